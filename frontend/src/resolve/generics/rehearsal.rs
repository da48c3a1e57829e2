//! Resolves a generic's text once with its formals as types and subprograms of their own (RM 12.3).
//!
//! In an instance a formal type *is* its actual, so overloads that differ in the text can look alike
//! there: a formal `"<"` would capture a comparison of indices. The rehearsal settles which
//! declaration each call means, and `bindings.rs` holds every instance to that. All else that it
//! makes belongs to a subprogram that is never called.

use std::collections::HashSet;
use std::mem;

use fixlift_ir::{self as ir, BigInt, Rational};

use super::Generic;
use crate::resolve::entity::{Entity, GenericId};
use crate::resolve::scope::FOREVER;
use crate::resolve::types::Veil;
use crate::resolve::{Frame, Resolved, Resolver};
use crate::syntax::{
    self, ComponentList, Formal, FormalDefault, FormalScalar, Ident, TypeDeclaration,
    TypeDefinition,
};
use crate::typed::{Block, Body, ObjectKind, Profile, SubprogramId, TypeId};

impl Resolver {
    /// Rehearses a generic and those that it declares, unless that has been done.
    pub(super) fn rehearse(&mut self, id: GenericId) {
        let name = self.generics[id.0].name().clone();
        // The predefined library has no such overloads, and sees none of the user's.
        if self.is_predefined(&name.span) || self.bindings.flaws.contains_key(&name.span) {
            return;
        }
        self.bindings.flaws.insert(name.span.clone(), None);
        let generic = self.generics[id.0].clone();
        let stage = self.add_subprogram(&name, Profile::default(), Body::Block(Block::default()));
        let frame = Frame { subprogram: Some(stage), ..Frame::default() };
        let (errors, policy) =
            (mem::take(&mut self.errors), (self.checks_assertions, self.ghosts.are_checked));
        let first_inner = self.generics.len();
        let resolved = self.with(
            |it| &mut it.frame,
            frame,
            |this| this.collect(|this| this.with_stand_ins(&generic)),
        );
        let errors = mem::replace(&mut self.errors, errors);
        (self.checks_assertions, self.ghosts.are_checked) = policy;
        self.bindings.flaws.insert(name.span, errors.into_iter().chain(resolved.err()).next());
        (first_inner..self.generics.len()).for_each(|inner| self.rehearse(GenericId(inner)));
        self.empty_bodies_within(stage);
    }

    fn with_stand_ins(&mut self, generic: &Generic) -> Resolved<()> {
        let name = generic.name();
        self.spend(16 + generic.scope.len(), &name.span)?;
        let region = self.instance_region(generic, name);
        self.region_mut(region).instance.as_mut().expect("it is an instance's").is_rehearsal = true;
        self.in_instance(&generic.scope, |this| {
            let mut formals = generic.text.formals.iter();
            this.inside(region, |this| formals.try_for_each(|formal| this.stand_in(formal)))
        })?;
        self.nested(None, |this| this.instance(generic, name, region))
    }

    fn stand_in(&mut self, formal: &Formal) -> Resolved<()> {
        match formal {
            Formal::Object(object) => {
                object.names.iter().try_for_each(|name| self.stand_in_object(name, object))
            }
            Formal::Type(declaration) => {
                let ty = TypeId(self.program.types.len());
                self.stand_in_type(declaration)?;
                self.info_mut(ty).is_formal = true;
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

    fn stand_in_object(&mut self, name: &Ident, formal: &syntax::Parameter) -> Resolved<()> {
        let subtype = self.subtype_mark(&formal.mark)?;
        let default = formal.default.as_ref().map(|it| self.value_of(it, subtype)).transpose()?;
        let (kind, is_constant) = (ObjectKind::Declared(default), formal.mode == syntax::Mode::In);
        let object = self.new_object(name.span.text(), subtype, kind, is_constant, &name.span);
        self.declare(name, Entity::Object(object))
    }

    fn stand_in_type(&mut self, formal: &TypeDeclaration) -> Resolved<()> {
        let is_limited = match formal.definition {
            TypeDefinition::Formal(class) => return self.stand_in_scalar(formal, class),
            TypeDefinition::Private { is_limited } => is_limited,
            TypeDefinition::Incomplete => true,
            _ => return self.type_declaration(formal, &[]),
        };
        // A private type, whose full view is nowhere visible. Only a scalar one has a `'Size`.
        let ty = TypeId(self.program.types.len());
        if formal.discriminants.is_empty() {
            self.stand_in_scalar(formal, FormalScalar::Discrete)?;
        } else {
            let components = ComponentList::default();
            let definition = TypeDefinition::Record { is_limited, components };
            self.type_declaration(&TypeDeclaration { definition, ..formal.clone() }, &[])?;
        }
        let veil = Veil { region: self.new_region(None), lifted_at: FOREVER, is_limited };
        self.info_mut(ty).veils.push(veil);
        self.info_mut(ty).limited_parts.extend(is_limited.then_some(ty));
        Ok(())
    }

    fn stand_in_scalar(&mut self, formal: &TypeDeclaration, class: FormalScalar) -> Resolved<()> {
        let (name, span) = (formal.name.span.text(), &formal.name.span);
        let ty = self.new_type(name, span);
        self.define_scalar(ty, roomy_scalar(class, name));
        self.declare(&formal.name, Entity::Subtype(self.info(ty).first))
    }

    /// Nothing calls these, and a body that is missing or unusable would be reported.
    fn empty_bodies_within(&mut self, stage: SubprogramId) {
        let mut within = HashSet::from([stage]);
        for (index, subprogram) in self.program.subprograms.iter_mut().enumerate().skip(stage.0) {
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
