//! The code under examination, as every kind of warning sees it.

use std::sync::Arc;

use fixlift_ir::{Kind, Rounding, Span, Type};

use super::magnitude::Magnitudes;
use super::reach::Reached;
use super::text::Texts;
use crate::typed::{Expr, ExprKind, ObjectId, Program};

pub(super) struct Subject<'p> {
    pub program: &'p Program,
    pub reached: Reached<'p>,
    pub magnitudes: Magnitudes,
    pub texts: Texts,
    /// The name of the first function, or of the main subprogram.
    pub head: Option<&'p Span>,
}

impl<'p> Subject<'p> {
    pub fn new(reached: Reached<'p>, head: Option<&'p Span>) -> Self {
        let texts = Texts::new(reached.expressions.iter().map(|it| &it.span).chain(head));
        Self {
            program: reached.program,
            magnitudes: Magnitudes::new(&reached),
            reached,
            texts,
            head,
        }
    }

    /// The expressions that the user wrote, each before its operands.
    pub fn own_expressions(&self) -> impl Iterator<Item = &'p Expr> {
        self.reached.expressions.iter().copied().filter(|it| !self.texts.is_predefined(&it.span))
    }

    /// The type of `expr`, which is a scalar.
    pub fn ty(&self, expr: &Expr) -> &'p Type {
        self.program.scalar(expr.ty).expect("the expression is a scalar")
    }

    pub fn is_fixed(&self, expr: &Expr) -> bool {
        self.program.scalar(expr.ty).is_some_and(Type::is_fixed)
    }

    /// How the operation `expr` fits its result to its type.
    pub fn rounding(&self, expr: &Expr) -> Rounding {
        let ty = self.ty(expr);
        match expr.kind {
            _ if is_under_round(expr) => Rounding::Nearest,
            _ if self.is_from_float(expr) && *ty.kind() == Kind::Ordinary => Rounding::Nearest,
            ExprKind::Binary(..) if ty.is_integer() => Rounding::Truncate,
            _ => self.program.modes.rounding_into(ty),
        }
    }

    pub fn is_from_float(&self, expr: &Expr) -> bool {
        matches!(&expr.kind, ExprKind::Convert { value, .. } if self.ty(value).is_float())
    }

    /// The `T` or `T'Round` and the operand's text, if the operation `expr` is written as a conversion.
    pub fn conversion(&self, expr: &Expr) -> Option<(String, String)> {
        match &expr.kind {
            // The conversion of a conditional expression stands on each branch, and has its text.
            ExprKind::Convert { value, .. } if value.span == expr.span => None,
            _ if is_scaling(expr) => self.texts.conversion(&expr.span),
            _ => None,
        }
    }

    /// The expression whose value `expr` merely passes on: the operand of a check, or the only value
    /// that a named object is ever given.
    pub fn source_of(&self, expr: &'p Expr) -> Option<&'p Expr> {
        match &expr.kind {
            ExprKind::Constrain { value, .. }
            | ExprKind::Retype(value)
            | ExprKind::Block { value, .. } => Some(value),
            ExprKind::Object(object) => self.reached.definition(*object),
            _ => None,
        }
    }

    /// Whether the text of `definition`, which gives `object` its value, has that value at `place` too.
    pub fn can_move(&self, definition: &'p Expr, object: ObjectId, place: &Span) -> bool {
        let is_unchanging = |part: &&Expr| match part.kind {
            // What was declared earlier is visible wherever `object` is.
            ExprKind::Object(id) => id < object && self.reached.is_unchanging(id),
            ExprKind::Call(_) | ExprKind::Dereference(_) | ExprKind::Block { .. } => false,
            _ => true,
        };
        self.program[object].owner.is_some()
            && Arc::ptr_eq(definition.span.file(), place.file())
            && self.texts.code(&definition.span).is_some()
            && Reached::parts(self.program, definition).iter().all(is_unchanging)
    }
}

/// Whether `expr` is an operation under `'Round`.
pub(super) fn is_under_round(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        ExprKind::Product { round: true, .. }
            | ExprKind::Quotient { round: true, .. }
            | ExprKind::Convert { round: true, .. }
    )
}

/// Whether `expr` is a fixed-point product or quotient, or a conversion.
pub(super) fn is_scaling(expr: &Expr) -> bool {
    matches!(
        expr.kind,
        ExprKind::Product { .. } | ExprKind::Quotient { .. } | ExprKind::Convert { .. }
    )
}
