//! The choices that the standard leaves to an implementation.

mirror! {
    /// Which multiple of small stands for a value that lies between two.
    #[derive(Default)]
    Rounding => fixlift_ir::Rounding {
        /// Toward zero.
        #[default]
        Truncate,
        /// To the nearest, with ties away from zero.
        Nearest,
        /// To the nearest, with ties to the even multiple: banker's rounding.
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
}

mirror! {
    /// What becomes of a fixed-point result outside its base range. Signed integers always raise.
    #[derive(Default)]
    Overflow => fixlift_ir::Overflow {
        /// It fails the overflow check, as does a floating-point result that is not finite.
        #[default]
        Trap,
        /// It is reduced modulo 2^bits.
        Wrap,
        /// It becomes the nearer bound of the base range.
        Saturate,
    }
}

/// The rounding and the overflow rule: the command's `--rounding` and `--overflow`.
///
/// ```
/// use fixlift::{Modes, Overflow, Rounding};
///
/// let audio = Modes::default().with_rounding(Rounding::Nearest).with_overflow(Overflow::Saturate);
/// assert_eq!(audio.overflow, Overflow::Saturate);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Modes {
    /// Applies to results and literals of ordinary fixed-point types.
    pub rounding: Rounding,
    /// Applies to fixed-point and floating-point results.
    pub overflow: Overflow,
}

impl Modes {
    /// The same modes with this rounding.
    #[must_use]
    pub fn with_rounding(self, rounding: Rounding) -> Self {
        Self { rounding, ..self }
    }

    /// The same modes with this overflow rule.
    #[must_use]
    pub fn with_overflow(self, overflow: Overflow) -> Self {
        Self { overflow, ..self }
    }

    pub(super) fn inner(self) -> fixlift_ir::Modes {
        fixlift_ir::Modes { rounding: self.rounding.inner(), overflow: self.overflow.inner() }
    }
}
