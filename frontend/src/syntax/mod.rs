//! The syntax tree: Ada as it was written, before any name has a meaning.
//!
//! Nodes are named after the grammar rules of the reference manual. Where the grammar is ambiguous
//! without types (a call, an index, a slice and a conversion all look alike) there is one node.
//! Legal Ada that fixlift lacks stays in the tree as an [`Unsupported`] node, so that it is
//! reported only if something depends on it.

#![allow(missing_docs, reason = "nodes and fields carry the names of the grammar's rules")]

mod declaration;
mod expression;
mod statement;
mod types;

use std::sync::Arc;

use fixlift_ir::Span;

pub use declaration::*;
pub use expression::*;
pub use statement::*;
pub use types::*;

/// An identifier, or an operator symbol or character literal that stands where one could.
#[derive(Clone, Debug)]
pub struct Ident {
    /// What the name is looked up by: `total` for `Total`, `"and"` for `"AND"`, `'A'` for `'A'`.
    /// Operator symbols and character literals keep their quotes.
    pub key: Arc<str>,
    /// The name as it was written.
    pub span: Span,
}

/// A legal construct outside the subset.
#[derive(Clone, Debug)]
pub struct Unsupported {
    /// The feature, in the plural: "tasks", "tagged types".
    pub feature: &'static str,
    pub span: Span,
}

/// One library item or subunit, with its context clause.
#[derive(Clone, Debug)]
pub struct CompilationUnit {
    /// `with` clauses, `use` clauses and pragmas.
    pub context: Vec<Declaration>,
    /// The `A.B` of a child unit `A.B.C` (the item itself is named `C`), or of `separate (A.B)`.
    pub parent: Vec<Ident>,
    /// Whether this is a subunit: the body for a stub in `parent`.
    pub is_separate: bool,
    pub item: Declaration,
    /// The pragmas that follow the item.
    pub pragmas: Vec<Pragma>,
}

/// `pragma Name (Arguments);`
#[derive(Clone, Debug)]
pub struct Pragma {
    pub name: Ident,
    pub arguments: Vec<Association>,
}

/// One `Name => Value` of an aspect specification.
#[derive(Clone, Debug)]
pub struct Aspect {
    pub name: Ident,
    pub value: Option<Expr>,
}
