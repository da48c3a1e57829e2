//! Emitting: the row code and the block as Cranelift IR, an instruction at a time.
//!
//! Nothing here knows a range, picks a method or drops a check. Where targets need different
//! Cranelift instructions for one of ours, they differ here.

mod block;
mod row;
mod tables;

use cranelift_codegen::ir::{Block, InstBuilder, Type, Value, types};
use cranelift_frontend::FunctionBuilder;
use fixlift_ir::Layout;

pub(crate) use block::{BlockSite, emit_block, load_shared};
pub(crate) use row::{Row, emit_row, word_of};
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

/// Branches to `taken` if `condition` is not zero, and otherwise goes on in a new block.
pub(crate) fn branch_if(builder: &mut FunctionBuilder, condition: Value, taken: Block) {
    let next = builder.create_block();
    builder.ins().brif(condition, taken, &[], next, &[]);
    builder.seal_block(next);
    builder.switch_to_block(next);
}
