//! The command line: one module for each command, and what they share.
//!
//! A command returns its [`Outcome`], or an error if the command, the source or the data is wrong.

mod build;
mod completions;
mod eval;
mod inspect;
mod options;
mod report;
mod run;
mod selection;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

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
  fixlift completions bash

Exit status:
  0  done
  1  Constraint_Error, or a failed verification
  2  something is wrong with the command, the source or the data";

#[derive(Subcommand)]
enum Command {
    Eval(Box<eval::Arguments>),
    Inspect(inspect::Arguments),
    Verify(verify::Arguments),
    Build(build::Arguments),
    Run(run::Arguments),
    Completions(completions::Arguments),
}

/// How a command ended that was able to do its work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Done,
    /// An exception was raised or a verification failed, and the command has said so.
    Failed,
}

pub(crate) fn main() -> ExitCode {
    let ended = match Cli::parse().command {
        Command::Inspect(arguments) => inspect::run(&arguments),
        Command::Verify(arguments) => verify::run(&arguments),
        Command::Build(arguments) => build::run(&arguments),
        Command::Eval(arguments) => eval::run(&arguments),
        Command::Run(arguments) => run::run(&arguments),
        Command::Completions(arguments) => completions::run(&arguments),
    };
    match ended {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Failed) => ExitCode::from(1),
        Err(error) if report::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            report::error(&error);
            ExitCode::from(2)
        }
    }
}
