//! Which declarations a name can denote at the current place (RM 8.3, 8.4).

use super::entity::{Callables, Entity, RegionId, Target};
use super::region::{Declared, Ordinal, Use};
use super::scopes::Scopes;
use super::types::Types;
use crate::syntax::Ident;
use crate::typed::{Profile, Program, SubtypeId, TypeId};

/// The rules of visibility, which change nothing.
#[derive(Clone, Copy)]
pub struct Visibility<'a> {
    scopes: &'a Scopes,
    callables: &'a Callables,
    types: &'a Types,
    program: &'a Program,
}

impl<'a> Visibility<'a> {
    pub fn new(
        scopes: &'a Scopes,
        callables: &'a Callables,
        types: &'a Types,
        program: &'a Program,
    ) -> Self {
        Self { scopes, callables, types, program }
    }

    /// The declarations of `key` that the expanded name `Region.Key` can denote.
    pub fn lookup_in(&self, region: RegionId, key: &str) -> Vec<Entity> {
        let (from, until) = match self.scopes.sight_of(region) {
            Some(until) => (Ordinal::default(), until),
            None => (self.scopes[region].visible_from, self.scopes[region].visible_until),
        };
        let mut declarations = self.scopes.declarations_of(region, key, until);
        declarations.retain(|declared| declared.ordinal >= from);
        let mut found = Vec::new();
        self.add_unhidden(&mut found, declarations);
        found
    }

    fn add_unhidden(&self, found: &mut Vec<Entity>, declarations: Vec<&Declared>) {
        // Explicit declarations of one region are never homographs, so only implicit ones need to
        // be compared with their neighbours.
        let inner = found.len();
        for Declared { entity, .. } in declarations {
            let is_explicit =
                matches!(entity, Entity::Callable(id) if !self.callables[*id].is_implicit);
            let rivals = if is_explicit { &found[..inner] } else { &found[..] };
            let is_repeat = |it: &Entity| are_same(it, entity);
            if !rivals.iter().any(|it| self.are_homographs(it, entity))
                && !found.last().is_some_and(is_repeat)
            {
                found.push(entity.clone());
            }
        }
    }

    /// The declarations of `key` that are directly visible: one, or any number of overloadable ones.
    pub fn lookup(&self, key: &str) -> Vec<Entity> {
        let mut found = Vec::new();
        for open in self.scopes.open_regions().iter().rev() {
            let mut declarations = self.scopes.declarations_of(open.region, key, open.until);
            // Within itself, a generic subprogram is overloadable.
            declarations.retain(|it| found.is_empty() || !matches!(it.entity, Entity::Generic(_)));
            let hides_outer = declarations.iter().any(|it| !it.entity.is_overloadable());
            self.add_unhidden(&mut found, declarations);
            if hides_outer {
                return found;
            }
        }
        let used = self.potentially_use_visible(key);
        if used.len() == 1 || used.iter().all(Entity::is_overloadable) {
            let immediate = found.len();
            for entity in used {
                if !found[..immediate].iter().any(|it| self.are_homographs(it, &entity)) {
                    found.push(entity);
                }
            }
        }
        found
    }

    /// The declarations of `key` in the enclosing regions, hidden or not, the innermost first.
    pub fn in_scope(self, key: &str) -> impl Iterator<Item = &'a Entity> {
        let regions = self.scopes.open_regions().iter().rev();
        regions
            .flat_map(move |it| self.scopes.declarations_of(it.region, key, it.until))
            .map(|it| &it.entity)
    }

    pub fn potentially_use_visible(&self, key: &str) -> Vec<Entity> {
        let mut used: Vec<Entity> = Vec::new();
        for clause in self.scopes.use_clauses() {
            let mut entities = match clause {
                Use::Package(region) => self.lookup_in(*region, key),
                Use::Type { ty, all } if *all || key.starts_with('"') => {
                    let mut entities = self.lookup_in(self.types[*ty].region, key);
                    let primitives = &self.types[*ty].primitives;
                    entities
                        .retain(|it| matches!(it, Entity::Callable(id) if primitives.contains(id)));
                    entities
                }
                _ => continue,
            };
            entities.retain(|entity| !used.iter().any(|it| are_same(it, entity)));
            used.extend(entities);
        }
        used
    }

    /// Whether the predefined operators of `ty` are directly visible.
    pub fn sees_operators_of(&self, ty: TypeId) -> bool {
        let region = self.types[ty].region;
        let names_it = |clause: &Use| match clause {
            Use::Package(used) => *used == region,
            Use::Type { ty: used, .. } => *used == ty,
            Use::Poisoned(_) => false,
        };
        // An instance has the operators of its actual types, wherever those are declared.
        self.scopes.is_open(region)
            || self.scopes.instance_with(ty).is_some()
            || self.scopes.use_clauses().any(names_it)
    }

    /// The declaration in the innermost region that keeps `entity` from being declared as `name`.
    pub fn clash(&self, name: &Ident, entity: &Entity) -> Option<&'a Declared> {
        let callable = |it: &Entity| it.as_callable().map(|id| &self.callables[id]);
        let is_implicit = |it: &Entity| callable(it).is_some_and(|it| it.is_implicit);
        // The `"/="` of an explicit `"="` is implicit too, but overrides an inherited one (RM 8.3).
        let is_negation =
            |it: &Entity| callable(it).is_some_and(|it| matches!(it.target, Target::Negation(_)));
        let is_inherited = is_implicit(entity) && !is_negation(entity);
        self.scopes.declared_here(name).iter().find(|earlier| {
            (!is_implicit(&earlier.entity) || is_inherited && is_negation(&earlier.entity))
                && self.are_homographs(&earlier.entity, entity)
        })
    }

    /// Whether two declarations of one name cannot be told apart (RM 8.3).
    fn are_homographs(&self, left: &Entity, right: &Entity) -> bool {
        match (left, right) {
            (Entity::Callable(left), Entity::Callable(right)) => self.are_type_conformant(
                &self.callables[*left].profile,
                &self.callables[*right].profile,
            ),
            _ => !left.is_overloadable() || !right.is_overloadable(),
        }
    }

    /// Whether two profiles have the same parameter and result types (RM 6.3.1).
    pub fn are_type_conformant(&self, left: &Profile, right: &Profile) -> bool {
        let ty = |subtype: SubtypeId| self.program[subtype].ty;
        left.parameters.len() == right.parameters.len()
            && left.result.map(ty) == right.result.map(ty)
            && (left.parameters.iter().zip(&right.parameters))
                .all(|(left, right)| ty(left.subtype) == ty(right.subtype))
    }
}

/// Whether two entities are one declaration, reached in two ways.
fn are_same(left: &Entity, right: &Entity) -> bool {
    match (left, right) {
        (Entity::Callable(left), Entity::Callable(right)) => left == right,
        (Entity::Object(left), Entity::Object(right)) => left == right,
        (Entity::Number(left), Entity::Number(right)) => std::rc::Rc::ptr_eq(left, right),
        (Entity::Subtype(left), Entity::Subtype(right)) => left == right,
        (Entity::Exception(left), Entity::Exception(right)) => left == right,
        (Entity::Package(left), Entity::Package(right)) => left == right,
        (Entity::Generic(left), Entity::Generic(right)) => left == right,
        (Entity::Poisoned { cause: left, .. }, Entity::Poisoned { cause: right, .. }) => {
            left == right
        }
        _ => false,
    }
}
