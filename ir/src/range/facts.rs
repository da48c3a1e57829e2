//! What is known of each value at a point of a function, given the conditions around that point.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::Interval;
use crate::{Body, Logical, NodeId, Op, Overflow, Relation, ScopeId};

/// The nodes of one condition that are looked at, which keeps planning linear.
const CONDITION_BUDGET: usize = 32;

/// What is known of one value.
#[derive(Clone, Debug)]
pub(super) enum Fact {
    Counts { range: Interval, excludes_zero: bool },
    Float { is_finite: bool },
}

/// What is known of one arm of a conditional, where that arm is picked.
pub(super) enum Arm {
    NeverPicked,
    Counts(Interval),
    Float,
}

/// Facts for the nodes so far, narrowed on entering a branch and restored on leaving it.
#[derive(Clone, Debug, Default)]
pub(super) struct Facts {
    facts: Vec<Fact>,
    replaced: Vec<(NodeId, Fact)>,
    open: Vec<OpenScope>,
}

#[derive(Clone, Debug)]
struct OpenScope {
    id: ScopeId,
    mark: usize,
    is_reachable: bool,
}

impl Facts {
    /// The number of nodes so far.
    pub fn len(&self) -> usize {
        self.facts.len()
    }

    /// Records what is known of the next node.
    pub fn push(&mut self, fact: Fact) {
        self.facts.push(fact);
    }

    pub fn truncate(&mut self, nodes: usize) {
        self.facts.truncate(nodes);
    }

    pub fn range(&self, node: NodeId) -> Option<&Interval> {
        match &self.facts[node.index()] {
            Fact::Counts { range, .. } => Some(range),
            Fact::Float { .. } => None,
        }
    }

    pub fn may_be_zero(&self, node: NodeId) -> bool {
        match &self.facts[node.index()] {
            Fact::Counts { range, excludes_zero } => range.has_zero() && !excludes_zero,
            Fact::Float { .. } => false,
        }
    }

    pub fn is_finite(&self, node: NodeId) -> bool {
        !matches!(self.facts[node.index()], Fact::Float { is_finite: false })
    }

    /// Leaves and enters branches until the innermost is `scope`. Tells whether it can be reached.
    pub fn move_to(&mut self, body: &Body, scope: Option<ScopeId>) -> bool {
        // A parent's index is below its children's, so the larger of two is never an ancestor.
        let mut entering = Vec::new();
        let mut wanted = scope;
        while wanted != self.open.last().map(|open| open.id) {
            let depth = |scope: Option<ScopeId>| scope.map(ScopeId::index);
            match wanted {
                Some(id) if depth(wanted) > depth(self.open.last().map(|open| open.id)) => {
                    entering.push(id);
                    wanted = body[id].parent;
                }
                _ => {
                    let left = self.open.pop().expect("a scope is open");
                    self.restore(left.mark);
                }
            }
        }
        for id in entering.into_iter().rev() {
            let (mark, scope) = (self.replaced.len(), body[id]);
            let is_reachable =
                self.is_reachable() && self.assume(body, scope.condition, scope.holds).is_some();
            self.open.push(OpenScope { id, mark, is_reachable });
        }
        self.is_reachable()
    }

    fn is_reachable(&self) -> bool {
        self.open.last().is_none_or(|open| open.is_reachable)
    }

    /// What is known of `node` where `condition` is `holds`.
    pub fn arm(&mut self, body: &Body, node: NodeId, condition: NodeId, holds: bool) -> Arm {
        let mark = self.replaced.len();
        let arm = match self.assume(body, condition, holds) {
            None => Arm::NeverPicked,
            Some(()) => self.range(node).cloned().map_or(Arm::Float, Arm::Counts),
        };
        self.restore(mark);
        arm
    }

    fn restore(&mut self, mark: usize) {
        for (node, fact) in self.replaced.drain(mark..).rev() {
            self.facts[node.index()] = fact;
        }
    }

    /// Narrows the facts to where `condition` is `holds`; `None` on a contradiction.
    fn assume(&mut self, body: &Body, condition: NodeId, holds: bool) -> Option<()> {
        let mut pending = vec![(condition, holds)];
        for _ in 0..CONDITION_BUDGET {
            let Some((condition, holds)) = pending.pop() else { break };
            let truth = Interval::point(u8::from(holds));
            self.narrow(condition, &truth, false)?;
            match body[condition].op {
                Op::Not { operand } => pending.push((operand, !holds)),
                Op::Logical { operator, left, right }
                    if operator == if holds { Logical::And } else { Logical::Or } =>
                {
                    pending.extend([(left, holds), (right, holds)]);
                }
                // A short circuit: an arm that cannot have this value was not picked.
                Op::Select { condition, then, otherwise } => {
                    let can_be = |arm| self.range(arm).is_some_and(|range| range.covers(&truth));
                    match (can_be(then), can_be(otherwise)) {
                        (true, false) => pending.extend([(then, holds), (condition, true)]),
                        (false, true) => pending.extend([(otherwise, holds), (condition, false)]),
                        _ => {}
                    }
                }
                Op::Compare { relation, left, right } if self.range(left).is_some() => {
                    let relation = if holds { relation } else { negation(relation) };
                    self.assume_relation(body, left, relation, right)?;
                    self.assume_relation(body, right, mirror(relation), left)?;
                }
                _ => {}
            }
        }
        Some(())
    }

    fn assume_relation(
        &mut self,
        body: &Body,
        node: NodeId,
        relation: Relation,
        other: NodeId,
    ) -> Option<()> {
        let other = self.range(other).expect("the operands have one type");
        let range =
            restrict(self.range(node).expect("the operands have one type"), relation, other)?;
        let excludes_zero =
            relation == Relation::NotEqual && other.as_point().is_some_and(BigInt::is_zero);
        self.narrow(node, &range, excludes_zero)?;
        match body[node].op {
            // A magnitude that wrapped or saturated says nothing of its operand.
            Op::Abs { operand, overflow: Overflow::Trap } => self.narrow(
                operand,
                &Interval::symmetric(range.reach()),
                excludes_zero || !range.has_zero(),
            ),
            Op::CheckRange { operand, .. } => self.narrow(operand, &range, excludes_zero),
            _ => Some(()),
        }
    }

    fn narrow(&mut self, node: NodeId, within: &Interval, is_nonzero: bool) -> Option<()> {
        let Fact::Counts { range, excludes_zero } = &self.facts[node.index()] else {
            return Some(());
        };
        let fact = Fact::Counts {
            range: range.intersect(within)?,
            excludes_zero: *excludes_zero || is_nonzero,
        };
        self.replaced.push((node, std::mem::replace(&mut self.facts[node.index()], fact)));
        Some(())
    }
}

/// The values of `relation` between a member of `left` and one of `right`, as Boolean counts.
pub(super) fn truth_values(left: &Interval, relation: Relation, right: &Interval) -> Interval {
    let can_hold = restrict(left, relation, right).is_some();
    let can_fail = restrict(left, negation(relation), right).is_some();
    Interval::new(u8::from(!can_fail), u8::from(can_hold))
}

/// The members of `range` that stand in `relation` to some member of `other`.
fn restrict(range: &Interval, relation: Relation, other: &Interval) -> Option<Interval> {
    let Interval { mut min, mut max } = range.clone();
    match relation {
        Relation::Equal => return range.intersect(other),
        Relation::NotEqual if other.as_point() == Some(&min) => min += 1,
        Relation::NotEqual if other.as_point() == Some(&max) => max -= 1,
        Relation::NotEqual => {}
        Relation::Less => max = max.min(&other.max - BigInt::one()),
        Relation::LessOrEqual => max = max.min(other.max.clone()),
        Relation::Greater => min = min.max(&other.min + BigInt::one()),
        Relation::GreaterOrEqual => min = min.max(other.min.clone()),
    }
    (min <= max).then(|| Interval::new(min, max))
}

fn negation(relation: Relation) -> Relation {
    match relation {
        Relation::Equal => Relation::NotEqual,
        Relation::NotEqual => Relation::Equal,
        Relation::Less => Relation::GreaterOrEqual,
        Relation::LessOrEqual => Relation::Greater,
        Relation::Greater => Relation::LessOrEqual,
        Relation::GreaterOrEqual => Relation::Less,
    }
}

/// The relation with its operands swapped.
fn mirror(relation: Relation) -> Relation {
    match relation {
        Relation::Equal | Relation::NotEqual => relation,
        Relation::Less => Relation::Greater,
        Relation::LessOrEqual => Relation::GreaterOrEqual,
        Relation::Greater => Relation::Less,
        Relation::GreaterOrEqual => Relation::LessOrEqual,
    }
}
