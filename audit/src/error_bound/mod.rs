//! How far a function's result can lie from the exact real-number value of its expression.
//!
//! The exact value has each literal as written, in a table too, and no rounding and no overflow.
//! Integer division, `mod`, `rem`, modular arithmetic and table look-up keep their meaning, so they
//! have an exact value only for operands that were not rounded. The bound holds for each call that
//! returns a result, on finite arguments.

mod analysis;
mod estimate;
mod reals;

use fixlift_ir::{Function, Interval, NodeId, Rational};

use analysis::{Analysis, Jumps};

/// What is known of a function's error, in the units of its result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ErrorBound {
    /// No error is greater; or why there is no such number.
    pub guaranteed: Result<Rational, Obstacle>,
    /// A smaller bound, for the calls on which a small error makes no jump.
    pub conditional: Option<ConditionalBound>,
}

/// A bound that holds as long as none of some things happens.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ConditionalBound {
    /// The bound.
    pub bound: Rational,
    /// What must not happen.
    pub unless: Vec<Obstacle>,
}

/// A place at which the error may leap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Obstacle {
    /// The operation.
    pub node: NodeId,
    /// What may happen there.
    pub cause: Cause,
}

/// Why the error may leap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum Cause {
    #[error("rounded operands may turn this relation the other way")]
    Relation,
    #[error("this operation jumps from value to value, and an operand was rounded")]
    DiscreteOperation,
    #[error("this result may wrap or saturate")]
    Overflow,
    #[error("this result may be infinite or not a number")]
    NotFinite,
    #[error(
        "the exact divisor may be as near to zero as one likes while the rounded one is not zero"
    )]
    DivisorNearZero,
    #[error("this branch, which exact arithmetic may take, has no bounded value")]
    OtherBranch,
    #[error("the number of roundings in this power depends on an argument")]
    VariableExponent,
    #[error("the error grows past every type's range")]
    Unlimited,
}

/// Gives the counts that the second node can have whenever the first is evaluated and passes its
/// checks, if more is known of them than the types tell. The two may be one node.
pub type KnownCounts<'a> = &'a dyn Fn(NodeId, NodeId) -> Option<Interval>;

/// Bounds the error of `function`.
pub fn error_bound(function: &Function, known: KnownCounts<'_>) -> ErrorBound {
    let (smooth, mut unless) = Analysis::run(function, known, Jumps::Excluded);
    let feeds_result = feeds_result(function);
    unless.retain(|obstacle| feeds_result[obstacle.node.index()]);
    if unless.is_empty() {
        return ErrorBound { guaranteed: smooth, conditional: None };
    }
    let (guaranteed, _) = Analysis::run(function, known, Jumps::Included);
    let is_smaller = |bound: &Rational| guaranteed.as_ref().ok().is_none_or(|it| bound < it);
    let conditional =
        smooth.ok().filter(is_smaller).map(|bound| ConditionalBound { bound, unless });
    ErrorBound { guaranteed, conditional }
}

fn feeds_result(function: &Function) -> Vec<bool> {
    let mut feeds = vec![false; function.nodes().len()];
    feeds[function.result().index()] = true;
    for (id, node) in function.nodes().rev() {
        if feeds[id.index()] {
            node.op.operands().for_each(|operand| feeds[operand.index()] = true);
        }
    }
    feeds
}
