//! The results that the standard permits for a whole expression.
//!
//! By 4.5.7, an operand stands for every value in its interval, and an operation may deliver
//! whatever it could for any of them. So intervals are carried through each operation, and where a
//! condition may go either way, through both branches. A loop is followed turn by turn for as long
//! as its condition can go only one way. From then on its variables may have any value.

use std::collections::HashMap;

use super::interval::Operation;
use super::results::Results;
use crate::{Check, Failure, Function, LOOP_LIMIT, NodeId, Op, Parameter, Subtype, Value};

/// What a conforming implementation may do with one call.
///
/// The close result set, which G.2.3 leaves to the implementation, is the perfect one here.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Permitted {
    /// The results that it may deliver.
    pub results: Results,
    /// The checks that may fail instead, in the order of their statuses.
    pub checks: Vec<Check>,
}

impl Permitted {
    /// Whether the call may end so.
    pub fn contains(&self, outcome: &Result<Value, Failure>) -> bool {
        match outcome {
            Ok(value) => self.results.contains(value),
            Err(failure) => self.checks.contains(&failure.check),
        }
    }

    /// The values that a Boolean function, such as a relation, may deliver.
    pub fn truth_values(&self) -> Vec<bool> {
        [false, true].into_iter().filter(|&truth| self.results.contains(&truth.into())).collect()
    }
}

/// What the standard permits for the first output of a call.
pub fn permitted(function: &Function, arguments: &[Value]) -> Permitted {
    permitted_outputs(function, arguments).swap_remove(0)
}

/// What the standard permits for each output of a call.
///
/// # Panics
///
/// Unless there is one argument for each parameter.
pub fn permitted_outputs(function: &Function, arguments: &[Value]) -> Vec<Permitted> {
    permitted_within(function, arguments, u64::MAX)
}

/// Like [`permitted_outputs`], but once loops have repeated `followed` times, their variables may
/// have any value.
pub fn permitted_within(function: &Function, arguments: &[Value], followed: u64) -> Vec<Permitted> {
    assert_eq!(arguments.len(), function.parameters().len(), "one argument for each parameter");
    let is_valid = |(parameter, argument): (&Parameter, &Value)| {
        parameter.subtype.ty().holds(argument) && parameter.subtype.contains(argument)
    };
    let mut walk = Walk { followed, ..Walk::default() };
    if !function.parameters().iter().zip(arguments).all(is_valid) {
        (walk.is_stopped, walk.checks) = (true, vec![Check::Range]);
    }
    while let Some(id) = function.node_at(walk.results.len()) {
        walk.visit(function, id, arguments);
    }
    walk.checks.sort_by_key(|&check| check as u8);
    walk.checks.dedup();
    let permitted = |node: NodeId| Permitted {
        results: if walk.is_stopped {
            Results::Nothing
        } else {
            walk.results[node.index()].clone()
        },
        checks: walk.checks.clone(),
    };
    function.outputs().iter().map(|output| permitted(output.node)).collect()
}

#[derive(Default)]
struct Walk {
    results: Vec<Results>,
    checks: Vec<Check>,
    /// Whether a node outside every branch must raise.
    is_stopped: bool,
    /// For each scope, whether its next node may be evaluated.
    is_live: Vec<bool>,
    loops: Vec<Running>,
    /// What variables may be in the next turn.
    carried: HashMap<NodeId, Results>,
    repeats: u64,
    /// The repeats that are walked one by one.
    followed: u64,
}

/// A loop that is being walked through.
struct Running {
    /// The scopes that came before it.
    scopes: usize,
    /// Whether this turn stands for all of them, as its variables have any value.
    is_any_turn: bool,
}

impl Walk {
    fn visit(&mut self, function: &Function, id: NodeId, arguments: &[Value]) {
        let node = &function[id];
        if let Some(scope) = node.scope {
            self.enter_scopes_to(function, scope.index());
        }
        let is_live = !self.is_stopped && node.scope.is_none_or(|it| self.is_live[it.index()]);
        let mut results = match &node.op {
            _ if !is_live => Results::Nothing,
            Op::Parameter(index) => Results::only(&arguments[*index]),
            Op::Variable { initial, subtype } => self.variable(id, *initial, subtype),
            _ => Operation { function, id, operands: &self.results, checks: &mut self.checks }
                .results(),
        };
        match node.op {
            Op::Loop => {
                self.loops.push(Running { scopes: self.is_live.len(), is_any_turn: false });
            }
            Op::Variable { .. } => drop(self.carried.remove(&id)),
            Op::Carry { variable, .. } => drop(self.carried.insert(variable, results.clone())),
            Op::Repeat { start, .. } if self.repeats(start, &mut results) => return,
            Op::Repeat { start, .. } => {
                self.loops.pop();
                self.carried.retain(|variable, _| *variable < start);
            }
            _ => {}
        }
        if results == Results::Nothing {
            match node.scope {
                Some(scope) => self.is_live[scope.index()] = false,
                None => self.is_stopped = true,
            }
        }
        self.results.push(results);
    }

    fn variable(&self, id: NodeId, initial: NodeId, subtype: &Subtype) -> Results {
        if !self.loops.last().is_some_and(|running| running.is_any_turn) {
            return self.carried.get(&id).unwrap_or(&self.results[initial.index()]).clone();
        }
        if !subtype.is_constrained() {
            return Results::of_type(subtype.ty());
        }
        Results::between(subtype.first().clone(), subtype.last().clone())
    }

    /// Goes back to the start of the loop if another turn has to be walked, and says so.
    fn repeats(&mut self, start: NodeId, condition: &mut Results) -> bool {
        let running = self.loops.last_mut().expect("the loop has started");
        if !condition.contains(&true.into()) {
            return false;
        }
        if running.is_any_turn {
            self.checks.push(Check::LoopLimit);
            return false;
        }
        running.is_any_turn = condition.contains(&false.into()) || self.repeats >= self.followed;
        self.repeats += 1;
        if self.repeats > LOOP_LIMIT && !running.is_any_turn {
            self.checks.push(Check::LoopLimit);
            *condition = Results::Nothing;
            return false;
        }
        self.results.truncate(start.index() + 1);
        self.is_live.truncate(running.scopes);
        true
    }

    fn enter_scopes_to(&mut self, function: &Function, last: usize) {
        for scope in function.scopes().get(self.is_live.len()..=last).unwrap_or_default() {
            let may_hold = self.results[scope.condition.index()].contains(&scope.holds.into());
            let is_reached = scope.parent.is_none_or(|parent| self.is_live[parent.index()]);
            self.is_live.push(may_hold && is_reached);
        }
    }
}
