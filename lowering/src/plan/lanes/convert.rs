//! Moving counts and masks between lanes.

use fixlift_ir::{Interval, Relation};

use super::{Counts, Held, Obstacle, Planned, Vectoriser};
use crate::block::{Binary, Lane, LaneOp, Reg, Shift, Unary};

impl Vectoriser<'_> {
    pub(super) fn constant(&mut self, value: impl Into<num_bigint::BigInt>) -> Counts {
        let range = Interval::point(value);
        Counts { reg: self.code.number(&range.min, Lane::I64), range }
    }

    /// The counts in `lane`, if it holds them.
    pub(super) fn in_lane(&mut self, counts: &Counts, lane: Lane) -> Planned<Reg> {
        if !lane.holds(&counts.range) {
            return Err(Obstacle::TooWide);
        }
        if let Some(value) = counts.range.as_point() {
            return Ok(self.code.number(value, lane));
        }
        let from = self.lane(counts);
        Ok(match (from.is_float(), lane.is_float()) {
            _ if from == lane => counts.reg,
            (true, true) => self.code.change(Unary::Convert, counts.reg, lane),
            (false, true) => self.integers_to_floats(counts, lane),
            (true, false) => {
                let integers = self.floats_to_integers(counts.reg);
                self.resize(integers, &counts.range, lane)
            }
            (false, false) => self.resize(counts.reg, &counts.range, lane),
        })
    }

    /// Integer lanes of another size, which holds `range`.
    pub(super) fn resize(&mut self, mut reg: Reg, range: &Interval, lane: Lane) -> Reg {
        while self.code.lane(reg).bits() < lane.bits() {
            let wider =
                Lane::integer(2 * self.code.lane(reg).bits()).expect("a wider lane is wanted");
            reg = self.code.change(Unary::Widen { is_signed: range.is_signed() }, reg, wider);
        }
        while self.code.lane(reg).bits() > lane.bits() {
            reg = match (
                self.code.op(reg),
                Lane::integer(self.code.lane(reg).bits() / 2).expect("it is narrower"),
            ) {
                (LaneOp::Unary(Unary::Widen { .. }, narrow), _) => narrow,
                (_, Lane::I32) => self.low_halves(reg),
                (_, half) => self.code.change(
                    Unary::Pack { is_signed: range.signed_bits() <= half.bits() },
                    reg,
                    half,
                ),
            };
        }
        reg
    }

    /// The low halves of 64-bit lanes, without the work that only their high halves need.
    pub(super) fn low_halves(&mut self, reg: Reg) -> Reg {
        let reg = match self.code.op(reg) {
            LaneOp::Splat(bits) => return self.code.splat(bits, Lane::I32),
            LaneOp::Unary(Unary::Shift(Shift::RightSigned, bits @ ..=32), operand) => {
                self.code.shift(Shift::RightUnsigned, operand, bits)
            }
            LaneOp::Binary(Binary::Subtract, left, right) if matches!(self.code.op(right), LaneOp::Splat(bits) if bits as u32 == 0) => {
                left
            }
            _ => reg,
        };
        self.code.change(Unary::LowHalves, reg, Lane::I32)
    }

    fn integers_to_floats(&mut self, counts: &Counts, lane: Lane) -> Reg {
        if counts.range.signed_bits() <= 32 && (lane == Lane::F32 || self.lane(counts) != Lane::I64)
        {
            let integers = self.resize(counts.reg, &counts.range, Lane::I32);
            return self.code.change(Unary::Convert, integers, lane);
        }
        let integers = self.resize(counts.reg, &counts.range, Lane::I64);
        if self.features.vector_bits == 512 {
            return self.code.change(Unary::Convert, integers, lane);
        }
        let bits = self.code.with_bits(Binary::Add, integers, lane.float_bits(lane.magic()));
        let biased = self.code.reinterpret(bits, lane);
        self.unbiased(biased)
    }

    pub(super) fn floats_to_integers(&mut self, reg: Reg) -> Reg {
        let lane = self.code.lane(reg);
        let biased = self.biased(reg);
        let bits = self.code.reinterpret(biased, lane.as_integer());
        self.code.with_bits(Binary::Subtract, bits, lane.float_bits(lane.magic()))
    }

    /// The value plus [`Lane::magic`], if that sum has been made already.
    fn known_biased(&self, reg: Reg) -> Option<Reg> {
        let lane = self.code.lane(reg);
        match self.code.op(reg) {
            LaneOp::Binary(Binary::Subtract, biased, magic)
                if self.code.op(magic) == LaneOp::Splat(lane.float_bits(lane.magic())) =>
            {
                Some(biased)
            }
            _ => None,
        }
    }

    /// The value plus [`Lane::magic`], which rounds it to nearest even.
    pub(super) fn biased(&mut self, reg: Reg) -> Reg {
        self.known_biased(reg)
            .unwrap_or_else(|| self.code.with_float(Binary::Add, reg, self.code.lane(reg).magic()))
    }

    pub(super) fn unbiased(&mut self, biased: Reg) -> Reg {
        self.code.with_float(Binary::Subtract, biased, self.code.lane(biased).magic())
    }

    /// The lanes for an operation on `operands` whose values all lie in `range`.
    pub(super) fn common_lane(&self, operands: &[&Counts], range: &Interval) -> Option<Lane> {
        let narrowest = Lane::integer(range.bits());
        let variables = operands.iter().filter(|counts| counts.range.as_point().is_none());
        let current = variables
            .map(|counts| self.lane(counts))
            .max_by_key(|lane| (lane.is_float(), lane.bits()));
        current.filter(|lane| !self.policy.narrows && lane.holds(range)).or(narrowest)
    }

    pub(super) fn counts_of(&mut self, held: &Held) -> Counts {
        match held {
            Held::Counts(counts) => counts.clone(),
            Held::Mask(mask) => {
                Counts { reg: self.code.unary(Unary::Negate, *mask), range: Interval::new(0, 1) }
            }
            Held::Float(_) | Held::Pair(_) | Held::Share(_) => {
                unreachable!("{held:?} has no counts")
            }
        }
    }

    pub(super) fn mask_of(&mut self, held: &Held) -> Reg {
        let counts = match held {
            Held::Mask(mask) => return *mask,
            _ => self.counts_of(held),
        };
        if let Some(value) = counts.range.as_point() {
            return self.code.number(&-value, Lane::I64);
        }
        let zero = self.code.splat(0, self.lane(&counts));
        self.code.compare(Relation::Greater, counts.reg, zero)
    }

    /// A mask in the integer lanes of the size of `lane`.
    pub(super) fn mask_in(&mut self, mask: Reg, lane: Lane) -> Reg {
        match self.code.op(mask) {
            LaneOp::Splat(bits) => {
                self.code.splat(if bits == 0 { 0 } else { u64::MAX }, lane.as_integer())
            }
            _ => self.resize(mask, &Interval::new(-1, 0), lane.as_integer()),
        }
    }

    /// Several masks in the narrowest lanes that any of them has.
    pub(super) fn masks_alike<const N: usize>(&mut self, masks: [Reg; N]) -> [Reg; N] {
        let variables =
            masks.iter().filter(|mask| !matches!(self.code.op(**mask), LaneOp::Splat(_)));
        let lane = variables.map(|mask| self.code.lane(*mask)).min_by_key(|lane| lane.bits());
        masks.map(|mask| self.mask_in(mask, lane.unwrap_or(Lane::I64)))
    }

    /// The mask of the negative values in integer lanes.
    pub(super) fn sign_mask(&mut self, reg: Reg) -> Reg {
        let lane = self.code.lane(reg);
        if lane == Lane::I64 && !self.features.compare_i64_lanes {
            return self.code.shift(Shift::RightSigned, reg, 63);
        }
        let zero = self.code.splat(0, lane);
        self.code.compare(Relation::Greater, zero, reg)
    }
}
