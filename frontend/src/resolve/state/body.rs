//! The body whose statements are being resolved.

use crate::Diagnostic;
use crate::typed::{Expr, Label, SubprogramId};

/// The innermost subprogram or package body; by default, the library level.
#[derive(Default)]
pub struct CurrentBody {
    subprogram: Option<SubprogramId>,
    may_return: bool,
    has_return: bool,
    /// The value of the object of each enclosing extended return statement.
    returned: Vec<Expr>,
    loops: Vec<Label>,
    /// The labels that a `goto` can reach from here, in ascending order.
    reachable: Vec<Label>,
    handlers: usize,
    failure: Option<Diagnostic>,
}

impl CurrentBody {
    pub fn of(subprogram: SubprogramId) -> Self {
        Self { subprogram: Some(subprogram), may_return: true, ..Self::default() }
    }

    /// One whose objects belong to `subprogram`, but which no `return`, `exit` or `goto` can leave.
    pub fn within(subprogram: Option<SubprogramId>) -> Self {
        Self { subprogram, ..Self::default() }
    }

    /// The subprogram that owns what is declared here.
    pub fn subprogram(&self) -> Option<SubprogramId> {
        self.subprogram
    }

    /// Notes a `return`, and gives the subprogram that it leaves, if one is allowed here.
    pub fn note_return(&mut self) -> Option<SubprogramId> {
        if !self.may_return {
            return None;
        }
        self.has_return = true;
        self.subprogram
    }

    /// Whether there is no `return`, and no statement that failed may have been one.
    pub fn lacks_return(&self) -> bool {
        !self.has_return && self.failure.is_none()
    }

    pub fn enter_extended_return(&mut self, value: Expr) {
        self.returned.push(value);
    }

    pub fn leave_extended_return(&mut self) {
        self.returned.pop();
    }

    /// Within an extended return statement, the value of its object.
    pub fn returned(&self) -> Option<&Expr> {
        self.returned.last()
    }

    pub fn enter_loop(&mut self, label: Label) {
        self.loops.push(label);
    }

    pub fn leave_loop(&mut self) {
        self.loops.pop();
    }

    /// The enclosing loop `named`, or without a name the innermost one.
    pub fn enclosing_loop(&self, named: Option<Label>) -> Option<Label> {
        self.loops.iter().copied().rfind(|it| named.is_none_or(|named| named == *it))
    }

    pub fn enter_handler(&mut self) {
        self.handlers += 1;
    }

    pub fn leave_handler(&mut self) {
        self.handlers -= 1;
    }

    pub fn is_in_handler(&self) -> bool {
        self.handlers > 0
    }

    /// Lets a `goto` reach `label`, which is newer than every other.
    pub fn add_label(&mut self, label: Label) {
        debug_assert!(self.reachable.last().is_none_or(|last| last.0 < label.0));
        self.reachable.push(label);
    }

    /// Puts the last `count` labels out of reach.
    pub fn drop_labels(&mut self, count: usize) {
        self.reachable.truncate(self.reachable.len() - count);
    }

    pub fn reaches(&self, label: Label) -> bool {
        self.reachable.binary_search_by_key(&label.0, |it| it.0).is_ok()
    }

    /// Makes the body unusable. The first cause is kept.
    pub fn fail(&mut self, cause: Diagnostic) {
        self.failure.get_or_insert(cause);
    }

    pub fn into_failure(self) -> Option<Diagnostic> {
        self.failure
    }
}
