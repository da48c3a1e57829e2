//! Source files: reading and decoding them, and finding the one that holds a library unit.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fixlift_ir::{SourceFile, Span};

use crate::syntax::{CompilationUnit, Completion, DeclarationKind, Ident};
use crate::{Diagnostic, Diagnostics, library, parser, quote};

/// The most bytes in all the source files of one package or program.
const MOST_BYTES: usize = 2 << 20;

/// The identifiers of a library unit's dotted name.
pub(crate) type UnitName = Vec<Ident>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    Specification,
    Body,
}

type Found = Result<Option<Arc<CompilationUnit>>, Diagnostic>;

/// The compilation units that have been read, and where to look for others.
#[derive(Default)]
pub(crate) struct Sources {
    /// By the name that GNAT gives to the unit's file.
    units: HashMap<String, Found>,
    folders: Vec<PathBuf>,
    predefined: Vec<Arc<SourceFile>>,
    /// The names of the files that are not in an encoding of Unicode.
    in_latin_1: HashSet<String>,
    bytes: usize,
}

impl Sources {
    pub fn is_predefined(&self, file: &Arc<SourceFile>) -> bool {
        self.predefined.iter().any(|it| Arc::ptr_eq(it, file))
    }

    pub fn is_latin_1(&self, file: &SourceFile) -> bool {
        self.in_latin_1.contains(file.name())
    }

    /// The text of a file, or of enough of it to exceed the limit.
    fn read(&mut self, path: &Path) -> io::Result<String> {
        let mut bytes = Vec::new();
        File::open(path)?.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        if str::from_utf8(&bytes).is_err()
            && !matches!(bytes[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..])
        {
            self.in_latin_1.insert(path.to_string_lossy().into_owned());
        }
        Ok(decode(bytes))
    }

    /// Adds the units of a file, beside which others will be looked for.
    pub fn add_file(&mut self, path: &Path) -> Result<Vec<Arc<CompilationUnit>>, Diagnostics> {
        let text = self.read(path).map_err(|error| unreadable(path, &error))?;
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        if !self.folders.contains(&folder) {
            self.folders.push(folder);
        }
        self.add_text(&path.to_string_lossy(), &text)
    }

    /// Adds the units of `text`. A later unit replaces an earlier one of its name.
    pub fn add_text(
        &mut self,
        file_name: &str,
        text: &str,
    ) -> Result<Vec<Arc<CompilationUnit>>, Diagnostics> {
        let units = self.parse(file_name, text)?;
        for unit in &units {
            let (name, part) = (name_of(unit), part_of(unit));
            self.units.insert(file_name_of(&name, part), Ok(Some(Arc::clone(unit))));
            // An instance is a whole unit, so it and a body of its name replace each other.
            let other = if part == Part::Body { Part::Specification } else { Part::Body };
            if let Some(Ok(earlier)) = self.units.get_mut(&file_name_of(&name, other)) {
                earlier.take_if(|earlier| is_instance(earlier) || is_instance(unit));
            }
        }
        Ok(units)
    }

    fn parse(
        &mut self,
        file_name: &str,
        text: &str,
    ) -> Result<Vec<Arc<CompilationUnit>>, Diagnostics> {
        self.bytes += text.len();
        if self.bytes > MOST_BYTES {
            self.bytes -= text.len();
            let start = Span::new(&SourceFile::new(file_name, ""), 0..0);
            return Err(Diagnostic::limit(
                &start,
                format!("the source files have more than {} MiB", MOST_BYTES >> 20),
            )
            .into());
        }
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        // The copy of `Fixlift` that another compiler needs is as good as our own.
        let (file_name, text) = library::original(text).unwrap_or((file_name, text));
        let file = SourceFile::new(file_name, text);
        if library::text(file_name) == Some(text) {
            self.predefined.push(Arc::clone(&file));
        }
        let parsed = parser::parse(&file);
        Diagnostics::check(parsed.errors)?;
        if let Some(nameless) = parsed.units.iter().find(|it| it.item.unit_name().is_none()) {
            if let DeclarationKind::Unsupported { construct, .. } = &nameless.item.kind {
                return Err(Diagnostic::from(construct).into());
            }
            return Err(Diagnostic::illegal(
                &nameless.item.span,
                "expected a package or a subprogram",
            )
            .into());
        }
        Ok(parsed.units.into_iter().map(Arc::new).collect())
    }

    /// Takes one part of the unit `name` from `path`, unless it is known or there is no such file.
    pub fn try_file(&mut self, name: &[Ident], part: Part, path: &Path) {
        let key = file_name_of(name, part);
        if !self.units.contains_key(&key) {
            let found = self.search_file(&key, path);
            self.units.extend((!matches!(found, Ok(None))).then_some((key, found)));
        }
    }

    fn search_file(&mut self, key: &str, path: &Path) -> Found {
        match self.read(path) {
            Ok(text) => self.search_text(key, &path.to_string_lossy(), &text),
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::NotFound | io::ErrorKind::InvalidFilename
                ) =>
            {
                Ok(None)
            }
            Err(error) => Err(unreadable(path, &error)),
        }
    }

    fn search_text(&mut self, key: &str, file_name: &str, text: &str) -> Found {
        let units = self.parse(file_name, text).map_err(Diagnostics::into_first)?;
        Ok(units.into_iter().rfind(|unit| file_name_of(&name_of(unit), part_of(unit)) == key))
    }

    /// One part of the unit `name`: given, or predefined, or in a file of GNAT's name for it.
    pub fn find(&mut self, name: &[Ident], part: Part) -> Found {
        let key = file_name_of(name, part);
        if let Some(known) = self.units.get(&key) {
            return known.clone();
        }
        let predefined = library::text(&key);
        let mut found = Ok(None);
        // A user may have a unit called `Fixlift`, but none of the language's.
        if predefined.is_none() || &*name[0].key == "fixlift" {
            let paths = Vec::from_iter(self.folders.iter().map(|folder| folder.join(&key)));
            let mut searches = paths.iter().map(|path| self.search_file(&key, path));
            found = searches.find(|found| !matches!(found, Ok(None))).unwrap_or(found);
        }
        let is_ours = |this: &Self| match this.units.get(&file_name_of(name, Part::Specification)) {
            Some(Ok(Some(specification))) if &*name[0].key == "fixlift" => {
                this.is_predefined(specification.item.span.file())
            }
            _ => true,
        };
        if let (Ok(None), Some(text)) = (&found, predefined.filter(|_| is_ours(self))) {
            found = self.search_text(&key, &key, text);
        }
        self.units.insert(key, found.clone());
        found
    }

    /// The specification of the unit `name`, or its body if that is a subprogram without one.
    pub fn declaration_of(
        &mut self,
        name: &[Ident],
    ) -> Result<(Arc<CompilationUnit>, Part), Diagnostic> {
        if let Some(specification) = self.find(name, Part::Specification)? {
            return Ok((specification, Part::Specification));
        }
        let is_subprogram = |it: &Arc<CompilationUnit>| {
            !it.is_separate && matches!(it.item.kind, DeclarationKind::Subprogram(_))
        };
        let body = self.find(name, Part::Body)?.filter(is_subprogram);
        Ok((body.ok_or_else(|| self.missing(name, Part::Specification))?, Part::Body))
    }

    /// The error for a unit that cannot be found.
    pub fn missing(&self, name: &[Ident], part: Part) -> Diagnostic {
        let span = &name[name.len() - 1].span;
        let dotted = quote(&spelling(name));
        if matches!(
            &*name[0].key,
            "ada" | "system" | "interfaces" | "gnat" | "calendar" | "direct_io" | "sequential_io"
        ) {
            let error = Diagnostic::unsupported(span, format!("the predefined unit {dotted}"));
            return match library::nearest_unit(&file_name_of(name, Part::Specification)) {
                Some(near) => {
                    error.help(format!("did you mean {}?", quote(&spelling(&name_of(&near)))))
                }
                None => error,
            };
        }
        Diagnostic::request(Some(span), format!("cannot find the unit {dotted}"))
            .help(format!("put it in {}, in the same folder", quote(&file_name_of(name, part))))
    }
}

pub(crate) fn name_of(unit: &CompilationUnit) -> UnitName {
    unit.parent.iter().chain(unit.item.unit_name()).cloned().collect()
}

/// The name as it was written, with its dots.
pub(crate) fn spelling(name: &[Ident]) -> String {
    name.iter().map(|it| it.span.text()).collect::<Vec<_>>().join(".")
}

fn is_instance(unit: &CompilationUnit) -> bool {
    matches!(unit.item.kind, DeclarationKind::Instantiation(_))
}

fn part_of(unit: &CompilationUnit) -> Part {
    match &unit.item.kind {
        DeclarationKind::PackageBody { .. } => Part::Body,
        DeclarationKind::Subprogram(it) if matches!(it.completion, Completion::Body(_)) => {
            Part::Body
        }
        _ if unit.is_separate => Part::Body,
        _ => Part::Specification,
    }
}

/// GNAT's name for the file that holds one part of the unit `name`.
pub(crate) fn file_name_of(name: &[Ident], part: Part) -> String {
    let stem = name.iter().map(|it| &*it.key).collect::<Vec<_>>().join("-");
    format!("{stem}.{}", if part == Part::Body { "adb" } else { "ads" })
}

fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::request(None, format!("cannot read {}: {error}", path.display()))
}

/// UTF-16 where a byte-order mark says so, UTF-8 where that is valid, and else Latin-1.
fn decode(bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    match bytes[..] {
        _ if bytes.len() > MOST_BYTES => " ".repeat(bytes.len()),
        [0xFF, 0xFE, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| {
            let bytes = error.as_bytes();
            bytes
                .strip_prefix("\u{feff}".as_bytes())
                .unwrap_or(bytes)
                .iter()
                .map(|byte| char::from(*byte))
                .collect()
        }),
    }
}
