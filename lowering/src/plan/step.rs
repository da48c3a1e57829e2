//! How one node is computed and checked.

use fixlift_ir::range::Ratio;
use fixlift_ir::{Check, Interval, Layout, Value};
use num_bigint::BigInt;

use super::divider::Divider;
use super::fit::{Fit, PlannedCheck, Verdict};
use super::root::Root;
use super::scaling::Scaling;

/// How one node is computed.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// What is known here of each of the node's operands; `None` for a floating-point one.
    pub operands: Vec<Option<Interval>>,
    /// How the rounded result is found.
    pub method: Method,
    /// The rounded result's counts before [`Step::fit`]; `None` for a floating-point result.
    pub unchecked: Option<Interval>,
    /// How that result is brought into its range.
    pub fit: Fit,
    /// The counts that the node can have once its checks have passed.
    pub range: Option<Interval>,
    /// Whether the value can be a NaN once its checks have passed.
    pub may_be_nan: bool,
    /// The checks that the language asks for, in the order in which they are made.
    pub checks: Vec<PlannedCheck>,
    /// On the fast path, what it assumes of the result beyond what the language demands.
    pub assumption: Option<Interval>,
}

impl Step {
    /// An integer operation with no check, to be filled in.
    pub(super) fn new(operands: Vec<Option<Interval>>) -> Self {
        Self {
            operands,
            method: Method::Integer,
            unchecked: None,
            fit: Fit::Fits,
            range: None,
            may_be_nan: false,
            checks: Vec::new(),
            assumption: None,
        }
    }

    /// Whether the code makes `check`.
    pub fn keeps(&self, check: Check) -> bool {
        self.checks.contains(&PlannedCheck { check, verdict: Verdict::Kept })
    }

    /// The check that no value here can pass, if there is one.
    pub fn certain_failure(&self) -> Option<Check> {
        match (&self.method, &self.fit, &self.unchecked) {
            (Method::Fails(check), ..) => Some(*check),
            (_, Fit::Check { bounds, check }, Some(counts)) => {
                counts.intersect(bounds).is_none().then_some(*check)
            }
            _ => None,
        }
    }
}

/// How a node's rounded result is found.
#[derive(Clone, Debug, PartialEq)]
pub enum Method {
    /// It is known when the code is generated.
    Constant(Value),
    /// There is none: this check fails whenever the node is evaluated.
    Fails(Check),
    /// It is not needed: the node's branch is never taken.
    Unreachable,
    /// It is an argument or an operand, unchanged.
    Copy,
    /// On the fast path, it is the operand at this place: the minimum or maximum is assumed to leave
    /// that alone.
    Unlimited(usize),
    /// By integer instructions, with nothing to round.
    Integer,
    /// By one integer instruction whose overflow flag is the overflow check.
    Flagged,
    /// It is one of two operands, picked without a branch.
    Select,
    /// By IEEE instructions.
    Float,
    /// By a load from the table.
    Lookup,
    /// A product, quotient or conversion of counts.
    Scale(Scaling),
    /// A square root of counts.
    Root(Root),
    /// It is the start or the end of a loop.
    Loop,
    /// `mod` or `rem`, from the quotient of the magnitudes.
    Remainder(Divider),
    /// `**`, by repeated squaring.
    Power {
        /// The bits of the exponent that are looked at.
        exponent_bits: u32,
        /// For a modular type, how each product is reduced.
        reduce: Option<Fit>,
    },
    /// Counts to floating point, by one IEEE division of two values that convert exactly.
    DivideAsFloats {
        /// The exact value, in units.
        ratio: Ratio,
        /// The format of the division.
        format: Layout,
    },
    /// Counts to floating point, by an integer quotient of 57 to 60 bits that is rounded by hand.
    PackFloat {
        /// The quotient, given the product and the divisor shifted to the top of their words.
        ratio: Ratio,
        /// What the quotient's last bit is worth, as a power of two, before those shifts.
        exponent: i64,
        /// How the quotient is found.
        divider: Divider,
    },
    /// Floating point to a count. The significand times `multiplier` is shifted to leave two bits
    /// after the point, the last of which also tells of all that was lost, and is then scaled.
    UnpackFloat {
        /// The odd part of 1/small's numerator.
        multiplier: BigInt,
        /// What is added to the biased exponent to give the shift to the left.
        exponent_offset: i64,
        /// The longest shift; any longer one gives the same outcome.
        longest_shift: i64,
        /// The division of the shifted value.
        scaling: Scaling,
    },
}
