//! `fixlift build`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::ensure;

use super::options::CompileOptions;
use super::selection::Selection;
use super::uniform::make_uniform;
use super::{Outcome, report};
use crate::Package;
use crate::objects::Library;

/// An output with one of these is a slip that would destroy somebody's work.
const SOURCE_EXTENSIONS: [&str; 10] =
    ["ada", "adb", "ads", "c", "cc", "cpp", "cxx", "hpp", "rs", "s"];

/// Write an object file that C can call, and its header
///
/// The object is position-independent and needs no library. Each subprogram has two symbols, in
/// lower case: package_name for one row, and package_name_batch for columns. The header declares a
/// struct for each record.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  fixlift build invoice.ads -o invoice.o && cc main.c invoice.o
  fixlift build invoice.ads -o invoice.o --uniform Tax
  fixlift build invoice.ads Charge -o invoice.o --target aarch64-unknown-linux-gnu")]
pub(super) struct Arguments {
    /// An Ada package specification
    source: PathBuf,

    /// The functions and procedures to compile [default: all]
    #[arg(value_name = "FUNCTION")]
    functions: Vec<String>,

    /// The object to write; NAME.h is written beside it
    #[arg(short, long, value_name = "NAME.o")]
    output: PathBuf,

    /// Batch entries take this `in` parameter once for all rows, and not as a column
    #[arg(long, value_name = "PARAM", value_delimiter = ',')]
    uniform: Vec<String>,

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
    let mut functions = Vec::from_iter(selection.functions.iter().map(|it| it.1.clone()));
    make_uniform(&mut functions, &arguments.uniform)?;
    for ((name, declared), function) in selection.functions.iter().zip(&functions) {
        // A package whose functions of scalars can be built is never held up by its other subprograms.
        if arguments.functions.is_empty() && !declared.is_scalar_function() {
            library.add_optional(name, function);
        } else {
            library.add(name, function);
        }
    }
    let object = library.build(&target)?;
    for (name, reason) in object.left_out() {
        report::note(&format!("{name} is left out: {reason}"));
    }
    object.write_with_notes(output, header)?.iter().for_each(|note| report::note(note));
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
