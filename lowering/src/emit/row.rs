//! The scalar code for one row: each node by its step.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, SourceLoc, Value, types};
use cranelift_frontend::FunctionBuilder;
use fixlift_ir::{Check, Failure, Function, Layout, Logical, Node, NodeId, Op, Relation, ScopeId};

use super::int::Int;
use super::scale::Unchecked;
use super::{Emitter, Tables};
use crate::Interval;
use crate::plan::{Fit, Method, Step};

/// What the code for a row is made from.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub function: &'a Function,
    pub steps: &'a [Step],
    pub tables: &'a Tables,
    /// Whether instructions get their node's index as their source location.
    pub marks_nodes: bool,
}

/// Called for each check, in order, with a byte that is 1 if it fails and otherwise 0.
pub(crate) type OnCheck<'a> = dyn FnMut(&mut FunctionBuilder, Value, Failure) + 'a;

/// Emits the row at the builder's position. Arguments and result have their layouts' types.
pub(crate) fn emit_row(
    builder: &mut FunctionBuilder,
    row: Row,
    arguments: &[Value],
    on_check: &mut OnCheck,
) -> Value {
    let outer_location = builder.srcloc();
    let mut emitter = RowEmitter {
        emit: Emitter { builder },
        row,
        arguments,
        on_check,
        values: Vec::with_capacity(row.steps.len()),
        guards: Vec::new(),
    };
    for ((id, node), step) in row.function.nodes().zip(row.steps) {
        if row.marks_nodes {
            emitter.emit.builder.set_srcloc(SourceLoc::new(id.index() as u32));
        }
        let value = emitter.node(&Site { id, node, step });
        emitter.values.push(value);
    }
    let result = emitter.result();
    builder.set_srcloc(outer_location);
    result
}

#[derive(Clone)]
enum Scalar {
    Int(Int),
    Float(Value),
}

/// The node being emitted.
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

struct RowEmitter<'a, 'c, 'f> {
    emit: Emitter<'a, 'f>,
    row: Row<'a>,
    arguments: &'a [Value],
    on_check: &'a mut OnCheck<'c>,
    values: Vec<Scalar>,
    /// For each scope so far, a byte that is 1 if it is taken and otherwise 0.
    guards: Vec<Value>,
}

impl RowEmitter<'_, '_, '_> {
    fn node(&mut self, site: &Site) -> Scalar {
        let operands = self.operands(site);
        self.check_operands(site, &operands);
        match (self.compute(site, &operands), &site.step.fit) {
            (Computed::Counts(unchecked), fit) => {
                let fitted = self.emit.fit(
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
                let fails = self.emit.is_not_finite(value, site.layout());
                self.check(site, fails, Check::Overflow);
                Scalar::Float(value)
            }
            (Computed::Float(value), &Fit::CheckFloat { first, last }) => {
                let fails = self.emit.is_float_outside(value, [first, last], site.layout());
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
                    operands.ints.push(self.emit.assume(int, range.clone()))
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
            (Method::Fails(check), _) => (Some(self.emit.ins().iconst(types::I8, 1)), *check),
            _ if step.keeps(Check::DivisionByZero) => (
                Some(self.emit.compare_to(IntCC::Equal, &ints[ints.len() - 1], 0)),
                Check::DivisionByZero,
            ),
            _ if !step.keeps(Check::Range) => return,
            (Method::Power { .. }, _) => {
                (Some(self.emit.compare_to(IntCC::SignedLessThan, &ints[1], 0)), Check::Range)
            }
            (Method::UnpackFloat { .. }, Op::Convert { operand, .. }) => (
                Some(self.emit.is_not_finite(floats[0], self.row.function[*operand].ty.layout())),
                Check::Range,
            ),
            (Method::Lookup, Op::Lookup { table, .. }) => {
                let indices =
                    Interval::new(table.first.clone(), &table.first + table.entries.len() - 1);
                (self.emit.is_outside(&ints[0], &indices), Check::Range)
            }
            _ => return,
        };
        if let Some(fails) = fails {
            self.check(site, fails, check);
        }
    }

    fn compute(&mut self, site: &Site, operands: &Operands) -> Computed {
        let (emit, layout, Operands { ints, floats }) = (&mut self.emit, site.layout(), operands);
        match (&site.step.method, &site.node.op) {
            (Method::Constant(fixlift_ir::Value::Count(count)), _) => {
                emit.constant(count.clone()).into()
            }
            (Method::Constant(fixlift_ir::Value::Float(float)), _) => {
                Computed::Float(emit.float(*float, layout))
            }
            (Method::Fails(_) | Method::Unreachable, _) if layout.is_float() => {
                Computed::Float(emit.float(0.0, layout))
            }
            (Method::Fails(_) | Method::Unreachable, _) => emit.constant(0).into(),
            (Method::Copy, Op::Parameter(index)) => self.loaded(self.arguments[*index], site),
            (Method::Copy, _) if layout.is_float() => Computed::Float(floats[0]),
            (Method::Copy, _) => ints[0].clone().into(),
            (Method::Lookup, Op::Lookup { table, .. }) => {
                let start = self.row.tables.address(emit.builder, site.id);
                let entry = emit.look_up(start, table, layout, &ints[0]);
                self.loaded(entry, site)
            }
            (Method::Select, _) if layout.is_float() => {
                Computed::Float(emit.ins().select(ints[0].low(), floats[0], floats[1]))
            }
            (Method::Select, _) => {
                emit.select(ints[0].low(), &ints[1], &ints[2], site.unchecked()).into()
            }
            (Method::Integer, _) => integer_operation(emit, site, ints).into(),
            (Method::Flagged, _) => self.flagged(site, ints).into(),
            (Method::Float, Op::Compare { relation, .. }) => {
                let holds = emit.ins().fcmp(float_condition(*relation), floats[0], floats[1]);
                emit.boolean(holds).into()
            }
            (Method::Float, op) => Computed::Float(float_operation(emit, op, floats, layout)),
            (Method::Scale(scaling), _) => Computed::Counts(emit.scale(scaling, ints)),
            (Method::Remainder(divider), op) => emit
                .remainder(
                    &ints[0],
                    &ints[1],
                    matches!(op, Op::Modulo { .. }),
                    divider,
                    site.unchecked(),
                )
                .into(),
            (Method::Power { exponent_bits, .. }, _) if layout.is_float() => {
                Computed::Float(emit.float_power(floats[0], &ints[0], *exponent_bits, layout))
            }
            (Method::Power { exponent_bits, reduce: Some(reduce) }, _) => {
                emit.modular_power(&ints[0], &ints[1], *exponent_bits, reduce).into()
            }
            (Method::Power { exponent_bits, reduce: None }, _) => Computed::Counts(
                emit.signed_power(&ints[0], &ints[1], *exponent_bits, layout, &site.unchecked()),
            ),
            (Method::DivideAsFloats { ratio, format }, _) => {
                Computed::Float(emit.divide_as_floats(ratio, ints, *format, layout))
            }
            (Method::PackFloat { ratio, exponent, divider }, _) => {
                Computed::Float(emit.pack_float(ratio, *exponent, divider, ints, layout))
            }
            (
                Method::UnpackFloat { multiplier, exponent_offset, longest_shift, scaling },
                Op::Convert { operand, .. },
            ) => {
                let float = (floats[0], self.row.function[*operand].ty.layout());
                Computed::Counts(emit.unpack_float(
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
        let int = self.emit.widen(value, site.layout());
        self.emit.assume(&int, site.unchecked()).into()
    }

    fn flagged(&mut self, site: &Site, operands: &[Int]) -> Int {
        let [left, right] = [0, 1].map(|place| self.emit.narrow(&operands[place], site.layout()));
        let (result, overflows) = match site.node.op {
            Op::Add { .. } => self.emit.ins().sadd_overflow(left, right),
            Op::Subtract { .. } => self.emit.ins().ssub_overflow(left, right),
            _ => self.emit.ins().smul_overflow(left, right),
        };
        self.check(site, overflows, Check::Overflow);
        self.emit.widen(result, site.layout())
    }

    fn check(&mut self, site: &Site, fails: Value, check: Check) {
        let guard = site.node.scope.map(|scope| self.guard(scope));
        let fails = guard.map_or(fails, |guard| self.emit.ins().band(fails, guard));
        (self.on_check)(self.emit.builder, fails, Failure { check, node: site.id });
    }

    fn guard(&mut self, wanted: ScopeId) -> Value {
        for scope in
            self.row.function.scopes().iter().take(wanted.index() + 1).skip(self.guards.len())
        {
            let Scalar::Int(condition) = &self.values[scope.condition.index()] else {
                unreachable!("a condition is a Boolean")
            };
            let test = if scope.holds { IntCC::NotEqual } else { IntCC::Equal };
            let holds = self.emit.ins().icmp_imm_u(test, condition.low(), 0);
            let guard = scope
                .parent
                .map_or(holds, |parent| self.emit.ins().band(holds, self.guards[parent.index()]));
            self.guards.push(guard);
        }
        self.guards[wanted.index()]
    }

    fn result(&mut self) -> Value {
        let id = self.row.function.result();
        let layout = self.row.function[id].ty.layout();
        match &self.values[id.index()] {
            Scalar::Int(int) => self.emit.narrow(int, layout),
            Scalar::Float(value) if !self.row.steps[id.index()].may_be_nan => *value,
            Scalar::Float(value) => self.emit.canonical(*value, layout),
        }
    }
}

fn integer_operation(emit: &mut Emitter, site: &Site, operands: &[Int]) -> Int {
    let (first, last, range) = (&operands[0], &operands[operands.len() - 1], site.unchecked());
    match site.node.op {
        Op::Add { .. } => emit.add_within(first, last, range),
        Op::Subtract { .. } => emit.subtract_within(first, last, range),
        Op::Negate { .. } => {
            let zero = emit.constant(0);
            emit.subtract_within(&zero, first, range)
        }
        Op::Not { .. } => {
            let all_set = emit.constant(&range.min + &first.range.max);
            emit.subtract_within(&all_set, first, range)
        }
        Op::Abs { .. } => emit.abs(first),
        Op::Min { .. } => emit.min(first, last),
        Op::Max { .. } => emit.max(first, last),

        Op::Compare { relation, .. } => {
            let holds = emit.compare(integer_condition(relation), first, last);
            emit.boolean(holds)
        }
        Op::Logical { operator, .. } => {
            let [left, right] = [first, last].map(|int| emit.resize(int, range.words()));
            let combine = |(left, right)| match operator {
                Logical::And => emit.ins().band(left, right),
                Logical::Or => emit.ins().bor(left, right),
                Logical::Xor => emit.ins().bxor(left, right),
            };
            Int::new(left.into_iter().zip(right).map(combine).collect(), range)
        }
        ref op => unreachable!("{op:?} is not an integer operation"),
    }
}

fn float_operation(emit: &mut Emitter, op: &Op, operands: &[Value], layout: Layout) -> Value {
    let (first, last) = (operands[0], operands[operands.len() - 1]);
    match op {
        Op::Negate { .. } => emit.ins().fneg(first),
        Op::Abs { .. } => emit.ins().fabs(first),
        Op::Add { .. } => emit.ins().fadd(first, last),
        Op::Subtract { .. } => emit.ins().fsub(first, last),
        Op::Multiply { .. } => emit.ins().fmul(first, last),
        Op::Divide { .. } => emit.ins().fdiv(first, last),
        Op::Convert { .. } => emit.change_format(first, layout),
        Op::Adjacent { upward, .. } => emit.adjacent(first, *upward, layout),
        Op::Min { .. } => emit.float_extreme(FloatCC::LessThan, first, last),
        Op::Max { .. } => emit.float_extreme(FloatCC::GreaterThan, first, last),
        _ => unreachable!("{op:?} is not a floating-point operation"),
    }
}

pub(super) fn integer_condition(relation: Relation) -> IntCC {
    match relation {
        Relation::Equal => IntCC::Equal,
        Relation::NotEqual => IntCC::NotEqual,
        Relation::Less => IntCC::SignedLessThan,
        Relation::LessOrEqual => IntCC::SignedLessThanOrEqual,
        Relation::Greater => IntCC::SignedGreaterThan,
        Relation::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
    }
}

pub(super) fn float_condition(relation: Relation) -> FloatCC {
    match relation {
        Relation::Equal => FloatCC::Equal,
        Relation::NotEqual => FloatCC::NotEqual,
        Relation::Less => FloatCC::LessThan,
        Relation::LessOrEqual => FloatCC::LessThanOrEqual,
        Relation::Greater => FloatCC::GreaterThan,
        Relation::GreaterOrEqual => FloatCC::GreaterThanOrEqual,
    }
}
