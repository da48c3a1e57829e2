//! `fixlift completions`.

use std::io::{self, Write};

use clap::CommandFactory;

use super::{Cli, Outcome};

/// Print a script that completes fixlift's commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  fixlift completions bash > ~/.local/share/bash-completion/completions/fixlift")]
pub(super) struct Arguments {
    /// The shell to write for
    shell: clap_complete::Shell,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    // The generator panics if a write fails, so it gets memory to write to.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Cli::command(), "fixlift", &mut script);
    io::stdout().write_all(&script)?;
    Ok(Outcome::Done)
}
