//! Comparisons of integers of any length, and choices between them.

use cranelift_codegen::ir::condcodes::IntCC;
use fixlift_ir::{Interval, Layout};

use super::Words;
use super::int::{Int, word_of};
use crate::row::Value;

impl Words {
    /// The truth of `left condition right`, for a signed condition code.
    pub(super) fn compare(&mut self, condition: IntCC, left: &Int, right: &Int) -> Value {
        let range = left.range.union(&right.range);
        let low_word = right.range.as_point().map(|constant| word_of(constant, 0));
        let ignores_low_word = match condition {
            IntCC::SignedLessThan | IntCC::SignedGreaterThanOrEqual => low_word == Some(0),
            IntCC::SignedGreaterThan | IntCC::SignedLessThanOrEqual => low_word == Some(u64::MAX),
            _ => false,
        };
        if ignores_low_word && left.words.len() > 1 {
            let [left, right] = [left, right].map(|int| self.shift_right(int, 64));
            return self.compare(condition, &left, &right);
        }
        let [left, right] = [left, right].map(|int| self.resize(int, range.words()));
        self.compare_words(
            if range.is_signed() { condition } else { condition.unsigned() },
            &left,
            &right,
        )
    }

    pub(super) fn compare_to(
        &mut self,
        condition: IntCC,
        int: &Int,
        constant: impl Into<num_bigint::BigInt>,
    ) -> Value {
        let constant = self.constant(constant);
        self.compare(condition, int, &constant)
    }

    /// Compares equally many words.
    pub(super) fn compare_words(
        &mut self,
        condition: IntCC,
        left: &[Value],
        right: &[Value],
    ) -> Value {
        if left.len() > 1 && matches!(condition, IntCC::Equal | IntCC::NotEqual) {
            let differences: Vec<_> =
                left.iter().zip(right).map(|(&left, &right)| self.code.bxor(left, right)).collect();
            let any = self.any_bits(&differences);
            return self.code.icmp_imm(condition, any, 0);
        }
        let split = left.len().saturating_sub(2);
        let (left_top, right_top) = (self.join(&left[split..]), self.join(&right[split..]));
        let by_top = self.code.icmp(condition, left_top, right_top);
        if split == 0 {
            return by_top;
        }
        let tops_agree = self.compare_words(IntCC::Equal, &left[split..], &right[split..]);
        let by_rest = self.compare_words(condition.unsigned(), &left[..split], &right[..split]);
        self.code.select(tops_agree, by_rest, by_top)
    }

    /// A word that is zero only if all of `words` are.
    pub(super) fn any_bits(&mut self, words: &[Value]) -> Value {
        words[1..].iter().fold(words[0], |any, &word| self.code.bor(any, word))
    }

    /// Whether `int` lies outside `bounds`; `None` if it never does.
    pub(super) fn is_outside(&mut self, int: &Int, bounds: &Interval) -> Option<Value> {
        let Some(bounds) = bounds.intersect(&int.range) else {
            return Some(self.code.iconst(Layout::I8, 1));
        };
        let (can_be_below, can_be_above) = (int.range.min < bounds.min, int.range.max > bounds.max);
        if int.words.len() > 1
            && (!can_be_below || word_of(&bounds.min, 0) == 0)
            && (!can_be_above || word_of(&bounds.max, 0) == u64::MAX)
        {
            let high_words = self.shift_right(int, 64);
            return self.is_outside(&high_words, &bounds.shift_right(64));
        }
        if int.words.len() > bounds.words() {
            // It is inside only if the words that the bounds need spell the whole of it.
            let bits = 64 * bounds.words() as u32;
            let any =
                if bounds.is_signed() { Interval::signed(bits) } else { Interval::unsigned(bits) };
            let short = self.int(int.words[..bounds.words()].to_vec(), any);
            let extended = self.resize(&short, int.words.len());
            let is_long = self.compare_words(
                IntCC::NotEqual,
                &int.words[bounds.words()..],
                &extended[bounds.words()..],
            );
            let is_outside = self.is_outside(&short, &bounds);
            return self.either(Some(is_long), is_outside);
        }
        match (can_be_below, can_be_above) {
            (false, false) => None,
            (true, false) => Some(self.compare_to(IntCC::SignedLessThan, int, bounds.min)),
            (false, true) => Some(self.compare_to(IntCC::SignedGreaterThan, int, bounds.max)),
            (true, true) => {
                // Subtracting the lower bound wraps what lies below it to beyond the upper one.
                let [min, span] = [bounds.min.clone(), bounds.count() - 1]
                    .map(|it| self.constant_words(&it, int.words.len()));
                let offset = self.add_words(&int.words, &min, true);
                Some(self.compare_words(IntCC::UnsignedGreaterThan, &offset, &span))
            }
        }
    }

    /// `then` if `condition` is not zero, else `otherwise`. The one picked lies in `range`.
    pub(super) fn select(
        &mut self,
        condition: Value,
        then: &Int,
        otherwise: &Int,
        range: Interval,
    ) -> Int {
        let [then, otherwise] = [then, otherwise].map(|int| self.resize(int, range.words()));
        // Word by word: Cranelift can turn an `i128` select into an `smax`, which it cannot lower.
        let pick = |(then, otherwise)| self.code.select(condition, then, otherwise);
        let words = then.into_iter().zip(otherwise).map(pick).collect();
        self.int(words, range)
    }

    pub(super) fn min(&mut self, left: &Int, right: &Int) -> Int {
        self.extreme(left, right, true)
    }

    pub(super) fn max(&mut self, left: &Int, right: &Int) -> Int {
        self.extreme(left, right, false)
    }

    fn extreme(&mut self, left: &Int, right: &Int, is_min: bool) -> Int {
        for (lower, upper) in [(left, right), (right, left)] {
            if lower.range.max <= upper.range.min {
                return if is_min { lower } else { upper }.clone();
            }
        }
        let (left, right) =
            if left.range.as_point().is_some() { (right, left) } else { (left, right) };
        let is_less = self.compare(IntCC::SignedLessThan, left, right);
        if is_min {
            self.select(is_less, left, right, left.range.lesser(&right.range))
        } else {
            self.select(is_less, right, left, left.range.greater(&right.range))
        }
    }

    pub(super) fn clamp(&mut self, int: &Int, bounds: &Interval) -> Int {
        let [min, max] = [&bounds.min, &bounds.max].map(|bound| self.constant(bound.clone()));
        let raised = self.max(int, &min);
        self.min(&raised, &max)
    }
}
