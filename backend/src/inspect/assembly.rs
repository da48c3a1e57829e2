//! The encoded bytes of an entry, disassembled.

use std::ops::Range;

use capstone::arch::{BuildsCapstone, arm64, x86};
use capstone::{Capstone, CsResult, Insn};
use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::{self, SourceLoc};
use fixlift_lowering::{Architecture, Plan};

use super::{END_OF_FAST_PATH, Entry, Palette, caption, fast_path_title, styled};
use crate::{CompileError, offline};

/// The location of an instruction that belongs to no node.
const NO_NODE: u32 = (1 << 28) - 1;
/// Added to the location of the last instruction of a cold block.
const COLD: u32 = 1 << 28;
/// Added to the location of the branch that closes the loop of the fast path.
const CLOSES_LOOP: u32 = 1 << 29;

/// The entry's machine code, with each source operation above its instructions.
pub fn assembly(plan: &Plan, entry: Entry, palette: Palette) -> Result<String, CompileError> {
    let code = offline::compile(with_marks(entry.of(plan), entry), &plan.target)?;
    let architecture = plan.target.features().architecture;
    let failed = |error| CompileError::Codegen(format!("cannot disassemble: {error}"));
    let disassembler = disassembler(architecture).map_err(failed)?;
    let bytes = code.code_buffer();
    let instructions = disassembler.disasm_all(bytes, 0).map_err(failed)?;
    let instructions =
        &instructions[..instructions.partition_point(|it| it.address() < end_of_code(&code))];
    let (hot, cold) = instructions.split_at(first_cold(&code, instructions));
    let size = |part: &[Insn]| part.iter().map(Insn::len).sum::<usize>();
    let constants = &bytes[size(instructions)..];

    let mut lines = vec![styled(palette.heading, format!("; {}", entry.title(plan)))];
    lines.push(format!(
        "; code size: {} bytes ({} hot, {} cold, {} of constants)",
        bytes.len(),
        size(hot),
        size(cold),
        constants.len()
    ));
    let listing = Listing { plan, code: &code, palette };
    let heading = |text: String| styled(palette.heading, text);
    match fast_path(&code, hot) {
        Some(fast) => {
            lines.extend(listing.lines(&hot[..fast.start]));
            let title = format!("\n{}, in {} instructions", fast_path_title(plan), fast.len());
            lines.push(heading(title));
            lines.extend(listing.lines(&hot[fast.clone()]));
            lines.push(heading(format!("{END_OF_FAST_PATH}\n")));
            lines.extend(listing.lines(&hot[fast.end..]));
        }
        None => lines.extend(listing.lines(hot)),
    }
    if !cold.is_empty() {
        lines.push(heading("\n; cold paths".to_owned()));
        lines.extend(listing.lines(cold));
    }
    if !constants.is_empty() {
        lines.push(heading("\n; constants".to_owned()));
        lines.extend(constant_lines(constants, size(instructions)));
    }
    Ok(lines.join("\n") + "\n")
}

/// Gives every instruction a location, so that code can be told from constants and hot from cold.
/// Locations have no effect on the code.
fn with_marks(mut function: ir::Function, entry: Entry) -> ir::Function {
    let layout = &function.layout;
    let closing = entry.fast_path(&function).map(|(_, last)| last);
    let instructions: Vec<_> = (layout.blocks())
        .flat_map(|block| {
            let mark = match layout.is_cold(block) {
                true => COLD,
                false if closing == Some(block) => CLOSES_LOOP,
                false => 0,
            };
            let last = layout.last_inst(block);
            layout.block_insts(block).map(move |it| (it, if Some(it) == last { mark } else { 0 }))
        })
        .collect();
    for (instruction, mark) in instructions {
        let location = function.srcloc(instruction).bits().min(NO_NODE);
        function.set_srcloc(instruction, SourceLoc::new(location | mark));
    }
    function
}

fn disassembler(architecture: Architecture) -> CsResult<Capstone> {
    let mut disassembler = match architecture {
        Architecture::X86_64 => Capstone::new().x86().mode(x86::ArchMode::Mode64).build(),
        Architecture::Aarch64 => Capstone::new().arm64().mode(arm64::ArchMode::Arm).build(),
    }?;
    // A very long function has islands of constants among its instructions.
    disassembler.set_skipdata(true)?;
    Ok(disassembler)
}

/// An offset within or just after the last instruction.
fn end_of_code(code: &CompiledCode) -> u64 {
    let located = code.buffer.get_srclocs_sorted().iter().map(|range| range.end);
    located.chain(code.buffer.traps().iter().map(|trap| trap.offset + 1)).max().unwrap_or(0).into()
}

/// Cranelift puts cold blocks last. They start after the last jump or return before any of them ends.
fn first_cold(code: &CompiledCode, instructions: &[Insn]) -> usize {
    let ranges = code.buffer.get_srclocs_sorted();
    let Some(cold) = ranges.iter().find(|range| range.loc.bits() & COLD != 0) else {
        return instructions.len();
    };
    let before =
        &instructions[..instructions.partition_point(|it| it.address() < cold.start.into())];
    let leaves = |it: &Insn| matches!(it.mnemonic(), Some("ret" | "jmp" | "b"));
    before.iter().rposition(leaves).map_or(instructions.len(), |last| last + 1)
}

/// The indices of the shortest loop around the branch that closes the fast path.
fn fast_path(code: &CompiledCode, instructions: &[Insn]) -> Option<Range<usize>> {
    let ranges = code.buffer.get_srclocs_sorted();
    let closing = ranges.iter().find(|range| range.loc.bits() & CLOSES_LOOP != 0)?;
    let index_of = |address: u64| instructions.partition_point(|it| it.address() < address);
    let closing = index_of(closing.start.into());
    let jumps = instructions.iter().enumerate().skip(closing);
    let loops = jumps.filter_map(|(index, it)| Some(index_of(destination(it)?)..index + 1));
    loops.filter(|indices| indices.start <= closing).min_by_key(Range::len)
}

/// The address that a branch goes to.
fn destination(instruction: &Insn) -> Option<u64> {
    let mnemonic = instruction.mnemonic()?;
    let is_branch = mnemonic.starts_with('j')
        || mnemonic.starts_with("b.")
        || ["b", "cbz", "cbnz", "tbz", "tbnz"].contains(&mnemonic);
    let operand = instruction.op_str().filter(|_| is_branch)?.rsplit([' ', '#']).next()?;
    u64::from_str_radix(operand.trim_start_matches("0x"), 16).ok()
}

struct Listing<'a> {
    plan: &'a Plan<'a>,
    code: &'a CompiledCode,
    palette: Palette,
}

impl Listing<'_> {
    fn lines(&self, instructions: &[Insn]) -> Vec<String> {
        let mut lines = Vec::new();
        let mut captioned = NO_NODE;
        for instruction in instructions {
            // Moves and constants that the register allocator adds have no location.
            if let Some(node) = self.node_at(instruction.address()).filter(|it| *it != captioned) {
                lines.push(styled(self.palette.source, caption(self.plan.function, node as usize)));
                captioned = node;
            }
            lines.push(self.line(instruction));
        }
        lines
    }

    fn node_at(&self, address: u64) -> Option<u32> {
        let ranges = self.code.buffer.get_srclocs_sorted();
        let range = ranges.get(ranges.partition_point(|range| u64::from(range.end) <= address))?;
        (u64::from(range.start) <= address).then(|| range.loc.bits() & NO_NODE)
    }

    fn line(&self, instruction: &Insn) -> String {
        let encoding = match self.plan.target.features().architecture {
            Architecture::X86_64 => format!("{:20}", hexadecimal(instruction.bytes().iter())),
            Architecture::Aarch64 => hexadecimal(instruction.bytes().iter().rev()),
        };
        let place = styled(self.palette.faint, format!("{:6x}  {encoding}", instruction.address()));
        let (mnemonic, operands) = (instruction.mnemonic(), instruction.op_str());
        let line = format!("{place}  {:7} {}", mnemonic.unwrap_or("?"), operands.unwrap_or(""));
        line.trim_end().to_owned()
    }
}

/// Rows that end on multiples of 16, as vector constants do.
fn constant_lines(constants: &[u8], start: usize) -> impl Iterator<Item = String> {
    constants.rchunks(16).rev().scan(start, |address, row| {
        let line = format!("{address:6x}  {}", hexadecimal(row.iter()));
        *address += row.len();
        Some(line)
    })
}

fn hexadecimal<'a>(bytes: impl Iterator<Item = &'a u8>) -> String {
    bytes.map(|byte| format!("{byte:02x}")).collect()
}
