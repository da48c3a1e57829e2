//! Record aggregates (RM 4.3.1).

use fixlift_ir::Span;

use super::arrays::split_others;
use super::node;
use crate::resolve::state::Operand;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Association, ExprKind as Syntax};
use crate::typed::{Bound, Bounds, Constraint, Expr, ExprKind, Field, SubtypeId, TypeId};
use crate::{Diagnostic, quote};

impl Resolver {
    pub(super) fn record_aggregate(
        &mut self,
        associations: &[Association],
        ty: TypeId,
        span: &Span,
    ) -> Resolved<Operand> {
        let (given, others) = split_others(associations)?;
        let count = self.visible_fields(ty).len();
        self.budget.spend(count + self.types[ty].default_cost, span)?;
        let (positional, named) =
            given.split_at(given.iter().take_while(|it| it.choices.is_empty()).count());
        let mut named = self.named_components(named, ty)?;
        let mut positional = positional.iter().map(|it| &it.value);
        let (mut values, mut discriminants) = (Vec::new(), Vec::new());
        for (index, named) in named.iter_mut().enumerate() {
            let field = self.visible_fields(ty)[index].clone();
            if !self.is_present(&field, &values)? {
                continue;
            }
            let name = quote(&field.name);
            let value = match (positional.next(), named.take()) {
                (Some(_), Some(again)) => {
                    return Err(Diagnostic::illegal(&again.span, format!("{name} is given twice")));
                }
                (by_position, by_name) => by_position.or(by_name).or(others),
            };
            let value = value.ok_or_else(|| {
                Diagnostic::illegal(span, format!("component {name} needs a value"))
            })?;
            let mut value = self.component_value(value, field, &discriminants)?;
            if index < self.discriminants(ty).len() {
                let (own, span) = (value.ty, value.span.clone());
                let bound = self.bound(value);
                value = self.bound_expr(&bound, own, &span);
                discriminants.push(bound);
            }
            values.push((index, value));
        }
        if let Some(extra) = positional.next().or(named.into_iter().flatten().next()) {
            return Err(Diagnostic::illegal(
                &extra.span,
                "the record has no component for this value",
            ));
        }
        Ok(node(ExprKind::Record(values), ty, span).into())
    }

    /// For each field of `ty`, the value that is given under its name.
    fn named_components<'a>(
        &mut self,
        named: &'a [Association],
        ty: TypeId,
    ) -> Resolved<Vec<Option<&'a syntax::Expr>>> {
        let mut values = vec![None; self.visible_fields(ty).len()];
        for Association { choices, value } in named {
            require(
                !choices.is_empty(),
                &value.span,
                "a positional component cannot follow a named one",
            )?;
            for choice in choices {
                let text = quote(choice.span.text());
                let index = if let Syntax::Identifier(name) = &choice.kind {
                    self.field_index(ty, name)
                } else {
                    None
                };
                let index = index.ok_or_else(|| {
                    Diagnostic::illegal(
                        &choice.span,
                        format!("{} has no component {text}", self.type_name(ty)),
                    )
                })?;
                require(
                    values[index].replace(value).is_none(),
                    &choice.span,
                    &format!("{text} is given twice"),
                )?;
            }
        }
        Ok(values)
    }

    /// Whether the discriminants among `values` select the variant that holds `field`.
    fn is_present(&self, field: &Field, values: &[(usize, Expr)]) -> Resolved<bool> {
        for condition in &field.conditions {
            let mut discriminant = &values[condition.discriminant].1;
            if let ExprKind::Constrain { value, .. } = &discriminant.kind {
                discriminant = value;
            }
            let position = discriminant.position().ok_or_else(|| {
                Diagnostic::illegal(
                    &discriminant.span,
                    "a discriminant that selects a variant must be static here",
                )
            })?;
            if !condition.values.iter().any(|it| it.contains(position)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn component_value(
        &mut self,
        value: &syntax::Expr,
        field: Field,
        discriminants: &[Bound],
    ) -> Resolved<Expr> {
        let subtype = self.for_discriminants(field.subtype, discriminants);
        match (&value.kind, field.default) {
            (Syntax::Box, Some(default)) => Ok(default),
            (Syntax::Box, None) => self.default_value(subtype, &value.span),
            _ => self.value_of(value, subtype),
        }
    }

    /// The subtype of a component, in a record that has these discriminants.
    fn for_discriminants(&mut self, subtype: SubtypeId, discriminants: &[Bound]) -> SubtypeId {
        if !self.is_per_object(subtype) {
            return subtype;
        }
        let known = |bound: &Bound| match bound {
            Bound::Discriminant(index) => discriminants[*index].clone(),
            _ => bound.clone(),
        };
        let range = |it: &Bounds| Bounds { low: known(&it.low), high: known(&it.high) };
        let constraint = match &self.program[subtype].constraint {
            Constraint::Index(bounds) => Constraint::Index(bounds.iter().map(range).collect()),
            Constraint::Discriminants(values) => {
                Constraint::Discriminants(values.iter().map(known).collect())
            }
            other => other.clone(),
        };
        self.reconstrained(subtype, constraint)
    }
}
