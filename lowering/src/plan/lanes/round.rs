//! Rounding floats to whole numbers in lanes, and the conversions between floats and counts.

use fixlift_ir::range::{Ratio, exact_log2, power_of_two, twos_in};
use fixlift_ir::{Interval, Layout, Relation, Rounding, Type};
use num_traits::{One, ToPrimitive};

use super::real::is_exact_in_f64;
use super::{Assumes, Counts, Obstacle, Planned, Technique, Vectoriser};
use crate::block::{Binary, Lane, Reg, Shift, Unary};
use crate::plan::Fit;
use crate::plan::floats::exact_division_format;

impl Vectoriser<'_> {
    /// Each float rounded to a whole number, if it is among the lanes' whole numbers. One beyond
    /// them stays beyond them. `Nearest` needs a magnitude below half of theirs.
    pub(super) fn round(&mut self, value: Reg, rounding: Rounding) -> Reg {
        let lane = self.code.lane(value);
        match rounding {
            Rounding::Even => {
                let biased = self.code.with_float(Binary::Add, value, lane.magic());
                self.unbiased(biased)
            }
            Rounding::Nearest => {
                // A tie has a last bit of 0. Setting it moves a tie away from zero, and nothing onto one.
                let nudged = self.code.with_bits(Binary::Or, value, 1);
                self.round(nudged, Rounding::Even)
            }
            Rounding::Up | Rounding::HalfDown => {
                let mut magnitude = self.code.unary(Unary::Abs, value);
                if rounding == Rounding::HalfDown {
                    // This is exact from a quarter up, and anything less still comes to zero.
                    magnitude = self.code.with_float(Binary::Subtract, magnitude, 0.5);
                }
                let (ceiling, sign) = (
                    self.round(magnitude, Rounding::Ceiling),
                    self.code.with_bits(Binary::And, value, lane.sign_bit()),
                );
                self.code.binary(Binary::Or, ceiling, sign)
            }
            _ if self.features.rich_vectors => self.code.unary(Unary::Round(rounding), value),
            Rounding::Truncate => {
                let magnitude = self.code.unary(Unary::Abs, value);
                let (floor, sign) = (
                    self.round(magnitude, Rounding::Floor),
                    self.code.with_bits(Binary::And, value, lane.sign_bit()),
                );
                self.code.binary(Binary::Or, floor, sign)
            }
            Rounding::Floor | Rounding::Ceiling => {
                let nearest = self.round(value, Rounding::Even);
                let (wrong_way, step) = if rounding == Rounding::Floor {
                    (Relation::Greater, -1.0)
                } else {
                    (Relation::Less, 1.0)
                };
                let went_wrong = self.code.compare(wrong_way, nearest, value);
                let went_wrong = self.code.reinterpret(went_wrong, lane);
                let step = self.code.with_float(Binary::And, went_wrong, step);
                self.code.binary(Binary::Add, nearest, step)
            }
        }
    }

    /// The counts of the node's type for floats, if 1/small is a whole number.
    pub(super) fn floats_to_counts(
        &mut self,
        value: Reg,
        rounding: Rounding,
        fit: &Fit,
    ) -> Planned<Counts> {
        let per_unit = self.function[self.code.node].ty.small().recip();
        let factor = per_unit.numer();
        if !per_unit.is_integer() || !is_exact_in_f64(factor) {
            return Err(Obstacle::NoTechnique);
        }
        let odd_bits = factor.bits() - u64::from(twos_in(factor));
        let is_exact =
            odd_bits == 1 || u64::from(self.code.lane(value).precision()) + odd_bits <= 53;
        if !is_exact && !self.features.fused_multiply_add {
            return Err(Obstacle::NoTechnique);
        }
        self.techniques.push((self.code.node, Technique::Direct, Lane::F64));

        let value = self.change_format(value, Lane::F64);
        let mut product = self.times(value, &per_unit);
        if !is_exact {
            let (factor, negated) =
                (self.code.number(factor, Lane::F64), self.code.unary(Unary::Negate, product));
            let error = self.code.multiply_add(value, factor, negated);
            product = self.round_to_odd(product, error);
        }
        // Any guard on the result also catches an infinity or a NaN.
        let rounded = Counts { reg: self.round(product, rounding), range: Interval::signed(256) };
        self.settle(&rounded, &Interval::signed(50), fit)
    }

    /// `value + error`, truncated and with its last bit set if that loses anything. Below 2^50 every
    /// boundary has a last bit of 0, so the result is on the same side of each as the exact sum.
    fn round_to_odd(&mut self, value: Reg, error: Reg) -> Reg {
        let is_inexact = self.code.with_float(
            Binary::Compare { relation: Relation::NotEqual, is_signed: true },
            error,
            0.0,
        );
        let [value, error] = [value, error].map(|float| self.code.reinterpret(float, Lane::I64));
        let signs = self.code.binary(Binary::Xor, value, error);
        let signs = self.code.binary(Binary::And, signs, is_inexact);
        let [is_too_far, sticky] =
            [signs, is_inexact].map(|it| self.code.shift(Shift::RightUnsigned, it, 63));
        let truncated = self.code.binary(Binary::Subtract, value, is_too_far);
        let odd = self.code.binary(Binary::Or, truncated, sticky);
        self.code.reinterpret(odd, Lane::F64)
    }

    pub(super) fn change_format(&mut self, value: Reg, lane: Lane) -> Reg {
        if self.code.lane(value) == lane {
            value
        } else {
            self.code.change(Unary::Convert, value, lane)
        }
    }

    /// The floats nearest to a ratio of counts, by one division of exact operands. A zero divisor
    /// makes the block fall back.
    pub(super) fn counts_to_floats(
        &mut self,
        ratio: &Ratio,
        operands: &[(Counts, &Type)],
        layout: Layout,
    ) -> Planned<Reg> {
        let Ratio { factors, divisor, numerator, denominator, .. } = ratio;
        let inverse =
            exact_log2(denominator).filter(|bits| *bits < 100).map(|bits| 0.5f64.powi(bits as i32));
        if let (&[only], None, Some(inverse), Layout::F32) =
            (&factors[..], divisor, inverse, layout)
            && numerator.is_one()
            && ratio.product.signed_bits() <= 32
        {
            // The conversion is the one rounding.
            let integers = self.in_lane(&operands[only].0, Lane::I32)?;
            let floats = self.code.change(Unary::Convert, integers, Lane::F32);
            return Ok(self.code.with_float(Binary::Multiply, floats, inverse));
        }

        let limit = Lane::F64.whole_numbers();
        let mut held = Vec::new();
        for (counts, ty) in factors.iter().chain(divisor).map(|&place| &operands[place]) {
            held.push(self.assume(counts, &limit, ty)?);
        }
        let variable = divisor.and_then(|_| held.pop());
        let reach = held
            .iter()
            .fold(ratio.numerator.magnitude().clone().into(), |reach: num_bigint::BigInt, it| {
                reach * it.range.reach()
            });
        let assumed_reach = reach.clone().min(power_of_two(52));
        let divisor_reach =
            variable.as_ref().map_or(denominator.clone(), |z| z.range.reach() * denominator);
        // Dividing by a power of two loses nothing, however large it is.
        let divisor_reach =
            if inverse.is_some() { divisor_reach / denominator } else { divisor_reach };
        let format = exact_division_format(&assumed_reach, &divisor_reach, layout)
            .ok_or(Obstacle::NoTechnique)?;
        let lane = if held.iter().chain(&variable).all(|it| Lane::of(format).holds(&it.range))
            && inverse.is_none()
        {
            Lane::of(format)
        } else {
            Lane::F64
        };
        self.techniques.push((self.code.node, Technique::Direct, lane));

        if !is_exact_in_f64(numerator) {
            return Err(Obstacle::NoTechnique);
        }
        let product = self.real_product(&held, &ratio.product, lane)?;
        let dividend = self.times(product, &numerator.clone().into());
        if reach > assumed_reach {
            // A dividend that was rounded is too large to pass.
            let results = Interval::symmetric(&assumed_reach / denominator);
            if self.policy.assumes == Assumes::Nothing || results.reach() < power_of_two(10) {
                return Err(Obstacle::TooWide);
            }
            self.assumptions.push((self.code.node, Interval::symmetric(assumed_reach.clone())));
            let limit = assumed_reach.to_f64().expect("a BigInt converts");
            self.guard_floats(dividend, -limit, limit);
        }
        let quotient = match (variable, inverse) {
            (None, Some(inverse)) => self.code.with_float(Binary::Multiply, dividend, inverse),
            (None, None) => self.code.with_number(Binary::Divide, dividend, denominator.clone()),
            (Some(variable), _) => {
                let z = self.in_lane(&variable, lane)?;
                let is_zero = self.code.with_float(
                    Binary::Compare { relation: Relation::Equal, is_signed: true },
                    z,
                    0.0,
                );
                self.fall_back_where(is_zero);
                let divisor = self.times(z, &denominator.clone().into());
                self.code.binary(Binary::Divide, dividend, divisor)
            }
        };
        // An exact zero has no sign, but floating-point lanes may have given it one.
        let quotient = self.code.with_float(Binary::Add, quotient, 0.0);
        Ok(self.change_format(quotient, Lane::of(layout)))
    }
}
