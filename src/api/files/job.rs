//! A run over a file.

use std::fmt;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use fixlift_ir::text::ReadError;
use fixlift_runtime::files::{self, CsvOptions};
use fixlift_runtime::{BindError, Binding, CellError, OnError, RowFault};

use super::csv::{DecimalMark, Encoding, Separator};
use super::observer::{Observer, Relay};
use crate::api::all_cores;
use crate::{Error, ErrorKind, Function, Hint, NumberOptions, Result, Target};

/// What computes the results. Each gives the same.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Engine {
    /// Machine code for this target, which this machine must be able to run.
    Jit(Target),
    /// The exact reference model.
    Model,
}

/// What a run that succeeded has done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The rows of the input. All are written, unless only the final state is.
    pub rows: u64,
    /// Those of them that raised or have a bad cell. They are marked in the column `error`, or left
    /// out of the final state.
    pub marked: u64,
    /// Those of the others that have an empty cell, and so no results and no part in the state.
    pub empty: u64,
}

/// A function, and all that is said of its run over a file. The defaults are the command's.
///
/// Each input takes the column of its name. The output is the input's columns, unchanged, and then
/// a column for each result. A procedure that has no results gets one for each state, with its value
/// after the row.
///
/// A state starts from what [`Function::with_argument`] gave it, or else from its default, or else
/// from zero. The outcome is that of one loop over the rows, for any number of threads.
#[derive(Clone)]
#[must_use]
pub struct Job<'a> {
    function: Function,
    input: Option<PathBuf>,
    output: Option<PathBuf>,
    /// One for each input.
    bindings: Vec<Binding>,
    /// One for each result, and then one for each state.
    names: Vec<String>,
    keys: Vec<Binding>,
    is_final: bool,
    ignores_state_columns: bool,
    result_only: bool,
    on_error: OnError,
    numbers: NumberOptions,
    decimal_mark: Option<DecimalMark>,
    csv: CsvOptions,
    engine: Option<Engine>,
    threads: Option<NonZeroUsize>,
    observer: Option<&'a dyn Observer>,
}

impl<'a> Job<'a> {
    /// A job that reads CSV from standard input, and writes it to standard output.
    pub fn new(function: &Function) -> Self {
        Self {
            function: function.clone(),
            input: None,
            output: None,
            bindings: function.inner.inputs().map(|input| Binding::new(input, None)).collect(),
            names: function.inner.outputs().iter().map(|output| output.name.clone()).collect(),
            keys: Vec::new(),
            is_final: false,
            ignores_state_columns: false,
            result_only: false,
            on_error: OnError::Stop,
            numbers: NumberOptions::default(),
            decimal_mark: None,
            csv: CsvOptions::default(),
            engine: None,
            threads: None,
            observer: None,
        }
    }

    /// The file to read.
    pub fn with_input(self, path: impl AsRef<Path>) -> Self {
        Self { input: Some(path.as_ref().to_owned()), ..self }
    }

    /// The file to write, which is replaced only if the whole run succeeds.
    pub fn with_output(self, path: impl AsRef<Path>) -> Self {
        Self { output: Some(path.as_ref().to_owned()), ..self }
    }

    /// Takes an input from a column of another name.
    pub fn with_column(mut self, parameter: &str, header: &str) -> Result<Self> {
        let parameters = self.function.inner.parameters();
        let index = self.function.position(parameter)?;
        let parameter = &parameters[index];
        if parameter.is_state() {
            let name = &parameter.name;
            let message = format!("{name} is a state, which each row takes from the row before it");
            return Err(Error::new(ErrorKind::Arguments, message).with_hint(Hint::ReadState));
        }
        let input = parameters[..index].iter().filter(|it| !it.is_state()).count();
        self.bindings[input] = Binding::new(parameter, Some(header));
        Ok(self)
    }

    /// The header of each new column, in order, in place of the name of its result. After
    /// [`Job::with_final_state`] these are the columns of the states.
    pub fn with_result_names(mut self, headers: &[&str]) -> Result<Self> {
        let written = files::written_outputs(&self.function.inner, self.is_final);
        if headers.len() != written.len() {
            let (name, found) = (self.function.name(), headers.len());
            let message = match written.len() {
                1 => format!("{name} has one result, not {found}"),
                count => format!("{name} has {count} results, not {found}"),
            };
            return Err(Error::new(ErrorKind::Arguments, message));
        }
        self.names.splice(written, headers.iter().map(|&header| header.to_owned()));
        Ok(self)
    }

    /// The header of the column of one result or state.
    pub fn with_result_name(mut self, result: &str, header: &str) -> Result<Self> {
        let names = self.function.inner.outputs().iter().map(|output| output.name.as_str());
        let index = self.function.position_among(names, "result", result)?;
        header.clone_into(&mut self.names[index]);
        Ok(self)
    }

    /// Keeps one state for each value of these columns, which may have any types. A null or an empty
    /// cell is a value too. Memory grows with the number of keys.
    pub fn with_keys(self, headers: &[&str]) -> Self {
        Self { keys: headers.iter().map(|header| Binding::of_key(header)).collect(), ..self }
    }

    /// Whether the output is the last state instead of the rows. With [keys](Job::with_keys) it has a
    /// row for each, in the order of their first appearance, that starts with their columns.
    pub fn with_final_state(self, is_final: bool) -> Self {
        Self { is_final, ..self }
    }

    /// Whether a column with the name of a state is passed over as any other is. Otherwise it is an
    /// error, since it may be meant to be read: see [`Function::without_state`].
    pub fn with_state_columns_ignored(self, ignores_state_columns: bool) -> Self {
        Self { ignores_state_columns, ..self }
    }

    /// Whether the input's columns are left out of the output.
    pub fn with_results_only(self, result_only: bool) -> Self {
        Self { result_only, ..self }
    }

    /// Whether a row that raises or has a bad cell is marked in a last column, `error`, instead of
    /// ending the run.
    pub fn with_errors_marked(self, marked: bool) -> Self {
        Self { on_error: if marked { OnError::Mark } else { OnError::Stop }, ..self }
    }

    /// How numbers are read and written.
    pub fn with_numbers(self, numbers: NumberOptions) -> Self {
        Self { numbers, ..self }
    }

    /// The decimal mark of numbers in text, in place of what they show.
    pub fn with_decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// The character between the input's cells, in place of what its header shows.
    pub fn with_separator(mut self, separator: Separator) -> Self {
        self.csv.separator = Some(separator.0);
        self
    }

    /// The input's encoding, unless it has a byte-order mark.
    pub fn with_encoding(mut self, encoding: Encoding) -> Self {
        self.csv.encoding = Some(encoding.0);
        self
    }

    /// What computes the results, in place of machine code for this machine's processor.
    pub fn with_engine(self, engine: Engine) -> Self {
        Self { engine: Some(engine), ..self }
    }

    /// The most threads to use, in place of one for each core. The output does not depend on it.
    pub fn with_threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Who hears of progress, and of the choices that the run makes.
    pub fn with_observer(self, observer: &'a dyn Observer) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// Compiles the function for the input's columns, and runs it on every row.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Raised`] if a row fails a check, [`ErrorKind::Data`] if a cell or the file is
    /// bad or its format unknown, and [`ErrorKind::Io`]. The message names the file and the place.
    /// [`ErrorKind::Arguments`] if an input or a key has no column, if a state has one or cannot start
    /// from zero, or if keys or a final state are asked of a function without state.
    pub fn run(&self) -> Result<Summary> {
        let observer = Relay(self.observer);
        let summary =
            files::evaluate(&self.inner(&observer)?, self.input.as_deref(), self.output.as_deref());
        let files::Summary { rows, marked, empty } = summary.map_err(|error| self.error(error))?;
        Ok(Summary { rows, marked, empty })
    }

    /// Calls a function that has no input left, and writes its results as text. No input is read.
    ///
    /// One result is written bare; if errors are marked, the name of a check that fails is written in
    /// its place. Several are written as a row of CSV below their names.
    pub fn run_once(&self) -> Result<()> {
        let observer = Relay(self.observer);
        let written = files::evaluate_once(&self.inner(&observer)?, self.output.as_deref());
        written.map_err(|error| self.error(error))
    }

    fn inner<'b>(&self, observer: &'b Relay) -> Result<files::Job<'b>> {
        Ok(files::Job {
            function: (*self.function.inner).clone(),
            bindings: self.bindings.clone(),
            names: self.names.clone(),
            keys: self.keys.clone(),
            is_final: self.is_final,
            ignores_state_columns: self.ignores_state_columns,
            engine: self.engine()?,
            read: self.numbers.0,
            decimal_mark: self.decimal_mark.map(DecimalMark::inner),
            csv: self.csv,
            on_error: self.on_error,
            result_only: self.result_only,
            threads: self.threads.unwrap_or_else(all_cores),
            observer,
        })
    }

    fn engine(&self) -> Result<fixlift_runtime::Engine> {
        Ok(match &self.engine {
            None => fixlift_runtime::Engine::Jit(Target::host()?.0),
            Some(Engine::Jit(target)) => fixlift_runtime::Engine::Jit(target.0.clone()),
            Some(Engine::Model) => fixlift_runtime::Engine::Model,
        })
    }

    fn error(&self, mut error: files::Error) -> Error {
        if let files::Error::Row { fault: RowFault::Raised(raised), .. }
        | files::Error::Raised(raised) = &mut error
        {
            raised.arguments.extend_from_slice(&self.function.constants);
        }
        let of_kind = |kind| Error::with_causes(kind, &error);
        match &error {
            files::Error::Row { fault: RowFault::Raised(raised), .. }
            | files::Error::Raised(raised) => Error::raised(raised, &error),
            files::Error::Row { fault: RowFault::Cell { error, .. }, .. } => {
                match cell_hint(*error) {
                    Some(hint) => of_kind(ErrorKind::Data).with_hint(hint),
                    None => of_kind(ErrorKind::Data),
                }
            }
            files::Error::Bind { error, .. } => match column_hint(error) {
                Some(hint) => of_kind(ErrorKind::Arguments).with_hint(hint),
                None => of_kind(ErrorKind::Arguments),
            },
            files::Error::Unsuited(_) => of_kind(ErrorKind::Arguments),
            files::Error::Start { state, .. } => of_kind(ErrorKind::Arguments)
                .with_hint(Hint::StartState { parameter: state.clone() }),
            files::Error::StateColumn { .. } => {
                of_kind(ErrorKind::Arguments).with_hint(Hint::ReadOrCarryState)
            }
            files::Error::Malformed { .. } | files::Error::File { .. } => of_kind(ErrorKind::Data),
            files::Error::Read { .. } | files::Error::Write { .. } => of_kind(ErrorKind::Io),
            files::Error::Compile(_) => of_kind(ErrorKind::Target),
        }
    }
}

impl fmt::Debug for Job<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("function", &self.function)
            .field("input", &self.input)
            .field("output", &self.output)
            .finish_non_exhaustive()
    }
}

fn cell_hint(error: CellError) -> Option<Hint> {
    match error {
        CellError::Read(ReadError::Inexact) => Some(Hint::AcceptInexact),
        CellError::Ambiguous | CellError::OtherMark => Some(Hint::GiveDecimalMark),
        CellError::Read(_) => Some(Hint::MarkErrors),
        CellError::Empty => None,
    }
}

fn column_hint(error: &BindError) -> Option<Hint> {
    Some(match error.clone() {
        BindError::Missing { parameter, nearest, .. } => {
            Hint::ChooseColumn { parameter: parameter?, nearest }
        }
        BindError::Twice { parameter, .. } => Hint::SpellColumn { parameter: parameter? },
    })
}
