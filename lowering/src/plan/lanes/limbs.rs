//! Products of two 64-bit counts that are only shifted, from the four products of their halves.

use fixlift_ir::range::{exact_log2, power_of_two};
use fixlift_ir::{Interval, Rounding};
use num_traits::One;

use super::pairs::Pair;
use super::scale::Job;
use super::{Counts, Held, Planned, Technique, Vectoriser, passing};
use crate::block::{Binary, Lane, Reg, Shift};
use crate::plan::Fit;

const LANE: Lane = Lane::I64;
const LOW_HALF: u64 = u32::MAX as u64;

impl Vectoriser<'_> {
    /// The two factors and the shift, if that is all there is to the ratio.
    pub(super) fn limb_factors(&mut self, job: Job) -> Option<([Counts; 2], u32)> {
        let ratio = job.ratio;
        let bits =
            exact_log2(&ratio.denominator).filter(|&bits| bits < 64 && ratio.divisor.is_none())?;
        let factor = |place: usize| job.operands[place].0.clone();
        let factors = match ratio.factors[..] {
            [only] => [factor(only), self.constant(ratio.numerator.clone())],
            [first, second] if ratio.numerator.is_one() => [factor(first), factor(second)],
            _ => return None,
        };
        let fits = factors.iter().all(|it| it.range.signed_bits() <= 64);
        (fits && (bits == 0 || job.rounding != Rounding::Even)).then_some((factors, bits))
    }

    /// Read without a sign, a negative `a` is `a + 2^64`, which puts `b` too much in the high word;
    /// and likewise for `b`. No sum of a product of halves and two more halves overflows.
    pub(super) fn scale_limbs(
        &mut self,
        job: Job,
        factors: &[Counts; 2],
        bits: u32,
    ) -> Planned<Held> {
        self.techniques.push((self.code.node, Technique::Limbs, LANE));
        let words = [self.in_lane(&factors[0], LANE)?, self.in_lane(&factors[1], LANE)?];
        let signs =
            [0, 1].map(|at| factors[at].range.is_signed().then(|| self.sign_mask(words[at])));
        let [[a_low, a_high], [b_low, b_high]] = words.map(|word| {
            let high = self.code.shift(Shift::RightUnsigned, word, 32);
            [word, high].map(|half| self.low_halves(half))
        });
        let [bias_low, bias_high] = self.bias(job.rounding, bits, signs);

        let lowest = self.limb_product(a_low, b_low, &[bias_low]);
        let carry = self.code.shift(Shift::RightUnsigned, lowest, 32);
        let first = self.limb_product(a_high, b_low, &[bias_high, carry]);
        let kept = self.code.with_bits(Binary::And, first, LOW_HALF);
        let middle = self.limb_product(a_low, b_high, &[kept]);
        let carries = [first, middle].map(|sum| self.code.shift(Shift::RightUnsigned, sum, 32));
        let mut high = self.limb_product(a_high, b_high, &carries);
        for (sign, other) in signs.into_iter().zip([words[1], words[0]]) {
            let Some(sign) = sign else { continue };
            let excess = self.code.binary(Binary::And, sign, other);
            high = self.code.binary(Binary::Subtract, high, excess);
        }
        let mut low = self.code.shift(Shift::Left, middle, 32);
        if bits < 32 {
            let rest = self.code.with_bits(Binary::And, lowest, LOW_HALF);
            low = self.code.binary(Binary::Or, low, rest);
        }

        let range = job.ratio.rounded(job.rounding);
        if bits == 0 {
            return self.fit_pair(Pair { low, high, range }, job.fit);
        }
        let [below, above] = [(Shift::RightUnsigned, low, bits), (Shift::Left, high, 64 - bits)]
            .map(|(shift, word, bits)| self.code.shift(shift, word, bits));
        let low = self.code.binary(Binary::Or, below, above);
        let one_word = Interval::signed(64);
        if matches!(job.fit, Fit::Check { bounds, .. } if one_word.covers(bounds)) {
            // The result takes one word just if the high word of the product takes `bits` bits.
            let highs = Counts { reg: high, range: range.shift_right(64 - bits) };
            self.guard(&highs, &Interval::signed(bits))?;
            return self
                .fit(&Counts { reg: low, range: passing(&range, &one_word)? }, job.fit)
                .map(Held::Counts);
        }
        let high = self.code.shift(Shift::RightSigned, high, bits);
        self.fit_pair(Pair { low, high, range }, job.fit)
    }

    fn limb_product(&mut self, left: Reg, right: Reg, addends: &[Reg]) -> Reg {
        let product = self.code.binary(Binary::MultiplyWide { is_signed: false }, left, right);
        addends.iter().fold(product, |sum, &addend| self.code.binary(Binary::Add, sum, addend))
    }

    /// The halves of the bias that the scalar code adds. A zero product may count as either sign,
    /// since each bias is less than one step.
    fn bias(&mut self, rounding: Rounding, bits: u32, signs: [Option<Reg>; 2]) -> [Reg; 2] {
        let (all, half) = (power_of_two(bits) - 1u8, power_of_two(bits) >> 1u8);
        let almost_half = &all >> 1u8;
        let biases = match rounding {
            Rounding::Floor | Rounding::Even => [0.into(), 0.into()],
            Rounding::Ceiling => [all.clone(), all],
            Rounding::Truncate => [0.into(), all],
            Rounding::Up => [all, 0.into()],
            Rounding::Nearest => [half, almost_half],
            Rounding::HalfDown => [almost_half, half],
        };
        let sign = signs.into_iter().flatten().reduce(|a, b| self.code.binary(Binary::Xor, a, b));
        [0u32, 32].map(|place| {
            let halves = biases.each_ref().map(|bias| (bias >> place) % power_of_two(32));
            let [positive, negative] = halves.each_ref().map(|half| self.code.number(half, LANE));
            match sign {
                Some(sign) if positive != negative => self.code.select(sign, negative, positive),
                _ => positive,
            }
        })
    }
}
