//! A run over a file.

use std::fmt;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use fixlift_ir::text::{Printer, ReadError};
use fixlift_runtime::files::{self, CsvOptions};
use fixlift_runtime::{BindError, Binding, CellError, Evaluator, OnError, RowFault};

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
    /// The rows written.
    pub rows: u64,
    /// Those of them that are marked in the column `error`.
    pub marked: u64,
}

/// A function, and all that is said of its run over a file. The defaults are the command's.
///
/// A parameter takes the column of its name. The output is the input's columns, unchanged, and then
/// a column for each result.
#[derive(Clone)]
#[must_use]
pub struct Job<'a> {
    function: Function,
    input: Option<PathBuf>,
    output: Option<PathBuf>,
    /// One for each parameter.
    bindings: Vec<Binding>,
    result_name: String,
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
        let parameters = function.inner.parameters().iter();
        Self {
            function: function.clone(),
            input: None,
            output: None,
            bindings: parameters.map(|parameter| Binding::new(parameter, None)).collect(),
            result_name: function.name().to_owned(),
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

    /// Takes a parameter from a column of another name.
    pub fn with_column(mut self, parameter: &str, header: &str) -> Result<Self> {
        let index = self.function.position(parameter)?;
        self.bindings[index] = Binding::new(&self.function.inner.parameters()[index], Some(header));
        Ok(self)
    }

    /// The header of each result's column, in order. A function's is otherwise its name.
    pub fn with_result_names(self, headers: &[&str]) -> Result<Self> {
        let &[header] = headers else {
            let (name, count) = (self.function.name(), headers.len());
            let message = format!("{name} has one result, not {count}");
            return Err(Error::new(ErrorKind::Arguments, message));
        };
        Ok(Self { result_name: header.to_owned(), ..self })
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
    /// bad or its format unknown, [`ErrorKind::Arguments`] if a parameter has no column, and
    /// [`ErrorKind::Io`]. The message names the file and the place.
    pub fn run(&self) -> Result<Summary> {
        let job = files::Job {
            function: (*self.function.inner).clone(),
            bindings: self.bindings.clone(),
            result_name: self.result_name.clone(),
            engine: self.engine()?,
            read: self.numbers.0,
            decimal_mark: self.decimal_mark.map(DecimalMark::inner),
            csv: self.csv,
            on_error: self.on_error,
            result_only: self.result_only,
            threads: self.threads.unwrap_or_else(all_cores),
            observer: &Relay(self.observer),
        };
        let summary = files::evaluate(&job, self.input.as_deref(), self.output.as_deref());
        let summary = summary.map_err(|error| self.error(error))?;
        Ok(Summary { rows: summary.rows, marked: summary.marked })
    }

    /// Calls a function that has no parameter left, and writes its bare results as text. No input
    /// is read. If errors are marked, the name of a check that fails is written in their place.
    pub fn run_once(&self) -> Result<()> {
        let function = &self.function;
        function.check_count(0)?;
        let evaluator = Evaluator::new((*function.inner).clone(), &self.engine()?);
        let text = match evaluator.map_err(Error::of(ErrorKind::Target))?.call(&[]) {
            Ok(value) => {
                Printer::new(&function.result_type().0, self.numbers.0.raw).print(&value[0])
            }
            Err(failure) if self.on_error == OnError::Mark => failure.check.name().to_owned(),
            Err(failure) => return Err(function.failed(failure, std::iter::empty())),
        };
        let written = match &self.output {
            Some(path) => files::write_line(path, &text, &Relay(self.observer)),
            None => writeln!(io::stdout(), "{text}").map_err(|source| files::Error::Write {
                name: "standard output".to_owned(),
                source,
            }),
        };
        written.map_err(|error| self.error(error))
    }

    fn engine(&self) -> Result<fixlift_runtime::Engine> {
        Ok(match &self.engine {
            None => fixlift_runtime::Engine::Jit(Target::host()?.0),
            Some(Engine::Jit(target)) => fixlift_runtime::Engine::Jit(target.0.clone()),
            Some(Engine::Model) => fixlift_runtime::Engine::Model,
        })
    }

    fn error(&self, mut error: files::Error) -> Error {
        if let files::Error::Row { fault: RowFault::Raised(raised), .. } = &mut error {
            raised.arguments.extend_from_slice(&self.function.constants);
        }
        let of_kind = |kind| Error::with_causes(kind, &error);
        match &error {
            files::Error::Row { fault: RowFault::Raised(raised), .. } => {
                Error::raised(raised, &error)
            }
            files::Error::Row { fault: RowFault::Cell { error, .. }, .. } => {
                match cell_hint(*error) {
                    Some(hint) => of_kind(ErrorKind::Data).with_hint(hint),
                    None => of_kind(ErrorKind::Data),
                }
            }
            files::Error::Bind { error, .. } => {
                of_kind(ErrorKind::Arguments).with_hint(column_hint(error))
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

fn column_hint(error: &BindError) -> Hint {
    match error.clone() {
        BindError::Missing { parameter, nearest, .. } => Hint::ChooseColumn { parameter, nearest },
        BindError::Twice { parameter, .. } => Hint::SpellColumn { parameter },
    }
}
