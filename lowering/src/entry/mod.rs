//! Whole Cranelift functions for a plan. Each is self-contained: it names only its own data, and its
//! own loops of [wide] instructions.
//!
//! Each instruction's source location is the index of the node that it computes; loads, stores and
//! loop control have none. What only a failure reaches is in cold blocks.

mod abi;
mod batch;
mod blocks;
mod rows;
mod totals;

use std::collections::{BTreeMap, HashMap};

use cranelift_codegen::ir::{
    self, AbiParam, Block, InstBuilder, MemFlagsData, Signature, Type, Value, types,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use fixlift_ir::{Check, Failure, Function, NodeId};

pub use abi::{Entry, places};
pub use batch::{batch, reporting_batch};

use crate::emit::{Row, Tables, branch_if, emit_row, value_type};
use crate::memory::{Memory, Place};
use crate::{Caller, Plan, wide};

/// Pointers need no more than their elements' alignment, which is less than a vector's.
const MEMORY: MemFlagsData = MemFlagsData::new().with_notrap();

/// A Cranelift function, and the data that it reads.
#[derive(Clone, Debug)]
pub struct Emitted {
    /// The function. A name in it has the [namespace](LOOPS) of the loops, or is the data's.
    pub function: ir::Function,
    /// Its tables, which need an alignment of 16.
    pub data: Vec<u8>,
    /// Where the table of each node starts in the data.
    pub tables: HashMap<NodeId, usize>,
    /// The loops that it calls, each as `size_t f(void *pointers[], size_t row, size_t limit)`. The
    /// pointers are the block's at that row, and then the data's; the loop may change them. It runs a
    /// block, and more while the row is below the limit, and returns the first row that is not done.
    pub loops: Vec<wide::Code>,
    /// The first and the last basic block of each loop of the fast path that is in the function itself.
    pub fast_paths: Vec<(Block, Block)>,
}

impl From<ir::Function> for Emitted {
    fn from(function: ir::Function) -> Self {
        let (data, tables, loops, fast_paths) = Default::default();
        Self { function, data, tables, loops, fast_paths }
    }
}

/// The namespace of the names of [`Emitted::loops`]. A name's index is that of its loop.
pub const LOOPS: u32 = 1;

/// What an entry has beside its function, while that is being built.
struct Extras {
    tables: Tables,
    loops: Vec<wide::Code>,
    fast_paths: Vec<(Block, Block)>,
}

/// `int32_t f(formals...)`: 0 with the outputs stored, or the status of the failed check.
pub fn scalar(plan: &Plan) -> Emitted {
    let (function, memory) = (plan.function(), Memory::new(plan.function(), Caller::C));
    build_for_c(
        plan,
        Entry::Scalar,
        types::I32,
        plan.row().lookups(),
        |builder, extras, formals| {
            let mut arguments = Vec::new();
            for (parameter, place) in function.parameters().iter().zip(&memory.parameters) {
                let ty = value_type(parameter.subtype.ty().layout());
                arguments.push(match Entry::Scalar.by_value(&function.formals()[place.region]) {
                    Some(_) => formals[place.region],
                    None => {
                        builder.ins().load(ty, MEMORY, formals[place.region], place.offset as i32)
                    }
                });
            }
            let (values, exits) =
                checked_row(builder, plan, &extras.tables, &arguments, |failure| {
                    failure.check as u32
                });
            for (value, Place { region, offset }) in values.into_iter().zip(memory.outputs) {
                builder.ins().store(MEMORY, value, formals[region], offset as i32);
            }
            let done = builder.ins().iconst(types::I32, 0);
            builder.ins().return_(&[done]);
            for (status, block) in exits {
                builder.switch_to_block(block);
                let status = builder.ins().iconst(types::I32, i64::from(status));
                builder.ins().return_(&[status]);
            }
        },
    )
}

/// A row that failed, as [`reporting_batch`] writes it.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Report {
    row: u64,
    /// The node's index, above two bits for the check, counted from zero.
    code: u64,
}

impl Report {
    /// The row's index.
    pub fn row(self) -> usize {
        self.row as usize
    }

    /// The failure, for the function that the code was made from.
    pub fn failure(self, function: &Function) -> Failure {
        let node =
            function.node_at((self.code >> 2) as usize).expect("the code names one of its nodes");
        Failure { check: Check::ALL[(self.code & 3) as usize], node }
    }

    fn code(failure: Failure) -> u32 {
        (failure.node.index() as u32) << 2 | (failure.check as u32 - 1)
    }
}

/// The address of new room in the frame, at the start of a cache line if it is longer than one.
fn in_frame(builder: &mut FunctionBuilder, bytes: u32) -> Value {
    const CACHE_LINE: u32 = 64;
    let slack = if bytes > CACHE_LINE { CACHE_LINE - 1 } else { 0 };
    let slot = ir::StackSlotData::new(ir::StackSlotKind::ExplicitSlot, bytes + slack, 4);
    let slot = builder.create_sized_stack_slot(slot);
    let end_of_slack = builder.ins().stack_addr(types::I64, slot, slack as i32);
    builder.ins().band_imm_s(end_of_slack, !i64::from(slack))
}

/// Builds a function whose `body` is given the parameters of its C prototype.
fn build_for_c(
    plan: &Plan,
    entry: Entry,
    result: Type,
    lookups: impl IntoIterator<Item = NodeId>,
    body: impl FnOnce(&mut FunctionBuilder, &mut Extras, &[Value]),
) -> Emitted {
    let (layouts, places) = (entry.layouts(plan), places(plan, entry));
    let types = places.iter().map(|place| place.map_or(types::I64, |it| value_type(layouts[it])));
    build(plan, types, result, lookups, |builder, extras, parameters| {
        let placed = places.iter().zip(parameters).filter_map(|(place, &it)| Some(((*place)?, it)));
        body(builder, extras, &Vec::from_iter(BTreeMap::from_iter(placed).into_values()));
    })
}

fn build(
    plan: &Plan,
    parameters: impl IntoIterator<Item = Type>,
    result: Type,
    lookups: impl IntoIterator<Item = NodeId>,
    body: impl FnOnce(&mut FunctionBuilder, &mut Extras, &[Value]),
) -> Emitted {
    let isa = plan.target().isa();
    let mut signature = Signature::new(isa.default_call_conv());
    signature.params.extend(parameters.into_iter().map(AbiParam::new));
    signature.returns.push(AbiParam::new(result));
    let mut function = ir::Function::with_name_signature(ir::UserFuncName::default(), signature);
    // Locations are stored relative to the first one, and an offset of -1 would read as none.
    function.params.ensure_base_srcloc(ir::SourceLoc::new(0));

    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    builder.seal_block(entry);
    let parameters = builder.block_params(entry).to_vec();
    let tables = Tables::in_data(&mut builder, plan.function(), lookups);
    let mut extras = Extras { tables, loops: Vec::new(), fast_paths: Vec::new() };
    body(&mut builder, &mut extras, &parameters);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
    let Extras { tables, loops, fast_paths } = extras;
    Emitted { function, data: tables.bytes, tables: tables.offsets, loops, fast_paths }
}

/// Emits the code for one row. A failed check branches to an empty cold block, one for each
/// distinct `code`; these are returned with the outputs.
fn checked_row(
    builder: &mut FunctionBuilder,
    plan: &Plan,
    tables: &Tables,
    arguments: &[Value],
    code: fn(Failure) -> u32,
) -> (Vec<Value>, impl Iterator<Item = (u32, Block)> + use<>) {
    let mut exits = BTreeMap::new();
    let row = Row { code: plan.row(), tables, marks_nodes: true };
    let values = emit_row(builder, row, arguments, &mut |builder, fails, failure| {
        let exit = *exits.entry(code(failure)).or_insert_with(|| builder.create_block());
        builder.set_cold_block(exit);
        branch_if(builder, fails, exit);
    });
    (values, exits.into_iter())
}

/// `value` in an integer type of another size, or as it is.
fn resize(builder: &mut FunctionBuilder, value: Value, ty: Type, is_signed: bool) -> Value {
    match builder.func.dfg.value_type(value).bits().cmp(&ty.bits()) {
        std::cmp::Ordering::Equal => value,
        std::cmp::Ordering::Greater => builder.ins().ireduce(ty, value),
        std::cmp::Ordering::Less if is_signed => builder.ins().sextend(ty, value),
        std::cmp::Ordering::Less => builder.ins().uextend(ty, value),
    }
}
