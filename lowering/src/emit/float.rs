//! Floating-point values, and the conversions between them and counts.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types};
use fixlift_ir::Layout;
use num_bigint::BigInt;

use super::int::Int;
use super::scale::{SignedFactors, Unchecked};
use super::{Emitter, value_type};
use crate::Interval;
use crate::plan::{Divider, Division, Format, Ratio, Scaling};

impl Emitter<'_, '_> {
    pub(super) fn float(&mut self, value: f64, layout: Layout) -> Value {
        match layout {
            Layout::F32 => self.ins().f32const(value as f32),
            _ => self.ins().f64const(value),
        }
    }

    /// The bits of a float in a word, with copies of the sign above them.
    fn float_bits(&mut self, value: Value, layout: Layout) -> Value {
        let integer = if layout == Layout::F32 { Layout::I32 } else { Layout::I64 };
        let bits = self.ins().bitcast(value_type(integer), MemFlagsData::new(), value);
        self.widen(bits, integer).low()
    }

    fn float_with_bits(&mut self, word: Value, layout: Layout) -> Value {
        let bits = if layout == Layout::F32 { self.ins().ireduce(types::I32, word) } else { word };
        self.ins().bitcast(value_type(layout), MemFlagsData::new(), bits)
    }

    pub(super) fn change_format(&mut self, value: Value, layout: Layout) -> Value {
        match (self.builder.func.dfg.value_type(value), value_type(layout)) {
            (types::F32, types::F64) => self.ins().fpromote(types::F64, value),
            (types::F64, types::F32) => self.ins().fdemote(types::F32, value),
            _ => value,
        }
    }

    pub(super) fn is_not_finite(&mut self, value: Value, layout: Layout) -> Value {
        let (size, infinity) = (self.ins().fabs(value), self.float(f64::INFINITY, layout));
        self.ins().fcmp(FloatCC::UnorderedOrGreaterThanOrEqual, size, infinity)
    }

    pub(super) fn is_float_outside(
        &mut self,
        value: Value,
        bounds: [f64; 2],
        layout: Layout,
    ) -> Value {
        let [first, last] = bounds.map(|bound| self.float(bound, layout));
        let is_below = self.ins().fcmp(FloatCC::UnorderedOrLessThan, value, first);
        let is_above = self.ins().fcmp(FloatCC::GreaterThan, value, last);
        self.ins().bor(is_below, is_above)
    }

    /// `right` if it stands in `order` to `left` or if `left` is a NaN, else `left`.
    pub(super) fn float_extreme(&mut self, order: FloatCC, left: Value, right: Value) -> Value {
        let (beats, is_nan) =
            (self.ins().fcmp(order, right, left), self.ins().fcmp(FloatCC::Unordered, left, left));
        let picks_right = self.ins().bor(beats, is_nan);
        self.ins().select(picks_right, right, left)
    }

    /// Targets differ in the sign and payload of a NaN that they make; results must not.
    pub(super) fn canonical(&mut self, value: Value, layout: Layout) -> Value {
        let (is_nan, nan) =
            (self.ins().fcmp(FloatCC::Unordered, value, value), self.float(f64::NAN, layout));
        self.ins().select(is_nan, nan, value)
    }

    /// The neighbouring value. Magnitudes are ordered as their bits are.
    pub(super) fn adjacent(&mut self, value: Value, upward: bool, layout: Layout) -> Value {
        let forward = if upward { value } else { self.ins().fneg(value) };
        // Adding zero makes a negative zero positive, whose successor is the next bit pattern.
        let zero = self.float(0.0, layout);
        let forward = self.ins().fadd(forward, zero);
        let bits = self.float_bits(forward, layout);
        let sign = self.ins().sshr_imm_u(bits, 63);
        let step = self.ins().bor_imm_u(sign, 1);
        let next = self.ins().iadd(bits, step);
        let (next, infinity) =
            (self.float_with_bits(next, layout), self.float(f64::INFINITY, layout));
        let moves = self.ins().fcmp(FloatCC::LessThan, forward, infinity);
        let next = self.ins().select(moves, next, forward);
        if upward { next } else { self.ins().fneg(next) }
    }

    pub(super) fn divide_as_floats(
        &mut self,
        ratio: &Ratio,
        operands: &[Int],
        format: Layout,
        layout: Layout,
    ) -> Value {
        let dividend = self.dividend(ratio, operands);
        let dividend = self.ins().fcvt_from_sint(value_type(format), dividend.low());
        let denominator =
            num_traits::ToPrimitive::to_f64(&ratio.denominator).expect("a BigInt converts");
        let mut divisor = self.float(denominator, format);
        if let Some(place) = ratio.divisor {
            let variable = self.ins().fcvt_from_sint(value_type(format), operands[place].low());
            divisor = self.ins().fmul(variable, divisor);
        }
        // An exact zero has no sign, but a negative divisor would give it one.
        let (quotient, zero) = (self.ins().fdiv(dividend, divisor), self.float(0.0, format));
        let quotient =
            if ratio.divisor.is_some() { self.ins().fadd(quotient, zero) } else { quotient };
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
        exponent = self.ins().isub(exponent, raised);
        let variable = variable.zip(ratio.divisors.as_ref()).map(|(variable, range)| {
            let (variable, raised) = self.normalise_within(&variable, range);
            exponent = self.ins().iadd(exponent, raised);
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
        let significand = self.ins().bor(quotient.low(), is_inexact);

        let mut bits = self.round_to_format(significand, exponent, Format::of(layout));
        if let Some(sign) = sign {
            let sign = self.ins().ishl_imm_u(sign, i64::from(layout.bits() - 1));
            bits = self.ins().bor(bits, sign);
        }
        let bits = self.ins().select(is_nonzero, bits, is_nonzero);
        self.float_with_bits(bits, layout)
    }

    fn normalise_within(&mut self, magnitude: &Int, range: &Interval) -> (Int, Value) {
        let words = self.resize(magnitude, range.words());
        let (normalised, raised) = self.normalise(&Int::unsigned(&words));
        (self.assume(&normalised, range.clone()), raised)
    }

    /// The bits of the float nearest to `significand * 2^exponent`, for a significand of 57 to 60 bits.
    fn round_to_format(&mut self, significand: Value, exponent: Value, format: Format) -> Value {
        // The bits to drop: all beyond the precision, and all below the last bit of a subnormal.
        let (zeros, spare) =
            (self.ins().clz(significand), self.word(i64::from(64 - format.precision)));
        let (beyond_precision, least) =
            (self.ins().isub(spare, zeros), self.word(format.least_exponent));
        let below_subnormal = self.ins().isub(least, exponent);
        let dropped = self.ins().smax(beyond_precision, below_subnormal);
        let field = self.ins().isub(dropped, below_subnormal);
        // Dropping 62 bits already leaves less than a half.
        let most = self.word(62);
        let dropped = self.ins().smin(dropped, most);

        // Ties to even: add a half less one, and one more if the floor is odd.
        let (floor, ones) = (self.ins().ushr(significand, dropped), self.word(i64::MAX));
        let (is_odd, kept) = (self.ins().band_imm_u(floor, 1), self.ins().ineg(dropped));
        let almost_half = self.ins().ushr(ones, kept);
        let bias = self.ins().iadd(almost_half, is_odd);
        let biased = self.ins().iadd(significand, bias);
        let rounded = self.ins().ushr(biased, dropped);

        // The hidden bit adds the 1 that a normal value's field lacks, and a carry adds another.
        let special = self.word(format.special_field);
        let field = self.ins().smin(field, special);
        let [field, infinity] =
            [field, special].map(|it| self.ins().ishl_imm_u(it, i64::from(format.precision - 1)));
        let bits = self.ins().iadd(field, rounded);
        self.ins().umin(bits, infinity)
    }

    /// The count for a finite float; see [`Method::UnpackFloat`](crate::plan::Method::UnpackFloat).
    pub(super) fn unpack_float(
        &mut self,
        (value, layout): (Value, Layout),
        multiplier: &BigInt,
        [exponent_offset, longest_shift]: [i64; 2],
        scaling: &Scaling,
    ) -> Unchecked {
        let format = Format::of(layout);
        let fraction_bits = i64::from(format.precision - 1);
        let bits = self.float_bits(value, layout);
        let sign = self.ins().sshr_imm_u(bits, 63);
        let (above, one) = (self.ins().ushr_imm_u(bits, fraction_bits), self.word(1));
        let field = self.ins().band_imm_u(above, format.special_field);
        let is_normal = self.ins().umin(field, one);
        let (hidden, fraction) = (
            self.ins().ishl_imm_u(is_normal, fraction_bits),
            self.ins().band_imm_u(bits, (1 << fraction_bits) - 1),
        );
        let significand = self.ins().bor(fraction, hidden);

        // Shift left as far as ever needed, and then back.
        let multiplier = self.constant(multiplier.clone());
        let product = self.multiply(
            &Int::new(vec![significand], Interval::unsigned(format.precision)),
            &multiplier,
        );
        let raised = self.shift_left(&product, longest_shift as u32);
        let (field, start) =
            (self.ins().umax(field, one), self.word(longest_shift - exponent_offset));
        let back = self.ins().isub(start, field);
        let back = self
            .clamp(
                &Int::new(vec![back], Interval::signed(64)),
                &Interval::new(0, raised.range.bits()),
            )
            .low();
        let mut magnitude = self.shift_right_by(&raised, back);

        // The multiplier is odd, so the lowest set bit is the significand's.
        let zeros = self.ins().ctz(significand);
        let lowest = self.ins().iadd_imm_u(zeros, longest_shift);
        let loses = self.ins().icmp(IntCC::UnsignedGreaterThan, back, lowest);
        let loses = self.boolean(loses).low();
        let sticky = self.ins().umin(loses, significand);
        magnitude.words[0] = self.ins().bor(magnitude.low(), sticky);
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
