//! Internal to fixlift: JIT memory, object files and listings.
//!
//! This crate knows neither Ada syntax nor files of rows. It promises no stable API; use the
//! `fixlift` crate instead.

mod column;
mod entries;
#[cfg(feature = "inspect")]
pub mod inspect;
mod jit;
mod kernel;
#[cfg(feature = "objects")]
pub mod object;
#[cfg(any(feature = "inspect", feature = "objects"))]
mod offline;

pub use column::{Column, ColumnMut};
pub use entries::Entries;
pub use fixlift_lowering::{Target, TargetError};
pub use jit::CompileError;
pub use kernel::{Kernel, OnFailure, RowFailure, ShapeError};
