//! Internal to fixlift: what can be said about a kernel. Running one never needs this crate.
//!
//! It promises no stable API; use the `fixlift` crate instead.

pub mod error_bound;
pub mod inputs;
#[cfg(feature = "inspect")]
pub mod inspect;
pub mod verify;
