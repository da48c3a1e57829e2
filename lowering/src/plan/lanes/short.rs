//! Directed rounding of ratios that stay in 16-bit lanes, though their dividends do not.
//!
//! One instruction gives `a * b / 2^15` to the nearest. That makes an estimate `q0` less than 1 from
//! the exact `q`, and the low 16 bits of the remainder then tell on which side of `q0` it lies.

use fixlift_ir::range::{Ratio, exact_log2, power_of_two};
use fixlift_ir::{Interval, Relation, Rounding};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use super::scale::Job;
use super::{Counts, Planned, Technique, Vectoriser, passing};
use crate::block::{Binary, Lane, Reg, Shift};

const FRACTION_BITS: u32 = 15;

/// How the estimate is found.
pub(super) enum Estimate {
    /// `q` is exactly `(left * 2^lift) * right / 2^15`.
    Product { left: Counts, lift: u32, right: Counts },
    /// `multiplier / 2^15` is less than 2^-16 from `N / D`, which puts `q0` less than a half off,
    /// and its rounding another half.
    Constant { factor: Counts, multiplier: BigInt },
}

impl Vectoriser<'_> {
    pub(super) fn short_estimate(&mut self, job: Job) -> Option<Estimate> {
        let Ratio { factors, divisor, numerator, denominator, .. } = job.ratio;
        let lanes = Interval::signed(16);
        let factors: Vec<_> = factors.iter().map(|&place| &job.operands[place].0).collect();
        let applies = self.features.rich_vectors
            && !job.rounding.is_to_nearest()
            && divisor.is_none()
            && numerator.abs() < *denominator
            && *denominator <= power_of_two(FRACTION_BITS)
            && factors.iter().all(|factor| lanes.covers(&factor.range));
        if !applies {
            return None;
        }
        let lift = exact_log2(denominator).map(|bits| FRACTION_BITS - bits);
        match (&factors[..], lift) {
            (&[only], Some(lift)) => Some(Estimate::Product {
                left: only.clone(),
                lift: 0,
                right: self.constant(numerator << lift),
            }),
            (&[only], None) => {
                let doubled = (numerator << (FRACTION_BITS + 1)) + denominator;
                let multiplier = doubled.div_floor(&(denominator * 2));
                Some(Estimate::Constant { factor: only.clone(), multiplier })
            }
            (&[first, second], Some(lift)) if numerator.is_one() => {
                let has_room = |it: &Counts| lanes.covers(&it.range.times(&power_of_two(lift)));
                let (left, right) =
                    [(first, second), (second, first)].into_iter().find(|it| has_room(it.0))?;
                Some(Estimate::Product { left: left.clone(), lift, right: right.clone() })
            }
            _ => None,
        }
    }

    pub(super) fn scale_short(&mut self, job: Job, estimate: &Estimate) -> Planned<Counts> {
        self.techniques.push((self.code.node, Technique::Short, Lane::I16));
        let (lanes, rounded) = (Interval::signed(16), job.ratio.rounded(job.rounding));
        let (nearest, remainder) = match estimate {
            Estimate::Product { left, lift, right } => {
                let (a, b) = (self.in_lane(left, Lane::I16)?, self.in_lane(right, Lane::I16)?);
                let a = self.code.shift(Shift::Left, a, *lift);
                if !lanes.covers(&rounded) {
                    self.guard_both_lowest(a, b);
                }
                // Twice the remainder is from -2^15 to below 2^15, and is `2ab` modulo 2^16.
                let low_bits = self.code.binary(Binary::Multiply, a, b);
                let doubled = self.code.binary(Binary::Add, low_bits, low_bits);
                (self.code.binary(Binary::MultiplyFractions, a, b), doubled)
            }
            Estimate::Constant { factor, multiplier } => {
                // The remainder is less than `D` in size, so it fits the lanes.
                let x = self.in_lane(factor, Lane::I16)?;
                let nearest =
                    self.code.with_number(Binary::MultiplyFractions, x, multiplier.clone());
                let [dividend, taken] =
                    [(x, &job.ratio.numerator), (nearest, &job.ratio.denominator)].map(
                        |(reg, by)| {
                            if by.is_one() {
                                reg
                            } else {
                                self.code.with_number(Binary::Multiply, reg, by.clone())
                            }
                        },
                    );
                (nearest, self.code.binary(Binary::Subtract, dividend, taken))
            }
        };
        let reg = self.round_by_remainder(nearest, remainder, job);
        self.fit(&Counts { reg, range: passing(&rounded, &lanes)? }, job.fit)
    }

    /// `-2^15` squared is the one product whose quotient does not fit the lanes.
    fn guard_both_lowest(&mut self, a: Reg, b: Reg) {
        let greater = self.code.binary(Binary::Max { is_signed: true }, a, b);
        let lowest = self.code.splat(Lane::I16.sign_bit(), Lane::I16);
        let are_lowest = self.code.compare(Relation::Equal, greater, lowest);
        self.fall_back_where(are_lowest);
    }

    /// A mask is -1 where it is set. Truncation is the median of the floor, the ceiling and zero.
    fn round_by_remainder(&mut self, nearest: Reg, remainder: Reg, job: Job) -> Reg {
        let zero = self.code.splat(0, Lane::I16);
        let is_below = self.code.compare(Relation::Greater, zero, remainder);
        let is_above = self.code.compare(Relation::Greater, remainder, zero);
        let floor = self.code.binary(Binary::Add, nearest, is_below);
        let ceiling = self.code.binary(Binary::Subtract, nearest, is_above);
        match job.rounding {
            Rounding::Up if job.ratio.dividends().is_signed() => {
                let above = self.code.binary(Binary::Max { is_signed: true }, ceiling, zero);
                let below = self.code.binary(Binary::Min { is_signed: true }, floor, zero);
                self.code.binary(Binary::Add, above, below)
            }
            Rounding::Ceiling | Rounding::Up => ceiling,
            Rounding::Truncate if job.ratio.dividends().is_signed() => {
                let at_most_zero = self.code.binary(Binary::Min { is_signed: true }, ceiling, zero);
                self.code.binary(Binary::Max { is_signed: true }, floor, at_most_zero)
            }
            _ => floor,
        }
    }
}
