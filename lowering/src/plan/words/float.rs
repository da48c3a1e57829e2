//! Floating-point values, and the conversions between them and counts.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use fixlift_ir::range::Ratio;
use fixlift_ir::{Interval, Layout};
use num_bigint::BigInt;

use super::Words;
use super::int::Int;
use super::scale::{SignedFactors, Unchecked};
use crate::plan::floats::FloatFormat;
use crate::plan::{Divider, Division, Scaling};
use crate::row::Value;

impl Words {
    /// The bits of a float in a word, with copies of the sign above them.
    fn float_bits(&mut self, value: Value, layout: Layout) -> Value {
        let integer = if layout == Layout::F32 { Layout::I32 } else { Layout::I64 };
        let bits = self.code.bitcast(integer, value);
        self.widen(bits, integer).low()
    }

    fn float_with_bits(&mut self, word: Value, layout: Layout) -> Value {
        let bits = if layout == Layout::F32 { self.code.ireduce(Layout::I32, word) } else { word };
        self.code.bitcast(layout, bits)
    }

    pub(super) fn change_format(&mut self, value: Value, layout: Layout) -> Value {
        match (self.code.layout(value), layout) {
            (Layout::F32, Layout::F64) => self.code.fpromote(Layout::F64, value),
            (Layout::F64, Layout::F32) => self.code.fdemote(Layout::F32, value),
            _ => value,
        }
    }

    pub(super) fn is_not_finite(&mut self, value: Value, layout: Layout) -> Value {
        let (size, infinity) = (self.code.fabs(value), self.code.fconst(layout, f64::INFINITY));
        self.code.fcmp(FloatCC::UnorderedOrGreaterThanOrEqual, size, infinity)
    }

    pub(super) fn is_float_outside(
        &mut self,
        value: Value,
        bounds: [f64; 2],
        layout: Layout,
    ) -> Value {
        let [first, last] = bounds.map(|bound| self.code.fconst(layout, bound));
        let is_below = self.code.fcmp(FloatCC::UnorderedOrLessThan, value, first);
        let is_above = self.code.fcmp(FloatCC::GreaterThan, value, last);
        self.code.bor(is_below, is_above)
    }

    /// `right` if it stands in `order` to `left` or if `left` is a NaN, else `left`.
    pub(super) fn float_extreme(&mut self, order: FloatCC, left: Value, right: Value) -> Value {
        let (beats, is_nan) =
            (self.code.fcmp(order, right, left), self.code.fcmp(FloatCC::Unordered, left, left));
        let picks_right = self.code.bor(beats, is_nan);
        self.code.select(picks_right, right, left)
    }

    /// Targets differ in the sign and payload of a NaN that they make; results must not.
    pub(super) fn canonical(&mut self, value: Value, layout: Layout) -> Value {
        let (is_nan, nan) =
            (self.code.fcmp(FloatCC::Unordered, value, value), self.code.fconst(layout, f64::NAN));
        self.code.select(is_nan, nan, value)
    }

    /// The neighbouring value. Magnitudes are ordered as their bits are.
    pub(super) fn adjacent(&mut self, value: Value, upward: bool, layout: Layout) -> Value {
        let forward = if upward { value } else { self.code.fneg(value) };
        // Adding zero makes a negative zero positive, whose successor is the next bit pattern.
        let zero = self.code.fconst(layout, 0.0);
        let forward = self.code.fadd(forward, zero);
        let bits = self.float_bits(forward, layout);
        let sign = self.code.sshr_imm(bits, 63);
        let step = self.code.bor_imm(sign, 1);
        let next = self.code.iadd(bits, step);
        let (next, infinity) =
            (self.float_with_bits(next, layout), self.code.fconst(layout, f64::INFINITY));
        let moves = self.code.fcmp(FloatCC::LessThan, forward, infinity);
        let next = self.code.select(moves, next, forward);
        if upward { next } else { self.code.fneg(next) }
    }

    pub(super) fn divide_as_floats(
        &mut self,
        ratio: &Ratio,
        operands: &[Int],
        format: Layout,
        layout: Layout,
    ) -> Value {
        let dividend = self.dividend(ratio, operands);
        let dividend = self.code.fcvt_from_sint(format, dividend.low());
        let denominator =
            num_traits::ToPrimitive::to_f64(&ratio.denominator).expect("a BigInt converts");
        let mut divisor = self.code.fconst(format, denominator);
        if let Some(place) = ratio.divisor {
            let variable = self.code.fcvt_from_sint(format, operands[place].low());
            divisor = self.code.fmul(variable, divisor);
        }
        // An exact zero has no sign, but a negative divisor would give it one.
        let (quotient, zero) = (self.code.fdiv(dividend, divisor), self.code.fconst(format, 0.0));
        let quotient =
            if ratio.divisor.is_some() { self.code.fadd(quotient, zero) } else { quotient };
        self.change_format(quotient, layout)
    }

    pub(super) fn pack_float(
        &mut self,
        ratio: &Ratio,
        exponent: i64,
        divider: &Divider,
        operands: &[Int],
        layout: Layout,
    ) -> Value {
        let (SignedFactors { magnitudes: [x, y], sign }, variable) =
            self.magnitudes(ratio, operands);
        let magnitude = self.multiply(&x, &y);
        let is_nonzero = self.any_bits(&magnitude.words);
        let mut exponent = self.word(exponent);
        let (product, raised) = self.normalise_within(&magnitude, &ratio.product);
        exponent = self.code.isub(exponent, raised);
        let variable = variable.zip(ratio.divisors.as_ref()).map(|(variable, range)| {
            let (variable, raised) = self.normalise_within(&variable, range);
            exponent = self.code.iadd(exponent, raised);
            variable
        });

        let numerator = self.constant(ratio.numerator.magnitude().clone());
        let dividend = self.multiply(&product, &numerator);
        let divisor = self.whole_divisor(variable.as_ref(), ratio);
        let quotient = self.divide(&dividend, &ratio.denominator, variable.as_ref(), divider).value;
        let remainder = self.remainder_of(&dividend, &divisor, &quotient);
        // At least four bits will be rounded off, so the last one can stand for the remainder.
        let is_inexact = self.compare_to(IntCC::NotEqual, &remainder, 0);
        let is_inexact = self.boolean(is_inexact).low();
        let significand = self.code.bor(quotient.low(), is_inexact);

        let mut bits = self.round_to_format(significand, exponent, FloatFormat::of(layout));
        if let Some(sign) = sign {
            let sign = self.code.ishl_imm(sign, i64::from(layout.bits() - 1));
            bits = self.code.bor(bits, sign);
        }
        let bits = self.code.select(is_nonzero, bits, is_nonzero);
        self.float_with_bits(bits, layout)
    }

    fn normalise_within(&mut self, magnitude: &Int, range: &Interval) -> (Int, Value) {
        let words = self.resize(magnitude, range.words());
        let (normalised, raised) = self.normalise(&Int::unsigned(&words));
        (self.assume(&normalised, range.clone()), raised)
    }

    /// The bits of the float nearest to `significand * 2^exponent`, for a significand of 57 to 60 bits.
    fn round_to_format(
        &mut self,
        significand: Value,
        exponent: Value,
        format: FloatFormat,
    ) -> Value {
        // The bits to drop: all beyond the precision, and all below the last bit of a subnormal.
        let (zeros, spare) =
            (self.code.clz(significand), self.word(i64::from(64 - format.precision)));
        let (beyond_precision, least) =
            (self.code.isub(spare, zeros), self.word(format.least_exponent));
        let below_subnormal = self.code.isub(least, exponent);
        let dropped = self.code.smax(beyond_precision, below_subnormal);
        let field = self.code.isub(dropped, below_subnormal);
        // Dropping 62 bits already leaves less than a half.
        let most = self.word(62);
        let dropped = self.code.smin(dropped, most);

        // Ties to even: add a half less one, and one more if the floor is odd.
        let (floor, ones) = (self.code.ushr(significand, dropped), self.word(i64::MAX));
        let (is_odd, kept) = (self.code.band_imm(floor, 1), self.code.ineg(dropped));
        let almost_half = self.code.ushr(ones, kept);
        let bias = self.code.iadd(almost_half, is_odd);
        let biased = self.code.iadd(significand, bias);
        let rounded = self.code.ushr(biased, dropped);

        // The hidden bit adds the 1 that a normal value's field lacks, and a carry adds another.
        let special = self.word(format.special_field);
        let field = self.code.smin(field, special);
        let [field, infinity] =
            [field, special].map(|it| self.code.ishl_imm(it, i64::from(format.precision - 1)));
        let bits = self.code.iadd(field, rounded);
        self.code.umin(bits, infinity)
    }

    /// The count for a finite float; see [`Method::UnpackFloat`](crate::plan::Method::UnpackFloat).
    pub(super) fn unpack_float(
        &mut self,
        (value, layout): (Value, Layout),
        multiplier: &BigInt,
        [exponent_offset, longest_shift]: [i64; 2],
        scaling: &Scaling,
    ) -> Unchecked {
        let format = FloatFormat::of(layout);
        let fraction_bits = i64::from(format.precision - 1);
        let bits = self.float_bits(value, layout);
        let sign = self.code.sshr_imm(bits, 63);
        let (above, one) = (self.code.ushr_imm(bits, fraction_bits), self.word(1));
        let field = self.code.band_imm(above, format.special_field);
        let is_normal = self.code.umin(field, one);
        let (hidden, fraction) = (
            self.code.ishl_imm(is_normal, fraction_bits),
            self.code.band_imm(bits, (1 << fraction_bits) - 1),
        );
        let significand = self.code.bor(fraction, hidden);

        // Shift left as far as ever needed, and then back.
        let multiplier = self.constant(multiplier.clone());
        let whole = self.int(vec![significand], Interval::unsigned(format.precision));
        let product = self.multiply(&whole, &multiplier);
        let raised = self.shift_left(&product, longest_shift as u32);
        let (field, start) =
            (self.code.umax(field, one), self.word(longest_shift - exponent_offset));
        let back = self.code.isub(start, field);
        let back = self.int(vec![back], Interval::signed(64));
        let back = self.clamp(&back, &Interval::new(0, raised.range.bits())).low();
        let mut magnitude = self.shift_right_by(&raised, back);

        // The multiplier is odd, so the lowest set bit is the significand's.
        let zeros = self.code.ctz(significand);
        let lowest = self.code.iadd_imm(zeros, longest_shift);
        let loses = self.code.icmp(IntCC::UnsignedGreaterThan, back, lowest);
        let loses = self.boolean(loses).low();
        let sticky = self.code.umin(loses, significand);
        magnitude.words[0] = self.code.bor(magnitude.low(), sticky);
        let magnitude = self.assume(&magnitude, scaling.ratio.product.abs());

        match &scaling.division {
            Division::Magnitudes(divider) => {
                let dividend =
                    SignedFactors { magnitudes: [magnitude, self.constant(1)], sign: Some(sign) };
                self.round_magnitudes(&dividend, None, &scaling.ratio, scaling.rounding, divider)
            }
            Division::None | Division::Shift(_) | Division::Signed { .. } => {
                let dividend =
                    self.negate_if(&magnitude, Some(sign), scaling.ratio.product.clone());
                self.scale(scaling, &[dividend])
            }
        }
    }
}
