//! The code for one row.

use std::collections::HashMap;

use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, SourceLoc, Type};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder};
use fixlift_ir::{Failure, Layout};

use super::tables::{ENTRY, Tables};
use super::{branch_if, value_type};
use crate::row::{Binary, Instruction, RowCode, RowOp, Unary, Value};

/// What the code for a row is made from.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub code: &'a RowCode,
    pub tables: &'a Tables,
    /// Whether instructions get their node's index as their source location.
    pub marks_nodes: bool,
}

/// Called for each check, in order, with a byte that is 1 if it fails and otherwise 0. In code
/// with loops it must leave on a failure, since that is what ends a loop past the limit.
pub(crate) type OnCheck<'a> = dyn FnMut(&mut FunctionBuilder, ir::Value, Failure) + 'a;

/// Emits the row at the builder's position. Arguments and outputs have their layouts' types,
/// but an integer argument may come extended to a word.
pub(crate) fn emit_row(
    builder: &mut FunctionBuilder,
    row: Row,
    arguments: &[ir::Value],
    on_check: &mut OnCheck,
) -> Vec<ir::Value> {
    let outer_location = builder.srcloc();
    let mut values: Vec<ir::Value> = Vec::with_capacity(row.code.instructions.len());
    let (mut variables, mut loops) = (HashMap::new(), Vec::new());
    for &Instruction { op, layout, node } in &row.code.instructions {
        if row.marks_nodes {
            builder.set_srcloc(SourceLoc::new(node.index() as u32));
        }
        let (ty, get) = (value_type(layout), |value: Value| values[value.index()]);
        values.push(match op {
            RowOp::Argument(index) => arguments[index],
            RowOp::Integer(value) => builder.ins().iconst(ty, value),
            RowOp::Float(value) if layout == Layout::F32 => builder.ins().f32const(value as f32),
            RowOp::Float(value) => builder.ins().f64const(value),
            RowOp::Unary(Unary::Sextend | Unary::Uextend, operand)
                if builder.func.dfg.value_type(get(operand)) == ty =>
            {
                get(operand)
            }
            RowOp::Unary(op, operand) => unary(builder.ins(), op, ty, get(operand)),
            RowOp::Binary(op, left, right) => binary(builder.ins(), op, get(left), get(right)),
            RowOp::Second(first) => {
                builder.inst_results(builder.func.dfg.value_def(get(first)).unwrap_inst())[1]
            }
            RowOp::Select { condition, then, otherwise } => {
                builder.ins().select(get(condition), get(then), get(otherwise))
            }
            RowOp::Fma(a, b, c) => builder.ins().fma(get(a), get(b), get(c)),
            RowOp::Entry(offset) => {
                let address = row.tables.entry_address(builder, node, get(offset), ty);
                builder.ins().load(ty, ENTRY, address, 0)
            }
            RowOp::Check { fails, check } => {
                on_check(builder, get(fails), Failure { check, node });
                get(fails)
            }
            RowOp::Variable(initial) => {
                let variable = builder.declare_var(ty);
                builder.def_var(variable, get(initial));
                variables.insert(values.len(), variable);
                get(initial)
            }
            RowOp::Get(variable) => builder.use_var(variables[&variable.index()]),
            RowOp::Set { variable, value } => {
                builder.def_var(variables[&variable.index()], get(value));
                get(value)
            }
            RowOp::Loop => {
                let start = builder.create_block();
                builder.ins().jump(start, &[]);
                builder.switch_to_block(start);
                loops.push(start);
                builder.ins().iconst(ty, 0)
            }
            RowOp::Repeat(repeats) => {
                let start = loops.pop().expect("a loop has started");
                branch_if(builder, get(repeats), start);
                builder.seal_block(start);
                get(repeats)
            }
        });
    }
    builder.set_srcloc(outer_location);
    row.code.outputs.iter().map(|output| values[output.index()]).collect()
}

/// The word that an integer output of less than 64 bits was cut from, which is that output extended.
pub(crate) fn word_of(builder: &FunctionBuilder, output: ir::Value) -> ir::Value {
    let cut = builder.func.dfg.value_def(output).unwrap_inst();
    debug_assert_eq!(builder.func.dfg.insts[cut].opcode(), ir::Opcode::Ireduce);
    builder.func.dfg.inst_args(cut)[0]
}

fn unary(ins: FuncInstBuilder, op: Unary, ty: Type, operand: ir::Value) -> ir::Value {
    match op {
        Unary::Bnot => ins.bnot(operand),
        Unary::Ineg => ins.ineg(operand),
        Unary::Iabs => ins.iabs(operand),
        Unary::Clz => ins.clz(operand),
        Unary::Ctz => ins.ctz(operand),
        Unary::Fneg => ins.fneg(operand),
        Unary::Fabs => ins.fabs(operand),
        Unary::Sqrt => ins.sqrt(operand),
        Unary::Sextend => ins.sextend(ty, operand),
        Unary::Uextend => ins.uextend(ty, operand),
        Unary::Ireduce => ins.ireduce(ty, operand),
        Unary::Fpromote => ins.fpromote(ty, operand),
        Unary::Fdemote => ins.fdemote(ty, operand),
        Unary::FcvtFromSint => ins.fcvt_from_sint(ty, operand),
        Unary::Bitcast => ins.bitcast(ty, MemFlagsData::new(), operand),
        Unary::Isplit => ins.isplit(operand).0,
    }
}

fn binary(ins: FuncInstBuilder, op: Binary, left: ir::Value, right: ir::Value) -> ir::Value {
    match op {
        Binary::Iadd => ins.iadd(left, right),
        Binary::Isub => ins.isub(left, right),
        Binary::Imul => ins.imul(left, right),
        Binary::Udiv => ins.udiv(left, right),
        Binary::Band => ins.band(left, right),
        Binary::Bor => ins.bor(left, right),
        Binary::Bxor => ins.bxor(left, right),
        Binary::Ishl => ins.ishl(left, right),
        Binary::Ushr => ins.ushr(left, right),
        Binary::Sshr => ins.sshr(left, right),
        Binary::Umin => ins.umin(left, right),
        Binary::Umax => ins.umax(left, right),
        Binary::Smin => ins.smin(left, right),
        Binary::Smax => ins.smax(left, right),
        Binary::Fadd => ins.fadd(left, right),
        Binary::Fsub => ins.fsub(left, right),
        Binary::Fmul => ins.fmul(left, right),
        Binary::Fdiv => ins.fdiv(left, right),
        Binary::Iconcat => ins.iconcat(left, right),
        Binary::Icmp(condition) => ins.icmp(condition, left, right),
        Binary::Fcmp(condition) => ins.fcmp(condition, left, right),
        Binary::UaddOverflow => ins.uadd_overflow(left, right).0,
        Binary::UsubOverflow => ins.usub_overflow(left, right).0,
        Binary::SaddOverflow => ins.sadd_overflow(left, right).0,
        Binary::SsubOverflow => ins.ssub_overflow(left, right).0,
        Binary::SmulOverflow => ins.smul_overflow(left, right).0,
    }
}
