//! What to say when no reading of an expression fits, or several do.

use fixlift_ir::Span;

use super::readings::Want;
use crate::resolve::Resolver;
use crate::resolve::state::{How, Reading, Shape, made_alike};
use crate::syntax::{BinaryOperator, Expr, ExprKind, Operator, unparenthesized};
use crate::typed::TypeId;
use crate::{Diagnostic, quote};

/// How many overloads a message points at.
pub(super) const MOST_CANDIDATES: usize = 4;

const MOST_DECIMAL_DIGITS: usize = 38;

impl Resolver {
    /// What an expression with these shapes is, as a noun phrase.
    pub(super) fn describe(&self, shapes: &[Shape]) -> String {
        let [shape] = shapes else {
            return match shapes.iter().find(|it| it.ty().is_some_and(|ty| self.is_universal(ty))) {
                Some(universal) => self.describe(&[*universal]),
                None => "an overloaded expression".to_owned(),
            };
        };
        let noun = match *shape {
            Shape::Type(ty) if ty == self.standard.universal_integer => "an integer number",
            Shape::Type(ty) if ty == self.standard.universal_real => "a real number",
            Shape::Type(ty) if self.types[ty].is_anonymous => return self.type_name(ty),
            Shape::Type(ty) => return format!("type {}", self.type_name(ty)),
            Shape::Product => "a fixed-point product or quotient",
            Shape::Fixed => "a fixed-point expression",
            Shape::Character => "a character literal",
            Shape::String => "a string literal",
            Shape::Aggregate => "an aggregate",
            Shape::Access | Shape::Allocator(_) => "an access value",
            Shape::Raise => "a raise expression",
            Shape::Procedure => "a call of a procedure",
        };
        noun.to_owned()
    }

    pub(super) fn mismatch(&self, expr: &Expr, readings: &[Reading], want: Want) -> Diagnostic {
        let shapes: Vec<_> = readings.iter().map(|it| it.shape).collect();
        let wanted = match want {
            Want::Type(ty) => self.describe(&[Shape::Type(ty)]),
            Want::Class(_)
                if shapes.iter().all(|it| it.ty().is_none() && *it != Shape::Procedure) =>
            {
                return self.undetermined(&expr.span, &shapes);
            }
            Want::Class(class) => class.name.to_owned(),
        };
        let expr = unparenthesized(expr);
        let message = format!("expected {wanted}, found {}", self.describe(&shapes));
        let error = Diagnostic::illegal(&expr.span, message);
        match want {
            Want::Type(ty) => self.with_conversion_help(error, expr, &shapes, ty),
            Want::Class(class) if (class.contains)(self, self.standard.universal_real) => {
                self.with_conversion_help(error, expr, &shapes, self.standard.universal_real)
            }
            Want::Class(_) => error,
        }
    }

    fn with_conversion_help(
        &self,
        error: Diagnostic,
        expr: &Expr,
        shapes: &[Shape],
        ty: TypeId,
    ) -> Diagnostic {
        let is_numeric =
            |shape: &Shape| shape.ty().map_or(*shape == Shape::Product, |it| self.is_numeric(it));
        let text = expr.span.text();
        if self.any_accepts(shapes, ty) {
            error
        } else if self.is_real(ty) && text.bytes().all(|it| it.is_ascii_digit() || it == b'_') {
            error.help(format!("a real literal has a point: {}", quote(&format!("{text}.0"))))
        } else if self.is_numeric(ty) && !self.is_universal(ty) && shapes.iter().any(is_numeric) {
            error.help(format!(
                "convert it: {}",
                quote(&format!("{} ({text})", self.program[ty].name))
            ))
        } else {
            error
        }
    }

    /// Only an `Integer` scales a fixed-point value, and `count`, of type `ty`, may not fit in one.
    fn with_count_help(&self, error: Diagnostic, count: &Expr, ty: TypeId) -> Diagnostic {
        let (own, integer) = (self.envelope(self.types[ty].first), self.standard.integer);
        if [own.first(), own.last()].iter().all(|it| self.representation(integer).holds(it)) {
            return self.with_conversion_help(error, count, &[Shape::Type(ty)], integer);
        }
        self.with_whole_help(error, count, ty)
    }

    /// Leads to a decimal type that holds each value of the integer type `ty`, as far as one can.
    fn with_whole_help(&self, error: Diagnostic, count: &Expr, ty: TypeId) -> Diagnostic {
        let (first, last) = self.envelope(self.types[ty].first).counts().expect("it is an integer");
        let digits = first.magnitude().max(last.magnitude()).to_string().len();
        error.help(format!(
            "declare `type Whole is delta 1.0 digits {};` and convert it: {}",
            digits.min(MOST_DECIMAL_DIGITS),
            quote(&format!("Whole ({})", unparenthesized(count).span.text()))
        ))
    }

    pub(super) fn undetermined(&self, span: &Span, shapes: &[Shape]) -> Diagnostic {
        let message = format!("the context gives no type to {}", self.describe(shapes));
        Diagnostic::illegal(span, message).help(match shapes {
            [Shape::Product | Shape::Fixed] => {
                "convert each product and quotient to a type with all the digits that it needs, as in `T (A * B)`"
            }
            _ => "name its type, as in `T'(...)`",
        })
    }

    pub(super) fn ambiguity(&self, expr: &Expr, readings: &[Reading]) -> Diagnostic {
        if self.scopes.actual_types().next().is_some() {
            return made_alike(&expr.span);
        }
        let mut error =
            Diagnostic::illegal(&expr.span, format!("{} is ambiguous", quote(expr.span.text())));
        for reading in readings.iter().take(MOST_CANDIDATES) {
            if let How::Call(id) = reading.how {
                error = error.related(&self.callables[id].span, "it could mean this");
            }
        }
        error.help("name the type of an operand or of the result, as in `T'(...)`")
    }

    /// Why `operator` applies to none of these operands.
    pub(super) fn no_operator(
        &self,
        operator: Operator,
        operands: &[(&Expr, Vec<Shape>)],
        span: &Span,
    ) -> Diagnostic {
        let described: Vec<_> = operands.iter().map(|(_, shapes)| self.describe(shapes)).collect();
        let message =
            format!("there is no operator {} for {}", operator.key(), described.join(" and "));
        let error = Diagnostic::illegal(span, message);
        let (Operator::Binary(operator), [(left, lefts), (right, rights)]) = (operator, operands)
        else {
            return error;
        };
        let specific = |shapes: &[Shape]| {
            shapes.iter().find_map(|it| it.ty().filter(|ty| !self.is_universal(*ty)))
        };
        let is_fixed = |shapes: &[Shape]| specific(shapes).is_some_and(|it| self.is_fixed(it));
        let is_integer = |shapes: &[Shape]| specific(shapes).is_some_and(|it| self.is_integer(it));
        let multiplies = matches!(operator, BinaryOperator::Multiply | BinaryOperator::Divide);
        let product = operands
            .iter()
            .find(|(_, shapes)| matches!(shapes[..], [Shape::Product | Shape::Fixed]));
        if let Some((product, shapes)) = product {
            return self.undetermined(&product.span, shapes);
        }
        if operator == BinaryOperator::Power && is_fixed(lefts) {
            return error
                .help("fixed-point types have no `**`; multiply instead, as in `T (X * X)`");
        }
        if matches!(operator, BinaryOperator::Mod | BinaryOperator::Rem) && is_fixed(lefts) {
            return error.help("only integer types have `mod` and `rem`");
        }
        if operator == BinaryOperator::Power
            && !is_integer(rights)
            && !self.any_accepts(rights, self.standard.integer)
        {
            return error.help("an exponent is an `Integer`");
        }
        if operator == BinaryOperator::Power {
            return self.with_conversion_help(error, right, rights, self.standard.integer);
        }
        let is_float = |shapes: &[Shape]| specific(shapes).is_some_and(|it| self.is_float(it));
        match (specific(lefts), specific(rights)) {
            // Converting the factor to the other operand's type would round it first.
            _ if multiplies
                && (is_fixed(lefts) && is_float(rights) || is_float(lefts) && is_fixed(rights)) =>
            {
                error.help("give the float a fixed-point type with all the digits that it needs")
            }
            (_, Some(count)) if multiplies && is_fixed(lefts) && self.is_integer(count) => {
                self.with_count_help(error, right, count)
            }
            (Some(count), _) if multiplies && self.is_integer(count) && is_fixed(rights) => {
                if operator == BinaryOperator::Multiply {
                    self.with_count_help(error, left, count)
                } else {
                    self.with_whole_help(error, left, count)
                }
            }
            (Some(ty), other) if other != Some(ty) && !(is_integer(lefts) && is_fixed(rights)) => {
                self.with_conversion_help(error, right, rights, ty)
            }
            (own, Some(ty)) if own != Some(ty) => self.with_conversion_help(error, left, lefts, ty),
            (None, None)
                if operands.iter().all(|(it, _)| !matches!(it.kind, ExprKind::Number { .. })) =>
            {
                error.help("name the type of an operand, as in `T'(...)`")
            }
            _ => error,
        }
    }

    /// The error for an operator that named numbers have, and `ty` lacks.
    pub(super) fn only_for_numbers(
        &self,
        expr: &Expr,
        operator: Operator,
        ty: TypeId,
    ) -> Diagnostic {
        let message = format!("{} has no such operator {}", self.type_name(ty), operator.key());
        self.with_conversion_help(
            Diagnostic::illegal(&expr.span, message),
            expr,
            &[Shape::Type(self.standard.integer)],
            ty,
        )
    }

    pub(super) fn hidden_operator(&self, ty: TypeId, span: &Span) -> Diagnostic {
        let name = &self.program[ty].name;
        let full = match self.scopes[self.types[ty].region].name() {
            Some(package) => format!("{}.{name}", package.span.text()),
            None => name.clone(),
        };
        Diagnostic::illegal(
            span,
            format!("the operators of {} are not directly visible", quote(name)),
        )
        .help(format!("add {}", quote(&format!("use type {full};"))))
    }
}
