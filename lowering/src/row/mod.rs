//! The code for one row: a list of scalar instructions, with every width and every check settled.
//!
//! Each operation is the Cranelift instruction of its name. No instruction can fault, whatever bits
//! its operands have: the planner forces divisors above zero and clamps table offsets.

mod assembler;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use fixlift_ir::{Check, Layout, NodeId};

pub(crate) use assembler::Assembler;

/// The result of the instruction with this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value(u32);

impl Value {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// An operation on one value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Bnot,
    Ineg,
    Iabs,
    Clz,
    Ctz,
    Fneg,
    Fabs,
    Sqrt,
    Sextend,
    Uextend,
    Ireduce,
    Bitcast,
    FcvtFromSint,
    Fpromote,
    Fdemote,
    /// Gives the low word; [`RowOp::Second`] has the high one.
    Isplit,
}

/// An operation on two values. Those that tell of an overflow do so through [`RowOp::Second`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Iadd,
    Isub,
    Imul,
    Udiv,
    Band,
    Bor,
    Bxor,
    Ishl,
    Ushr,
    Sshr,
    Umin,
    Umax,
    Smin,
    Smax,
    Fadd,
    Fsub,
    Fmul,
    Fdiv,
    Iconcat,
    Icmp(IntCC),
    Fcmp(FloatCC),
    UaddOverflow,
    UsubOverflow,
    SaddOverflow,
    SsubOverflow,
    SmulOverflow,
}

/// What an instruction computes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RowOp {
    /// The argument with this index.
    Argument(usize),
    Integer(i64),
    Float(f64),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    /// The other result of an instruction that has two.
    Second(Value),
    Select {
        condition: Value,
        then: Value,
        otherwise: Value,
    },
    Fma(Value, Value, Value),
    /// The entry at this offset of the node's table, which has one there.
    Entry(Value),
    /// The row fails `check` if the byte `fails` is 1.
    Check {
        fails: Value,
        check: Check,
    },
    /// A new variable, with this value.
    Variable(Value),
    /// The value that a variable has.
    Get(Value),
    Set {
        variable: Value,
        value: Value,
    },
    /// The start of a loop.
    Loop,
    /// The end of the innermost loop, which goes back to its start if this byte is 1.
    Repeat(Value),
}

impl RowOp {
    pub fn operands(self) -> impl Iterator<Item = Value> {
        let operands = match self {
            Self::Argument(_) | Self::Integer(_) | Self::Float(_) | Self::Loop => [None; 3],
            Self::Variable(a)
            | Self::Get(a)
            | Self::Repeat(a)
            | Self::Unary(_, a)
            | Self::Second(a)
            | Self::Entry(a)
            | Self::Check { fails: a, .. } => [Some(a), None, None],
            Self::Binary(_, a, b) | Self::Set { variable: a, value: b } => [Some(a), Some(b), None],
            Self::Select { condition: a, then: b, otherwise: c } | Self::Fma(a, b, c) => {
                [Some(a), Some(b), Some(c)]
            }
        };
        operands.into_iter().flatten()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Instruction {
    pub op: RowOp,
    /// The type of its result. Integers have no sign of their own.
    pub layout: Layout,
    /// The node that it serves.
    pub node: NodeId,
}

/// The instructions for one row of a function.
#[derive(Clone, Debug)]
pub struct RowCode {
    pub(crate) instructions: Vec<Instruction>,
    /// The function's outputs, in their layouts.
    pub(crate) outputs: Vec<Value>,
    pub(crate) widths: Vec<u32>,
}

impl RowCode {
    /// The bits of the widest value that the instructions of `node` hold, rounded up to 8, 16, 32
    /// or whole 64-bit words.
    pub fn width(&self, node: NodeId) -> u32 {
        match self.widths[node.index()] {
            bits @ ..=64 => bits.next_power_of_two().max(8),
            bits => bits.next_multiple_of(64),
        }
    }

    /// The nodes that load from a table.
    pub(crate) fn lookups(&self) -> impl Iterator<Item = NodeId> {
        self.instructions.iter().filter(|it| matches!(it.op, RowOp::Entry(_))).map(|it| it.node)
    }

    /// The instructions that a result or a check needs. Cranelift drops the others.
    pub(crate) fn live_instructions(&self) -> impl Iterator<Item = &Instruction> {
        let mut is_live = vec![false; self.instructions.len()];
        self.outputs.iter().for_each(|output| is_live[output.index()] = true);
        for (index, instruction) in self.instructions.iter().enumerate().rev() {
            is_live[index] |= matches!(
                instruction.op,
                RowOp::Check { .. } | RowOp::Set { .. } | RowOp::Repeat(_)
            );
            if is_live[index] {
                instruction.op.operands().for_each(|operand| is_live[operand.index()] = true);
            }
        }
        self.instructions.iter().zip(is_live).filter(|(_, is_live)| *is_live).map(|(it, _)| it)
    }
}
