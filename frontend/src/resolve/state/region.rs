//! One declarative region (RM 8.1).

use std::collections::HashMap;
use std::sync::Arc;

use fixlift_ir::Span;

use super::entity::{Entity, RegionId};
use crate::Diagnostic;
use crate::syntax::Ident;
use crate::typed::TypeId;

/// A place in the order of all declarations, so that "declared before" is a comparison.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Ordinal(pub(super) usize);

impl Ordinal {
    /// After every declaration.
    pub const END: Self = Self(usize::MAX);
}

/// Only `Scopes` changes a region.
pub struct Region {
    pub(super) name: Option<Ident>,
    /// The declarations of each name, the earliest first.
    pub(super) names: HashMap<Arc<str>, Vec<Declared>>,
    pub(super) uses: Vec<(Ordinal, Use)>,
    /// The library units that are visible inside: for each, the region of its parent, and the
    /// region that holds its declaration.
    pub(super) withs: Vec<(RegionId, RegionId)>,
    /// Where the visible part starts: in an instance, after the formals.
    pub(super) visible_from: Ordinal,
    pub(super) visible_until: Ordinal,
    /// Where the private part of a package ends.
    pub(super) specification_until: Ordinal,
    pub(super) is_package: bool,
    pub(super) has_body: bool,
    /// Whether it is the parent of a library unit.
    pub(super) has_children: bool,
    pub(super) instance: Option<Instance>,
    pub(super) lacking: Vec<Arc<str>>,
}

/// What sets the region of an instance apart.
pub struct Instance {
    pub generic: Ident,
    /// Its name in the instantiation.
    pub span: Span,
    /// Its name after those of the units around the instantiation.
    pub full_name: String,
    /// The actual types, and whether the instantiation saw the full view of each.
    pub actual_types: Vec<(TypeId, bool)>,
    /// Whether it is the generic's template, whose formals have no actuals.
    pub is_template: bool,
}

#[derive(Clone)]
pub struct Declared {
    pub entity: Entity,
    pub span: Span,
    pub(super) ordinal: Ordinal,
}

#[derive(Clone)]
pub enum Use {
    Package(RegionId),
    /// `use type`, or with `all`, `use all type`.
    Type {
        ty: TypeId,
        all: bool,
    },
    /// A clause that failed, and so may be why a name is not found.
    Poisoned(Diagnostic),
}

impl Region {
    pub(super) fn new(name: Option<&Ident>) -> Self {
        Self {
            name: name.cloned(),
            names: HashMap::new(),
            uses: Vec::new(),
            withs: Vec::new(),
            visible_from: Ordinal::default(),
            visible_until: Ordinal::END,
            specification_until: Ordinal::END,
            is_package: false,
            has_body: false,
            has_children: false,
            instance: None,
            lacking: Vec::new(),
        }
    }

    /// The name of the unit, block or loop, if it has one.
    pub fn name(&self) -> Option<&Ident> {
        self.name.as_ref()
    }

    /// The declarations of `key`, the earliest first.
    pub fn named(&self, key: &str) -> &[Declared] {
        self.names.get(key).map_or(&[], Vec::as_slice)
    }

    /// All its declarations, in no order.
    pub fn declarations(&self) -> impl Iterator<Item = &Declared> {
        self.names.values().flatten()
    }

    /// The declarations of a package's specification, in order.
    pub fn specification(&self) -> Vec<Declared> {
        let declared = self.declarations().filter(|it| it.ordinal < self.specification_until);
        let mut declared: Vec<_> = declared.cloned().collect();
        declared.sort_by_key(|it| it.ordinal);
        declared
    }

    /// Whether one of its declarations comes before the private part.
    pub fn exports(&self, declared: &Declared) -> bool {
        declared.ordinal < self.visible_until
    }

    /// Whether one of its declarations is a generic formal.
    pub fn is_formal(&self, declared: &Declared) -> bool {
        declared.ordinal < self.visible_from
    }

    pub fn specification_end(&self) -> Ordinal {
        self.specification_until
    }

    /// Whether it is a package whose visible part is being resolved.
    pub fn is_in_visible_part(&self) -> bool {
        self.is_package && self.visible_until == Ordinal::END
    }

    pub fn is_past_visible_part(&self) -> bool {
        self.visible_until != Ordinal::END
    }

    /// Whether it is a package whose specification is being resolved.
    pub fn is_in_specification(&self) -> bool {
        self.is_package && self.specification_until == Ordinal::END
    }

    pub fn has_body(&self) -> bool {
        self.has_body
    }

    /// Whether the standard declares `key` in this predefined package, and fixlift does not.
    pub fn lacks(&self, key: &str) -> bool {
        self.lacking.iter().any(|it| **it == *key)
    }
}
