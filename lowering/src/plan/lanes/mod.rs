//! Expands the steps of a plan into a block of vector code.
//!
//! A block that falls back is only run again, so it may do so on rows that pass every check. That
//! lets it assume that values are smaller than their types allow, and guard the assumption instead
//! of computing wide.
//!
//! Counts are held in integer lanes, or exactly in floating-point lanes, where multiplying and
//! dividing are cheap. The block is planned under each of a few policies, and the cheapest is taken.
//! If that one assumes anything, a *general* block that does not stands behind it.

mod columns;
mod convert;
mod corrected;
mod guard;
mod limbs;
mod long;
mod magnitudes;
mod nodes;
mod pairs;
mod real;
mod reciprocal;
mod root;
mod round;
mod scale;
mod short;
mod sum;
mod terms;
mod totals;

use fixlift_ir::{Function, Interval, NodeId, Op, Type};

use super::speculate::is_plausible;
use super::state::{StateKind, States};
use super::step::Step;
use super::{WhyScalar, cost};
use crate::Features;
use crate::block::{Assembler, Block, Lane, Reg};
use crate::memory::Memory;
pub use totals::Accumulator;

/// A block, and how it came about.
#[derive(Clone, Debug, PartialEq)]
pub struct VectorPlan {
    /// The code.
    pub block: Block,
    /// The totals that it keeps in its scratch area.
    pub accumulators: Vec<Accumulator>,
    /// How each product, quotient and conversion is done.
    pub techniques: Vec<(NodeId, Technique, Lane)>,
    /// What the block assumes of a value at a node, beyond what the language demands.
    pub assumptions: Vec<(NodeId, Interval)>,
    /// The block that takes over where this one's assumptions fail, if it beats scalar code.
    pub general: Option<Box<VectorPlan>>,
}

impl VectorPlan {
    /// This plan, and then the general one.
    pub fn tiers(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(self.general.as_deref())
    }

    fn cost(&self, features: Features) -> u32 {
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
    /// Likewise on the magnitudes, with the sign put back.
    Magnitudes,
    /// Four products of 32-bit halves, and a shift.
    Limbs,
    /// The high half of an integer product with the reciprocal.
    Reciprocal,
    /// A floating-point ratio whose error is provably too small to change the rounding.
    Direct,
    /// A floating-point product; the block falls back unless the exact remainder confirms it.
    Confirmed,
    /// A floating-point estimate, corrected by the exact remainder.
    Corrected,
    /// A floating-point bound on either side; the block falls back unless both round alike.
    Bracket,
    /// Long division, with estimated digits and an exact remainder in several floats.
    Long,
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
    /// The node starts a loop.
    Loop,
    /// The node is a state that feeds back.
    InOrder,
    /// The node is a state that a key picks.
    Keyed,
    /// The node is a total that the scratch area has no room for.
    ManyTotals,
}

type Planned<T> = Result<T, Obstacle>;

/// Choices that pay in some functions and not in others.
#[derive(Clone, Copy)]
struct Policy {
    /// Scale in floating-point lanes even where a shift would do.
    prefers_floats: bool,
    /// Go back to the narrowest integer lanes after each operation, instead of staying.
    narrows: bool,
    assumes: Assumes,
}

/// What a block may assume of values, beyond what the language demands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Assumes {
    Nothing,
    /// That they fit the lanes that are cheapest, where that is plausible.
    Plausible,
    /// Also that arguments leave the top bits of their types unused.
    Headroom,
}

impl Policy {
    const NARROW_INTEGERS: Self =
        Self { prefers_floats: false, narrows: true, assumes: Assumes::Plausible };
    const WIDE_INTEGERS: Self = Self { narrows: false, ..Self::NARROW_INTEGERS };
    const NARROW_FLOATS: Self = Self { prefers_floats: true, ..Self::NARROW_INTEGERS };
    const WIDE_FLOATS: Self = Self { narrows: false, ..Self::NARROW_FLOATS };

    /// Of two plans that cost the same, the earlier is taken.
    const ALL: [Self; 4] =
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
    Pair(pairs::Pair),
    /// Each lane's share of a sum, which only the nodes of its chain read.
    Share(Reg),
}

/// Builds the block under one policy.
struct Vectoriser<'a> {
    function: &'a Function,
    memory: &'a Memory,
    states: &'a States,
    features: Features,
    policy: Policy,
    code: Assembler,
    values: Vec<Held>,
    /// For each scope so far, the mask of the rows that take it.
    scope_masks: Vec<Reg>,
    accumulators: Vec<Accumulator>,
    /// The states whose parameters have been met.
    states_met: usize,
    techniques: Vec<(NodeId, Technique, Lane)>,
    assumptions: Vec<(NodeId, Interval)>,
}

/// The cheapest block for `function`, whose `steps` have gathered their checks, if a row of it costs
/// less than `scalar_cost`. If there is none, the obstacle of the policy that came furthest.
pub(super) fn plan(
    function: &Function,
    steps: &[Step],
    memory: &Memory,
    states: &States,
    features: Features,
    scalar_cost: u32,
) -> Result<VectorPlan, WhyScalar> {
    for (state, kind) in function.states().zip(&states.kinds) {
        if matches!(kind, StateKind::Running(_) | StateKind::Feedback) {
            return Err(WhyScalar::Obstacle(state.node, Obstacle::InOrder));
        }
        if memory.is_keyed() {
            return Err(WhyScalar::Obstacle(state.node, Obstacle::Keyed));
        }
    }
    if let Some((start, _)) = function.nodes().find(|(_, node)| node.op == Op::Loop) {
        return Err(WhyScalar::Obstacle(start, Obstacle::Loop));
    }
    let under = |assumes| {
        Policy::ALL.map(|policy| {
            let vectoriser = Vectoriser {
                function,
                memory,
                states,
                features,
                policy: Policy { assumes, ..policy },
                accumulators: Vec::new(),
                states_met: 0,
                code: Assembler::new(function.outputs()[0].node),
                values: Vec::with_capacity(steps.len()),
                scope_masks: Vec::new(),
                techniques: Vec::new(),
                assumptions: Vec::new(),
            };
            vectoriser.run(steps)
        })
    };
    let mut attempts = under(Assumes::Plausible).to_vec();
    let mut parameters = function.parameters().iter();
    if parameters.any(|it| columns::headroom(it.subtype.ty(), &steps[it.node.index()]).is_some()) {
        attempts.extend(under(Assumes::Headroom));
    }
    let best = cheapest(attempts, features, scalar_cost);
    if best.as_ref().is_ok_and(|(plan, _)| plan.assumptions.is_empty()) {
        return best.map(|(plan, _)| plan);
    }
    match (best, cheapest(under(Assumes::Nothing).to_vec(), features, scalar_cost)) {
        (Ok((plan, cost)), Ok((general, general_cost))) if cost < general_cost => {
            Ok(VectorPlan { general: Some(Box::new(general)), ..plan })
        }
        (_, Ok((plan, _))) | (Ok((plan, _)), Err(_)) => Ok(plan),
        (Err(why), Err(_)) => Err(why),
    }
}

/// The cheapest of some attempts and its cost, if that is below `limit`.
fn cheapest(
    attempts: Vec<Result<VectorPlan, (NodeId, Obstacle)>>,
    features: Features,
    limit: u32,
) -> Result<(VectorPlan, u32), WhyScalar> {
    let furthest =
        attempts.iter().filter_map(|it| it.as_ref().err()).max_by_key(|(node, _)| *node).copied();
    let mut plans: Vec<VectorPlan> = Vec::new();
    for plan in attempts.into_iter().flatten() {
        if !plans.contains(&plan) {
            plans.push(plan);
        }
    }
    let priced = plans.into_iter().map(|plan| (plan.cost(features), plan));
    match (priced.min_by_key(|(cost, _)| *cost), furthest) {
        (Some((cost, plan)), _) if cost < limit => Ok((plan, cost)),
        (None, Some((node, obstacle))) => Err(WhyScalar::Obstacle(node, obstacle)),
        _ => Err(WhyScalar::Slower),
    }
}

impl Vectoriser<'_> {
    fn run(mut self, steps: &[Step]) -> Result<VectorPlan, (NodeId, Obstacle)> {
        for ((id, _), step) in self.function.nodes().zip(steps) {
            self.code.node = id;
            let value = self.node(step).map_err(|obstacle| (id, obstacle))?;
            self.values.push(value);
        }
        self.store_results(steps).map_err(|obstacle| (self.code.node, obstacle))?;
        self.store_totals().map_err(|obstacle| (self.code.node, obstacle))?;

        let Self { code, memory, features, accumulators, techniques, assumptions, .. } = self;
        let steps = memory.regions.iter().map(|region| region.stride() as u32).chain([0]).collect();
        let block = code.finish(steps, totals::scratch_bytes(&accumulators), |instructions| {
            cost::block_rows(instructions, features).min(totals::MOST_ROWS)
        });
        Ok(VectorPlan { block, accumulators, techniques, assumptions, general: None })
    }

    /// Whether the block may assume that values of `ty` lie within `limit`.
    fn may_assume(&self, limit: &Interval, ty: &Type) -> bool {
        self.policy.assumes != Assumes::Nothing && is_plausible(limit, ty)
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
