//! Closed intervals of real numbers.

use std::ops::{Add, Mul, Neg, Sub};

use fixlift_ir::Rational;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

/// Terms longer than this are rounded outward, or a long function would make them grow for ever.
const LONGEST_TERM_BITS: u64 = 1024;
/// The significant bits that are then kept.
const KEPT_BITS: i64 = 160;
/// No type has values as great as 2 to this power, nor as small as its reciprocal.
const EXTREME_EXPONENT: i64 = 8192;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Reals {
    pub(super) low: Rational,
    pub(super) high: Rational,
}

impl Reals {
    pub(super) fn new(low: Rational, high: Rational) -> Self {
        Self { low, high }
    }

    pub(super) fn point(value: Rational) -> Self {
        Self::new(value.clone(), value)
    }

    pub(super) fn zero() -> Self {
        Self::point(Rational::zero())
    }

    pub(super) fn symmetric(reach: Rational) -> Self {
        Self::new(-&reach, reach)
    }

    pub(super) fn as_point(&self) -> Option<&Rational> {
        (self.low == self.high).then_some(&self.low)
    }

    pub(super) fn is_zero(&self) -> bool {
        self.low.is_zero() && self.high.is_zero()
    }

    /// The greatest magnitude.
    pub(super) fn reach(&self) -> Rational {
        self.low.abs().max(self.high.abs())
    }

    pub(super) fn covers(&self, other: &Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub(super) fn hull(&self, other: &Self) -> Self {
        Self::new((&self.low).min(&other.low).clone(), (&self.high).max(&other.high).clone())
    }

    /// The nearest part of `bounds`, which is the intersection if there is one.
    pub(super) fn clamp(&self, bounds: &Self) -> Self {
        let clamp = |end: &Rational| end.max(&bounds.low).min(&bounds.high).clone();
        Self::new(clamp(&self.low), clamp(&self.high))
    }

    pub(super) fn abs(&self) -> Self {
        Self::new(self.low.clone().max(-&self.high).max(Rational::zero()), self.reach())
    }

    /// The lesser of a value from each interval.
    pub(super) fn lesser(&self, other: &Self) -> Self {
        Self::new((&self.low).min(&other.low).clone(), (&self.high).min(&other.high).clone())
    }

    /// An interval that covers the square roots, where a number below zero counts as zero.
    pub(super) fn root(&self) -> Self {
        // The root of `n / d` is that of `n * d * 4^k`, over `d * 2^k`.
        let bound = |end: &Rational, is_upper: bool| {
            let square = (end.numer() * end.denom()).max(BigInt::ZERO) << (2 * KEPT_BITS);
            let root = square.sqrt();
            let excess = u8::from(is_upper && &root * &root != square);
            Rational::new(root + excess, end.denom() << KEPT_BITS)
        };
        Self::new(bound(&self.low, false), bound(&self.high, true))
    }

    /// `None` if the interval holds zero.
    pub(super) fn reciprocal(&self) -> Option<Self> {
        (self.low.is_positive() || self.high.is_negative())
            .then(|| Self::new(self.high.recip(), self.low.recip()))
    }

    /// The parts whose magnitudes are at least `least`.
    pub(super) fn away_from_zero(&self, least: &Rational) -> Vec<Self> {
        let negative = Self::new(self.low.clone(), self.high.clone().min(-least));
        let positive = Self::new(self.low.clone().max(least.clone()), self.high.clone());
        [negative, positive].into_iter().filter(|part| part.low <= part.high).collect()
    }

    /// An interval with short terms that covers this one. `None` if it is beyond every type.
    pub(super) fn shortened(self) -> Option<Self> {
        Some(Self::new(-rounded_up(-self.low)?, rounded_up(self.high)?))
    }
}

fn rounded_up(value: Rational) -> Option<Rational> {
    let (above, below) = (value.numer().bits(), value.denom().bits());
    if above.max(below) <= LONGEST_TERM_BITS {
        return Some(value);
    }
    let exponent = above as i64 - below as i64;
    let last_bit = (exponent - KEPT_BITS).max(-EXTREME_EXPONENT);
    let power = Rational::from(BigInt::one() << last_bit.unsigned_abs());
    let unit = if last_bit < 0 { power.recip() } else { power };
    (exponent < EXTREME_EXPONENT).then(|| (value / &unit).ceil() * unit)
}

impl Neg for &Reals {
    type Output = Reals;

    fn neg(self) -> Reals {
        Reals::new(-&self.high, -&self.low)
    }
}

impl Add for &Reals {
    type Output = Reals;

    fn add(self, other: Self) -> Reals {
        Reals::new(&self.low + &other.low, &self.high + &other.high)
    }
}

impl Sub for &Reals {
    type Output = Reals;

    fn sub(self, other: Self) -> Reals {
        Reals::new(&self.low - &other.high, &self.high - &other.low)
    }
}

impl Mul for &Reals {
    type Output = Reals;

    fn mul(self, other: Self) -> Reals {
        if self.is_zero() || other.is_zero() {
            return Reals::zero();
        }
        let mut corners = [
            &self.low * &other.low,
            &self.low * &other.high,
            &self.high * &other.low,
            &self.high * &other.high,
        ];
        corners.sort();
        let [low, _, _, high] = corners;
        Reals::new(low, high)
    }
}
