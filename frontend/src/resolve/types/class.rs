//! Classes of types (RM 3.2).

use crate::resolve::Resolver;
use crate::typed::TypeId;

/// A class of types, as a rule of the language demands it.
#[derive(Clone, Copy)]
pub(in crate::resolve) struct Class {
    /// Its description: "an integer type".
    pub name: &'static str,
    pub contains: fn(&Resolver, TypeId) -> bool,
}

impl Class {
    pub const ANY: Self = Self { name: "a value", contains: |_, _| true };
    pub const BOOLEAN: Self = Self { name: "a Boolean", contains: Resolver::is_boolean };
    pub const SCALAR: Self =
        Self { name: "a scalar type", contains: |it, ty| it.scalar(ty).is_some() };
    pub const DISCRETE: Self = Self { name: "a discrete type", contains: Resolver::is_discrete };
    pub const INTEGER: Self = Self { name: "an integer type", contains: Resolver::is_integer };
    pub const REAL: Self = Self { name: "a real type", contains: Resolver::is_real };
    pub const NUMERIC: Self = Self { name: "a numeric type", contains: Resolver::is_numeric };
}
