//! Ranges of integers, the currency of range analysis.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::{Layout, Subtype, Type};

/// The integers from `min` to `max`. Never empty.
///
/// In registers, a value from an interval is two's complement if the interval has a negative
/// member, and unsigned otherwise.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    /// The least member.
    pub min: BigInt,
    /// The greatest member.
    pub max: BigInt,
}

/// 2^`exponent`.
pub fn power_of_two(exponent: u32) -> BigInt {
    BigInt::one() << exponent
}

/// The exponent of a positive `value`, if it is a power of two.
pub fn exact_log2(value: &BigInt) -> Option<u32> {
    let zeros = value.trailing_zeros()?;
    (value.is_positive() && zeros + 1 == value.bits()).then_some(zeros as u32)
}

/// The number of factors of two in `value`, which is not zero.
pub fn twos_in(value: &BigInt) -> u32 {
    value.trailing_zeros().expect("the value is not zero") as u32
}

impl Interval {
    /// `min ..= max`, where `min <= max`.
    pub fn new(min: impl Into<BigInt>, max: impl Into<BigInt>) -> Self {
        let (min, max) = (min.into(), max.into());
        debug_assert!(min <= max);
        Self { min, max }
    }

    /// Just `value`.
    pub fn point(value: impl Into<BigInt>) -> Self {
        let value = value.into();
        Self { min: value.clone(), max: value }
    }

    /// `-limit ..= limit`.
    pub fn symmetric(limit: impl Into<BigInt>) -> Self {
        let limit = limit.into();
        Self::new(-&limit, limit)
    }

    /// All that `bits` bits hold in two's complement.
    pub fn signed(bits: u32) -> Self {
        Self::new(-power_of_two(bits - 1), power_of_two(bits - 1) - 1)
    }

    /// All that `bits` bits hold without a sign.
    pub fn unsigned(bits: u32) -> Self {
        Self::new(0, power_of_two(bits) - 1)
    }

    /// The smallest interval that has all of `values`, of which there is at least one.
    pub fn hull(values: impl IntoIterator<Item = BigInt>) -> Self {
        values.into_iter().map(Self::point).reduce(|all, one| all.union(&one)).expect("a value")
    }

    /// Whatever the bits of an integer layout can hold.
    pub fn of_layout(layout: Layout) -> Self {
        if layout.is_signed() { Self::signed(layout.bits()) } else { Self::unsigned(layout.bits()) }
    }

    /// The base range, unless the type is floating-point.
    pub fn of_type(ty: &Type) -> Option<Self> {
        ty.base_counts().map(|(first, last)| Self::new(first.clone(), last.clone()))
    }

    /// The subtype's range, unless it is floating-point or null.
    pub fn of_subtype(subtype: &Subtype) -> Option<Self> {
        let (first, last) = subtype.counts().filter(|(first, last)| first <= last)?;
        Some(Self::new(first.clone(), last.clone()))
    }

    /// The only member, if there is just one.
    pub fn as_point(&self) -> Option<&BigInt> {
        (self.min == self.max).then_some(&self.min)
    }

    /// Whether `value` is a member.
    pub fn contains(&self, value: &BigInt) -> bool {
        self.min <= *value && *value <= self.max
    }

    /// Whether every member of `other` is a member.
    pub fn covers(&self, other: &Self) -> bool {
        self.min <= other.min && other.max <= self.max
    }

    /// Whether some member is negative.
    pub fn is_signed(&self) -> bool {
        self.min.is_negative()
    }

    /// The bits that a register needs to hold every member.
    pub fn bits(&self) -> u32 {
        if self.is_signed() { self.signed_bits() } else { self.max.bits().max(1) as u32 }
    }

    /// The bits that every member needs in two's complement.
    pub fn signed_bits(&self) -> u32 {
        let bits =
            |value: &BigInt| if value.is_negative() { (!value).bits() } else { value.bits() };
        bits(&self.min).max(bits(&self.max)) as u32 + 1
    }

    /// The 64-bit words that hold every member.
    pub fn words(&self) -> usize {
        self.bits().div_ceil(64) as usize
    }

    /// The number of members.
    pub fn count(&self) -> BigInt {
        &self.max - &self.min + 1
    }

    /// Whether zero is a member.
    pub fn has_zero(&self) -> bool {
        !self.min.is_positive() && !self.max.is_negative()
    }

    /// The smallest interval that covers both.
    pub fn union(&self, other: &Self) -> Self {
        Self::new((&self.min).min(&other.min).clone(), (&self.max).max(&other.max).clone())
    }

    /// The members of both, if there are any.
    pub fn intersect(&self, other: &Self) -> Option<Self> {
        let (min, max) = ((&self.min).max(&other.min), (&self.max).min(&other.max));
        (min <= max).then(|| Self::new(min.clone(), max.clone()))
    }

    /// Each member moved to the nearest one of `bounds`.
    pub fn clamp(&self, bounds: &Self) -> Self {
        let clamp = |value: &BigInt| value.clamp(&bounds.min, &bounds.max).clone();
        Self::new(clamp(&self.min), clamp(&self.max))
    }

    /// Each member reduced into `bounds`, modulo their count.
    pub fn wrapped(&self, bounds: &Self) -> Self {
        if bounds.covers(self) {
            return self.clone();
        }
        match self.as_point() {
            Some(only) => {
                Self::point((only - &bounds.min).mod_floor(&bounds.count()) + &bounds.min)
            }
            None => bounds.clone(),
        }
    }

    /// The magnitudes of the members.
    pub fn abs(&self) -> Self {
        let ends = Self::hull([self.min.abs(), self.max.abs()]);
        if self.has_zero() { Self::new(BigInt::zero(), ends.max) } else { ends }
    }

    /// The magnitudes of the members other than zero; just 1 if there are none.
    pub fn nonzero_abs(&self) -> Self {
        self.abs().greater(&Self::point(1))
    }

    /// The greatest magnitude of a member.
    pub fn reach(&self) -> BigInt {
        self.min.abs().max(self.max.abs())
    }

    /// The lesser of a member of each.
    pub fn lesser(&self, other: &Self) -> Self {
        Self::new((&self.min).min(&other.min).clone(), (&self.max).min(&other.max).clone())
    }

    /// The greater of a member of each.
    pub fn greater(&self, other: &Self) -> Self {
        Self::new((&self.min).max(&other.min).clone(), (&self.max).max(&other.max).clone())
    }

    /// Each member divided by 2^`bits`, rounded down.
    pub fn shift_right(&self, bits: u32) -> Self {
        Self::new(&self.min >> bits, &self.max >> bits)
    }

    /// Each member times `factor`.
    pub fn times(&self, factor: &BigInt) -> Self {
        Self::hull([&self.min * factor, &self.max * factor])
    }
}

impl Add for &Interval {
    type Output = Interval;

    fn add(self, other: Self) -> Interval {
        Interval::new(&self.min + &other.min, &self.max + &other.max)
    }
}

impl Sub for &Interval {
    type Output = Interval;

    fn sub(self, other: Self) -> Interval {
        Interval::new(&self.min - &other.max, &self.max - &other.min)
    }
}

impl Mul for &Interval {
    type Output = Interval;

    fn mul(self, other: Self) -> Interval {
        self.times(&other.min).union(&self.times(&other.max))
    }
}

impl Neg for &Interval {
    type Output = Interval;

    fn neg(self) -> Interval {
        Interval::new(-&self.max, -&self.min)
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} .. {}", self.min, self.max)
    }
}
