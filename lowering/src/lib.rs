//! Internal to fixlift: from the expression IR to a plan, and from a plan to Cranelift IR.
//!
//! A plan ends in two programs: the [`row`] code, and a [`block`] of vector code. The emitters only
//! translate those. This crate promises no stable API; use the `fixlift` crate instead.

pub mod block;
mod condition;
pub mod embed;
mod emit;
pub mod entry;
pub mod memory;
pub mod plan;
pub mod row;
mod target;
pub mod wide;

pub use memory::Caller;
pub use plan::Plan;
pub use target::{Architecture, Features, Target, TargetError};
