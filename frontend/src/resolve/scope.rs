//! Declarative regions (RM 8.1), and the entering of declarations into them.

use std::collections::HashMap;
use std::sync::Arc;

use fixlift_ir::Span;

use super::entity::{Entity, Failed, Target};
use super::generics::made_alike;
use super::{Resolved, Resolver};
use crate::syntax::Ident;
use crate::typed::TypeId;
use crate::{Diagnostic, quote};

/// A moment later than every declaration.
pub(super) const FOREVER: usize = usize::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct RegionId(pub usize);

pub(super) struct Region {
    /// The name of the unit, block or loop, if it has one.
    pub name: Option<Ident>,
    pub names: HashMap<Arc<str>, Vec<Declared>>,
    /// The use clauses, each with its moment.
    pub uses: Vec<(usize, Use)>,
    /// The library units that are visible inside: for each, the region of its parent, and the
    /// region that holds its declaration.
    pub withs: Vec<(RegionId, RegionId)>,
    /// For a package, the moment at which its visible part ends.
    pub visible_until: usize,
    /// For a package, the moment at which its private part ends.
    pub specification_until: usize,
    pub is_package: bool,
    pub has_body: bool,
    /// Whether it is the parent of a library unit.
    pub has_children: bool,
    /// The deferred constants of a package specification.
    pub deferred: Vec<Ident>,
    /// The moment at which its visible part starts: in an instance, after the formals.
    pub visible_from: usize,
    pub instance: Option<Instance>,
    /// For a predefined package, names that the standard declares in it and fixlift does not.
    pub lacking: Vec<Arc<str>>,
}

/// What sets the region of an instance apart.
pub(super) struct Instance {
    pub generic: Ident,
    /// Its name in the instantiation.
    pub span: Span,
    /// Its name after those of the units around the instantiation.
    pub full_name: String,
    /// The actual types, and whether the instantiation saw the full view of each.
    pub actual_types: Vec<(TypeId, bool)>,
    /// Whether its formals stand for themselves, and have no actuals.
    pub is_rehearsal: bool,
}

#[derive(Clone)]
pub(super) struct Declared {
    pub entity: Entity,
    pub span: Span,
    pub moment: usize,
}

#[derive(Clone)]
pub(super) enum Use {
    Package(RegionId),
    /// `use type`, or with `all`, `use all type`.
    Type {
        ty: TypeId,
        all: bool,
    },
    /// A clause that failed, and so may be why a name is not found.
    Poisoned(Diagnostic),
}

/// A region that encloses the current place.
#[derive(Clone, Copy)]
pub(super) struct Open {
    pub region: RegionId,
    /// Its declarations from this moment on are out of sight. An instance sees what its generic saw.
    pub until: usize,
}

impl Resolver {
    pub fn region(&self, id: RegionId) -> &Region {
        &self.regions[id.0]
    }

    pub fn region_mut(&mut self, id: RegionId) -> &mut Region {
        &mut self.regions[id.0]
    }

    pub fn new_region(&mut self, name: Option<&Ident>) -> RegionId {
        self.regions.push(Region {
            name: name.cloned(),
            names: HashMap::new(),
            uses: Vec::new(),
            withs: Vec::new(),
            visible_until: FOREVER,
            specification_until: FOREVER,
            is_package: false,
            has_body: false,
            has_children: false,
            deferred: Vec::new(),
            visible_from: 0,
            instance: None,
            lacking: Vec::new(),
        });
        RegionId(self.regions.len() - 1)
    }

    /// The innermost region.
    pub fn here(&self) -> RegionId {
        self.scope.last().expect("package Standard encloses everything").region
    }

    /// Runs `step` inside `region`.
    pub fn inside<T>(&mut self, region: RegionId, step: impl FnOnce(&mut Self) -> T) -> T {
        self.scope.push(Open { region, until: FOREVER });
        let result = step(self);
        self.scope.pop();
        result
    }

    /// Runs `step` inside a new region.
    pub fn nested<T>(&mut self, name: Option<&Ident>, step: impl FnOnce(&mut Self) -> T) -> T {
        let region = self.new_region(name);
        self.inside(region, step)
    }

    /// The current scope, blind to all later declarations.
    pub fn frozen_scope(&self) -> Vec<Open> {
        let freeze = |open: &Open| Open { until: open.until.min(self.moment), ..*open };
        self.scope.iter().map(freeze).collect()
    }

    pub fn open(&self, region: RegionId) -> Option<&Open> {
        self.scope.iter().rev().find(|open| open.region == region)
    }

    /// The enclosing instances, the outermost first, each with its region.
    pub fn instances(&self) -> impl DoubleEndedIterator<Item = (RegionId, &Instance)> {
        let regions = self.scope.iter().map(|open| open.region);
        regions.filter_map(|region| Some((region, self.region(region).instance.as_ref()?)))
    }

    /// The actual types of the enclosing instances, each with the instance's region.
    pub fn actual_types(&self) -> impl Iterator<Item = (RegionId, (TypeId, bool))> {
        self.instances()
            .flat_map(|(region, it)| it.actual_types.iter().map(move |ty| (region, *ty)))
    }

    /// The innermost enclosing instance that has `ty` as an actual type.
    pub fn instance_with(&self, ty: TypeId) -> Option<RegionId> {
        self.actual_types().filter(|(_, (actual, _))| *actual == ty).last().map(|it| it.0)
    }

    /// The moment of a new declaration.
    pub fn next_moment(&mut self) -> usize {
        self.moment += 1;
        self.moment - 1
    }

    /// The declarations of `name` in the innermost region.
    pub fn declared_here(&self, name: &Ident) -> &[Declared] {
        self.region(self.here()).names.get(&name.key).map_or(&[], Vec::as_slice)
    }

    /// The package that `declared` declares, unless it only renames one.
    pub fn nested_package(&self, declared: &Declared) -> Option<RegionId> {
        let Entity::Package(inner) = declared.entity else { return None };
        self.region(inner).name.as_ref().is_some_and(|it| it.span == declared.span).then_some(inner)
    }

    /// Runs `step`, a part of the declaration of `name`, in which that name is hidden (RM 8.3).
    pub fn declaring<T>(&mut self, name: &Ident, step: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.unfinished.insert(name.key.clone(), self.scope.len());
        let result = step(self);
        self.unfinished.remove(&name.key);
        self.unfinished.extend(outer.map(|depth| (name.key.clone(), depth)));
        result
    }

    /// Declares `name` in the innermost region.
    pub fn declare(&mut self, name: &Ident, entity: Entity) -> Resolved<()> {
        self.spend(self.declared_here(name).len(), &name.span)?;
        let is_implicit =
            |it: &Entity| matches!(it, Entity::Callable(id) if self.callable(*id).is_implicit);
        // The `"/="` of an explicit `"="` is implicit too, but overrides an inherited one (RM 8.3).
        let is_negation = |it: &Entity| {
            it.as_callable()
                .is_some_and(|id| matches!(self.callable(id).target, Target::Negation(_)))
        };
        let is_inherited = is_implicit(&entity) && !is_negation(&entity);
        let clashes = |earlier: &&Declared| {
            (!is_implicit(&earlier.entity) || is_inherited && is_negation(&earlier.entity))
                && self.are_homographs(&earlier.entity, &entity)
        };
        match self.declared_here(name).iter().find(clashes) {
            None => self.enter(name, entity),
            Some(_) if is_implicit(&entity) => {}
            Some(Declared { entity: Entity::Poisoned { cause, .. }, .. }) => {
                return Err(cause.clone());
            }
            Some(_) if self.instance_depth > 0 && entity.is_overloadable() => {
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

    fn enter(&mut self, name: &Ident, entity: Entity) {
        let declared = Declared { entity, span: name.span.clone(), moment: self.next_moment() };
        let here = self.here();
        self.region_mut(here).names.entry(name.key.clone()).or_default().push(declared);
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
        let Some(earlier) = self.declared_here(name).last().filter(|_| !is_overloadable) else {
            return self.enter(name, poisoned(kind));
        };
        let earlier = earlier.entity.clone();
        let kind = match earlier {
            Entity::Callable(id) if self.callable(id).is_declared() => Failed::Unit,
            Entity::Package(_) | Entity::Generic(_) => Failed::Unit,
            Entity::Poisoned { kind: earlier, .. } if earlier != Failed::Other => earlier,
            _ => kind,
        };
        let here = self.here();
        let declared = self.region_mut(here).names.get_mut(&name.key).and_then(|it| it.last_mut());
        declared.expect("it was found above").entity = poisoned(kind);
        if let Entity::Subtype(subtype) = earlier {
            self.poison_first_subtype(subtype, cause);
        }
    }

    pub fn add_use(&mut self, clause: Use) {
        let (here, moment) = (self.here(), self.next_moment());
        self.region_mut(here).uses.push((moment, clause));
    }

    /// The names of the enclosing units and then `name`, in upper case and joined by dots.
    pub fn full_name(&self, name: &Ident) -> String {
        let mut names = vec![name.key.to_uppercase()];
        for region in self.scope[1..].iter().rev().map(|open| self.region(open.region)) {
            if let Some(instance) = &region.instance {
                names.push(instance.full_name.clone());
                break;
            }
            names.extend(region.name.iter().map(|name| name.key.to_uppercase()));
        }
        names.reverse();
        names.join(".")
    }
}
