//! Scalar types.

use std::fmt;

use fixlift_ir::text::{ReadError, Reader, excerpt, parse_number, print, print_exact};
use fixlift_ir::{BigInt, DeclarationError, Layout, Rational, Subtype, Value};

use crate::{Element, Error, ErrorKind, Hint, NumberOptions, Result};

/// A scalar type with its range: what Ada calls a subtype. Cheap to clone.
///
/// As in Ada, each declaration makes a type of its own: values of two types cannot be added, however
/// alike the types are. A [`Type::subtype`] has the type of its parent.
///
/// ```
/// use fixlift::{Layout, Type};
///
/// let money = Type::decimal("Money", 12, 2)?;
/// assert_eq!(money.layout(), Layout::I64);
/// assert_eq!(money.parse::<i64>("19.99")?, 1999);
///
/// let sample = Type::ordinary("Sample", "1/32768", "-1", "1")?;
/// assert_eq!(sample.format(16384_i16)?, "0.50000");
/// # Ok::<(), fixlift::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Type(pub(super) Subtype);

impl Type {
    /// A decimal type with `digits` digits in all, up to 38, of which `scale` follow the point:
    /// SQL's `DECIMAL(digits, scale)`.
    pub fn decimal(name: &str, digits: u32, scale: i32) -> Result<Self> {
        declared(name, Subtype::decimal(name, scale, digits))
    }

    /// An ordinary fixed-point type, whose values are the multiples of `small` from `first` to
    /// `last`. The small is any positive ratio.
    ///
    /// The layout is the narrowest that holds every multiple strictly between the bounds, so
    /// `"1/32768"`, `"-1"`, `"1"` has 16 bits and lacks the value 1.
    pub fn ordinary(name: &str, small: &str, first: &str, last: &str) -> Result<Self> {
        let (small, first, last) = (exact(small)?, exact(first)?, exact(last)?);
        declared(name, Subtype::ordinary(name, small.clone(), Some(small), first, last))
    }

    /// A signed integer type.
    pub fn signed(name: &str, first: i128, last: i128) -> Result<Self> {
        declared(name, Subtype::signed(name, first, last))
    }

    /// An unsigned integer type whose arithmetic wraps around from `last` to 0.
    pub fn modular(name: &str, last: u128) -> Result<Self> {
        declared(name, Subtype::modular(name, BigInt::from(last) + 1))
    }

    /// A floating-point type: IEEE binary32 for up to 6 digits, binary64 for up to 15.
    pub fn float(name: &str, digits: u32) -> Result<Self> {
        declared(name, Subtype::float(name, digits))
    }

    /// `Boolean`, the type of every comparison.
    pub fn boolean() -> Self {
        Self(Subtype::boolean())
    }

    /// The same type with a narrower range, whose bounds are read as by [`Type::parse`].
    pub fn subtype(&self, name: &str, first: &str, last: &str) -> Result<Self> {
        declared(name, self.0.constrain(name, self.value(first)?, self.value(last)?))
    }

    /// The same type with the whole range of its layout: Ada's `'Base`.
    pub fn base(&self) -> Self {
        Self(Subtype::base(self.0.ty()))
    }

    /// The name as declared.
    pub fn name(&self) -> &str {
        self.0.name()
    }

    /// Which [`Element`] holds the values.
    pub fn layout(&self) -> Layout {
        self.0.ty().layout()
    }

    /// What one count is worth, as an exact number; 1 unless the type is fixed-point.
    pub fn small(&self) -> String {
        print_exact(self.0.ty().small())
    }

    /// The value that `text` spells, which must lie in the range.
    ///
    /// A number goes to the nearest value of an ordinary or a floating-point type. One with more
    /// digits than a decimal or an integer type holds is refused.
    pub fn parse<T: Element>(&self, text: &str) -> Result<T> {
        self.check_element::<T>()?;
        Ok(T::from_low_bits(self.value(text)?.to_bits(T::LAYOUT)))
    }

    /// The text of `value`, which [`Type::parse`] reads back exactly.
    pub fn format<T: Element>(&self, value: T) -> Result<String> {
        self.check_element::<T>()?;
        Ok(print(&self.0, &fixlift_runtime::value_at(&T::column(&[value]), 0)))
    }

    pub(super) fn check_element<T: Element>(&self) -> Result<()> {
        if T::LAYOUT == self.layout() {
            return Ok(());
        }
        let message =
            format!("{} is held in {:?}, not {:?}", self.name(), self.layout(), T::LAYOUT);
        Err(Error::new(ErrorKind::Arguments, message))
    }

    fn value(&self, text: &str) -> Result<Value> {
        match self.base_value(text, NumberOptions::default())? {
            Some(value) if self.0.contains(&value) => Ok(value),
            _ => {
                let message = format!("`{}` lies outside {}", excerpt(text), self.name());
                Err(Error::new(ErrorKind::Data, message))
            }
        }
    }

    /// `None` for a number outside the base range.
    pub(super) fn base_value(&self, text: &str, options: NumberOptions) -> Result<Option<Value>> {
        let reader = Reader::new(self.0.ty(), options.0);
        // A space is a value of `Character`, so the text is first tried as it stands.
        let error = match reader.read(text).or_else(|_| reader.read(text.trim())) {
            Ok(value) => return Ok(Some(value)),
            Err(ReadError::OutOfRange) => return Ok(None),
            Err(error) => error,
        };
        let mut message = reader.explain(text, error);
        if matches!(error, ReadError::Number(_)) && text.contains(',') {
            message += "\n  help: write it with a decimal point and no thousands separator";
        }
        let refusal = Error::new(ErrorKind::Data, message);
        Err(if error == ReadError::Inexact {
            refusal.with_hint(Hint::AcceptInexact)
        } else {
            refusal
        })
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Type").field(&self.name()).finish()
    }
}

fn declared(name: &str, subtype: Result<Subtype, DeclarationError>) -> Result<Type> {
    let refusal = |cause| Error::new(ErrorKind::Type, format!("{}: {cause}", excerpt(name)));
    subtype.map(Type).map_err(refusal)
}

/// A number, or the ratio of two.
pub(super) fn exact(text: &str) -> Result<Rational> {
    let refusal = |cause: &dyn fmt::Display| {
        Error::new(ErrorKind::Data, format!("`{}` is not a number: {cause}", excerpt(text)))
    };
    let number = |part: &str| parse_number(part.trim()).map_err(|cause| refusal(&cause));
    let Some((numerator, denominator)) = text.split_once('/') else { return number(text) };
    match (number(numerator)?, number(denominator)?) {
        (_, denominator) if denominator == Rational::default() => Err(refusal(&"it divides by 0")),
        (numerator, denominator) => Ok(numerator / denominator),
    }
}
