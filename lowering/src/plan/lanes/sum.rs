//! Sums, differences, magnitudes, minima and maxima of counts in lanes.

use fixlift_ir::{Interval, Relation};

use super::{Counts, Obstacle, Planned, Vectoriser, passing};
use crate::block::{Binary, Lane, LaneOp, Reg, Unary};
use crate::plan::Fit;
use crate::plan::speculate::wraps_outside;

impl Vectoriser<'_> {
    /// `left + right` or `left - right`, with its fit.
    pub(super) fn sum(
        &mut self,
        left: &Counts,
        right: &Counts,
        subtracts: bool,
        fit: &Fit,
    ) -> Planned<Counts> {
        let op = if subtracts { Binary::Subtract } else { Binary::Add };
        let exact = if subtracts { &left.range - &right.range } else { &left.range + &right.range };
        let operands = left.range.union(&right.range);
        let type_lane = Lane::of(self.function[self.code.node].ty.layout());
        // Lanes wider than the type's are only worth it if an operand is there already.
        let is_at_hand = |lane: &Lane| {
            lane.bits() <= type_lane.bits() && !lane.is_float()
                || [left, right]
                    .iter()
                    .any(|it| it.range.as_point().is_none() && self.lane(it) == *lane)
        };
        let exact_lane = self.common_lane(&[left, right], &exact.union(&operands));
        let exact_lane = exact_lane.filter(|lane| {
            matches!(fit, Fit::Reduce { .. })
                || (is_at_hand(lane) && (!self.policy.narrows || lane.bits() <= type_lane.bits()))
        });
        let lane = exact_lane.unwrap_or(type_lane);
        let (a, b) = (self.in_lane(left, lane)?, self.in_lane(right, lane)?);
        let wrapped = self.fused_products(op, a, b).unwrap_or_else(|| self.code.binary(op, a, b));
        if lane.holds(&exact) {
            return self.fit(&Counts { reg: wrapped, range: exact }, fit);
        }

        let all = Interval::signed(lane.bits());
        match fit {
            Fit::Wrap { bits, is_signed } if *bits <= lane.bits() => {
                Ok(self.wrap(wrapped, *bits, *is_signed))
            }
            _ if !all.covers(&operands) => Err(Obstacle::TooWide),
            Fit::Saturate(bounds) if *bounds == all => Ok(Counts {
                reg: self.saturating([a, b], wrapped, subtracts),
                range: exact.clamp(&all),
            }),
            _ => {
                let bounds = match fit {
                    Fit::Check { bounds, .. } if all.covers(bounds) => bounds.clone(),
                    _ => {
                        self.assumptions.push((self.code.node, all.clone()));
                        all.clone()
                    }
                };
                if wraps_outside(&exact, lane.bits(), &bounds) {
                    let guarded = self.guard(&Counts { reg: wrapped, range: all }, &bounds)?;
                    return self.fit(
                        &Counts { reg: wrapped, range: passing(&guarded.range, &exact)? },
                        fit,
                    );
                }
                let overflows = self.overflow_signs([a, b], wrapped, subtracts, &right.range);
                self.fall_back_where(overflows);
                self.fit(&Counts { reg: wrapped, range: passing(&exact, &all)? }, fit)
            }
        }
    }

    /// `left op right` with two products of 16-bit lanes in one instruction, if `right` is one and
    /// `left` is one or ends with one. Sums wrap, so their order does not matter.
    fn fused_products(&mut self, op: Binary, left: Reg, right: Reg) -> Option<Reg> {
        let factors = |reg: Reg| match self.code.op(reg) {
            LaneOp::Binary(Binary::MultiplyWide { is_signed: true }, a, b) => Some([a, b]),
            _ => None,
        };
        if !self.features.has_wide_vectors() || self.code.lane(left) != Lane::I32 {
            return None;
        }
        let (rest, first) = match self.code.op(left) {
            LaneOp::Binary(Binary::Add, rest, last) => (Some(rest), factors(last)?),
            _ => (None, factors(left)?),
        };
        let mut second = factors(right)?;
        if op == Binary::Subtract {
            let LaneOp::Splat(bits) = self.code.op(second[1]) else { return None };
            second[1] = self.code.splat((bits as i16).checked_neg()? as u64, Lane::I16);
        }
        let both = self.code.push(LaneOp::MultiplyPairs(first, second), Lane::I32);
        Some(rest.map_or(both, |rest| self.code.binary(Binary::Add, rest, both)))
    }

    /// `counts + term`, in lanes that hold it.
    pub(super) fn plus(&mut self, counts: &Counts, term: num_bigint::BigInt) -> Planned<Counts> {
        let range = &counts.range + &Interval::point(term.clone());
        if range == counts.range {
            return Ok(counts.clone());
        }
        let lane = self.common_lane(&[counts], &range.union(&counts.range));
        let reg = self.in_lane(counts, lane.ok_or(Obstacle::TooWide)?)?;
        Ok(Counts { reg: self.code.with_number(Binary::Add, reg, term), range })
    }

    /// Lanes whose sign bit is set where `wrapped` is not the exact sum or difference.
    pub(super) fn overflow_signs(
        &mut self,
        [a, b]: [Reg; 2],
        wrapped: Reg,
        subtracts: bool,
        right: &Interval,
    ) -> Reg {
        let lane = self.code.lane(wrapped);
        let has_one_sign = !right.is_signed() || right.max <= 0.into();
        if has_one_sign && (lane != Lane::I64 || self.features.compare_i64_lanes) {
            // The result can only move one way from `a`, unless it wraps.
            let wrong_way =
                if right.is_signed() == subtracts { Relation::Less } else { Relation::Greater };
            return self.code.compare(wrong_way, wrapped, a);
        }
        if lane.bits() <= 16 {
            // A result that wraps has the other sign than one that saturates.
            let saturated = self.saturating([a, b], wrapped, subtracts);
            return self.code.binary(Binary::Xor, saturated, wrapped);
        }
        // A sum overflows if its sign is neither operand's. `a - b = r` overflows if `r + b = a` does.
        let (total, first, second) = if subtracts { (a, wrapped, b) } else { (wrapped, a, b) };
        let [first, second] =
            [first, second].map(|term| self.code.binary(Binary::Xor, total, term));
        self.code.binary(Binary::And, first, second)
    }

    fn saturating(&mut self, [a, b]: [Reg; 2], wrapped: Reg, subtracts: bool) -> Reg {
        let lane = self.code.lane(wrapped);
        if lane.bits() <= 16 {
            return self.code.binary(
                if subtracts { Binary::SubtractSaturating } else { Binary::AddSaturating },
                a,
                b,
            );
        }
        // An overflow goes the way of `a`'s sign.
        let overflows =
            self.overflow_signs([a, b], wrapped, subtracts, &Interval::signed(lane.bits()));
        let [overflows, is_negative] = [overflows, a].map(|signs| self.sign_mask(signs));
        let bound = self.code.with_bits(Binary::Xor, is_negative, !lane.sign_bit());
        self.code.select(overflows, bound, wrapped)
    }

    /// The exact magnitude: that of the lowest value fits the same lanes as an unsigned number.
    pub(super) fn abs(&mut self, counts: &Counts) -> Planned<Counts> {
        if !counts.range.is_signed() {
            return Ok(counts.clone());
        }
        let range = counts.range.abs();
        let lane = self
            .common_lane(&[counts], &counts.range)
            .filter(|lane| lane.holds(&range))
            .unwrap_or(Lane::I64);
        let reg = self.in_lane(counts, lane)?;
        Ok(Counts { reg: self.code.unary(Unary::Abs, reg), range })
    }

    pub(super) fn extreme(
        &mut self,
        left: &Counts,
        right: &Counts,
        is_min: bool,
    ) -> Planned<Counts> {
        for (lower, upper) in [(left, right), (right, left)] {
            if lower.range.max <= upper.range.min {
                return Ok(if is_min { lower } else { upper }.clone());
            }
        }
        let ([a, b], is_signed) = self.comparable(left, right)?;
        Ok(if is_min {
            Counts {
                reg: self.code.binary(Binary::Min { is_signed }, a, b),
                range: left.range.lesser(&right.range),
            }
        } else {
            Counts {
                reg: self.code.binary(Binary::Max { is_signed }, a, b),
                range: left.range.greater(&right.range),
            }
        })
    }

    /// Both operands in the same lanes, and whether those compare as signed.
    pub(super) fn comparable(
        &mut self,
        left: &Counts,
        right: &Counts,
    ) -> Planned<([Reg; 2], bool)> {
        let range = left.range.union(&right.range);
        let lane = self.common_lane(&[left, right], &range).ok_or(Obstacle::TooWide)?;
        Ok((
            [self.in_lane(left, lane)?, self.in_lane(right, lane)?],
            range.signed_bits() <= lane.bits(),
        ))
    }
}
