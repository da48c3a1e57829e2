//! Cranelift IR to machine code, and the call of it.
#![expect(unsafe_code, reason = "calling and freeing generated code cannot be safe")]

use cranelift_codegen::Context;
use cranelift_codegen::isa::TargetIsa;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleError, ModuleReloc, default_libcall_names};
use fixlift_frontend::Diagnostics;
use fixlift_frontend::typed::Program;
use fixlift_lowering::Target;

use crate::emit::Image;
use crate::host::{Host, Service};
use crate::memory::Memory;
use crate::{RunError, Streams, Unhandled, effort};

/// The stack that a program's frames may fill.
const STACK_BYTES: usize = 128 << 20;

/// The stack beyond that: for the frame that crosses the limit, and for the host's own calls.
const SPARE_STACK_BYTES: usize = 4 * crate::emit::MAX_FRAME_BYTES;

/// Compiles `program` and runs it. Returns the exception that ended it, if one did.
pub fn run<'a>(
    program: &'a Program,
    target: &Target,
    streams: Streams<'a>,
) -> Result<Option<Unhandled>, RunError> {
    if !target.runs_on_host() {
        return Err(RunError::ForeignTarget(target.to_string()));
    }
    let mut memory = Memory::new().ok_or(RunError::OutOfMemory)?;
    let mut code = Code::new(target);
    let (entry, services) = compile(program, target, &mut memory, code.module())?;
    let host = Host::new(program, memory, services, streams);
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES + SPARE_STACK_BYTES);
        let running = thread.spawn_scoped(scope, || execute(entry, host));
        let ended = running.map_err(|_| RunError::OutOfMemory)?.join();
        Ok(ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
    })
}

/// Compiles the elaboration and all that it can call. Returns its address, and the services used.
fn compile(
    program: &Program,
    target: &Target,
    memory: &mut Memory,
    module: &mut JITModule,
) -> Result<(usize, Vec<Service>), RunError> {
    let mut image = Image::new(program, target, memory).ok_or(RunError::OutOfMemory)?;
    let unoptimised = effort::unoptimised(&**target.isa());
    let mut define = |function| {
        let mut context = Context::for_function(function);
        let isa =
            if effort::is_cheap_to_optimise(&mut context) { target.isa() } else { &unoptimised };
        define(module, context, &**isa)
    };
    let elaboration = define(image.emit(None).map_err(Diagnostics::from)?)?;
    let mut entries = Vec::new();
    while let Some((subprogram, entry)) = image.next_needed() {
        entries.push((entry, define(image.emit(Some(subprogram)).map_err(Diagnostics::from)?)?));
    }
    module.finalize_definitions()?;
    let address = |id| module.get_finalized_function(id).expose_provenance();
    let services = image.into_services();
    for (entry, id) in entries {
        memory.write(entry, &address(id).to_ne_bytes());
    }
    Ok((address(elaboration), services))
}

fn define(
    module: &mut JITModule,
    mut context: Context,
    isa: &dyn TargetIsa,
) -> Result<FuncId, RunError> {
    let id = module.declare_anonymous_function(&context.func.signature)?;
    context
        .compile(isa, &mut Default::default())
        .map_err(|error| ModuleError::from(error.inner))?;
    let code = &context.compiled_code().expect("it was just compiled").buffer;
    let relocations =
        code.relocs().iter().map(|it| ModuleReloc::from_mach_reloc(it, &context.func, id));
    module.define_function_bytes(
        id,
        code.alignment.into(),
        code.data(),
        &Vec::from_iter(relocations),
    )?;
    Ok(id)
}

fn execute(entry: usize, mut host: Host<'_>) -> std::io::Result<Option<Unhandled>> {
    let stack_pointer = std::ptr::from_ref(&entry).addr();
    host.memory.registers().stack_limit = stack_pointer - STACK_BYTES;
    let registers = std::ptr::from_mut(host.memory.registers());
    // SAFETY: `entry` is finalized code with this signature, which `run` keeps alive along with the
    // memory that it was compiled for. `host` is neither moved nor used until the code returns.
    let status = unsafe {
        (*registers).host = (&raw mut host).expose_provenance();
        let entry = std::ptr::with_exposed_provenance::<u8>(entry);
        std::mem::transmute::<*const u8, extern "C" fn(usize) -> u8>(entry)(0)
    };
    host.finish(status != 0)
}

/// Machine code, which is freed on drop.
struct Code(Option<JITModule>);

impl Code {
    fn new(target: &Target) -> Self {
        let builder = JITBuilder::with_isa(target.isa().clone(), default_libcall_names());
        Self(Some(JITModule::new(builder)))
    }

    fn module(&mut self) -> &mut JITModule {
        self.0.as_mut().expect("only `drop` takes the module")
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(module) = self.0.take() {
            // SAFETY: the thread that ran the code has been joined.
            unsafe { module.free_memory() };
        }
    }
}

impl From<ModuleError> for RunError {
    fn from(error: ModuleError) -> Self {
        // Only the debugging form says what the verifier found.
        Self::Codegen(format!("{error:?}"))
    }
}
