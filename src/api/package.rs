//! Functions from Ada text.

use std::fmt;
use std::path::Path;

use fixlift_frontend::Diagnostics;

use crate::{Error, Function, Location, Modes, Result, Warning, WarningOptions};

/// An Ada package specification whose names and types have been checked.
///
/// ```
/// use fixlift::{Modes, Package};
///
/// let text = "
///     package Sensor is
///        type Volts is delta 0.001 range -10.0 .. 10.0 with Small => 0.001;
///        function Mean (A, B : Volts) return Volts is ((A + B) / 2);
///     end Sensor;";
/// let mean = Package::parse("sensor.ads", text, Modes::default())?.function("mean")?;
/// assert_eq!(mean.evaluate(&["1.5", "2.25"])?, "1.875");
/// # Ok::<(), fixlift::Error>(())
/// ```
pub struct Package {
    inner: fixlift_frontend::Package,
    modes: Modes,
}

impl Package {
    /// The name and the text of each file of the Ada package `Fixlift`, whose generic functions
    /// round, saturate and wrap. It is built in; only another compiler needs the files.
    pub const GENERICS: &[(&str, &str)] = &fixlift_frontend::GENERICS;

    /// Reads a file. The packages that it names in `with` clauses are looked up beside it.
    pub fn load(path: impl AsRef<Path>, modes: Modes) -> Result<Self> {
        let inner = fixlift_frontend::Package::load(path.as_ref(), modes.inner());
        Ok(Self { inner: inner.map_err(Error::refused)?, modes })
    }

    /// Reads `text`, which messages call `file_name`.
    pub fn parse(file_name: &str, text: &str, modes: Modes) -> Result<Self> {
        let inner = fixlift_frontend::Package::parse(file_name, text, modes.inner());
        Ok(Self { inner: inner.map_err(Error::refused)?, modes })
    }

    /// The name as declared.
    pub fn name(&self) -> &str {
        self.inner.name()
    }

    /// The function or procedure of this name, in any letter case.
    pub fn function(&self, name: &str) -> Result<Function> {
        self.wrap(self.inner.function(name))
    }

    /// Each visible function and procedure with its name, in the order of the declarations. One that
    /// cannot be compiled does not keep the others from it.
    pub fn subprograms(&self) -> impl Iterator<Item = (&str, Result<Function>)> {
        self.inner.subprograms().map(|(name, function)| (name, self.wrap(function)))
    }

    /// Those of the [subprograms](Self::subprograms) that are functions from scalar `in` parameters
    /// to a scalar. The rest are [left out](Self::left_out).
    pub fn functions(&self) -> impl Iterator<Item = (&str, Result<Function>)> {
        self.inner.functions().map(|(name, function)| (name, self.wrap(function)))
    }

    /// The visible subprograms that [`Package::functions`] does not list, such as procedures,
    /// generics and functions of records. A unit whose subprograms are not known stands for them.
    pub fn left_out(&self) -> impl Iterator<Item = LeftOut<'_>> {
        let left_out = self.inner.left_out();
        left_out.map(|(name, span, reason, is_in_subprograms)| LeftOut {
            name,
            location: Location::of(span),
            reason,
            is_in_subprograms,
        })
    }

    /// Where these functions, or what they call, lose digits that their writer is likely to want.
    /// A name that [`Package::function`] does not know adds nothing.
    pub fn warnings(&self, functions: &[&str], options: WarningOptions) -> Vec<Warning> {
        Warning::list(&self.inner.warnings(functions.iter().copied(), options.0))
    }

    fn wrap(&self, function: Result<fixlift_ir::Function, Diagnostics>) -> Result<Function> {
        Ok(Function::new(function.map_err(Error::refused)?, self.modes))
    }
}

impl fmt::Debug for Package {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Package").field(&self.name()).finish()
    }
}

/// A subprogram of a [`Package`] that [`Package::functions`] does not list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LeftOut<'a> {
    /// Its name. One in a nested package is `Inner.Name`.
    pub name: &'a str,
    /// The place of its declaration.
    pub location: Location<'a>,
    /// Why, for people: "it is a procedure", for one.
    pub reason: &'a str,
    /// Whether [`Package::subprograms`] lists it, as it does a procedure but no generic unit.
    pub is_in_subprograms: bool,
}
