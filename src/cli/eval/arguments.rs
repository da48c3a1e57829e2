//! The arguments of `fixlift eval`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::cli::options::{CompileOptions, at_least_one, by_name};
use crate::cli::parameters::{Assignment, assignment, headers};
use crate::files::{DecimalMark, Encoding, Separator};
use crate::{Inexact, NumberOptions};

/// Run a function or procedure on every row of a CSV, TSV, Parquet or Arrow file
///
/// An `in` parameter takes the column of its name; a record or array takes one for each scalar, such
/// as Point.X or Taps(0). The output is the input's columns, unchanged, and then the results. An
/// `in out` parameter is a state, which is carried down the rows, and written if there is no result.
/// A row with an empty cell has empty results, and leaves the state as it was.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fixlift eval invoice.ads Charge invoice.csv
  fixlift eval invoice.ads Charge lines.parquet -o charged.parquet --set Tax=0.19
  fixlift eval invoice.ads Charge --set Price=19.99 --set Discount=0.1 --set Tax=0.19
  fixlift eval books.ads Post entries.csv --by Account --final")]
pub(in crate::cli) struct Arguments {
    /// An Ada package specification
    pub(super) source: PathBuf,

    /// The function or procedure to run, in any letter case
    pub(super) function: String,

    /// The rows: .csv, .tsv, .parquet or .arrow [default: CSV on standard input]
    pub(super) input: Option<PathBuf>,

    /// The file to write, which is replaced only if the whole run succeeds [default: CSV on
    /// standard output]
    #[arg(short, long)]
    pub(super) output: Option<PathBuf>,

    /// Make a parameter a constant, and compile for that value
    ///
    /// A state starts from the value. With all `in` parameters set and no INPUT, the results of one
    /// call are printed.
    #[arg(long, value_name = "PARAM=VALUE", value_parser = assignment)]
    pub(super) set: Vec<Assignment>,

    /// Take a parameter from a column of another name
    #[arg(long, value_name = "PARAM=HEADER", value_parser = assignment)]
    pub(super) column: Vec<Assignment>,

    /// Stop at the first row that raises or has a bad cell, or mark it in a column `error` and go on
    #[arg(long, value_name = "ACTION", default_value = "stop")]
    pub(super) on_error: OnError,

    /// Write the result columns (and `error`) alone, with a decimal point
    #[arg(long)]
    pub(super) result_only: bool,

    /// The name of a result column; of several, give all in order, or RESULT=HEADER [default: the
    /// result's]
    #[arg(long, value_name = "HEADER")]
    pub(super) result_name: Vec<String>,

    /// Compute with machine code, or with the exact reference model
    #[arg(long, default_value = "jit", value_parser = ["jit", "model"])]
    engine: String,

    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = at_least_one::<NonZeroUsize>)]
    pub(super) threads: Option<NonZeroUsize>,

    /// Keep one state for each value of these columns
    #[arg(long, value_name = "HEADER,...", help_heading = STATE)]
    by: Vec<String>,

    /// Write no rows, but the --by columns and the last state of each key
    #[arg(long = "final", help_heading = STATE)]
    pub(super) is_final: bool,

    /// How `in out` parameters pass [default: carry, but stop if the input has a column for one]
    #[arg(long, value_name = "WAY", help_heading = STATE)]
    pub(super) state: Option<StateWay>,

    /// Read and write fixed-point values as integer counts of their small
    #[arg(long, help_heading = READING)]
    raw: bool,

    /// Accept numbers with more digits than their decimal or integer type holds
    #[arg(long, value_name = "MODE", help_heading = READING)]
    #[arg(value_parser = by_name(&[Inexact::Round, Inexact::Truncate], Inexact::name))]
    inexact: Option<Inexact>,

    /// Whether the input's numbers look like 1,234.5 or like 1.234,5 [default: what they show]
    #[arg(long, value_name = "MARK", help_heading = READING)]
    #[arg(value_parser = by_name(DecimalMark::ALL, DecimalMark::name))]
    pub(super) decimal_mark: Option<DecimalMark>,

    /// The character between the input's cells, or `tab` [default: what the header shows]
    #[arg(long, value_name = "CHAR", help_heading = READING)]
    pub(super) separator: Option<Separator>,

    /// The input's encoding, such as windows-1251 or shift_jis [default: UTF-8, UTF-16 or
    /// Windows-1252, as the bytes show]
    #[arg(long, value_name = "NAME", help_heading = READING)]
    pub(super) encoding: Option<Encoding>,

    #[command(flatten)]
    pub(super) compile: CompileOptions,
}

const READING: &str = "Reading";
const STATE: &str = "State";

impl Arguments {
    pub(super) fn uses_model(&self) -> bool {
        self.engine == "model"
    }

    /// The headers of `--by`.
    pub(super) fn keys(&self) -> Vec<String> {
        self.by.iter().flat_map(|list| headers(list)).collect()
    }

    pub(super) fn numbers(&self) -> NumberOptions {
        NumberOptions::default().with_raw(self.raw).with_inexact(self.inexact.unwrap_or_default())
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum OnError {
    Stop,
    Mark,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum StateWay {
    /// Each row gets what the one before it left, whatever columns the input has
    Carry,
    /// Each row has its own, which is read from its columns and written after its results
    PerRow,
}
