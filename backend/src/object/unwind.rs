//! The `eh_frame` section, which lets debuggers and profilers walk the stack through an entry.
//!
//! `cranelift-object` writes absolute addresses here, which a position-independent program must
//! patch as it loads, and writes none for Mach-O. These are relative, in both formats.

use cranelift_codegen::isa::unwind::UnwindInfo;
use gimli::constants::{DW_EH_PE_absptr, DW_EH_PE_pcrel, DW_EH_PE_sdata4};
use gimli::write::{
    Address, CallFrameInstruction, CieId, EhFrame, EndianVec, FrameDescriptionEntry, FrameTable,
    RelocateWriter, RelocationTarget,
};
use object::write::{Object, Relocation, StandardSection, Symbol, SymbolId, SymbolSection};
use object::{BinaryFormat, RelocationFlags, RelocationKind, SymbolFlags, SymbolKind, SymbolScope};

use super::ObjectError;
use crate::{CompileError, Compiled, FrameStep, Target, WideLoop};

pub(super) struct Frames {
    table: FrameTable,
    common: CieId,
    entries: Vec<SymbolId>,
}

impl Frames {
    pub(super) fn new(target: &Target) -> Self {
        let mut common = target.isa().create_systemv_cie().expect("both architectures have one");
        // The width is the one that each format's own assembler uses.
        let is_elf = target.triple().binary_format == target_lexicon::BinaryFormat::Elf;
        common.fde_address_encoding =
            DW_EH_PE_pcrel | if is_elf { DW_EH_PE_sdata4 } else { DW_EH_PE_absptr };
        let mut table = FrameTable::default();
        Self { common: table.add_cie(common), table, entries: Vec::new() }
    }

    pub(super) fn add(&mut self, entry: SymbolId, code: &Compiled) -> Result<(), CompileError> {
        let Some(UnwindInfo::SystemV(info)) = &code.unwind else {
            return Err(CompileError::Codegen("the code has no call frame information".to_owned()));
        };
        let address = Address::Symbol { symbol: self.entries.len(), addend: 0 };
        self.table.add_fde(self.common, info.to_fde(address));
        for wide in &code.loops {
            let address =
                Address::Symbol { symbol: self.entries.len(), addend: wide.code.start as i64 };
            self.table.add_fde(self.common, frame_of(wide, address));
        }
        self.entries.push(entry);
        Ok(())
    }

    /// Adds code of `size` bytes, whose frame changes at these offsets.
    pub(super) fn add_steps(
        &mut self,
        entry: SymbolId,
        size: usize,
        steps: Vec<(u32, CallFrameInstruction)>,
    ) {
        let address = Address::Symbol { symbol: self.entries.len(), addend: 0 };
        let mut frame = FrameDescriptionEntry::new(address, size as u32);
        steps.into_iter().for_each(|(offset, step)| frame.add_instruction(offset, step));
        self.table.add_fde(self.common, frame);
        self.entries.push(entry);
    }

    pub(super) fn write(self, object: &mut Object) -> Result<(), ObjectError> {
        let mut frames =
            EhFrame(Section { bytes: EndianVec::new(gimli::LittleEndian), places: Vec::new() });
        self.table.write_eh_frame(&mut frames)?;
        let section = object.section_id(StandardSection::EhFrame);
        object.append_section_data(section, frames.0.bytes.slice(), 8);
        // Mach-O has no relative relocation for data: it takes the difference of two symbols.
        let start = (object.format() == BinaryFormat::MachO).then(|| {
            object.add_symbol(Symbol {
                name: b"frames".to_vec(),
                value: 0,
                size: 0,
                kind: SymbolKind::Data,
                scope: SymbolScope::Compilation,
                weak: false,
                section: SymbolSection::Section(section),
                flags: SymbolFlags::None,
            })
        });
        for place in frames.0.places {
            let RelocationTarget::Symbol(entry) = place.target else {
                unreachable!("a frame table names only entries")
            };
            let entry = self.entries[entry];
            let (kind, symbol, addend) = match start {
                Some(_) => (
                    RelocationKind::Absolute,
                    symbol_within(object, entry, place.addend),
                    -(place.offset as i64),
                ),
                // Another library may take the place of an ELF symbol, so a shared one can be
                // linked only if this is relative to the section.
                None => {
                    let (text, offset) = object.symbol_section_and_offset(entry).expect("defined");
                    (RelocationKind::Relative, text, offset as i64 + place.addend)
                }
            };
            let encoding = object::RelocationEncoding::Generic;
            let flags = RelocationFlags::Generic { kind, encoding, size: 8 * place.size };
            let relocation = Relocation { offset: place.offset as u64, symbol, addend, flags };
            object.add_relocation_with_subtractor(section, relocation, start)?;
        }
        Ok(())
    }
}

/// A symbol at `offset` from `entry`. Linkers of Mach-O keep one frame description for each symbol.
fn symbol_within(object: &mut Object, entry: SymbolId, offset: i64) -> SymbolId {
    if offset == 0 {
        return entry;
    }
    let entry = object.symbol(entry);
    // The name has its underscore already, and would get another.
    let name = [&entry.name[1..], format!(".{offset:x}").as_bytes()].concat();
    let (value, section) = (entry.value + offset as u64, entry.section);
    object.add_symbol(Symbol {
        name,
        value,
        size: 0,
        kind: SymbolKind::Text,
        scope: SymbolScope::Compilation,
        weak: false,
        section,
        flags: SymbolFlags::None,
    })
}

fn frame_of(wide: &WideLoop, address: Address) -> FrameDescriptionEntry {
    use gimli::X86_64;
    use gimli::write::CallFrameInstruction::{Cfa, CfaOffset, CfaRegister, Offset};
    let mut frame = FrameDescriptionEntry::new(address, wide.code.len() as u32);
    let mut lowest = -16;
    for &(offset, step) in &wide.frame {
        let instructions = match step {
            FrameStep::PushedFramePointer => vec![CfaOffset(16), Offset(X86_64::RBP, lowest)],
            FrameStep::SetFramePointer => vec![CfaRegister(X86_64::RBP)],
            FrameStep::Saved(number) => {
                lowest -= 8;
                // DWARF numbers `rbx` and `r12` to `r15` as Intel does.
                vec![Offset(gimli::Register(number.into()), lowest)]
            }
            FrameStep::Left => vec![Cfa(X86_64::RSP, 8)],
        };
        instructions.into_iter().for_each(|instruction| frame.add_instruction(offset, instruction));
    }
    frame
}

/// The section's bytes, and the places in them that name an entry.
struct Section {
    bytes: EndianVec<gimli::LittleEndian>,
    places: Vec<gimli::write::Relocation>,
}

impl RelocateWriter for Section {
    type Writer = EndianVec<gimli::LittleEndian>;

    fn writer(&self) -> &Self::Writer {
        &self.bytes
    }

    fn writer_mut(&mut self) -> &mut Self::Writer {
        &mut self.bytes
    }

    fn relocate(&mut self, place: gimli::write::Relocation) {
        self.places.push(place);
    }
}
