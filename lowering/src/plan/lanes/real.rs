//! Rounded ratios of counts in floating-point lanes. A float never decides a result here unless the
//! comment beside it proves that it cannot be wrong.
//!
//! Throughout, the exact ratio is `q = n / d` for integers `n = x * y * N` and `d = z * D`, and `e`
//! is the relative error of one operation, 2^-precision. A *boundary* is a multiple of one half.
//! Unless `q` is on a boundary, it is at least `1 / 2d` from each, or relatively `1 / 2n`.

use fixlift_ir::range::{Ratio, exact_log2, power_of_two, twos_in};
use fixlift_ir::{Interval, Rational, Relation, Rounding};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::scale::Job;
use super::{Counts, Obstacle, Planned, Technique, Vectoriser, passing};
use crate::Architecture;
use crate::block::{Binary, Lane, Reg, Unary};
use crate::plan::Fit;

/// [`Technique::Corrected`] needs `|d| <= 2^48`.
const CORRECTED_DIVISOR_BITS: u32 = 48;
/// [`Technique::Confirmed`] and [`Technique::Bracket`] fall back on up to one row in `2^49 / |q|`, and are
/// used for quotients up to this size.
const GUARDED_QUOTIENT_BITS: u32 = 40;
/// [`Technique::Bracket`] also falls back on every `q` on a boundary, which such denominators make rare.
const BRACKET_DENOMINATOR_BITS: u64 = 20;
/// [`Technique::Direct`] assumes a short dividend for a variable divisor, if it can have this many bits.
const ASSUMED_DIVIDEND_BITS: u64 = 40;
/// Constants up to this size keep every binary64 value on the way normal and finite.
const CONSTANT_BITS: u64 = 500;

/// The most that `|n| + D` may be for [`Technique::Direct`].
fn direct_limit(lane: Lane) -> BigInt {
    power_of_two(lane.precision() - 4)
}

/// The signed range of the most bits whose magnitudes are at most `reach`.
fn signed_within(reach: &BigInt) -> Option<Interval> {
    if reach.is_positive() { Some(Interval::signed(reach.bits() as u32)) } else { None }
}

pub(super) fn is_exact_in_f64(value: &BigInt) -> bool {
    value.is_zero()
        || value.bits() <= CONSTANT_BITS && value.bits() - u64::from(twos_in(value)) <= 53
}

impl Job<'_> {
    fn is_direct(&self, lane: Lane) -> bool {
        self.ratio.dividends().reach() + &self.ratio.denominator <= direct_limit(lane)
    }

    /// The greatest `|x|` for which `x * N / (z * D)` is direct in binary64.
    fn direct_dividend(&self) -> Option<BigInt> {
        let Ratio { factors, numerator, denominator, .. } = self.ratio;
        let room = direct_limit(Lane::F64) - denominator;
        if factors.len() != 1 || !room.is_positive() || numerator.is_zero() {
            return None;
        }
        Some(room / numerator.abs())
    }

    /// The results for which `technique` is right in binary64, whatever else the operands could give.
    fn quotient_limit(&self, technique: Technique) -> Option<Interval> {
        match technique {
            // A result of at most this size has `|q| < limit / D - 1`, and so `|n| + D < limit`.
            Technique::Direct if self.ratio.divisor.is_none() && !self.is_direct(Lane::F64) => {
                if self.ratio.denominator.is_one() {
                    Some(Lane::F64.whole_numbers())
                } else {
                    signed_within(&(direct_limit(Lane::F64) / &self.ratio.denominator - 3))
                }
            }
            Technique::Confirmed | Technique::Bracket => {
                Some(Interval::signed(GUARDED_QUOTIENT_BITS + 1))
            }
            _ => Some(Lane::F64.whole_numbers()),
        }
    }

    /// The values of the operand at `place` for which `technique` is right.
    fn operand_limit(&self, technique: Technique, place: usize) -> Option<Interval> {
        let Ratio { factors, numerator, denominator, divisor, .. } = self.ratio;
        let reach = match technique {
            Technique::Corrected if *divisor == Some(place) => {
                power_of_two(CORRECTED_DIVISOR_BITS) / denominator
            }
            Technique::Direct
                if divisor.is_some() && factors[..] == [place] && !self.is_direct(Lane::F64) =>
            {
                self.direct_dividend()?
            }
            Technique::Confirmed | Technique::Corrected
                if factors.get(1) == Some(&place) && !numerator.is_zero() =>
            {
                power_of_two(53 + twos_in(numerator)) / numerator.abs()
            }
            _ => return Some(Lane::F64.whole_numbers()),
        };
        signed_within(&reach)?.intersect(&Lane::F64.whole_numbers())
    }

    /// The results that are not certain to fail the check.
    fn passing(&self) -> Planned<Interval> {
        let rounded = self.ratio.rounded(self.rounding);
        if let Fit::Check { bounds, .. } = self.fit {
            passing(&rounded, bounds)
        } else {
            Ok(rounded)
        }
    }

    fn places(&self) -> impl Iterator<Item = usize> {
        self.ratio.factors.iter().copied().chain(self.ratio.divisor)
    }

    /// Whether `technique` is right for all values, or for all that the block may assume.
    fn suits(&self, technique: Technique, lanes: &Vectoriser) -> bool {
        let ty = &lanes.function[lanes.code.node].ty;
        let is_enough = |limit: Option<Interval>, range: &Interval, ty| {
            limit.is_some_and(|limit| limit.covers(range) || lanes.may_assume(&limit, ty))
        };
        self.passing().is_ok_and(|passing| is_enough(self.quotient_limit(technique), &passing, ty))
            && self.places().all(|place| {
                let (counts, ty) = &self.operands[place];
                is_enough(self.operand_limit(technique, place), &counts.range, ty)
            })
    }
}

impl Vectoriser<'_> {
    /// The cheapest technique in floating-point lanes that suits the job.
    pub(super) fn real_technique(&self, job: Job) -> Option<(Technique, Lane)> {
        let Ratio { numerator, denominator, divisor, .. } = job.ratio;
        if numerator.bits().max(denominator.bits()) > CONSTANT_BITS {
            return None;
        }
        if job.is_direct(Lane::F32)
            && job.places().all(|place| Lane::F32.holds(&job.operands[place].0.range))
        {
            return Some((Technique::Direct, Lane::F32));
        }
        let has_remainder = self.features.fused_multiply_add && is_exact_in_f64(numerator);
        let can_confirm = has_remainder
            && divisor.is_none()
            && exact_log2(denominator).is_some()
            && !matches!(job.rounding, Rounding::Nearest | Rounding::HalfDown | Rounding::Up);
        let can_correct = has_remainder && *denominator <= power_of_two(CORRECTED_DIVISOR_BITS);
        let can_assume_direct = match divisor {
            None => is_exact_in_f64(numerator),
            Some(_) => (job.direct_dividend())
                .is_some_and(|reach| reach.bits() > ASSUMED_DIVIDEND_BITS || !can_correct),
        };
        let candidates = [
            (Technique::Direct, job.is_direct(Lane::F64) || can_assume_direct),
            (Technique::Confirmed, can_confirm),
            (Technique::Corrected, can_correct),
            (Technique::Bracket, denominator.bits() > BRACKET_DENOMINATOR_BITS),
        ];
        let (technique, _) = candidates
            .into_iter()
            .find(|&(technique, applies)| applies && job.suits(technique, self))?;
        Some((technique, Lane::F64))
    }

    pub(super) fn scale_in_floats(
        &mut self,
        job: Job,
        technique: Technique,
        lane: Lane,
    ) -> Planned<Counts> {
        let mut operands = Vec::new();
        for place in job.places() {
            let (counts, ty) = &job.operands[place];
            operands.push(self.assume(
                counts,
                &job.operand_limit(technique, place).ok_or(Obstacle::NoTechnique)?,
                ty,
            )?);
        }
        let divisor = match job.ratio.divisor {
            Some(_) => Some(self.in_lane(&operands.pop().expect("it has a place"), lane)?),
            None => None,
        };
        let reg = match technique {
            Technique::Confirmed => self.confirmed(job, &operands)?,
            Technique::Corrected => self.corrected(job, &operands, divisor)?,
            _ => {
                let product = self.real_product(&operands, &job.ratio.product, lane)?;
                match technique {
                    Technique::Direct => self.direct(job, product, divisor),
                    _ => self.bracket(job, product, divisor),
                }
            }
        };
        if !self.code.lane(reg).is_float() {
            return self.settle_converted(reg, job);
        }

        let rounded = Counts { reg, range: job.ratio.rounded(job.rounding) };
        let limit = job.quotient_limit(technique).ok_or(Obstacle::NoTechnique)?;
        let is_guarded = job.passing()? != rounded.range || !limit.covers(&rounded.range);
        // A zero divisor gives an infinity or a NaN, which any guard on the result catches.
        if let Some(divisor) = divisor
            && job.checks_divisor
            && !is_guarded
        {
            let is_zero = self.code.with_float(
                Binary::Compare { relation: Relation::Equal, is_signed: true },
                divisor,
                0.0,
            );
            self.fall_back_where(is_zero);
        }
        self.settle(&rounded, &limit, job.fit)
    }

    /// Rounds a direct ratio. Where x86-64's conversion to integers can do the truncating, it does.
    fn round_direct(&mut self, job: Job, quotient: Reg, rounding: Rounding) -> Reg {
        let fits = |passing: Interval| {
            Interval::signed(32).covers(&passing)
                && job.quotient_limit(Technique::Direct).is_some_and(|it| it.covers(&passing))
        };
        let converts = rounding == Rounding::Truncate
            && self.features.architecture == Architecture::X86_64
            && (self.policy.narrows || !self.features.rich_vectors)
            && job.passing().is_ok_and(fits);
        if converts {
            self.code.change(Unary::TruncateToInteger, quotient, Lane::I32)
        } else {
            self.round(quotient, rounding)
        }
    }

    /// The conversion gives its lowest value for all that it cannot hold, as from a zero divisor.
    fn settle_converted(&mut self, reg: Reg, job: Job) -> Planned<Counts> {
        let (faithful, range) = (Interval::symmetric(i32::MAX), job.ratio.rounded(job.rounding));
        let counts = if faithful.covers(&range) && !job.checks_divisor {
            Counts { reg, range }
        } else {
            let any = Counts { reg, range: Interval::signed(32) };
            self.guard(&any, &passing(&job.passing()?, &faithful)?)?
        };
        self.fit(&counts, job.fit)
    }

    /// Applies `fit` to results that are right if they lie within `limit`, and are otherwise outside it.
    pub(super) fn settle(
        &mut self,
        rounded: &Counts,
        limit: &Interval,
        fit: &Fit,
    ) -> Planned<Counts> {
        let ty = &self.function[self.code.node].ty;
        match fit {
            Fit::Check { bounds, .. } if limit.covers(&passing(&rounded.range, bounds)?) => {
                self.guard(rounded, bounds)
            }
            _ => {
                let assumed = self.assume(rounded, limit, ty)?;
                self.fit(&assumed, fit)
            }
        }
    }

    /// `x * y`, rounded at most once. Short integers are multiplied first, to be converted once.
    pub(super) fn real_product(
        &mut self,
        factors: &[Counts],
        product: &Interval,
        lane: Lane,
    ) -> Planned<Reg> {
        match factors {
            [] => Ok(self.code.float(1.0, lane)),
            [only] => self.in_lane(only, lane),
            [left, right, ..]
                if lane == Lane::F64
                    && factors
                        .iter()
                        .all(|it| self.lane(it).bits() <= 16 && it.range.signed_bits() <= 16) =>
            {
                let (a, b) = (self.in_lane(left, Lane::I16)?, self.in_lane(right, Lane::I16)?);
                let reg = self.code.binary(Binary::MultiplyWide { is_signed: true }, a, b);
                self.in_lane(&Counts { reg, range: product.clone() }, lane)
            }
            [left, right, ..] => {
                let (a, b) = (self.in_lane(left, lane)?, self.in_lane(right, lane)?);
                Ok(self.code.binary(Binary::Multiply, a, b))
            }
        }
    }

    /// `value * factor`, with no instruction for a factor of 1.
    pub(super) fn times(&mut self, value: Reg, factor: &Rational) -> Reg {
        if factor.is_one() {
            value
        } else {
            self.code.with_float(Binary::Multiply, value, to_f64(factor))
        }
    }

    fn over(&mut self, value: Reg, divisor: Option<Reg>) -> Reg {
        divisor.map_or(value, |divisor| self.code.binary(Binary::Divide, value, divisor))
    }

    /// With `|n| + D <= 2^(precision - 4)`, the product `x * y` is exact and a relative error below
    /// `8e` crosses no boundary. What is left is to treat a `q` on a boundary rightly.
    fn direct(&mut self, job: Job, product: Reg, divisor: Option<Reg>) -> Reg {
        let lane = self.code.lane(product);
        let Ratio { numerator, denominator, .. } = job.ratio;
        let factor = Rational::new_raw(numerator.clone(), denominator.clone());
        let is_dyadic = exact_log2(denominator).is_some();
        let has_ties = divisor.is_some() || denominator.is_even();
        let keeps_boundaries = match job.rounding {
            Rounding::Nearest => false,
            Rounding::Truncate => is_dyadic,
            Rounding::Up => true,
            Rounding::Floor | Rounding::Ceiling | Rounding::Even | Rounding::HalfDown => {
                is_dyadic || has_ties
            }
        };
        match job.rounding {
            // An exact product. If it was rounded, it is too large to pass the guard.
            _ if divisor.is_none() && denominator.is_one() => self.times(product, &factor),
            // `(D - 1) / 2D` centres the values that round alike on their result, each at least
            // `1 / 2D` from a tie. Four roundings move them by less than `4e * (|q| + 1)`.
            Rounding::Floor | Rounding::Ceiling if divisor.is_none() => {
                let centre = to_f64(&Rational::new_raw(denominator - 1, denominator * 2));
                let centre = self
                    .code
                    .float(if job.rounding == Rounding::Floor { -centre } else { centre }, lane);
                let factor = self.code.float(to_f64(&factor), lane);
                let centred = self.multiply_add(product, factor, centre);
                self.round(centred, Rounding::Even)
            }
            // One correctly rounded operation on exact operands keeps a boundary in place. (If
            // `z * D` is not exact, then `|q| < 1/8`, and only its sign matters.)
            _ if keeps_boundaries => {
                let (factor, divisor) = if is_dyadic {
                    (factor, divisor)
                } else {
                    let denominator = self.code.number(denominator, lane);
                    let whole = divisor.map_or(denominator, |z| {
                        self.code.binary(Binary::Multiply, z, denominator)
                    });
                    (numerator.clone().into(), Some(whole))
                };
                let scaled = self.times(product, &factor);
                let quotient = self.over(scaled, divisor);
                self.round_direct(job, quotient, job.rounding)
            }
            // Stretching by `4e`, give or take three roundings, moves a boundary just away from
            // zero: a whole `q` survives truncation, and a tie goes away from zero.
            _ => {
                let stretch = Rational::new_raw(
                    power_of_two(lane.precision()) + 4,
                    power_of_two(lane.precision()),
                );
                let factor = self.code.float(to_f64(&(factor * stretch)), lane);
                if divisor.is_none() && job.rounding != Rounding::Truncate {
                    let magic = self.code.float(lane.magic(), lane);
                    let biased = self.multiply_add(product, factor, magic);
                    return self.unbiased(biased);
                }
                let scaled = self.code.binary(Binary::Multiply, product, factor);
                let quotient = self.over(scaled, divisor);
                self.round_direct(
                    job,
                    quotient,
                    if job.rounding == Rounding::Truncate {
                        Rounding::Truncate
                    } else {
                        Rounding::Even
                    },
                )
            }
        }
    }

    /// `left * right + addend`, rounded once or twice.
    fn multiply_add(&mut self, left: Reg, right: Reg, addend: Reg) -> Reg {
        if self.features.fused_multiply_add {
            return self.code.multiply_add(left, right, addend);
        }
        let product = self.code.binary(Binary::Multiply, left, right);
        self.code.binary(Binary::Add, product, addend)
    }

    /// Five roundings leave a nonzero `q` strictly between the estimate times `1 - 8e` and `1 + 8e`.
    /// Rounding is monotonic, so if both round alike, so does `q`, and it is no tie.
    fn bracket(&mut self, job: Job, product: Reg, divisor: Option<Reg>) -> Reg {
        let factor = Rational::new_raw(job.ratio.numerator.clone(), job.ratio.denominator.clone());
        let quotient = self.over(product, divisor);
        let rounding = if job.rounding.is_to_nearest() { Rounding::Even } else { job.rounding };
        let [inner, outer] = [-1, 1].map(|side| {
            let bound = self.times(
                quotient,
                &(&factor * Rational::new_raw(power_of_two(50) + side, power_of_two(50))),
            );
            self.round(bound, rounding)
        });
        let differ = self.code.compare(Relation::NotEqual, inner, outer);
        self.fall_back_where(differ);
        outer
    }
}

pub(super) fn to_f64(value: &Rational) -> f64 {
    value.to_f64().expect("the constant is within binary64's range")
}
