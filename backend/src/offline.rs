//! Code that is not run here.

use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::{CompiledCode, Context, ir};

use crate::{CompileError, Target};

/// The machine code of a self-contained function, for any target.
pub fn compile(function: ir::Function, target: &Target) -> Result<CompiledCode, CompileError> {
    let mut context = Context::for_function(function);
    let compiled = context.compile(&**target.isa(), &mut ControlPlane::default());
    compiled.map_err(|error| CompileError::Codegen(format!("{:?}", error.inner)))?;
    let code = context.take_compiled_code().expect("it was just compiled");
    match code.buffer.relocs().first() {
        Some(outside) => Err(CompileError::Codegen(format!("the code needs {:?}", outside.target))),
        None => Ok(code),
    }
}
