//! Random conditionals. A branch works on the very value that its condition tests, so that range
//! analysis has something to learn, and a chance to learn it wrongly.

use fixlift_ir::{Check, IllTyped, Logical, NodeId, Relation, Value};

use super::{Generator, Made, Term};

const RELATIONS: [Relation; 6] = [
    Relation::Equal,
    Relation::NotEqual,
    Relation::Less,
    Relation::LessOrEqual,
    Relation::Greater,
    Relation::GreaterOrEqual,
];

impl Generator {
    pub(super) fn conditional(&mut self, term: &Term) -> Made {
        let condition = if term.ty.is_boolean() && self.rng.bool() {
            term.node
        } else {
            self.condition(term)?.node
        };
        let holds = self.rng.bool();
        let first = self.branch(condition, holds, |this| this.chain(term))?;
        let second = self.branch(condition, !holds, |this| match this.rng.u8(..4) {
            0 => this.constant(&first.ty),
            1 => this.coerce(term, &first.ty),
            _ => this.chain(term).and_then(|last| this.coerce(&last, &first.ty)),
        })?;
        let (then, otherwise) = if holds { (&first, &second) } else { (&second, &first) };
        let node = self.builder.select(condition, then.node, otherwise.node)?;
        Ok(self.term(node, first.magnitude.max(second.magnitude)))
    }

    pub(super) fn chain(&mut self, term: &Term) -> Made {
        let first = self.step(term)?;
        if self.one_in(3) { self.step(&first) } else { Ok(first) }
    }

    pub(super) fn branch<T>(
        &mut self,
        condition: NodeId,
        holds: bool,
        body: impl FnOnce(&mut Self) -> Result<T, IllTyped>,
    ) -> Result<T, IllTyped> {
        let outside = self.visible.len();
        self.builder.enter(condition, holds)?;
        self.depth += 1;
        let made = body(self)?;
        self.depth -= 1;
        self.builder.leave()?;
        self.visible.truncate(outside);
        Ok(made)
    }

    /// A Boolean that tells something about `term`.
    pub(super) fn condition(&mut self, term: &Term) -> Made {
        let node = match self.rng.u8(..16) {
            0 | 1 => {
                let (low, high) = (self.constant(&term.ty)?, self.constant(&term.ty)?);
                self.builder.within(term.node, low.node, high.node)?
            }
            2 if term.ty.is_numeric() => {
                let size = self.builder.abs(term.node)?;
                let size = self.term(size, term.magnitude);
                self.relation(&size)?
            }
            3 => {
                let opposite = self.condition(term)?;
                self.builder.not(opposite.node)?
            }
            4 | 5 => {
                let operator = self.pick(&[Logical::And, Logical::Or, Logical::Xor]);
                let other = self.any_term(|_| true).expect("the term is one");
                let (left, right) = (self.condition(term)?, self.relation(&other)?);
                self.builder.logical(operator, left.node, right)?
            }
            6 | 7 => self.short_circuit(term)?,
            _ => self.relation(term)?,
        };
        Ok(self.term(node, 1))
    }

    pub(super) fn relation(&mut self, term: &Term) -> Result<NodeId, IllTyped> {
        let zero = if term.ty.is_float() { Value::Float(0.0) } else { Value::from_count(0) };
        let other = match self.rng.u8(..4) {
            0 => self.constant_of(&term.ty, zero)?,
            1 => self.constant(&term.ty)?.node,
            _ => self.partner(&term.ty)?.node,
        };
        let relation = self.pick(&RELATIONS);
        let (left, right) = if self.one_in(4) { (other, term.node) } else { (term.node, other) };
        self.builder.compare(relation, left, right)
    }

    /// `and then` or `or else`, whose right side may raise.
    fn short_circuit(&mut self, term: &Term) -> Result<NodeId, IllTyped> {
        let (left, is_and) = (self.relation(term)?, self.rng.bool());
        let right = self.branch(left, is_and, |this| {
            let operand = if this.rng.bool() { this.step(term)? } else { term.clone() };
            this.relation(&operand).map(|node| this.term(node, 1))
        })?;
        let decided = self.builder.truth(!is_and);
        if is_and {
            self.builder.select(left, right.node, decided)
        } else {
            self.builder.select(left, decided, right.node)
        }
    }

    /// `term`, after a check of some condition on it.
    pub(super) fn required(&mut self, term: &Term) -> Made {
        let (condition, check) = (self.condition(term)?, self.pick(&Check::ALL));
        self.builder.require(condition.node, check)?;
        Ok(term.clone())
    }
}
