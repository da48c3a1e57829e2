//! Machine code for any target. JIT memory, objects and listings all start from it.

use std::ops::Range;

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{ExternalName, SourceLoc};
use cranelift_codegen::isa::unwind::UnwindInfo;
use cranelift_codegen::{Context, FinalizedRelocTarget};
use fixlift_lowering::Target;
use fixlift_lowering::entry::{Emitted, LOOPS};

use crate::wide::{self, WideLoop};

/// Each entry starts a cache line, so that its speed does not depend on its neighbours.
pub(crate) const ALIGNMENT: u64 = 64;
const DATA_ALIGNMENT: usize = 16;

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

/// One entry, which needs no relocation and runs wherever its bytes are put.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// The instructions, then their constants, then the wide loops, then the data.
    pub bytes: Vec<u8>,
    /// The loops that Cranelift's code calls.
    pub loops: Vec<WideLoop>,
    /// How to walk the stack through Cranelift's code.
    pub unwind: Option<UnwindInfo>,
    /// The source location of each run of instructions, in the order of their offsets.
    pub locations: Vec<(Range<u32>, SourceLoc)>,
    /// An offset within or just after the last instruction, if every instruction has a location.
    pub end_of_code: u32,
}

impl Compiled {
    /// Encodes a function, and puts its loops and its data behind it.
    pub fn new(emitted: Emitted, target: &Target) -> Result<Self, CompileError> {
        let Emitted { function, data, tables, loops, .. } = emitted;
        let names = function.params.user_named_funcs().clone();
        let isa = &**target.isa();
        let mut context = Context::for_function(function);
        let code = context.compile(isa, &mut ControlPlane::default());
        // Only this form says what the verifier found.
        let code = code.map_err(|error| CompileError::Codegen(format!("{:?}", error.inner)))?;
        let unwind = code.create_unwind_info(isa);
        let unwind = unwind.map_err(|error| CompileError::Codegen(error.to_string()))?;

        let mut bytes = code.code_buffer().to_vec();
        let append = |code| {
            bytes.resize(bytes.len().next_multiple_of(ALIGNMENT as usize), 0);
            wide::append(&mut bytes, code, &tables)
        };
        let loops = Vec::from_iter(loops.iter().map(append));
        let data_start = bytes.len().next_multiple_of(DATA_ALIGNMENT);
        for reference in code.buffer.relocs() {
            let FinalizedRelocTarget::ExternalName(ExternalName::User(name)) = reference.target
            else {
                return Err(CompileError::Codegen(format!(
                    "the code needs {:?}",
                    reference.target
                )));
            };
            let start = match &names[name] {
                name if name.namespace == LOOPS => loops[name.index as usize].code.start,
                _ => data_start,
            };
            let target = start as i64 + reference.addend;
            refer_to(&mut bytes, reference.offset as usize, reference.kind, target)?;
        }
        if !data.is_empty() {
            bytes.resize(data_start, 0);
            bytes.extend(data);
        }

        let located = code.buffer.get_srclocs_sorted();
        let traps = code.buffer.traps().iter().map(|trap| trap.offset + 1);
        let end_of_code = located.iter().map(|it| it.end).chain(traps).max().unwrap_or(0);
        let locations = located.iter().map(|it| (it.start..it.end, it.loc)).collect();
        Ok(Self { bytes, loops, unwind, locations, end_of_code })
    }
}

/// Resolves the reference at `offset` to the later offset `target`.
///
/// On AArch64 Cranelift writes `adrp` and `add`, which would need the page of the code. They become
/// `adr` for the low 12 bits of the distance, and a shifted `add` for the next 12.
fn refer_to(bytes: &mut [u8], offset: usize, kind: Reloc, target: i64) -> Result<(), CompileError> {
    const ADR: u32 = 0x1000_0000;
    const SHIFT_BY_12: u32 = 1 << 22;
    let field: &mut [u8; 4] = bytes[offset..].first_chunk_mut().expect("it is in the code");
    let (instruction, distance) = (u32::from_le_bytes(*field), (target - offset as i64) as u32);
    let patched = match kind {
        Reloc::X86CallPCRel4 => distance,
        Reloc::Aarch64AdrPrelPgHi21 if distance >= 1 << 24 => {
            let why = "a table lies more than 16 MiB from the code that reads it";
            return Err(CompileError::Codegen(why.to_owned()));
        }
        Reloc::Aarch64AdrPrelPgHi21 => {
            ADR | (distance & 3) << 29 | (distance >> 2 & 0x3ff) << 5 | instruction & 0x1f
        }
        Reloc::Aarch64AddAbsLo12Nc => instruction | SHIFT_BY_12 | (distance + 4) >> 12 << 10,
        _ => return Err(CompileError::Codegen(format!("the code needs a {kind} relocation"))),
    };
    *field = patched.to_le_bytes();
    Ok(())
}
