//! Products and quotients with a fixed-point operand (RM 4.5.5).

use fixlift_ir::{BigInt, Rational, Span};

use super::node;
use crate::resolve::state::{Form, Operand};
use crate::resolve::{Resolved, Resolver};
use crate::typed::{Case, Expr, ExprKind, Factor, TypeId};
use crate::{Diagnostic, with_stack};

pub(super) fn inexact_factor(span: &Span) -> Diagnostic {
    Diagnostic::unsupported(span, "a real factor that is neither static nor of a named type")
        .help("name its type, as in `T'(...)`")
}

/// Makes the product or quotient `expr` round to the nearest value.
pub(super) fn round_to_nearest(expr: &mut Expr) {
    match &mut expr.kind {
        ExprKind::Product { round, .. } | ExprKind::Quotient { round, .. } => *round = true,
        ExprKind::Block { value, .. } => round_to_nearest(value),
        ExprKind::Case(case) => {
            case.arms.iter_mut().for_each(|(_, arm)| round_to_nearest(arm));
            round_to_nearest(&mut case.otherwise);
        }
        _ => {}
    }
}

impl Resolver {
    pub(super) fn fixed_product(
        &mut self,
        divides: bool,
        operands: [Operand; 2],
        ty: TypeId,
        span: &Span,
    ) -> Resolved<Operand> {
        let product = |[left, right]: [Factor; 2]| {
            if divides {
                node(ExprKind::Quotient { left, right, round: false }, ty, span)
            } else {
                node(ExprKind::Product { left, right, round: false }, ty, span)
            }
        };
        let is_chosen =
            |it: &Operand| it.ty == self.standard.universal_real && it.value().is_none();
        let Some(side) = operands.iter().position(is_chosen) else {
            let [left, right] = operands;
            return Ok(product([self.factor(left)?, self.factor(right)?]).into());
        };
        // A conditional factor stays exact too: each of its values gets a product of its own.
        self.scoped(|this| {
            let (mut values, mut evaluated) = (Vec::new(), Vec::new());
            for (index, operand) in operands.into_iter().enumerate() {
                let mut operand = this.materialise(operand)?;
                if index == side {
                    this.number_values(&mut operand, &mut values)?;
                }
                evaluated.push(this.evaluated_once(operand));
            }
            let arms = values.into_iter().enumerate().map(|(number, value)| {
                let mut factors = [
                    Factor::Exact(Box::new(value)),
                    Factor::Value(Box::new(evaluated[1 - side].clone())),
                ];
                factors.rotate_left(side);
                (vec![BigInt::from(number)..=number.into()], product(factors))
            });
            let mut arms: Vec<_> = arms.collect();
            let (_, otherwise) = arms.pop().ok_or_else(|| inexact_factor(span))?;
            let case = Case { selector: evaluated.swap_remove(side), arms, otherwise };
            Ok(node(ExprKind::Case(Box::new(case)), ty, span).into())
        })
    }

    fn factor(&mut self, operand: Operand) -> Resolved<Factor> {
        match operand.form {
            Form::Exact(exact) if operand.ty == self.standard.universal_real => {
                Ok(Factor::Exact(Box::new(exact)))
            }
            _ => Ok(Factor::Value(Box::new(self.materialise(operand)?))),
        }
    }

    /// Moves the static values of a conditional expression to `values`, and leaves their indices.
    fn number_values(&self, expr: &mut Expr, values: &mut Vec<Rational>) -> Resolved<()> {
        let (own, integer) = (expr.ty, self.standard.integer);
        expr.ty = integer;
        match &mut expr.kind {
            ExprKind::Literal { value, written } => {
                values.extend(
                    written.take().map(|it| *it).or_else(|| self.representation(own).real(value)),
                );
                *expr = Expr::at_position(values.len() - 1, integer, &expr.span);
                Ok(())
            }
            ExprKind::If { then, otherwise, .. } => [then, otherwise]
                .into_iter()
                .try_for_each(|it| with_stack(|| self.number_values(it, values))),
            ExprKind::Case(case) => {
                (case.arms.iter_mut().map(|it| &mut it.1).chain([&mut case.otherwise]))
                    .try_for_each(|it| with_stack(|| self.number_values(it, values)))
            }
            ExprKind::Raise(_) => Ok(()),
            _ => Err(inexact_factor(&expr.span)),
        }
    }
}
