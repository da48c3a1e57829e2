//! Internal to fixlift: numeric types, the expression IR and the exact model.
//!
//! This crate knows neither Ada syntax nor machines. It promises no stable API; use the `fixlift`
//! crate instead.

mod builder;
mod display;
mod formal;
mod function;
pub mod model;
mod modes;
mod op;
pub mod range;
mod source;
mod subtype;
pub mod text;
mod types;
mod value;
pub mod words;

pub use builder::{Builder, IllTyped, MAX_SCALARS, Mark};
pub use formal::{Array, Formal, Mode, Part, Record, Shape};
pub use function::{Body, Function, Node, Output, Parameter, Scope, ScopeId};
pub use modes::{Modes, Overflow, Rounding};
pub use num_bigint::BigInt;
pub use op::{Check, Factor, Failure, LOOP_LIMIT, Logical, NodeId, Op, Relation, Table};
pub use range::Interval;
pub use source::{Position, SourceFile, Span};
pub use subtype::{DeclarationError, Subtype};
pub use types::{AsDeclared, Kind, Layout, Type};
pub use value::{Value, relation_holds};

/// An exact real number.
pub type Rational = num_rational::BigRational;
