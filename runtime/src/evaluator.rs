//! Runs a function on a batch of rows, some of which may already be known to have no result.

use fixlift_backend::{Batch, Column, CompileError, Kernel, OnFailure, Target};
use fixlift_ir::{Check, Failure, Function, Value, model};

use crate::Buffer;
use crate::buffer::bits_of;

/// The name of the column of [marks](Status::mark).
pub const ERROR_COLUMN: &str = "error";

/// What computes the results.
#[derive(Clone)]
pub enum Engine {
    /// Machine code for this target, which is the host.
    Jit(Target),
    /// The exact reference model.
    Model,
}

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
    /// Unspecified where the status is not [`Status::Done`].
    pub results: Buffer,
    /// One for each row.
    pub statuses: Vec<Status>,
}

impl Outcomes {
    /// The first row that ends the run. An unsettled cell always does, since it is the whole
    /// file's notation that is in doubt.
    pub fn first_stop(&self, on_error: OnError) -> Option<usize> {
        self.unusual().iter().position(|&status| match on_error {
            OnError::Stop => status.is_marked(),
            OnError::Mark => status == Status::Unsettled,
        })
    }

    /// The statuses, or none if every row has a result. That is the rule, and is found out in vector
    /// code.
    pub(crate) fn unusual(&self) -> &[Status] {
        let are_done = self.statuses.iter().fold(true, |all, &it| all & (it == Status::Done));
        if are_done { &[] } else { &self.statuses }
    }

    /// Keeps the first `rows`.
    pub fn truncate(&mut self, rows: usize) {
        self.results.truncate(rows);
        self.statuses.truncate(rows);
    }

    /// The [bits](Value::to_bits) of each result.
    pub fn bits(&self) -> Vec<u128> {
        bits_of(&self.results.column())
    }
}

/// A function, ready to run on any thread.
pub struct Evaluator {
    function: Function,
    kernel: Option<Kernel>,
}

const SHAPED: &str = "the arguments were made for this function";

impl Evaluator {
    /// Compiles `function`, unless the engine is the model.
    pub fn new(function: Function, engine: &Engine) -> Result<Self, CompileError> {
        let kernel = match engine {
            Engine::Jit(target) => Some(Kernel::compile(&function, target)?),
            Engine::Model => None,
        };
        Ok(Self { function, kernel })
    }

    /// The function that is run.
    pub fn function(&self) -> &Function {
        &self.function
    }

    /// The machine code, unless the engine is the model.
    pub fn kernel(&self) -> Option<&Kernel> {
        self.kernel.as_ref()
    }

    /// Runs one row, which has a value of each parameter's type.
    pub fn call(&self, arguments: &[Value]) -> Result<Value, Failure> {
        match &self.kernel {
            Some(kernel) => kernel.call(arguments).expect(SHAPED).map(|mut it| it.swap_remove(0)),
            None => model::evaluate(&self.function, arguments),
        }
    }

    /// Runs the rows whose status is [`Status::Done`] so far. The others keep their status, whatever
    /// their values are. There is a column of each parameter's layout, as long as `statuses`.
    pub fn run(&self, columns: &[Column], mut statuses: Vec<Status>) -> Outcomes {
        let Some(kernel) = &self.kernel else { return self.run_model(columns, statuses) };
        let mut results =
            Buffer::zeroed(self.function.result_subtype().ty().layout(), statuses.len());
        for failed in kernel
            .run(Batch::new(columns, &mut [results.column_mut()]), OnFailure::Continue)
            .expect(SHAPED)
        {
            if statuses[failed.row] == Status::Done {
                statuses[failed.row] = failed.failure.check.into();
            }
        }
        Outcomes { results, statuses }
    }

    fn run_model(&self, columns: &[Column], mut statuses: Vec<Status>) -> Outcomes {
        let layout = self.function.result_subtype().ty().layout();
        let columns: Vec<_> = columns.iter().map(bits_of).collect();
        let mut results = vec![0; statuses.len()];
        for (row, status) in statuses.iter_mut().enumerate().filter(|(_, it)| **it == Status::Done)
        {
            let arguments = self.arguments(columns.iter().map(|column| column[row]));
            match model::evaluate(&self.function, &arguments) {
                Ok(result) => results[row] = result.to_bits(layout),
                Err(failure) => *status = failure.check.into(),
            }
        }
        Outcomes { results: Buffer::from_bits(layout, &results), statuses }
    }

    /// The arguments that have these bits.
    pub(crate) fn arguments(&self, bits: impl Iterator<Item = u128>) -> Vec<Value> {
        let layouts = self.function.parameters().iter().map(|it| it.subtype.ty().layout());
        bits.zip(layouts).map(|(bits, layout)| Value::from_bits(bits, layout)).collect()
    }
}
