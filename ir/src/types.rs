//! Scalar base types.

use std::fmt;
use std::sync::{Arc, LazyLock};

use num_bigint::BigInt;
use num_traits::{One, Pow};

use crate::{Rational, Value};

/// How a value is held in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each variant is the Rust type of its name")]
pub enum Layout {
    I8,
    I16,
    I32,
    I64,
    I128,
    U8,
    U16,
    U32,
    U64,
    U128,
    F32,
    F64,
}

impl Layout {
    pub(crate) const SIGNED: [Self; 5] = [Self::I8, Self::I16, Self::I32, Self::I64, Self::I128];
    pub(crate) const UNSIGNED: [Self; 5] = [Self::U8, Self::U16, Self::U32, Self::U64, Self::U128];

    /// The size in bits.
    pub fn bits(self) -> u32 {
        match self {
            Self::I8 | Self::U8 => 8,
            Self::I16 | Self::U16 => 16,
            Self::I32 | Self::U32 | Self::F32 => 32,
            Self::I64 | Self::U64 | Self::F64 => 64,
            Self::I128 | Self::U128 => 128,
        }
    }

    /// The size in bytes.
    pub fn bytes(self) -> usize {
        self.bits() as usize / 8
    }

    /// Whether this is a two's complement integer.
    pub fn is_signed(self) -> bool {
        Self::SIGNED.contains(&self)
    }

    /// Whether this is an IEEE format.
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The least and the greatest value of a signed layout.
    pub fn signed_range(self) -> (BigInt, BigInt) {
        let half = BigInt::one() << (self.bits() - 1);
        (-&half, half - 1)
    }
}

/// The class of a type, with what its declaration fixed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An ordinary fixed-point type.
    Ordinary,
    /// A decimal fixed-point type, whose small is 10^-scale.
    Decimal {
        /// The digits after the point; may be negative.
        scale: i32,
    },
    /// A signed integer type.
    Signed,
    /// A modular type.
    Modular {
        /// One more than the last value.
        modulus: BigInt,
    },
    /// `Boolean`, or a type derived from it.
    Boolean,
    /// `Character` (Latin-1) or `Wide_Character`, or a type derived from one.
    Character,
    /// Any other enumeration type.
    Enumeration {
        /// The literals in order, as declared; a character literal keeps its quotes.
        literals: Arc<[String]>,
    },
    /// A floating-point type; its layout gives the format.
    Float,
}

/// What the declaration of an ordinary fixed-point type asked for, which is not always what it got.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AsDeclared {
    /// The delta.
    pub delta: Rational,
    /// The lower bound.
    pub low: Rational,
    /// The upper bound.
    pub high: Rational,
}

/// A base type. Cheap to clone; two types are equal only if they come from one declaration.
#[derive(Clone)]
pub struct Type(Arc<Definition>);

#[derive(Clone)]
struct Definition {
    name: String,
    kind: Kind,
    layout: Layout,
    small: Rational,
    first: Value,
    last: Value,
    declared: Option<AsDeclared>,
}

impl Type {
    pub(crate) fn new(name: &str, kind: Kind, layout: Layout, small: Rational) -> Self {
        let positions = |count: BigInt| (Value::from_count(0), Value::Count(count - 1));
        let (first, last) = match &kind {
            Kind::Ordinary | Kind::Decimal { .. } | Kind::Signed => {
                let (first, last) = layout.signed_range();
                (Value::Count(first), Value::Count(last))
            }
            Kind::Modular { modulus } => positions(modulus.clone()),
            Kind::Boolean => positions(2.into()),
            Kind::Character => positions(BigInt::from(1) << layout.bits()),
            Kind::Enumeration { literals } => positions(literals.len().into()),
            Kind::Float => {
                let last = if layout == Layout::F32 { f32::MAX.into() } else { f64::MAX };
                (Value::Float(-last), Value::Float(last))
            }
        };
        Self(Arc::new(Definition {
            name: name.to_owned(),
            kind,
            layout,
            small,
            first,
            last,
            declared: None,
        }))
    }

    pub(crate) fn declared_as(mut self, declared: AsDeclared) -> Self {
        Arc::make_mut(&mut self.0).declared = Some(declared);
        self
    }

    /// The predefined `Boolean`, which is the type of every relation.
    pub fn boolean() -> Self {
        static BOOLEAN: LazyLock<Type> =
            LazyLock::new(|| Type::new("Boolean", Kind::Boolean, Layout::U8, Rational::one()));
        BOOLEAN.clone()
    }

    /// A distinct type with the same values.
    pub(crate) fn derive(&self, name: &str) -> Self {
        Self(Arc::new(Definition { name: name.to_owned(), ..Definition::clone(&self.0) }))
    }

    /// A type with the same small and 128 bits.
    pub fn widest(&self) -> Self {
        let kind = if self.is_fixed() { self.kind().clone() } else { Kind::Ordinary };
        Self::new(&format!("{}'Wide", self.name()), kind, Layout::I128, self.small().clone())
    }

    /// The name of the type's first subtype.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The type's class.
    pub fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// How values are held in memory.
    pub fn layout(&self) -> Layout {
        self.0.layout
    }

    /// What one count is worth; 1 unless the type is fixed-point.
    pub fn small(&self) -> &Rational {
        &self.0.small
    }

    /// The delta and the bounds of an ordinary fixed-point type, as they were written.
    pub fn as_declared(&self) -> Option<&AsDeclared> {
        self.0.declared.as_ref()
    }

    /// The lower bound of the base range.
    pub fn first(&self) -> &Value {
        &self.0.first
    }

    /// The upper bound of the base range.
    pub fn last(&self) -> &Value {
        &self.0.last
    }

    /// The base range as counts, unless the type is floating-point.
    pub fn base_counts(&self) -> Option<(&BigInt, &BigInt)> {
        self.first().count().zip(self.last().count())
    }

    /// Whether a variable of this type can hold `value`. Infinities and NaNs are values of every
    /// floating-point type.
    pub fn holds(&self, value: &Value) -> bool {
        match (value, self.layout()) {
            (Value::Float(_), Layout::F64) => true,
            (Value::Float(float), Layout::F32) => {
                float.is_nan() || f64::from(*float as f32) == *float
            }
            (Value::Float(_), _) => false,
            (Value::Count(count), _) => {
                self.base_counts().is_some_and(|(first, last)| first <= count && count <= last)
            }
        }
    }

    /// The real number that `value` stands for; `None` for an infinity or a NaN.
    pub fn real(&self, value: &Value) -> Option<Rational> {
        match value {
            Value::Count(count) => Some(self.small() * count),
            Value::Float(float) => Rational::from_float(*float),
        }
    }

    /// Whether this is an ordinary or decimal fixed-point type.
    pub fn is_fixed(&self) -> bool {
        matches!(self.kind(), Kind::Ordinary | Kind::Decimal { .. })
    }

    /// Whether this is a signed or modular integer type.
    pub fn is_integer(&self) -> bool {
        matches!(self.kind(), Kind::Signed | Kind::Modular { .. })
    }

    /// Whether this is a modular type.
    pub fn is_modular(&self) -> bool {
        matches!(self.kind(), Kind::Modular { .. })
    }

    /// Whether this is a floating-point type.
    pub fn is_float(&self) -> bool {
        *self.kind() == Kind::Float
    }

    /// Whether this is `Boolean` or derived from it.
    pub fn is_boolean(&self) -> bool {
        *self.kind() == Kind::Boolean
    }

    /// Whether this is an integer or enumeration type.
    pub fn is_discrete(&self) -> bool {
        !self.is_fixed() && !self.is_float()
    }

    /// Whether this is an integer or real type.
    pub fn is_numeric(&self) -> bool {
        self.is_integer() || !self.is_discrete()
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Type {}

impl std::hash::Hash for Type {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

impl fmt::Debug for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// 10^`exponent`.
pub(crate) fn power_of_ten(exponent: i32) -> Rational {
    Pow::pow(Rational::from_integer(10.into()), exponent)
}
