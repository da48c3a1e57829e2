//! Counts of up to 128 bits, as a low and a high word in 64-bit lanes, in two's complement.

use fixlift_ir::range::power_of_two;
use fixlift_ir::{Interval, Op, Relation};
use num_bigint::BigInt;
use num_traits::Zero;

use super::{Counts, Held, Obstacle, Planned, Vectoriser, passing};
use crate::block::{Binary, Lane, Reg, Shift};
use crate::plan::speculate::wraps_outside;
use crate::plan::{Fit, Step};

/// Bounds of this many bits lose next to nothing when they are moved to multiples of 2^64.
const LONG_BOUND_BITS: u64 = 84;

#[derive(Clone, Debug)]
pub(super) struct Pair {
    pub low: Reg,
    pub high: Reg,
    pub range: Interval,
}

impl Pair {
    fn high_word(&self) -> Counts {
        Counts { reg: self.high, range: self.range.shift_right(64) }
    }
}

impl Vectoriser<'_> {
    /// Whether the node in hand is one that pairs compute.
    pub(super) fn needs_pairs(&self, op: &Op, operands: &[Held], step: &Step) -> bool {
        let one_word = Interval::signed(64);
        let ty = &self.function[self.code.node].ty;
        let is_long = |held: &Held| match held {
            Held::Counts(counts) => counts.range.bits() > 64,
            held => matches!(held, Held::Pair(_)),
        };
        let outgrows = ty.layout().bits() > 64
            && !self.may_assume(&one_word, ty)
            && step.unchecked.as_ref().is_some_and(|counts| !one_word.covers(counts));
        match op {
            Op::Add { .. } | Op::Subtract { .. } | Op::Negate { .. } | Op::Abs { .. } => {
                outgrows || operands.iter().any(is_long)
            }
            Op::Compare { .. } | Op::Min { .. } | Op::Max { .. } | Op::Select { .. } => {
                operands.iter().any(is_long)
            }
            Op::CheckRange { .. } | Op::Confine { .. } => operands.iter().any(is_long),
            _ => false,
        }
    }

    pub(super) fn pair_node(&mut self, op: &Op, operands: &[Held], fit: &Fit) -> Planned<Held> {
        let zero = self.pair_constant(&BigInt::zero())?;
        let first = self.pair_of(&operands[operands.len().saturating_sub(2)])?;
        let last = self.pair_of(&operands[operands.len() - 1])?;
        let exact = match op {
            Op::Add { .. } => self.pair_sum(&first, &last, false, fit)?,
            Op::Subtract { .. } => self.pair_sum(&first, &last, true, fit)?,
            Op::Negate { .. } => self.pair_sum(&zero, &first, true, fit)?,
            Op::Abs { .. } => {
                let sign = self.sign_mask(first.high);
                let [low, high] =
                    [first.low, first.high].map(|it| self.code.binary(Binary::Xor, it, sign));
                // Where that flipped the bits, one is still to be added.
                let flipped = Pair {
                    low,
                    high,
                    range: Interval::new(
                        0,
                        (first.range.reach() - 1u8).max(first.range.max.clone()),
                    ),
                };
                let sign = Pair { low: sign, high: sign, range: Interval::new(-1, 0) };
                self.pair_sum(&flipped, &sign, true, fit)?
            }
            Op::Compare { relation, .. } => {
                return Ok(Held::Mask(self.pair_relation(*relation, &first, &last)));
            }
            Op::Min { .. } => self.pair_extreme(&first, &last, true),
            Op::Max { .. } => self.pair_extreme(&first, &last, false),
            Op::Select { .. } => {
                let mask = self.mask_of(&operands[0]);
                self.pair_select(mask, &first, &last, first.range.union(&last.range))
            }
            _ => first,
        };
        self.fit_pair(exact, fit)
    }

    fn pair_constant(&mut self, value: &BigInt) -> Planned<Pair> {
        if !Interval::signed(128).contains(value) {
            return Err(Obstacle::TooWide);
        }
        let [low, high] = [value, &(value >> 64)].map(|word| self.code.number(word, Lane::I64));
        Ok(Pair { low, high, range: Interval::point(value.clone()) })
    }

    pub(super) fn pair_of(&mut self, held: &Held) -> Planned<Pair> {
        let counts = match held {
            Held::Pair(pair) => return Ok(pair.clone()),
            _ => self.counts_of(held),
        };
        if let Some(value) = counts.range.as_point() {
            return self.pair_constant(value);
        }
        let low = self.in_lane(&counts, Lane::I64)?;
        let high = if counts.range.is_signed() {
            self.sign_mask(low)
        } else {
            self.code.splat(0, Lane::I64)
        };
        Ok(Pair { low, high, range: counts.range })
    }

    /// The low words, with a fall back unless they are the whole values: unless each high word is
    /// minus the top bit of its low one.
    pub(super) fn low_word(&mut self, pair: &Pair) -> Planned<Counts> {
        let top_bit = self.code.shift(Shift::RightUnsigned, pair.low, 63);
        let combine = if pair.range.is_signed() { Binary::Add } else { Binary::Or };
        let excess = self.code.binary(combine, pair.high, top_bit);
        self.fall_back_on(excess, u64::MAX);
        Ok(Counts { reg: pair.low, range: passing(&pair.range, &Interval::signed(64))? })
    }

    /// `held` for an operation that pairs do not have, which assumes that it takes one word.
    pub(super) fn in_one_word(&mut self, held: Held) -> Planned<Held> {
        let Held::Pair(pair) = held else { return Ok(held) };
        if !self.may_assume(&Interval::signed(64), &self.function[self.code.node].ty) {
            return Err(Obstacle::TooWide);
        }
        self.assumptions.push((self.code.node, Interval::signed(64)));
        self.low_word(&pair).map(Held::Counts)
    }

    /// The sum or difference. If it has wrapped, then `fit` says so, or the block will fall back.
    fn pair_sum(&mut self, left: &Pair, right: &Pair, subtracts: bool, fit: &Fit) -> Planned<Pair> {
        let (op, against) = if subtracts {
            (Binary::Subtract, Binary::Add)
        } else {
            (Binary::Add, Binary::Subtract)
        };
        let exact = if subtracts { &left.range - &right.range } else { &left.range + &right.range };
        let low = self.code.binary(op, left.low, right.low);
        let [lesser, greater] = if subtracts { [left.low, right.low] } else { [low, left.low] };
        let carries = self.code.binary(
            Binary::Compare { relation: Relation::Less, is_signed: false },
            lesser,
            greater,
        );
        let high = self.code.binary(op, left.high, right.high);
        let high = self.code.binary(against, high, carries);

        let all = Interval::signed(128);
        let range = match fit {
            _ if all.covers(&exact) => exact,
            Fit::Wrap { .. } => all,
            Fit::Check { bounds, .. } if wraps_outside(&exact, 128, bounds) => all,
            _ => {
                let overflows = self.overflow_signs([left.high, right.high], high, subtracts, &all);
                self.fall_back_where(overflows);
                passing(&exact, &all)?
            }
        };
        Ok(Pair { low, high, range })
    }

    fn pair_relation(&mut self, relation: Relation, left: &Pair, right: &Pair) -> Reg {
        let (mask, is_negated) = match relation {
            Relation::Less => (self.pair_less(left, right), false),
            Relation::Greater => (self.pair_less(right, left), false),
            Relation::GreaterOrEqual => (self.pair_less(left, right), true),
            Relation::LessOrEqual => (self.pair_less(right, left), true),
            Relation::Equal | Relation::NotEqual => {
                let low = self.code.compare(Relation::Equal, left.low, right.low);
                let high = self.code.compare(Relation::Equal, left.high, right.high);
                (self.code.binary(Binary::And, low, high), relation == Relation::NotEqual)
            }
        };
        if is_negated { self.not(mask) } else { mask }
    }

    fn pair_less(&mut self, left: &Pair, right: &Pair) -> Reg {
        let by_high = self.code.compare(Relation::Less, left.high, right.high);
        if right.range.as_point().is_some_and(|it| (it % power_of_two(64)).is_zero()) {
            return by_high;
        }
        let by_low = self.code.binary(
            Binary::Compare { relation: Relation::Less, is_signed: false },
            left.low,
            right.low,
        );
        let ties = self.code.compare(Relation::Equal, left.high, right.high);
        let by_low = self.code.binary(Binary::And, by_low, ties);
        self.code.binary(Binary::Or, by_high, by_low)
    }

    fn pair_select(&mut self, mask: Reg, then: &Pair, otherwise: &Pair, range: Interval) -> Pair {
        let mask = self.mask_in(mask, Lane::I64);
        let low = self.code.select(mask, then.low, otherwise.low);
        Pair { low, high: self.code.select(mask, then.high, otherwise.high), range }
    }

    fn pair_extreme(&mut self, left: &Pair, right: &Pair, is_min: bool) -> Pair {
        let (left, right) =
            if left.range.as_point().is_some() { (right, left) } else { (left, right) };
        let is_less = self.pair_less(left, right);
        if is_min {
            return self.pair_select(is_less, left, right, left.range.lesser(&right.range));
        }
        self.pair_select(is_less, right, left, left.range.greater(&right.range))
    }

    /// Applies a step's fit to exact counts.
    pub(super) fn fit_pair(&mut self, mut pair: Pair, fit: &Fit) -> Planned<Held> {
        match fit {
            Fit::Check { bounds, .. } if Interval::signed(64).covers(bounds) => {
                let low = self.low_word(&pair)?;
                return self.guard(&low, bounds).map(Held::Counts);
            }
            Fit::Check { bounds, .. } => pair = self.guard_pair(pair, bounds)?,
            Fit::Saturate(bounds) => {
                for (bound, is_min) in [(&bounds.min, false), (&bounds.max, true)] {
                    if if is_min { pair.range.max > *bound } else { pair.range.min < *bound } {
                        let bound = self.pair_constant(bound)?;
                        pair = self.pair_extreme(&pair, &bound, is_min);
                    }
                }
            }
            Fit::Wrap { bits: bits @ ..=64, is_signed } => {
                return Ok(Held::Counts(self.wrap(pair.low, *bits, *is_signed)));
            }
            _ if fit.range_after(&pair.range).covers(&pair.range) => {}
            _ => return Err(Obstacle::TooWide),
        }
        Ok(Held::Pair(pair))
    }

    /// A long bound is moved inward until the high words decide.
    fn guard_pair(&mut self, pair: Pair, bounds: &Interval) -> Planned<Pair> {
        let (range, mut highs) = (passing(&pair.range, bounds)?, pair.range.shift_right(64));
        let is_long = |bound: &BigInt| bound.bits() >= LONG_BOUND_BITS && bounds.has_zero();
        if range.min > pair.range.min {
            if is_long(&range.min) || range.min.is_zero() {
                highs.min = -(-&range.min >> 64u32);
            } else {
                let first = self.pair_constant(&range.min)?;
                let is_below = self.pair_less(&pair, &first);
                self.fall_back_where(is_below);
            }
        }
        if range.max < pair.range.max {
            if is_long(&range.max) {
                highs.max = ((&range.max + 1u8) >> 64u32) - 1;
            } else {
                let last = self.pair_constant(&range.max)?;
                let is_above = self.pair_less(&last, &pair);
                self.fall_back_where(is_above);
            }
        }
        if highs.min > highs.max {
            return Err(Obstacle::AlwaysFallsBack);
        }
        self.guard(&pair.high_word(), &highs)?;
        Ok(Pair { range, ..pair })
    }
}
