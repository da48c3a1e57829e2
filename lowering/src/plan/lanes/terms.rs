//! Long integers as sums of binary64 terms, which fused multiply-adds multiply and add exactly.
//!
//! Each term is a multiple of a known power of two, its *unit*, and has a known greatest size, its
//! *reach*. An operation is exact if its result is a multiple of some unit, and below 2^53 of them.
//! That is the only fact used here, and it is checked for each operation as it is planned.

use fixlift_ir::range::{power_of_two, twos_in};
use fixlift_ir::{BigInt, Interval};
use num_traits::{ToPrimitive, Zero};

use super::{Held, Obstacle, Planned, Vectoriser};
use crate::block::{Binary, Lane, Reg, Shift, Unary};

/// The bits of one piece of an operand or of a constant, and of one digit of a quotient, at most.
pub(super) const PIECE_BITS: u32 = 46;
/// A [reduced](Vectoriser::reduce) sum has no more terms.
const MOST_TERMS: usize = 8;
const MOST_STEPS: usize = 200;
/// Reaches are reckoned in binary64 too. This outweighs the roundings of any of them.
const MARGIN: f64 = 1.0 + 1.0 / (1u64 << 32) as f64;

#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    reg: Reg,
    /// Another factor, if the term is a product that has not been computed yet.
    times: Option<Reg>,
    /// The exponent of its unit.
    unit: i32,
    reach: f64,
}

pub(super) fn two_to(exponent: i32) -> f64 {
    2f64.powi(exponent)
}

pub(super) fn size_of(value: &BigInt) -> f64 {
    value.to_f64().expect("a BigInt converts").abs()
}

/// Whether every multiple of `2^unit` up to `reach` has at most `bits` bits.
fn fits(reach: f64, unit: i32, bits: i32) -> bool {
    reach * MARGIN <= two_to(unit + bits)
}

/// The bits of each of the fewest equal pieces of `bits` bits.
pub(super) fn piece_bits(bits: u32) -> u32 {
    bits.div_ceil(bits.div_ceil(PIECE_BITS))
}

impl Term {
    pub fn new(reg: Reg, unit: i32, reach: f64) -> Self {
        Self { reg, times: None, unit, reach }
    }
}

/// Each of `left` times each of `right`, none of which is such a product itself.
pub(super) fn products(left: &[Term], right: &[Term]) -> Vec<Term> {
    let product = |a: &Term, b: &Term| Term {
        reg: a.reg,
        times: Some(b.reg),
        unit: a.unit + b.unit,
        reach: a.reach * b.reach,
    };
    left.iter().flat_map(|a| right.iter().map(move |b| product(a, b))).collect()
}

impl Vectoriser<'_> {
    /// The terms of a constant, highest first.
    pub(super) fn constant_terms(&mut self, value: &BigInt) -> Vec<Term> {
        let (mut terms, mut rest) = (Vec::new(), value.clone());
        while !rest.is_zero() {
            let unit = twos_in(&rest);
            let piece = &rest % power_of_two(unit + PIECE_BITS);
            terms.insert(
                0,
                Term::new(self.code.number(&piece, Lane::F64), unit as i32, size_of(&piece)),
            );
            rest -= piece;
        }
        terms
    }

    /// The terms of some counts, highest first.
    pub(super) fn terms_of(&mut self, held: &Held) -> Planned<Vec<Term>> {
        let (words, range) = match held {
            Held::Pair(pair) => (vec![pair.low, pair.high], pair.range.clone()),
            _ => {
                let counts = self.counts_of(held);
                if counts.range.bits() <= PIECE_BITS + 2 {
                    let reg = self.in_lane(&counts, Lane::F64)?;
                    return Ok(vec![Term::new(reg, 0, size_of(&counts.range.reach()))]);
                }
                (vec![self.in_lane(&counts, Lane::I64)?], counts.range)
            }
        };
        // A top piece that ends with its word needs no mask.
        let whole = 64 * words.len() as u32;
        let bits = if whole.div_ceil(PIECE_BITS) == range.bits().div_ceil(PIECE_BITS) {
            whole
        } else {
            range.bits()
        };
        let step = piece_bits(bits);
        let mut terms = Vec::new();
        for start in (0..bits).step_by(step as usize) {
            let is_top = start + step >= bits;
            let width = step.min(bits - start);
            let counts = if is_top { range.shift_right(start) } else { Interval::unsigned(width) };
            let reg = self.piece(&words, start, width, counts.is_signed());
            terms.insert(
                0,
                Term::new(reg, start as i32, size_of(&counts.reach()) * two_to(start as i32)),
            );
        }
        Ok(terms)
    }

    /// What `width` bits from `start` up are worth. They become the low bits of a float whose last
    /// bit has their unit; flipping a sign bit adds half their range, which is taken off again.
    fn piece(&mut self, words: &[Reg], start: u32, width: u32, is_signed: bool) -> Reg {
        let (word, within) = (start as usize / 64, start % 64);
        let mut bits = self.code.shift(Shift::RightUnsigned, words[word], within);
        if within + width > 64 {
            let upper = self.code.shift(Shift::Left, words[word + 1], 64 - within);
            bits = self.code.binary(Binary::Or, bits, upper);
        }
        if within + width != 64 {
            bits = self.code.with_bits(Binary::And, bits, (1 << width) - 1);
        }
        let bias = two_to(52 + start as i32).to_bits() | u64::from(is_signed) << (width - 1);
        let biased = self.code.with_bits(Binary::Xor, bits, bias);
        let biased = self.code.reinterpret(biased, Lane::F64);
        self.code.with_float(Binary::Subtract, biased, f64::from_bits(bias))
    }

    /// Few terms with the same sum as `terms`, which is at most `total` in size. They come highest
    /// first, and suit [`Vectoriser::approximate`].
    pub(super) fn reduce(&mut self, mut terms: Vec<Term>, total: f64) -> Planned<Vec<Term>> {
        for _ in 0..MOST_STEPS {
            terms.sort_by(|a, b| b.reach.total_cmp(&a.reach));
            // Some of the terms come to no more than the whole sum and all the others together.
            let beyond = |terms: &[Term], count: usize| {
                total + terms.iter().skip(count).map(|it| it.reach).sum::<f64>()
            };
            terms[0].reach = terms[0].reach.min(beyond(&terms, 1));
            if let Some(([first, second], reach)) = exact_sum(&terms, beyond(&terms, 2)) {
                let (b, a) = (terms.remove(second), terms.remove(first));
                let reg = match (a.times, b.times) {
                    (Some(times), _) => self.code.multiply_add(a.reg, times, b.reg),
                    (_, Some(times)) => self.code.multiply_add(b.reg, times, a.reg),
                    _ => self.code.binary(Binary::Add, a.reg, b.reg),
                };
                terms.push(Term::new(reg, a.unit.min(b.unit), reach));
                continue;
            }
            let is_exact = |term: &Term| fits(term.reach, term.unit, 53);
            if let Some(term) = terms.iter_mut().find(|it| it.times.is_some() && is_exact(it)) {
                term.reg = self.code.binary(
                    Binary::Multiply,
                    term.reg,
                    term.times.take().expect("it is a product"),
                );
                continue;
            }
            let longest = terms.iter().position(|term| term.times.is_some()).or_else(|| {
                terms.sort_by_key(|term| -term.unit);
                overlapping(&terms)
            });
            let Some(longest) = longest else {
                return if terms.len() <= MOST_TERMS {
                    Ok(terms)
                } else {
                    Err(Obstacle::NoTechnique)
                };
            };
            let halves = self.halves(terms.remove(longest))?;
            terms.extend(halves);
        }
        Err(Obstacle::NoTechnique)
    }

    /// A term as the nearest multiple of a higher unit, and what is left.
    fn halves(&mut self, Term { reg, times, unit, reach }: Term) -> Planned<[Term; 2]> {
        let place = (unit + reach.log2().ceil() as i32 + 1).div_euclid(2);
        if !fits(reach, place, 51) || place - unit > 53 || place <= unit {
            return Err(Obstacle::NoTechnique);
        }
        let magic = self.code.float(Lane::F64.magic() * two_to(place), Lane::F64);
        let plus = |this: &mut Self, addend| match times {
            Some(times) => this.code.multiply_add(reg, times, addend),
            None => this.code.binary(Binary::Add, reg, addend),
        };
        let biased = plus(self, magic);
        let high = self.code.binary(Binary::Subtract, biased, magic);
        let minus_high = self.code.unary(Unary::Negate, high);
        let half = two_to(place - 1);
        Ok([Term::new(high, place, reach + half), Term::new(plus(self, minus_high), unit, half)])
    }

    /// The sum of terms that come highest first, with a relative error of at most 2^-53 times 4/3 for
    /// each addition; so it has the exact sign. A partial sum that is rounded exceeds 2^53 of its last
    /// term's units, and the terms after that come to at most a quarter of it.
    pub(super) fn approximate(&mut self, terms: &[Term]) -> Reg {
        terms[1..]
            .iter()
            .fold(terms[0].reg, |sum, term| self.code.binary(Binary::Add, sum, term.reg))
    }
}

/// Two terms, at most one of them a product, whose sum is exact, and its reach. The first two come to
/// no more than `of_first_two`. The sum with the fewest bits leaves the most room for more.
fn exact_sum(terms: &[Term], of_first_two: f64) -> Option<([usize; 2], f64)> {
    let mut best: Option<([usize; 2], f64, f64)> = None;
    for (second, b) in terms.iter().enumerate() {
        for (first, a) in terms[..second].iter().enumerate() {
            let reach =
                if second == 1 { of_first_two.min(a.reach + b.reach) } else { a.reach + b.reach };
            let unit = a.unit.min(b.unit);
            let units = reach / two_to(unit);
            if (a.times.is_none() || b.times.is_none())
                && fits(reach, unit, 53)
                && best.is_none_or(|(.., fewest)| units < fewest)
            {
                best = Some(([first, second], reach, units));
            }
        }
    }
    best.map(|(places, reach, _)| (places, reach))
}

/// A term that is too large for [`Vectoriser::approximate`], among some that come highest first.
fn overlapping(terms: &[Term]) -> Option<usize> {
    let too_large = |&last: &usize| {
        !fits(terms[last + 1..].iter().map(|it| it.reach).sum(), terms[last].unit, 51)
    };
    let last = (1..terms.len()).find(too_large)?;
    (last + 1..terms.len()).max_by(|&a, &b| terms[a].reach.total_cmp(&terms[b].reach))
}
