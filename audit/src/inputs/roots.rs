//! The operands on which a square root is hardest.

use fixlift_ir::{NodeId, Rational, model};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::Sampler;

impl Sampler<'_> {
    /// A number near `operand` whose root is a value of the type of `root`, or halfway between two.
    pub(super) fn square_near(&mut self, root: NodeId, operand: &Rational) -> Option<Rational> {
        let ty = &self.function[root].ty;
        let step = if ty.is_float() {
            // Only a root of half the significand has a square that the type holds.
            let about = Rational::from_float(operand.abs().to_f64()?.sqrt())?;
            let spacing = model::float_spacing(&about, ty.layout())?;
            spacing * (BigInt::one() << self.rng.u32(..ty.layout().bits() / 2)) / BigInt::from(2)
        } else {
            ty.small() / BigInt::from(2)
        };
        let steps = (operand.abs() / (&step * &step)).to_integer().sqrt() + self.rng.u8(..2);
        let root = step * steps;
        Some(&root * &root)
    }

    /// A number at which `root` starts to fail, or its operand or its result gains a bit.
    pub(super) fn critical_square(&mut self, root: NodeId, operand: NodeId) -> Option<Rational> {
        let (ty, from) = (&self.function[root].ty, &self.function[operand].ty);
        let power = BigInt::one() << self.rng.u32(..from.layout().bits());
        let result = match self.rng.u8(..6) {
            0 => Rational::zero(),
            1 => {
                ty.real(ty.last())? + ty.small() * Rational::new(self.rng.u8(..3).into(), 2.into())
            }
            2 | 3 => return Some(from.small() * power),
            _ => ty.small() * (BigInt::one() << self.rng.u32(..ty.layout().bits())),
        };
        Some(&result * &result)
    }
}
