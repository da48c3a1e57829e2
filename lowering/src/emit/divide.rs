//! Division of magnitudes, rounded down.
//!
//! Long division follows Möller and Granlund, "Improved division by invariant integers", IEEE
//! Transactions on Computers 60 (2011), where each step is proved. With a base of 2^64, a divisor is
//! normalised when its top bit is set.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value, types};
use num_bigint::BigInt;

use super::Emitter;
use super::int::Int;
use crate::Interval;
use crate::plan::{ConstantDivider, Divider, VariableDivider};

/// The outcome of a division.
pub(super) struct Quotient {
    /// The quotient, unless it is too large.
    pub value: Int,
    /// Whether the quotient needs more words than were planned; `None` if it never does.
    pub is_too_large: Option<Value>,
}

impl Emitter<'_, '_> {
    /// `dividend / (variable * constant)`, where `variable` is a magnitude that counts as at least 1.
    pub(super) fn divide(
        &mut self,
        dividend: &Int,
        constant: &BigInt,
        variable: Option<&Int>,
        divider: &Divider,
    ) -> Quotient {
        let mut quotient = Quotient { value: dividend.clone(), is_too_large: None };
        if let Some(divider) = &divider.constant {
            quotient = self.divide_by_constant(dividend, constant, divider);
        }
        let Some((variable, method)) = variable.zip(divider.variable) else { return quotient };
        let constant =
            self.constant(if divider.constant.is_some() { 1.into() } else { constant.clone() });
        let divisor = self.multiply(variable, &constant);
        let range = quotients(&quotient.value.range, &divisor.range);
        match method {
            VariableDivider::Hardware { bits } => {
                let word = self.divide_word(quotient.value.low(), divisor.low(), bits);
                Quotient { value: Int::new(vec![word], range), is_too_large: None }
            }
            VariableDivider::Long { quotient_words, .. } => {
                self.divide_by_variable(&quotient.value, &divisor, quotient_words, range)
            }
        }
    }

    fn divide_word(&mut self, dividend: Value, divisor: Value, bits: u32) -> Value {
        let ty = if bits == 32 { types::I32 } else { types::I64 };
        let [dividend, divisor] = [dividend, divisor]
            .map(|word| if bits == 32 { self.ins().ireduce(ty, word) } else { word });
        let one = self.ins().iconst(ty, 1);
        let divisor = self.ins().umax(divisor, one);
        let quotient = self.ins().udiv(dividend, divisor);
        if bits == 32 { self.ins().uextend(types::I64, quotient) } else { quotient }
    }

    fn divide_by_constant(
        &mut self,
        dividend: &Int,
        constant: &BigInt,
        divider: &ConstantDivider,
    ) -> Quotient {
        let range = quotients(&dividend.range, &Interval::point(constant.clone()));
        let value = match divider {
            ConstantDivider::Shift(bits) => self.shift_right(dividend, *bits),
            ConstantDivider::Reciprocal { first_shift, multiplier, shift } => {
                let dividend = self.shift_right(dividend, *first_shift);
                let multiplier = self.constant(multiplier.clone());
                let product = self.multiply(&dividend, &multiplier);
                self.shift_right(&product, *shift)
            }
            ConstantDivider::Long { shift, divisor, reciprocal, quotient_words } => {
                let dividend = match *shift < 0 {
                    true => self.shift_right(dividend, shift.unsigned_abs() as u32),
                    false => self.shift_left(dividend, *shift as u32),
                };
                let divisor = self.constant(divisor.clone());
                let is_too_large = self.is_too_large(&dividend, &divisor, *quotient_words, &range);
                let words = self.resize(&dividend, quotient_words + divisor.words.len());
                let reciprocal = self.word(*reciprocal as i64);
                return Quotient {
                    value: self.long_division(&words, &divisor.words, reciprocal, range),
                    is_too_large,
                };
            }
        };
        Quotient { value: self.assume(&value, range), is_too_large: None }
    }

    fn divide_by_variable(
        &mut self,
        dividend: &Int,
        divisor: &Int,
        quotient_words: usize,
        range: Interval,
    ) -> Quotient {
        let is_too_large = self.is_too_large(dividend, divisor, quotient_words, &range);
        // The dividend is below `divisor * 2^(64 * quotient_words)`, so it survives the same shift.
        let mut words = self.resize(dividend, quotient_words + divisor.words.len());
        let mut divisor = divisor.words.clone();
        if let [_, top] = divisor[..] {
            let is_short = self.ins().icmp_imm_u(IntCC::Equal, top, 0);
            (words, divisor) =
                (self.raise_words_if(&words, is_short), self.raise_words_if(&divisor, is_short));
        }
        let shift = self.ins().clz(divisor[divisor.len() - 1]);
        let (words, divisor) =
            (self.shift_words_left(&words, shift), self.shift_words_left(&divisor, shift));
        let reciprocal = match divisor[..] {
            [low, high] => self.reciprocal_of_pair(low, high),
            _ => self.reciprocal_of_word(divisor[0]),
        };
        Quotient { value: self.long_division(&words, &divisor, reciprocal, range), is_too_large }
    }

    fn is_too_large(
        &mut self,
        dividend: &Int,
        divisor: &Int,
        words: usize,
        quotients: &Interval,
    ) -> Option<Value> {
        (quotients.words() > words).then(|| {
            let beyond = self.shift_right(dividend, 64 * words as u32);
            self.compare(IntCC::SignedGreaterThanOrEqual, &beyond, divisor)
        })
    }

    /// Divides by a normalised divisor that exceeds the dividend's top words.
    fn long_division(
        &mut self,
        dividend: &[Value],
        divisor: &[Value],
        reciprocal: Value,
        range: Interval,
    ) -> Int {
        let (digits, top) = dividend.split_at(dividend.len() - divisor.len());
        let mut remainder = top.to_vec();
        let mut quotient = digits.to_vec();
        for digit in quotient.iter_mut().rev() {
            (*digit, remainder) = self.division_step(&remainder, *digit, divisor, reciprocal);
        }
        let quotient = Int::unsigned(&quotient);
        let range = range.clamp(&quotient.range);
        self.assume(&quotient, range)
    }

    /// Algorithms 4 and 5: one digit of `(remainder * 2^64 + next) / divisor`, and the new remainder.
    /// The estimate is right or one too large, which its fraction tells; rarely it is one too small.
    fn division_step(
        &mut self,
        remainder: &[Value],
        next: Value,
        divisor: &[Value],
        reciprocal: Value,
    ) -> (Value, Vec<Value>) {
        let dividend = [&[next], remainder].concat();
        let product = self.multiply_wide(reciprocal, dividend[divisor.len()]);
        let top = self.join(&dividend[divisor.len() - 1..]);
        let estimate = self.ins().iadd(product, top);
        let [fraction, below] = self.split(estimate);
        let digit = self.ins().iadd_imm_u(below, 1);

        // Only the low words of `dividend - digit * divisor` are needed. `digit` may have wrapped,
        // which changes the product by a multiple of 2^64: harmless for one word, not for two.
        let rest = if divisor.len() == 1 {
            let taken = self.ins().imul(digit, divisor[0]);
            vec![self.ins().isub(next, taken)]
        } else {
            let taken = self.multiply_within(
                &Int::unsigned(divisor),
                &Int::unsigned(&[below]),
                Interval::unsigned(128),
            );
            let rest = self.add_words(&dividend[..2], divisor, true);
            self.add_words(&rest, &taken.words, true)
        };
        let too_large = if divisor.len() == 1 {
            IntCC::UnsignedGreaterThan
        } else {
            IntCC::UnsignedGreaterThanOrEqual
        };
        let is_too_large = self.ins().icmp(too_large, rest[divisor.len() - 1], fraction);
        let restored = self.add_words(&rest, divisor, false);
        let (digit, rest) = self.select_outcome(is_too_large, (below, &restored), (digit, &rest));

        let is_too_small = self.compare_words(IntCC::UnsignedGreaterThanOrEqual, &rest, divisor);
        let (above, reduced) =
            (self.ins().iadd_imm_u(digit, 1), self.add_words(&rest, divisor, true));
        self.select_outcome(is_too_small, (above, &reduced), (digit, &rest))
    }

    fn select_outcome(
        &mut self,
        condition: Value,
        then: (Value, &[Value]),
        otherwise: (Value, &[Value]),
    ) -> (Value, Vec<Value>) {
        let mut select = |then, otherwise| self.ins().select(condition, then, otherwise);
        (
            select(then.0, otherwise.0),
            then.1.iter().zip(otherwise.1).map(|(&a, &b)| select(a, b)).collect(),
        )
    }

    /// Algorithm 2: `(2^128 - 1) / divisor - 2^64`, by Newton's iteration from 11 bits. A short
    /// divide stands in for the paper's table.
    fn reciprocal_of_word(&mut self, divisor: Value) -> Value {
        let top_9 = self.ins().ushr_imm_u(divisor, 55);
        let seed = self.word((1 << 19) - 3 * (1 << 8));
        let v0 = self.divide_word(seed, top_9, 32);

        // v1 = 2^11 * v0 - (v0^2 * d40 >> 40) - 1
        let top_40 = self.ins().ushr_imm_u(divisor, 24);
        let d40 = self.ins().iadd_imm_u(top_40, 1);
        let square = self.ins().imul(v0, v0);
        let excess = self.product_shifted(square, d40, 40);
        let raised = self.ins().ishl_imm_u(v0, 11);
        let lowered = self.ins().isub(raised, excess);
        let v1 = self.ins().iadd_imm_s(lowered, -1);

        // v2 = 2^13 * v1 + (v1 * (2^60 - v1 * d40) >> 47)
        let (one, product) = (self.word(1 << 60), self.ins().imul(v1, d40));
        let error = self.ins().isub(one, product);
        let correction = self.product_shifted(v1, error, 47);
        let raised = self.ins().ishl_imm_u(v1, 13);
        let v2 = self.ins().iadd(raised, correction);

        // e = 2^96 - v2 * ceil (d / 2) + (v2 >> 1) * (d mod 2); v3 = 2^31 * v2 + (v2 * e >> 65)
        let (half, odd) = (self.ins().ushr_imm_u(divisor, 1), self.ins().band_imm_u(divisor, 1));
        let d63 = self.ins().iadd(half, odd);
        let (odd_mask, v2_half) = (self.ins().ineg(odd), self.ins().ushr_imm_u(v2, 1));
        let (restored, product) = (self.ins().band(v2_half, odd_mask), self.ins().imul(v2, d63));
        let error = self.ins().isub(restored, product);
        let high = self.ins().umulhi(v2, error);
        let (correction, raised) = (self.ins().ushr_imm_u(high, 1), self.ins().ishl_imm_u(v2, 31));
        let v3 = self.ins().iadd(raised, correction);

        // v4 = v3 - ((v3 + 2^64 + 1) * d >> 64)
        let (product, rest) = (self.multiply_wide(v3, divisor), self.join(&[divisor, divisor]));
        let sum = self.ins().iadd(product, rest);
        let [_, high] = self.split(sum);
        self.ins().isub(v3, high)
    }

    fn product_shifted(&mut self, left: Value, right: Value, bits: i64) -> Value {
        let product = self.ins().imul(left, right);
        self.ins().ushr_imm_u(product, bits)
    }

    /// Algorithm 6: `(2^192 - 1) / divisor - 2^64`, by lowering the top word's reciprocal up to
    /// four times as the low word is taken in.
    fn reciprocal_of_pair(&mut self, low: Value, high: Value) -> Value {
        let reciprocal = self.reciprocal_of_word(high);
        let product = self.ins().imul(high, reciprocal);
        let (slack, carries) = self.ins().uadd_overflow(product, low);
        let is_far = self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, slack, high);
        let steps = self.once_or_twice(carries, is_far);
        let taken = self.ins().imul(steps, high);
        let (reciprocal, slack) =
            (self.ins().isub(reciprocal, steps), self.ins().isub(slack, taken));

        let product = self.multiply_wide(reciprocal, low);
        let [product_low, product_high] = self.split(product);
        let (slack, carries) = self.ins().uadd_overflow(slack, product_high);
        let is_far = self.compare_words(
            IntCC::UnsignedGreaterThanOrEqual,
            &[product_low, slack],
            &[low, high],
        );
        let steps = self.once_or_twice(carries, is_far);
        self.ins().isub(reciprocal, steps)
    }

    /// 0 unless `at_all`; then 2 if `twice`, else 1.
    fn once_or_twice(&mut self, at_all: Value, twice: Value) -> Value {
        let again = self.ins().band(at_all, twice);
        let steps = self.ins().iadd(at_all, again);
        self.ins().uextend(types::I64, steps)
    }
}

fn quotients(dividends: &Interval, divisors: &Interval) -> Interval {
    Interval::new(&dividends.min / &divisors.max, &dividends.max / &divisors.min)
}
