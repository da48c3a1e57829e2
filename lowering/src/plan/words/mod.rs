//! Expands the steps of a plan into the code for one row, in 64-bit words.
//!
//! An integer takes as many words as its range needs, so one expansion serves every width. The
//! range of each node comes from its step; those of the values within a step follow from them.
//!
//! Every node is computed whether or not its branch is taken, and on the fast path even after a
//! check has failed. Operands may then lie outside their planned ranges, so no instruction here can
//! fault on any bits: divisors are forced above zero and table offsets are clamped.

mod compare;
mod divide;
mod estimate;
mod float;
mod int;
mod loops;
mod multiply;
mod nodes;
mod paired;
mod power;
mod root;
mod scale;
mod shift;

use fixlift_ir::Layout;

use crate::row::{Assembler, Value};
pub(super) use nodes::expand;

/// Arithmetic on integers of any length, and on floats.
struct Words {
    code: Assembler,
    /// The bits of the widest integer that the node in hand has made.
    width: u32,
}

impl Words {
    fn word(&mut self, bits: i64) -> Value {
        self.code.iconst(Layout::I64, bits)
    }

    /// The disjunction of truth values, where `None` is false.
    fn either(&mut self, left: Option<Value>, right: Option<Value>) -> Option<Value> {
        match (left, right) {
            (Some(left), Some(right)) => Some(self.code.bor(left, right)),
            _ => left.or(right),
        }
    }
}
