//! Products of integers of any length.

use fixlift_ir::range::exact_log2;
use fixlift_ir::{Interval, Layout};
use num_traits::Signed;

use super::Words;
use super::int::{Int, word_of};
use crate::row::Value;

impl Words {
    pub(super) fn multiply(&mut self, left: &Int, right: &Int) -> Int {
        self.multiply_within(left, right, &left.range * &right.range)
    }

    /// A product that is known to lie in `range`; higher words are never computed.
    pub(super) fn multiply_within(&mut self, left: &Int, right: &Int, range: Interval) -> Int {
        if let Some(value) = range.as_point() {
            return self.constant(value.clone());
        }
        for (factor, other) in [(left, right), (right, left)] {
            if let Some(bits) = factor.range.as_point().and_then(exact_log2) {
                let product = self.shift_left(other, bits);
                return self.assume(&product, range);
            }
        }
        let count = range.words();
        let fits_signed_word = |int: &Int| int.range.signed_bits() <= 64;
        if count == 2 && range.is_signed() && fits_signed_word(left) && fits_signed_word(right) {
            let [left, right] = [left, right].map(|int| self.code.sextend(Layout::I128, int.low()));
            let product = self.code.imul(left, right);
            let words = self.code.isplit(product).to_vec();
            return self.int(words, range);
        }

        // The words of a negative `a` spell `A = a + 2^m`, so `a * b = A * B - B * 2^m`, and likewise
        // for a negative `b`. The term `2^(m + n)` of two negatives lies beyond any product's words.
        let mut words = self.multiply_words(left, right, &[], count);
        for (signed, other) in [(left, right), (right, left)] {
            let start = signed.words.len();
            if start < count
                && let Some(mask) = self.sign_mask(signed)
            {
                let excess = self.masked(&Int::unsigned(&other.words), mask);
                let excess = self.resize(&excess, count - start);
                let high = self.add_words(&words[start..], &excess, true);
                words.splice(start.., high);
            }
        }
        self.int(words, range)
    }

    /// `left * right + addend`, for magnitudes. A long product takes the addend in with its first
    /// row, where the carries are free.
    pub(super) fn multiply_add(&mut self, left: &Int, right: &Int, addend: &Int) -> Int {
        let range = &(&left.range * &right.range) + &addend.range;
        let is_shift = |factor: &Int| factor.range.as_point().and_then(exact_log2).is_some();
        if range.words() > 2
            && addend.words.len() <= left.words.len()
            && !is_shift(left)
            && !is_shift(right)
        {
            let words = self.multiply_words(left, right, &addend.words, range.words());
            return self.int(words, range);
        }
        let product = self.multiply(left, right);
        self.add(&product, addend)
    }

    /// The low `count` words of the product of both operands' words, read as unsigned, plus an addend
    /// that is no longer than `left`.
    fn multiply_words(
        &mut self,
        left: &Int,
        right: &Int,
        addend: &[Value],
        count: usize,
    ) -> Vec<Value> {
        let mut sums: Vec<_> = (0..count).map(|place| addend.get(place).copied()).collect();
        let is_zero = |index| {
            right.range.as_point().is_some_and(|it| !it.is_negative() && word_of(it, index) == 0)
        };
        for (row, &factor) in right.words.iter().enumerate().filter(|(row, _)| !is_zero(*row)) {
            let mut carry = None;
            for (place, &word) in (row..count).zip(&left.words) {
                let addends = [sums[place], carry].into_iter().flatten();
                if place + 1 == count {
                    let product = self.code.imul(word, factor);
                    sums[place] =
                        Some(addends.fold(product, |sum, addend| self.code.iadd(sum, addend)));
                } else {
                    // (2^64 - 1)^2 + 2 * (2^64 - 1) = 2^128 - 1, so two addends cannot overflow.
                    let product = self.multiply_wide(word, factor);
                    let [low, high] = self.add_to_pair(product, addends);
                    (sums[place], carry) = (Some(low), Some(high));
                }
            }
            if let Some(sum) = sums.get_mut(row + left.words.len()) {
                *sum = carry;
            }
        }
        sums.into_iter().map(|sum| sum.unwrap_or_else(|| self.word(0))).collect()
    }

    /// The unsigned product of two words, as an `i128`. Cranelift makes this one instruction.
    pub(super) fn multiply_wide(&mut self, left: Value, right: Value) -> Value {
        let [left, right] = [left, right].map(|word| self.code.uextend(Layout::I128, word));
        self.code.imul(left, right)
    }

    fn add_to_pair(&mut self, pair: Value, words: impl Iterator<Item = Value>) -> [Value; 2] {
        let sum = words.fold(pair, |sum, word| {
            let word = self.code.uextend(Layout::I128, word);
            self.code.iadd(sum, word)
        });
        self.code.isplit(sum)
    }
}
