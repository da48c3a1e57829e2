//! The entities that SPARK's ghost code declares.

use std::collections::HashSet;

use super::context::Context;
use super::entity::{GenericId, RegionId};
use crate::typed::{ObjectId, SubprogramId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Ghost {
    Object(ObjectId),
    Subprogram(SubprogramId),
    Package(RegionId),
    Generic(GenericId),
}

#[derive(Default)]
pub struct Ghosts(HashSet<Ghost>);

impl Ghosts {
    /// Tells of a new entity, which is a ghost if the text around it is.
    pub fn note(&mut self, entity: Ghost, context: Context) {
        if context.is_ghost {
            self.0.insert(entity);
        }
    }

    pub fn contains(&self, entity: Ghost) -> bool {
        self.0.contains(&entity)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
