//! Carries ranges and errors through a function, node by node.

use std::collections::HashMap;
use std::ops::Neg;

use fixlift_ir::model::float_spacing;
use fixlift_ir::{
    Factor, Function, NodeId, Op, Overflow, Rational, Rounding, Subtype, Type, Value,
};
use num_traits::{One, Signed, Zero};

use super::estimate::{Estimate, base_range, subtype_range};
use super::reals::Reals;
use super::{Cause, KnownCounts, Obstacle};

/// What to do where a small error can become a great one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Jumps {
    /// Allow for it.
    Included,
    /// Suppose that it does not, and note the place.
    Excluded,
}

type Estimated = Result<Estimate, Obstacle>;

pub(super) struct Analysis<'a> {
    function: &'a Function,
    known: KnownCounts<'a>,
    jumps: Jumps,
    excluded: Vec<Obstacle>,
    /// What holds of each node whenever the code evaluates it.
    estimates: Vec<Estimated>,
    /// The exact values of each node, even if the code does not take its branch.
    exact: Vec<Option<Reals>>,
    /// The loops whose variables are not exact, by their starts.
    inexact_loops: HashMap<NodeId, Cause>,
    /// The start of each loop around the node in hand.
    loops: Vec<NodeId>,
    /// The node in hand.
    id: NodeId,
}

impl<'a> Analysis<'a> {
    /// The bound of each output, and the jumps that these exclude.
    pub(super) fn run(
        function: &'a Function,
        known: KnownCounts<'a>,
        jumps: Jumps,
    ) -> (Vec<Result<Rational, Obstacle>>, Vec<Obstacle>) {
        let (excluded, estimates, exact, inexact_loops, loops) = Default::default();
        let id = function.outputs()[0].node;
        let mut this =
            Self { function, known, jumps, excluded, estimates, exact, inexact_loops, loops, id };
        while let Some(id) = function.node_at(this.estimates.len()) {
            this.visit(id);
        }
        let estimates = function.outputs().iter().map(|it| &this.estimates[it.node.index()]);
        let bounds = estimates.map(|it| it.as_ref().map(|it| it.error.reach()).map_err(|it| *it));
        (bounds.collect(), this.excluded)
    }

    fn visit(&mut self, id: NodeId) {
        self.id = id;
        let estimated = self.operation().and_then(|estimate| self.settled(estimate));
        let exact = match (&estimated, self.function[id].scope) {
            _ if self.jumps == Jumps::Excluded => None,
            (Ok(estimate), None) => Some(&estimate.range - &estimate.error),
            _ => self.exact_values().and_then(Reals::shortened),
        };
        self.estimates.push(estimated);
        self.exact.push(exact);
        if *self.op() == Op::Loop {
            self.loops.push(id);
        } else if let Op::Repeat { start, condition } = *self.op() {
            self.end_loop(start, condition);
        }
    }

    /// A loop is first taken to have exact variables. If they then start exact, stay so, and the loop
    /// ends when the exact one does, that holds by induction. Otherwise it is gone through again.
    fn end_loop(&mut self, start: NodeId, condition: NodeId) {
        self.loops.pop();
        if self.inexact_loops.contains_key(&start) {
            return;
        }
        let mut body = self.function.nodes().take(self.id.index()).skip(start.index());
        let carries_rounded = body.any(|(id, node)| {
            let Op::Carry { variable, .. } = node.op else { return false };
            let mut initial = self.function[variable].op.operands();
            !self.is_exact(id) || !initial.all(|it| self.is_exact(it))
        });
        if !carries_rounded && self.is_exact(condition) {
            return;
        }
        let cause = if carries_rounded { Cause::Accumulates } else { Cause::Turns };
        self.inexact_loops.insert(start, cause);
        self.estimates.truncate(start.index());
        self.exact.truncate(start.index());
        self.excluded.retain(|obstacle| obstacle.node < start);
    }

    fn variable(&self, subtype: &Subtype) -> Estimated {
        let start = *self.loops.last().expect("a variable lies in a loop");
        match self.inexact_loops.get(&start) {
            Some(&cause) => Err(Obstacle { node: start, cause }),
            None => Ok(Estimate::exact(subtype_range(subtype))),
        }
    }

    fn ty(&self) -> &'a Type {
        &self.function[self.id].ty
    }

    fn op(&self) -> &'a Op {
        &self.function[self.id].op
    }

    fn obstacle(&self, cause: Cause) -> Obstacle {
        Obstacle { node: self.id, cause }
    }

    /// Whether a jump at this node must be allowed for.
    fn allows_for(&mut self, cause: Cause) -> bool {
        if self.jumps == Jumps::Excluded && self.excluded.last() != Some(&self.obstacle(cause)) {
            self.excluded.push(self.obstacle(cause));
        }
        self.jumps == Jumps::Included
    }

    fn narrowed(&self, node: NodeId, range: &Reals) -> Reals {
        let Some(counts) = (self.known)(self.id, node) else { return range.clone() };
        let small = self.function[node].ty.small();
        range.clamp(&Reals::new(small * counts.min, small * counts.max))
    }

    fn settled(&self, Estimate { range, error }: Estimate) -> Estimated {
        let error = error.shortened().ok_or(self.obstacle(Cause::Unlimited))?;
        Ok(Estimate { range: self.narrowed(self.id, &range), error })
    }

    fn of(&self, node: NodeId) -> Estimated {
        let Estimate { range, error } = self.estimates[node.index()].as_ref().map_err(|it| *it)?;
        Ok(Estimate { range: self.narrowed(node, range), error: error.clone() })
    }

    fn factor(&self, factor: &Factor) -> Estimated {
        match factor {
            Factor::Node(node) => self.of(*node),
            Factor::Universal(value) => Ok(Estimate::exact(Reals::point(value.clone()))),
        }
    }

    fn is_exact(&self, node: NodeId) -> bool {
        self.estimates[node.index()].as_ref().is_ok_and(|estimate| estimate.error.is_zero())
    }

    /// Whether the operation has a meaning only for the values of its operands' types.
    fn is_discrete(&self) -> bool {
        let (ty, op) = (self.ty(), self.op());
        let is_own = |operand: NodeId| self.function[operand].ty == *ty;
        match op {
            _ if ty.is_modular() && op.overflow() == Some(Overflow::Wrap) => true,
            Op::Divide { .. } => {
                ty.is_integer() && op.operands().filter(|&it| is_own(it)).count() == 2
            }
            Op::Power { .. } | Op::Logical { .. } | Op::Not { .. } => ty.is_integer(),
            Op::Modulo { .. } | Op::Remainder { .. } | Op::Lookup { .. } | Op::Adjacent { .. } => {
                true
            }
            Op::Parameter(_)
            | Op::Constant { .. }
            | Op::Negate { .. }
            | Op::Abs { .. }
            | Op::Add { .. }
            | Op::Subtract { .. }
            | Op::Multiply { .. }
            | Op::Convert { .. }
            | Op::Compare { .. }
            | Op::Min { .. }
            | Op::Max { .. }
            | Op::Select { .. }
            | Op::CheckRange { .. }
            | Op::Require { .. }
            | Op::Sqrt { .. }
            | Op::Confine { .. }
            | Op::Loop
            | Op::Variable { .. }
            | Op::Carry { .. }
            | Op::Repeat { .. } => false,
        }
    }

    fn operation(&mut self) -> Estimated {
        if self.is_discrete() {
            return self.discrete();
        }
        let unrounded = match self.op() {
            Op::Parameter(index) => {
                return Ok(Estimate::exact(subtype_range(
                    &self.function.parameters()[*index].subtype,
                )));
            }
            Op::Constant { value, written } => return self.constant(value, written.as_ref()),
            Op::Compare { .. }
            | Op::Logical { .. }
            | Op::Not { .. }
            | Op::Require { .. }
            | Op::Loop => {
                return Ok(self.truth_value());
            }
            Op::Select { condition, then, otherwise } => {
                return self.select(*condition, [*then, *otherwise]);
            }
            Op::CheckRange { operand, subtype } => {
                let Estimate { range, error } = self.of(*operand)?;
                return Ok(Estimate { range: range.clamp(&subtype_range(subtype)), error });
            }
            Op::Min { left, right } => return Ok(self.of(*left)?.lesser(&self.of(*right)?)),
            Op::Max { left, right } => {
                return Ok(self.of(*left)?.negated().lesser(&self.of(*right)?.negated()).negated());
            }
            Op::Power { base, exponent, .. } => return self.float_power(*base, *exponent),
            Op::Negate { operand, .. } => self.of(*operand)?.negated(),
            Op::Abs { operand, .. } => self.of(*operand)?.abs(),
            Op::Add { left, right, .. } => self.of(*left)?.plus(&self.of(*right)?),
            Op::Subtract { left, right, .. } => self.of(*left)?.plus(&self.of(*right)?.negated()),
            Op::Multiply { left, right, .. } if left == right => self.factor(left)?.squared(),
            Op::Multiply { left, right, .. } => self.factor(left)?.times(&self.factor(right)?),
            Op::Divide { left, right, .. } => self.quotient(left, right)?,
            Op::Convert { operand, .. } => self.of(*operand)?,
            Op::Sqrt { operand, .. } => self.of(*operand)?.root(),
            Op::Confine { operand, subtype, overflow } => {
                let operand = self.of(*operand)?;
                return Ok(self.confined(operand, subtype_range(subtype), Some(*overflow)));
            }
            Op::Variable { subtype, .. } => return self.variable(subtype),
            Op::Carry { value, .. } | Op::Repeat { condition: value, .. } => {
                return self.of(*value);
            }
            Op::Modulo { .. } | Op::Remainder { .. } | Op::Lookup { .. } | Op::Adjacent { .. } => {
                unreachable!("the operation is discrete")
            }
        };
        self.delivered(&unrounded)
    }

    fn discrete(&mut self) -> Estimated {
        let has_rounded_operand = !self.op().operands().all(|operand| self.is_exact(operand));
        if has_rounded_operand && self.allows_for(Cause::DiscreteOperation) {
            return Err(self.obstacle(Cause::DiscreteOperation));
        }
        if let Op::Lookup { table, .. } = self.op() {
            let entries = table.entries.iter().enumerate();
            let entries = entries.map(|(at, it)| self.constant(it, table.written.get(&at)));
            return entries.reduce(|hull, entry| Ok(hull?.hull(&entry?))).expect("it has an entry");
        }
        if self.ty().is_float() {
            self.not_finite()?;
        }
        Ok(Estimate::exact(base_range(self.ty())))
    }

    fn constant(&self, value: &Value, written: Option<&Rational>) -> Estimated {
        let real = self.ty().real(value).ok_or(self.obstacle(Cause::NotFinite))?;
        let error = Reals::point(&real - written.unwrap_or(&real));
        Ok(Estimate { range: Reals::point(real), error })
    }

    /// A Boolean is exact, or may be the wrong one.
    fn truth_value(&mut self) -> Estimate {
        let is_exact = self.op().operands().all(|operand| self.is_exact(operand));
        let may_turn = !is_exact && self.allows_for(Cause::Relation);
        let error = if may_turn { Reals::symmetric(Rational::one()) } else { Reals::zero() };
        Estimate { range: base_range(self.ty()), error }
    }

    fn select(&mut self, condition: NodeId, arms: [NodeId; 2]) -> Estimated {
        let (then, otherwise) = (self.of(arms[0])?, self.of(arms[1])?);
        let mut estimate = then.hull(&otherwise);
        if !self.is_exact(condition) && self.allows_for(Cause::Relation) {
            for (taken, node) in [(then, arms[1]), (otherwise, arms[0])] {
                let exact = self.exact[node.index()].as_ref();
                let exact = exact.ok_or(Obstacle { node, cause: Cause::OtherBranch })?;
                estimate.error = estimate.error.hull(&(&taken.range - exact));
            }
        }
        Ok(estimate)
    }

    fn quotient(&mut self, left: &Factor, right: &Factor) -> Estimated {
        let (dividend, divisor) = (self.factor(left)?, self.factor(right)?);
        let least = match right {
            Factor::Universal(value) => value.abs(),
            Factor::Node(node) => least_magnitude(&self.function[*node].ty),
        };
        let may_be_zero = divisor.range.reciprocal().is_none();
        let is_ieee = right.node().is_some_and(|node| self.function[node].ty.is_float());
        if may_be_zero && is_ieee {
            self.not_finite()?;
        }
        // A quotient that passes its check is less than one step beyond the base range.
        let step = if self.ty().is_float() {
            base_range(self.ty()).high
        } else {
            self.ty().small().clone()
        };
        let passing = &base_range(self.ty()) + &Reals::symmetric(step);
        let passing = (self.op().overflow() == Some(Overflow::Trap)).then_some(&passing);
        let parts = divisor.range.away_from_zero(&least).into_iter().filter(|it| !it.is_zero());
        let quotients = parts
            .map(|range| dividend.over(&Estimate { range, error: divisor.error.clone() }, passing));
        let hull = quotients.reduce(|hull, quotient| Some(hull?.hull(&quotient?)));
        // With no divisor but zero no call returns, and any bound holds.
        let hull = hull.unwrap_or(Some(Estimate::exact(Reals::zero())));
        hull.ok_or(self.obstacle(Cause::DivisorNearZero))
    }

    /// The products of the model's `**`, each with its rounding.
    fn float_power(&mut self, base: NodeId, exponent: NodeId) -> Estimated {
        let exponent = self.of(exponent)?;
        let exponent = exponent.range.as_point().filter(|_| exponent.error.is_zero());
        let exponent = exponent.ok_or(self.obstacle(Cause::VariableExponent))?.to_integer();
        let one = Estimate::exact(Reals::point(Rational::one()));
        let (mut square, mut power) = (self.of(base)?, None::<Estimate>);
        for bit in 0..exponent.bits() {
            if bit > 0 {
                square = self.float_product(&square, &square, exponent.is_negative())?;
            }
            if exponent.magnitude().bit(bit) {
                power = Some(match power {
                    Some(power) => self.float_product(&power, &square, exponent.is_negative())?,
                    None => square.clone(),
                });
            }
        }
        match power {
            Some(power) if exponent.is_negative() => {
                let reciprocal =
                    one.over(&power, None).ok_or(self.obstacle(Cause::DivisorNearZero))?;
                self.delivered(&reciprocal)
            }
            power => Ok(power.unwrap_or(one)),
        }
    }

    fn float_product(&mut self, left: &Estimate, right: &Estimate, is_hidden: bool) -> Estimated {
        let product = left.times(right);
        // If a hidden product overflows, the power is computed in another way.
        if is_hidden && !base_range(self.ty()).covers(&product.range) {
            return Err(self.obstacle(Cause::NotFinite));
        }
        self.delivered(&product).and_then(|product| self.settled(product))
    }

    fn not_finite(&mut self) -> Result<(), Obstacle> {
        if self.op().overflow() != Some(Overflow::Trap) && self.allows_for(Cause::NotFinite) {
            Err(self.obstacle(Cause::NotFinite))
        } else {
            Ok(())
        }
    }

    /// The result after its rounding and its overflow rule.
    fn delivered(&mut self, unrounded: &Estimate) -> Estimated {
        let (ty, base) = (self.ty(), base_range(self.ty()));
        if ty.is_float() {
            if !base.covers(&unrounded.range) {
                self.not_finite()?;
            }
            let is_exact = match self.op() {
                Op::Convert { operand, .. } => {
                    let from = &self.function[*operand].ty;
                    from.is_float() && from.layout().bits() <= ty.layout().bits()
                }
                op => matches!(op, Op::Negate { .. } | Op::Abs { .. }),
            };
            return Ok(if is_exact { unrounded.clone() } else { unrounded.rounded_to_float(ty) });
        }
        let rounding = self.op().rounding().unwrap_or(Rounding::Truncate);
        let rounded = unrounded.rounded(ty.small(), rounding, self.grain()?.as_ref());
        Ok(self.confined(rounded, base, self.op().overflow()))
    }

    /// The estimate after an overflow rule at `bounds`.
    fn confined(&mut self, given: Estimate, bounds: Reals, overflow: Option<Overflow>) -> Estimate {
        let Estimate { range, error } = given;
        match overflow.filter(|_| !bounds.covers(&range)) {
            Some(Overflow::Wrap) if self.allows_for(Cause::Overflow) => {
                Estimate { error: &error + &(&bounds - &range), range: bounds }
            }
            Some(Overflow::Saturate) if self.allows_for(Cause::Overflow) => {
                let kept = range.clamp(&bounds);
                let lost = Reals::point(&kept.high - &range.high)
                    .hull(&Reals::point(&kept.low - &range.low));
                Estimate { error: &error + &lost.hull(&Reals::zero()), range: kept }
            }
            _ => Estimate { range: range.clamp(&bounds), error },
        }
    }

    /// A number of which every unrounded result is a multiple, if there is one.
    fn grain(&self) -> Result<Option<Rational>, Obstacle> {
        let constant = |factor| Ok(self.factor(factor)?.range.as_point().cloned());
        let grain = |factor| -> Result<_, Obstacle> {
            let ty = Factor::node(factor).map(|node| &self.function[node].ty);
            Ok(constant(factor)?.or(ty.map(|ty| ty.small().clone())))
        };
        Ok(match self.op() {
            Op::Multiply { left, right, .. } => grain(left)?.zip(grain(right)?).map(|(a, b)| a * b),
            Op::Divide { left, right, .. } => {
                let reciprocal = constant(right)?.and_then(|it| Reals::point(it).reciprocal());
                grain(left)?.zip(reciprocal).map(|(a, b)| a * b.low)
            }
            Op::Convert { operand, .. } => Some(&self.function[*operand].ty)
                .filter(|it| !it.is_float())
                .map(|it| it.small().clone()),
            Op::Negate { .. } | Op::Abs { .. } | Op::Add { .. } | Op::Subtract { .. } => {
                Some(self.ty().small().clone())
            }
            // To know of no grain is always sound.
            _ => None,
        })
    }

    /// The node's exact values from those of its operands, with no help from any check.
    fn exact_values(&self) -> Option<Reals> {
        let of = |node: &NodeId| self.exact[node.index()].as_ref();
        let factor = |factor: &Factor| match factor {
            Factor::Node(node) => of(node).cloned(),
            Factor::Universal(value) => Some(Reals::point(value.clone())),
        };
        Some(match self.op() {
            _ if self.is_discrete() => return None,
            Op::Negate { operand, .. } => of(operand)?.neg(),
            Op::Abs { operand, .. } => of(operand)?.abs(),
            Op::Add { left, right, .. } => of(left)? + of(right)?,
            Op::Subtract { left, right, .. } => of(left)? - of(right)?,
            Op::Multiply { left, right, .. } => &factor(left)? * &factor(right)?,
            Op::Divide { left, right, .. } => &factor(left)? * &factor(right)?.reciprocal()?,
            Op::Convert { operand, .. }
            | Op::CheckRange { operand, .. }
            | Op::Confine { operand, .. } => of(operand)?.clone(),
            Op::Sqrt { operand, .. } => of(operand)?.root(),
            Op::Min { left, right } => of(left)?.lesser(of(right)?),
            Op::Max { left, right } => of(left)?.neg().lesser(&of(right)?.neg()).neg(),
            Op::Select { then, otherwise, .. } => of(then)?.hull(of(otherwise)?),
            Op::Compare { .. } | Op::Logical { .. } | Op::Not { .. } => base_range(self.ty()),
            Op::Parameter(_)
            | Op::Constant { .. }
            | Op::Modulo { .. }
            | Op::Remainder { .. }
            | Op::Power { .. }
            | Op::Adjacent { .. }
            | Op::Require { .. }
            | Op::Lookup { .. }
            | Op::Loop
            | Op::Variable { .. }
            | Op::Carry { .. }
            | Op::Repeat { .. } => return None,
        })
    }
}

/// The least magnitude of a value that is not zero.
fn least_magnitude(ty: &Type) -> Rational {
    if ty.is_float() {
        float_spacing(&Rational::zero(), ty.layout()).expect("zero is in range")
    } else {
        ty.small().clone()
    }
}
