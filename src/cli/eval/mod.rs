//! `fixlift eval`.

mod arguments;
pub(super) mod parameters;
mod progress;

use std::collections::HashSet;
use std::io::{self, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::{Context, anyhow};
use fixlift_frontend::Package;
use fixlift_ir::text::{Printer, ReadError, ReadOptions, excerpt};
use fixlift_ir::{Function, Op, Value};
use fixlift_runtime::files::{self, CsvOptions, Job};
use fixlift_runtime::{BindError, CellError, Engine, Evaluator, OnError, Raised, RowFault};

pub(super) use arguments::Arguments;

use super::{Outcome, report};
use parameters::Specialised;
use progress::Progress;

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    match evaluate(arguments) {
        Ok(()) => Ok(Outcome::Done),
        Err(error) if has_raised(&error) => {
            report::error(&error);
            Ok(Outcome::Failed)
        }
        Err(error) => Err(error),
    }
}

fn has_raised(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(RowFault::Raised(_)))
        || matches!(
            error.downcast_ref(),
            Some(files::Error::Row { fault: RowFault::Raised(_), .. })
        )
}

fn evaluate(arguments: &Arguments) -> anyhow::Result<()> {
    let target = arguments.compile.target(None)?;
    let declared =
        Package::load(&arguments.source, target.modes())?.function(&arguments.function)?;
    note_vanished_literals(&declared);
    let read = ReadOptions { raw: arguments.raw, inexact: arguments.inexact.unwrap_or_default() };
    let Specialised { function, bindings, constants } =
        parameters::specialise(&declared, &arguments.set, &arguments.column, read)?;
    let (input, output) = (file(arguments.input.as_deref()), file(arguments.output.as_deref()));
    let progress = Progress::new(output.is_some() || !io::stdout().is_terminal());
    let all_cores = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let job = Job {
        result_name: arguments.result_name.as_deref().unwrap_or(function.name()).to_owned(),
        function,
        bindings,
        engine: if arguments.uses_model() { Engine::Model } else { Engine::Jit(target) },
        read,
        decimal_mark: arguments.decimal_mark,
        csv: CsvOptions { separator: arguments.separator, encoding: arguments.encoding },
        on_error: arguments.on_error,
        result_only: arguments.result_only,
        threads: arguments.threads.unwrap_or_else(all_cores),
        observer: &progress,
    };
    if job.bindings.is_empty() && arguments.input.is_none() {
        return call_once(&job, constants, output);
    }
    if input.is_none() && io::stdin().is_terminal() {
        report::note("reading CSV from the terminal: type the header, the rows and Ctrl-D");
    }
    let summary = files::evaluate(&job, input, output).map_err(|error| advise(error, constants))?;
    progress.finish(summary);
    Ok(())
}

/// `Count * 0.0008` is legal where the result's small is 0.001, and always zero.
fn note_vanished_literals(function: &Function) {
    let mut told = HashSet::new();
    for (_, node) in function.nodes() {
        if let (Op::Constant { value, written: Some(_) }, Some(span)) = (&node.op, &node.span)
            && *value == Value::from_count(0)
            && told.insert(span.position().to_string())
        {
            let (place, text, ty) = (span.position(), excerpt(span.text()), node.ty.name());
            report::note(&format!("{place}: `{text}` is below the small of {ty}, and became zero"));
        }
    }
}

/// `None` for a standard stream.
fn file(path: Option<&Path>) -> Option<&Path> {
    path.filter(|path| *path != Path::new("-"))
}

/// Writes the bare result of a function that has no parameter left.
fn call_once(
    job: &Job,
    constants: Vec<(String, String)>,
    output: Option<&Path>,
) -> anyhow::Result<()> {
    let text = match Evaluator::new(job.function.clone(), &job.engine)?.call(&[]) {
        Ok(value) => Printer::new(job.function.result_subtype(), job.read.raw).print(&value),
        Err(failure) if job.on_error == OnError::Mark => failure.check.name().to_owned(),
        Err(failure) => {
            return Err(
                RowFault::Raised(Box::new(Raised::new(&job.function, failure, constants))).into()
            );
        }
    };
    match output {
        Some(path) => Ok(files::write_line(path, &text)?),
        None => writeln!(io::stdout(), "{text}").context("cannot write standard output"),
    }
}

/// Adds what only the command line knows: the parameters that were set, and the flags that help.
fn advise(mut error: files::Error, constants: Vec<(String, String)>) -> anyhow::Error {
    let help = match &mut error {
        files::Error::Row { fault: RowFault::Raised(raised), .. } => {
            raised.arguments.extend(constants);
            None
        }
        files::Error::Row { fault: RowFault::Cell { error, .. }, .. } => help_with_cell(*error),
        files::Error::Bind { error, .. } => Some(help_with_column(error)),
        _ => None,
    };
    match help {
        Some(help) => anyhow!("{error}\n  help: {help}"),
        None => error.into(),
    }
}

const INEXACT_HELP: &str = "`--inexact round` or `--inexact truncate` accepts it";

fn help_with_cell(error: CellError) -> Option<String> {
    let help = match error {
        CellError::Read(ReadError::Inexact) => INEXACT_HELP,
        CellError::Ambiguous | CellError::OtherMark => {
            "say which the file uses with `--decimal-mark point` or `--decimal-mark comma`"
        }
        CellError::Read(_) => "`--on-error mark` goes on past such rows",
        CellError::Empty => return None,
    };
    Some(help.to_owned())
}

fn help_with_column(error: &BindError) -> String {
    match error {
        BindError::Missing { parameter, nearest, .. } => {
            let header = nearest.as_deref().map_or("HEADER".to_owned(), excerpt);
            let quote =
                if header.chars().all(|it| it.is_alphanumeric() || it == '_') { "" } else { "\"" };
            format!(
                "`--column {parameter}={quote}{header}{quote}` takes it from another column, \
                 and `--set {parameter}=VALUE` makes it a constant"
            )
        }
        BindError::Twice { parameter, .. } => {
            format!("rename one, or spell one exactly in `--column {parameter}=HEADER`")
        }
    }
}
