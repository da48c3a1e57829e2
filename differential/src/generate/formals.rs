//! Random formals: records and arrays of every size and padding, in every mode.

use std::sync::Arc;

use fixlift_ir::{Array, Function, IllTyped, Mode, Record, Shape, Subtype};

use super::state::{Recipe, State};
use super::types::magnitude_of;
use super::{Generator, Term};

impl Generator {
    /// Declares the inputs and a state for each recipe, and now and then a result among them.
    pub(super) fn formals(&mut self, recipes: &[Recipe]) -> Result<Vec<State>, IllTyped> {
        let (before, after) = (self.pick(&[1, 1, 2, 2, 3]), self.pick(&[0, 0, 0, 1]));
        (0..before).try_for_each(|_| self.input())?;
        if self.one_in(6) {
            let shape = self.shape(1);
            self.undelivered.push(self.builder.formals().len());
            self.builder.formal(&self.formal_name(), Mode::Out, &shape, &[])?;
        }
        let states = self.declare_states(recipes)?;
        (0..after).try_for_each(|_| self.input())?;
        Ok(states)
    }

    fn input(&mut self) -> Result<(), IllTyped> {
        let is_uniform = self.one_in(if self.visible.is_empty() { 30 } else { 3 });
        let (mode, shape) = (if is_uniform { Mode::Uniform } else { Mode::In }, self.shape(2));
        let nodes = self.builder.formal(&self.formal_name(), mode, &shape, &[])?;
        for (node, part) in nodes.into_iter().zip(shape.parts("")) {
            self.term(node, magnitude_of(&part.subtype));
        }
        Ok(())
    }

    pub(super) fn formal_name(&self) -> String {
        format!("P{}", self.builder.formals().len())
    }

    /// A shape with at most `depth` composites within each other.
    fn shape(&mut self, depth: u32) -> Shape {
        match self.rng.u8(..if depth == 2 { 8 } else { 16 }) {
            0..=2 if depth > 0 => {
                let count = self.pick(&[1, 2, 2, 2, 3, 3, 4]);
                let components = (0..count).map(|_| self.shape(depth - 1)).collect();
                self.record(components)
            }
            3 if depth > 0 => {
                let component = self.shape(depth - 1);
                let lengths = self.pick(&[&[1][..], &[2], &[2], &[3], &[4], &[2, 2]]);
                self.array(lengths, component)
            }
            _ => Shape::Scalar(self.parameter_subtype()),
        }
    }

    pub(super) fn record(&mut self, components: Vec<Shape>) -> Shape {
        let components = (0..).map(|place| format!("C{place}")).zip(components).collect();
        self.composites += 1;
        Shape::Record(Arc::new(Record { name: format!("R{}", self.composites), components }))
    }

    pub(super) fn array(&mut self, lengths: &[usize], component: Shape) -> Shape {
        let first = self.pick(&[0, 1, -1]);
        let index = |&length: &usize| Subtype::signed("Index", first, first + length as i32 - 1);
        let indices = lengths.iter().map(|it| index(it).expect("a legal declaration")).collect();
        self.composites += 1;
        Shape::Array(Arc::new(Array { name: format!("A{}", self.composites), indices, component }))
    }

    pub(super) fn deliver_early_results(&mut self, term: &Term) -> Result<(), IllTyped> {
        for formal in std::mem::take(&mut self.undelivered) {
            let mut values = Vec::new();
            for part in self.builder.formals()[formal].shape.parts("") {
                // Few arbitrary values would pass the check of an arbitrary subtype.
                let [first, last] = [part.subtype.first(), part.subtype.last()]
                    .map(|bound| self.constant_of(part.subtype.ty(), bound.clone()));
                let condition = self.relation(term)?;
                values.push(self.builder.select(condition, first?, last?)?);
            }
            self.builder.deliver(formal, &values)?;
        }
        Ok(())
    }

    /// Delivers `term` and other values, as scalars, records and arrays.
    pub(super) fn finish(mut self, term: &Term, has_state: bool) -> Result<Function, IllTyped> {
        self.deliver_early_results(term)?;
        let count = if has_state && self.one_in(4) { 0 } else { self.pick(&[1, 1, 1, 2, 2, 3]) };
        for place in 1..=count {
            let first = if place == 1 { term.clone() } else { self.some_term() };
            let (shape, terms) = self.result(first)?;
            let values = Vec::from_iter(terms.iter().map(|it| it.node));
            if place == count && self.rng.bool() {
                return self.builder.finish_with(&values, &shape);
            }
            self.builder.formal(&self.formal_name(), Mode::Out, &shape, &[])?;
            self.builder.deliver(self.builder.formals().len() - 1, &values)?;
        }
        self.builder.build()
    }

    fn result(&mut self, first: Term) -> Result<(Shape, Vec<Term>), IllTyped> {
        let scalar = |this: &Self, term: &Term| Shape::Scalar(this.first_subtype(&term.ty));
        let (component, mut terms) = (scalar(self, &first), vec![first.clone()]);
        let others = self.pick(&[1, 1, 1, 2, 3]);
        let shape = match self.rng.u8(..6) {
            0 | 1 => {
                terms.extend((0..others).map(|_| self.some_term()));
                self.rng.shuffle(&mut terms);
                let components = terms.iter().map(|term| scalar(self, term)).collect();
                self.record(components)
            }
            2 => {
                for _ in 0..others {
                    terms.push(self.any_term(|ty| *ty == first.ty).unwrap_or(first.clone()));
                }
                self.array(&[terms.len()], component)
            }
            _ => component,
        };
        Ok((shape, terms))
    }

    pub(super) fn some_term(&mut self) -> Term {
        self.any_term(|_| true).expect("there is an input")
    }
}
