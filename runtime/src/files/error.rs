//! Why a run over a file ended early.

use std::{fmt, io};

use fixlift_backend::CompileError;
use fixlift_ir::text::excerpt;

use crate::{BindError, Raised, RowFault};

/// A place in an input file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// A line of a text file, from 1, as an editor counts them.
    Line(u64),
    /// A row of a columnar file, from 1.
    Row(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Row(row) => write!(f, "row {row}"),
        }
    }
}

/// Why a run ended early. `name` is always that of a file.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum Error {
    #[error("{name}, {place}: {fault}")]
    Row { name: String, place: Place, fault: RowFault },
    #[error("{name}, {place}: {message}")]
    Malformed { name: String, place: Place, message: String },
    #[error("{name}: {error}")]
    Bind { name: String, error: Box<BindError> },
    #[error("{0}")]
    Raised(Box<Raised>),
    #[error("{0}")]
    Unsuited(String),
    #[error("the state {state} has no value to start from: {cause}")]
    Start { state: String, cause: String },
    #[error(
        "{name} has a column `{}`, but {state} is a state, which each row takes from the row before \
         it; is the column to be read instead?",
        excerpt(header)
    )]
    StateColumn { name: String, header: String, state: String },
    #[error("{name}: {message}")]
    File { name: String, message: String },
    #[error("cannot read {name}")]
    Read { name: String, source: io::Error },
    #[error("cannot write {name}")]
    Write { name: String, source: io::Error },
    #[error(transparent)]
    Compile(#[from] CompileError),
}

impl Error {
    pub(super) fn file(name: &str, message: impl Into<String>) -> Self {
        Self::File { name: name.to_owned(), message: message.into() }
    }

    pub(super) fn reading(name: &str) -> impl Fn(io::Error) -> Self {
        move |source| Self::Read { name: name.to_owned(), source }
    }

    pub(super) fn writing(name: &str) -> impl Fn(io::Error) -> Self {
        move |source| Self::Write { name: name.to_owned(), source }
    }
}
