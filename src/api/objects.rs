//! Object files that C can call, and their headers. This is `fixlift build`.
//!
//! ```
//! use fixlift::objects::Library;
//! use fixlift::{Modes, Package, Target};
//!
//! let text = "
//!     package Shop is
//!        type Money is delta 0.01 digits 12;
//!        function Gross (Net : Money) return Money is (Money'Round (Net * 1.19));
//!     end Shop;";
//! let package = Package::parse("shop.ads", text, Modes::default())?;
//! let mut library = Library::new(package.name()).with_source_name("shop.ads");
//! for (name, function) in package.subprograms() {
//!     library.add(name, &function?);
//! }
//! let object = library.build(&Target::new(None, Some("baseline"))?)?;
//!
//! assert!(object.header().contains("int32_t shop_gross(int64_t net, int64_t *result);"));
//! # Ok::<(), fixlift::Error>(())
//! ```

use std::collections::HashSet;
use std::fmt;
use std::path::Path;
use std::sync::mpsc::{self, Sender};

use fixlift_backend::object::{self, Built, ObjectError};
use fixlift_ir::text::excerpt;
use fixlift_runtime::files::{Observer, write_together};

use crate::{Error, ErrorKind, Function, Result, Target};

/// The functions that go into one object.
#[derive(Clone, Debug)]
pub struct Library {
    name: String,
    source_name: String,
    functions: Vec<(String, Function)>,
    /// The places of those that may be left out.
    optional: HashSet<usize>,
}

impl Library {
    /// Starts a library. Its name, which is usually a package's, starts each symbol.
    pub fn new(name: &str) -> Self {
        let source_name = "its Rust API".to_owned();
        Self { name: name.to_owned(), source_name, functions: Vec::new(), optional: HashSet::new() }
    }

    /// What the header's first comment says that it was compiled from.
    #[must_use]
    pub fn with_source_name(mut self, source_name: &str) -> Self {
        source_name.clone_into(&mut self.source_name);
        self
    }

    /// Adds a function, whose `name` ends its symbols. Each name that
    /// [`Package::subprograms`](crate::Package::subprograms) gives will do.
    pub fn add(&mut self, name: &str, function: &Function) {
        self.functions.push((name.to_owned(), function.clone()));
    }

    /// As [`Library::add`], but if the function gets no symbol or no code, it is
    /// [left out](Object::left_out) and the others are still built. Those that were added with `add`
    /// have the first claim on a symbol.
    pub fn add_optional(&mut self, name: &str, function: &Function) {
        self.optional.insert(self.functions.len());
        self.add(name, function);
    }

    /// Compiles the entries of each function for any target.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Symbol`] if C cannot take a symbol, or two are the same. [`ErrorKind::Arguments`]
    /// if there is no function, or if they differ in the modes, which the header states once.
    pub fn build(&self, target: &Target) -> Result<Object> {
        let Some((first_name, first)) = self.functions.first() else {
            return Err(Error::new(ErrorKind::Arguments, ObjectError::NoFunctions));
        };
        if !self.name.starts_with(char::is_alphabetic) {
            let message = format!("a symbol cannot start with `{}`", excerpt(&self.name));
            return Err(Error::new(ErrorKind::Symbol, message));
        }
        if let Some((name, _)) = self.functions.iter().find(|it| it.1.modes() != first.modes()) {
            let message =
                format!("{first_name} and {name} differ in their modes; build them apart");
            return Err(Error::new(ErrorKind::Arguments, message));
        }
        let functions = self.functions.iter();
        let functions = Vec::from_iter(functions.map(|it| (it.0.clone(), (*it.1.inner).clone())));
        let library = object::Library {
            package: &self.name,
            source: &self.source_name,
            functions: &functions,
        };
        let target = target.with_modes(first.modes());
        let built = library.build_what_fits(&target, |place| self.optional.contains(&place));
        built.map(Object).map_err(|error| match error {
            ObjectError::NotAscii { .. }
            | ObjectError::Reserved { .. }
            | ObjectError::Clash { .. } => Error::new(ErrorKind::Symbol, error),
            _ => Error::new(ErrorKind::Target, error),
        })
    }
}

/// An object file that needs no library, and its C header.
#[derive(Clone)]
pub struct Object(Built);

impl Object {
    /// The object, as ELF or Mach-O.
    pub fn bytes(&self) -> &[u8] {
        &self.0.object
    }

    /// The header, which is C99 and C++.
    pub fn header(&self) -> &str {
        &self.0.header
    }

    /// The name of each [optional](Library::add_optional) function that is not in it, and why.
    pub fn left_out(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.left_out.iter().map(|(name, reason)| (name.as_str(), reason.as_str()))
    }

    /// Writes both files. Neither is replaced until both have been written.
    pub fn write(&self, object: impl AsRef<Path>, header: impl AsRef<Path>) -> Result<()> {
        self.write_with_notes(object, header).map(drop)
    }

    /// As [`Object::write`], and says what a file that was replaced had and the new one could not be
    /// given, such as its owner.
    pub fn write_with_notes(
        &self,
        object: impl AsRef<Path>,
        header: impl AsRef<Path>,
    ) -> Result<Vec<String>> {
        let (object, header) = (object.as_ref(), header.as_ref());
        if object == header {
            let message = format!("{} cannot be both the object and its header", object.display());
            return Err(Error::new(ErrorKind::Arguments, message));
        }
        let files = [(object, self.bytes()), (header, self.header().as_bytes())];
        let (sender, notes) = mpsc::channel();
        write_together(&files, &Notes(sender))
            .map_err(|error| Error::with_causes(ErrorKind::Io, &error))?;
        Ok(notes.try_iter().collect())
    }
}

struct Notes(Sender<String>);

impl Observer for Notes {
    fn note(&self, message: &str) {
        self.0.send(message.to_owned()).expect("the receiver outlives the writing");
    }
}

impl fmt::Debug for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Object({} bytes)", self.bytes().len())
    }
}
