//! How a rounded result is brought into its range, and what becomes of its checks.

use fixlift_ir::range::exact_log2;
use fixlift_ir::{Check, Interval, Overflow};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::Zero;

use super::divider::Divider;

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
    /// The count is wrapped into a range that is not that of some bits.
    Reduce {
        /// That range; its size is the modulus.
        residues: Interval,
        /// What is added first. It takes `residues.min` to a multiple of the modulus.
        lift: BigInt,
        /// `None` if adding or subtracting the modulus once is then enough.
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
        if let Some(bits) = exact_log2(&modulus)
            && (bounds.min.is_zero() || &bounds.min * -2 == modulus)
        {
            return Self::Wrap { bits, is_signed: bounds.is_signed() };
        }
        let mut lift = -&bounds.min;
        let lifted = unchecked + &Interval::point(lift.clone());
        if lifted.is_signed() && !Interval::new(-&modulus, &modulus - 1).covers(&lifted) {
            lift -= lifted.min.div_floor(&modulus) * &modulus;
        }
        let greatest = &unchecked.max + &lift;
        let divider =
            (greatest >= &modulus * 2).then(|| Divider::by_constant(&greatest, &modulus, None));
        Self::Reduce { residues: bounds.clone(), lift, divider }
    }

    /// The counts that come out when those in `unchecked` go in.
    pub(crate) fn range_after(&self, unchecked: &Interval) -> Interval {
        let wrapped = |bounds: Interval| unchecked.wrapped(&bounds);
        match self {
            Self::Check { bounds, .. } | Self::Saturate(bounds) => unchecked.clamp(bounds),
            Self::Wrap { bits, is_signed: true } => wrapped(Interval::signed(*bits)),
            Self::Wrap { bits, is_signed: false } => wrapped(Interval::unsigned(*bits)),
            Self::Reduce { residues, .. } => wrapped(residues.clone()),
            Self::Fits | Self::CheckFinite | Self::CheckFloat { .. } => unchecked.clone(),
        }
    }
}

/// A check that the language asks for, and what became of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlannedCheck {
    /// The check.
    pub check: Check,
    /// Whether it is made.
    pub verdict: Verdict,
}

/// Whether a check is made, or why not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It can fail, and is made.
    Kept,
    /// Every value that can arise passes.
    InRange,
    /// The divisor is known not to be zero.
    NonZero,
    /// The result is known to be finite.
    Finite,
    /// The result wraps instead.
    Wraps,
    /// The result saturates instead.
    Saturates,
    /// An infinity or a NaN is delivered instead.
    KeepsIeeeValue,
    /// It is the caller's duty.
    Trusted,
}

impl PlannedCheck {
    pub(super) fn unless(is_needless: bool, check: Check, why: Verdict) -> Self {
        Self { check, verdict: if is_needless { why } else { Verdict::Kept } }
    }
}
