//! A `--rounding` or an `--overflow` that changes nothing.

use std::collections::HashSet;

use fixlift_ir::text::print_exact;
use fixlift_ir::{Kind, Overflow, Rounding, Subtype};

use super::form::{Form, Writer, real_literal};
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
    let twin = writer.ordinary_twin(ty)?;
    Some(writer.finish(format!("{name} ({twin} ({value}))")))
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
        (
            reason,
            if mode == Overflow::Saturate { clamped_form(subject, expr, subtype) } else { None },
        )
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

/// The operand of the check `expr`, held within the bounds of `subtype`.
fn clamped_form(subject: &Subject, expr: &Expr, subtype: &Subtype) -> Option<Form> {
    let ExprKind::Constrain { value, .. } = &expr.kind else { return None };
    let (ty, name) = (subtype.ty(), subtype.ty().name());
    let value = match subject.conversion(value) {
        // The conversion's own check would come before the clamp.
        Some((_, operand)) if !is_under_round(value) => format!("{name}'Base ({operand})"),
        _ => subject.texts.code(&value.span)?,
    };
    let [first, last] = [subtype.first(), subtype.last()].map(|it| ty.real(it));
    let [first, last] = [first?, last?].map(|it| real_literal(&it));
    let expression = format!("{name}'Max ({first}, {name}'Min ({last}, {value}))");
    Some(Form { declarations: Vec::new(), expression })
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
