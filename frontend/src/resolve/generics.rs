//! Generic units (RM 12).

use std::sync::Arc;

use super::entity::GenericId;
use super::{Resolved, Resolver};
use crate::{Diagnostic, syntax};

pub(super) struct Generic;

impl Resolver {
    pub fn generic_declaration(&mut self, generic: &Arc<syntax::Generic>) -> Resolved<()> {
        Err(Diagnostic::unsupported(&generic.unit.span, "generic units"))
    }

    pub fn generic_body(&mut self, _: GenericId, body: &syntax::Declaration) -> Resolved<()> {
        Err(Diagnostic::unsupported(&body.span, "generic units"))
    }

    pub fn instantiation(&mut self, instantiation: &syntax::Instantiation) -> Resolved<()> {
        Err(Diagnostic::unsupported(&instantiation.name.span, "generic units"))
    }
}
