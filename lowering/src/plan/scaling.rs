//! How a ratio `x * y * N / (z * D)` is divided and rounded.

use fixlift_ir::range::{Ratio, exact_log2};
use fixlift_ir::{Interval, Overflow, Rounding, Type};
use num_bigint::BigInt;
use num_traits::Zero;

use super::divider::{Divider, signed_reciprocal};
use crate::Features;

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
            _ => Division::Magnitudes(divider(
                &ratio,
                rounding != Rounding::Truncate,
                wanted_bits,
                features,
            )),
        };
        Self { ratio, rounding, division }
    }
}

/// Bits that hold twice the magnitude of any quotient that matters; none if all do, as it wraps.
pub(super) fn wanted_bits(ty: &Type, overflow: Overflow) -> Option<u32> {
    if overflow == Overflow::Wrap {
        return None;
    }
    Some(ty.layout().bits() + u32::from(!ty.layout().is_signed()))
}

/// How the magnitudes of `ratio` are divided, when the dividend has had a bias added if `is_biased`.
pub(super) fn divider(
    ratio: &Ratio,
    is_biased: bool,
    wanted_bits: Option<u32>,
    features: Features,
) -> Divider {
    let bias = if is_biased { ratio.divisor_magnitudes().max - 1 } else { BigInt::zero() };
    let (dividend, constant) = (ratio.dividends().reach() + bias, &ratio.denominator);
    match ratio.divisors.as_ref().map(Interval::nonzero_abs) {
        None => Divider::by_constant(&dividend, constant, wanted_bits),
        Some(z) => Divider::by_variable(&dividend, constant, &z, wanted_bits, features),
    }
}
