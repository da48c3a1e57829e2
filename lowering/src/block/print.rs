//! A block as text: a line for each instruction, guard and store.

use std::fmt::{self, Display, Formatter};

use super::{Address, Binary, Block, Instruction, Lane, LaneOp, Reg, Shift, Unary};

impl Display for Block {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "block of {} rows", self.rows)?;
        for (index, instruction) in self.instructions.iter().enumerate() {
            let line = format!("{}: {instruction}", Reg(index as u32));
            writeln!(f, "    {line:48} ; {}", instruction.node)?;
        }
        for guard in &self.guards {
            writeln!(f, "    fall back if {} has a bit of {:#x}", list(&guard.values), guard.bits)?;
        }
        for store in &self.stores {
            writeln!(f, "    store {} to {}", list(&store.values), store.address)?;
        }
        Ok(())
    }
}

fn list(regs: &[Reg]) -> String {
    Vec::from_iter(regs.iter().map(Reg::to_string)).join(", ")
}

/// As in `[p1 + 2 * row - 4]`.
impl Display for Address {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "[p{}", self.pointer)?;
        if self.stride > 0 {
            write!(f, " + {} * row", self.stride)?;
        }
        match self.offset {
            0 => f.write_str("]"),
            offset @ 1.. => write!(f, " + {offset}]"),
            offset => write!(f, " - {}]", offset.unsigned_abs()),
        }
    }
}

impl Display for Reg {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

impl Display for Instruction {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} = ", self.lane)?;
        let operands = list(&self.op.operands());
        match self.op {
            LaneOp::Load(address) => write!(f, "load {address}"),
            LaneOp::Gather { table, .. } => {
                write!(f, "gather {operands} from the table of {table}")
            }
            LaneOp::Splat(bits) => match self.lane {
                Lane::F32 => write!(f, "splat {:?}", f32::from_bits(bits as u32)),
                Lane::F64 => write!(f, "splat {:?}", f64::from_bits(bits)),
                Lane::I8 | Lane::I16 | Lane::I32 | Lane::I64 => write!(f, "splat {bits:#x}"),
            },
            LaneOp::Unary(op @ Unary::Shift(_, bits), _) => write!(f, "{op} {operands}, {bits}"),
            LaneOp::Unary(op, _) => write!(f, "{op} {operands}"),
            LaneOp::Binary(op, ..) => write!(f, "{op} {operands}"),
            LaneOp::MultiplyAdd(..) => write!(f, "multiply_add {operands}"),
            LaneOp::MultiplyPairs(..) => write!(f, "multiply_pairs {operands}"),
            LaneOp::Select { .. } => write!(f, "select {operands}"),
        }
    }
}

fn sign(is_signed: bool) -> char {
    if is_signed { 's' } else { 'u' }
}

impl Display for Unary {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Widen { is_signed } => write!(f, "widen.{}", sign(is_signed)),
            Self::Pack { is_signed } => write!(f, "pack.{}", sign(is_signed)),
            Self::LowHalves => f.write_str("low_halves"),
            Self::Reinterpret => f.write_str("reinterpret"),
            Self::Convert => f.write_str("convert"),
            Self::TruncateToInteger => f.write_str("truncate_to_integer"),
            Self::Negate => f.write_str("negate"),
            Self::Abs => f.write_str("abs"),
            Self::Sqrt => f.write_str("sqrt"),
            Self::Not => f.write_str("not"),
            Self::Round(rounding) => write!(f, "round.{rounding}"),
            Self::Shift(Shift::Left, _) => f.write_str("shift_left"),
            Self::Shift(Shift::RightSigned, _) => f.write_str("shift_right.s"),
            Self::Shift(Shift::RightUnsigned, _) => f.write_str("shift_right.u"),
        }
    }
}

impl Display for Binary {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Add => f.write_str("add"),
            Self::Subtract => f.write_str("subtract"),
            Self::Multiply => f.write_str("multiply"),
            Self::Divide => f.write_str("divide"),
            Self::AddSaturating => f.write_str("add_saturating"),
            Self::SubtractSaturating => f.write_str("subtract_saturating"),
            Self::And => f.write_str("and"),
            Self::Or => f.write_str("or"),
            Self::Xor => f.write_str("xor"),
            Self::MultiplyWide { is_signed } => write!(f, "multiply_wide.{}", sign(is_signed)),
            Self::MultiplyHigh { is_signed } => write!(f, "multiply_high.{}", sign(is_signed)),
            Self::WithSign => f.write_str("with_sign"),
            Self::MultiplyFractions => f.write_str("multiply_fractions"),
            Self::Min { is_signed } => write!(f, "min.{}", sign(is_signed)),
            Self::Max { is_signed } => write!(f, "max.{}", sign(is_signed)),
            Self::Compare { relation, is_signed } => {
                write!(f, "compare.{} {relation}", sign(is_signed))
            }
            Self::Exceeds => f.write_str("exceeds"),
        }
    }
}
