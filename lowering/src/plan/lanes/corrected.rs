//! Rounded ratios in binary64 lanes whose dividends are too long for them. A fused multiply-add
//! finds the remainder exactly all the same. The symbols are those of [`super::real`].

use fixlift_ir::range::Ratio;
use fixlift_ir::{Interval, Rational, Rounding};

use super::real::to_f64;
use super::scale::Job;
use super::{Counts, Planned, Vectoriser};
use crate::block::{Binary, Lane, Reg, Unary};

impl Vectoriser<'_> {
    /// Two floats whose product is exactly `x * y * constant`.
    fn exact_factors(
        &mut self,
        job: Job,
        factors: &[Counts],
        constant: &Rational,
    ) -> Planned<[Reg; 2]> {
        let a =
            self.real_product(&factors[..factors.len().min(1)], &job.ratio.product, Lane::F64)?;
        let b = match factors.get(1) {
            Some(second) => {
                let second = self.in_lane(second, Lane::F64)?;
                self.times(second, constant)
            }
            None => self.code.float(to_f64(constant), Lane::F64),
        };
        Ok([a, b])
    }

    /// For `q = a * b` with exact `a` and `b`, as when `D` is a power of two.
    ///
    /// Rounding the product to a float takes it across no whole number, but may take it onto one from
    /// the wrong side. The remainder `a * b - result`, rounded once, then has the wrong sign; where it
    /// is zero, it has none.
    pub(super) fn confirmed(&mut self, job: Job, factors: &[Counts]) -> Planned<Reg> {
        let lane = Lane::F64;
        let constant =
            Rational::new_raw(job.ratio.numerator.clone(), job.ratio.denominator.clone());
        let [a, b] = self.exact_factors(job, factors, &constant)?;
        if job.rounding == Rounding::Even {
            let magic = self.code.float(lane.magic(), lane);
            let biased = self.code.multiply_add(a, b, magic);
            return Ok(self.unbiased(biased));
        }
        let product = self.code.binary(Binary::Multiply, a, b);
        let result = self.round(product, job.rounding);
        let [minus_a, minus_result] = [a, result].map(|it| self.code.unary(Unary::Negate, it));
        let remainder = self.code.multiply_add(a, b, minus_result);
        let never_negative = match job.rounding {
            Rounding::Ceiling => self.code.multiply_add(minus_a, b, result),
            Rounding::Truncate if job.ratio.dividends().is_signed() => {
                let zero = self.code.float(0.0, lane);
                self.code.multiply_add(remainder, product, zero)
            }
            _ => remainder,
        };
        let signs = self.code.reinterpret(never_negative, Lane::I64);
        self.fall_back_where(signs);
        Ok(result)
    }

    /// For `n = a * b` with exact `a` and `b`, an exact `|d| <= 2^48`, and `|q|` up to 2^51.
    ///
    /// A fused multiply-add gives the product's error exactly. The estimate `q0` is a multiple of a
    /// half within 1.5 of `q`, so `r = n - q0 * d` and the partial sum on its way are multiples of a
    /// half below 2^50, and exact. The rest `r / d` is found to within `5e`; a nudge of `8e = 2^-50`
    /// outweighs that, and both together stay below `1 / 2d`. Adding the rest to `q0 + magic` rounds
    /// the total. A larger `q` gives a result that is as large, and fails the guard.
    pub(super) fn corrected(
        &mut self,
        job: Job,
        factors: &[Counts],
        divisor: Option<Reg>,
    ) -> Planned<Reg> {
        const NUDGE: f64 = 4.0 * f64::EPSILON;
        let lane = Lane::F64;
        let Ratio { numerator, denominator, .. } = job.ratio;
        let [a, b] = self.exact_factors(job, factors, &numerator.clone().into())?;
        let (d, inverse) = match divisor {
            Some(z) => {
                let (d, one) =
                    (self.times(z, &denominator.clone().into()), self.code.float(1.0, lane));
                (d, self.code.binary(Binary::Divide, one, d))
            }
            None => (
                self.code.number(denominator, lane),
                self.code.float(1.0 / to_f64(&denominator.clone().into()), lane),
            ),
        };

        let (product, magic) =
            (self.code.binary(Binary::Multiply, a, b), self.code.float(lane.magic(), lane));
        let biased = self.code.multiply_add(product, inverse, magic);
        let estimate = self.unbiased(biased);
        let [minus_product, minus_estimate] =
            [product, estimate].map(|it| self.code.unary(Unary::Negate, it));
        let error = self.code.multiply_add(a, b, minus_product);
        let partial = self.code.multiply_add(minus_estimate, d, product);
        let remainder = self.code.binary(Binary::Add, partial, error);

        let down = NUDGE - 0.5;
        let rest = match job.rounding {
            // A division keeps a tie exact.
            Rounding::Even => self.code.binary(Binary::Divide, remainder, d),
            Rounding::Floor | Rounding::Ceiling => {
                let nudge = self
                    .code
                    .float(if job.rounding == Rounding::Floor { down } else { -down }, lane);
                self.code.multiply_add(remainder, inverse, nudge)
            }
            Rounding::Truncate | Rounding::Nearest | Rounding::HalfDown | Rounding::Up => {
                let outward = match job.rounding {
                    Rounding::Truncate => down,
                    Rounding::Up => -down,
                    Rounding::Nearest => NUDGE,
                    _ => -NUDGE,
                };
                let mut nudge = self.code.float(outward, lane);
                let divisor = divisor
                    .filter(|_| job.ratio.divisors.as_ref().is_some_and(Interval::is_signed));
                if divisor.is_some() || job.ratio.dividends().is_signed() {
                    let signs =
                        divisor.map_or(product, |z| self.code.binary(Binary::Xor, product, z));
                    let sign = self.code.with_bits(Binary::And, signs, lane.sign_bit());
                    nudge = self.code.binary(Binary::Xor, nudge, sign);
                }
                self.code.multiply_add(remainder, inverse, nudge)
            }
        };
        let total = self.code.binary(Binary::Add, biased, rest);
        Ok(self.unbiased(total))
    }
}
