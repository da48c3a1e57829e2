//! Internal to fixlift: JIT memory and object files.
//!
//! This crate knows neither Ada syntax nor files of rows. It promises no stable API; use the
//! `fixlift` crate instead.

mod column;
mod entries;
mod jit;
mod kernel;
#[cfg(feature = "objects")]
pub mod object;
pub mod offline;

pub use column::{Column, ColumnMut};
pub use entries::Entries;
pub use fixlift_lowering::{Target, TargetError};
pub use jit::CompileError;
pub use kernel::{Kernel, OnFailure, RowFailure, ShapeError};
