//! Range analysis: the counts that each node can have, from the subtypes of the parameters and the
//! conditions around it.
//!
//! This is the only pass that carries ranges from node to node. The frontend bounds loops with it,
//! the planner finds widths and needless checks, and the error bound reads the plan's result. The
//! model uses none of it.

mod facts;
mod interval;
mod ratio;
mod transfer;

pub use interval::{Interval, exact_log2, power_of_two, twos_in};
pub use ratio::Ratio;
pub use transfer::{Bounds, Unchecked, greatest_exponent};

use crate::{Body, Mark, NodeId, Op};
use facts::{Fact, Facts};

/// The analysis of one function, which visits each node once, in order.
///
/// A caller that can tell more than the language does, as one that tightens a check, takes turns
/// with it: [`Ranges::next`], then [`Ranges::record`].
#[derive(Clone, Debug, Default)]
pub struct Ranges {
    facts: Facts,
    /// Each node's counts wherever it is evaluated, which no later condition narrows.
    recorded: Vec<Option<Interval>>,
}

impl Ranges {
    /// Bounds the first node of `body` that has no record.
    pub fn next(&mut self, body: &Body) -> Bounds {
        let (id, is_reachable) = self.move_to_next(body);
        transfer::bounds(body, id, &mut self.facts, is_reachable)
    }

    /// Records that node's counts once it has passed its checks. A floating-point node has none,
    /// and may be known to be finite.
    pub fn record(&mut self, body: &Body, range: Option<Interval>, is_finite: bool) {
        let excludes_zero = match body[self.next_node(body)].op {
            Op::CheckRange { operand, .. } => !self.may_be_zero(operand),
            _ => false,
        };
        self.facts.push(match range.clone() {
            Some(range) => Fact::Counts { range, excludes_zero },
            None => Fact::Float { is_finite },
        });
        self.recorded.push(range);
    }

    /// The counts of `node` wherever it passes its checks, unless it is floating-point. `body` may
    /// have grown since the last call.
    pub fn of(&mut self, body: &Body, node: NodeId) -> Option<&Interval> {
        while self.recorded.len() <= node.index() {
            let (id, _) = self.move_to_next(body);
            // Any range is true of a node that is never reached, and its operands give a narrow one.
            let bounds = transfer::bounds(body, id, &mut self.facts, true);
            let range = bounds.unchecked.after_checks(&body[id]);
            self.record(body, range, false);
        }
        self.recorded[node.index()].as_ref()
    }

    /// Forgets the nodes since `mark`, before `body` does.
    pub fn rewind(&mut self, body: &Body, mark: Mark) {
        if self.recorded.len() > mark.nodes {
            self.facts.move_to(body, mark.scope);
            self.facts.truncate(mark.nodes);
            self.recorded.truncate(mark.nodes);
        }
    }

    /// Whether the count of `node` can be zero at the node in hand.
    pub fn may_be_zero(&self, node: NodeId) -> bool {
        self.facts.may_be_zero(node)
    }

    /// Whether `node` is known to be neither infinite nor a NaN.
    pub fn is_finite(&self, node: NodeId) -> bool {
        self.facts.is_finite(node)
    }

    /// The first node that has no record, and whether it can be reached.
    fn move_to_next(&mut self, body: &Body) -> (NodeId, bool) {
        let id = self.next_node(body);
        // A constant has no scope of its own, and must not end the one around it.
        let is_reachable =
            matches!(body[id].op, Op::Constant { .. }) || self.facts.move_to(body, body[id].scope);
        (id, is_reachable)
    }

    fn next_node(&self, body: &Body) -> NodeId {
        body.node_at(self.facts.len()).expect("a node is left")
    }
}
