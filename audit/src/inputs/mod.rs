//! Rows of arguments on which to hold machine code against the model.
//!
//! A [`Grid`] enumerates every input, or every edge against every edge. A [`Sampler`] draws rows,
//! and searches with the model for those on which code is most likely to be wrong. It also
//! draws sequences, in which each row starts from the state that the one before it left.

mod domain;
mod grid;
mod roots;
mod sampler;
mod search;
mod sequence;

use fixlift_ir::{Check, Failure, Function, Op, Value, model};

pub use grid::Grid;
pub use sampler::{Family, Sampler};
pub use sequence::{Pace, carry};

/// One argument for each parameter of a function, the states among them.
pub type Row = Vec<Value>;

/// The model takes a thousand times as long over a turn as the code. A row whose loops repeat more
/// often than this is left out.
pub const MOST_REPEATS: u64 = 1000;

/// A search calls the model many times for each row that it finds, so it follows loops less far.
pub(crate) const SEARCHED_REPEATS: u64 = 32;

/// The model's outcome for `row`; `None` if its loops repeat more than `repeats` times.
pub fn outcome_within(
    function: &Function,
    row: &[Value],
    repeats: u64,
) -> Option<Result<Vec<Value>, Failure>> {
    match model::call_within(function, row, repeats) {
        Err(Failure { check: Check::LoopLimit, node })
            if matches!(function[node].op, Op::Repeat { .. }) =>
        {
            None
        }
        outcome => Some(outcome),
    }
}
