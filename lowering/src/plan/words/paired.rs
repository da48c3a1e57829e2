//! Division of long magnitudes by a variable, with a quotient of up to 96 bits estimated all at once.
//!
//! With `e = 2^-53`, the dividend `n` and the divisor `d` are each held as a pair of floats: a head,
//! and a tail below `5e` of it, which together are within `13e^2`. For `q = n / d < 2^b`, the heads
//! give a first digit `q1` at place `b - 50`, within `2^(b - 51) + 10e * 2^b < 2^47` of `q`.
//!
//! The rest `n - q1 * d` takes three roundings of values below `2^48 * d`, which cost `d * 3/32`, and
//! the pairs' own errors cost `d / 64`. Dividing it by `d` costs `4e * 2^47 = 1/16`. So the second
//! digit, rounded to nearest, leaves the sum less than 1 from `q`, and the sign of the exact
//! remainder tells whether that is the floor or one more.

use fixlift_ir::{Interval, Layout};

use super::Words;
use super::divide::Quotient;
use super::estimate::MAGIC;
use super::int::Int;
use crate::row::Value;

const FIRST_DIGIT_BITS: u32 = 50;
const LIMB_BITS: u32 = f64::MANTISSA_DIGITS;

struct Pair {
    head: Value,
    tail: Option<Value>,
}

impl Words {
    /// `dividend / divisor`, which lies in `quotients`.
    pub(super) fn divide_by_pairs(
        &mut self,
        dividend: &Int,
        divisor: &Int,
        quotient_bits: u32,
        quotients: Interval,
    ) -> Quotient {
        let place = quotient_bits.saturating_sub(FIRST_DIGIT_BITS);
        let (d, n, one) =
            (self.pair(divisor), self.pair(dividend), self.code.fconst(Layout::F64, 1.0));
        let reciprocal = self.code.fdiv(one, d.head);

        let magic = MAGIC * 2f64.powi(place as i32);
        let bias = self.code.fconst(Layout::F64, magic);
        let biased = self.code.fma(n.head, reciprocal, bias);
        let minus_first = self.code.fsub(bias, biased);
        let first = self.unbias(biased, magic);
        let first = self.int(vec![first], Interval::unsigned(63));

        let mut rest = self.code.fma(minus_first, d.head, n.head);
        rest = n.tail.map_or(rest, |tail| self.code.fadd(rest, tail));
        rest = d.tail.map_or(rest, |tail| self.code.fma(minus_first, tail, rest));
        let bias = self.code.fconst(Layout::F64, MAGIC);
        let biased = self.code.fma(rest, reciprocal, bias);
        let second = self.unbias(biased, MAGIC);
        let second = self.int(vec![second], Interval::signed(64));

        let found = quotients.clamp(&Interval::unsigned(quotient_bits));
        let is_too_large =
            (found != quotients).then(|| self.is_too_long(first.low(), quotient_bits - place));
        let estimates = Interval::new(0, &found.max + u8::from(is_too_large.is_none()));
        let placed = self.shift_left(&first, place);
        let estimate = self.add_within(&placed, &second, estimates);
        let excess = self.excess(dividend, divisor, &estimate);
        Quotient { value: self.add_within(&estimate, &excess, found), is_too_large }
    }

    /// A magnitude of at most six limbs, summed from the top. The head so far is zero or above the
    /// next limb, so what each addition loses is found exactly (Dekker's Fast2Sum).
    fn pair(&mut self, magnitude: &Int) -> Pair {
        let mut pair: Option<Pair> = None;
        for place in (0..magnitude.range.bits()).step_by(LIMB_BITS as usize).rev() {
            let mut limb = self.shift_right(magnitude, place);
            if pair.is_some() {
                limb = self.wrap(&limb, LIMB_BITS, false);
            }
            let limb = self.float_of_word(limb.low());
            let worth = self.code.fconst(Layout::F64, 2f64.powi(place as i32));
            let plus_limb = |this: &mut Self, value| match place {
                0 => this.code.fadd(limb, value),
                _ => this.code.fma(limb, worth, value),
            };
            pair = Some(match pair {
                None => Pair { head: self.code.fmul(limb, worth), tail: None },
                Some(Pair { head: before, tail }) => {
                    let head = plus_limb(self, before);
                    let not_added = self.code.fsub(before, head);
                    let lost = plus_limb(self, not_added);
                    Pair { head, tail: Some(tail.map_or(lost, |it| self.code.fadd(it, lost))) }
                }
            });
        }
        pair.expect("a range has a bit")
    }
}
