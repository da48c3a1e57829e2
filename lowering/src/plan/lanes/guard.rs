//! Checks and assumptions, which both just make a block fall back.

use fixlift_ir::range::{exact_log2, power_of_two};
use fixlift_ir::{Interval, Relation, Type};
use num_traits::{ToPrimitive, Zero};

use super::{Counts, Held, Obstacle, Planned, Vectoriser, integer_lane, passing};
use crate::block::{Binary, Lane, Reg, Shift, Unary};
use crate::plan::Fit;

impl Vectoriser<'_> {
    /// Makes the block fall back if `value` has any of `bits` in a row that evaluates this node.
    pub(super) fn fall_back_on(&mut self, mut value: Reg, bits: u64) {
        if let Some(scope) = self.function[self.code.node].scope {
            let taken = self.scope_mask(scope.index());
            let taken = self.mask_in(taken, self.code.lane(value));
            value = self.code.binary(Binary::And, value, taken);
        }
        self.code.guard(value, bits);
    }

    /// Makes the block fall back where a mask, or just a sign bit, is set.
    pub(super) fn fall_back_where(&mut self, mask: Reg) {
        self.fall_back_on(mask, self.code.lane(mask).sign_bit());
    }

    fn scope_mask(&mut self, index: usize) -> Reg {
        for scope in self.function.scopes().iter().take(index + 1).skip(self.scope_masks.len()) {
            let condition = self.values[scope.condition.index()].clone();
            let mut mask = self.mask_of(&condition);
            if !scope.holds {
                mask = self.not(mask);
            }
            if let Some(parent) = scope.parent {
                let [own, outer] = self.masks_alike([mask, self.scope_masks[parent.index()]]);
                mask = self.code.binary(Binary::And, own, outer);
            }
            self.scope_masks.push(mask);
        }
        self.scope_masks[index]
    }

    pub(super) fn not(&mut self, mask: Reg) -> Reg {
        self.code.unary(Unary::Not, mask)
    }

    /// The counts, with a fall back if any lies outside `bounds`.
    pub(super) fn guard(&mut self, counts: &Counts, bounds: &Interval) -> Planned<Counts> {
        let range = passing(&counts.range, bounds)?;
        if range != counts.range {
            if self.lane(counts).is_float() {
                self.guard_whole_floats(counts, bounds, &range)
            } else {
                self.guard_integers(counts, bounds, &range)
            }
        }
        Ok(Counts { reg: counts.reg, range })
    }

    /// The counts, assumed to lie within `limit`, if that is plausible for values of `ty`.
    pub(super) fn assume(
        &mut self,
        counts: &Counts,
        limit: &Interval,
        ty: &Type,
    ) -> Planned<Counts> {
        if !limit.covers(&counts.range) {
            if !self.may_assume(limit, ty) {
                return Err(Obstacle::TooWide);
            }
            self.assumptions.push((self.code.node, passing(limit, &counts.range)?));
        }
        self.guard(counts, limit)
    }

    fn guard_integers(&mut self, counts: &Counts, bounds: &Interval, range: &Interval) {
        let lane = self.lane(counts);
        let is_aligned = |it: &&Interval| {
            exact_log2(&it.count()).is_some() && lane.holds(&it.union(&counts.range))
        };
        let can_compare = lane != Lane::I64 || self.features.compare_i64_lanes;
        let is_one_sided = (range.min == counts.range.min || range.max == counts.range.max)
            && counts.range.signed_bits() <= lane.bits();
        let aligned = [bounds, range].into_iter().find(is_aligned);
        if let Some(aligned) = aligned {
            return self.guard_by_high_bits(counts.reg, aligned);
        }
        if is_one_sided && can_compare {
            let (relation, bound) = if range.min == counts.range.min {
                (Relation::Greater, &range.max)
            } else {
                (Relation::Less, &range.min)
            };
            let is_outside = self.code.with_number(
                Binary::Compare { relation, is_signed: true },
                counts.reg,
                bound.clone(),
            );
            return self.fall_back_where(is_outside);
        }
        // `offset = x - min` wraps to at most `span` exactly for the values inside.
        let (half, span) = (power_of_two(lane.bits() - 1), &range.max - &range.min);
        let is_outside = if can_compare || span >= half {
            // Moving both sides down by a half makes the unsigned comparison a signed one.
            let offset = self.code.with_number(Binary::Subtract, counts.reg, &range.min + &half);
            self.code.with_number(
                Binary::Compare { relation: Relation::Greater, is_signed: true },
                offset,
                span - half,
            )
        } else {
            // With `span < half`, that is where neither `offset` nor `span - offset` has a sign.
            let (offset, max) = (
                self.code.with_number(Binary::Subtract, counts.reg, range.min.clone()),
                self.code.number(&range.max, lane),
            );
            let rest = self.code.binary(Binary::Subtract, max, counts.reg);
            self.code.binary(Binary::Or, offset, rest)
        };
        self.fall_back_where(is_outside);
    }

    /// For bounds with 2^k members, `x - min` has no bit from `k` up exactly for the values inside.
    fn guard_by_high_bits(&mut self, reg: Reg, bounds: &Interval) {
        let offset = if bounds.min.is_zero() {
            reg
        } else {
            self.code.with_number(Binary::Subtract, reg, bounds.min.clone())
        };
        self.fall_back_on(
            offset,
            !(bounds.count() - 1u8).to_u64().expect("the lane holds the bounds"),
        );
    }

    /// `range` must lie within the lanes' whole numbers; the lanes themselves may hold anything.
    fn guard_whole_floats(&mut self, counts: &Counts, bounds: &Interval, range: &Interval) {
        let lane = self.lane(counts);
        debug_assert!(lane.holds(range));
        if exact_log2(&bounds.count()).is_some() && lane.holds(bounds) {
            let biased = self.biased(counts.reg);
            // The floats from `magic + min` to `magic + max` are consecutive bit patterns.
            let bits = self.code.reinterpret(biased, lane.as_integer());
            return self.guard_by_high_bits(
                bits,
                &(bounds + &Interval::point(lane.float_bits(lane.magic()))),
            );
        }
        // Giving up the one lowest value of a long range saves a comparison.
        let is_balanced =
            bounds.min == -&bounds.max || (bounds.min == !&bounds.max && bounds.bits() > 24);
        let bounds = if is_balanced && lane.holds(bounds) {
            Interval::symmetric(bounds.max.clone())
        } else {
            range.clone()
        };
        let [first, last] =
            [&bounds.min, &bounds.max].map(|bound| bound.to_f64().expect("a BigInt converts"));
        self.guard_floats(counts.reg, first, last);
    }

    /// Makes the block fall back unless each value is from `first` to `last`, which a NaN is not.
    pub(super) fn guard_floats(&mut self, reg: Reg, first: f64, last: f64) {
        let size = if first == -last { self.code.unary(Unary::Abs, reg) } else { reg };
        let is_above = self.code.with_float(Binary::Exceeds, size, last);
        self.fall_back_where(is_above);
        if first != -last {
            let is_below = self.code.with_float(
                Binary::Compare { relation: Relation::Less, is_signed: true },
                reg,
                first,
            );
            self.fall_back_where(is_below);
        }
    }

    /// Applies a step's fit to exact counts.
    pub(super) fn fit(&mut self, counts: &Counts, fit: &Fit) -> Planned<Counts> {
        match fit {
            Fit::Check { bounds, .. } => self.guard(counts, bounds),
            Fit::Saturate(bounds) => {
                let [min, max] =
                    [&bounds.min, &bounds.max].map(|bound| self.constant(bound.clone()));
                let raised = self.extreme(counts, &min, false)?;
                self.extreme(&raised, &max, true)
            }
            Fit::Wrap { .. } | Fit::Reduce { .. }
                if fit.range_after(&counts.range).covers(&counts.range) =>
            {
                Ok(counts.clone())
            }
            Fit::Wrap { bits, is_signed } => {
                let reg = if self.lane(counts).is_float() {
                    self.floats_to_integers(counts.reg)
                } else {
                    counts.reg
                };
                let lane = integer_lane(self.code.lane(reg).bits().max(*bits))?;
                let reg = self.in_lane(&Counts { reg, range: counts.range.clone() }, lane)?;
                Ok(self.wrap(reg, *bits, *is_signed))
            }
            Fit::Reduce { residues, .. } => {
                let (moved, modulus) =
                    (self.plus(counts, -&residues.min)?, self.constant(residues.count()));
                let residue = self.remainder(&moved, &modulus, true)?;
                self.plus(&residue, residues.min.clone())
            }
            Fit::Fits | Fit::CheckFinite | Fit::CheckFloat { .. } => Ok(counts.clone()),
        }
    }

    /// The low `bits` of integer lanes, as a signed or an unsigned number.
    pub(super) fn wrap(&mut self, reg: Reg, bits: u32, is_signed: bool) -> Counts {
        let reg =
            if self.code.lane(reg) == Lane::I64 && bits <= 32 { self.low_halves(reg) } else { reg };
        let unused = self.code.lane(reg).bits() - bits;
        let range = if is_signed { Interval::signed(bits) } else { Interval::unsigned(bits) };
        let reg = match (unused, is_signed) {
            (0, _) => reg,
            (_, false) => self.code.with_number(Binary::And, reg, range.max.clone()),
            (_, true) => {
                let raised = self.code.shift(Shift::Left, reg, unused);
                self.code.shift(Shift::RightSigned, raised, unused)
            }
        };
        Counts { reg, range }
    }

    /// Applies a step's fit to a floating-point result.
    pub(super) fn fit_float(&mut self, reg: Reg, fit: &Fit) -> Held {
        let greatest = if self.code.lane(reg) == Lane::F32 { f32::MAX.into() } else { f64::MAX };
        match *fit {
            Fit::CheckFinite => self.guard_floats(reg, -greatest, greatest),
            Fit::CheckFloat { first, last } => self.guard_floats(reg, first, last),
            _ => {}
        }
        Held::Float(reg)
    }
}
