//! `fixlift inspect`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, ensure};
use clap::ValueEnum;

use super::Outcome;
use super::options::CompileOptions;
use super::parameters::{Assignment, assignment, specialise};
use super::selection::{report_refused, select};
use crate::inspect::{self, Plan};
use crate::{NumberOptions, Package};

/// Show how a function is computed: its plan, its Cranelift IR or its machine code
///
/// The plan gives the types, then each operation with its scale, rounding, range, method and checks.
/// It ends with whether the function can raise, and how far its result can be from the exact value.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fixlift inspect invoice.ads Charge
  fixlift inspect invoice.ads Charge --format json
  fixlift inspect invoice.ads Charge --emit asm --entry batch --target aarch64-unknown-linux-gnu")]
pub(super) struct Arguments {
    /// An Ada package specification
    source: PathBuf,

    /// The function to show [default: all]
    function: Option<String>,

    /// What to show
    #[arg(long, value_name = "WHAT", default_value = "plan")]
    emit: Emit,

    /// The entry whose code is shown; the plan covers both
    #[arg(long, default_value = "scalar")]
    entry: Entry,

    /// The form of the plan
    #[arg(long, default_value = "text")]
    format: Format,

    /// Make a parameter a constant, as `eval --set` does
    #[arg(long, value_name = "PARAM=VALUE", value_parser = assignment, requires = "function")]
    set: Vec<Assignment>,

    /// The machine to compile for, such as aarch64-unknown-linux-gnu [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,

    #[command(flatten)]
    compile: CompileOptions,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Emit {
    /// What was decided, and why
    Plan,
    /// Cranelift IR, optimised
    Clif,
    /// The encoded machine code, disassembled
    Asm,
}

#[derive(Clone, Copy, ValueEnum)]
enum Entry {
    /// The code for one row
    Scalar,
    /// The loop over columns
    Batch,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    /// For people
    Text,
    /// An array, with an object for each function
    Json,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let Arguments { emit, format, .. } = *arguments;
    ensure!(format == Format::Text || emit == Emit::Plan, "only `--emit plan` has a JSON form");
    let target = arguments.compile.target(arguments.target.as_deref())?;
    let package = Package::load(&arguments.source, arguments.compile.modes())?;
    let (functions, refused) = select(&package, arguments.function.as_slice())?;
    let functions = functions.iter();
    let functions = functions.map(|it| specialise(&it.1, &arguments.set, NumberOptions::default()));
    let functions = functions.collect::<anyhow::Result<Vec<_>>>()?;
    let plans = functions.iter().map(|function| Plan::new(function, &target).with_colours(true));

    // This stream drops the colours unless it is a terminal, and under NO_COLOR.
    let mut output = anstream::stdout().lock();
    let mut write =
        |text: &str| output.write_all(text.as_bytes()).context("cannot write standard output");
    match format {
        Format::Json => write(&json_array(plans.map(|plan| plan.to_json())))?,
        Format::Text => {
            for (index, plan) in plans.enumerate() {
                write(if index == 0 { "" } else { "\n\n" })?;
                write(&text(&plan, arguments)?)?;
            }
        }
    }
    report_refused(refused)?;
    Ok(Outcome::Done)
}

fn text(plan: &Plan, arguments: &Arguments) -> anyhow::Result<String> {
    let entry = match arguments.entry {
        Entry::Scalar => inspect::Entry::Scalar,
        Entry::Batch => inspect::Entry::Batch,
    };
    Ok(match arguments.emit {
        Emit::Plan => plan.to_string(),
        Emit::Clif => plan.clif(entry)?,
        Emit::Asm => plan.assembly(entry)?,
    })
}

/// An indented array of `elements`, which are JSON and so have no line break within a string.
fn json_array(elements: impl Iterator<Item = String>) -> String {
    let elements = Vec::from_iter(elements).join(",\n").replace('\n', "\n  ");
    if elements.is_empty() { "[]\n".to_owned() } else { format!("[\n  {elements}\n]\n") }
}
