//! Each node by its step.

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
    let code = Assembler { node: function.results()[0].node, instructions: Vec::new() };
    let mut expander = Expander {
        words: Words { code, width: 0 },
        function,
        values: Vec::with_capacity(steps.len()),
        taken: Vec::new(),
    };
    let mut widths = Vec::with_capacity(steps.len());
    for ((id, node), step) in function.nodes().zip(steps) {
        expander.words.code.node = id;
        expander.words.width = if node.ty.is_float() { node.ty.layout().bits() } else { 0 };
        let value = expander.node(&Site { node, step });
        expander.values.push(value);
        widths.push(expander.words.width);
    }
    let results = function.results().iter();
    let results = results.map(|it| expander.result(it.node, &steps[it.node.index()])).collect();
    RowCode { instructions: expander.words.code.instructions, results, widths }
}

#[derive(Clone)]
enum Scalar {
    Int(Int),
    Float(Value),
}

/// The node being expanded.
struct Site<'a> {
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
    values: Vec<Scalar>,
    /// For each scope so far, a byte that is 1 if it is taken and otherwise 0.
    taken: Vec<Value>,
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

    fn is_taken(&mut self, wanted: ScopeId) -> Value {
        for scope in self.function.scopes().iter().take(wanted.index() + 1).skip(self.taken.len()) {
            let Scalar::Int(condition) = &self.values[scope.condition.index()] else {
                unreachable!("a condition is a Boolean")
            };
            let test = if scope.holds { IntCC::NotEqual } else { IntCC::Equal };
            let mut is_taken = self.words.code.icmp_imm(test, condition.low(), 0);
            if let Some(parent) = scope.parent {
                is_taken = self.words.code.band(is_taken, self.taken[parent.index()]);
            }
            self.taken.push(is_taken);
        }
        self.taken[wanted.index()]
    }

    fn result(&mut self, id: NodeId, step: &Step) -> Value {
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
