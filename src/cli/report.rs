//! Errors, on standard error.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use fixlift_frontend::Diagnostics;

const ERROR: Style = AnsiColor::BrightRed.on_default().bold();
const NOTE: Style = AnsiColor::BrightGreen.on_default().bold();

/// Prints `error` with its causes, in colour on a terminal.
pub(super) fn error(error: &anyhow::Error) {
    let text = match error.downcast_ref::<Diagnostics>() {
        Some(diagnostics) => diagnostics.coloured(),
        None => format!("{ERROR}error{ERROR:#}: {error:#}"),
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
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
