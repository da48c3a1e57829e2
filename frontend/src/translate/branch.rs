//! Branches, and the merging of variables where they meet.

use std::collections::BTreeMap;

use fixlift_ir::{NodeId, Op};

use super::state::{State, Target};
use super::value::{Scalar, Symbolic};
use super::{Translated, Translator};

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
        self.merge_states(condition, then_state)?;
        self.merge(condition, &then_value, &otherwise_value)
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
        // A variable that only one side has is local to it.
        for (object, value) in &otherwise.variables {
            if let Some(then_value) = then.variables.get(object) {
                let merged = self.merge(condition, then_value, value)?;
                self.state.variables.insert(*object, merged);
            }
        }
        for target in then.jumps.keys().chain(otherwise.jumps.keys()) {
            if !self.state.jumps.contains_key(target) {
                let [then, otherwise] = [&then, &otherwise]
                    .map(|it| it.jumps.get(target).cloned().unwrap_or(Scalar::truth(false)));
                let merged = self.merge(condition, &then.into(), &otherwise.into())?;
                self.state.jumps.insert(*target, self.expect_scalar(merged)?);
            }
        }
        if then.result.is_some() || otherwise.result.is_some() {
            let results = [then.result, otherwise.result];
            let [then, otherwise] = results.map(|it| it.unwrap_or(Symbolic::Undefined));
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
        use Symbolic::{Composite, Undefined};
        self.spend(1)?;
        match (then, otherwise) {
            _ if then.is_plainly(otherwise) => Ok(then.clone()),
            (Symbolic::Scalar(then), Symbolic::Scalar(otherwise)) => {
                self.select(condition, then, otherwise).map(Into::into)
            }
            (constant @ Symbolic::Scalar(Scalar::Constant(_)), Undefined)
            | (Undefined, constant @ Symbolic::Scalar(Scalar::Constant(_))) => Ok(constant.clone()),
            (Symbolic::Scalar(then), Undefined) => {
                self.select(condition, then, &Scalar::filler(&self.type_of(then))).map(Into::into)
            }
            (Composite(then), Composite(otherwise)) if then.dimensions != otherwise.dimensions => {
                Err(self.lacks("arrays whose bounds depend on the arguments"))
            }
            (Composite(then), _) => {
                let others = otherwise.as_composite().map_or(&[][..], |it| &it.components);
                let components = (then.components.iter().enumerate())
                    .map(|(at, it)| self.merge(condition, it, others.get(at).unwrap_or(&Undefined)))
                    .collect::<Translated<_>>()?;
                Ok(Symbolic::composite(then.dimensions.clone(), components))
            }
            (Undefined, _) => {
                self.merge(Condition { holds: !condition.holds, ..condition }, otherwise, then)
            }
            _ => Err(self.lacks("renamings that depend on the arguments")),
        }
    }

    fn select(&mut self, on: Condition, then: &Scalar, otherwise: &Scalar) -> Translated<Scalar> {
        let [then, otherwise] = if on.holds { [then, otherwise] } else { [otherwise, then] };
        let condition = Scalar::Computed { node: on.node, known: None };
        let ty = self.type_of(then);
        if ty.is_boolean() && ty == self.type_of(&condition) {
            match (then.known_truth(), otherwise.known_truth()) {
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
