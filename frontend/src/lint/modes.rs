//! A `--rounding` or an `--overflow` that changes nothing.

use std::collections::HashSet;

use fixlift_ir::text::print_exact;
use fixlift_ir::{Kind, Overflow, Rounding, Subtype};

use super::form::{Form, Writer};
use super::names::{UNUSED_OVERFLOW, UNUSED_ROUNDING, with_way_out};
use super::subject::{Subject, is_scaling, is_under_round};
use crate::typed::{BinaryOp, Expr, ExprKind, UnaryOp};
use crate::{Warning, quote};

/// How many operations are marked beside the first.
const MOST_RELATED: usize = 3;

pub(super) fn unused_rounding(subject: &Subject) -> Option<Warning> {
    let mode = subject.program.modes.rounding;
    let is_used = subject.reached.expressions.iter().any(|it| follows_rounding(subject, it));
    if is_used || subject.texts.mention("machine_rounds") {
        return None;
    }
    // Whoever writes `'Round` under the default mode knows that it differs.
    let departs = |expr: &&Expr| {
        subject.magnitudes.facts(expr).is_some_and(|it| it.may_round)
            && subject.rounding(expr) != mode
            && !(mode == Rounding::default() && is_under_round(expr))
    };
    let mut departing: Vec<_> = subject.own_expressions().filter(departs).collect();
    // Nobody is surprised by the division of integers while there is another cause.
    if departing.iter().any(|it| is_scaling(it)) {
        departing.retain(|it| is_scaling(it));
    }
    if departing.is_empty() && mode == Rounding::default() {
        return None;
    }
    let flag = Flag { subject, name: UNUSED_ROUNDING, text: format!("--rounding {mode}") };
    flag.warning(&departing, "no result of an ordinary fixed-point type is rounded", |expr| {
        (how_it_rounds(subject, expr), rounding_form(subject, expr, mode))
    })
}

fn follows_rounding(subject: &Subject, expr: &Expr) -> bool {
    let is_ordinary =
        subject.program.scalar(expr.ty).is_some_and(|it| *it.kind() == Kind::Ordinary);
    let may_round = || subject.magnitudes.facts(expr).is_some_and(|it| it.may_round);
    match &expr.kind {
        ExprKind::Literal { written, .. } => is_ordinary && written.is_some(),
        _ => is_ordinary && may_round() && !subject.is_from_float(expr),
    }
}

fn how_it_rounds(subject: &Subject, expr: &Expr) -> String {
    let ty = subject.ty(expr);
    if is_under_round(expr) {
        "`'Round` always goes to the nearest value, with ties away from zero".to_owned()
    } else if ty.is_integer() && !is_scaling(expr) {
        "a division of integers always truncates".to_owned()
    } else if subject.rounding(expr) == Rounding::Truncate {
        format!("{} is a decimal type, which always truncates", quote(ty.name()))
    } else {
        "this conversion always goes to the nearest value, with ties away from zero".to_owned()
    }
}

/// The operation `expr`, rounded as `mode` says.
fn rounding_form<'p>(subject: &Subject<'p>, expr: &'p Expr, mode: Rounding) -> Option<Form> {
    let (ty, nothing) = (subject.ty(expr), HashSet::new());
    let mut writer = Writer::new(subject, &nothing);
    let (name, value) = writer.operation(expr)?;
    if mode == Rounding::Nearest {
        let attribute = if ty.is_integer() { "" } else { "'Round" };
        return Some(writer.finish(format!("{name}{attribute} ({value})")));
    }
    if subject.is_from_float(expr) {
        return None;
    }
    generic_rounding(subject, expr, &name, mode).or_else(|| {
        let twin = writer.ordinary_twin(ty)?;
        Some(writer.finish(format!("{name} ({twin} ({value}))")))
    })
}

/// The operation `expr` by a function of `Fixlift`, if decimal or integer types hold its operands.
fn generic_rounding<'p>(
    subject: &Subject<'p>,
    expr: &'p Expr,
    target: &str,
    mode: Rounding,
) -> Option<Form> {
    let (ty, nothing) = (subject.ty(expr), HashSet::new());
    let mut writer = Writer::new(subject, &nothing);
    let (generic, operands) = match &expr.kind {
        ExprKind::Convert { value, .. } => ("Round_Decimal", vec![writer.decimal_operand(value)?]),
        ExprKind::Product { left, right, .. } => {
            ("Multiply_Decimal", vec![writer.decimal_factor(left)?, writer.decimal_factor(right)?])
        }
        ExprKind::Quotient { left, right, .. } => {
            ("Divide_Decimal", vec![writer.decimal_factor(left)?, writer.decimal_factor(right)?])
        }
        ExprKind::Binary(BinaryOp::Divide, left, right) if *ty.kind() == Kind::Signed => {
            let operand = |it: &Expr| Some((subject.texts.code(&it.span)?, target.to_owned()));
            ("Divide_Integer", vec![operand(left)?, operand(right)?])
        }
        _ => return None,
    };
    // An integer result of real operands passes through a decimal type with no places.
    let whole = if ty.is_integer() && is_scaling(expr) {
        Some(writer.decimal(subject.magnitudes.of(expr)?)?)
    } else {
        None
    };
    let mode = format!("Fixlift.{}", literal_of(mode));
    let (mut arguments, mut types): (Vec<_>, Vec<_>) =
        operands.iter().map(|(text, ty)| (text.as_str(), ty.as_str())).unzip();
    arguments.push(&mode);
    types.push(whole.as_deref().unwrap_or(target));
    // An attribute cannot be part of the instance's name.
    if types.iter().any(|it| it.contains(['.', '\''])) {
        return None;
    }
    let Form { declarations, expression } = Form::instance(generic, &types, &arguments);
    let mut form =
        writer.finish(whole.map_or(expression.clone(), |_| format!("{target} ({expression})")));
    form.declarations.extend(declarations);
    Some(form)
}

/// The literal of `Fixlift.Rounding` for `mode`.
fn literal_of(mode: Rounding) -> &'static str {
    match mode {
        Rounding::Nearest => "Half_Up",
        Rounding::Even => "Half_Even",
        Rounding::HalfDown => "Half_Down",
        Rounding::Truncate => "Down",
        Rounding::Up => "Up",
        Rounding::Floor => "Floor",
        Rounding::Ceiling => "Ceiling",
    }
}

pub(super) fn unused_overflow(subject: &Subject) -> Option<Warning> {
    let mode = subject.program.modes.overflow;
    if mode == Overflow::default()
        || subject.reached.expressions.iter().any(|it| follows_overflow(subject, it))
        || subject.texts.mention("machine_overflows")
    {
        return None;
    }
    let mut raising: Vec<_> =
        subject.own_expressions().filter(|it| narrower_subtype(subject, it).is_some()).collect();
    if raising.is_empty() {
        let overflows = |it: &&Expr| {
            subject.magnitudes.facts(it).is_some_and(|it| it.may_overflow)
                && !subject.ty(it).is_modular()
        };
        raising.extend(subject.own_expressions().filter(overflows));
    }
    let flag = Flag { subject, name: UNUSED_OVERFLOW, text: format!("--overflow {mode}") };
    flag.warning(&raising, "no fixed-point or floating-point result can overflow", |expr| {
        let Some(subtype) = narrower_subtype(subject, expr) else {
            return (
                "an integer that overflows always raises".to_owned(),
                integer_form(subject, expr),
            );
        };
        let last = subtype.ty().real(subtype.ty().last()).expect("a count is finite");
        let reason = format!(
            "it acts beyond {}, and a value outside {} always raises",
            print_exact(&last),
            quote(subtype.name())
        );
        (reason, confined_form(subject, expr, subtype, mode))
    })
}

fn follows_overflow(subject: &Subject, expr: &Expr) -> bool {
    match subject.program.scalar(expr.ty) {
        Some(ty) if ty.is_fixed() => {
            subject.magnitudes.facts(expr).is_some_and(|it| it.may_overflow)
        }
        Some(ty) if ty.is_float() => {
            is_scaling(expr) || matches!(expr.kind, ExprKind::Unary(..) | ExprKind::Binary(..))
        }
        _ => false,
    }
}

/// The fixed-point subtype that `expr` checks against, if a value too large for it can get there.
fn narrower_subtype<'p>(subject: &Subject<'p>, expr: &Expr) -> Option<&'p Subtype> {
    let ExprKind::Constrain { value, subtype } = &expr.kind else { return None };
    let subtype = subject.program[*subtype].static_scalar().filter(|it| it.ty().is_fixed())?;
    let can_fail = subject.magnitudes.of(value)?.bound > subject.magnitudes.of(expr)?.bound;
    if can_fail { Some(subtype) } else { None }
}

/// The operand of the check `expr`, saturated or wrapped into `subtype`.
fn confined_form(
    subject: &Subject,
    expr: &Expr,
    subtype: &Subtype,
    mode: Overflow,
) -> Option<Form> {
    let ExprKind::Constrain { value, .. } = &expr.kind else { return None };
    let (ty, name) = (subtype.ty(), subtype.ty().name());
    let value = match subject.conversion(value) {
        // The conversion's own check would come first.
        Some((_, operand)) if !is_under_round(value) => format!("{name}'Base ({operand})"),
        _ => subject.texts.code(&value.span)?,
    };
    // A subtype with no name of its own has that of the subtype that it constrains.
    let namesakes =
        subject.program.subtypes.iter().filter(|it| it.ty == expr.ty && it.name == subtype.name());
    if namesakes.filter_map(|it| it.scalar.as_ref()).any(|it| it != subtype) {
        return None;
    }
    let verb = if mode == Overflow::Saturate { "Saturate" } else { "Wrap" };
    let class = if *ty.kind() == Kind::Ordinary { "Fixed" } else { "Decimal" };
    Some(Form::instance(&format!("{verb}_{class}"), &[name, subtype.name()], &[&value]))
}

/// The integer operation `expr`, computed in a fixed-point type with the same values.
fn integer_form<'p>(subject: &Subject<'p>, expr: &'p Expr) -> Option<Form> {
    let nothing = HashSet::new();
    let mut writer = Writer::new(subject, &nothing);
    let (name, twin) = (subject.ty(expr).name(), writer.ordinary_twin(subject.ty(expr))?);
    let converted = |it: &Expr| Some(format!("{twin} ({})", subject.texts.code(&it.span)?));
    let value = match &expr.kind {
        ExprKind::Unary(UnaryOp::Negate, operand) => format!("-{}", converted(operand)?),
        ExprKind::Unary(UnaryOp::Abs, operand) => format!("abs {}", converted(operand)?),
        ExprKind::Binary(operator, left, right) => {
            let (left, right) = (converted(left)?, converted(right)?);
            match operator {
                BinaryOp::Add => format!("{left} + {right}"),
                BinaryOp::Subtract => format!("{left} - {right}"),
                BinaryOp::Multiply => format!("{twin}'({left} * {right})"),
                _ => return None,
            }
        }
        ExprKind::Convert { value, .. } if subject.ty(value).is_integer() => {
            format!("{twin}'Base ({})", subject.texts.code(&value.span)?)
        }
        _ => return None,
    };
    Some(writer.finish(format!("{name} ({value})")))
}

/// A flag that changes nothing.
struct Flag<'s, 'p> {
    subject: &'s Subject<'p>,
    name: &'static str,
    text: String,
}

impl<'p> Flag<'_, 'p> {
    /// Marks the `operations` that go their own way, of which `explain` gives the reason and a form
    /// that follows the flag. Without any, marks the subprogram and gives `idle` as the reason.
    fn warning(
        &self,
        operations: &[&'p Expr],
        idle: &str,
        explain: impl FnOnce(&'p Expr) -> (String, Option<Form>),
    ) -> Option<Warning> {
        let Self { subject, name, text } = self;
        let head = subject.head.filter(|it| !subject.texts.allows(it, name))?;
        let mut seen = HashSet::new();
        let mut marked = operations
            .iter()
            .filter(|it| !subject.texts.allows(&it.span, name) && seen.insert(&it.span));
        let (span, (reason, form)) = if operations.is_empty() {
            (head, (idle.to_owned(), None))
        } else {
            let first = marked.next()?;
            (&first.span, explain(first))
        };
        let mut warning = Warning::new(name, span, format!("`{text}` changes nothing: {reason}"));
        for other in marked.take(MOST_RELATED) {
            warning = warning.with_related(&other.span, "nor does this follow it");
        }
        let warning = match form {
            Some(form) => form.advise(warning, &format!("to get what `{text}` asks for")),
            None => warning.with_help(format!("leave out `{text}`")),
        };
        Some(with_way_out(warning))
    }
}
