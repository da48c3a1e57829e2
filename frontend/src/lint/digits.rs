//! Digits that are dropped on the way to an operation that was meant to use them.
//!
//! A *goal* is a `'Round`, or a conversion or product into a finer type. A *loss* is an operation
//! among its operands that cuts its result to a multiple of its own small.

use std::collections::HashSet;
use std::ptr;
use std::sync::Arc;

use fixlift_ir::text::print_exact;
use fixlift_ir::{BigInt, Kind, Rational, Rounding, Span};
use num_traits::{One, Zero};

use super::form::{Form, Writer};
use super::names::{EARLY_DIVISION, TRUNCATED_INTERMEDIATE, with_way_out};
use super::reach::{arms, computed};
use super::subject::{Subject, is_scaling, is_under_round};
use crate::typed::{BinaryOp, Expr, ExprKind, Factor, UnaryOp};
use crate::{Warning, quote, with_stack};

/// How many operands of one goal are looked at, which keeps the whole search linear.
const MOST_OPERANDS: usize = 100;

/// A loss is passed over if its small is this many times finer than the goal's and than each of its
/// own operands': the writer has chosen guard digits.
const GUARD_DIGITS: u32 = 1_000;
/// It is also passed over if it is this many times finer than the goal's, whatever its operands.
/// A floating-point goal counts as having a small of one in as many.
const AMPLE_DIGITS: u32 = 1_000_000_000;
/// It is also passed over if it divides a value that was first made this many times finer, and
/// as fine as the goal.
const WIDENED_DIGITS: u32 = 1_000_000;
/// It is also passed over if it moves the goal's operand by less than this part of the goal's small.
const NEGLIGIBLE: u32 = 100;

struct Goal<'p> {
    /// The operation; or the operand of a `'Round` that converts nothing, and so is not in the tree.
    expr: &'p Expr,
    /// The text that a form replaces.
    span: Span,
    /// The `T` or `T'Round` to write around a form; none where the context gives the type.
    conversion: Option<String>,
    is_round: bool,
}

pub(super) fn warnings(subject: &Subject) -> Vec<Warning> {
    // A loss is reported for its outermost goal, and once for all instances of a generic.
    let (mut warnings, mut reported) = (Vec::new(), HashSet::new());
    for goal in goals(subject) {
        let search = Search::run(subject, &goal);
        let is_new = |loss: &&&Expr| !reported.contains(&loss.span);
        if let Some(first) = search.losses.iter().find(is_new) {
            warnings.push(search.warning(first));
            reported.extend(search.losses.iter().map(|it| it.span.clone()));
        }
    }
    warnings
}

fn goals<'p>(subject: &Subject<'p>) -> Vec<Goal<'p>> {
    let (mut goals, mut rounds) = (Vec::new(), HashSet::new());
    for expr in subject.own_expressions() {
        let Some(ty) = subject.program.scalar(expr.ty).filter(|it| !it.is_discrete()) else {
            continue;
        };
        if is_scaling(expr) {
            let is_round = is_under_round(expr);
            let implied = match (is_round, &expr.kind) {
                (true, _) => Some(format!("{}'Round", ty.name())),
                (false, ExprKind::Convert { .. }) => Some(ty.name().to_owned()),
                (false, _) => None,
            };
            let conversion = subject.conversion(expr).map(|(name, _)| name).or(implied);
            if is_round {
                rounds.insert(expr.span.clone());
            }
            goals.push(Goal { expr, span: expr.span.clone(), conversion, is_round });
        }
        if let Some((whole, conversion)) = subject.texts.enclosing_round(&expr.span)
            && ty.is_fixed()
            && rounds.insert(whole.clone())
        {
            idle_rounds(expr, whole, &conversion, &mut goals);
        }
    }
    goals
}

/// Adds the goals of a `'Round` whose operand has its type already: one for each branch.
fn idle_rounds<'p>(expr: &'p Expr, span: Span, conversion: &str, goals: &mut Vec<Goal<'p>>) {
    let branches = match &expr.kind {
        ExprKind::If { then, otherwise, .. } => vec![&**then, otherwise],
        ExprKind::Case(case) => arms(case).collect(),
        _ if is_under_round(expr) => return,
        _ => {
            let conversion = Some(conversion.to_owned());
            return goals.push(Goal { expr, span, conversion, is_round: true });
        }
    };
    for branch in branches {
        with_stack(|| idle_rounds(branch, branch.span.clone(), conversion, goals));
    }
}

/// How the value of an operand gets to the goal.
#[derive(Clone)]
struct Path {
    /// The most that the goal's operand moves when this one moves by 1.
    gain: Rational,
    /// Whether it gets there as it is, but for its sign.
    is_direct: bool,
}

struct Search<'s, 'p> {
    subject: &'s Subject<'p>,
    goal: &'s Goal<'p>,
    /// What one unit in the last place of the goal's result is worth.
    small: Rational,
    /// Innermost first.
    losses: Vec<&'p Expr>,
    /// The losses, and every operand between them and the goal.
    opened: HashSet<*const Expr>,
    operands_left: usize,
}

impl<'s, 'p> Search<'s, 'p> {
    fn run(subject: &'s Subject<'p>, goal: &'s Goal<'p>) -> Self {
        let ty = subject.ty(goal.expr);
        let small =
            if ty.is_float() { part(&Rational::one(), AMPLE_DIGITS) } else { ty.small().clone() };
        let (losses, opened) = Default::default();
        let mut search =
            Self { subject, goal, small, losses, opened, operands_left: MOST_OPERANDS };
        let path = Path { gain: Rational::one(), is_direct: true };
        if goal.is_round && !is_under_round(goal.expr) {
            search.visit(goal.expr, &path);
        } else if goal.is_round || search.has_coarser_operand(goal.expr) {
            search.visit_operands(goal.expr, &path);
        }
        search
    }

    fn has_coarser_operand(&self, expr: &Expr) -> bool {
        let is_coarser =
            |it: &Expr| self.subject.is_fixed(it) && *self.subject.ty(it).small() > self.small;
        scaled_operands(expr).into_iter().any(is_coarser)
    }

    /// Whether there is a loss in `expr` or among its operands.
    fn visit(&mut self, expr: &'p Expr, path: &Path) -> bool {
        if self.operands_left == 0 || !self.subject.is_fixed(expr) || is_under_round(expr) {
            return false;
        }
        self.operands_left -= 1;
        let is_loss = self.is_loss(expr, path);
        // Short of a `'Round`, a product that is cut to a coarser type was meant to be.
        let may_round = self.subject.magnitudes.facts(expr).is_some_and(|it| it.may_round);
        if may_round && !is_loss && !self.goal.is_round {
            return false;
        }
        let has_loss = with_stack(|| self.visit_operands(expr, path)) || is_loss;
        if is_loss {
            self.losses.push(expr);
        }
        if has_loss {
            self.opened.insert(ptr::from_ref(expr));
        }
        has_loss
    }

    fn visit_operands(&mut self, expr: &'p Expr, path: &Path) -> bool {
        if let Some(source) = self.subject.source_of(expr) {
            return self.visit(source, path);
        }
        let scaled = |by: Rational| Path { gain: &path.gain * by, is_direct: false };
        let operands: Vec<(Option<&Expr>, Path)> = match &expr.kind {
            _ if self.is_remainder(expr) => Vec::new(),
            ExprKind::Convert { value, .. }
            | ExprKind::Unary(UnaryOp::Negate | UnaryOp::Abs, value) => {
                vec![(Some(value), path.clone())]
            }
            ExprKind::Binary(BinaryOp::Min | BinaryOp::Max, left, right)
            | ExprKind::If { then: left, otherwise: right, .. } => {
                vec![(Some(left), path.clone()), (Some(right), path.clone())]
            }
            ExprKind::Case(case) => {
                arms(case).take(self.operands_left).map(|it| (Some(it), path.clone())).collect()
            }
            ExprKind::Binary(BinaryOp::Add | BinaryOp::Subtract, left, right) => {
                vec![(Some(left), scaled(Rational::one())), (Some(right), scaled(Rational::one()))]
            }
            ExprKind::Product { left, right, .. } | ExprKind::Quotient { left, right, .. } => {
                let [x, y] = [left, right].map(|it| self.subject.magnitudes.of_factor(it));
                let Some((x, y)) = x.zip(y).filter(|(_, y)| !y.grain.is_zero()) else {
                    return false;
                };
                let gains = match expr.kind {
                    ExprKind::Product { .. } => [y.bound, x.bound],
                    _ => [y.grain.recip(), x.bound / (&y.grain * &y.grain)],
                };
                [left, right].map(computed).into_iter().zip(gains.map(scaled)).collect()
            }
            _ => Vec::new(),
        };
        let mut has_loss = false;
        for (operand, path) in operands {
            has_loss |= operand.is_some_and(|it| self.visit(it, &path));
        }
        has_loss
    }

    /// Whether `expr` is `X / N * N` or `X - X / N * M`, which need the division to truncate.
    fn is_remainder(&self, expr: &'p Expr) -> bool {
        let (minuend, product) = match &expr.kind {
            ExprKind::Binary(BinaryOp::Subtract, left, right) => (Some(left), self.origin(right)),
            _ => (None, expr),
        };
        let ExprKind::Product { left: Factor::Value(left), right: Factor::Value(right), .. } =
            &product.kind
        else {
            return false;
        };
        let (share, count) =
            if self.subject.is_fixed(left) { (left, right) } else { (right, left) };
        let Some((dividend, divisor)) = self.integer_division(self.origin(share)) else {
            return false;
        };
        let is_same = |x: &Expr, y: &Expr| x.span.text().eq_ignore_ascii_case(y.span.text());
        !self.subject.is_fixed(count)
            && minuend.map_or_else(|| is_same(count, divisor), |it| is_same(it, dividend))
    }

    /// The operation that computes the value of `expr`.
    fn origin(&self, expr: &'p Expr) -> &'p Expr {
        let sources = std::iter::successors(Some(expr), |it| self.subject.source_of(it));
        sources.take(MOST_OPERANDS).last().unwrap_or(expr)
    }

    /// The operands of `expr`, if it divides a fixed-point value by an integer.
    fn integer_division(&self, expr: &'p Expr) -> Option<(&'p Expr, &'p Expr)> {
        match &expr.kind {
            ExprKind::Quotient {
                left: Factor::Value(left), right: Factor::Value(right), ..
            } if self.subject.ty(right).is_integer() => Some((left, right)),
            _ => None,
        }
    }

    /// The name of the warning for `expr`, if it drops digits at all.
    fn name(&self, expr: &'p Expr) -> Option<&'static str> {
        let ty = self.subject.ty(expr);
        if let ExprKind::Literal { written, .. } = &expr.kind {
            // A decimal literal is exact, so this is a static division that has been folded.
            let code = self.subject.texts.code(&expr.span)?.to_lowercase();
            let is_division = code.contains('/') && !code.contains("'round");
            let is_decimal = matches!(ty.kind(), Kind::Decimal { .. });
            return if written.is_some() && is_decimal && is_division {
                Some(EARLY_DIVISION)
            } else {
                None
            };
        }
        if !self.subject.magnitudes.facts(expr)?.may_round {
            return None;
        }
        if self.integer_division(expr).is_some() {
            return Some(EARLY_DIVISION);
        }
        let is_nearest = matches!(self.subject.rounding(expr), Rounding::Nearest | Rounding::Even);
        if self.goal.is_round && !is_nearest { Some(TRUNCATED_INTERMEDIATE) } else { None }
    }

    fn is_loss(&self, expr: &'p Expr, path: &Path) -> bool {
        let Some(name) = self.name(expr) else { return false };
        let texts = &self.subject.texts;
        !texts.allows(&expr.span, name)
            && !texts.allows(&self.goal.span, name)
            && !self.is_harmless(expr, path)
    }

    fn is_harmless(&self, expr: &'p Expr, path: &Path) -> bool {
        let own = self.subject.ty(expr).small();
        if !self.goal.is_round && *own <= self.small {
            return true;
        }
        // Truncation never crosses a tie that its type can hold, and ties go away from zero.
        let keeps_ties = self.goal.is_round
            && path.is_direct
            && self.subject.rounding(expr) == Rounding::Truncate
            && (part(&self.small, 2) / own).is_integer();
        let operands = scaled_operands(expr).into_iter().filter(|it| self.subject.is_fixed(it));
        let finest = operands.map(|it| self.subject.ty(it).small()).fold(&self.small, Ord::min);
        keeps_ties
            || (!path.is_direct && *own <= self.small && self.has_widened_dividend(expr))
            || (is_scaling(expr) && *own <= part(finest, GUARD_DIGITS))
            || *own <= part(&self.small, AMPLE_DIGITS)
            || own * &path.gain < part(&self.small, NEGLIGIBLE)
    }

    fn has_widened_dividend(&self, expr: &'p Expr) -> bool {
        let Some((dividend, _)) = self.integer_division(expr) else { return false };
        let ExprKind::Convert { value, .. } = &self.origin(dividend).kind else { return false };
        *self.subject.ty(expr).small() <= part(self.subject.ty(value).small(), WIDENED_DIGITS)
    }

    fn warning(&self, loss: &'p Expr) -> Warning {
        let name = self.name(loss).expect("a loss has a name");
        let goal_type = quote(self.subject.ty(self.goal.expr).name());
        let message = format!(
            "{} is cut to a multiple of {} before {}",
            quote(loss.span.text()),
            print_exact(self.subject.ty(loss).small()),
            if self.goal.is_round {
                "`'Round` sees it".to_owned()
            } else {
                format!("it gets to the finer type {goal_type}")
            },
        );
        let warning = if let Some(form) = self.exact_form() {
            let mut warning = Warning::new(name, &self.goal.span, message);
            if !contains(&self.goal.span, &loss.span) {
                warning = warning.with_related(&loss.span, "the digits are lost here");
            }
            form.advise(warning, "to round only once")
        } else {
            let mut warning = Warning::new(name, &loss.span, message);
            if !contains(&self.goal.span, &loss.span) {
                warning = warning.with_related(&self.goal.span, "the value is used here");
            }
            match self.rounded_form(loss) {
                Some(form) => form.advise(warning, "to round this step as well"),
                None => warning.with_help("compute this step in a type with more places"),
            }
        };
        with_way_out(warning)
    }

    /// The goal, with no loss on the way to it.
    fn exact_form(&self) -> Option<Form> {
        // The conversion around a text that is too long to repeat has not been read.
        self.subject.texts.code(&self.goal.span)?;
        let mut writer = Writer::new(self.subject, &self.opened);
        let value = writer.unrounded(self.goal.expr)?;
        Some(writer.finish(match &self.goal.conversion {
            Some(conversion) => format!("{conversion} ({value})"),
            None => value,
        }))
    }

    /// The loss under a `'Round` of its own, for where no type holds the exact value.
    fn rounded_form(&self, loss: &'p Expr) -> Option<Form> {
        let ty = self.subject.ty(loss);
        if !self.goal.is_round || !matches!(ty.kind(), Kind::Decimal { .. }) {
            return None;
        }
        let nothing = HashSet::new();
        let mut writer = Writer::new(self.subject, &nothing);
        let (name, value) = writer.operation(loss)?;
        Some(writer.finish(format!("{name}'Round ({value})")))
    }
}

/// The operands of a product, a quotient or a conversion.
fn scaled_operands(expr: &Expr) -> Vec<&Expr> {
    match &expr.kind {
        ExprKind::Product { left, right, .. } | ExprKind::Quotient { left, right, .. } => {
            [left, right].into_iter().filter_map(computed).collect()
        }
        ExprKind::Convert { value, .. } => vec![value],
        _ => Vec::new(),
    }
}

fn part(whole: &Rational, parts: u32) -> Rational {
    whole / BigInt::from(parts)
}

fn contains(outer: &Span, inner: &Span) -> bool {
    Arc::ptr_eq(outer.file(), inner.file()) && outer.to(inner) == *outer
}
