//! `fixlift eval`.

mod arguments;
mod progress;

use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Context, anyhow, ensure};

pub(super) use arguments::Arguments;
use arguments::{OnError, StateWay};
use progress::Progress;

use super::{Outcome, parameters, report};
use crate::files::{Engine, Job};
use crate::{Error, Function, Hint, Package, Target};

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    evaluate(arguments).map_err(|error| match error.downcast_ref().and_then(Error::hint) {
        Some(hint) => anyhow!("{error:#}\n  help: {}", help(hint)),
        None => error,
    })?;
    Ok(Outcome::Done)
}

fn evaluate(arguments: &Arguments) -> anyhow::Result<()> {
    let target = arguments.compile.target(None)?;
    let package = Package::load(&arguments.source, arguments.compile.modes())?;
    let mut declared = package.function(&arguments.function)?;
    report::warnings(&package.warnings(&[&arguments.function], arguments.compile.warnings()));
    for warning in declared.warnings() {
        report::note(&warning.to_string());
    }
    if arguments.state == Some(StateWay::PerRow) {
        ensure!(
            !arguments.is_final && arguments.keys().is_empty(),
            "--by and --final need a state that is carried, and `--state per-row` leaves none"
        );
        declared = declared.without_state();
    }
    parameters::check_names(&declared, arguments.set.iter().chain(&arguments.column))?;
    let function = parameters::specialise(&declared, &arguments.set, arguments.numbers())?;
    let job = job(&function, target, arguments)?;
    if is_one_call(&function, arguments) {
        return Ok(job.with_observer(&Progress::new(false)).run_once()?);
    }
    if file(arguments.input.as_deref()).is_none() && io::stdin().is_terminal() {
        report::note("reading CSV from the terminal: type the header, the rows and Ctrl-D");
    }
    let has_room = file(arguments.output.as_deref()).is_some() || !io::stdout().is_terminal();
    let progress = Progress::new(has_room);
    let summary = job.with_observer(&progress).run()?;
    if !arguments.is_final {
        progress.finish(summary);
    }
    Ok(())
}

/// Whether the command gives all values itself. A procedure that never had an input, such as a
/// counter, takes its rows from standard input unless its state is set.
fn is_one_call(function: &Function, arguments: &Arguments) -> bool {
    let needs_rows = function.inputs().next().is_some()
        || !arguments.keys().is_empty()
        || (function.states().next().is_some() && arguments.set.is_empty());
    !needs_rows && arguments.input.is_none()
}

fn job<'a>(function: &Function, target: Target, arguments: &Arguments) -> anyhow::Result<Job<'a>> {
    let keys = arguments.keys();
    let mut job = Job::new(function)
        .with_engine(if arguments.uses_model() { Engine::Model } else { Engine::Jit(target) })
        .with_numbers(arguments.numbers())
        .with_errors_marked(arguments.on_error == OnError::Mark)
        .with_results_only(arguments.result_only)
        .with_keys(&Vec::from_iter(keys.iter().map(String::as_str)))
        .with_final_state(arguments.is_final)
        .with_state_columns_ignored(arguments.state == Some(StateWay::Carry));
    for (parameter, header) in &arguments.column {
        job = job.with_column(parameter, header)?;
    }
    job = with_result_names(job, function, &arguments.result_name).context("--result-name")?;
    if let Some(path) = file(arguments.input.as_deref()) {
        job = job.with_input(path);
    }
    if let Some(path) = file(arguments.output.as_deref()) {
        job = job.with_output(path);
    }
    if let Some(mark) = arguments.decimal_mark {
        job = job.with_decimal_mark(mark);
    }
    if let Some(separator) = arguments.separator {
        job = job.with_separator(separator);
    }
    if let Some(encoding) = arguments.encoding {
        job = job.with_encoding(encoding);
    }
    if let Some(threads) = arguments.threads {
        job = job.with_threads(threads);
    }
    Ok(job)
}

/// Where there is only one column to name, an `=` is a part of its header.
fn with_result_names<'a>(
    job: Job<'a>,
    function: &Function,
    names: &[String],
) -> crate::Result<Job<'a>> {
    if names.is_empty() {
        return Ok(job);
    }
    let has_several = function.results().len() + function.states().count() > 1;
    match names.iter().map(|name| name.split_once('=')).collect::<Option<Vec<_>>>() {
        Some(pairs) if has_several => pairs
            .into_iter()
            .try_fold(job, |job, (result, header)| job.with_result_name(result, header)),
        _ => job.with_result_names(&Vec::from_iter(names.iter().map(String::as_str))),
    }
}

/// `None` for a standard stream.
fn file(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| *path != Path::new("-"))
}

/// The flags that do what `hint` suggests.
fn help(hint: &Hint) -> String {
    match hint {
        Hint::AcceptInexact => "`--inexact round` or `--inexact truncate` accepts it".to_owned(),
        Hint::GiveDecimalMark => {
            "say which the file uses with `--decimal-mark point` or `--decimal-mark comma`"
                .to_owned()
        }
        Hint::MarkErrors => "`--on-error mark` goes on past such rows".to_owned(),
        Hint::ChooseColumn { parameter, nearest } => {
            let header = nearest.as_deref().unwrap_or("HEADER").replace(char::is_control, " ");
            let (parameter, header) = (quoted(parameter), quoted(&header));
            format!(
                "`--column {parameter}={header}` takes it from another column, \
                 and `--set {parameter}=VALUE` makes it a constant"
            )
        }
        Hint::SpellColumn { parameter } => {
            format!("rename one, or spell one exactly in `--column {}=HEADER`", quoted(parameter))
        }
        Hint::StartState { parameter } => {
            format!("`--set {}=VALUE` gives it one", quoted(parameter))
        }
        Hint::ReadState => "`--state per-row` reads it from a column instead".to_owned(),
        Hint::ReadOrCarryState => "`--state per-row` reads it in each row, and `--state carry` \
                                   passes over it and carries the state"
            .to_owned(),
    }
}

/// `word` as it is typed in a shell.
fn quoted(word: &str) -> String {
    let is_bare = word.chars().all(|it| it.is_alphanumeric() || it == '_' || it == '.');
    if is_bare { word.to_owned() } else { format!("\"{word}\"") }
}
