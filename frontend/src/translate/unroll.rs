//! Which loops are unrolled, and the unrolling.
//!
//! Whether a loop is short shows only in translating it, so one form is tried, and taken back if it
//! does not suit.

use super::branch::Guard;
use super::state::Target;
use super::value::{Dimension, Scalar, Symbolic};
use super::{MAX_OPERATIONS, Translated, Translator};
use crate::typed::{Expr, Loop, ObjectId, Scheme};

/// How far a loop may be unrolled.
#[derive(Clone, Copy)]
struct Allowance {
    turns: usize,
    /// The turns of a loop that leaves only constants.
    folded_turns: usize,
    /// The turns that some arguments skip.
    open_turns: usize,
    operations: usize,
}

impl Allowance {
    /// For a loop that is better off unrolled, as vector code needs it.
    const SHORT: Self = Self { turns: 256, folded_turns: 4_096, open_turns: 64, operations: 8_192 };
    /// For one that has no other form.
    const UTMOST: Self = Self {
        turns: usize::MAX,
        folded_turns: usize::MAX,
        open_turns: 1_024,
        operations: MAX_OPERATIONS,
    };

    fn covers(self, turns: usize, open_turns: usize, operations: usize) -> bool {
        let most_turns = if operations == 0 { self.folded_turns } else { self.turns };
        turns <= most_turns && open_turns <= self.open_turns && operations <= self.operations
    }
}

/// An iteration scheme whose range has been evaluated.
pub(super) enum Turns<'p> {
    /// As long as the condition holds, if there is one.
    While(Option<&'p Expr>),
    For(Counter),
}

pub(super) struct Counter {
    pub parameter: ObjectId,
    pub bounds: [Scalar; 2],
    pub reverse: bool,
    /// All that the parameter can be, whatever the arguments.
    pub positions: Box<Dimension>,
}

impl<'p> Translator<'p> {
    pub fn loop_statement(&mut self, statement: &'p Loop) -> Translated<()> {
        let turns = self.turns(&statement.scheme)?;
        if self.is_elaborating {
            return self.unroll(statement, &turns, Allowance::UTMOST).map(drop);
        }
        if self.attempt(|this| this.unroll(statement, &turns, Allowance::SHORT))? {
            return Ok(());
        }
        // A real loop reaches a component of an array through a select for each. So one that sweeps
        // an array is unrolled after all, unless that is far longer.
        let (operations, chained) = (self.operations, self.chained);
        let mut allowance = Allowance::UTMOST;
        let real = self.attempt(|this| {
            this.real_loop(statement, &turns)?;
            allowance.operations =
                Allowance::SHORT.operations + 16 * (this.operations - operations);
            let Turns::For(counter) = &turns else { return Ok(true) };
            Ok(this.chained - chained < counter.positions.length())
        });
        if matches!(real, Ok(true)) {
            return Ok(());
        }
        match (self.attempt(|this| this.unroll(statement, &turns, allowance)), real) {
            (Ok(true), _) => Ok(()),
            (_, Err(cause)) => Err(cause),
            (_, Ok(_)) => self.real_loop(statement, &turns),
        }
    }

    fn turns(&mut self, scheme: &'p Scheme) -> Translated<Turns<'p>> {
        Ok(match scheme {
            Scheme::Forever => Turns::While(None),
            Scheme::While(condition) => Turns::While(Some(condition)),
            Scheme::For { parameter, range, reverse } => {
                let bounds = self.range(range)?;
                let [low, high] = [self.counts_here(&bounds[0])?, self.counts_here(&bounds[1])?];
                let (low, high) = low.zip(high).expect("the bounds are discrete");
                let positions = Box::new(Dimension::fixed(low.min, high.max));
                Turns::For(Counter { parameter: *parameter, bounds, reverse: *reverse, positions })
            }
        })
    }

    /// Runs `step`, and takes back all that it did unless it gives `true`.
    pub fn attempt(
        &mut self,
        step: impl FnOnce(&mut Self) -> Translated<bool>,
    ) -> Translated<bool> {
        self.spend(self.state.variables.len() / 8)?;
        let (mark, state, calls) = (self.builder.mark(), self.state.clone(), self.calls.len());
        let counts = (self.operations, self.chained, self.open_loops, self.real_loops);
        let outcome = step(self);
        if !matches!(outcome, Ok(true)) {
            self.rewind_nodes(mark);
            self.sharing.forget_calls();
            self.calls.truncate(calls);
            self.state = state;
            (self.operations, self.chained, self.open_loops, self.real_loops) = counts;
        }
        outcome
    }

    /// Tells whether `allowance` was enough. If not, the loop is left unfinished.
    fn unroll(
        &mut self,
        statement: &'p Loop,
        turns: &Turns<'p>,
        allowance: Allowance,
    ) -> Translated<bool> {
        let mut guards = Vec::new();
        let is_done = match turns {
            Turns::For(counter) => self.unroll_for(statement, counter, allowance, &mut guards)?,
            Turns::While(condition) => {
                self.open_loops += 1;
                let is_done = self.unroll_while(statement, *condition, allowance, &mut guards);
                self.open_loops -= 1;
                is_done?
            }
        };
        if is_done {
            self.forget(&statement.body);
            self.close(guards, Some(Target::exit(statement.label)))?;
        }
        Ok(is_done)
    }

    fn unroll_for(
        &mut self,
        statement: &'p Loop,
        Counter { parameter, bounds, reverse, positions }: &Counter,
        allowance: Allowance,
        guards: &mut Vec<Guard>,
    ) -> Translated<bool> {
        let (ty, start) = (self.type_of(&bounds[0]), self.operations);
        let exact = self.with_static_length(bounds);
        let range = exact.as_ref().unwrap_or(positions);
        let mut open_turns = if exact.is_some() { 0 } else { range.length() };
        for turn in 0..range.length() {
            let open_guards = guards.len();
            if !self.guard(guards)? {
                break;
            }
            open_turns += usize::from(exact.is_some() && guards.len() > open_guards);
            let turns =
                if self.operations == start && exact.is_some() { turn } else { range.length() };
            if !allowance.covers(turns, open_turns, self.operations - start) {
                return Ok(false);
            }
            self.spend(4)?;
            let position = if *reverse { &range.last - turn } else { &range.first + turn };
            let position = match &range.moving {
                Some(_) => self.advanced(&bounds[0], &position)?,
                None => Scalar::position(&ty, &position),
            };
            self.state.variables.insert(*parameter, position.clone().into());
            if exact.is_some() {
                self.open_statements(&statement.body, guards)?;
            } else {
                let is_taken = self.within(&position, bounds)?;
                self.branch(&is_taken, |this| this.arm(&statement.body), |_| Ok(Symbolic::Unused))?;
            }
        }
        self.state.variables.remove(parameter);
        Ok(true)
    }

    fn unroll_while(
        &mut self,
        statement: &'p Loop,
        condition: Option<&'p Expr>,
        allowance: Allowance,
        guards: &mut Vec<Guard>,
    ) -> Translated<bool> {
        let (start, mut turns, mut open_turns) = (self.operations, 0, 0);
        let mut open_guards = 0;
        while self.guard(guards)? {
            self.spend(4)?;
            open_turns += usize::from(guards.len() > open_guards);
            if !allowance.covers(turns, open_turns, self.operations - start) {
                return Ok(false);
            }
            (turns, open_guards) = (turns + 1, guards.len());
            if let Some(condition) = condition {
                let goes_on = self.scalar(condition)?;
                self.exit_unless(&goes_on, statement)?;
            }
            self.open_statements(&statement.body, guards)?;
        }
        Ok(true)
    }

    pub fn exit_unless(&mut self, goes_on: &Scalar, statement: &Loop) -> Translated<()> {
        let exit = Target::exit(statement.label);
        let leave = |this: &mut Self| this.jump(exit).map(|()| Symbolic::Unused);
        self.branch(goes_on, |_| Ok(Symbolic::Unused), leave).map(drop)
    }
}
