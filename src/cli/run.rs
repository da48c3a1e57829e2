//! `fixlift run`: compiles an Ada program and runs it.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use fixlift_compiler::{RunError, Streams};

use super::Outcome;
use super::options::CompileOptions;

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
    let modes = arguments.options.modes();
    let target = arguments.options.target(None)?;
    let program = fixlift_frontend::load_program(&arguments.files, modes)?;
    // A terminal shows each line as it is written.
    let capacity = if io::stdout().is_terminal() { 0 } else { 64 << 10 };
    let streams = Streams {
        input: &mut io::stdin(),
        output: &mut BufWriter::with_capacity(capacity, io::stdout()),
        error: &mut io::stderr(),
    };
    match fixlift_compiler::run(&program, &target, streams) {
        Ok(None) => Ok(Outcome::Done),
        Ok(Some(unhandled)) => {
            // If standard error is gone, the exit status still tells.
            let _ = writeln!(io::stderr(), "{unhandled}");
            Ok(Outcome::Failed)
        }
        Err(RunError::Refused(diagnostics)) => Err(diagnostics.into()),
        Err(error) => Err(error.into()),
    }
}
