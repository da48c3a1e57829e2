//! `fixlift verify`.

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;

use anstyle::{AnsiColor, Style};
use anyhow::{Context, ensure};
use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

use super::options::{CompileOptions, at_least_one};
use super::selection::Selection;
use super::uniform::make_uniform;
use super::{Outcome, report};
use crate::verify::{Mismatch, Options, Tally, Verifier};
use crate::{Function, Package, Target};

const PASSED: Style = AnsiColor::Green.on_default();
const FAILED: Style = AnsiColor::BrightRed.on_default().bold();
/// A longer name does not push the other lines to the right.
const WIDEST_NAME: usize = 32;

/// Compare the machine code with the exact model
///
/// A function with at most 2**24 inputs is tried on all of them. Any other is tried on edges, ties,
/// values next to an overflow and random rows. On each row the scalar and the batch code must
/// give the model's result, and the Ada standard must permit it. With state, sequences of rows must
/// also give what the plain loop gives.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fixlift verify invoice.ads
  fixlift verify invoice.ads Charge --rows 1000000 --seed 7 --cpu baseline")]
pub(super) struct Arguments {
    /// An Ada package specification
    source: PathBuf,

    /// The subprogram to verify [default: all]
    function: Option<String>,

    /// The number of rows in a sample
    #[arg(long, value_name = "N", default_value = "20000", value_parser = at_least_one::<NonZeroU64>)]
    rows: NonZeroU64,

    /// Chooses the sample; the same seed gives the same rows
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Take a sample even where every input could be tried
    #[arg(long)]
    sample: bool,

    /// Try this row alone: each argument as its count of small, its position or its float. Further
    /// rows of a sequence each follow a `/`, without the state and the uniform arguments
    #[arg(long, value_name = "A,B,...", allow_hyphen_values = true, requires = "function")]
    #[arg(conflicts_with_all = ["rows", "seed", "sample"])]
    row: Option<String>,

    /// Verify the code that takes this parameter once for all rows
    #[arg(long, value_name = "PARAM")]
    uniform: Vec<String>,

    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = at_least_one::<NonZeroUsize>)]
    threads: Option<NonZeroUsize>,

    #[command(flatten)]
    compile: CompileOptions,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let target = arguments.compile.target(None)?;
    let package = Package::load(&arguments.source, arguments.compile.modes())?;
    let mut selection = Selection::of_usable(&package, arguments.function.as_slice())?;
    selection.report_warnings(&package, arguments.compile.warnings());
    make_uniform(selection.functions.iter_mut().map(|(_, it)| it), &arguments.uniform)?;
    let functions = &selection.functions;
    ensure!(
        arguments.row.is_none() || functions.len() == 1,
        "`--row` needs one function; the overloads of a name are NAME#1, NAME#2 and so on"
    );
    let widths = functions.iter().map(|(name, _)| name.chars().count());
    let width = widths.filter(|width| *width <= WIDEST_NAME).max().unwrap_or(0);
    let mut outcome = Outcome::Done;
    for (name, function) in functions {
        let verifier = Verifier::compile(function, &target)?;
        let line = match arguments.verify(name, &verifier)? {
            Ok(summary) => format!("{PASSED}ok{PASSED:#}  {summary}"),
            Err(mismatch) => {
                outcome = Outcome::Failed;
                let command = arguments.command(name, &target, mismatch.inputs());
                let command = command + &arguments.uniform_flags(function);
                let lines = mismatch.to_string().replace('\n', "\n    ");
                format!("{FAILED}FAILED{FAILED:#}  {lines}\n    repeat with: {command}")
            }
        };
        report::print(&format!("{name:width$}  {line}\n"))?;
    }
    match selection.report_omissions() {
        Err(error) if outcome == Outcome::Done => Err(error),
        _ => Ok(outcome),
    }
}

impl Arguments {
    /// What was done, or what was found.
    fn verify(&self, name: &str, verifier: &Verifier) -> anyhow::Result<Result<String, Mismatch>> {
        if let Some(row) = &self.row {
            let done = if row.contains('/') { "on these rows" } else { "on this row" };
            return Ok(verifier.repeat(row).context("--row")?.map(|()| done.to_owned()));
        }
        let bar = progress_bar(name);
        let progress = |finished, total| {
            bar.set_length(total);
            bar.inc(finished);
        };
        let mut options = Options::default()
            .with_rows(self.rows)
            .with_seed(self.seed)
            .with_sample(self.sample)
            .with_progress(&progress);
        if let Some(threads) = self.threads {
            options = options.with_threads(threads);
        }
        let outcome = verifier.run(options);
        ensure!(
            !outcome.as_ref().is_ok_and(|tally| tally.rows == 0 && tally.left_out > 0),
            "nothing of {name} was verified: on every row that was tried, its loops are too long for the model"
        );
        Ok(outcome.map(summary))
    }

    /// The `--uniform` flags that are for `function`, each after a space.
    fn uniform_flags(&self, function: &Function) -> String {
        let own = self.uniform.iter().filter(|name| function.with_uniform(name).is_ok());
        own.map(|name| format!(" --uniform {}", shell_word(name))).collect()
    }

    /// The command that tries `row` alone.
    fn command(&self, name: &str, target: &Target, row: &str) -> String {
        let (source, modes) = (self.source.to_string_lossy(), self.compile.modes());
        format!(
            "fixlift verify {} {} --row={row} --rounding {} --overflow {} --cpu {}",
            shell_word(&source),
            shell_word(name),
            modes.rounding,
            modes.overflow,
            target.cpu()
        )
    }
}

/// It is drawn only if standard error is a terminal.
fn progress_bar(name: &str) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg}  {wide_bar} {percent:>3}%, {eta} left");
    ProgressBar::no_length()
        .with_style(style.expect("the template is well formed"))
        .with_message(name.to_owned())
        .with_finish(ProgressFinish::AndClear)
}

fn summary(tally: Tally) -> String {
    let noun = if tally.rows == 1 { "row" } else { "rows" };
    let how = if tally.is_exhaustive {
        "exhaustive, every input"
    } else {
        "sampled edges, ties, boundaries and random"
    };
    let mut line = format!("{how}: {} {noun}", HumanCount(tally.rows));
    let mut add = |is_told: bool, before: &str, rows: u64, after: &str| {
        if is_told {
            line += &format!("{before} {} {after}", HumanCount(rows));
        }
    };
    add(true, ",", tally.raised, "raised");
    add(tally.out_of_range > 0, ",", tally.out_of_range, "with an argument out of range");
    add(tally.sequences.is_none(), ",", tally.on_fast_path, "on the batch fast path");
    if let Some(sequences) = tally.sequences {
        add(true, "; in sequences:", sequences.rows, "rows");
        add(true, ",", sequences.raised, "raised");
        add(true, ",", sequences.on_fast_path, "on the batch fast path");
        add(sequences.merged > 0, ",", sequences.merged, "in parts that merged");
    }
    add(tally.left_out > 0, ";", tally.left_out, "more left out for their long loops");
    line
}

/// `text` as one word of a POSIX shell.
fn shell_word(text: &str) -> String {
    if text.chars().all(|it| it.is_alphanumeric() || "_-./".contains(it)) {
        return text.to_owned();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;
    use crate::cli::{Cli, Command};

    fn parse<'a>(words: impl IntoIterator<Item = &'a str>) -> Arguments {
        let Command::Verify(arguments) = Cli::parse_from(words).command else { unreachable!() };
        arguments
    }

    #[test]
    fn a_failing_row_is_a_command_that_repeats_it() {
        let arguments = parse(["fixlift", "verify", "Bob's file.ads", "--rounding", "even"]);
        let target = arguments.compile.target(None).unwrap();
        let command = arguments.command("\"*\"#2", &target, "-5,0.1");

        let script = format!("printf '%s\\n' {command}");
        let shell = std::process::Command::new("sh").args(["-c", &script]).output().unwrap();
        let again = parse(str::from_utf8(&shell.stdout).unwrap().lines());
        assert_eq!(again.source, arguments.source);
        assert_eq!(again.function.as_deref(), Some("\"*\"#2"));
        assert_eq!(again.row.as_deref(), Some("-5,0.1"));
        assert_eq!(again.compile.modes(), arguments.compile.modes());
    }
}
