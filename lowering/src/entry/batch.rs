//! The batch loop.
//!
//! It runs the plan's fast path, which stores its results only if it does not fall back. So a result
//! may overwrite an argument's column. After a fall back, and for the rows after the last whole
//! block, the code for one row takes over for a stretch. The stretch doubles while blocks keep
//! failing, so data that defeats the fast path costs little more than that code.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value, types};
use cranelift_frontend::{FunctionBuilder, Variable};
use fixlift_ir::{Layout, NodeId};

use super::{Emitted, MEMORY, Report, build, checked_row, parameter_layouts, result_layouts};
use crate::emit::{Row, Tables, branch_if, emit_block, emit_row, value_type};
use crate::plan::FastPath;
use crate::row::RowCode;
use crate::{Plan, block};

const LONGEST_STRETCH: i64 = 1024;

/// `size_t f(const columns *..., results *..., size_t rows)`: the number of rows before the first that
/// raises.
pub fn batch(plan: &Plan) -> Emitted {
    let count = column_count(plan);
    build(
        plan,
        vec![types::I64; count + 1],
        types::I64,
        lookups(plan),
        |builder, tables, parameters| {
            let mut batch =
                Loop::new(builder, plan, tables, &parameters[..count], parameters[count]);
            let exits = batch.emit(|_| 0);
            let done = batch.done;
            for (_, block) in exits.into_iter().chain([(0, done)]) {
                batch.builder.switch_to_block(block);
                let row = batch.builder.use_var(batch.row);
                batch.builder.ins().return_(&[row]);
            }
        },
    )
}

/// `size_t f(void *const columns[], size_t first, size_t rows, Report *reports, size_t room)`, where
/// the results' columns follow the arguments'. It runs rows from `first` on, reports each that
/// raises, stops after `room` of them (at least one), and returns how many it reported.
pub fn reporting_batch(plan: &Plan) -> Emitted {
    build(plan, [types::I64; 5], types::I64, lookups(plan), |builder, tables, parameters| {
        let &[table, first, rows, reports, room] = parameters else {
            unreachable!("there are five")
        };
        let column = |index| builder.ins().load(types::I64, MEMORY, table, 8 * index as i32);
        let columns: Vec<_> = (0..column_count(plan)).map(column).collect();
        let reported = variable(builder, 0);
        let mut batch = Loop::new(builder, plan, tables, &columns, rows);
        batch.builder.def_var(batch.row, first);
        let exits = batch.emit(Report::code);
        let Loop { builder, row, next_row, done, .. } = batch;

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
        let has_room = builder.ins().icmp(IntCC::UnsignedLessThan, count, room);
        builder.ins().brif(has_room, next_row, &[], done, &[]);

        builder.switch_to_block(done);
        let count = builder.use_var(reported);
        builder.ins().return_(&[count]);
    })
}

fn column_count(plan: &Plan) -> usize {
    plan.function().parameters().len() + plan.function().results().len()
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
    /// Each argument's column, and then each result's.
    columns: Vec<(Value, Layout)>,
    rows: Value,
    row: Variable,
    /// Where the last stretch of single rows ended, or ends, and its length.
    stretch_end: Variable,
    stretch: Variable,
    /// Goes on with the row after `row`, in the current stretch.
    next_row: Block,
    /// Reached when `row` has become `rows`. The caller fills it.
    done: Block,
}

impl<'a, 'f> Loop<'a, 'f> {
    fn new(
        builder: &'a mut FunctionBuilder<'f>,
        plan: &'a Plan<'a>,
        tables: &'a Tables,
        columns: &[Value],
        rows: Value,
    ) -> Self {
        let layouts = parameter_layouts(plan.function()).chain(result_layouts(plan.function()));
        Self {
            tables,
            columns: columns.iter().copied().zip(layouts).collect(),
            row: variable(builder, 0),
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
        let [resume, blocks, fall_back, single] = [(); 4].map(|()| self.builder.create_block());
        let block_rows = i64::from(self.plan.fast_path().rows());
        // A block starts below this row. Signed, as it is negative when there are few rows.
        let block_limit = self.builder.ins().iadd_imm_s(self.rows, 1 - block_rows);
        self.builder.ins().jump(resume, &[]);

        let after_blocks = self.builder.create_block();
        self.builder.switch_to_block(resume);
        self.go_on_below(block_limit, blocks, after_blocks);

        self.builder.switch_to_block(blocks);
        match self.plan.fast_path() {
            FastPath::Scalar { code, .. } => self.scalar_block(code, fall_back),
            FastPath::Vector(plan) => self.vector_block(&plan.block, fall_back),
        }
        self.advance(block_rows);
        self.go_on_below(block_limit, blocks, after_blocks);

        self.builder.switch_to_block(after_blocks);
        self.builder.def_var(self.stretch_end, self.rows);
        self.go_on_below(self.rows, single, self.done);

        self.builder.switch_to_block(fall_back);
        self.builder.set_cold_block(fall_back);
        self.start_stretch(block_rows);
        self.builder.ins().jump(single, &[]);

        self.builder.switch_to_block(single);
        let arguments = self.load_arguments();
        let (values, exits) = checked_row(self.builder, self.plan, self.tables, &arguments, code);
        self.store_results(values);
        self.builder.ins().jump(self.next_row, &[]);

        self.builder.switch_to_block(self.next_row);
        self.advance(1);
        let stretch_end = self.builder.use_var(self.stretch_end);
        self.go_on_below(stretch_end, single, resume);
        exits.collect()
    }

    fn vector_block(&mut self, block: &block::Block, fall_back: Block) {
        let addresses = self.addresses();
        let features = self.plan.target().features();
        let outcome = emit_block(self.builder, block, features, self.tables, &addresses);
        if let Some(falls_back) = outcome.falls_back {
            branch_if(self.builder, falls_back, fall_back);
        }
        let results = &addresses[self.plan.function().parameters().len()..];
        for (registers, &address) in outcome.results.into_iter().zip(results) {
            for (register, offset) in registers.into_iter().zip((0..).step_by(16)) {
                self.builder.ins().store(MEMORY, register, address, offset);
            }
        }
    }

    fn scalar_block(&mut self, code: &RowCode, fall_back: Block) {
        let arguments = self.load_arguments();
        let row = Row { code, tables: self.tables, marks_nodes: true };
        let mut any_fails = None;
        let values = emit_row(self.builder, row, &arguments, &mut |builder, fails, _| {
            any_fails = Some(any_fails.map_or(fails, |any| builder.ins().bor(any, fails)));
        });
        if let Some(any_fails) = any_fails {
            branch_if(self.builder, any_fails, fall_back);
        }
        self.store_results(values);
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

    /// The address of the current row in each column.
    fn addresses(&mut self) -> Vec<Value> {
        let row = self.builder.use_var(self.row);
        let address = |&(column, layout): &(Value, Layout)| {
            let offset = self.builder.ins().ishl_imm_u(row, i64::from(layout.bytes().ilog2()));
            self.builder.ins().iadd(column, offset)
        };
        self.columns.iter().map(address).collect()
    }

    fn load_arguments(&mut self) -> Vec<Value> {
        let layouts = parameter_layouts(self.plan.function());
        let columns = self.addresses().into_iter().zip(layouts);
        columns
            .map(|(address, layout)| {
                self.builder.ins().load(value_type(layout), MEMORY, address, 0)
            })
            .collect()
    }

    fn store_results(&mut self, values: Vec<Value>) {
        let addresses = self.addresses().split_off(self.plan.function().parameters().len());
        for (value, address) in values.into_iter().zip(addresses) {
            self.builder.ins().store(MEMORY, value, address, 0);
        }
    }
}
