//! Emitting: from a plan to Cranelift IR. Nothing here chooses a method or drops a check.
//!
//! Every node is computed whether or not its branch is taken, and in a batch even after a check has
//! failed. Operands may then lie outside their planned ranges, so no instruction here can fault on
//! any bits: divisors are forced above zero and table indices are clamped.

mod compare;
mod divide;
mod estimate;
mod float;
mod int;
mod lanes;
mod multiply;
mod paired;
mod power;
mod row;
mod scale;
mod shift;
mod tables;

use cranelift_codegen::ir::{InstBuilder, Type, Value, types};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder};
use fixlift_ir::Layout;

pub(crate) use lanes::emit_block;
pub(crate) use row::{Row, emit_row};
pub(crate) use tables::Tables;

/// The Cranelift type of a value with this layout.
pub fn value_type(layout: Layout) -> Type {
    match layout {
        Layout::F32 => types::F32,
        Layout::F64 => types::F64,
        _ => {
            Type::int_with_byte_size(layout.bytes() as u16).expect("layouts have Cranelift's sizes")
        }
    }
}

/// Scalar arithmetic at the builder's current position.
struct Emitter<'a, 'f> {
    builder: &'a mut FunctionBuilder<'f>,
}

impl<'f> Emitter<'_, 'f> {
    fn ins(&mut self) -> FuncInstBuilder<'_, 'f> {
        self.builder.ins()
    }

    fn word(&mut self, bits: i64) -> Value {
        self.ins().iconst(types::I64, bits)
    }

    /// The disjunction of truth values, where `None` is false.
    fn either(&mut self, left: Option<Value>, right: Option<Value>) -> Option<Value> {
        match (left, right) {
            (Some(left), Some(right)) => Some(self.ins().bor(left, right)),
            _ => left.or(right),
        }
    }
}
