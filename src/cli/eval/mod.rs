//! `fixlift eval`.

mod arguments;
mod progress;

use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::anyhow;

pub(super) use arguments::Arguments;
use arguments::OnError;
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
    let declared = package.function(&arguments.function)?;
    report::warnings(&package.warnings(&[&arguments.function], arguments.compile.warnings()));
    for warning in declared.warnings() {
        report::note(&warning.to_string());
    }
    parameters::check_names(&declared, arguments.set.iter().chain(&arguments.column))?;
    let function = parameters::specialise(&declared, &arguments.set, arguments.numbers())?;
    let job = job(&function, target, arguments)?;
    if function.parameters().is_empty() && arguments.input.is_none() {
        return Ok(job.with_observer(&Progress::new(false)).run_once()?);
    }
    if file(arguments.input.as_deref()).is_none() && io::stdin().is_terminal() {
        report::note("reading CSV from the terminal: type the header, the rows and Ctrl-D");
    }
    let has_room = file(arguments.output.as_deref()).is_some() || !io::stdout().is_terminal();
    let progress = Progress::new(has_room);
    progress.finish(job.with_observer(&progress).run()?);
    Ok(())
}

fn job<'a>(function: &Function, target: Target, arguments: &Arguments) -> crate::Result<Job<'a>> {
    let mut job = Job::new(function)
        .with_engine(if arguments.uses_model() { Engine::Model } else { Engine::Jit(target) })
        .with_numbers(arguments.numbers())
        .with_errors_marked(arguments.on_error == OnError::Mark)
        .with_results_only(arguments.result_only);
    for (parameter, header) in &arguments.column {
        job = job.with_column(parameter, header)?;
    }
    if let Some(header) = &arguments.result_name {
        job = job.with_result_names(&[header])?;
    }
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
            let quote =
                if header.chars().all(|it| it.is_alphanumeric() || it == '_') { "" } else { "\"" };
            format!(
                "`--column {parameter}={quote}{header}{quote}` takes it from another column, \
                 and `--set {parameter}=VALUE` makes it a constant"
            )
        }
        Hint::SpellColumn { parameter } => {
            format!("rename one, or spell one exactly in `--column {parameter}=HEADER`")
        }
    }
}
