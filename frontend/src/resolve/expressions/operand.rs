//! The rounding and the checks of static values (RM 4.9).

use std::mem;

use fixlift_ir::text::{excerpt, print, print_exact};
use fixlift_ir::{self as ir, Overflow, Rational, Rounding, Span, Value, model};
use num_traits::Zero;

use super::node;
use crate::resolve::state::{Context, Form, Operand, Operands, bits, order};
use crate::resolve::{Resolved, Resolver};
use crate::typed::{Bound, Expr, ExprKind, Range, SubtypeId, TypeId};
use crate::{Diagnostic, quote};

pub(super) fn multiple_of_small(value: &Rational, ty: &ir::Type, rounding: Rounding) -> Rational {
    let small = ty.small();
    let count = Rational::new_raw(value.numer() * small.denom(), value.denom() * small.numer());
    small * model::round(&count, rounding)
}

impl Resolver {
    pub fn truth(&self, truth: bool, span: &Span) -> Operand {
        Operand::whole(u8::from(truth), self.standard.boolean, span)
    }

    /// `operand` as an expression. If it is static, this is where it is rounded and checked.
    pub fn materialise(&mut self, operand: Operand) -> Resolved<Expr> {
        let Operand { form, ty, span, written, is_minus_zero, .. } = operand;
        let exact = match form {
            Form::Computed(expr) => return Ok(self.convert(expr, ty)),
            Form::Exact(exact) => exact,
        };
        self.types.freeze(ty);
        let scalar = self.representation(ty);
        let rounding = self.program.modes.rounding_into(scalar);
        let Ok(value) = model::round_to(&exact, scalar, rounding, Overflow::Trap) else {
            let error = self.out_of_range(&exact, self.types[ty].base, &span);
            let raise = self.static_failure(error, ty, &span)?;
            return self.materialise(raise);
        };
        let value = if is_minus_zero { Value::Float(-0.0) } else { value };
        let is_rounded = !scalar.is_discrete() && scalar.real(&value).as_ref() != Some(&exact);
        let written = if is_rounded && written.is_none() { Some(Box::new(exact)) } else { written };
        Ok(node(ExprKind::Literal { value, written }, ty, &span))
    }

    /// A fixed-point type has no values but the multiples of its small. So a static literal, product,
    /// quotient or conversion is rounded where one at run time is (AARM 4.9, AI95-00100).
    pub(super) fn in_smalls(&mut self, mut operand: Operand) -> Operand {
        let scalar = self.program.scalar(operand.ty).filter(|it| it.is_fixed());
        let (Some(scalar), Form::Exact(value)) = (scalar, &mut operand.form) else {
            return operand;
        };
        let rounded = multiple_of_small(value, scalar, self.program.modes.rounding_into(scalar));
        if order(&rounded, value).is_ne() {
            let exact = mem::replace(value, rounded);
            operand.written.get_or_insert_with(|| Box::new(exact));
        }
        self.types.freeze(operand.ty);
        operand
    }

    /// Whether a static `operand` lies outside its base range.
    pub(super) fn overflows(&self, operand: &Operand) -> bool {
        let Some(value) = operand.value().filter(|_| !self.is_universal(operand.ty)) else {
            return false;
        };
        let scalar = self.representation(operand.ty);
        model::round_to(value, scalar, self.program.modes.rounding_into(scalar), Overflow::Trap)
            .is_err()
    }

    /// `operand`, whose value is known though it is not static, as the run time would deliver it:
    /// a machine number, under the overflow rule.
    pub fn as_at_run_time(&mut self, operand: Operand) -> Resolved<Operand> {
        let Some(exact) = operand.value() else { return Ok(operand) };
        let (scalar, modes) = (self.representation(operand.ty), self.program.modes);
        let overflow = if scalar.is_discrete() { Overflow::Trap } else { modes.overflow };
        let Ok(value) = model::round_to(exact, scalar, modes.rounding_into(scalar), overflow)
        else {
            return self.tolerating(true, |this| this.materialise(operand)).map(Operand::from);
        };
        let Some(real) = scalar.real(&value) else {
            let infinity = ExprKind::Literal { value, written: None };
            return Ok(node(infinity, operand.ty, &operand.span).into());
        };
        if order(&real, exact).is_eq() {
            return Ok(operand);
        }
        let written = Some(operand.written.clone().unwrap_or_else(|| Box::new(exact.clone())));
        Ok(Operand { written, ..self.static_value_of(&value, operand.ty, &operand.span) })
    }

    pub fn materialise_range(&mut self, range: Operands) -> Resolved<Range> {
        Ok(Range { low: self.materialise(range.low)?, high: self.materialise(range.high)? })
    }

    /// Runs `step`, in which a static expression that fails a check only raises if `tolerates`.
    pub fn tolerating<T>(&mut self, tolerates: bool, step: impl FnOnce(&mut Self) -> T) -> T {
        let tolerates_static_failure = tolerates || self.context.tolerates_static_failure;
        self.within(Context { tolerates_static_failure, ..self.context }, step)
    }

    /// A static expression that fails a check: illegal, unless it is only static by chance.
    pub fn static_failure(&self, error: Diagnostic, ty: TypeId, span: &Span) -> Resolved<Operand> {
        if self.context.tolerates_static_failure {
            self.errors.tolerate();
            Ok(self.constraint_error(ty, span).into())
        } else {
            Err(error)
        }
    }

    /// A static operand, which must lie in a static subtype.
    pub(super) fn static_in(
        &self,
        operand: Operand,
        subtype: SubtypeId,
        span: &Span,
    ) -> Resolved<Operand> {
        let (ty, scalar) = (self.type_of(subtype), self.envelope(subtype));
        let value = operand.value().expect("it is static");
        let is_inside = |real: &Rational| {
            let [first, last] = [scalar.first(), scalar.last()].map(|it| scalar.ty().real(it));
            first.is_some_and(|it| it <= *real) && last.is_some_and(|it| *real <= it)
        };
        // A value just beyond a bound may yet be rounded onto it.
        let rounding = self.program.modes.rounding_into(scalar.ty());
        let rounds_inside = || {
            model::round_to(value, scalar.ty(), rounding, Overflow::Trap)
                .is_ok_and(|it| scalar.contains(&it))
        };
        let is_unconstrained =
            !scalar.is_constrained() && scalar.ty().is_numeric() && !scalar.ty().is_modular();
        if is_unconstrained || is_inside(value) || rounds_inside() {
            return Ok(Operand { ty, span: span.clone(), ..operand });
        }
        self.static_failure(self.out_of_range(value, subtype, span), ty, span)
    }

    fn out_of_range(&self, value: &Rational, subtype: SubtypeId, span: &Span) -> Diagnostic {
        let scalar = self.envelope(subtype);
        let shown = if bits(value) < 256 { print_exact(value) } else { span.text().to_owned() };
        let [first, last] = [scalar.first(), scalar.last()].map(|it| print(scalar, it));
        let name = quote(scalar.name());
        Diagnostic::illegal(
            span,
            format!("the value {} lies outside the range of {name}", excerpt(&shown)),
        )
        .help(format!("{name} runs from {} to {}", excerpt(&first), excerpt(&last)))
    }

    /// `operand`, which has the type `ty` or a universal one, as a value of `ty`.
    pub fn implicit_conversion(&mut self, operand: Operand, ty: TypeId) -> Resolved<Operand> {
        let span = &operand.span.clone();
        match operand.form {
            _ if operand.ty == ty => Ok(operand),
            Form::Computed(expr) => Ok(self.convert(expr, ty).into()),
            Form::Exact(_) if self.is_modular(ty) => {
                self.static_in(operand, self.types[ty].base, span)
            }
            Form::Exact(_) => {
                let is_minus_zero = operand.is_minus_zero;
                Ok(self.with_zero_sign(Operand { ty, ..operand }, is_minus_zero))
            }
        }
    }

    /// A value of the scalar type `ty`, as a static operand.
    pub fn static_value_of(&self, value: &Value, ty: TypeId, span: &Span) -> Operand {
        let real = self.representation(ty).real(value).expect("static values are finite");
        Operand { is_minus_zero: *value == Value::Float(-0.0), ..Operand::exact(real, ty, span) }
    }

    /// `operand` with this sign, if it is a static zero of a type that has signed zeros (AARM 4.9).
    pub fn with_zero_sign(&self, operand: Operand, is_minus: bool) -> Operand {
        let is_float = self.program.scalar(operand.ty).is_some_and(ir::Type::is_float);
        let is_minus_zero = is_minus && is_float && operand.value().is_some_and(Zero::is_zero);
        Operand { is_minus_zero, ..operand }
    }

    /// Both ends of the range of a scalar subtype; static if the subtype is.
    pub fn subtype_operands(&mut self, subtype: SubtypeId, span: &Span) -> Operands {
        let (ty, bounds) = (self.type_of(subtype), self.bounds(subtype));
        self.types.freeze(ty);
        self.bounds_operands([&bounds.low, &bounds.high], ty, span)
    }

    pub fn bounds_operands(&self, bounds: [&Bound; 2], ty: TypeId, span: &Span) -> Operands {
        let [low, high] = match bounds {
            [Bound::Static(low), Bound::Static(high)] => {
                [low, high].map(|it| self.static_value_of(it, ty, span))
            }
            _ => bounds.map(|it| self.bound_expr(it, ty, span).into()),
        };
        Operands { low, high }
    }
}
