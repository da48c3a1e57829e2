//! Products that are shifted as magnitudes, and then get their sign. A rounding that treats both
//! signs alike then has one bias for all rows, and truncation has none.

use fixlift_ir::range::{Ratio, exact_log2, power_of_two};
use fixlift_ir::{Interval, Rounding};
use num_traits::{One, Signed};

use super::scale::Job;
use super::{Counts, Planned, Technique, Vectoriser, passing};
use crate::block::{Binary, Lane, Shift, Unary};
use crate::plan::Fit;

/// How a ratio is found from its magnitudes.
pub(super) struct Magnitudes {
    /// The lanes of the factors and of the result.
    lane: Lane,
    /// The shift.
    bits: u32,
    /// If the result is the high half of a product, the factor that is shifted left to make it so.
    lifted: Option<usize>,
}

impl Vectoriser<'_> {
    pub(super) fn magnitudes(&self, job: Job) -> Option<Magnitudes> {
        let Ratio { factors, divisor, numerator, denominator, .. } = job.ratio;
        let bits = exact_log2(denominator).filter(|&bits| bits > 0 && divisor.is_none())?;
        let applies = self.features.has_wide_vectors()
            && self.policy.narrows
            && !self.policy.prefers_floats
            && !matches!(job.rounding, Rounding::Floor | Rounding::Ceiling | Rounding::Even)
            && (factors.len() == 2) == numerator.abs().is_one();
        let mut ranges =
            Vec::from_iter(factors.iter().map(|&place| job.operands[place].0.range.clone()));
        let lane =
            Lane::integer(ranges.iter().map(Interval::signed_bits).max().filter(|_| applies)?)?;
        ranges.resize(2, Interval::point(numerator.abs()));

        let all = Interval::signed(lane.bits());
        let results = job.ratio.rounded(job.rounding);
        let fits = all.covers(&results.abs())
            || matches!(job.fit, Fit::Check { bounds, .. } if all.covers(bounds));
        let has_room = |range: &Interval| {
            bits <= lane.bits() && range.reach() << (lane.bits() - bits) < power_of_two(lane.bits())
        };
        let lifted =
            ranges.iter().rposition(has_room).filter(|_| job.rounding == Rounding::Truncate);
        let pays = match lane {
            Lane::I16 => lifted.is_some(),
            Lane::I32 => {
                bits < 63 && job.ratio.dividends().bits() > 32 && job.ratio.dividends().is_signed()
            }
            _ => false,
        };
        (fits && pays && lane.holds(&ranges[1].abs())).then_some(Magnitudes { lane, bits, lifted })
    }

    pub(super) fn scale_magnitudes(&mut self, job: Job, how: &Magnitudes) -> Planned<Counts> {
        let (&Magnitudes { lane, bits, lifted }, numerator) = (how, &job.ratio.numerator);
        self.techniques.push((self.code.node, Technique::Magnitudes, lane));
        let (mut sizes, mut signs) = (Vec::new(), Vec::new());
        for &place in &job.ratio.factors {
            let factor = &job.operands[place].0;
            let mut reg = self.in_lane(factor, lane)?;
            if factor.range.is_signed() {
                signs.push(reg);
                reg = self.code.unary(Unary::Abs, reg);
            }
            sizes.push(reg);
        }
        // A square has no sign.
        if matches!(signs[..], [first, second] if first == second) {
            signs.clear();
        }
        let lift = |place| if lifted == Some(place) { lane.bits() - bits } else { 0 };
        let left = self.code.shift(Shift::Left, sizes[0], lift(0));
        let right = match sizes.get(1) {
            Some(&size) => self.code.shift(Shift::Left, size, lift(1)),
            None => self.code.number(&(numerator.abs() << lift(1)), lane),
        };

        // The lowest result has no magnitude in these lanes, and makes the block fall back.
        let results = job.ratio.rounded(job.rounding);
        let (reach, most) = (results.reach(), Interval::unsigned(lane.bits() - 1));
        let mut reg = if lifted.is_some() {
            let reg = self.code.binary(Binary::MultiplyHigh { is_signed: false }, left, right);
            self.guard(&Counts { reg, range: Interval::new(0, reach) }, &most)?.reg
        } else {
            let product = self.code.binary(Binary::MultiplyWide { is_signed: false }, left, right);
            let bias = match job.rounding {
                Rounding::Nearest => power_of_two(bits - 1),
                Rounding::HalfDown => power_of_two(bits - 1) - 1,
                Rounding::Up => power_of_two(bits) - 1,
                _ => 0.into(),
            };
            let range = Interval::new(0, job.ratio.dividends().reach() + &bias);
            let biased = Counts { reg: self.code.with_number(Binary::Add, product, bias), range };
            self.guard(&biased, &Interval::unsigned(lane.bits() - 1 + bits))?;
            let shifted = self.code.shift(Shift::RightUnsigned, biased.reg, bits);
            self.low_halves(shifted)
        };
        for sign in signs {
            reg = self.code.binary(Binary::WithSign, reg, sign);
        }
        if numerator.is_negative() {
            reg = self.code.unary(Unary::Negate, reg);
        }
        self.fit(
            &Counts { reg, range: passing(&results, &Interval::symmetric(most.max))? },
            job.fit,
        )
    }
}
