//! Resolved expressions that may be static (RM 4.9).

use std::cmp::Ordering;

use fixlift_ir::{BigInt, Rational, Span};
use num_traits::Signed;

use crate::typed::{Expr, TypeId};

#[derive(Clone)]
pub struct Operand {
    pub form: Form,
    pub ty: TypeId,
    pub span: Span,
    /// What a static value would be if nothing in it had been rounded, where that differs.
    pub written: Option<Box<Rational>>,
    /// Whether it names a constant, which in a larger expression counts as the value that it has.
    pub is_constant: bool,
    /// Whether it is the static `-0.0` of a floating-point type, which a `Rational` cannot be.
    pub is_minus_zero: bool,
}

#[derive(Clone)]
pub enum Form {
    /// A static value, not checked against its base range; of an enumeration type, its position.
    /// Of a fixed-point type, it is a multiple of the small once it is resolved.
    Exact(Rational),
    /// If the operand's type is universal, this has any type that can be converted to that.
    Computed(Expr),
}

/// The bounds of a range, to be evaluated once and in this order.
pub struct Operands {
    pub low: Operand,
    pub high: Operand,
}

impl Operand {
    fn new(form: Form, ty: TypeId, span: Span) -> Self {
        Self { form, ty, span, written: None, is_constant: false, is_minus_zero: false }
    }

    pub fn exact(value: Rational, ty: TypeId, span: &Span) -> Self {
        Self::new(Form::Exact(value), ty, span.clone())
    }

    /// `expr`, as a value of `ty`: its own type, or a universal one.
    pub fn computed(expr: Expr, ty: TypeId, span: &Span) -> Self {
        Self::new(Form::Computed(expr), ty, span.clone())
    }

    pub fn whole(value: impl Into<BigInt>, ty: TypeId, span: &Span) -> Self {
        Self::exact(Rational::from_integer(value.into()), ty, span)
    }

    pub fn value(&self) -> Option<&Rational> {
        if let Form::Exact(value) = &self.form { Some(value) } else { None }
    }

    /// A static value, as the text of its own expression gives it without rounding.
    pub fn unrounded(&self) -> Option<&Rational> {
        match &self.written {
            Some(written) if !self.is_constant => Some(written),
            _ => self.value(),
        }
    }

    /// Whether a static value is below zero, or is `-0.0`.
    pub fn has_minus_sign(&self) -> bool {
        self.is_minus_zero || self.value().is_some_and(Signed::is_negative)
    }

    /// The value of a static Boolean.
    pub fn truth(&self) -> Option<bool> {
        self.value().map(|it| *it != Rational::default())
    }
}

impl From<Expr> for Operand {
    fn from(expr: Expr) -> Self {
        let (ty, span) = (expr.ty, expr.span.clone());
        Self::new(Form::Computed(expr), ty, span)
    }
}

impl Operands {
    pub fn span(&self) -> Span {
        self.low.span.to(&self.high.span)
    }

    pub fn values(&self) -> Option<(&Rational, &Rational)> {
        self.low.value().zip(self.high.value())
    }
}

/// The order of two values. `Rational`'s own would recurse through their continued fractions.
pub fn order(left: &Rational, right: &Rational) -> Ordering {
    (left.numer() * right.denom()).cmp(&(right.numer() * left.denom()))
}
