//! How to find `floor (n / (z * D))` for `n >= 0`, a constant `D` and perhaps a variable `z >= 1`.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive};

use crate::Interval;
use crate::interval::{exact_log2, power_of_two, twos_in};

/// The widest divisor that one step of long division takes.
const LONG_DIVISOR_BITS: u64 = 128;

/// A division of magnitudes, rounded down. With both parts the constant one comes first, which is
/// exact because `floor (floor (n / D) / z) = floor (n / (z * D))`. Without a constant part, the
/// variable one divides by all of `z * D`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Divider {
    /// The division by `D`.
    pub constant: Option<ConstantDivider>,
    /// The division by a value that is known only at run time.
    pub variable: Option<VariableDivider>,
}

/// A division by a constant, with no divide instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ConstantDivider {
    /// `n >> bits`.
    Shift(u32),
    /// `((n >> first_shift) * multiplier) >> shift`.
    Reciprocal {
        /// Takes out the divisor's factors of two, where that shortens the multiplier.
        first_shift: u32,
        /// `2^shift / D`, rounded up.
        multiplier: BigInt,
        /// The multiplier's bits after the point.
        shift: u32,
    },
    /// Long division in 64-bit digits, after Möller and Granlund, "Improved division by invariant
    /// integers" (2011).
    Long {
        /// `divisor` is `D * 2^shift`, and `n` is shifted alike.
        shift: i64,
        /// One or two words, with the top bit set.
        divisor: BigInt,
        /// `(2^(bits of divisor + 64) - 1) / divisor - 2^64`.
        reciprocal: u64,
        /// The digits that are found. A longer quotient is only noticed.
        quotient_words: usize,
    },
}

/// A division by a value that is known only at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VariableDivider {
    /// One unsigned divide instruction.
    Hardware {
        /// 32 or 64.
        bits: u32,
    },
    /// As [`ConstantDivider::Long`], with the shift and the reciprocal found at run time.
    Long {
        /// One or two.
        divisor_words: usize,
        /// The digits that are found. A longer quotient is only noticed.
        quotient_words: usize,
    },
}

impl Divider {
    /// Plans for every `n <= dividend` and every `z` in `variable`. Quotients that need more than
    /// `wanted_bits` may be reported as too large instead of being found.
    pub(crate) fn new(
        dividend: &BigInt,
        constant: &BigInt,
        variable: Option<&Interval>,
        wanted_bits: Option<u32>,
    ) -> Self {
        let Some(variable) = variable else {
            let constant =
                (!constant.is_one()).then(|| ConstantDivider::new(dividend, constant, wanted_bits));
            return Self { constant, variable: None };
        };
        let whole = variable.times(constant);
        // Taking the constant apart pays if it saves a word of the divisor.
        if whole.words() == variable.words() {
            return Self {
                constant: None,
                variable: Some(VariableDivider::new(dividend, &whole, wanted_bits)),
            };
        }
        Self {
            constant: Some(ConstantDivider::new(dividend, constant, None)),
            variable: Some(VariableDivider::new(&(dividend / constant), variable, wanted_bits)),
        }
    }
}

fn quotient_words(quotient: &BigInt, wanted_bits: Option<u32>) -> usize {
    (quotient.bits() as u32).min(wanted_bits.unwrap_or(u32::MAX)).div_ceil(64).max(1) as usize
}

impl ConstantDivider {
    fn new(dividend: &BigInt, divisor: &BigInt, wanted_bits: Option<u32>) -> Self {
        if let Some(bits) = exact_log2(divisor) {
            return Self::Shift(bits);
        }
        let twos = twos_in(divisor);
        let odd = divisor >> twos;
        if (dividend >> twos).bits() > 64 && odd.bits() <= LONG_DIVISOR_BITS {
            let bits = odd.bits().next_multiple_of(64) as u32;
            let normalised = &odd << (u64::from(bits) - odd.bits());
            let reciprocal: BigInt = (power_of_two(bits + 64) - 1) / &normalised - power_of_two(64);
            return Self::Long {
                shift: i64::from(bits) - divisor.bits() as i64,
                divisor: normalised,
                reciprocal: reciprocal.to_u64().expect("the divisor's top bit is set"),
                quotient_words: quotient_words(&(dividend / divisor), wanted_bits),
            };
        }
        let (multiplier, shift) = reciprocal(dividend, divisor);
        if twos == 0 || (dividend.bits() <= 64 && multiplier.bits() <= 64) {
            return Self::Reciprocal { first_shift: 0, multiplier, shift };
        }
        let (multiplier, shift) = reciprocal(&(dividend >> twos), &odd);
        Self::Reciprocal { first_shift: twos, multiplier, shift }
    }
}

/// A short `m` and an `s` with `(n * m) >> s = floor (n / d)` for all `n <= dividend`.
///
/// Let `m = (2^s + e) / d` with `0 <= e < d`. Then `n * m / 2^s = n / d + n * e / (d * 2^s)`. The
/// fraction of `n / d` is at most `1 - 1/d`, so the floor is unchanged if `n * e < 2^s`.
fn reciprocal(dividend: &BigInt, divisor: &BigInt) -> (BigInt, u32) {
    let multiplier = |shift: u32| power_of_two(shift).div_ceil(divisor);
    let is_exact = |shift: u32| {
        dividend * (multiplier(shift) * divisor - power_of_two(shift)) < power_of_two(shift)
    };
    // The test holds at the start since `e < d`. It holds for all larger shifts too, since `e` at
    // most doubles with each.
    let mut shift = (dividend.bits() + divisor.bits()) as u32;
    while shift > 0 && is_exact(shift - 1) {
        shift -= 1;
    }
    // A product of two words needs no shift across them if its high word is the quotient.
    if shift < 64 && (dividend * multiplier(shift)).bits() > 64 {
        shift = 64;
    }
    (multiplier(shift), shift)
}

impl VariableDivider {
    fn new(dividend: &BigInt, divisor: &Interval, wanted_bits: Option<u32>) -> Self {
        match dividend.bits().max(divisor.max.bits()) {
            ..=32 => Self::Hardware { bits: 32 },
            33..=64 => Self::Hardware { bits: 64 },
            _ => Self::Long {
                divisor_words: divisor.words(),
                quotient_words: quotient_words(&(dividend / &divisor.min), wanted_bits),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_divides(
        limit: &BigInt,
        divisor: &BigInt,
        dividends: impl IntoIterator<Item = BigInt>,
    ) {
        let (multiplier, shift) = reciprocal(limit, divisor);
        for dividend in dividends {
            assert_eq!(
                (&dividend * &multiplier) >> shift,
                &dividend / divisor,
                "{dividend} / {divisor}"
            );
        }
    }

    #[test]
    fn reciprocals_agree_with_division_on_every_small_dividend() {
        for limit in [0, 1, 255, 1000] {
            for divisor in 3..300 {
                assert_divides(&limit.into(), &divisor.into(), (0..=limit).map(BigInt::from));
            }
        }
    }

    #[test]
    fn reciprocals_agree_with_division_where_their_error_is_greatest() {
        let edges = || {
            (2..200).step_by(7).flat_map(|bits| [-1, 1, 3].map(|step| power_of_two(bits) + step))
        };
        for limit in edges() {
            for divisor in edges().chain((1..40).map(|digits| BigInt::from(10).pow(digits))) {
                let last_multiple = &limit / &divisor * &divisor;
                let just_below = (&last_multiple - 1u8).max(0.into());
                assert_divides(&limit, &divisor, [limit.clone(), last_multiple, just_below]);
            }
        }
    }
}
