//! Products, quotients and conversions in their one form: `round (x * y * N / (z * D))`.

use fixlift_ir::{Factor, Function, NodeId, Op, Rational, Rounding};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::Divider;
use super::divider::signed_reciprocal;
use crate::interval::exact_log2;
use crate::{Features, Interval};

/// The exact value `x * y * N / (z * D)`. Operands whose value is known are part of `N / D`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ratio {
    /// `x` and `y`, as far as there are any, by their places among the step's operands.
    pub factors: Vec<usize>,
    /// `z`, by its place among the step's operands.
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

/// A ratio, rounded to a count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scaling {
    /// The exact value, in smalls of the result.
    pub ratio: Ratio,
    /// How it is rounded.
    pub rounding: Rounding,
    /// How it is divided.
    pub division: Division,
}

/// How the division in a ratio is done. Rounding adds a bias to the dividend first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Division {
    /// There is none, and nothing to round.
    None,
    /// By an arithmetic shift of this many bits.
    Shift(u32),
    /// Toward zero, as `(dividend * multiplier) >> shift`, and one more for a negative dividend.
    Signed {
        /// `2^shift / D`, rounded up.
        multiplier: i64,
        /// The multiplier's bits after the point.
        shift: u32,
    },
    /// On the magnitudes, with the sign put back afterwards.
    Magnitudes(Divider),
}

impl Ratio {
    /// Normalises a product, quotient or conversion of counts, given its operands' ranges.
    /// `None` if the divisor is certainly zero.
    pub(super) fn new(
        function: &Function,
        id: NodeId,
        operands: &[Option<Interval>],
    ) -> Option<Self> {
        let converted;
        let terms = match &function[id].op {
            Op::Multiply { left, right, .. } => vec![(left, false), (right, false)],
            Op::Divide { left, right, .. } => vec![(left, false), (right, true)],
            Op::Convert { operand, .. } => {
                converted = Factor::Node(*operand);
                vec![(&converted, false)]
            }
            op => unreachable!("{op:?} does not scale"),
        };
        let mut constant = function[id].ty.small().recip();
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
                    function[*node].ty.small() * range.as_point().unwrap_or(&BigInt::one())
                }
            };
            match divides {
                true if worth.is_zero() => return None,
                true => constant /= worth,
                false => constant *= worth,
            }
        }
        if factors.len() == 2 && terms[0] == terms[1] {
            let magnitudes = operands[0].as_ref().expect("a factor has counts").abs();
            product = &magnitudes * &magnitudes;
        }
        let (numerator, denominator) = constant.into_raw();
        Some(Self { factors, divisor, numerator, denominator, product, divisors })
    }

    /// The values of `x * y * N`.
    pub fn dividends(&self) -> Interval {
        self.product.times(&self.numerator)
    }

    /// The magnitudes of `z * D`, but for zero.
    pub(crate) fn divisor_magnitudes(&self) -> Interval {
        let variable = self.divisors.as_ref().map_or(Interval::point(1), Interval::nonzero_abs);
        variable.times(&self.denominator)
    }

    /// The values of the rounded ratio. It is monotonic in the dividend, and in the divisor on
    /// either side of zero, so the extremes lie at the corners.
    pub(crate) fn rounded(&self, rounding: Rounding) -> Interval {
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

    /// How the magnitudes are divided, when the dividend has had a bias added if `is_biased`.
    pub(super) fn divider(
        &self,
        is_biased: bool,
        wanted_bits: Option<u32>,
        features: Features,
    ) -> Divider {
        let bias = if is_biased { self.divisor_magnitudes().max - 1 } else { BigInt::zero() };
        let (dividend, constant) = (self.dividends().reach() + bias, &self.denominator);
        match self.divisors.as_ref().map(Interval::nonzero_abs) {
            None => Divider::by_constant(&dividend, constant, wanted_bits),
            Some(z) => Divider::by_variable(&dividend, constant, &z, wanted_bits, features),
        }
    }
}

impl Scaling {
    /// A result well above half of `2^wanted_bits` may be only noticed, not found.
    pub(super) fn new(
        ratio: Ratio,
        rounding: Rounding,
        wanted_bits: Option<u32>,
        features: Features,
    ) -> Self {
        let division = match (ratio.divisor, exact_log2(&ratio.denominator)) {
            (None, Some(0)) => Division::None,
            (None, Some(bits)) => Division::Shift(bits),
            (None, None)
                if rounding == Rounding::Truncate
                    && let Some((multiplier, shift)) =
                        signed_reciprocal(&ratio.dividends(), &ratio.denominator) =>
            {
                Division::Signed { multiplier, shift }
            }
            _ => Division::Magnitudes(ratio.divider(
                rounding != Rounding::Truncate,
                wanted_bits,
                features,
            )),
        };
        Self { ratio, rounding, division }
    }

    /// The bits of the widest value before the division.
    pub(super) fn bits(&self) -> u32 {
        let divisor = self.ratio.divisor_magnitudes();
        let bias = Interval::new(0, &divisor.max - 1);
        match self.division {
            Division::None | Division::Signed { .. } => self.ratio.dividends().bits(),
            Division::Shift(_) => (&self.ratio.dividends() + &bias).bits(),
            Division::Magnitudes(_) if self.rounding == Rounding::Truncate => {
                self.ratio.dividends().abs().union(&divisor).bits()
            }
            Division::Magnitudes(_) => {
                (&self.ratio.dividends().abs() + &bias).union(&divisor).bits()
            }
        }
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
        _ => BigInt::zero(),
    };
    let (mut quotient, remainder) = (dividend.abs() + bias).div_rem(&divisor);
    if rounding == Rounding::Even && divisor.is_even() && remainder.is_zero() {
        quotient.set_bit(0, false);
    }
    if is_negative { -quotient } else { quotient }
}
