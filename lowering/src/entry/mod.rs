//! Whole Cranelift functions for a plan. Each is self-contained: it calls nothing, and its one
//! symbol is its own data.
//!
//! Each instruction's source location is the index of the node that it computes; loads, stores and
//! loop control have none. What only a failure reaches is in cold blocks.

mod abi;
mod batch;

use std::collections::BTreeMap;

use cranelift_codegen::ir::{
    self, AbiParam, Block, InstBuilder, MemFlagsData, Signature, Type, Value, types,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use fixlift_ir::{Check, Failure, Function, Layout, NodeId};

pub use abi::scalar_places;
pub use batch::{batch, reporting_batch};

use crate::Plan;
use crate::emit::{Row, Tables, branch_if, emit_row, value_type};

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

/// `int32_t f(arguments..., results *...)`: 0 with the results stored, or the status of the failed
/// check.
pub fn scalar(plan: &Plan) -> Emitted {
    let types: Vec<_> = parameter_layouts(plan.function()).map(value_type).collect();
    let places = scalar_places(plan);
    let types =
        places.iter().map(|place| *place.and_then(|it| types.get(it)).unwrap_or(&types::I64));
    build(plan, types, types::I32, plan.row().lookups(), |builder, tables, parameters| {
        let placed = places.iter().zip(parameters).filter_map(|(place, &it)| Some(((*place)?, it)));
        let parameters: Vec<_> = BTreeMap::from_iter(placed).into_values().collect();
        let (arguments, results) = parameters.split_at(plan.function().parameters().len());
        let (values, exits) =
            checked_row(builder, plan, tables, arguments, |failure| failure.check as u32);
        for (value, &address) in values.into_iter().zip(results) {
            builder.ins().store(MEMORY, value, address, 0);
        }
        let done = builder.ins().iconst(types::I32, 0);
        builder.ins().return_(&[done]);
        for (status, block) in exits {
            builder.switch_to_block(block);
            let status = builder.ins().iconst(types::I32, i64::from(status));
            builder.ins().return_(&[status]);
        }
    })
}

/// A row that failed, as [`reporting_batch`] writes it.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Report {
    row: u64,
    /// The node's index, above two bits for the check.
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
        Failure { check: Check::ALL[(self.code & 3) as usize - 1], node }
    }

    fn code(failure: Failure) -> u32 {
        (failure.node.index() as u32) << 2 | failure.check as u32
    }
}

fn parameter_layouts(function: &Function) -> impl Iterator<Item = Layout> {
    function.parameters().iter().map(|parameter| parameter.subtype.ty().layout())
}

fn result_layouts(function: &Function) -> impl Iterator<Item = Layout> {
    function.results().iter().map(|result| result.subtype.ty().layout())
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
/// distinct `code`; these are returned with the results.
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
