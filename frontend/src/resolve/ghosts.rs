//! SPARK's ghost code, which exists only for assertions. Unless those are checked, it is resolved
//! and then left out, as under GNAT's default policy.

use std::collections::HashSet;

use fixlift_ir::Span;

use super::entity::{CallableId, Target};
use super::scope::RegionId;
use super::{Resolved, Resolver};
use crate::Diagnostic;
use crate::syntax::{Declaration, DeclarationKind, Expr, ExprKind};
use crate::typed::{ObjectId, SubprogramId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Ghost {
    Object(ObjectId),
    Subprogram(SubprogramId),
    Package(RegionId),
}

#[derive(Default)]
pub(super) struct Ghosts {
    /// Whether the text being resolved is ghost code.
    pub is_within: bool,
    declared: HashSet<Ghost>,
}

impl Ghosts {
    /// Tells of a new entity, which is a ghost if the text around it is.
    pub fn note(&mut self, entity: Ghost) {
        self.declared.extend(self.is_within.then_some(entity));
    }

    pub fn contains(&self, entity: Ghost) -> bool {
        self.declared.contains(&entity)
    }
}

impl Resolver {
    /// Whether `declaration` has the aspect, or the pragma as the `next` declaration.
    pub fn is_ghost(
        &mut self,
        declaration: &Declaration,
        next: Option<&Declaration>,
    ) -> Resolved<bool> {
        let has_pragma = matches!(next.map(|it| &it.kind), Some(DeclarationKind::Pragma(it))
            if &*it.name.key == "ghost" && it.arguments.is_empty());
        Ok((has_pragma || self.has_true_aspect(declaration, "ghost")?) && !self.checks_assertions)
    }

    /// Whether `variable` is a ghost object, or a part of one.
    pub fn names_ghost(&mut self, mut variable: &Expr) -> Resolved<bool> {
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
        matches!(self.ultimate_target(self.callable(callee).target), Target::Subprogram(id)
            if self.ghosts.contains(Ghost::Subprogram(id)))
    }

    /// Nothing has elaborated a ghost, so other code must not use one.
    pub fn require_no_ghost(&self, is_ghost: bool, span: &Span) -> Resolved<()> {
        if is_ghost && !self.ghosts.is_within {
            return Err(Diagnostic::unsupported(span, "a ghost entity outside ghost code")
                .help("give this declaration the aspect `Ghost` too"));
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
        if !is_ghost || self.ghosts.is_within {
            return step(self);
        }
        self.with(|it| &mut it.ghosts.is_within, true, |this| this.collect(step)).map(drop)
    }
}
