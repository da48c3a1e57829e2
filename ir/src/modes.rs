//! The choices that the standard leaves to an implementation.

use std::fmt;

use crate::{Kind, Type};

/// Which multiple of small stands for a value that lies between two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Rounding {
    /// Toward zero.
    #[default]
    Truncate,
    /// To the nearest, with ties away from zero.
    Nearest,
    /// To the nearest, with ties to the even multiple.
    Even,
    /// Toward negative infinity.
    Floor,
    /// Toward positive infinity.
    Ceiling,
    /// To the nearest, with ties toward zero.
    HalfDown,
    /// Away from zero.
    Up,
}

impl Rounding {
    /// Every mode.
    pub const ALL: &[Self] = &[
        Self::Truncate,
        Self::Nearest,
        Self::Even,
        Self::Floor,
        Self::Ceiling,
        Self::HalfDown,
        Self::Up,
    ];

    /// The mode's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Truncate => "truncate",
            Self::Nearest => "nearest",
            Self::Even => "even",
            Self::Floor => "floor",
            Self::Ceiling => "ceiling",
            Self::HalfDown => "half_down",
            Self::Up => "up",
        }
    }

    /// Whether it gives the nearest multiple, and differs from the others that do only on a tie.
    pub fn is_to_nearest(self) -> bool {
        matches!(self, Self::Nearest | Self::Even | Self::HalfDown)
    }
}

/// What becomes of a fixed-point result outside its base range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Overflow {
    /// It fails the overflow check, as does a floating-point result that is not finite.
    #[default]
    Trap,
    /// It is reduced modulo 2^bits.
    Wrap,
    /// It becomes the nearer bound of the base range.
    Saturate,
}

impl Overflow {
    /// Every mode.
    pub const ALL: &[Self] = &[Self::Trap, Self::Wrap, Self::Saturate];

    /// The mode's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Trap => "trap",
            Self::Wrap => "wrap",
            Self::Saturate => "saturate",
        }
    }
}

impl fmt::Display for Rounding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Display for Overflow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The rounding of ordinary fixed-point results and the overflow rule, for a whole compilation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Modes {
    /// Applies to ordinary fixed-point results, literals included.
    pub rounding: Rounding,
    /// Applies to fixed-point and floating-point results.
    pub overflow: Overflow,
}

impl Modes {
    /// How a literal, or a fixed-point product, quotient or conversion, is rounded to `ty`.
    pub fn rounding_into(self, ty: &Type) -> Rounding {
        match ty.kind() {
            Kind::Ordinary => self.rounding,
            Kind::Decimal { .. } => Rounding::Truncate,
            Kind::Float => Rounding::Even,
            _ => Rounding::Nearest,
        }
    }

    /// `'Machine_Overflows` of a real type.
    pub fn machine_overflows(self) -> bool {
        self.overflow == Overflow::Trap
    }

    /// `'Machine_Rounds` of an ordinary fixed-point type.
    pub fn machine_rounds(self) -> bool {
        self.rounding.is_to_nearest()
    }
}
