//! Division by a small constant in 16-bit and 32-bit integer lanes, by the high half of a product
//! with its reciprocal. `plan/divider.rs` finds and proves the reciprocals.

use fixlift_ir::range::{Ratio, exact_log2};
use fixlift_ir::{BigInt, Interval, Rounding};
use num_traits::One;

use super::{Counts, Planned, Technique, Vectoriser};
use crate::block::{Binary, Lane, Shift};
use crate::plan::divider::{reciprocal, signed_reciprocal};

/// How a ratio is divided.
pub(super) struct Reciprocal {
    lane: Lane,
    multiplier: BigInt,
    /// What is left to shift after the product's low half has been dropped.
    shift: u32,
    is_signed: bool,
}

impl Vectoriser<'_> {
    pub(super) fn reciprocal(&self, ratio: &Ratio, rounding: Rounding) -> Option<Reciprocal> {
        let Ratio { factors, divisor, numerator, denominator, product, .. } = ratio;
        let applies = self.features.has_wide_vectors()
            && !self.policy.prefers_floats
            && matches!(rounding, Rounding::Truncate | Rounding::Floor)
            && factors.len() == 1
            && divisor.is_none()
            && numerator.is_one()
            && exact_log2(denominator).is_none();
        let lane =
            Lane::integer(product.bits().max(16)).filter(|lane| applies && lane.bits() <= 32)?;
        let is_signed = product.is_signed() && rounding == Rounding::Truncate;
        let (multiplier, shift) = if is_signed {
            signed_reciprocal(product, denominator)
                .map(|(multiplier, shift)| (multiplier.into(), shift))?
        } else {
            reciprocal(&product.max.clone().max(!&product.min).max(BigInt::one()), denominator)
        };
        let multiplier = multiplier << lane.bits().saturating_sub(shift);
        let shift = shift.saturating_sub(lane.bits());
        if !Interval::unsigned(lane.bits()).contains(&multiplier) || shift >= lane.bits() {
            return None;
        }
        Some(Reciprocal { lane, multiplier, shift, is_signed })
    }

    /// The rounded quotient, in the reciprocal's lanes.
    pub(super) fn times_reciprocal(
        &mut self,
        dividend: &Counts,
        by: &Reciprocal,
        range: Interval,
    ) -> Planned<Counts> {
        let Reciprocal { lane, ref multiplier, shift, is_signed } = *by;
        self.techniques.push((self.code.node, Technique::Reciprocal, lane));
        let x = self.in_lane(dividend, lane)?;
        let sign = dividend.range.is_signed().then(|| self.sign_mask(x));
        let high = Binary::MultiplyHigh { is_signed };
        if let Some(sign) = sign.filter(|_| is_signed) {
            let mut product = self.code.with_number(high, x, multiplier.clone());
            // A multiplier with its top bit set has counted as 2^bits less.
            if multiplier.bits() == u64::from(lane.bits()) {
                product = self.code.binary(Binary::Add, product, x);
            }
            let floor = self.code.shift(Shift::RightSigned, product, shift);
            return Ok(Counts { reg: self.code.binary(Binary::Subtract, floor, sign), range });
        }
        // For a negative `x`, `floor (x / d) = -1 - floor ((-1 - x) / d)`, and `-1 - x` flips its bits.
        let flip = |this: &mut Self, reg| {
            sign.map_or(reg, |sign| this.code.binary(Binary::Xor, reg, sign))
        };
        let natural = flip(self, x);
        let product = self.code.with_number(high, natural, multiplier.clone());
        let floor = self.code.shift(Shift::RightUnsigned, product, shift);
        Ok(Counts { reg: flip(self, floor), range })
    }
}
