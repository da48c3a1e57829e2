//! Loops whose turns are counted at run time.

use super::{Builder, IllTyped, same};
use crate::{NodeId, Op, Subtype, Type};

/// A loop that has started and not ended.
#[derive(Clone, Debug)]
pub(super) struct OpenLoop {
    pub start: NodeId,
    variables: Vec<(NodeId, Subtype)>,
}

impl Builder {
    /// Starts a loop that has at least one turn, with a variable for each initial value. Gives the
    /// node of each variable, which has its value at the start of a turn.
    ///
    /// A loop that may have no turn goes inside a branch.
    pub fn start_loop(&mut self, initial: &[(NodeId, Subtype)]) -> Result<Vec<NodeId>, IllTyped> {
        let checked = initial.iter().map(|(value, subtype)| self.check_range(*value, subtype));
        let checked = checked.collect::<Result<Vec<_>, _>>()?;
        let start = self.push(Op::Loop, Type::boolean())?;
        let mut variables = Vec::new();
        for (initial, (_, subtype)) in checked.into_iter().zip(initial) {
            let op = Op::Variable { initial, subtype: subtype.clone() };
            variables.push((self.push(op, subtype.ty().clone())?, subtype.clone()));
        }
        let nodes = variables.iter().map(|(node, _)| *node).collect();
        self.loops.push(OpenLoop { start, variables });
        Ok(nodes)
    }

    /// Ends the innermost loop. If `condition` is true, it has another turn, with `next` as the
    /// values of its variables, which are then checked. Each is visible here, or made directly in a
    /// closed branch in which this very condition holds.
    ///
    /// The loop's nodes stay visible, with the values of its last turn.
    pub fn repeat(&mut self, condition: NodeId, next: &[NodeId]) -> Result<(), IllTyped> {
        let open = self.loops.last().filter(|open| self.node(open.start).scope == self.scope);
        let OpenLoop { start, variables } = open.ok_or(IllTyped::UnbalancedLoop)?.clone();
        if variables.len() != next.len() {
            return Err(IllTyped::ValueCount { expected: variables.len(), found: next.len() });
        }
        for ((_, subtype), &value) in variables.iter().zip(next) {
            same(subtype.ty(), self.arm(value, condition, true)?)?;
        }
        self.enter(condition, true)?;
        for ((variable, subtype), mut value) in variables.into_iter().zip(next.iter().copied()) {
            let ty = subtype.ty().clone();
            if subtype.is_constrained() {
                value = self.push(Op::CheckRange { operand: value, subtype }, ty.clone())?;
            }
            self.push(Op::Carry { variable, value }, ty)?;
        }
        self.leave()?;
        self.loops.pop();
        self.push(Op::Repeat { start, condition }, Type::boolean())?;
        Ok(())
    }
}
