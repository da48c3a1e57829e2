//! Exact, checked fixed-point and decimal arithmetic, compiled to machine code.
//!
//! A [`Function`] comes from the Ada text of a [`Package`], or from a [`Builder`]. A [`Kernel`] is its
//! machine code, which runs on slices and on Arrow arrays. The module [`embed`] puts the same
//! arithmetic into a Cranelift function of your own.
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
//! | `arrow` | `Kernel::run_arrays` and `Kernel::run_batch` |
//! | `cli` | The `fixlift` command, with CSV |
//! | `parquet` | Parquet and Arrow IPC files in the command |
//!
//! All are on by default. A library wants `default-features = false`, and perhaps `arrow`.

mod api;
pub mod embed;

#[cfg(feature = "arrow")]
pub use api::arrow::{ArrowOptions, Inexact};
pub use api::builder::{Builder, Expression, Operand};
pub use api::column::{Column, Element};
pub use api::error::{Check, Error, ErrorKind, Failure, Location, Result};
pub use api::function::{Function, Parameter};
pub use api::kernel::Kernel;
pub use api::modes::{Modes, Overflow, Rounding};
pub use api::package::Package;
pub use api::target::Target;
pub use api::types::Type;
pub use fixlift_ir::{Layout, Relation};
#[cfg(feature = "arrow")]
pub use {arrow_array, arrow_schema};
