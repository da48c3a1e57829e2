//! Random types, subtypes and values.

use std::cmp::Ordering;

use fixlift_ir::{BigInt, Layout, Rational, Subtype, Type, Value};
use num_traits::{One, Pow, Signed, Zero};

use super::Generator;

/// About the binary logarithm of `real`'s magnitude.
pub(super) fn logarithm(real: &Rational) -> i32 {
    real.numer().bits() as i32 - real.denom().bits() as i32 + 1
}

pub(super) fn magnitude_of(subtype: &Subtype) -> i32 {
    let real = |bound| subtype.ty().real(bound).expect("bounds are finite");
    let greatest = logarithm(&real(subtype.first()).abs().max(real(subtype.last()).abs()));
    // Few floats are anywhere near the end of their range.
    if subtype.ty().is_float() { greatest.min(40) } else { greatest }
}

pub(super) fn power(base: i32, exponent: i32) -> Rational {
    Pow::pow(Rational::from_integer(base.into()), exponent)
}

impl Generator {
    /// A type, old or new. A new one holds about 2^`magnitude`.
    pub(super) fn type_for(&mut self, magnitude: Option<i32>, may_enumerate: bool) -> Subtype {
        if !self.declared.is_empty() && self.one_in(3) {
            let index = self.rng.usize(..self.declared.len());
            if may_enumerate || self.declared[index].ty().is_numeric() {
                return self.declared[index].clone();
            }
        }
        let bits = self.width();
        let magnitude = match magnitude {
            Some(magnitude) => magnitude + self.pick(&[-9, -3, -1, 0, 0, 0, 1, 1, 2, 5]),
            None if self.one_in(12) => self.rng.i32(-70..=160),
            None => self.rng.i32(0..bits as i32),
        };
        match self.rng.u8(..24) {
            0..=7 if self.has_floats => self.float_type(),
            8..=10 => self.integer_type(bits),
            11 => self.modular_type(bits),
            12 if may_enumerate => self.enumeration_type(),
            13..=17 => self.decimal_type(bits, magnitude),
            _ => self.ordinary_type(bits, magnitude),
        }
    }

    /// The bits that a type's range takes: most often a whole machine word.
    fn width(&mut self) -> u32 {
        let word = (self.widest >> self.pick(&[0, 0, 0, 0, 1, 1, 2, 4])).max(8);
        if self.one_in(3) { self.rng.u32(word / 2 + 1..=word) } else { word }
    }

    fn declare<E: std::fmt::Debug>(
        &mut self,
        declare: impl FnOnce(&str) -> Result<Subtype, E>,
    ) -> Subtype {
        let subtype = declare(&format!("T{}", self.declared.len())).expect("a legal declaration");
        self.declared.push(subtype.clone());
        subtype
    }

    fn bounds(&mut self, bits: u32) -> (BigInt, BigInt) {
        let half = BigInt::one() << (bits - 1);
        match self.rng.u8(..8) {
            0 => (BigInt::zero(), half - 1),
            1 => (1 - &half, half - 1),
            2 => (-self.natural(bits - 1), self.natural(bits - 1)),
            _ => (-&half, half - 1),
        }
    }

    pub(super) fn integer_type(&mut self, bits: u32) -> Subtype {
        let (low, high) = self.bounds(bits.min(self.widest));
        self.declare(|name| Subtype::signed(name, low, high))
    }

    /// A fixed-point or integer type, old or new.
    pub(super) fn counted_type(&mut self, magnitude: Option<i32>) -> Subtype {
        loop {
            let subtype = self.type_for(magnitude, false);
            if !subtype.ty().is_float() {
                return subtype;
            }
        }
    }

    /// A modular type that fills its layout.
    pub(super) fn word_type(&mut self) -> Subtype {
        let modulus = BigInt::one() << self.width().next_power_of_two();
        self.declare(|name| Subtype::modular(name, modulus))
    }

    /// A type with the small of `like` and more bits, as for a sum of its values.
    pub(super) fn wider_type(&mut self, like: &Type) -> Subtype {
        let bits = (like.layout().bits() << self.rng.u32(1..=2)).min(128);
        let (low, high) = self.bounds(bits);
        let small = like.small().clone();
        let (low, high) = (&small * low, &small * high);
        self.declare(|name| Subtype::ordinary(name, small.clone(), Some(small), low, high))
    }

    fn modular_type(&mut self, bits: u32) -> Subtype {
        let modulus = match self.rng.u8(..8) {
            0 => self.rng.u8(1..=12).into(),
            1 => (BigInt::one() << bits) - 1,
            2 | 3 => self.natural(bits),
            _ => BigInt::one() << bits,
        };
        self.declare(|name| Subtype::modular(name, modulus))
    }

    fn enumeration_type(&mut self) -> Subtype {
        let literals = (0..self.pick(&[1, 2, 3, 7, 256, 300])).map(|n| format!("E{n}")).collect();
        let class = self.rng.u8(..4);
        self.declare(|name| match class {
            0 => Ok(Subtype::character(name)),
            1 => Ok(Subtype::boolean()),
            2 => Ok(Subtype::boolean().derive(name)),
            _ => Subtype::enumeration(name, literals),
        })
    }

    fn float_type(&mut self) -> Subtype {
        let digits = if self.widest <= 16 { 6 } else { self.pick(&[6, 15]) };
        self.declare(|name| Subtype::float(name, digits))
    }

    fn decimal_type(&mut self, bits: u32, magnitude: i32) -> Subtype {
        let digits = (u128::MAX >> (129 - bits)).ilog10().max(1);
        let scale = digits as i32 - (f64::from(magnitude) * 2f64.log10()).ceil() as i32;
        self.declare(|name| Subtype::decimal(name, scale, digits))
    }

    fn ordinary_type(&mut self, bits: u32, magnitude: i32) -> Subtype {
        let exponent = magnitude + 1 - bits as i32;
        let small = match self.rng.u8(..8) {
            0..=3 => power(2, exponent),
            4 => power(10, (f64::from(exponent) * 2f64.log10()).ceil() as i32),
            _ => {
                let ratio = self.ratio();
                power(2, exponent + 1 - logarithm(&ratio)) * ratio
            }
        };
        let (low, high) = self.bounds(bits);
        let (low, high) = (&small * low, &small * high);
        self.declare(|name| Subtype::ordinary(name, small.clone(), Some(small), low, high))
    }

    /// A positive ratio, most often of short terms.
    fn ratio(&mut self) -> Rational {
        let mut term = || {
            let bits = self.pick(&[1, 1, 1, 2, 3, 4, 7, 10, 17, 33, 50, 66, 128]);
            self.natural(bits.min(2 * self.widest))
        };
        Rational::new(term(), term())
    }

    /// A `universal_real` operand.
    pub(super) fn universal(&mut self) -> Rational {
        let magnitude = match self.rng.u8(..32) {
            0 => Rational::zero(),
            1..=6 => power(2, self.rng.i32(-12..=12)),
            7..=18 => power(10, self.rng.i32(-6..=0)) * BigInt::from(self.rng.u32(1..5000)),
            _ => self.ratio(),
        };
        if self.one_in(4) { -magnitude } else { magnitude }
    }

    /// A number of exactly `bits` bits, which are 1 to 128.
    fn natural(&mut self, bits: u32) -> BigInt {
        ((self.rng.u128(..) | 1 << 127) >> (128 - bits)).into()
    }

    pub(super) fn subtype_of(&mut self, parent: &Subtype) -> Subtype {
        let mut bounds = [self.value_in(parent), self.value_in(parent)];
        if self.rng.bool() || bounds[0] == bounds[1] {
            bounds[1] = self.pick(&[parent.first(), parent.last(), parent.last()]).clone();
        }
        // Now and then the range is null, and nothing passes its check.
        if (bounds[0].compare(&bounds[1]) == Some(Ordering::Greater)) != self.one_in(200) {
            bounds.reverse();
        }
        let [first, last] = bounds;
        let name = format!("{}_Part", parent.ty().name());
        parent.constrain(&name, first, last).expect("the bounds lie in the parent")
    }

    /// A value of the kind that people write, or that is hard for a code generator.
    pub(super) fn value_in(&mut self, subtype: &Subtype) -> Value {
        let Some((first, last)) = subtype.counts() else {
            return self.float_value(subtype.ty().layout());
        };
        let bits = self.rng.u32(1..=first.bits().max(last.bits()).max(1) as u32);
        let magnitude = match self.rng.u8(..16) {
            0 => return self.pick(&[subtype.first(), subtype.last()]).clone(),
            1 | 2 => BigInt::zero(),
            3 => BigInt::one(),
            4 => subtype.ty().small().recip().to_integer(),
            5 | 6 => (BigInt::one() << (bits - 1)) + self.pick(&[-1, 0, 0, 1]),
            7 => power(10, bits as i32 * 3 / 10).to_integer(),
            8 | 9 => self.rng.u8(2..=12).into(),
            _ => self.natural(bits),
        };
        let is_negative = first.is_negative() && self.one_in(3);
        let count = if is_negative { -magnitude } else { magnitude };
        Value::Count(count.clamp(first.clone(), last.clone()))
    }

    fn float_value(&mut self, layout: Layout) -> Value {
        let magnitude = match self.rng.u8(..4) {
            0 => self.pick(&[0.0, 1.0, 0.5, 2.0, 0.1, 1e30, 1e-40]),
            1 => self.rng.u16(..2000).into(),
            _ => self.rng.f64() * 2f64.powi(self.rng.i32(-20..=66)),
        };
        let float = if self.one_in(3) { -magnitude } else { magnitude };
        Value::Float(if layout == Layout::F32 { (float as f32).into() } else { float })
    }
}
