//! Holds the calls in an instance to the declarations that they mean in the generic's own text.

use crate::resolve::state::{Binding, CallableId, Entity, Site, Target, made_alike, poison_among};
use crate::resolve::{Resolved, Resolver};

impl Resolver {
    /// Whether `site` is known to mean a declaration, and no predefined operator.
    pub fn is_bound_to_declaration(&self, site: &Site) -> bool {
        matches!(self.generics.binding(site), Binding::Declaration(_))
    }

    /// Those of the visible `entities` that `site` can mean, or else the hidden ones.
    pub fn bound_among(
        &self,
        site: &Site,
        key: &str,
        mut entities: Vec<Entity>,
    ) -> Resolved<Vec<Entity>> {
        let declaration = match self.generics.binding(site) {
            Binding::Unbound => return Ok(entities),
            Binding::Predefined => {
                entities
                    .retain(|it| it.as_callable().is_none_or(|id| self.is_inherited_equality(id)));
                return Ok(entities);
            }
            Binding::Declaration(name) => name,
        };
        let is_meant = |it: &Entity| {
            it.as_callable().is_some_and(|id| self.callables[id].span == *declaration)
        };
        let mut meant: Vec<_> = entities.iter().filter(|it| is_meant(it)).cloned().collect();
        if meant.is_empty() {
            meant.extend(self.visibility().in_scope(key).filter(|it| is_meant(it)).cloned());
        }
        if meant.is_empty() {
            meant.extend(
                self.visibility().potentially_use_visible(key).into_iter().filter(is_meant),
            );
        }
        if meant.is_empty() {
            return Err(poison_among(&entities).unwrap_or_else(|| made_alike(site.name())));
        }
        Ok(meant)
    }

    /// The predefined `"="` of a formal type is the one that an actual record type declares, and so
    /// is that of a type derived from it (RM 4.5.2).
    fn is_inherited_equality(&self, id: CallableId) -> bool {
        let callable = &self.callables[id];
        let operands = self.parameter_types(&callable.profile);
        matches!(&*callable.key, "\"=\"" | "\"/=\"")
            && matches!(callable.target, Target::Through(_))
            && callable.is_implicit
            && operands.iter().all(|ty| self.program.record(*ty).is_some())
    }

    /// Tells that `site` calls `callee`, or a predefined operator. A template notes that; an
    /// instance must have it from there.
    pub fn bind(&mut self, site: Site, callee: Option<CallableId>) -> Resolved<()> {
        let Some(instance) = self.current_instance() else { return Ok(()) };
        if !self.generics.has_template(&instance.generic)
            || self.generics.binding(&site) != Binding::Unbound
        {
            return Ok(());
        }
        if !instance.is_template {
            return Err(self.generics.why_unbound(&instance.generic, &site));
        }
        self.generics.bind(site, callee.map(|id| self.callables[id].span.clone()));
        Ok(())
    }
}
