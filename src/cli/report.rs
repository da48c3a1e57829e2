//! What a command says: results on standard output, and all else on standard error.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use anyhow::Context;

use crate::{Error, ErrorKind, Warning};

const ERROR: Style = AnsiColor::BrightRed.on_default().bold();
const NOTE: Style = AnsiColor::BrightGreen.on_default().bold();

/// Prints on standard output, without the colours unless it is a terminal, and under `NO_COLOR`.
///
/// This is for a command whose exit status is a verdict, which a reader that has gone must not change.
pub(super) fn print(text: &str) -> anyhow::Result<()> {
    match anstream::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written.context("cannot write standard output"),
    }
}

/// Prints `error` with its causes, in colour on a terminal.
pub(super) fn error(error: &anyhow::Error) {
    let text = match error.downcast_ref::<Error>() {
        Some(error) if error.kind() == ErrorKind::Source => error.coloured(),
        Some(error) if error.kind() == ErrorKind::Unhandled => error.to_string(),
        _ => format!("{ERROR}error{ERROR:#}: {error:#}"),
    };
    // If standard error is gone too, the exit status is all that is left to say it with.
    let _ = writeln!(anstream::stderr(), "{text}");
}

pub(super) fn warnings(warnings: &[Warning]) {
    for warning in warnings {
        let _ = writeln!(anstream::stderr(), "{}\n", warning.coloured());
    }
}

/// Prints a remark that is no error.
pub(super) fn note(message: &str) {
    let _ = writeln!(anstream::stderr(), "{NOTE}note{NOTE:#}: {message}");
}

/// Whether the reader of our output went away, as `head` does once it has enough.
pub(super) fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let kind = match error.downcast_ref::<Error>() {
        Some(error) => error.io_kind(),
        None => error.downcast_ref().map(io::Error::kind),
    };
    kind == Some(io::ErrorKind::BrokenPipe)
}
