//! `Ada.Unchecked_Conversion` between counts, as for the word that a sensor delivers.

use fixlift_ir::{BigInt, Subtype, Type};

use super::value::{Scalar, Symbolic};
use super::{Translated, Translator};
use crate::typed::SubprogramId;

impl Translator<'_> {
    /// A call of the intrinsic `id`, which gives the value that has the bits of its argument.
    pub fn same_bits(
        &mut self,
        id: SubprogramId,
        mut arguments: Vec<Symbolic>,
    ) -> Translated<Symbolic> {
        let has_short_counts = |ty: &&Type| !ty.is_float() && ty.layout().bits() <= 64;
        let types =
            self.program.reinterpreted_types(id).filter(|it| it.iter().all(has_short_counts));
        let [source, target] = types.ok_or_else(|| self.lacks("this unchecked conversion"))?;
        let bits = target.layout().bits();
        let reach = BigInt::from(1) << (2 * bits - 1);
        let counts = Subtype::signed("Bits", -&reach, reach - 1).expect("128 bits suffice");
        let counts = counts.ty();

        let value = self.expect_scalar(arguments.swap_remove(0))?;
        let mut count = self.apply(&[&value], &|it, nodes| match source.is_fixed() {
            true => it.divide(nodes[0], source.small().clone(), counts, None),
            false => it.convert(nodes[0], counts, None),
        })?;
        if source.layout().is_signed() != target.layout().is_signed() {
            // The one count among the target's that is congruent modulo 2^bits.
            let size = BigInt::from(1) << bits;
            let lift = if target.layout().is_signed() { &size >> 1 } else { BigInt::ZERO };
            let [size, lift] = [size, lift].map(|it| Scalar::position(counts, &it));
            count = self.apply(&[&count, &size, &lift], &|it, nodes| {
                let lifted = it.add(nodes[0], nodes[2])?;
                let reduced = it.modulo(lifted, nodes[1])?;
                it.subtract(reduced, nodes[2])
            })?;
        }
        let result = self.apply(&[&count], &|it, nodes| match target.is_fixed() {
            true => it.multiply(nodes[0], target.small().clone(), target, None),
            false => it.convert(nodes[0], target, None),
        });
        result.map(Into::into)
    }
}
