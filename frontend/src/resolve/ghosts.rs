//! SPARK's ghost code, which exists only for assertions. Unless those are checked, it is resolved
//! and then left out, as under GNAT's default policy.

use fixlift_ir::Span;

use super::state::{CallableId, Context, Entity, Ghost, Target};
use super::{Resolved, Resolver};
use crate::Diagnostic;
use crate::syntax::{
    Completion, Declaration, DeclarationKind as Kind, Expr, ExprKind, Specification, Subprogram,
};
use crate::typed::Profile;

impl Resolver {
    /// Resolves `declaration`, which `next` follows in its list.
    pub fn declaration_unless_ghost(
        &mut self,
        declaration: &Declaration,
        next: Option<&Declaration>,
    ) -> Resolved<()> {
        let is_ghost = (!self.policy.runs_ghosts && self.is_marked_ghost(declaration, next)?)
            || self.inherits_ghostliness(declaration);
        self.unless_ghost(is_ghost, |this| this.declaration(declaration))
    }

    /// The pragma follows its declaration, or starts the inside of a package or a body.
    fn is_marked_ghost(
        &mut self,
        declaration: &Declaration,
        next: Option<&Declaration>,
    ) -> Resolved<bool> {
        let unit = if let Kind::Generic(generic) = &declaration.kind {
            &generic.unit
        } else {
            declaration
        };
        let inside = match &unit.kind {
            Kind::Package(package) => &package.visible[..],
            Kind::Subprogram(it) if let Completion::Body(body) = &it.completion => {
                &body.declarations
            }
            _ => &[],
        };
        let pragma = |it: &Declaration| match &it.kind {
            Kind::Pragma(pragma) => {
                Some(&*pragma.name.key == "ghost" && pragma.arguments.is_empty())
            }
            _ => None,
        };
        let mut pragmas = next.and_then(pragma).into_iter().chain(inside.iter().map_while(pragma));
        Ok(pragmas.any(|is_ghost| is_ghost) || self.has_true_aspect(unit, "ghost")?)
    }

    /// Whether `declaration` renames, instantiates or completes a ghost. A name that fails is
    /// reported when the declaration itself is resolved.
    fn inherits_ghostliness(&mut self, declaration: &Declaration) -> bool {
        if self.ghosts.is_empty() {
            return false;
        }
        let completed = |this: &Self, name| {
            this.are_ghosts(this.scopes.declared_here(name).iter().map(|it| &it.entity))
        };
        let denotes = |this: &mut Self, name| {
            let entities = this.denoted(name).ok().flatten();
            entities.is_some_and(|entities| this.are_ghosts(entities.iter()))
        };
        match &declaration.kind {
            Kind::ObjectRenaming { renamed, .. } => self.names_ghost(renamed).unwrap_or(false),
            Kind::Instantiation(instantiation) => denotes(self, &instantiation.generic),
            Kind::Object(object) => completed(self, &object.names[0]),
            Kind::PackageBody { name, .. } => completed(self, name),
            Kind::Subprogram(it) => {
                matches!(&it.completion, Completion::Renaming(renamed) if denotes(self, renamed))
                    || self.completes_ghost(it)
            }
            _ => false,
        }
    }

    fn completes_ghost(&mut self, subprogram: &Subprogram) -> bool {
        let Specification { name, parameters, result, .. } = &subprogram.specification;
        let ghosts: Vec<_> = self.awaiting_body(name).filter(|it| self.calls_ghost(*it)).collect();
        if ghosts.is_empty() {
            return false;
        }
        // Its defaults may name ghosts.
        let profile = self.within(Context { is_ghost: true, ..self.context }, |this| {
            this.profile(parameters, result.as_ref())
        });
        let conforms = |own: Profile| {
            ghosts
                .iter()
                .any(|it| self.visibility().are_type_conformant(&self.callables[*it].profile, &own))
        };
        profile.is_ok_and(conforms)
    }

    /// Whether there are some, and all are ghosts.
    fn are_ghosts<'a>(&self, mut entities: impl ExactSizeIterator<Item = &'a Entity>) -> bool {
        entities.len() > 0
            && entities.all(|entity| match entity {
                Entity::Object(id) => self.ghosts.contains(Ghost::Object(*id)),
                Entity::Package(region) => self.ghosts.contains(Ghost::Package(*region)),
                Entity::Generic(id) => self.ghosts.contains(Ghost::Generic(*id)),
                Entity::Callable(id) => self.calls_ghost(*id),
                _ => false,
            })
    }

    /// Whether `variable` is a ghost object, or a part of one.
    pub fn names_ghost(&mut self, mut variable: &Expr) -> Resolved<bool> {
        if self.ghosts.is_empty() {
            return Ok(false);
        }
        loop {
            if let Some(object) = self.as_object(variable)? {
                return Ok(self.ghosts.contains(Ghost::Object(object)));
            }
            match &variable.kind {
                ExprKind::Apply { prefix, .. }
                | ExprKind::Selected { prefix, .. }
                | ExprKind::Dereference(prefix) => variable = prefix,
                _ => return Ok(false),
            }
        }
    }

    pub fn calls_ghost(&self, callee: CallableId) -> bool {
        matches!(self.ultimate_target(self.callables[callee].target), Target::Subprogram(id)
            if self.ghosts.contains(Ghost::Subprogram(id)))
    }

    /// Nothing has elaborated a ghost, so other code must not use one.
    pub fn require_no_ghost(&self, is_ghost: bool, span: &Span) -> Resolved<()> {
        if is_ghost && !self.context.is_ghost {
            return Err(Diagnostic::unsupported(span, "a ghost entity outside ghost code")
                .help("only ghost code and assertions can use it"));
        }
        Ok(())
    }

    /// Runs `step`, and drops what it emits if that `is_ghost` code among other code. The inside of a
    /// ghost function stays whole, so that it can be a kernel.
    pub fn unless_ghost(
        &mut self,
        is_ghost: bool,
        step: impl FnOnce(&mut Self) -> Resolved<()>,
    ) -> Resolved<()> {
        if !is_ghost || self.context.is_ghost {
            return step(self);
        }
        self.within(Context { is_ghost: true, ..self.context }, |this| this.collect(step)).map(drop)
    }
}
