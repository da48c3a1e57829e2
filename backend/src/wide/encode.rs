//! The bytes of x86-64 instructions, after volume 2 of Intel's manual.

use fixlift_lowering::wide::opcode::W;
use fixlift_lowering::wide::{Instruction, Masking};

/// A general-purpose register, by its number in Intel's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Gpr(pub u8);

impl Gpr {
    pub const RAX: Self = Self(0);
    pub const RCX: Self = Self(1);
    pub const RDX: Self = Self(2);
    pub const RBX: Self = Self(3);
    pub const RSP: Self = Self(4);
    pub const RBP: Self = Self(5);
    pub const RSI: Self = Self(6);
    pub const RDI: Self = Self(7);
}

#[derive(Clone, Copy)]
pub(super) struct Address {
    pub base: Gpr,
    /// One of the first eight registers, and its scale.
    pub index: Option<(Gpr, u32)>,
    pub offset: i32,
}

impl Address {
    pub fn at(base: Gpr, offset: i32) -> Self {
        Self { base, index: None, offset }
    }
}

/// What the `r/m` field names.
#[derive(Clone, Copy)]
pub(super) enum Operand {
    Register(u8),
    Memory(Address),
    Constant(usize),
}

impl Operand {
    /// The register whose high bits go in the prefix.
    fn number(self) -> u8 {
        match self {
            Self::Register(number) => number,
            Self::Memory(address) => address.base.0,
            Self::Constant(_) => 0,
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Condition {
    NotZero = 0x5,
    Less = 0xc,
}

/// A distance that is not known yet, counted from the end of its instruction.
#[derive(Clone, Copy)]
pub(super) struct Reference {
    field: usize,
    end: usize,
}

pub(super) struct Assembler<'a> {
    bytes: &'a mut Vec<u8>,
    is_evex: bool,
    constants: Vec<(Reference, usize)>,
}

impl<'a> Assembler<'a> {
    pub fn new(bytes: &'a mut Vec<u8>, is_evex: bool) -> Self {
        Self { bytes, is_evex, constants: Vec::new() }
    }

    pub fn offset(&self) -> usize {
        self.bytes.len()
    }

    /// An instruction with these registers in its `reg` and `vvvv` fields.
    pub fn vector(&mut self, instruction: &Instruction, [reg, vvvv]: [u8; 2], rm: Operand) {
        let Instruction { opcode, bytes, masking, immediate, .. } = *instruction;
        let length = (bytes / 32) as u8;
        // Bits of register numbers are stored inverted.
        let bit = |number: u8, bit: u8, place: u8| (!number >> bit & 1) << place;
        let high_bits = bit(reg, 3, 7) | bit(rm.number(), 4, 6) | bit(rm.number(), 3, 5);
        let vvvv_and_prefix = (!vvvv & 15) << 3 | opcode.prefix;
        let is_evex = self.is_evex && !opcode.is_on_masks();
        if is_evex {
            let mask = match masking {
                Masking::None => 0,
                Masking::Merging => 1,
                Masking::Zeroing => 0x81,
            };
            self.bytes.extend([
                0x62,
                high_bits | bit(reg, 4, 4) | opcode.map,
                u8::from(opcode.w != W::Clear) << 7 | vvvv_and_prefix | 4,
                mask | length << 5 | bit(vvvv, 4, 3),
            ]);
        } else if opcode.map == 1 && opcode.w != W::Set && rm.number() < 8 {
            self.bytes.extend([0xc5, bit(reg, 3, 7) | vvvv_and_prefix | length << 2]);
        } else {
            let w = u8::from(opcode.w == W::Set) << 7;
            self.bytes.extend([0xc4, high_bits | opcode.map, w | vvvv_and_prefix | length << 2]);
        }
        self.bytes.push(opcode.byte);
        // Under EVEX a one-byte offset is scaled, by a size that each instruction has its own rule for.
        self.operands(reg, rm, !is_evex);
        let field = self.offset().saturating_sub(4);
        self.bytes.extend(immediate);
        if let Operand::Constant(index) = rm {
            self.constants.push((Reference { field, end: self.offset() }, index));
        }
    }

    /// The ModR/M byte, and what follows it.
    fn operands(&mut self, reg: u8, rm: Operand, allows_short_offset: bool) {
        const HAS_SIB: u8 = 4;
        const RELATIVE: u8 = 5;
        let reg = (reg & 7) << 3;
        let Address { base, index, offset } = match rm {
            Operand::Register(number) => return self.bytes.push(0xc0 | reg | number & 7),
            Operand::Constant(_) => return self.bytes.extend([reg | RELATIVE, 0, 0, 0, 0]),
            Operand::Memory(address) => address,
        };
        let base = base.0 & 7;
        let (mode, offset_bytes) = match offset {
            0 if base != RELATIVE => (0x00, 0),
            -128..=127 if allows_short_offset => (0x40, 1),
            _ => (0x80, 4),
        };
        match index {
            Some((index, scale)) => {
                self.bytes.extend([
                    mode | reg | HAS_SIB,
                    (scale.ilog2() as u8) << 6 | index.0 << 3 | base,
                ]);
            }
            None if base == HAS_SIB => {
                self.bytes.extend([mode | reg | HAS_SIB, HAS_SIB << 3 | base])
            }
            None => self.bytes.push(mode | reg | base),
        }
        self.bytes.extend(&offset.to_le_bytes()[..offset_bytes]);
    }

    /// An instruction on 64-bit integers.
    fn integer(&mut self, opcode: u8, reg: u8, rm: Operand) {
        self.bytes.extend([0x48 | (reg >> 3) << 2 | rm.number() >> 3, opcode]);
        self.operands(reg, rm, true);
    }

    /// One of the eight arithmetic operations, picked by `digit`, with a constant.
    fn with_constant(&mut self, digit: u8, rm: Operand, constant: i32) {
        let (opcode, size) = if i8::try_from(constant).is_ok() { (0x83, 1) } else { (0x81, 4) };
        self.integer(opcode, digit, rm);
        self.bytes.extend(&constant.to_le_bytes()[..size]);
    }

    pub fn load(&mut self, to: Gpr, from: Address) {
        self.integer(0x8b, to.0, Operand::Memory(from));
    }

    pub fn copy(&mut self, to: Gpr, from: Gpr) {
        self.integer(0x89, from.0, Operand::Register(to.0));
    }

    pub fn compare(&mut self, left: Gpr, right: Gpr) {
        self.integer(0x3b, left.0, Operand::Register(right.0));
    }

    pub fn add(&mut self, register: Gpr, term: i32) {
        self.with_constant(0, Operand::Register(register.0), term);
    }

    pub fn add_in_memory(&mut self, address: Address, term: i32) {
        self.with_constant(0, Operand::Memory(address), term);
    }

    pub fn align_stack(&mut self, bytes: u32) {
        self.with_constant(4, Operand::Register(Gpr::RSP.0), -(bytes as i32));
    }

    pub fn push(&mut self, register: Gpr) {
        if register.0 >= 8 {
            self.bytes.push(0x41);
        }
        self.bytes.push(0x50 | register.0 & 7);
    }

    pub fn clear_upper_halves(&mut self) {
        self.bytes.extend([0xc5, 0xf8, 0x77]);
    }

    pub fn leave(&mut self) {
        self.bytes.push(0xc9);
    }

    pub fn ret(&mut self) {
        self.bytes.push(0xc3);
    }

    pub fn jump(&mut self, condition: Condition) -> Reference {
        self.bytes.extend([0x0f, 0x80 | condition as u8, 0, 0, 0, 0]);
        Reference { field: self.offset() - 4, end: self.offset() }
    }

    pub fn aim(&mut self, Reference { field, end }: Reference, target: usize) {
        let distance = target.wrapping_sub(end) as i32;
        self.bytes[field..][..4].copy_from_slice(&distance.to_le_bytes());
    }

    /// Pads with instructions that do nothing.
    pub fn align(&mut self, bytes: usize) {
        const NOPS: [&[u8]; 4] =
            [&[0x0f, 0x1f, 0x84, 0, 0, 0, 0, 0], &[0x0f, 0x1f, 0x40, 0], &[0x66, 0x90], &[0x90]];
        let end = self.offset().next_multiple_of(bytes);
        for nop in NOPS {
            while self.offset() + nop.len() <= end {
                self.bytes.extend(nop);
            }
        }
    }

    /// Appends those of `constants` that an instruction reads.
    pub fn finish(mut self, constants: &[Vec<u8>]) {
        let size = constants.first().map_or(1, Vec::len);
        self.bytes.resize(self.offset().next_multiple_of(size), 0);
        let mut places = vec![None; constants.len()];
        for (reference, index) in std::mem::take(&mut self.constants) {
            let place = *places[index].get_or_insert(self.offset());
            if place == self.offset() {
                self.bytes.extend(&constants[index]);
            }
            self.aim(reference, place);
        }
    }
}
