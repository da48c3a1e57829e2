//! The batch loop.
//!
//! It runs the plan's fast path, which stores its results only if it does not fall back. So a result
//! may overwrite an argument's column. After a fall back, and for the rows after the last whole
//! block, the code for one row takes over for a stretch. The stretch doubles while blocks keep
//! failing, so data that defeats the fast path costs little more than that code.
//!
//! Vector code reads a delay line from the rows before its own. So it starts only after enough rows
//! have passed in this call, with none that raised among them.

use std::collections::BTreeSet;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, StackSlotData, StackSlotKind, Value, types};
use cranelift_frontend::{FunctionBuilder, Variable};
use fixlift_ir::NodeId;

use super::rows::Rows;
use super::totals::Shares;
use super::{Emitted, Entry, MEMORY, Report, build, build_for_c, checked_row};
use crate::emit::{BlockSite, Row, Tables, branch_if, emit_block, emit_row, load_shared};
use crate::plan::{FastPath, VectorPlan};
use crate::row::RowCode;
use crate::{Caller, Plan};

const CACHE_LINE: u32 = 64;
const LONGEST_STRETCH: i64 = 1024;

/// `size_t f(formals..., size_t rows)`: the number of rows before the first that raises. The state is
/// left as it was after those.
///
/// # Panics
///
/// Unless the plan is for C.
pub fn batch(plan: &Plan) -> Emitted {
    assert_eq!(plan.caller(), Caller::C);
    build_for_c(plan, Entry::Batch, types::I64, lookups(plan), |builder, tables, parameters| {
        let (&rows, formals) = parameters.split_last().expect("the count of rows is last");
        let mut pointers = formals.to_vec();
        for (pointer, formal) in pointers.iter_mut().zip(plan.function().formals()) {
            if let Some(layout) = Entry::Batch.by_value(formal) {
                let value = std::mem::replace(pointer, in_frame(builder, layout.bytes() as u32));
                builder.ins().store(MEMORY, value, *pointer, 0);
            }
        }
        let first = builder.ins().iconst(types::I64, 0);
        let mut batch = Loop::new(builder, plan, tables, pointers, first, rows);
        for (_, block) in batch.emit(|_| 0) {
            batch.builder.switch_to_block(block);
            batch.builder.ins().jump(batch.done, &[]);
        }
        batch.finish(batch.row);
    })
}

/// `size_t f(void *const pointers[], size_t first, size_t rows, Report *reports, size_t room)`, where
/// the pointers are those of the plan's memory. It runs rows from `first` on, reports each that
/// raises, stops after `room` of them (at least one), and returns how many it reported.
pub fn reporting_batch(plan: &Plan) -> Emitted {
    build(plan, [types::I64; 5], types::I64, lookups(plan), |builder, tables, parameters| {
        let &[table, first, rows, reports, room] = parameters else {
            unreachable!("there are five")
        };
        let column = |index| builder.ins().load(types::I64, MEMORY, table, 8 * index as i32);
        let count = plan.memory().regions.len() + usize::from(plan.memory().is_keyed());
        let pointers = (0..count).map(column).collect();
        let reported = variable(builder, 0);
        let mut batch = Loop::new(builder, plan, tables, pointers, first, rows);
        let exits = batch.emit(Report::code);
        let Loop { ref mut builder, row, warm_from, next_row, done, .. } = batch;

        let report = builder.create_block();
        let code = builder.append_block_param(report, types::I64);
        for (code, block) in exits {
            builder.switch_to_block(block);
            let code = builder.ins().iconst(types::I64, i64::from(code));
            builder.ins().jump(report, &[code.into()]);
        }
        builder.switch_to_block(report);
        builder.set_cold_block(report);
        let (row, count) = (builder.use_var(row), builder.use_var(reported));
        let offset = builder.ins().imul_imm_u(count, size_of::<Report>() as i64);
        let address = builder.ins().iadd(reports, offset);
        builder.ins().store(MEMORY, row, address, std::mem::offset_of!(Report, row) as i32);
        builder.ins().store(MEMORY, code, address, std::mem::offset_of!(Report, code) as i32);
        let count = builder.ins().iadd_imm_u(count, 1);
        builder.def_var(reported, count);
        let warm = builder.ins().iadd_imm_u(row, 1 + i64::from(plan.warm_up_rows()));
        builder.def_var(warm_from, warm);
        let has_room = builder.ins().icmp(IntCC::UnsignedLessThan, count, room);
        builder.ins().brif(has_room, next_row, &[], done, &[]);

        batch.finish(reported);
    })
}

/// The address of new room in the frame, at the start of a cache line if it is longer than one.
fn in_frame(builder: &mut FunctionBuilder, bytes: u32) -> Value {
    let slack = if bytes > CACHE_LINE { CACHE_LINE - 1 } else { 0 };
    let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, bytes + slack, 4);
    let slot = builder.create_sized_stack_slot(slot);
    let end_of_slack = builder.ins().stack_addr(types::I64, slot, slack as i32);
    builder.ins().band_imm_s(end_of_slack, !i64::from(slack))
}

fn lookups(plan: &Plan) -> Vec<NodeId> {
    plan.row().lookups().chain(plan.fast_path().lookups()).collect()
}

fn variable(builder: &mut FunctionBuilder, initial: i64) -> Variable {
    let variable = builder.declare_var(types::I64);
    let initial = builder.ins().iconst(types::I64, initial);
    builder.def_var(variable, initial);
    variable
}

struct Loop<'a, 'f> {
    builder: &'a mut FunctionBuilder<'f>,
    plan: &'a Plan<'a>,
    tables: &'a Tables,
    memory: Rows<'a>,
    rows: Value,
    row: Variable,
    /// The first row that the fast path may start at.
    warm_from: Variable,
    /// Where the last stretch of single rows ended, or ends, and its length.
    stretch_end: Variable,
    stretch: Variable,
    /// Goes on with the row after `row`, in the current stretch.
    next_row: Block,
    /// Reached when `row` has become `rows`.
    done: Block,
}

impl<'a, 'f> Loop<'a, 'f> {
    fn new(
        builder: &'a mut FunctionBuilder<'f>,
        plan: &'a Plan<'a>,
        tables: &'a Tables,
        pointers: Vec<Value>,
        first: Value,
        rows: Value,
    ) -> Self {
        let [row, warm_from] = [plan.skipped_rows(), plan.warm_up_rows()].map(|ahead| {
            let (variable, value) = (
                builder.declare_var(types::I64),
                builder.ins().iadd_imm_u(first, i64::from(ahead)),
            );
            builder.def_var(variable, value);
            variable
        });
        Self {
            tables,
            memory: Rows::new(builder, plan, pointers),
            row,
            warm_from,
            stretch_end: variable(builder, -1),
            stretch: variable(builder, 0),
            next_row: builder.create_block(),
            done: builder.create_block(),
            builder,
            plan,
            rows,
        }
    }

    /// Emits the loop. Returns the empty blocks that failed checks branch to, with their codes.
    fn emit(&mut self, code: fn(fixlift_ir::Failure) -> u32) -> Vec<(u32, Block)> {
        let [resume, blocks, after_blocks, fall_back, single] =
            [(); 5].map(|()| self.builder.create_block());
        let block_rows = i64::from(self.plan.fast_path().rows());
        let block_limit = self.block_limit(block_rows);
        self.builder.ins().jump(resume, &[]);

        self.builder.switch_to_block(resume);
        self.go_on_below(block_limit, blocks, after_blocks);

        self.builder.switch_to_block(blocks);
        match self.plan.fast_path() {
            FastPath::Scalar { code, .. } => {
                self.scalar_block(code, fall_back);
                self.advance(1);
                self.go_on_below(block_limit, blocks, after_blocks);
            }
            FastPath::Vector(plan) => {
                self.warm_up(single);
                self.vector_blocks(plan, block_limit, fall_back);
                self.go_on_below(block_limit, fall_back, after_blocks);
            }
        }

        self.builder.switch_to_block(after_blocks);
        self.builder.def_var(self.stretch_end, self.rows);
        self.go_on_below(self.rows, single, self.done);

        self.builder.switch_to_block(fall_back);
        self.builder.set_cold_block(fall_back);
        self.start_stretch(block_rows);
        self.builder.ins().jump(single, &[]);

        self.builder.switch_to_block(single);
        let elements = self.elements();
        let arguments = self.memory.arguments(self.builder, &elements);
        let (values, exits) = checked_row(self.builder, self.plan, self.tables, &arguments, code);
        self.memory.deliver(self.builder, &elements, values);
        self.builder.ins().jump(self.next_row, &[]);

        self.builder.switch_to_block(self.next_row);
        self.advance(1);
        let stretch_end = self.builder.use_var(self.stretch_end);
        self.go_on_below(stretch_end, single, resume);
        exits.collect()
    }

    /// Fills [`Loop::done`], which returns the value of `result`.
    fn finish(&mut self, result: Variable) {
        self.builder.switch_to_block(self.done);
        self.memory.finish(self.builder);
        let result = self.builder.use_var(result);
        self.builder.ins().return_(&[result]);
    }

    /// The row below which a block may start. It is signed, and negative when there are few rows.
    fn block_limit(&mut self, block_rows: i64) -> Value {
        let mut limit = self.builder.ins().iadd_imm_s(self.rows, 1 - block_rows);
        if self.plan.caller() != Caller::C || self.plan.fast_path().vector().is_none() {
            return limit;
        }
        // Results that overwrite the source of a delay line leave no rows to read it from.
        for source in BTreeSet::from_iter(self.memory.delay_lines().map(|it| it.1.region)) {
            for result in self.plan.memory().overwriting(source) {
                let [source, result] = [source, result].map(|region| self.memory.pointers[region]);
                let is_same = self.builder.ins().icmp(IntCC::Equal, source, result);
                let never = self.builder.ins().iconst(types::I64, 0);
                limit = self.builder.ins().select(is_same, never, limit);
            }
        }
        limit
    }

    /// Branches to `single`, for a stretch, if too few rows have passed for the delay lines.
    fn warm_up(&mut self, single: Block) {
        if self.plan.warm_up_rows() == 0 {
            return;
        }
        let [cold, warm] = [(); 2].map(|()| self.builder.create_block());
        let warm_from = self.builder.use_var(self.warm_from);
        self.go_on_below(warm_from, cold, warm);
        self.builder.switch_to_block(cold);
        let end = self.builder.ins().smin(warm_from, self.rows);
        self.builder.def_var(self.stretch_end, end);
        self.builder.ins().jump(single, &[]);
        self.builder.switch_to_block(warm);
    }

    /// Runs blocks until one falls back or `limit` is reached, and brings the state up to that row.
    fn vector_blocks(&mut self, plan: &VectorPlan, limit: Value, refused: Block) {
        let VectorPlan { block, accumulators, .. } = plan;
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

        let memory = self.plan.memory();
        let may_change = (0..memory.regions.len()).map(|region| {
            self.plan.caller() == Caller::C && memory.overwriting(region).next().is_some()
        });
        let may_change = Vec::from_iter(may_change.chain([true]));
        let features = self.plan.target().features();
        let site = BlockSite { block, features, tables: self.tables, may_change: &may_change };
        let shared =
            load_shared(self.builder, block, &[&self.memory.pointers[..], &[scratch]].concat());
        let [each, after] = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().jump(each, &[]);
        self.builder.switch_to_block(each);
        let pointers = [self.elements(), vec![scratch]].concat();
        emit_block(self.builder, site, &pointers, &shared, after);
        self.advance(block.rows.into());
        self.go_on_below(limit, each, after);

        self.builder.switch_to_block(after);
        for (start, shares) in totals {
            shares.gather(self.builder, start);
        }
        let row = self.builder.use_var(self.row);
        self.memory.reload_delay_lines(self.builder, row);
    }

    fn scalar_block(&mut self, code: &RowCode, fall_back: Block) {
        let elements = self.elements();
        let arguments = self.memory.arguments(self.builder, &elements);
        let row = Row { code, tables: self.tables, marks_nodes: true };
        let (has_loops, mut any_fails) = (self.plan.function().has_loops(), None);
        let values = emit_row(self.builder, row, &arguments, &mut |builder, fails, _| {
            if has_loops {
                return branch_if(builder, fails, fall_back);
            }
            any_fails = Some(any_fails.map_or(fails, |any| builder.ins().bor(any, fails)));
        });
        if let Some(any_fails) = any_fails {
            branch_if(self.builder, any_fails, fall_back);
        }
        self.memory.deliver(self.builder, &elements, values);
    }

    fn start_stretch(&mut self, block_rows: i64) {
        let builder = &mut *self.builder;
        let [row, end, length] =
            [self.row, self.stretch_end, self.stretch].map(|variable| builder.use_var(variable));
        let [shortest, longest] =
            [block_rows, LONGEST_STRETCH].map(|rows| builder.ins().iconst(types::I64, rows));
        let doubled = builder.ins().ishl_imm_u(length, 1);
        let (longer, failed_at_once) =
            (builder.ins().smin(doubled, longest), builder.ins().icmp(IntCC::Equal, row, end));
        let length = builder.ins().select(failed_at_once, longer, shortest);
        let end = builder.ins().iadd(row, length);
        let end = builder.ins().smin(end, self.rows);
        builder.def_var(self.stretch, length);
        builder.def_var(self.stretch_end, end);
    }

    fn advance(&mut self, rows: i64) {
        let row = self.builder.use_var(self.row);
        let row = self.builder.ins().iadd_imm_u(row, rows);
        self.builder.def_var(self.row, row);
    }

    fn go_on_below(&mut self, limit: Value, below: Block, otherwise: Block) {
        let row = self.builder.use_var(self.row);
        let is_below = self.builder.ins().icmp(IntCC::SignedLessThan, row, limit);
        self.builder.ins().brif(is_below, below, &[], otherwise, &[]);
    }

    /// The address of the current row's element in each region.
    fn elements(&mut self) -> Vec<Value> {
        let row = self.builder.use_var(self.row);
        self.memory.elements(self.builder, row)
    }
}
