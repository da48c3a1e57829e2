//! Rough costs of a row, in small fractions of a simple instruction, to choose between plans.

use fixlift_ir::Relation;

use crate::block::{Address, Binary, Block, Instruction, Lane, LaneOp, Reg, Shift, Unary};
use crate::row::{self, RowCode, RowOp};
use crate::{Architecture, Features, wide};

const FLOAT_DIVIDE: u32 = 10;
const VECTOR_BITS: u32 = 128;
const UNIT: u32 = 256;
/// Unrolling stops at this many vector instructions in a block.
const UNROLLED_SIZE: u32 = 128;
/// It also stops when a value in the widest lanes takes this many registers.
const UNROLLED_REGISTERS: u32 = 4;

/// The rows of a block: enough to fill a register in the narrowest lanes, and more while the block
/// is short, to share the loop's overhead and give the CPU independent chains.
pub(super) fn block_rows(instructions: &[Instruction], features: Features) -> u32 {
    let sizes = || instructions.iter().map(|instruction| instruction.lane.bits());
    let (narrowest, widest) = (sizes().min().unwrap_or(64), sizes().max().unwrap_or(64));
    let computed =
        instructions.iter().filter(|instruction| !matches!(instruction.op, LaneOp::Splat(_)));
    if features.has_wide_vectors() {
        let registers = match (computed.count(), features.vector_bits) {
            (..=12, _) | (..=32, 512) => 4,
            (..=80, _) | (_, 512) => 2,
            _ => 1,
        };
        return registers * features.vector_bits / widest;
    }
    let bits_a_row: u32 = computed.map(|instruction| instruction.lane.bits()).sum();
    let mut rows = VECTOR_BITS / narrowest;
    while 2 * rows * widest <= UNROLLED_REGISTERS * VECTOR_BITS
        && 2 * rows * bits_a_row <= UNROLLED_SIZE * VECTOR_BITS
    {
        rows *= 2;
    }
    rows
}

pub(super) fn of_block(block: &Block, features: Features) -> u32 {
    if features.has_wide_vectors() {
        // A CPU starts fewer vector instructions in a cycle than scalar ones, and fewest of 512 bits.
        let slowness = if features.vector_bits == 512 { 4 } else { 3 };
        return wide::select(block, features).cost() * (UNIT / 2 * slowness) / block.rows;
    }
    let a_row = |lane: Lane, instructions: u32| instructions * UNIT * lane.bits() / VECTOR_BITS;
    let computing =
        block.instructions.iter().map(|it| a_row(it.lane, per_register(it, block, features)));
    let guarding = block.guards.iter().map(|guard| a_row(guard.lane, guard.values.len() as u32));
    let storing = block.stores.iter().map(|store| {
        let lane = block[store.values[0]].lane;
        let is_whole = store.address.stride == lane.bytes() * store.values.len() as u32;
        if is_whole { 0 } else { a_row(lane, 2 * VECTOR_BITS / lane.bits()) }
    });
    computing.chain(guarding).chain(storing).sum()
}

/// The instructions that load one register whose lanes are not adjacent in memory.
fn strided(address: Address, lane: Lane) -> u32 {
    if address.is_word_of_pair(lane) { 1 } else { 2 * VECTOR_BITS / lane.bits() }
}

/// The instructions for one register of the result.
fn per_register(instruction: &Instruction, block: &Block, features: Features) -> u32 {
    let Features { rich_vectors, compare_i64_lanes, multiply_i64_lanes, .. } = features;
    let is_x86 = features.architecture == Architecture::X86_64;
    let is_i64 = |reg: Reg| block[reg].lane == Lane::I64;
    let compare_i64 = if compare_i64_lanes { 1 } else { 9 };
    let select = if rich_vectors { 1 } else { 3 };
    match (instruction.op, instruction.lane) {
        (LaneOp::Load(address), lane) if address.stride > lane.bytes() => strided(address, lane),
        (LaneOp::Load(_) | LaneOp::Splat(_) | LaneOp::Unary(Unary::Reinterpret, _), _) => 0,
        // It is part of a fused multiply-add, as a rule.
        (LaneOp::Unary(Unary::Negate, _), Lane::F64) => 0,
        (
            LaneOp::Unary(Unary::Widen { .. } | Unary::Convert, operand),
            Lane::I16 | Lane::I32 | Lane::I64 | Lane::F64,
        ) => {
            let is_loaded = matches!(block[operand].op, LaneOp::Load(_));
            if !is_x86 || (is_loaded && rich_vectors) { 1 } else { 2 }
        }
        (LaneOp::Unary(Unary::Convert, operand), _) if block[operand].lane == Lane::F64 => 3,
        (LaneOp::Unary(Unary::Shift(Shift::RightSigned, _) | Unary::Abs, _), Lane::I64)
            if is_x86 && !multiply_i64_lanes =>
        {
            4
        }
        (LaneOp::Unary(Unary::TruncateToInteger, operand), _)
            if block[operand].lane == Lane::F64 =>
        {
            3
        }
        (LaneOp::Unary(Unary::Shift(shift, _), _), Lane::I8) if is_x86 => {
            if shift == Shift::RightSigned { 5 } else { 2 }
        }
        (LaneOp::Unary(Unary::Pack { .. }, _), _) if !is_x86 => 2,
        (LaneOp::Binary(Binary::Multiply, ..), Lane::I64) if !multiply_i64_lanes => 8,
        (LaneOp::Binary(Binary::Multiply, ..), Lane::I32) if !rich_vectors => 7,
        (LaneOp::Binary(Binary::MultiplyWide { is_signed: true }, ..), Lane::I64)
            if !rich_vectors =>
        {
            14
        }
        (LaneOp::Binary(Binary::MultiplyWide { .. }, ..), _) if is_x86 => 3,
        (LaneOp::Binary(Binary::Divide, ..) | LaneOp::Unary(Unary::Sqrt, _), _) => FLOAT_DIVIDE,
        (LaneOp::Binary(Binary::Compare { relation, is_signed }, left, _), _)
            if !block[left].lane.is_float() =>
        {
            let is_native = is_signed
                && matches!(relation, Relation::Equal | Relation::Less | Relation::Greater);
            u32::from(is_x86 && !is_native) + if is_i64(left) { compare_i64 } else { 1 }
        }
        (LaneOp::Binary(Binary::Min { .. } | Binary::Max { .. }, ..), Lane::I64) => compare_i64 + 3,
        (LaneOp::Binary(Binary::Min { .. } | Binary::Max { .. }, ..), Lane::I8 | Lane::I32)
            if !rich_vectors =>
        {
            4
        }
        (LaneOp::Select { .. }, _) => select,
        (LaneOp::Gather { .. }, lane) => 3 * VECTOR_BITS / lane.bits(),
        _ => 1,
    }
}

pub(super) fn of_row(code: &RowCode, features: Features) -> u32 {
    let loop_control = 2;
    let stores = code.outputs.len() as u32;
    let computing: u32 = code.live_instructions().map(|it| of_scalar(it, code, features)).sum();
    UNIT * (loop_control + stores + computing)
}

fn of_scalar(instruction: &row::Instruction, code: &RowCode, features: Features) -> u32 {
    use row::{Binary, Unary};
    let words = instruction.layout.bits().div_ceil(64);
    let is_zero = |value: row::Value| code.instructions[value.index()].op == RowOp::Integer(0);
    match instruction.op {
        RowOp::Integer(_) | RowOp::Float(_) | RowOp::Second(_) => 0,
        RowOp::Variable(_) | RowOp::Get(_) | RowOp::Set { .. } | RowOp::Loop => 0,
        RowOp::Unary(Unary::Sextend | Unary::Uextend | Unary::Ireduce | Unary::Isplit, _) => 0,
        RowOp::Binary(Binary::Iconcat, ..) => 0,
        RowOp::Binary(Binary::Ishl | Binary::Ushr | Binary::Sshr, _, count) if is_zero(count) => 0,
        RowOp::Binary(Binary::Imul, ..) if words == 2 => features.high_multiply_cost,
        RowOp::Binary(Binary::Udiv, ..) => features.divide_cost,
        RowOp::Binary(Binary::Fdiv, ..) | RowOp::Unary(Unary::Sqrt, _) => FLOAT_DIVIDE,
        RowOp::Unary(Unary::Iabs, _)
        | RowOp::Binary(Binary::Umin | Binary::Umax | Binary::Smin | Binary::Smax, ..)
        | RowOp::Repeat(_)
        | RowOp::Check { .. } => 2,
        RowOp::Argument(_)
        | RowOp::Unary(..)
        | RowOp::Binary(..)
        | RowOp::Select { .. }
        | RowOp::Fma(..)
        | RowOp::Entry(_) => words,
    }
}
