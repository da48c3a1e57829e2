//! Objects, subprograms and exceptions.

use fixlift_ir::Span;

use super::{Block, ExceptionId, Expr, ObjectId, SubprogramId, SubtypeId};
use crate::Diagnostic;

/// A variable, a constant, a parameter or a temporary.
#[derive(Clone, Debug)]
pub struct Object {
    /// Its name as declared; empty for a temporary.
    pub name: String,
    /// Its nominal subtype. If that is an unconstrained array, or has discriminants without
    /// defaults, the object takes its constraint from its initial value or its argument.
    pub subtype: SubtypeId,
    /// Where its value comes from.
    pub kind: ObjectKind,
    /// Whether it is a constant view.
    pub constant: bool,
    /// Whether `'Access` may be taken of it.
    pub aliased: bool,
    /// The subprogram whose frame holds it; `None` at library level.
    pub owner: Option<SubprogramId>,
    /// Whether code outside its owner's own body may use it, by name or through a
    /// [`Bound`](super::Bound) or a default.
    pub captured: bool,
    /// Its declaration.
    pub span: Span,
}

/// Where an object's value comes from.
#[derive(Clone, Debug)]
pub enum ObjectKind {
    /// It is created by a `Declare` statement, with this initial value, already converted to its
    /// subtype. Without one it is initialised by default: null, or its components' defaults.
    Declared(Option<Expr>),
    /// It is another name for the object or value that its `Declare` statement evaluates.
    Renaming(Expr),
    /// It is a parameter of its owner.
    Parameter,
    /// It is set by a `for` loop.
    LoopParameter,
}

/// A function or a procedure.
#[derive(Clone, Debug)]
pub struct Subprogram {
    /// Its name as declared; an operator's is its symbol, in quotation marks.
    pub name: String,
    /// Its parameters and result.
    pub profile: Profile,
    /// The object that stands for each parameter in the body.
    pub parameters: Vec<ObjectId>,
    /// The subprogram that it is nested in.
    pub parent: Option<SubprogramId>,
    /// What it does.
    pub body: Body,
    /// The operation that a kernel has in place of the body. Only functions of the library have one.
    pub primitive: Option<Primitive>,
    /// Its name in its first declaration.
    pub span: Span,
}

/// What a function of the package `Fixlift` does, or `Sqrt` of a float. If it has several
/// parameters, the last is the rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "they are named as in the package")]
pub enum Primitive {
    Round,
    Multiply,
    Divide,
    RoundToStep,
    Sqrt,
    Saturate,
    Wrap,
}

/// What a call needs to know of a subprogram.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    /// The parameters, in order.
    pub parameters: Vec<Parameter>,
    /// A function's result subtype.
    pub result: Option<SubtypeId>,
}

/// A formal parameter.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// Its name, as declared.
    pub name: String,
    /// Its subtype.
    pub subtype: SubtypeId,
    /// Its mode.
    pub mode: Mode,
    /// Its default, which calls already hold a copy of.
    pub default: Option<Expr>,
}

/// The mode of a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// The argument is a value.
    In,
    /// The argument is a variable, passed by reference; see [`Call`](super::Call).
    InOut,
    /// As `InOut`.
    Out,
}

/// The implementation of a subprogram.
#[derive(Clone, Debug)]
pub enum Body {
    /// Statements. An expression function has a single `return`. A function that runs off the end
    /// raises `Program_Error`.
    Block(Block),
    /// Supplied by the compiler, under this external name. Only predefined units have these.
    Intrinsic(String),
    /// There is none, for this reason. Never in a program that was loaded to be run.
    Unavailable(Diagnostic),
}

/// An exception.
#[derive(Clone, Debug)]
pub struct Exception {
    /// Its full name in upper case, as `Exception_Name` gives it.
    pub name: String,
}

impl ExceptionId {
    /// `Constraint_Error`, and `Numeric_Error`, which renames it.
    pub const CONSTRAINT_ERROR: Self = Self(0);
    /// `Program_Error`.
    pub const PROGRAM_ERROR: Self = Self(1);
    /// `Storage_Error`.
    pub const STORAGE_ERROR: Self = Self(2);
    /// `Tasking_Error`.
    pub const TASKING_ERROR: Self = Self(3);
}
