//! The library units that have been met (RM 10).

use std::collections::HashMap;

use super::entity::RegionId;
use super::scopes::Scope;
use crate::sources::UnitName;
use crate::syntax::Ident;

/// The most library units in one program.
pub const MOST_UNITS: usize = 1_000;

#[derive(Clone)]
pub struct Unit {
    /// The region that holds the unit's declaration and its context clause.
    pub home: RegionId,
    /// The region of its parent unit.
    pub parent: RegionId,
    /// The regions that enclose its declaration, ending in `home`.
    pub scope: Scope,
    pub name: UnitName,
}

#[derive(Default)]
pub struct Units {
    /// Each unit, and whether its declaration is still being resolved.
    known: HashMap<String, (Unit, bool)>,
    waiting_bodies: Vec<Unit>,
}

/// What a unit is looked up by.
pub fn unit_key(name: &[Ident]) -> String {
    name.iter().map(|it| &*it.key).collect::<Vec<_>>().join(".")
}

impl Units {
    pub fn get(&self, name: &[Ident]) -> Option<&Unit> {
        self.known.get(&unit_key(name)).map(|(unit, _)| unit)
    }

    pub fn is_in_progress(&self, name: &[Ident]) -> bool {
        self.known.get(&unit_key(name)).is_some_and(|(_, is_in_progress)| *is_in_progress)
    }

    /// Whether `name` and its ancestors can be added within the limit.
    pub fn has_room_for(&self, name: &[Ident]) -> bool {
        self.known.len() + name.len() <= MOST_UNITS
    }

    pub fn begin(&mut self, unit: &Unit) {
        self.known.insert(unit_key(&unit.name), (unit.clone(), true));
    }

    pub fn finish(&mut self, unit: &Unit) {
        self.known.insert(unit_key(&unit.name), (unit.clone(), false));
    }

    pub fn await_body(&mut self, unit: &Unit) {
        self.waiting_bodies.push(unit.clone());
    }

    /// The units whose bodies wait for a specification that is being resolved, the earliest first.
    pub fn waiting_bodies(&self) -> &[Unit] {
        &self.waiting_bodies
    }

    pub fn stop_waiting(&mut self, index: usize) -> Unit {
        self.waiting_bodies.remove(index)
    }
}
