//! Subtypes, and the type declarations that give the first of them.

use std::cmp::Ordering;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{One, Pow, Signed};

use crate::types::power_of_ten;
use crate::{AsDeclared, Kind, Layout, Rational, Type, Value};

const MAX_DECIMAL_DIGITS: u32 = 38;
const MAX_SCALE: u32 = 300;
/// Scale factors are multiplied out in machine code, so a small's size bounds the code's.
const MAX_SMALL_BITS: u64 = 1024;
const BINARY32_DIGITS: u32 = 6;
const BINARY64_DIGITS: u32 = 15;

/// Why a type or subtype cannot be declared.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum DeclarationError {
    #[error("a delta and a small must be positive")]
    NotPositive,
    #[error("the small must not be greater than the delta")]
    SmallAboveDelta,
    #[error("the numerator and the denominator of a small are limited to {MAX_SMALL_BITS} bits")]
    SmallTooLong,
    #[error("the type needs more than 128 bits")]
    TooWide,
    #[error("a decimal type has 1 to {MAX_DECIMAL_DIGITS} digits")]
    DecimalDigits,
    #[error("the scale of a decimal type is limited to -{MAX_SCALE} .. {MAX_SCALE}")]
    Scale,
    #[error("a floating-point type has 1 to {BINARY64_DIGITS} digits")]
    FloatDigits,
    #[error("a modulus must be positive")]
    Modulus,
    #[error("an enumeration type needs a literal")]
    NoLiterals,
    #[error("a bound lies outside the range of {0}")]
    BoundOutside(String),
}

type Declared = Result<Subtype, DeclarationError>;

/// A type with a range. Cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subtype(Arc<Definition>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Definition {
    name: String,
    ty: Type,
    /// `None` for a base subtype, or a floating-point one without a range.
    range: Option<(Value, Value)>,
    delta: Option<Rational>,
    digits: Option<u32>,
}

impl Subtype {
    /// `type name is delta delta range low .. high`, with the `Small` aspect if there is one.
    ///
    /// The base type is the narrowest that holds every multiple of small strictly between the
    /// bounds. A bound moves outward to a multiple, and is pulled in if that lies outside the base.
    pub fn ordinary(
        name: &str,
        delta: Rational,
        small: Option<Rational>,
        low: Rational,
        high: Rational,
    ) -> Declared {
        if !delta.is_positive() || small.as_ref().is_some_and(|small| !small.is_positive()) {
            return Err(DeclarationError::NotPositive);
        }
        let small = small.unwrap_or_else(|| power_of_two_not_above(&delta));
        if small > delta {
            return Err(DeclarationError::SmallAboveDelta);
        }
        if small.numer().bits().max(small.denom().bits()) > MAX_SMALL_BITS {
            return Err(DeclarationError::SmallTooLong);
        }
        Self::with_slack(name, AsDeclared { delta, low, high }, small, 1)
    }

    /// This ordinary type declared anew with a base that holds both bounds, if one was pulled in and
    /// `size` bits have room for it.
    pub fn widened_for_size(&self, size: u32) -> Option<Self> {
        let (ty, declared) = (self.ty(), self.ty().as_declared()?.clone());
        let widened = Self::with_slack(self.name(), declared, ty.small().clone(), 0).ok()?;
        (size > ty.layout().bits() && widened.ty().layout() != ty.layout()).then_some(widened)
    }

    /// An ordinary type whose bounds may lie `slack` smalls outside its base.
    fn with_slack(name: &str, declared: AsDeclared, small: Rational, slack: u8) -> Declared {
        let AsDeclared { delta, low, high } = declared.clone();
        let bounds = [(&low / &small).floor().to_integer(), (&high / &small).ceil().to_integer()];
        let layout = narrowest_signed(&bounds, slack)?;
        let (least, greatest) = layout.signed_range();
        let [first, last] =
            bounds.map(|bound| Value::Count(bound.clamp(least.clone(), greatest.clone())));
        let ty = Type::new(name, Kind::Ordinary, layout, small).declared_as(declared);
        Ok(Self::base(&ty).change(name, |it| {
            it.range = Some((first, last));
            it.delta = Some(delta);
        }))
    }

    /// `type name is delta 10.0**(-scale) digits digits`.
    pub fn decimal(name: &str, scale: i32, digits: u32) -> Declared {
        if !(1..=MAX_DECIMAL_DIGITS).contains(&digits) {
            return Err(DeclarationError::DecimalDigits);
        }
        if scale.unsigned_abs() > MAX_SCALE {
            return Err(DeclarationError::Scale);
        }
        let last: BigInt = Pow::pow(BigInt::from(10), digits) - 1;
        let kind = Kind::Decimal { scale };
        Ok(Self::signed_counts(name, kind, power_of_ten(-scale), [-&last, last])?
            .with_digits(digits))
    }

    /// `type name is range low .. high`.
    pub fn signed(name: &str, low: impl Into<BigInt>, high: impl Into<BigInt>) -> Declared {
        Self::signed_counts(name, Kind::Signed, Rational::one(), [low.into(), high.into()])
    }

    fn signed_counts(name: &str, kind: Kind, small: Rational, bounds: [BigInt; 2]) -> Declared {
        let ty = Type::new(name, kind, narrowest_signed(&bounds, 0)?, small);
        let [first, last] = bounds.map(Value::Count);
        Self::base(&ty).constrain(name, first, last)
    }

    /// `type name is mod modulus`.
    pub fn modular(name: &str, modulus: impl Into<BigInt>) -> Declared {
        let modulus = modulus.into();
        if !modulus.is_positive() {
            return Err(DeclarationError::Modulus);
        }
        let layout = narrowest_unsigned(&modulus)?;
        Ok(Self::whole(name, Kind::Modular { modulus }, layout))
    }

    /// `type name is (literals)`.
    pub fn enumeration(name: &str, literals: Vec<String>) -> Declared {
        if literals.is_empty() {
            return Err(DeclarationError::NoLiterals);
        }
        let layout = narrowest_unsigned(&literals.len().into())?;
        Ok(Self::whole(name, Kind::Enumeration { literals: literals.into() }, layout))
    }

    /// `type name is digits digits`: IEEE binary32 up to 6 digits, binary64 up to 15.
    pub fn float(name: &str, digits: u32) -> Declared {
        let layout = match digits {
            1..=BINARY32_DIGITS => Layout::F32,
            _ if (1..=BINARY64_DIGITS).contains(&digits) => Layout::F64,
            _ => return Err(DeclarationError::FloatDigits),
        };
        Ok(Self::whole(name, Kind::Float, layout).with_digits(digits))
    }

    /// The predefined `Boolean`.
    pub fn boolean() -> Self {
        Self::base(&Type::boolean()).renamed("Boolean")
    }

    /// A type like the predefined `Character`.
    pub fn character(name: &str) -> Self {
        Self::whole(name, Kind::Character, Layout::U8)
    }

    /// A type like the predefined `Wide_Character`.
    pub fn wide_character(name: &str) -> Self {
        Self::whole(name, Kind::Character, Layout::U16)
    }

    fn whole(name: &str, kind: Kind, layout: Layout) -> Self {
        Self::base(&Type::new(name, kind, layout, Rational::one())).renamed(name)
    }

    /// `ty'Base`.
    pub fn base(ty: &Type) -> Self {
        let digits = match ty.kind() {
            Kind::Float if ty.layout() == Layout::F32 => Some(BINARY32_DIGITS),
            Kind::Float => Some(BINARY64_DIGITS),
            Kind::Decimal { .. } => Some((i128::MAX >> (128 - ty.layout().bits())).ilog10()),
            _ => None,
        };
        Self(Arc::new(Definition {
            name: format!("{}'Base", ty.name()),
            ty: ty.clone(),
            range: None,
            delta: ty.is_fixed().then(|| ty.small().clone()),
            digits,
        }))
    }

    /// `subtype name is self range first .. last`. The bounds of a null range need only be
    /// values of the type.
    pub fn constrain(&self, name: &str, first: Value, last: Value) -> Declared {
        let is_null = first.compare(&last) == Some(Ordering::Greater);
        let fits = |bound| self.ty().holds(bound) && (is_null || self.contains(bound));
        if !fits(&first) || !fits(&last) || first.compare(&last).is_none() {
            return Err(DeclarationError::BoundOutside(self.name().to_owned()));
        }
        Ok(self.change(name, |it| it.range = Some((first, last))))
    }

    /// `subtype name is self`.
    pub fn renamed(&self, name: &str) -> Self {
        self.change(name, |_| {})
    }

    /// `type name is new self`.
    pub fn derive(&self, name: &str) -> Self {
        self.change(name, |it| it.ty = it.ty.derive(name))
    }

    /// The same subtype under a delta constraint, which changes its attributes and not its values.
    pub fn with_delta(&self, delta: Rational) -> Self {
        self.change(self.name(), |it| it.delta = Some(delta))
    }

    /// The same subtype with another `'Digits`. The range is left as it is.
    pub fn with_digits(&self, digits: u32) -> Self {
        self.change(self.name(), |it| it.digits = Some(digits))
    }

    fn change(&self, name: &str, change: impl FnOnce(&mut Definition)) -> Self {
        let mut definition = Definition { name: name.to_owned(), ..Definition::clone(&self.0) };
        change(&mut definition);
        Self(Arc::new(definition))
    }

    /// The name as declared.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The base type.
    pub fn ty(&self) -> &Type {
        &self.0.ty
    }

    /// Whether the subtype has a range constraint. Without one it contains all that its type holds.
    pub fn is_constrained(&self) -> bool {
        self.0.range.is_some()
    }

    /// `'First`.
    pub fn first(&self) -> &Value {
        self.0.range.as_ref().map_or(self.ty().first(), |(first, _)| first)
    }

    /// `'Last`.
    pub fn last(&self) -> &Value {
        self.0.range.as_ref().map_or(self.ty().last(), |(_, last)| last)
    }

    /// `'First` and `'Last` as counts, unless the type is floating-point.
    pub fn counts(&self) -> Option<(&BigInt, &BigInt)> {
        self.first().count().zip(self.last().count())
    }

    /// `'Delta` of a fixed-point subtype.
    pub fn delta(&self) -> Option<&Rational> {
        self.0.delta.as_ref()
    }

    /// `'Digits` of a decimal or floating-point subtype.
    pub fn digits(&self) -> Option<u32> {
        self.0.digits
    }

    /// `'Aft` of a fixed-point subtype: the least positive N with 10^N * delta >= 1.
    pub fn aft(&self) -> Option<u32> {
        let delta = self.delta()?;
        let scaled = std::iter::successors(Some(delta.numer() * 10), |it: &BigInt| Some(it * 10));
        Some(1 + scaled.take_while(|it| it < delta.denom()).count() as u32)
    }

    /// Whether `value` passes the subtype's range check.
    pub fn contains(&self, value: &Value) -> bool {
        match &self.0.range {
            None => self.ty().holds(value),
            Some((first, last)) => {
                first.compare(value).is_some_and(Ordering::is_le)
                    && value.compare(last).is_some_and(Ordering::is_le)
            }
        }
    }
}

fn power_of_two_not_above(delta: &Rational) -> Rational {
    // The bit lengths give the logarithm, or one more.
    let exponent = delta.numer().bits() as i64 - delta.denom().bits() as i64;
    let power: Rational = Pow::pow(Rational::from_integer(2.into()), exponent);
    if power > *delta { power / BigInt::from(2) } else { power }
}

/// The narrowest signed layout from whose range no bound is more than `slack` away.
fn narrowest_signed(bounds: &[BigInt; 2], slack: u8) -> Result<Layout, DeclarationError> {
    let fits = |layout: &Layout| {
        let (least, greatest) = layout.signed_range();
        let reach = least - slack..=greatest + slack;
        bounds.iter().all(|bound| reach.contains(bound))
    };
    Layout::SIGNED.into_iter().find(fits).ok_or(DeclarationError::TooWide)
}

fn narrowest_unsigned(values: &BigInt) -> Result<Layout, DeclarationError> {
    let bits = (values - 1u8).bits();
    let fits = |layout: &Layout| u64::from(layout.bits()) >= bits;
    Layout::UNSIGNED.into_iter().find(fits).ok_or(DeclarationError::TooWide)
}
