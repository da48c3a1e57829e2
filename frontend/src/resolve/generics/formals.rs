//! Generic formals, and the matching of their actuals (RM 12.4, 12.5, 12.6).

use crate::resolve::expressions::bind_arguments;
use crate::resolve::state::{Entity, Generic, RegionId, Scope, Site};
use crate::resolve::types::Class;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{
    self, Expr, ExprKind, Formal, FormalDefault, FormalScalar, Ident, Instantiation, Specification,
    TypeDeclaration, TypeDefinition,
};
use crate::typed::{Constraint, ObjectKind, SubtypeId, TypeId};
use crate::{Diagnostic, quote};

/// The actual of one formal, and the scope of the instantiation that it belongs to.
struct Actual<'a> {
    expr: Option<&'a Expr>,
    scope: &'a Scope,
    instance: &'a Ident,
}

fn formal_names(formal: &Formal) -> &[Ident] {
    match formal {
        Formal::Object(object) => &object.names,
        Formal::Type(declaration) => std::slice::from_ref(&declaration.name),
        Formal::Subprogram { specification, .. } => std::slice::from_ref(&specification.name),
        Formal::Other(_) => &[],
    }
}

/// The ancestor of a formal derived type, or if that is one too, its ancestor in turn.
fn ancestor_of<'a>(formal: &'a TypeDeclaration, all: &'a [Formal]) -> Option<&'a Expr> {
    let parent_of = |formal: &'a TypeDeclaration| match &formal.definition {
        TypeDefinition::Derived(parent) => Some(&parent.mark),
        _ => None,
    };
    let types = all.iter().filter_map(|it| if let Formal::Type(it) = it { Some(it) } else { None });
    let earlier = types.rev().skip_while(|it| it.name.span != formal.name.span).skip(1);
    Some(earlier.fold(parent_of(formal)?, |ancestor, other| match &ancestor.kind {
        ExprKind::Identifier(name) if name.key == other.name.key => {
            parent_of(other).unwrap_or(ancestor)
        }
        _ => ancestor,
    }))
}

impl Resolver {
    /// Declares each formal in `region`, as a view of its actual.
    pub(super) fn bind_formals(
        &mut self,
        generic: &Generic,
        instantiation: &Instantiation,
        region: RegionId,
    ) -> Resolved<()> {
        let (formals, instance) = (generic.formals(), &instantiation.name);
        let names: Vec<_> = formals.iter().flat_map(formal_names).map(|it| &*it.key).collect();
        let mut actuals =
            bind_arguments(&names, &instantiation.actuals, &instantiation.generic.span)?
                .into_iter();
        let scope = self.scopes.current().clone();
        let mut bind = |this: &mut Self, formal: &Formal| {
            let mut next = || Actual { expr: actuals.next().flatten(), scope: &scope, instance };
            match formal {
                Formal::Object(object) => object
                    .names
                    .iter()
                    .try_for_each(|name| this.formal_object(name, object, &next())),
                Formal::Type(declaration) => this.formal_type(declaration, formals, &next()),
                Formal::Subprogram { specification, default } => {
                    this.formal_subprogram(specification, default, &next())
                }
                Formal::Other(clause) => this.declaration(clause),
            }
        };
        self.in_instance(generic.scope(), |this| {
            this.inside(region, |this| formals.iter().try_for_each(|formal| bind(this, formal)))
        })
    }

    fn formal_object(
        &mut self,
        name: &Ident,
        formal: &syntax::Parameter,
        actual: &Actual,
    ) -> Resolved<()> {
        let (text, subtype) = (name.span.text(), self.subtype_mark(&formal.mark)?);
        require(
            formal.mode != syntax::Mode::Out,
            &name.span,
            "a formal object cannot have the mode `out`",
        )?;
        let object = if formal.mode == syntax::Mode::InOut {
            let (expr, ty) = (actual.required(name)?, self.type_of(subtype));
            let variable = self.seeing(actual.scope, |this| this.variable(expr, Some(ty)))?;
            self.renaming(text, variable, &name.span)
        } else {
            let value = match (actual.expr, &formal.default) {
                (None, Some(default)) => self.value_of(default, subtype)?,
                _ => self
                    .seeing(actual.scope, |this| this.value_of(actual.required(name)?, subtype))?,
            };
            let object =
                self.new_object(text, subtype, ObjectKind::Declared(Some(value)), true, &name.span);
            self.note_static(object);
            object
        };
        self.declare(name, Entity::Object(object))
    }

    fn formal_subprogram(
        &mut self,
        specification: &Specification,
        default: &FormalDefault,
        actual: &Actual,
    ) -> Resolved<()> {
        let (name, steps) = (&specification.name, self.budget.steps());
        let profile = self.profile(&specification.parameters, specification.result.as_ref())?;
        let default_cost = self.budget.steps() - steps;
        let target = match (actual.expr, default) {
            (None, FormalDefault::Name(default)) => self.renamed_target(default, &profile)?,
            (None, FormalDefault::Null) => {
                let id = self.subprogram_declaration(specification)?;
                self.subprogram_body(id, specification, &syntax::Completion::Null);
                return Ok(());
            }
            (None, FormalDefault::Box) => {
                let namesake =
                    Expr { kind: ExprKind::Identifier(name.clone()), span: name.span.clone() };
                let site = Site::of_default(&name.span, &actual.instance.span);
                (self.seeing(actual.scope, |this| this.target_at(site, &namesake, &profile)))
                    .map_err(|error| error.related(&actual.instance.span, "for this instance"))?
            }
            _ => self.seeing(actual.scope, |this| {
                this.renamed_target(actual.required(name)?, &profile)
            })?,
        };
        self.declare_callable(name, profile, target, default_cost).map(drop)
    }

    fn formal_type(
        &mut self,
        formal: &TypeDeclaration,
        all: &[Formal],
        actual: &Actual,
    ) -> Resolved<()> {
        let mark = actual.required(&formal.name)?;
        let subtype = self.seeing(actual.scope, |this| this.subtype_mark(mark))?;
        let ty = self.type_of(subtype);
        let is_private = self.seeing(actual.scope, |this| this.is_private(ty));
        if !is_private {
            self.require_complete(ty, &mark.span)?;
        }
        self.types.freeze(ty);
        self.scopes.add_actual_type(ty, !is_private);
        if let Some(demand) = self.unmet_demand(formal, subtype)? {
            let message =
                format!("the actual for {} must be {demand}", quote(formal.name.span.text()));
            return Err(Diagnostic::illegal(&mark.span, message)
                .related(&formal.name.span, "declared here"));
        }
        self.declare(&formal.name, Entity::Subtype(subtype))?;
        self.budget.spend(all.len() / 16, &mark.span)?;
        ancestor_of(formal, all).map_or(Ok(()), |ancestor| self.inherit_from_ancestor(ancestor, ty))
    }

    /// A formal derived type has its ancestor's subprograms, whatever the actual has (RM 12.5.1).
    fn inherit_from_ancestor(&mut self, ancestor: &Expr, ty: TypeId) -> Resolved<()> {
        let ancestor = self.subtype_mark(ancestor).map(|it| self.type_of(it))?;
        let own = self.types[ty].primitives.clone();
        let result = self.inherit_primitives(ancestor, ty);
        self.types[ty].primitives = own;
        result
    }

    /// What `formal` demands of its actual and `actual` is not (RM 12.5).
    fn unmet_demand(
        &mut self,
        formal: &TypeDeclaration,
        actual: SubtypeId,
    ) -> Resolved<Option<&'static str>> {
        let ty = self.type_of(actual);
        let (is_met, demand) = match &formal.definition {
            TypeDefinition::Formal(class) => {
                let class = formal_class(*class);
                ((class.contains)(self, ty), class.name)
            }
            TypeDefinition::Private { is_limited: false } if self.is_limited(ty) => {
                (false, "a type that is not limited")
            }
            TypeDefinition::Private { .. } if formal.discriminants.is_empty() => {
                (formal.has_unknown_discriminants || self.is_definite(actual), "a definite subtype")
            }
            TypeDefinition::Private { .. } => {
                let names = formal.discriminants.iter().flat_map(|it| &it.names);
                let own = self.discriminants(ty);
                if names
                    .clone()
                    .zip(own)
                    .any(|(name, own)| !own.name.eq_ignore_ascii_case(&name.key))
                {
                    return Err(Diagnostic::unsupported(
                        &formal.name.span,
                        "discriminants that the actual type names otherwise",
                    ));
                }
                (names.count() == own.len(), "a type with as many discriminants")
            }
            TypeDefinition::Incomplete => (true, ""),
            TypeDefinition::Derived(ancestor) => {
                let ancestor = self.subtype_mark(&ancestor.mark).map(|it| self.type_of(it))?;
                (self.types[ancestor].root == self.types[ty].root, "derived from the same type")
            }
            TypeDefinition::Array(array) => (
                self.is_array_like(array, actual)?,
                "an array with the same indices and components",
            ),
            TypeDefinition::Access { designated, .. } => {
                let designated = self.subtype_mark(&designated.mark)?;
                (
                    self.designated(ty).is_some_and(|it| self.statically_match(it, designated)),
                    "an access to the same subtype",
                )
            }
            TypeDefinition::AccessSubprogram { parameters, result } => {
                let profile = self.profile(parameters, result.as_ref())?;
                let conforms = self
                    .designated_profile(ty)
                    .is_some_and(|it| self.are_mode_conformant(it, &profile));
                (conforms, "an access to subprograms with the same profile")
            }
            TypeDefinition::Unsupported(construct) => return Err(construct.into()),
            _ => {
                return Err(Diagnostic::illegal(
                    &formal.name.span,
                    "a formal type cannot be defined so",
                ));
            }
        };
        Ok(if is_met { None } else { Some(demand) })
    }

    fn is_array_like(
        &mut self,
        formal: &syntax::ArrayDefinition,
        actual: SubtypeId,
    ) -> Resolved<bool> {
        let indices = formal
            .indexes
            .iter()
            .map(|mark| self.subtype_mark(mark))
            .collect::<Resolved<Vec<_>>>()?;
        let component = self.subtype_mark(&formal.component.mark)?;
        let is_constrained = self.program[actual].constraint != Constraint::None;
        let types =
            |indices: &[SubtypeId]| indices.iter().map(|it| self.type_of(*it)).collect::<Vec<_>>();
        Ok(self.array(self.type_of(actual)).is_some_and(|array| {
            is_constrained == formal.is_constrained
                && types(&array.indices) == types(&indices)
                && self.statically_match(array.component, component)
        }))
    }
}

impl<'a> Actual<'a> {
    fn required(&self, formal: &Ident) -> Resolved<&'a Expr> {
        self.expr.ok_or_else(|| {
            let message =
                format!("this instance needs an actual for {}", quote(formal.span.text()));
            Diagnostic::illegal(&self.instance.span, message).related(&formal.span, "declared here")
        })
    }
}

fn formal_class(class: FormalScalar) -> Class {
    match class {
        FormalScalar::Discrete => Class::DISCRETE,
        FormalScalar::SignedInteger => Class {
            name: "a signed integer type",
            contains: |this, ty| this.is_integer(ty) && !this.is_modular(ty),
        },
        FormalScalar::Modular => Class { name: "a modular type", contains: Resolver::is_modular },
        FormalScalar::Float => {
            Class { name: "a floating-point type", contains: Resolver::is_float }
        }
        FormalScalar::OrdinaryFixed => Class {
            name: "an ordinary fixed-point type",
            contains: |this, ty| this.is_fixed(ty) && !this.is_decimal(ty),
        },
        FormalScalar::Decimal => Class { name: "a decimal type", contains: Resolver::is_decimal },
    }
}
