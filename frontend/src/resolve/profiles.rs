//! The types in a profile, and conformance (RM 6.3.1).

use super::Resolver;
use crate::typed::{Profile, TypeId};

impl Resolver {
    pub fn parameter_types(&self, profile: &Profile) -> Vec<TypeId> {
        profile.parameters.iter().map(|parameter| self.type_of(parameter.subtype)).collect()
    }

    pub fn result_type(&self, profile: &Profile) -> Option<TypeId> {
        profile.result.map(|result| self.type_of(result))
    }

    /// Whether two profiles have the same types and modes.
    pub fn are_mode_conformant(&self, left: &Profile, right: &Profile) -> bool {
        self.visibility().are_type_conformant(left, right)
            && left.parameters.iter().zip(&right.parameters).all(|(l, r)| l.mode == r.mode)
    }

    /// Whether two profiles have the same modes and statically matching subtypes.
    pub fn are_subtype_conformant(&self, left: &Profile, right: &Profile) -> bool {
        let parameters = left.parameters.iter().zip(&right.parameters);
        let mut subtypes =
            parameters.map(|(l, r)| (l.subtype, r.subtype)).chain(left.result.zip(right.result));
        self.are_mode_conformant(left, right) && subtypes.all(|(l, r)| self.statically_match(l, r))
    }
}
