//! How far each output can lie from the exact real-number value of its expression.
//!
//! The exact value has each literal as written, in a table too, and no rounding and no overflow.
//! Integer division, `mod`, `rem`, modular arithmetic and table look-up keep their meaning, so they
//! have an exact value only for operands that were not rounded. The bound holds for each call that
//! returns, on finite arguments. A state is an argument like any other, so the bound is for one row.
//! The root of an exact value below zero counts as zero.

mod analysis;
mod estimate;
mod reals;

use fixlift_ir::{Function, Interval, NodeId, Op, Rational};

use analysis::{Analysis, Jumps};

/// What is known of the error of one output, in its units.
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
    #[error("rounded values are carried round this loop, whose turns are counted at run time")]
    Accumulates,
    #[error("a rounded value decides when this loop ends")]
    Turns,
    #[error("the error grows past every type's range")]
    Unlimited,
}

/// Gives the counts that the second node can have whenever the first is evaluated and passes its
/// checks, if more is known of them than the types tell. The two may be one node.
pub type KnownCounts<'a> = &'a dyn Fn(NodeId, NodeId) -> Option<Interval>;

/// Bounds the error of each of the [outputs](Function::outputs) of `function`.
pub fn error_bounds(function: &Function, known: KnownCounts<'_>) -> Vec<ErrorBound> {
    let (smooth, jumps) = Analysis::run(function, known, Jumps::Excluded);
    if jumps.is_empty() {
        let bound = |guaranteed| ErrorBound { guaranteed, conditional: None };
        return smooth.into_iter().map(bound).collect();
    }
    let (guaranteed, _) = Analysis::run(function, known, Jumps::Included);
    let mut bounds = Vec::new();
    for ((output, smooth), guaranteed) in function.outputs().iter().zip(smooth).zip(guaranteed) {
        let feeds = feeding(function, output.node);
        let unless = Vec::from_iter(jumps.iter().copied().filter(|it| feeds[it.node.index()]));
        if unless.is_empty() {
            bounds.push(ErrorBound { guaranteed: smooth, conditional: None });
            continue;
        }
        let is_smaller = |bound: &Rational| guaranteed.as_ref().ok().is_none_or(|it| bound < it);
        let conditional =
            smooth.ok().filter(is_smaller).map(|bound| ConditionalBound { bound, unless });
        bounds.push(ErrorBound { guaranteed, conditional });
    }
    bounds
}

/// For each node, whether `output` may depend on it. A variable is taken to depend on all loops.
fn feeding(function: &Function, output: NodeId) -> Vec<bool> {
    let (mut feeds, mut pending) = (vec![false; function.nodes().len()], vec![output]);
    let is_turn = |op: &Op| matches!(op, Op::Carry { .. } | Op::Repeat { .. });
    let mut turns = function.nodes().filter(|(_, node)| is_turn(&node.op)).map(|(id, _)| id);
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut feeds[id.index()], true) {
            continue;
        }
        pending.extend(function[id].op.operands());
        if let Op::Variable { .. } = function[id].op {
            pending.extend(turns.by_ref());
        }
    }
    feeds
}
