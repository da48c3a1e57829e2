//! Operations whose result has lanes of the size of their operands'.

use fixlift_ir::{Relation, Rounding};

use super::code::{Field, Instruction, Symmetry, Vreg};
use super::opcode::*;
use super::select::{Selector, one_operand, three_operands};
use crate::block::{Binary, Lane, LaneOp, Reg, Shift, Unary};

/// Keeps a rounding from signalling that it is inexact.
const QUIETLY: u8 = 8;

impl Selector<'_> {
    pub fn unary_lanes(&mut self, op: Unary, operand: Reg, lane: Lane, part: usize) -> Vreg {
        let (value, bytes) = (self.get(operand, part), self.size(lane));
        match op {
            Unary::Reinterpret => value,
            Unary::Convert if lane == Lane::F64 => self.unary(CVTQQ2PD, bytes, value),
            Unary::Convert => self.unary(CVTDQ2PS, bytes, value),
            Unary::TruncateToInteger => self.unary(CVTTPS2DQ, bytes, value),
            Unary::Negate if lane.is_float() => self.with_bits(PXOR, value, lane.sign_bit(), lane),
            Unary::Negate => {
                let zero = self.splat(0, lane);
                self.binary(PSUB.of(lane), bytes, zero, value)
            }
            Unary::Abs if lane.is_float() => self.with_bits(PAND, value, lane.sign_bit() - 1, lane),
            Unary::Abs if lane == Lane::I64 && !self.is_evex() => {
                let sign = self.shift(Shift::RightSigned, value, 63, lane);
                let flipped = self.commutative(PXOR, bytes, value, sign);
                self.binary(PSUB.of(lane), bytes, flipped, sign)
            }
            Unary::Abs => self.unary(PABS.of(lane), bytes, value),
            Unary::Sqrt => self.unary(SQRT.of(lane), bytes, value),
            Unary::Not => self.with_bits(PXOR, value, u64::MAX, lane),
            Unary::Round(rounding) => {
                let mode = match rounding {
                    Rounding::Floor => 1,
                    Rounding::Ceiling => 2,
                    _ => 3,
                };
                self.define(
                    one_operand(ROUND.of(lane), bytes, value).with_immediate(mode | QUIETLY),
                )
            }
            Unary::Shift(shift, bits) => self.shift(shift, value, bits, lane),
            Unary::Widen { .. } | Unary::Pack { .. } | Unary::LowHalves => {
                unreachable!("{op:?} changes the size")
            }
        }
    }

    /// A commutative operation with a constant.
    pub fn with_bits(&mut self, opcode: Opcode, value: Vreg, bits: u64, lane: Lane) -> Vreg {
        let constant = self.splat(bits, lane);
        self.commutative(opcode, self.size(lane), value, constant)
    }

    pub fn shift(&mut self, shift: Shift, value: Vreg, bits: u32, lane: Lane) -> Vreg {
        let bytes = self.size(lane);
        let lacks_arithmetic = lane == Lane::I8 || (lane == Lane::I64 && !self.is_evex());
        if shift == Shift::RightSigned && lacks_arithmetic {
            if bits + 1 == lane.bits() && !self.is_evex() {
                let zero = self.splat(0, lane);
                return self.binary(PCMPGT.of(lane), bytes, zero, value);
            }
            // Flipping the moved sign bit and taking it away again extends it.
            let moved = self.shift(Shift::RightUnsigned, value, bits, lane);
            let sign = self.splat(lane.sign_bit() >> bits, lane);
            let flipped = self.commutative(PXOR, bytes, moved, sign);
            return self.binary(PSUB.of(lane), bytes, flipped, sign);
        }
        if lane == Lane::I8 {
            let moved = self.shift_in(shift, value, bits, Lane::I16, bytes);
            let kept = if shift == Shift::Left { 0xff << bits } else { 0xff >> bits };
            return self.with_bits(PAND, moved, kept, lane);
        }
        self.shift_in(shift, value, bits, lane, bytes)
    }

    /// One shift instruction, whatever lanes the register really has.
    pub fn shift_in(
        &mut self,
        shift: Shift,
        value: Vreg,
        bits: u32,
        lane: Lane,
        bytes: u32,
    ) -> Vreg {
        let (opcode, digit) = match shift {
            Shift::RightUnsigned => (PSHIFT.of(lane), 2),
            Shift::RightSigned if lane == Lane::I64 => (PSRAQ, 4),
            Shift::RightSigned => (PSHIFT.of(lane), 4),
            Shift::Left => (PSHIFT.of(lane), 6),
        };
        let fields = [Field::Fixed(digit), Field::Result, Field::Use(value)];
        self.define(Instruction::new(opcode, bytes, fields).with_immediate(bits as u8))
    }

    pub fn binary_lanes(&mut self, op: Binary, operands: [Reg; 2], part: usize) -> Vreg {
        let lane = self.block[operands[0]].lane;
        if let Binary::MultiplyWide { is_signed } = op {
            return self.multiply_wide(operands, is_signed, part);
        }
        let ([a, b], bytes) = (operands.map(|reg| self.get(reg, part)), self.size(lane));
        match op {
            Binary::Add if lane.is_float() => self.commutative(ADD.of(lane), bytes, a, b),
            Binary::Subtract if lane.is_float() => self.binary(SUB.of(lane), bytes, a, b),
            Binary::Multiply if lane.is_float() => self.commutative(MUL.of(lane), bytes, a, b),
            Binary::Min { .. } if lane.is_float() => self.binary(MIN.of(lane), bytes, a, b),
            Binary::Max { .. } if lane.is_float() => self.binary(MAX.of(lane), bytes, a, b),
            Binary::Divide => self.binary(DIV.of(lane), bytes, a, b),
            Binary::Add => self.commutative(PADD.of(lane), bytes, a, b),
            Binary::Subtract => self.binary(PSUB.of(lane), bytes, a, b),
            Binary::Multiply if lane == Lane::I64 && !self.is_evex() => {
                self.multiply_words(operands, part)
            }
            Binary::Multiply => self.commutative(PMULL.of(lane), bytes, a, b),
            Binary::AddSaturating => self.commutative(PADDS.of(lane), bytes, a, b),
            Binary::SubtractSaturating => self.binary(PSUBS.of(lane), bytes, a, b),
            Binary::And => self.and(operands, part),
            Binary::Or => self.commutative(POR, bytes, a, b),
            Binary::Xor => self.commutative(PXOR, bytes, a, b),
            Binary::WithSign => self.with_sign([a, b], lane),
            Binary::MultiplyFractions => self.commutative(PMULHRSW, bytes, a, b),
            Binary::MultiplyHigh { is_signed } if lane == Lane::I16 => {
                self.commutative(if is_signed { PMULHW } else { PMULHUW }, bytes, a, b)
            }
            Binary::MultiplyHigh { is_signed } => self.high_products(operands, is_signed, part),
            Binary::Min { is_signed } | Binary::Max { is_signed }
                if lane == Lane::I64 && !self.is_evex() =>
            {
                let (is_greater, _) =
                    self.compare_in_vectors(Relation::Greater, is_signed, [a, b], lane);
                let arms = if matches!(op, Binary::Max { .. }) { [a, b] } else { [b, a] };
                self.blend(is_greater, arms, lane)
            }
            Binary::Min { is_signed } => {
                self.commutative(if is_signed { PMINS } else { PMINU }.of(lane), bytes, a, b)
            }
            Binary::Max { is_signed } => {
                self.commutative(if is_signed { PMAXS } else { PMAXU }.of(lane), bytes, a, b)
            }
            Binary::Compare { .. } | Binary::Exceeds => self.comparison(op, operands, part),
            Binary::MultiplyWide { .. } => unreachable!("it changes the size"),
        }
    }

    /// Modulo 2^64, `a * b` is the product of the low halves plus 2^32 times the two mixed ones.
    fn multiply_words(&mut self, operands: [Reg; 2], part: usize) -> Vreg {
        let ([a, b], lane) = (operands.map(|reg| self.get(reg, part)), Lane::I64);
        let bytes = self.size(lane);
        let mut product = self.commutative(PMULUDQ, bytes, a, b);
        let mut mixed = None;
        for (reg, [own, other]) in operands.into_iter().zip([[a, b], [b, a]]) {
            if self.splat_of(reg).is_some_and(|bits| bits >> 32 == 0) {
                continue;
            }
            let high = self.odd_lanes(own, bytes);
            let term = self.commutative(PMULUDQ, bytes, high, other);
            mixed = Some(mixed.map_or(term, |it| self.commutative(PADD.of(lane), bytes, it, term)));
        }
        if let Some(mixed) = mixed {
            let raised = self.shift(Shift::Left, mixed, 32, lane);
            product = self.commutative(PADD.of(lane), bytes, product, raised);
        }
        product
    }

    fn high_products(&mut self, operands: [Reg; 2], is_signed: bool, part: usize) -> Vreg {
        let ([a, b], bytes) = (operands.map(|reg| self.get(reg, part)), self.size(Lane::I32));
        let opcode = if is_signed { PMULDQ } else { PMULUDQ };
        let even = self.commutative(opcode, bytes, a, b);
        let [a, b] = [a, b].map(|value| self.odd_lanes(value, bytes));
        let odd = self.commutative(opcode, bytes, a, b);
        self.interleave_halves([even, odd], 1, bytes)
    }

    pub fn multiply_add(&mut self, operands: [Reg; 3], lane: Lane, part: usize) -> Vreg {
        let [(a, minus_a), (b, minus_b), (c, minus_c)] =
            operands.map(|reg| match self.block[reg].op {
                LaneOp::Unary(Unary::Negate, operand) => (self.get(operand, part), true),
                _ => (self.get(reg, part), false),
            });
        let mut opcode = FMADD231.of(lane);
        opcode.byte += 2 * u8::from(minus_c) + 4 * u8::from(minus_a != minus_b);
        let instruction = three_operands(opcode, self.size(lane), [c, a, b]);
        self.define(Instruction { symmetry: Symmetry::Fused, ..instruction })
    }
}
