//! Internal to fixlift: numeric types, the expression IR and the exact model.
//!
//! This crate knows neither Ada syntax nor machines. It promises no stable API; use the `fixlift`
//! crate instead.

mod builder;
mod display;
mod function;
pub mod model;
mod modes;
pub mod range;
mod source;
mod subtype;
pub mod text;
mod types;
mod value;
pub mod words;

pub use builder::{Builder, IllTyped};
pub use function::{
    Body, Check, Factor, Failure, Function, Logical, Node, NodeId, Op, Output, Parameter, Relation,
    Scope, ScopeId, Table,
};
pub use modes::{Modes, Overflow, Rounding};
pub use num_bigint::BigInt;
pub use range::Interval;
pub use source::{Position, SourceFile, Span};
pub use subtype::{DeclarationError, Subtype};
pub use types::{AsDeclared, Kind, Layout, Type};
pub use value::{Value, relation_holds};

/// An exact real number.
pub type Rational = num_rational::BigRational;
