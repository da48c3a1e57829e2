//! Shifts of integers of any length.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Emitter;
use super::int::Int;
use crate::Interval;
use crate::interval::power_of_two;

impl Emitter<'_, '_> {
    pub(super) fn shift_left(&mut self, int: &Int, bits: u32) -> Int {
        let range = int.range.times(&power_of_two(bits));
        if let Some(value) = range.as_point() {
            return self.constant(value.clone());
        }
        let (skipped, bits) = (bits as usize / 64, i64::from(bits % 64));
        let source = self.resize(int, range.words() - skipped);
        let mut words = vec![self.word(0); skipped];
        words.push(self.ins().ishl_imm_u(source[0], bits));
        words.extend(source.windows(2).map(|pair| self.funnel(pair[0], pair[1], 64 - bits)));
        Int::new(words, range)
    }

    /// `int / 2^bits`, rounded down.
    pub(super) fn shift_right(&mut self, int: &Int, bits: u32) -> Int {
        let range = int.range.shift_right(bits);
        if let Some(value) = range.as_point() {
            return self.constant(value.clone());
        }
        let (skipped, bits) = (bits as usize / 64, i64::from(bits % 64));
        let source = self.resize(int, int.words.len().max(skipped + range.words()));
        let word = |index: usize| match source.get(index + 1) {
            Some(&high) => self.funnel(source[index], high, bits),
            None if int.range.is_signed() => self.ins().sshr_imm_u(source[index], bits),
            None => self.ins().ushr_imm_u(source[index], bits),
        };
        Int::new((skipped..skipped + range.words()).map(word).collect(), range)
    }

    /// The word that starts `offset` bits into the pair, for an offset from 0 to 64.
    fn funnel(&mut self, low: Value, high: Value, offset: i64) -> Value {
        match offset {
            0 => low,
            64 => high,
            _ => {
                let (low, high) =
                    (self.ins().ushr_imm_u(low, offset), self.ins().ishl_imm_u(high, 64 - offset));
                self.ins().bor(high, low)
            }
        }
    }

    /// Shifts the words left by `bits` modulo 64, dropping what leaves the top.
    fn shift_words_left(&mut self, words: &[Value], bits: Value) -> Vec<Value> {
        // Shifts count modulo 64, so a shift by `64 - bits` is one by 1 and one by `!bits`.
        let rest = self.ins().bnot(bits);
        let mut shifted = vec![self.ins().ishl(words[0], bits)];
        for pair in words.windows(2) {
            let halved = self.ins().ushr_imm_u(pair[0], 1);
            let (low, high) = (self.ins().ushr(halved, rest), self.ins().ishl(pair[1], bits));
            shifted.push(self.ins().bor(high, low));
        }
        shifted
    }

    /// Moves the words up by one place if `condition` holds, dropping the top one.
    fn raise_words_if(&mut self, words: &[Value], condition: Value) -> Vec<Value> {
        let lower = std::iter::once(self.word(0)).chain(words.iter().copied());
        lower.zip(words).map(|(lower, &word)| self.ins().select(condition, lower, word)).collect()
    }

    /// An unsigned `int` shifted until its top bit is set, unless it is zero, and that shift.
    pub(super) fn normalise(&mut self, int: &Int) -> (Int, Value) {
        let mut words = int.words.clone();
        let mut shift = self.word(0);
        for _ in 1..words.len() {
            let is_short = self.ins().icmp_imm_u(IntCC::Equal, words[words.len() - 1], 0);
            words = self.raise_words_if(&words, is_short);
            let longer = self.ins().iadd_imm_u(shift, 64);
            shift = self.ins().select(is_short, longer, shift);
        }
        let bits = self.ins().clz(words[words.len() - 1]);
        (Int::unsigned(&self.shift_words_left(&words, bits)), self.ins().iadd(shift, bits))
    }

    /// An unsigned `int` shifted right by `bits`, which is at most `int.range.bits()`.
    pub(super) fn shift_right_by(&mut self, int: &Int, bits: Value) -> Int {
        let zero = self.word(0);
        let mut words = int.words.clone();
        for stride in (0..=words.len().ilog2()).map(|power| 1 << power) {
            let applies = self.ins().band_imm_u(bits, 64 * stride as i64);
            for index in 0..words.len() {
                let higher = words.get(index + stride).copied().unwrap_or(zero);
                words[index] = self.ins().select(applies, higher, words[index]);
            }
        }
        let rest = self.ins().bnot(bits);
        for index in 0..words.len() {
            words[index] = self.ins().ushr(words[index], bits);
            if let Some(&higher) = words.get(index + 1) {
                let doubled = self.ins().ishl_imm_u(higher, 1);
                let high = self.ins().ishl(doubled, rest);
                words[index] = self.ins().bor(words[index], high);
            }
        }
        Int::new(words, Interval::new(0, int.range.max.clone()))
    }
}
