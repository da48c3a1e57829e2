//! What can go wrong.

use std::{fmt, io};

use fixlift_frontend::Diagnostics;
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
    /// A text or a cell is no value of its type, or a file of rows is malformed.
    Data,
    /// There is no such target, or no machine code can be had for it here.
    Target,
    /// A file of rows, an output or a standard stream cannot be read or written.
    Io,
    /// A name cannot become a symbol of an object file.
    Symbol,
    /// An Ada program ended with an exception that it did not handle.
    Unhandled,
}

/// What might get past an error. A command can turn it into the flag to give.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hint {
    /// Accept extra digits, with [`Inexact`](crate::Inexact).
    AcceptInexact,
    /// Say which decimal mark the file has.
    GiveDecimalMark,
    /// Have bad rows marked.
    MarkErrors,
    /// Name the column of a parameter that has none, or make the parameter a constant.
    #[non_exhaustive]
    ChooseColumn {
        /// The parameter's name.
        parameter: String,
        /// The header that was most likely meant.
        nearest: Option<String>,
    },
    /// Spell exactly one of the headers that match a parameter.
    #[non_exhaustive]
    SpellColumn {
        /// The parameter's name.
        parameter: String,
    },
    /// Give a state the value to start from.
    #[non_exhaustive]
    StartState {
        /// The state's name.
        parameter: String,
    },
    /// Have each row bring its own state, with [`without_state`](crate::Function::without_state).
    ReadState,
    /// Do that, or have the columns that are named as states ignored.
    ReadOrCarryState,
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
    hint: Option<Hint>,
    /// An `io::Error` can be neither cloned nor carried across an unwind.
    io_kind: Option<io::ErrorKind>,
    diagnostics: Option<Diagnostics>,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl ToString) -> Self {
        Self(Box::new(Details {
            kind,
            message: message.to_string(),
            row: None,
            check: None,
            span: None,
            hint: None,
            io_kind: None,
            diagnostics: None,
        }))
    }

    /// Its message is that of `error` and then those of its causes.
    #[cfg(any(feature = "files", feature = "objects", feature = "programs"))]
    pub(super) fn with_causes(kind: ErrorKind, error: &(dyn std::error::Error + 'static)) -> Self {
        let causes = || std::iter::successors(Some(error), |it| it.source());
        let mut error =
            Self::new(kind, Vec::from_iter(causes().map(ToString::to_string)).join(": "));
        error.0.io_kind = causes().find_map(|it| it.downcast_ref()).map(io::Error::kind);
        error
    }

    pub(super) fn refused(diagnostics: Diagnostics) -> Self {
        let mut error = Self::new(ErrorKind::Source, &diagnostics);
        error.0.span = diagnostics.iter().next().and_then(|first| first.span()).cloned();
        error.0.diagnostics = Some(diagnostics);
        error
    }

    /// For `map_err`.
    pub(super) fn of<E: ToString>(kind: ErrorKind) -> impl Fn(E) -> Self {
        move |cause| Self::new(kind, cause)
    }

    pub(super) fn raised(raised: &Raised, message: impl ToString) -> Self {
        let mut error = Self::new(ErrorKind::Raised, message);
        error.0.check = Some(Check::of(raised.check));
        error.0.span = raised.span.clone();
        error
    }

    pub(super) fn with_hint(mut self, hint: Hint) -> Self {
        self.0.hint = Some(hint);
        self
    }

    pub(super) fn in_row(mut self, row: usize) -> Self {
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

    /// The index of the row that stopped a run on slices or arrays. For a file, the message has it.
    pub fn row(&self) -> Option<usize> {
        self.0.row
    }

    /// The place in the Ada text: of the operation that raised, or of the first fault in the text.
    pub fn location(&self) -> Option<Location<'_>> {
        self.0.span.as_ref().map(Location::of)
    }

    /// What might get past it. Runs on files and [`Function::with_argument`] give hints.
    ///
    /// [`Function::with_argument`]: crate::Function::with_argument
    pub fn hint(&self) -> Option<&Hint> {
        self.0.hint.as_ref()
    }

    /// What the system said, if the kind is [`ErrorKind::Io`].
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.0.io_kind
    }

    /// The message with ANSI colours, for a terminal. Only one about Ada text has any.
    pub fn coloured(&self) -> String {
        self.0.diagnostics.as_ref().map_or_else(|| self.to_string(), Diagnostics::coloured)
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
        /// The loops of one row have repeated more than ten million times.
        LoopLimit,
    }
}

impl Check {
    fn of(check: fixlift_ir::Check) -> Self {
        match check {
            fixlift_ir::Check::Overflow => Self::Overflow,
            fixlift_ir::Check::Range => Self::Range,
            fixlift_ir::Check::DivisionByZero => Self::DivisionByZero,
            fixlift_ir::Check::LoopLimit => Self::LoopLimit,
        }
    }
}

/// A check of a function, and the operation that makes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failure<'a> {
    check: Check,
    span: Option<&'a Span>,
}

impl<'a> Failure<'a> {
    pub(super) fn of(function: &'a fixlift_ir::Function, failure: fixlift_ir::Failure) -> Self {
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
    pub(super) fn of(span: &'a Span) -> Self {
        let fixlift_ir::Position { file, line, column } = span.position();
        Self { file, line, column }
    }
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
