//! Tighter checks for the fast path. It need not tell which check fails, and may fall back on a row
//! that passes them all.

use fixlift_ir::range::{Ratio, power_of_two};
use fixlift_ir::{Function, Interval, NodeId, Op, Overflow, Type};
use num_traits::Signed;

use super::divider::PAIRED_QUOTIENT_BITS;
use super::fit::Fit;
use super::scaling::{Division, Scaling};
use super::state::{StateKind, States};
use super::step::{Method, Step};
use crate::Features;

/// Real values rarely fill a wide type. A limit is worth assuming if it leaves this many bits, and
/// also this many bits before the point.
const PLAUSIBLE_BITS: u32 = 31;
const PLAUSIBLE_WHOLE_BITS: u32 = 10;
/// Bounds of this many bits lose next to nothing when they are moved to multiples of 2^64.
const LONG_BOUND_BITS: u64 = 84;

/// Whether values of `ty` are likely to lie within `limit`, which is about symmetric.
pub(super) fn is_plausible(limit: &Interval, ty: &Type) -> bool {
    let reach = limit.reach();
    reach >= power_of_two(PLAUSIBLE_BITS)
        && ty.small() * reach >= power_of_two(PLAUSIBLE_WHOLE_BITS).into()
}

/// For each node that limits a value which feeds back, the counts that it leaves as they are.
///
/// Such a limit seldom binds, yet each row waits for it. A guard instead lies off that path. A limit
/// at zero is no such thing: it rectifies, and binds as often as not.
pub(super) fn rare_limits(function: &Function, states: &States) -> Vec<Option<Interval>> {
    let mut feeds_back = vec![false; function.nodes().len()];
    for (state, kind) in function.states().zip(&states.kinds) {
        feeds_back[state.node.index()] = *kind == StateKind::Feedback;
    }
    let mut limits = Vec::with_capacity(feeds_back.len());
    for (id, node) in function.nodes() {
        feeds_back[id.index()] |= node.op.operands().any(|operand| feeds_back[operand.index()]);
        let bound = node.op.operands().find_map(|operand| constant(function, operand));
        let bounds = bound.zip(Interval::of_type(&node.ty)).filter(|_| feeds_back[id.index()]);
        limits.push(match (&node.op, bounds) {
            (Op::Min { .. }, Some((bound, base))) if bound.max.is_positive() => {
                Some(base.lesser(&bound))
            }
            (Op::Max { .. }, Some((bound, base))) if bound.min.is_negative() => {
                Some(base.greater(&bound))
            }
            _ => None,
        });
    }
    limits
}

fn constant(function: &Function, node: NodeId) -> Option<Interval> {
    match &function[node].op {
        Op::Constant { value, .. } => value.count().cloned().map(Interval::point),
        _ => None,
    }
}

/// For each node, the counts outside which a later check on the same path is sure to fail. The guards
/// of `limits` count as checks.
pub(super) fn later_demands(
    function: &Function,
    limits: &[Option<Interval>],
) -> Vec<Option<Interval>> {
    let mut demands: Vec<Option<Interval>> = vec![None; function.nodes().len()];
    let constant = |node| constant(function, node);
    for (id, node) in function.nodes().rev() {
        let Some(base) = Interval::of_type(&node.ty) else { continue };
        let own = demands[id.index()].clone().unwrap_or(base);
        let demanded = match node.op {
            Op::CheckRange { operand, ref subtype } => Interval::of_subtype(subtype)
                .and_then(|range| range.intersect(&own))
                .map(|range| (operand, range)),
            Op::Add { left, right, overflow: Overflow::Trap } => {
                match (constant(left), constant(right)) {
                    (_, Some(term)) => Some((left, &own - &term)),
                    (Some(term), None) => Some((right, &own - &term)),
                    (None, None) => None,
                }
            }
            Op::Subtract { left, right, overflow: Overflow::Trap } => {
                match (constant(left), constant(right)) {
                    (_, Some(term)) => Some((left, &own + &term)),
                    (Some(term), None) => Some((right, &term - &own)),
                    (None, None) => None,
                }
            }
            Op::Min { left, right } | Op::Max { left, right }
                if let Some(Some(limit)) = limits.get(id.index()) =>
            {
                let limited = if constant(left).is_some() { right } else { left };
                limit.intersect(&own).map(|range| (limited, range))
            }
            // A demand only saves a check, so any other operation may pass none on.
            _ => None,
        };
        if let Some((operand, range)) = demanded
            && function[operand].scope == node.scope
        {
            let demand = &mut demands[operand.index()];
            let so_far = demand.take().or_else(|| Interval::of_type(&node.ty));
            *demand = so_far.and_then(|so_far| so_far.intersect(&range));
        }
    }
    demands
}

/// Assumes that a checked quotient is short enough for one estimate, and returns its bits if so.
pub(super) fn shorten_quotient(
    step: &mut Step,
    ratio: &Ratio,
    ty: &Type,
    features: Features,
) -> Option<u32> {
    let Fit::Check { bounds, .. } = &mut step.fit else { return None };
    let limit = Interval::symmetric(power_of_two(PAIRED_QUOTIENT_BITS) - 1);
    let pays = ratio.divisor.is_some() && features.fused_multiply_add && !limit.covers(bounds);
    if !pays || !is_plausible(&limit, ty) {
        return None;
    }
    *bounds = bounds.intersect(&limit)?;
    // The divider may give up on a quotient somewhat below the limit.
    step.assumption = bounds.intersect(&limit.shift_right(1));
    Some(PAIRED_QUOTIENT_BITS)
}

/// Pulls long bounds in until the high word alone decides the check.
pub(super) fn check_top_words(step: &mut Step) {
    let Fit::Check { bounds, .. } = &mut step.fit else { return };
    if !bounds.has_zero() {
        return;
    }
    let word = power_of_two(64);
    if bounds.max.bits() >= LONG_BOUND_BITS {
        bounds.max = (&bounds.max + 1) / &word * &word - 1;
    }
    if bounds.min.bits() >= LONG_BOUND_BITS {
        // A quotient is checked as a magnitude, before it gets its sign.
        let is_quotient =
            matches!(step.method, Method::Scale(Scaling { division: Division::Magnitudes(_), .. }));
        let inset = u8::from(is_quotient);
        bounds.min = (&bounds.min - inset) / &word * &word + inset;
    }
}

/// Whether a value of `exact` that wraps around in `bits` bits always lands outside `bounds`, so that
/// their check also catches the wrap.
pub(super) fn wraps_outside(exact: &Interval, bits: u32, bounds: &Interval) -> bool {
    let size = power_of_two(bits);
    &exact.max - &size < bounds.min && &exact.min + &size > bounds.max
}

/// Lets a checked sum wrap in its type's words, where that saves the word for its carry.
pub(super) fn drop_carry(step: &mut Step, ty: &Type) {
    let (Fit::Check { bounds, .. }, Some(exact)) = (&mut step.fit, &mut step.unchecked) else {
        return;
    };
    let (bits, words) = (ty.layout().bits(), Interval::of_layout(ty.layout()));
    if exact.words() > words.words()
        && let Some(passing) = bounds.intersect(exact).filter(|it| wraps_outside(exact, bits, it))
    {
        (*bounds, *exact) = (passing, words);
    }
}
