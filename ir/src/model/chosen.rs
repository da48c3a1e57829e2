//! The one result that fixlift delivers.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Pow, Signed, ToPrimitive, Zero};

use super::float::{self, check_finite};
use super::round::{confine, fit, over, root_between, round_to, times};
use crate::{
    Check, Factor, Function, Kind, Logical, NodeId, Op, Overflow, Rational, Type, Value,
    relation_holds,
};

/// The value of one node, given those of its operands. A parameter is its own operand, and so is
/// the variable of a loop.
pub fn operation<'a>(
    function: &Function,
    id: NodeId,
    value: &dyn Fn(NodeId) -> &'a Value,
) -> Result<Value, Check> {
    let node = &function[id];
    let ty = &node.ty;
    if let Op::Sqrt { operand, .. } = node.op
        && is_negative(value(operand))
    {
        return Err(Check::Range);
    }
    if let Some((result, overflow)) = float_operation(&node.op, ty, value) {
        return check_finite(result, overflow);
    }
    let count = |operand: &NodeId| value(*operand).count().expect("the builder checked the type");
    let divisor =
        |operand| Some(count(operand)).filter(|it| !it.is_zero()).ok_or(Check::DivisionByZero);
    match &node.op {
        Op::Parameter(_) | Op::Variable { .. } => Ok(value(id).clone()),
        Op::Loop => Ok(true.into()),
        Op::Carry { value: operand, .. } | Op::Repeat { condition: operand, .. } => {
            Ok(value(*operand).clone())
        }
        Op::Sqrt { operand, rounding, overflow } => {
            let square = times(&count(operand).clone().into(), function[*operand].ty.small());
            round_to(&root_between(&square, ty.small()), ty, *rounding, *overflow)
        }
        Op::Confine { operand, subtype, overflow } => {
            let bounds = subtype.counts().expect("the builder checked the type");
            confine(count(operand).clone(), bounds, *overflow).ok_or(Check::Range)
        }
        Op::Constant { value, .. } => Ok(value.clone()),
        Op::Negate { operand, overflow } => fit(-count(operand), ty, *overflow),
        Op::Abs { operand, overflow } => fit(count(operand).abs(), ty, *overflow),
        Op::Add { left, right, overflow } => fit(count(left) + count(right), ty, *overflow),
        Op::Subtract { left, right, overflow } => fit(count(left) - count(right), ty, *overflow),
        Op::Multiply { rounding, overflow, .. }
        | Op::Divide { rounding, overflow, .. }
        | Op::Convert { rounding, overflow, .. } => {
            let exact = unreduced_result(function, id, value).expect("the operation scales")?;
            round_to(&exact, ty, *rounding, *overflow)
        }
        Op::Modulo { left, right } => Ok(Value::Count(count(left).mod_floor(divisor(right)?))),
        Op::Remainder { left, right } => Ok(Value::Count(count(left) % divisor(right)?)),
        Op::Power { base, exponent, .. } => integer_power(count(base), count(exponent), ty),
        Op::Adjacent { .. } => unreachable!("only floating-point types have this operation"),
        Op::Compare { relation, left, right } => {
            Ok(relation_holds(*relation, value(*left).compare(value(*right))).into())
        }
        Op::Logical { operator, left, right } => {
            let (left, right) = (count(left), count(right));
            let bits = match operator {
                Logical::And => left & right,
                Logical::Or => left | right,
                Logical::Xor => left ^ right,
            };
            fit(bits, ty, Overflow::Wrap)
        }
        Op::Not { operand } => fit(-count(operand) - 1, ty, Overflow::Wrap),
        Op::Min { left, right } => Ok(extreme(value(*left), value(*right), Ordering::Less)),
        Op::Max { left, right } => Ok(extreme(value(*left), value(*right), Ordering::Greater)),
        Op::Select { condition, then, otherwise } => {
            Ok(value(if value(*condition).is_true() { *then } else { *otherwise }).clone())
        }
        Op::CheckRange { operand, subtype } => {
            subtype.contains(value(*operand)).then(|| value(*operand).clone()).ok_or(Check::Range)
        }
        Op::Require { condition, check } => {
            value(*condition).is_true().then(|| true.into()).ok_or(*check)
        }
        Op::Lookup { table, index } => {
            let offset = (count(index) - &table.first).to_usize();
            offset.and_then(|offset| table.entries.get(offset)).cloned().ok_or(Check::Range)
        }
    }
}

/// The mathematical result of a product, quotient or conversion; `None` for any other operation.
///
/// There is none after a division by zero, nor for an infinity or a NaN, which fail the range check.
pub fn exact_result<'a>(
    function: &Function,
    id: NodeId,
    value: &dyn Fn(NodeId) -> &'a Value,
) -> Option<Result<Rational, Check>> {
    unreduced_result(function, id, value).map(|result| result.map(|exact| exact.reduced()))
}

fn unreduced_result<'a>(
    function: &Function,
    id: NodeId,
    value: &dyn Fn(NodeId) -> &'a Value,
) -> Option<Result<Rational, Check>> {
    let real = |factor: &Factor| match factor {
        Factor::Universal(exact) => Ok(exact.clone()),
        Factor::Node(node) => match value(*node) {
            Value::Count(count) => Ok(times(&count.clone().into(), function[*node].ty.small())),
            Value::Float(float) => Rational::from_float(*float).ok_or(Check::Range),
        },
    };
    let both = |left, right| real(left).and_then(|left| Ok((left, real(right)?)));
    Some(match &function[id].op {
        Op::Multiply { left, right, .. } => {
            both(left, right).map(|(left, right)| times(&left, &right))
        }
        Op::Divide { left, right, .. } => both(left, right).and_then(|(left, right)| {
            if right.is_zero() { Err(Check::DivisionByZero) } else { Ok(over(&left, &right)) }
        }),
        Op::Convert { operand, .. } => real(&Factor::Node(*operand)),
        _ => return None,
    })
}

/// The IEEE result and the overflow rule of arithmetic from floating-point to floating-point.
fn float_operation<'a>(
    op: &Op,
    ty: &Type,
    value: &dyn Fn(NodeId) -> &'a Value,
) -> Option<(f64, Overflow)> {
    let layout = Some(ty.layout()).filter(|layout| layout.is_float())?;
    let float = |node: &NodeId| match value(*node) {
        Value::Float(float) => Some(*float),
        Value::Count(_) => None,
    };
    let factor = |factor: &Factor| float(&factor.node()?);
    Some(match op {
        Op::Negate { operand, overflow } => (-float(operand)?, *overflow),
        Op::Abs { operand, overflow } => (float(operand)?.abs(), *overflow),
        Op::Add { left, right, overflow } => {
            (float::add(float(left)?, float(right)?, layout), *overflow)
        }
        Op::Subtract { left, right, overflow } => {
            (float::add(float(left)?, -float(right)?, layout), *overflow)
        }
        Op::Multiply { left, right, overflow, .. } => {
            (float::multiply(factor(left)?, factor(right)?, layout), *overflow)
        }
        Op::Divide { left, right, overflow, .. } => {
            (float::divide(factor(left)?, factor(right)?, layout), *overflow)
        }
        Op::Convert { operand, overflow, .. } => {
            (float::convert(float(operand)?, layout), *overflow)
        }
        Op::Power { base, exponent, overflow } => {
            (float::power(float(base)?, value(*exponent).count()?, layout), *overflow)
        }
        Op::Adjacent { operand, upward, overflow } => {
            (float::adjacent(float(operand)?, *upward, layout), *overflow)
        }
        Op::Sqrt { operand, overflow, .. } => (float::sqrt(float(operand)?, layout), *overflow),
        _ => return None,
    })
}

fn is_negative(value: &Value) -> bool {
    match value {
        Value::Count(count) => count.is_negative(),
        Value::Float(float) => *float < 0.0,
    }
}

fn integer_power(base: &BigInt, exponent: &BigInt, ty: &Type) -> Result<Value, Check> {
    if exponent.is_negative() {
        return Err(Check::Range);
    }
    if let Kind::Modular { modulus } = ty.kind() {
        return Ok(Value::Count(base.modpow(exponent, modulus)));
    }
    // Past 128, any base but -1, 0 and 1 overflows, and for those only the parity matters.
    let exponent = exponent.to_u8().unwrap_or(200 + u8::from(exponent.is_odd()));
    fit(Pow::pow(base, exponent), ty, Overflow::Trap)
}

fn extreme(left: &Value, right: &Value, wanted: Ordering) -> Value {
    let left_is_nan = left.compare(left).is_none();
    if left_is_nan || right.compare(left) == Some(wanted) { right } else { left }.clone()
}
