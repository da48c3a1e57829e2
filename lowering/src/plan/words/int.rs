//! Exact integers, in as many 64-bit words as their ranges need.

use fixlift_ir::{Interval, Layout};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::Words;
use crate::row::Value;

/// An integer at run time. It has `range.words()` words, lowest first, and is two's complement if
/// the range is signed.
#[derive(Clone, Debug)]
pub(super) struct Int {
    pub words: Vec<Value>,
    pub range: Interval,
}

impl Int {
    /// Any bits, as an unsigned number.
    pub fn unsigned(words: &[Value]) -> Self {
        Self { words: words.to_vec(), range: Interval::unsigned(64 * words.len() as u32) }
    }

    pub fn low(&self) -> Value {
        self.words[0]
    }

    pub fn top(&self) -> Value {
        self.words[self.words.len() - 1]
    }
}

/// Word `index` of `value` in two's complement.
pub(super) fn word_of(value: &BigInt, index: usize) -> u64 {
    ((value >> (64 * index)) & BigInt::from(u64::MAX)).to_u64().expect("the mask leaves one word")
}

impl Words {
    /// The integer that `words` hold, which counts toward the node's width.
    pub(super) fn int(&mut self, words: Vec<Value>, range: Interval) -> Int {
        debug_assert_eq!(words.len(), range.words());
        self.width = self.width.max(range.bits());
        Int { words, range }
    }

    pub(super) fn constant(&mut self, value: impl Into<BigInt>) -> Int {
        let range = Interval::point(value);
        let words = self.constant_words(&range.min, range.words());
        self.int(words, range)
    }

    pub(super) fn constant_words(&mut self, value: &BigInt, count: usize) -> Vec<Value> {
        (0..count).map(|index| self.word(word_of(value, index) as i64)).collect()
    }

    /// A sign mask as the number that it spells: -1 or 0.
    pub(super) fn minus_one_if(&mut self, mask: Value) -> Int {
        self.int(vec![mask], Interval::new(-1, 0))
    }

    /// The integer that a value of this layout holds.
    pub(super) fn widen(&mut self, value: Value, layout: Layout) -> Int {
        let words = match layout.bits() {
            128 => self.code.isplit(value).to_vec(),
            64 => vec![value],
            _ if layout.is_signed() => vec![self.code.sextend(Layout::I64, value)],
            _ => vec![self.code.uextend(Layout::I64, value)],
        };
        Int { words, range: Interval::of_layout(layout) }
    }

    /// The low bits of `int` as a value of this layout.
    pub(super) fn narrow(&mut self, int: &Int, layout: Layout) -> Value {
        match layout.bits() {
            128 => {
                let words = self.resize(int, 2);
                self.join(&words)
            }
            64 => int.low(),
            _ => self.code.ireduce(layout, int.low()),
        }
    }

    /// One word, or two as an `i128`.
    pub(super) fn join(&mut self, words: &[Value]) -> Value {
        match *words {
            [word] => word,
            [low, high] => self.code.iconcat(low, high),
            _ => unreachable!("Cranelift has no integer of {} words", words.len()),
        }
    }

    /// The low `count` words of `int`, extended as far as needed.
    pub(super) fn resize(&mut self, int: &Int, count: usize) -> Vec<Value> {
        if let Some(value) = int.range.as_point() {
            return self.constant_words(value, count);
        }
        let mut words = int.words.clone();
        if count > words.len() {
            let extension = self.sign_mask(int).unwrap_or_else(|| self.word(0));
            words.resize(count, extension);
        }
        words.truncate(count);
        words
    }

    /// `int`, which is known to lie in `range`, or to be congruent to a member modulo the words.
    pub(super) fn assume(&mut self, int: &Int, range: Interval) -> Int {
        match range.as_point() {
            Some(value) => self.constant(value.clone()),
            None => {
                let words = self.resize(int, range.words());
                self.int(words, range)
            }
        }
    }

    /// All ones if `int` is negative, else zero. `None` if it never is.
    pub(super) fn sign_mask(&mut self, int: &Int) -> Option<Value> {
        if !int.range.is_signed() {
            return None;
        }
        Some(if int.range.max.is_negative() {
            self.word(-1)
        } else {
            self.code.sshr_imm(int.top(), 63)
        })
    }

    pub(super) fn add(&mut self, left: &Int, right: &Int) -> Int {
        self.add_within(left, right, &left.range + &right.range)
    }

    pub(super) fn subtract(&mut self, left: &Int, right: &Int) -> Int {
        self.subtract_within(left, right, &left.range - &right.range)
    }

    /// A sum that is known to lie in `range`; higher words are never computed.
    pub(super) fn add_within(&mut self, left: &Int, right: &Int, range: Interval) -> Int {
        let [left, right] = [left, right].map(|int| self.resize(int, range.words()));
        let words = self.add_words(&left, &right, false);
        self.int(words, range)
    }

    /// A difference that is known to lie in `range`; higher words are never computed.
    pub(super) fn subtract_within(&mut self, left: &Int, right: &Int, range: Interval) -> Int {
        let [left, right] = [left, right].map(|int| self.resize(int, range.words()));
        let words = self.add_words(&left, &right, true);
        self.int(words, range)
    }

    /// The sum or difference of equally many words, modulo their size. Words go in pairs, because
    /// Cranelift chains the carry flag only within an `i128`.
    pub(super) fn add_words(
        &mut self,
        left: &[Value],
        right: &[Value],
        subtracts: bool,
    ) -> Vec<Value> {
        let mut words = Vec::with_capacity(left.len());
        let mut carry = None;
        for (left_part, right_part) in left.chunks(2).zip(right.chunks(2)) {
            let is_last = words.len() + left_part.len() == left.len();
            let mut total = self.join(left_part);
            let ty = self.code.layout(total);
            let carry_in = carry.take().map(|carry| self.code.uextend(ty, carry));
            for term in [Some(self.join(right_part)), carry_in].into_iter().flatten() {
                let carry_out;
                (total, carry_out) = match (is_last, subtracts) {
                    (true, false) => (self.code.iadd(total, term), None),
                    (true, true) => (self.code.isub(total, term), None),
                    (false, false) => some_second(self.code.uadd_overflow(total, term)),
                    (false, true) => some_second(self.code.usub_overflow(total, term)),
                };
                carry = self.either(carry, carry_out);
            }
            match ty {
                Layout::I128 => words.extend(self.code.isplit(total)),
                _ => words.push(total),
            }
        }
        words
    }

    /// `-int` where `mask` is all ones and `int` where it is zero, known to lie in `range`.
    pub(super) fn negate_if(&mut self, int: &Int, mask: Option<Value>, range: Interval) -> Int {
        let Some(mask) = mask else { return self.assume(int, range) };
        // `-x = !x + 1`, and `!x - mask` adds that one.
        let words = self.resize(int, range.words());
        let flipped: Vec<_> = words.into_iter().map(|word| self.code.bxor(word, mask)).collect();
        let words = self.add_words(&flipped, &vec![mask; flipped.len()], true);
        self.int(words, range)
    }

    pub(super) fn abs(&mut self, int: &Int) -> Int {
        match int.words[..] {
            _ if int.range.as_point().is_some() => self.constant(int.range.reach()),
            [word] if int.range.is_signed() => {
                let words = vec![self.code.iabs(word)];
                self.int(words, int.range.abs())
            }
            _ => {
                let mask = self.sign_mask(int);
                self.negate_if(int, mask, int.range.abs())
            }
        }
    }

    /// `int` where `mask` is all ones, and zero where it is zero.
    pub(super) fn masked(&mut self, int: &Int, mask: Value) -> Int {
        let range = int.range.union(&Interval::point(0));
        let words = int.words.iter().map(|&word| self.code.band(word, mask)).collect();
        self.int(words, range)
    }

    /// The low `bits` of `int`, as a signed or an unsigned number.
    pub(super) fn wrap(&mut self, int: &Int, bits: u32, is_signed: bool) -> Int {
        let range = if is_signed { Interval::signed(bits) } else { Interval::unsigned(bits) };
        let mut words = self.resize(int, range.words());
        let top = words.last_mut().expect("there is a word");
        let unused = i64::from(64 * range.words() as u32 - bits);
        if is_signed {
            let raised = self.code.ishl_imm(*top, unused);
            *top = self.code.sshr_imm(raised, unused);
        } else {
            *top = self.code.band_imm(*top, word_of(&range.max, range.words() - 1) as i64);
        }
        self.int(words, range)
    }
}

fn some_second((first, second): (Value, Value)) -> (Value, Option<Value>) {
    (first, Some(second))
}
