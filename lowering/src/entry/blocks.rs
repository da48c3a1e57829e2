//! A run of blocks, with the state brought into it and out again.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    AbiParam, Block, ExtFuncData, ExternalName, InstBuilder, Signature, UserExternalName, Value,
    types,
};
use cranelift_frontend::{FunctionBuilder, Variable};

use super::rows::Rows;
use super::totals::Shares;
use super::{Extras, LOOPS, MEMORY, in_frame};
use crate::emit::{BlockSite, emit_block, load_shared};
use crate::plan::VectorPlan;
use crate::{Caller, Plan, wide};

pub(super) struct Blocks<'a, 'f> {
    pub builder: &'a mut FunctionBuilder<'f>,
    pub plan: &'a Plan<'a>,
    pub vector: &'a VectorPlan,
    pub extras: &'a mut Extras,
    pub memory: &'a Rows<'a>,
    pub row: Variable,
}

impl Blocks<'_, '_> {
    /// Runs blocks from the row, which is below `limit`, until one falls back or that is reached.
    /// Branches to `refused` if none can start from this state.
    pub fn run(mut self, limit: Value, refused: Block) {
        let VectorPlan { block, accumulators, .. } = self.vector;
        let shares_end = accumulators.iter().map(|it| it.shares + block.rows * it.lane.bytes());
        let scratch = match shares_end.fold(block.scratch_bytes, u32::max) {
            0 => self.builder.ins().iconst(types::I64, 0),
            bytes => in_frame(self.builder, bytes),
        };
        let mut totals = Vec::new();
        for accumulator in accumulators {
            let variable = self.memory.state(accumulator.state);
            let shares = Shares { accumulator, variable, scratch, rows: block.rows };
            totals.push((shares.deal(self.builder, refused), shares));
        }
        if self.plan.target().features().has_wide_vectors() {
            self.call_loop(scratch, limit);
        } else {
            self.emit_loop(scratch, limit);
        }
        for (start, shares) in totals {
            shares.gather(self.builder, start);
        }
        let row = self.builder.use_var(self.row);
        self.memory.reload_delay_lines(self.builder, row);
    }

    /// The block's pointers at the row.
    fn pointers(&mut self, scratch: Value) -> Vec<Value> {
        let row = self.builder.use_var(self.row);
        [self.memory.elements(self.builder, row), vec![scratch]].concat()
    }

    fn call_loop(&mut self, scratch: Value, limit: Value) {
        let mut pointers = self.pointers(scratch);
        pointers.push(self.extras.tables.start(self.builder));
        let list = in_frame(self.builder, 8 * pointers.len() as u32);
        for (pointer, offset) in pointers.into_iter().zip((0..).step_by(8)) {
            self.builder.ins().store(MEMORY, pointer, list, offset);
        }

        let mut signature = Signature::new(self.plan.target().isa().default_call_conv());
        signature.params = vec![AbiParam::new(types::I64); 3];
        signature.returns = vec![AbiParam::new(types::I64)];
        let name = UserExternalName::new(LOOPS, self.extras.loops.len() as u32);
        let name = ExternalName::user(self.builder.func.declare_imported_user_function(name));
        let signature = self.builder.import_signature(signature);
        let callee = ExtFuncData { name, signature, colocated: true, patchable: false };
        let callee = self.builder.import_function(callee);
        self.extras.loops.push(wide::select(&self.vector.block, self.plan.target().features()));

        let row = self.builder.use_var(self.row);
        let call = self.builder.ins().call(callee, &[list, row, limit]);
        let row = self.builder.inst_results(call)[0];
        self.builder.def_var(self.row, row);
    }

    fn emit_loop(&mut self, scratch: Value, limit: Value) {
        let (block, memory) = (&self.vector.block, self.plan.memory());
        let may_change = (0..memory.regions.len()).map(|region| {
            self.plan.caller() == Caller::C && memory.overwriting(region).next().is_some()
        });
        let may_change = Vec::from_iter(may_change.chain([true]));
        let pointers = self.pointers(scratch);
        let shared = load_shared(self.builder, block, &pointers);
        let [each, falls_back, after] = [(); 3].map(|()| self.builder.create_block());
        self.builder.ins().jump(each, &[]);

        self.builder.switch_to_block(each);
        let (pointers, features) = (self.pointers(scratch), self.plan.target().features());
        let site =
            BlockSite { block, features, tables: &self.extras.tables, may_change: &may_change };
        emit_block(self.builder, site, &pointers, &shared, falls_back);
        let row = self.builder.use_var(self.row);
        let row = self.builder.ins().iadd_imm_u(row, i64::from(block.rows));
        self.builder.def_var(self.row, row);
        self.extras.fast_paths.extend(self.builder.current_block().map(|last| (each, last)));
        let is_below = self.builder.ins().icmp(IntCC::SignedLessThan, row, limit);
        self.builder.ins().brif(is_below, each, &[], after, &[]);

        if !block.guards.is_empty() {
            self.builder.switch_to_block(falls_back);
            self.builder.set_cold_block(falls_back);
            self.builder.ins().jump(after, &[]);
        }
        self.builder.switch_to_block(after);
    }
}
