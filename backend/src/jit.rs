//! Executable memory for one function.
#![expect(unsafe_code, reason = "freeing executable memory cannot be safe")]

use std::sync::Mutex;

use cranelift_codegen::{Context, ir};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Linkage, Module, ModuleError, default_libcall_names};

use crate::Target;

/// Why there is no machine code.
#[derive(Debug, thiserror::Error)]
pub enum CompileError {
    /// The target is not this machine.
    #[error("this machine cannot run code for {0}")]
    ForeignTarget(String),
    /// Cranelift refused the function, or the system refused executable memory.
    #[error("cannot generate machine code: {0}")]
    Codegen(String),
}

impl From<ModuleError> for CompileError {
    fn from(error: ModuleError) -> Self {
        match error {
            // Only this form says what the verifier found.
            ModuleError::Compilation(error) => Self::Codegen(format!("{error:?}")),
            error => Self::Codegen(error.to_string()),
        }
    }
}

/// Machine code, which is freed on drop.
pub(crate) struct Code {
    /// The mutex is never locked; it lets threads share a module that they do not touch.
    module: Option<Mutex<JITModule>>,
    address: usize,
}

impl Code {
    pub fn compile(
        name: &str,
        function: ir::Function,
        target: &Target,
    ) -> Result<Self, CompileError> {
        if !target.runs_on_host() {
            return Err(CompileError::ForeignTarget(target.to_string()));
        }
        let mut module =
            JITModule::new(JITBuilder::with_isa(target.isa().clone(), default_libcall_names()));
        let address = define(&mut module, name, function);
        let mut code = Self { module: Some(Mutex::new(module)), address: 0 };
        code.address = address?;
        Ok(code)
    }

    /// The function's entry, valid until this is dropped.
    pub fn entry(&self) -> *const u8 {
        std::ptr::with_exposed_provenance(self.address)
    }
}

fn define(
    module: &mut JITModule,
    name: &str,
    function: ir::Function,
) -> Result<usize, CompileError> {
    let id = module.declare_function(name, Linkage::Local, &function.signature)?;
    module.define_function(id, &mut Context::for_function(function))?;
    module.finalize_definitions()?;
    Ok(module.get_finalized_function(id).expose_provenance())
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(Ok(module)) = self.module.take().map(Mutex::into_inner) {
            // SAFETY: the entry is only called through a borrow of `self`, and none is left.
            unsafe { module.free_memory() };
        }
    }
}
