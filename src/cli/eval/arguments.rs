//! The arguments of `fixlift eval`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::cli::options::{CompileOptions, at_least_one, by_name};
use crate::cli::parameters::{Assignment, assignment};
use crate::files::{DecimalMark, Encoding, Separator};
use crate::{Inexact, NumberOptions};

/// Run a function on every row of a CSV, TSV, Parquet or Arrow file
///
/// A parameter takes the column of its name. The output is the input's columns, unchanged, and then
/// the result. A row with an empty cell has an empty result.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fixlift eval invoice.ads Charge invoice.csv
  fixlift eval invoice.ads Charge lines.parquet -o charged.parquet --set Tax=0.19
  fixlift eval invoice.ads Charge --set Price=19.99 --set Discount=0.1 --set Tax=0.19")]
pub(in crate::cli) struct Arguments {
    /// An Ada package specification
    pub(super) source: PathBuf,

    /// The function to run, in any letter case
    pub(super) function: String,

    /// The rows: .csv, .tsv, .parquet or .arrow [default: CSV on standard input]
    pub(super) input: Option<PathBuf>,

    /// The file to write, which is replaced only if the whole run succeeds [default: CSV on
    /// standard output]
    #[arg(short, long)]
    pub(super) output: Option<PathBuf>,

    /// Make a parameter a constant, and compile for that value
    ///
    /// With all parameters set and no INPUT, the bare result is printed.
    #[arg(long, value_name = "PARAM=VALUE", value_parser = assignment)]
    pub(super) set: Vec<Assignment>,

    /// Take a parameter from a column of another name
    #[arg(long, value_name = "PARAM=HEADER", value_parser = assignment)]
    pub(super) column: Vec<Assignment>,

    /// Stop at the first row that raises or has a bad cell, or mark it in a column `error` and go on
    #[arg(long, value_name = "ACTION", default_value = "stop")]
    pub(super) on_error: OnError,

    /// Write the result column (and `error`) alone, with a decimal point
    #[arg(long)]
    pub(super) result_only: bool,

    /// The name of the result column [default: the function's]
    #[arg(long, value_name = "HEADER")]
    pub(super) result_name: Option<String>,

    /// Compute with machine code, or with the exact reference model
    #[arg(long, default_value = "jit", value_parser = ["jit", "model"])]
    engine: String,

    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = at_least_one::<NonZeroUsize>)]
    pub(super) threads: Option<NonZeroUsize>,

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

impl Arguments {
    pub(super) fn uses_model(&self) -> bool {
        self.engine == "model"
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
