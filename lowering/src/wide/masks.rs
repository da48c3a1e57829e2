//! Comparisons, and the choices that they steer.
//!
//! Under EVEX a comparison sets a mask register. It is made again just before each instruction that
//! can use one, so none is ever held, and it becomes a vector only for the others.

use fixlift_ir::Relation;

use super::code::{Field, Instruction, Masking, Vreg};
use super::opcode::*;
use super::select::{Selector, UNUSED, one_operand, three_operands, two_operands};
use crate::block::{Binary, Lane, LaneOp, Reg, Unary};

pub(super) const K1: Field = Field::Fixed(1);
/// The truth table of "the second where the first is set, else the third".
const BIT_SELECT: u8 = 0xca;
/// Turns an integer or a floating-point predicate into its negation.
const NEGATED: u8 = 4;

impl Selector<'_> {
    pub fn comparison(&mut self, op: Binary, operands: [Reg; 2], part: usize) -> Vreg {
        let lane = self.block[operands[0]].lane;
        let (values, bytes) = (operands.map(|reg| self.get(reg, part)), self.size(lane));
        if self.is_evex() {
            self.feed(self.compare_into(K1, op, operands, part));
            return self.define(Instruction::new(
                PMOVM2.of(lane),
                bytes,
                [Field::Result, UNUSED, K1],
            ));
        }
        match op {
            Binary::Compare { relation, is_signed } if !lane.is_float() => {
                let (mask, is_negated) = self.compare_in_vectors(relation, is_signed, values, lane);
                if is_negated { self.with_bits(PXOR, mask, u64::MAX, lane) } else { mask }
            }
            _ => self.define(Instruction {
                reg: Field::Result,
                ..self.compare_into(K1, op, operands, part)
            }),
        }
    }

    /// The instruction that compares by a predicate.
    fn compare_into(
        &self,
        mask: Field,
        op: Binary,
        operands: [Reg; 2],
        part: usize,
    ) -> Instruction {
        let lane = self.block[operands[0]].lane;
        let (opcode, predicate) = match op {
            Binary::Compare { relation, .. } if lane.is_float() => (CMP, float_predicate(relation)),
            Binary::Compare { relation, is_signed: true } => (PCMP, integer_predicate(relation)),
            Binary::Compare { relation, .. } => (PCMPU, integer_predicate(relation)),
            _ => (CMP, float_predicate(Relation::LessOrEqual) ^ NEGATED),
        };
        let [left, right] = operands.map(|reg| self.get(reg, part));
        let instruction = two_operands(opcode.of(lane), self.size(lane), left, right);
        Instruction { reg: mask, ..instruction }.with_immediate(predicate)
    }

    /// The one instruction that puts `reg` in a mask register, if it is a comparison under EVEX.
    pub fn as_comparison(&self, mask: Field, reg: Reg, part: usize) -> Option<Instruction> {
        let (reg, is_negated) = self.without_not(reg);
        match self.block[reg].op {
            LaneOp::Binary(op @ (Binary::Compare { .. } | Binary::Exceeds), left, right)
                if self.is_evex() =>
            {
                let instruction = self.compare_into(mask, op, [left, right], part);
                Some(
                    instruction
                        .with_immediate(instruction.immediate? ^ (NEGATED * u8::from(is_negated))),
                )
            }
            _ => None,
        }
    }

    fn without_not(&self, reg: Reg) -> (Reg, bool) {
        match self.block[reg].op {
            LaneOp::Unary(Unary::Not, operand) => (operand, true),
            _ => (reg, false),
        }
    }

    /// Under VEX, the mask of a relation between integers, or that of its negation.
    pub fn compare_in_vectors(
        &mut self,
        relation: Relation,
        is_signed: bool,
        [a, b]: [Vreg; 2],
        lane: Lane,
    ) -> (Vreg, bool) {
        let bytes = self.size(lane);
        let (mut operands, is_negated) = match relation {
            Relation::Equal | Relation::NotEqual => {
                return (
                    self.commutative(PCMPEQ.of(lane), bytes, a, b),
                    relation == Relation::NotEqual,
                );
            }
            Relation::Greater => ([a, b], false),
            Relation::Less => ([b, a], false),
            Relation::LessOrEqual => ([a, b], true),
            Relation::GreaterOrEqual => ([b, a], true),
        };
        if !is_signed {
            operands = operands.map(|value| self.with_bits(PXOR, value, lane.sign_bit(), lane));
        }
        (self.binary(PCMPGT.of(lane), bytes, operands[0], operands[1]), is_negated)
    }

    /// A vector that is `reg` or its complement, whichever takes fewer instructions.
    fn or_complement(&mut self, reg: Reg, part: usize) -> (Vreg, bool) {
        let (reg, is_negated) = self.without_not(reg);
        match self.block[reg].op {
            LaneOp::Binary(Binary::Compare { relation, is_signed }, left, right)
                if !self.is_evex() && !self.block[left].lane.is_float() =>
            {
                let values = [left, right].map(|operand| self.get(operand, part));
                let (mask, is_flipped) =
                    self.compare_in_vectors(relation, is_signed, values, self.block[reg].lane);
                (mask, is_negated != is_flipped)
            }
            _ => (self.get(reg, part), is_negated),
        }
    }

    pub fn and(&mut self, [left, right]: [Reg; 2], part: usize) -> Vreg {
        let lane = self.block[left].lane;
        let bytes = self.size(lane);
        for (mask, other) in [(right, left), (left, right)] {
            let value = self.get(other, part);
            if let Some(comparison) = self.as_comparison(K1, mask, part) {
                self.feed(comparison);
                return self.masked(one_operand(PBLENDM.of(lane), bytes, value), Masking::Zeroing);
            }
            if let (complement, true) = self.or_complement(mask, part) {
                return self.binary(PANDN, bytes, complement, value);
            }
        }
        self.commutative(PAND, bytes, self.get(left, part), self.get(right, part))
    }

    pub fn choose(&mut self, mask: Reg, mut arms: [Reg; 2], part: usize) -> Vreg {
        let lane = self.block[mask].lane;
        let bytes = self.size(lane);
        if let Some(comparison) = self.as_comparison(K1, mask, part) {
            let [then, otherwise] = arms.map(|arm| self.get(arm, part));
            self.feed(comparison);
            return self
                .masked(two_operands(PBLENDM.of(lane), bytes, otherwise, then), Masking::Merging);
        }
        let (mask, is_negated) = self.or_complement(mask, part);
        if is_negated {
            arms.reverse();
        }
        let [then, otherwise] = arms.map(|arm| self.get(arm, part));
        match arms.map(|arm| self.splat_of(arm)) {
            [_, Some(0)] => self.commutative(PAND, bytes, mask, then),
            [Some(0), _] => self.binary(PANDN, bytes, mask, otherwise),
            _ => self.blend(mask, [then, otherwise], lane),
        }
    }

    pub fn with_sign(&mut self, [value, signs]: [Vreg; 2], lane: Lane) -> Vreg {
        let bytes = self.size(lane);
        if !self.is_evex() {
            return self.binary(PSIGN.of(lane), bytes, value, signs);
        }
        let zero = self.splat(0, lane);
        let is_negative = two_operands(PCMP.of(lane), bytes, signs, zero);
        self.feed(
            Instruction { reg: K1, ..is_negative }
                .with_immediate(integer_predicate(Relation::Less)),
        );
        self.masked(three_operands(PSUB.of(lane), bytes, [value, zero, value]), Masking::Merging)
    }

    pub fn blend(&mut self, mask: Vreg, [then, otherwise]: [Vreg; 2], lane: Lane) -> Vreg {
        let bytes = self.size(lane);
        if self.is_evex() {
            return self.define(
                three_operands(PTERNLOG, bytes, [mask, then, otherwise]).with_immediate(BIT_SELECT),
            );
        }
        let instruction = two_operands(BLENDV.of(lane), bytes, otherwise, then);
        self.define(Instruction { in_immediate: Some(mask), ..instruction })
    }
}

fn integer_predicate(relation: Relation) -> u8 {
    match relation {
        Relation::Equal => 0,
        Relation::Less => 1,
        Relation::LessOrEqual => 2,
        Relation::NotEqual => 4,
        Relation::GreaterOrEqual => 5,
        Relation::Greater => 6,
    }
}

/// Of these only `/=` holds for a NaN.
fn float_predicate(relation: Relation) -> u8 {
    match relation {
        Relation::GreaterOrEqual => 0xd,
        Relation::Greater => 0xe,
        _ => integer_predicate(relation),
    }
}
