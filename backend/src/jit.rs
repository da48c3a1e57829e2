//! Executable memory for one entry.
#![expect(unsafe_code, reason = "freeing executable memory cannot be safe")]

use std::sync::Mutex;

use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, ModuleResult, default_libcall_names};
use fixlift_lowering::Target;
use fixlift_lowering::entry::Emitted;

use crate::compiled::{ALIGNMENT, CompileError, Compiled};

/// Machine code in memory, which is freed on drop.
pub(crate) struct Executable {
    /// The mutex is never locked; it lets threads share a module that they do not touch.
    module: Option<Mutex<JITModule>>,
    address: usize,
}

impl Executable {
    pub fn new(emitted: Emitted, target: &Target) -> Result<Self, CompileError> {
        if !target.runs_on_host() {
            return Err(CompileError::ForeignTarget(target.to_string()));
        }
        let compiled = Compiled::new(emitted, target)?;
        let mut module =
            JITModule::new(JITBuilder::with_isa(target.isa().clone(), default_libcall_names()));
        let address = load(&mut module, &compiled);
        // Made first, so that the memory is freed after an error too.
        let mut executable = Self { module: Some(Mutex::new(module)), address: 0 };
        executable.address = address.map_err(|error| CompileError::Codegen(error.to_string()))?;
        Ok(executable)
    }

    /// The first instruction, valid until this is dropped.
    pub fn entry(&self) -> *const u8 {
        std::ptr::with_exposed_provenance(self.address)
    }
}

#[expect(clippy::result_large_err, reason = "it is Cranelift's")]
fn load(module: &mut JITModule, compiled: &Compiled) -> ModuleResult<usize> {
    let id = module.declare_anonymous_function(&module.make_signature())?;
    module.define_function_bytes(id, ALIGNMENT, &compiled.bytes, &[])?;
    module.finalize_definitions()?;
    Ok(module.get_finalized_function(id).expose_provenance())
}

impl Drop for Executable {
    fn drop(&mut self) {
        if let Some(Ok(module)) = self.module.take().map(Mutex::into_inner) {
            // SAFETY: the entry is only called through a borrow of `self`, and none is left.
            unsafe { module.free_memory() };
        }
    }
}
