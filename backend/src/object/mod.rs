//! Object files that stand alone, and their C headers.

mod header;
mod names;
mod unwind;
mod versions;

use std::collections::BTreeMap;

use fixlift_ir::Function;
use fixlift_lowering::{Architecture, Plan, entry};
use object::write::{MachOBuildVersion, Object, StandardSection, Symbol, SymbolId, SymbolSection};
use object::{BinaryFormat, Endianness, SectionKind, SymbolFlags, SymbolKind, SymbolScope};

use crate::Target;
use crate::compiled::{ALIGNMENT, CompileError, Compiled};
pub use header::c_type;
use names::Symbols;
use unwind::Frames;
use versions::Chooser;

/// Why there is no object file.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum ObjectError {
    #[error("there is no function to build")]
    NoFunctions,
    #[error("`{function}` would get the C symbol `{symbol}`, which is not ASCII; rename it")]
    NotAscii { function: String, symbol: String },
    #[error("`{function}` would get the symbol `{symbol}`, which C or C++ reserves; rename it")]
    Reserved { function: String, symbol: String },
    #[error(
        "`{first}` and `{second}` would both get the symbol `{symbol}`; rename one, or build them apart"
    )]
    Clash { first: String, second: String, symbol: String },
    #[error("objects are written as ELF or Mach-O, and {0} uses neither")]
    Format(String),
    #[error(transparent)]
    Compile(#[from] CompileError),
    #[error("cannot lay out the object: {0}")]
    Layout(#[from] object::write::Error),
    #[error("cannot lay out the unwind information: {0}")]
    Unwind(#[from] gimli::write::Error),
}

/// The functions of one package that go into one object.
pub struct Library<'a> {
    /// The package's name, which starts each symbol.
    pub package: &'a str,
    /// Where the source came from, for the header's first comment.
    pub source: &'a str,
    /// Each function with a name of its own; that of an overload ends in `#` and a number.
    pub functions: &'a [(String, Function)],
}

/// An object file and its header.
#[derive(Clone, Debug)]
pub struct Built {
    /// The object's bytes.
    pub object: Vec<u8>,
    /// The header's text.
    pub header: String,
    /// The name of each optional function that is not in it, and why.
    pub left_out: Vec<(String, String)>,
}

/// A function with the symbol of its scalar entry.
struct Export<'a> {
    symbol: String,
    plan: Plan<'a>,
    /// The scalar entry and the batch entry, in each of the target's versions.
    code: Vec<[Compiled; 2]>,
}

impl<'a> Export<'a> {
    fn new(symbol: String, function: &'a Function, target: &Target) -> Result<Self, ObjectError> {
        let mut plans = Vec::from_iter(target.versions().iter().map(|it| Plan::new(function, it)));
        let mut code = Vec::new();
        for plan in &plans {
            let scalar = Compiled::new(entry::scalar(plan), plan.target())?;
            code.push([scalar, Compiled::new(entry::batch(plan), plan.target())?]);
        }
        Ok(Self { symbol, plan: plans.swap_remove(0), code })
    }
}

impl Library<'_> {
    /// Compiles both entries of each function.
    pub fn build(&self, target: &Target) -> Result<Built, ObjectError> {
        self.build_what_fits(target, |_| false)
    }

    /// Likewise, but leaves out a function that cannot be built, if it `is_optional` by its place
    /// and is not the last one left. The others have the first claim on a symbol.
    pub fn build_what_fits(
        &self,
        target: &Target,
        is_optional: impl Fn(usize) -> bool,
    ) -> Result<Built, ObjectError> {
        let mut order = Vec::from_iter(0..self.functions.len());
        order.sort_by_key(|&place| is_optional(place));
        let (mut symbols, mut exports, mut refused) =
            (Symbols::default(), BTreeMap::new(), Vec::new());
        for place in order {
            let (name, function) = &self.functions[place];
            let symbol = symbols.claim(self.package, name);
            match symbol.and_then(|symbol| Export::new(symbol, function, target)) {
                Ok(export) => drop(exports.insert(place, export)),
                Err(error) if is_optional(place) => refused.push((name, error)),
                Err(error) => return Err(error),
            }
        }
        let (exports, mut refused) = (Vec::from_iter(exports.into_values()), refused.into_iter());
        if exports.is_empty() {
            return Err(refused.next().map_or(ObjectError::NoFunctions, |(_, error)| error));
        }
        Ok(Built {
            object: write(&exports, target)?,
            header: header::write(self, &exports, target),
            left_out: refused.map(|(name, error)| (name.clone(), error.to_string())).collect(),
        })
    }
}

fn write(exports: &[Export], target: &Target) -> Result<Vec<u8>, ObjectError> {
    let mut object = empty_object(target)?;
    let (mut frames, versions) = (Frames::new(target), target.versions());
    let chooser =
        (versions.len() > 1).then(|| Chooser::new(&mut object, &mut frames)).transpose()?;
    for Export { symbol, code, .. } in exports {
        for (entry, name) in [symbol, &names::batch(symbol)].into_iter().enumerate() {
            if let Some(chooser) = &chooser {
                let code = versions.iter().map(Target::cpu).zip(code.iter().map(|it| &it[entry]));
                chooser.define_entry(&mut object, &mut frames, name, code)?;
            } else {
                let code = &code[0][entry];
                frames.add(define(&mut object, name, &code.bytes, SymbolScope::Dynamic), code)?;
            }
        }
    }
    frames.write(&mut object)?;
    Ok(object.write()?)
}

/// Appends a function to the text.
fn define(object: &mut Object, name: &str, bytes: &[u8], scope: SymbolScope) -> SymbolId {
    let text = object.section_id(StandardSection::Text);
    let value = object.append_section_data(text, bytes, ALIGNMENT);
    object.add_symbol(Symbol {
        name: name.into(),
        value,
        size: bytes.len() as u64,
        kind: SymbolKind::Text,
        scope,
        weak: false,
        section: SymbolSection::Section(text),
        flags: SymbolFlags::None,
    })
}

fn empty_object(target: &Target) -> Result<Object<'static>, ObjectError> {
    let architecture = match target.features().architecture {
        Architecture::X86_64 => object::Architecture::X86_64,
        Architecture::Aarch64 => object::Architecture::Aarch64,
    };
    match target.triple().binary_format {
        target_lexicon::BinaryFormat::Elf => {
            let mut object = Object::new(BinaryFormat::Elf, architecture, Endianness::Little);
            // Without this note the linker would make the program's stack executable.
            object.add_section(Vec::new(), b".note.GNU-stack".to_vec(), SectionKind::Other);
            Ok(object)
        }
        target_lexicon::BinaryFormat::Macho => {
            let mut object = Object::new(BinaryFormat::MachO, architecture, Endianness::Little);
            // This lets a linker drop or move the code behind each symbol. But wide loops have
            // symbols, as versions do, and are reached without a relocation.
            if !target.versions().iter().any(|it| it.features().has_wide_vectors()) {
                object.set_subsections_via_symbols();
            }
            // Apple's linker warns of an object that names no platform. Any version will do.
            let mut version = MachOBuildVersion::default();
            version.platform = object::macho::PLATFORM_MACOS;
            object.set_macho_build_version(version);
            Ok(object)
        }
        _ => Err(ObjectError::Format(target.triple().to_string())),
    }
}
