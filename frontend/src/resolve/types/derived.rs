//! Derived types and the subprograms that they inherit (RM 3.4).

use std::rc::Rc;

use fixlift_ir::Span;

use crate::Diagnostic;
use crate::resolve::state::{Callable, CallableId, Entity, Target, TypeInfo};
use crate::resolve::{Resolved, Resolver};
use crate::syntax::{Ident, SubtypeIndication};
use crate::typed::{Profile, TypeId, TypeKind};

impl Resolver {
    pub(super) fn define_derived(
        &mut self,
        ty: TypeId,
        indication: &SubtypeIndication,
    ) -> Resolved<()> {
        let parent_subtype = self.subtype_indication(indication)?;
        let parent = self.type_of(parent_subtype);
        if self.types[parent].awaits_completion && !self.types[parent].partial_views.is_empty() {
            let feature = "deriving from a private type before its full declaration";
            return Err(Diagnostic::unsupported(&indication.span, feature));
        }
        self.require_complete(parent, &indication.span)?;
        self.types.freeze(parent);
        self.inherit_properties(ty, parent);
        self.types[ty].has_narrowed_size |=
            !self.statically_match(parent_subtype, self.types[parent].first);

        let subtype = self.program[parent_subtype].clone();
        match &subtype.scalar {
            Some(scalar) => self.define_scalar(ty, scalar.derive(&self.program[ty].name)),
            None => self.set_structure(ty, self.program[parent].kind.clone()),
        }
        let (first, equality) = (self.types[ty].first, self.types[ty].equality);
        if let TypeKind::Record(record) = &mut self.program[ty].kind {
            record.equality = equality;
        }
        self.program[first].constraint = subtype.constraint;

        self.inherit_primitives(parent, ty)
    }

    fn inherit_properties(&mut self, ty: TypeId, parent: TypeId) {
        let (own, parent) = (self.types[ty].clone(), self.types[parent].clone());
        let is_scalar = self.program.scalar(parent.root).is_some();
        self.types[ty] = TypeInfo {
            partial_views: [own.partial_views, parent.partial_views].concat(),
            limited_parts: [own.limited_parts, parent.limited_parts].concat(),
            default: parent
                .default
                .map(|default| if is_scalar { self.retype(default, ty) } else { default }),
            span: own.span,
            region: own.region,
            first: own.first,
            base: own.base,
            primitives: own.primitives,
            equality: own.equality.or(parent.equality),
            is_frozen: own.is_frozen,
            depth: own.depth,
            containers: own.containers,
            ..parent
        };
    }

    /// Declares for `ty` those primitives of `parent` that are visible here (RM 7.3.1).
    pub fn inherit_primitives(&mut self, parent: TypeId, ty: TypeId) -> Resolved<()> {
        let (span, mut visible) = (self.types[ty].span.clone(), Vec::new());
        for id in self.types[parent].primitives.clone() {
            let Callable { region, key, .. } = &self.callables[id];
            let found = self.visibility().lookup_in(*region, key);
            self.budget.spend(self.scopes.lookup_cost(found.len()), &span)?;
            if found.iter().any(|it| it.as_callable() == Some(id)) {
                visible.push(id);
            }
        }
        visible.into_iter().try_for_each(|primitive| self.inherit(primitive, parent, ty))
    }

    fn inherit(&mut self, primitive: CallableId, parent: TypeId, ty: TypeId) -> Resolved<()> {
        let original = self.callables[primitive].clone();
        self.budget.spend(1 + original.default_cost, &original.span)?;
        let mut profile = Profile::clone(&original.profile);
        let base = self.types[ty].base;
        for parameter in
            profile.parameters.iter_mut().filter(|it| self.type_of(it.subtype) == parent)
        {
            parameter.subtype = base;
            parameter.default = parameter.default.take().map(|default| self.retype(default, ty));
        }
        profile.result =
            profile.result.map(|it| if self.type_of(it) == parent { base } else { it });
        let target = match original.target {
            literal @ Target::Literal(_) => literal,
            _ => Target::Through(primitive),
        };
        let name = Ident { key: original.key.clone(), span: original.span.clone() };
        let (profile, region) = (Rc::new(profile), self.scopes.here());
        let id =
            self.callables.add(Callable { profile, target, region, is_implicit: true, ..original });
        self.declare(&name, Entity::Callable(id))?;
        if self
            .scopes
            .declared_here(&name)
            .last()
            .is_some_and(|it| matches!(it.entity, Entity::Callable(last) if last == id))
        {
            self.types[ty].primitives.push(id);
        }
        Ok(())
    }

    /// Records a new subprogram as a primitive of the types that it operates on (RM 3.2.3).
    pub fn note_primitive(&mut self, id: CallableId, span: &Span) -> Resolved<()> {
        let callable = self.callables[id].clone();
        let is_in_specification = self.scopes[callable.region].is_in_specification();
        let mut types = self.parameter_types(&callable.profile);
        types.extend(self.result_type(&callable.profile));
        types.sort();
        types.dedup();
        for ty in types
            .into_iter()
            .filter(|ty| self.types[*ty].region == callable.region)
            .collect::<Vec<_>>()
        {
            self.budget.spend(self.types[ty].primitives.len() / 256, span)?;
            let overrides = |it: &CallableId| {
                let other = &self.callables[*it];
                other.is_implicit
                    && other.key == callable.key
                    && self.visibility().are_type_conformant(&other.profile, &callable.profile)
            };
            // Only a derived type has inherited subprograms to search.
            let inherited =
                if self.types[ty].root == ty { &[][..] } else { &self.types[ty].primitives };
            if is_in_specification
                || callable.key.starts_with('"')
                || inherited.iter().any(overrides)
            {
                self.types[ty].primitives.push(id);
            }
        }
        Ok(())
    }
}
