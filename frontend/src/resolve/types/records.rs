//! Record type definitions and discriminant parts (RM 3.7, 3.8).

use std::collections::HashMap;
use std::sync::Arc;

use fixlift_ir::Span;

use crate::resolve::state::Entity;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{Component, ComponentList, VariantPart};
use crate::typed::{
    Bound, Constraint, Field, RecordType, SubtypeId, TypeId, TypeKind, VariantCondition,
};
use crate::{Diagnostic, quote, with_stack};

/// The fields of a record under construction.
#[derive(Default)]
struct Fields {
    list: Vec<Field>,
    indices: HashMap<Arc<str>, usize>,
}

impl Resolver {
    /// Defines an incomplete or private view, which shows at most its discriminants.
    pub(super) fn define_partial(
        &mut self,
        ty: TypeId,
        discriminants: &[Component],
    ) -> Resolved<()> {
        match discriminants {
            [] => Ok(()),
            _ => self.define_record(ty, discriminants, &ComponentList::default()),
        }
    }

    pub(super) fn define_record(
        &mut self,
        ty: TypeId,
        discriminants: &[Component],
        components: &ComponentList,
    ) -> Resolved<()> {
        let steps = self.budget.steps();
        let record = self.nested(None, |this| {
            let mut fields = Fields::default();
            this.discriminant_part(discriminants, &mut fields)?;
            let discriminants = fields.list.len();
            this.check_same_discriminants(ty, &fields.list)?;
            this.component_list(components, &[], &mut fields)?;
            Resolved::Ok(RecordType {
                discriminants,
                fields: fields.list,
                indices: fields.indices,
                equality: this.types[ty].equality,
            })
        })?;
        self.types[ty].default_cost = self.budget.steps() - steps;
        self.set_structure(ty, TypeKind::Record(record));
        Ok(())
    }

    fn discriminant_part(
        &mut self,
        discriminants: &[Component],
        fields: &mut Fields,
    ) -> Resolved<()> {
        for discriminant in discriminants {
            let span = &discriminant.subtype.span;
            let is_mark = discriminant.subtype.constraint.is_none();
            require(is_mark, span, "a discriminant cannot have a constraint; declare a subtype")?;
            self.component(discriminant, &[], fields)?;
            let ty = self.type_of(fields.list[fields.list.len() - 1].subtype);
            if self.is_access(ty) {
                return Err(Diagnostic::unsupported(span, "discriminants of an access type"));
            }
            require(self.is_discrete(ty), span, "a discriminant must have a discrete type")?;
            let agrees = discriminant.default.is_some() == discriminants[0].default.is_some();
            require(agrees, span, "either every discriminant has a default, or none has")?;
        }
        let names = discriminants.iter().flat_map(|it| &it.names);
        for (index, name) in names.enumerate() {
            self.declare(
                name,
                Entity::Discriminant(index, self.type_of(fields.list[index].subtype)),
            )?;
        }
        Ok(())
    }

    /// Checks that a full declaration repeats the discriminants of its partial view.
    fn check_same_discriminants(&self, ty: TypeId, full: &[Field]) -> Resolved<()> {
        let partial = self.discriminants(ty);
        let conforms = |(partial, full): (&Field, &Field)| {
            partial.name.eq_ignore_ascii_case(&full.name)
                && self.statically_match(partial.subtype, full.subtype)
        };
        let are_same = partial.len() == full.len() && partial.iter().zip(full).all(conforms);
        let message = "the full declaration of this type has other discriminants";
        require(partial.is_empty() || are_same, &self.types[ty].span, message)
    }

    fn component_list(
        &mut self,
        list: &ComponentList,
        conditions: &[VariantCondition],
        fields: &mut Fields,
    ) -> Resolved<()> {
        for component in &list.components {
            self.component(component, conditions, fields)?;
        }
        list.variant_part
            .as_ref()
            .map_or(Ok(()), |part| self.variant_part(part, conditions, fields))
    }

    fn component(
        &mut self,
        component: &Component,
        conditions: &[VariantCondition],
        fields: &mut Fields,
    ) -> Resolved<()> {
        for name in &component.names {
            let message = format!("the record already has a component {}", quote(name.span.text()));
            let earlier = fields.indices.insert(name.key.clone(), fields.list.len());
            require(earlier.is_none(), &name.span, &message)?;
            let uses = self.types.discriminant_uses();
            let subtype =
                self.declaring(name, |this| this.component_subtype(&component.subtype))?;
            self.check_discriminant_uses(
                subtype,
                self.types.discriminant_uses() - uses,
                &component.subtype.span,
            )?;
            self.budget.spend(
                1 + conditions.iter().map(|it| it.values.len()).sum::<usize>(),
                &name.span,
            )?;
            let default = match &component.default {
                Some(default) => Some(self.default_expression(default, subtype)?),
                None => self.implicit_initial_value(subtype, &name.span),
            };
            let (name, conditions) = (name.span.text().to_owned(), conditions.to_vec());
            fields.list.push(Field { name, subtype, default, conditions });
        }
        Ok(())
    }

    /// Checks that each of the `uses` of discriminants in a component's subtype stands alone (RM 3.8).
    fn check_discriminant_uses(
        &self,
        subtype: SubtypeId,
        uses: usize,
        span: &Span,
    ) -> Resolved<()> {
        let bounds = match &self.program[subtype].constraint {
            Constraint::Index(ranges) => ranges.iter().flat_map(|it| [&it.low, &it.high]).collect(),
            Constraint::Discriminants(values) => values.iter().collect(),
            Constraint::None | Constraint::Range(_) => Vec::new(),
        };
        let alone = bounds.iter().filter(|it| matches!(it, Bound::Discriminant(_))).count();
        require(
            uses <= alone,
            span,
            "a discriminant can only be a whole index bound, or the value of another discriminant",
        )
    }

    fn variant_part(
        &mut self,
        part: &VariantPart,
        conditions: &[VariantCondition],
        fields: &mut Fields,
    ) -> Resolved<()> {
        let name = &part.discriminant;
        let Some(&Entity::Discriminant(discriminant, _)) =
            self.scopes.declared_here(name).last().map(|it| &it.entity)
        else {
            let message =
                format!("{} is not a discriminant of this record", quote(name.span.text()));
            return Err(Diagnostic::illegal(&name.span, message));
        };
        let choices: Vec<_> =
            part.variants.iter().map(|variant| variant.choices.as_slice()).collect();
        let values =
            self.covering_choices(&choices, fields.list[discriminant].subtype, &name.span)?;
        for (variant, values) in part.variants.iter().zip(values) {
            let conditions = [conditions, &[VariantCondition { discriminant, values }]].concat();
            with_stack(|| self.component_list(&variant.body, &conditions, fields))?;
        }
        Ok(())
    }
}
