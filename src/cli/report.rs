//! Errors, on standard error.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use crate::{Error, ErrorKind};

const ERROR: Style = AnsiColor::BrightRed.on_default().bold();
const NOTE: Style = AnsiColor::BrightGreen.on_default().bold();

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
