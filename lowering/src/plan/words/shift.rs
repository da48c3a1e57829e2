//! Shifts of integers of any length.

use cranelift_codegen::ir::condcodes::IntCC;
use fixlift_ir::Interval;
use fixlift_ir::range::power_of_two;

use super::Words;
use super::int::Int;
use crate::row::Value;

impl Words {
    pub(super) fn shift_left(&mut self, int: &Int, bits: u32) -> Int {
        let range = int.range.times(&power_of_two(bits));
        if let Some(value) = range.as_point() {
            return self.constant(value.clone());
        }
        let (skipped, bits) = (bits as usize / 64, i64::from(bits % 64));
        let source = self.resize(int, range.words() - skipped);
        let mut words = vec![self.word(0); skipped];
        words.push(self.code.ishl_imm(source[0], bits));
        words.extend(source.windows(2).map(|pair| self.funnel(pair[0], pair[1], 64 - bits)));
        self.int(words, range)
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
            None if int.range.is_signed() => self.code.sshr_imm(source[index], bits),
            None => self.code.ushr_imm(source[index], bits),
        };
        let words = (skipped..skipped + range.words()).map(word).collect();
        self.int(words, range)
    }

    /// The word that starts `offset` bits into the pair, for an offset from 0 to 64.
    fn funnel(&mut self, low: Value, high: Value, offset: i64) -> Value {
        match offset {
            0 => low,
            64 => high,
            _ => {
                let (low, high) =
                    (self.code.ushr_imm(low, offset), self.code.ishl_imm(high, 64 - offset));
                self.code.bor(high, low)
            }
        }
    }

    /// Shifts the words left by `bits` modulo 64, dropping what leaves the top.
    fn shift_words_left(&mut self, words: &[Value], bits: Value) -> Vec<Value> {
        // Shifts count modulo 64, so a shift by `64 - bits` is one by 1 and one by `!bits`.
        let rest = self.code.bnot(bits);
        let mut shifted = vec![self.code.ishl(words[0], bits)];
        for pair in words.windows(2) {
            let halved = self.code.ushr_imm(pair[0], 1);
            let (low, high) = (self.code.ushr(halved, rest), self.code.ishl(pair[1], bits));
            shifted.push(self.code.bor(high, low));
        }
        shifted
    }

    /// Moves the words up by one place if `condition` holds, dropping the top one.
    fn raise_words_if(&mut self, words: &[Value], condition: Value) -> Vec<Value> {
        let lower = std::iter::once(self.word(0)).chain(words.iter().copied());
        lower.zip(words).map(|(lower, &word)| self.code.select(condition, lower, word)).collect()
    }

    /// An unsigned `int` shifted until its top bit is set, unless it is zero, and that shift.
    pub(super) fn normalise(&mut self, int: &Int) -> (Int, Value) {
        let mut words = int.words.clone();
        let mut shift = self.word(0);
        for _ in 1..words.len() {
            let is_short = self.code.icmp_imm(IntCC::Equal, words[words.len() - 1], 0);
            words = self.raise_words_if(&words, is_short);
            let longer = self.code.iadd_imm(shift, 64);
            shift = self.code.select(is_short, longer, shift);
        }
        let bits = self.code.clz(words[words.len() - 1]);
        (Int::unsigned(&self.shift_words_left(&words, bits)), self.code.iadd(shift, bits))
    }

    /// An unsigned `int` shifted right by `bits`, which is at most `int.range.bits()`.
    pub(super) fn shift_right_by(&mut self, int: &Int, bits: Value) -> Int {
        let zero = self.word(0);
        let mut words = int.words.clone();
        for stride in (0..=words.len().ilog2()).map(|power| 1 << power) {
            let applies = self.code.band_imm(bits, 64 * stride as i64);
            for index in 0..words.len() {
                let higher = words.get(index + stride).copied().unwrap_or(zero);
                words[index] = self.code.select(applies, higher, words[index]);
            }
        }
        let rest = self.code.bnot(bits);
        for index in 0..words.len() {
            words[index] = self.code.ushr(words[index], bits);
            if let Some(&higher) = words.get(index + 1) {
                let doubled = self.code.ishl_imm(higher, 1);
                let high = self.code.ishl(doubled, rest);
                words[index] = self.code.bor(words[index], high);
            }
        }
        self.int(words, Interval::new(0, int.range.max.clone()))
    }
}
