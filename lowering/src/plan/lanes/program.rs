//! The instructions of a vector plan, and a builder that shares and prunes them.

use std::collections::HashMap;

use fixlift_ir::{Layout, NodeId, Relation, Rounding};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::Interval;
use crate::interval::power_of_two;

/// The type of one row's part of a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "each variant is the Cranelift type of its name")]
pub enum Lane {
    I8,
    I16,
    I32,
    I64,
    F32,
    F64,
}

impl Lane {
    /// The size in bits.
    pub fn bits(self) -> u32 {
        match self {
            Self::I8 => 8,
            Self::I16 => 16,
            Self::I32 | Self::F32 => 32,
            Self::I64 | Self::F64 => 64,
        }
    }

    /// Whether this is an IEEE format.
    pub fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The narrowest integer lane with at least this many bits.
    pub(super) fn integer(bits: u32) -> Option<Self> {
        [Self::I8, Self::I16, Self::I32, Self::I64].into_iter().find(|lane| lane.bits() >= bits)
    }

    /// The integer lane of the same size.
    pub(crate) fn as_integer(self) -> Self {
        Self::integer(self.bits()).expect("no lane is wider than 64 bits")
    }

    /// The lane of a column; for a 128-bit one, of each of its words.
    pub(super) fn of(layout: Layout) -> Self {
        match layout {
            Layout::F32 => Self::F32,
            Layout::F64 => Self::F64,
            _ => Self::integer(layout.bits()).unwrap_or(Self::I64),
        }
    }

    /// The bits of a floating-point lane's significand.
    pub(super) const fn precision(self) -> u32 {
        if matches!(self, Self::F32) { f32::MANTISSA_DIGITS } else { f64::MANTISSA_DIGITS }
    }

    /// The counts that a floating-point lane is used for: those that [`Lane::magic`] can round.
    pub(super) fn whole_numbers(self) -> Interval {
        Interval::signed(self.precision() - 1)
    }

    /// `1.5 * 2^(precision - 1)`. Adding it to a value among [`Lane::whole_numbers`] gives a sum
    /// whose last bit is worth 1. So the value is rounded to nearest even, and the sum's bits are
    /// this number's plus the rounded value.
    pub(crate) const fn magic(self) -> f64 {
        (3u64 << (self.precision() - 2)) as f64
    }

    pub(super) fn holds(self, range: &Interval) -> bool {
        if self.is_float() {
            self.whole_numbers().covers(range)
        } else {
            range.bits() <= self.bits()
        }
    }

    /// The bits of a floating-point lane with the value nearest to `value`.
    pub(super) fn float_bits(self, value: f64) -> u64 {
        if self == Self::F32 { (value as f32).to_bits().into() } else { value.to_bits() }
    }

    pub(super) fn all_ones(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    pub(super) fn sign_bit(self) -> u64 {
        1 << (self.bits() - 1)
    }
}

/// A value for every row of a block: the result of the instruction with this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reg(pub u32);

/// An operation on one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// Integer lanes of twice the size.
    Widen {
        /// Whether the sign is extended.
        is_signed: bool,
    },
    /// Integer lanes of half the size, for values that fit them.
    Pack {
        /// Whether they fit as two's complement.
        is_signed: bool,
    },
    /// The low halves of 64-bit lanes.
    LowHalves,
    /// The same bits in lanes of the same size.
    Reinterpret,
    /// From signed 32-bit integers to floating point, or between the floating-point lanes.
    Convert,
    /// On x86-64, from floating point to signed 32-bit integers, toward zero. What they cannot hold
    /// becomes their lowest.
    TruncateToInteger,
    /// The negation.
    Negate,
    /// The magnitude.
    Abs,
    /// Every bit flipped.
    Not,
    /// A floating-point whole number: `Truncate`, `Floor` or `Ceiling`.
    Round(Rounding),
    /// A shift by a constant.
    Shift(Shift, u32),
}

/// The direction of a shift, and what it shifts in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Shift {
    Left,
    RightSigned,
    RightUnsigned,
}

/// An operation on two values in the same lanes. Integer arithmetic wraps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    AddSaturating,
    SubtractSaturating,
    And,
    Or,
    Xor,
    /// The whole product, in integer lanes of twice the size.
    MultiplyWide {
        is_signed: bool,
    },
    /// In 16-bit lanes, `(a * b + 2^14) >> 15`, if that fits.
    MultiplyFractions,
    /// For floating point, the right operand unless the left is less.
    Min {
        is_signed: bool,
    },
    /// For floating point, the right operand unless the left is greater.
    Max {
        is_signed: bool,
    },
    /// A mask in integer lanes of the same size.
    Compare {
        relation: Relation,
        is_signed: bool,
    },
    /// The mask of `not (left <= right)`, which a NaN sets.
    Exceeds,
}

/// What an instruction computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LaneOp {
    /// The column of the parameter with this index.
    Load(usize),
    /// The low (0) or high (1) words of a 128-bit column.
    LoadWord(usize, usize),
    /// The entries of this node's table at offsets in 32-bit lanes, which lie in the table.
    Gather(NodeId, Reg),
    /// These bits in every lane.
    Splat(u64),
    /// An operation on one value.
    Unary(Unary, Reg),
    /// An operation on two values.
    Binary(Binary, Reg, Reg),
    /// `a * b + c`, rounded once.
    MultiplyAdd(Reg, Reg, Reg),
    /// Where the mask is set the second value, elsewhere the third.
    Select(Reg, Reg, Reg),
}

impl LaneOp {
    fn map(self, mut change: impl FnMut(Reg) -> Reg) -> Self {
        match self {
            Self::Load(_) | Self::LoadWord(..) | Self::Splat(_) => self,
            Self::Gather(node, a) => Self::Gather(node, change(a)),
            Self::Unary(op, a) => Self::Unary(op, change(a)),
            Self::Binary(op, a, b) => Self::Binary(op, change(a), change(b)),
            Self::MultiplyAdd(a, b, c) => Self::MultiplyAdd(change(a), change(b), change(c)),
            Self::Select(a, b, c) => Self::Select(change(a), change(b), change(c)),
        }
    }
}

/// One instruction of a vector plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// What it computes.
    pub op: LaneOp,
    /// The lanes of its result.
    pub lane: Lane,
    /// The first node that needs it.
    pub node: NodeId,
}

/// A part of the failure test: the block is in doubt if any of these values has any of these bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Doubt {
    /// The integer lanes of the values.
    pub lane: Lane,
    /// The bits that matter in each lane.
    pub bits: u64,
    /// The values.
    pub values: Vec<Reg>,
}

pub(super) struct Assembler {
    /// The node that new instructions belong to.
    pub node: NodeId,
    instructions: Vec<Instruction>,
    known: HashMap<(LaneOp, Lane), Reg>,
    doubts: Vec<Doubt>,
}

impl Assembler {
    pub fn new(node: NodeId) -> Self {
        Self { node, instructions: Vec::new(), known: HashMap::new(), doubts: Vec::new() }
    }

    pub fn lane(&self, reg: Reg) -> Lane {
        self.instructions[reg.0 as usize].lane
    }

    pub fn op(&self, reg: Reg) -> LaneOp {
        self.instructions[reg.0 as usize].op
    }

    pub fn push(&mut self, op: LaneOp, lane: Lane) -> Reg {
        *self.known.entry((op, lane)).or_insert_with(|| {
            self.instructions.push(Instruction { op, lane, node: self.node });
            Reg(self.instructions.len() as u32 - 1)
        })
    }

    pub fn splat(&mut self, bits: u64, lane: Lane) -> Reg {
        self.push(LaneOp::Splat(bits & lane.all_ones()), lane)
    }

    pub fn float(&mut self, value: f64, lane: Lane) -> Reg {
        self.splat(lane.float_bits(value), lane)
    }

    /// `value` modulo an integer lane's size, or the nearest value of a floating-point lane.
    pub fn number(&mut self, value: &BigInt, lane: Lane) -> Reg {
        match lane.is_float() {
            true => self.float(value.to_f64().expect("a BigInt converts"), lane),
            false => self.splat(
                (value & (power_of_two(64) - 1u8)).to_u64().expect("one word is left"),
                lane,
            ),
        }
    }

    /// An operation whose result is in the operand's lanes.
    pub fn unary(&mut self, op: Unary, operand: Reg) -> Reg {
        self.change(op, operand, self.lane(operand))
    }

    /// An operation whose result is in other lanes.
    pub fn change(&mut self, op: Unary, operand: Reg, lane: Lane) -> Reg {
        self.push(LaneOp::Unary(op, operand), lane)
    }

    pub fn reinterpret(&mut self, operand: Reg, lane: Lane) -> Reg {
        if self.lane(operand) == lane {
            operand
        } else {
            self.change(Unary::Reinterpret, operand, lane)
        }
    }

    pub fn shift(&mut self, shift: Shift, operand: Reg, bits: u32) -> Reg {
        if bits == 0 { operand } else { self.unary(Unary::Shift(shift, bits), operand) }
    }

    pub fn binary(&mut self, op: Binary, left: Reg, right: Reg) -> Reg {
        let lane = self.lane(left);
        debug_assert_eq!(lane, self.lane(right));
        let lane = match op {
            Binary::Compare { .. } | Binary::Exceeds => lane.as_integer(),
            Binary::MultiplyWide { .. } => {
                Lane::integer(2 * lane.bits()).expect("the lanes are at most 32 bits")
            }
            _ => lane,
        };
        self.push(LaneOp::Binary(op, left, right), lane)
    }

    /// `left op right`, for a constant number.
    pub fn with_number(&mut self, op: Binary, left: Reg, right: impl Into<BigInt>) -> Reg {
        let right = self.number(&right.into(), self.lane(left));
        self.binary(op, left, right)
    }

    /// `left op right`, for a floating-point constant.
    pub fn with_float(&mut self, op: Binary, left: Reg, right: f64) -> Reg {
        let right = self.float(right, self.lane(left));
        self.binary(op, left, right)
    }

    /// `left op right`, for constant bits.
    pub fn with_bits(&mut self, op: Binary, left: Reg, right: u64) -> Reg {
        let right = self.splat(right, self.lane(left));
        self.binary(op, left, right)
    }

    /// A signed or floating-point comparison.
    pub fn compare(&mut self, relation: Relation, left: Reg, right: Reg) -> Reg {
        self.binary(Binary::Compare { relation, is_signed: true }, left, right)
    }

    pub fn multiply_add(&mut self, left: Reg, right: Reg, addend: Reg) -> Reg {
        self.push(LaneOp::MultiplyAdd(left, right, addend), self.lane(left))
    }

    pub fn select(&mut self, mask: Reg, then: Reg, otherwise: Reg) -> Reg {
        self.push(LaneOp::Select(mask, then, otherwise), self.lane(then))
    }

    /// Puts the block in doubt if `value` has any of `bits`.
    pub fn doubt(&mut self, value: Reg, bits: u64) {
        let (lane, bits) = (self.lane(value), bits & self.lane(value).all_ones());
        match self.doubts.iter_mut().find(|doubt| (doubt.lane, doubt.bits) == (lane, bits)) {
            Some(doubt) if doubt.values.iter().rev().take(8).any(|recent| *recent == value) => {}
            Some(doubt) => doubt.values.push(value),
            None => self.doubts.push(Doubt { lane, bits, values: vec![value] }),
        }
    }

    /// The program without what neither `result` nor a doubt needs, all renumbered.
    pub fn finish(self, result: &mut [Reg]) -> (Vec<Instruction>, Vec<Doubt>) {
        let Self { instructions, mut doubts, .. } = self;
        let mut is_needed = vec![false; instructions.len()];
        for root in doubts.iter().flat_map(|doubt| &doubt.values).chain(&*result) {
            is_needed[root.0 as usize] = true;
        }
        for (index, instruction) in instructions.iter().enumerate().rev() {
            if is_needed[index] {
                instruction.op.map(|operand| {
                    is_needed[operand.0 as usize] = true;
                    operand
                });
            }
        }
        let (mut kept, mut renumbered) =
            (Vec::new(), Vec::<Reg>::with_capacity(instructions.len()));
        for (instruction, is_needed) in instructions.into_iter().zip(is_needed) {
            renumbered.push(Reg(kept.len() as u32));
            if is_needed {
                kept.push(Instruction {
                    op: instruction.op.map(|old| renumbered[old.0 as usize]),
                    ..instruction
                });
            }
        }
        for root in doubts.iter_mut().flat_map(|doubt| &mut doubt.values).chain(result) {
            *root = renumbered[root.0 as usize];
        }
        (kept, doubts)
    }
}
