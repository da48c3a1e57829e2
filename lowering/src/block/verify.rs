//! Checks the types of a block. Code for one that passes touches only its own rows, the
//! [few before them](Block::lag), its scratch area and its tables.

use fixlift_ir::{Function, NodeId, Op, Rounding};

use super::{Address, Binary, Block, Instruction, Lane, LaneOp, Reg, Store, Unary};
use crate::memory::{Element, Memory};
use crate::{Architecture, Features};

/// What is wrong with a block.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum Malformed {
    #[error("{0} rows do not fill the registers of the target")]
    Rows(u32),
    #[error("{0} uses a value that does not come before it")]
    Order(Reg),
    #[error("{0} does not fit the lanes or the table of its operands")]
    Operands(Reg),
    #[error("the target has no instruction for {0}")]
    Unsupported(Reg),
    #[error("guard {0} needs values in its own integer lanes")]
    Guard(usize),
    #[error("store {0} does not fit the lanes of its values, or its place")]
    Store(usize),
    #[error("the pointers are not those of the batch")]
    Pointers,
}

const MOST_ROWS: u32 = 1024;

impl Block {
    /// Checks that this is a block for `function` which a target with `features` can encode.
    pub fn verify(
        &self,
        function: &Function,
        memory: &Memory,
        features: Features,
    ) -> Result<(), Malformed> {
        let steps = memory.regions.iter().map(|region| region.stride() as u32).chain([0]);
        if memory.is_keyed() || !steps.eq(self.steps.iter().copied()) {
            return Err(Malformed::Pointers);
        }
        if !self.fills_registers(features) {
            return Err(Malformed::Rows(self.rows));
        }
        for (reg, instruction) in (0..).map(Reg).zip(&self.instructions) {
            if instruction.op.operands().iter().any(|operand| operand.0 >= reg.0) {
                return Err(Malformed::Order(reg));
            }
            if !self.is_well_typed(instruction, function, memory) {
                return Err(Malformed::Operands(reg));
            }
            if !self.is_supported(instruction.op, features) {
                return Err(Malformed::Unsupported(reg));
            }
        }
        for (index, guard) in self.guards.iter().enumerate() {
            if guard.values.is_empty()
                || guard.lane.is_float()
                || !self.are_in(&guard.values, guard.lane)
            {
                return Err(Malformed::Guard(index));
            }
        }
        match self.stores.iter().position(|store| !self.is_allowed(store, memory)) {
            Some(index) => Err(Malformed::Store(index)),
            None => Ok(()),
        }
    }

    fn fills_registers(&self, features: Features) -> bool {
        let sizes = || self.instructions.iter().map(|it| self.rows.saturating_mul(it.lane.bits()));
        let filled = if features.has_wide_vectors() { sizes().max() } else { sizes().min() };
        self.rows.is_power_of_two()
            && self.rows <= MOST_ROWS
            && filled.is_none_or(|bits| bits >= features.vector_bits)
    }

    fn is_allowed(&self, Store { address, values }: &Store, memory: &Memory) -> bool {
        let Some(first) = values.first().and_then(|reg| self.instructions.get(reg.index())) else {
            return false;
        };
        let is_pair = values.len() == 2 && address.is_word_of_pair(first.lane);
        let region = memory.regions.get(address.pointer);
        (values.len() == 1 || is_pair)
            && self.are_in(values, first.lane)
            && self.is_in_memory(*address, first.lane.bytes() * values.len() as u32, memory)
            && address.stride > 0
            && address.offset >= 0
            && region.is_none_or(|region| region.is_written)
    }

    /// Whether `bytes` bytes at `address` lie within one element of a region, or in the scratch area.
    fn is_in_memory(
        &self,
        Address { pointer, offset, stride }: Address,
        bytes: u32,
        memory: &Memory,
    ) -> bool {
        let [offset, stride, bytes] = [offset.into(), stride.into(), i64::from(bytes)];
        let Some(region) = memory.regions.get(pointer) else {
            let end = offset + i64::from(self.rows - 1) * stride + bytes;
            let is_scratch = pointer == memory.regions.len() && (stride == 0 || stride == bytes);
            return is_scratch && offset >= 0 && end <= self.scratch_bytes.into();
        };
        let size = region.bytes as i64;
        let within =
            if region.element == Element::OfRow { offset.rem_euclid(size) } else { offset };
        stride == region.stride() as i64 && offset < size && within >= 0 && within + bytes <= size
    }

    fn are_in(&self, regs: &[Reg], lane: Lane) -> bool {
        regs.iter().all(|reg| self.instructions.get(reg.index()).is_some_and(|it| it.lane == lane))
    }

    fn is_well_typed(
        &self,
        &Instruction { op, lane, .. }: &Instruction,
        function: &Function,
        memory: &Memory,
    ) -> bool {
        match op {
            LaneOp::Load(address) => self.is_in_memory(address, lane.bytes(), memory),
            LaneOp::Gather { table, offsets } => self.is_in_table(function, table, offsets, lane),
            LaneOp::Splat(bits) => bits <= lane.all_ones(),
            LaneOp::Unary(op, operand) => unary_gives(op, self[operand].lane, lane),
            LaneOp::Binary(op, left, right) => {
                self[left].lane == self[right].lane && binary_gives(op, self[left].lane, lane)
            }
            LaneOp::MultiplyAdd(a, b, c) => lane.is_float() && self.are_in(&[a, b, c], lane),
            LaneOp::MultiplyPairs(a, b) => {
                lane == Lane::I32 && self.are_in(&[a, b].concat(), Lane::I16)
            }
            LaneOp::Select { mask, then, otherwise } => {
                self[mask].lane == lane.as_integer() && self.are_in(&[then, otherwise], lane)
            }
        }
    }

    fn is_supported(&self, op: LaneOp, features: Features) -> bool {
        match op {
            LaneOp::MultiplyAdd(..) => features.fused_multiply_add,
            LaneOp::MultiplyPairs(..)
            | LaneOp::Binary(Binary::MultiplyHigh { .. } | Binary::WithSign, ..) => {
                features.has_wide_vectors()
            }
            LaneOp::Unary(Unary::Convert, operand) if self[operand].lane == Lane::I64 => {
                features.vector_bits == 512
            }
            LaneOp::Unary(Unary::TruncateToInteger, _) => {
                features.architecture == Architecture::X86_64
            }
            LaneOp::Unary(Unary::Round(_), _) | LaneOp::Binary(Binary::MultiplyFractions, ..) => {
                features.rich_vectors
            }
            _ => true,
        }
    }

    fn is_in_table(&self, function: &Function, node: NodeId, offsets: Reg, lane: Lane) -> bool {
        let Some(node) = function.node_at(node.index()).map(|id| &function[id]) else {
            return false;
        };
        let (Op::Lookup { table, .. }, LaneOp::Binary(Binary::Min { is_signed: false }, _, last)) =
            (&node.op, self[offsets].op)
        else {
            return false;
        };
        let layout = node.ty.layout();
        self[offsets].lane == Lane::I32
            && matches!(self[last].op, LaneOp::Splat(last) if last < table.entries.len() as u64)
            && layout.bits() <= 64
            && Lane::of(layout) == lane
    }
}

fn unary_gives(op: Unary, from: Lane, to: Lane) -> bool {
    use Lane::{F32, F64, I8, I16, I32, I64};
    match op {
        Unary::Widen { .. } => matches!((from, to), (I8, I16) | (I16, I32) | (I32, I64)),
        Unary::Pack { .. } => matches!((from, to), (I16, I8) | (I32, I16)),
        Unary::LowHalves => (from, to) == (I64, I32),
        Unary::Reinterpret => from != to && from.bits() == to.bits(),
        Unary::Convert => matches!((from, to), (I32 | F64, F32) | (I32 | I64 | F32, F64)),
        Unary::TruncateToInteger => from.is_float() && to == I32,
        Unary::Negate | Unary::Abs => from == to,
        Unary::Sqrt => from == to && to.is_float(),
        Unary::Not => from == to && !to.is_float(),
        Unary::Round(rounding) => {
            let is_directed =
                matches!(rounding, Rounding::Truncate | Rounding::Floor | Rounding::Ceiling);
            is_directed && from == to && to.is_float()
        }
        Unary::Shift(_, bits) => from == to && !to.is_float() && bits < to.bits(),
    }
}

fn binary_gives(op: Binary, from: Lane, to: Lane) -> bool {
    match op {
        Binary::Add
        | Binary::Subtract
        | Binary::And
        | Binary::Or
        | Binary::Xor
        | Binary::Min { .. }
        | Binary::Max { .. } => from == to,
        Binary::Multiply => from == to && to != Lane::I8,
        Binary::Divide => from == to && to.is_float(),
        Binary::AddSaturating | Binary::SubtractSaturating => from == to && to.bits() <= 16,
        Binary::MultiplyWide { .. } => unary_gives(Unary::Widen { is_signed: true }, from, to),
        Binary::MultiplyHigh { .. } => from == to && matches!(to, Lane::I16 | Lane::I32),
        Binary::WithSign => from == to && matches!(to, Lane::I8 | Lane::I16 | Lane::I32),
        Binary::MultiplyFractions => from == to && to == Lane::I16,
        Binary::Compare { .. } => to == from.as_integer(),
        Binary::Exceeds => from.is_float() && to == from.as_integer(),
    }
}
