//! Machines to compile for.

use std::fmt;

use cranelift_codegen::isa::OwnedTargetIsa;

use crate::{Error, ErrorKind, Result};

/// An instruction set and a processor. Cheap to clone.
#[derive(Clone)]
pub struct Target(pub(super) fixlift_lowering::Target);

impl Target {
    /// This machine, with all that its processor can do.
    pub fn host() -> Result<Self> {
        Self::new(None, None)
    }

    /// The command's `--target` and `--cpu`.
    ///
    /// The triple, such as `aarch64-unknown-linux-gnu`, defaults to this machine's. The CPU is
    /// `native`, `baseline` or a name; it defaults to `native`, or `baseline` for a foreign triple.
    ///
    /// An object for the CPU `x86-64-any` has code for `baseline`, `x86-64-v3` and `x86-64-v4`, and
    /// picks one as it runs. For all but objects, that name means `baseline`.
    pub fn new(triple: Option<&str>, cpu: Option<&str>) -> Result<Self> {
        fixlift_lowering::Target::new(triple, cpu).map(Self).map_err(Error::of(ErrorKind::Target))
    }

    /// The triple.
    pub fn triple(&self) -> String {
        self.0.triple().to_string()
    }

    /// The processor's name, which [`Target::new`] accepts.
    pub fn cpu(&self) -> &str {
        self.0.cpu()
    }

    /// The CPUs that an object has code for.
    #[cfg(feature = "cli")]
    pub(crate) fn versions(&self) -> Vec<String> {
        self.0.versions().iter().map(|version| version.cpu().to_owned()).collect()
    }

    /// The inner target, which also tells plans and headers which modes to state.
    #[cfg(any(feature = "inspect", feature = "objects", feature = "programs"))]
    pub(super) fn with_modes(&self, modes: crate::Modes) -> fixlift_lowering::Target {
        self.0.clone().with_modes(modes.inner())
    }

    /// Cranelift's code generator for this target, to compile what [`embed`](crate::embed) emits.
    pub fn isa(&self) -> &OwnedTargetIsa {
        self.0.isa()
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Target({})", self.0)
    }
}
