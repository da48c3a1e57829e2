//! What a run is to do, whatever the files' formats.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use encoding_rs::Encoding;
use fixlift_ir::Function;
use fixlift_ir::text::{ReadOptions, print};

use super::error::Error;
use crate::{BindError, Binding, DecimalMark, Engine, Evaluator, OnError, Outcomes};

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
    /// One for each parameter.
    pub bindings: Vec<Binding>,
    /// The name of the result's column.
    pub result_name: String,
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
    /// The rows written.
    pub rows: u64,
    /// Those of them that have a mark.
    pub marked: u64,
}

impl Summary {
    pub(super) fn of(outcomes: &Outcomes) -> Self {
        let marked = crate::outcome::unusual(&outcomes.statuses)
            .iter()
            .filter(|status| status.is_marked())
            .count();
        Self { rows: outcomes.statuses.len() as u64, marked: marked as u64 }
    }
}

impl std::ops::AddAssign for Summary {
    fn add_assign(&mut self, other: Self) {
        self.rows += other.rows;
        self.marked += other.marked;
    }
}

impl Job<'static> {
    /// A job with the command line's defaults, but for one thread.
    pub fn new(function: Function, engine: Engine) -> Self {
        Self {
            bindings: function.parameters().iter().map(|it| Binding::new(it, None)).collect(),
            result_name: function.name().to_owned(),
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
    /// Compiles the function for a file with these `headers`, and gives the column of each
    /// parameter that is left. One whose column is missing becomes its default.
    pub(super) fn compile(
        &self,
        name: &str,
        headers: &[String],
    ) -> Result<(Evaluator, Vec<usize>), Error> {
        let mut defaults = BTreeMap::new();
        let mut columns = Vec::new();
        for (binding, parameter) in self.bindings.iter().zip(self.function.parameters()) {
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
            let Some(default) = default else {
                return Err(Error::Bind { name: name.to_owned(), error: Box::new(error) });
            };
            defaults.insert(columns.len() + defaults.len(), default.clone());
            let (parameter, default) = (&parameter.name, print(&parameter.subtype, default));
            self.observer.note(&format!(
                "{name} has no column {parameter}, so it is {default}, its default"
            ));
        }
        let function = self.function.with_arguments(defaults).expect("each lies in its subtype");
        Ok((Evaluator::new(function, &self.engine)?, columns))
    }
}
