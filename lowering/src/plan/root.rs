//! How a square root of counts is found.

use fixlift_ir::range::{Ratio, power_of_two};
use fixlift_ir::{Interval, Rounding};

use super::divider::Divider;
use super::scaling::Scaling;
use crate::Features;

/// The bits of a root that binary64 finds to within 1. `words/root.rs` has the proofs.
pub(super) const ESTIMATED_ROOT_BITS: u32 = 50;

/// The root of a ratio `v`, rounded to a count. It follows from the integer root of `floor (4 * v)`,
/// and from whether that is exact.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Root {
    /// `floor (4 * v)`.
    pub quadruple: Scaling,
    /// How the root is rounded.
    pub rounding: Rounding,
    /// Newton's steps after the estimate: the bits of the root that each gives, and its division.
    pub refinements: Vec<(u32, Divider)>,
}

impl Root {
    pub(super) fn new(mut square: Ratio, rounding: Rounding, features: Features) -> Self {
        (square.numerator, square.denominator) =
            fixlift_ir::Rational::new(square.numerator * 4, square.denominator).into_raw();
        let radicands = square.rounded(Rounding::Truncate);
        let wanted =
            if radicands.bits() > 2 * ESTIMATED_ROOT_BITS { 32 * radicands.words() } else { 0 };
        let (mut known, mut refinements) = (ESTIMATED_ROOT_BITS, Vec::new());
        while known < wanted as u32 {
            let next = (2 * known - 1).min(wanted as u32);
            let divisors = Interval::new(power_of_two(known - 1), power_of_two(known));
            let dividend = power_of_two(next + known - 1) - 1;
            refinements.push((
                next,
                Divider::by_variable(&dividend, &1.into(), &divisors, None, features),
            ));
            known = next;
        }
        let quadruple = Scaling::new(square, Rounding::Truncate, None, features);
        Self { quadruple, rounding, refinements }
    }
}
