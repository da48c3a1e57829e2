//! A plan's decisions in words.

use std::fmt::{self, Display, Formatter};

use super::{
    ConstantDivider, Divider, Division, FastPath, Fit, Method, Obstacle, StateKind, Technique,
    Total, VariableDivider, VectorPlan, Verdict,
};

impl Display for Method {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant(_) => f.write_str("constant"),
            Self::Fails(check) => {
                write!(f, "always fails the {} check", check.name().replace('_', " "))
            }
            Self::Unreachable => f.write_str("never evaluated"),
            Self::Copy | Self::Unlimited(_) => f.write_str("unchanged"),
            Self::Integer => f.write_str("exact integer arithmetic"),
            Self::Flagged => f.write_str("one instruction and its overflow flag"),
            Self::Select => f.write_str("picked without a branch"),
            Self::Float => f.write_str("IEEE arithmetic"),
            Self::Lookup => f.write_str("table look-up"),
            Self::Scale(scaling) => write!(f, "{}", scaling.division),
            Self::Root(root) => match root.refinements.len() {
                0 => f.write_str("binary64 root, corrected by the exact remainder"),
                steps => write!(
                    f,
                    "binary64 root and {steps} of Newton's steps, corrected by the exact remainder"
                ),
            },
            Self::Loop => f.write_str("a loop at run time"),
            Self::Remainder(divider) => write!(f, "remainder of {divider}"),
            Self::Power { exponent_bits, .. } => {
                write!(f, "repeated squaring over {exponent_bits} bits of exponent")
            }
            Self::DivideAsFloats { format, .. } => {
                write!(f, "exact conversion, then one binary{} division", format.bits())
            }
            Self::PackFloat { divider, .. } => write!(f, "{divider}, then rounding in integers"),
            Self::UnpackFloat { scaling, .. } => {
                write!(f, "significand shifted by its exponent, then {}", scaling.division)
            }
        }
    }
}

impl Display for Division {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::None => f.write_str("exact, no division"),
            Self::Shift(bits) => write!(f, "shift right by {bits}"),
            Self::Signed { multiplier, shift } => {
                write!(f, "signed multiply by the reciprocal {multiplier:#x} / 2**{shift}")
            }
            Self::Magnitudes(divider) => write!(f, "{divider}"),
        }
    }
}

impl Display for Divider {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (&self.constant, &self.variable) {
            (Some(constant), Some(variable)) => write!(f, "{constant}, then {variable}"),
            (Some(constant), None) => write!(f, "{constant}"),
            (None, Some(variable)) => write!(f, "{variable}"),
            (None, None) => f.write_str("no division"),
        }
    }
}

impl Display for ConstantDivider {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shift(bits) => write!(f, "shift right by {bits}"),
            Self::Reciprocal { first_shift, multiplier, shift } => {
                if *first_shift > 0 {
                    write!(f, "shift right by {first_shift}, ")?;
                }
                write!(f, "multiply by the reciprocal {multiplier:#x} / 2**{shift}")
            }
            Self::Long { divisor, reciprocal, quotient_words, .. } => write!(
                f,
                "long division by the reciprocal {reciprocal:#x} ({}-word divisor, {quotient_words}-word quotient)",
                divisor.bits() / 64,
            ),
        }
    }
}

impl Display for VariableDivider {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Hardware { bits } => write!(f, "{bits}-bit hardware divide"),
            Self::Paired { quotient_bits } => write!(
                f,
                "one estimate in pairs of floats, corrected by the exact remainder ({quotient_bits}-bit quotient)",
            ),
            Self::Estimated { quotient_bits, places } => write!(
                f,
                "long division with estimated digits and an exact remainder ({quotient_bits}-bit quotient in {} step{})",
                places.len(),
                if places.len() == 1 { "" } else { "s" },
            ),
        }
    }
}

impl Display for Fit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fits => f.write_str("fits"),
            Self::Check { bounds, .. } => write!(f, "checked against {bounds}"),
            Self::Wrap { bits, .. } => write!(f, "wrapped to {bits} bits"),
            Self::Reduce { residues, .. } if residues.min == 0.into() => {
                write!(f, "reduced modulo {}", residues.count())
            }
            Self::Reduce { residues, .. } => write!(f, "wrapped to {residues}"),
            Self::Saturate(bounds) => write!(f, "saturated to {bounds}"),
            Self::CheckFinite => f.write_str("checked to be finite"),
            Self::CheckFloat { first, last } => write!(f, "checked against {first:e} .. {last:e}"),
        }
    }
}

impl Display for Verdict {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Kept => "kept",
            Self::InRange => "removed: every value is in range",
            Self::NonZero => "removed: the divisor is never zero",
            Self::Finite => "removed: the value is always finite",
            Self::Wraps => "removed: the result wraps",
            Self::Saturates => "removed: the result saturates",
            Self::KeepsIeeeValue => "removed: the IEEE value is delivered",
            Self::Trusted => "removed: it is the caller's duty",
        })
    }
}

impl Display for FastPath {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Scalar { .. } => f.write_str("scalar code, one failure test a row"),
            Self::Vector(plan) => write!(f, "{plan}"),
        }
    }
}

impl Display for VectorPlan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "vector code, {} rows to a failure test", self.block.rows)
    }
}

impl Display for Technique {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Shift => "integer product and shift",
            Self::Short => "rounded 16-bit product, corrected by the sign of the remainder",
            Self::Magnitudes => "integer product of the magnitudes and shift",
            Self::Limbs => "128-bit product of 32-bit limbs and shift",
            Self::Reciprocal => "high half of the product with the reciprocal",
            Self::Long => "long division in floats, with an exact remainder",
            Self::Direct => "floating-point ratio, provably exact",
            Self::Confirmed => "floating-point product, confirmed by the exact remainder",
            Self::Corrected => "floating-point estimate, corrected by the exact remainder",
            Self::Bracket => "floating-point bounds that must round alike",
        })
    }
}

impl Display for Obstacle {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooWide => "its values may need more bits than a lane has",
            Self::NoTechnique => "no way to round this ratio in lanes is exact for its ranges",
            Self::VariableExponent => "its exponent is variable or negative",
            Self::NoInstruction => "lanes have no instruction for it",
            Self::AlwaysFallsBack => "no row that reaches it could pass",
            Self::Loop => "each row takes its own turns of a loop",
            Self::InOrder => "each row needs the state that the last one left",
            Self::Keyed => "each row has the state of its own key",
            Self::ManyTotals => "there are more totals than a block has room for",
        })
    }
}

impl Display for Total {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sum => "sum",
            Self::WrappingSum => "wrapping sum",
            Self::Least => "minimum",
            Self::Greatest => "maximum",
        })
    }
}

impl Display for StateKind {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Constant => f.write_str("constant"),
            Self::Delay { lag: 1, .. } => f.write_str("delay line, 1 row back"),
            Self::Delay { lag, .. } => write!(f, "delay line, {lag} rows back"),
            Self::Total(total) => write!(f, "total: {total}"),
            Self::Running(total) => write!(f, "feedback: a running {total} that is read"),
            Self::Feedback => f.write_str("feedback"),
        }
    }
}
