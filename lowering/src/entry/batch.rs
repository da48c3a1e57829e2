//! The batch loop.
//!
//! It runs the plan's fast path, which stores its results only if it does not fall back. So a result
//! may overwrite an argument's column. After a fall back, and for the rows after the last whole
//! block, the code for one row takes over for a stretch. The stretch doubles while blocks keep
//! failing, so data that defeats the fast path costs little more than that code. Where the block
//! assumes small values and the plan has a general one, that one gets such a stretch first.
//!
//! Vector code reads a delay line from the rows before its own. So it starts only after enough rows
//! have passed in this call, with none that raised among them.

use std::collections::BTreeSet;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use cranelift_frontend::{FunctionBuilder, Variable};
use fixlift_ir::NodeId;

use super::blocks::Blocks;
use super::rows::Rows;
use super::{Emitted, Entry, Extras, MEMORY, Report, build, build_for_c, checked_row, in_frame};
use crate::emit::{Row, branch_if, emit_row};
use crate::plan::{FastPath, VectorPlan};
use crate::row::RowCode;
use crate::{Caller, Plan};

const FEW_ROWS: i64 = 16;
const LONGEST_STRETCH: i64 = 1024;
const LONGEST_GENERAL_STRETCH: i64 = 8192;

/// `size_t f(formals..., size_t rows)`: the number of rows before the first that raises. The state is
/// left as it was after those.
///
/// # Panics
///
/// Unless the plan is for C.
pub fn batch(plan: &Plan) -> Emitted {
    assert_eq!(plan.caller(), Caller::C);
    build_for_c(plan, Entry::Batch, types::I64, lookups(plan), |builder, extras, parameters| {
        let (&rows, formals) = parameters.split_last().expect("the count of rows is last");
        let mut pointers = formals.to_vec();
        for (pointer, formal) in pointers.iter_mut().zip(plan.function().formals()) {
            if let Some(layout) = Entry::Batch.by_value(formal) {
                let value = std::mem::replace(pointer, in_frame(builder, layout.bytes() as u32));
                builder.ins().store(MEMORY, value, *pointer, 0);
            }
        }
        let first = builder.ins().iconst(types::I64, 0);
        let mut batch = Loop::new(builder, plan, extras, pointers, first, rows);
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
    build(plan, [types::I64; 5], types::I64, lookups(plan), |builder, extras, parameters| {
        let &[table, first, rows, reports, room] = parameters else {
            unreachable!("there are five")
        };
        let column = |index| builder.ins().load(types::I64, MEMORY, table, 8 * index as i32);
        let count = plan.memory().regions.len() + usize::from(plan.memory().is_keyed());
        let pointers = (0..count).map(column).collect();
        let reported = variable(builder, 0);
        let mut batch = Loop::new(builder, plan, extras, pointers, first, rows);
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

fn lookups(plan: &Plan) -> Vec<NodeId> {
    plan.row().lookups().chain(plan.fast_path().lookups()).collect()
}

fn variable(builder: &mut FunctionBuilder, initial: i64) -> Variable {
    let variable = builder.declare_var(types::I64);
    let initial = builder.ins().iconst(types::I64, initial);
    builder.def_var(variable, initial);
    variable
}

/// Some rows that slower code does before the faster is tried again.
#[derive(Clone, Copy)]
struct Stretch {
    /// Where the last one ended, or ends.
    end: Variable,
    length: Variable,
}

impl Stretch {
    fn new(builder: &mut FunctionBuilder) -> Self {
        Self { end: variable(builder, -FEW_ROWS), length: variable(builder, 0) }
    }

    /// Starts one at `row`, and gives its end. It is twice as long as the last if the faster code has
    /// done next to nothing since.
    fn start(self, builder: &mut FunctionBuilder, row: Variable, lengths: [i64; 2]) -> Value {
        let [row, end, length] = [row, self.end, self.length].map(|it| builder.use_var(it));
        let [shortest, longest] = lengths.map(|rows| builder.ins().iconst(types::I64, rows));
        let doubled = builder.ins().ishl_imm_u(length, 1);
        let longer = builder.ins().smin(doubled, longest);
        let longer = builder.ins().smax(longer, shortest);
        let done = builder.ins().isub(row, end);
        let failed_at_once = builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, done, FEW_ROWS);
        let length = builder.ins().select(failed_at_once, longer, shortest);
        let end = builder.ins().iadd(row, length);
        builder.def_var(self.length, length);
        builder.def_var(self.end, end);
        end
    }
}

struct Loop<'a, 'f> {
    builder: &'a mut FunctionBuilder<'f>,
    plan: &'a Plan<'a>,
    extras: &'a mut Extras,
    memory: Rows<'a>,
    rows: Value,
    row: Variable,
    /// The first row that the fast path may start at.
    warm_from: Variable,
    single: Stretch,
    general: Stretch,
    /// Goes on with the row after `row`, in the current stretch.
    next_row: Block,
    /// Reached when `row` has become `rows`.
    done: Block,
}

impl<'a, 'f> Loop<'a, 'f> {
    fn new(
        builder: &'a mut FunctionBuilder<'f>,
        plan: &'a Plan<'a>,
        extras: &'a mut Extras,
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
            extras,
            memory: Rows::new(builder, plan, pointers),
            row,
            warm_from,
            single: Stretch::new(builder),
            general: Stretch::new(builder),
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
        let block_rows = self.plan.fast_path().vector().map_or(1, |it| it.block.rows.into());
        let block_limit = self.block_limit(block_rows);
        self.builder.ins().jump(resume, &[]);

        self.builder.switch_to_block(resume);
        self.go_on_below(block_limit, blocks, after_blocks);

        self.builder.switch_to_block(blocks);
        match self.plan.fast_path() {
            FastPath::Scalar { code, .. } => {
                self.scalar_block(code, fall_back);
                self.advance(1);
                self.extras
                    .fast_paths
                    .extend(self.builder.current_block().map(|last| (blocks, last)));
                self.go_on_below(block_limit, blocks, after_blocks);
            }
            FastPath::Vector(plan) => {
                self.warm_up(single);
                let second =
                    if plan.general.is_some() { self.builder.create_block() } else { fall_back };
                self.vector_blocks(plan, block_limit, fall_back);
                self.go_on_below(block_limit, second, after_blocks);
                if let Some(general) = &plan.general {
                    self.builder.switch_to_block(second);
                    self.general_blocks(general, resume, fall_back);
                }
            }
        }

        self.builder.switch_to_block(after_blocks);
        self.builder.def_var(self.single.end, self.rows);
        self.go_on_below(self.rows, single, self.done);

        self.builder.switch_to_block(fall_back);
        self.builder.set_cold_block(fall_back);
        let end = self.single.start(self.builder, self.row, [block_rows, LONGEST_STRETCH]);
        let end = self.builder.ins().smin(end, self.rows);
        self.builder.def_var(self.single.end, end);
        self.builder.ins().jump(single, &[]);

        self.builder.switch_to_block(single);
        let elements = self.elements();
        let arguments = self.memory.arguments(self.builder, &elements);
        let (values, exits) =
            checked_row(self.builder, self.plan, &self.extras.tables, &arguments, code);
        self.memory.deliver(self.builder, &elements, values);
        self.builder.ins().jump(self.next_row, &[]);

        self.builder.switch_to_block(self.next_row);
        self.advance(1);
        let stretch_end = self.builder.use_var(self.single.end);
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
        self.builder.def_var(self.single.end, end);
        self.builder.ins().jump(single, &[]);
        self.builder.switch_to_block(warm);
    }

    /// Runs `plan`'s blocks until one falls back or `limit` is reached.
    fn vector_blocks(&mut self, vector: &VectorPlan, limit: Value, refused: Block) {
        let Self { builder, plan, extras, memory, row, .. } = self;
        Blocks { builder, plan, vector, extras, memory, row: *row }.run(limit, refused);
    }

    /// After a block has fallen back, runs those of the `general` plan for a stretch.
    fn general_blocks(&mut self, general: &VectorPlan, resume: Block, fall_back: Block) {
        let rows = i64::from(general.block.rows);
        let limit = self.block_limit(rows);
        let end = self.general.start(self.builder, self.row, [rows, LONGEST_GENERAL_STRETCH]);
        let limit = self.builder.ins().smin(limit, end);
        let has_room = self.builder.create_block();
        self.go_on_below(limit, has_room, fall_back);
        self.builder.switch_to_block(has_room);
        self.vector_blocks(general, limit, fall_back);
        self.go_on_below(limit, fall_back, resume);
    }

    fn scalar_block(&mut self, code: &RowCode, fall_back: Block) {
        let elements = self.elements();
        let arguments = self.memory.arguments(self.builder, &elements);
        let row = Row { code, tables: &self.extras.tables, marks_nodes: true };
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
