//! Intervals of values.

use std::cmp::Ordering;

use crate::{Type, Value};

/// A set of values of one type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Results {
    /// No value.
    Nothing,
    /// The finite values from the first to the second, which is not less.
    Between(Value, Value),
    /// Any floating-point value, infinities and NaNs too: the standard defines no interval.
    AnyFloat,
}

impl Results {
    pub(super) fn only(value: &Value) -> Self {
        Self::between(value.clone(), value.clone())
    }

    pub(super) fn between(low: Value, high: Value) -> Self {
        if !is_finite(&low) || !is_finite(&high) {
            return Self::AnyFloat;
        }
        if is_less(&high, &low) { Self::Nothing } else { Self::Between(low, high) }
    }

    pub(super) fn of_type(ty: &Type) -> Self {
        if ty.is_float() {
            Self::AnyFloat
        } else {
            Self::Between(ty.first().clone(), ty.last().clone())
        }
    }

    /// Whether `value` is in the set. The two zeros count as one.
    pub fn contains(&self, value: &Value) -> bool {
        match self {
            Self::Nothing => false,
            Self::Between(low, high) => {
                is_finite(value) && !is_less(value, low) && !is_less(high, value)
            }
            Self::AnyFloat => true,
        }
    }

    pub(super) fn hull(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, it) | (it, Self::Nothing) => it,
            (Self::Between(a, b), Self::Between(c, d)) => {
                Self::Between(least(a, c), greatest(b, d))
            }
            _ => Self::AnyFloat,
        }
    }

    pub(super) fn bounds(&self) -> Option<[&Value; 2]> {
        match self {
            Self::Between(low, high) => Some([low, high]),
            _ => None,
        }
    }
}

fn is_finite(value: &Value) -> bool {
    !matches!(value, Value::Float(float) if !float.is_finite())
}

pub(super) fn is_less(left: &Value, right: &Value) -> bool {
    left.compare(right) == Some(Ordering::Less)
}

pub(super) fn least(left: Value, right: Value) -> Value {
    if is_less(&right, &left) { right } else { left }
}

pub(super) fn greatest(left: Value, right: Value) -> Value {
    if is_less(&left, &right) { right } else { left }
}
