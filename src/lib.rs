//! Exact, checked fixed-point and decimal arithmetic, compiled to machine code.
//!
//! A [`Function`] comes from the Ada text of a [`Package`], or from a [`Builder`]. A [`Kernel`] is its
//! machine code, which runs on slices and on Arrow arrays. The module [`embed`] puts the same
//! arithmetic into a Cranelift function of your own. All that the `fixlift` command does, it does
//! through this API; see [Features](#features).
//!
//! ```
//! use fixlift::{Column, Kernel, Modes, Package};
//!
//! let text = "
//!     package Shop is
//!        type Money is delta 0.01 digits 12;
//!        function Gross (Net : Money) return Money is (Money'Round (Net * 1.19));
//!     end Shop;";
//! let gross = Package::parse("shop.ads", text, Modes::default())?.function("Gross")?;
//! let kernel = Kernel::compile(&gross)?;
//!
//! let mut cents = [0_i64; 2];
//! kernel.run(&[Column::new(&[1999_i64, 50])], &mut cents)?;
//! assert_eq!(cents, [2379, 60]);
//! # Ok::<(), fixlift::Error>(())
//! ```
//!
//! A function may also be a procedure, with records, arrays, several results and a [`State`] that is
//! carried down the rows. [`Kernel::run_rows`] runs those.
//!
//! # Values
//!
//! In a slice, a fixed-point value is its integer count of the type's *small*: with a small of 0.01,
//! 19.99 is 1999. [`Type::layout`] says which Rust integer holds it, and [`Type::parse`] and
//! [`Type::format`] go between counts and text.
//!
//! Exact numbers, such as smalls, bounds and literals, are given as text, so that none passes through
//! a float: `"0.01"`, `"-1.5e3"`, `"2#1.0#e-15"` or a ratio such as `"1/3"`.
//!
//! # Features
//!
//! | Feature | What it adds |
//! |---|---|
//! | `arrow` | `Kernel::run_arrays`, `Kernel::run_batch` and `Kernel::run_arrow` |
//! | `files` | The module `files`: a function on every row of a CSV file |
//! | `columnar` | Parquet and Arrow IPC in `files` |
//! | `inspect` | The module `inspect`: plans, error bounds and listings |
//! | `verify` | The module `verify`: machine code against the exact model |
//! | `objects` | The module `objects`: object files and their C headers |
//! | `programs` | The module `programs`: whole Ada programs |
//! | `cli` | The `fixlift` command, with CSV, and the module `cli` |
//! | `parquet` | `cli` and `columnar` |
//!
//! All are on by default. A library wants `default-features = false`, and those that it uses.

mod api;
#[cfg(feature = "cli")]
pub mod cli;

#[cfg(feature = "arrow")]
pub use api::arrow::{ArrowOptions, ArrowRows};
pub use api::builder::{Builder, Expression, Operand};
pub use api::column::{Column, Element};
pub use api::embed;
pub use api::error::{Check, Error, ErrorKind, Failure, Hint, Location, Result};
#[cfg(feature = "files")]
pub use api::files;
pub use api::function::{Function, Parameter, ParameterMode};
#[cfg(feature = "inspect")]
pub use api::inspect;
pub use api::kernel::Kernel;
pub use api::modes::{Modes, Overflow, Rounding};
pub use api::numbers::{Inexact, NumberOptions};
#[cfg(feature = "objects")]
pub use api::objects;
pub use api::package::{LeftOut, Package};
#[cfg(feature = "programs")]
pub use api::programs;
pub use api::rows::Rows;
pub use api::shape::Shape;
pub use api::state::State;
pub use api::target::Target;
pub use api::types::Type;
#[cfg(feature = "verify")]
pub use api::verify;
pub use api::warning::{Warning, WarningOptions};
pub use fixlift_ir::{Layout, Relation};
#[cfg(feature = "arrow")]
pub use {arrow_array, arrow_schema};
