//! Internal to fixlift: from the expression IR to a plan, and from a plan to Cranelift IR.
//!
//! The planner decides and the emitters emit. This crate promises no stable API; use the `fixlift`
//! crate instead.

pub mod embed;
mod emit;
pub mod entry;
mod interval;
pub mod plan;
mod target;

pub use interval::Interval;
pub use plan::Plan;
pub use target::{Architecture, Features, Target, TargetError};
