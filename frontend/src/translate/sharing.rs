//! Work that has been done already is not done again.
//!
//! Nodes that do the same to the same values get one number. A node that is still visible has been
//! evaluated and has passed its checks, so it can stand for any later one of its number.

use std::collections::HashMap;
use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use fixlift_ir::{BigInt, Body, Factor, Mark, NodeId, Op, ScopeId, Type};

use super::Translator;
use super::value::Symbolic;
use crate::typed::{Mode, SubprogramId};

/// How many earlier candidates are looked at, which keeps the search linear.
const MOST_CANDIDATES: usize = 16;

#[derive(Clone, PartialEq, Eq, Hash)]
struct Key {
    operation: Discriminant<Op>,
    ty: Type,
    /// The number of each operand.
    operands: Vec<NodeId>,
    /// The count or the bits of a constant.
    constant: Option<BigInt>,
}

struct EarlierCall {
    arguments: Vec<Symbolic>,
    scope: Option<ScopeId>,
    result: Symbolic,
}

#[derive(Default)]
pub(super) struct Sharing {
    /// For each node, its key and its number, which is the first node like it.
    numbered: Vec<(Key, NodeId)>,
    by_key: HashMap<Key, Vec<NodeId>>,
    calls: HashMap<SubprogramId, Vec<EarlierCall>>,
}

impl Sharing {
    fn number(&self, node: NodeId) -> NodeId {
        self.numbered[node.index()].1
    }

    fn number_new_nodes(&mut self, body: &Body) {
        while let Some(id) = body.node_at(self.numbered.len()) {
            let op = &body[id].op;
            let constant = match op {
                Op::Constant { value: fixlift_ir::Value::Float(it), .. } => {
                    Some(it.to_bits().into())
                }
                Op::Constant { value, .. } => value.count().cloned(),
                _ => None,
            };
            let operands = op.operands().map(|it| self.number(it)).collect();
            let key =
                Key { operation: discriminant(op), ty: body[id].ty.clone(), operands, constant };
            let alike = self.by_key.entry(key.clone()).or_default();
            let mut candidates = alike.iter().rev().take(MOST_CANDIDATES);
            let twin = candidates.find(|it| have_one_rule(&body[**it].op, op)).copied();
            alike.push(id);
            self.numbered.push((key, twin.map_or(id, |it| self.number(it))));
        }
    }

    /// The earlier nodes with the number of `node`, latest first.
    fn twins(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let (key, number) = &self.numbered[node.index()];
        let candidates = self.by_key[key].iter().copied().rev().take(MOST_CANDIDATES);
        candidates.filter(move |it| *it < node && self.number(*it) == *number)
    }

    fn rewind(&mut self, mark: Mark) {
        for (key, _) in self.numbered.drain(mark.nodes.min(self.numbered.len())..) {
            self.by_key.get_mut(&key).and_then(Vec::pop);
        }
    }

    pub fn forget_calls(&mut self) {
        self.calls.clear();
    }
}

/// Whether two operations with one [`Key`] give one value.
fn have_one_rule(left: &Op, right: &Op) -> bool {
    let are_alike =
        |left: &Factor, right: &Factor| left == right || left.node().and(right.node()).is_some();
    let has_same_details = match (left, right) {
        (Op::Constant { .. }, _) => left == right,
        (
            Op::Multiply { left: a, right: b, .. } | Op::Divide { left: a, right: b, .. },
            Op::Multiply { left: c, right: d, .. } | Op::Divide { left: c, right: d, .. },
        ) => are_alike(a, c) && are_alike(b, d),
        (Op::Adjacent { upward: a, .. }, Op::Adjacent { upward: b, .. }) => a == b,
        (Op::Compare { relation: a, .. }, Op::Compare { relation: b, .. }) => a == b,
        (Op::Logical { operator: a, .. }, Op::Logical { operator: b, .. }) => a == b,
        (Op::CheckRange { subtype: a, .. }, Op::CheckRange { subtype: b, .. }) => a == b,
        (Op::Require { check: a, .. }, Op::Require { check: b, .. }) => a == b,
        (Op::Lookup { table: a, .. }, Op::Lookup { table: b, .. }) => Arc::ptr_eq(a, b),
        (
            Op::Confine { subtype: a, overflow: b, .. },
            Op::Confine { subtype: c, overflow: d, .. },
        ) => (a, b) == (c, d),
        _ => matches!(
            left,
            Op::Negate { .. }
                | Op::Abs { .. }
                | Op::Add { .. }
                | Op::Subtract { .. }
                | Op::Convert { .. }
                | Op::Modulo { .. }
                | Op::Remainder { .. }
                | Op::Power { .. }
                | Op::Not { .. }
                | Op::Min { .. }
                | Op::Max { .. }
                | Op::Select { .. }
                | Op::Sqrt { .. }
        ),
    };
    has_same_details && (left.rounding(), left.overflow()) == (right.rounding(), right.overflow())
}

impl Translator<'_> {
    /// An earlier node in place of `node`, if there is one; all since `mark` is then taken back.
    pub fn shared(&mut self, node: NodeId, mark: Mark) -> NodeId {
        self.sharing.number_new_nodes(self.builder.body());
        let is_usable = |it: &NodeId| it.index() < mark.nodes && self.builder.is_visible(*it);
        let Some(twin) = self.sharing.twins(node).find(is_usable) else { return node };
        // The conditions in between may bound the new node more closely, and so save checks.
        let body = self.builder.body();
        let is_bounded_anew = body[twin].scope != mark.scope
            && self.ranges.of(body, twin).cloned() != self.ranges.of(body, node).cloned();
        if node.index() < mark.nodes || is_bounded_anew {
            return node;
        }
        self.rewind_nodes(mark);
        twin
    }

    pub fn rewind_nodes(&mut self, mark: Mark) {
        self.sharing.rewind(mark);
        self.ranges.rewind(self.builder.body(), mark);
        self.builder.rewind(mark);
    }

    /// Whether a call of `id` depends on its arguments alone, and changes nothing. A kernel has no
    /// variables of a package.
    fn is_pure(&self, id: SubprogramId) -> bool {
        let subprogram = &self.program[id];
        let only_reads = subprogram.profile.parameters.iter().all(|it| it.mode == Mode::In);
        only_reads && subprogram.parent.is_none() && !self.is_elaborating
    }

    /// The result of the same call, if this branch has made it before.
    pub fn earlier_result(&self, id: SubprogramId, arguments: &[Symbolic]) -> Option<Symbolic> {
        let calls = self.sharing.calls.get(&id).filter(|_| self.is_pure(id))?;
        let is_same = |call: &&EarlierCall| {
            call.scope == self.builder.mark().scope
                && call.arguments.iter().zip(arguments).all(|(it, other)| it.is_same(other))
        };
        Some(calls.iter().rev().take(MOST_CANDIDATES).find(is_same)?.result.clone())
    }

    pub fn note_result(&mut self, id: SubprogramId, arguments: Vec<Symbolic>, result: &Symbolic) {
        if self.is_pure(id) {
            let (scope, result) = (self.builder.mark().scope, result.clone());
            self.sharing.calls.entry(id).or_default().push(EarlierCall {
                arguments,
                scope,
                result,
            });
        }
    }
}
