//! Internal to fixlift: JIT memory and object files.
//!
//! This crate knows neither Ada syntax nor files of rows. It promises no stable API; use the
//! `fixlift` crate instead.

mod arrays;
mod batch;
mod column;
mod compiled;
mod entries;
mod jit;
mod kernel;
#[cfg(feature = "objects")]
pub mod object;
mod states;
mod totals;
mod wide;

pub use arrays::Arrays;
pub use batch::{Batch, ShapeError};
pub use column::{Column, ColumnMut};
pub use compiled::{CompileError, Compiled};
pub use entries::Entries;
pub use fixlift_lowering::{Target, TargetError};
pub use kernel::{Kernel, OnFailure, RowFailure};
pub use states::States;
pub use totals::Totals;
pub use wide::{FrameStep, WideLoop};
