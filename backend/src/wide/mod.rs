//! The loop of a block in AVX2 or AVX-512, as a function that an entry calls.
//!
//! It follows System V: `rdi` has the list of pointers, `rsi` the row and `rdx` the limit. It has a
//! frame of its own for spills, calls nothing, and clears the upper halves of the vector registers
//! before it returns.

mod allocate;
mod encode;

use std::collections::HashMap;
use std::ops::Range;

use fixlift_ir::NodeId;
use fixlift_lowering::wide::{Code, Field, Instruction, Location};

use allocate::{Allocated, Operand, Placed};
use encode::{Address, Assembler, Condition, Gpr};

const LIST: Gpr = Gpr::RDI;
const ROW: Gpr = Gpr::RSI;
const LIMIT: Gpr = Gpr::RDX;
/// The registers for pointers. Any further pointer stays in the list, and passes through `SPARE`.
const POINTERS: [Gpr; 9] =
    [Gpr::RCX, Gpr(8), Gpr(9), Gpr(10), Gpr::RBX, Gpr(12), Gpr(13), Gpr(14), Gpr(15)];
const CALLER_SAVED: usize = 4;
const SPARE: Gpr = Gpr(11);
const PAGE: u32 = 4096;
const LOOP_ALIGNMENT: usize = 32;

/// Where one loop lies in an entry's bytes, and what its frame is like.
#[derive(Clone, Debug)]
pub struct WideLoop {
    /// Its instructions, which its constants follow.
    pub code: Range<usize>,
    /// Those of one turn.
    pub turn: Range<usize>,
    /// The node that each run of instructions serves, in the order of their offsets.
    pub nodes: Vec<(Range<usize>, Option<NodeId>)>,
    /// The steps that change its frame, each with the offset from its start at which it has been made.
    pub frame: Vec<(u32, FrameStep)>,
}

/// A step of a prologue or an epilogue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameStep {
    /// `rbp` is pushed.
    PushedFramePointer,
    /// `rbp` points to its saved value.
    SetFramePointer,
    /// The register with this number in Intel's order is pushed, below all earlier ones.
    Saved(u8),
    /// Every register is restored, and the return address is on top.
    Left,
}

/// Appends the loop to `bytes`, at their end, which is aligned for a vector. `tables` has the offset
/// of each node's table in the entry's data.
pub(crate) fn append(
    bytes: &mut Vec<u8>,
    code: &Code,
    tables: &HashMap<NodeId, usize>,
) -> WideLoop {
    let allocated = allocate::allocate(code);
    let start = bytes.len();
    let mut writer = Writer {
        assembler: Assembler::new(bytes, code.bytes == 64),
        code,
        tables,
        pointers: used_pointers(code),
        nodes: Vec::new(),
        frame: Vec::new(),
        start,
    };
    writer.prologue(allocated.slots * code.bytes);
    let turn = writer.turns(&allocated);
    writer.epilogue();
    let Writer { assembler, nodes, frame, .. } = writer;
    let code_end = assembler.offset();
    assembler.finish(&code.constants);
    WideLoop { code: start..code_end, turn, nodes, frame }
}

/// The pointers that the loop uses, in the order in which they get registers. The data's comes first,
/// as it is used together with an index.
fn used_pointers(code: &Code) -> Vec<usize> {
    let mut uses = vec![0usize; code.steps.len() + 1];
    for instruction in code.setup.iter().chain(&code.body).chain(&code.stores) {
        let homes = instruction.uses().filter_map(|used| code.homes[used.index()]);
        let own = if let Field::Memory(location) = instruction.rm { Some(location) } else { None };
        for location in homes.map(|home| home.location).chain(own) {
            match location {
                Location::Column { pointer, .. } => uses[pointer] += 1,
                Location::Entry { .. } => uses[code.steps.len()] = usize::MAX,
                Location::Constant(_) => {}
            }
        }
    }
    let mut pointers = Vec::from_iter((0..uses.len()).filter(|&pointer| uses[pointer] > 0));
    pointers.sort_by_key(|&pointer| std::cmp::Reverse(uses[pointer]));
    pointers
}

struct Writer<'a> {
    assembler: Assembler<'a>,
    code: &'a Code,
    tables: &'a HashMap<NodeId, usize>,
    pointers: Vec<usize>,
    nodes: Vec<(Range<usize>, Option<NodeId>)>,
    frame: Vec<(u32, FrameStep)>,
    start: usize,
}

impl Writer<'_> {
    fn saved(&self) -> &'static [Gpr] {
        &POINTERS[CALLER_SAVED..self.pointers.len().clamp(CALLER_SAVED, POINTERS.len())]
    }

    fn note(&mut self, step: FrameStep) {
        self.frame.push(((self.assembler.offset() - self.start) as u32, step));
    }

    fn prologue(&mut self, mut spill_bytes: u32) {
        self.assembler.push(Gpr::RBP);
        self.note(FrameStep::PushedFramePointer);
        self.assembler.copy(Gpr::RBP, Gpr::RSP);
        self.note(FrameStep::SetFramePointer);
        for &register in self.saved() {
            self.assembler.push(register);
            self.note(FrameStep::Saved(register.0));
        }
        if spill_bytes > 0 {
            self.assembler.align_stack(self.code.bytes);
        }
        while spill_bytes > 0 {
            // Each page is touched in turn, so that none steps over the stack's guard.
            let step = spill_bytes.min(PAGE - self.code.bytes);
            self.assembler.add(Gpr::RSP, -(step as i32));
            self.assembler.load(Gpr::RAX, Address::at(Gpr::RSP, 0));
            spill_bytes -= step;
        }
        for (&pointer, register) in self.pointers.iter().zip(POINTERS) {
            self.assembler.load(register, in_list(pointer));
        }
    }

    fn turns(&mut self, Allocated { setup, body, stores, .. }: &Allocated) -> Range<usize> {
        setup.iter().for_each(|instruction| self.vector(instruction));
        self.assembler.align(LOOP_ALIGNMENT);
        let start = self.assembler.offset();
        body.iter().for_each(|instruction| self.vector(instruction));
        let falls_back = self.code.has_test.then(|| self.assembler.jump(Condition::NotZero));
        stores.iter().for_each(|instruction| self.vector(instruction));
        for (place, &pointer) in self.pointers.iter().enumerate() {
            let step = self.code.steps.get(pointer).map_or(0, |step| step * self.code.rows) as i32;
            match POINTERS.get(place) {
                _ if step == 0 => {}
                Some(&register) => self.assembler.add(register, step),
                None => self.assembler.add_in_memory(in_list(pointer), step),
            }
        }
        self.assembler.add(ROW, self.code.rows as i32);
        self.assembler.compare(ROW, LIMIT);
        let repeats = self.assembler.jump(Condition::Less);
        self.assembler.aim(repeats, start);
        let end = self.assembler.offset();
        if let Some(jump) = falls_back {
            self.assembler.aim(jump, end);
        }
        start..end
    }

    fn epilogue(&mut self) {
        self.assembler.copy(Gpr::RAX, ROW);
        self.assembler.clear_upper_halves();
        for (&register, below) in self.saved().iter().zip((8..).step_by(8)) {
            self.assembler.load(register, Address::at(Gpr::RBP, -below));
        }
        self.assembler.leave();
        self.note(FrameStep::Left);
        self.assembler.ret();
    }

    fn vector(&mut self, placed: &Placed) {
        let start = self.assembler.offset();
        let Instruction { node, .. } = placed.instruction;
        let rm = match placed.rm {
            Operand::Register(number) => encode::Operand::Register(number),
            Operand::Slot(slot) => {
                encode::Operand::Memory(Address::at(Gpr::RSP, (slot * self.code.bytes) as i32))
            }
            Operand::Memory(Location::Constant(index)) => encode::Operand::Constant(index),
            Operand::Memory(Location::Column { pointer, offset, .. }) => {
                encode::Operand::Memory(Address::at(self.pointer(pointer), offset))
            }
            Operand::Memory(Location::Entry { table, bytes }) => {
                let table =
                    Address::at(self.pointer(self.code.steps.len()), self.tables[&table] as i32);
                encode::Operand::Memory(Address { index: Some((Gpr::RAX, bytes)), ..table })
            }
        };
        self.assembler.vector(&placed.instruction, [placed.reg, placed.vvvv], rm);
        self.nodes.push((start..self.assembler.offset(), node));
    }

    /// A register that has `pointer` for the next instruction.
    fn pointer(&mut self, pointer: usize) -> Gpr {
        let place = self.pointers.iter().position(|&used| used == pointer).expect("it is used");
        POINTERS.get(place).copied().unwrap_or_else(|| {
            self.assembler.load(SPARE, in_list(pointer));
            SPARE
        })
    }
}

fn in_list(pointer: usize) -> Address {
    Address::at(LIST, 8 * pointer as i32)
}
