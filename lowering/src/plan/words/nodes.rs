//! Each node by its step.

use std::collections::HashMap;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use fixlift_ir::{Check, Function, Interval, Layout, Logical, Node, NodeId, Op, ScopeId, Table};

use super::Words;
use super::int::Int;
use super::scale::Unchecked;
use crate::condition::{float_condition, integer_condition};
use crate::plan::{Fit, Method, Step};
use crate::row::{Assembler, RowCode, RowOp, Value};

/// The code for one row of `function`, given a step for each node.
pub(in crate::plan) fn expand(function: &Function, steps: &[Step]) -> RowCode {
    let code = Assembler { node: function.outputs()[0].node, instructions: Vec::new() };
    let mut expander = Expander {
        words: Words { code, width: 0 },
        function,
        steps,
        values: Vec::with_capacity(steps.len()),
        taken: Vec::new(),
        variables: HashMap::new(),
        repeats_left: None,
    };
    if function.has_loops() {
        expander.repeats_left = Some(expander.words.repeats_left());
    }
    let mut widths = Vec::with_capacity(steps.len());
    for ((id, node), step) in function.nodes().zip(steps) {
        expander.words.code.node = id;
        expander.words.width = if node.ty.is_float() { node.ty.layout().bits() } else { 0 };
        let site = Site { id, node, step };
        let value = expander.node(&site);
        expander.control(&site, &value);
        expander.values.push(value);
        widths.push(expander.words.width);
    }
    let outputs = function.outputs().iter();
    let outputs = outputs.map(|it| expander.output(it.node, &steps[it.node.index()])).collect();
    RowCode { instructions: expander.words.code.instructions, outputs, widths }
}

#[derive(Clone)]
enum Scalar {
    Int(Int),
    Float(Value),
}

/// The node being expanded.
struct Site<'a> {
    id: NodeId,
    node: &'a Node,
    step: &'a Step,
}

impl Site<'_> {
    fn layout(&self) -> Layout {
        self.node.ty.layout()
    }

    fn unchecked(&self) -> Interval {
        self.step.unchecked.clone().expect("the result has counts")
    }
}

/// A node's operands: the counted ones in order, and the floating-point ones in order.
struct Operands {
    ints: Vec<Int>,
    floats: Vec<Value>,
}

enum Computed {
    Counts(Unchecked),
    Float(Value),
}

impl From<Int> for Computed {
    fn from(int: Int) -> Self {
        Self::Counts(Unchecked::Int(int))
    }
}

struct Expander<'a> {
    words: Words,
    function: &'a Function,
    steps: &'a [Step],
    values: Vec<Scalar>,
    /// For each scope so far, a byte that is 1 if it is taken and otherwise 0.
    taken: Vec<Value>,
    /// For each variable of a loop, a variable for each of its words.
    variables: HashMap<NodeId, Vec<Value>>,
    repeats_left: Option<Value>,
}

impl Expander<'_> {
    fn node(&mut self, site: &Site) -> Scalar {
        let operands = self.operands(site);
        self.check_operands(site, &operands);
        match (self.compute(site, &operands), &site.step.fit) {
            (Computed::Counts(unchecked), fit) => {
                let fitted = self.words.fit(
                    unchecked,
                    fit,
                    site.step.range.as_ref().expect("the result has counts"),
                );
                if let (Some(fails), Fit::Check { check, .. }) = (fitted.fails, fit) {
                    self.check(site, fails, *check);
                }
                Scalar::Int(fitted.value)
            }
            (Computed::Float(value), Fit::CheckFinite) => {
                let fails = self.words.is_not_finite(value, site.layout());
                self.check(site, fails, Check::Overflow);
                Scalar::Float(value)
            }
            (Computed::Float(value), &Fit::CheckFloat { first, last }) => {
                let fails = self.words.is_float_outside(value, [first, last], site.layout());
                self.check(site, fails, Check::Range);
                Scalar::Float(value)
            }
            (Computed::Float(value), _) => Scalar::Float(value),
        }
    }

    /// What a node does to the course of a loop. No step changes this, so that every loop ends.
    fn control(&mut self, site: &Site, value: &Scalar) {
        match site.node.op {
            Op::Loop => {
                for (id, node) in self.function.nodes().skip(site.id.index() + 1) {
                    let Op::Variable { initial, .. } = node.op else { break };
                    let words = self.words_for(id, &self.values[initial.index()].clone());
                    let variables = words.into_iter().map(|it| self.words.variable(it)).collect();
                    self.variables.insert(id, variables);
                }
                self.words.code.push(RowOp::Loop, Layout::I8);
            }
            Op::Carry { variable, .. } => {
                let words = self.words_for(variable, value);
                for (&variable, word) in self.variables[&variable].iter().zip(words) {
                    self.words.set(variable, word);
                }
            }
            Op::Repeat { condition, .. } => {
                let mut repeats = self.truth(condition, true);
                if let Some(scope) = site.node.scope {
                    let is_taken = self.is_taken(scope);
                    repeats = self.words.code.band(repeats, is_taken);
                }
                let repeats_left = self.repeats_left.expect("the function has loops");
                let fails = self.words.count_repeat(repeats_left, repeats);
                self.words.code.push(RowOp::Check { fails, check: Check::LoopLimit }, Layout::I8);
                self.words.code.push(RowOp::Repeat(repeats), Layout::I8);
            }
            _ => {}
        }
    }

    /// `value` in as many words as `variable` has.
    fn words_for(&mut self, variable: NodeId, value: &Scalar) -> Vec<Value> {
        match (value, &self.steps[variable.index()].unchecked) {
            (Scalar::Int(int), Some(range)) => self.words.resize(int, range.words()),
            (Scalar::Float(float), _) => vec![*float],
            (Scalar::Int(_), None) => unreachable!("the plan has a range for each count"),
        }
    }

    fn operands(&mut self, site: &Site) -> Operands {
        let mut operands = Operands { ints: Vec::new(), floats: Vec::new() };
        for (node, range) in site.node.op.operands().zip(&site.step.operands) {
            match (&self.values[node.index()], range) {
                (Scalar::Int(int), Some(range)) => {
                    operands.ints.push(self.words.assume(int, range.clone()))
                }
                (Scalar::Float(value), _) => operands.floats.push(*value),
                (Scalar::Int(_), None) => unreachable!("the plan has a range for each count"),
            }
        }
        operands
    }

    /// The checks that come before the result is computed.
    fn check_operands(&mut self, site: &Site, Operands { ints, floats }: &Operands) {
        let step = site.step;
        let (fails, check) = match (&step.method, &site.node.op) {
            (Method::Fails(check), _) => (Some(self.words.code.iconst(Layout::I8, 1)), *check),
            _ if step.keeps(Check::DivisionByZero) => (
                Some(self.words.compare_to(IntCC::Equal, &ints[ints.len() - 1], 0)),
                Check::DivisionByZero,
            ),
            _ if !step.keeps(Check::Range) => return,
            (Method::Root(_), _) => {
                (Some(self.words.compare_to(IntCC::SignedLessThan, &ints[0], 0)), Check::Range)
            }
            (Method::Float, Op::Sqrt { .. }) => {
                let zero = self.words.code.fconst(site.layout(), 0.0);
                (Some(self.words.code.fcmp(FloatCC::LessThan, floats[0], zero)), Check::Range)
            }
            (Method::Power { .. }, _) => {
                (Some(self.words.compare_to(IntCC::SignedLessThan, &ints[1], 0)), Check::Range)
            }
            (Method::UnpackFloat { .. }, Op::Convert { operand, .. }) => (
                Some(self.words.is_not_finite(floats[0], self.function[*operand].ty.layout())),
                Check::Range,
            ),
            (Method::Lookup, Op::Lookup { table, .. }) => {
                (self.words.is_outside(&ints[0], &table.indices()), Check::Range)
            }
            _ => return,
        };
        if let Some(fails) = fails {
            self.check(site, fails, check);
        }
    }

    fn compute(&mut self, site: &Site, operands: &Operands) -> Computed {
        let (words, layout, Operands { ints, floats }) = (&mut self.words, site.layout(), operands);
        match (&site.step.method, &site.node.op) {
            (Method::Constant(fixlift_ir::Value::Count(count)), _) => {
                words.constant(count.clone()).into()
            }
            (Method::Constant(fixlift_ir::Value::Float(float)), _) => {
                Computed::Float(words.code.fconst(layout, *float))
            }
            (Method::Fails(_) | Method::Unreachable, _) if layout.is_float() => {
                Computed::Float(words.code.fconst(layout, 0.0))
            }
            (Method::Fails(_) | Method::Unreachable, _) => words.constant(0).into(),
            (Method::Copy, Op::Parameter(index)) => {
                let argument = words.code.push(RowOp::Argument(*index), layout);
                self.loaded(argument, site)
            }
            (Method::Copy, Op::Variable { .. }) => {
                let held = Vec::from_iter(self.variables[&site.id].iter().map(|&it| words.get(it)));
                if layout.is_float() {
                    return Computed::Float(held[0]);
                }
                words.int(held, site.unchecked()).into()
            }
            (Method::Unlimited(place), _) => ints[*place].clone().into(),
            (Method::Loop, _) => words.constant(0).into(),
            (Method::Root(root), _) => words.root(root, &ints[0], site.unchecked()).into(),
            (Method::Copy, _) if layout.is_float() => Computed::Float(floats[0]),
            (Method::Copy, _) => ints[0].clone().into(),
            (Method::Lookup, Op::Lookup { table, .. }) => {
                let entry = look_up(words, table, layout, &ints[0]);
                self.loaded(entry, site)
            }
            (Method::Select, _) if layout.is_float() => {
                Computed::Float(words.code.select(ints[0].low(), floats[0], floats[1]))
            }
            (Method::Select, _) => {
                words.select(ints[0].low(), &ints[1], &ints[2], site.unchecked()).into()
            }
            (Method::Integer, _) => integer_operation(words, site, ints).into(),
            (Method::Flagged, _) => self.flagged(site, ints).into(),
            (Method::Float, Op::Compare { relation, .. }) => {
                let holds = words.code.fcmp(float_condition(*relation), floats[0], floats[1]);
                words.boolean(holds).into()
            }
            (Method::Float, op) => Computed::Float(float_operation(words, op, floats, layout)),
            (Method::Scale(scaling), _) => Computed::Counts(words.scale(scaling, ints)),
            (Method::Remainder(divider), op) => words
                .remainder(
                    &ints[0],
                    &ints[1],
                    matches!(op, Op::Modulo { .. }),
                    divider,
                    site.unchecked(),
                )
                .into(),
            (Method::Power { exponent_bits, .. }, _) if layout.is_float() => {
                Computed::Float(words.float_power(floats[0], &ints[0], *exponent_bits, layout))
            }
            (Method::Power { exponent_bits, reduce: Some(reduce) }, _) => {
                words.modular_power(&ints[0], &ints[1], *exponent_bits, reduce).into()
            }
            (Method::Power { exponent_bits, reduce: None }, _) => Computed::Counts(
                words.signed_power(&ints[0], &ints[1], *exponent_bits, layout, &site.unchecked()),
            ),
            (Method::DivideAsFloats { ratio, format }, _) => {
                Computed::Float(words.divide_as_floats(ratio, ints, *format, layout))
            }
            (Method::PackFloat { ratio, exponent, divider }, _) => {
                Computed::Float(words.pack_float(ratio, *exponent, divider, ints, layout))
            }
            (
                Method::UnpackFloat { multiplier, exponent_offset, longest_shift, scaling },
                Op::Convert { operand, .. },
            ) => {
                let float = (floats[0], self.function[*operand].ty.layout());
                Computed::Counts(words.unpack_float(
                    float,
                    multiplier,
                    [*exponent_offset, *longest_shift],
                    scaling,
                ))
            }
            (method, op) => unreachable!("{method:?} is no way to compute {op:?}"),
        }
    }

    /// A value as it came from memory or a register.
    fn loaded(&mut self, value: Value, site: &Site) -> Computed {
        if site.layout().is_float() {
            return Computed::Float(value);
        }
        let int = self.words.widen(value, site.layout());
        self.words.assume(&int, site.unchecked()).into()
    }

    fn flagged(&mut self, site: &Site, operands: &[Int]) -> Int {
        let [left, right] = [0, 1].map(|place| self.words.narrow(&operands[place], site.layout()));
        let (result, overflows) = match site.node.op {
            Op::Add { .. } => self.words.code.sadd_overflow(left, right),
            Op::Subtract { .. } => self.words.code.ssub_overflow(left, right),
            _ => self.words.code.smul_overflow(left, right),
        };
        self.check(site, overflows, Check::Overflow);
        self.words.widen(result, site.layout())
    }

    fn check(&mut self, site: &Site, mut fails: Value, check: Check) {
        if let Some(scope) = site.node.scope {
            let is_taken = self.is_taken(scope);
            fails = self.words.code.band(fails, is_taken);
        }
        self.words.code.push(RowOp::Check { fails, check }, Layout::I8);
    }

    /// A byte that is 1 if `condition` is `holds`.
    fn truth(&mut self, condition: NodeId, holds: bool) -> Value {
        let Scalar::Int(condition) = &self.values[condition.index()] else {
            unreachable!("a condition is a Boolean")
        };
        let test = if holds { IntCC::NotEqual } else { IntCC::Equal };
        self.words.code.icmp_imm(test, condition.low(), 0)
    }

    fn is_taken(&mut self, wanted: ScopeId) -> Value {
        for scope in self.function.scopes().iter().take(wanted.index() + 1).skip(self.taken.len()) {
            let mut is_taken = self.truth(scope.condition, scope.holds);
            if let Some(parent) = scope.parent {
                is_taken = self.words.code.band(is_taken, self.taken[parent.index()]);
            }
            self.taken.push(is_taken);
        }
        self.taken[wanted.index()]
    }

    fn output(&mut self, id: NodeId, step: &Step) -> Value {
        let layout = self.function[id].ty.layout();
        match &self.values[id.index()] {
            Scalar::Int(int) => self.words.narrow(int, layout),
            Scalar::Float(value) if step.may_be_nan => self.words.canonical(*value, layout),
            Scalar::Float(value) => *value,
        }
    }
}

/// The entry at `index`, or some entry if there is none.
fn look_up(words: &mut Words, table: &Table, layout: Layout, index: &Int) -> Value {
    let first = words.constant_words(&table.first, 1)[0];
    let offset = words.code.isub(index.low(), first);
    let last = words.word(table.entries.len() as i64 - 1);
    let offset = words.code.umin(offset, last);
    words.code.push(RowOp::Entry(offset), layout)
}

fn integer_operation(words: &mut Words, site: &Site, operands: &[Int]) -> Int {
    let (first, last, range) = (&operands[0], &operands[operands.len() - 1], site.unchecked());
    match site.node.op {
        Op::Add { .. } => words.add_within(first, last, range),
        Op::Subtract { .. } => words.subtract_within(first, last, range),
        Op::Negate { .. } => {
            let zero = words.constant(0);
            words.subtract_within(&zero, first, range)
        }
        Op::Not { .. } => {
            let all_set = words.constant(&range.min + &first.range.max);
            words.subtract_within(&all_set, first, range)
        }
        Op::Abs { .. } => words.abs(first),
        Op::Min { .. } => words.min(first, last),
        Op::Max { .. } => words.max(first, last),
        Op::Compare { relation, .. } => {
            let holds = words.compare(integer_condition(relation), first, last);
            words.boolean(holds)
        }
        Op::Logical { operator, .. } => {
            let [left, right] = [first, last].map(|int| words.resize(int, range.words()));
            let combine = |(left, right)| match operator {
                Logical::And => words.code.band(left, right),
                Logical::Or => words.code.bor(left, right),
                Logical::Xor => words.code.bxor(left, right),
            };
            let combined = left.into_iter().zip(right).map(combine).collect();
            words.int(combined, range)
        }
        ref op => unreachable!("{op:?} is not an integer operation"),
    }
}

fn float_operation(words: &mut Words, op: &Op, operands: &[Value], layout: Layout) -> Value {
    let (first, last) = (operands[0], operands[operands.len() - 1]);
    match op {
        Op::Negate { .. } => words.code.fneg(first),
        Op::Abs { .. } => words.code.fabs(first),
        Op::Sqrt { .. } => words.code.sqrt(first),
        Op::Add { .. } => words.code.fadd(first, last),
        Op::Subtract { .. } => words.code.fsub(first, last),
        Op::Multiply { .. } => words.code.fmul(first, last),
        Op::Divide { .. } => words.code.fdiv(first, last),
        Op::Convert { .. } => words.change_format(first, layout),
        Op::Adjacent { upward, .. } => words.adjacent(first, *upward, layout),
        Op::Min { .. } => words.float_extreme(FloatCC::LessThan, first, last),
        Op::Max { .. } => words.float_extreme(FloatCC::GreaterThan, first, last),
        _ => unreachable!("{op:?} is not a floating-point operation"),
    }
}
