//! Array type definitions (RM 3.6), and what arrays and records share.

use std::collections::BTreeSet;

use fixlift_ir::Span;

use super::class::Class;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{ArrayDefinition, SubtypeIndication};
use crate::typed::{ArrayType, Constraint, Expr, ExprKind, Item, Row, SubtypeId, TypeId, TypeKind};
use crate::{Diagnostic, with_stack};

impl Resolver {
    pub fn define_array(&mut self, ty: TypeId, array: &ArrayDefinition) -> Resolved<()> {
        let mut indices = Vec::new();
        for index in &array.indexes {
            let subtype = if array.is_constrained {
                self.discrete_subtype(index)?
            } else {
                self.subtype_mark(index)?
            };
            self.require_class(self.type_of(subtype), Class::DISCRETE, &index.span)?;
            indices.push(subtype);
        }
        let component = self.component_subtype(&array.component)?;
        self.types[ty].default_cost =
            self.types[self.type_of(component)].default_cost + indices.len();
        if array.is_constrained {
            let bounds = indices.iter().map(|index| self.bounds(*index)).collect();
            let first = self.types[ty].first;
            self.program[first].constraint = Constraint::Index(bounds);
        }
        let declared_constrained = array.is_constrained;
        self.set_structure(
            ty,
            TypeKind::Array(ArrayType { indices, component, declared_constrained }),
        );
        Ok(())
    }

    pub(super) fn set_structure(&mut self, ty: TypeId, kind: TypeKind) {
        if matches!(&kind, TypeKind::Array(array) if array.indices.len() == 1) {
            self.types.note_vector(ty);
        }
        self.program[ty].kind = kind;
        let mut parts = self.types[ty].limited_parts.clone();
        for component in self.component_types(ty) {
            parts.extend(&self.types[component].limited_parts);
        }
        parts.sort();
        parts.dedup();
        self.types[ty].limited_parts = parts;
        let components = self.component_types(ty);
        let within =
            components.iter().flat_map(|it| self.types[*it].unfinished_parts.iter().chain([it]));
        let unfinished: BTreeSet<_> =
            within.copied().filter(|it| self.types[*it].awaits_completion).collect();
        self.types[ty].unfinished_parts = unfinished.into_iter().collect();
    }

    pub(super) fn component_subtype(
        &mut self,
        indication: &SubtypeIndication,
    ) -> Resolved<SubtypeId> {
        let subtype = self.subtype_indication(indication)?;
        let ty = self.type_of(subtype);
        if self.types[ty].partial_views.is_empty() {
            self.require_complete(ty, &indication.span)?;
        }
        self.require_definite(subtype, &indication.span)?;
        self.budget.spend(
            (self.types[ty].limited_parts.len()
                + self.types[ty].unfinished_parts.len()
                + self.types[ty].default_cost)
                / 64,
            &indication.span,
        )?;
        Ok(subtype)
    }

    pub fn require_complete(&self, ty: TypeId, span: &Span) -> Resolved<()> {
        let is_defined = !matches!(self.program[ty].kind, TypeKind::Opaque);
        let message = format!("{} is used before its full declaration ends", self.type_name(ty));
        require(is_defined && !self.types[ty].awaits_completion, span, &message)
    }

    /// Checks that `ty` and the types of its components, to any depth, are fully declared.
    pub fn require_complete_parts(&self, ty: TypeId, span: &Span) -> Resolved<()> {
        let parts = self.types[ty].unfinished_parts.iter().chain([&ty]);
        parts.clone().try_for_each(|it| self.types.check_usable(*it))?;
        parts
            .filter(|it| self.types[**it].awaits_completion)
            .try_for_each(|it| self.require_complete(*it, span))
    }

    /// Whether an object of `subtype` can be made without an initial value (RM 3.3).
    pub fn is_definite(&self, subtype: SubtypeId) -> bool {
        let ty = self.type_of(subtype);
        let needs_constraint = self.program.array(ty).is_some()
            || self.discriminants(ty).iter().any(|it| it.default.is_none())
            || self.types[ty].has_unknown_discriminants;
        !needs_constraint || self.program[subtype].constraint != Constraint::None
    }

    pub fn require_definite(&self, subtype: SubtypeId, span: &Span) -> Resolved<()> {
        if self.is_definite(subtype) {
            return Ok(());
        }
        let message = format!("{} is unconstrained", self.type_name(self.type_of(subtype)));
        Err(Diagnostic::illegal(span, message)
            .help("give its bounds or discriminants in parentheses"))
    }

    /// The initial value that `Default_Value` or `Default_Component_Value` gives to an object.
    pub fn implicit_initial_value(&self, subtype: SubtypeId, span: &Span) -> Option<Expr> {
        let ty = self.type_of(subtype);
        let default = self.types[ty].default.clone();
        let Some(array) = self.program.array(ty) else {
            return default.map(|default| self.constrain(default, subtype));
        };
        let component = default
            .or_else(|| with_stack(|| self.implicit_initial_value(array.component, span)))?;
        let fill = |item| Row { others: Some(Box::new(item)), ..Row::default() };
        let innermost = fill(Item::Component(component));
        let row = array.indices[1..].iter().fold(innermost, |row, _| fill(Item::Row(row)));
        let kind =
            ExprKind::Array { bounds: self.index_ranges(subtype, span)?, row: Box::new(row) };
        Some(Expr { kind, ty, span: span.clone() })
    }
}
