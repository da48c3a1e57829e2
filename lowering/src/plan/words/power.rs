//! Exponentiation by repeated squaring, unrolled over the bits that the exponent can have.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use fixlift_ir::{Interval, Layout};

use super::Words;
use super::divide::Quotient;
use super::int::Int;
use super::scale::Unchecked;
use crate::plan::Fit;
use crate::row::Value;

impl Words {
    /// The product of `base^(2^k)` over the set bits `k` of `exponent`, lowest first.
    fn repeated_squaring<T: Clone>(
        &mut self,
        [one, base]: [T; 2],
        exponent: &Int,
        bits: u32,
        multiply: impl Fn(&mut Self, &T, &T) -> T,
        select: impl Fn(&mut Self, Value, &T, &T) -> T,
    ) -> T {
        let (mut product, mut square) = (one, base);
        for bit in 0..bits {
            if bit > 0 {
                square = multiply(self, &square, &square);
            }
            product = match exponent.range.as_point().map(|exponent| exponent.bit(bit.into())) {
                Some(false) => product,
                Some(true) => multiply(self, &product, &square),
                None => {
                    let (is_set, more) = (
                        self.code.band_imm(exponent.low(), 1 << bit),
                        multiply(self, &product, &square),
                    );
                    select(self, is_set, &more, &product)
                }
            };
        }
        product
    }

    fn integer_squaring(
        &mut self,
        base: Int,
        exponent: &Int,
        bits: u32,
        reduce: impl Fn(&mut Self, &Int) -> Int,
    ) -> Int {
        let one = self.constant(1);
        let multiply = |this: &mut Self, left: &Int, right: &Int| {
            let product = this.multiply(left, right);
            reduce(this, &product)
        };
        self.repeated_squaring(
            [one, base],
            exponent,
            bits,
            multiply,
            |this, condition, then, otherwise| {
                this.select(condition, then, otherwise, then.range.union(&otherwise.range))
            },
        )
    }

    pub(super) fn modular_power(
        &mut self,
        base: &Int,
        exponent: &Int,
        bits: u32,
        reduce: &Fit,
    ) -> Int {
        self.integer_squaring(base.clone(), exponent, bits, |this, product| {
            this.reduce(product, reduce)
        })
    }

    /// Magnitudes are capped at the reach of `unchecked`. If the cap binds, it lies outside the base
    /// range, and so does any product of it that the result uses, since no factor is then below 1.
    pub(super) fn signed_power(
        &mut self,
        base: &Int,
        exponent: &Int,
        bits: u32,
        layout: Layout,
        unchecked: &Interval,
    ) -> Unchecked {
        let parity = self.code.band_imm(exponent.low(), 1);
        let longest = match exponent.range.as_point() {
            Some(exponent) => self.constant(layout.bits() + u32::from(exponent.bit(0))),
            None => {
                let longest = self.code.iadd_imm(parity, i64::from(layout.bits()));
                self.int(vec![longest], Interval::new(layout.bits(), layout.bits() + 1))
            }
        };
        let shortened = self.min(exponent, &longest);
        let (magnitude, cap) = (self.abs(base), self.constant(unchecked.reach().max(1.into())));
        let value = self
            .integer_squaring(magnitude, &shortened, bits, |this, product| this.min(product, &cap));
        let sign = self.sign_mask(base).map(|sign| self.code.select(parity, sign, parity));
        Unchecked::Quotient { quotient: Quotient { value, is_too_large: None }, sign }
    }

    /// A negative exponent takes the reciprocal last, or first if the power would be infinite.
    pub(super) fn float_power(
        &mut self,
        base: Value,
        exponent: &Int,
        bits: u32,
        layout: Layout,
    ) -> Value {
        let (one, magnitude) = (self.code.fconst(layout, 1.0), self.abs(exponent));
        let positive_power = |this: &mut Self, base| {
            let multiply =
                |this: &mut Self, left: &Value, right: &Value| this.code.fmul(*left, *right);
            this.repeated_squaring(
                [one, base],
                &magnitude,
                bits,
                multiply,
                |this, condition, then, otherwise| this.code.select(condition, *then, *otherwise),
            )
        };
        let power = positive_power(self, base);
        if !exponent.range.is_signed() {
            return power;
        }
        let (last, reciprocal) = (self.code.fdiv(one, power), self.code.fdiv(one, base));
        let first = positive_power(self, reciprocal);
        let (size, infinity) = (self.code.fabs(power), self.code.fconst(layout, f64::INFINITY));
        let is_infinite = self.code.fcmp(FloatCC::Equal, size, infinity);
        let inverse = self.code.select(is_infinite, first, last);
        let is_negative = self.compare_to(IntCC::SignedLessThan, exponent, 0);
        self.code.select(is_negative, inverse, power)
    }
}
