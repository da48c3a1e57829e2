//! Why a row ended the run, in words.

use std::fmt;

use fixlift_ir::text::{ReadError, excerpt, print};
use fixlift_ir::{Check, Failure, Function, LOOP_LIMIT, Op, Span, Subtype};

use crate::{CellError, CellReader, Evaluator, Status};

/// A `Constraint_Error`, with what a user needs to find its cause.
#[derive(Clone, Debug)]
pub struct Raised {
    /// The check that failed.
    pub check: Check,
    /// The place in the source.
    pub span: Option<Span>,
    /// Each parameter's name and the text of its value.
    pub arguments: Vec<(String, String)>,
    function: String,
    /// What lay outside which subtype, if that is what failed.
    detail: Option<String>,
}

impl Raised {
    /// Describes a failure of `function`.
    pub fn new(function: &Function, failure: Failure, arguments: Vec<(String, String)>) -> Self {
        let node = &function[failure.node];
        let parameter = function.parameters().iter().find(|it| it.node == failure.node);
        let detail = match (&node.op, parameter) {
            (_, Some(parameter)) => Some(outside(&parameter.name, &parameter.subtype)),
            (Op::CheckRange { subtype, .. }, _) => Some(outside("the value", subtype)),
            _ if failure.check == Check::Overflow => {
                Some(outside("the result", &Subtype::base(&node.ty)))
            }
            _ => None,
        };
        let (check, span) = (failure.check, node.span.clone());
        Self { check, span, arguments, function: function.name().to_owned(), detail }
    }
}

fn outside(subject: &str, subtype: &Subtype) -> String {
    let [first, last] = [subtype.first(), subtype.last()].map(|bound| print(subtype, bound));
    format!("{subject} lies outside {} ({first} .. {last})", subtype.name())
}

impl fmt::Display for Raised {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let check = match self.check {
            Check::Overflow => "overflow check failed",
            Check::Range => "range check failed",
            Check::DivisionByZero => "division by zero",
            Check::LoopLimit => &format!("loops repeated more than {LOOP_LIMIT} times"),
        };
        write!(f, "Constraint_Error in {}: {check}", self.function)?;
        if let Some(detail) = &self.detail {
            write!(f, ": {detail}")?;
        }
        for (index, (name, text)) in self.arguments.iter().enumerate() {
            write!(f, "{} {name} = {}", if index == 0 { "\n  with" } else { "," }, excerpt(text))?;
        }
        let Some(span) = &self.span else { return Ok(()) };
        let words: Vec<&str> = span.text().split_whitespace().collect();
        write!(f, "\n  at {}: {}", span.position(), excerpt(&words.join(" ")))
    }
}

/// Why a row has no result.
#[derive(Clone, Debug, thiserror::Error)]
pub enum RowFault {
    /// The function raised.
    #[error("{0}")]
    Raised(Box<Raised>),
    /// A cell is bad data.
    #[error("column `{}`: {explanation}", excerpt(column))]
    Cell {
        /// The column's name.
        column: String,
        /// What is wrong.
        error: CellError,
        /// The same, in words that quote the cell.
        explanation: String,
    },
}

/// One cell of a row that ended the run, read again.
pub(crate) struct Witness<'a> {
    pub(crate) column: &'a str,
    pub(crate) reader: &'a CellReader,
    pub(crate) text: String,
    pub(crate) bits: Result<u128, CellError>,
}

impl RowFault {
    /// Finds out why a row has `status`. Batches keep no more than that, since few rows are asked about.
    pub(crate) fn diagnose(evaluator: &Evaluator, status: Status, cells: &[Witness]) -> Self {
        let function = evaluator.function();
        let culprit = cells.iter().zip(function.parameters()).find_map(|(cell, parameter)| {
            let error = cell.bits.err().filter(|&error| cell.reader.status(error) == status)?;
            Some((cell, error, parameter.node))
        });
        let failure = match culprit {
            Some((_, CellError::Read(ReadError::OutOfRange), node)) => {
                Failure { check: Check::Range, node }
            }
            Some((cell, error, _)) => {
                let explanation = cell.reader.explain(&cell.text, error);
                return Self::Cell { column: cell.column.to_owned(), error, explanation };
            }
            None => {
                let arguments = evaluator.arguments(cells.iter().flat_map(|cell| cell.bits));
                evaluator.call(&arguments).expect_err("a row raises alone as it does in a batch")
            }
        };
        let names = function.parameters().iter().map(|parameter| parameter.name.clone());
        let texts = cells.iter().map(|cell| cell.text.trim().to_owned());
        Self::Raised(Box::new(Raised::new(function, failure, names.zip(texts).collect())))
    }
}
