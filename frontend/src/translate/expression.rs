//! Expressions.

use std::rc::Rc;

use fixlift_ir::BigInt;

use super::operation::ScalarOperation;
use super::value::{Constant, Scalar, Symbolic};
use super::{Translated, Translator};
use crate::typed::{
    BinaryOp, Case, Choice, ExceptionId, Expr, ExprKind, Interval, Raise, Range, TypeId,
};

impl<'p> Translator<'p> {
    pub fn expression(&mut self, expr: &'p Expr) -> Translated<Symbolic> {
        self.at(&expr.span, |this| match ScalarOperation::of(this.program, expr) {
            Some(operation) => this.operation(&operation).map(Into::into),
            None => this.other_expression(expr),
        })
    }

    pub fn scalar(&mut self, expr: &'p Expr) -> Translated<Scalar> {
        let value = self.expression(expr)?;
        self.at(&expr.span, |this| match value {
            // A trial may not know yet that an earlier turn assigns it.
            Symbolic::Undefined if this.real_loops > 0 => {
                this.fail().and_then(|()| this.expect_scalar(this.filler(expr.ty)))
            }
            value => this.expect_scalar(value),
        })
    }

    pub fn range(&mut self, range: &'p Range) -> Translated<[Scalar; 2]> {
        Ok([self.scalar(&range.low)?, self.scalar(&range.high)?])
    }

    fn operation(&mut self, operation: &ScalarOperation<'p>) -> Translated<Scalar> {
        let operands = operation.operands.iter().map(|operand| self.scalar(operand));
        let operands = operands.collect::<Translated<Vec<_>>>()?;
        if let (Some(relation), [left, right]) = (operation.relation(), &operands[..])
            && self.open_loops > 0
            && let Some(truth) = self.settled_truth(relation, [left, right])
        {
            // A counter has passed all that its bound can be, which ends the loop.
            return Ok(Scalar::constant(operation.ty, truth.into()));
        }
        // One operand may settle `and` and `or`, as when a loop's counter runs out.
        let decisive = operation.decisive_truth();
        if let Some(settled) =
            operands.iter().find(|it| decisive.is_some() && it.known_truth() == decisive)
        {
            return Ok(settled.clone());
        }
        let operands: Vec<_> = operands.iter().collect();
        self.apply(&operands, &|builder, nodes| operation.build(builder, nodes))
    }

    fn other_expression(&mut self, expr: &'p Expr) -> Translated<Symbolic> {
        match &expr.kind {
            ExprKind::Literal { value, written } => Ok(Scalar::Constant(Rc::new(Constant {
                ty: self.scalar_type(expr.ty)?.clone(),
                value: value.clone(),
                written: written.as_deref().cloned(),
                span: Some(expr.span.clone()),
            }))
            .into()),
            ExprKind::Object(object) => self.object(*object),
            ExprKind::Binary(operator @ (BinaryOp::AndThen | BinaryOp::OrElse), left, right) => {
                self.short_circuit(*operator == BinaryOp::OrElse, left, right)
            }
            ExprKind::In { value, choices } => self.membership(value, choices).map(Into::into),
            ExprKind::Constrain { value, subtype } => match self.defined(value)? {
                Symbolic::Scalar(value) => self.check_range(value, *subtype).map(Into::into),
                composite => self.slide(composite, *subtype),
            },
            ExprKind::If { condition, then, otherwise } => {
                let condition = self.scalar(condition)?;
                self.branch(&condition, |it| it.expression(then), |it| it.expression(otherwise))
            }
            ExprKind::Case(case) => self.case(case, Self::expression),
            ExprKind::Block { statements, value } => {
                self.statements(statements)?;
                let value = self.expression(value)?;
                self.forget(statements);
                Ok(value)
            }
            ExprKind::Call(call) => self.call(call),
            ExprKind::Raise(raise) => self.raise(raise).map(|()| self.filler(expr.ty)),
            _ => self.composite_expression(expr),
        }
    }

    /// Stands for the value of an expression that has raised.
    pub fn filler(&self, ty: TypeId) -> Symbolic {
        self.program.scalar(ty).map_or(Symbolic::Unused, |ty| Scalar::filler(ty).into())
    }

    pub fn raise(&mut self, raise: &Raise) -> Translated<()> {
        if raise.exception != ExceptionId::CONSTRAINT_ERROR {
            return Err(self.lacks("exceptions other than Constraint_Error"));
        }
        self.fail()
    }

    /// `decisive` is the value of `left` that makes `right` needless.
    fn short_circuit(
        &mut self,
        decisive: bool,
        left: &'p Expr,
        right: &'p Expr,
    ) -> Translated<Symbolic> {
        let left = self.scalar(left)?;
        let decided = Scalar::constant(&self.type_of(&left), decisive.into()).into();
        if decisive {
            self.branch(&left, |_| Ok(decided), |this| this.expression(right))
        } else {
            self.branch(&left, |this| this.expression(right), |_| Ok(decided))
        }
    }

    fn membership(&mut self, value: &'p Expr, choices: &'p [Choice]) -> Translated<Scalar> {
        let (ty, value) = (value.ty, self.defined(value)?);
        let is_literal = |expr: &Expr| matches!(expr.kind, ExprKind::Literal { .. });
        let mut found = Scalar::truth(false);
        for choice in choices {
            let cannot_raise = match choice {
                Choice::Value(other) => is_literal(other),
                Choice::Range(range) => is_literal(&range.low) && is_literal(&range.high),
                Choice::Subtype(_) => true,
            };
            found = if cannot_raise {
                let matches = self.matches(&value, ty, choice)?;
                self.either(found, matches)?
            } else {
                let is_found = |_: &mut Self| Ok(Scalar::truth(true).into());
                let found =
                    self.branch(&found, is_found, |it| Ok(it.matches(&value, ty, choice)?.into()));
                self.expect_scalar(found?)?
            };
        }
        Ok(found)
    }

    fn matches(&mut self, value: &Symbolic, ty: TypeId, choice: &'p Choice) -> Translated<Scalar> {
        match choice {
            Choice::Value(other) => {
                self.defined(other).and_then(|other| self.primitive_equal(value, &other, ty))
            }
            Choice::Range(range) => {
                let (value, range) = (self.expect_scalar(value.clone())?, self.range(range)?);
                self.within(&value, &range)
            }
            Choice::Subtype(subtype) => self.satisfies(value, *subtype),
        }
    }

    /// A case expression or statement, whose arms `arm` translates.
    pub fn case<T>(
        &mut self,
        case: &'p Case<T>,
        arm: fn(&mut Self, &'p T) -> Translated<Symbolic>,
    ) -> Translated<Symbolic> {
        let selector = self.scalar(&case.selector)?;
        let values = self.positions(&selector);
        match &case.arms[..] {
            // A defensive `others` often raises what a kernel cannot.
            [rest @ .., (_, last)] if covers(case, &values) => {
                self.arms(&selector, rest, last, arm)
            }
            all => self.arms(&selector, all, &case.otherwise, arm),
        }
    }

    fn arms<T>(
        &mut self,
        selector: &Scalar,
        arms: &'p [(Vec<Interval>, T)],
        otherwise: &'p T,
        arm: fn(&mut Self, &'p T) -> Translated<Symbolic>,
    ) -> Translated<Symbolic> {
        let [(intervals, body), rest @ ..] = arms else { return arm(self, otherwise) };
        let ty = self.type_of(selector);
        let mut is_covered = Scalar::truth(false);
        for interval in intervals {
            let bounds = [interval.start(), interval.end()];
            let bounds = bounds.map(|bound: &BigInt| Scalar::position(&ty, bound));
            let is_within = self.within(selector, &bounds)?;
            is_covered = self.either(is_covered, is_within)?;
        }
        self.branch(&is_covered, |it| arm(it, body), |it| it.arms(selector, rest, otherwise, arm))
    }
}

/// Whether the choices, which are disjoint, leave none of `values` to `others`.
fn covers<T>(case: &Case<T>, values: &fixlift_ir::Interval) -> bool {
    let covered = case.arms.iter().flat_map(|(intervals, _)| intervals).map(|it| {
        let count: BigInt = it.end().min(&values.max) - it.start().max(&values.min) + 1;
        count.max(BigInt::ZERO)
    });
    covered.sum::<BigInt>() == values.count()
}
