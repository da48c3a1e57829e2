//! What a subprogram's declaration leaves for its body to settle.

use std::collections::{HashMap, HashSet};

use crate::Diagnostic;
use crate::typed::{Body, ObjectId, SubprogramId};

#[derive(Default)]
pub struct Subprograms {
    bodiless: HashSet<SubprogramId>,
    /// The variable that is true at run time until the body is elaborated.
    elaboration_flags: HashMap<SubprogramId, ObjectId>,
    nonreturning: HashSet<SubprogramId>,
    unusable: HashMap<SubprogramId, Diagnostic>,
}

impl Subprograms {
    pub fn await_body(&mut self, id: SubprogramId) {
        self.bodiless.insert(id);
    }

    pub fn awaits_body(&self, id: SubprogramId) -> bool {
        self.bodiless.contains(&id)
    }

    /// From here on, a homograph does not complete `id`.
    pub fn begin_body(&mut self, id: SubprogramId) {
        self.bodiless.remove(&id);
    }

    /// The body that `id` gets: this one, unless its declaration was refused.
    pub fn finish_body(&mut self, id: SubprogramId, body: Body) -> Body {
        self.bodiless.remove(&id);
        self.unusable.remove(&id).map_or(body, Body::Unavailable)
    }

    /// Says that the body of `id` will be of no use, for an aspect of its declaration.
    pub fn refuse(&mut self, id: SubprogramId, cause: Diagnostic) {
        self.unusable.insert(id, cause);
    }

    pub fn set_elaboration_flag(&mut self, id: SubprogramId, flag: ObjectId) {
        self.elaboration_flags.insert(id, flag);
    }

    pub fn take_elaboration_flag(&mut self, id: SubprogramId) -> Option<ObjectId> {
        self.elaboration_flags.remove(&id)
    }

    pub fn forbid_return(&mut self, id: SubprogramId) {
        self.nonreturning.insert(id);
    }

    pub fn is_nonreturning(&self, id: SubprogramId) -> bool {
        self.nonreturning.contains(&id)
    }
}
