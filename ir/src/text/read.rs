//! From text, or from a number of another type, to a value.

use std::hint::select_unpredictable;
use std::ops::Range;

use num_traits::float::FloatCore;
use num_traits::{One, Zero};

use super::number::{Number, Syntax};
use super::plain::Plain;
use super::{NumberError, POWERS_OF_TEN, excerpt, narrow_ratio, nearest_quotient};
use crate::model::{nearest_float, round};
use crate::types::power_of_ten;
use crate::{Kind, Layout, Rational, Rounding, Type, Value};

/// What becomes of a number with more digits than its decimal or integer type holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Inexact {
    /// It is an error.
    #[default]
    Refuse,
    /// It goes to the nearest value, with ties away from zero.
    Round,
    /// The extra digits are dropped.
    Truncate,
}

impl Inexact {
    /// The mode's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Refuse => "refuse",
            Self::Round => "round",
            Self::Truncate => "truncate",
        }
    }
}

/// How numbers are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ReadOptions {
    /// Whether a number for a fixed-point type is a count of its small.
    pub raw: bool,
    /// What becomes of extra digits.
    pub inexact: Inexact,
}

/// Why a text or a number is not a value of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum ReadError {
    #[error("it is not a number: {0}")]
    Number(#[from] NumberError),
    #[error("it has more digits than the type holds")]
    Inexact,
    /// The only one that is a failed range check rather than bad data.
    #[error("it lies outside the range of the type")]
    OutOfRange,
    #[error("it is not a literal of the type")]
    NoSuchLiteral,
}

/// Reads values of one type. It checks the base range; subtypes are for the caller.
#[derive(Clone, Debug)]
pub struct Reader {
    ty: Type,
    /// What one count is worth in the text.
    unit: Rational,
    /// `None` if a number between two counts is refused.
    rounding: Option<Rounding>,
    scaling: Scaling,
    /// The greatest magnitudes of a positive and of a negative count.
    limits: [u128; 2],
}

/// How a short decimal number becomes a count in machine words.
#[derive(Clone, Copy, Debug)]
enum Scaling {
    /// The unit is 10^-n.
    Decimal(usize),
    /// The unit is this ratio, and numbers go to the nearest count.
    Ratio(u128, u128),
    None,
}

impl Reader {
    /// A reader for values of `ty`.
    pub fn new(ty: &Type, options: ReadOptions) -> Self {
        let unit = if options.raw { Rational::one() } else { ty.small().clone() };
        let rounding = match options.inexact {
            _ if *ty.kind() == Kind::Ordinary && !options.raw => Some(Rounding::Nearest),
            Inexact::Refuse => None,
            Inexact::Round => Some(Rounding::Nearest),
            Inexact::Truncate => Some(Rounding::Truncate),
        };
        let scaling = match narrow_ratio(&unit).filter(|_| ty.is_fixed() || ty.is_integer()) {
            Some((1, denominator)) if POWERS_OF_TEN.contains(&denominator) => {
                Scaling::Decimal(denominator.ilog10() as usize)
            }
            Some((numerator, denominator)) if rounding == Some(Rounding::Nearest) => {
                Scaling::Ratio(numerator, denominator)
            }
            _ => Scaling::None,
        };
        let limits = [ty.last(), ty.first()].map(|bound| {
            bound.count().and_then(|count| count.magnitude().try_into().ok()).unwrap_or(0)
        });
        Self { ty: ty.clone(), unit, rounding, scaling, limits }
    }

    /// The type that is read.
    pub fn ty(&self) -> &Type {
        &self.ty
    }

    /// The value that `text` spells. Blanks around it are the caller's to remove.
    pub fn read(&self, text: &str) -> Result<Value, ReadError> {
        let position = match self.ty.kind() {
            Kind::Boolean => truth(text).map(usize::from),
            Kind::Character => character(text).map(|it| it as usize).filter(|&it| it < 256),
            Kind::Enumeration { literals } => literal_position(literals, text),
            Kind::Float => return self.read_float(text),
            _ => return self.read_real(&Number::scan(text, Syntax::Data)?.unreduced()),
        };
        position.map(Value::from_count).ok_or(ReadError::NoSuchLiteral)
    }

    fn read_float(&self, text: &str) -> Result<Value, ReadError> {
        let word = text.strip_prefix(['+', '-']).unwrap_or(text);
        let is_word = |name: &&str| word.eq_ignore_ascii_case(name);
        if ["inf", "infinity", "nan"].iter().any(is_word) {
            return Ok(Value::Float(text.parse().expect("the standard library knows these words")));
        }
        let number = Number::scan(text, Syntax::Data)?;
        match number.unreduced() {
            exact if exact.is_zero() && number.is_negative => Ok(Value::Float(-0.0)),
            exact => self.read_real(&exact),
        }
    }

    /// The value of a numeric type that the text of the number `exact` would give.
    pub fn read_real(&self, exact: &Rational) -> Result<Value, ReadError> {
        if self.ty.is_float() {
            let nearest = nearest_float(exact, self.ty.layout());
            return nearest
                .is_finite()
                .then_some(Value::Float(nearest))
                .ok_or(ReadError::OutOfRange);
        }
        let counts =
            Rational::new_raw(exact.numer() * self.unit.denom(), exact.denom() * self.unit.numer());
        let count = round(&counts, self.rounding.unwrap_or(Rounding::Truncate));
        if self.rounding.is_none() && &count * counts.denom() != *counts.numer() {
            return Err(ReadError::Inexact);
        }
        Some(Value::Count(count)).filter(|value| self.ty.holds(value)).ok_or(ReadError::OutOfRange)
    }

    /// The [bits](Value::to_bits) of what [`Reader::read`] would give, for a plain number whose
    /// decimal mark is `point`. `None` says nothing of the text: ask [`Reader::read`].
    pub fn read_plain(&self, text: &[u8], point: u8) -> Option<u128> {
        let number = Plain::scan(text, point)?;
        match self.ty.layout() {
            Layout::F32 | Layout::F64 => self.plain_float(text, point),
            _ => self.plain_count(number),
        }
    }

    /// As [`Reader::read_plain`] for `text[cell]`, and faster, since it can load whole words.
    #[inline(always)]
    pub fn read_plain_in(&self, text: &[u8], cell: Range<usize>, point: u8) -> Option<u128> {
        let short = Plain::scan_words(text, cell.clone(), point);
        short.and_then(|it| self.plain_count(it)).or_else(|| self.read_plain(&text[cell], point))
    }

    /// As [`Reader::read_plain`], for the number `mantissa` / 10^`scale`.
    #[inline]
    pub fn read_scaled(&self, mantissa: i128, scale: usize) -> Option<u128> {
        let (is_negative, mantissa) = (mantissa < 0, mantissa.unsigned_abs());
        self.plain_count(Plain { is_negative, mantissa, fraction_digits: scale })
    }

    /// As [`Reader::read_plain`], for the exact value of a float.
    pub fn read_binary(&self, float: f64) -> Option<u128> {
        let (numerator, denominator) = match self.scaling {
            _ if !float.is_finite() => return None,
            Scaling::Decimal(scale) => (1, POWERS_OF_TEN[scale]),
            Scaling::Ratio(numerator, denominator) => (numerator, denominator),
            Scaling::None => return None,
        };
        let (significand, exponent, _) = FloatCore::integer_decode(float);
        let exponent = if float == 0.0 { 0 } else { exponent };
        let power = 1u128.checked_shl(exponent.unsigned_abs().into())?;
        let (up, down) = if exponent < 0 { (1, power) } else { (power, 1) };
        let dividend = u128::from(significand).checked_mul(denominator)?.checked_mul(up)?;
        self.signed(float < 0.0, self.quotient(dividend, numerator.checked_mul(down)?)?)
    }

    /// Whether the integer n, at this decimal scale, is read as the count n.
    pub fn counts_in_scale(&self, scale: i32) -> bool {
        match self.scaling {
            Scaling::Decimal(own) => usize::try_from(scale) == Ok(own),
            _ => self.ty.is_fixed() && self.unit == power_of_ten(-scale),
        }
    }

    #[inline(always)]
    fn plain_count(&self, number: Plain) -> Option<u128> {
        let Plain { is_negative, mantissa, fraction_digits } = number;
        let magnitude = match self.scaling {
            Scaling::Decimal(scale) if scale == fraction_digits => mantissa,
            _ => self.rescale(mantissa, fraction_digits)?,
        };
        self.signed(is_negative, magnitude)
    }

    fn rescale(&self, mantissa: u128, fraction_digits: usize) -> Option<u128> {
        Some(match self.scaling {
            Scaling::Decimal(scale) if scale >= fraction_digits => {
                mantissa.checked_mul(POWERS_OF_TEN[scale - fraction_digits])?
            }
            Scaling::Decimal(scale) => {
                self.quotient(mantissa, *POWERS_OF_TEN.get(fraction_digits - scale)?)?
            }
            Scaling::Ratio(numerator, denominator) => nearest_quotient(
                mantissa.checked_mul(denominator)?,
                numerator.checked_mul(*POWERS_OF_TEN.get(fraction_digits)?)?,
            ),
            Scaling::None => return None,
        })
    }

    fn quotient(&self, dividend: u128, divisor: u128) -> Option<u128> {
        match self.rounding {
            Some(Rounding::Nearest) => Some(nearest_quotient(dividend, divisor)),
            None if !dividend.is_multiple_of(divisor) => None,
            _ => Some(dividend / divisor),
        }
    }

    /// The bits of a count, if it lies in the base range.
    #[inline]
    fn signed(&self, is_negative: bool, magnitude: u128) -> Option<u128> {
        let bits = select_unpredictable(is_negative, magnitude.wrapping_neg(), magnitude);
        (magnitude <= self.limits[usize::from(is_negative)]).then_some(bits)
    }

    /// The standard library rounds decimal text once, to the nearest even, in either format.
    fn plain_float(&self, text: &[u8], point: u8) -> Option<u128> {
        let text = str::from_utf8(text).ok()?;
        let respelled = (point != b'.').then(|| text.replace(char::from(point), "."));
        let text = respelled.as_deref().unwrap_or(text);
        Some(match self.ty.layout() {
            Layout::F32 => text.parse().ok().filter(|it: &f32| it.is_finite())?.to_bits().into(),
            _ => text.parse::<f64>().ok()?.to_bits().into(),
        })
    }

    /// Says what is wrong with `text`, in terms of the type.
    pub fn explain(&self, text: &str, error: ReadError) -> String {
        let (text, name) = (excerpt(text), self.ty.name());
        match (error, self.ty.kind()) {
            (ReadError::Number(NumberError::MissingDigit | NumberError::Unexpected(_)), _) => {
                format!("`{text}` is not a number")
            }
            (ReadError::Number(cause), _) => format!("`{text}` cannot be read: {cause}"),
            (ReadError::Inexact, _) if self.unit != *self.ty.small() => {
                format!("`{text}` is not a whole count of the small of {name}")
            }
            (ReadError::Inexact, _) => format!("`{text}` has more digits than {name} holds"),
            (ReadError::OutOfRange, _) => format!("`{text}` lies outside the range of {name}"),
            (ReadError::NoSuchLiteral, Kind::Enumeration { literals }) => {
                format!("`{text}` is not a literal of {name} ({})", excerpt(&literals.join(", ")))
            }
            (ReadError::NoSuchLiteral, Kind::Boolean) => format!("`{text}` is not True or False"),
            (ReadError::NoSuchLiteral, _) => format!("`{text}` is not one character of Latin-1"),
        }
    }
}

fn truth(text: &str) -> Option<bool> {
    let is_among = |words: [&str; 4]| words.iter().any(|word| text.eq_ignore_ascii_case(word));
    let is_true = is_among(["true", "t", "yes", "1"]);
    (is_true || is_among(["false", "f", "no", "0"])).then_some(is_true)
}

/// A character alone, or between apostrophes.
fn character(text: &str) -> Option<char> {
    let quoted = text.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
    quoted.unwrap_or(text).parse().ok()
}

fn literal_position(literals: &[String], text: &str) -> Option<usize> {
    fn folded(text: &str) -> impl Iterator<Item = char> {
        text.chars().flat_map(char::to_lowercase)
    }
    let is_character = |literal: &str| literal.starts_with('\'');
    let identifier =
        literals.iter().position(|it| !is_character(it) && folded(it).eq(folded(text)));
    identifier.or_else(|| {
        let wanted = Some(character(text)?);
        literals.iter().position(|it| is_character(it) && character(it) == wanted)
    })
}
