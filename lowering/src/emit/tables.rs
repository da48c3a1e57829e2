//! Constant tables. Code is self-contained, with no data to relocate, so it copies each table from
//! its own constants to its frame.

use std::collections::HashMap;
use std::sync::Arc;

use cranelift_codegen::ir::{
    InstBuilder, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Value, types,
};
use cranelift_frontend::FunctionBuilder;
use fixlift_ir::{Function, Layout, NodeId, Op, Table};

use super::int::Int;
use super::{Emitter, value_type};

const VECTOR_BYTES: usize = 16;

/// For each node that looks into a table, where that table lies.
pub(crate) struct Tables(HashMap<NodeId, StackSlot>);

impl Tables {
    /// Copies the table of each of `lookups`, once.
    pub fn copy_to_frame(
        builder: &mut FunctionBuilder,
        function: &Function,
        lookups: impl IntoIterator<Item = NodeId>,
    ) -> Self {
        let mut slots = HashMap::new();
        let place = |node: NodeId| {
            let Op::Lookup { table, .. } = &function[node].op else {
                unreachable!("{node} has no table")
            };
            let layout = function[node].ty.layout();
            let slot = slots.entry((Arc::as_ptr(table), layout));
            (node, *slot.or_insert_with(|| copy(builder, table, layout)))
        };
        Self(lookups.into_iter().map(place).collect())
    }

    pub(super) fn address(&self, builder: &mut FunctionBuilder, node: NodeId) -> Value {
        builder.ins().stack_addr(types::I64, self.0[&node], 0)
    }
}

fn copy(builder: &mut FunctionBuilder, table: &Table, layout: Layout) -> StackSlot {
    let entry_bytes = |entry: &fixlift_ir::Value| {
        entry.to_bits(layout).to_le_bytes().into_iter().take(layout.bytes())
    };
    let mut bytes: Vec<u8> = table.entries.iter().flat_map(entry_bytes).collect();
    bytes.resize(bytes.len().next_multiple_of(VECTOR_BYTES), 0);
    let slot = builder.create_sized_stack_slot(StackSlotData::new(
        StackSlotKind::ExplicitSlot,
        bytes.len() as u32,
        4,
    ));
    for (index, chunk) in bytes.chunks(VECTOR_BYTES).enumerate() {
        let constant = builder.func.dfg.constants.insert(chunk.into());
        let chunk = builder.ins().vconst(types::I8X16, constant);
        builder.ins().stack_store(types::I64, chunk, slot, (index * VECTOR_BYTES) as i32);
    }
    slot
}

impl Emitter<'_, '_> {
    /// The entry at `index` in the table that lies at `start`, or some entry if there is none.
    pub(super) fn look_up(
        &mut self,
        start: Value,
        table: &Table,
        layout: Layout,
        index: &Int,
    ) -> Value {
        let first = self.constant_words(&table.first, 1)[0];
        let (offset, last) =
            (self.ins().isub(index.low(), first), self.word(table.entries.len() as i64 - 1));
        let offset = self.ins().umin(offset, last);
        let offset = self.ins().imul_imm_u(offset, layout.bytes() as i64);
        let address = self.ins().iadd(start, offset);
        self.ins().load(value_type(layout), MemFlagsData::new().with_notrap(), address, 0)
    }
}
