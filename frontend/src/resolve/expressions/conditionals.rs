//! Short circuits, and if, case and declare expressions (RM 4.5.1, 4.5.7, 4.5.9).

use std::cell::Cell;

use fixlift_ir::Span;

use super::node;
use super::readings::Want;
use crate::Diagnostic;
use crate::resolve::state::{Operand, Shape};
use crate::resolve::types::Class;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{
    self, Alternative, Declaration, DeclarationKind, ExprKind as Syntax, ShortCircuit,
};
use crate::typed::{BinaryOp, ExprKind, TypeId};

/// Resolves one dependent expression.
type Branch<'a> = &'a dyn Fn(&mut Resolver, &syntax::Expr) -> Resolved<Operand>;

impl Resolver {
    pub(super) fn conditional_shapes(&mut self, expr: &syntax::Expr) -> Resolved<Vec<Shape>> {
        let (values, is_boolean): (Vec<&syntax::Expr>, _) = match &expr.kind {
            Syntax::ShortCircuit { left, right, .. } => (vec![left, right], true),
            Syntax::If { branches, otherwise } => (
                branches.iter().map(|it| &it.1).chain(otherwise.as_deref()).collect(),
                otherwise.is_none(),
            ),
            Syntax::Case { alternatives, .. } => {
                (alternatives.iter().map(|it| &it.body).collect(), false)
            }
            Syntax::Declare { declarations, value } => {
                let tried = |this: &mut Self| {
                    this.declare_expression(declarations, |this| this.shapes_of(value))
                };
                return Ok(self.collect(tried)?.1);
            }
            _ => unreachable!("nothing else has dependent expressions"),
        };
        let mut common = vec![Shape::Raise];
        for value in values {
            let own = self.shapes_of(value)?;
            self.budget.spend(common.len() * own.len() / 16, &value.span)?;
            let mut shared = self.common_shapes(&[&common, &own]);
            shared.retain(|it| {
                !is_boolean || *it == Shape::Raise || it.ty().is_some_and(|ty| self.is_boolean(ty))
            });
            if shared.is_empty() {
                let wanted = if is_boolean {
                    Class::BOOLEAN.name.to_owned()
                } else {
                    self.describe(&common)
                };
                let error = Diagnostic::illegal(
                    &value.span,
                    format!("expected {wanted}, found {}", self.describe(&own)),
                );
                return Err(match (&expr.kind, is_boolean) {
                    (Syntax::If { .. }, true) => {
                        error.help("only a Boolean if expression can go without `else`")
                    }
                    (_, true) => error,
                    _ => error.help("every branch must have the same type"),
                });
            }
            common = shared;
        }
        Ok(common)
    }

    pub(super) fn short_circuit(
        &mut self,
        operator: ShortCircuit,
        left: &syntax::Expr,
        right: &syntax::Expr,
        ty: TypeId,
        span: &Span,
    ) -> Resolved<Operand> {
        self.require_class(ty, Class::BOOLEAN, span)?;
        let left = self.operand(left, ty)?;
        let is_decided = left.truth() == Some(operator == ShortCircuit::OrElse);
        let right = self.tolerating(is_decided, |this| this.operand(right, ty))?;
        if left.value().is_some() {
            return Ok(if is_decided { left } else { right });
        }
        let operator =
            if operator == ShortCircuit::OrElse { BinaryOp::OrElse } else { BinaryOp::AndThen };
        let (left, right) = (self.materialise(left)?, self.materialise(right)?);
        Ok(node(ExprKind::Binary(operator, Box::new(left), Box::new(right)), ty, span).into())
    }

    /// An if or a case expression of type `ty`.
    pub(super) fn conditional(
        &mut self,
        expr: &syntax::Expr,
        ty: TypeId,
        branch: Branch,
    ) -> Resolved<Operand> {
        let is_static = Cell::new(true);
        let branch: Branch = &|this, value| {
            let failures = this.errors.tolerated();
            let value = branch(this, value)?;
            is_static
                .update(|it| it && (value.value().is_some() || this.errors.tolerated() > failures));
            Ok(value)
        };
        let chosen = match &expr.kind {
            Syntax::If { branches, otherwise } => {
                self.if_expression(branches, otherwise.as_deref(), ty, branch, &expr.span)?
            }
            Syntax::Case { selector, alternatives } => {
                self.case_expression(selector, alternatives, ty, branch, &expr.span)?
            }
            _ => unreachable!("nothing else is a conditional expression"),
        };
        // Beside a branch that is not static, even a skipped one, a static one is outermost.
        if is_static.get() { Ok(chosen) } else { self.materialise(chosen).map(Operand::from) }
    }

    fn if_expression(
        &mut self,
        branches: &[(syntax::Expr, syntax::Expr)],
        otherwise: Option<&syntax::Expr>,
        ty: TypeId,
        branch: Branch,
        span: &Span,
    ) -> Resolved<Operand> {
        let (mut open, mut decided) = (Vec::new(), None);
        for (condition, value) in branches {
            let is_skipped = decided.is_some();
            let condition = self.tolerating(is_skipped, |this| {
                this.resolve(condition, Want::Class(Class::BOOLEAN), None)
            })?;
            let value = self
                .tolerating(is_skipped || condition.truth() == Some(false), |this| {
                    branch(this, value)
                })?;
            match condition.truth() {
                Some(true) if !is_skipped => decided = Some(value),
                None if !is_skipped => open.push((condition, value)),
                _ => {}
            }
        }
        let last = match otherwise {
            Some(value) => self.tolerating(decided.is_some(), |this| branch(this, value))?,
            None => self
                .require_class(ty, Class::BOOLEAN, span)
                .map(|()| Operand::whole(1, ty, span))?,
        };
        open.into_iter().rev().try_fold(decided.unwrap_or(last), |otherwise, (condition, then)| {
            let mut chosen = self
                .materialise(condition)?
                .select(self.materialise(then)?, self.materialise(otherwise)?);
            chosen.span = span.clone();
            Ok(chosen.into())
        })
    }

    fn case_expression(
        &mut self,
        selector: &syntax::Expr,
        alternatives: &[Alternative<syntax::Expr>],
        ty: TypeId,
        branch: Branch,
        span: &Span,
    ) -> Resolved<Operand> {
        let (selector, values) = self.case_choices(selector, alternatives)?;
        let chosen = selector.value().map(|it| {
            values.iter().position(|arm| arm.iter().any(|interval| interval.contains(it.numer())))
        });
        let mut bodies = Vec::new();
        for (index, alternative) in alternatives.iter().enumerate() {
            let is_skipped = chosen.flatten().is_some_and(|it| it != index);
            bodies.push(self.tolerating(is_skipped, |this| branch(this, &alternative.body))?);
        }
        if let Some(index) = chosen.flatten() {
            return Ok(bodies.swap_remove(index));
        }
        let bodies = bodies.into_iter().map(|it| self.materialise(it)).collect::<Resolved<_>>()?;
        Ok(node(ExprKind::Case(Box::new(self.case(selector, values, bodies)?)), ty, span).into())
    }

    /// Emits the declarations of a declare expression, and runs `step` where they are visible.
    pub(super) fn declare_expression<T>(
        &mut self,
        declarations: &[Declaration],
        step: impl FnOnce(&mut Self) -> Resolved<T>,
    ) -> Resolved<T> {
        self.in_expression_region(|this| {
            for declaration in declarations {
                let is_allowed = match &declaration.kind {
                    DeclarationKind::Object(object) => object.is_constant && !object.is_aliased,
                    DeclarationKind::ObjectRenaming { .. } | DeclarationKind::Pragma(_) => true,
                    _ => false,
                };
                let rule = "a declare expression can only declare constants and renamings";
                require(is_allowed, &declaration.span, rule)?;
                this.declaration_unless_ghost(declaration, None)?;
            }
            step(this)
        })
    }
}
