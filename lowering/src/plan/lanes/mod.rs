//! Expands the steps of a plan into a block of vector code.
//!
//! A block that falls back is only run again, so it may do so on rows that pass every check. That
//! lets it assume that values are smaller than their types allow, and guard the assumption instead
//! of computing wide.
//!
//! Counts are held in integer lanes, or exactly in floating-point lanes, where multiplying and
//! dividing are cheap. The block is planned under each of a few policies, and the cheapest is taken.

mod convert;
mod corrected;
mod guard;
mod nodes;
mod real;
mod round;
mod scale;
mod short;
mod sum;

use fixlift_ir::{Function, Interval, NodeId};

use super::cost;
use super::step::Step;
use crate::Features;
use crate::block::{Assembler, Block, Lane, Reg};

/// A block, and how it came about.
#[derive(Clone, Debug, PartialEq)]
pub struct VectorPlan {
    /// The code.
    pub block: Block,
    /// How each product, quotient and conversion is done.
    pub techniques: Vec<(NodeId, Technique, Lane)>,
    /// What the block assumes of a value at a node, beyond what the language demands.
    pub assumptions: Vec<(NodeId, Interval)>,
}

impl VectorPlan {
    pub(super) fn cost(&self, features: Features) -> u32 {
        let cost = cost::of_block(&self.block, features);
        // An assumption can be wrong, so it must earn its place.
        if self.assumptions.is_empty() { cost } else { cost + cost / 8 }
    }
}

/// A way to find a rounded ratio in lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Technique {
    /// An integer product and a shift.
    Shift,
    /// A rounded product in 16-bit lanes, corrected by the sign of the remainder.
    Short,
    /// A floating-point ratio whose error is provably too small to change the rounding.
    Direct,
    /// A floating-point product; the block falls back unless the exact remainder confirms it.
    Confirmed,
    /// A floating-point estimate, corrected by the exact remainder.
    Corrected,
    /// A floating-point bound on either side; the block falls back unless both round alike.
    Bracket,
}

/// Why lanes cannot compute a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    /// Values that are likely to arise need more bits than a lane has.
    TooWide,
    /// No [`Technique`] is exact for the ratio and its ranges.
    NoTechnique,
    /// A power whose exponent is not a natural constant.
    VariableExponent,
    /// The block has no instruction for the operation.
    NoInstruction,
    /// Every row that reaches the node would make the block fall back.
    AlwaysFallsBack,
}

type Planned<T> = Result<T, Obstacle>;

/// Choices that pay in some functions and not in others.
#[derive(Clone, Copy)]
struct Policy {
    /// Scale in floating-point lanes even where a shift would do.
    prefers_floats: bool,
    /// Go back to the narrowest integer lanes after each operation, instead of staying.
    narrows: bool,
    /// Assume that arguments leave the top bits of their types unused.
    assumes_headroom: bool,
}

impl Policy {
    const NARROW_INTEGERS: Self =
        Self { prefers_floats: false, narrows: true, assumes_headroom: false };
    const WIDE_INTEGERS: Self = Self { narrows: false, ..Self::NARROW_INTEGERS };
    const NARROW_FLOATS: Self = Self { prefers_floats: true, ..Self::NARROW_INTEGERS };
    const WIDE_FLOATS: Self = Self { narrows: false, ..Self::NARROW_FLOATS };

    /// Of two plans that cost the same, the earlier is taken.
    const WITHOUT_HEADROOM: [Self; 4] =
        [Self::NARROW_INTEGERS, Self::WIDE_INTEGERS, Self::NARROW_FLOATS, Self::WIDE_FLOATS];
}

/// Counts in lanes. Integer lanes are two's complement if the range is signed, else unsigned.
#[derive(Clone, Debug)]
struct Counts {
    reg: Reg,
    range: Interval,
}

/// What stands for a node.
#[derive(Clone, Debug)]
enum Held {
    Counts(Counts),
    /// A Boolean, as integer lanes of all ones or all zeros.
    Mask(Reg),
    Float(Reg),
}

/// Builds the block under one policy.
struct Vectoriser<'a> {
    function: &'a Function,
    features: Features,
    policy: Policy,
    code: Assembler,
    values: Vec<Held>,
    /// For each scope so far, the mask of the rows that take it.
    scope_masks: Vec<Reg>,
    techniques: Vec<(NodeId, Technique, Lane)>,
    assumptions: Vec<(NodeId, Interval)>,
}

/// The cheapest block for `function`, whose `steps` have gathered their checks. If there is none,
/// the obstacle of the policy that came furthest.
pub(super) fn plan(
    function: &Function,
    steps: &[Step],
    features: Features,
) -> Result<VectorPlan, (NodeId, Obstacle)> {
    let mut policies = Policy::WITHOUT_HEADROOM.to_vec();
    let mut parameters = function.parameters().iter();
    if parameters.any(|it| nodes::headroom(it.subtype.ty(), &steps[it.node.index()]).is_some()) {
        policies.extend(Policy::WITHOUT_HEADROOM.map(|it| Policy { assumes_headroom: true, ..it }));
    }
    let (mut plans, mut obstacles) = (Vec::new(), Vec::new());
    for policy in policies {
        let vectoriser = Vectoriser {
            function,
            features,
            policy,
            code: Assembler::new(function.results()[0].node),
            values: Vec::with_capacity(steps.len()),
            scope_masks: Vec::new(),
            techniques: Vec::new(),
            assumptions: Vec::new(),
        };
        match vectoriser.run(steps) {
            Ok(plan) => plans.push(plan),
            Err(obstacle) => obstacles.push(obstacle),
        }
    }
    match plans.into_iter().min_by_key(|plan| plan.cost(features)) {
        Some(plan) => Ok(plan),
        None => Err(obstacles.into_iter().max_by_key(|(node, _)| *node).expect("a policy failed")),
    }
}

impl Vectoriser<'_> {
    fn run(mut self, steps: &[Step]) -> Result<VectorPlan, (NodeId, Obstacle)> {
        for ((id, _), step) in self.function.nodes().zip(steps) {
            self.code.node = id;
            let value = self.node(step).map_err(|obstacle| (id, obstacle))?;
            self.values.push(value);
        }
        let mut results = Vec::new();
        for id in self.function.results().iter().map(|result| result.node) {
            self.code.node = id;
            results.push(self.result(&steps[id.index()]).map_err(|obstacle| (id, obstacle))?);
        }
        let block = self.code.finish(results, cost::block_rows);
        Ok(VectorPlan { block, techniques: self.techniques, assumptions: self.assumptions })
    }

    fn lane(&self, counts: &Counts) -> Lane {
        self.code.lane(counts.reg)
    }
}

/// The counts of `range` that pass a guard for `bounds`.
fn passing(range: &Interval, bounds: &Interval) -> Planned<Interval> {
    range.intersect(bounds).ok_or(Obstacle::AlwaysFallsBack)
}

/// The narrowest integer lane with at least this many bits.
fn integer_lane(bits: u32) -> Planned<Lane> {
    Lane::integer(bits).ok_or(Obstacle::TooWide)
}
