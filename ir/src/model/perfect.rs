//! What G.2.3 demands of one product, quotient or conversion.

use std::ops::RangeInclusive;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::round::{over, round};
use crate::{Factor, Function, Kind, NodeId, Op, Rational, Rounding, Type};

/// The ratio that turns the product, quotient or value of the operands' counts into a count of the
/// result's small: `l * r / s`, `l / (r * s)` or `l / s`. A universal operand stands for its value.
///
/// `None` for any other operation, where a floating-point type takes part, and for a universal
/// divisor of zero.
pub fn scale_factor(function: &Function, node: NodeId) -> Option<Rational> {
    let small = |node: NodeId| {
        let ty = &function[node].ty;
        (!ty.is_float()).then(|| ty.small().clone())
    };
    let worth = |factor: &Factor| match factor {
        Factor::Node(node) => small(*node),
        Factor::Universal(value) => Some(value.clone()),
    };
    let operands = match &function[node].op {
        Op::Multiply { left, right, .. } => worth(left)? * worth(right)?,
        Op::Divide { left, right, .. } => {
            worth(left)? / worth(right).filter(|right| !right.is_zero())?
        }
        Op::Convert { operand, .. } => small(*operand)?,
        _ => return None,
    };
    Some(operands / small(node)?)
}

/// Whether the smalls of an operation are compatible, so that G.2.3 demands a result from the
/// perfect result set. `None` where there is no [`scale_factor`].
///
/// A universal operand is always an integer multiple of a compatible small. The standard lets an
/// implementation limit that multiple; fixlift sets no limit.
pub fn are_compatible(function: &Function, node: NodeId) -> Option<bool> {
    let factor = scale_factor(function, node)?;
    let has_universal = match &function[node].op {
        Op::Multiply { left, right, .. } | Op::Divide { left, right, .. } => {
            left.node().is_none() || right.node().is_none()
        }
        _ => false,
    };
    Some(has_universal || factor.is_integer() || factor.numer().abs().is_one())
}

/// The perfect result set of an operation with the value `exact` and a fixed-point or integer
/// result type, as counts of small.
///
/// For an ordinary type it holds both neighbours. For any other it holds the one that `rounding`
/// gives, which in Ada is toward zero for a decimal type, and to the nearest under `'Round` and for
/// an integer type.
pub fn perfect_result_set(
    exact: &Rational,
    ty: &Type,
    rounding: Rounding,
) -> RangeInclusive<BigInt> {
    let count = over(exact, ty.small());
    match ty.kind() {
        Kind::Ordinary => round(&count, Rounding::Floor)..=round(&count, Rounding::Ceiling),
        _ => round(&count, rounding)..=round(&count, rounding),
    }
}
