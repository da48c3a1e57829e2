//! Scalar values, apart from their types.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

use crate::{Layout, Relation};

/// A value of some scalar type.
///
/// Equality is identity: the two zeros of a floating-point type differ, and every NaN equals every
/// other. [`Value::compare`] gives the order of the language.
#[derive(Clone, Debug)]
pub enum Value {
    /// A count of the type's small; for a discrete type, the position.
    Count(BigInt),
    /// A floating-point value. A binary32 value is held exactly.
    Float(f64),
}

impl Value {
    /// The value with this count of small.
    pub fn from_count(count: impl Into<BigInt>) -> Self {
        Self::Count(count.into())
    }

    /// The count, unless the value is floating-point.
    pub fn count(&self) -> Option<&BigInt> {
        match self {
            Self::Count(count) => Some(count),
            Self::Float(_) => None,
        }
    }

    /// Whether this is the Boolean `True`.
    pub fn is_true(&self) -> bool {
        self.count().is_some_and(|count| !count.is_zero())
    }

    /// The order of two values of one type; `None` if either is a NaN.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Count(left), Self::Count(right)) => Some(left.cmp(right)),
            (Self::Float(left), Self::Float(right)) => left.partial_cmp(right),
            _ => None,
        }
    }

    /// The value as code delivers it: of all NaNs, the positive and quiet one with no payload.
    pub fn canonical(&self) -> Self {
        match self {
            Self::Float(float) if float.is_nan() => Self::Float(f64::from_bits(0x7ff8 << 48)),
            _ => self.clone(),
        }
    }

    /// The value whose bytes in memory are the low bytes of `bits`.
    pub fn from_bits(bits: u128, layout: Layout) -> Self {
        let unused = 128 - layout.bits();
        match layout {
            Layout::F32 => Self::Float(f32::from_bits(bits as u32).into()),
            Layout::F64 => Self::Float(f64::from_bits(bits as u64)),
            _ if layout.is_signed() => Self::from_count((bits << unused) as i128 >> unused),
            _ => Self::from_count(bits << unused >> unused),
        }
    }

    /// The value's bytes in memory, in the low bytes of the result; a negative count fills the
    /// rest with ones. The value must lie in the base range of a type with this layout.
    pub fn to_bits(&self, layout: Layout) -> u128 {
        match self {
            Self::Float(float) if layout == Layout::F32 => (*float as f32).to_bits().into(),
            Self::Float(float) => float.to_bits().into(),
            Self::Count(count) => (count.to_i128().map(i128::cast_unsigned))
                .or_else(|| count.to_u128())
                .expect("no base range is wider than 128 bits"),
        }
    }
}

/// Whether `relation` holds between two values in this [order](Value::compare).
pub fn relation_holds(relation: Relation, order: Option<Ordering>) -> bool {
    let Some(order) = order else { return relation == Relation::NotEqual };
    match relation {
        Relation::Equal => order.is_eq(),
        Relation::NotEqual => order.is_ne(),
        Relation::Less => order.is_lt(),
        Relation::LessOrEqual => order.is_le(),
        Relation::Greater => order.is_gt(),
        Relation::GreaterOrEqual => order.is_ge(),
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Count(left), Self::Count(right)) => left == right,
            (Self::Float(left), Self::Float(right)) => {
                left.to_bits() == right.to_bits() || (left.is_nan() && right.is_nan())
            }
            _ => false,
        }
    }
}

impl Eq for Value {}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::from_count(u8::from(truth))
    }
}
