//! Exact integers, in as many 64-bit words as their ranges need.

use cranelift_codegen::ir::{InstBuilder, Value, types};
use fixlift_ir::Layout;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

use super::{Emitter, value_type};
use crate::Interval;

/// An integer at run time. It has `range.words()` words, lowest first, and is two's complement if
/// the range is signed.
#[derive(Clone, Debug)]
pub(super) struct Int {
    pub words: Vec<Value>,
    pub range: Interval,
}

impl Int {
    pub fn new(words: Vec<Value>, range: Interval) -> Self {
        debug_assert_eq!(words.len(), range.words());
        Self { words, range }
    }

    /// Any bits, as an unsigned number.
    pub fn unsigned(words: &[Value]) -> Self {
        Self::new(words.to_vec(), Interval::unsigned(64 * words.len() as u32))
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

impl Emitter<'_, '_> {
    pub(super) fn constant(&mut self, value: impl Into<BigInt>) -> Int {
        let range = Interval::point(value);
        Int::new(self.constant_words(&range.min, range.words()), range)
    }

    pub(super) fn constant_words(&mut self, value: &BigInt, count: usize) -> Vec<Value> {
        (0..count).map(|index| self.word(word_of(value, index) as i64)).collect()
    }

    /// The integer that a value of this layout holds.
    pub(super) fn widen(&mut self, value: Value, layout: Layout) -> Int {
        let words = match layout.bits() {
            128 => self.split(value).to_vec(),
            64 => vec![value],
            _ if layout.is_signed() => vec![self.ins().sextend(types::I64, value)],
            _ => vec![self.ins().uextend(types::I64, value)],
        };
        Int::new(words, Interval::of_layout(layout))
    }

    /// The low bits of `int` as a value of this layout.
    pub(super) fn narrow(&mut self, int: &Int, layout: Layout) -> Value {
        match layout.bits() {
            128 => {
                let words = self.resize(int, 2);
                self.join(&words)
            }
            64 => int.low(),
            _ => self.ins().ireduce(value_type(layout), int.low()),
        }
    }

    /// One word, or two as an `i128`.
    pub(super) fn join(&mut self, words: &[Value]) -> Value {
        match *words {
            [word] => word,
            [low, high] => self.ins().iconcat(low, high),
            _ => unreachable!("Cranelift has no integer of {} words", words.len()),
        }
    }

    pub(super) fn split(&mut self, pair: Value) -> [Value; 2] {
        self.ins().isplit(pair).into()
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
            None => Int::new(self.resize(int, range.words()), range),
        }
    }

    /// All ones if `int` is negative, else zero. `None` if it never is.
    pub(super) fn sign_mask(&mut self, int: &Int) -> Option<Value> {
        int.range.is_signed().then(|| match int.range.max.is_negative() {
            true => self.word(-1),
            false => self.ins().sshr_imm_u(int.top(), 63),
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
        Int::new(self.add_words(&left, &right, false), range)
    }

    /// A difference that is known to lie in `range`; higher words are never computed.
    pub(super) fn subtract_within(&mut self, left: &Int, right: &Int, range: Interval) -> Int {
        let [left, right] = [left, right].map(|int| self.resize(int, range.words()));
        Int::new(self.add_words(&left, &right, true), range)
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
            let ty = self.builder.func.dfg.value_type(total);
            let carry_in = carry.take().map(|carry| self.ins().uextend(ty, carry));
            for term in [Some(self.join(right_part)), carry_in].into_iter().flatten() {
                let carry_out;
                (total, carry_out) = match (is_last, subtracts) {
                    (true, false) => (self.ins().iadd(total, term), None),
                    (true, true) => (self.ins().isub(total, term), None),
                    (false, false) => some_second(self.ins().uadd_overflow(total, term)),
                    (false, true) => some_second(self.ins().usub_overflow(total, term)),
                };
                carry = self.either(carry, carry_out);
            }
            match ty {
                types::I128 => words.extend(self.split(total)),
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
        let flipped: Vec<_> = words.into_iter().map(|word| self.ins().bxor(word, mask)).collect();
        Int::new(self.add_words(&flipped, &vec![mask; flipped.len()], true), range)
    }

    pub(super) fn abs(&mut self, int: &Int) -> Int {
        match int.words[..] {
            _ if int.range.as_point().is_some() => self.constant(int.range.reach()),
            [word] if int.range.is_signed() => {
                Int::new(vec![self.ins().iabs(word)], int.range.abs())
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
        Int::new(int.words.iter().map(|&word| self.ins().band(word, mask)).collect(), range)
    }

    /// The low `bits` of `int`, as a signed or an unsigned number.
    pub(super) fn wrap(&mut self, int: &Int, bits: u32, is_signed: bool) -> Int {
        let range = if is_signed { Interval::signed(bits) } else { Interval::unsigned(bits) };
        let mut words = self.resize(int, range.words());
        let top = words.last_mut().expect("there is a word");
        let unused = i64::from(64 * range.words() as u32 - bits);
        if is_signed {
            let raised = self.ins().ishl_imm_u(*top, unused);
            *top = self.ins().sshr_imm_u(raised, unused);
        } else {
            *top = self.ins().band_imm_u(*top, word_of(&range.max, range.words() - 1) as i64);
        }
        Int::new(words, range)
    }
}

fn some_second((first, second): (Value, Value)) -> (Value, Option<Value>) {
    (first, Some(second))
}
