//! The values of a parameter, numbered in order so that counts and floats can be treated alike.

use fastrand::Rng;
use fixlift_ir::model::{nearest_float, round};
use fixlift_ir::{Layout, Rational, Rounding, Subtype, Value};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive};

/// The powers of two at which a lane, a limb or a float's significand is full.
const FULL_AT: [u32; 12] = [7, 8, 15, 16, 24, 31, 32, 52, 53, 63, 64, 127];

/// A value's ordinal is its count, or for a float its sign times the bits of its magnitude.
pub(super) struct Domain {
    subtype: Subtype,
    pub(super) first: BigInt,
    pub(super) last: BigInt,
}

impl Domain {
    pub(super) fn new(subtype: &Subtype) -> Self {
        let [first, last] =
            [subtype.first(), subtype.last()].map(|bound| ordinal(bound, subtype.ty().layout()));
        Self { subtype: subtype.clone(), first, last }
    }

    fn layout(&self) -> Layout {
        self.subtype.ty().layout()
    }

    pub(super) fn ordinal(&self, value: &Value) -> BigInt {
        ordinal(value, self.layout())
    }

    /// The value nearest to `ordinal` in the subtype. A null range gives its first bound.
    pub(super) fn value(&self, ordinal: BigInt) -> Value {
        self.stored(ordinal.min(self.last.clone()).max(self.first.clone()))
    }

    fn stored(&self, ordinal: BigInt) -> Value {
        let layout = self.layout();
        if !layout.is_float() {
            return Value::Count(ordinal);
        }
        let sign = u128::from(ordinal.is_negative()) << (layout.bits() - 1);
        Value::from_bits(sign | ordinal.magnitude().to_u128().expect("64 bits"), layout)
    }

    /// The value of the subtype nearest to the number `real`.
    pub(super) fn nearest(&self, real: &Rational) -> Value {
        self.value(if self.layout().is_float() {
            self.ordinal(&Value::Float(nearest_float(real, self.layout())))
        } else {
            round(&(real / self.subtype.ty().small()), Rounding::Nearest)
        })
    }

    pub(super) fn real(&self, value: &Value) -> Option<Rational> {
        self.subtype.ty().real(value)
    }

    /// The bounds, zero, one, and the places where a narrower type is full, each with its
    /// neighbours; then values that memory can hold and the subtype lacks.
    pub(super) fn edges(&self) -> Vec<Value> {
        let half = Rational::new(1.into(), 2.into());
        let mut reals = vec![Rational::one(), half];
        let mut centres = vec![BigInt::ZERO, self.first.clone(), self.last.clone()];
        let powers = FULL_AT.map(|exponent| BigInt::one() << exponent);
        if self.layout().is_float() {
            reals.extend(powers.map(Rational::from_integer));
            reals.push(Rational::new(5.into(), 2.into()));
        } else {
            centres.extend(powers.into_iter().chain([self.last.abs().sqrt()]));
        }
        centres.extend(reals.iter().map(|real| self.ordinal(&self.nearest(real))));
        let mut ordinals: Vec<_> = (centres.iter())
            .flat_map(|centre| [centre - 1, centre.clone(), centre + 1])
            .flat_map(|ordinal: BigInt| [-&ordinal, ordinal])
            .filter(|ordinal| (&self.first..=&self.last).contains(&ordinal))
            .collect();
        ordinals.sort();
        ordinals.dedup();
        ordinals.into_iter().map(|ordinal| self.stored(ordinal)).chain(self.outliers()).collect()
    }

    fn outliers(&self) -> Vec<Value> {
        let beyond = [&self.first - 1, &self.last + 1].map(|ordinal| self.stored(ordinal));
        if self.layout().is_float() {
            return beyond
                .into_iter()
                .chain([-0.0, f64::NAN, -f64::NAN].map(Value::Float))
                .collect();
        }
        let (least, greatest) = if self.layout().is_signed() {
            self.layout().signed_range()
        } else {
            (BigInt::ZERO, (BigInt::one() << self.layout().bits()) - 1)
        };
        let [below, above] = beyond;
        let mut outliers =
            vec![Value::Count(least.clone()), below, above, Value::Count(greatest.clone())];
        outliers.dedup();
        outliers.retain(|value| {
            let is_storable = value.count().is_some_and(|it| (&least..=&greatest).contains(&it));
            is_storable && !self.subtype.contains(value)
        });
        outliers
    }

    /// The bits in the magnitude of the largest ordinal.
    pub(super) fn bits(&self) -> u32 {
        self.first.bits().max(self.last.bits()) as u32
    }

    /// A random value of the subtype whose count has at most `bits` bits, if there is one. For a
    /// float, `bits` stands for an exponent a little above or below zero.
    pub(super) fn random(&self, rng: &mut Rng, bits: u32) -> Value {
        if self.layout().is_float() && bits < self.bits() {
            return self.random_float(rng, bits);
        }
        let magnitude = BigInt::from(rng.u128(..).unbounded_shr(128 - bits));
        self.folded(if self.first.is_negative() && rng.bool() { -magnitude } else { magnitude })
    }

    fn random_float(&self, rng: &mut Rng, bits: u32) -> Value {
        // A short significand makes sums and products exact, and conversions tie.
        let length = rng.u32(1..=53);
        let significand = (rng.u64(..) >> (64 - length)) as f64;
        let exponent = (bits * 96 / self.bits()) as i32 - 24 - length as i32;
        let float = significand * 2f64.powi(exponent) * if rng.bool() { 1.0 } else { -1.0 };
        self.folded(self.ordinal(&Value::Float(float)))
    }

    /// The value with this ordinal, wrapped around into the subtype.
    fn folded(&self, ordinal: BigInt) -> Value {
        let size = (&self.last - &self.first + 1u8).max(BigInt::one());
        self.stored((ordinal - &self.first).mod_floor(&size) + &self.first)
    }
}

fn ordinal(value: &Value, layout: Layout) -> BigInt {
    match value {
        Value::Count(count) => count.clone(),
        Value::Float(float) => {
            let magnitude = BigInt::from(Value::Float(float.abs()).to_bits(layout));
            if float.is_sign_negative() { -magnitude } else { magnitude }
        }
    }
}
