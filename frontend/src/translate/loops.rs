//! Real loops, whose body is translated once and repeated at run time.
//!
//! The test stands at the end of a turn, and once more before the first. Each scalar that a turn
//! changes becomes a variable of the IR's loop. Those scalars and their ranges are found by trial:
//! the body is translated on a guess, and the guess is widened until the next turn would start within
//! it. By induction every turn then does, and so within what that last trial left.

use std::collections::BTreeMap;

use fixlift_ir::{Interval, NodeId, Relation, Subtype, Type, Value};

use super::state::Target;
use super::unroll::{Counter, Turns};
use super::value::{Scalar, Symbolic};
use super::{Translated, Translator};
use crate::typed::{Loop, ObjectId};

/// After this many trials a guess grows by whole objects and whole base ranges. A delay line would
/// else need a trial for each of its components.
const CAREFUL_TRIALS: usize = 5;

/// An object, and a place among its scalars.
type Slot = (ObjectId, usize);

/// What is assumed of a scalar at the start of each turn.
#[derive(Clone, PartialEq)]
struct Carried {
    ty: Type,
    /// `None` for a floating-point value.
    counts: Option<Interval>,
    may_be_unassigned: bool,
}

type Guess = BTreeMap<Slot, Carried>;

/// A loop whose body has been translated, and that has yet to be closed.
struct Turn {
    /// The variables at its start.
    start: BTreeMap<ObjectId, Symbolic>,
    counter: Option<Scalar>,
    /// Whether another turn follows.
    repeats: NodeId,
}

impl Carried {
    fn join(&mut self, other: &Self) {
        self.counts = self.counts.as_ref().zip(other.counts.as_ref()).map(|(a, b)| a.union(b));
        self.may_be_unassigned |= other.may_be_unassigned;
    }

    /// Makes room for `next`. A bound that must move goes to the end of the base range.
    fn widen(&mut self, next: &Self, is_careful: bool) {
        self.may_be_unassigned |= next.may_be_unassigned;
        if let (Some(counts), Some(next), Some(base)) =
            (&mut self.counts, &next.counts, Interval::of_type(&self.ty))
        {
            if next.min < counts.min || !is_careful {
                counts.min = base.min;
            }
            if next.max > counts.max || !is_careful {
                counts.max = base.max;
            }
        }
    }

    fn subtype(&self) -> Subtype {
        subtype_of(&self.ty, self.counts.clone())
    }
}

fn subtype_of(ty: &Type, counts: Option<Interval>) -> Subtype {
    let base = Subtype::base(ty);
    let Some(Interval { min, max }) =
        counts.filter(|it| Some(it) != Interval::of_type(ty).as_ref())
    else {
        return base;
    };
    base.constrain(ty.name(), Value::Count(min), Value::Count(max)).unwrap_or(base)
}

impl<'p> Translator<'p> {
    pub fn real_loop(&mut self, statement: &'p Loop, turns: &Turns<'p>) -> Translated<()> {
        let has_turn = match turns {
            Turns::While(None) => Scalar::truth(true),
            Turns::While(Some(condition)) => self.scalar(condition)?,
            Turns::For(Counter { positions, .. }) if positions.length() == 0 => return Ok(()),
            Turns::For(Counter { bounds: [low, high], .. }) => {
                self.compare(Relation::LessOrEqual, low, high)?
            }
        };
        let has_turn = match self.positions(&has_turn).as_point() {
            Some(settled) => Scalar::truth(settled.bit(0)),
            None => has_turn,
        };
        let repeat = |this: &mut Self| {
            let guess = this.invariant(statement, turns)?;
            let turn = this.turn(statement, turns, &guess)?;
            this.repeat(turns, &guess, turn)?;
            this.leave_loop(statement);
            Ok(Symbolic::Unused)
        };
        self.branch(&has_turn, repeat, |_| Ok(Symbolic::Unused)).map(drop)
    }

    /// What holds at the start of every turn.
    fn invariant(&mut self, statement: &'p Loop, turns: &Turns<'p>) -> Translated<Guess> {
        let (mut guess, mut first) = (Guess::new(), Guess::new());
        for trial in 1.. {
            let (is_careful, mut next) = (trial <= CAREFUL_TRIALS, Guess::new());
            self.attempt(|this| {
                let turn = this.turn(statement, turns, &guess)?;
                next = this.next_turn(&turn, &guess, is_careful)?;
                Ok(false)
            })?;
            let new = Vec::from_iter(next.iter().filter(|(slot, _)| !first.contains_key(slot)));
            for ((slot, carried), value) in new.iter().zip(self.values(new.iter().map(|it| it.0))) {
                first.insert(**slot, self.carried(&value, &carried.ty)?);
            }
            let mut wider = guess.clone();
            for (slot, next) in &next {
                wider.entry(*slot).or_insert_with(|| first[slot].clone()).widen(next, is_careful);
            }
            if wider == guess {
                first.iter_mut().for_each(|(slot, carried)| carried.join(&next[slot]));
                break;
            }
            guess = wider;
        }
        Ok(first)
    }

    /// The present value of each of `slots`, which are in order.
    fn values<'a>(&self, slots: impl Iterator<Item = &'a Slot>) -> Vec<Symbolic> {
        let mut values = Vec::new();
        for slots in Vec::from_iter(slots).chunk_by(|left, right| left.0 == right.0) {
            let scalars =
                self.state.variables.get(&slots[0].0).map_or(Vec::new(), Symbolic::scalars);
            // A path that has raised may have left an array without its components.
            let value =
                |slot: &&Slot| scalars.get(slot.1).copied().unwrap_or(&Symbolic::Unused).clone();
            values.extend(slots.iter().map(value));
        }
        values
    }

    /// What is known here of `value`.
    fn carried(&mut self, value: &Symbolic, ty: &Type) -> Translated<Carried> {
        let counts = self.counts_here(&value.assigned_or_filler(ty))?;
        let may_be_unassigned = value.is_assigned().known_truth() != Some(true);
        Ok(Carried { ty: ty.clone(), counts, may_be_unassigned })
    }

    /// What the turn after `turn` starts with, in the scalars that are guessed or seen to change.
    fn next_turn(&mut self, turn: &Turn, guess: &Guess, is_careful: bool) -> Translated<Guess> {
        let mut types = BTreeMap::from_iter(guess.iter().map(|(slot, it)| (*slot, it.ty.clone())));
        for (object, start) in &turn.start {
            let end = self.state.variables.get(object).unwrap_or(start);
            if start.is_plainly(end) {
                continue;
            }
            for (place, (start, end)) in start.scalars().into_iter().zip(end.scalars()).enumerate()
            {
                if let Some(value) = end.assigned_value().or(start.assigned_value())
                    && !(is_careful && start.is_plainly(end))
                {
                    types.insert((*object, place), self.type_of(value));
                }
            }
        }
        self.spend(turn.start.len() + 8 * types.len())?;
        let entered = self.builder.enter(turn.repeats, true);
        self.built(entered)?;
        let values = self.values(types.keys());
        let slots = types.iter().zip(values);
        slots.map(|((slot, ty), value)| Ok((*slot, self.carried(&value, ty)?))).collect()
    }

    /// Starts the loop on `guess`, and translates its body and its test.
    fn turn(&mut self, statement: &'p Loop, turns: &Turns<'p>, guess: &Guess) -> Translated<Turn> {
        let counter = self.start_loop(turns, guess)?;
        let start = self.state.variables.clone();
        if let (Turns::For(Counter { parameter, .. }), Some(counter)) = (turns, &counter) {
            self.state.variables.insert(*parameter, counter.clone().into());
        }
        self.real_loops += 1;
        let mut guards = Vec::new();
        self.open_statements(&statement.body, &mut guards)?;
        if self.guard(&mut guards)? {
            let goes_on = match (turns, &counter) {
                (Turns::While(Some(condition)), _) => self.scalar(condition)?,
                (Turns::For(Counter { bounds: [low, _], reverse: true, .. }), Some(counter)) => {
                    self.compare(Relation::Greater, counter, low)?
                }
                (Turns::For(Counter { bounds: [_, high], .. }), Some(counter)) => {
                    self.compare(Relation::Less, counter, high)?
                }
                _ => Scalar::truth(true),
            };
            self.exit_unless(&goes_on, statement)?;
        }
        self.state.variables.retain(|object, _| start.contains_key(object));
        self.close(guards, None)?;
        self.real_loops -= 1;
        let mut leaves = Scalar::truth(false);
        for jump in Vec::from_iter(self.state.jumps.values().cloned()) {
            leaves = self.either(leaves, jump)?;
        }
        let repeats = self.negation(&leaves)?;
        Ok(Turn { start, counter, repeats: self.node(&repeats)? })
    }

    /// The present value of each variable of the IR's loop but the counter, with its subtype.
    fn loop_variables(&mut self, guess: &Guess) -> Translated<Vec<(NodeId, Subtype)>> {
        let mut variables = Vec::new();
        for (carried, value) in guess.values().zip(self.values(guess.keys())) {
            variables.push((self.node(&value.assigned_or_filler(&carried.ty))?, carried.subtype()));
            if carried.may_be_unassigned {
                variables.push((self.node(&value.is_assigned())?, Subtype::boolean()));
            }
        }
        self.operations += variables.len();
        self.spend(4 * variables.len()).map(|()| variables)
    }

    /// Gives the scalars of `guess` their values at the start of a turn. Tells the counter's.
    fn start_loop(&mut self, turns: &Turns<'p>, guess: &Guess) -> Translated<Option<Scalar>> {
        let mut initial = self.loop_variables(guess)?;
        if let Turns::For(Counter { bounds, reverse, positions, .. }) = turns {
            let first = &bounds[usize::from(*reverse)];
            let counts = Interval::new(positions.first.clone(), positions.last.clone());
            initial.push((self.node(first)?, subtype_of(&self.type_of(first), Some(counts))));
        }
        self.operations += 1;
        let nodes = self.builder.at(self.span.clone()).start_loop(&initial);
        let mut variables = self.built(nodes)?.into_iter().map(Scalar::of);
        let mut next = || variables.next().expect("each has a variable");
        for slots in Vec::from_iter(guess).chunk_by(|left, right| left.0.0 == right.0.0) {
            let object =
                self.state.variables.get_mut(&slots[0].0.0).expect("it is older than the loop");
            let mut scalars = object.scalars_mut();
            for ((_, place), carried) in slots {
                let value = next();
                let is_assigned =
                    if carried.may_be_unassigned { next() } else { Scalar::truth(true) };
                *scalars[*place] = Symbolic::partial(value, is_assigned);
            }
        }
        Ok(variables.next())
    }

    fn repeat(&mut self, turns: &Turns<'p>, guess: &Guess, turn: Turn) -> Translated<()> {
        let mut next = Vec::from_iter(self.loop_variables(guess)?.into_iter().map(|it| it.0));
        let builder = self.builder.at(self.span.clone());
        let mut close = || {
            if let (Turns::For(Counter { reverse, .. }), Some(Scalar::Computed { node, .. })) =
                (turns, &turn.counter)
            {
                builder.enter(turn.repeats, true)?;
                next.push(builder.adjacent(*node, !reverse)?);
                builder.leave()?;
            }
            builder.repeat(turn.repeats, &next)
        };
        let closed = close();
        self.built(closed)
    }

    /// Some jump has ended the loop, or else its limit.
    fn leave_loop(&mut self, statement: &Loop) {
        let jumps = &mut self.state.jumps;
        if jumps.is_empty() {
            jumps.insert(Target::Return, Scalar::truth(true));
            self.state.has_raised = true;
        } else if jumps.len() == 1 {
            jumps.values_mut().for_each(|jump| *jump = Scalar::truth(true));
        }
        jumps.remove(&Target::exit(statement.label));
    }
}
