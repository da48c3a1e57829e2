//! From a value to text that reads back as the same value.

use std::hint::select_unpredictable;

use num_bigint::BigInt;
use num_traits::{Pow, Signed};

use super::{POWERS_OF_TEN, narrow_ratio, nearest_quotient};
use crate::model::round;
use crate::{Kind, Layout, Rational, Rounding, Subtype, Type, Value};

/// The text of `value`, which belongs to the type of `subtype`.
pub fn print(subtype: &Subtype, value: &Value) -> String {
    Printer::new(subtype, false).print(value)
}

/// An exact number: all its decimal digits if they end, else `numerator/denominator`.
pub fn print_exact(exact: &Rational) -> String {
    let Some(digits) = terminating_digits(exact) else { return exact.to_string() };
    with_point(&(exact.numer() * ten_to(digits) / exact.denom()), digits)
}

/// The number of digits after the point, if the decimal expansion ends.
fn terminating_digits(exact: &Rational) -> Option<usize> {
    let twos = exact.denom().trailing_zeros()? as usize;
    let odd_part: BigInt = exact.denom() >> twos;
    // log2(5) < 2.322, so this is never above the exponent of a power of five.
    let mut fives = (odd_part.bits() as usize - 1) * 1000 / 2322;
    let mut power: BigInt = Pow::pow(BigInt::from(5), fives);
    while power < odd_part {
        power *= 5;
        fives += 1;
    }
    (power == odd_part).then_some(twos.max(fives))
}

/// Prints values of one subtype.
#[derive(Clone, Debug)]
pub struct Printer {
    ty: Type,
    is_signed: bool,
    form: Form,
}

#[derive(Clone, Copy, Debug)]
enum Form {
    /// The count, with a point before this many of its digits.
    Scaled(usize),
    /// A decimal type with a negative scale: the count and this many zeros.
    Padded(usize),
    /// An ordinary type, with its small if that fits in machine words.
    Ordinary { aft: usize, small: Option<(u128, u128)> },
    /// A floating-point or enumeration type.
    Other,
}

impl Printer {
    /// A printer for `subtype`. If `raw`, a fixed-point value prints as its count of small.
    pub fn new(subtype: &Subtype, raw: bool) -> Self {
        let ty = subtype.ty();
        let form = match *ty.kind() {
            _ if ty.is_integer() || (raw && ty.is_fixed()) => Form::Scaled(0),
            Kind::Decimal { scale: scale @ 0.. } => Form::Scaled(scale.unsigned_abs() as usize),
            Kind::Decimal { scale } => Form::Padded(scale.unsigned_abs() as usize),
            Kind::Ordinary => {
                let aft = subtype.aft().expect("a fixed-point subtype has a delta") as usize;
                match narrow_ratio(ty.small()) {
                    Some((1, it)) if POWERS_OF_TEN.get(aft) == Some(&it) => Form::Scaled(aft),
                    small => Form::Ordinary { aft, small },
                }
            }
            _ => Form::Other,
        };
        Self { ty: ty.clone(), is_signed: ty.layout().is_signed(), form }
    }

    /// The text of `value`. A count may lie outside the base range.
    pub fn print(&self, value: &Value) -> String {
        match (value, self.form) {
            (Value::Float(_), _) => {
                self.float(value.to_bits(self.ty.layout()), &mut ryu::Buffer::new()).to_owned()
            }
            (Value::Count(count), Form::Scaled(digits)) => with_point(count, digits),
            (Value::Count(count), Form::Padded(zeros)) => (count * ten_to(zeros)).to_string(),
            (Value::Count(count), Form::Ordinary { aft, .. }) => {
                ordinary(count, self.ty.small(), aft)
            }
            (Value::Count(count), Form::Other) => {
                self.literal(count).unwrap_or_else(|| count.to_string())
            }
        }
    }

    /// Of two shortest texts that are equally near, Ryu takes the even one, as Python does. The
    /// standard library takes the greater.
    fn float<'a>(&self, bits: u128, buffer: &'a mut ryu::Buffer) -> &'a str {
        match self.ty.layout() {
            Layout::F32 => buffer.format(f32::from_bits(bits as u32)),
            _ => buffer.format(f64::from_bits(bits as u64)),
        }
    }

    fn literal(&self, position: &BigInt) -> Option<String> {
        let position = usize::try_from(position).ok()?;
        match self.ty.kind() {
            Kind::Boolean => ["False", "True"].get(position).map(|&name| name.to_owned()),
            Kind::Enumeration { literals } => literals.get(position).cloned(),
            _ => u8::try_from(position).ok().map(|code| char::from(code).to_string()),
        }
    }

    /// Appends what [`Printer::print`] gives for the value with these [bits](Value::to_bits), with
    /// `point` as the decimal mark.
    #[inline(always)]
    pub fn write(&self, bits: u128, point: u8, out: &mut Vec<u8>) {
        let is_negative = self.is_signed & (bits.cast_signed() < 0);
        let magnitude = select_unpredictable(is_negative, bits.wrapping_neg(), bits);
        match self.form {
            Form::Scaled(digits @ 0..8) if magnitude < EIGHT_DIGITS.into() => {
                write_short(is_negative, magnitude as u64, digits, point, out);
            }
            _ => self.write_long(bits, is_negative, point, out),
        }
    }

    fn write_long(&self, bits: u128, is_negative: bool, point: u8, out: &mut Vec<u8>) {
        let magnitude = if is_negative { bits.wrapping_neg() } else { bits };
        let scaled = match self.form {
            Form::Scaled(digits) => Some((magnitude, digits)),
            Form::Ordinary { aft, small: Some(small) } => narrow_ordinary(magnitude, small, aft),
            _ => None,
        };
        match scaled {
            Some((magnitude, digits)) if digits < POWERS_OF_TEN.len() => {
                write_scaled(is_negative, magnitude, digits, point, out);
            }
            _ => self.write_slowly(bits, point, out),
        }
    }

    fn write_slowly(&self, bits: u128, point: u8, out: &mut Vec<u8>) {
        let start = out.len();
        match self.ty.layout() {
            Layout::F32 | Layout::F64 => {
                out.extend(self.float(bits, &mut ryu::Buffer::new()).bytes())
            }
            layout => out.extend(self.print(&Value::from_bits(bits, layout)).bytes()),
        }
        if self.ty.is_numeric() {
            out[start..].iter_mut().filter(|byte| **byte == b'.').for_each(|byte| *byte = point);
        }
    }
}

fn ten_to(exponent: usize) -> BigInt {
    Pow::pow(BigInt::from(10), exponent)
}

/// `scaled` / 10^`digits`, with all those digits.
fn with_point(scaled: &BigInt, digits: usize) -> String {
    let mut text = scaled.magnitude().to_string();
    if digits > 0 {
        text.insert_str(0, &"0".repeat((digits + 1).saturating_sub(text.len())));
        text.insert(text.len() - digits, '.');
    }
    if scaled.is_negative() {
        text.insert(0, '-');
    }
    text
}

/// The fewest digits from `aft` on that read back. The search ends: once 10^-digits is below the
/// small, the text is less than half a small away.
fn ordinary(count: &BigInt, small: &Rational, aft: usize) -> String {
    let nearest = |above, below| round(&Rational::new_raw(above, below), Rounding::Nearest);
    let (mut digits, mut factor) = (aft, small.numer() * ten_to(aft));
    loop {
        let scaled = nearest(count * &factor, small.denom().clone());
        if nearest(&scaled * small.denom(), factor.clone()) == *count {
            return with_point(&scaled, digits);
        }
        factor *= 10;
        digits += 1;
    }
}

/// As [`ordinary`], unless a product overflows. Gives the scaled magnitude and its digits.
fn narrow_ordinary(magnitude: u128, small: (u128, u128), aft: usize) -> Option<(u128, usize)> {
    let (numerator, denominator) = small;
    for (digits, &power) in POWERS_OF_TEN.iter().enumerate().skip(aft) {
        let factor = numerator.checked_mul(power)?;
        let scaled = nearest_quotient(magnitude.checked_mul(factor)?, denominator);
        if factor > denominator
            || nearest_quotient(scaled.checked_mul(denominator)?, factor) == magnitude
        {
            return Some((scaled, digits));
        }
    }
    None
}

const EIGHT_DIGITS: u64 = 100_000_000;

/// As [`write_scaled`] for eight digits, of which at most seven follow the point. They stay in a
/// register, and each piece is stored over the surplus of the one before.
#[inline(always)]
fn write_short(is_negative: bool, magnitude: u64, digits: usize, point: u8, out: &mut Vec<u8>) {
    let text = eight_digits(magnitude);
    let zeros = ((text & 0x0f0f_0f0f_0f0f_0f0f).trailing_zeros() as usize / 8).min(7 - digits);
    let (start, sign) = (out.len(), usize::from(is_negative));
    let split = sign + 8 - zeros - digits;
    out.extend_from_slice(&[b'-'; 24]);
    let room = &mut out[start..start + 24];
    room[sign..sign + 8].copy_from_slice(&(text >> (8 * zeros)).to_le_bytes());
    let fraction = (text >> (56 - 8 * digits)) & !0xff | u64::from(point);
    room[split..split + 8].copy_from_slice(&fraction.to_le_bytes());
    out.truncate(start + split + digits + usize::from(digits > 0));
}

/// A sign, the 39 digits of a `u128` and a point, rounded up to whole words.
const LONGEST_SCALED: usize = 48;

#[inline]
fn write_scaled(is_negative: bool, magnitude: u128, digits: usize, point: u8, out: &mut Vec<u8>) {
    // Copies of a fixed length are much the cheaper, so there is room to copy past the digits.
    let mut text = [b'0'; 2 * LONGEST_SCALED];
    let mut start = LONGEST_SCALED;
    let mut prepend = |group: u64| {
        start -= 8;
        text[start..start + 8].copy_from_slice(&eight_digits(group).to_le_bytes());
    };
    let mut wide = magnitude;
    while wide > u64::MAX.into() {
        prepend((wide % u128::from(EIGHT_DIGITS)) as u64);
        wide /= u128::from(EIGHT_DIGITS);
    }
    let mut rest = wide as u64;
    while rest >= EIGHT_DIGITS {
        prepend(rest % EIGHT_DIGITS);
        rest /= EIGHT_DIGITS;
    }
    prepend(rest);
    let leading_zeros = 7 - (rest | 1).ilog10() as usize;
    let split = LONGEST_SCALED - digits;
    let first = (start + leading_zeros).min(split - 1);
    let mut append = |piece: &[u8], length: usize| {
        let end = out.len() + length;
        out.extend_from_slice(piece);
        out.truncate(end);
    };
    append(b"-", is_negative.into());
    append(&text[first..first + LONGEST_SCALED], split - first);
    append(&[point], (digits > 0).into());
    append(&text[split..split + LONGEST_SCALED], digits);
}

/// The eight ASCII digits of `value` < 10^8, the first in the lowest byte.
///
/// Each step halves all lanes at once. x / 100 = x * 10486 >> 20 for x < 10^4, and
/// x / 10 = x * 103 >> 10 for x < 100, since the factors' excess over the exact ratios, times x,
/// stays below 1/100 and 1/10. No product leaves its lane: 10^4 * 10486 < 2^32, 100 * 103 < 2^16.
#[inline]
fn eight_digits(value: u64) -> u64 {
    let fours = (value / 10_000) | ((value % 10_000) << 32);
    let high = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let pairs = high | ((fours - high * 100) << 16);
    let tens = ((pairs * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | ((pairs - tens * 10) << 8) | 0x3030_3030_3030_3030
}
