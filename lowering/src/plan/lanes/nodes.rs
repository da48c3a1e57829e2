//! Each kind of node in lanes.

use fixlift_ir::range::Ratio;
use fixlift_ir::{Check, Interval, Logical, NodeId, Op, Relation, Rounding, Table, Type, Value};
use num_traits::{One, Signed};

use super::pairs::Pair;
use super::scale::Job;
use super::{Counts, Held, Obstacle, Planned, Vectoriser, integer_lane};
use crate::block::{Binary, Lane, LaneOp, Reg, Unary};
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
            (_, Op::Parameter(index)) => self.parameter(*index, step)?,
            _ if operands.iter().any(|it| matches!(it, Held::Share(_))) => {
                let operands = self.in_one_word_each(operands)?;
                Held::Share(self.share(&node.op, &operands)?)
            }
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
            _ if self.needs_pairs(&node.op, &operands, step) => {
                self.pair_node(&node.op, &operands, &step.fit)?
            }
            (Method::Scale(_) | Method::Flagged, op) if let Some(rounding) = op.rounding() => {
                self.scale_node(&operands, rounding, step)?
            }
            (_, Op::Lookup { table, .. }) => {
                let index = self.in_one_word(operands[0].clone())?;
                self.look_up(table, &index, step)?
            }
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
                let operands = self.in_one_word_each(operands)?;
                let value = self.float_node(&node.op, &operands, step)?;
                self.fit_float(value, &step.fit)
            }
            _ => {
                let operands = self.in_one_word_each(operands)?;
                Held::Counts(self.counted_node(&node.op, &operands, step)?)
            }
        };
        Ok(narrowed(held, step.range.as_ref()))
    }

    fn in_one_word_each(&mut self, operands: Vec<Held>) -> Planned<Vec<Held>> {
        operands.into_iter().map(|operand| self.in_one_word(operand)).collect()
    }

    fn operand(&self, node: NodeId, range: Option<&Interval>) -> Held {
        narrowed(self.values[node.index()].clone(), range)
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
            Op::Power { .. } => return self.integer_power(first, &last.range, step),
            Op::Sqrt { .. } => return self.root(first, step),
            Op::CheckRange { .. } | Op::Require { .. } | Op::Confine { .. } => first.clone(),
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
            | Op::Multiply { .. }
            | Op::Divide { .. }
            | Op::Convert { .. }
            | Op::Adjacent { .. }
            | Op::Compare { .. }
            | Op::Select { .. }
            | Op::Loop
            | Op::Variable { .. }
            | Op::Carry { .. }
            | Op::Repeat { .. }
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

    fn scale_node(&mut self, operands: &[Held], rounding: Rounding, step: &Step) -> Planned<Held> {
        if operands.iter().all(|operand| !matches!(operand, Held::Pair(_))) {
            let counts = operands.iter().map(|operand| self.counts_of(operand)).collect();
            let (ratio, counts) = self.ratio(counts)?;
            let checks_divisor = step.keeps(Check::DivisionByZero);
            let job =
                Job { ratio: &ratio, operands: &counts, rounding, fit: &step.fit, checks_divisor };
            return match self.scale(job) {
                Err(Obstacle::NoTechnique) => match self.limb_factors(job) {
                    Some((factors, bits)) => self.scale_limbs(job, &factors, bits),
                    None => self.long(&ratio, operands, rounding, &step.fit),
                },
                planned => planned.map(Held::Counts),
            };
        }
        let range = |operand: &Held| match operand {
            Held::Pair(pair) => Some(pair.range.clone()),
            _ => Some(self.counts_of(operand).range),
        };
        let ranges = Vec::from_iter(operands.iter().map(range));
        let ratio =
            Ratio::new(self.function, self.code.node, &ranges).ok_or(Obstacle::AlwaysFallsBack)?;
        match (&ratio.factors[..], ratio.divisor) {
            (&[only], None) if ratio.numerator.is_one() && ratio.denominator.is_one() => {
                let pair = self.pair_of(&operands[only])?;
                self.fit_pair(pair, &step.fit)
            }
            _ => self.long(&ratio, operands, rounding, &step.fit),
        }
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
            Op::Sqrt { .. } => {
                let less = Binary::Compare { relation: Relation::Less, is_signed: true };
                let is_negative = self.code.with_float(less, first, 0.0);
                self.fall_back_where(is_negative);
                self.code.unary(Unary::Sqrt, first)
            }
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
            | Op::Loop
            | Op::Variable { .. }
            | Op::Carry { .. }
            | Op::Repeat { .. }
            | Op::Confine { .. }
            | Op::Lookup { .. } => unreachable!("{op} does not compute a float from floats"),
        })
    }
}

/// `held`, with what the scalar plan knows of its range.
fn narrowed(held: Held, known: Option<&Interval>) -> Held {
    match (held, known) {
        (Held::Counts(Counts { reg, range }), Some(known)) => {
            // Rows outside the lanes' own range fall back already, so any range serves for them.
            Held::Counts(Counts { reg, range: known.intersect(&range).unwrap_or(range) })
        }
        (Held::Pair(Pair { low, high, range }), known) => {
            let range = known.and_then(|known| known.intersect(&range)).unwrap_or(range);
            if range.bits() <= 64 {
                return Held::Counts(Counts { reg: low, range });
            }
            Held::Pair(Pair { low, high, range })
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
