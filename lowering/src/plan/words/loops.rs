//! Loops, their variables, and the count that ends them.

use cranelift_codegen::ir::condcodes::IntCC;
use fixlift_ir::{LOOP_LIMIT, Layout};

use super::Words;
use crate::row::{RowOp, Value};

impl Words {
    pub(super) fn variable(&mut self, initial: Value) -> Value {
        self.code.push(RowOp::Variable(initial), self.code.layout(initial))
    }

    pub(super) fn get(&mut self, variable: Value) -> Value {
        self.code.push(RowOp::Get(variable), self.code.layout(variable))
    }

    pub(super) fn set(&mut self, variable: Value, value: Value) {
        self.code.push(RowOp::Set { variable, value }, self.code.layout(variable));
    }

    /// A variable for the times that the row's loops may still repeat.
    pub(super) fn repeats_left(&mut self) -> Value {
        let limit = self.word(LOOP_LIMIT as i64);
        self.variable(limit)
    }

    /// Counts the byte `repeats`, and tells whether that passes the limit.
    pub(super) fn count_repeat(&mut self, repeats_left: Value, repeats: Value) -> Value {
        let (left, taken) = (self.get(repeats_left), self.code.uextend(Layout::I64, repeats));
        let left = self.code.isub(left, taken);
        self.set(repeats_left, left);
        self.code.icmp_imm(IntCC::SignedLessThan, left, 0)
    }
}
