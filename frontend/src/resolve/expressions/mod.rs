//! Names and expressions (RM 4), in two passes.
//!
//! The first goes from the operands up, and lists the [`Reading`]s of each node: the ways to
//! understand it, each with the types that it can have. The second goes from the context down,
//! picks the one reading that fits, and builds an [`Operand`]: exact if it is static.

mod arguments;
mod arrays;
mod build;
mod calls;
mod conditionals;
mod conversions;
mod fold;
mod mismatch;
mod names;
mod operand;
mod operations;
mod operators;
mod predefined;
mod products;
mod ranges;
mod readings;
mod records;

use fixlift_ir::text::{MAX_EXPONENT, MAX_NUMBER_LENGTH, NumberError, parse_literal};
use fixlift_ir::{BigInt, Rational, Span};

pub(super) use self::arguments::bind_arguments;
pub(super) use self::build::node;

pub(super) use self::names::is_name;

pub(super) use self::ranges::Choice;
pub(super) use self::readings::Want;
use super::state::{Context, How, Operand, Reading, bits};
use super::types::Class;
use super::{Resolved, Resolver};
use crate::syntax::{self, ExprKind as Syntax};
use crate::typed::{Expr, ExprKind, Raise, Range, SubtypeId, TypeId};
use crate::{Diagnostic, quote, with_stack};

/// The applicable index constraint (RM 4.3.3), if there is one. Its bounds can be read repeatedly.
pub(super) type Applicable<'a> = Option<&'a [Range]>;

impl Resolver {
    /// `expr` as a value of `ty`.
    pub fn expression(&mut self, expr: &syntax::Expr, ty: TypeId) -> Resolved<Expr> {
        let operand = self.operand(expr, ty)?;
        self.materialise(operand)
    }

    /// `expr` as a value of some type in `class`.
    pub fn expression_in(&mut self, expr: &syntax::Expr, class: Class) -> Resolved<Expr> {
        let operand = self.resolve(expr, Want::Class(class), None)?;
        self.materialise(operand)
    }

    pub fn condition(&mut self, expr: &syntax::Expr) -> Resolved<Expr> {
        self.expression_in(expr, Class::BOOLEAN)
    }

    /// `expr`, converted to `subtype`.
    pub fn value_of(&mut self, expr: &syntax::Expr, subtype: SubtypeId) -> Resolved<Expr> {
        let operand = self.operand_for(expr, subtype)?;
        let value = self.materialise(operand)?;
        Ok(self.constrain(value, subtype))
    }

    /// The default of a parameter or a component, which other subprograms may evaluate.
    pub fn default_expression(
        &mut self,
        expr: &syntax::Expr,
        subtype: SubtypeId,
    ) -> Resolved<Expr> {
        self.within(Context { is_in_default: true, ..self.context }, |this| {
            this.value_of(expr, subtype)
        })
    }

    pub fn operand(&mut self, expr: &syntax::Expr, ty: TypeId) -> Resolved<Operand> {
        self.resolve(expr, Want::Type(ty), None)
    }

    /// `expr` in the type of `subtype`, which gives an aggregate its bounds but checks nothing.
    pub fn operand_for(&mut self, expr: &syntax::Expr, subtype: SubtypeId) -> Resolved<Operand> {
        let bounds = self.index_ranges(subtype, &expr.span);
        self.resolve(expr, Want::Type(self.type_of(subtype)), bounds.as_deref())
    }

    /// `expr`, which must be static.
    pub fn static_operand(&mut self, expr: &syntax::Expr, class: Class) -> Resolved<Operand> {
        let operand = self.resolve(expr, Want::Class(class), None)?;
        if operand.value().is_some() {
            return Ok(operand);
        }
        Err(Diagnostic::illegal(&expr.span, format!("{} is not static", quote(expr.span.text())))
            .help("use only literals, named numbers, static constants and predefined operators"))
    }

    /// The exact value of `expr`, which must be static.
    pub fn static_value(&mut self, expr: &syntax::Expr, class: Class) -> Resolved<Rational> {
        Ok(self.static_operand(expr, class)?.value().expect("it is static").clone())
    }

    pub fn static_integer(&mut self, expr: &syntax::Expr) -> Resolved<BigInt> {
        Ok(self.static_value(expr, Class::INTEGER)?.to_integer())
    }

    pub fn require_class(&self, ty: TypeId, class: Class, span: &Span) -> Resolved<()> {
        if (class.contains)(self, ty) {
            return Ok(());
        }
        Err(Diagnostic::illegal(
            span,
            format!("expected {}, found {}", class.name, self.type_name(ty)),
        ))
    }

    /// Picks the reading of `expr` that `want` allows, and builds it.
    pub fn resolve(
        &mut self,
        expr: &syntax::Expr,
        want: Want,
        bounds: Applicable,
    ) -> Resolved<Operand> {
        self.remembering(|this| {
            let (reading, ty) = this.select(expr, want)?;
            this.check_product_is_not_redefined(expr, reading)?;
            if this.is_evaluated_in(this.types[ty].owner) {
                this.require_complete_parts(ty, &expr.span)?;
            }
            let operand = this.as_in_generic(&expr.span, ty, |this| {
                let operand = with_stack(|| this.build(expr, reading, ty, bounds))?;
                this.budget.spend_on_static(operand.value().map_or(0, bits), &expr.span)?;
                Ok(operand)
            })?;
            Ok(this.in_smalls(operand))
        })
    }

    /// `expr` under `reading`. The result has the type `ty`, or else a universal one.
    fn build(
        &mut self,
        expr: &syntax::Expr,
        reading: Reading,
        ty: TypeId,
        bounds: Applicable,
    ) -> Resolved<Operand> {
        let span = &expr.span;
        self.budget.spend(1, span)?;
        let branch = |this: &mut Self, it: &syntax::Expr| this.resolve(it, Want::Type(ty), bounds);
        match (&expr.kind, reading.how) {
            (Syntax::Parenthesized(inner), _) => {
                with_stack(|| self.build(inner, reading, ty, bounds))
            }
            (_, How::Call(_) | How::Indirect(_)) => {
                Ok(self.call_reading(expr, reading.how)?.expect("only a function has a type"))
            }
            (_, How::Predefined(operands)) => self.predefined_operation(expr, operands, ty),
            (_, How::Part(prefix)) => self.part(expr, prefix).map(Operand::from),
            (Syntax::Number { is_real }, _) => self.number(*is_real, ty, span),
            (Syntax::Character(character), _) => self.character(*character, ty, span),
            (Syntax::String(text), _) => self.string_literal(text, ty, bounds, span),
            (Syntax::Null, _) => Ok(node(ExprKind::Null, ty, span).into()),
            (Syntax::Identifier(_) | Syntax::Selected { .. }, _) => self.named_value(expr, ty),
            (Syntax::Attribute { prefix, name }, _) => {
                self.attribute(prefix, name, &[], Some(ty), span)
            }
            (Syntax::Apply { prefix, arguments }, _) => match self.as_subtype(prefix)? {
                Some(subtype) => self.conversion(subtype, arguments, span),
                None => self.applied_attribute(prefix, arguments, span),
            },
            (Syntax::Qualified { mark, operand }, _) => self.qualified(mark, operand, span),
            (Syntax::Aggregate(associations), _) => self.scoped(|this| match this.array(ty) {
                Some(_) => this.array_aggregate(expr, ty, bounds),
                None => this.record_aggregate(associations, ty, span),
            }),
            (Syntax::Allocator(subtype), _) => {
                self.scoped(|this| this.allocator(subtype, ty, span))
            }
            (Syntax::ShortCircuit { operator, left, right }, _) => {
                self.short_circuit(*operator, left, right, ty, span)
            }
            (Syntax::Membership { operand, negated, choices }, _) => {
                self.membership(operand, *negated, choices, span)
            }
            (Syntax::If { .. } | Syntax::Case { .. }, _) => self.conditional(expr, ty, &branch),
            (Syntax::Declare { declarations, value }, _) => self
                .scoped(|this| this.declare_expression(declarations, |this| branch(this, value))),
            (Syntax::Quantified { for_all, parameter, predicate }, _) => {
                self.scoped(|this| this.quantified(*for_all, parameter, predicate, span))
            }
            (Syntax::Raise { exception, message }, _) => {
                let raise = self.raise(exception, message.as_deref())?;
                Ok(node(ExprKind::Raise(raise), ty, span).into())
            }
            _ => unreachable!("nothing else has a reading"),
        }
    }

    fn number(&mut self, is_real: bool, ty: TypeId, span: &Span) -> Resolved<Operand> {
        self.budget.spend_on_static(estimated_bits(span.text()), span)?;
        let literal = parse_literal(span.text()).map_err(|error| match error {
            NumberError::TooLong | NumberError::ExponentTooLarge => {
                Diagnostic::limit(span, error.to_string())
            }
            _ => Diagnostic::illegal(span, error.to_string()),
        })?;
        let small = self.representation(ty).small();
        if self.is_decimal(ty)
            && !self.context.tolerates_static_failure
            && !(&literal.value / small).is_integer()
        {
            let name = &self.program[ty].name;
            let message = format!("this literal has more decimal places than {}", quote(name));
            let [cut, round] =
                ["", "'Round"].map(|it| quote(&format!("{name}{it} ({})", span.text())));
            return Err(Diagnostic::illegal(span, message)
                .help(format!("{cut} truncates it, and {round} rounds it")));
        }
        Ok(Operand::exact(literal.value, self.literal_type(is_real), span))
    }

    fn literal_type(&self, is_real: bool) -> TypeId {
        if is_real { self.standard.universal_real } else { self.standard.universal_integer }
    }

    fn character(&self, character: char, ty: TypeId, span: &Span) -> Resolved<Operand> {
        Ok(Operand::whole(self.character_position(character, ty, span)?, ty, span))
    }

    fn character_position(&self, character: char, ty: TypeId, span: &Span) -> Resolved<u32> {
        self.position_of(character, ty).ok_or_else(|| {
            Diagnostic::illegal(
                span,
                format!("{character:?} is not a literal of {}", self.type_name(ty)),
            )
        })
    }

    pub fn raise(
        &mut self,
        exception: &syntax::Expr,
        message: Option<&syntax::Expr>,
    ) -> Resolved<Raise> {
        let exception = self.exception_name(exception)?;
        let message = message.map(|it| self.expression(it, self.standard.string)).transpose()?;
        Ok(Raise { exception, message: message.map(Box::new), is_check: false })
    }
}

/// About how long the value of a numeric literal is, if reading it is within the limits.
fn estimated_bits(literal: &str) -> u64 {
    let exponent = literal.rsplit_once(['e', 'E']).map(|it| it.1.replace(['_', '+', '-'], ""));
    let exponent = exponent.and_then(|it| it.parse().ok()).filter(|it| *it <= MAX_EXPONENT);
    let digits = Some(literal.len()).filter(|it| *it <= MAX_NUMBER_LENGTH).unwrap_or(0);
    3 * u64::from(exponent.unwrap_or(0)).max(digits as u64)
}
