//! Random state of every kind, and state that only looks like a total.
//!
//! A total is hidden from the other operations, since one that is read is no total.

use fixlift_ir::{IllTyped, Mode, NodeId, Relation, Shape, Subtype, Value};

use super::types::magnitude_of;
use super::{Generator, Made, Term, has_counts};

/// What is to become of a state.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Recipe {
    Constant,
    DelayLine,
    Total(Fold),
    /// A total that a result reads.
    Running(Fold),
    /// A total with one link that makes the order of its terms matter.
    NearMiss(Fold),
    Feedback,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fold {
    Sum,
    WrappingSum,
    Least,
    Greatest,
}

/// A state that has been declared. Only a delay line has several scalars.
pub(super) struct State {
    recipe: Recipe,
    formal: usize,
    subtype: Subtype,
    /// The input that its type was made for.
    source: Term,
    old: Vec<NodeId>,
}

type Linked = Result<NodeId, IllTyped>;

impl Generator {
    /// One state that runs in order keeps all from vector code, so the kinds come in families.
    pub(super) fn recipes(&mut self) -> Vec<Recipe> {
        let family = self.rng.u8(..16);
        let count = if family < 4 { 0 } else { self.pick(&[1, 1, 2, 2, 3, 4]) };
        let recipe = |place| {
            let fold = [Fold::Sum, Fold::WrappingSum, Fold::Least, Fold::Greatest];
            let fold = fold[self.pick(&[0, 0, 0, 0, 1, 2, 3])];
            match (family, place) {
                (_, 1..) if self.one_in(6) => Recipe::Constant,
                (9..=11, 0) => Recipe::DelayLine,
                (9..=11, _) if self.rng.bool() => Recipe::DelayLine,
                (12 | 13, 0) => Recipe::NearMiss(fold),
                (14, 0) => Recipe::Running(fold),
                (15, _) => self.pick(&[Recipe::Feedback, Recipe::Feedback, Recipe::DelayLine]),
                _ => Recipe::Total(fold),
            }
        };
        let mut recipes = Vec::from_iter((0..count).map(recipe));
        self.rng.shuffle(&mut recipes);
        recipes
    }

    /// Declares the states, as formals of their own or as the components of records.
    pub(super) fn declare_states(&mut self, recipes: &[Recipe]) -> Result<Vec<State>, IllTyped> {
        let (inputs, mut states) = (self.visible.clone(), Vec::new());
        for group in recipes.chunks(self.rng.usize(1..=4)) {
            let sources = Vec::from_iter(group.iter().map(|_| self.pick(&inputs)));
            let shapes =
                group.iter().zip(&sources).map(|(&it, source)| self.state_shape(it, source));
            let shapes = Vec::from_iter(shapes);
            let shape = match &shapes[..] {
                [only] => only.clone(),
                _ => self.record(shapes.clone()),
            };
            let formal = self.builder.formals().len();
            let nodes = self.builder.formal(&self.formal_name(), Mode::InOut, &shape, &[])?;
            let mut nodes = nodes.into_iter();
            for ((&recipe, source), shape) in group.iter().zip(sources).zip(shapes) {
                let parts = shape.parts("");
                let old = Vec::from_iter(nodes.by_ref().take(parts.len()));
                let subtype = parts[0].subtype.clone();
                if matches!(recipe, Recipe::Constant | Recipe::DelayLine | Recipe::Feedback) {
                    old.iter().for_each(|&node| _ = self.term(node, magnitude_of(&subtype)));
                }
                states.push(State { recipe, formal, subtype, source, old });
            }
        }
        Ok(states)
    }

    fn state_shape(&mut self, recipe: Recipe, source: &Term) -> Shape {
        let own = self.first_subtype(&source.ty);
        let mut subtype = match recipe {
            Recipe::Constant | Recipe::Feedback => self.type_for(None, true),
            Recipe::DelayLine => own,
            Recipe::Total(fold) | Recipe::Running(fold) | Recipe::NearMiss(fold) => match fold {
                Fold::WrappingSum => self.word_type(),
                Fold::Sum if has_counts(&source.ty) && !self.one_in(3) => {
                    self.wider_type(&source.ty)
                }
                Fold::Sum if self.one_in(8) => self.type_for(None, false),
                Fold::Sum => self.counted_type(None),
                Fold::Least | Fold::Greatest => own,
            },
        };
        match self.rng.u8(..8) {
            0 => subtype = self.subtype_of(&subtype),
            1 => subtype = Subtype::base(subtype.ty()),
            _ => {}
        }
        if recipe != Recipe::DelayLine || self.one_in(4) {
            return Shape::Scalar(subtype);
        }
        let length = self.pick(&[1, 2, 2, 3, 3, 5, 9, 20]);
        self.array(&[length], Shape::Scalar(subtype))
    }

    /// Gives each state its next value. Returns `term`, or something that follows from it.
    pub(super) fn advance(&mut self, states: &[State], mut term: Term) -> Made {
        for state in states.iter().filter(|state| state.recipe == Recipe::DelayLine) {
            term = self.filtered(state, term)?;
        }
        let mut next = Vec::new();
        for state in states {
            let (old, magnitude) = (state.old[0], magnitude_of(&state.subtype));
            next.push(match state.recipe {
                Recipe::Constant => vec![old],
                Recipe::DelayLine => self.shifted(state)?,
                Recipe::Total(fold) => vec![self.links(state, fold, old, &term)?],
                Recipe::Running(fold) => {
                    let total = self.links(state, fold, old, &term)?;
                    let read = self.pick(&[old, total, total]);
                    term = self.term(read, magnitude);
                    vec![total]
                }
                Recipe::NearMiss(fold) => {
                    let before =
                        if self.rng.bool() { self.links(state, fold, old, &term)? } else { old };
                    let odd = self.odd_link(state, before, &term, states)?;
                    vec![if self.rng.bool() { self.links(state, fold, odd, &term)? } else { odd }]
                }
                Recipe::Feedback => {
                    term = self.fed_back(state, &term)?;
                    vec![term.node]
                }
            });
        }
        let next = Vec::from_iter(states.iter().map(|state| state.formal).zip(next));
        for group in next.chunk_by(|left, right| left.0 == right.0) {
            let values = Vec::from_iter(group.iter().flat_map(|(_, values)| values.clone()));
            self.builder.deliver(group[0].0, &values)?;
        }
        Ok(term)
    }

    /// Mixes some taps of a delay line into `term`, so that a wrong one shows.
    fn filtered(&mut self, state: &State, mut term: Term) -> Made {
        let subtype = self.first_subtype(&term.ty);
        for _ in 0..self.rng.usize(..=state.old.len().min(3)) {
            let tap = self.pick(&state.old);
            let tap = self.term(tap, magnitude_of(&state.subtype));
            if !term.ty.is_numeric() {
                term = tap;
                break;
            }
            let (so_far, tap) =
                (self.resized(&term, &subtype, 2)?, self.resized(&tap, &subtype, 2)?);
            let sum = self.builder.add(so_far.node, tap.node)?;
            term = self.term(sum, so_far.magnitude.max(tap.magnitude) + 1);
        }
        Ok(term)
    }

    fn shifted(&mut self, state: &State) -> Result<Vec<NodeId>, IllTyped> {
        let newest = match self.rng.u8(..12) {
            0 => {
                let value = self.pick(&[state.subtype.first(), state.subtype.last()]).clone();
                self.constant_of(state.subtype.ty(), value)?
            }
            // These two are no delay lines: one goes round, and one waits.
            1 => state.old[state.old.len() - 1],
            2 => {
                let condition = self.relation(&state.source)?;
                self.builder.select(condition, state.source.node, state.old[0])?
            }
            _ => state.source.node,
        };
        if self.rng.bool() {
            return Ok([&[newest], &state.old[..state.old.len() - 1]].concat());
        }
        Ok([&state.old[1..], &[newest]].concat())
    }

    fn fed_back(&mut self, state: &State, term: &Term) -> Made {
        let old = self.term(state.old[0], magnitude_of(&state.subtype));
        let stepped = self.step(&old)?;
        let kept = self.resized(&stepped, &state.subtype, 2)?;
        if !kept.ty.is_numeric() {
            return Ok(kept);
        }
        let fresh = self.resized(term, &state.subtype, 2)?;
        let sum = self.builder.add(kept.node, fresh.node)?;
        Ok(self.term(sum, old.magnitude))
    }

    fn links(&mut self, state: &State, fold: Fold, mut total: NodeId, term: &Term) -> Linked {
        for _ in 0..self.pick(&[1, 1, 1, 2, 3]) {
            total = self.link(state, fold, total, term)?;
        }
        Ok(total)
    }

    /// Takes one more term into a total, perhaps under a condition.
    fn link(&mut self, state: &State, fold: Fold, total: NodeId, term: &Term) -> Linked {
        if self.depth < 2 && self.one_in(3) {
            let (tested, holds) = (self.some_term(), self.rng.bool());
            let condition = self.relation(&tested)?;
            let link = |this: &mut Self| this.link(state, fold, total, term);
            let taken = self.branch(condition, holds, link)?;
            let other = if self.one_in(3) { self.branch(condition, !holds, link)? } else { total };
            let (then, otherwise) = if holds { (taken, other) } else { (other, taken) };
            return self.builder.select(condition, then, otherwise);
        }
        let is_sum = matches!(fold, Fold::Sum | Fold::WrappingSum);
        let value = self.term_for(state, term, is_sum)?;
        let (left, right) = self.shuffled(total, value);
        let total = match fold {
            Fold::Sum | Fold::WrappingSum if self.one_in(4) => {
                self.builder.subtract(total, value)?
            }
            Fold::Sum | Fold::WrappingSum => self.builder.add(left, right)?,
            Fold::Least | Fold::Greatest if self.rng.bool() => {
                self.picked(state, total, [value; 2], fold == Fold::Greatest)?
            }
            Fold::Least => self.builder.min(left, right)?,
            Fold::Greatest => self.builder.max(left, right)?,
        };
        if self.rng.bool() { self.builder.check_range(total, &state.subtype) } else { Ok(total) }
    }

    /// A value of the state's type: 1 as for a count, an input, or `term`.
    fn term_for(&mut self, state: &State, term: &Term, is_sum: bool) -> Linked {
        let (ty, one) = (state.subtype.ty(), Value::from_count(1));
        let spare = if is_sum { self.pick(&[2, 6, 9, 9, 12, 12, 20]) } else { 1 };
        match self.rng.u8(..8) {
            0 if is_sum && has_counts(ty) && ty.holds(&one) => self.constant_of(ty, one),
            0..=3 if !is_sum => Ok(state.source.node),
            0..=3 => Ok(self.resized(&state.source, &state.subtype, spare)?.node),
            _ => Ok(self.resized(term, &state.subtype, spare)?.node),
        }
    }

    /// `if tested > total then total := taken; end if;`, in any of its spellings.
    fn picked(
        &mut self,
        state: &State,
        total: NodeId,
        [tested, taken]: [NodeId; 2],
        takes_greater: bool,
    ) -> Linked {
        let (is_swapped, holds) = (self.rng.bool(), self.rng.bool());
        let relation = if (takes_greater != is_swapped) == holds {
            self.pick(&[Relation::Greater, Relation::GreaterOrEqual])
        } else {
            self.pick(&[Relation::Less, Relation::LessOrEqual])
        };
        let (left, right) = if is_swapped { (total, tested) } else { (tested, total) };
        let condition = self.builder.compare(relation, left, right)?;
        let check = |this: &mut Self| this.builder.check_range(taken, &state.subtype);
        let taken = self.branch(condition, holds, check)?;
        let (then, otherwise) = if holds { (taken, total) } else { (total, taken) };
        self.builder.select(condition, then, otherwise)
    }

    /// A link that no total has.
    fn odd_link(&mut self, state: &State, total: NodeId, term: &Term, all: &[State]) -> Linked {
        let (ty, value) = (state.subtype.ty(), self.term_for(state, term, true)?);
        let other = self.term_for(state, term, true)?;
        match self.rng.u8(..12) {
            0 if ty.is_numeric() => self.builder.subtract(value, total),
            1 if ty.is_numeric() => self.builder.add(total, state.old[0]),
            2 if ty.is_numeric() => {
                let sum = self.builder.add(total, value)?;
                self.builder.min(sum, other)
            }
            3 if ty.is_numeric() => {
                let condition = self.builder.compare(Relation::Less, total, other)?;
                let sum = self.branch(condition, true, |this| this.builder.add(total, value))?;
                self.builder.select(condition, sum, total)
            }
            4 => {
                let narrower = self.subtype_of(&state.subtype);
                self.builder.check_range(total, &narrower)
            }
            5 => {
                let condition = self.relation(term)?;
                self.builder.select(condition, value, total)
            }
            6 => {
                let takes_greater = self.rng.bool();
                self.picked(state, total, [value, other], takes_greater)
            }
            7 => {
                let relation = self.pick(&[Relation::Equal, Relation::NotEqual]);
                let condition = self.builder.compare(relation, value, total)?;
                self.builder.select(condition, value, total)
            }
            8 => {
                // The branch that keeps the total has a check.
                let condition = self.builder.compare(Relation::Greater, value, total)?;
                let narrower = self.subtype_of(&state.subtype);
                self.branch(condition, false, |this| this.builder.check_range(value, &narrower))?;
                self.builder.select(condition, value, total)
            }
            9 => {
                let read = &all[self.rng.usize(..all.len())];
                let read = self.term(read.old[0], magnitude_of(&read.subtype));
                let read = self.resized(&read, &state.subtype, 9)?;
                self.builder.max(total, read.node)
            }
            10 => {
                let variables = self.builder.start_loop(&[(total, state.subtype.clone())])?;
                let greater = self.builder.max(variables[0], value)?;
                let goes_on = self.builder.compare(Relation::Less, variables[0], greater)?;
                self.builder.repeat(goes_on, &[greater])?;
                Ok(greater)
            }
            _ => {
                let lesser = self.builder.min(total, value)?;
                self.builder.max(lesser, other)
            }
        }
    }
}
