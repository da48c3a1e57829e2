//! Generic units (RM 12).
//!
//! Each instantiation resolves the generic's text anew, in the scope that the generic had, with its
//! formals standing for the actuals. Its template, resolved first, settles what its calls mean.

mod bindings;
mod formals;
mod nonstatic;
mod template;

use std::sync::Arc;

use super::state::{
    Context, Entity, Generic, GenericId, Ghost, Instance, RegionId, Scope, before_body, kind_of,
};
use super::{Resolved, Resolver, require};
use crate::Diagnostic;
use crate::syntax::{
    self, Declaration, DeclarationKind as Kind, Formal, Ident, Instantiation, Specification,
    UnitKind,
};

/// How deeply instances may lie within each other.
const DEEPEST_INSTANCE: usize = 64;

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
        let scope = self.scopes.frozen();
        let generic = Generic::new(text, scope, self.has_true_aspect(&text.unit, "no_return")?);
        let id = self.generics.next_id();
        self.declare(generic.name(), Entity::Generic(id))?;
        self.ghosts.note(Ghost::Generic(id), self.context);
        self.generics.add(generic);
        Ok(())
    }

    pub fn generic_body(&mut self, id: GenericId, body: &Declaration) -> Resolved<()> {
        self.generics.set_body(id, body, self.scopes.frozen())
    }

    pub fn instantiation(&mut self, instantiation: &Instantiation) -> Resolved<()> {
        let Instantiation { kind, name, generic: generic_name, .. } = instantiation;
        let select = |it: &Entity| if let Entity::Generic(id) = it { Some(*id) } else { None };
        let id = self.named(generic_name, "a generic unit", select)?;
        let generic = self.generics[id].clone();
        self.budget.spend(16 + generic.scope().depth(), &name.span)?;
        let fits = *kind == kind_of(generic.unit());
        require(fits, &generic_name.span, "this generic unit is of another kind")?;
        if self.context.instance_depth >= DEEPEST_INSTANCE {
            let message =
                format!("instances lie more than {DEEPEST_INSTANCE} deep within each other");
            return Err(Diagnostic::limit(&name.span, message));
        }
        self.generics.note_instance(id, name);
        self.resolve_template(id);
        let region = self.instance_region(&generic, name, false);
        self.bind_formals(&generic, instantiation, region)?;
        self.instance(&generic, name, region)
    }

    /// The region for the formals and the text of the instance `name`.
    fn instance_region(&mut self, generic: &Generic, name: &Ident, is_template: bool) -> RegionId {
        let instance = Instance {
            generic: generic.name().clone(),
            span: name.span.clone(),
            full_name: self.scopes.full_name(name),
            actual_types: Vec::new(),
            is_template,
        };
        let is_package = kind_of(generic.unit()) == UnitKind::Package;
        self.scopes.new_instance(if is_package { Some(name) } else { None }, instance)
    }

    /// Declares the instance `name`, whose `region` has its formals.
    fn instance(&mut self, generic: &Generic, name: &Ident, region: RegionId) -> Resolved<()> {
        self.scopes.end_formals(region);
        match &generic.unit().kind {
            Kind::Package(package) => self.package_instance(generic, package, name, region),
            Kind::Subprogram(it) => {
                self.subprogram_instance(generic, &it.specification, name, region)
            }
            _ => unreachable!("the parser reads a package or a subprogram"),
        }
    }

    /// The instance or template whose text is being resolved.
    fn current_instance(&self) -> Option<&Instance> {
        if self.context.is_in_instance() { self.scopes.innermost_instance() } else { None }
    }

    /// Runs `step` on a generic's text, which sees `scope`.
    fn in_instance<T>(&mut self, scope: &Scope, step: impl FnOnce(&mut Self) -> T) -> T {
        self.within(self.context.of_instance(), |this| this.seeing(scope, step))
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
        let own_name = self.scopes.new_region(None);
        self.inside(own_name, |this| this.declare(generic.name(), Entity::Package(region)))?;
        self.in_instance(generic.scope(), |this| {
            this.within(Context { is_in_body: false, ..this.context }, |this| {
                this.inside(own_name, |this| this.package_specification(package, region));
            });
        });
        if let Some((Declaration { kind: Kind::PackageBody { body: Some(body), .. }, .. }, scope)) =
            generic.body()
        {
            self.in_instance(scope, |this| {
                this.within(Context { is_in_body: true, ..this.context }, |this| {
                    this.inside(own_name, |this| this.package_body(region, body));
                });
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
        let (body, body_scope) = generic.body().ok_or_else(|| before_body(name))?;
        let inner = self.in_instance(generic.scope(), |this| {
            this.inside(region, |this| this.subprogram_declaration(specification))
        })?;
        let subprogram = self.as_subprogram(inner);
        if generic.is_nonreturning() {
            self.subprograms.forbid_return(subprogram);
        }
        self.in_instance(body_scope, |this| this.inside(region, |this| this.declaration(body)))?;
        let view = self.callables[inner].clone();
        require(
            !self.subprograms.awaits_body(subprogram),
            &body.span,
            "this body does not repeat its generic declaration's parameters",
        )?;
        name.span.text().clone_into(&mut self.program[subprogram].name);
        self.program[subprogram].span = name.span.clone();
        self.declare_callable(name, view.profile.as_ref().clone(), view.target, view.default_cost)
            .map(drop)
    }
}
