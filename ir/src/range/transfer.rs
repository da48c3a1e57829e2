//! The range of each operation's result, from the ranges of its operands.

use num_bigint::BigInt;
use num_traits::{Pow, Signed, ToPrimitive, Zero};

use super::facts::{Arm, Facts, truth_values};
use super::{Interval, Ratio};
use crate::{Body, Check, Logical, Node, NodeId, Op, Overflow, Table, Type, Value};

/// What is known of one node.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// The counts of each operand here; `None` for a floating-point one.
    pub operands: Vec<Option<Interval>>,
    /// The rounded result, before its overflow rule and its subtype's check.
    pub unchecked: Unchecked,
    /// The exact value of a product, quotient or conversion of counts; for a root, its square.
    pub ratio: Option<Ratio>,
}

/// The result of an operation before its checks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Unchecked {
    /// There is none: the node's branch is never taken.
    Unreachable,
    /// There is none: this check fails whenever the node is evaluated.
    Fails(Check),
    /// It is among these counts.
    Counts(Interval),
    /// It is the count of a floating-point value, and can have any size.
    Unbounded,
    /// It is floating-point.
    Float,
}

impl Unchecked {
    /// The counts that `node` can have once it has passed the language's checks.
    pub(super) fn after_checks(&self, node: &Node) -> Option<Interval> {
        let base = Interval::of_type(&node.ty)?;
        let Self::Counts(counts) = self else { return Some(base) };
        Some(match &node.op {
            Op::CheckRange { subtype, .. } => counts.clamp(&Interval::of_subtype(subtype)?),
            Op::Confine { subtype, overflow: Overflow::Wrap, .. } => {
                counts.wrapped(&Interval::of_subtype(subtype)?)
            }
            Op::Confine { subtype, .. } => counts.clamp(&Interval::of_subtype(subtype)?),
            Op::Logical { .. } => counts.wrapped(&base),
            op if op.overflow() == Some(Overflow::Wrap) => counts.wrapped(&base),
            _ => counts.clamp(&base),
        })
    }
}

pub(super) fn bounds(body: &Body, id: NodeId, facts: &mut Facts, is_reachable: bool) -> Bounds {
    let Node { op, ty, .. } = &body[id];
    let mut operands = Vec::from_iter(op.operands().map(|operand| facts.range(operand).cloned()));
    if !is_reachable {
        return Bounds { operands, unchecked: Unchecked::Unreachable, ratio: None };
    }
    let mut ratio = None;
    let counts = |place: usize| operands[place].as_ref().expect("the builder checked the type");
    let unchecked = match op {
        Op::Parameter(index) => {
            let subtype = &body.parameters()[*index].subtype;
            counts_or_float(Interval::of_subtype(subtype).or_else(|| Interval::of_type(ty)))
        }
        Op::Variable { subtype, .. } => {
            counts_or_float(Interval::of_subtype(subtype).or_else(|| Interval::of_type(ty)))
        }
        Op::Loop | Op::Repeat { .. } => Unchecked::Counts(Interval::new(0, 1)),
        Op::Sqrt { operand, rounding, .. } if !ty.is_float() => {
            ratio = Ratio::under_root(body[*operand].ty.small(), ty.small(), counts(0));
            match &ratio {
                None => Unchecked::Fails(Check::Range),
                Some(ratio) => Unchecked::Counts(ratio.rounded_root(*rounding)),
            }
        }
        Op::Constant { value, .. } => counts_or_float(value.count().cloned().map(Interval::point)),
        Op::Select { condition, then, otherwise } => {
            let arms = [(*then, true), (*otherwise, false)];
            select(arms.map(|(arm, holds)| facts.arm(body, arm, *condition, holds)), &mut operands)
        }
        Op::Lookup { table, .. } => lookup(table, counts(0), ty),
        Op::Multiply { rounding, .. }
        | Op::Divide { rounding, .. }
        | Op::Convert { rounding, .. }
            if operands[0].is_some() =>
        {
            ratio = Ratio::new(body, id, &operands);
            match &ratio {
                None => Unchecked::Fails(Check::DivisionByZero),
                Some(_) if ty.is_float() => Unchecked::Float,
                Some(ratio) => Unchecked::Counts(ratio.rounded(*rounding)),
            }
        }
        _ if ty.is_float() => Unchecked::Float,
        Op::Convert { .. } => Unchecked::Unbounded,
        Op::Multiply { .. } | Op::Divide { .. } | Op::Adjacent { .. } | Op::Sqrt { .. } => {
            unreachable!("floating-point operands give a floating-point result")
        }
        Op::CheckRange { subtype, .. } if Interval::of_subtype(subtype).is_none() => {
            Unchecked::Fails(Check::Range)
        }
        Op::CheckRange { .. } | Op::Require { .. } | Op::Confine { .. } | Op::Carry { .. } => {
            Unchecked::Counts(counts(0).clone())
        }
        Op::Compare { relation, .. } => Unchecked::Counts(match &operands[..] {
            [Some(left), Some(right)] => truth_values(left, *relation, right),
            _ => Interval::new(0, 1),
        }),
        Op::Negate { .. } => Unchecked::Counts(-counts(0)),
        Op::Abs { .. } => Unchecked::Counts(counts(0).abs()),
        Op::Add { .. } => Unchecked::Counts(counts(0) + counts(1)),
        Op::Subtract { left, right, .. } if left == right => Unchecked::Counts(Interval::point(0)),
        Op::Subtract { .. } => Unchecked::Counts(counts(0) - counts(1)),
        Op::Min { .. } => Unchecked::Counts(counts(0).lesser(counts(1))),
        Op::Max { .. } => Unchecked::Counts(counts(0).greater(counts(1))),
        Op::Not { .. } => Unchecked::Counts(&Interval::point(base_range(ty).max) - counts(0)),
        Op::Logical { operator, .. } => Unchecked::Counts(logical(*operator, counts(0), counts(1))),
        Op::Modulo { .. } => remainder(counts(0), counts(1), true),
        Op::Remainder { .. } => remainder(counts(0), counts(1), false),
        Op::Power { .. } => power(counts(0), counts(1), ty),
    };
    Bounds { operands, unchecked, ratio }
}

fn counts_or_float(counts: Option<Interval>) -> Unchecked {
    counts.map_or(Unchecked::Float, Unchecked::Counts)
}

fn base_range(ty: &Type) -> Interval {
    Interval::of_type(ty).expect("the builder checked that the result has counts")
}

/// Narrows each of the three `operands` to where it counts, and bounds the one that is picked.
fn select(arms: [Arm; 2], operands: &mut [Option<Interval>]) -> Unchecked {
    match arms {
        [Arm::NeverPicked, _] => operands[0] = Some(Interval::point(0)),
        [_, Arm::NeverPicked] => operands[0] = Some(Interval::point(1)),
        _ => {}
    }
    let mut picked: Option<Interval> = None;
    for (operand, arm) in operands[1..].iter_mut().zip(arms) {
        if let Arm::Counts(range) = arm {
            picked = Some(picked.map_or(range.clone(), |other| other.union(&range)));
            *operand = Some(range);
        }
    }
    counts_or_float(picked.or_else(|| operands[2].clone()))
}

fn lookup(table: &Table, indices: &Interval, ty: &Type) -> Unchecked {
    let entries = table.entries_at(indices);
    if entries.is_empty() {
        return Unchecked::Fails(Check::Range);
    }
    if ty.is_float() {
        return Unchecked::Float;
    }
    Unchecked::Counts(Interval::hull(entries.iter().filter_map(Value::count).cloned()))
}

fn logical(operator: Logical, left: &Interval, right: &Interval) -> Interval {
    let any_bits = Interval::unsigned(left.union(right).bits());
    match (operator, left.as_point().zip(right.as_point())) {
        (Logical::And, Some((left, right))) => Interval::point(left & right),
        (Logical::Or, Some((left, right))) => Interval::point(left | right),
        (Logical::Xor, Some((left, right))) => Interval::point(left ^ right),
        (Logical::And, None) => Interval::new(0, left.lesser(right).max),
        (Logical::Or, None) => Interval::new(left.greater(right).min, any_bits.max),
        (Logical::Xor, None) => any_bits,
    }
}

fn remainder(left: &Interval, right: &Interval, is_modulo: bool) -> Unchecked {
    if right.as_point().is_some_and(BigInt::is_zero) {
        return Unchecked::Fails(Check::DivisionByZero);
    }
    let zero = Interval::point(0);
    let below_divisor = Interval::symmetric(right.reach() - 1);
    Unchecked::Counts(match left.as_point().zip(right.as_point()) {
        Some((left, right)) if is_modulo => Interval::point((left % right + right) % right),
        Some((left, right)) => Interval::point(left % right),
        // The result has the sign of the divisor under `mod`, and of the dividend under `rem`.
        None if is_modulo => right.union(&zero).clamp(&below_divisor),
        None => left.union(&zero).clamp(&below_divisor),
    })
}

/// The greatest of `exponents` that matters for a signed `ty`. Any base but -1, 0 and 1 overflows
/// from the type's bits on, so only a larger exponent's parity counts.
pub fn greatest_exponent(exponents: &Interval, ty: &Type) -> u32 {
    let most = ty.layout().bits() + 1;
    exponents.max.to_u32().map_or(most, |max| max.min(most))
}

/// A signed power is bounded only until it has left the base range.
fn power(base: &Interval, exponents: &Interval, ty: &Type) -> Unchecked {
    if exponents.max.is_negative() {
        return Unchecked::Fails(Check::Range);
    }
    if ty.is_modular() {
        return Unchecked::Counts(base_range(ty));
    }
    let greatest = greatest_exponent(exponents, ty);
    let reach = Pow::pow(base.reach().max(1.into()), greatest).min(base_range(ty).reach() + 1);
    let is_even = exponents.as_point().is_some_and(|exponent| !exponent.bit(0));
    Unchecked::Counts(match base.as_point() {
        Some(base) if *exponents == Interval::point(greatest) => {
            Interval::point(Pow::pow(base, greatest).clamp(-&reach, reach))
        }
        _ if is_even || !base.is_signed() => Interval::new(0, reach),
        _ => Interval::symmetric(reach),
    })
}
