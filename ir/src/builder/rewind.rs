//! Taking operations back, for a caller that tries one form and may settle on another.

use super::Builder;
use crate::{NodeId, ScopeId};

/// How far a [`Builder`] had got.
#[derive(Clone, Copy, Debug)]
pub struct Mark {
    /// The number of nodes.
    pub nodes: usize,
    /// The innermost open branch.
    pub scope: Option<ScopeId>,
    scopes: usize,
    loops: usize,
    precomputed: usize,
}

impl Builder {
    /// How far it has got.
    pub fn mark(&self) -> Mark {
        Mark {
            nodes: self.body.nodes.len(),
            scope: self.scope,
            scopes: self.body.scopes.len(),
            loops: self.loops.len(),
            precomputed: self.precomputed.len(),
        }
    }

    /// Takes back the operations, branches and loops since `mark`. What was open then must have
    /// stayed open, and no formal may have been declared or delivered since.
    pub fn rewind(&mut self, mark: Mark) {
        assert!(self.is_in(mark.scope) && mark.loops <= self.loops.len(), "it has stayed open");
        self.body.nodes.truncate(mark.nodes);
        self.body.scopes.truncate(mark.scopes);
        self.is_open.truncate(mark.scopes);
        self.loops.truncate(mark.loops);
        self.precomputed.truncate(mark.precomputed);
        self.scope = mark.scope;
    }

    /// Whether the next operation may use `node`.
    pub fn is_visible(&self, node: NodeId) -> bool {
        self.visible(node).is_ok()
    }
}
