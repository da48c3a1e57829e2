//! `fixlift generics`.

use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, ensure};

use super::Outcome;
use crate::Package;

/// Write the Ada package Fixlift, which rounds, saturates and wraps, for another compiler to build
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  fixlift generics src && gnatmake -Isrc main.adb")]
pub(super) struct Arguments {
    /// The folder for fixlift.ads and fixlift.adb
    folder: PathBuf,
}

pub(super) fn run(Arguments { folder }: &Arguments) -> anyhow::Result<Outcome> {
    let mut missing = Vec::new();
    for (name, text) in Package::GENERICS {
        let path = folder.join(name);
        match fs::read(&path) {
            Ok(old) => ensure!(
                old == text.as_bytes(),
                "`{}` exists and differs; remove it to get this version",
                path.display()
            ),
            Err(_) => missing.push((path, text)),
        }
    }
    for (path, text) in missing {
        let write = || {
            fs::create_dir_all(folder)?;
            File::create_new(&path)?.write_all(text.as_bytes())
        };
        write().with_context(|| format!("cannot write `{}`", path.display()))?;
    }
    Ok(Outcome::Done)
}
