//! Division of magnitudes, rounded down.
//!
//! Long division by a constant follows Möller and Granlund, "Improved division by invariant integers", IEEE
//! Transactions on Computers 60 (2011), where each step is proved. With a base of 2^64, a divisor is
//! normalised when its top bit is set.

use cranelift_codegen::ir::condcodes::IntCC;
use fixlift_ir::{Interval, Layout};
use num_bigint::BigInt;

use super::Words;
use super::int::Int;
use crate::plan::{ConstantDivider, Divider, VariableDivider};
use crate::row::Value;

/// The outcome of a division.
pub(super) struct Quotient {
    /// The quotient, unless it is too large.
    pub value: Int,
    /// Whether the quotient needs more words than were planned; `None` if it never does.
    pub is_too_large: Option<Value>,
}

/// A normalised constant divisor.
struct LongDivisor {
    words: Vec<Value>,
    reciprocal: Value,
    can_fall_short: bool,
}

impl Words {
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
        let Some((variable, method)) = variable.zip(divider.variable.as_ref()) else {
            return quotient;
        };
        let constant =
            self.constant(if divider.constant.is_some() { 1.into() } else { constant.clone() });
        let divisor = self.multiply(variable, &constant);
        let range = quotients(&quotient.value.range, &divisor.range);
        match method {
            VariableDivider::Hardware { bits } => {
                let word = self.divide_word(quotient.value.low(), divisor.low(), *bits);
                Quotient { value: self.int(vec![word], range), is_too_large: None }
            }
            VariableDivider::Paired { quotient_bits } => {
                self.divide_by_pairs(&quotient.value, &divisor, *quotient_bits, range)
            }
            VariableDivider::Estimated { quotient_bits, places } => {
                self.divide_by_estimates(&quotient.value, &divisor, *quotient_bits, places, range)
            }
        }
    }

    fn divide_word(&mut self, dividend: Value, divisor: Value, bits: u32) -> Value {
        let ty = if bits == 32 { Layout::I32 } else { Layout::I64 };
        let [dividend, divisor] = [dividend, divisor]
            .map(|word| if bits == 32 { self.code.ireduce(ty, word) } else { word });
        let one = self.code.iconst(ty, 1);
        let divisor = self.code.umax(divisor, one);
        let quotient = self.code.udiv(dividend, divisor);
        if bits == 32 { self.code.uextend(Layout::I64, quotient) } else { quotient }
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
            ConstantDivider::Long {
                shift,
                divisor,
                reciprocal,
                quotient_words,
                can_fall_short,
            } => {
                let is_too_large = (range.words() > *quotient_words).then(|| {
                    let beyond = self.shift_right(dividend, 64 * *quotient_words as u32);
                    self.compare_to(IntCC::SignedGreaterThanOrEqual, &beyond, constant.clone())
                });
                let dividend = if *shift < 0 {
                    self.shift_right(dividend, shift.unsigned_abs() as u32)
                } else {
                    self.shift_left(dividend, *shift as u32)
                };
                let divisor = LongDivisor {
                    words: self.constant(divisor.clone()).words,
                    reciprocal: self.word(*reciprocal as i64),
                    can_fall_short: *can_fall_short,
                };
                let words = self.resize(&dividend, quotient_words + divisor.words.len());
                return Quotient {
                    value: self.long_division(&words, &divisor, range),
                    is_too_large,
                };
            }
        };
        Quotient { value: self.assume(&value, range), is_too_large: None }
    }

    /// Divides by a divisor that exceeds the dividend's top words.
    fn long_division(&mut self, dividend: &[Value], divisor: &LongDivisor, range: Interval) -> Int {
        let (digits, top) = dividend.split_at(dividend.len() - divisor.words.len());
        let mut remainder = top.to_vec();
        let mut quotient = digits.to_vec();
        for digit in quotient.iter_mut().rev() {
            (*digit, remainder) = self.division_step(&remainder, *digit, divisor);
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
        LongDivisor { words: divisor, reciprocal, can_fall_short }: &LongDivisor,
    ) -> (Value, Vec<Value>) {
        let dividend = [&[next], remainder].concat();
        let product = self.multiply_wide(*reciprocal, dividend[divisor.len()]);
        let top = self.join(&dividend[divisor.len() - 1..]);
        let estimate = self.code.iadd(product, top);
        let [fraction, below] = self.code.isplit(estimate);
        let digit = self.code.iadd_imm(below, 1);

        // Only the low words of `dividend - digit * divisor` are needed. `digit` may have wrapped,
        // which changes the product by a multiple of 2^64: harmless for one word, not for two.
        let rest = if divisor.len() == 1 {
            let taken = self.code.imul(digit, divisor[0]);
            vec![self.code.isub(next, taken)]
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
        let is_too_large = self.code.icmp(too_large, rest[divisor.len() - 1], fraction);
        let restored = self.add_words(&rest, divisor, false);
        let (digit, rest) = self.select_outcome(is_too_large, (below, &restored), (digit, &rest));
        if !can_fall_short {
            return (digit, rest);
        }

        let is_too_small = self.compare_words(IntCC::UnsignedGreaterThanOrEqual, &rest, divisor);
        let (above, reduced) = (self.code.iadd_imm(digit, 1), self.add_words(&rest, divisor, true));
        self.select_outcome(is_too_small, (above, &reduced), (digit, &rest))
    }

    fn select_outcome(
        &mut self,
        condition: Value,
        then: (Value, &[Value]),
        otherwise: (Value, &[Value]),
    ) -> (Value, Vec<Value>) {
        let mut select = |then, otherwise| self.code.select(condition, then, otherwise);
        (
            select(then.0, otherwise.0),
            then.1.iter().zip(otherwise.1).map(|(&a, &b)| select(a, b)).collect(),
        )
    }
}

fn quotients(dividends: &Interval, divisors: &Interval) -> Interval {
    Interval::new(&dividends.min / &divisors.max, &dividends.max / &divisors.min)
}
