//! Conversions between counts and floating point, each rounded once.

use fixlift_ir::range::{Ratio, exact_log2, power_of_two, twos_in};
use fixlift_ir::{Interval, Layout, Overflow, Rounding, Type};
use num_bigint::BigInt;
use num_traits::One;

use super::scaling::{Scaling, divider, wanted_bits};
use super::step::Method;
use crate::Features;

/// An IEEE binary format. A finite value is `significand * 2^(max (field, 1) + least_exponent - 1)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FloatFormat {
    /// The bits of the significand, with the hidden one.
    pub precision: u32,
    /// What the last bit of a subnormal value is worth, as a power of two.
    pub least_exponent: i64,
    /// The exponent field of infinities and NaNs.
    pub special_field: i64,
}

impl FloatFormat {
    pub(crate) fn of(layout: Layout) -> Self {
        match layout {
            Layout::F32 => Self { precision: 24, least_exponent: -149, special_field: 0xff },
            _ => Self { precision: 53, least_exponent: -1074, special_field: 0x7ff },
        }
    }

    /// Every magnitude below 2 to this power is finite when rounded.
    pub(super) fn safe_bits(self) -> u32 {
        self.special_field as u32 / 2
    }
}

/// The format in which one division gives `dividend / divisor` correctly rounded to `layout`, for
/// integers of at most these magnitudes.
///
/// If both convert exactly, IEEE division is the one rounding. A binary32 result may also come from
/// a binary64 quotient, unless that lands on a midpoint `M * 2^e` (`M < 2^25`) which `n / d` is not.
/// Their relative distance is at least `1 / n` if `e >= 0` and `1 / (d * M)` otherwise. Both exceed
/// binary64's error of 2^-53 if `n < 2^53` and `d <= 2^28`.
pub(super) fn exact_division_format(
    dividend: &BigInt,
    divisor: &BigInt,
    layout: Layout,
) -> Option<Layout> {
    let precision = u64::from(FloatFormat::of(layout).precision);
    if dividend.bits() <= precision && divisor.bits() <= precision {
        return Some(layout);
    }
    (layout == Layout::F32 && dividend.bits() <= 53 && divisor.bits() <= 28).then_some(Layout::F64)
}

/// Plans the nearest value of `layout` to `ratio`, which is not certainly zero.
pub(super) fn from_counts(mut ratio: Ratio, layout: Layout, features: Features) -> Method {
    let (dividends, divisors) = (ratio.dividends(), ratio.divisor_magnitudes());
    // Here the conversion is the one rounding, and the division cannot reach a subnormal value.
    let is_conversion = ratio.divisor.is_none()
        && dividends.signed_bits() <= 64
        && exact_log2(&ratio.denominator).is_some_and(|bits| bits < 126);
    let format = exact_division_format(&dividends.reach(), &divisors.max, layout);
    if let Some(format) = if is_conversion { Some(layout) } else { format } {
        return Method::DivideAsFloats { ratio, format };
    }

    // With `b` for bit length, `a / c` lies strictly between 2^(b(a) - b(c) - 1) and 4 times that.
    // So does `N / D`, and their product is placed between 2^56 and 2^60.
    ratio.product = normalised(&ratio.product);
    ratio.divisors = ratio.divisors.as_ref().map(normalised);
    let divisor_bits = ratio.divisors.as_ref().map_or(1, Interval::bits);
    let exponent = i64::from(ratio.product.bits()) - i64::from(divisor_bits)
        + ratio.numerator.bits() as i64
        - ratio.denominator.bits() as i64
        - 58;
    if exponent < 0 {
        ratio.numerator <<= -exponent
    } else {
        ratio.denominator <<= exponent
    }
    let common_twos = twos_in(&ratio.numerator).min(twos_in(&ratio.denominator));
    ratio.numerator >>= common_twos;
    ratio.denominator >>= common_twos;
    Method::PackFloat { divider: divider(&ratio, false, None, features), ratio, exponent }
}

/// The magnitudes of `range` once they are shifted to the top of their words.
fn normalised(range: &Interval) -> Interval {
    let bits = 64 * range.abs().words() as u32;
    Interval::new(power_of_two(bits - 1), power_of_two(bits) - 1)
}

/// Plans the count of `ty` for a finite value of `layout`, and bounds it.
///
/// With `1 / small = N * 2^a / D` for odd `N` and `D`, the count is `(m * N * 2^(e + a + 2)) / 4D`.
/// The dividend is rounded to odd. Every integer and every tie is at an even dividend, so that keeps
/// it on the same side of each.
pub(super) fn to_counts(
    layout: Layout,
    ty: &Type,
    rounding: Rounding,
    overflow: Overflow,
    features: Features,
) -> (Method, Interval) {
    let format = FloatFormat::of(layout);
    let (numerator, denominator) = (ty.small().denom(), ty.small().numer());
    let (multiplier, odd_denominator) =
        (numerator >> twos_in(numerator), denominator >> twos_in(denominator));
    let exponent_offset =
        format.least_exponent + 1 + i64::from(twos_in(numerator)) - i64::from(twos_in(denominator));

    let bits = ty.layout().bits();
    let settled_shift = match overflow {
        // From here on the count is a multiple of 2^bits.
        Overflow::Wrap if odd_denominator.is_one() => i64::from(bits) + 2,
        Overflow::Wrap => i64::MAX,
        // From here on a normal significand gives a count of at least 2^bits.
        _ => {
            i64::from(bits + 4) + odd_denominator.bits() as i64
                - i64::from(format.precision)
                - multiplier.bits() as i64
        }
    };
    let longest_shift =
        settled_shift.clamp(exponent_offset + 1, exponent_offset + format.special_field - 1).max(0);

    let ratio = Ratio {
        factors: vec![0],
        divisor: None,
        numerator: BigInt::one(),
        denominator: odd_denominator << 2,
        product: Interval::symmetric(&multiplier << (i64::from(format.precision) + longest_shift)),
        divisors: None,
    };
    let unchecked = ratio.rounded(rounding);
    let scaling = Scaling::new(ratio, rounding, wanted_bits(ty, overflow), features);
    (Method::UnpackFloat { multiplier, exponent_offset, longest_shift, scaling }, unchecked)
}
