//! One random operation on a value.

use std::sync::Arc;

use fixlift_ir::{
    BigInt, Factor, IllTyped, Kind, Logical, NodeId, Overflow, Rounding, Subtype, Table, Type,
    Value,
};

use super::types::{logarithm, magnitude_of};
use super::{Generator, Made, Term, has_counts, random_modes};

const DEEPEST_CONDITIONAL: u32 = 2;

impl Generator {
    /// An operation that has `term` among its operands.
    pub(super) fn step(&mut self, term: &Term) -> Made {
        if self.mixes_modes {
            self.builder.set_modes(random_modes(&mut self.rng));
        }
        let ty = &term.ty;
        loop {
            return match self.rng.u8(..90) {
                0..=9 if has_counts(ty) => self.scaled(term, false),
                10..=17 if has_counts(ty) => self.scaled(term, true),
                18..=23 if ty.is_numeric() && !ty.is_fixed() => self.own_product(term),
                24..=29 => self.converted(term),
                30..=37 if ty.is_numeric() => self.sum(term),
                38..=39 if ty.is_numeric() => self.sign_change(term),
                40..=41 => self.extreme(term),
                42..=47 if self.depth < DEEPEST_CONDITIONAL => self.conditional(term),
                48 => self.condition(term),
                49 => self.range_checked(term),
                50 => self.adjacent(term),
                51 if self.one_in(3) => self.required(term),
                52..=55 if ty.is_integer() => self.remainder(term),
                56..=57 if ty.is_integer() || ty.is_float() => self.power(term),
                58..=61 if ty.is_boolean() || ty.is_modular() => self.logical(term),
                62..=63 if ty.is_discrete() => self.lookup(term),
                64..=68 if ty.is_numeric() => self.root(term),
                69..=71 if has_counts(ty) => self.confined(term),
                72..=73 if has_counts(ty) && !ty.is_modular() => self.stepped(term),
                74..=89 if self.loops_left > 0 => self.looped(term),
                _ => continue,
            };
        }
    }

    /// `term` and `other`, in either order.
    pub(super) fn shuffled<T>(&mut self, term: T, other: T) -> (T, T) {
        if self.one_in(3) { (other, term) } else { (term, other) }
    }

    fn scaled(&mut self, term: &Term, divides: bool) -> Made {
        let other = match self.rng.u8(..8) {
            0 | 1 => None,
            2 => {
                let like = self.any_term(has_counts).expect("the term is one");
                Some(self.constant(&like.ty)?)
            }
            _ => self.any_term(has_counts),
        };
        let other = other.map(|it| (Factor::from(it.node), it.magnitude)).unwrap_or_else(|| {
            let universal = self.universal();
            (universal.clone().into(), logarithm(&universal))
        });
        let (left, right) = self.shuffled((term.node.into(), term.magnitude), other);
        let magnitude = if divides {
            left.1 - right.1 + self.pick(&[0, 1, 4, 12, 30])
        } else {
            left.1 + right.1 - 1
        };
        let ty = if self.one_in(4) {
            term.ty.clone()
        } else {
            self.type_for(Some(magnitude), false).ty().clone()
        };
        self.product(left.0, right.0, &ty, divides).map(|node| self.term(node, magnitude))
    }

    fn own_product(&mut self, term: &Term) -> Made {
        let other = self.partner(&term.ty)?;
        let (left, right) = self.shuffled(term, &other);
        let divides = self.rng.bool();
        let node = self.product(left.node.into(), right.node.into(), &term.ty, divides)?;
        Ok(self.term(node, left.magnitude + if divides { 0 } else { right.magnitude }))
    }

    fn product(
        &mut self,
        left: Factor,
        right: Factor,
        ty: &Type,
        divides: bool,
    ) -> Result<NodeId, IllTyped> {
        let rounding = self.rounding(ty);
        if divides {
            self.builder.divide(left, right, ty, rounding)
        } else {
            self.builder.multiply(left, right, ty, rounding)
        }
    }

    fn converted(&mut self, term: &Term) -> Made {
        let subtype = self.type_for(Some(term.magnitude), term.ty.is_discrete());
        let converted = self.coerce(term, subtype.ty())?;
        let node = self.builder.check_range(converted.node, &subtype)?;
        Ok(self.term(node, converted.magnitude))
    }

    fn root(&mut self, term: &Term) -> Made {
        let operand = if self.one_in(3) { term.node } else { self.builder.abs(term.node)? };
        let magnitude = term.magnitude / 2 + 1;
        let ty = if term.ty.is_float() || self.one_in(4) {
            term.ty.clone()
        } else {
            self.counted_type(Some(magnitude)).ty().clone()
        };
        let rounding = self.any_rounding(&ty);
        match self.builder.sqrt(operand, &ty, rounding) {
            Err(IllTyped::RootScale) => Ok(term.clone()),
            root => Ok(self.term(root?, magnitude)),
        }
    }

    fn confined(&mut self, term: &Term) -> Made {
        let parent = if self.rng.bool() {
            self.first_subtype(&term.ty)
        } else {
            self.counted_type(Some(term.magnitude - 2))
        };
        let half = BigInt::from(1) << self.rng.u32(..parent.ty().layout().bits() - 1);
        let bounds = [self.pick(&[BigInt::ZERO, -&half]), half - 1].map(Value::Count);
        let subtype = match (self.rng.u8(..3), bounds) {
            (0, [first, last]) => parent.constrain("Bits", first, last).unwrap_or(parent),
            (1, _) => self.subtype_of(&parent),
            _ => parent,
        };
        let (rounding, overflow) = (self.any_rounding(subtype.ty()), self.pick(Overflow::ALL));
        match self.builder.confine(term.node, &subtype, rounding, overflow) {
            Err(IllTyped::NullRange(_)) => Ok(term.clone()),
            confined => Ok(self.term(confined?, term.magnitude.min(magnitude_of(&subtype)))),
        }
    }

    fn stepped(&mut self, term: &Term) -> Made {
        let step = if self.one_in(3) {
            self.partner(&term.ty)?.node
        } else {
            let count = self.pick(&[1, 2, 4, 5, 10, 25, 64, 100]);
            self.constant_of(&term.ty, Value::from_count(count))?
        };
        let rounding = self.pick(Rounding::ALL);
        let node = self.builder.round_to_step(term.node, step, rounding)?;
        Ok(self.term(node, term.magnitude))
    }

    /// For an operation that takes its rounding from its caller, whatever the modes are.
    fn any_rounding(&mut self, ty: &Type) -> Option<Rounding> {
        if ty.is_float() || self.one_in(4) { None } else { Some(self.pick(Rounding::ALL)) }
    }

    fn sum(&mut self, term: &Term) -> Made {
        let other = self.partner(&term.ty)?;
        let (left, right) = self.shuffled(term.node, other.node);
        let node = if self.rng.bool() {
            self.builder.add(left, right)?
        } else {
            self.builder.subtract(left, right)?
        };
        Ok(self.term(node, term.magnitude.max(other.magnitude) + 1))
    }

    fn sign_change(&mut self, term: &Term) -> Made {
        let node = if self.rng.bool() {
            self.builder.negate(term.node)?
        } else {
            self.builder.abs(term.node)?
        };
        Ok(self.term(node, term.magnitude))
    }

    fn extreme(&mut self, term: &Term) -> Made {
        let other = self.partner(&term.ty)?;
        let (left, right) = self.shuffled(term.node, other.node);
        let node = if self.rng.bool() {
            self.builder.min(left, right)?
        } else {
            self.builder.max(left, right)?
        };
        Ok(self.term(node, term.magnitude.max(other.magnitude)))
    }

    fn range_checked(&mut self, term: &Term) -> Made {
        let subtype = self.subtype_of(&Subtype::base(&term.ty));
        let node = self.builder.check_range(term.node, &subtype)?;
        Ok(self.term(node, term.magnitude.min(magnitude_of(&subtype))))
    }

    fn adjacent(&mut self, term: &Term) -> Made {
        let node = self.builder.adjacent(term.node, self.rng.bool())?;
        Ok(self.term(node, term.magnitude))
    }

    fn remainder(&mut self, term: &Term) -> Made {
        let other = self.partner(&term.ty)?;
        let (left, right) = self.shuffled(term, &other);
        let node = if self.rng.bool() {
            self.builder.modulo(left.node, right.node)?
        } else {
            self.builder.remainder(left.node, right.node)?
        };
        Ok(self.term(node, right.magnitude))
    }

    fn power(&mut self, term: &Term) -> Made {
        let is_exponent = |ty: &Type| *ty.kind() == Kind::Signed && ty.layout().bits() <= 32;
        let exponent = match self.any_term(is_exponent) {
            Some(exponent) if !self.one_in(3) => exponent.node,
            _ => {
                let integer = Subtype::signed("Integer", i32::MIN, i32::MAX).expect("32 bits");
                let exponent = self.pick(&[-40, -2, -1, 0, 1, 2, 2, 3, 3, 5, 7, 31, 64, 1000]);
                self.constant_of(integer.ty(), Value::from_count(exponent))?
            }
        };
        let base = if self.one_in(4) { self.constant(&term.ty)? } else { term.clone() };
        let node = self.builder.power(base.node, exponent)?;
        Ok(self.term(node, 2 * term.magnitude))
    }

    fn logical(&mut self, term: &Term) -> Made {
        let operators = [Some(Logical::And), Some(Logical::Or), Some(Logical::Xor), None];
        let node = match self.pick(&operators) {
            Some(operator) => {
                let other = self.partner(&term.ty)?;
                self.builder.logical(operator, term.node, other.node)?
            }
            None => self.builder.not(term.node)?,
        };
        Ok(self.term(node, term.magnitude))
    }

    fn lookup(&mut self, index: &Term) -> Made {
        let subtype = self.type_for(None, true);
        let len = self.pick(&[1, 2, 3, 8, 16, 17, 40, 256]);
        let first = BigInt::from(self.pick(&[0, 0, 0, 1, -3, -128]));
        let last = Value::Count(&first + len - 1);
        let mut node = index.node;
        // Most indices would miss the table, unless they are clamped to it.
        let bounds = [Value::Count(first.clone()), last];
        if bounds.iter().all(|bound| index.ty.holds(bound)) && !self.one_in(3) {
            let [first, last] = bounds.map(|bound| self.constant_of(&index.ty, bound));
            node = self.builder.max(node, first?)?;
            node = self.builder.min(node, last?)?;
        }
        let entries: Vec<_> = (0..len).map(|_| self.value_in(&subtype)).collect();
        // Fixed-point entries stand for literals that lay a third of a small above them.
        let ty = subtype.ty();
        let written = entries.iter().map_while(|it| ty.real(it).filter(|_| ty.is_fixed()));
        let written = written.map(|real| real + ty.small() / BigInt::from(3)).enumerate().collect();
        let node = self.builder.lookup(&Arc::new(Table { first, entries, written }), ty, node)?;
        Ok(self.term(node, magnitude_of(&subtype)))
    }
}
