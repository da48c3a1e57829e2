//! The `fixlift` command, for a program that ships it under an entry point of its own.
//!
//! ```
//! let status = fixlift::cli::main(["fixlift", "inspect", "absent.ads"]);
//! assert_eq!(status, 2);
//! ```

// There is a module for each command, and for what they share. All use the public API alone.
mod build;
mod completions;
mod eval;
mod generics;
mod inspect;
mod options;
mod parameters;
mod report;
mod run;
mod selection;
mod uniform;
mod verify;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::{Parser, Subcommand};

use crate::{Error, ErrorKind};

/// Exact, checked fixed-point and decimal arithmetic, compiled from Ada to machine code
#[derive(Parser)]
#[command(name = "fixlift", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const AFTER_HELP: &str = "\
Examples:
  fixlift eval invoice.ads Charge invoice.csv -o charged.csv
  fixlift inspect invoice.ads Charge
  fixlift verify invoice.ads
  fixlift build invoice.ads -o invoice.o
  fixlift run loan.adb
  fixlift generics src
  fixlift completions bash

Exit status:
  0  done
  1  Constraint_Error, a failed verification, or what `--deny` names
  2  something is wrong with the command, the source or the data";

#[derive(Subcommand)]
enum Command {
    Eval(Box<eval::Arguments>),
    Inspect(inspect::Arguments),
    Verify(verify::Arguments),
    Build(build::Arguments),
    Run(run::Arguments),
    Generics(generics::Arguments),
    Completions(completions::Arguments),
}

/// How a command ended that was able to do its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Done,
    /// A verification or a `--deny` failed, and the command has said so.
    Failed,
}

/// Runs the command on this process's standard streams, and returns its exit status. The first of
/// `arguments` is the program's name. It never ends the process.
#[must_use]
pub fn main(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    let status = match Cli::try_parse_from(arguments.into_iter().map(Into::into)) {
        Ok(cli) => status(run(&cli.command)),
        // The help and the version arrive as errors too.
        Err(error) => {
            let _ = error.print();
            if error.use_stderr() { 2 } else { 0 }
        }
    };
    // Only Rust's own `main` would do this at the exit.
    let _ = io::stdout().flush();
    status
}

fn run(command: &Command) -> anyhow::Result<Outcome> {
    match command {
        Command::Inspect(arguments) => inspect::run(arguments),
        Command::Verify(arguments) => verify::run(arguments),
        Command::Build(arguments) => build::run(arguments),
        Command::Eval(arguments) => eval::run(arguments),
        Command::Run(arguments) => run::run(arguments),
        Command::Generics(arguments) => generics::run(arguments),
        Command::Completions(arguments) => completions::run(arguments),
    }
}

fn status(ended: anyhow::Result<Outcome>) -> u8 {
    let error = match ended {
        Ok(Outcome::Done) => return 0,
        Ok(Outcome::Failed) => return 1,
        Err(error) if report::is_closed_pipe(&error) => return 0,
        Err(error) => error,
    };
    report::error(&error);
    match error.downcast_ref().map(Error::kind) {
        Some(ErrorKind::Raised | ErrorKind::Unhandled) => 1,
        _ => 2,
    }
}
