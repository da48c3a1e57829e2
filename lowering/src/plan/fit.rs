//! How a rounded result is brought into its range.

use fixlift_ir::{Check, Overflow};
use num_bigint::BigInt;
use num_integer::Integer;

use super::{Divider, Verdict};
use crate::Interval;
use crate::interval::exact_log2;

/// What is done to a result that may lie outside its range.
#[derive(Clone, Debug, PartialEq)]
pub enum Fit {
    /// Nothing.
    Fits,
    /// A count outside `bounds` fails `check`.
    Check {
        /// The counts that pass.
        bounds: Interval,
        /// The check.
        check: Check,
    },
    /// Only the low bits are kept.
    Wrap {
        /// How many.
        bits: u32,
        /// Whether the highest of them is a sign.
        is_signed: bool,
    },
    /// The count is reduced by a modulus that is not a power of two. It is at least `-modulus`.
    Reduce {
        /// The modulus.
        modulus: BigInt,
        /// `None` if adding or subtracting the modulus once is enough.
        divider: Option<Divider>,
    },
    /// A count outside these bounds becomes the nearer one.
    Saturate(Interval),
    /// An infinity or a NaN fails the overflow check.
    CheckFinite,
    /// A floating-point value that is not from `first` to `last` fails the range check.
    CheckFloat {
        /// The lower bound.
        first: f64,
        /// The upper bound.
        last: f64,
    },
}

impl Fit {
    /// How counts in `unchecked` are brought within `bounds`, and what that means for `check`.
    pub(super) fn new(
        unchecked: &Interval,
        bounds: &Interval,
        overflow: Overflow,
        check: Check,
    ) -> (Self, Verdict) {
        match overflow {
            _ if bounds.covers(unchecked) => (Self::Fits, Verdict::InRange),
            Overflow::Trap => (Self::Check { bounds: bounds.clone(), check }, Verdict::Kept),
            Overflow::Saturate => (Self::Saturate(bounds.clone()), Verdict::Saturates),
            Overflow::Wrap => (Self::wrap(unchecked, bounds), Verdict::Wraps),
        }
    }

    pub(super) fn wrap(unchecked: &Interval, bounds: &Interval) -> Self {
        let modulus = bounds.count();
        if let Some(bits) = exact_log2(&modulus) {
            return Self::Wrap { bits, is_signed: bounds.is_signed() };
        }
        let divider = (unchecked.max >= &modulus * 2)
            .then(|| Divider::by_constant(&unchecked.max, &modulus, None));
        Self::Reduce { modulus, divider }
    }

    /// The counts that come out when those in `unchecked` go in.
    pub(crate) fn range_after(&self, unchecked: &Interval) -> Interval {
        let wrapped = |bounds: Interval| match unchecked.as_point() {
            Some(count) => {
                Interval::point((count - &bounds.min).mod_floor(&bounds.count()) + &bounds.min)
            }
            None => bounds,
        };
        match self {
            Self::Check { bounds, .. } | Self::Saturate(bounds) => unchecked.clamp(bounds),
            Self::Wrap { bits, is_signed: true } => wrapped(Interval::signed(*bits)),
            Self::Wrap { bits, is_signed: false } => wrapped(Interval::unsigned(*bits)),
            Self::Reduce { modulus, .. } => wrapped(Interval::new(0, modulus - 1)),
            Self::Fits | Self::CheckFinite | Self::CheckFloat { .. } => unchecked.clone(),
        }
    }
}
