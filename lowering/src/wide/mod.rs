//! A block as x86-64 instructions of 256 or 512 bits, which Cranelift does not have.
//!
//! This is instruction selection alone: registers are virtual, and the backend allocates and encodes
//! them. The planner prices a block by the instructions that it gets here.
//!
//! A value takes as many registers as its rows need, or the low part of one. What lies above that
//! part is unspecified, and no guard or store looks at it.

mod arithmetic;
mod code;
mod guards;
mod masks;
mod memory;
pub mod opcode;
mod resize;
mod select;
mod tidy;

pub use code::{Code, Field, Home, Instruction, Location, Masking, Vreg};
pub use select::select;
