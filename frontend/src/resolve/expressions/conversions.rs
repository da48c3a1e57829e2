//! Type conversions, qualified expressions and allocators (RM 4.6, 4.7, 4.8).

use fixlift_ir::{Kind, Rational, Rounding, Span};

use super::node;
use super::operand::multiple_of_small;
use super::products::round_to_nearest;
use super::readings::Want;
use crate::Diagnostic;
use crate::resolve::state::{Context, Form, Operand, Shape};
use crate::resolve::types::Class;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Association, ExprKind as Syntax, unparenthesized};
use crate::typed::{Constraint, Expr, ExprKind, SubtypeId, TypeId};

impl Resolver {
    pub(super) fn conversion(
        &mut self,
        subtype: SubtypeId,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<Operand> {
        let [Association { choices, value }] = arguments else {
            return Err(Diagnostic::illegal(span, "a conversion takes one value")
                .help("for an aggregate of this type, write `T'(...)`"));
        };
        require(choices.is_empty(), span, "the operand of a conversion has no name")?;
        let is_nonstatic =
            self.context.is_nonstatic || self.program[subtype].static_scalar().is_none();
        let ty = self.type_of(subtype);
        let mut converted = self.within(Context { is_nonstatic, ..self.context }, |this| {
            this.converted(value, ty, false, span)
        })?;
        // An array that gets the subtype's bounds need not have its own within the index subtypes.
        if let (Constraint::Index(_), Form::Computed(array)) =
            (&self.program[subtype].constraint, &mut converted.form)
            && let ExprKind::Convert { value, .. } = &array.kind
        {
            array.kind = ExprKind::Constrain { value: value.clone(), subtype };
        }
        self.checked(converted, subtype, span)
    }

    /// `operand`, checked to lie in `subtype`; static if both are.
    fn checked(&mut self, operand: Operand, subtype: SubtypeId, span: &Span) -> Resolved<Operand> {
        let has_static_range = self.program[subtype].static_scalar().is_some();
        let is_static = has_static_range && !self.context.is_nonstatic;
        let operand = if is_static { operand } else { self.as_at_run_time(operand)? };
        match operand.form {
            Form::Exact(_) if has_static_range => self.static_in(operand, subtype, span),
            _ => {
                let mut value = self.materialise(operand)?;
                let has_subtype = self.program.nominal_subtype(&value).is_some();
                value = match self.program[subtype].constraint {
                    Constraint::None if has_subtype && self.scalar(value.ty).is_some() => {
                        value.wrapped(|value| ExprKind::Constrain { value, subtype })
                    }
                    _ => self.constrain(value, subtype),
                };
                if matches!(value.kind, ExprKind::Constrain { .. }) {
                    value.span = span.clone();
                }
                Ok(value.into())
            }
        }
    }

    /// `expr`, of any type, converted to the base range of `ty`; to the nearest value if `round`.
    pub fn converted(
        &mut self,
        expr: &syntax::Expr,
        ty: TypeId,
        round: bool,
        span: &Span,
    ) -> Resolved<Operand> {
        let inner = unparenthesized(expr);
        match &inner.kind {
            Syntax::If { otherwise: Some(_), .. } | Syntax::Case { .. } => {
                return self
                    .conditional(inner, ty, &|this, it| this.converted(it, ty, round, &it.span));
            }
            Syntax::Raise { .. } => return self.operand(inner, ty),
            _ => {}
        }
        self.remembering(|this| {
            let readings = this.readings_of(inner)?;
            let mut products = readings.iter().filter(|it| it.shape == Shape::Product);
            let is_typed = readings.iter().any(|it| it.shape.ty().is_some());
            match (products.next(), products.count()) {
                (Some(product), 0) if this.is_numeric(ty) && !is_typed => {
                    if round {
                        this.check_product_is_not_redefined(inner, *product)?;
                    }
                    let product = crate::with_stack(|| this.build(inner, *product, ty, None))?;
                    Ok(this.rounded_product(product, round, span))
                }
                _ => {
                    let class = if round { Class::REAL } else { Class::ANY };
                    let mut operand = this.resolve(inner, Want::Class(class), None)?;
                    this.require_convertible(operand.ty, ty, span)?;
                    if this.context.is_nonstatic
                        && operand.value().is_some()
                        && !this.is_universal(operand.ty)
                        && this.overflows(&this.converted_operand(operand.clone(), ty, round, span))
                    {
                        operand = this.tolerating(true, |it| it.materialise(operand))?.into();
                    }
                    Ok(this.converted_operand(operand, ty, round, span))
                }
            }
        })
    }

    fn rounded_product(&self, product: Operand, rounds: bool, span: &Span) -> Operand {
        match product.form {
            Form::Exact(value) => self.static_conversion(value, product.ty, rounds, span),
            Form::Computed(mut expr) => {
                if rounds {
                    round_to_nearest(&mut expr);
                }
                expr.span = span.clone();
                expr.into()
            }
        }
    }

    pub fn converted_operand(
        &self,
        operand: Operand,
        ty: TypeId,
        round: bool,
        span: &Span,
    ) -> Operand {
        match operand.form {
            Form::Exact(value) => {
                let is_from_float = self.is_float(operand.ty) && !self.is_universal(operand.ty);
                let round = round || (is_from_float && self.is_fixed(ty) && !self.is_decimal(ty));
                let converted = self.static_conversion(value, ty, round, span);
                self.with_zero_sign(converted, operand.is_minus_zero)
            }
            Form::Computed(value) if value.ty == ty => value.into(),
            Form::Computed(value) => {
                let mut converted = self.convert(value, ty);
                if let ExprKind::Convert { round: own, .. } = &mut converted.kind {
                    *own = round;
                }
                converted.span = span.clone();
                converted.into()
            }
        }
    }

    /// A static `value` converted to `ty`. Only a floating-point type keeps it exact.
    fn static_conversion(&self, value: Rational, ty: TypeId, round: bool, span: &Span) -> Operand {
        let Some(scalar) = self.program.scalar(ty).filter(|it| it.is_fixed() || it.is_integer())
        else {
            return Operand::exact(value, ty, span);
        };
        let rounding =
            if round { Rounding::Nearest } else { self.program.modes.rounding_into(scalar) };
        let rounded = multiple_of_small(&value, scalar, rounding);
        // To a decimal or an integer type, rounding is what a conversion is written for.
        let is_surprise = *scalar.kind() == Kind::Ordinary && rounded != value;
        let written = if is_surprise { Some(Box::new(value)) } else { None };
        Operand { written, ..Operand::exact(rounded, ty, span) }
    }

    fn require_convertible(&self, from: TypeId, to: TypeId, span: &Span) -> Resolved<()> {
        let are_related = self.types[from].root == self.types[to].root;
        let index_fits = |(from, to): (&SubtypeId, &SubtypeId)| {
            let [from, to] = [*from, *to].map(|it| self.type_of(it));
            self.types[from].root == self.types[to].root
                || (self.is_integer(from) && self.is_integer(to))
        };
        let are_similar_arrays = self.array(from).zip(self.array(to)).is_some_and(|(from, to)| {
            from.indices.len() == to.indices.len()
                && from.indices.iter().zip(&to.indices).all(index_fits)
                && self.statically_match(from.component, to.component)
        });
        let are_similar_access =
            self.designated(from).zip(self.designated(to)).is_some_and(|(own, other)| {
                let (from, to) = (&self.types[from], &self.types[to]);
                to.is_general
                    && self.statically_match(own, other)
                    && (to.designates_constant || !from.designates_constant)
                    && self.outlives(from.owner, to.owner)
            });
        let are_similar_profiles = (self.designated_profile(from).zip(self.designated_profile(to)))
            .is_some_and(|(own, other)| {
                self.are_subtype_conformant(own, other)
                    && self.outlives(self.types[from].owner, self.types[to].owner)
            });
        let are_numeric = self.is_numeric(from) && self.is_numeric(to);
        if are_related
            || are_numeric
            || are_similar_arrays
            || are_similar_access
            || are_similar_profiles
        {
            return Ok(());
        }
        let message = format!(
            "{} cannot be converted to {}",
            self.describe(&[Shape::Type(from)]),
            self.type_name(to)
        );
        let error = Diagnostic::illegal(span, message);
        Err(if self.is_discrete(from) && self.is_discrete(to) {
            error.help("`T'Pos (X)` gives the position of a literal, and `T'Val (N)` the literal")
        } else {
            error
        })
    }

    pub(super) fn qualified(
        &mut self,
        mark: &syntax::Expr,
        operand: &syntax::Expr,
        span: &Span,
    ) -> Resolved<Operand> {
        let subtype = self.subtype_mark(mark)?;
        let operand = self.operand_for(operand, subtype)?;
        if !matches!(self.program[subtype].constraint, Constraint::Index(_))
            || self.program.array(operand.ty).is_none()
        {
            return self.checked(operand, subtype, span);
        }
        let value = Box::new(self.materialise(operand)?);
        Ok(node(ExprKind::Qualify { value, subtype }, self.type_of(subtype), span).into())
    }

    pub(super) fn allocated_type(&mut self, subtype: &syntax::Expr) -> Resolved<TypeId> {
        let subtype = match &subtype.kind {
            Syntax::Qualified { mark, .. } | Syntax::Apply { prefix: mark, .. } => {
                self.subtype_mark(mark)?
            }
            _ => self.subtype_mark(subtype)?,
        };
        Ok(self.type_of(subtype))
    }

    pub(super) fn allocator(
        &mut self,
        what: &syntax::Expr,
        ty: TypeId,
        span: &Span,
    ) -> Resolved<Operand> {
        let designated = self.designated(ty).expect("an allocator has an access type");
        let initial = match &what.kind {
            Syntax::Qualified { .. } => self.expression(what, self.type_of(designated))?,
            Syntax::Apply { prefix, arguments } => {
                let mark = self.subtype_mark(prefix)?;
                let subtype = self.composite_constraint(mark, arguments, &what.span)?;
                self.default_value(subtype, span)?
            }
            _ => {
                let subtype = self.subtype_mark(what)?;
                self.default_value(subtype, span)?
            }
        };
        // An uninitialised scalar has no value to check.
        let is_blank = matches!(initial.kind, ExprKind::Default(_))
            && self.program.scalar(initial.ty).is_some();
        // Only an initial value slides; bounds that are given must be the designated subtype's.
        let is_bounded = self.program.array(initial.ty).is_some()
            && self.program[designated].constraint != Constraint::None
            && !matches!(what.kind, Syntax::Qualified { .. });
        let initial = if is_blank {
            initial
        } else if is_bounded {
            initial.wrapped(|value| ExprKind::Qualify { value, subtype: designated })
        } else {
            self.constrain(initial, designated)
        };
        Ok(node(ExprKind::Allocate(Box::new(initial)), ty, span).into())
    }

    /// A value of `subtype`, initialised by default.
    pub(super) fn default_value(&mut self, subtype: SubtypeId, span: &Span) -> Resolved<Expr> {
        let ty = self.type_of(subtype);
        if self.is_evaluated_in(self.types[ty].owner) {
            self.require_complete_parts(ty, span)?;
        }
        self.require_definite(subtype, span)?;
        self.budget.spend(self.types[ty].default_cost, span)?;
        Ok(self
            .implicit_initial_value(subtype, span)
            .unwrap_or_else(|| node(ExprKind::Default(subtype), ty, span)))
    }
}
