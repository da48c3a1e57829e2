//! Products, quotients and conversions in their one form: `x * y * N / (z * D)`.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::Interval;
use crate::{Body, Factor, NodeId, Op, Rational, Rounding};

/// The exact value `x * y * N / (z * D)`. Operands whose value is known are part of `N / D`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ratio {
    /// `x` and `y`, as far as there are any, by their places among the node's operands.
    pub factors: Vec<usize>,
    /// `z`, by its place among the node's operands.
    pub divisor: Option<usize>,
    /// `N`, which carries the sign.
    pub numerator: BigInt,
    /// `D`, which is positive.
    pub denominator: BigInt,
    /// The values of `x * y`.
    pub product: Interval,
    /// The values of `z`.
    pub divisors: Option<Interval>,
}

impl Ratio {
    /// Normalises a product, quotient or conversion of counts, given its operands' ranges.
    /// `None` if the divisor is certainly zero.
    pub fn new(body: &Body, id: NodeId, operands: &[Option<Interval>]) -> Option<Self> {
        let converted;
        let terms = match &body[id].op {
            Op::Multiply { left, right, .. } => vec![(left, false), (right, false)],
            Op::Divide { left, right, .. } => vec![(left, false), (right, true)],
            Op::Convert { operand, .. } => {
                converted = Factor::Node(*operand);
                vec![(&converted, false)]
            }
            op => unreachable!("{op:?} does not scale"),
        };
        let mut constant = body[id].ty.small().recip();
        let (mut factors, mut divisor, mut divisors) = (Vec::new(), None, None);
        let mut product = Interval::point(1);
        let mut ranges = operands.iter().flatten().enumerate();
        for (term, divides) in &terms {
            let worth: Rational = match term {
                Factor::Universal(value) => value.clone(),
                Factor::Node(node) => {
                    let (place, range) = ranges.next().expect("each operand has counts");
                    match (range.as_point(), divides) {
                        (Some(_), _) => {}
                        (None, true) => (divisor, divisors) = (Some(place), Some(range.clone())),
                        (None, false) => {
                            factors.push(place);
                            product = &product * range;
                        }
                    }
                    body[*node].ty.small() * range.as_point().unwrap_or(&BigInt::one())
                }
            };
            if !divides {
                constant *= worth;
            } else if worth.is_zero() {
                return None;
            } else {
                constant /= worth;
            }
        }
        if factors.len() == 2 && terms[0] == terms[1] {
            let magnitudes = operands[0].as_ref().expect("a factor has counts").abs();
            product = &magnitudes * &magnitudes;
        }
        let (numerator, denominator) = constant.into_raw();
        Some(Self { factors, divisor, numerator, denominator, product, divisors })
    }

    /// The square of a root in smalls of `to`, for an operand that has these `counts` of `from`.
    /// `None` if all of them are negative.
    pub fn under_root(from: &Rational, to: &Rational, counts: &Interval) -> Option<Self> {
        let product = counts.intersect(&Interval::new(0, counts.reach()))?;
        let (numerator, denominator) = (from / (to * to)).into_raw();
        let factors = vec![0];
        Some(Self { factors, divisor: None, numerator, denominator, product, divisors: None })
    }

    /// The values of the rounded root of a ratio that has no variable divisor and no sign, as
    /// generated code finds them: from twice the root, rounded down, and a bit for what that loses.
    pub fn rounded_root(&self, rounding: Rounding) -> Interval {
        let Interval { min, max } = self.dividends();
        Interval::hull([min, max].map(|dividend| {
            let dividend: BigInt = dividend * 4;
            let halves = (&dividend / &self.denominator).sqrt();
            let is_inexact = &halves * &halves * &self.denominator != dividend;
            rounded_quotient(&(halves * 2 + u8::from(is_inexact)), &4.into(), rounding)
        }))
    }

    /// The values of `x * y * N`.
    pub fn dividends(&self) -> Interval {
        self.product.times(&self.numerator)
    }

    /// The magnitudes of `z * D`, but for zero.
    pub fn divisor_magnitudes(&self) -> Interval {
        let variable = self.divisors.as_ref().map_or(Interval::point(1), Interval::nonzero_abs);
        variable.times(&self.denominator)
    }

    /// The values of the rounded ratio. It is monotonic in the dividend, and in the divisor on
    /// either side of zero, so the extremes lie at the corners.
    pub fn rounded(&self, rounding: Rounding) -> Interval {
        let corners = match &self.divisors {
            None => vec![BigInt::one()],
            Some(range) => [range.min.clone(), range.max.clone(), 1.into(), (-1).into()]
                .into_iter()
                .filter(|divisor| !divisor.is_zero() && range.contains(divisor))
                .collect(),
        };
        let Interval { min, max } = self.dividends();
        Interval::hull(corners.iter().flat_map(|divisor| {
            let divisor = divisor * &self.denominator;
            [&min, &max].map(|dividend| rounded_quotient(dividend, &divisor, rounding))
        }))
    }
}

/// `dividend / divisor` as generated code rounds it: on the magnitudes, with a bias.
fn rounded_quotient(dividend: &BigInt, divisor: &BigInt, rounding: Rounding) -> BigInt {
    let is_negative = dividend.is_negative() != divisor.is_negative();
    let divisor = divisor.abs();
    let bias = match rounding {
        Rounding::Nearest | Rounding::Even => &divisor >> 1,
        Rounding::Floor if is_negative => &divisor - 1,
        Rounding::Ceiling if !is_negative => &divisor - 1,
        Rounding::HalfDown => (&divisor - 1) >> 1,
        Rounding::Up => &divisor - 1,
        Rounding::Truncate | Rounding::Floor | Rounding::Ceiling => BigInt::zero(),
    };
    let (mut quotient, remainder) = (dividend.abs() + bias).div_rem(&divisor);
    if rounding == Rounding::Even && divisor.is_even() && remainder.is_zero() {
        quotient.set_bit(0, false);
    }
    if is_negative { -quotient } else { quotient }
}
