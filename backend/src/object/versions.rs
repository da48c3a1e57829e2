//! Entries that have a version for each level of x86-64, and pick one as they are called.
//!
//! The entry itself only reads the level and jumps, so each version finds the arguments as the caller
//! left them. The level is one word for the whole object, and zero until a call has asked the
//! processor. Threads that ask at once all store the same value, each in one aligned store, so there
//! is no lock.

use gimli::X86_64;
use gimli::write::CallFrameInstruction::{self, CfaOffset, Offset, Restore};
use object::write::{Object, Relocation, StandardSection, Symbol, SymbolId, SymbolSection};
use object::{
    RelocationEncoding, RelocationFlags, RelocationKind, SymbolFlags, SymbolKind, SymbolScope,
};

use super::unwind::Frames;
use super::{ObjectError, define};
use crate::compiled::{ALIGNMENT, Compiled};

const LEVEL_BYTES: u64 = 4;

#[derive(Clone, Copy)]
enum Query {
    /// `cpuid` with this leaf.
    Leaf(u32),
    /// `xgetbv`: the registers that the operating system saves.
    SavedRegisters,
}

const EAX: u8 = 0;
const ECX: u8 = 1;
const EBX: u8 = 3;

/// Some bits of one register of the answer to a query, by their numbers.
type Need = (Query, u8, &'static [u32]);

/// What each of [`Target::versions`](crate::Target::versions) needs beyond the one before it. These
/// are the psABI's levels, with the bits of volume 2 of Intel's manual.
const NEEDS: [&[Need]; 2] = [
    &[
        // SSE3, SSSE3, FMA, CMPXCHG16B, SSE4.1, SSE4.2, MOVBE, POPCNT, OSXSAVE, AVX and F16C.
        // `xgetbv` would fault without OSXSAVE, so this comes first.
        (Query::Leaf(1), ECX, &[0, 9, 12, 13, 19, 20, 22, 23, 27, 28, 29]),
        // The XMM and YMM registers.
        (Query::SavedRegisters, EAX, &[1, 2]),
        // BMI1, AVX2 and BMI2.
        (Query::Leaf(LAST_LEAF as u32), EBX, &[3, 5, 8]),
        // LAHF and LZCNT.
        (Query::Leaf(0x8000_0001), ECX, &[0, 5]),
    ],
    &[
        // AVX-512 F, DQ, CD, BW and VL.
        (Query::Leaf(LAST_LEAF as u32), EBX, &[16, 17, 28, 30, 31]),
        // The mask registers, and the two parts of the ZMM registers.
        (Query::SavedRegisters, EAX, &[5, 6, 7]),
    ],
];
const LAST_LEAF: u8 = 7;

/// What the entries of one object share.
pub(super) struct Chooser {
    /// The word that has the place of the version to use, counted from one.
    level: SymbolId,
    /// The function that sets it.
    find_level: SymbolId,
}

impl Chooser {
    pub(super) fn new(object: &mut Object, frames: &mut Frames) -> Result<Self, ObjectError> {
        let zeroed = object.section_id(StandardSection::UninitializedData);
        let value = object.append_section_bss(zeroed, LEVEL_BYTES, LEVEL_BYTES);
        let level = object.add_symbol(Symbol {
            name: b"fixlift.level".to_vec(),
            value,
            size: LEVEL_BYTES,
            kind: SymbolKind::Data,
            scope: SymbolScope::Compilation,
            weak: false,
            section: SymbolSection::Section(zeroed),
            flags: SymbolFlags::None,
        });
        let FindLevel { bytes, level_field, frame } = FindLevel::new();
        let find_level = define(object, "fixlift.find_level", &bytes, SymbolScope::Compilation);
        refer_to(level, object, find_level, level_field)?;
        frames.add_steps(find_level, bytes.len(), frame);
        Ok(Self { level, find_level })
    }

    /// Defines the entry `name`, with its versions under local symbols that end in their CPUs.
    pub(super) fn define_entry<'a>(
        &self,
        object: &mut Object,
        frames: &mut Frames,
        name: &str,
        versions: impl IntoIterator<Item = (&'a str, &'a Compiled)>,
    ) -> Result<(), ObjectError> {
        let mut defined: Vec<(SymbolId, &Compiled)> = Vec::new();
        for (cpu, code) in versions {
            // Code that gains nothing from a level is not repeated for it.
            if let Some(&same) = defined.last().filter(|last| last.1.bytes == code.bytes) {
                defined.push(same);
                continue;
            }
            let name = format!("{name}.{cpu}");
            let symbol = define(object, &name, &code.bytes, SymbolScope::Compilation);
            frames.add(symbol, code)?;
            defined.push((symbol, code));
        }
        assert_eq!(defined.len(), NEEDS.len() + 1, "each level has a version");

        // `rax` carries no argument. The jumps are resolved here, as they stay within the section.
        let text = object.section_id(StandardSection::Text);
        let start = object.append_section_data(text, &[], ALIGNMENT);
        let mut bytes = vec![0x8b, 0x05, 0, 0, 0, 0]; // mov eax, [rip + level]
        let (level_field, choose) = (2, bytes.len());
        let branch = |bytes: &mut Vec<u8>, opcode: &[u8], target: u64| {
            bytes.extend(opcode);
            let end = start + bytes.len() as u64 + 4;
            bytes.extend((target.wrapping_sub(end) as i32).to_le_bytes());
        };
        for (place, &(version, _)) in defined.iter().enumerate().rev() {
            bytes.extend([0x83, 0xf8, place as u8 + 1]); // cmp eax, place + 1
            branch(&mut bytes, &[0x0f, 0x84], object.symbol(version).value); // je
        }
        branch(&mut bytes, &[0xe8], object.symbol(self.find_level).value); // call
        branch(&mut bytes, &[0xe9], start + choose as u64); // jmp
        let entry = define(object, name, &bytes, SymbolScope::Dynamic);
        frames.add_steps(entry, bytes.len(), Vec::new());
        refer_to(self.level, object, entry, level_field)
    }
}

/// The function that asks the processor. It stores the level and returns it in `eax`, and changes
/// no other register but `r11`.
struct FindLevel {
    bytes: Vec<u8>,
    level_field: usize,
    frame: Vec<(u32, CallFrameInstruction)>,
}

impl FindLevel {
    fn new() -> Self {
        let mut bytes = vec![0x53, 0x51, 0x52]; // push rbx; push rcx; push rdx
        let mut frame = vec![
            (1, CfaOffset(16)),
            (1, Offset(X86_64::RBX, -16)),
            (2, CfaOffset(24)),
            (3, CfaOffset(32)),
        ];
        bytes.extend([0x41, 0xbb, 1, 0, 0, 0]); // mov r11d, 1
        bytes.extend(tests());
        bytes.extend([0x44, 0x89, 0xd8]); // mov eax, r11d
        bytes.extend([0x89, 0x05, 0, 0, 0, 0]); // mov [rip + level], eax
        let (level_field, end) = (bytes.len() - 4, bytes.len() as u32);
        bytes.extend([0x5a, 0x59, 0x5b, 0xc3]); // pop rdx; pop rcx; pop rbx; ret
        frame.extend([(end + 1, CfaOffset(24)), (end + 2, CfaOffset(16))]);
        frame.extend([(end + 3, CfaOffset(8)), (end + 3, Restore(X86_64::RBX))]);
        Self { bytes, level_field, frame }
    }
}

/// Code that counts in `r11d` the levels whose needs are met, and leaves at its end once one is not.
/// It is built from that end, so that each jump knows its distance.
fn tests() -> Vec<u8> {
    const JUMP_IF_BELOW: u8 = 0x82;
    const JUMP_UNLESS_ZERO: u8 = 0x85;
    let before = |rest: Vec<u8>, test: &[u8], leaves: u8| {
        [test, &[0x0f, leaves], &(rest.len() as u32).to_le_bytes(), &rest].concat()
    };
    let mut code = Vec::new();
    for needs in NEEDS.iter().rev() {
        code.splice(..0, [0x41, 0xff, 0xc3]); // inc r11d
        for &(query, register, bits) in needs.iter().rev() {
            let mut test = ask(query);
            test.extend([0xf7, 0xd0 | register, 0xf7, 0xc0 | register]); // not; test
            test.extend(bits.iter().map(|bit| 1 << bit).sum::<u32>().to_le_bytes());
            code = before(code, &test, JUMP_UNLESS_ZERO);
        }
    }
    // A processor gives some other answer for a leaf beyond its last.
    let has_last_leaf = [&ask(Query::Leaf(0))[..], &[0x83, 0xf8, LAST_LEAF]].concat(); // cmp eax
    before(code, &has_last_leaf, JUMP_IF_BELOW)
}

fn ask(query: Query) -> Vec<u8> {
    let clear_ecx = [0x31, 0xc9];
    match query {
        Query::Leaf(leaf) => [&clear_ecx[..], &[0xb8], &leaf.to_le_bytes(), &[0x0f, 0xa2]].concat(),
        Query::SavedRegisters => [&clear_ecx[..], &[0x0f, 0x01, 0xd0]].concat(),
    }
}

/// Aims the four bytes at `field` in `function`, which end an instruction, at `variable`.
fn refer_to(
    variable: SymbolId,
    object: &mut Object,
    function: SymbolId,
    field: usize,
) -> Result<(), ObjectError> {
    let (kind, encoding) = (RelocationKind::Relative, RelocationEncoding::X86RipRelative);
    let relocation = Relocation {
        offset: object.symbol(function).value + field as u64,
        symbol: variable,
        addend: -4,
        flags: RelocationFlags::Generic { kind, encoding, size: 32 },
    };
    let text = object.section_id(StandardSection::Text);
    Ok(object.add_relocation(text, relocation)?)
}
