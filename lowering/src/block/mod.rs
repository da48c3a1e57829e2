//! The block: straight-line vector code for several rows, which is the fast path of a batch.
//!
//! Every instruction works lane by lane, so one row's values never depend on another's. A block
//! knows no register width. It has no branch. It loads, computes, and then stores, unless a
//! [`Guard`] failed. If one did, the block *falls back*: it stores nothing, and its rows go through
//! the code for one row.

mod assembler;
mod interpret;
mod lane;
mod print;
mod verify;

use fixlift_ir::{NodeId, Relation, Rounding};

pub(crate) use assembler::Assembler;
pub use lane::Lane;
pub use verify::Malformed;

/// The vector code for one function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Block {
    /// The rows that it does at once. They fill 128 bits or more in each of its lanes; with wide
    /// vectors, a whole register in its widest.
    pub rows: u32,
    /// The program; a [`Reg`] is an index into it.
    pub instructions: Vec<Instruction>,
    /// The block falls back if any of these fails in any row.
    pub guards: Vec<Guard>,
    /// What it stores, after every load and guard.
    pub stores: Vec<Store>,
    /// For each of its pointers, the bytes that it moves with each row. There is one for each region
    /// of the batch's [memory](crate::memory), and a last one for the scratch area.
    pub steps: Vec<u32>,
    /// The size of the scratch area, which the batch loop keeps from one block to the next.
    pub scratch_bytes: u32,
}

/// Where the rows of a value lie in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    /// The index of one of the block's pointers, which has moved on to the block's first row.
    pub pointer: usize,
    /// The bytes from there to the first row's value. An earlier row's lies below.
    pub offset: i32,
    /// The bytes from each row's value to the next's; none if all rows have the same.
    pub stride: u32,
}

impl Address {
    /// Whether each row has two 64-bit words, of which this is one.
    pub fn is_word_of_pair(self, lane: Lane) -> bool {
        self.stride == 16 && lane.bits() == 64 && self.offset % 8 == 0
    }
}

/// Values that a block stores.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Store {
    /// Where the first value goes.
    pub address: Address,
    /// One value, or two 64-bit words that fill each row's 16 bytes.
    pub values: Vec<Reg>,
}

impl Block {
    /// How many rows before its first the block reads.
    pub fn lag(&self) -> u32 {
        let lag = |instruction: &Instruction| match instruction.op {
            LaneOp::Load(Address { offset: offset @ ..0, stride: stride @ 1.., .. }) => {
                offset.unsigned_abs().div_ceil(stride)
            }
            _ => 0,
        };
        self.instructions.iter().map(lag).max().unwrap_or(0)
    }

    /// The nodes that load from a table.
    pub(crate) fn lookups(&self) -> impl Iterator<Item = NodeId> {
        self.instructions.iter().filter_map(|instruction| match instruction.op {
            LaneOp::Gather { table, .. } => Some(table),
            _ => None,
        })
    }
}

impl std::ops::Index<Reg> for Block {
    type Output = Instruction;

    fn index(&self, reg: Reg) -> &Instruction {
        &self.instructions[reg.index()]
    }
}

/// A value for every row of a block: the result of the instruction with this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reg(pub u32);

impl Reg {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// An operation on one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// Integer lanes of twice the size.
    Widen {
        /// Whether the sign is extended.
        is_signed: bool,
    },
    /// Integer lanes of half the size. A signed value that does not fit them saturates.
    Pack {
        /// Whether the narrow lanes are two's complement.
        is_signed: bool,
    },
    /// The low halves of 64-bit lanes.
    LowHalves,
    /// The same bits in lanes of the same size.
    Reinterpret,
    /// From signed 32-bit integers to floating point, or between the floating-point lanes. With
    /// AVX-512, also from signed 64-bit integers to binary64.
    Convert,
    /// On x86-64, from floating point to signed 32-bit integers, toward zero. What they cannot hold
    /// becomes their lowest.
    TruncateToInteger,
    /// The negation.
    Negate,
    /// The magnitude.
    Abs,
    /// The floating-point square root.
    Sqrt,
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
    /// With wide vectors, the high half of that product, in 16-bit or 32-bit lanes.
    MultiplyHigh {
        is_signed: bool,
    },
    /// With wide vectors, the left operand, negated where the right is negative. Targets differ where
    /// only the right is zero.
    WithSign,
    /// In 16-bit lanes, `(a * b + 2^14) >> 15`. Targets differ where that does not fit.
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
    /// Values from memory.
    Load(Address),
    /// Entries of a table.
    Gather {
        /// The node that looks into the table.
        table: NodeId,
        /// In 32-bit lanes, an unsigned minimum with a constant that keeps them within the table.
        offsets: Reg,
    },
    /// These bits in every lane.
    Splat(u64),
    /// An operation on one value.
    Unary(Unary, Reg),
    /// An operation on two values.
    Binary(Binary, Reg, Reg),
    /// `a * b + c`, rounded once.
    MultiplyAdd(Reg, Reg, Reg),
    /// With wide vectors, the sum of two signed products of 16-bit lanes, in 32-bit ones.
    MultiplyPairs([Reg; 2], [Reg; 2]),
    /// One of two values.
    Select {
        /// All ones or all zeros, in integer lanes of the values' size.
        mask: Reg,
        /// The value where the mask is set.
        then: Reg,
        /// The value elsewhere.
        otherwise: Reg,
    },
}

impl LaneOp {
    fn map(self, mut change: impl FnMut(Reg) -> Reg) -> Self {
        match self {
            Self::Load(_) | Self::Splat(_) => self,
            Self::Gather { table, offsets } => Self::Gather { table, offsets: change(offsets) },
            Self::Unary(op, a) => Self::Unary(op, change(a)),
            Self::Binary(op, a, b) => Self::Binary(op, change(a), change(b)),
            Self::MultiplyAdd(a, b, c) => Self::MultiplyAdd(change(a), change(b), change(c)),
            Self::MultiplyPairs(a, b) => {
                Self::MultiplyPairs(a.map(&mut change), b.map(&mut change))
            }
            Self::Select { mask, then, otherwise } => Self::Select {
                mask: change(mask),
                then: change(then),
                otherwise: change(otherwise),
            },
        }
    }

    /// The values that it reads.
    pub(crate) fn operands(self) -> Vec<Reg> {
        let mut operands = Vec::new();
        self.map(|operand| {
            operands.push(operand);
            operand
        });
        operands
    }
}

/// One instruction of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// What it computes.
    pub op: LaneOp,
    /// The lanes of its result.
    pub lane: Lane,
    /// The first node that needs it.
    pub node: NodeId,
}

/// A part of the block's one test. It fails if any of these values has any of these bits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guard {
    /// The integer lanes of the values.
    pub lane: Lane,
    /// The bits that matter in each lane.
    pub bits: u64,
    /// The values.
    pub values: Vec<Reg>,
}
