//! The exact reference model, in rational arithmetic.
//!
//! It says which results the standard permits and which one fixlift chooses. It is written to be
//! plainly right, and shares no arithmetic with the lowering that it checks.

mod call;
mod chosen;
mod float;
mod interval;
mod perfect;
mod permitted;
mod results;
mod round;

pub use call::{arguments, call, call_within, evaluate, step, trace, trace_within};
pub use chosen::{exact_result, operation};
pub use float::{float_spacing, nearest_float};
pub use perfect::{are_compatible, perfect_result_set, scale_factor};
pub use permitted::{Permitted, permitted, permitted_outputs, permitted_within};
pub use results::Results;
pub use round::{round, round_to};
