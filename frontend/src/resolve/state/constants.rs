//! Static constants (RM 4.9), and deferred ones (RM 7.4).

use std::collections::{HashMap, HashSet};

use super::entity::RegionId;
use super::operand::Operand;
use crate::syntax::Ident;
use crate::typed::ObjectId;

#[derive(Default)]
pub struct Constants {
    values: HashMap<ObjectId, Operand>,
    /// Those whose full declarations are yet to come.
    deferred: HashSet<ObjectId>,
    /// The names that each unfinished package specification has deferred.
    deferred_names: HashMap<RegionId, Vec<Ident>>,
}

impl Constants {
    pub fn set_static_value(&mut self, id: ObjectId, value: Operand) {
        self.values.insert(id, Operand { is_constant: true, ..value });
    }

    pub fn static_value(&self, id: ObjectId) -> Option<&Operand> {
        self.values.get(&id)
    }

    pub fn defer(&mut self, id: ObjectId, name: &Ident, package: RegionId) {
        self.deferred.insert(id);
        self.deferred_names.entry(package).or_default().push(name.clone());
    }

    pub fn complete(&mut self, id: ObjectId) {
        self.deferred.remove(&id);
    }

    pub fn is_deferred(&self, id: ObjectId) -> bool {
        self.deferred.contains(&id)
    }

    /// The names that `package` has deferred, whether or not it has completed them.
    pub fn take_deferred_names(&mut self, package: RegionId) -> Vec<Ident> {
        self.deferred_names.remove(&package).unwrap_or_default()
    }
}
