//! Rounded products, quotients and remainders, and their way into a range.

use cranelift_codegen::ir::condcodes::IntCC;
use fixlift_ir::range::{Ratio, exact_log2, power_of_two};
use fixlift_ir::{Interval, Layout, Rounding};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::Words;
use super::divide::Quotient;
use super::int::Int;
use crate::plan::{Divider, Division, Fit, Scaling};
use crate::row::Value;

/// A product as the magnitudes of its factors, and a mask that is all ones if the whole ratio is
/// negative; `None` if it never is.
pub(super) struct SignedFactors {
    pub magnitudes: [Int; 2],
    pub sign: Option<Value>,
}

/// A result that may lie outside its range.
pub(super) enum Unchecked {
    Int(Int),
    Quotient { quotient: Quotient, sign: Option<Value> },
}

/// A result in its range, unless the check fails.
pub(super) struct Fitted {
    pub value: Int,
    pub fails: Option<Value>,
}

impl Words {
    pub(super) fn scale(&mut self, scaling: &Scaling, operands: &[Int]) -> Unchecked {
        let Scaling { ratio, rounding, division } = scaling;
        match division {
            Division::None => Unchecked::Int(self.dividend(ratio, operands)),
            Division::Shift(bits) => {
                let dividend = self.dividend(ratio, operands);
                Unchecked::Int(self.round_by_shift(&dividend, *bits, *rounding))
            }
            Division::Signed { multiplier, shift } => {
                let (dividend, multiplier) =
                    (self.dividend(ratio, operands), self.constant(*multiplier));
                let product = self.multiply(&dividend, &multiplier);
                let floor = self.shift_right(&product, *shift);
                let sign = self.sign_mask(&dividend).expect("the plan has negative dividends");
                let sign = self.minus_one_if(sign);
                Unchecked::Int(self.subtract_within(&floor, &sign, ratio.rounded(*rounding)))
            }
            Division::Magnitudes(divider) => {
                let (product, divisor) = self.magnitudes(ratio, operands);
                self.round_magnitudes(&product, divisor.as_ref(), ratio, *rounding, divider)
            }
        }
    }

    /// `x * y * N`.
    pub(super) fn dividend(&mut self, ratio: &Ratio, operands: &[Int]) -> Int {
        let product = match ratio.factors[..] {
            [] => self.constant(1),
            [only] => operands[only].clone(),
            [left, right, ..] => {
                self.multiply_within(&operands[left], &operands[right], ratio.product.clone())
            }
        };
        let numerator = self.constant(ratio.numerator.clone());
        self.multiply(&product, &numerator)
    }

    /// `x` and `y`, each 1 if the ratio lacks it, and the magnitude of `z`.
    pub(super) fn magnitudes(
        &mut self,
        ratio: &Ratio,
        operands: &[Int],
    ) -> (SignedFactors, Option<Int>) {
        let magnitudes = [0, 1].map(|index| match ratio.factors.get(index) {
            Some(&place) => self.abs(&operands[place]),
            None => self.constant(1),
        });
        let mut sign = ratio.numerator.is_negative().then(|| self.word(-1));
        for &place in ratio.factors.iter().chain(&ratio.divisor) {
            let mask = self.sign_mask(&operands[place]);
            sign = self.differ(sign, mask);
        }
        let divisor = ratio.divisor.map(|place| self.divisor_magnitude(&operands[place]));
        (SignedFactors { magnitudes, sign }, divisor)
    }

    fn divisor_magnitude(&mut self, divisor: &Int) -> Int {
        let magnitude = self.abs(divisor);
        self.assume(&magnitude, divisor.range.nonzero_abs())
    }

    /// The exclusive or of two masks, where `None` is zero.
    fn differ(&mut self, left: Option<Value>, right: Option<Value>) -> Option<Value> {
        match (left, right) {
            (Some(left), Some(right)) => Some(self.code.bxor(left, right)),
            _ => left.or(right),
        }
    }

    /// An arithmetic shift rounds down. With `u = 2^bits`, a bias of `u - 1` makes it round up. One
    /// of `u/2 - 1` gives the nearest with ties down, and 1 more sends a tie up: for a positive
    /// dividend (ties away), a negative one (ties toward zero), or an odd floor (ties to even).
    pub(super) fn round_by_shift(&mut self, dividend: &Int, bits: u32, rounding: Rounding) -> Int {
        let almost_one = self.constant(power_of_two(bits) - 1);
        let bias = match (rounding, self.sign_mask(dividend)) {
            (Rounding::Floor, _) | (Rounding::Truncate, None) => {
                return self.shift_right(dividend, bits);
            }
            (Rounding::Ceiling, _) | (Rounding::Up, None) => almost_one,
            (Rounding::Up, Some(sign)) => {
                let is_positive = self.code.bnot(sign);
                self.masked(&almost_one, is_positive)
            }
            (Rounding::HalfDown, None) => self.constant(power_of_two(bits - 1) - 1),
            (Rounding::HalfDown, Some(sign)) => {
                let almost_half = self.constant(power_of_two(bits - 1) - 1);
                let sign = self.minus_one_if(sign);
                self.subtract(&almost_half, &sign)
            }
            (Rounding::Truncate, Some(sign)) => self.masked(&almost_one, sign),
            (Rounding::Nearest, None) => self.constant(power_of_two(bits - 1)),
            (Rounding::Nearest, Some(sign)) => {
                let half = self.constant(power_of_two(bits - 1));
                let sign = self.minus_one_if(sign);
                self.add(&half, &sign)
            }
            (Rounding::Even, _) => {
                let (almost_half, floor) =
                    (self.constant(power_of_two(bits - 1) - 1), self.shift_right(dividend, bits));
                let is_odd = self.wrap(&floor, 1, false);
                self.add(&almost_half, &is_odd)
            }
        };
        let biased = self.add(dividend, &bias);
        self.shift_right(&biased, bits)
    }

    /// `floor ((n + bias) / d)` rounds the magnitude `n / d` up with a bias of `d - 1`, and to the
    /// nearest with `floor ((d - 1) / 2)`, ties down, or with `floor (d / 2)`, ties up. A tie then
    /// divides exactly, by an even `d`; clearing the last bit takes it to the even neighbour.
    pub(super) fn round_magnitudes(
        &mut self,
        product: &SignedFactors,
        variable: Option<&Int>,
        ratio: &Ratio,
        rounding: Rounding,
        divider: &Divider,
    ) -> Unchecked {
        let [left, right] = match &product.magnitudes {
            factors if ratio.numerator.abs().is_one() => factors.clone(),
            [x, y] => [self.multiply(x, y), self.constant(ratio.numerator.abs())],
        };
        let divisor = self.whole_divisor(variable, ratio);
        let one = self.constant(1);
        let bias = match (rounding, product.sign) {
            (Rounding::Truncate, _) | (Rounding::Floor, None) => None,
            (Rounding::Nearest | Rounding::Even, _) => Some(self.shift_right(&divisor, 1)),
            (Rounding::HalfDown, _) => {
                let almost_one = self.subtract(&divisor, &one);
                Some(self.shift_right(&almost_one, 1))
            }
            (Rounding::Ceiling, None) | (Rounding::Up, _) => Some(self.subtract(&divisor, &one)),
            (Rounding::Floor | Rounding::Ceiling, Some(sign)) => {
                let goes_up = if rounding == Rounding::Floor { sign } else { self.code.bnot(sign) };
                let almost_one = self.subtract(&divisor, &one);
                Some(self.masked(&almost_one, goes_up))
            }
        };
        let dividend = match bias {
            Some(bias) => self.multiply_add(&left, &right, &bias),
            None => self.multiply(&left, &right),
        };
        let mut quotient = self.divide(&dividend, &ratio.denominator, variable, divider);
        if rounding == Rounding::Even {
            let remainder = self.remainder_of(&dividend, &divisor, &quotient.value);
            let (is_inexact, is_odd) =
                (self.any_bits(&remainder.words), self.code.band_imm(divisor.low(), 1));
            let no_tie = self.code.bor(is_inexact, is_odd);
            let Int { words, range } = &mut quotient.value;
            let even = self.code.band_imm(words[0], -2);
            words[0] = self.code.select(no_tie, words[0], even);
            range.min.set_bit(0, false);
        }
        Unchecked::Quotient { quotient, sign: product.sign }
    }

    /// The magnitude of `z * D`, from that of `z`.
    pub(super) fn whole_divisor(&mut self, variable: Option<&Int>, ratio: &Ratio) -> Int {
        let denominator = self.constant(ratio.denominator.clone());
        variable.map_or(denominator.clone(), |variable| self.multiply(variable, &denominator))
    }

    /// `dividend - quotient * divisor`. It is below the divisor, so higher words cancel.
    pub(super) fn remainder_of(&mut self, dividend: &Int, divisor: &Int, quotient: &Int) -> Int {
        let range = Interval::new(0, &divisor.range.max - 1);
        let taken =
            self.multiply_within(quotient, divisor, Interval::unsigned(64 * range.words() as u32));
        self.subtract_within(dividend, &taken, range)
    }

    /// `left mod right` or `left rem right`, which lies in `range`.
    pub(super) fn remainder(
        &mut self,
        left: &Int,
        right: &Int,
        is_modulo: bool,
        divider: &Divider,
        range: Interval,
    ) -> Int {
        if let Some(bits) = right.range.as_point().and_then(exact_log2)
            && (is_modulo || !left.range.is_signed())
        {
            let low_bits = self.wrap(left, bits, false);
            return self.assume(&low_bits, range);
        }
        let (dividend, divisor) = (self.abs(left), self.divisor_magnitude(right));
        let quotient = match right.range.as_point() {
            Some(constant) => self.divide(&dividend, &constant.abs(), None, divider),
            None => self.divide(&dividend, &1.into(), Some(&divisor), divider),
        };
        let magnitude = self.remainder_of(&dividend, &divisor, &quotient.value);
        let signs = [left, right].map(|int| self.sign_mask(int));
        let remainder = self.negate_if(&magnitude, signs[0], range.clone());
        if !is_modulo {
            return remainder;
        }
        let Some(signs_differ) = self.differ(signs[0], signs[1]) else {
            return remainder;
        };
        // `mod` is `rem` plus the divisor, where the signs differ and the division is not exact.
        let is_inexact = self.any_bits(&magnitude.words);
        let mask = self.code.select(is_inexact, signs_differ, is_inexact);
        let correction = self.masked(right, mask);
        self.add_within(&remainder, &correction, range)
    }

    /// Brings a result into `range`, which is what the plan says `fit` leaves of it.
    pub(super) fn fit(&mut self, unchecked: Unchecked, fit: &Fit, range: &Interval) -> Fitted {
        let (int, fails) = match (unchecked, fit) {
            (Unchecked::Int(int), Fit::Check { bounds, .. }) => {
                let fails = self.is_outside(&int, bounds);
                (int, fails)
            }
            (Unchecked::Int(int), Fit::Saturate(bounds)) => (self.clamp(&int, bounds), None),
            (Unchecked::Int(int), _) => (int, None),
            (
                Unchecked::Quotient { quotient, sign },
                Fit::Check { bounds, .. } | Fit::Saturate(bounds),
            ) => self.bound_quotient(quotient, sign, bounds, matches!(fit, Fit::Saturate(_))),
            (Unchecked::Quotient { quotient, sign }, _) => {
                (self.negate_if(&quotient.value, sign, low_words(range)), None)
            }
        };
        let int = self.reduce(&int, fit);
        Fitted { value: self.assume(&int, range.clone()), fails }
    }

    /// Checks or saturates the magnitude, which needs no word for the sign.
    fn bound_quotient(
        &mut self,
        quotient: Quotient,
        sign: Option<Value>,
        bounds: &Interval,
        saturates: bool,
    ) -> (Int, Option<Value>) {
        let Quotient { value: magnitude, is_too_large } = quotient;
        let lean: BigInt = -&bounds.min - &bounds.max;
        let is_balanced = bounds.has_zero() && (lean == 0.into() || lean == 1.into());
        let (Some(sign), true) = (sign, is_balanced) else {
            // Only a base range saturates, and its bounds are balanced. So there is no sign here.
            let signed = sign.map_or(magnitude.range.clone(), |_| {
                Interval::symmetric(magnitude.range.max.clone())
            });
            let int = self.negate_if(&magnitude, sign, signed);
            let is_outside = self.is_outside(&int, bounds);
            let fails = self.either(is_too_large, is_outside);
            let (Some(is_beyond), true) = (fails, saturates) else { return (int, fails) };
            let last = self.constant(bounds.max.clone());
            return (self.select(is_beyond, &last, &int, bounds.clone()), None);
        };
        let mut limit = self.constant(bounds.max.clone());
        if lean == 1.into() {
            let sign = self.minus_one_if(sign);
            limit = self.subtract(&limit, &sign);
        }
        let exceeds = (magnitude.range.max > bounds.max)
            .then(|| self.compare(IntCC::SignedGreaterThan, &magnitude, &limit));
        let is_beyond = self.either(is_too_large, exceeds);
        if saturates && let Some(is_beyond) = is_beyond {
            let magnitude = self.select(is_beyond, &limit, &magnitude, bounds.abs());
            return (self.negate_if(&magnitude, Some(sign), bounds.clone()), None);
        }
        (self.negate_if(&magnitude, Some(sign), bounds.clone()), is_beyond)
    }

    /// Applies a fit that wraps; any other leaves `int` as it is.
    pub(super) fn reduce(&mut self, int: &Int, fit: &Fit) -> Int {
        match fit {
            Fit::Wrap { bits, is_signed } => self.wrap(int, *bits, *is_signed),
            Fit::Reduce { residues, lift, divider } => {
                let lifted = self.plus(int, lift);
                let residue = self.residue(&lifted, &residues.count(), divider.as_ref());
                self.plus(&residue, &residues.min)
            }
            Fit::Fits
            | Fit::Check { .. }
            | Fit::Saturate(_)
            | Fit::CheckFinite
            | Fit::CheckFloat { .. } => int.clone(),
        }
    }

    fn plus(&mut self, int: &Int, term: &BigInt) -> Int {
        if term.is_zero() {
            return int.clone();
        }
        let term = self.constant(term.clone());
        self.add(int, &term)
    }

    fn residue(&mut self, int: &Int, modulus: &BigInt, divider: Option<&Divider>) -> Int {
        if let Some(divider) = divider {
            let quotient = self.divide(int, modulus, None, divider);
            let modulus = self.constant(modulus.clone());
            return self.remainder_of(int, &modulus, &quotient.value);
        }
        let (residues, constant) = (Interval::new(0, modulus - 1), self.constant(modulus.clone()));
        let lowered =
            if int.range.max > residues.max { self.subtract(int, &constant) } else { int.clone() };
        let Some(is_negative) = self.sign_mask(&lowered) else { return lowered };
        let correction = self.masked(&constant, is_negative);
        self.add_within(&lowered, &correction, residues)
    }

    /// A truth value as the count of a Boolean.
    pub(super) fn boolean(&mut self, truth: Value) -> Int {
        let words = vec![self.code.uextend(Layout::I64, truth)];
        self.int(words, Interval::new(0, 1))
    }
}

/// Any bits in as many words as `range` has: all that a wrapped result, or one that fits, needs.
fn low_words(range: &Interval) -> Interval {
    Interval::unsigned(64 * range.words() as u32)
}
