//! The template: a generic's text, resolved once with placeholders for its formals (RM 12.3).
//!
//! In an instance a formal type *is* its actual, so overloads that differ in the text can look alike
//! there: a formal `"<"` would capture a comparison of indices. The template settles which
//! declaration each call means, and `bindings.rs` holds every instance to that. All else that it
//! makes belongs to a subprogram that is never called.

use std::collections::HashSet;
use std::mem;

use fixlift_ir::{self as ir, BigInt, Rational};

use crate::resolve::state::{CurrentBody, Entity, Generic, GenericId};
use crate::resolve::{Resolved, Resolver};
use crate::syntax::{
    self, ComponentList, Formal, FormalDefault, FormalScalar, Ident, TypeDeclaration,
    TypeDefinition,
};
use crate::typed::{Block, Body, ObjectKind, Profile, SubprogramId};

impl Resolver {
    /// Resolves the template of a generic and of those that it declares, unless that has been done.
    pub(super) fn resolve_template(&mut self, id: GenericId) {
        let name = self.generics[id].name().clone();
        // The predefined library has no such overloads, and sees none of the user's.
        if self.is_predefined(&name.span) || self.generics.has_template(&name) {
            return;
        }
        self.generics.begin_template(&name);
        let generic = self.generics[id].clone();
        let owner = self.add_subprogram(&name, Profile::default(), Body::Block(Block::default()));
        let (errors, policy) = (mem::take(&mut self.errors), self.policy);
        let first_inner = self.generics.next_id();
        let (resolved, _) = self.in_body(CurrentBody::within(Some(owner)), |this| {
            this.collect(|this| this.template(&generic))
        });
        let errors = mem::replace(&mut self.errors, errors).into_list();
        self.policy = policy;
        if let Some(cause) = errors.into_iter().chain(resolved.err()).next() {
            self.generics.fail_template(&name, cause);
        }
        self.generics.since(first_inner).for_each(|inner| self.resolve_template(inner));
        self.empty_bodies_within(owner);
    }

    fn template(&mut self, generic: &Generic) -> Resolved<()> {
        let name = generic.name();
        self.budget.spend(16 + generic.scope().depth(), &name.span)?;
        let region = self.instance_region(generic, name, true);
        self.in_instance(generic.scope(), |this| {
            let mut formals = generic.formals().iter();
            this.inside(region, |this| formals.try_for_each(|formal| this.placeholder(formal)))
        })?;
        self.nested(None, |this| this.instance(generic, name, region))
    }

    fn placeholder(&mut self, formal: &Formal) -> Resolved<()> {
        match formal {
            Formal::Object(object) => {
                object.names.iter().try_for_each(|name| self.placeholder_object(name, object))
            }
            Formal::Type(declaration) => {
                let ty = self.types.next_id();
                self.placeholder_type(declaration)?;
                self.types[ty].is_formal = true;
                Ok(())
            }
            Formal::Subprogram { specification, default } => {
                if let FormalDefault::Name(default) = default {
                    let result = specification.result.as_ref();
                    let profile = self.profile(&specification.parameters, result)?;
                    self.renamed_target(default, &profile)?;
                }
                self.subprogram_declaration(specification).map(drop)
            }
            Formal::Other(clause) => self.declaration(clause),
        }
    }

    fn placeholder_object(&mut self, name: &Ident, formal: &syntax::Parameter) -> Resolved<()> {
        let subtype = self.subtype_mark(&formal.mark)?;
        let default = formal.default.as_ref().map(|it| self.value_of(it, subtype)).transpose()?;
        let (kind, is_constant) = (ObjectKind::Declared(default), formal.mode == syntax::Mode::In);
        let object = self.new_object(name.span.text(), subtype, kind, is_constant, &name.span);
        self.declare(name, Entity::Object(object))
    }

    fn placeholder_type(&mut self, formal: &TypeDeclaration) -> Resolved<()> {
        let is_limited = match formal.definition {
            TypeDefinition::Formal(class) => return self.placeholder_scalar(formal, class),
            TypeDefinition::Private { is_limited } => is_limited,
            TypeDefinition::Incomplete => true,
            _ => return self.type_declaration(formal, &[]),
        };
        // A private type, whose full view is nowhere visible. Only a scalar one has a `'Size`.
        let ty = self.types.next_id();
        if formal.discriminants.is_empty() {
            self.placeholder_scalar(formal, FormalScalar::Discrete)?;
        } else {
            let components = ComponentList::default();
            let definition = TypeDefinition::Record { is_limited, components };
            self.type_declaration(&TypeDeclaration { definition, ..formal.clone() }, &[])?;
        }
        self.types.make_private(ty, self.scopes.new_region(None), is_limited);
        Ok(())
    }

    fn placeholder_scalar(
        &mut self,
        formal: &TypeDeclaration,
        class: FormalScalar,
    ) -> Resolved<()> {
        let (name, span) = (formal.name.span.text(), &formal.name.span);
        let ty = self.new_type(name, span);
        self.define_scalar(ty, roomy_scalar(class, name));
        self.declare(&formal.name, Entity::Subtype(self.types[ty].first))
    }

    /// Nothing calls these, and a body that is missing or unusable would be reported.
    fn empty_bodies_within(&mut self, owner: SubprogramId) {
        let mut within = HashSet::from([owner]);
        for (index, subprogram) in self.program.subprograms.iter_mut().enumerate().skip(owner.0) {
            if subprogram.parent.is_some_and(|parent| within.contains(&parent)) {
                within.insert(SubprogramId(index));
                subprogram.body = Body::Block(Block::default());
            }
        }
    }
}

fn roomy_scalar(class: FormalScalar, name: &str) -> ir::Subtype {
    let power = |exponent: i32| Rational::from(BigInt::from(2)).pow(exponent);
    let subtype = match class {
        FormalScalar::Discrete => ir::Subtype::enumeration(name, vec!["A".into(), "B".into()]),
        FormalScalar::SignedInteger => ir::Subtype::signed(name, i128::MIN, i128::MAX),
        FormalScalar::Modular => ir::Subtype::modular(name, BigInt::from(1) << 64),
        FormalScalar::Float => ir::Subtype::float(name, 15),
        FormalScalar::OrdinaryFixed => {
            ir::Subtype::ordinary(name, power(-64), None, -power(63), power(63))
        }
        FormalScalar::Decimal => ir::Subtype::decimal(name, 18, 38),
    };
    subtype.expect("these are within the limits")
}
