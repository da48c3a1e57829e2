//! From an exact value to a value of a type.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::float::{check_finite, nearest_float};
use crate::{Check, Overflow, Rational, Rounding, Type, Value};

/// The integer that `rounding` chooses for `exact`, which need not be in lowest terms.
pub fn round(exact: &Rational, rounding: Rounding) -> BigInt {
    let (below, excess) = exact.numer().div_mod_floor(exact.denom());
    if excess.is_zero() {
        return below;
    }
    let is_positive = !below.is_negative();
    let goes_up = match (rounding, (excess * 2u8).cmp(exact.denom())) {
        (Rounding::Floor, _) => false,
        (Rounding::Ceiling, _) => true,
        (Rounding::Truncate, _) | (Rounding::HalfDown, Ordering::Equal) => !is_positive,
        (Rounding::Up, _) | (Rounding::Nearest, Ordering::Equal) => is_positive,
        (Rounding::Even, Ordering::Equal) => below.is_odd(),
        (Rounding::Nearest | Rounding::Even | Rounding::HalfDown, against_half) => {
            against_half.is_gt()
        }
    };
    below + u8::from(goes_up)
}

/// The value of `ty` that an operation with the result `exact` delivers.
pub fn round_to(
    exact: &Rational,
    ty: &Type,
    rounding: Rounding,
    overflow: Overflow,
) -> Result<Value, Check> {
    if ty.is_float() {
        return check_finite(nearest_float(exact, ty.layout()), overflow);
    }
    fit(round(&over(exact, ty.small()), rounding), ty, overflow)
}

/// Applies the overflow rule to a count.
pub(super) fn fit(count: BigInt, ty: &Type, overflow: Overflow) -> Result<Value, Check> {
    let bounds = ty.base_counts().expect("only counted types have counts");
    confine(count, bounds, overflow).ok_or(Check::outside_base_of(ty))
}

/// Applies the overflow rule at these bounds; `None` if it traps.
pub(super) fn confine(
    count: BigInt,
    (first, last): (&BigInt, &BigInt),
    overflow: Overflow,
) -> Option<Value> {
    Some(Value::Count(match overflow {
        _ if *first <= count && count <= *last => count,
        Overflow::Trap => return None,
        Overflow::Wrap => (count - first).mod_floor(&(last - first + 1)) + first,
        Overflow::Saturate => count.clamp(first.clone(), last.clone()),
    }))
}

/// A rational that every mode rounds to the same multiple of `unit` as the root of `square`: that
/// root if it is a multiple of half a unit, and else the middle of the two multiples around it.
pub(super) fn root_between(square: &Rational, unit: &Rational) -> Rational {
    let half = times(unit, &Rational::new_raw(1.into(), 2.into()));
    let (halves_squared, excess) = {
        let ratio = over(square, &times(&half, &half));
        ratio.numer().div_rem(ratio.denom())
    };
    let halves = halves_squared.sqrt();
    let is_exact = excess.is_zero() && &halves * &halves == halves_squared;
    times(&Rational::new_raw(halves * 2 + u8::from(!is_exact), 2.into()), &half)
}

/// `left * right`, not in lowest terms: reducing would take most of the model's time.
pub(super) fn times(left: &Rational, right: &Rational) -> Rational {
    Rational::new_raw(left.numer() * right.numer(), left.denom() * right.denom())
}

/// `left / right`, not in lowest terms but with a positive denominator. `right` is not zero.
pub(super) fn over(left: &Rational, right: &Rational) -> Rational {
    let (numerator, denominator) = (left.numer() * right.denom(), left.denom() * right.numer());
    if denominator.is_negative() {
        return Rational::new_raw(-numerator, -denominator);
    }
    Rational::new_raw(numerator, denominator)
}
