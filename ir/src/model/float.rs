//! Floating-point operations, each as its exact value rounded once.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::round::{root_between, round};
use crate::{Check, Layout, Overflow, Rational, Rounding, Value};

/// The value of the IEEE format `layout` nearest to `exact`, with ties to even. Beyond the
/// format's range that is an infinity. An exact zero is positive.
pub fn nearest_float(exact: &Rational, layout: Layout) -> f64 {
    let (precision, least_exponent, greatest) = match layout {
        Layout::F32 => (24, -149, f64::from(f32::MAX)),
        _ => (53, -1074, f64::MAX),
    };
    let (numerator, denominator) = (exact.numer().abs(), exact.denom());
    let over_power_of_two = |exponent: i64| {
        if exponent >= 0 {
            Rational::new_raw(numerator.clone(), denominator << exponent)
        } else {
            Rational::new_raw(&numerator << -exponent, denominator.clone())
        }
    };
    let estimate = numerator.bits() as i64 - denominator.bits() as i64;
    let leading_bit = estimate - i64::from(over_power_of_two(estimate).to_integer().is_zero());
    let last_bit = (leading_bit - precision + 1).max(least_exponent);
    let significand = round(&over_power_of_two(last_bit), Rounding::Even);
    let significand = significand.to_u64().expect("at most 54 bits") as f64;
    // The product is exact or infinite: it is a value of the format unless it is too large.
    let magnitude = significand * power_of_two(last_bit.min(1023));
    let magnitude = if magnitude > greatest { f64::INFINITY } else { magnitude };
    if exact.numer().is_negative() { -magnitude } else { magnitude }
}

/// The model interval of `exact`: the values of the format just below and just above it. Both are
/// infinite if even the nearest value is.
pub(super) fn floats_around(exact: &Rational, layout: Layout) -> [f64; 2] {
    let nearest = nearest_float(exact, layout);
    let order =
        |real: Rational| (real.numer() * exact.denom()).cmp(&(exact.numer() * real.denom()));
    match Rational::from_float(nearest).map(order) {
        None | Some(Ordering::Equal) => [nearest, nearest],
        Some(Ordering::Less) => [nearest, adjacent(nearest, true, layout)],
        Some(Ordering::Greater) => [adjacent(nearest, false, layout), nearest],
    }
}

/// The distance from the value nearest to `exact` to the next of greater magnitude, which is no
/// less than that between the two values around `exact`. `None` beyond the format's range.
pub fn float_spacing(exact: &Rational, layout: Layout) -> Option<Rational> {
    let nearest = nearest_float(exact, layout).abs();
    let above = adjacent(nearest, true, layout);
    let other = if above.is_finite() { above } else { adjacent(nearest, false, layout) };
    Rational::from_float((other - nearest).abs())
}

fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(if exponent >= -1022 {
        ((exponent + 1023) as u64) << 52
    } else {
        1 << (exponent + 1074)
    })
}

pub(super) fn check_finite(result: f64, overflow: Overflow) -> Result<Value, Check> {
    if overflow == Overflow::Trap && !result.is_finite() {
        Err(Check::Overflow)
    } else {
        Ok(Value::Float(result))
    }
}

/// An IEEE operation. Real numbers have no infinity, NaN or sign of zero, so those cases take
/// `special`, the host's own result.
fn arithmetic(
    [left, right]: [f64; 2],
    layout: Layout,
    special: f64,
    exact: impl FnOnce(Rational, Rational) -> Option<Rational>,
) -> f64 {
    let operands = Rational::from_float(left).zip(Rational::from_float(right));
    let exact = operands.and_then(|(left, right)| exact(left, right));
    exact.filter(|exact| !exact.is_zero()).map_or(special, |exact| nearest_float(&exact, layout))
}

pub(super) fn add(left: f64, right: f64, layout: Layout) -> f64 {
    arithmetic([left, right], layout, left + right, |left, right| Some(left + right))
}

pub(super) fn multiply(left: f64, right: f64, layout: Layout) -> f64 {
    arithmetic([left, right], layout, left * right, |left, right| Some(left * right))
}

pub(super) fn divide(left: f64, right: f64, layout: Layout) -> f64 {
    arithmetic([left, right], layout, left / right, |left, right| {
        (!right.is_zero()).then(|| left / right)
    })
}

/// A rational that lies between the same values and midpoints of either format as the root of the
/// finite `square`, which is not negative. The unit is below 2^-60 of that root.
pub(super) fn root_of(square: f64) -> Rational {
    let exact = Rational::from_float(square).expect("the operand is finite");
    let exponent = (exact.numer().bits() as i64 - exact.denom().bits() as i64) / 2 - 64;
    root_between(&exact, &Rational::from_float(power_of_two(exponent)).expect("it is finite"))
}

pub(super) fn sqrt(square: f64, layout: Layout) -> f64 {
    if square == 0.0 || !square.is_finite() {
        return square;
    }
    nearest_float(&root_of(square), layout)
}

pub(super) fn convert(operand: f64, layout: Layout) -> f64 {
    multiply(operand, 1.0, layout)
}

/// 4.5.6 lets the multiplications be associated in any order: this is by repeated squaring, from
/// the exponent's lowest bit. A negative exponent takes the reciprocal last, unless the power is
/// then infinite; taking it first keeps a hidden product from overflowing.
pub(super) fn power(base: f64, exponent: &BigInt, layout: Layout) -> f64 {
    let positive_power = |mut square: f64| {
        let mut product = 1.0;
        for bit in 0..exponent.bits() {
            if exponent.magnitude().bit(bit) {
                product = multiply(product, square, layout);
            }
            square = multiply(square, square, layout);
        }
        product
    };
    match positive_power(base) {
        power if !exponent.is_negative() => power,
        power if power.is_infinite() => positive_power(divide(1.0, base, layout)),
        power => divide(1.0, power, layout),
    }
}

pub(super) fn adjacent(operand: f64, upward: bool, layout: Layout) -> f64 {
    match (layout, upward) {
        (Layout::F32, true) => (operand as f32).next_up().into(),
        (Layout::F32, false) => (operand as f32).next_down().into(),
        (_, true) => operand.next_up(),
        (_, false) => operand.next_down(),
    }
}
