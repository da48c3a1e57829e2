//! Ranges, and the membership tests that use them (RM 3.5, 3.6.1, 4.5.2).

use fixlift_ir::Span;

use super::node;
use crate::resolve::state::{Operand, Operands, Shape, order};
use crate::resolve::types::Class;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Association, ExprKind as Syntax, Operator, UnaryOperator};
use crate::typed::{self, ExprKind, SubtypeId, TypeId};
use crate::{Diagnostic, quote};

/// One alternative of a membership test, a case or an aggregate.
pub(in crate::resolve) enum Choice {
    Value(Operand),
    Range(Operands),
}

/// The prefix and the arguments of `expr`, if it is a `'Range`.
fn range_attribute(expr: &syntax::Expr) -> Option<(&syntax::Expr, &[Association])> {
    let (attribute, arguments) = match &expr.kind {
        Syntax::Apply { prefix, arguments } => (&**prefix, arguments.as_slice()),
        _ => (expr, &[][..]),
    };
    match &attribute.kind {
        Syntax::Attribute { prefix, name } if &*name.key == "range" => Some((prefix, arguments)),
        _ => None,
    }
}

impl Resolver {
    /// Whether `expr` is a range or a subtype, rather than a value.
    pub fn is_range(&mut self, expr: &syntax::Expr) -> Resolved<bool> {
        Ok(matches!(expr.kind, Syntax::Range { .. } | Syntax::Subtype(_))
            || range_attribute(expr).is_some()
            || self.as_subtype(expr)?.is_some())
    }

    /// The shapes of a value, or of the values in a range or a subtype.
    pub(super) fn choice_shapes(&mut self, choice: &syntax::Expr) -> Resolved<Vec<Shape>> {
        let subtype = match &choice.kind {
            Syntax::Range { low, high } => {
                let (lows, highs) = (self.shapes_of(low)?, self.shapes_of(high)?);
                let common = self.common_shapes(&[&lows, &highs]);
                if common.is_empty() {
                    let message = format!(
                        "this range goes from {} to {}",
                        self.describe(&lows),
                        self.describe(&highs)
                    );
                    return Err(Diagnostic::illegal(&choice.span, message)
                        .help("both bounds must have one type"));
                }
                return Ok(common);
            }
            Syntax::Subtype(indication) => Some(self.subtype_mark(&indication.mark)?),
            _ => self.as_subtype(choice)?,
        };
        match (subtype, range_attribute(choice)) {
            (Some(subtype), _) => Ok(vec![Shape::Type(self.type_of(subtype))]),
            (None, Some(_)) => Ok(vec![Shape::Type(self.range_operands(choice, None)?.low.ty)]),
            (None, None) => self.shapes_of(choice),
        }
    }

    /// The one type of `class` among `shapes`; the root types are preferred.
    fn sole_type(&self, shapes: &[Shape], class: Class, span: &Span) -> Resolved<TypeId> {
        let types: Vec<_> = shapes.iter().filter_map(|it| it.ty()).collect();
        let fitting: Vec<_> =
            types.iter().copied().filter(|ty| (class.contains)(self, *ty)).collect();
        match (fitting.iter().find(|ty| self.is_universal(**ty)), &fitting[..], types.first()) {
            (Some(ty), ..) | (None, [ty], _) => Ok(*ty),
            (_, [], Some(ty)) => self.require_class(*ty, class, span).map(|()| *ty),
            _ => Err(self.undetermined(span, shapes)),
        }
    }

    /// The bounds of a range or a scalar subtype. Without a type, `L .. H` must be discrete.
    pub fn range_operands(
        &mut self,
        range: &syntax::Expr,
        ty: Option<TypeId>,
    ) -> Resolved<Operands> {
        let span = &range.span;
        let (statements, Operands { low, high }) =
            self.remembering(|this| this.collect(|this| this.bare_range(range, ty)))?;
        if let Some(ty) =
            ty.filter(|ty| *ty != low.ty && !(self.is_universal(*ty) && self.is_integer(low.ty)))
        {
            let message = format!(
                "expected a range of {}, found one of {}",
                self.type_name(ty),
                self.type_name(low.ty)
            );
            return Err(Diagnostic::illegal(span, message));
        }
        Ok(Operands { low: self.preceded(statements, low)?, high })
    }

    fn bare_range(&mut self, range: &syntax::Expr, ty: Option<TypeId>) -> Resolved<Operands> {
        let span = &range.span;
        if let Some((prefix, arguments)) = range_attribute(range) {
            return self.range_attribute(prefix, arguments, span);
        }
        let subtype = match &range.kind {
            Syntax::Range { low, high } => {
                let ty = match ty {
                    Some(ty) => ty,
                    None => {
                        let shapes = self.choice_shapes(range)?;
                        let ty = self.sole_type(&shapes, Class::DISCRETE, span)?;
                        if self.is_universal(ty) { self.standard.integer } else { ty }
                    }
                };
                let mut bound = |it: &syntax::Expr| {
                    Resolved::Ok(Operand { span: it.span.clone(), ..self.operand(it, ty)? })
                };
                return Ok(Operands { low: bound(low)?, high: bound(high)? });
            }
            Syntax::Subtype(indication) => self.subtype_indication(indication)?,
            _ => self.as_subtype(range)?.ok_or_else(|| {
                Diagnostic::illegal(span, format!("expected a range, found {}", quote(span.text())))
                    .help("write `Low .. High`, `A'Range` or the name of a subtype")
            })?,
        };
        self.require_class(self.type_of(subtype), Class::SCALAR, span)?;
        Ok(self.subtype_operands(subtype, span))
    }

    /// The subtype that a discrete subtype definition defines (RM 3.6).
    pub fn discrete_subtype(&mut self, range: &syntax::Expr) -> Resolved<SubtypeId> {
        if let Syntax::Subtype(indication) = &range.kind {
            return self.subtype_indication(indication);
        }
        if let Some(subtype) = self.as_subtype(range)? {
            return Ok(subtype);
        }
        let operands = self.remembering(|this| this.bare_range(range, None))?;
        self.range_subtype(self.types[operands.low.ty].base, operands)
    }

    pub fn choice(&mut self, choice: &syntax::Expr, ty: TypeId) -> Resolved<Choice> {
        if self.is_range(choice)? {
            self.range_operands(choice, Some(ty)).map(Choice::Range)
        } else {
            self.operand(choice, ty).map(Choice::Value)
        }
    }

    fn tested_type(
        &mut self,
        operand: &syntax::Expr,
        choices: &[syntax::Expr],
    ) -> Resolved<TypeId> {
        let mut common = self.shapes_of(operand)?;
        for choice in choices {
            let own = self.choice_shapes(choice)?;
            let shared = self.common_shapes(&[&common, &own]);
            if shared.is_empty() {
                let message =
                    format!("expected {}, found {}", self.describe(&common), self.describe(&own));
                return Err(Diagnostic::illegal(&choice.span, message));
            }
            common = shared;
        }
        self.sole_type(&common, Class::ANY, &operand.span)
    }

    pub(super) fn membership(
        &mut self,
        operand: &syntax::Expr,
        negated: bool,
        choices: &[syntax::Expr],
        span: &Span,
    ) -> Resolved<Operand> {
        let ty = self.tested_type(operand, choices)?;
        let value = self.operand(operand, ty)?;
        let test = match self.scalar(ty) {
            Some(_) => {
                let choices =
                    choices.iter().map(|it| self.choice(it, ty)).collect::<Resolved<_>>()?;
                self.scalar_membership(value, choices, span)?
            }
            None => {
                let value = Box::new(self.materialise(value)?);
                let choices = choices
                    .iter()
                    .map(|it| self.composite_choice(it, ty))
                    .collect::<Resolved<_>>()?;
                node(ExprKind::In { value, choices }, self.standard.boolean, span).into()
            }
        };
        if negated {
            self.apply_operator(
                Operator::Unary(UnaryOperator::Not),
                vec![test],
                self.standard.boolean,
                span,
            )
        } else {
            Ok(test)
        }
    }

    fn composite_choice(&mut self, choice: &syntax::Expr, ty: TypeId) -> Resolved<typed::Choice> {
        let Some(subtype) = self.as_subtype(choice)? else {
            if self.is_limited(ty) && self.types[ty].equality.is_some() {
                let feature = "a membership test by the \"=\" of a limited type";
                return Err(Diagnostic::unsupported(&choice.span, feature));
            }
            require(
                !self.is_limited(ty),
                &choice.span,
                "values of a limited type cannot be compared",
            )?;
            return self.expression(choice, ty).map(typed::Choice::Value);
        };
        Ok(match self.program.scalar(ty) {
            Some(_) => {
                typed::Choice::Range(self.bounds_range(&self.bounds(subtype), ty, &choice.span))
            }
            None => typed::Choice::Subtype(subtype),
        })
    }

    fn scalar_membership(
        &mut self,
        value: Operand,
        choices: Vec<Choice>,
        span: &Span,
    ) -> Resolved<Operand> {
        let known = choices.iter().map(|choice| match choice {
            Choice::Value(other) => Some(order(value.value()?, other.value()?).is_eq()),
            Choice::Range(range) => range
                .values()
                .zip(value.value())
                .map(|((low, high), it)| order(low, it).is_le() && order(it, high).is_le()),
        });
        if let Some(matches) = known.collect::<Option<Vec<_>>>() {
            return Ok(self.truth(matches.contains(&true), span));
        }
        let value = Box::new(self.materialise(value)?);
        let choices = choices.into_iter().map(|choice| match choice {
            Choice::Value(other) => self.materialise(other).map(typed::Choice::Value),
            Choice::Range(range) => self.materialise_range(range).map(typed::Choice::Range),
        });
        Ok(node(
            ExprKind::In { value, choices: choices.collect::<Resolved<_>>()? },
            self.standard.boolean,
            span,
        )
        .into())
    }
}
