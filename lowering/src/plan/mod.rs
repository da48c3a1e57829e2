//! Deciding: a plan is plain data that says how each operation is computed and checked.
//!
//! A value is an integer count of its small, so every product, quotient and conversion is
//! `round (x * y * N / (z * D))`: a [`Scaling`]. Range analysis bounds each value; the bounds give
//! the width, the way to divide, and the checks that can still fail.

mod alarms;
mod describe;
mod divider;
mod facts;
mod fit;
mod floats;
pub mod lanes;
mod planner;
mod scaling;

use fixlift_ir::{Check, Function, Layout, NodeId, Value};
use num_bigint::BigInt;

pub(crate) use divider::ESTIMATED_DIGIT_BITS;
pub use divider::{ConstantDivider, Divider, VariableDivider};
pub use fit::Fit;
pub(crate) use floats::Format;
pub use scaling::{Division, Ratio, Scaling};

use crate::{Interval, Target};
use planner::Failures;

/// Who sees to it that arguments lie in their subtypes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arguments {
    /// The caller. Other arguments give meaningless results, but never a signal.
    Trusted,
    /// The generated code, with a range check.
    Checked,
}

/// How one function is computed on one target.
#[derive(Clone, Debug)]
pub struct Plan<'f> {
    /// The function.
    pub function: &'f Function,
    /// The target.
    pub target: Target,
    /// The code for one row, which knows the first check to fail: a step for each node.
    pub steps: Vec<Step>,
    /// The body of the batch loop.
    pub block: Block,
}

impl<'f> Plan<'f> {
    /// Plans the entries that C calls, which trust their arguments.
    pub fn new(function: &'f Function, target: &Target) -> Self {
        Self::with_arguments(function, target, Arguments::Trusted)
    }

    /// Plans code that treats its arguments as given.
    pub fn with_arguments(function: &'f Function, target: &Target, arguments: Arguments) -> Self {
        let features = target.features();
        let steps = planner::plan(function, features, arguments, Failures::Reported);
        let gathered = planner::plan(function, features, arguments, Failures::Gathered);
        let block = lanes::plan(function, &gathered, features)
            .map_or(Block::Scalar(gathered), Block::Vector);
        Self { function, target: target.clone(), steps, block }
    }

    /// The step that computes `node` in the code for one row.
    pub fn step(&self, node: NodeId) -> &Step {
        &self.steps[node.index()]
    }

    /// Whether any check is left that can fail.
    pub fn can_raise(&self) -> bool {
        self.steps.iter().flat_map(|step| &step.checks).any(|check| check.verdict == Verdict::Kept)
    }
}

/// The steps of the code for one row, for a caller that needs no batch loop.
pub(crate) fn row_steps(function: &Function, target: &Target) -> Vec<Step> {
    planner::plan(function, target.features(), Arguments::Trusted, Failures::Reported)
}

/// The nodes whose steps load from a table.
pub(crate) fn lookups(function: &Function, steps: &[Step]) -> impl Iterator<Item = NodeId> {
    let nodes = function.nodes().zip(steps);
    nodes.filter(|(_, step)| step.method == Method::Lookup).map(|((id, _), _)| id)
}

/// The body of the batch loop. It has no branch, and yields one bit: whether the block is in doubt.
/// A block in doubt is run again by the code for one row.
#[derive(Clone, Debug)]
pub enum Block {
    /// One row at a time, with neighbouring checks merged.
    Scalar(Vec<Step>),
    /// Several rows at a time.
    Vector(lanes::VectorPlan),
}

impl Block {
    /// The rows that one turn of the loop does.
    pub fn rows(&self) -> u32 {
        match self {
            Self::Scalar(_) => 1,
            Self::Vector(plan) => plan.rows,
        }
    }

    /// What the block assumes of the counts at `node`, beyond what the language demands.
    pub fn assumptions(&self, node: NodeId) -> Vec<&Interval> {
        match self {
            Self::Scalar(steps) => steps[node.index()].assumption.iter().collect(),
            Self::Vector(plan) => {
                plan.assumptions.iter().filter(|it| it.0 == node).map(|it| &it.1).collect()
            }
        }
    }

    /// The nodes that load from a table.
    pub(crate) fn lookups(&self, function: &Function) -> Vec<NodeId> {
        let gathered = |instruction: &lanes::Instruction| match instruction.op {
            lanes::LaneOp::Gather(node, _) => Some(node),
            _ => None,
        };
        match self {
            Self::Scalar(steps) => lookups(function, steps).collect(),
            Self::Vector(plan) => plan.instructions.iter().filter_map(gathered).collect(),
        }
    }
}

/// How one node is computed.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// What is known here of each of the node's operands; `None` for a floating-point one.
    pub operands: Vec<Option<Interval>>,
    /// How the rounded result is found.
    pub method: Method,
    /// The bits of the widest value on the way, rounded up to 8, 16, 32 or whole 64-bit words.
    pub width: u32,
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
    /// In a block, what it assumes of the result beyond what the language demands.
    pub assumption: Option<Interval>,
}

impl Step {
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
    /// By integer instructions, with nothing to round.
    Integer,
    /// By one integer instruction whose overflow flag is the overflow check.
    Flagged,
    /// It is one of two operands, picked without a branch.
    Select,
    /// By IEEE instructions.
    Float,
    /// By a load from a copy of the table on the stack.
    Lookup,
    /// A product, quotient or conversion of counts.
    Scale(Scaling),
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
    fn unless(is_needless: bool, check: Check, why: Verdict) -> Self {
        Self { check, verdict: if is_needless { why } else { Verdict::Kept } }
    }
}
