//! Internal to fixlift: Ada text to a typed tree and the expression IR.
//!
//! This crate promises no stable API; use the `fixlift` crate instead.

mod diagnostic;
mod library;
mod lint;
mod package;
pub mod parser;
mod resolve;
mod sources;
pub mod syntax;
pub mod translate;
pub mod typed;

use diagnostic::nearest;
pub use diagnostic::{Category, Diagnostic, Diagnostics, Warning, Warnings, quote};
pub use library::GENERICS;
pub use lint::{GivenModes, program_warnings};
pub use package::{Package, load_program, parse_program};

/// Runs one step of a recursion over a tree, on a new piece of stack if little is left.
///
/// Nesting is limited, but a chain of operators makes a tree as deep as the chain is long.
pub fn with_stack<R>(step: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(256 << 10, 4 << 20, step)
}
