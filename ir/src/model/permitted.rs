//! The results that the standard permits for a whole expression.
//!
//! By 4.5.7, an operand stands for every value in its interval, and an operation may deliver
//! whatever it could for any of them. So intervals are carried through each operation, and where a
//! condition may go either way, through both branches.

use super::interval::Operation;
use super::results::Results;
use crate::{Check, Failure, Function, Op, Parameter, Value};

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

/// What the standard permits for a call of `function`.
///
/// # Panics
///
/// Unless there is one argument for each parameter.
pub fn permitted(function: &Function, arguments: &[Value]) -> Permitted {
    assert_eq!(arguments.len(), function.parameters().len(), "one argument for each parameter");
    let is_valid = |(parameter, argument): (&Parameter, &Value)| {
        parameter.subtype.ty().holds(argument) && parameter.subtype.contains(argument)
    };
    if !function.parameters().iter().zip(arguments).all(is_valid) {
        return Permitted { results: Results::Nothing, checks: vec![Check::Range] };
    }
    let mut walk = Walk::through(function, arguments);
    walk.checks.sort_by_key(|&check| check as u8);
    let results = match walk.is_stopped {
        true => Results::Nothing,
        false => walk.results.swap_remove(function.result().index()),
    };
    Permitted { results, checks: walk.checks }
}

struct Walk {
    results: Vec<Results>,
    checks: Vec<Check>,
    /// Whether a node outside every branch must raise.
    is_stopped: bool,
    /// For each scope, whether its next node may be evaluated.
    is_live: Vec<bool>,
}

impl Walk {
    fn through(function: &Function, arguments: &[Value]) -> Self {
        let results = Vec::with_capacity(function.nodes().len());
        let mut walk = Self { results, checks: Vec::new(), is_stopped: false, is_live: Vec::new() };
        for (id, node) in function.nodes() {
            if let Some(scope) = node.scope {
                walk.enter_scopes_to(function, scope.index());
            }
            let is_live = node.scope.is_none_or(|scope| walk.is_live[scope.index()]);
            let results = match node.op {
                _ if walk.is_stopped || !is_live => Results::Nothing,
                Op::Parameter(index) => Results::only(&arguments[index]),
                _ => Operation { function, id, operands: &walk.results, checks: &mut walk.checks }
                    .results(),
            };
            if results == Results::Nothing {
                match node.scope {
                    Some(scope) => walk.is_live[scope.index()] = false,
                    None => walk.is_stopped = true,
                }
            }
            walk.results.push(results);
        }
        walk
    }

    fn enter_scopes_to(&mut self, function: &Function, last: usize) {
        for scope in function.scopes().get(self.is_live.len()..=last).unwrap_or_default() {
            let may_hold = self.results[scope.condition.index()].contains(&scope.holds.into());
            let is_reached = scope.parent.is_none_or(|parent| self.is_live[parent.index()]);
            self.is_live.push(may_hold && is_reached);
        }
    }
}
