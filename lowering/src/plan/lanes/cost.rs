//! Rough costs of a row, in sixteenths of a simple instruction, to choose between plans.

use fixlift_ir::{Function, Relation, Rounding};

use super::{Binary, Instruction, Lane, LaneOp, Shift, Unary, VectorPlan};
use crate::plan::{ConstantDivider, Divider, Division, Method, Step, VariableDivider, Verdict};
use crate::{Architecture, Features};

const VECTOR_BITS: u32 = 128;
const UNIT: u32 = 16;
/// Unrolling stops at this many vector instructions in a block.
const UNROLLED_SIZE: u32 = 128;
/// It also stops when a value in the widest lanes takes this many registers.
const UNROLLED_REGISTERS: u32 = 4;

/// The rows of a block: enough to fill a register in the narrowest lanes, and more while the block
/// is short, to share the loop's overhead and give the CPU independent chains.
pub(super) fn block_rows(instructions: &[Instruction]) -> u32 {
    let sizes = || instructions.iter().map(|instruction| instruction.lane.bits());
    let (narrowest, widest) = (sizes().min().unwrap_or(64), sizes().max().unwrap_or(64));
    let computed =
        instructions.iter().filter(|instruction| !matches!(instruction.op, LaneOp::Splat(_)));
    let bits_a_row: u32 = computed.map(|instruction| instruction.lane.bits()).sum();
    let mut rows = VECTOR_BITS / narrowest;
    while 2 * rows * widest <= UNROLLED_REGISTERS * VECTOR_BITS
        && 2 * rows * bits_a_row <= UNROLLED_SIZE * VECTOR_BITS
    {
        rows *= 2;
    }
    rows
}

pub(super) fn of_vector(plan: &VectorPlan, features: Features) -> u32 {
    let a_row = |lane: Lane, instructions: u32| instructions * UNIT * lane.bits() / VECTOR_BITS;
    let computing = plan
        .instructions
        .iter()
        .map(|it| a_row(it.lane, per_register(it, &plan.instructions, features)));
    let doubting = plan.doubts.iter().map(|doubt| a_row(doubt.lane, doubt.values.len() as u32));
    let cost: u32 = computing.chain(doubting).sum();
    // An assumption can be wrong, so it must earn its place.
    if plan.assumptions.is_empty() { cost } else { cost + cost / 8 }
}

/// The instructions for one register of the result.
fn per_register(instruction: &Instruction, program: &[Instruction], features: Features) -> u32 {
    let Features { rich_vectors, compare_i64_lanes, multiply_i64_lanes, .. } = features;
    let is_x86 = features.architecture == Architecture::X86_64;
    let is_i64 = |reg: super::Reg| program[reg.0 as usize].lane == Lane::I64;
    let compare_i64 = if compare_i64_lanes { 1 } else { 9 };
    let select = if rich_vectors { 1 } else { 3 };
    match (instruction.op, instruction.lane) {
        (LaneOp::Load(_) | LaneOp::Splat(_) | LaneOp::Unary(Unary::Reinterpret, _), _) => 0,
        // It is part of a fused multiply-add, as a rule.
        (LaneOp::Unary(Unary::Negate, _), Lane::F64) => 0,
        (
            LaneOp::Unary(Unary::Widen { .. } | Unary::Convert, operand),
            Lane::I16 | Lane::I32 | Lane::I64 | Lane::F64,
        ) => {
            let is_loaded = matches!(program[operand.0 as usize].op, LaneOp::Load(_));
            if !is_x86 || (is_loaded && rich_vectors) { 1 } else { 2 }
        }
        (LaneOp::Unary(Unary::Convert, operand), _)
            if program[operand.0 as usize].lane == Lane::F64 =>
        {
            3
        }
        (LaneOp::Unary(Unary::Shift(Shift::RightSigned, _) | Unary::Abs, _), Lane::I64)
            if is_x86 && !multiply_i64_lanes =>
        {
            4
        }
        (LaneOp::Unary(Unary::TruncateToInteger, operand), _)
            if program[operand.0 as usize].lane == Lane::F64 =>
        {
            3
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
        (LaneOp::Binary(Binary::Divide, ..), _) => 10,
        (LaneOp::Binary(Binary::Compare { relation, is_signed }, left, _), _)
            if !program[left.0 as usize].lane.is_float() =>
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
        (LaneOp::Select(..), _) => select,
        (LaneOp::Gather(..), lane) => 3 * VECTOR_BITS / lane.bits(),
        _ => 1,
    }
}

pub(super) fn of_scalar(function: &Function, steps: &[Step], features: Features) -> u32 {
    let moves: u32 =
        function.parameters().iter().map(|it| it.subtype.ty().layout().bits().div_ceil(64)).sum();
    let loop_and_store = 3;
    UNIT * (loop_and_store + moves + steps.iter().map(|step| of_step(step, features)).sum::<u32>())
}

fn of_step(step: &Step, features: Features) -> u32 {
    let words = step.width.div_ceil(64);
    let multiply = words * words.min(features.high_multiply_cost);
    let checks = step.checks.iter().filter(|check| check.verdict == Verdict::Kept).count() as u32;
    let computing = match &step.method {
        Method::Constant(_) | Method::Fails(_) | Method::Unreachable | Method::Copy => 0,
        Method::Integer | Method::Flagged | Method::Float => words,
        Method::Select | Method::Lookup => 2 * words,
        Method::Scale(scaling) => match &scaling.division {
            Division::None => multiply,
            Division::Shift(_) if scaling.rounding == Rounding::Floor => multiply + words,
            Division::Shift(_) => multiply + 4 * words,
            Division::Signed { .. } => multiply + features.high_multiply_cost + 4,
            Division::Magnitudes(divider) => multiply + 8 * words + of_divider(divider, features),
        },
        Method::Remainder(divider) => multiply + 10 * words + of_divider(divider, features),
        Method::Power { exponent_bits, .. } => 4 * exponent_bits * multiply,
        Method::DivideAsFloats { .. } => 12,
        Method::PackFloat { divider, .. } => 50 + of_divider(divider, features),
        Method::UnpackFloat { .. } => 30 + 10 * words,
    };
    computing + checks * (2 + words)
}

fn of_divider(divider: &Divider, features: Features) -> u32 {
    let a_digit = 2 * features.high_multiply_cost + 12;
    let constant = match &divider.constant {
        None => 0,
        Some(ConstantDivider::Shift(_)) => 1,
        Some(ConstantDivider::Reciprocal { .. }) => features.high_multiply_cost + 1,
        Some(ConstantDivider::Long { quotient_words, .. }) => *quotient_words as u32 * a_digit,
    };
    let variable = match &divider.variable {
        None => 0,
        Some(VariableDivider::Hardware { .. }) => features.divide_cost,
        Some(VariableDivider::Paired { .. }) => 50,
        Some(VariableDivider::Estimated { places, .. }) => 25 + 25 * places.len() as u32,
    };
    constant + variable
}
