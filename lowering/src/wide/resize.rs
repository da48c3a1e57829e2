//! Operations between lanes of two sizes.
//!
//! Keeping rows in their order takes shuffles across the whole register. Lanes that are wider than
//! any in memory need not keep it, so long as narrowing undoes what widening did.

use super::code::{Field, Home, Instruction, Location, Vreg};
use super::opcode::*;
use super::select::{Selector, UNUSED, one_operand, three_operands, two_operands};
use crate::block::{Binary, Block, Lane, LaneOp, Reg, Shift, Unary};

/// The order of the rows in lanes that are twice as wide.
#[derive(Clone, Copy)]
pub(super) struct Order {
    /// From 16 to 32 bits, one register gets the low half of each 128 bits, and the next the high.
    unpacks_words: bool,
    /// From 32 to 64 bits, one register gets the even lanes, and the next the odd ones.
    splits_doublewords: bool,
}

impl Order {
    /// Another order pays where there are products, which come in it by nature.
    pub fn of(block: &Block, register_bytes: u32) -> Self {
        let scratch = block.steps.len() - 1;
        let stored = block.stores.iter().filter(|store| store.address.pointer != scratch);
        let mut ordered_bits =
            stored.map(|store| block[store.values[0]].lane.bits()).max().unwrap_or(0);
        let (mut multiplied, mut converts) = (Vec::new(), false);
        for instruction in &block.instructions {
            match instruction.op {
                LaneOp::Load(address) if address.stride > 0 && address.pointer != scratch => {
                    ordered_bits = ordered_bits.max(instruction.lane.bits());
                }
                LaneOp::Gather { .. } => ordered_bits = 64,
                LaneOp::Binary(Binary::MultiplyWide { .. }, ..) | LaneOp::MultiplyPairs(..) => {
                    multiplied.push(instruction.lane);
                }
                LaneOp::Unary(Unary::Convert | Unary::TruncateToInteger, operand) => {
                    converts |= block[operand].lane.bits() != instruction.lane.bits();
                }
                _ => {}
            }
        }
        let is_free = |lane: Lane| {
            lane.bits() > ordered_bits
                && block.rows * lane.bytes() >= 2 * register_bytes
                && multiplied.contains(&lane)
        };
        Self {
            unpacks_words: is_free(Lane::I32),
            splits_doublewords: is_free(Lane::I64) && !converts,
        }
    }
}

impl Selector<'_> {
    pub fn widened(&mut self, op: Unary, operand: Reg, part: usize) -> Vreg {
        match (op, self.block[operand].lane) {
            (Unary::Widen { is_signed }, _) => self.extended(operand, is_signed, part),
            (_, Lane::F32) => self.widened_in_order(CVTPS2PD, operand, part),
            _ => self.widened_in_order(CVTDQ2PD, operand, part),
        }
    }

    fn extended(&mut self, operand: Reg, is_signed: bool, part: usize) -> Vreg {
        let (from, bytes) = (self.block[operand].lane, self.code.bytes);
        if from == Lane::I16 && self.order.unpacks_words {
            let value = self.get(operand, part / 2);
            let above = if is_signed {
                self.shift(Shift::RightSigned, value, 15, from)
            } else {
                self.splat(0, from)
            };
            return self.binary(PUNPCKWD[part % 2], bytes, value, above);
        }
        if from == Lane::I32 && self.order.splits_doublewords {
            let low_halves = self.factor(operand, part);
            let (opcode, bits) = if is_signed { (PMULDQ, 1) } else { (PAND, u32::MAX.into()) };
            return self.with_bits(opcode, low_halves, bits, Lane::I64);
        }
        self.widened_in_order(if is_signed { PMOVSX } else { PMOVZX }.of(from), operand, part)
    }

    fn widened_in_order(&mut self, opcode: Opcode, operand: Reg, part: usize) -> Vreg {
        let bytes = (2 * self.filled(self.block[operand].lane)).clamp(16, self.code.bytes);
        let mut half = self.get(operand, part / 2);
        if part % 2 == 1 {
            half = self.upper_half(half, bytes);
        }
        self.define(Instruction { reads: bytes / 2, ..one_operand(opcode, bytes, half) })
    }

    /// The upper half of the `bytes` bytes of `value`.
    pub fn upper_half(&mut self, value: Vreg, bytes: u32) -> Vreg {
        if let Some(Home { mut location, .. }) = self.code.homes[value.index()]
            && let Location::Column { offset, .. } = &mut location
        {
            *offset += bytes as i32 / 2;
            return self.at(location, bytes / 2);
        }
        let opcode = if bytes == 64 { EXTRACT_256 } else { EXTRACT_128 };
        let fields = [Field::Use(value), UNUSED, Field::Result];
        self.define(Instruction::new(opcode, bytes, fields).with_immediate(1))
    }

    /// A register of `bytes` bytes from its two halves.
    pub fn joined(&mut self, [low, high]: [Vreg; 2], bytes: u32) -> Vreg {
        let opcode = if bytes == 64 { INSERT_256 } else { INSERT_128 };
        let instruction = two_operands(opcode, bytes, low, high).with_immediate(1);
        self.define(Instruction { reads: bytes / 2, ..instruction })
    }

    pub fn narrowed(&mut self, op: Unary, operand: Reg, lane: Lane, part: usize) -> Vreg {
        let from = self.block[operand].lane;
        let (wide_bytes, bytes) = (self.size(from), self.size(lane));
        let sources = 2 * part..(2 * part + 2).min(self.parts(from));
        let sources = Vec::from_iter(sources.map(|part| self.get(operand, part)));
        if from == Lane::F64 {
            let opcode = if op == Unary::Convert { CVTPD2PS } else { CVTTPD2DQ };
            let halves =
                Vec::from_iter(sources.iter().map(|&it| self.unary(opcode, wide_bytes, it)));
            return if let [low, high] = halves[..] {
                self.joined([low, high], bytes)
            } else {
                halves[0]
            };
        }
        if let LaneOp::Unary(Unary::Shift(Shift::RightUnsigned, bits @ ..32), wide) =
            self.block[operand].op
            && op == Unary::LowHalves
            && self.order.splits_doublewords
            && !self.is_evex()
        {
            // A shift to the left puts the odd rows where they belong at once.
            let odd = self.shift(Shift::Left, self.get(wide, 2 * part + 1), 32 - bits, from);
            return self.define(two_operands(PBLENDD, bytes, sources[0], odd).with_immediate(0xaa));
        }
        let [first, second] = match sources[..] {
            [first, second] => [first, second],
            _ if wide_bytes == 16 => [sources[0]; 2],
            _ => [sources[0], self.upper_half(sources[0], wide_bytes)],
        };
        let packed = match op {
            Unary::Pack { is_signed } => {
                self.binary(if is_signed { PACKSS } else { PACKUS }.of(from), bytes, first, second)
            }
            _ if self.order.splits_doublewords => {
                return self.interleave_halves([first, second], 0, bytes);
            }
            _ if self.is_evex() => {
                let evens = self.constant(lane, |at| u64::from(2 * at));
                return self.define(three_operands(PERMT2D, bytes, [first, evens, second]));
            }
            _ => self.define(two_operands(SHUFPS, bytes, first, second).with_immediate(0x88)),
        };
        // Each 128 bits now have 64 from the first register and 64 from the second.
        match bytes {
            _ if from == Lane::I32 && self.order.unpacks_words => packed,
            16 => packed,
            32 => self.define(one_operand(PERMQ_BY_CONSTANT, bytes, packed).with_immediate(0xd8)),
            _ => {
                let places = self.constant(Lane::I64, |at| u64::from(at % 4 * 2 + at / 4));
                self.binary(PERMQ, bytes, places, packed)
            }
        }
    }

    /// Each odd 32-bit lane, in the even one below it too.
    pub fn odd_lanes(&mut self, value: Vreg, bytes: u32) -> Vreg {
        self.define(one_operand(PSHUFD, bytes, value).with_immediate(0xf5))
    }

    /// 32-bit lanes that have, by turns, one half of each 64-bit lane of `even` and of `odd`.
    pub fn interleave_halves(
        &mut self,
        [mut even, mut odd]: [Vreg; 2],
        half: u32,
        bytes: u32,
    ) -> Vreg {
        if self.is_evex() {
            let places =
                self.constant(Lane::I32, |at| u64::from(at % 2 * (bytes / 4) + at / 2 * 2 + half));
            return self.define(three_operands(PERMT2D, bytes, [even, places, odd]));
        }
        if half == 0 {
            odd = self.define(one_operand(PSHUFD, bytes, odd).with_immediate(0xa0));
        } else {
            even = self.odd_lanes(even, bytes);
        }
        self.define(two_operands(PBLENDD, bytes, even, odd).with_immediate(0xaa))
    }

    /// 64-bit lanes whose low halves are the 32-bit `operand`. Their high halves are unspecified.
    fn factor(&mut self, operand: Reg, part: usize) -> Vreg {
        match self.block[operand].op {
            LaneOp::Splat(_) => self.get(operand, 0),
            LaneOp::Unary(Unary::LowHalves, wide) => self.get(wide, part),
            _ if !self.order.splits_doublewords => self.extended(operand, false, part),
            _ if part.is_multiple_of(2) => self.get(operand, part / 2),
            _ => self.odd_lanes(self.get(operand, part / 2), self.code.bytes),
        }
    }

    pub fn multiply_wide(&mut self, operands: [Reg; 2], is_signed: bool, part: usize) -> Vreg {
        let from = self.block[operands[0]].lane;
        let lane = Lane::integer(2 * from.bits()).expect("the lanes are at most 32 bits");
        let bytes = self.size(lane);
        if from == Lane::I32 {
            let [a, b] = operands.map(|operand| self.factor(operand, part));
            return self.commutative(if is_signed { PMULDQ } else { PMULUDQ }, bytes, a, b);
        }
        if from == Lane::I16 && self.order.unpacks_words {
            let [a, b] = operands.map(|operand| self.get(operand, part / 2));
            let [low, high] = [PMULL.of(from), if is_signed { PMULHW } else { PMULHUW }]
                .map(|opcode| self.commutative(opcode, bytes, a, b));
            return self.binary(PUNPCKWD[part % 2], bytes, low, high);
        }
        // Two signed products are summed in each lane, and with zeros above, one of them vanishes.
        let adds_pairs = from == Lane::I16 && is_signed;
        let [a, b] = operands.map(|operand| self.extended(operand, is_signed && !adds_pairs, part));
        self.commutative(if adds_pairs { PMADDWD } else { PMULL.of(lane) }, bytes, a, b)
    }

    pub fn multiply_pairs(&mut self, products: [[Reg; 2]; 2], part: usize) -> Vreg {
        let bytes = self.size(Lane::I32);
        if !self.order.unpacks_words {
            let [first, second] = products.map(|factors| self.multiply_wide(factors, true, part));
            return self.commutative(PADD.of(Lane::I32), bytes, first, second);
        }
        let [lefts, rights] = [0, 1].map(|side| {
            let factors = products.map(|product| product[side]);
            if let [Some(first), Some(second)] = factors.map(|factor| self.splat_of(factor)) {
                return self.splat(second << 16 | first, Lane::I32);
            }
            let [first, second] = factors.map(|factor| self.get(factor, part / 2));
            self.binary(PUNPCKWD[part % 2], bytes, first, second)
        });
        self.commutative(PMADDWD, bytes, lefts, rights)
    }
}
