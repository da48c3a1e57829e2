//! What a run is to do, whatever the files' formats.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::Range;

use encoding_rs::Encoding;
use fixlift_ir::text::{ReadOptions, excerpt, print};
use fixlift_ir::{Function, Mode, Subtype};

use super::error::Error;
use super::runner::Runner;
use crate::fault::outside;
use crate::outcome::unusual;
use crate::{BindError, Binding, DecimalMark, Engine, OnError, Outcomes, Status, same_name};

/// How much of the input has been dealt with, and how much there is if that is known.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the fields are the same in each unit")]
pub enum Progress {
    /// Of a text file.
    Bytes { done: u64, total: Option<u64> },
    /// Of a columnar file.
    Rows { done: u64, total: Option<u64> },
}

/// Hears how a run is getting on. It is called from any thread.
pub trait Observer: Sync {
    /// More rows have been written.
    fn progress(&self, _progress: Progress) {}

    /// The run made a choice that the user may want to know of.
    fn note(&self, _message: &str) {}
}

impl Observer for () {}

/// What the user says of a text file's form. The rest is found from the file.
#[derive(Clone, Copy, Debug, Default)]
pub struct CsvOptions {
    /// The byte between cells, for which [`CsvOptions::is_separator`] holds.
    pub separator: Option<u8>,
    /// The encoding, unless the file has a byte-order mark.
    pub encoding: Option<&'static Encoding>,
}

impl CsvOptions {
    /// Whether `byte` can stand between cells: a tab, or punctuation that no result is spelled with.
    pub fn is_separator(byte: u8) -> bool {
        byte == b'\t' || (byte.is_ascii_punctuation() && !b"\"+-._".contains(&byte))
    }
}

/// A run over a file.
pub struct Job<'a> {
    /// The function, less the parameters that are set.
    pub function: Function,
    /// One for each of its inputs.
    pub bindings: Vec<Binding>,
    /// The name of the column of each of its outputs.
    pub names: Vec<String>,
    /// The columns whose values pick a row's state.
    pub keys: Vec<Binding>,
    /// Whether only the keys and their last states are written.
    pub is_final: bool,
    /// Whether a column that has the name of a state is one like any other.
    pub ignores_state_columns: bool,
    /// What computes the results.
    pub engine: Engine,
    /// How numbers are read; `raw` also applies to the results.
    pub read: ReadOptions,
    /// The decimal mark of numbers in text, if the user gave it.
    pub decimal_mark: Option<DecimalMark>,
    /// What the user gave of a text file's form.
    pub csv: CsvOptions,
    /// What becomes of a row that raises or has a bad cell.
    pub on_error: OnError,
    /// Whether the input's columns are left out.
    pub result_only: bool,
    /// The most threads to use.
    pub threads: NonZeroUsize,
    /// Hears of progress and of choices made.
    pub observer: &'a dyn Observer,
}

/// What a run that succeeded has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    /// The rows of the input.
    pub rows: u64,
    /// Those of them that raised or have a bad cell.
    pub marked: u64,
    /// Those of the others that have an empty cell.
    pub empty: u64,
}

impl Summary {
    pub(super) fn of(outcomes: &Outcomes) -> Self {
        let mut summary = Self { rows: outcomes.statuses.len() as u64, ..Self::default() };
        for &status in unusual(&outcomes.statuses) {
            summary.marked += u64::from(status.is_marked());
            summary.empty += u64::from(status == Status::Empty);
        }
        summary
    }

    /// Says how many rows did not count in a final state, if any.
    pub(super) fn left_out(self) -> Option<String> {
        let Self { rows, marked, empty } = self;
        let causes = match (empty, marked) {
            (0, 0) => return None,
            (_, 0) => " for an empty cell".to_owned(),
            (0, _) => " for a failed check or a bad cell".to_owned(),
            _ => format!(
                ": {empty} for an empty cell, and {marked} for a failed check or a bad cell"
            ),
        };
        Some(format!("the final state leaves out {} of {rows} rows{causes}", empty + marked))
    }
}

impl std::ops::AddAssign for Summary {
    fn add_assign(&mut self, other: Self) {
        self.rows += other.rows;
        self.marked += other.marked;
        self.empty += other.empty;
    }
}

/// Which of the outputs of `function` are written: its results, or else its states.
pub fn written_outputs(function: &Function, is_final: bool) -> Range<usize> {
    let results = function.results().len();
    if is_final || results == 0 { results..function.outputs().len() } else { 0..results }
}

impl Job<'static> {
    /// A job with the command line's defaults, but for one thread.
    pub fn new(function: Function, engine: Engine) -> Self {
        Self {
            bindings: function.inputs().map(|it| Binding::new(it, None)).collect(),
            names: function.outputs().iter().map(|it| it.name.clone()).collect(),
            keys: Vec::new(),
            is_final: false,
            ignores_state_columns: false,
            function,
            engine,
            read: ReadOptions::default(),
            decimal_mark: None,
            csv: CsvOptions::default(),
            on_error: OnError::Stop,
            result_only: false,
            threads: NonZeroUsize::MIN,
            observer: &(),
        }
    }
}

impl Job<'_> {
    /// Fails if no input could make the job run.
    pub(super) fn check(&self) -> Result<(), Error> {
        let (function, name) = (&self.function, self.function.name());
        if function.states().next().is_none() && (self.is_final || !self.keys.is_empty()) {
            let wish =
                if self.is_final { "no final state" } else { "no state to keep for each key" };
            return Err(Error::Unsuited(format!(
                "{name} has no `in out` parameter, and so {wish}"
            )));
        }
        if let Some(uniform) = function.inputs().find(|it| it.mode == Mode::Uniform) {
            let uniform = &uniform.name;
            let message = format!("{uniform} is uniform, but a file has a value for each row");
            return Err(Error::Unsuited(message));
        }
        match function.states().find(|it| !it.subtype.contains(&it.initial_value())) {
            None => Ok(()),
            Some(state) => {
                let start = if state.default.is_some() { "its default" } else { "zero" };
                Err(Error::Start {
                    state: state.name.clone(),
                    cause: outside(start, &state.subtype),
                })
            }
        }
    }

    /// The name and the subtype of each column that is written, but for the input's and `error`.
    pub(super) fn new_columns(&self) -> impl ExactSizeIterator<Item = (&str, &Subtype)> {
        let outputs = self.function.outputs();
        let written = written_outputs(&self.function, self.is_final);
        written.map(|output| (self.names[output].as_str(), &outputs[output].subtype))
    }

    pub(super) fn has_error_column(&self) -> bool {
        self.on_error == OnError::Mark && !self.is_final
    }

    /// The columns of the key, in a file with these `headers`.
    pub(super) fn key_columns(&self, name: &str, headers: &[String]) -> Result<Vec<usize>, Error> {
        let mut columns = Vec::new();
        for key in &self.keys {
            let column = key.find(headers).map_err(|error| unbound(name, error))?;
            if columns.contains(&column) {
                let header = excerpt(headers[column].trim());
                return Err(Error::Unsuited(format!("the key has the column `{header}` twice")));
            }
            columns.push(column);
        }
        Ok(columns)
    }

    /// Compiles the function for a file with these `headers` and `keys`, and gives the column of each
    /// input that is left. One whose column is missing becomes its default.
    pub(super) fn compile(
        &self,
        name: &str,
        headers: &[String],
        keys: &[usize],
    ) -> Result<(Runner, Vec<usize>), Error> {
        let mut defaults = BTreeMap::new();
        let mut columns = Vec::new();
        let inputs = self.function.parameters().iter().enumerate().filter(|it| !it.1.is_state());
        for (binding, (index, parameter)) in self.bindings.iter().zip(inputs) {
            let error = match binding.find(headers) {
                Ok(column) => {
                    columns.push(column);
                    continue;
                }
                Err(error) => error,
            };
            let may_default = binding.is_optional() && matches!(error, BindError::Missing { .. });
            let default = parameter
                .default
                .as_ref()
                .filter(|it| may_default && parameter.subtype.contains(it));
            let Some(default) = default else { return Err(unbound(name, error)) };
            defaults.insert(index, default.clone());
            let (parameter, default) = (&parameter.name, print(&parameter.subtype, default));
            self.observer.note(&format!(
                "{name} has no column {parameter}, so it is {default}, its default"
            ));
        }
        if !self.ignores_state_columns {
            self.refuse_state_columns(name, headers, &[&columns, keys].concat())?;
        }
        let mut function =
            self.function.with_arguments(defaults).expect("each lies in its subtype");
        if self.is_final {
            function = function.without_results().expect("the job was checked for a state");
        } else if function.results().is_empty() {
            function = function.showing_state();
        }
        let runner =
            Runner::new(function, &self.engine, !keys.is_empty(), self.on_error, self.threads)?;
        Ok((runner, columns))
    }

    /// Only the user knows whether such a column is meant to be read, unless it has another use.
    fn refuse_state_columns(
        &self,
        name: &str,
        headers: &[String],
        used: &[usize],
    ) -> Result<(), Error> {
        for state in self.function.states() {
            let is_its = |&column: &usize| {
                same_name(&state.name, &headers[column]) && !used.contains(&column)
            };
            if let Some(column) = (0..headers.len()).find(is_its) {
                let (name, header) = (name.to_owned(), headers[column].trim().to_owned());
                return Err(Error::StateColumn { name, header, state: state.name.clone() });
            }
        }
        Ok(())
    }
}

fn unbound(name: &str, error: BindError) -> Error {
    Error::Bind { name: name.to_owned(), error: Box::new(error) }
}
