//! Chooses a step for each node, in the order of evaluation.

use fixlift_ir::{
    Check, Factor, Function, Logical, NodeId, Op, Overflow, Rounding, Subtype, Table, Type, Value,
};
use num_bigint::BigInt;
use num_traits::{Pow, Signed, ToPrimitive, Zero};

use super::alarms;
use super::facts::{Fact, Facts, truth_values};
use super::floats::{self, Format};
use super::{
    Arguments, Divider, Division, Fit, Method, PlannedCheck, Ratio, Scaling, Step, Verdict,
};
use crate::{Features, Interval};

/// What the code must know of a failure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Failures {
    /// Which check was the first to fail.
    Reported,
    /// Only that some check fails, so one check may do the work of several.
    Gathered,
}

pub(super) fn plan(
    function: &Function,
    features: Features,
    arguments: Arguments,
    failures: Failures,
) -> Vec<Step> {
    let demands = match failures {
        Failures::Reported => vec![None; function.nodes().len()],
        Failures::Gathered => alarms::later_demands(function),
    };
    let mut facts = Facts::new(function);
    let plan_node = |(id, demand): (NodeId, Option<Interval>)| {
        let node = &function[id];
        // A constant has no scope of its own, and must not end the one around it.
        let is_reachable = matches!(node.op, Op::Constant { .. }) || facts.move_to(node.scope);
        let step = Step {
            operands: node.op.operands().map(|operand| facts.range(operand).cloned()).collect(),
            method: Method::Integer,
            width: 0,
            unchecked: None,
            fit: Fit::Fits,
            range: None,
            may_be_nan: false,
            checks: Vec::new(),
            assumption: None,
        };
        let mut planner = Planner {
            function,
            features,
            failures,
            facts: &mut facts,
            id,
            ty: &node.ty,
            demand,
            step,
            is_finite: false,
        };
        match is_reachable {
            true => planner.operation(arguments),
            false => planner.no_result(Method::Unreachable),
        }
        planner.finish()
    };
    function.nodes().map(|(id, _)| id).zip(demands).map(plan_node).collect()
}

/// Bits that hold twice the magnitude of any quotient that matters; none if all do, as it wraps.
pub(super) fn wanted_bits(ty: &Type, overflow: Overflow) -> Option<u32> {
    (overflow != Overflow::Wrap).then(|| ty.layout().bits() + u32::from(!ty.layout().is_signed()))
}

/// Plans one node.
struct Planner<'a, 'f> {
    function: &'f Function,
    features: Features,
    failures: Failures,
    facts: &'a mut Facts<'f>,
    id: NodeId,
    ty: &'f Type,
    demand: Option<Interval>,
    step: Step,
    is_finite: bool,
}

impl Planner<'_, '_> {
    fn operation(&mut self, arguments: Arguments) {
        let function = self.function;
        match &function[self.id].op {
            Op::Parameter(index) => {
                self.parameter(&function.parameters()[*index].subtype, arguments)
            }
            Op::Constant { value, .. } => self.constant(value.clone()),
            Op::CheckRange { operand, subtype } => {
                self.step.method = Method::Copy;
                self.is_finite = self.facts.is_finite(*operand);
                self.check_subtype(self.step.operands[0].clone(), subtype);
            }
            Op::Select { condition, then, otherwise } => self.select(*condition, *then, *otherwise),
            Op::Lookup { table, .. } => self.lookup(table),
            Op::Require { check, .. } => {
                self.step.method = Method::Copy;
                self.check_within(self.operand(0).clone(), &Interval::point(1), *check);
            }
            Op::Multiply { rounding, overflow, .. }
            | Op::Divide { rounding, overflow, .. }
            | Op::Convert { rounding, overflow, .. }
                if self.step.operands[0].is_some() =>
            {
                self.scale(*rounding, *overflow);
            }
            op if self.ty.is_float() => self.float_operation(op),
            Op::Convert { operand, rounding, overflow } => {
                self.add_check(self.facts.is_finite(*operand), Check::Range, Verdict::Finite);
                let (method, unchecked) = floats::to_counts(
                    function[*operand].ty.layout(),
                    self.ty,
                    *rounding,
                    *overflow,
                    self.features,
                );
                self.step.method = method;
                self.fit_base(unchecked, *overflow);
            }
            Op::Compare { relation, .. } => match self.step.operands.as_slice() {
                [Some(left), Some(right)] => self.exact(truth_values(left, *relation, right)),
                _ => {
                    self.step.method = Method::Float;
                    self.exact(Interval::new(0, 1));
                }
            },
            op => self.integer_operation(op),
        }
    }

    fn integer_operation(&mut self, op: &Op) {
        let left = self.operand(0);
        match *op {
            Op::Negate { overflow, .. } => self.fit_base(-left, overflow),
            Op::Abs { overflow, .. } => self.fit_base(left.abs(), overflow),
            Op::Add { overflow, .. } => self.sum(left + self.operand(1), overflow),
            Op::Subtract { overflow, .. } => self.sum(left - self.operand(1), overflow),
            Op::Min { .. } => self.exact(left.lesser(self.operand(1))),
            Op::Max { .. } => self.exact(left.greater(self.operand(1))),
            Op::Not { .. } => self.exact(&Interval::point(self.base().max) - left),
            Op::Logical { operator, .. } => self.logical(operator),
            Op::Modulo { right, .. } => self.remainder(right, true),
            Op::Remainder { right, .. } => self.remainder(right, false),
            Op::Power { .. } => self.integer_power(),
            _ => unreachable!("{op:?} is not an integer operation"),
        }
    }

    fn float_operation(&mut self, op: &Op) {
        self.step.method = Method::Float;
        let operands_are_finite = op.operands().all(|operand| self.facts.is_finite(operand));
        match *op {
            Op::Min { .. } | Op::Max { .. } => self.is_finite = operands_are_finite,
            Op::Negate { overflow, .. } | Op::Abs { overflow, .. } => {
                self.fit_float(operands_are_finite, overflow)
            }
            Op::Convert { operand, overflow, .. } => {
                let widens = self.function[operand].ty.layout().bits() <= self.ty.layout().bits();
                self.fit_float(operands_are_finite && widens, overflow);
            }
            Op::Power { overflow, .. } => {
                self.step.method =
                    Method::Power { exponent_bits: self.operand(1).abs().bits(), reduce: None };
                self.fit_float(false, overflow);
            }
            Op::Add { overflow, .. }
            | Op::Subtract { overflow, .. }
            | Op::Multiply { overflow, .. }
            | Op::Divide { overflow, .. }
            | Op::Adjacent { overflow, .. } => self.fit_float(false, overflow),
            _ => unreachable!("{op:?} is not a floating-point operation"),
        }
    }

    fn parameter(&mut self, subtype: &Subtype, arguments: Arguments) {
        self.step.method = Method::Copy;
        if arguments == Arguments::Checked {
            let bits = (!self.ty.is_float()).then(|| Interval::of_layout(self.ty.layout()));
            return self.check_subtype(bits, subtype);
        }
        self.add_check(true, Check::Range, Verdict::Trusted);
        self.is_finite =
            subtype.is_constrained() && is_finite(subtype.first()) && is_finite(subtype.last());
        self.step.unchecked = Interval::of_subtype(subtype).or_else(|| Interval::of_type(self.ty));
    }

    fn constant(&mut self, value: Value) {
        self.step.unchecked = value.count().cloned().map(Interval::point);
        self.is_finite = is_finite(&value);
        self.step.method = Method::Constant(value);
    }

    fn sum(&mut self, unchecked: Interval, overflow: Overflow) {
        self.fit_base(unchecked, overflow);
        if self.fails_only_on_carry() {
            self.step.method = Method::Flagged;
        } else if self.failures == Failures::Gathered {
            alarms::drop_carry(&mut self.step, self.ty);
        }
    }

    /// Whether the one check is that the result fills no more than its whole words.
    fn fails_only_on_carry(&self) -> bool {
        let bits = self.ty.layout().bits();
        let Fit::Check { bounds, .. } = &self.step.fit else { return false };
        bits >= 64 && *bounds == Interval::signed(bits)
    }

    fn logical(&mut self, operator: Logical) {
        let (left, right) = (self.operand(0), self.operand(1));
        let any_bits = Interval::unsigned(left.union(right).bits());
        let unchecked = match (operator, left.as_point().zip(right.as_point())) {
            (Logical::And, Some((left, right))) => Interval::point(left & right),
            (Logical::Or, Some((left, right))) => Interval::point(left | right),
            (Logical::Xor, Some((left, right))) => Interval::point(left ^ right),
            (Logical::And, None) => Interval::new(0, left.lesser(right).max),
            (Logical::Or, None) => Interval::new(left.greater(right).min, any_bits.max),
            (Logical::Xor, None) => any_bits,
        };
        self.fit_base(unchecked, Overflow::Wrap);
    }

    fn select(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) {
        self.step.method = Method::Select;
        self.is_finite = self.facts.is_finite(then) && self.facts.is_finite(otherwise);
        let arms = [(then, true), (otherwise, false)]
            .map(|(arm, holds)| self.facts.range_if(arm, condition, holds));
        match &arms {
            [Some(_), None] => self.step.operands[0] = Some(Interval::point(1)),
            [None, _] => self.step.operands[0] = Some(Interval::point(0)),
            _ => {}
        }
        for (operand, arm) in self.step.operands[1..].iter_mut().zip(&arms) {
            *operand = arm.clone().unwrap_or(operand.take());
        }
        let picked = arms.into_iter().flatten().flatten().reduce(|all, one| all.union(&one));
        self.step.unchecked = picked.or_else(|| self.step.operands[2].clone());
    }

    fn lookup(&mut self, table: &Table) {
        let indices = Interval::new(table.first.clone(), &table.first + table.entries.len() - 1);
        let Some(used) = self.operand(0).intersect(&indices) else {
            return self.fail(Check::Range);
        };
        self.add_check(indices.covers(self.operand(0)), Check::Range, Verdict::InRange);
        let offset =
            |index: BigInt| (index - &table.first).to_usize().expect("the index lies in the table");
        match &table.entries[offset(used.min)..=offset(used.max)] {
            [entry] if !self.step.keeps(Check::Range) => self.constant(entry.clone()),
            entries => {
                self.step.method = Method::Lookup;
                self.is_finite = entries.iter().all(is_finite);
                let counts = entries.iter().filter_map(Value::count).cloned();
                self.step.unchecked = (!self.ty.is_float()).then(|| Interval::hull(counts));
            }
        }
    }

    fn scale(&mut self, rounding: Rounding, overflow: Overflow) {
        let Some(ratio) = Ratio::new(self.function, self.id, &self.step.operands) else {
            return self.fail(Check::DivisionByZero);
        };
        if let Op::Divide { right: Factor::Node(divisor), .. } = self.function[self.id].op {
            self.check_divisor(divisor);
        }
        if self.ty.is_float() {
            let reach = ratio.rounded(Rounding::Nearest).abs().bits();
            self.fit_float(reach <= Format::of(self.ty.layout()).safe_bits(), overflow);
            self.step.width = ratio.dividends().bits();
            self.step.method = match ratio.numerator.is_zero() {
                true => Method::Constant(Value::Float(0.0)),
                false => floats::from_counts(ratio, self.ty.layout(), self.features),
            };
            return;
        }
        self.fit_base(ratio.rounded(rounding), overflow);
        let mut wanted_bits = wanted_bits(self.ty, overflow);
        if self.failures == Failures::Gathered
            && let Some(bits) =
                alarms::shorten_quotient(&mut self.step, &ratio, self.ty, self.features)
        {
            wanted_bits = Some(bits);
        }
        let scaling = Scaling::new(ratio, rounding, wanted_bits, self.features);
        self.step.width = scaling.bits();
        self.step.method = match self.is_flagged_product(&scaling) {
            true => Method::Flagged,
            false => Method::Scale(scaling),
        };
    }

    /// Whether the result is the plain product of the two operands, checked by the multiply's flag.
    fn is_flagged_product(&self, scaling: &Scaling) -> bool {
        let Ratio { factors, numerator, .. } = &scaling.ratio;
        self.features.multiply_sets_overflow
            && scaling.division == Division::None
            && (factors.len(), numerator.to_u8()) == (2, Some(1))
            && self.ty.layout().bits() == 64
            && self.step.operands.iter().flatten().all(|range| range.signed_bits() <= 64)
            && self.fails_only_on_carry()
    }

    fn remainder(&mut self, divisor: NodeId, is_modulo: bool) {
        let (left, right) = (self.operand(0).clone(), self.operand(1).clone());
        if right.as_point().is_some_and(BigInt::is_zero) {
            return self.fail(Check::DivisionByZero);
        }
        self.check_divisor(divisor);
        let divisors = right.nonzero_abs();
        self.step.method = Method::Remainder(match right.as_point() {
            Some(_) => Divider::by_constant(&left.reach(), &divisors.max, None),
            None => Divider::by_variable(&left.reach(), &1.into(), &divisors, None, self.features),
        });
        let zero = Interval::point(0);
        let below_divisor = Interval::symmetric(divisors.max - 1);
        self.exact(match left.as_point().zip(right.as_point()) {
            Some((left, right)) if is_modulo => Interval::point((left % right + right) % right),
            Some((left, right)) => Interval::point(left % right),
            // The result has the sign of the divisor under `mod`, and of the dividend under `rem`.
            None if is_modulo => right.union(&zero).clamp(&below_divisor),
            None => left.union(&zero).clamp(&below_divisor),
        });
    }

    fn integer_power(&mut self) {
        let (base, exponents) = (self.operand(0).clone(), self.operand(1).clone());
        if exponents.max.is_negative() {
            return self.fail(Check::Range);
        }
        self.add_check(!exponents.is_signed(), Check::Range, Verdict::InRange);
        let all = self.base();
        if self.ty.is_modular() {
            let reduce = Some(Fit::wrap(&(&all * &all).union(&Interval::point(1)), &all));
            self.step.method = Method::Power { exponent_bits: exponents.max.bits() as u32, reduce };
            self.step.width = 2 * all.bits();
            return self.exact(all);
        }
        // Any base but -1, 0 and 1 overflows from `bits` on, so only a larger exponent's parity counts.
        let bits = self.ty.layout().bits();
        let greatest = exponents.max.to_u32().map_or(bits + 1, |max| max.min(bits + 1));
        self.step.method =
            Method::Power { exponent_bits: u32::BITS - greatest.leading_zeros(), reduce: None };
        let reach = Pow::pow(base.reach().max(1.into()), greatest).min(all.reach() + 1);
        self.step.width = 2 * reach.bits() as u32;
        let is_even = exponents.as_point().is_some_and(|exponent| !exponent.bit(0));
        let unchecked = match base.as_point() {
            Some(base) if exponents == Interval::point(greatest) => {
                Interval::point(Pow::pow(base, greatest).clamp(-&reach, reach))
            }
            _ if is_even || !base.is_signed() => Interval::new(0, reach),
            _ => Interval::symmetric(reach),
        };
        self.fit_base(unchecked, Overflow::Trap);
    }

    fn operand(&self, place: usize) -> &Interval {
        self.step.operands[place].as_ref().expect("the builder checked that the operand has counts")
    }

    fn base(&self) -> Interval {
        Interval::of_type(self.ty).expect("the builder checked that the result has counts")
    }

    fn add_check(&mut self, is_needless: bool, check: Check, why: Verdict) {
        self.step.checks.push(PlannedCheck::unless(is_needless, check, why));
    }

    fn check_divisor(&mut self, divisor: NodeId) {
        self.add_check(!self.facts.may_be_zero(divisor), Check::DivisionByZero, Verdict::NonZero);
    }

    fn fail(&mut self, check: Check) {
        self.step.checks.push(PlannedCheck { check, verdict: Verdict::Kept });
        self.no_result(Method::Fails(check));
    }

    /// Nothing will read the result, so any value of the type stands for it.
    fn no_result(&mut self, method: Method) {
        self.step.method = method;
        self.step.fit = Fit::Fits;
        self.step.unchecked = (!self.ty.is_float()).then(|| Interval::point(0));
        self.is_finite = true;
    }

    fn exact(&mut self, counts: Interval) {
        self.step.unchecked = Some(counts);
    }

    fn fit_base(&mut self, unchecked: Interval, overflow: Overflow) {
        if overflow == Overflow::Trap {
            return self.check_within(unchecked, &self.base(), Check::outside_base_of(self.ty));
        }
        let (fit, verdict) = Fit::new(&unchecked, &self.base(), overflow, Check::Overflow);
        // Modular and Boolean operations wrap by definition: there is no check to remove.
        if !self.ty.is_discrete() {
            self.step.checks.push(PlannedCheck { check: Check::Overflow, verdict });
        }
        self.step.fit = fit;
        self.exact(unchecked);
    }

    fn check_within(&mut self, unchecked: Interval, bounds: &Interval, check: Check) {
        let (mut fit, verdict) = Fit::new(&unchecked, bounds, Overflow::Trap, check);
        if let (Fit::Check { bounds, .. }, Some(demand)) = (&mut fit, &self.demand) {
            *bounds = bounds.intersect(demand).unwrap_or_else(|| bounds.clone());
        }
        self.step.checks.push(PlannedCheck { check, verdict });
        self.step.fit = fit;
        self.exact(unchecked);
    }

    fn check_subtype(&mut self, counts: Option<Interval>, subtype: &Subtype) {
        match (counts, Interval::of_subtype(subtype), subtype.first(), subtype.last()) {
            (Some(counts), Some(bounds), ..) => self.check_within(counts, &bounds, Check::Range),
            (None, _, &Value::Float(first), &Value::Float(last)) if subtype.is_constrained() => {
                self.add_check(false, Check::Range, Verdict::InRange);
                self.step.fit = Fit::CheckFloat { first, last };
                self.is_finite |= first.is_finite() && last.is_finite();
            }
            (None, ..) => {}
            (Some(_), None, ..) => self.fail(Check::Range),
        }
    }

    fn fit_float(&mut self, is_finite: bool, overflow: Overflow) {
        let is_checked = overflow == Overflow::Trap && !is_finite;
        self.add_check(
            !is_checked,
            Check::Overflow,
            if is_finite { Verdict::Finite } else { Verdict::KeepsIeeeValue },
        );
        self.step.fit = if is_checked { Fit::CheckFinite } else { Fit::Fits };
        self.is_finite = is_finite || is_checked;
    }

    fn finish(self) -> Step {
        let Self { mut step, facts, is_finite, ty, function, id, failures, .. } = self;
        if failures == Failures::Gathered {
            alarms::check_top_words(&mut step);
        }
        step.range = step.unchecked.as_ref().map(|unchecked| step.fit.range_after(unchecked));
        step.may_be_nan = ty.is_float() && !is_finite && step.fit == Fit::Fits;
        let has_check = step.checks.iter().any(|check| check.verdict == Verdict::Kept);
        if let Some(count) = step.range.as_ref().and_then(Interval::as_point)
            && !has_check
            && step.method != Method::Unreachable
        {
            step.method = Method::Constant(Value::Count(count.clone()));
            step.fit = Fit::Fits;
        }

        let ranges = || step.operands.iter().chain([&step.unchecked]).flatten();
        let bits = match &step.method {
            Method::Flagged | Method::Float => ty.layout().bits(),
            Method::UnpackFloat { scaling, .. } => scaling.bits(),
            _ if ty.is_float() => step.width.max(ty.layout().bits()),
            _ => ranges().map(Interval::bits).fold(step.width, u32::max),
        };
        step.width =
            if bits <= 64 { bits.next_power_of_two().max(8) } else { bits.next_multiple_of(64) };

        let excludes_zero = matches!(function[id].op, Op::CheckRange { operand, .. } if !facts.may_be_zero(operand));
        facts.push(match step.range.clone() {
            Some(range) => Fact::Counts { range, excludes_zero },
            None => Fact::Float { is_finite },
        });
        step
    }
}

fn is_finite(value: &Value) -> bool {
    !matches!(value, Value::Float(float) if !float.is_finite())
}
