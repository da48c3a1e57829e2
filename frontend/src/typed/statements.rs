//! Statements, which include what remains of declarations.

use fixlift_ir::Span;

use super::{Call, ExceptionId, Expr, Interval, ObjectId, Range};

/// A statement and its place.
#[derive(Clone, Debug)]
pub struct Statement {
    /// What it does.
    pub kind: StatementKind,
    /// Its text.
    pub span: Span,
}

/// The forms of statement.
#[derive(Clone, Debug)]
pub enum StatementKind {
    /// Creates an object as its [`ObjectKind`](super::ObjectKind) says. It lives until the end of
    /// the enclosing [`Block`]'s statements or loop iteration, or for ever at library level.
    Declare(ObjectId),
    /// Evaluates an expression for its checks and effects.
    Evaluate(Expr),
    /// Assigns. A scalar or access value is already checked. An array must have the target's
    /// lengths; a record must have its discriminants, if the target is
    /// [`Constrained`](super::ExprKind::Constrained). The two may overlap.
    Assign {
        /// A variable.
        target: Expr,
        /// A value of the same type.
        value: Expr,
    },
    /// Calls a procedure.
    Call(Call),
    /// Runs the first arm whose condition holds.
    If {
        /// Conditions, each of a Boolean type, and their statements.
        arms: Vec<(Expr, Vec<Statement>)>,
        /// What runs if none holds.
        otherwise: Vec<Statement>,
    },
    /// Runs the arm that covers a value.
    Case(Case<Vec<Statement>>),
    /// A loop.
    Loop(Loop),
    /// Leaves the enclosing loop that has this label.
    Exit(Label),
    /// Marks the target of `Goto`s.
    Label(Label),
    /// Jumps to a label in this list of statements or an enclosing one.
    Goto(Label),
    /// A block.
    Block(Block),
    /// Returns, with a value that is already converted to the result subtype.
    Return(Option<Expr>),
    /// Raises an exception.
    Raise(Raise),
    /// Raises again the occurrence that the innermost enclosing handler handles.
    Reraise,
}

/// Identifies a loop or a `goto` target; unique in a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub usize);

/// A choice by a discrete value, among statements or expressions.
#[derive(Clone, Debug)]
pub struct Case<T> {
    /// The value.
    pub selector: Expr,
    /// Disjoint sets of values, and what each selects.
    pub arms: Vec<(Vec<Interval>, T)>,
    /// What all other values select: the `others` arm, or else the last.
    pub otherwise: T,
}

/// A loop statement.
#[derive(Clone, Debug)]
pub struct Loop {
    /// What `Exit` calls it.
    pub label: Label,
    /// How it repeats.
    pub scheme: Scheme,
    /// What it repeats.
    pub body: Vec<Statement>,
}

/// An iteration scheme.
#[derive(Clone, Debug)]
pub enum Scheme {
    /// Until something leaves it.
    Forever,
    /// While a condition holds.
    While(Expr),
    /// Once for each value of a discrete range, which is evaluated once.
    For {
        /// The loop parameter.
        parameter: ObjectId,
        /// Its values.
        range: Range,
        /// Whether to go from high to low.
        reverse: bool,
    },
}

/// The body of a block, a subprogram or a package.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The declarative part, which the handlers do not cover.
    pub declarations: Vec<Statement>,
    /// The statements.
    pub statements: Vec<Statement>,
    /// Tried in order when one of `statements` raises.
    pub handlers: Vec<Handler>,
}

/// An exception handler.
#[derive(Clone, Debug)]
pub struct Handler {
    /// What it handles; empty for `others`.
    pub exceptions: Vec<ExceptionId>,
    /// The choice parameter, which the handler creates. Its type is the full type of
    /// `Ada.Exceptions.Exception_Occurrence`.
    pub occurrence: Option<ObjectId>,
    /// What it does.
    pub statements: Vec<Statement>,
}

/// The raising of an exception, as a statement or an expression.
#[derive(Clone, Debug)]
pub struct Raise {
    /// The exception.
    pub exception: ExceptionId,
    /// Its message, a `String`.
    pub message: Option<Box<Expr>>,
    /// Whether it stands for a check that fails, and not for a `raise` in the text.
    pub is_check: bool,
}

impl Raise {
    pub(crate) const FAILED_CHECK: Self =
        Self { exception: ExceptionId::CONSTRAINT_ERROR, message: None, is_check: true };
}
