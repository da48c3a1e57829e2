//! Internal to fixlift: columns, batches, threads and file formats.
//!
//! This crate knows neither Ada syntax nor Cranelift. It promises no stable API; use the `fixlift`
//! crate instead.
#![cfg_attr(not(feature = "files"), allow(dead_code, reason = "only files show a notation"))]

#[cfg(feature = "arrow")]
pub mod arrow;
mod binding;
mod buffer;
mod cell;
mod evaluator;
mod fault;
#[cfg(feature = "files")]
pub mod files;
mod notation;
mod outcome;

pub use binding::{BindError, Binding, nearest_name, same_name};
pub use buffer::{Buffer, bits_of, value_at};
pub use cell::{CellError, CellReader};
pub use evaluator::{Carried, Engine, Evaluator};
pub use fault::{Raised, RowFault};
pub use notation::{Convention, DecimalMark};
pub use outcome::{ERROR_COLUMN, OnError, Outcomes, Status};
