//! Gives vector registers to straight-line code.
//!
//! When none is free, the value whose next use is furthest away makes room (Belady's rule). What has
//! a place in memory is loaded when it is needed, or read there by the instruction itself. Registers
//! that a turn never needs then hold the invariant values that it uses most.

use std::cmp::Reverse;

use fixlift_lowering::wide::opcode::{MOVUPS_LOAD, MOVUPS_STORE, Opcode};
use fixlift_lowering::wide::{Code, Field, Instruction, Location, Vreg};

/// What the `r/m` field names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operand {
    Register(u8),
    /// A register's worth of the frame.
    Slot(u32),
    Memory(Location),
}

/// An instruction, with what its fields name.
pub(super) struct Placed {
    pub instruction: Instruction,
    pub reg: u8,
    pub vvvv: u8,
    pub rm: Operand,
}

pub(super) struct Allocated {
    pub setup: Vec<Placed>,
    pub body: Vec<Placed>,
    pub stores: Vec<Placed>,
    /// The slots of the frame.
    pub slots: u32,
}

pub(super) fn allocate(code: &Code) -> Allocated {
    let registers = code.bytes as usize / 2;
    let turn = [&code.body[..], &code.stores].concat();
    let mut setup = Allocator::new(code, &code.setup, registers, Frame::new(code));
    let mut uses = vec![0u32; code.homes.len()];
    turn.iter().flat_map(Instruction::uses).for_each(|used| uses[used.index()] += 1);
    for instruction in &code.setup {
        setup.place(instruction);
        if let Some(result) = instruction.result.filter(|result| uses[result.index()] > 0) {
            setup.save(result, instruction);
            setup.frame.is_invariant[result.index()] = true;
        }
        setup.release(instruction);
    }

    let mut invariants =
        Vec::from_iter((0..uses.len()).filter(|&it| uses[it] > 0 && setup.frame.is_invariant[it]));
    invariants.sort_by_key(|&invariant| Reverse(uses[invariant]));
    let invariants = Vec::from_iter(invariants.into_iter().map(|index| Vreg(index as u32)));
    let run = |pinned: &[Vreg], free: usize| {
        let mut allocator = Allocator::new(code, &turn, free, setup.frame.clone());
        for (&value, register) in pinned.iter().zip(free as u8..) {
            allocator.registers[value.index()] = Some(register);
        }
        let [body, stores] = [&code.body, &code.stores].map(|part| allocator.place_all(part));
        (body, stores, allocator)
    };
    let needed = run(&[], registers).2.most_held;
    let pinned = &invariants[..invariants.len().min(registers - needed)];
    let (body, stores, allocator) = run(pinned, registers - pinned.len());
    let slots = allocator.frame.slots;

    for (&value, register) in pinned.iter().zip((registers - pinned.len()) as u8..) {
        setup.load(value, register, None);
    }
    Allocated { setup: setup.placed, body, stores, slots }
}

/// Where values lie in memory.
#[derive(Clone)]
struct Frame {
    /// For each value, its place and the bytes that may be read there.
    places: Vec<Option<(Operand, u32)>>,
    is_invariant: Vec<bool>,
    slots: u32,
    free_slots: Vec<u32>,
}

impl Frame {
    fn new(code: &Code) -> Self {
        let homes = || code.homes.iter();
        Self {
            places: homes()
                .map(|home| home.map(|it| (Operand::Memory(it.location), it.bytes)))
                .collect(),
            is_invariant: homes()
                .map(|home| home.is_some_and(|it| matches!(it.location, Location::Constant(_))))
                .collect(),
            slots: 0,
            free_slots: Vec::new(),
        }
    }
}

struct Allocator {
    bytes: u32,
    frame: Frame,
    /// For each value, the instructions that still read it, the next one last.
    uses: Vec<Vec<usize>>,
    registers: Vec<Option<u8>>,
    /// What each of the registers at its disposal holds.
    held: Vec<Option<Vreg>>,
    most_held: usize,
    /// The index of the instruction in hand.
    position: usize,
    placed: Vec<Placed>,
}

impl Allocator {
    fn new(code: &Code, instructions: &[Instruction], registers: usize, frame: Frame) -> Self {
        let mut uses = vec![Vec::new(); code.homes.len()];
        for (position, instruction) in instructions.iter().enumerate().rev() {
            instruction.uses().for_each(|used| uses[used.index()].push(position));
        }
        uses.iter_mut().for_each(Vec::dedup);
        Self {
            bytes: code.bytes,
            frame,
            uses,
            registers: vec![None; code.homes.len()],
            held: vec![None; registers],
            most_held: 0,
            position: 0,
            placed: Vec::new(),
        }
    }

    fn place_all(&mut self, instructions: &[Instruction]) -> Vec<Placed> {
        for instruction in instructions {
            self.place(instruction);
            self.release(instruction);
        }
        std::mem::take(&mut self.placed)
    }

    fn place(&mut self, given: &Instruction) {
        let form = given.forms().into_iter().min_by_key(|form| self.moves(form));
        let mut instruction = form.expect("an instruction is one of its forms");
        let [reg, vvvv] =
            [instruction.reg, instruction.vvvv].map(|field| self.number(field, given));
        if let Some(operand) = instruction.in_immediate {
            instruction.immediate = Some(self.in_register(operand, given) << 4);
        }
        let rm = match instruction.rm {
            Field::Memory(location) => Some(Operand::Memory(location)),
            Field::Use(value) if self.folds(value, &instruction) => {
                self.frame.places[value.index()].map(|it| it.0)
            }
            field => self.number(field, given).map(Operand::Register),
        };
        let result = instruction.result.map(|result| self.result_register(result, &instruction));
        let or_result = |number: Option<u8>| number.or(result).expect("a field names the result");
        let rm = rm.unwrap_or_else(|| Operand::Register(or_result(None)));
        self.placed.push(Placed { instruction, reg: or_result(reg), vvvv: or_result(vvvv), rm });
    }

    /// The loads and copies that would have to come before this form.
    fn moves(&self, form: &Instruction) -> usize {
        let is_absent =
            |field| matches!(field, Field::Use(it) if self.registers[it.index()].is_none());
        let is_folded = matches!(form.rm, Field::Use(value) if self.folds(value, form));
        usize::from(is_absent(form.vvvv))
            + usize::from(is_absent(form.rm) && !is_folded)
            + usize::from(form.tied.is_some_and(|tied| self.vacated(tied).is_none()))
    }

    /// Whether the instruction reads `value` from memory. A column that is needed again is loaded.
    fn folds(&self, value: Vreg, instruction: &Instruction) -> bool {
        let fits = |(_, bytes): (Operand, u32)| (1..=bytes).contains(&instruction.reads);
        self.registers[value.index()].is_none()
            && self.frame.places[value.index()].is_some_and(fits)
            && (self.frame.is_invariant[value.index()] || self.uses[value.index()].len() == 1)
    }

    /// The register of `value`, if this is its last use and the register may be overwritten.
    fn vacated(&self, value: Vreg) -> Option<u8> {
        let register = self.registers[value.index()]?;
        (usize::from(register) < self.held.len() && self.uses[value.index()].len() == 1)
            .then_some(register)
    }

    /// The number in a field; `None` for that of the result.
    fn number(&mut self, field: Field, instruction: &Instruction) -> Option<u8> {
        match field {
            Field::Fixed(number) => Some(number),
            Field::Use(value) => Some(self.in_register(value, instruction)),
            Field::Result | Field::Memory(_) => None,
        }
    }

    fn in_register(&mut self, value: Vreg, instruction: &Instruction) -> u8 {
        if let Some(register) = self.registers[value.index()] {
            return register;
        }
        let register = self.free_register(instruction);
        self.load(value, register, Some(instruction));
        self.assign(value, register);
        register
    }

    fn result_register(&mut self, result: Vreg, instruction: &Instruction) -> u8 {
        let vacated = match instruction.tied {
            Some(tied) => self.vacated(tied),
            None => instruction.uses().find_map(|used| self.vacated(used)),
        };
        let register = vacated.unwrap_or_else(|| self.free_register(instruction));
        if let Some(tied) = instruction.tied.filter(|_| vacated.is_none()) {
            match self.registers[tied.index()] {
                Some(from) => self.transfer(
                    MOVUPS_LOAD,
                    register,
                    (Operand::Register(from), self.bytes),
                    Some(instruction),
                ),
                None => self.load(tied, register, Some(instruction)),
            }
        }
        self.assign(result, register);
        register
    }

    fn assign(&mut self, value: Vreg, register: u8) {
        if let Some(earlier) = self.held[usize::from(register)].replace(value) {
            self.registers[earlier.index()] = None;
        }
        self.registers[value.index()] = Some(register);
        self.most_held = self.most_held.max(usize::from(register) + 1);
    }

    /// A register that the instruction in hand does not read. Its value, if any, is saved.
    fn free_register(&mut self, instruction: &Instruction) -> u8 {
        if let Some(free) = self.held.iter().position(Option::is_none) {
            return free as u8;
        }
        // A value that needs no store counts as twice as far away.
        let distance = |value: &Vreg| {
            let next = self.uses[value.index()].last().expect("a value that is held has a use");
            (next - self.position) << u8::from(self.frame.places[value.index()].is_some())
        };
        let victim = self.held.iter().flatten().copied().max_by_key(distance);
        let victim = victim.expect("there are more registers than operands");
        self.save(victim, instruction);
        self.registers[victim.index()].expect("it is held")
    }

    /// Gives a value that is in a register a place in memory too.
    fn save(&mut self, value: Vreg, instruction: &Instruction) {
        if self.frame.places[value.index()].is_some() {
            return;
        }
        let slot = self.frame.free_slots.pop().unwrap_or(self.frame.slots);
        self.frame.slots = self.frame.slots.max(slot + 1);
        let (place, register) = ((Operand::Slot(slot), self.bytes), self.registers[value.index()]);
        self.frame.places[value.index()] = Some(place);
        self.transfer(MOVUPS_STORE, register.expect("it is held"), place, Some(instruction));
    }

    fn load(&mut self, value: Vreg, register: u8, instruction: Option<&Instruction>) {
        let place = self.frame.places[value.index()].expect("a value in no register is in memory");
        self.transfer(MOVUPS_LOAD, register, place, instruction);
    }

    fn transfer(
        &mut self,
        opcode: Opcode,
        reg: u8,
        (rm, bytes): (Operand, u32),
        serving: Option<&Instruction>,
    ) {
        let mut instruction = Instruction::new(opcode, bytes, [Field::Fixed(0); 3]);
        instruction.node = serving.and_then(|it| it.node);
        self.placed.push(Placed { instruction, reg, vvvv: 0, rm });
    }

    /// Frees the registers and slots of the values that no later instruction reads.
    fn release(&mut self, instruction: &Instruction) {
        for value in instruction.uses().chain(instruction.result) {
            let uses = &mut self.uses[value.index()];
            uses.pop_if(|position| *position == self.position);
            if !uses.is_empty() {
                continue;
            }
            if let Some(register) = self.registers[value.index()].take()
                && let Some(held) = self.held.get_mut(usize::from(register))
            {
                *held = None;
            }
            if !self.frame.is_invariant[value.index()]
                && let Some((Operand::Slot(slot), _)) = self.frame.places[value.index()].take()
            {
                self.frame.free_slots.push(slot);
            }
        }
        self.position += 1;
    }
}
