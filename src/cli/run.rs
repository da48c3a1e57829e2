//! `fixlift run`: compiles an Ada program and runs it.

use std::io;
use std::path::PathBuf;

use super::options::CompileOptions;
use super::{Outcome, report};
use crate::programs::Program;

/// Compile an Ada program to machine code, and run it
///
/// A file may hold several units and have any extension. The main subprogram is the last library
/// procedure without parameters. A unit that the files lack is looked up beside them under GNAT's
/// file names.
#[derive(clap::Args)]
#[command(after_help = AFTER_HELP)]
pub(super) struct Arguments {
    /// The program's source files
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    options: CompileOptions,
}

const AFTER_HELP: &str = "\
Examples:
  fixlift run loan.adb
  fixlift run cordic.ads cordic.adb cordic_table.adb --rounding nearest

An exception that nothing handles is printed with its place, and the exit status is 1.";

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let target = arguments.options.target(None)?;
    let program = Program::load(&arguments.files, arguments.options.modes())?;
    report::warnings(&program.warnings(arguments.options.warnings()));
    // Each line goes out when it is complete, so a program that is killed loses none.
    program.run(&target, io::stdin(), io::stdout(), io::stderr())?;
    Ok(Outcome::Done)
}
