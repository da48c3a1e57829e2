//! What each instruction of a block means, on one lane.
//!
//! The planner is tested against the model through this, and each encoder against this.

use std::cmp::Ordering;

use fixlift_ir::{Function, Op, Rounding, relation_holds};

use super::{Address, Binary, Block, Guard, Instruction, Lane, LaneOp, Reg, Shift, Store, Unary};

impl Block {
    /// Runs `rows` rows of a [verified](Block::verify) block, from `first` on. `memory` has the bytes
    /// behind each of its pointers. Returns false, with nothing stored, if the block falls back.
    pub fn interpret(
        &self,
        function: &Function,
        memory: &mut [Vec<u8>],
        first: usize,
        rows: usize,
    ) -> bool {
        let values = (0..rows).map(|row| self.values(function, memory, first, row));
        let values = Vec::from_iter(values);
        let fails = |guard: &Guard| {
            values
                .iter()
                .any(|row| guard.values.iter().any(|reg| row[reg.index()] & guard.bits != 0))
        };
        if self.guards.iter().any(fails) {
            return false;
        }
        for (row, values) in values.iter().enumerate() {
            for Store { address, values: stored } in &self.stores {
                let mut bytes = Vec::new();
                for &reg in stored {
                    bytes.extend(
                        &values[reg.index()].to_le_bytes()[..self[reg].lane.bytes() as usize],
                    );
                }
                let start = self.position(*address, first, row);
                memory[address.pointer][start..][..bytes.len()].copy_from_slice(&bytes);
            }
        }
        true
    }

    fn position(&self, address: Address, first: usize, row: usize) -> usize {
        let start = first * self.steps[address.pointer] as usize + row * address.stride as usize;
        start.wrapping_add_signed(address.offset as isize)
    }

    /// The bits of each instruction's result in one row.
    pub fn values(
        &self,
        function: &Function,
        memory: &[Vec<u8>],
        first: usize,
        row: usize,
    ) -> Vec<u64> {
        let mut values: Vec<u64> = Vec::with_capacity(self.instructions.len());
        for &Instruction { op, lane, .. } in &self.instructions {
            let get = |reg: Reg| Bits { bits: values[reg.index()], lane: self[reg].lane };
            let bits = match op {
                LaneOp::Load(address) => {
                    let bytes = &memory[address.pointer][self.position(address, first, row)..];
                    let bytes = bytes[..lane.bytes() as usize].iter();
                    bytes.rfold(0, |high, &byte| high << 8 | u64::from(byte))
                }
                LaneOp::Gather { table, offsets } => {
                    let node = &function[table];
                    let Op::Lookup { table, .. } = &node.op else { unreachable!("it is verified") };
                    table.entries[get(offsets).bits as usize].to_bits(node.ty.layout()) as u64
                }
                LaneOp::Splat(bits) => bits,
                LaneOp::Unary(op, operand) => unary(op, get(operand), lane),
                LaneOp::Binary(op, left, right) => binary(op, get(left), get(right)),
                LaneOp::MultiplyAdd(a, b, c) => multiply_add([a, b, c].map(get)),
                LaneOp::MultiplyPairs(first, second) => {
                    let product = |[a, b]: [Reg; 2]| get(a).integer(true) * get(b).integer(true);
                    (product(first) + product(second)) as u64
                }
                LaneOp::Select { mask, then, otherwise } => {
                    let mask = get(mask).bits;
                    get(then).bits & mask | get(otherwise).bits & !mask
                }
            };
            values.push(bits & lane.all_ones());
        }
        values
    }
}

/// The contents of one lane.
#[derive(Clone, Copy)]
struct Bits {
    bits: u64,
    lane: Lane,
}

impl Bits {
    fn integer(self, is_signed: bool) -> i128 {
        let unused = 64 - self.lane.bits();
        if is_signed { ((self.bits << unused) as i64 >> unused).into() } else { self.bits.into() }
    }

    fn float(self) -> f64 {
        if self.lane == Lane::F32 {
            return f32::from_bits(self.bits as u32).into();
        }
        f64::from_bits(self.bits)
    }

    fn order(self, other: Self, is_signed: bool) -> Option<Ordering> {
        if self.lane.is_float() {
            return self.float().partial_cmp(&other.float());
        }
        Some(self.integer(is_signed).cmp(&other.integer(is_signed)))
    }
}

fn saturated(value: i128, lane: Lane, is_signed: bool) -> u64 {
    let least = if is_signed { -i128::from(lane.sign_bit()) } else { 0 };
    value.clamp(least, least + i128::from(lane.all_ones())) as u64
}

fn mask(is_set: bool) -> u64 {
    if is_set { u64::MAX } else { 0 }
}

fn unary(op: Unary, operand: Bits, to: Lane) -> u64 {
    let Bits { bits, lane: from } = operand;
    match op {
        Unary::Widen { is_signed } => operand.integer(is_signed) as u64,
        Unary::Pack { is_signed } => saturated(operand.integer(true), to, is_signed),
        Unary::LowHalves | Unary::Reinterpret => bits,
        Unary::Convert if from.is_float() => to.float_bits(operand.float()),
        Unary::Convert => to.float_bits(operand.integer(true) as f64),
        Unary::TruncateToInteger => {
            let whole = operand.float().trunc();
            if whole.abs() <= i32::MAX.into() { whole as i32 as u64 } else { to.sign_bit() }
        }
        Unary::Negate if from.is_float() => bits ^ from.sign_bit(),
        Unary::Negate => bits.wrapping_neg(),
        Unary::Abs if from.is_float() => bits & !from.sign_bit(),
        Unary::Abs => operand.integer(true).unsigned_abs() as u64,
        Unary::Sqrt => to.float_bits(operand.float().sqrt()),
        Unary::Not => !bits,
        Unary::Round(Rounding::Floor) => to.float_bits(operand.float().floor()),
        Unary::Round(Rounding::Ceiling) => to.float_bits(operand.float().ceil()),
        Unary::Round(_) => to.float_bits(operand.float().trunc()),
        Unary::Shift(Shift::Left, count) => bits << count,
        Unary::Shift(Shift::RightSigned, count) => (operand.integer(true) >> count) as u64,
        Unary::Shift(Shift::RightUnsigned, count) => bits >> count,
    }
}

/// Binary64 has more than twice the precision of binary32, so a sum, product, quotient or root of the
/// latter may be rounded through the former.
fn binary(op: Binary, left: Bits, right: Bits) -> u64 {
    let lane = left.lane;
    let [a, b] = [left, right].map(|it| it.integer(true));
    let left_if = |order, is_signed| {
        if left.order(right, is_signed) == Some(order) { left.bits } else { right.bits }
    };
    match op {
        Binary::Add if lane.is_float() => lane.float_bits(left.float() + right.float()),
        Binary::Subtract if lane.is_float() => lane.float_bits(left.float() - right.float()),
        Binary::Multiply if lane.is_float() => lane.float_bits(left.float() * right.float()),
        Binary::Divide => lane.float_bits(left.float() / right.float()),
        Binary::Add => (a + b) as u64,
        Binary::Subtract => (a - b) as u64,
        Binary::Multiply => (a * b) as u64,
        Binary::AddSaturating => saturated(a + b, lane, true),
        Binary::SubtractSaturating => saturated(a - b, lane, true),
        Binary::And => left.bits & right.bits,
        Binary::Or => left.bits | right.bits,
        Binary::Xor => left.bits ^ right.bits,
        Binary::MultiplyWide { is_signed } => {
            (left.integer(is_signed) * right.integer(is_signed)) as u64
        }
        Binary::MultiplyHigh { is_signed } => {
            ((left.integer(is_signed) * right.integer(is_signed)) >> lane.bits()) as u64
        }
        Binary::WithSign => (a * b.signum()) as u64,
        Binary::MultiplyFractions => ((a * b + (1 << 14)) >> 15) as u64,
        Binary::Min { is_signed } => left_if(Ordering::Less, is_signed),
        Binary::Max { is_signed } => left_if(Ordering::Greater, is_signed),
        Binary::Compare { relation, is_signed } => {
            mask(relation_holds(relation, left.order(right, is_signed)))
        }
        Binary::Exceeds => mask(left.order(right, true).is_none_or(Ordering::is_gt)),
    }
}

fn multiply_add(operands: [Bits; 3]) -> u64 {
    if operands[0].lane == Lane::F32 {
        let [a, b, c] = operands.map(|it| f32::from_bits(it.bits as u32));
        return a.mul_add(b, c).to_bits().into();
    }
    let [a, b, c] = operands.map(Bits::float);
    a.mul_add(b, c).to_bits()
}
