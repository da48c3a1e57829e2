//! Statements and exception handlers (RM 5, 11).

use fixlift_ir::Span;

use super::{Alternative, Declaration, Expr, Ident, Pragma, Unsupported};

#[derive(Clone, Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StatementKind {
    Null,
    Assignment {
        target: Expr,
        value: Expr,
    },
    /// A procedure's name, in an `Apply` if it has arguments.
    Call(Expr),
    /// `if`, then each `elsif`. `otherwise` is empty if there is no `else`.
    If {
        branches: Vec<(Expr, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    Case {
        selector: Expr,
        alternatives: Vec<Alternative<Vec<Statement>>>,
    },
    Loop {
        name: Option<Ident>,
        scheme: IterationScheme,
        body: Vec<Statement>,
    },
    Block {
        name: Option<Ident>,
        body: Body,
    },
    Exit {
        name: Option<Expr>,
        condition: Option<Expr>,
    },
    Return(Option<Expr>),
    /// `return Object do Body end return;`
    ExtendedReturn {
        object: Box<Declaration>,
        body: Body,
    },
    /// Without an exception, raises the one being handled again.
    Raise {
        exception: Option<Expr>,
        message: Option<Expr>,
    },
    /// `<<Name>>`
    Label(Ident),
    Goto(Expr),
    Pragma(Pragma),
    Unsupported(Unsupported),
}

#[derive(Clone, Debug)]
pub enum IterationScheme {
    Forever,
    While(Expr),
    For(LoopParameter),
}

/// `Name in [reverse] Range` or `Name of [reverse] Array`.
#[derive(Clone, Debug)]
pub struct LoopParameter {
    pub name: Ident,
    /// Whether the word is `of`.
    pub over_elements: bool,
    pub is_reverse: bool,
    pub domain: Expr,
}

/// The inside of a block, a subprogram body or a package body.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub declarations: Vec<Declaration>,
    pub statements: Vec<Statement>,
    pub handlers: Vec<Handler>,
}

/// `when [Occurrence :] Choices => Statements`; a choice is an exception's name or `Others`.
#[derive(Clone, Debug)]
pub struct Handler {
    pub occurrence: Option<Ident>,
    pub choices: Vec<Expr>,
    pub statements: Vec<Statement>,
}
