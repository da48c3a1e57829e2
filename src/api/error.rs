//! What can go wrong.

use std::fmt;

use fixlift_ir::Span;
use fixlift_runtime::Raised;

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A check failed: Ada's `Constraint_Error`. An argument outside its subtype is one of these.
    Raised,
    /// Ada text is illegal, unsupported, beyond a limit, or cannot be read.
    Source,
    /// A type cannot be declared, or an operation is not defined for its operands.
    Type,
    /// The arguments differ from the parameters in number, name, layout or length.
    Arguments,
    /// A text or a cell is no value of its type.
    Data,
    /// There is no such target, or no machine code can be had for it here.
    Target,
}

/// An error, which displays as a message for people. The wording may change; match on the kind.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    row: Option<usize>,
    check: Option<Check>,
    span: Option<Span>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl ToString) -> Self {
        let message = message.to_string();
        Self(Box::new(Details { kind, message, row: None, check: None, span: None }))
    }

    /// For `map_err`.
    pub(crate) fn of<E: ToString>(kind: ErrorKind) -> impl Fn(E) -> Self {
        move |cause| Self::new(kind, cause)
    }

    pub(crate) fn raised(raised: &Raised) -> Self {
        let mut error = Self::new(ErrorKind::Raised, raised).at(raised.span.as_ref());
        error.0.check = Some(Check::of(raised.check));
        error
    }

    pub(crate) fn at(mut self, span: Option<&Span>) -> Self {
        self.0.span = span.cloned();
        self
    }

    pub(crate) fn in_row(mut self, row: usize) -> Self {
        self.0.row = Some(row);
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The check that failed, if the kind is [`ErrorKind::Raised`].
    pub fn check(&self) -> Option<Check> {
        self.0.check
    }

    /// The index of the row that stopped a run.
    pub fn row(&self) -> Option<usize> {
        self.0.row
    }

    /// The place in the Ada text: of the operation that raised, or of the first fault in the text.
    pub fn location(&self) -> Option<Location<'_>> {
        self.0.span.as_ref().map(Location::of)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(row) = self.0.row {
            write!(f, "the row at index {row}: ")?;
        }
        f.write_str(&self.0.message)
    }
}

/// `unwrap` and `main` show this form, and a marked source line needs its line breaks.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.0.kind)
    }
}

impl std::error::Error for Error {}

mirror! {
    /// A check that can fail. It displays as in the command's `error` column.
    Check => fixlift_ir::Check {
        /// A result lies outside its base range.
        Overflow,
        /// A value lies outside its subtype.
        Range,
        /// A divisor is zero.
        DivisionByZero,
    }
}

impl Check {
    fn of(check: fixlift_ir::Check) -> Self {
        match check {
            fixlift_ir::Check::Overflow => Self::Overflow,
            fixlift_ir::Check::Range => Self::Range,
            fixlift_ir::Check::DivisionByZero => Self::DivisionByZero,
        }
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.inner().name())
    }
}

/// A check of a function, and the operation that makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failure<'a> {
    check: Check,
    span: Option<&'a Span>,
}

impl<'a> Failure<'a> {
    pub(crate) fn of(function: &'a fixlift_ir::Function, failure: fixlift_ir::Failure) -> Self {
        Self { check: Check::of(failure.check), span: function[failure.node].span.as_ref() }
    }

    /// The check.
    pub fn check(&self) -> Check {
        self.check
    }

    /// The place of the operation, if the function came from Ada text.
    pub fn location(&self) -> Option<Location<'a>> {
        self.span.map(Location::of)
    }
}

/// A place in Ada text. It displays as `file:line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Location<'a> {
    /// The file's name.
    pub file: &'a str,
    /// The line, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
}

impl<'a> Location<'a> {
    fn of(span: &'a Span) -> Self {
        let fixlift_ir::Position { file, line, column } = span.position();
        Self { file, line, column }
    }
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
