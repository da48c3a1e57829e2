//! Chooses a step for each node, in the order of evaluation.

use fixlift_ir::range::{Bounds, Ranges, Ratio, Unchecked, greatest_exponent};
use fixlift_ir::{
    Check, Factor, Function, Interval, NodeId, Op, Overflow, Rounding, Subtype, Table, Type, Value,
};
use num_traits::{ToPrimitive, Zero};

use super::divider::Divider;
use super::fit::{Fit, PlannedCheck, Verdict};
use super::floats::{self, FloatFormat};
use super::root::Root;
use super::scaling::{Division, Scaling, wanted_bits};
use super::speculate;
use super::step::{Method, Step};
use crate::{Caller, Features};

/// What a function is planned for.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub features: Features,
    pub caller: Caller,
    /// In a plan for a part of the rows, the counts that each node of a sum must stay within.
    pub windows: &'a [Option<Interval>],
    /// On the fast path, the counts that each limit is assumed to be given, and so to leave alone.
    pub limits: &'a [Option<Interval>],
}

/// What the code must know of a failure.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Failures {
    /// Which check was the first to fail.
    Reported,
    /// Only that some check fails, so one check may do the work of several.
    Gathered,
}

pub(super) fn plan(function: &Function, setting: Setting, failures: Failures) -> Vec<Step> {
    let Setting { features, caller, windows, limits } = setting;
    // A check after a loop says nothing of the turns before the last.
    let demands = if failures == Failures::Gathered && !function.has_loops() {
        speculate::later_demands(function, limits)
    } else {
        vec![None; function.nodes().len()]
    };
    let mut ranges = Ranges::default();
    let mut steps = Vec::with_capacity(demands.len());
    for ((id, node), demand) in function.nodes().zip(demands) {
        let Bounds { operands, unchecked, ratio } = ranges.next(function);
        let mut planner = Planner {
            function,
            features,
            failures,
            ranges: &ranges,
            id,
            ty: &node.ty,
            demand,
            limit: limits.get(id.index()).and_then(Option::as_ref),
            window: windows.get(id.index()).and_then(Option::as_ref),
            step: Step::new(operands),
            is_finite: false,
        };
        match unchecked {
            Unchecked::Unreachable => planner.no_result(Method::Unreachable),
            Unchecked::Fails(check) => planner.fail(check),
            Unchecked::Counts(counts) => {
                planner.step.unchecked = Some(counts);
                planner.operation(caller, ratio);
            }
            Unchecked::Unbounded | Unchecked::Float => planner.operation(caller, ratio),
        }
        let (step, is_finite) = planner.finish();
        ranges.record(function, step.range.clone(), is_finite);
        steps.push(step);
    }
    steps
}

/// Plans one node, whose step has the ranges of its operands and of its unchecked result.
struct Planner<'a> {
    function: &'a Function,
    features: Features,
    failures: Failures,
    ranges: &'a Ranges,
    id: NodeId,
    ty: &'a Type,
    demand: Option<Interval>,
    window: Option<&'a Interval>,
    limit: Option<&'a Interval>,
    step: Step,
    is_finite: bool,
}

impl Planner<'_> {
    fn operation(&mut self, caller: Caller, ratio: Option<Ratio>) {
        let (function, is_float) = (self.function, self.ty.is_float());
        let op = &function[self.id].op;
        let operands_are_finite = op.operands().all(|operand| self.ranges.is_finite(operand));
        if is_float {
            self.step.method = Method::Float;
        }
        match *op {
            Op::Parameter(index) => {
                let parameter = &function.parameters()[index];
                self.parameter(&parameter.subtype, caller == Caller::C || parameter.is_state());
            }
            Op::Loop => self.step.method = Method::Loop,
            Op::Variable { ref subtype, .. } => {
                self.step.method = Method::Copy;
                self.is_finite = has_finite_range(subtype);
            }
            Op::Carry { .. } => self.step.method = Method::Copy,
            Op::Repeat { .. } => {
                self.step.method = Method::Loop;
                let never_repeats = self.operand(0).max.is_zero();
                self.add_check(never_repeats, Check::LoopLimit, Verdict::InRange);
            }
            Op::Sqrt { overflow, .. } if is_float => {
                self.add_check(false, Check::Range, Verdict::InRange);
                self.fit_float(operands_are_finite, overflow);
            }
            Op::Sqrt { rounding, overflow, .. } => {
                self.add_check(!self.operand(0).is_signed(), Check::Range, Verdict::InRange);
                let square = ratio.expect("the operand has counts");
                self.step.method = Method::Root(Root::new(square, rounding, self.features));
                self.fit_base(overflow);
            }
            Op::Confine { ref subtype, overflow, .. } => {
                let bounds = Interval::of_subtype(subtype).expect("the builder checked the range");
                let (fit, verdict) = Fit::new(self.unchecked(), &bounds, overflow, Check::Range);
                self.step.checks.push(PlannedCheck { check: Check::Range, verdict });
                (self.step.method, self.step.fit) = (Method::Copy, fit);
            }
            Op::Constant { ref value, .. } => self.constant(value.clone()),
            Op::CheckRange { ref subtype, .. } => {
                self.step.method = Method::Copy;
                self.is_finite = operands_are_finite;
                self.check_subtype(subtype);
            }
            Op::Require { check, .. } => {
                self.step.method = Method::Copy;
                self.check_within(&Interval::point(1), check);
            }
            Op::Select { .. } => {
                self.step.method = Method::Select;
                self.is_finite = operands_are_finite;
            }
            Op::Lookup { ref table, .. } => self.lookup(table),
            Op::Multiply { rounding, overflow, .. }
            | Op::Divide { rounding, overflow, .. }
            | Op::Convert { rounding, overflow, .. }
                if let Some(ratio) = ratio =>
            {
                self.scale(ratio, rounding, overflow);
            }
            Op::Convert { operand, overflow, .. } if is_float => {
                let widens = function[operand].ty.layout().bits() <= self.ty.layout().bits();
                self.fit_float(operands_are_finite && widens, overflow);
            }
            Op::Convert { operand, rounding, overflow } => {
                self.add_check(operands_are_finite, Check::Range, Verdict::Finite);
                let layout = function[operand].ty.layout();
                let (method, unchecked) =
                    floats::to_counts(layout, self.ty, rounding, overflow, self.features);
                (self.step.method, self.step.unchecked) = (method, Some(unchecked));
                self.fit_base(overflow);
            }
            Op::Negate { overflow, .. } | Op::Abs { overflow, .. } if is_float => {
                self.fit_float(operands_are_finite, overflow);
            }
            Op::Negate { overflow, .. } | Op::Abs { overflow, .. } => self.fit_base(overflow),
            Op::Add { overflow, .. } | Op::Subtract { overflow, .. } if !is_float => {
                self.sum(overflow);
            }
            Op::Add { overflow, .. }
            | Op::Subtract { overflow, .. }
            | Op::Multiply { overflow, .. }
            | Op::Divide { overflow, .. }
            | Op::Adjacent { overflow, .. } => self.fit_float(false, overflow),
            Op::Power { overflow, .. } if is_float => {
                let exponent_bits = self.operand(1).abs().bits();
                self.step.method = Method::Power { exponent_bits, reduce: None };
                self.fit_float(false, overflow);
            }
            Op::Power { .. } => self.integer_power(),
            Op::Modulo { right, .. } | Op::Remainder { right, .. } => self.remainder(right),
            Op::Compare { .. } if self.step.operands[0].is_none() => {
                self.step.method = Method::Float
            }
            Op::Min { left, .. } | Op::Max { left, .. } if let Some(limit) = self.limit => {
                let place = usize::from(matches!(function[left].op, Op::Constant { .. }));
                self.step.method = Method::Unlimited(place);
                self.step.unchecked = Some(self.operand(place).clone());
                self.check_within(limit, Check::Range);
            }
            Op::Min { .. } | Op::Max { .. } => self.is_finite = operands_are_finite,
            Op::Logical { .. } => self.fit_base(Overflow::Wrap),
            Op::Compare { .. } | Op::Not { .. } => {}
        }
    }

    fn parameter(&mut self, subtype: &Subtype, is_trusted: bool) {
        self.step.method = Method::Copy;
        if let Some(window) = self.window {
            self.step.unchecked = Some(window.clone());
        }
        if is_trusted {
            self.add_check(true, Check::Range, Verdict::Trusted);
            self.is_finite = has_finite_range(subtype);
            return;
        }
        if let Some(counts) = &mut self.step.unchecked {
            *counts = Interval::of_layout(self.ty.layout());
        }
        self.check_subtype(subtype);
    }

    fn constant(&mut self, value: Value) {
        self.is_finite = is_finite(&value);
        self.step.method = Method::Constant(value);
    }

    fn sum(&mut self, overflow: Overflow) {
        match self.window {
            Some(window) => self.check_within(window, Check::Overflow),
            None => self.fit_base(overflow),
        }
        if self.fails_only_on_carry() {
            self.step.method = Method::Flagged;
        } else if self.failures == Failures::Gathered {
            speculate::drop_carry(&mut self.step, self.ty);
        }
    }

    /// Whether the one check is that the result fills no more than its whole words.
    fn fails_only_on_carry(&self) -> bool {
        let bits = self.ty.layout().bits();
        let Fit::Check { bounds, .. } = &self.step.fit else { return false };
        bits >= 64 && *bounds == Interval::signed(bits)
    }

    fn lookup(&mut self, table: &Table) {
        let entries = table.entries_at(self.operand(0));
        self.add_check(table.indices().covers(self.operand(0)), Check::Range, Verdict::InRange);
        if let [entry] = entries
            && !self.step.keeps(Check::Range)
        {
            return self.constant(entry.clone());
        }
        self.step.method = Method::Lookup;
        self.is_finite = entries.iter().all(is_finite);
    }

    fn scale(&mut self, ratio: Ratio, rounding: Rounding, overflow: Overflow) {
        if let Op::Divide { right: Factor::Node(divisor), .. } = self.function[self.id].op {
            self.check_divisor(divisor);
        }
        if self.ty.is_float() {
            let reach = ratio.rounded(Rounding::Nearest).abs().bits();
            self.fit_float(reach <= FloatFormat::of(self.ty.layout()).safe_bits(), overflow);
            self.step.method = if ratio.numerator.is_zero() {
                Method::Constant(Value::Float(0.0))
            } else {
                floats::from_counts(ratio, self.ty.layout(), self.features)
            };
            return;
        }
        self.fit_base(overflow);
        let mut wanted_bits = wanted_bits(self.ty, overflow);
        if self.failures == Failures::Gathered
            && let Some(bits) =
                speculate::shorten_quotient(&mut self.step, &ratio, self.ty, self.features)
        {
            wanted_bits = Some(bits);
        }
        let scaling = Scaling::new(ratio, rounding, wanted_bits, self.features);
        self.step.method = if self.is_flagged_product(&scaling) {
            Method::Flagged
        } else {
            Method::Scale(scaling)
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

    fn remainder(&mut self, divisor: NodeId) {
        self.check_divisor(divisor);
        let (dividend, divisors) = (self.operand(0).reach(), self.operand(1).nonzero_abs());
        self.step.method = Method::Remainder(match self.operand(1).as_point() {
            Some(_) => Divider::by_constant(&dividend, &divisors.max, None),
            None => Divider::by_variable(&dividend, &1.into(), &divisors, None, self.features),
        });
    }

    fn integer_power(&mut self) {
        let exponents = self.operand(1).clone();
        self.add_check(!exponents.is_signed(), Check::Range, Verdict::InRange);
        if self.ty.is_modular() {
            let all = self.base();
            let reduce = Some(Fit::wrap(&(&all * &all).union(&Interval::point(1)), &all));
            self.step.method = Method::Power { exponent_bits: exponents.max.bits() as u32, reduce };
            return;
        }
        let exponent_bits = u32::BITS - greatest_exponent(&exponents, self.ty).leading_zeros();
        self.step.method = Method::Power { exponent_bits, reduce: None };
        self.fit_base(Overflow::Trap);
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
        self.add_check(!self.ranges.may_be_zero(divisor), Check::DivisionByZero, Verdict::NonZero);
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

    fn unchecked(&self) -> &Interval {
        self.step.unchecked.as_ref().expect("the result has counts")
    }

    fn fit_base(&mut self, overflow: Overflow) {
        if overflow == Overflow::Trap {
            return self.check_within(&self.base(), Check::outside_base_of(self.ty));
        }
        let (fit, verdict) = Fit::new(self.unchecked(), &self.base(), overflow, Check::Overflow);
        // Modular and Boolean operations wrap by definition: there is no check to remove.
        if !self.ty.is_discrete() {
            self.step.checks.push(PlannedCheck { check: Check::Overflow, verdict });
        }
        self.step.fit = fit;
    }

    fn check_within(&mut self, bounds: &Interval, check: Check) {
        let (mut fit, verdict) = Fit::new(self.unchecked(), bounds, Overflow::Trap, check);
        if let (Fit::Check { bounds, .. }, Some(demand)) = (&mut fit, &self.demand)
            && let Some(tighter) = bounds.intersect(demand)
        {
            *bounds = tighter;
        }
        self.step.checks.push(PlannedCheck { check, verdict });
        self.step.fit = fit;
    }

    fn check_subtype(&mut self, subtype: &Subtype) {
        let (&Value::Float(first), &Value::Float(last)) = (subtype.first(), subtype.last()) else {
            return match Interval::of_subtype(subtype) {
                Some(bounds) => self.check_within(&bounds, Check::Range),
                None => self.fail(Check::Range),
            };
        };
        if subtype.is_constrained() {
            self.add_check(false, Check::Range, Verdict::InRange);
            self.step.fit = Fit::CheckFloat { first, last };
            self.is_finite |= first.is_finite() && last.is_finite();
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

    /// The step, and whether its result is known to be finite.
    fn finish(self) -> (Step, bool) {
        let Self { mut step, is_finite, ty, failures, .. } = self;
        if failures == Failures::Gathered {
            speculate::check_top_words(&mut step);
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
        (step, is_finite)
    }
}

fn is_finite(value: &Value) -> bool {
    !matches!(value, Value::Float(float) if !float.is_finite())
}

fn has_finite_range(subtype: &Subtype) -> bool {
    subtype.is_constrained() && is_finite(subtype.first()) && is_finite(subtype.last())
}
