//! Rows of arguments on which to hold machine code against the model.
//!
//! A [`Grid`] enumerates every input, or every edge against every edge. A [`Sampler`] draws rows,
//! and searches with the model for those on which code is most likely to be wrong.

mod domain;
mod grid;
mod sampler;
mod search;

pub use grid::Grid;
pub use sampler::{Family, Sampler};

/// One argument for each parameter of a function.
pub type Row = Vec<fixlift_ir::Value>;
