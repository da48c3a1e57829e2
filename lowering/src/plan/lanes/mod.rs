//! Plans a block of rows as vector code.
//!
//! The plan is a straight-line program over lanes. Its failure test may raise false alarms, since a
//! block in doubt is only run again. That lets it assume that values are smaller than their types
//! allow, and guard the assumption instead of computing wide.
//!
//! Counts are held in integer lanes, or exactly in floating-point lanes, where multiplying and
//! dividing are cheap. The program is planned under each of a few policies, and the cheapest is
//! taken if it beats scalar code.

mod convert;
mod corrected;
mod cost;
mod guard;
mod nodes;
mod program;
mod real;
mod round;
mod scale;
mod short;
mod sum;

use fixlift_ir::{Function, NodeId};

pub use program::{Binary, Doubt, Instruction, Lane, LaneOp, Reg, Shift, Unary};

use super::Step;
use crate::{Features, Interval};
use program::Assembler;

/// A block as vector code.
#[derive(Clone, Debug, PartialEq)]
pub struct VectorPlan {
    /// The rows in a block. Each value takes as many 128-bit registers as these rows fill.
    pub rows: u32,
    /// The program; a [`Reg`] is an index into it.
    pub instructions: Vec<Instruction>,
    /// The failure test.
    pub doubts: Vec<Doubt>,
    /// The result column; for a 128-bit type, its low and its high words.
    pub result: Vec<Reg>,
    /// How each product, quotient and conversion is done.
    pub techniques: Vec<(NodeId, Technique, Lane)>,
    /// What the block assumes of a value at a node, beyond what the language demands.
    pub assumptions: Vec<(NodeId, Interval)>,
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
    /// A floating-point product; the block is in doubt unless the exact remainder confirms it.
    Confirmed,
    /// A floating-point estimate, corrected by the exact remainder.
    Corrected,
    /// A floating-point bound on either side; the block is in doubt unless both round alike.
    Bracket,
}

#[derive(Clone, Copy)]
struct Policy {
    /// Scale in floating-point lanes even where a shift would do.
    prefers_floats: bool,
    /// Go back to the narrowest integer lanes after each operation, instead of staying.
    narrows: bool,
    /// Assume that arguments leave the top bits of their types unused.
    assumes_headroom: bool,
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

/// Builds the program under one policy. A method that returns `None` has met something that lanes
/// cannot do, and the attempt is dropped.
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

/// The vector plan for `function`, if it has one that pays. `steps` have gathered their checks.
pub(super) fn plan(function: &Function, steps: &[Step], features: Features) -> Option<VectorPlan> {
    let has_headroom = (function.parameters().iter())
        .any(|it| nodes::headroom(it.subtype.ty(), &steps[it.node.index()]).is_some());
    let policies = (0..if has_headroom { 8 } else { 4 }).map(|bits| Policy {
        narrows: bits & 1 == 0,
        prefers_floats: bits & 2 != 0,
        assumes_headroom: bits & 4 != 0,
    });
    let plans = policies.filter_map(|policy| {
        let vectoriser = Vectoriser {
            function,
            features,
            policy,
            code: Assembler::new(function.result()),
            values: Vec::with_capacity(steps.len()),
            scope_masks: Vec::new(),
            techniques: Vec::new(),
            assumptions: Vec::new(),
        };
        vectoriser.run(steps)
    });
    let (plan, cost) = plans
        .map(|plan| (cost::of_vector(&plan, features), plan))
        .min_by_key(|(cost, _)| *cost)
        .map(|(cost, plan)| (plan, cost))?;
    (cost < cost::of_scalar(function, steps, features)).then_some(plan)
}

impl Vectoriser<'_> {
    fn run(mut self, steps: &[Step]) -> Option<VectorPlan> {
        for ((id, _), step) in self.function.nodes().zip(steps) {
            self.code.node = id;
            let value = self.node(step)?;
            self.values.push(value);
        }
        self.code.node = self.function.result();
        let mut result = self.result(&steps[self.function.result().index()])?;
        let (instructions, doubts) = self.code.finish(&mut result);
        let rows = cost::block_rows(&instructions);
        Some(VectorPlan {
            rows,
            instructions,
            doubts,
            result,
            techniques: self.techniques,
            assumptions: self.assumptions,
        })
    }

    fn lane(&self, counts: &Counts) -> Lane {
        self.code.lane(counts.reg)
    }
}
