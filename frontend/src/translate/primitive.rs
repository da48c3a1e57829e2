//! The functions of the library that are one operation in a kernel.

use fixlift_ir::{Builder, IllTyped, Modes, NodeId, Overflow, Rounding, Subtype};

use super::value::{Scalar, Symbolic};
use super::{Translated, Translator};
use crate::typed::{Primitive, SubtypeId};

/// The literals of `Fixlift.Rounding`, in order.
const ROUNDINGS: [Rounding; 7] = [
    Rounding::Nearest,
    Rounding::Even,
    Rounding::HalfDown,
    Rounding::Truncate,
    Rounding::Up,
    Rounding::Floor,
    Rounding::Ceiling,
];

impl Translator<'_> {
    pub fn primitive(
        &mut self,
        primitive: Primitive,
        arguments: Vec<Symbolic>,
        result: SubtypeId,
    ) -> Translated<Symbolic> {
        let arguments = arguments.into_iter().map(|it| self.expect_scalar(it));
        let arguments = arguments.collect::<Translated<Vec<_>>>()?;
        let (operands, mode) = match &arguments[..] {
            [operands @ .., mode] if !operands.is_empty() => (operands, Some(mode)),
            operands => (operands, None),
        };
        let operands = Vec::from_iter(operands);
        let target = match primitive {
            Primitive::Saturate | Primitive::Wrap => self.known_subtype(result)?,
            _ => Subtype::base(self.scalar_type(self.program[result].ty)?),
        };
        self.has_rounded |= self.is_elaborating && !target.ty().is_discrete();
        let modes = self.program.modes;
        let operation = |this: &mut Self, rounding| {
            this.apply(&operands, &|builder, nodes| {
                // The bodies compute in integers, which no mode touches.
                builder.set_modes(if target.ty().is_float() { modes } else { Modes::default() });
                let node = build(builder, primitive, nodes, &target, rounding);
                builder.set_modes(modes);
                node
            })
        };
        let value = match mode {
            Some(mode) => self.by_mode(mode, 0, &operation)?,
            None => operation(self, modes.rounding_into(target.ty()))?,
        };
        if target.is_constrained() {
            return Ok(value.into());
        }
        self.check_range(value, result).map(Into::into)
    }

    /// The operation with the rounding that `mode` names, which is none before `position`.
    fn by_mode(
        &mut self,
        mode: &Scalar,
        position: usize,
        operation: &dyn Fn(&mut Self, Rounding) -> Translated<Scalar>,
    ) -> Translated<Scalar> {
        if position + 1 == ROUNDINGS.len() {
            return operation(self, ROUNDINGS[position]);
        }
        let is_meant =
            self.equal(mode, &Scalar::position(&self.type_of(mode), &position.into()))?;
        let value = self.branch(
            &is_meant,
            |this| operation(this, ROUNDINGS[position]).map(Into::into),
            |this| this.by_mode(mode, position + 1, operation).map(Into::into),
        )?;
        self.expect_scalar(value)
    }
}

fn build(
    builder: &mut Builder,
    primitive: Primitive,
    nodes: &[NodeId],
    target: &Subtype,
    rounding: Rounding,
) -> Result<NodeId, IllTyped> {
    let (ty, chosen) = (target.ty(), Some(rounding));
    match primitive {
        Primitive::Round => builder.convert(nodes[0], ty, chosen),
        Primitive::Multiply => builder.multiply(nodes[0], nodes[1], ty, chosen),
        Primitive::Divide => builder.divide(nodes[0], nodes[1], ty, chosen),
        Primitive::RoundToStep => builder.round_to_step(nodes[0], nodes[1], rounding),
        Primitive::Sqrt => builder.sqrt(nodes[0], ty, chosen),
        Primitive::Saturate => builder.confine(nodes[0], target, chosen, Overflow::Saturate),
        Primitive::Wrap if builder.node(nodes[0]).ty.small() == ty.small() => {
            builder.confine(nodes[0], target, chosen, Overflow::Wrap)
        }
        // As the body does, this raises if the rounded count needs more than 128 bits.
        Primitive::Wrap => {
            let count = builder.convert(nodes[0], &ty.widest(), chosen)?;
            builder.confine(count, target, chosen, Overflow::Wrap)
        }
    }
}
