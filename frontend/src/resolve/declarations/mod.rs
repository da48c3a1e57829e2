//! Declarative parts (RM 3.11), and what becomes of a declaration that fails.

mod bodies;
mod body_checks;
mod clauses;
mod forward_aspects;
mod objects;
mod packages;
mod pragmas;
mod renamings;
mod subprograms;
mod unchecked;

use super::state::{Entity, Failed, Use};
use super::{Resolved, Resolver};
use crate::syntax::{
    Declaration, DeclarationKind as Kind, Expr, ExprKind, Ident, TypeDefinition, UnitKind,
};
use crate::typed::Exception;
use crate::{Diagnostic, with_stack};

impl Resolver {
    pub fn declarations(&mut self, declarations: &[Declaration]) {
        let declarations = forward_aspects::as_clauses(declarations);
        for (index, declaration) in declarations.iter().enumerate() {
            self.declaration_before(declaration, &declarations[index + 1..]);
        }
    }

    /// Resolves or rejects a declaration, which `later` follow in its list.
    fn declaration_before(&mut self, declaration: &Declaration, later: &[Declaration]) {
        if let Err(cause) = with_stack(|| self.declaration_unless_ghost(declaration, later.first()))
        {
            let early = forward_aspects::refusal(declaration, later, &cause);
            self.reject(declaration, early.unwrap_or(cause));
        }
    }

    fn reject(&mut self, declaration: &Declaration, cause: Diagnostic) {
        self.poison_declared(declaration, &cause);
        self.fail_body(cause);
    }

    /// The declarations of a body or a block, each of which must be completed there.
    pub fn declarative_part(&mut self, declarations: &[Declaration]) {
        let types = self.types.next_id();
        self.declarations(declarations);
        self.check_types_completed(types, false);
    }

    pub fn declaration(&mut self, declaration: &Declaration) -> Resolved<()> {
        self.budget.spend(1, &declaration.span)?;
        let aspects = &declaration.aspects;
        if !matches!(declaration.kind, Kind::Subprogram(_)) {
            self.check_aspects(declaration)?;
        }
        match &declaration.kind {
            Kind::Type(declaration) => self.type_declaration(declaration, aspects),
            Kind::Subtype { name, indication } => {
                let subtype = self.declaring(name, |this| this.subtype_indication(indication))?;
                let subtype = self.renamed_subtype(subtype, name.span.text());
                self.declare(name, Entity::Subtype(subtype))
            }
            Kind::Number { names, value } => self.number_declaration(names, value),
            Kind::Object(object) => object.names.iter().try_for_each(|name| {
                self.declaring(name, |this| this.object_declaration(name, object))
            }),
            Kind::Exception { names } => names.iter().try_for_each(|name| {
                self.budget.spend(self.scopes.current().depth(), &name.span)?;
                let exception =
                    Exception { name: self.scopes.full_name(name) }.add_to(&mut self.program);
                self.declare(name, Entity::Exception(exception))
            }),
            Kind::ObjectRenaming { name, mark, renamed } => {
                self.declaring(name, |this| this.object_renaming(name, mark.as_ref(), renamed))
            }
            Kind::ExceptionRenaming { name, renamed } => {
                let exception = self.exception_name(renamed)?;
                self.declare(name, Entity::Exception(exception))
            }
            Kind::PackageRenaming { name, renamed } => {
                let package = self.package_name(renamed)?;
                self.declare(name, Entity::Package(package))
            }
            Kind::GenericRenaming { name, renamed } => {
                let generic = self.named(renamed, "a generic unit", |it| {
                    if let Entity::Generic(_) = it { Some(it.clone()) } else { None }
                })?;
                self.declare(name, generic)
            }
            Kind::Subprogram(subprogram) => self.subprogram(subprogram, declaration),
            Kind::Package(package) => self.package_declaration(package),
            Kind::PackageBody { name, body } => {
                self.package_completion(name, body.as_deref(), declaration)
            }
            Kind::Generic(generic) => self.generic_declaration(generic),
            Kind::Instantiation(instantiation) => self.instantiation(instantiation),
            Kind::With(_) => Err(Diagnostic::illegal(
                &declaration.span,
                "a `with` clause belongs before the unit",
            )),
            Kind::Use(names) => names.iter().try_for_each(|name| {
                let package = self.package_name(name)?;
                self.scopes.add_use(Use::Package(package));
                Ok(())
            }),
            Kind::UseType { marks, all } => marks.iter().try_for_each(|mark| {
                let subtype = self.subtype_mark(mark)?;
                self.scopes.add_use(Use::Type { ty: self.type_of(subtype), all: *all });
                Ok(())
            }),
            Kind::AttributeClause { entity, attribute, value } => {
                self.attribute_clause(entity, attribute, value)
            }
            Kind::EnumerationClause { entity, codes } => self.enumeration_clause(entity, codes),
            Kind::RecordClause { entity } => self.subtype_mark(entity).map(drop),
            Kind::Pragma(pragma) => self.pragma(pragma),
            Kind::Unsupported { construct, .. } => Err(construct.into()),
        }
    }

    /// Makes whatever would use a failed declaration fail for the same cause.
    fn poison_declared(&mut self, declaration: &Declaration, cause: &Diagnostic) {
        let mut poison_all =
            |names: &[Ident]| names.iter().for_each(|name| self.poison(name, cause, false));
        match &declaration.kind {
            Kind::Type(declaration) => {
                self.poison(&declaration.name, cause, false);
                if let TypeDefinition::Enumeration(literals) = &declaration.definition {
                    literals.iter().for_each(|literal| self.poison(literal, cause, true));
                }
            }
            Kind::Number { names, .. } | Kind::Exception { names } => poison_all(names),
            Kind::Object(object) => poison_all(&object.names),
            Kind::Subtype { name, .. }
            | Kind::ObjectRenaming { name, .. }
            | Kind::ExceptionRenaming { name, .. } => {
                self.poison(name, cause, false);
            }
            Kind::Subprogram(subprogram) => {
                let name = &subprogram.specification.name;
                self.blame_missing_body(name, cause);
                self.poison_subprogram(name, subprogram.specification.result.is_some(), cause);
            }
            // Its profile is unknown, so it may hide any predefined operator of that symbol.
            Kind::Instantiation(instance) if instance.name.key.starts_with('"') => {
                self.poison_as(Failed::Function, &instance.name, cause, false)
            }
            Kind::Instantiation(instance) if instance.kind != UnitKind::Package => {
                self.poison_subprogram(&instance.name, instance.kind == UnitKind::Function, cause);
            }
            Kind::PackageBody { name, .. } => {
                if let Some(&Entity::Package(region)) =
                    self.scopes.declared_here(name).last().map(|it| &it.entity)
                {
                    self.blame_missing_bodies(region, &|_| cause.clone());
                }
            }
            Kind::Use(_) | Kind::UseType { .. } => {
                self.scopes.add_use(Use::Poisoned(cause.clone()))
            }
            Kind::AttributeClause { entity, .. } | Kind::EnumerationClause { entity, .. } => {
                self.poison_named(entity, cause)
            }
            Kind::Pragma(pragma) => {
                pragma.arguments.iter().take(2).for_each(|it| self.poison_named(&it.value, cause))
            }
            _ => {
                if let Some(name) = declaration.unit_name() {
                    self.poison_as(Failed::Unit, name, cause, false);
                }
            }
        }
    }

    fn poison_subprogram(&mut self, name: &Ident, is_function: bool, cause: &Diagnostic) {
        let kind = if is_function { Failed::Function } else { Failed::Unit };
        self.poison_as(kind, name, cause, true);
    }

    /// Poisons what `name` denotes, if the innermost region declares it.
    fn poison_named(&mut self, name: &Expr, cause: &Diagnostic) {
        let ExprKind::Identifier(name) = &name.kind else { return };
        match self.scopes.declared_here(name).last() {
            Some(declared) if declared.entity.is_overloadable() => {
                self.blame_missing_body(name, cause)
            }
            Some(_) => self.poison(name, cause, false),
            None => {}
        }
    }
}
