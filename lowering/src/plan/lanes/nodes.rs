//! Each kind of node in lanes.

use fixlift_ir::range::Ratio;
use fixlift_ir::{Check, Interval, Logical, NodeId, Op, Relation, Rounding, Table, Type, Value};
use num_bigint::BigInt;
use num_traits::Signed;

use super::scale::Job;
use super::{Counts, Held, Obstacle, Planned, Vectoriser, integer_lane, passing};
use crate::block::{Binary, Half, Lane, LaneOp, Reg, Shift, Unary};
use crate::plan::speculate::is_plausible;
use crate::plan::{Fit, Method, Step};

impl<'a> Vectoriser<'a> {
    pub(super) fn node(&mut self, step: &Step) -> Planned<Held> {
        let node = &self.function[self.code.node];
        let lane = Lane::of(node.ty.layout());
        let operands = node
            .op
            .operands()
            .zip(&step.operands)
            .map(|(operand, range)| self.operand(operand, range.as_ref()));
        let operands: Vec<Held> = operands.collect();
        let held = match (&step.method, &node.op) {
            (Method::Fails(_), _) => return Err(Obstacle::AlwaysFallsBack),
            (Method::Constant(_), _) if step.keeps(Check::DivisionByZero) => {
                return Err(Obstacle::AlwaysFallsBack);
            }
            (Method::Constant(Value::Count(count)), _) => {
                Held::Counts(self.constant(count.clone()))
            }
            (Method::Constant(Value::Float(float)), _) => {
                Held::Float(self.code.float(*float, lane))
            }
            (Method::Unreachable, _) if lane.is_float() => Held::Float(self.code.float(0.0, lane)),
            (Method::Unreachable, _) => Held::Counts(self.constant(0)),
            (_, Op::Parameter(index)) => self.parameter(*index, &node.ty, step)?,
            (_, Op::Lookup { table, .. }) => self.look_up(table, &operands[0], step)?,
            (_, Op::Select { .. }) => self.select(&operands)?,
            (_, Op::Compare { relation, .. }) => Held::Mask(self.compare(*relation, &operands)?),
            (_, Op::Logical { operator, .. }) if node.ty.is_boolean() => {
                let masks = [0, 1].map(|place| self.mask_of(&operands[place]));
                let [left, right] = self.masks_alike(masks);
                Held::Mask(self.code.binary(bitwise(*operator), left, right))
            }
            (_, Op::Not { .. }) if node.ty.is_boolean() => {
                let mask = self.mask_of(&operands[0]);
                Held::Mask(self.not(mask))
            }
            _ if lane.is_float() => {
                let value = self.float_node(&node.op, &operands, step)?;
                self.fit_float(value, &step.fit)
            }
            _ => Held::Counts(self.counted_node(&node.op, &operands, step)?),
        };
        Ok(narrowed(held, step.range.as_ref()))
    }

    fn operand(&self, node: NodeId, range: Option<&Interval>) -> Held {
        narrowed(self.values[node.index()].clone(), range)
    }

    fn parameter(&mut self, index: usize, ty: &Type, step: &Step) -> Planned<Held> {
        let lane = Lane::of(ty.layout());
        let Some(range) = step.unchecked.clone() else {
            let value = self.code.push(LaneOp::Load(index), lane);
            return Ok(self.fit_float(value, &step.fit));
        };
        if ty.layout().bits() <= 64 {
            let reg = self.code.push(LaneOp::Load(index), lane);
            let mut counts = Counts { reg, range };
            if self.policy.assumes_headroom
                && let Some(limit) = headroom(ty, step)
            {
                self.assumptions.push((self.code.node, limit.clone()));
                counts = self.guard(&counts, &limit)?;
            }
            return self.fit(&counts, &step.fit).map(Held::Counts);
        }
        let one_word = Interval::signed(64);
        if !is_plausible(&one_word, ty) {
            return Err(Obstacle::TooWide);
        }
        self.assumptions.push((self.code.node, one_word.clone()));
        // The low word is the whole value if the high word is minus its top bit.
        let [low, high] = [Half::Low, Half::High]
            .map(|half| self.code.push(LaneOp::LoadWord { parameter: index, half }, lane));
        let top_bit = self.code.shift(Shift::RightUnsigned, low, 63);
        let excess = if ty.layout().is_signed() { Binary::Add } else { Binary::Or };
        let excess = self.code.binary(excess, high, top_bit);
        self.fall_back_on(excess, u64::MAX);
        self.fit(&Counts { reg: low, range: passing(&range, &one_word)? }, &step.fit)
            .map(Held::Counts)
    }

    fn look_up(&mut self, table: &Table, index: &Held, step: &Step) -> Planned<Held> {
        let layout = self.function[self.code.node].ty.layout();
        if layout.bits() > 64 {
            return Err(Obstacle::TooWide);
        }
        let last = table.entries.len() - 1;
        let index = self.counts_of(index);
        let index = self.guard(&index, &table.indices())?;
        let index = self.in_lane(&index, Lane::I32)?;
        let offset = self.code.with_number(Binary::Subtract, index, table.first.clone());
        // A row that falls back, or does not take this branch, may have any index.
        let offset = self.code.with_number(Binary::Min { is_signed: false }, offset, last);
        let reg = self
            .code
            .push(LaneOp::Gather { table: self.code.node, offsets: offset }, Lane::of(layout));
        Ok(match step.range.clone() {
            Some(range) => Held::Counts(Counts { reg, range }),
            None => Held::Float(reg),
        })
    }

    fn select(&mut self, operands: &[Held]) -> Planned<Held> {
        let condition = self.mask_of(&operands[0]);
        if let LaneOp::Splat(bits) = self.code.op(condition) {
            return Ok(operands[if bits == 0 { 2 } else { 1 }].clone());
        }
        if self.function[self.code.node].ty.is_boolean() {
            let masks = [condition, self.mask_of(&operands[1]), self.mask_of(&operands[2])];
            let [condition, then, otherwise] = self.masks_alike(masks);
            return Ok(Held::Mask(match (self.code.op(then), self.code.op(otherwise)) {
                (_, LaneOp::Splat(0)) => self.code.binary(Binary::And, condition, then),
                (LaneOp::Splat(1..), _) => self.code.binary(Binary::Or, condition, otherwise),
                _ => self.code.select(condition, then, otherwise),
            }));
        }
        if let [_, Held::Float(then), Held::Float(otherwise)] = *operands {
            let condition = self.mask_in(condition, self.code.lane(then));
            return Ok(Held::Float(self.code.select(condition, then, otherwise)));
        }
        let [then, otherwise] = [1, 2].map(|place| self.counts_of(&operands[place]));
        let ([a, b], _) = self.comparable(&then, &otherwise)?;
        let condition = self.mask_in(condition, self.code.lane(a));
        Ok(Held::Counts(Counts {
            reg: self.code.select(condition, a, b),
            range: then.range.union(&otherwise.range),
        }))
    }

    fn compare(&mut self, relation: Relation, operands: &[Held]) -> Planned<Reg> {
        let ([left, right], is_signed) = match *operands {
            [Held::Float(left), Held::Float(right)] => ([left, right], true),
            _ => {
                let [left, right] = [0, 1].map(|place| self.counts_of(&operands[place]));
                self.comparable(&left, &right)?
            }
        };
        Ok(self.code.binary(Binary::Compare { relation, is_signed }, left, right))
    }

    fn counted_node(&mut self, op: &Op, operands: &[Held], step: &Step) -> Planned<Counts> {
        let fit = &step.fit;
        if let (Op::Convert { rounding, .. }, [Held::Float(value)]) = (op, operands) {
            return self.floats_to_counts(*value, *rounding, fit);
        }
        let counts: Vec<Counts> = operands.iter().map(|operand| self.counts_of(operand)).collect();
        let (first, last) = (&counts[0], &counts[counts.len() - 1]);
        let exact = match op {
            Op::Add { .. } => return self.sum(first, last, false, fit),
            Op::Subtract { .. } => return self.sum(first, last, true, fit),
            Op::Negate { .. } => {
                let zero = self.constant(0);
                return self.sum(&zero, first, true, fit);
            }
            Op::Not { .. } => {
                let all_set = self.constant(self.base_range().max);
                return self.sum(&all_set, first, true, fit);
            }
            Op::Multiply { rounding, .. }
            | Op::Divide { rounding, .. }
            | Op::Convert { rounding, .. } => {
                return self.scale_node(counts, *rounding, step);
            }
            Op::Power { .. } => return self.integer_power(first, &last.range, step),
            Op::CheckRange { .. } | Op::Require { .. } => first.clone(),
            Op::Abs { .. } => self.abs(first)?,
            Op::Min { .. } => self.extreme(first, last, true)?,
            Op::Max { .. } => self.extreme(first, last, false)?,
            Op::Modulo { .. } => self.remainder(first, last, true)?,
            Op::Remainder { .. } => self.remainder(first, last, false)?,
            Op::Logical { operator, .. } => {
                let bits = first.range.union(&last.range).bits();
                let [left, right] =
                    [first, last].map(|counts| self.in_lane(counts, integer_lane(bits)?));
                Counts {
                    reg: self.code.binary(bitwise(*operator), left?, right?),
                    range: Interval::unsigned(bits),
                }
            }
            Op::Parameter(_)
            | Op::Constant { .. }
            | Op::Adjacent { .. }
            | Op::Compare { .. }
            | Op::Select { .. }
            | Op::Lookup { .. } => unreachable!("{op} does not compute counts from counts"),
        };
        self.fit(&exact, fit)
    }

    fn base_range(&self) -> Interval {
        Interval::of_type(&self.function[self.code.node].ty).expect("the result has counts")
    }

    /// The node's ratio for these operands, which may be narrower than the step's, and their types.
    fn ratio(&self, operands: Vec<Counts>) -> Planned<(Ratio, Vec<(Counts, &'a Type)>)> {
        let function = self.function;
        let ranges: Vec<_> = operands.iter().map(|counts| Some(counts.range.clone())).collect();
        let types = function[self.code.node].op.operands().map(|operand| &function[operand].ty);
        Ok((
            Ratio::new(function, self.code.node, &ranges).ok_or(Obstacle::AlwaysFallsBack)?,
            operands.into_iter().zip(types).collect(),
        ))
    }

    fn scale_node(
        &mut self,
        operands: Vec<Counts>,
        rounding: Rounding,
        step: &Step,
    ) -> Planned<Counts> {
        let (ratio, operands) = self.ratio(operands)?;
        let checks_divisor = step.keeps(Check::DivisionByZero);
        self.scale(Job {
            ratio: &ratio,
            operands: &operands,
            rounding,
            fit: &step.fit,
            checks_divisor,
        })
    }

    /// Every product on the way gets the result's base range; that can only cause a fall back.
    fn integer_power(
        &mut self,
        base: &Counts,
        exponent: &Interval,
        step: &Step,
    ) -> Planned<Counts> {
        let bounds = self.base_range();
        let fit = match &step.method {
            Method::Power { reduce: Some(reduce), .. } => reduce.clone(),
            _ => Fit::Check { bounds, check: Check::Overflow },
        };
        let one = self.constant(1);
        let power = self.repeated_squaring(base.clone(), exponent, |this, left, right| {
            this.product(left, right, &fit)
        })?;
        self.fit(&power.unwrap_or(one), &step.fit)
    }

    /// The product of `base^(2^k)` over the set bits `k` of `exponent`, lowest first; none for zero.
    fn repeated_squaring<T: Clone>(
        &mut self,
        mut square: T,
        exponent: &Interval,
        multiply: impl Fn(&mut Self, &T, &T) -> Planned<T>,
    ) -> Planned<Option<T>> {
        let Some(exponent) = exponent.as_point().filter(|it| !it.is_negative()) else {
            return Err(Obstacle::VariableExponent);
        };
        let mut product = None;
        for bit in 0..exponent.bits() {
            if bit > 0 {
                square = multiply(self, &square, &square)?;
            }
            if exponent.bit(bit) {
                product = Some(match product {
                    Some(product) => multiply(self, &product, &square)?,
                    None => square.clone(),
                });
            }
        }
        Ok(product)
    }

    fn float_node(&mut self, op: &Op, operands: &[Held], step: &Step) -> Planned<Reg> {
        let layout = self.function[self.code.node].ty.layout();
        let Held::Float(first) = operands[0] else {
            let counts = operands.iter().map(|operand| self.counts_of(operand)).collect();
            let (ratio, operands) = self.ratio(counts)?;
            return self.counts_to_floats(&ratio, &operands, layout);
        };
        let last = if let Some(Held::Float(last)) = operands.last() { *last } else { first };
        Ok(match op {
            Op::CheckRange { .. } => first,
            Op::Negate { .. } => self.code.unary(Unary::Negate, first),
            Op::Abs { .. } => self.code.unary(Unary::Abs, first),
            Op::Add { .. } => self.code.binary(Binary::Add, first, last),
            Op::Subtract { .. } => self.code.binary(Binary::Subtract, first, last),
            Op::Multiply { .. } => self.code.binary(Binary::Multiply, first, last),
            Op::Divide { .. } => self.code.binary(Binary::Divide, first, last),
            Op::Convert { .. } => self.change_format(first, Lane::of(layout)),
            Op::Min { .. } | Op::Max { .. } => {
                let extreme = if matches!(op, Op::Min { .. }) {
                    Binary::Min { is_signed: true }
                } else {
                    Binary::Max { is_signed: true }
                };
                let (picked, is_nan) = (
                    self.code.binary(extreme, last, first),
                    self.code.compare(Relation::NotEqual, first, first),
                );
                self.code.select(is_nan, last, picked)
            }
            Op::Power { .. } => {
                let exponent = step.operands[1].as_ref().expect("an exponent has counts");
                let power = self.repeated_squaring(first, exponent, |this, a, b| {
                    Ok(this.code.binary(Binary::Multiply, *a, *b))
                })?;
                power.unwrap_or_else(|| self.code.float(1.0, Lane::of(layout)))
            }
            Op::Adjacent { .. } => return Err(Obstacle::NoInstruction),
            Op::Parameter(_)
            | Op::Constant { .. }
            | Op::Modulo { .. }
            | Op::Remainder { .. }
            | Op::Compare { .. }
            | Op::Logical { .. }
            | Op::Not { .. }
            | Op::Select { .. }
            | Op::Require { .. }
            | Op::Lookup { .. } => unreachable!("{op} does not compute a float from floats"),
        })
    }

    /// The node in hand, which is a result, in the lanes of its column.
    pub(super) fn result(&mut self, step: &Step) -> Planned<Vec<Reg>> {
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
            Held::Counts(counts) => counts,
        };
        let low = self.in_lane(&counts, lane)?;
        Ok(match layout.bits() {
            128 if counts.range.is_signed() => vec![low, self.sign_mask(low)],
            128 => vec![low, self.code.splat(0, lane)],
            _ => vec![low],
        })
    }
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

/// `held`, with what the scalar plan knows of its range.
fn narrowed(held: Held, known: Option<&Interval>) -> Held {
    match (held, known) {
        (Held::Counts(Counts { reg, range }), Some(known)) => {
            // Rows outside the lanes' own range fall back already, so any range serves for them.
            Held::Counts(Counts { reg, range: known.intersect(&range).unwrap_or(range) })
        }
        (held, _) => held,
    }
}

fn bitwise(operator: Logical) -> Binary {
    match operator {
        Logical::And => Binary::And,
        Logical::Or => Binary::Or,
        Logical::Xor => Binary::Xor,
    }
}
