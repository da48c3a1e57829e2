//! Moving between regions, and entering declarations into them (RM 8.3).

use super::state::{Declared, Entity, Failed, RegionId, Scope, Visibility, made_alike};
use super::{Resolved, Resolver};
use crate::syntax::Ident;
use crate::{Diagnostic, quote};

impl Resolver {
    pub fn visibility(&self) -> Visibility<'_> {
        Visibility::new(&self.scopes, &self.callables, &self.types, &self.program)
    }

    /// Runs `step` inside `region`.
    pub fn inside<T>(&mut self, region: RegionId, step: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.enter(region);
        let result = step(self);
        self.scopes.leave();
        result
    }

    /// Runs `step` at another place.
    pub fn seeing<T>(&mut self, scope: &Scope, step: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scopes.switch_to(scope.clone());
        let result = step(self);
        self.scopes.switch_to(outer);
        result
    }

    /// Runs `step` inside a new region.
    pub fn nested<T>(&mut self, name: Option<&Ident>, step: impl FnOnce(&mut Self) -> T) -> T {
        let region = self.scopes.new_region(name);
        self.inside(region, step)
    }

    /// Runs `step`, a part of the declaration of `name`, in which that name is hidden (RM 8.3).
    pub fn declaring<T>(&mut self, name: &Ident, step: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scopes.begin_declaration(name);
        let result = step(self);
        self.scopes.end_declaration(name, outer);
        result
    }

    /// Declares `name` in the innermost region.
    pub fn declare(&mut self, name: &Ident, entity: Entity) -> Resolved<()> {
        self.budget.spend(self.scopes.declared_here(name).len(), &name.span)?;
        let is_implicit = entity.as_callable().is_some_and(|id| self.callables[id].is_implicit);
        match self.visibility().clash(name, &entity) {
            None => self.scopes.add(name, entity),
            Some(_) if is_implicit => {}
            Some(Declared { entity: Entity::Poisoned { cause, .. }, .. }) => {
                return Err(cause.clone());
            }
            Some(_) if self.context.is_in_instance() && entity.is_overloadable() => {
                return Err(made_alike(&name.span));
            }
            Some(earlier) => {
                let message = format!("{} is declared twice", quote(name.span.text()));
                return Err(Diagnostic::illegal(&name.span, message)
                    .related(&earlier.span, "first declared here")
                    .help("give one of them another name; letter case does not count"));
            }
        }
        Ok(())
    }

    /// Makes `name` carry `cause`, in place of its homographs in the innermost region.
    pub fn poison(&mut self, name: &Ident, cause: &Diagnostic, is_overloadable: bool) {
        self.poison_as(Failed::Other, name, cause, is_overloadable);
    }

    pub fn poison_as(
        &mut self,
        kind: Failed,
        name: &Ident,
        cause: &Diagnostic,
        is_overloadable: bool,
    ) {
        let poisoned = |kind| Entity::Poisoned { cause: cause.clone(), is_overloadable, kind };
        let Some(earlier) = self.scopes.declared_here(name).last().filter(|_| !is_overloadable)
        else {
            return self.scopes.add(name, poisoned(kind));
        };
        let earlier = earlier.entity.clone();
        let kind = match earlier {
            Entity::Callable(id) if self.callables[id].is_declared() => Failed::Unit,
            Entity::Package(_) | Entity::Generic(_) => Failed::Unit,
            Entity::Poisoned { kind: earlier, .. } if earlier != Failed::Other => earlier,
            _ => kind,
        };
        self.scopes.redefine(name, poisoned(kind));
        if let Entity::Subtype(subtype) = earlier {
            self.types.poison_first_subtype(self.type_of(subtype), subtype, cause);
        }
    }
}
