//! How each arithmetic operation passes on the errors of its operands, and what rounding adds.
//!
//! Below, `a` and `b` are computed operands and `ea` and `eb` their errors, so the exact operands
//! are `a - ea` and `b - eb`.

use fixlift_ir::model::{float_spacing, nearest_float, round};
use fixlift_ir::{Rational, Rounding, Subtype, Type};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::reals::Reals;

/// The values that the code can have in hand, and what each may exceed the exact value by.
#[derive(Clone, Debug)]
pub(super) struct Estimate {
    pub(super) range: Reals,
    pub(super) error: Reals,
}

impl Estimate {
    pub(super) fn exact(range: Reals) -> Self {
        Self { range, error: Reals::zero() }
    }

    pub(super) fn negated(&self) -> Self {
        Self { range: -&self.range, error: -&self.error }
    }

    /// `|a| - |a - ea|` is `ea` if neither is negative, and never exceeds `|ea|`.
    pub(super) fn abs(&self) -> Self {
        let both = self.range.hull(&(&self.range - &self.error));
        let error = match (both.low.is_negative(), both.high.is_positive()) {
            (false, _) => self.error.clone(),
            (true, false) => -&self.error,
            (true, true) => Reals::symmetric(self.error.reach()),
        };
        Self { range: self.range.abs(), error }
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        Self { range: &self.range + &other.range, error: &self.error + &other.error }
    }

    /// `a * b - (a - ea) * (b - eb) = a * eb + (b - eb) * ea`.
    pub(super) fn times(&self, other: &Self) -> Self {
        let error = &(&self.range * &other.error) + &(&(&other.range - &other.error) * &self.error);
        Self { range: &self.range * &other.range, error }
    }

    /// A square is never negative, which the product of two ranges does not show.
    pub(super) fn squared(&self) -> Self {
        let size = self.range.abs();
        Self { range: &size * &size, ..self.times(self) }
    }

    /// `a / b - (a - ea) / (b - eb) = (ea - q * eb) / (b - eb)` for `q = a / b`, which lies in
    /// `quotients` on every call that returns. `None` if `b - eb` may be zero.
    pub(super) fn over(&self, divisor: &Self, quotients: Option<&Reals>) -> Option<Self> {
        let range = &self.range * &divisor.range.reciprocal()?;
        let range = quotients.map_or(range.clone(), |quotients| range.clamp(quotients));
        let excess = &self.error - &(&range * &divisor.error);
        Some(Self { error: &excess * &(&divisor.range - &divisor.error).reciprocal()?, range })
    }

    /// On a call that returns, `a` is not negative. `sqrt a - sqrt (a - ea)` has the sign of `ea`. Its
    /// size is at most `sqrt |ea|`, and at most `|ea| / (sqrt a + sqrt (a - ea))`.
    pub(super) fn root(&self) -> Self {
        let natural = self.range.clamp(&Reals::new(Rational::zero(), self.range.reach()));
        let (range, exact) = (natural.root(), (&natural - &self.error).root());
        let mut error = Reals::new(-(-&self.error).root().high, self.error.root().high);
        if let Some(slopes) = (&range + &exact).reciprocal() {
            error = error.clamp(&(&self.error * &slopes.hull(&Reals::zero())));
        }
        Self { range, error }
    }

    /// The lesser of two values moves by no more than one of them did.
    pub(super) fn lesser(&self, other: &Self) -> Self {
        Self { range: self.range.lesser(&other.range), error: self.error.hull(&other.error) }
    }

    pub(super) fn hull(&self, other: &Self) -> Self {
        Self { range: self.range.hull(&other.range), error: self.error.hull(&other.error) }
    }

    /// After rounding to a multiple of `small`, whatever the base range. If every value in hand is
    /// a multiple of `grain`, that tells how near to the next multiple of small one can come.
    pub(super) fn rounded(
        &self,
        small: &Rational,
        rounding: Rounding,
        grain: Option<&Rational>,
    ) -> Self {
        let to_multiple = |value: &Rational| small * round(&(value / small), rounding);
        let range = Reals::new(to_multiple(&self.range.low), to_multiple(&self.range.high));
        let added = match self.range.as_point() {
            Some(value) => Reals::point(&range.low - value),
            None => {
                let parts = grain.map(|grain| (grain / small).denom().clone());
                &rounding_error(&self.range, rounding, parts) * &Reals::point(small.clone())
            }
        };
        Self { range, error: &self.error + &added }
    }

    /// After rounding to a floating-point type, for the values that stay finite.
    pub(super) fn rounded_to_float(&self, ty: &Type) -> Self {
        let finite = self.range.clamp(&base_range(ty));
        let nearest = |value: &Rational| {
            Rational::from_float(nearest_float(value, ty.layout())).expect("it is in range")
        };
        let range = Reals::new(nearest(&finite.low), nearest(&finite.high));
        let added = match self.range.as_point() {
            Some(value) => Reals::point(&range.low - value),
            None => {
                let spacing = float_spacing(&finite.reach(), ty.layout()).expect("it is in range");
                Reals::symmetric(spacing / BigInt::from(2))
            }
        };
        Self { range, error: &self.error + &added }
    }
}

/// What rounding adds to a value in `range`, in smalls, if its fraction is a whole number of `parts`.
fn rounding_error(range: &Reals, rounding: Rounding, parts: Option<BigInt>) -> Reals {
    let (most, half) = match parts {
        Some(parts) => (Rational::new(&parts - 1, parts.clone()), Rational::new(&parts / 2, parts)),
        None => (Rational::one(), Rational::new(1.into(), 2.into())),
    };
    let (down, up) = match rounding {
        Rounding::Nearest | Rounding::Even | Rounding::HalfDown => return Reals::symmetric(half),
        Rounding::Floor => (true, false),
        Rounding::Ceiling => (false, true),
        Rounding::Up => (range.low.is_negative(), range.high.is_positive()),
        Rounding::Truncate => (range.high.is_positive(), range.low.is_negative()),
    };
    let most_if = |may: bool| if may { most.clone() } else { Rational::zero() };
    Reals::new(-most_if(down), most_if(up))
}

pub(super) fn base_range(ty: &Type) -> Reals {
    subtype_range(&Subtype::base(ty))
}

/// The finite values of a subtype. A null range stands for one value, which never arises.
pub(super) fn subtype_range(subtype: &Subtype) -> Reals {
    let ty = subtype.ty();
    let real = |bound, finite| ty.real(bound).or_else(|| ty.real(finite)).expect("it is finite");
    let low = real(subtype.first(), ty.first());
    Reals::new(low.clone(), real(subtype.last(), ty.last()).max(low))
}
