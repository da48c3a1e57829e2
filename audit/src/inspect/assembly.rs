//! The encoded bytes of an entry, disassembled.

use std::ops::Range;

use capstone::arch::{BuildsCapstone, arm64, x86};
use capstone::{Capstone, CsResult, Insn};
use fixlift_backend::{CompileError, Compiled};
use fixlift_lowering::{Architecture, Plan};

use super::locations::{CLOSES_LOOP, COLD, NO_NODE, caption, marked, served_node};
use super::{END_OF_FAST_PATH, Entry, Palette, fast_path_title, styled};

/// The entry's machine code, with each source operation above its instructions.
pub fn assembly(plan: &Plan, entry: Entry, palette: Palette) -> Result<String, CompileError> {
    let code = Compiled::new(marked(plan, entry), plan.target())?;
    let architecture = plan.target().features().architecture;
    let failed = |error| CompileError::Codegen(format!("cannot disassemble: {error}"));
    let disassembler = disassembler(architecture).map_err(failed)?;
    let bytes = &code.bytes;
    let own = &bytes[..code.loops.first().map_or(bytes.len(), |first| first.code.start)];
    let instructions = disassembler.disasm_all(own, 0).map_err(failed)?;
    let instructions =
        &instructions[..instructions.partition_point(|it| it.address() < code.end_of_code.into())];
    let (hot, cold) = instructions.split_at(first_cold(&code, instructions));
    let size = |part: &[Insn]| part.iter().map(Insn::len).sum::<usize>();
    let constants = &own[size(instructions)..];
    let in_loops: usize = code.loops.iter().map(|wide| wide.code.len()).sum();

    let mut lines = vec![styled(palette.heading, format!("; {}", entry.title(plan)))];
    lines.push(format!(
        "; code size: {} bytes ({} hot, {} cold, {} of constants)",
        bytes.len(),
        size(hot) + in_loops,
        size(cold),
        bytes.len() - size(instructions) - in_loops
    ));
    let has_prologue = matches!(hot.first().and_then(Insn::mnemonic), Some("push" | "stp"));
    let listing = Listing { plan, code: &code, has_prologue, palette };
    let heading = |text: String| styled(palette.heading, text);
    match fast_path(&code, hot) {
        Some(fast) => {
            lines.extend(listing.lines(&hot[..fast.start]));
            let title = format!("\n{}, in {} instructions", fast_path_title(plan, 0), fast.len());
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
    for (index, wide) in code.loops.iter().enumerate() {
        let part = |range: Range<usize>| {
            disassembler.disasm_all(&bytes[range.clone()], range.start as u64).map_err(failed)
        };
        let turn = part(wide.turn.clone())?;
        lines.push(heading(format!("\n; the loop that is called at {:#x}", wide.code.start)));
        lines.extend(listing.lines(&part(wide.code.start..wide.turn.start)?));
        lines.push(heading(format!(
            "\n{}, in {} instructions",
            fast_path_title(plan, index),
            turn.len()
        )));
        lines.extend(listing.lines(&turn));
        lines.push(heading(format!("{END_OF_FAST_PATH}\n")));
        lines.extend(listing.lines(&part(wide.turn.end..wide.code.end)?));
        let end = code.loops.get(index + 1).map_or(bytes.len(), |next| next.code.start);
        if wide.code.end < end {
            lines.push(heading("\n; constants".to_owned()));
            lines.extend(constant_lines(&bytes[wide.code.end..end], wide.code.end));
        }
    }
    Ok(lines.join("\n") + "\n")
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

/// Cranelift puts cold blocks last. They start after the last jump or return before any of them ends.
fn first_cold(code: &Compiled, instructions: &[Insn]) -> usize {
    let leaves = |it: &Insn| matches!(it.mnemonic(), Some("ret" | "jmp" | "b"));
    let last_hot = first_marked(code, instructions, COLD)
        .and_then(|marked| instructions[..marked].iter().rposition(leaves));
    let Some(mut last_hot) = last_hot else { return instructions.len() };
    // A lone jump into the cold blocks is one of them.
    while last_hot > 0
        && leaves(&instructions[last_hot - 1])
        && destination(&instructions[last_hot]) > Some(instructions[last_hot].address())
    {
        last_hot -= 1;
    }
    last_hot + 1
}

/// The index of the first instruction that has `mark`. What has no location has every bit set.
fn first_marked(code: &Compiled, instructions: &[Insn], mark: u32) -> Option<usize> {
    let mut locations = code.locations.iter();
    let (range, _) = locations.find(|(_, it)| !it.is_default() && it.bits() & mark != 0)?;
    Some(instructions.partition_point(|it| it.address() < range.start.into()))
}

/// The indices of the shortest loop around the branch that closes the fast path.
fn fast_path(code: &Compiled, instructions: &[Insn]) -> Option<Range<usize>> {
    let closing = first_marked(code, instructions, CLOSES_LOOP)?;
    let index_of = |address: u64| instructions.partition_point(|it| it.address() < address);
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
    if !is_branch {
        return None;
    }
    number(instruction.op_str()?.rsplit([' ', '#']).next()?)
}

struct Listing<'a> {
    plan: &'a Plan<'a>,
    code: &'a Compiled,
    has_prologue: bool,
    palette: Palette,
}

impl Listing<'_> {
    fn lines(&self, instructions: &[Insn]) -> Vec<String> {
        let mut lines = Vec::new();
        let mut captioned = None;
        for instruction in instructions {
            let node = self.node_at(instruction.address());
            if let Some(node) = node.filter(|_| node != captioned) {
                lines.push(styled(self.palette.source, caption(self.plan, node)));
            }
            captioned = node.or(captioned);
            lines.push(self.line(instruction));
        }
        lines
    }

    fn node_at(&self, address: u64) -> Option<u32> {
        if let Some(wide) = self.code.loops.iter().find(|it| it.code.contains(&(address as usize)))
        {
            let after = wide.nodes.partition_point(|(range, _)| range.end as u64 <= address);
            let serving = wide.nodes.get(after).filter(|(range, _)| range.start as u64 <= address);
            return Some(
                serving.and_then(|(_, node)| *node).map_or(NO_NODE, |it| it.index() as u32),
            );
        }
        let ranges = &self.code.locations;
        let ranges = &ranges[ranges.partition_point(|(it, _)| u64::from(it.end) <= address)..];
        let (first, location) = ranges.first()?;
        let is_prologue = self.has_prologue && first.start == 0 && location.is_default();
        if is_prologue || address < first.start.into() {
            return None;
        }
        served_node(self.plan, ranges.iter().map(|(_, location)| *location))
    }

    fn line(&self, instruction: &Insn) -> String {
        let encoding = match self.plan.target().features().architecture {
            Architecture::X86_64 => format!("{:20}", hexadecimal(instruction.bytes().iter())),
            Architecture::Aarch64 => hexadecimal(instruction.bytes().iter().rev()),
        };
        let place = styled(self.palette.faint, format!("{:6x}  {encoding}", instruction.address()));
        let (mnemonic, operands) = (instruction.mnemonic(), instruction.op_str());
        let line = format!("{place}  {:7} {}", mnemonic.unwrap_or("?"), operands.unwrap_or(""));
        match constant_address(instruction) {
            Some(address) => line + &styled(self.palette.faint, format!("  ; at {address:x}")),
            None => line.trim_end().to_owned(),
        }
    }
}

/// The address of an x86-64 operand that is relative to the next instruction.
fn constant_address(instruction: &Insn) -> Option<u64> {
    let (offset, _) = instruction.op_str()?.split_once("[rip + ")?.1.split_once(']')?;
    Some(instruction.address() + instruction.len() as u64 + number(offset)?)
}

fn number(text: &str) -> Option<u64> {
    u64::from_str_radix(text.trim_start_matches("0x"), 16).ok()
}

/// Rows that end on multiples of 16, as vector constants do.
fn constant_lines(constants: &[u8], start: usize) -> impl Iterator<Item = String> {
    let (first, rest) = constants.split_at((start.wrapping_neg() % 16).min(constants.len()));
    [first].into_iter().chain(rest.chunks(16)).filter(|row| !row.is_empty()).scan(
        start,
        |address, row| {
            let line = format!("{address:6x}  {}", hexadecimal(row.iter()));
            *address += row.len();
            Some(line)
        },
    )
}

fn hexadecimal<'a>(bytes: impl Iterator<Item = &'a u8>) -> String {
    bytes.map(|byte| format!("{byte:02x}")).collect()
}
