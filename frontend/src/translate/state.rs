//! The variables and the jumps on one path through a function.

use std::collections::BTreeMap;

use super::value::{Scalar, Symbolic};
use crate::typed::{Label, ObjectId};

/// Where a jump goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Target {
    Return,
    /// The end of the loop with this [`Label`].
    Exit(usize),
}

impl Target {
    pub fn exit(label: Label) -> Self {
        Self::Exit(label.0)
    }
}

/// All that differs between the paths through a function.
#[derive(Clone, Default)]
pub(super) struct State {
    pub variables: BTreeMap<ObjectId, Symbolic>,
    /// For each jump that may be under way, whether it is.
    pub jumps: BTreeMap<Target, Scalar>,
    /// What the innermost call returns, on the paths that have returned.
    pub result: Option<Symbolic>,
    /// Whether every run that comes this way has raised.
    pub has_raised: bool,
}
