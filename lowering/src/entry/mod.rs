//! Whole Cranelift functions for a plan. Each is self-contained: it calls nothing, and its one
//! symbol is its own data.
//!
//! Each instruction's source location is the index of the node that it computes; loads, stores and
//! loop control have none. What only a failure reaches is in cold blocks.

mod abi;
mod batch;
mod rows;
mod totals;

use std::collections::BTreeMap;

use cranelift_codegen::ir::{
    self, AbiParam, Block, InstBuilder, MemFlagsData, Signature, Type, Value, types,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use fixlift_ir::{Check, Failure, Function, NodeId};

pub use abi::{Entry, places};
pub use batch::{batch, reporting_batch};

use crate::emit::{Row, Tables, branch_if, emit_row, value_type};
use crate::memory::{Memory, Place};
use crate::{Caller, Plan};

/// Pointers need no more than their elements' alignment, which is less than a vector's.
const MEMORY: MemFlagsData = MemFlagsData::new().with_notrap();

/// A Cranelift function, and the data that it reads.
#[derive(Clone, Debug)]
pub struct Emitted {
    /// The function. If it has a symbol, that is the start of the data.
    pub function: ir::Function,
    /// Its tables, which need an alignment of 16.
    pub data: Vec<u8>,
}

/// `int32_t f(formals...)`: 0 with the outputs stored, or the status of the failed check.
pub fn scalar(plan: &Plan) -> Emitted {
    let (function, memory) = (plan.function(), Memory::new(plan.function(), Caller::C));
    build_for_c(
        plan,
        Entry::Scalar,
        types::I32,
        plan.row().lookups(),
        |builder, tables, formals| {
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
                checked_row(builder, plan, tables, &arguments, |failure| failure.check as u32);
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

/// Builds a function whose `body` is given the parameters of its C prototype.
fn build_for_c(
    plan: &Plan,
    entry: Entry,
    result: Type,
    lookups: impl IntoIterator<Item = NodeId>,
    body: impl FnOnce(&mut FunctionBuilder, &Tables, &[Value]),
) -> Emitted {
    let (layouts, places) = (entry.layouts(plan), places(plan, entry));
    let types = places.iter().map(|place| place.map_or(types::I64, |it| value_type(layouts[it])));
    build(plan, types, result, lookups, |builder, tables, parameters| {
        let placed = places.iter().zip(parameters).filter_map(|(place, &it)| Some(((*place)?, it)));
        body(builder, tables, &Vec::from_iter(BTreeMap::from_iter(placed).into_values()));
    })
}

fn build(
    plan: &Plan,
    parameters: impl IntoIterator<Item = Type>,
    result: Type,
    lookups: impl IntoIterator<Item = NodeId>,
    body: impl FnOnce(&mut FunctionBuilder, &Tables, &[Value]),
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
    body(&mut builder, &tables, &parameters);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
    Emitted { function, data: tables.bytes }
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
