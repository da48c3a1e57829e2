//! Random loops, in each form that Ada has.

use fixlift_ir::{IllTyped, Logical, NodeId, Overflow, Relation, Subtype, Value};

use super::{Generator, Made, Term, has_counts};

impl Generator {
    /// A loop that starts from `term`, and whose turns some visible value counts.
    pub(super) fn looped(&mut self, term: &Term) -> Made {
        // The longest are too long for the model on some rows.
        let most = self.pick(&[1, 3, 3, 3, 3, 7, 7, 7, 7, 7, 7, 15, 15, 15, 40, 4095]);
        let counter = Subtype::signed("Turns", 0, most).expect("a legal declaration");
        let turns = self.turns(&counter)?;
        if self.rng.bool() {
            return self.at_least_once(term, turns, &counter);
        }
        let zero = self.constant_of(counter.ty(), Value::from_count(0))?;
        let has_turns = self.builder.compare(Relation::Greater, turns, zero)?;
        let last =
            self.branch(has_turns, true, |this| this.at_least_once(term, turns, &counter))?;
        let node = self.builder.select(has_turns, last.node, term.node)?;
        Ok(self.term(node, last.magnitude))
    }

    fn turns(&mut self, counter: &Subtype) -> Result<NodeId, IllTyped> {
        let Some(source) = self.any_term(has_counts) else {
            let count = self.value_in(counter);
            return self.constant_of(counter.ty(), count);
        };
        // The low bits of its count, whatever its small.
        let counts = Subtype::signed("Counts", i128::MIN, i128::MAX).expect("128 bits");
        let count =
            self.builder.divide(source.node, source.ty.small().clone(), counts.ty(), None)?;
        self.builder.confine(count, counter, None, Overflow::Wrap)
    }

    fn at_least_once(&mut self, term: &Term, turns: NodeId, counter: &Subtype) -> Made {
        let subtype =
            if self.one_in(3) { self.first_subtype(&term.ty) } else { Subtype::base(&term.ty) };
        let mut initial = vec![(turns, counter.clone()), (term.node, subtype.clone())];
        if self.one_in(3) {
            initial.push((self.partner(&term.ty)?.node, subtype.clone()));
        }
        let variables = self.builder.start_loop(&initial)?;
        self.loops_left -= 1;
        let held = Vec::from_iter(variables[1..].iter().map(|&it| self.term(it, term.magnitude)));
        let one = self.constant_of(counter.ty(), Value::from_count(1))?;
        let mut goes_on = self.builder.compare(Relation::Greater, variables[0], one)?;
        if self.one_in(3) {
            let wanted = self.condition(&held[0])?;
            goes_on = self.builder.logical(Logical::And, goes_on, wanted.node)?;
        }
        let turn = |this: &mut Self| -> Result<_, IllTyped> {
            let stepped = this.chain(&held[0])?;
            let value = this.resized(&stepped, &subtype, 1)?;
            // A second variable takes what the first had, so the two must move at once.
            let values = [value.node, held[0].node].into_iter().take(held.len());
            let left = this.builder.subtract(variables[0], one)?;
            Ok((Vec::from_iter([left].into_iter().chain(values)), value))
        };
        // With an exit in the middle, the last turn does not reach the rest of the body.
        let (next, last) = if self.rng.bool() {
            turn(self)?
        } else {
            (self.branch(goes_on, true, turn)?.0, self.pick(&held))
        };
        self.builder.repeat(goes_on, &next)?;
        self.loops_left += 1;
        Ok(last)
    }
}
