//! `fixlift build`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::ensure;

use super::Outcome;
use super::options::CompileOptions;
use super::selection::Selection;
use crate::Package;
use crate::objects::Library;

/// An output with one of these is a slip that would destroy somebody's work.
const SOURCE_EXTENSIONS: [&str; 10] =
    ["ada", "adb", "ads", "c", "cc", "cpp", "cxx", "hpp", "rs", "s"];

/// Write an object file that C can call, and its header
///
/// The object is position-independent and needs no library. Each function has two symbols, in lower
/// case: package_function for one row, and package_function_batch for columns.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fixlift build invoice.ads -o invoice.o && cc main.c invoice.o
  fixlift build invoice.ads Charge -o invoice.o --target aarch64-unknown-linux-gnu")]
pub(super) struct Arguments {
    /// An Ada package specification
    source: PathBuf,

    /// The functions to compile [default: all]
    #[arg(value_name = "FUNCTION")]
    functions: Vec<String>,

    /// The object to write; NAME.h is written beside it
    #[arg(short, long, value_name = "NAME.o")]
    output: PathBuf,

    /// The machine to compile for, such as aarch64-unknown-linux-gnu [default: this one]
    #[arg(long, value_name = "TRIPLE")]
    target: Option<String>,

    #[command(flatten)]
    compile: CompileOptions,
}

pub(super) fn run(arguments: &Arguments) -> anyhow::Result<Outcome> {
    let Arguments { source, output, .. } = arguments;
    let target = arguments.compile.target_or_baseline(arguments.target.as_deref())?;
    let header = header_beside(output, source)?;
    let package = Package::load(source, arguments.compile.modes())?;
    let selection = Selection::of_usable(&package, &arguments.functions)?;
    selection.report_warnings(&package, arguments.compile.warnings());
    selection.report_omissions()?;
    // The folder is left out, so that the header is the same wherever it is built.
    let source = source.file_name().unwrap_or_default().to_string_lossy();
    let mut library = Library::new(package.name()).with_source_name(&source);
    for (name, function) in &selection.functions {
        library.add(name, function);
    }
    library.build(&target)?.write(output, header)?;
    Ok(Outcome::Done)
}

fn header_beside(object: &Path, source: &Path) -> anyhow::Result<PathBuf> {
    let (header, name) = (object.with_extension("h"), object.display());
    let is_file = fs::metadata(object).ok().is_none_or(|it| it.is_file());
    ensure!(
        is_file && object != Path::new("-"),
        "`{name}` is not a file; the object and its header need a name such as NAME.o"
    );
    let extension = object.extension().unwrap_or_default().to_ascii_lowercase();
    ensure!(extension != "h", "`{name}` is the header's name; name the object, such as NAME.o");
    ensure!(
        !SOURCE_EXTENSIONS.iter().any(|it| extension == *it),
        "`{name}` is a name for source text; name the object, such as NAME.o"
    );
    let is_source = |path: &Path| {
        fs::canonicalize(path).is_ok_and(|it| fs::canonicalize(source).is_ok_and(|own| it == own))
    };
    ensure!(
        !is_source(object) && !is_source(&header),
        "writing `{name}` and its header would replace the source; choose another name"
    );
    Ok(header)
}
