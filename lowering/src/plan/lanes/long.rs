//! Rounded ratios of any values, by long division on [terms](super::terms). The symbols are those of
//! [`super::real`], with `e = 2^-53`.
//!
//! An estimate only chooses a digit. The remainder `r` stays exact, and starts as `n`. Each estimate
//! of `r / d` is off by less than `32e = 2^-48` of it: ten for each of two sums, and a few roundings.
//! A digit at place `p` is taken when `|r / d| <= 2^(p + 46)`, so it leaves at most `3/4 * 2^p`.
//!
//! The last digit takes the quotient to a boundary of the rounding: a whole number, or for rounding to
//! the nearest an odd multiple of a half. That is less than 1 from `q`, and the sign of the remainder
//! tells on which side of it `q` lies.

use fixlift_ir::range::{Ratio, power_of_two};
use fixlift_ir::{BigInt, Interval, Rational, Relation, Rounding};
use num_traits::{One, Zero};

use super::pairs::Pair;
use super::real::to_f64;
use super::terms::{Term, piece_bits, products, size_of, two_to};
use super::{Counts, Held, Obstacle, Planned, Technique, Vectoriser, passing};
use crate::block::{Binary, Lane, Reg, Shift};
use crate::plan::Fit;

const LANE: Lane = Lane::F64;
/// Constants up to this size keep every value on the way normal and finite.
const CONSTANT_BITS: u64 = 256;
/// A guard on the first estimate gives up this small a part of a long range.
const GUARD_BITS: u32 = 40;
/// Times any quotient, this is less than any remainder's share of the divisor but zero.
const NUDGE_EXPONENT: i32 = -700;

/// A digit in 64-bit integer lanes, which are too high by `bias`.
struct Digit {
    reg: Reg,
    bias: BigInt,
    place: u32,
}

/// A division that is under way.
struct Division {
    remainder: Vec<Term>,
    /// The greatest size of the remainder.
    reach: f64,
    divisor: Vec<Term>,
    divisor_reach: f64,
    inverse: Reg,
}

impl Vectoriser<'_> {
    /// The rounded ratio of `operands`, with its fit. A zero divisor makes the block fall back.
    pub(super) fn long(
        &mut self,
        ratio: &Ratio,
        operands: &[Held],
        rounding: Rounding,
        fit: &Fit,
    ) -> Planned<Held> {
        let constant_bits = ratio.numerator.bits().max(ratio.denominator.bits());
        if !self.features.fused_multiply_add
            || constant_bits > CONSTANT_BITS
            || ratio.numerator.is_zero()
        {
            return Err(Obstacle::NoTechnique);
        }
        self.techniques.push((self.code.node, Technique::Long, LANE));
        let (mut division, dividend) = self.start_division(ratio, operands)?;
        let first = self.code.binary(Binary::Multiply, dividend, division.inverse);
        let range = self.guard_estimate(first, ratio, rounding, fit)?;

        let bits = (range.reach() + 1u8).bits() as u32;
        let places = Vec::from_iter((0..bits).step_by(piece_bits(bits) as usize));
        let (mut digits, mut remainder, mut quotient_reach) =
            (Vec::new(), dividend, size_of(&range.reach()) + 1.0);
        for &place in places.iter().rev() {
            let is_half = place == 0 && rounding.is_to_nearest();
            digits.insert(
                0,
                self.take_digit(&mut division, remainder, place, quotient_reach, is_half)?,
            );
            quotient_reach = 0.75 * two_to(place as i32);
            remainder = self.approximate(&division.remainder);
        }
        if ratio.divisor.is_some() {
            remainder = self.code.binary(Binary::Multiply, remainder, division.inverse);
        }
        let is_signed = ratio.rounded(Rounding::Floor).is_signed();
        digits[0].reg = self.round_digit(digits[0].reg, remainder, first, is_signed, rounding);

        let low = self.low_word_of(&digits);
        if Interval::signed(64).covers(&range) {
            return self.fit(&Counts { reg: low, range }, fit).map(Held::Counts);
        }
        let high = self.high_word_of(&digits);
        self.fit_pair(Pair { low, high, range }, fit)
    }

    /// The division with all of `n` left, and an estimate of `n`.
    fn start_division(&mut self, ratio: &Ratio, operands: &[Held]) -> Planned<(Division, Reg)> {
        let (mut remainder, mut estimate) = (Vec::new(), None);
        for &place in &ratio.factors {
            let terms = self.terms_of(&operands[place])?;
            let size = self.approximate(&terms);
            estimate =
                Some(estimate.map_or(size, |it| self.code.binary(Binary::Multiply, it, size)));
            remainder = if remainder.is_empty() { terms } else { products(&remainder, &terms) };
        }
        let estimate = match estimate {
            Some(product) => self.times(product, &ratio.numerator.clone().into()),
            None => self.code.number(&ratio.numerator, LANE),
        };
        remainder =
            self.times_constant(remainder, size_of(&ratio.product.reach()), &ratio.numerator)?;

        let divisor_reach = size_of(&ratio.divisor_magnitudes().max);
        let (divisor, inverse) = match ratio.divisor {
            Some(place) => {
                let terms = self.terms_of(&operands[place])?;
                let terms = self.times_constant(terms, divisor_reach, &ratio.denominator)?;
                let terms = if ratio.denominator.is_one() {
                    terms
                } else {
                    self.reduce(terms, divisor_reach)?
                };
                let (one, size) = (self.code.float(1.0, LANE), self.approximate(&terms));
                (terms, self.code.binary(Binary::Divide, one, size))
            }
            None => {
                let inverse = to_f64(&Rational::new_raw(BigInt::one(), ratio.denominator.clone()));
                (self.constant_terms(&ratio.denominator), self.code.float(inverse, LANE))
            }
        };
        let reach = size_of(&ratio.dividends().reach());
        Ok((Division { remainder, reach, divisor, divisor_reach, inverse }, estimate))
    }

    /// `terms`, whose sum is at most `total` in size, times a constant. No terms stand for 1.
    fn times_constant(
        &mut self,
        terms: Vec<Term>,
        total: f64,
        constant: &BigInt,
    ) -> Planned<Vec<Term>> {
        let factor = self.constant_terms(constant);
        if terms.is_empty() {
            return Ok(factor);
        }
        if constant.is_one() {
            return Ok(terms);
        }
        Ok(products(&self.reduce(terms, total)?, &factor))
    }

    /// Makes the block fall back where the quotient is too large to pass, or is not a number. Gives
    /// the range of the other results.
    fn guard_estimate(
        &mut self,
        estimate: Reg,
        ratio: &Ratio,
        rounding: Rounding,
        fit: &Fit,
    ) -> Planned<Interval> {
        let rounded = ratio.rounded(rounding);
        let ty = &self.function[self.code.node].ty;
        let bounds = match fit {
            Fit::Check { bounds, .. } => passing(&rounded, bounds)?,
            _ => rounded.clone(),
        };
        // The result must fit its words. Within them, an integer guard can settle what this one leaves.
        let most = power_of_two(ty.layout().bits().max(64) - 1) - 1u8;
        let wanted = bounds.reach();
        let is_long = wanted.bits() > u64::from(GUARD_BITS) && wanted != rounded.reach();
        let reach = if is_long { wanted - 1u8 } else { wanted * 2 + 4 }.min(most);
        if !matches!(fit, Fit::Check { .. }) && reach < rounded.reach() {
            self.assumptions.push((self.code.node, Interval::symmetric(reach.clone())));
        }
        if reach < rounded.reach() || ratio.divisors.as_ref().is_some_and(Interval::has_zero) {
            let limit = size_of(&(&reach - 1u8)) * (1.0 - two_to(-(GUARD_BITS as i32)));
            self.guard_floats(estimate, -limit, limit);
        }
        passing(&rounded, &Interval::symmetric(reach))
    }

    /// Takes the multiple of `2^place` nearest to `r / d`, which is at most `reach` in size, or with
    /// `is_half` the nearest odd multiple of a half. The digit is then the whole number below that.
    fn take_digit(
        &mut self,
        division: &mut Division,
        remainder: Reg,
        place: u32,
        reach: f64,
        is_half: bool,
    ) -> Planned<Digit> {
        let (unit, magic) = (two_to(place as i32), LANE.magic() * two_to(place as i32));
        let [bias, minus_half] = [magic, -0.5].map(|it| self.code.float(it, LANE));
        let mut biased = self.code.multiply_add(
            remainder,
            division.inverse,
            if is_half { minus_half } else { bias },
        );
        if is_half {
            biased = self.code.binary(Binary::Add, biased, bias);
        }
        let mut negated = self.code.binary(Binary::Subtract, bias, biased);
        if is_half {
            negated = self.code.binary(Binary::Add, negated, minus_half);
        }
        let taken = Term::new(negated, place as i32 - i32::from(is_half), reach + unit);
        division.remainder.extend(products(&[taken], &division.divisor));
        // Zero is a multiple too, so the nearest one leaves hardly more than there was.
        let left = 0.75 * unit * division.divisor_reach;
        division.reach = if is_half { left } else { left.min(2.0 * division.reach) };
        division.remainder =
            self.reduce(std::mem::take(&mut division.remainder), division.reach)?;
        Ok(Digit {
            reg: self.code.reinterpret(biased, Lane::I64),
            bias: magic.to_bits().into(),
            place,
        })
    }

    /// The last digit, moved by the rounding. `rest` has the sign of `q` less the boundary, and
    /// `estimate` that of `q`. A mask is -1 where it is set.
    fn round_digit(
        &mut self,
        digit: Reg,
        rest: Reg,
        estimate: Reg,
        is_signed: bool,
        rounding: Rounding,
    ) -> Reg {
        let zero = self.code.float(0.0, LANE);
        let (relation, tested) = match rounding {
            Rounding::Floor => (Relation::Less, rest),
            Rounding::Truncate if !is_signed => (Relation::Less, rest),
            Rounding::Ceiling => (Relation::Greater, rest),
            Rounding::Up | Rounding::HalfDown if !is_signed => (Relation::Greater, rest),
            Rounding::Nearest if !is_signed => (Relation::GreaterOrEqual, rest),
            Rounding::Nearest | Rounding::HalfDown => {
                let nudge =
                    two_to(NUDGE_EXPONENT) * if rounding == Rounding::Nearest { 1.0 } else { -1.0 };
                let nudge = self.code.float(nudge, LANE);
                (Relation::Greater, self.code.multiply_add(estimate, nudge, rest))
            }
            Rounding::Even => {
                // An odd digit gives a nudge upward, and an even one none. The digit's bias is even.
                let is_odd = self.code.with_bits(Binary::And, digit, 1);
                let nudge = self.code.shift(Shift::Left, is_odd, 60);
                let nudge = self.code.reinterpret(nudge, LANE);
                (Relation::Greater, self.code.binary(Binary::Add, rest, nudge))
            }
            Rounding::Truncate | Rounding::Up => {
                let outward = self.code.binary(Binary::Multiply, rest, estimate);
                let (relation, op) = match rounding {
                    Rounding::Up => (Relation::Greater, Binary::Add),
                    _ => (Relation::Less, Binary::Subtract),
                };
                let moves = self.code.compare(relation, outward, zero);
                let is_negative = self.code.compare(Relation::Less, estimate, zero);
                let sign = self.code.with_bits(Binary::Or, is_negative, 1);
                let step = self.code.binary(Binary::And, sign, moves);
                return self.code.binary(op, digit, step);
            }
        };
        let moves = self.code.compare(relation, tested, zero);
        self.code.binary(
            if relation == Relation::Less { Binary::Add } else { Binary::Subtract },
            digit,
            moves,
        )
    }

    /// The sum of the digits at their places, modulo 2^64.
    fn low_word_of(&mut self, digits: &[Digit]) -> Reg {
        let (mut sum, mut bias) = (digits[0].reg, digits[0].bias.clone());
        for digit in digits[1..].iter().filter(|digit| digit.place < 64) {
            let placed = self.code.shift(Shift::Left, digit.reg, digit.place);
            sum = self.code.binary(Binary::Add, sum, placed);
            bias += &digit.bias << digit.place;
        }
        self.code.with_number(Binary::Subtract, sum, bias)
    }

    /// The floor of that sum over 2^64, modulo 2^64. Each digit that lies below is raised by 2^62,
    /// so that it can be shifted without a sign; the next one makes up for that.
    fn high_word_of(&mut self, digits: &[Digit]) -> Reg {
        let (below, above) = digits.split_at(digits.partition_point(|digit| digit.place < 64));
        let (raise, mut carried) = (power_of_two(62), None::<(Reg, BigInt)>);
        for (index, digit) in below.iter().enumerate() {
            let (mut sum, mut bias) = (digit.reg, digit.bias.clone());
            if let Some((carry, excess)) = carried {
                sum = self.code.binary(Binary::Add, sum, carry);
                bias += excess;
            }
            let raised = self.code.with_number(Binary::Add, sum, &raise - bias);
            let gap = below.get(index + 1).map_or(64, |next| next.place) - digit.place;
            carried = Some((self.code.shift(Shift::RightUnsigned, raised, gap), &raise >> gap));
        }
        let (mut sum, mut bias) = carried.expect("the last digit is at place 0");
        for digit in above {
            let placed = self.code.shift(Shift::Left, digit.reg, digit.place - 64);
            sum = self.code.binary(Binary::Add, sum, placed);
            bias += &digit.bias << (digit.place - 64);
        }
        self.code.with_number(Binary::Subtract, sum, bias)
    }
}
