//! Why a row ended the run, in words.

use std::fmt;

use fixlift_ir::text::{Printer, ReadError, excerpt, print};
use fixlift_ir::{Check, Failure, Function, LOOP_LIMIT, Op, Span, Subtype, Value, model};

use crate::{CellError, CellReader, Evaluator, Status};

/// The most arguments, and the most parts of a state, that a message shows.
const SHOWN: usize = 40;

/// A `Constraint_Error`, with what a user needs to find its cause.
#[derive(Clone, Debug)]
pub struct Raised {
    /// The check that failed.
    pub check: Check,
    /// The place in the source.
    pub span: Option<Span>,
    /// Each parameter's name and the text of its value.
    pub arguments: Vec<(String, String)>,
    /// Likewise, for the state that the row met.
    state: Vec<(String, String)>,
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
        let function = function.name().to_owned();
        Self { check, span, arguments, state: Vec::new(), function, detail }
    }

    /// The same, with the value of each state of `function`, as a count of small if `raw`.
    #[must_use]
    pub fn in_state(self, function: &Function, state: &[Value], raw: bool) -> Self {
        let values = function.states().zip(state);
        let texts = values
            .map(|(it, value)| (it.name.clone(), Printer::new(&it.subtype, raw).print(value)));
        Self { state: texts.collect(), ..self }
    }
}

pub(crate) fn outside(subject: &str, subtype: &Subtype) -> String {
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
        write_values(f, "with", &self.arguments)?;
        write_values(f, "in the state", &self.state)?;
        let Some(span) = &self.span else { return Ok(()) };
        let words: Vec<&str> = span.text().split_whitespace().collect();
        write!(f, "\n  at {}: {}", span.position(), excerpt(&words.join(" ")))
    }
}

fn write_values(
    f: &mut fmt::Formatter<'_>,
    lead: &str,
    values: &[(String, String)],
) -> fmt::Result {
    for (index, (name, text)) in values.iter().enumerate().take(SHOWN) {
        let before = if index == 0 { &format!("\n  {lead}") } else { "," };
        write!(f, "{before} {name} = {}", excerpt(text))?;
    }
    if values.len() > SHOWN {
        write!(f, ", and {} more", values.len() - SHOWN)?;
    }
    Ok(())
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
    /// It has a cell for each input, and met `state`, which is shown in counts if `raw`.
    pub(crate) fn diagnose(
        evaluator: &Evaluator,
        status: Status,
        cells: &[Witness],
        state: &[Value],
        raw: bool,
    ) -> Self {
        let function = evaluator.function();
        let culprit = cells.iter().zip(function.inputs()).find_map(|(cell, parameter)| {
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
                let value = |cell: &Witness| {
                    Some(Value::from_bits(cell.bits.ok()?, cell.reader.reader().ty().layout()))
                };
                let inputs = Vec::from_iter(cells.iter().filter_map(value));
                let arguments = model::arguments(function, state, &inputs);
                evaluator.call(&arguments).expect_err("a row raises alone as it does in a batch")
            }
        };
        let names = function.inputs().map(|parameter| parameter.name.clone());
        let texts = cells.iter().map(|cell| cell.text.trim().to_owned());
        let raised = Raised::new(function, failure, names.zip(texts).collect());
        Self::Raised(Box::new(raised.in_state(function, state, raw)))
    }
}
