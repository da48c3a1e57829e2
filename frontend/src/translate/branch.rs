//! Branches, and the merging of variables where they meet.

use std::collections::BTreeMap;

use fixlift_ir::{NodeId, Op};

use super::state::{State, Target};
use super::value::{Scalar, Symbolic};
use super::{COPIES_IN_A_STEP, Translated, Translator};

/// A Boolean node and one of its values.
#[derive(Clone, Copy)]
pub(super) struct Condition {
    node: NodeId,
    holds: bool,
}

/// A branch that stays open over all that a jump would skip.
pub(super) struct Guard {
    jumped: Condition,
    /// The state on the paths that jumped.
    state: State,
}

impl Translator<'_> {
    /// Looks through `not`, so that the branch speaks of the comparison itself.
    pub fn condition(&mut self, truth: &Scalar) -> Translated<Condition> {
        let mut condition = Condition { node: self.node(truth)?, holds: true };
        while let Op::Not { operand } = self.builder.node(condition.node).op {
            condition = Condition { node: operand, holds: !condition.holds };
        }
        Ok(condition)
    }

    fn enter(&mut self, condition: Condition, holds: bool) -> Translated<State> {
        self.spend(self.state.variables.len())?;
        let entered = self.builder.enter(condition.node, condition.holds == holds);
        self.built(entered).map(|()| self.state.clone())
    }

    fn leave(&mut self) -> Translated<()> {
        let left = self.builder.leave();
        self.built(left)
    }

    /// The value and the effects of `then` where `truth` holds, and of `otherwise` elsewhere.
    pub fn branch(
        &mut self,
        truth: &Scalar,
        then: impl FnOnce(&mut Self) -> Translated<Symbolic>,
        otherwise: impl FnOnce(&mut Self) -> Translated<Symbolic>,
    ) -> Translated<Symbolic> {
        if let Some(truth) = truth.known_truth() {
            return crate::with_stack(|| if truth { then(self) } else { otherwise(self) });
        }
        let condition = self.condition(truth)?;
        let before = self.enter(condition, true)?;
        let then_value = crate::with_stack(|| then(self))?;
        self.leave()?;
        let then_state = self.enter(condition, false)?;
        self.state = before;
        let otherwise_value = crate::with_stack(|| otherwise(self))?;
        self.leave()?;
        let has_raised = [then_state.has_raised, self.state.has_raised];
        self.merge_states(condition, then_state)?;
        self.merge_paths(condition, [&then_value, &otherwise_value], has_raised)
    }

    /// Confines what follows to the paths on which no jump is under way, and tells if there are any.
    pub fn guard(&mut self, guards: &mut Vec<Guard>) -> Translated<bool> {
        if self.state.jumps.values().any(|jump| jump.known_truth() == Some(true)) {
            return Ok(false);
        }
        while let Some((target, jump)) = self.state.jumps.pop_first() {
            let jumped = self.condition(&jump)?;
            let mut state = self.enter(jumped, false)?;
            state.jumps = BTreeMap::from([(target, Scalar::truth(true))]);
            guards.push(Guard { jumped, state });
        }
        Ok(true)
    }

    /// Closes `guards`. Jumps to `reached` have arrived.
    pub fn close(&mut self, guards: Vec<Guard>, reached: Option<Target>) -> Translated<()> {
        let arrive = |state: &mut State| state.jumps.retain(|target, _| Some(*target) != reached);
        arrive(&mut self.state);
        for Guard { jumped, mut state } in guards.into_iter().rev() {
            arrive(&mut state);
            self.leave()?;
            self.merge_states(jumped, state)?;
        }
        Ok(())
    }

    /// Merges `then`, the state where `condition` holds, into the current one.
    fn merge_states(&mut self, condition: Condition, then: State) -> Translated<()> {
        let otherwise = std::mem::take(&mut self.state);
        let has_raised = [then.has_raised, otherwise.has_raised];
        self.state.has_raised = has_raised == [true; 2];
        // A variable that only one side has is local to it.
        for (object, value) in &otherwise.variables {
            if let Some(then_value) = then.variables.get(object) {
                let merged = self.merge_paths(condition, [then_value, value], has_raised)?;
                self.state.variables.insert(*object, merged);
            }
        }
        for target in then.jumps.keys().chain(otherwise.jumps.keys()) {
            if !self.state.jumps.contains_key(target) {
                let [then, otherwise] = [&then, &otherwise]
                    .map(|it| it.jumps.get(target).cloned().unwrap_or(Scalar::truth(false)));
                let merged = self.merge(condition, &then.into(), &otherwise.into())?;
                let merged = self.expect_scalar(merged)?;
                self.state.jumps.insert(*target, merged);
            }
        }
        if then.result.is_some() || otherwise.result.is_some() {
            let results = [then.result, otherwise.result];
            let [then, otherwise] = results.map(|it| it.unwrap_or(Symbolic::Unused));
            self.state.result = Some(self.merge(condition, &then, &otherwise)?);
        }
        Ok(())
    }

    pub fn merge(
        &mut self,
        condition: Condition,
        then: &Symbolic,
        otherwise: &Symbolic,
    ) -> Translated<Symbolic> {
        self.merge_paths(condition, [then, otherwise], [false; 2])
    }

    /// The first of `values` where `condition` holds, and else the second. A path that has raised
    /// need not have assigned anything.
    fn merge_paths(
        &mut self,
        condition: Condition,
        values: [&Symbolic; 2],
        has_raised: [bool; 2],
    ) -> Translated<Symbolic> {
        use Symbolic::{Alias, Composite};
        self.spend(1)?;
        match values {
            [then, otherwise] if then.is_plainly(otherwise) => Ok(then.clone()),
            [Composite(then), Composite(otherwise)] if then.dimensions != otherwise.dimensions => {
                Err(self.lacks("arrays whose bounds depend on a condition"))
            }
            [Composite(whole), _] | [_, Composite(whole)] => {
                self.spend(whole.components.len() / COPIES_IN_A_STEP)?;
                let [then, otherwise] = values.map(Symbolic::as_composite);
                let mut components = whole.components.clone();
                for (at, component) in components.iter_mut().enumerate() {
                    let then = then.map_or(values[0], |it| &it.components[at]);
                    let otherwise = otherwise.map_or(values[1], |it| &it.components[at]);
                    if !then.is_plainly(otherwise) {
                        let parts = [then, otherwise];
                        *component =
                            crate::with_stack(|| self.merge_paths(condition, parts, has_raised))?;
                    }
                }
                Ok(Symbolic::composite(whole.dimensions.clone(), components))
            }
            [Alias(_), _] | [_, Alias(_)] => {
                Err(self.lacks("renamings that depend on the arguments"))
            }
            _ => self.merge_scalars(condition, values, has_raised),
        }
    }

    fn merge_scalars(
        &mut self,
        condition: Condition,
        values: [&Symbolic; 2],
        has_raised: [bool; 2],
    ) -> Translated<Symbolic> {
        let value = match values.map(Symbolic::assigned_value) {
            [None, None] if values.iter().all(|it| **it == Symbolic::Unused) => {
                return Ok(Symbolic::Unused);
            }
            [None, None] => return Ok(Symbolic::Undefined),
            [Some(only @ Scalar::Constant(_)), None] | [None, Some(only @ Scalar::Constant(_))] => {
                only.clone()
            }
            [Some(then), None] => {
                self.select(condition, then, &Scalar::filler(&self.type_of(then)))?
            }
            [None, Some(otherwise)] => {
                self.select(condition, &Scalar::filler(&self.type_of(otherwise)), otherwise)?
            }
            [Some(then), Some(otherwise)] => self.select(condition, then, otherwise)?,
        };
        let [then, otherwise] = [0, 1].map(|side| {
            if has_raised[side] { Scalar::truth(true) } else { values[side].is_assigned() }
        });
        Ok(Symbolic::partial(value, self.select(condition, &then, &otherwise)?))
    }

    fn select(&mut self, on: Condition, then: &Scalar, otherwise: &Scalar) -> Translated<Scalar> {
        if then.is_plainly(otherwise) {
            return Ok(then.clone());
        }
        let [then, otherwise] = if on.holds { [then, otherwise] } else { [otherwise, then] };
        let condition = Scalar::of(on.node);
        let ty = self.type_of(then);
        if ty.is_boolean() && ty == self.type_of(&condition) {
            let truth = |arm: &Scalar, holds| {
                if *arm == condition { Some(holds) } else { arm.known_truth() }
            };
            match (truth(then, true), truth(otherwise, false)) {
                (Some(then), Some(otherwise)) if then == otherwise => {
                    return Ok(Scalar::truth(then));
                }
                (Some(true), Some(false)) => return Ok(condition),
                (Some(false), Some(true)) => {
                    return self.apply(&[&condition], &|it, n| it.not(n[0]));
                }
                _ => {}
            }
        }
        self.apply(&[&condition, then, otherwise], &|it, n| it.select(n[0], n[1], n[2]))
    }
}
