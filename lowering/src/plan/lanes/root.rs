//! Square roots of counts in binary64 lanes.

use fixlift_ir::range::power_of_two;
use fixlift_ir::{Interval, Rational};
use num_traits::One;

use super::real::is_exact_in_f64;
use super::{Counts, Obstacle, Planned, Technique, Vectoriser, passing};
use crate::block::{Binary, Lane, Unary};
use crate::plan::{Method, Step};

const DIVIDEND_BITS: u32 = 49;

impl Vectoriser<'_> {
    /// The root of `n / D` is half that of `m / D`, for an integer `m = 4n <= 2^49`. It is a multiple
    /// of a half if `m / D` is the square of an integer, and then both operations are exact. Else
    /// `m / D` is relatively at least 2^-49 from each such square, and its root 2^-50 from each
    /// integer, which the error of `1.5 * 2^-53` does not bridge.
    pub(super) fn root(&mut self, operand: &Counts, step: &Step) -> Planned<Counts> {
        let Method::Root(root) = &step.method else { unreachable!("it is not constant") };
        let mut ratio = root.quadruple.ratio.clone();
        let reach = power_of_two(DIVIDEND_BITS) / &ratio.numerator;
        if reach.bits() == 0 || !is_exact_in_f64(&ratio.denominator) {
            return Err(Obstacle::NoTechnique);
        }
        let function = self.function;
        let ty = function[self.code.node].op.operands().map(|it| &function[it].ty).next();
        let natural = self.guard(operand, &Interval::new(0, operand.range.reach()))?;
        let limit = Interval::unsigned(reach.bits().max(2) as u32 - 1);
        let square = self.assume(&natural, &limit, ty.expect("a root has an operand"))?;
        self.techniques.push((self.code.node, Technique::Direct, Lane::F64));

        let floats = self.in_lane(&square, Lane::F64)?;
        let mut value = self.times(floats, &Rational::new(ratio.numerator.clone(), 4.into()));
        if !ratio.denominator.is_one() {
            value = self.code.with_number(Binary::Divide, value, ratio.denominator.clone());
        }
        let exact = self.code.unary(Unary::Sqrt, value);
        (ratio.product, ratio.denominator) = (square.range, ratio.denominator * 4);
        let unchecked = step.unchecked.as_ref().expect("the result has counts");
        let range = passing(&ratio.rounded_root(root.rounding), unchecked)?;
        let reg = self.round(exact, root.rounding);
        self.fit(&Counts { reg, range }, &step.fit)
    }
}
