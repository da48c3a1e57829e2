//! Random well-typed functions, and a runner that holds a property on many of them.
//!
//! The tests in `tests/` use them to compare machine code with the model. See `docs/testing.md`.

mod case;
mod generate;

pub use case::{Case, cases, for_all_cases, for_all_subprograms, setting};
