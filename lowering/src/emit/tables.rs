//! Constant tables.
//!
//! Those of an entry lie in its data, which follows its code. Code in somebody else's function can
//! name no data of its own, so there each table is copied from the constants to the frame.

use std::collections::HashMap;
use std::sync::Arc;

use cranelift_codegen::ir::{
    ExternalName, GlobalValue, GlobalValueData, InstBuilder, MemFlagsData, StackSlot,
    StackSlotData, StackSlotKind, Type, UserExternalName, Value, types,
};
use cranelift_frontend::FunctionBuilder;
use fixlift_ir::{Function, NodeId, Op};

const VECTOR_BYTES: usize = 16;

/// The flags of a load from a table. A copy in the frame is written first, so it is not `readonly`.
pub(super) const ENTRY: MemFlagsData = MemFlagsData::new().with_notrap();

/// The tables of one Cranelift function, laid end to end.
pub(crate) struct Tables {
    /// Where the table of each node starts.
    pub offsets: HashMap<NodeId, usize>,
    home: Option<Home>,
    pub bytes: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Home {
    Data(GlobalValue),
    Frame(StackSlot),
}

impl Tables {
    /// The table of each of `lookups`, once, at the function's one symbol.
    pub fn in_data(
        builder: &mut FunctionBuilder,
        function: &Function,
        lookups: impl IntoIterator<Item = NodeId>,
    ) -> Self {
        let mut tables = Self::lay_out(function, lookups);
        if !tables.bytes.is_empty() {
            let name = builder.func.declare_imported_user_function(UserExternalName::default());
            let name = ExternalName::user(name);
            let symbol =
                GlobalValueData::Symbol { name, offset: 0.into(), colocated: true, tls: false };
            tables.home = Some(Home::Data(builder.create_global_value(symbol)));
        }
        tables
    }

    /// Likewise, but copied to the frame at the builder's position.
    pub fn in_frame(
        builder: &mut FunctionBuilder,
        function: &Function,
        lookups: impl IntoIterator<Item = NodeId>,
    ) -> Self {
        let mut tables = Self::lay_out(function, lookups);
        if tables.bytes.is_empty() {
            return tables;
        }
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, tables.bytes.len() as u32, 4);
        let slot = builder.create_sized_stack_slot(slot);
        for (index, chunk) in tables.bytes.chunks(VECTOR_BYTES).enumerate() {
            let constant = builder.func.dfg.constants.insert(chunk.into());
            let chunk = builder.ins().vconst(types::I8X16, constant);
            builder.ins().stack_store(types::I64, chunk, slot, (index * VECTOR_BYTES) as i32);
        }
        tables.home = Some(Home::Frame(slot));
        tables
    }

    fn lay_out(function: &Function, lookups: impl IntoIterator<Item = NodeId>) -> Self {
        let (mut offsets, mut bytes, mut placed) = (HashMap::new(), Vec::new(), HashMap::new());
        for node in lookups {
            let Op::Lookup { table, .. } = &function[node].op else {
                unreachable!("{node} has no table")
            };
            let layout = function[node].ty.layout();
            let start = *placed.entry((Arc::as_ptr(table), layout)).or_insert_with(|| {
                let start = bytes.len();
                for entry in &table.entries {
                    bytes.extend(&entry.to_bits(layout).to_le_bytes()[..layout.bytes()]);
                }
                bytes.resize(bytes.len().next_multiple_of(VECTOR_BYTES), 0);
                start
            });
            offsets.insert(node, start);
        }
        Self { offsets, home: None, bytes }
    }

    /// The address of the first table; zero if there is none.
    pub fn start(&self, builder: &mut FunctionBuilder) -> Value {
        match self.home {
            Some(Home::Data(symbol)) => builder.ins().symbol_value(types::I64, symbol),
            Some(Home::Frame(slot)) => builder.ins().stack_addr(types::I64, slot, 0),
            None => builder.ins().iconst(types::I64, 0),
        }
    }

    /// The address of the entry of type `ty` at the 64-bit `offset` in the table of `node`.
    pub(super) fn entry_address(
        &self,
        builder: &mut FunctionBuilder,
        node: NodeId,
        offset: Value,
        ty: Type,
    ) -> Value {
        let all = self.start(builder);
        let table = builder.ins().iadd_imm_u(all, self.offsets[&node] as i64);
        let offset = builder.ins().imul_imm_u(offset, i64::from(ty.bytes()));
        builder.ins().iadd(table, offset)
    }
}
