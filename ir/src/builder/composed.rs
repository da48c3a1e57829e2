//! Operations that pass through a type of their own, so that they round once.

use super::{Builder, Built, IllTyped, require};
use crate::{Check, Interval, NodeId, Op, Overflow, Relation, Rounding, Subtype, Type, Value};

impl Builder {
    /// The multiple of `step` that `rounding` chooses for `operand`, of their one fixed-point or
    /// signed integer type. A step that is not positive fails the range check.
    pub fn round_to_step(&mut self, operand: NodeId, step: NodeId, rounding: Rounding) -> Built {
        let ty = self.operands("round", |ty| ty.layout().is_signed(), [operand, step])?;
        let zero = self.constant(&ty, Value::from_count(0), None)?;
        let is_positive = self.compare(Relation::Greater, step, zero)?;
        self.require(is_positive, Check::Range)?;
        // The step is at least one small, so there are no more steps than smalls.
        let (first, last) = ty.layout().signed_range();
        let counter = Subtype::signed("Steps", first, last).expect("it has the type's bits");
        let steps = self.divide(operand, step, counter.ty(), Some(rounding))?;
        self.multiply(steps, step, &ty, None)
    }

    /// `subtype (operand)` between fixed-point and integer types, with `overflow` applied at the
    /// bounds of the subtype instead of those of its base range. Wrapping is modulo the number of
    /// its values; it fails the overflow check if the rounded count needs more than 128 bits and
    /// that number is no power of two.
    pub fn confine(
        &mut self,
        operand: NodeId,
        subtype: &Subtype,
        rounding: Option<Rounding>,
        overflow: Overflow,
    ) -> Built {
        let (ty, has_counts) = (subtype.ty(), |ty: &Type| ty.is_numeric() && !ty.is_float());
        let from = self.operands("confine", has_counts, [operand])?;
        require(has_counts(ty), "confine", ty)?;
        let range = Interval::of_subtype(subtype);
        let range = range.ok_or_else(|| IllTyped::NullRange(subtype.name().to_owned()))?;
        let rounding = self.rounding(ty, rounding)?;
        if overflow == Overflow::Trap {
            let converted = self.push(Op::Convert { operand, rounding, overflow }, ty.clone())?;
            return self.check_range(converted, subtype);
        }
        let mut counts = operand;
        if from.small() != ty.small() {
            let composes = match overflow {
                Overflow::Wrap => range.count().magnitude().count_ones() == 1,
                _ => range.signed_bits() <= 128,
            };
            let overflow = if composes { overflow } else { Overflow::Trap };
            counts = self.push(Op::Convert { operand, rounding, overflow }, ty.widest())?;
        }
        self.push(Op::Confine { operand: counts, subtype: subtype.clone(), overflow }, ty.clone())
    }
}
