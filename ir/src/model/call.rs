//! A whole call: each node in its turn, with its branches and loops.

use std::collections::HashMap;

use super::chosen::operation;
use crate::{Check, Failure, Function, LOOP_LIMIT, NodeId, Op, ScopeId, Value};

/// Calls `function`, and gives its [outputs](Function::outputs). An argument outside its
/// parameter's subtype fails the range check.
///
/// # Panics
///
/// Unless there is one argument for each parameter, the states among them.
pub fn call(function: &Function, arguments: &[Value]) -> Result<Vec<Value>, Failure> {
    call_within(function, arguments, LOOP_LIMIT)
}

/// Like [`call`], but with another limit on how often loops repeat.
pub fn call_within(
    function: &Function,
    arguments: &[Value],
    limit: u64,
) -> Result<Vec<Value>, Failure> {
    let mut values = Vec::with_capacity(function.nodes().len());
    trace_within(function, arguments, limit, &mut values)?;
    let value = |node: NodeId| values[node.index()].clone().expect("an output lies in no branch");
    Ok(function.outputs().iter().map(|output| value(output.node)).collect())
}

/// The first output of a [`call`].
pub fn evaluate(function: &Function, arguments: &[Value]) -> Result<Value, Failure> {
    Ok(call(function, arguments)?.swap_remove(0))
}

/// Calls `function` for one row of a batch, and gives its results. `state` has a value for each of
/// its states, and stays as it was if the row raises. `inputs` has one for each other parameter.
pub fn step(
    function: &Function,
    state: &mut Vec<Value>,
    inputs: &[Value],
) -> Result<Vec<Value>, Failure> {
    let mut outputs = call(function, &arguments(function, state, inputs))?;
    *state = outputs.split_off(function.results().len());
    Ok(outputs)
}

/// The values of the states and of the inputs, in the order of the parameters.
///
/// # Panics
///
/// If either list is too short.
pub fn arguments(function: &Function, state: &[Value], inputs: &[Value]) -> Vec<Value> {
    let (mut state, mut inputs) = (state.iter(), inputs.iter());
    let values = function.parameters().iter();
    let values = values.map(|it| if it.is_state() { state.next() } else { inputs.next() });
    values.map(|value| value.expect("a value for each parameter").clone()).collect()
}

/// Like [`call`], but fills the empty `values` with the latest value of each node before the one
/// that fails. A node of an untaken branch has none.
pub fn trace(
    function: &Function,
    arguments: &[Value],
    values: &mut Vec<Option<Value>>,
) -> Result<(), Failure> {
    trace_within(function, arguments, LOOP_LIMIT, values)
}

/// Like [`trace`], but with another limit on how often loops repeat.
pub fn trace_within(
    function: &Function,
    arguments: &[Value],
    repeats_left: u64,
    values: &mut Vec<Option<Value>>,
) -> Result<(), Failure> {
    assert_eq!(arguments.len(), function.parameters().len(), "one argument for each parameter");
    let mut call = Call {
        function,
        arguments,
        values,
        is_taken: Vec::new(),
        loops: Vec::new(),
        carried: HashMap::new(),
        repeats_left,
    };
    while let Some(node) = function.node_at(call.values.len()) {
        call.visit(node).map_err(|check| Failure { check, node })?;
    }
    Ok(())
}

struct Call<'a> {
    function: &'a Function,
    arguments: &'a [Value],
    values: &'a mut Vec<Option<Value>>,
    /// For each scope so far, whether it is taken.
    is_taken: Vec<bool>,
    /// For each loop that is running, the scopes that came before it.
    loops: Vec<usize>,
    /// The values that variables have in the next turn.
    carried: HashMap<NodeId, Value>,
    repeats_left: u64,
}

impl Call<'_> {
    /// Evaluates the next node, which may take the values back to the start of a loop.
    fn visit(&mut self, id: NodeId) -> Result<(), Check> {
        let node = &self.function[id];
        if node.scope.is_some_and(|scope| !self.takes(scope)) {
            self.values.push(None);
            return Ok(());
        }
        let value = match node.op {
            Op::Parameter(index) => {
                let (parameter, argument) =
                    (&self.function.parameters()[index], &self.arguments[index]);
                if !node.ty.holds(argument) || !parameter.subtype.contains(argument) {
                    return Err(Check::Range);
                }
                argument.clone()
            }
            Op::Variable { initial, .. } => {
                self.carried.remove(&id).unwrap_or_else(|| self.value(initial).clone())
            }
            _ => operation(self.function, id, &|operand| self.value(operand))?,
        };
        match node.op {
            Op::Loop => self.loops.push(self.is_taken.len()),
            Op::Carry { variable, .. } => drop(self.carried.insert(variable, value.clone())),
            Op::Repeat { start, .. } if value.is_true() => return self.repeat(start),
            Op::Repeat { .. } => drop(self.loops.pop()),
            _ => {}
        }
        self.values.push(Some(value));
        Ok(())
    }

    fn repeat(&mut self, start: NodeId) -> Result<(), Check> {
        self.repeats_left = self.repeats_left.checked_sub(1).ok_or(Check::LoopLimit)?;
        self.values.truncate(start.index() + 1);
        self.is_taken.truncate(*self.loops.last().expect("the loop has started"));
        Ok(())
    }

    fn value(&self, node: NodeId) -> &Value {
        self.values[node.index()].as_ref().expect("the builder lets no node read an untaken branch")
    }

    fn takes(&mut self, wanted: ScopeId) -> bool {
        for scope in
            self.function.scopes().iter().take(wanted.index() + 1).skip(self.is_taken.len())
        {
            let condition = &self.values[scope.condition.index()];
            let holds = condition.as_ref().is_some_and(|value| value.is_true() == scope.holds);
            self.is_taken.push(holds && scope.parent.is_none_or(|it| self.is_taken[it.index()]));
        }
        self.is_taken[wanted.index()]
    }
}
