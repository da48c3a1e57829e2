//! Type declarations, and the completion of incomplete and private ones (RM 3.2.1, 3.10.1, 7.3).

use fixlift_ir::Span;

use crate::Diagnostic;
use crate::resolve::state::{Entity, PartialView};
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{Aspect, Ident, TypeDeclaration, TypeDefinition};
use crate::typed::{Constraint, Subtype, TypeId, TypeKind};

impl Resolver {
    pub fn type_declaration(
        &mut self,
        declaration: &TypeDeclaration,
        aspects: &[Aspect],
    ) -> Resolved<()> {
        let name = &declaration.name;
        let completed = self.awaiting_completion(name);
        let ty = match completed {
            Some(ty) => ty,
            None => {
                let ty = self.new_type(name.span.text(), &name.span);
                self.declare(name, Entity::Subtype(self.types[ty].first))?;
                ty
            }
        };
        let was_definite = completed.is_some_and(|ty| self.is_definite(self.types[ty].first));
        self.types[ty].has_unknown_discriminants = declaration.has_unknown_discriminants;
        self.define(ty, declaration, aspects)?;
        self.check_depth(ty, &name.span)?;
        self.types[ty].awaits_completion = matches!(
            declaration.definition,
            TypeDefinition::Incomplete | TypeDefinition::Private { .. }
        );
        if completed.is_some() && !self.types[ty].awaits_completion {
            self.complete(ty, name, was_definite)?;
        }
        self.type_aspects(ty, aspects)
    }

    fn awaiting_completion(&self, name: &Ident) -> Option<TypeId> {
        let Entity::Subtype(subtype) = self.scopes.declared_here(name).last()?.entity else {
            return None;
        };
        let info = &self.types[self.type_of(subtype)];
        if info.awaits_completion && info.first == subtype {
            Some(self.type_of(subtype))
        } else {
            None
        }
    }

    fn define(
        &mut self,
        ty: TypeId,
        declaration: &TypeDeclaration,
        aspects: &[Aspect],
    ) -> Resolved<()> {
        let span = &declaration.name.span;
        let discriminants = &declaration.discriminants;
        match &declaration.definition {
            TypeDefinition::Unsupported(construct) => Err(construct.into()),
            TypeDefinition::Incomplete => self.define_partial(ty, discriminants),
            TypeDefinition::Private { is_limited } => {
                require(
                    self.scopes.innermost().is_in_visible_part(),
                    span,
                    "a private type belongs in the visible part of a package",
                )?;
                self.types.make_private(ty, self.scopes.here(), *is_limited);
                self.define_partial(ty, discriminants)
            }
            TypeDefinition::Record { is_limited, components } => {
                self.types.make_record(ty, *is_limited);
                self.define_record(ty, discriminants, components)
            }
            TypeDefinition::Derived(_) if !discriminants.is_empty() => {
                Err(Diagnostic::unsupported(span, "new discriminants on a derived type"))
            }
            _ if !discriminants.is_empty() => Err(Diagnostic::illegal(
                span,
                "only a record or a private type can have discriminants",
            )),
            TypeDefinition::Derived(parent) => self.define_derived(ty, parent),
            TypeDefinition::Array(array) => self.define_array(ty, array),
            TypeDefinition::Access { designated, is_general, is_constant } => {
                self.types[ty].is_general = *is_general || *is_constant;
                self.types[ty].designates_constant = *is_constant;
                let designated = self.subtype_indication(designated)?;
                self.program[ty].kind = TypeKind::Access(designated);
                Ok(())
            }
            TypeDefinition::AccessSubprogram { parameters, result } => {
                let profile = self.profile(parameters, result.as_ref())?;
                self.program[ty].kind = TypeKind::AccessSubprogram(profile);
                Ok(())
            }
            scalar => self.define_scalar_type(ty, &declaration.name, scalar, aspects),
        }
    }

    fn complete(&mut self, ty: TypeId, name: &Ident, was_definite: bool) -> Resolved<()> {
        let (here, ordinal) = (self.scopes.here(), self.scopes.next_ordinal());
        if let Some(PartialView { is_limited, .. }) = self.types.complete_private(ty, here, ordinal)
        {
            let is_private_part = self.scopes[here].is_past_visible_part();
            require(is_private_part, &name.span, "the full type belongs in the private part")?;
            let stays_definite = !was_definite || self.is_definite(self.types[ty].first);
            require(
                stays_definite,
                &name.span,
                "the full type of this private type must be constrained",
            )?;
            let may_be_copied = is_limited || !self.is_limited(ty);
            require(
                may_be_copied,
                &name.span,
                "the full type is limited, but the private type is not",
            )?;
        }
        self.refresh_subtypes(ty, &name.span)
    }

    /// Gives the subtypes that merely rename the first subtype of `ty` its new properties.
    pub fn refresh_subtypes(&mut self, ty: TypeId, span: &Span) -> Resolved<()> {
        self.budget.spend(self.program.subtypes.len() / 64, span)?;
        let first_id = self.types[ty].first;
        let first = self.program[first_id].clone();
        for subtype in self.program.subtypes[first_id.0 + 1..].iter_mut().filter(|it| it.ty == ty) {
            if subtype.constraint == Constraint::None || first.scalar.is_some() {
                let scalar = first.scalar.as_ref().map(|scalar| scalar.renamed(&subtype.name));
                *subtype = Subtype { name: subtype.name.clone(), scalar, ..first.clone() };
            }
        }
        Ok(())
    }

    pub(super) fn component_types(&self, ty: TypeId) -> Vec<TypeId> {
        match &self.program[ty].kind {
            TypeKind::Array(array) => vec![self.type_of(array.component)],
            TypeKind::Record(record) => {
                record.fields.iter().map(|it| self.type_of(it.subtype)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Reports the types of the innermost region, from `start` on, that lack a full declaration.
    pub fn check_types_completed(&mut self, start: TypeId, may_wait: bool) {
        for cause in self.types.poison_incomplete(self.scopes.here(), start, may_wait) {
            self.errors.report(&cause);
        }
    }
}
