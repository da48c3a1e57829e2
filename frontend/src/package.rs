//! The two ways in: a package whose functions are evaluated, and a program that is run.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fixlift_ir::{Function, Modes, Span};

use crate::lint::{GivenModes, function_warnings};
use crate::resolve::{DeclaredFunction, LeftOut, resolve_package, resolve_program};
use crate::sources::{Part, Sources, UnitName, name_of, spelling};
use crate::syntax::{CompilationUnit, DeclarationKind};
use crate::typed::Program;
use crate::{Diagnostic, Diagnostics, Warnings, nearest, quote, translate};

/// How many functions a message lists.
const MOST_LISTED: usize = 12;

/// A resolved package. An error in one of its declarations shows only in the functions that
/// depend on that.
#[derive(Debug)]
pub struct Package {
    name: String,
    program: Program,
    functions: Vec<DeclaredFunction>,
    left_out: Vec<LeftOut>,
}

impl Package {
    /// Reads the package in a file. Its body and the units that it names are looked for beside it.
    pub fn load(path: &Path, modes: Modes) -> Result<Self, Diagnostics> {
        let mut sources = Sources::default();
        let name = package_name(&sources.add_file(path)?, &path.to_string_lossy())?;
        sources.try_file(&name, Part::Specification, &path.with_extension("ads"));
        sources.try_file(&name, Part::Body, &path.with_extension("adb"));
        Self::resolve(sources, &name, modes)
    }

    /// The last package in `text`, which may also hold its body and other units. No file is read;
    /// `file_name` is for messages.
    pub fn parse(file_name: &str, text: &str, modes: Modes) -> Result<Self, Diagnostics> {
        let mut sources = Sources::default();
        let name = package_name(&sources.add_text(file_name, text)?, file_name)?;
        Self::resolve(sources, &name, modes)
    }

    fn resolve(sources: Sources, name: &UnitName, modes: Modes) -> Result<Self, Diagnostics> {
        let (program, functions, left_out) = resolve_package(sources, name, modes)?;
        Ok(Self { name: spelling(name), program, functions, left_out })
    }

    /// Its name as declared; a child's with dots.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The function or procedure `name`, in any letter case. One in a nested package is `Inner.Name`, an
    /// operator may have its quotes, and overloads are `Name#1`, `Name#2` and so on.
    pub fn function(&self, name: &str) -> Result<Function, Diagnostics> {
        self.translate(self.declared(name)?)
    }

    /// The warnings for the functions with these names, spelt as for [`Self::function`], and for all
    /// that they call. A name that denotes no usable function adds none; [`Self::function`] says why.
    pub fn warnings<'a>(
        &self,
        names: impl IntoIterator<Item = &'a str>,
        given: GivenModes,
    ) -> Warnings {
        // The names are mostly those of `functions`, which need no search.
        let exact: HashMap<_, _> = self.functions.iter().map(|it| (it.name.as_str(), it)).collect();
        let declared = |name| exact.get(name).copied().or_else(|| self.declared(name).ok());
        let usable = names.into_iter().filter_map(|name| declared(name)?.subprogram.clone().ok());
        function_warnings(&self.program, &usable.collect::<Vec<_>>(), given)
    }

    fn declared(&self, name: &str) -> Result<&DeclaredFunction, Diagnostics> {
        let plain = |name: &str| name.to_lowercase().replace('"', "");
        let wanted = plain(name);
        let local = wanted.strip_prefix(&format!("{}.", plain(&self.name)));
        let matching = |wanted: &str| -> Vec<_> {
            let is_overload = |it: &&DeclaredFunction| {
                plain(&it.name).split_once('#').is_some_and(|it| it.0 == wanted)
            };
            match self.functions.iter().find(|it| plain(&it.name) == wanted) {
                Some(exact) => vec![exact],
                None => self.functions.iter().filter(is_overload).collect(),
            }
        };
        let (as_written, local) = (matching(&wanted), local.map_or(Vec::new(), matching));
        // No procedure hides a function.
        let has_function = |found: &[&DeclaredFunction]| found.iter().any(|it| !it.is_procedure);
        let is_local =
            as_written.is_empty() || (has_function(&local) && !has_function(&as_written));
        let found = if is_local { local } else { as_written };
        match found[..] {
            [only] => Ok(only),
            [] => Err(self.no_function(name).into()),
            _ => {
                let error = Diagnostic::request(
                    None,
                    format!("{} is overloaded; name one of these", quote(name)),
                );
                let shown = found.iter().take(MOST_LISTED);
                Err(shown.fold(error, |error, it| error.related(&it.span, quote(&it.name))).into())
            }
        }
    }

    /// The functions and procedures of the visible part, in order. Each is translated when the
    /// iterator reaches it.
    pub fn subprograms(&self) -> impl Iterator<Item = (&str, Result<Function, Diagnostics>)> {
        let listed = self.functions.iter().filter(|it| it.is_listed);
        listed.map(|it| (it.name.as_str(), self.translate(it)))
    }

    /// Those of [`Self::subprograms`] that are functions from scalar `in` parameters to a scalar,
    /// or whose declarations are too wrong to tell.
    pub fn functions(&self) -> impl Iterator<Item = (&str, Result<Function, Diagnostics>)> {
        let scalar = self.functions.iter().filter(|it| it.is_scalar);
        scalar.map(|it| (it.name.as_str(), self.translate(it)))
    }

    /// The subprograms of the visible part that [`Self::functions`] does not list, in order: the name
    /// and place of each, why, and whether [`Self::subprograms`] lists it. A unit whose subprograms
    /// are not known stands for them.
    pub fn left_out(&self) -> impl Iterator<Item = (&str, &Span, &str, bool)> {
        let left_out = self.left_out.iter();
        left_out.map(|it| (it.name.as_str(), &it.span, it.reason.as_str(), it.function.is_some()))
    }

    fn translate(&self, function: &DeclaredFunction) -> Result<Function, Diagnostics> {
        let id = function.subprogram.clone()?;
        Ok(translate::subprogram(&self.program, id, &function.implicit_values)?)
    }

    fn no_function(&self, name: &str) -> Diagnostic {
        if let Some(it) = self.left_out.iter().find(|it| it.name.eq_ignore_ascii_case(name)) {
            let message = format!("{} cannot be compiled: {}", quote(&it.name), it.reason);
            return Diagnostic::request(Some(&it.span), message);
        }
        let error = Diagnostic::request(
            None,
            format!("package {} has no function {}", quote(&self.name), quote(name)),
        );
        let names = || self.functions.iter().map(|it| it.name.as_str());
        let listed = names().take(MOST_LISTED).map(quote).collect::<Vec<_>>().join(", ");
        error.help(match (nearest(name, names()), self.functions.len()) {
            (Some(near), _) => format!("did you mean {}?", quote(near)),
            (None, 0) => "its specification declares no function".to_owned(),
            (None, ..=MOST_LISTED) => format!("it has {listed}"),
            (None, count) => format!("it has {listed} and {} more", count - MOST_LISTED),
        })
    }
}

fn package_name(units: &[Arc<CompilationUnit>], file_name: &str) -> Result<UnitName, Diagnostic> {
    let is_package = |unit: &&Arc<CompilationUnit>| match &unit.item.kind {
        DeclarationKind::Subprogram(_) => false,
        _ => !unit.is_separate,
    };
    let is_body = |unit: &&Arc<CompilationUnit>| {
        matches!(unit.item.kind, DeclarationKind::PackageBody { .. })
    };
    let packages = || units.iter().filter(is_package);
    packages().rfind(|it| !is_body(it)).or_else(|| packages().next_back()).map(|it| name_of(it)).ok_or_else(|| {
        let span = units.last().and_then(|it| it.item.unit_name()).map(|it| &it.span);
        Diagnostic::request(span, format!("{} holds no package", quote(file_name)))
            .help("functions go inside `package Name is ... end Name;`, and `fixlift run` runs a procedure")
    })
}

/// The program in these files. Units that they lack are looked for beside them.
pub fn load_program(paths: &[PathBuf], modes: Modes) -> Result<Program, Diagnostics> {
    let (mut sources, mut units) = (Sources::default(), Vec::new());
    for path in paths {
        units.extend(sources.add_file(path)?);
    }
    resolve_program(sources, &library_units(&units), modes)
}

/// The program in `text`. No file is read; `file_name` is for messages.
pub fn parse_program(file_name: &str, text: &str, modes: Modes) -> Result<Program, Diagnostics> {
    let mut sources = Sources::default();
    let units = sources.add_text(file_name, text)?;
    resolve_program(sources, &library_units(&units), modes)
}

fn library_units(units: &[Arc<CompilationUnit>]) -> Vec<UnitName> {
    units.iter().filter(|it| !it.is_separate).map(|it| name_of(it)).collect()
}
