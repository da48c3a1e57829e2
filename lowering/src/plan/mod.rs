//! Deciding: a plan is plain data that says how each operation is computed and checked.
//!
//! A value is an integer count of its small, so every product, quotient and conversion is
//! `round (x * y * N / (z * D))`: a [`Scaling`]. From the range of each value the planner takes a
//! [`Step`] for each node: the way to divide, and the checks that can still fail. The steps are
//! expanded into words for one row, and into lanes for a block of rows.

mod cost;
mod describe;
mod divider;
mod fit;
mod floats;
mod lanes;
mod part;
mod planner;
mod root;
mod scaling;
mod speculate;
mod state;
mod step;
mod words;

use fixlift_ir::{Check, Function, Interval, NodeId};

pub use divider::{ConstantDivider, Divider, VariableDivider};
pub use fit::{Fit, PlannedCheck, Verdict};
pub use lanes::{Accumulator, Obstacle, Technique, VectorPlan};
pub use part::Merge;
pub use root::Root;
pub use scaling::{Division, Scaling};
pub use state::{StateKind, Total};
pub use step::{Method, Step};

use crate::Target;
use crate::block::{Block, Malformed};
use crate::memory::{Caller, Memory};
use crate::row::RowCode;
use planner::{Failures, Setting};
use state::States;

/// How one function is computed on one target.
///
/// Code for any plan is safe to run on any bits, so only this module can make or change one.
#[derive(Clone, Debug)]
pub struct Plan<'f> {
    function: &'f Function,
    target: Target,
    caller: Caller,
    memory: Memory,
    states: States,
    steps: Vec<Step>,
    row: RowCode,
    fast_path: FastPath,
    skipped_rows: u32,
}

impl<'f> Plan<'f> {
    /// Plans the entries that C calls.
    pub fn new(function: &'f Function, target: &Target) -> Self {
        Self::for_caller(function, target, Caller::C)
    }

    /// Plans code for `caller`.
    pub fn for_caller(function: &'f Function, target: &Target, caller: Caller) -> Self {
        Self::within(function, target, caller, &[])
    }

    /// Plans code for a part of the rows whose state is not known yet, and says how each state then
    /// merges. `None` unless there are states, and each is a total or a constant.
    ///
    /// A failure at a node that [depends on a total](Plan::depends_on_total) is not the row's own:
    /// it only says that the part must be run again from its true state.
    pub fn for_part(
        function: &'f Function,
        target: &Target,
        caller: Caller,
    ) -> Option<(Self, Vec<Merge>)> {
        function.states().next()?;
        let states = States::of(function);
        let setting = Setting { features: target.features(), caller, windows: &[], limits: &[] };
        let steps = planner::plan(function, setting, Failures::Reported);
        let merges = part::merges(function, &states, &steps)?;
        let windows = part::windows(function, &states, &merges);
        Some((Self::within(function, target, caller, &windows), merges))
    }

    fn within(
        function: &'f Function,
        target: &Target,
        caller: Caller,
        windows: &[Option<Interval>],
    ) -> Self {
        let setting = Setting { features: target.features(), caller, windows, limits: &[] };
        let (memory, states) = (Memory::new(function, caller), States::of(function));
        let steps = planner::plan(function, setting, Failures::Reported);
        let row = words::expand(function, &steps);
        let fast_path = FastPath::new(function, setting, &memory, &states);
        let (target, skipped_rows) = (target.clone(), 0);
        Self { function, target, caller, memory, states, steps, row, fast_path, skipped_rows }
    }

    /// Who calls the code.
    pub fn caller(&self) -> Caller {
        self.caller
    }

    /// Where a batch keeps its rows.
    pub fn memory(&self) -> &Memory {
        &self.memory
    }

    /// How each of the function's states is carried.
    pub fn state_kinds(&self) -> &[StateKind] {
        &self.states.kinds
    }

    /// Whether `node` is on the way from a total's old value to its new one.
    pub fn depends_on_total(&self, node: NodeId) -> bool {
        self.states.total_at(node).is_some()
    }

    /// The rows that must pass, one after another, before the fast path can take over.
    pub fn warm_up_rows(&self) -> u32 {
        let tiers = self.fast_path.vector().into_iter().flat_map(VectorPlan::tiers);
        tiers.map(|tier| self.states.lag().max(tier.block.lag())).max().unwrap_or(0)
    }

    /// The function.
    pub fn function(&self) -> &'f Function {
        self.function
    }

    /// The target.
    pub fn target(&self) -> &Target {
        &self.target
    }

    /// A step for each node. They know the first check to fail.
    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The step that computes `node`.
    pub fn step(&self, node: NodeId) -> &Step {
        &self.steps[node.index()]
    }

    /// The code for one row, which the steps expand to.
    pub fn row(&self) -> &RowCode {
        &self.row
    }

    /// The body of the batch loop.
    pub fn fast_path(&self) -> &FastPath {
        &self.fast_path
    }

    /// Whether any check is left that can fail.
    pub fn can_raise(&self) -> bool {
        self.steps.iter().flat_map(|step| &step.checks).any(|check| check.verdict == Verdict::Kept)
    }

    /// The plan with no general block, and with code for one row that always raises. What it
    /// finishes, its first block did. It only reads the rows of its warm-up, and takes the state for
    /// that after them.
    pub fn fast_path_alone(&self) -> Self {
        let first = self.function.outputs()[0].node;
        let mut plan =
            self.with_steps(|steps| steps[first.index()].method = Method::Fails(Check::Range));
        if let FastPath::Vector(vector) = &mut plan.fast_path {
            vector.general = None;
        }
        Self { skipped_rows: self.warm_up_rows(), ..plan }
    }

    /// The rows at the start of a batch that are not run; see [`Plan::fast_path_alone`].
    pub(crate) fn skipped_rows(&self) -> u32 {
        self.skipped_rows
    }

    /// The plan with its general block in the place of the first, if it has one.
    pub fn general_first(&self) -> Option<Self> {
        let general = *self.fast_path.vector()?.general.clone()?;
        Some(Self { fast_path: FastPath::Vector(general), ..self.clone() })
    }

    /// The plan with other steps for one row, as to plant a fault. Steps that do not suit their
    /// nodes make this panic or give wrong results, but no expansion of a step can fault.
    pub fn with_steps(&self, change: impl FnOnce(&mut [Step])) -> Self {
        let mut steps = self.steps.clone();
        change(&mut steps);
        Self { row: words::expand(self.function, &steps), steps, ..self.clone() }
    }

    /// The plan with another block as its fast path, if that passes the verifier.
    pub fn with_block(&self, block: Block) -> Result<Self, Malformed> {
        block.verify(self.function, &self.memory, self.target.features())?;
        let accumulators = self.fast_path.vector().map_or(Vec::new(), |it| it.accumulators.clone());
        let vector = VectorPlan {
            block,
            accumulators,
            techniques: Vec::new(),
            assumptions: Vec::new(),
            general: None,
        };
        Ok(Self { fast_path: FastPath::Vector(vector), ..self.clone() })
    }
}

/// The code for one row, for a caller that needs no batch loop.
pub(crate) fn row_code(function: &Function, target: &Target) -> RowCode {
    let setting =
        Setting { features: target.features(), caller: Caller::C, windows: &[], limits: &[] };
    let steps = planner::plan(function, setting, Failures::Reported);
    words::expand(function, &steps)
}

/// The body of the batch loop. It need not tell which check failed: on any
/// failure it *falls back*, and the code for one row does its rows again.
#[derive(Clone, Debug)]
pub enum FastPath {
    /// One row at a time, with neighbouring checks merged.
    Scalar {
        /// The instructions.
        code: RowCode,
        /// What it assumes of a value at a node, beyond what the language demands.
        assumptions: Vec<(NodeId, Interval)>,
        /// Why it is not vector code.
        why: WhyScalar,
    },
    /// Several rows at a time.
    Vector(VectorPlan),
}

/// Why a fast path is not vector code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WhyScalar {
    /// Lanes cannot compute this node.
    Obstacle(NodeId, Obstacle),
    /// Vector code would take more instructions a row.
    Slower,
}

impl FastPath {
    fn new(function: &Function, setting: Setting, memory: &Memory, states: &States) -> Self {
        let features = setting.features;
        let limits =
            if memory.is_keyed() { Vec::new() } else { speculate::rare_limits(function, states) };
        let steps =
            planner::plan(function, Setting { limits: &limits, ..setting }, Failures::Gathered);
        let code = words::expand(function, &steps);
        let scalar_cost = cost::of_row(&code, features);
        let why = match lanes::plan(function, &steps, memory, states, features, scalar_cost) {
            Ok(plan) => {
                for VectorPlan { block, .. } in plan.tiers() {
                    debug_assert_eq!(block.verify(function, memory, features), Ok(()), "{block}");
                }
                return Self::Vector(plan);
            }
            Err(why) => why,
        };
        let assumptions = function.nodes().zip(steps);
        let assumptions = assumptions.filter_map(|((id, _), step)| Some((id, step.assumption?)));
        Self::Scalar { code, assumptions: assumptions.collect(), why }
    }

    /// The vector code, if it is that.
    pub fn vector(&self) -> Option<&VectorPlan> {
        match self {
            Self::Scalar { .. } => None,
            Self::Vector(plan) => Some(plan),
        }
    }

    /// The rows that one turn of the loop does; with two blocks, the more.
    pub fn rows(&self) -> u32 {
        match self {
            Self::Scalar { .. } => 1,
            Self::Vector(plan) => plan.tiers().map(|tier| tier.block.rows).fold(1, u32::max),
        }
    }

    /// What it assumes of the counts at `node`, beyond what the language demands.
    pub fn assumptions(&self, node: NodeId) -> impl Iterator<Item = &Interval> {
        let (Self::Scalar { assumptions, .. } | Self::Vector(VectorPlan { assumptions, .. })) =
            self;
        assumptions.iter().filter(move |it| it.0 == node).map(|it| &it.1)
    }

    /// The nodes that load from a table.
    pub(crate) fn lookups(&self) -> Vec<NodeId> {
        match self {
            Self::Scalar { code, .. } => code.lookups().collect(),
            Self::Vector(plan) => plan.tiers().flat_map(|tier| tier.block.lookups()).collect(),
        }
    }
}
