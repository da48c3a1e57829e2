//! How to find `floor (n / (z * D))` for `n >= 0`, a constant `D` and perhaps a variable `z >= 1`.

use fixlift_ir::Interval;
use fixlift_ir::range::{exact_log2, power_of_two, twos_in};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive};

use crate::Features;

/// The widest divisor that one step of long division takes.
const LONG_DIVISOR_BITS: u64 = 128;
/// An estimated digit has this many bits, and leaves a quotient that is three bits longer than its
/// place. The last digit has fewer. `words/estimate.rs` has the proof.
pub(crate) const ESTIMATED_DIGIT_BITS: u32 = 51;
const LAST_DIGIT_BITS: u32 = 47;
/// The longest quotient and dividend that pairs of floats serve. `words/paired.rs` has the proof.
pub(super) const PAIRED_QUOTIENT_BITS: u32 = 96;
const PAIRED_DIVIDEND_BITS: u64 = 6 * 53;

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
        /// Whether a digit can come out too small, which takes a second correction.
        can_fall_short: bool,
    },
}

/// A division by a value that is known only at run time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum VariableDivider {
    /// One unsigned divide instruction.
    Hardware {
        /// 32 or 64.
        bits: u32,
    },
    /// One estimate from pairs of binary64 values, corrected by the exact remainder.
    Paired {
        /// The bits of the quotient that are found. A longer one is only noticed.
        quotient_bits: u32,
    },
    /// Long division whose digits are estimated in binary64. The remainder stays exact, and
    /// corrects each estimate.
    Estimated {
        /// The bits of the quotient that are found. A longer one is only noticed.
        quotient_bits: u32,
        /// What each digit is worth, as a power of two, from the highest down to 0.
        places: Vec<u32>,
    },
}

impl Divider {
    /// Plans for every `n <= dividend`. Quotients above 5/8 of `2^wanted_bits` may be reported as too
    /// large instead of being found.
    pub(crate) fn by_constant(
        dividend: &BigInt,
        constant: &BigInt,
        wanted_bits: Option<u32>,
    ) -> Self {
        let constant =
            (!constant.is_one()).then(|| ConstantDivider::new(dividend, constant, wanted_bits));
        Self { constant, variable: None }
    }

    /// Likewise, and for every `z` in `variable`.
    pub(crate) fn by_variable(
        dividend: &BigInt,
        constant: &BigInt,
        variable: &Interval,
        wanted_bits: Option<u32>,
        features: Features,
    ) -> Self {
        let by = |dividend: &BigInt, divisor| {
            Some(VariableDivider::new(dividend, divisor, wanted_bits, features))
        };
        let whole = variable.times(constant);
        // Taking the constant apart pays if it saves a word of the divisor.
        if whole.words() == variable.words() {
            return Self { constant: None, variable: by(dividend, &whole) };
        }
        Self {
            constant: Some(ConstantDivider::new(dividend, constant, None)),
            variable: by(&(dividend / constant), variable),
        }
    }
}

fn quotient_bits(quotient: &BigInt, wanted_bits: Option<u32>) -> u32 {
    (quotient.bits() as u32).min(wanted_bits.unwrap_or(u32::MAX)).max(1)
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
                can_fall_short: bits > 64 || can_fall_short(&normalised, &reciprocal, 64),
                divisor: normalised,
                reciprocal: reciprocal.to_u64().expect("the divisor's top bit is set"),
                quotient_words: quotient_bits(&(dividend / divisor), wanted_bits).div_ceil(64)
                    as usize,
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

/// Whether a step of long division by one digit `d` in base `B` may need its second correction.
///
/// The step divides `u1 * B + u0`, with `u1 < d`, and estimates the quotient as `q1 + 1`, where
/// `q1 * B + q0 = (B + v) * u1 + u0`. With `k = B^2 - (B + v) * d`, the remainder `r` that this leaves
/// has `B * r = u1 * k + u0 * (B - d) - B * d + q0 * d`. If the first three terms never sum above
/// zero, then `r <= q0 * d / B`. So an `r >= 0` is below `d`, and at most `q0`, which spares it the
/// first correction.
fn can_fall_short(divisor: &BigInt, reciprocal: &BigInt, digit_bits: u32) -> bool {
    let base = power_of_two(digit_bits);
    let k = &base * &base - (&base + reciprocal) * divisor;
    (divisor - 1) * k + (&base - 1) * (&base - divisor) > base * divisor
}

/// A short `m` and an `s` with `(n * m) >> s = floor (n / d)` for all `n <= dividend`.
///
/// Let `m = (2^s + e) / d` with `0 <= e < d`. Then `n * m / 2^s = n / d + n * e / (d * 2^s)`. The
/// fraction of `n / d` is at most `1 - 1/d`, so the floor is unchanged if `n * e < 2^s`.
pub(super) fn reciprocal(dividend: &BigInt, divisor: &BigInt) -> (BigInt, u32) {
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

/// The [`reciprocal`] that truncates signed `dividends`, if both fit one signed word. The divisor is
/// no power of two, so `e > 0`.
///
/// For a negative `n`, `|n| * m / 2^s` lies above `|n| / d`, and with `|n| * e <= 2^s` no further
/// than the next whole number. So the shift, which rounds down, gives one less than the quotient.
pub(super) fn signed_reciprocal(dividends: &Interval, divisor: &BigInt) -> Option<(i64, u32)> {
    let word = Interval::signed(64);
    if !dividends.is_signed() || !word.covers(dividends) {
        return None;
    }
    // The lowest word would need a longer multiplier only to make that inequality strict.
    let (multiplier, shift) = reciprocal(&dividends.reach().min(word.max), divisor);
    let excess = &multiplier * divisor - power_of_two(shift);
    if dividends.reach() * excess > power_of_two(shift) {
        return None;
    }
    Some((multiplier.to_i64()?, shift))
}

impl VariableDivider {
    fn new(
        dividend: &BigInt,
        divisor: &Interval,
        wanted_bits: Option<u32>,
        features: Features,
    ) -> Self {
        let quotient_bits = quotient_bits(&(dividend / &divisor.min), wanted_bits);
        let suits_pairs = features.fused_multiply_add
            && (LAST_DIGIT_BITS + 1..=PAIRED_QUOTIENT_BITS).contains(&quotient_bits);
        match dividend.bits().max(divisor.max.bits()) {
            ..=32 => Self::Hardware { bits: 32 },
            33..=64 => Self::Hardware { bits: 64 },
            ..=PAIRED_DIVIDEND_BITS if suits_pairs => Self::Paired { quotient_bits },
            _ => Self::Estimated { quotient_bits, places: digit_places(quotient_bits) },
        }
    }
}

fn digit_places(mut bits_left: u32) -> Vec<u32> {
    let mut places = Vec::new();
    while bits_left > LAST_DIGIT_BITS {
        let place = bits_left.saturating_sub(ESTIMATED_DIGIT_BITS);
        places.push(place);
        bits_left = place + 3;
    }
    places.push(0);
    places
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
    fn signed_reciprocals_truncate_at_both_ends_of_a_word() {
        let mut planned = 0;
        for divisor in (3..2000).filter(|it: &i64| it.count_ones() > 1) {
            for least in [-1, -129, i64::from(i32::MIN), i64::MIN] {
                let dividends = Interval::new(least, !least);
                let Some((multiplier, shift)) = signed_reciprocal(&dividends, &divisor.into())
                else {
                    continue;
                };
                planned += 1;
                let whole = least / divisor * divisor;
                let near = [least, whole, whole + 1, -1, 0, !whole, !least];
                for dividend in near.into_iter().filter(|it| (least..=!least).contains(it)) {
                    let floor = (i128::from(dividend) * i128::from(multiplier)) >> shift;
                    assert_eq!(floor as i64 - (dividend >> 63), dividend / divisor);
                }
            }
        }
        assert!(planned > 7000, "{planned}");
    }

    #[test]
    fn one_correction_is_enough_where_that_is_claimed() {
        let mut claims = 0;
        for divisor in 128..=255u16 {
            let reciprocal = u16::MAX / divisor - 256;
            if can_fall_short(&divisor.into(), &reciprocal.into(), 8) {
                continue;
            }
            claims += 1;
            for dividend in 0..divisor << 8 {
                let [below, fraction] = (reciprocal * (dividend >> 8) + dividend).to_be_bytes();
                let digit = below.wrapping_add(1);
                let rest = (dividend as u8).wrapping_sub(digit.wrapping_mul(divisor as u8));
                let digit = if rest > fraction { below } else { digit };
                assert_eq!(u16::from(digit), dividend / divisor, "{dividend} / {divisor}");
            }
        }
        assert!((64..128).contains(&claims), "{claims}");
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
