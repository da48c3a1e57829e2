//! Vector instructions on virtual registers.

use fixlift_ir::NodeId;

use super::opcode::{Opcode, TO_132, TO_213};

/// A virtual register, which one instruction defines, or which stands for some memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Vreg(pub u32);

impl Vreg {
    /// Its place among [`Code::homes`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A place in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Location {
    /// At an offset from one of the block's pointers.
    Column {
        /// The pointer's index.
        pointer: usize,
        /// The offset in bytes.
        offset: i32,
        /// Whether it holds the same throughout the loop.
        is_invariant: bool,
    },
    /// The constant with this index.
    Constant(usize),
    /// The entry whose index is in `rax`.
    Entry {
        /// The node that looks into the table.
        table: NodeId,
        /// The size of an entry.
        bytes: u32,
    },
}

/// Where a register's value can be loaded from, until the block's first store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Home {
    /// The place.
    pub location: Location,
    /// The bytes that may be read there: 16, 32 or 64.
    pub bytes: u32,
}

/// What one of an instruction's three operand fields names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    /// A number: a digit of the opcode, a mask register or `rax`. An unused field has 0.
    Fixed(u8),
    /// The result.
    Result,
    /// An operand in a register.
    Use(Vreg),
    /// Memory.
    Memory(Location),
}

/// Whether the mask register `k1` picks the lanes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "they are named as in Intel's manual")]
pub enum Masking {
    None,
    Merging,
    Zeroing,
}

/// How operands may change places.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symmetry {
    None,
    Commutative,
    /// It is a fused multiply-add in its 231 form.
    Fused,
}

/// One instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Instruction {
    /// Which.
    pub opcode: Opcode,
    /// Its vector length: 16, 32 or 64.
    pub bytes: u32,
    /// The `reg` field of ModR/M.
    pub reg: Field,
    /// The prefix's `vvvv` field.
    pub vvvv: Field,
    /// The `r/m` field of ModR/M.
    pub rm: Field,
    /// The bytes that it would read if `rm` were memory; 0 if it must be a register.
    pub reads: u32,
    /// An operand that must be in the result's register.
    pub tied: Option<Vreg>,
    /// An operand whose register the immediate byte names.
    pub in_immediate: Option<Vreg>,
    /// Any other immediate byte.
    pub immediate: Option<u8>,
    /// Whether a mask applies.
    pub masking: Masking,
    pub(super) symmetry: Symmetry,
    /// The register that it defines.
    pub result: Option<Vreg>,
    /// Whether all that it does is to set `k1` or `rax` for the next instruction.
    pub(super) feeds_next: bool,
    /// The node that it serves.
    pub node: Option<NodeId>,
}

impl Instruction {
    /// An instruction that has no result and no more than these fields.
    pub fn new(opcode: Opcode, bytes: u32, [reg, vvvv, rm]: [Field; 3]) -> Self {
        Self {
            opcode,
            bytes,
            reg,
            vvvv,
            rm,
            reads: 0,
            tied: None,
            in_immediate: None,
            immediate: None,
            masking: Masking::None,
            symmetry: Symmetry::None,
            result: None,
            feeds_next: false,
            node: None,
        }
    }

    pub(super) fn with_immediate(self, immediate: u8) -> Self {
        Self { immediate: Some(immediate), ..self }
    }

    /// The registers that it reads.
    pub fn uses(&self) -> impl Iterator<Item = Vreg> + use<> {
        let used = |field| if let Field::Use(vreg) = field { Some(vreg) } else { None };
        [used(self.reg), used(self.vvvv), self.tied, self.in_immediate, used(self.rm)]
            .into_iter()
            .flatten()
    }

    /// Itself, and the instructions that do the same with their operands in other fields.
    pub fn forms(self) -> Vec<Self> {
        let swapped = Self { vvvv: self.rm, rm: self.vvvv, ..self };
        match (self.symmetry, self.tied, self.vvvv, self.rm) {
            (Symmetry::Commutative, ..) => vec![self, swapped],
            (Symmetry::Fused, Some(addend), Field::Use(left), Field::Use(right)) => {
                let form = |distance: u8, tied, vvvv, rm| Self {
                    opcode: Opcode { byte: self.opcode.byte - distance, ..self.opcode },
                    tied: Some(tied),
                    vvvv: Field::Use(vvvv),
                    rm: Field::Use(rm),
                    ..self
                };
                vec![
                    self,
                    swapped,
                    form(TO_213, left, right, addend),
                    form(TO_213, right, left, addend),
                    form(TO_132, left, addend, right),
                    form(TO_132, right, addend, left),
                ]
            }
            _ => vec![self],
        }
    }
}

/// The loop of one block.
#[derive(Clone, Debug)]
pub struct Code {
    /// The size of a register: 32 bytes under VEX, or 64 under EVEX.
    pub bytes: u32,
    /// The rows of one turn.
    pub rows: u32,
    /// For each pointer, the bytes that it moves with each row.
    pub steps: Vec<u32>,
    /// What is the same in every turn, and is done before the first.
    pub setup: Vec<Instruction>,
    /// A turn, up to its test.
    pub body: Vec<Instruction>,
    /// Whether the body ends in a test, which clears the zero flag if the block falls back.
    pub has_test: bool,
    /// The rest of a turn, which reads only registers that instructions have defined, and constants.
    pub stores: Vec<Instruction>,
    /// For each register, where it lies if no instruction defines it.
    pub homes: Vec<Option<Home>>,
    /// The constants, each as long as a register.
    pub constants: Vec<Vec<u8>>,
}

impl Code {
    /// What a turn costs, in simple instructions.
    pub fn cost(&self) -> u32 {
        self.body.iter().chain(&self.stores).map(|it| it.opcode.cost()).sum()
    }
}
