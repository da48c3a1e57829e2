//! Arguments from memory into lanes, and results back.
//!
//! The records of C lie side by side. Where one fills a lane, or two 64-bit ones, it is moved whole
//! and taken apart by shifts; the scalars of any other are moved one by one.

use fixlift_ir::{Interval, Layout, Op, Relation, Type, Value};
use num_bigint::BigInt;

use super::pairs::Pair;
use super::{Assumes, Counts, Held, Obstacle, Planned, Vectoriser};
use crate::block::{Address, Binary, Lane, LaneOp, Reg, Shift, Unary};
use crate::memory::Place;
use crate::plan::{StateKind, Step};

impl Vectoriser<'_> {
    pub(super) fn parameter(&mut self, index: usize, step: &Step) -> Planned<Held> {
        let own = self.memory.parameters[index];
        if !self.function.parameters()[index].is_state() {
            return self.argument(self.address(own, 0), step);
        }
        let state = self.states_met;
        self.states_met += 1;
        match self.states.kinds[state] {
            StateKind::Constant => self.argument(self.address(own, 0), step),
            StateKind::Delay { source, lag } => match &self.function[source].op {
                Op::Parameter(index) => {
                    self.argument(self.address(self.memory.parameters[*index], lag), step)
                }
                Op::Constant { value: Value::Count(count), .. } => {
                    Ok(Held::Counts(self.constant(count.clone())))
                }
                Op::Constant { value: Value::Float(float), .. } => {
                    let lane = Lane::of(self.function[source].ty.layout());
                    Ok(Held::Float(self.code.float(*float, lane)))
                }
                op => unreachable!("{op} is no source of a delay line"),
            },
            StateKind::Total(total) => self.accumulator(state, total, step),
            StateKind::Running(_) | StateKind::Feedback => Err(Obstacle::InOrder),
        }
    }

    /// The address of `place` in the row `lag` rows before each.
    fn address(&self, place: Place, lag: u32) -> Address {
        let stride = self.memory.regions[place.region].stride() as u32;
        Address {
            pointer: place.region,
            offset: place.offset as i32 - (lag * stride) as i32,
            stride,
        }
    }

    fn argument(&mut self, address: Address, step: &Step) -> Planned<Held> {
        let ty = &self.function[self.code.node].ty;
        let Some(range) = step.unchecked.clone() else {
            let value = self.load(address, ty.layout());
            return Ok(self.fit_float(value, &step.fit));
        };
        if let Some(only) = range.as_point() {
            return Ok(Held::Counts(self.constant(only.clone())));
        }
        if ty.layout().bits() <= 64 {
            let mut counts = Counts { reg: self.load(address, ty.layout()), range };
            if self.policy.assumes == Assumes::Headroom
                && let Some(limit) = headroom(ty, step)
            {
                self.assumptions.push((self.code.node, limit.clone()));
                counts = self.guard(&counts, &limit)?;
            }
            return self.fit(&counts, &step.fit).map(Held::Counts);
        }
        let [low, high] = [0, 8].map(|half| {
            self.code
                .push(LaneOp::Load(Address { offset: address.offset + half, ..address }), Lane::I64)
        });
        let (one_word, mut pair) = (Interval::signed(64), Pair { low, high, range });
        if one_word.covers(&pair.range) {
            return self.fit(&Counts { reg: low, range: pair.range }, &step.fit).map(Held::Counts);
        }
        if self.may_assume(&one_word, ty) {
            self.assumptions.push((self.code.node, one_word));
            let counts = self.low_word(&pair)?;
            return self.fit(&counts, &step.fit).map(Held::Counts);
        }
        if !Interval::signed(128).covers(&pair.range) {
            self.assumptions.push((self.code.node, Interval::unsigned(127)));
            self.fall_back_where(high);
            pair.range = super::passing(&pair.range, &Interval::unsigned(127))?;
        }
        self.fit_pair(pair, &step.fit)
    }

    /// A scalar of at most 64 bits. An integer may come in wider lanes than its own.
    fn load(&mut self, address: Address, layout: Layout) -> Reg {
        let lane = Lane::of(layout);
        let Some(word) = word_of_record(address.stride).filter(|word| word.bits() > lane.bits())
        else {
            return self.code.push(LaneOp::Load(address), lane);
        };
        let within = address.offset.rem_euclid(word.bytes() as i32);
        let start = Address { offset: address.offset - within, ..address };
        let (mut reg, mut below) = (self.code.push(LaneOp::Load(start), word), 8 * within as u32);
        if word == Lane::I64 {
            let half = self.code.shift(Shift::RightUnsigned, reg, below & 32);
            (reg, below) = (self.low_halves(half), below % 32);
        }
        let spare = self.code.lane(reg).bits() - lane.bits();
        let raised = self.code.shift(Shift::Left, reg, spare - below);
        let shift = if layout.is_signed() { Shift::RightSigned } else { Shift::RightUnsigned };
        let reg = self.code.shift(shift, raised, spare);
        if lane.is_float() { self.code.reinterpret(reg, lane) } else { reg }
    }

    pub(super) fn store_results(&mut self, steps: &[Step]) -> Planned<()> {
        let results = Vec::from_iter(self.function.results().iter().zip(&self.memory.outputs));
        for element in results.chunk_by(|left, right| left.1.region == right.1.region) {
            let mut scalars = Vec::new();
            for (result, place) in element {
                self.code.node = result.node;
                let words = self.result(&steps[result.node.index()])?;
                scalars.extend((place.offset..).step_by(8).zip(words));
            }
            self.store(element[0].1.region, &scalars);
        }
        Ok(())
    }

    /// Stores the scalars of a region's elements, each at its offset.
    fn store(&mut self, region: usize, scalars: &[(usize, Reg)]) {
        let start = self.address(Place { region, offset: 0 }, 0);
        let word = word_of_record(start.stride).filter(|_| scalars.len() > 1);
        let Some(word) = word else {
            for &(offset, reg) in scalars {
                self.code.store(Address { offset: offset as i32, ..start }, vec![reg]);
            }
            return;
        };
        // Padding is written as zeros.
        let mut words = vec![None; (start.stride / word.bytes()) as usize];
        for &(offset, reg) in scalars {
            let lane = self.code.lane(reg).as_integer();
            let bits = self.code.reinterpret(reg, lane);
            let wide = self.resize(bits, &Interval::unsigned(lane.bits()), word);
            let placed = self.code.shift(Shift::Left, wide, 8 * (offset as u32 % word.bytes()));
            let so_far = &mut words[offset / word.bytes() as usize];
            *so_far = Some(so_far.map_or(placed, |it| self.code.binary(Binary::Or, it, placed)));
        }
        let words = words.into_iter().map(|it| it.unwrap_or_else(|| self.code.splat(0, word)));
        let words = words.collect();
        self.code.store(start, words);
    }

    /// The node in hand, which is a result, in the lanes of its layout.
    fn result(&mut self, step: &Step) -> Planned<Vec<Reg>> {
        let layout = self.function[self.code.node].ty.layout();
        let lane = Lane::of(layout);
        let counts = match self.values[self.code.node.index()].clone() {
            Held::Float(value) if !step.may_be_nan => return Ok(vec![value]),
            // As in scalar code, every NaN leaves as the same one.
            Held::Float(value) => {
                let (is_nan, nan) = (
                    self.code.compare(Relation::NotEqual, value, value),
                    self.code.float(f64::NAN, lane),
                );
                return Ok(vec![self.code.select(is_nan, nan, value)]);
            }
            Held::Mask(mask) => {
                let bytes = self.mask_in(mask, lane);
                return Ok(vec![self.code.unary(Unary::Negate, bytes)]);
            }
            Held::Counts(counts) if counts.range.bits() <= 64 => counts,
            long @ (Held::Counts(_) | Held::Pair(_)) => {
                let Pair { low, high, .. } = self.pair_of(&long)?;
                return Ok(vec![low, high]);
            }
            Held::Share(_) => unreachable!("no result reads a total"),
        };
        let low = self.in_lane(&counts, lane)?;
        Ok(match layout.bits() {
            128 if counts.range.is_signed() => vec![low, self.sign_mask(low)],
            128 => vec![low, self.code.splat(0, lane)],
            _ => vec![low],
        })
    }
}

/// The lane that an element of `bytes` bytes fills once or twice.
fn word_of_record(bytes: u32) -> Option<Lane> {
    if !matches!(bytes, 2 | 4 | 8 | 16) {
        return None;
    }
    Lane::integer(8 * bytes.min(8))
}

/// A quarter of an argument's base range, if it is likely to lie there. One guard for that can stand
/// in for the overflow checks of many operations. Short types and pure fractions do get filled.
pub(super) fn headroom(ty: &Type, step: &Step) -> Option<Interval> {
    let layout = ty.layout();
    let limit = Interval::signed(layout.bits() - 2);
    let is_roomy = layout.is_signed()
        && (32..=64).contains(&layout.bits())
        && ty.small() * limit.reach() >= BigInt::from(2).into();
    let range = step.range.as_ref()?;
    if !is_roomy || !range.has_zero() || limit.covers(range) {
        return None;
    }
    limit.intersect(range)
}
