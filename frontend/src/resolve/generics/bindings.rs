//! Holds the calls in an instance to the declarations that they mean in the generic's own text.

use std::collections::HashMap;

use fixlift_ir::Span;

use super::made_alike;
use crate::Diagnostic;
use crate::resolve::entity::{CallableId, Entity, Target};
use crate::resolve::scope::Instance;
use crate::resolve::visibility::{last_name, poison_among};
use crate::resolve::{Resolved, Resolver};
use crate::syntax::{Expr, ExprKind};

#[derive(Default)]
pub(in crate::resolve) struct Bindings {
    /// The name in the declaration that each site means; `None` for a predefined operator.
    declarations: HashMap<Site, Option<Span>>,
    /// Each generic whose rehearsal has begun, by its name, with the first error in it.
    pub(super) flaws: HashMap<Span, Option<Diagnostic>>,
}

/// A place that names an overloadable entity.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::resolve) struct Site {
    name: Span,
    /// For the default `is <>`, the instantiation at which it is looked up.
    instance: Option<Span>,
}

impl Site {
    /// That of an operation, a call or a name.
    pub fn of(expr: &Expr) -> Self {
        let name = match &expr.kind {
            ExprKind::Unary { operator_span, .. } | ExprKind::Binary { operator_span, .. } => {
                operator_span
            }
            ExprKind::Apply { prefix, .. } => last_name(prefix).map_or(&prefix.span, |it| &it.span),
            _ => last_name(expr).map_or(&expr.span, |it| &it.span),
        };
        Self { name: name.clone(), instance: None }
    }

    pub(super) fn of_default(formal: &Span, instance: &Span) -> Self {
        Self { name: formal.clone(), instance: Some(instance.clone()) }
    }
}

impl Resolver {
    /// The innermost enclosing instance, if its generic is rehearsed.
    fn rehearsed_instance(&self) -> Option<&Instance> {
        if self.instance_depth == 0 {
            return None;
        }
        let (_, instance) = self.instances().next_back()?;
        self.bindings.flaws.contains_key(&instance.generic.span).then_some(instance)
    }

    /// Whether the formal types here are stand-ins, whose representation means nothing.
    pub fn is_rehearsing(&self) -> bool {
        self.instances().any(|(_, it)| it.is_rehearsal)
    }

    fn binding(&self, site: &Site) -> Option<&Option<Span>> {
        self.bindings.declarations.get(site)
    }

    /// Whether `site` is known to mean a declaration, and no predefined operator.
    pub fn is_bound_to_declaration(&self, site: &Site) -> bool {
        matches!(self.binding(site), Some(Some(_)))
    }

    /// Those of the visible `entities` that `site` can mean, or else the hidden ones.
    pub fn bound_among(
        &self,
        site: &Site,
        key: &str,
        mut entities: Vec<Entity>,
    ) -> Resolved<Vec<Entity>> {
        let Some(binding) = self.binding(site) else { return Ok(entities) };
        let Some(declaration) = binding else {
            entities.retain(|it| it.as_callable().is_none_or(|id| self.is_inherited_equality(id)));
            return Ok(entities);
        };
        let is_meant =
            |it: &Entity| it.as_callable().is_some_and(|id| self.callable(id).span == *declaration);
        let mut meant: Vec<_> = entities.iter().filter(|it| is_meant(it)).cloned().collect();
        if meant.is_empty() {
            let scope = self.scope.iter().rev();
            let declared = scope.flat_map(|it| self.declarations_of(it.region, key, it.until));
            let declared = declared.map(|it| it.entity.clone());
            meant.extend(declared.filter(is_meant));
        }
        if meant.is_empty() {
            meant.extend(self.potentially_use_visible(key).into_iter().filter(is_meant));
        }
        match meant.is_empty() {
            true => Err(poison_among(&entities).unwrap_or_else(|| made_alike(&site.name))),
            false => Ok(meant),
        }
    }

    /// The predefined `"="` of a formal type is the one that an actual record type declares, and so
    /// is that of a type derived from it (RM 4.5.2).
    fn is_inherited_equality(&self, id: CallableId) -> bool {
        let callable = self.callable(id);
        let operands = self.parameter_types(&callable.profile);
        matches!(&*callable.key, "\"=\"" | "\"/=\"")
            && matches!(callable.target, Target::Through(_))
            && callable.is_implicit
            && operands.iter().all(|ty| self.program.record(*ty).is_some())
    }

    /// Tells that `site` calls `callee`, or a predefined operator. A rehearsal notes that; an
    /// instance must have it from there.
    pub fn bind(&mut self, site: Site, callee: Option<CallableId>) -> Resolved<()> {
        let Some(instance) = self.rehearsed_instance().filter(|_| self.binding(&site).is_none())
        else {
            return Ok(());
        };
        if !instance.is_rehearsal {
            let flaw = self.bindings.flaws[&instance.generic.span].clone();
            return Err(flaw.unwrap_or_else(|| made_alike(&site.name)));
        }
        let declaration = callee.map(|id| self.callable(id).span.clone());
        self.bindings.declarations.insert(site, declaration);
        Ok(())
    }
}
