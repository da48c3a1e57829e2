//! Generic units (RM 12).
//!
//! Each instantiation resolves the generic's text anew, in the scope that the generic had, with its
//! formals standing for the actuals. A rehearsal before the first one settles what its calls mean.

mod bindings;
mod formals;
mod nonstatic;
mod rehearsal;

use std::sync::Arc;

use fixlift_ir::Span;

pub(super) use self::bindings::{Bindings, Site};
pub(super) use self::nonstatic::Nonstatic;
use super::entity::{Entity, GenericId};
use super::ghosts::Ghost;
use super::scope::{Instance, Open, RegionId};
use super::{Resolved, Resolver, require};
use crate::Diagnostic;
use crate::syntax::{
    self, Declaration, DeclarationKind as Kind, Formal, Ident, Instantiation, Specification,
    UnitKind,
};

/// How deeply instances may lie within each other.
const DEEPEST_INSTANCE: usize = 64;

#[derive(Clone)]
pub(super) struct Generic {
    text: Arc<syntax::Generic>,
    scope: Vec<Open>,
    body: Option<(Declaration, Vec<Open>)>,
    /// An instantiation that came before any body.
    early_instance: Option<Ident>,
    /// Whether it has `No_Return`, which its instances take on.
    pub is_nonreturning: bool,
}

impl Generic {
    pub fn unit(&self) -> &Declaration {
        &self.text.unit
    }

    fn name(&self) -> &Ident {
        self.text.unit.unit_name().expect("the parser reads a package or a subprogram")
    }
}

fn kind_of(unit: &Declaration) -> UnitKind {
    match &unit.kind {
        Kind::Subprogram(it) if it.specification.result.is_some() => UnitKind::Function,
        Kind::Subprogram(_) => UnitKind::Procedure,
        _ => UnitKind::Package,
    }
}

/// Overloads that differ in a generic's text may not differ once its formal types are replaced.
pub(super) fn made_alike(span: &Span) -> Diagnostic {
    Diagnostic::unsupported(span, "overloads that an instance's actual types do not tell apart")
}

fn before_body(instance: &Ident) -> Diagnostic {
    Diagnostic::unsupported(&instance.span, "an instantiation before the generic unit's body")
}

impl Resolver {
    pub fn generic_declaration(&mut self, text: &Arc<syntax::Generic>) -> Resolved<()> {
        for formal in &text.formals {
            if let Formal::Other(Declaration {
                kind: Kind::Unsupported { construct, .. }, ..
            }) = formal
            {
                return Err(construct.into());
            }
        }
        let generic = Generic {
            text: Arc::clone(text),
            scope: self.frozen_scope(),
            body: None,
            early_instance: None,
            is_nonreturning: self.has_true_aspect(&text.unit, "no_return")?,
        };
        self.declare(generic.name(), Entity::Generic(GenericId(self.generics.len())))?;
        self.ghosts.note(Ghost::Generic(GenericId(self.generics.len())));
        self.generics.push(generic);
        Ok(())
    }

    pub fn generic_body(&mut self, id: GenericId, body: &Declaration) -> Resolved<()> {
        let scope = self.frozen_scope();
        let generic = &mut self.generics[id.0];
        let span = &body.unit_name().expect("a body has a name").span;
        require(generic.body.is_none(), span, "this generic unit already has a body")?;
        let fits = kind_of(body) == kind_of(&generic.text.unit);
        require(fits, span, "the generic unit of this name is of another kind")?;
        generic.body = Some((body.clone(), scope));
        generic.early_instance.as_ref().map_or(Ok(()), |instance| Err(before_body(instance)))
    }

    pub fn instantiation(&mut self, instantiation: &Instantiation) -> Resolved<()> {
        let Instantiation { kind, name, generic: generic_name, .. } = instantiation;
        let select = |it: &Entity| if let Entity::Generic(id) = it { Some(*id) } else { None };
        let id = self.named(generic_name, "a generic unit", select)?;
        let generic = self.generics[id.0].clone();
        self.spend(16 + generic.scope.len(), &name.span)?;
        let fits = *kind == kind_of(&generic.text.unit);
        require(fits, &generic_name.span, "this generic unit is of another kind")?;
        if self.instance_depth >= DEEPEST_INSTANCE {
            let message =
                format!("instances lie more than {DEEPEST_INSTANCE} deep within each other");
            return Err(Diagnostic::limit(&name.span, message));
        }
        if generic.body.is_none() {
            self.generics[id.0].early_instance.get_or_insert_with(|| name.clone());
        }
        self.rehearse(id);
        let region = self.instance_region(&generic, name);
        self.bind_formals(&generic, instantiation, region)?;
        self.instance(&generic, name, region)
    }

    /// The region for the formals and the text of the instance `name`.
    fn instance_region(&mut self, generic: &Generic, name: &Ident) -> RegionId {
        let is_package = kind_of(&generic.text.unit) == UnitKind::Package;
        let region = self.new_region(Some(name).filter(|_| is_package));
        self.region_mut(region).instance = Some(Instance {
            generic: generic.name().clone(),
            span: name.span.clone(),
            full_name: self.full_name(name),
            actual_types: Vec::new(),
            is_rehearsal: false,
        });
        region
    }

    /// Declares the instance `name`, whose `region` has its formals.
    fn instance(&mut self, generic: &Generic, name: &Ident, region: RegionId) -> Resolved<()> {
        self.region_mut(region).visible_from = self.moment;
        match &generic.text.unit.kind {
            Kind::Package(package) => self.package_instance(generic, package, name, region),
            Kind::Subprogram(it) => {
                self.subprogram_instance(generic, &it.specification, name, region)
            }
            _ => unreachable!("the parser reads a package or a subprogram"),
        }
    }

    /// Runs `step` on a generic's text, which sees `scope`.
    fn in_instance<T>(&mut self, scope: &[Open], step: impl FnOnce(&mut Self) -> T) -> T {
        self.with(
            |it| &mut it.instance_depth,
            self.instance_depth + 1,
            |this| this.tolerating(true, |this| this.seeing(scope, step)),
        )
    }

    fn seeing<T>(&mut self, scope: &[Open], step: impl FnOnce(&mut Self) -> T) -> T {
        self.with(|it| &mut it.scope, scope.to_vec(), step)
    }

    fn package_instance(
        &mut self,
        generic: &Generic,
        package: &syntax::Package,
        name: &Ident,
        region: RegionId,
    ) -> Resolved<()> {
        self.declare(name, Entity::Package(region))?;
        // Within its own text, a generic's name denotes the instance.
        let own_name = self.new_region(None);
        self.inside(own_name, |this| this.declare(generic.name(), Entity::Package(region)))?;
        self.in_instance(&generic.scope, |this| {
            this.with(
                |it| &mut it.nonstatic.is_in_body,
                false,
                |this| {
                    this.inside(own_name, |this| this.package_specification(package, region));
                },
            );
        });
        if let Some((Declaration { kind: Kind::PackageBody { body: Some(body), .. }, .. }, scope)) =
            &generic.body
        {
            self.in_instance(scope, |this| {
                this.with(
                    |it| &mut it.nonstatic.is_in_body,
                    true,
                    |this| {
                        this.inside(own_name, |this| this.package_body(region, body));
                    },
                );
            });
        }
        Ok(())
    }

    fn subprogram_instance(
        &mut self,
        generic: &Generic,
        specification: &Specification,
        name: &Ident,
        region: RegionId,
    ) -> Resolved<()> {
        let (body, body_scope) = generic.body.as_ref().ok_or_else(|| before_body(name))?;
        let inner = self.in_instance(&generic.scope, |this| {
            this.inside(region, |this| this.subprogram_declaration(specification))
        })?;
        let subprogram = self.as_subprogram(inner);
        self.nonreturning.extend(generic.is_nonreturning.then_some(subprogram));
        self.in_instance(body_scope, |this| this.inside(region, |this| this.declaration(body)))?;
        let view = self.callable(inner).clone();
        require(
            !self.bodiless.contains(&subprogram),
            &body.span,
            "this body does not repeat its generic declaration's parameters",
        )?;
        name.span.text().clone_into(&mut self.program[subprogram].name);
        self.program[subprogram].span = name.span.clone();
        self.declare_callable(name, view.profile.as_ref().clone(), view.target, view.default_cost)
            .map(drop)
    }
}
