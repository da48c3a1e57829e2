//! Division of long magnitudes by a variable, with digits estimated in binary64.
//!
//! An estimate only chooses how much to take from the remainder `r`, which stays an exact integer.
//! With `e = 2^-53`, converting `r` and the divisor `d` costs `3e` each, and a division, a product
//! and a difference `e` each. The reciprocal is lowered by `10e`, so an estimate of `r / d` is never
//! too large, and is less than `20e` too small.
//!
//! A digit at place `s` is taken when `r / d < 2^(s + 51)`. It falls short of `r / (d * 2^s)` by less
//! than `2^51 * 20e = 5`, and 1 for rounding down, and 1/8 for the words that are not converted. So
//! it leaves `0 <= r / d < 2^(s + 3)`.
//!
//! The last digit is taken when `r / d < 2^47`, where the estimate is less than a half too small.
//! Rounded to nearest, it is the floor or one more, and the sign of the remainder tells which.

use cranelift_codegen::ir::condcodes::IntCC;
use fixlift_ir::range::power_of_two;
use fixlift_ir::{Interval, Layout};

use super::Words;
use super::divide::Quotient;
use super::int::Int;
use crate::block::Lane;
use crate::plan::divider::ESTIMATED_DIGIT_BITS;
use crate::row::Value;

/// `1 - 10e`.
const JUST_BELOW_ONE: f64 = 1.0 - 5.0 * f64::EPSILON;
pub(super) const MAGIC: f64 = Lane::F64.magic();

impl Words {
    /// `dividend / divisor`, which lies in `quotients`.
    pub(super) fn divide_by_estimates(
        &mut self,
        dividend: &Int,
        divisor: &Int,
        quotient_bits: u32,
        places: &[u32],
        quotients: Interval,
    ) -> Quotient {
        let found = quotients.clamp(&Interval::unsigned(quotient_bits));
        let so_far = Interval::new(0, found.max.clone());
        let (almost_one, size) =
            (self.code.fconst(Layout::F64, JUST_BELOW_ONE), self.approximate(divisor));
        let reciprocal = self.code.fdiv(almost_one, size);

        let (mut remainder, mut quotient) = (dividend.clone(), self.constant(0));
        let mut first_digit = None;
        for &place in &places[..places.len() - 1] {
            let estimate = self.estimate(&remainder, reciprocal, place);
            let half = self.code.fconst(Layout::F64, 0.5);
            let lowered = self.code.fsub(estimate, half);
            let digit = self.nearest_digit(lowered);
            first_digit.get_or_insert(digit.low());

            let left = (&divisor.range.max << (place + 3)) - 1u8;
            let left = Interval::new(0, left.min(remainder.range.max.clone()));
            let taken = self.placed_product(&digit, place, divisor, left.words());
            remainder = self.subtract_within(&remainder, &taken, left);
            let placed = self.shift_left(&digit, place);
            quotient = self.add_within(&quotient, &placed, so_far.clone());
        }

        let estimate = self.estimate(&remainder, reciprocal, 0);
        let digit = self.nearest_digit(estimate);
        let excess = self.excess(&remainder, divisor, &digit);
        let last = self.add_within(&digit, &excess, digit.range.clone());

        let first_digit = first_digit.unwrap_or(digit.low());
        let is_too_large =
            (found != quotients).then(|| self.is_too_long(first_digit, quotient_bits - places[0]));
        Quotient { value: self.add_within(&quotient, &last, found), is_too_large }
    }

    /// -1 if `estimate` is above `dividend / divisor`, and otherwise 0. It is less than 1 from it.
    pub(super) fn excess(&mut self, dividend: &Int, divisor: &Int, estimate: &Int) -> Int {
        let remainders = Interval::new(-&divisor.range.max, &divisor.range.max - 1);
        let taken = self.placed_product(estimate, 0, divisor, remainders.words());
        let remainder = self.subtract_within(dividend, &taken, remainders);
        let sign = self.sign_mask(&remainder).expect("the range has negative members");
        self.minus_one_if(sign)
    }

    /// Whether a first digit is above 3/4 of `2^bits`. That of a quotient which needs more bits is,
    /// since larger estimates have larger patterns up to infinity; that of one up to 5/8 is not.
    pub(super) fn is_too_long(&mut self, first_digit: Value, bits: u32) -> Value {
        self.code.icmp_imm(IntCC::UnsignedGreaterThan, first_digit, 3 << (bits - 2))
    }

    /// About `remainder * reciprocal / 2^place`.
    fn estimate(&mut self, remainder: &Int, reciprocal: Value, place: u32) -> Value {
        let dropped = place.saturating_sub(3) / 64 * 64;
        let top = self.shift_right(remainder, dropped);
        let size = self.approximate(&top);
        let factor = match place - dropped {
            0 => reciprocal,
            bits => {
                let unit = self.code.fconst(Layout::F64, 0.5f64.powi(bits as i32));
                self.code.fmul(reciprocal, unit)
            }
        };
        self.code.fmul(size, factor)
    }

    fn nearest_digit(&mut self, estimate: Value) -> Int {
        let magic = self.code.fconst(Layout::F64, MAGIC);
        let biased = self.code.fadd(estimate, magic);
        let words = vec![self.unbias(biased, MAGIC)];
        self.int(words, Interval::unsigned(ESTIMATED_DIGIT_BITS))
    }

    /// What was added to `magic` to give `biased`, in units of their last bit.
    pub(super) fn unbias(&mut self, biased: Value, magic: f64) -> Value {
        let bits = self.code.bitcast(Layout::I64, biased);
        self.code.iadd_imm(bits, -(magic.to_bits() as i64))
    }

    pub(super) fn float_of_word(&mut self, word: Value) -> Value {
        self.code.fcvt_from_sint(Layout::F64, word)
    }

    /// The low `words` of `digit * 2^place * divisor`.
    fn placed_product(&mut self, digit: &Int, place: u32, divisor: &Int, words: usize) -> Int {
        let early = if digit.range.bits() + place % 64 <= 64 { place % 64 } else { 0 };
        let factor = self.shift_left(digit, early);
        let low_words = Interval::unsigned(64 * (words as u32).saturating_sub(place / 64).max(1));
        let whole = Interval::new(0, &factor.range.max * &divisor.range.max);
        let range = if low_words.covers(&whole) { whole } else { low_words };
        let product = self.multiply_within(&factor, divisor, range);
        self.shift_left(&product, place - early)
    }

    /// A magnitude to within `3e`.
    ///
    /// Only signed words convert in one instruction, so a word with its top bit set counts as
    /// negative and carries one into the next. The first word that is not zero is rounded by `e`.
    /// The word after it is at most as large as their sum, so the two roundings there cost `2e`, and
    /// they follow a first word that was exact or else hardly count. Later words change nothing.
    pub(super) fn approximate(&mut self, magnitude: &Int) -> Value {
        let below_top = 64 * (magnitude.words.len() as u32 - 1);
        let top = (&magnitude.range.max + (power_of_two(below_top) >> 1)) >> below_top;
        let is_tight = top == power_of_two(63);
        let count = magnitude.words.len() + usize::from(top > power_of_two(63));

        let (mut digits, mut carry) = (Vec::new(), None);
        for word in self.resize(magnitude, count) {
            let digit = carry.map_or(word, |carry| self.code.iadd(word, carry));
            let signs = self.code.bor(digit, word);
            carry = Some(self.code.ushr_imm(signs, 63));
            digits.push(self.float_of_word(digit));
        }
        let top = digits.pop().expect("there is a word");
        let top = if is_tight { self.code.fabs(top) } else { top };
        digits.into_iter().rfold(top, |higher, digit| {
            let base = self.code.fconst(Layout::F64, 2f64.powi(64));
            let raised = self.code.fmul(higher, base);
            self.code.fadd(raised, digit)
        })
    }
}
