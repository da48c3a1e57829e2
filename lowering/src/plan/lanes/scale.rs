//! Products, quotients, remainders and powers of counts in lanes: the choice of technique, and the
//! one that stays in integers.

use fixlift_ir::range::{Ratio, exact_log2, power_of_two};
use fixlift_ir::{Interval, Rounding, Type};
use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::{Counts, Obstacle, Planned, Technique, Vectoriser, integer_lane, passing};
use crate::block::{Binary, Lane, Reg, Shift, Unary};
use crate::plan::Fit;

/// A ratio to be rounded in lanes.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub ratio: &'a Ratio,
    /// The operands that the ratio's places refer to, with their types.
    pub operands: &'a [(Counts, &'a Type)],
    pub rounding: Rounding,
    pub fit: &'a Fit,
    /// Whether a zero divisor must make the block fall back.
    pub checks_divisor: bool,
}

/// The dividends of a shift by `bits`, once they have their rounding's bias. Truncation adds one only
/// to negative values, so it needs no room above the greatest.
fn with_bias(dividends: &Interval, bits: u32, rounding: Rounding) -> Interval {
    let greatest_bias = power_of_two(bits) - 1;
    match rounding {
        Rounding::Floor => dividends.clone(),
        Rounding::Truncate if !dividends.is_signed() => dividends.clone(),
        Rounding::Truncate => dividends.union(&Interval::point(greatest_bias)),
        _ => dividends + &Interval::new(0, greatest_bias),
    }
}

impl Vectoriser<'_> {
    /// The rounded ratio, with its fit.
    pub(super) fn scale(&mut self, job: Job) -> Planned<Counts> {
        let Ratio { divisor, denominator, numerator, factors, .. } = job.ratio;
        let shift = if divisor.is_none() { exact_log2(denominator) } else { None };
        let is_trivial = shift == Some(0) && factors.len() < 2 && exact_log2(numerator).is_some();
        let by_shift = shift.and_then(|bits| Some((bits, self.shift_lane(job, bits)?)));
        if let Some(reciprocal) = self.reciprocal(job.ratio, job.rounding) {
            let range = job.ratio.rounded(job.rounding);
            let quotient =
                self.times_reciprocal(&job.operands[factors[0]].0, &reciprocal, range)?;
            return self.fit(&quotient, job.fit);
        }
        if let Some(magnitudes) = self.magnitudes(job) {
            return self.scale_magnitudes(job, &magnitudes);
        }
        let outgrows_short_lanes = by_shift.is_none_or(|(_, lane)| lane.bits() > 16);
        if outgrows_short_lanes
            && !self.policy.prefers_floats
            && let Some(estimate) = self.short_estimate(job)
        {
            return self.scale_short(job, &estimate);
        }
        if (by_shift.is_none() || (self.policy.prefers_floats && !is_trivial))
            && let Some((technique, lane)) = self.real_technique(job)
        {
            self.techniques.push((self.code.node, technique, lane));
            return self.scale_in_floats(job, technique, lane);
        }
        let (bits, lane) = by_shift.ok_or(Obstacle::NoTechnique)?;
        if let (&[only], 0, true) = (&factors[..], bits, numerator.is_one()) {
            return self.fit(&job.operands[only].0, job.fit);
        }
        self.techniques.push((self.code.node, Technique::Shift, lane));
        self.scale_by_shift(job, bits, lane)
    }

    /// The narrowest lanes that hold the dividend with its bias, or as much of it as survives a wrap.
    fn shift_lane(&self, job: Job, bits: u32) -> Option<Lane> {
        let biased = with_bias(&job.ratio.dividends(), bits, job.rounding);
        let needed = match job.fit {
            Fit::Wrap { bits: kept, .. } if bits == 0 => biased.bits().min(*kept),
            _ => biased.bits().max(bits + 1),
        };
        let operands = job.ratio.factors.iter().map(|&place| job.operands[place].0.range.bits());
        // x86-64 cannot multiply bytes.
        let only_shifts = job.ratio.factors.len() == 1 && job.ratio.numerator.is_one();
        let least = if only_shifts && self.policy.narrows { 8 } else { 16 };
        Lane::integer(operands.fold(needed.max(least), u32::max))
    }

    fn scale_by_shift(&mut self, job: Job, bits: u32, lane: Lane) -> Planned<Counts> {
        let Ratio { factors, numerator, product, .. } = job.ratio;
        let mut terms: Vec<Counts> =
            factors.iter().map(|&place| job.operands[place].0.clone()).collect();
        if let [left, right] = &terms[..] {
            let own_lane =
                Lane::integer(product.bits().max(left.range.union(&right.range).bits()).max(16));
            let own_lane = own_lane.filter(|own| own.bits() < lane.bits()).unwrap_or(lane);
            terms =
                vec![Counts { reg: self.multiply(left, right, own_lane)?, range: product.clone() }];
        }
        let product = terms.pop().unwrap_or_else(|| self.constant(1));
        let dividend = match lane.holds(&product.range) {
            true => {
                let numerator = self.constant(numerator.clone());
                self.multiply(&product, &numerator, lane)?
            }
            false if numerator.is_one() => product.reg,
            false => self.code.with_number(Binary::Multiply, product.reg, numerator.clone()),
        };
        let dividend = Counts { reg: dividend, range: job.ratio.dividends() };
        match job.fit {
            Fit::Wrap { bits: kept, is_signed } if bits == 0 && *kept <= lane.bits() => {
                Ok(self.wrap(dividend.reg, *kept, *is_signed))
            }
            _ if bits == 0 => self.fit(&dividend, job.fit),
            _ => self.round_by_shift(&dividend, bits, job),
        }
    }

    /// The product modulo the size of `lane`, which holds `left`, and `right` unless it is a constant.
    fn multiply(&mut self, left: &Counts, right: &Counts, lane: Lane) -> Planned<Reg> {
        if let Some(bits) =
            right.range.as_point().and_then(exact_log2).filter(|bits| *bits < lane.bits())
        {
            let reg = self.in_lane(left, lane)?;
            return Ok(self.code.shift(Shift::Left, reg, bits));
        }
        let (both, half) = (left.range.union(&right.range), integer_lane(lane.bits() / 2)?);
        let is_wide_already = |counts: &Counts| {
            counts.range.as_point().is_none() && self.lane(counts).bits() >= lane.bits()
        };
        let widening_pays = match lane {
            Lane::I64 => !self.features.multiply_i64_lanes || self.features.has_wide_vectors(),
            _ => !is_wide_already(left) && !is_wide_already(right),
        };
        // Without SSE4.1 only the unsigned product of 32-bit lanes is one instruction.
        if half.holds(&both) && widening_pays {
            let (a, b) = (self.in_lane(left, half)?, self.in_lane(right, half)?);
            return Ok(self.code.binary(
                Binary::MultiplyWide { is_signed: both.is_signed() },
                a,
                b,
            ));
        }
        let a = self.in_lane(left, lane)?;
        let b = match right.range.as_point() {
            Some(value) => self.code.number(value, lane),
            None => self.in_lane(right, lane)?,
        };
        Ok(self.code.binary(Binary::Multiply, a, b))
    }

    /// The biases are those of the scalar code. The check comes before the shift, so that lanes
    /// which are about to be narrowed need no arithmetic shift.
    fn round_by_shift(&mut self, dividend: &Counts, bits: u32, job: Job) -> Planned<Counts> {
        let lane = self.lane(dividend);
        let (unit, is_signed) = (power_of_two(bits), dividend.range.is_signed());
        // Without a bias, truncation takes three instructions; one more where a sign takes two.
        let has_sign = self.features.vector_bits == 256 && lane != Lane::I64;
        let needs_sign_mask = dividend.range.signed_bits() + bits > lane.bits() + 1;
        if job.rounding == Rounding::Truncate
            && is_signed
            && (has_sign && needs_sign_mask || lane == Lane::I8 && self.features.has_wide_vectors())
        {
            let size = self.code.unary(Unary::Abs, dividend.reg);
            let size = self.code.shift(Shift::RightUnsigned, size, bits);
            let reg = self.code.binary(Binary::WithSign, size, dividend.reg);
            return self.fit(&Counts { reg, range: job.ratio.rounded(job.rounding) }, job.fit);
        }
        let before_shift =
            |counts: &Interval| Interval::new(&counts.min << bits, ((&counts.max + 1) << bits) - 1);
        let checked =
            if let Fit::Check { bounds, .. } = job.fit { Some(before_shift(bounds)) } else { None };
        let with_any_bias = &dividend.range + &Interval::new(0, &unit - 1);
        let has_room = lane.holds(&with_any_bias);
        let bias = match job.rounding {
            Rounding::Floor => None,
            Rounding::Truncate if !is_signed => None,
            Rounding::Truncate => {
                // Where the top `bits` bits all copy the sign, they are the bias. Where they do not,
                // the dividend is twice as far out as the check allows, and fails it with any bias.
                let top_is_sign = dividend.range.signed_bits() + bits <= lane.bits() + 1
                    || has_room
                        && checked.as_ref().is_some_and(|checked| {
                            checked.signed_bits() + bits <= lane.bits() && checked.bits() > bits + 1
                        });
                let signs = if top_is_sign { dividend.reg } else { self.sign_mask(dividend.reg) };
                Some(self.code.shift(Shift::RightUnsigned, signs, lane.bits() - bits))
            }
            Rounding::Up if is_signed => {
                let signs = self.sign_mask(dividend.reg);
                let others = self.not(signs);
                Some(self.code.shift(Shift::RightUnsigned, others, lane.bits() - bits))
            }
            Rounding::Ceiling | Rounding::Up => Some(self.code.number(&(&unit - 1), lane)),
            Rounding::HalfDown if !is_signed => Some(self.code.number(&((&unit >> 1) - 1), lane)),
            Rounding::HalfDown => {
                let is_negative =
                    self.code.shift(Shift::RightUnsigned, dividend.reg, lane.bits() - 1);
                Some(self.code.with_number(Binary::Add, is_negative, (&unit >> 1) - 1))
            }
            Rounding::Nearest if !is_signed => Some(self.code.number(&(&unit >> 1), lane)),
            Rounding::Nearest => {
                let signs = self.sign_mask(dividend.reg);
                Some(self.code.with_number(Binary::Add, signs, &unit >> 1))
            }
            Rounding::Even => {
                let floor = self.code.shift(Shift::RightUnsigned, dividend.reg, bits);
                let is_odd = self.code.with_bits(Binary::And, floor, 1);
                Some(self.code.with_number(Binary::Add, is_odd, (&unit >> 1) - 1))
            }
        };
        let mut biased = match bias {
            Some(bias) => Counts {
                reg: self.code.binary(Binary::Add, dividend.reg, bias),
                range: if has_room {
                    with_any_bias
                } else {
                    with_bias(&dividend.range, bits, job.rounding)
                },
            },
            None => dividend.clone(),
        };
        let mut range = job.ratio.rounded(job.rounding);
        if let (Some(checked), Fit::Check { bounds, .. }) = (&checked, job.fit)
            && !bounds.covers(&range)
        {
            biased = self.guard(&biased, checked)?;
            range = passing(&range, bounds)?;
        }
        let shift =
            if biased.range.is_signed() { Shift::RightSigned } else { Shift::RightUnsigned };
        let reg = self.code.shift(shift, biased.reg, bits);
        self.fit(&Counts { reg, range }, job.fit)
    }

    /// `left mod right` or `left rem right`. A zero divisor makes the block fall back.
    pub(super) fn remainder(
        &mut self,
        left: &Counts,
        right: &Counts,
        is_modulo: bool,
    ) -> Planned<Counts> {
        if let Some(bits) = right.range.as_point().and_then(exact_log2)
            && (is_modulo || !left.range.is_signed())
        {
            return self.fit(left, &Fit::Wrap { bits, is_signed: false });
        }
        let function = self.function;
        let ty = &function[self.code.node].ty;
        let limit = Interval::signed(Lane::F64.precision() - 5);
        let operands =
            [(self.assume(left, &limit, ty)?, ty), (self.assume(right, &limit, ty)?, ty)];
        let [(left, _), (right, _)] = &operands;
        let constant = right.range.as_point();
        let ratio = Ratio {
            factors: vec![0],
            divisor: if constant.is_none() { Some(1) } else { None },
            numerator: constant.map_or(BigInt::one(), BigInt::signum),
            denominator: constant.map_or(BigInt::one(), BigInt::abs),
            product: left.range.clone(),
            divisors: if constant.is_none() { Some(right.range.clone()) } else { None },
        };
        if !ratio.denominator.is_positive() {
            return Err(Obstacle::AlwaysFallsBack);
        }
        let rounding = if is_modulo { Rounding::Floor } else { Rounding::Truncate };
        let job = Job {
            ratio: &ratio,
            operands: &operands,
            rounding,
            fit: &Fit::Fits,
            checks_divisor: right.range.has_zero(),
        };
        let signs = if is_modulo { &right.range } else { &left.range }.union(&Interval::point(0));
        let range = signs.clamp(&Interval::symmetric(right.range.reach() - 1));
        if let Some(reciprocal) = self.reciprocal(&ratio, rounding) {
            // The remainder fits the lanes, so the product may wrap.
            let quotient = self.times_reciprocal(left, &reciprocal, ratio.rounded(rounding))?;
            let lane = self.lane(&quotient);
            if lane.holds(&range) {
                let taken = self.code.with_number(
                    Binary::Multiply,
                    quotient.reg,
                    ratio.denominator.clone(),
                );
                let dividend = self.in_lane(left, lane)?;
                return Ok(Counts {
                    reg: self.code.binary(Binary::Subtract, dividend, taken),
                    range,
                });
            }
        }
        let Some((technique @ Technique::Direct, lane)) = self.real_technique(job) else {
            return Err(Obstacle::NoTechnique);
        };
        self.techniques.push((self.code.node, technique, lane));
        let quotient = self.scale_in_floats(job, technique, lane)?;

        // `|quotient * right| <= |left| + |right|`, so both operations are exact.
        let [a, b, quotient] = [left, right, &quotient].map(|counts| self.in_lane(counts, lane));
        let taken = self.code.binary(Binary::Multiply, quotient?, b?);
        Ok(Counts { reg: self.code.binary(Binary::Subtract, a?, taken), range })
    }

    /// `left * right` for two integers of the node's type, with `fit`.
    pub(super) fn product(&mut self, left: &Counts, right: &Counts, fit: &Fit) -> Planned<Counts> {
        let function = self.function;
        let ty = &function[self.code.node].ty;
        let magnitudes = left.range.abs();
        let is_square = left.reg == right.reg && left.range == right.range;
        let ratio = Ratio {
            factors: vec![0, 1],
            divisor: None,
            numerator: BigInt::one(),
            denominator: BigInt::one(),
            product: if is_square { &magnitudes * &magnitudes } else { &left.range * &right.range },
            divisors: None,
        };
        let operands = [(left.clone(), ty), (right.clone(), ty)];
        self.scale(Job {
            ratio: &ratio,
            operands: &operands,
            rounding: Rounding::Truncate,
            fit,
            checks_divisor: false,
        })
    }
}
