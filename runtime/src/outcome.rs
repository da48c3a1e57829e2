//! How rows end.

use fixlift_ir::Check;

use crate::Buffer;
use crate::buffer::bits_of;

/// The name of the column of [marks](Status::mark).
pub const ERROR_COLUMN: &str = "error";

/// What becomes of a row that raises or has a bad cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum OnError {
    /// It ends the run.
    #[default]
    Stop,
    /// It has no result, and is marked with the reason.
    Mark,
}

impl OnError {
    /// The action's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stop => "stop",
            Self::Mark => "mark",
        }
    }
}

/// How a row ended. Where its cells differ, the greatest status is the row's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// It has a result.
    Done,
    /// It failed the overflow check.
    Overflow,
    /// It failed the range check.
    Range,
    /// It divided by zero.
    DivisionByZero,
    /// Its loops passed their limit.
    LoopLimit,
    /// It has an empty cell, and so an empty result.
    Empty,
    /// It has a cell that is no value of its type.
    Unreadable,
    /// It has a cell whose meaning depends on a decimal mark that nothing settles.
    Unsettled,
}

impl Status {
    /// Whether the row raised or has a bad cell.
    pub fn is_marked(self) -> bool {
        !matches!(self, Self::Done | Self::Empty)
    }

    /// The word in the `error` column, if there is one.
    pub fn mark(self) -> Option<&'static str> {
        match self {
            Self::Done | Self::Empty => None,
            Self::Overflow => Some(Check::Overflow.name()),
            Self::Range => Some(Check::Range.name()),
            Self::DivisionByZero => Some(Check::DivisionByZero.name()),
            Self::LoopLimit => Some(Check::LoopLimit.name()),
            Self::Unreadable | Self::Unsettled => Some("unreadable"),
        }
    }
}

impl From<Check> for Status {
    fn from(check: Check) -> Self {
        match check {
            Check::Overflow => Self::Overflow,
            Check::Range => Self::Range,
            Check::DivisionByZero => Self::DivisionByZero,
            Check::LoopLimit => Self::LoopLimit,
        }
    }
}

/// How each row of a batch ended.
#[derive(Debug)]
pub struct Outcomes {
    /// A column for each result. Unspecified where the status is not [`Status::Done`].
    pub results: Vec<Buffer>,
    /// One for each row.
    pub statuses: Vec<Status>,
}

impl Outcomes {
    /// The first row that ends the run.
    pub fn first_stop(&self, on_error: OnError) -> Option<usize> {
        first_stop(&self.statuses, on_error)
    }

    /// Keeps the first `rows`.
    pub fn truncate(&mut self, rows: usize) {
        self.results.iter_mut().for_each(|column| column.truncate(rows));
        self.statuses.truncate(rows);
    }

    /// The [bits](fixlift_ir::Value::to_bits) of each column of results.
    pub fn bits(&self) -> Vec<Vec<u128>> {
        self.results.iter().map(|column| bits_of(&column.column())).collect()
    }
}

/// An unsettled cell always ends the run, since it is the whole file's notation that is in doubt.
pub(crate) fn first_stop(statuses: &[Status], on_error: OnError) -> Option<usize> {
    unusual(statuses).iter().position(|&status| match on_error {
        OnError::Stop => status.is_marked(),
        OnError::Mark => status == Status::Unsettled,
    })
}

/// The statuses, or none if all are [`Status::Done`]. That is the rule, and is found out in vector code.
pub(crate) fn unusual(statuses: &[Status]) -> &[Status] {
    let are_done = statuses.iter().fold(true, |all, &it| all & (it == Status::Done));
    if are_done { &[] } else { statuses }
}
