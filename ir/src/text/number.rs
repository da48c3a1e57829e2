//! The grammar of numbers: Ada's numeric literals (2.4), and the looser forms found in data.

use num_bigint::{BigInt, Sign};
use num_traits::{One, Pow};

use crate::Rational;

/// The most characters in one number.
pub const MAX_NUMBER_LENGTH: usize = 10_000;
/// The greatest magnitude of a number's exponent.
pub const MAX_EXPONENT: u32 = 10_000;

/// Why a text is not a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum NumberError {
    #[error("a number is limited to {MAX_NUMBER_LENGTH} characters")]
    TooLong,
    #[error("the exponent of a number is limited to -{MAX_EXPONENT} .. {MAX_EXPONENT}")]
    ExponentTooLarge,
    #[error("a digit is missing")]
    MissingDigit,
    #[error("an underscore must stand between two digits")]
    Underscore,
    #[error("a base must lie in 2 .. 16")]
    Base,
    #[error("{digit:?} is not a digit of base {base}")]
    DigitOutsideBase { digit: char, base: u32 },
    #[error("the digits of a based number must be closed by a second '#'")]
    Unclosed,
    #[error("an integer literal cannot have a negative exponent; write it with a point")]
    NegativeExponent,
    #[error("{0:?} cannot stand there in a number")]
    Unexpected(char),
}

/// The meaning of a numeric literal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Literal {
    /// The exact value.
    pub value: Rational,
    /// Whether it has a point, and so is of type `universal_real`.
    pub is_real: bool,
}

/// Reads one whole Ada numeric literal, which has no sign.
pub fn parse_literal(text: &str) -> Result<Literal, NumberError> {
    let number = Number::scan(text, Syntax::Ada)?;
    Ok(Literal { value: number.unreduced().reduced(), is_real: number.fraction_digits.is_some() })
}

/// Reads a number as data spells it: a literal, but it may have a sign, digits on only one side of
/// its point, or a negative exponent without a point.
pub fn parse_number(text: &str) -> Result<Rational, NumberError> {
    Ok(Number::scan(text, Syntax::Data)?.unreduced().reduced())
}

/// Whether `text` has the form that [`parse_number`] reads, be it within the limits or not.
pub fn is_number(text: &str) -> bool {
    let is_limit = |error| matches!(error, NumberError::TooLong | NumberError::ExponentTooLarge);
    Number::scan(text, Syntax::Data).err().is_none_or(is_limit)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    Ada,
    Data,
}

/// A number taken apart.
pub(super) struct Number {
    pub(super) is_negative: bool,
    base: u32,
    digits: Vec<u8>,
    fraction_digits: Option<usize>,
    exponent: i64,
}

impl Number {
    pub(super) fn scan(text: &str, syntax: Syntax) -> Result<Self, NumberError> {
        if text.len() > MAX_NUMBER_LENGTH {
            return Err(NumberError::TooLong);
        }
        let mut scanner = Scanner { rest: text, syntax };
        let is_negative = syntax == Syntax::Data && scanner.sign();
        let (mut base, mut digits) = (10, Vec::new());
        let mut fraction_digits = scanner.mantissa(10, &mut digits)?;
        // J.2 lets colons replace both number signs. In data, 10:10: would be a mangled time.
        let marks = if syntax == Syntax::Ada { &['#', ':'][..] } else { &['#'] };
        if let Some(mark) = fraction_digits.is_none().then(|| scanner.eat(marks)).flatten() {
            base =
                small_value(&digits).filter(|it| (2..=16).contains(it)).ok_or(NumberError::Base)?;
            digits.clear();
            fraction_digits = scanner.mantissa(16, &mut digits)?;
            scanner.eat(&[mark]).ok_or(NumberError::Unclosed)?;
        }
        if let Some(&digit) = digits.iter().find(|&&digit| u32::from(digit) >= base) {
            let digit = char::from(b"0123456789ABCDEF"[usize::from(digit)]);
            return Err(NumberError::DigitOutsideBase { digit, base });
        }
        let exponent = scanner.exponent(syntax == Syntax::Data || fraction_digits.is_some())?;
        match scanner.rest.chars().next() {
            Some(unexpected) => Err(NumberError::Unexpected(unexpected)),
            None => Ok(Self { is_negative, base, digits, fraction_digits, exponent }),
        }
    }

    /// The value. Lowest terms would cost more than all the rest, and rounding does not need them.
    pub(super) fn unreduced(&self) -> Rational {
        let sign = if self.is_negative { Sign::Minus } else { Sign::Plus };
        let mantissa = BigInt::from_radix_be(sign, &self.digits, self.base)
            .expect("every digit was checked against the base");
        let exponent = self.exponent - self.fraction_digits.unwrap_or(0) as i64;
        let power: BigInt = Pow::pow(BigInt::from(self.base), exponent.unsigned_abs());
        if exponent < 0 {
            Rational::new_raw(mantissa, power)
        } else {
            Rational::new_raw(mantissa * power, BigInt::one())
        }
    }
}

fn small_value(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0u32, |value, &digit| value.checked_mul(10)?.checked_add(digit.into()))
}

struct Scanner<'a> {
    rest: &'a str,
    syntax: Syntax,
}

impl Scanner<'_> {
    fn eat(&mut self, choices: &[char]) -> Option<char> {
        let next = self.rest.chars().next().filter(|next| choices.contains(next))?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    /// Takes a sign if there is one, and tells whether it is a minus.
    fn sign(&mut self) -> bool {
        self.eat(&['+', '-']) == Some('-')
    }

    /// Appends the digits that come next, and counts them.
    fn numeral(&mut self, radix: u32, digits: &mut Vec<u8>) -> Result<usize, NumberError> {
        let start = digits.len();
        loop {
            let has_underscore = self.eat(&['_']).is_some();
            let digit = self.rest.chars().next().and_then(|next| next.to_digit(radix));
            if has_underscore && (digit.is_none() || digits.len() == start) {
                return Err(NumberError::Underscore);
            }
            let Some(digit) = digit else { return Ok(digits.len() - start) };
            digits.push(digit as u8);
            self.rest = &self.rest[1..];
        }
    }

    /// Appends the digits on both sides of a point, and counts those after it if there is one.
    fn mantissa(&mut self, radix: u32, digits: &mut Vec<u8>) -> Result<Option<usize>, NumberError> {
        let whole = self.numeral(radix, digits)?;
        let fraction = self.eat(&['.']).map(|_| self.numeral(radix, digits)).transpose()?;
        let is_complete = match self.syntax {
            Syntax::Ada => whole > 0 && fraction != Some(0),
            Syntax::Data => !digits.is_empty(),
        };
        is_complete.then_some(fraction).ok_or(NumberError::MissingDigit)
    }

    fn exponent(&mut self, may_be_negative: bool) -> Result<i64, NumberError> {
        if self.eat(&['E', 'e']).is_none() {
            return Ok(0);
        }
        let is_negative = self.sign();
        let mut digits = Vec::new();
        if self.numeral(10, &mut digits)? == 0 {
            return Err(NumberError::MissingDigit);
        }
        if is_negative && !may_be_negative {
            return Err(NumberError::NegativeExponent);
        }
        let magnitude = small_value(&digits).filter(|&magnitude| magnitude <= MAX_EXPONENT);
        let magnitude = i64::from(magnitude.ok_or(NumberError::ExponentTooLarge)?);
        Ok(if is_negative { -magnitude } else { magnitude })
    }
}
