//! A plan as data, with every number as text so that no reader rounds it.

use fixlift_ir::text::{print, print_exact};
use fixlift_ir::words::{class, number, one_line, profile};
use fixlift_ir::{
    Factor, Function, Interval, Kind, Mode, NodeId, Op, Rational, Span, Subtype, Type, Value, model,
};
use fixlift_lowering::Plan;
use fixlift_lowering::plan::{Division, Fit, Method};
use serde::Serialize;

use super::accuracy::Accuracy;
use super::block::why_scalar;
use super::checks::CheckReport;
use super::outputs::{OutputReport, StateReport};
use super::source_text;
use super::surprises::{Surprise, surprises};

/// All that `inspect` says of one function. `docs/inspect.md` describes its fields.
#[derive(Debug, Serialize)]
pub struct Report {
    pub(super) function: String,
    pub(super) profile: String,
    pub(super) position: Option<String>,
    pub(super) target: String,
    pub(super) cpu: String,
    pub(super) rounding: &'static str,
    pub(super) overflow: &'static str,
    pub(super) types: Vec<TypeReport>,
    pub(super) operations: Vec<Operation>,
    pub(super) uniform: Vec<String>,
    pub(super) results: Vec<OutputReport>,
    pub(super) states: Vec<StateReport>,
    pub(super) batch: String,
    pub(super) why_scalar: Option<String>,
    pub(super) surprises: Vec<Surprise>,
    pub(super) can_raise: bool,
    pub(super) error_bound: Accuracy,
}

#[derive(Debug, Serialize)]
pub(super) struct TypeReport {
    pub name: String,
    pub class: &'static str,
    pub bits: u32,
    pub small: Option<String>,
    pub range: Range,
    pub base_range: Range,
}

#[derive(Debug, PartialEq, Serialize)]
pub(super) struct Range {
    pub first: String,
    pub last: String,
}

#[derive(Debug, Serialize)]
pub(super) struct Operation {
    pub id: String,
    pub kind: Role,
    pub source: String,
    pub position: Option<String>,
    pub operation: String,
    pub operands: Vec<String>,
    #[serde(rename = "type")]
    pub ty: String,
    /// The innermost condition under which it is evaluated.
    pub only_if: Option<String>,
    pub scale: Option<Scale>,
    pub rounding: Option<&'static str>,
    pub value: Option<String>,
    /// The exact value of a constant that had to be rounded.
    pub written: Option<String>,
    pub range: Option<Range>,
    pub width: u32,
    pub method: String,
    pub batch: Vec<String>,
    pub checks: Vec<CheckReport>,
    /// Whether it only steers a loop, and computes nothing.
    #[serde(skip)]
    pub is_control: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Role {
    Parameter,
    Constant,
    Check,
    Operation,
}

#[derive(Debug, Serialize)]
pub(super) struct Scale {
    pub factor: String,
    pub derivation: String,
    pub compatible: bool,
    pub demanded: &'static str,
    pub delivered: &'static str,
}

impl Report {
    /// Describes a plan.
    pub fn new(plan: &Plan) -> Self {
        let (function, modes) = (plan.function(), plan.target().modes());
        let (bounds, result_count) = (Accuracy::of_outputs(plan), function.results().len());
        let error_bound = Accuracy::of_whole(&bounds[..result_count], &bounds[result_count..]);
        let outputs = function.outputs().iter().zip(bounds);
        let mut results = Vec::from_iter(outputs.map(|(it, bound)| OutputReport::new(it, bound)));
        let states = results.split_off(result_count).into_iter().zip(plan.state_kinds());
        let uniform = function.formals().iter().filter(|formal| formal.mode == Mode::Uniform);
        Self {
            function: function.name().to_owned(),
            profile: one_line(&profile(function)),
            position: function.span().map(position),
            target: plan.target().triple().to_string(),
            cpu: plan.target().cpu().to_owned(),
            rounding: modes.rounding.name(),
            overflow: modes.overflow.name(),
            types: subtypes(function).iter().map(TypeReport::new).collect(),
            operations: function.nodes().map(|(id, _)| Operation::new(plan, id)).collect(),
            uniform: uniform.map(|formal| one_line(&formal.name)).collect(),
            results,
            states: states.map(|(next, &kind)| StateReport::new(function, next, kind)).collect(),
            batch: plan.fast_path().to_string(),
            why_scalar: why_scalar(plan),
            surprises: surprises(plan),
            can_raise: plan.can_raise(),
            error_bound,
        }
    }

    /// Some reports as a JSON array.
    pub fn to_json(reports: &[Self]) -> String {
        serde_json::to_string_pretty(reports).expect("a report is plain data") + "\n"
    }
}

pub(super) fn position(span: &Span) -> String {
    one_line(&span.position().to_string())
}

/// Each subtype that the function names, and the base of each type that has none among those.
fn subtypes(function: &Function) -> Vec<Subtype> {
    let checked = function.nodes().filter_map(|(_, node)| match &node.op {
        Op::CheckRange { subtype, .. } | Op::Confine { subtype, .. } => Some(subtype),
        _ => None,
    });
    let parameters = function.parameters().iter().map(|parameter| &parameter.subtype);
    let results = function.results().iter().map(|result| &result.subtype);
    let mut subtypes: Vec<Subtype> = Vec::new();
    for subtype in parameters.chain(checked).chain(results) {
        if !subtypes.contains(subtype) {
            subtypes.push(subtype.clone());
        }
    }
    for ty in function.types().filter(|ty| **ty != Type::boolean()) {
        if !subtypes.iter().any(|subtype| subtype.ty() == ty) {
            subtypes.push(Subtype::base(ty));
        }
    }
    subtypes
}

impl TypeReport {
    fn new(subtype: &Subtype) -> Self {
        let ty = subtype.ty();
        Self {
            name: one_line(subtype.name()),
            class: class(ty),
            bits: ty.layout().bits(),
            small: ty.is_fixed().then(|| number(ty.small())),
            range: Range::new(ty, [subtype.first(), subtype.last()]),
            base_range: Range::new(ty, [ty.first(), ty.last()]),
        }
    }
}

pub(super) fn value_text(ty: &Type, value: &Value) -> String {
    let text = print(&Subtype::base(ty), value);
    match ty.kind() {
        Kind::Character => format!("'{}'", text.escape_default()),
        _ => one_line(&text),
    }
}

impl Range {
    fn new(ty: &Type, bounds: [&Value; 2]) -> Self {
        let [first, last] = bounds.map(|bound| value_text(ty, bound));
        Self { first, last }
    }

    /// The part of `counts` that `ty` holds.
    fn of_counts(ty: &Type, counts: &Interval) -> Option<Self> {
        let (first, last) = ty.base_counts()?;
        let bounds =
            [&counts.min, &counts.max].map(|it| Value::Count(it.clamp(first, last).clone()));
        Some(Self::new(ty, bounds.each_ref()))
    }
}

impl std::fmt::Display for Range {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} .. {}", self.first, self.last)
    }
}

impl Operation {
    fn new(plan: &Plan, id: NodeId) -> Self {
        let (function, step) = (plan.function(), plan.step(id));
        let node = &function[id];
        let (kind, ty) = match &node.op {
            Op::Parameter(index) => (Role::Parameter, function.parameters()[*index].subtype.name()),
            Op::Constant { .. } => (Role::Constant, node.ty.name()),
            Op::CheckRange { .. } | Op::Require { .. } => (Role::Check, node.ty.name()),
            _ => (Role::Operation, node.ty.name()),
        };
        let has_value = !matches!(step.method, Method::Unreachable | Method::Fails(_));
        let is_exact = match &step.method {
            Method::Scale(scaling) => scaling.division == Division::None,
            method => *method == Method::Flagged,
        };
        let scope = node.scope.map(|scope| function[scope]);
        Self {
            id: id.to_string(),
            kind,
            source: source_text(function, id),
            position: node.span.as_ref().map(position),
            operation: one_line(&operation_text(&node.op)),
            operands: node.op.operands().map(|operand| operand.to_string()).collect(),
            ty: one_line(ty),
            only_if: scope
                .map(|it| format!("{}{}", if it.holds { "" } else { "not " }, it.condition)),
            scale: Scale::new(function, id),
            rounding: node.op.rounding().filter(|_| !is_exact).map(|rounding| rounding.name()),
            value: match &step.method {
                Method::Constant(value) => Some(value_text(&node.ty, value)),
                _ => None,
            },
            written: match &node.op {
                Op::Constant { written, .. } => written.as_ref().map(print_exact),
                _ => None,
            },
            range: step
                .range
                .as_ref()
                .filter(|_| has_value)
                .and_then(|it| Range::of_counts(&node.ty, it)),
            width: plan.row().width(id),
            method: match &step.fit {
                Fit::Wrap { .. } | Fit::Reduce { .. } => format!("{}, {}", step.method, step.fit),
                Fit::Saturate(_) => format!("{}, saturated", step.method),
                _ => step.method.to_string(),
            },
            batch: in_batch(plan, id),
            checks: step.checks.iter().map(|check| CheckReport::new(plan, id, check)).collect(),
            is_control: matches!(node.op, Op::Loop | Op::Carry { .. } | Op::Repeat { .. }),
        }
    }
}

/// The operation, with a universal operand in its shortest form.
fn operation_text(op: &Op) -> String {
    let operand = |factor: &Factor| match factor {
        Factor::Node(node) => node.to_string(),
        Factor::Universal(value) => term(value),
    };
    match op {
        Op::Multiply { left, right, .. } => format!("{} * {}", operand(left), operand(right)),
        Op::Divide { left, right, .. } => format!("{} / {}", operand(left), operand(right)),
        _ => op.to_string(),
    }
}

/// What the batch loop does at a node, where that differs from the code for one row.
fn in_batch(plan: &Plan, id: NodeId) -> Vec<String> {
    let techniques = plan.fast_path().vector().map_or(&[][..], |it| &it.techniques);
    let techniques = (techniques.iter().filter(|(node, ..)| *node == id))
        .map(|(_, technique, lane)| format!("{technique}, in {lane} lanes"));
    let bits = plan.fast_path().assumptions(id).map(|counts| counts.bits()).min();
    let limit =
        bits.map(|bits| format!("counts of more than {bits} bits may be left to the scalar code"));
    techniques.chain(limit).collect()
}

impl Scale {
    fn new(function: &Function, id: NodeId) -> Option<Self> {
        let node = &function[id];
        let is_real = |node: NodeId| function[node].ty.is_fixed();
        if !is_real(id) && !node.op.operands().any(is_real) {
            return None;
        }
        let factor = model::scale_factor(function, id)?;
        let compatible = model::are_compatible(function, id)?;
        let small = |node: NodeId| term(function[node].ty.small());
        let worth = |factor: &Factor| match factor {
            Factor::Node(node) => small(*node),
            Factor::Universal(value) => term(value),
        };
        let operands = match &node.op {
            Op::Multiply { left, right, .. } => format!("{} * {}", worth(left), worth(right)),
            Op::Divide { left, right, .. } => format!("{} / {}", worth(left), worth(right)),
            op => small(op.operands().next()?),
        };
        Some(Self {
            factor: number(&factor),
            derivation: format!("{operands} / {}", small(id)),
            compatible,
            demanded: if compatible { "perfect" } else { "close" },
            delivered: "perfect",
        })
    }
}

/// A number that can stand beside `*` and `/`.
fn term(value: &Rational) -> String {
    let text = number(value);
    if text.contains('/') || text.starts_with('-') { format!("({text})") } else { text }
}
