//! The walk over a block, and the forms of instruction that all its parts use.

use std::collections::HashMap;

use fixlift_ir::NodeId;

use super::code::{Code, Field, Home, Instruction, Location, Masking, Symmetry, Vreg};
use super::guards::Guards;
use super::opcode::Opcode;
use super::resize::Order;
use super::tidy::tidy;
use crate::Features;
use crate::block::{self, Block, Lane, LaneOp, Reg};

pub(super) const UNUSED: Field = Field::Fixed(0);

/// The instructions for a [verified](Block::verify) block, on a target with wide vectors.
pub fn select(block: &Block, features: Features) -> Code {
    let bytes = features.vector_bits / 8;
    let code = Code {
        bytes,
        rows: block.rows,
        steps: block.steps.clone(),
        setup: Vec::new(),
        body: Vec::new(),
        has_test: !block.guards.is_empty(),
        stores: Vec::new(),
        homes: Vec::new(),
        constants: Vec::new(),
    };
    let mut selector = Selector {
        block,
        code,
        order: Order::of(block, bytes),
        values: Vec::with_capacity(block.instructions.len()),
        known: HashMap::new(),
        known_homes: HashMap::new(),
        node: None,
    };
    let mut guards = Guards::of(block);
    for (reg, instruction) in (0..).map(Reg).zip(&block.instructions) {
        selector.node = Some(instruction.node);
        let parts =
            (0..selector.parts(instruction.lane)).map(|part| selector.part(instruction, part));
        let parts = parts.collect();
        selector.values.push(parts);
        guards.take(&mut selector, reg);
    }
    selector.node = None;
    block.stores.iter().for_each(|store| selector.store(store));
    guards.test(&mut selector);
    tidy(&mut selector.code);
    selector.code
}

/// Selects an instruction for every operation. Where one takes in the work of its operand, that
/// operand's own instruction is left unused, and dropped later.
pub(super) struct Selector<'a> {
    pub block: &'a Block,
    pub code: Code,
    pub order: Order,
    /// For each operation so far, its registers.
    values: Vec<Vec<Vreg>>,
    known: HashMap<Instruction, Vreg>,
    known_homes: HashMap<Home, Vreg>,
    pub node: Option<NodeId>,
}

impl Selector<'_> {
    pub fn is_evex(&self) -> bool {
        self.code.bytes == 64
    }

    /// The bytes of a value in these lanes.
    pub fn filled(&self, lane: Lane) -> u32 {
        self.block.rows * lane.bytes()
    }

    /// The registers of a value in these lanes.
    pub fn parts(&self, lane: Lane) -> usize {
        self.filled(lane).div_ceil(self.code.bytes) as usize
    }

    /// The vector length of the instructions for these lanes.
    pub fn size(&self, lane: Lane) -> u32 {
        self.filled(lane).clamp(16, self.code.bytes)
    }

    pub fn get(&self, reg: Reg, part: usize) -> Vreg {
        self.values[reg.index()][part]
    }

    /// The bits in each lane of `reg`, if it is a constant.
    pub fn splat_of(&self, reg: Reg) -> Option<u64> {
        if let LaneOp::Splat(bits) = self.block[reg].op { Some(bits) } else { None }
    }

    fn part(&mut self, instruction: &block::Instruction, part: usize) -> Vreg {
        let lane = instruction.lane;
        match instruction.op {
            LaneOp::Load(address) => self.load(address, lane, part),
            LaneOp::Gather { table, offsets } => self.gather(table, offsets, lane, part),
            LaneOp::Splat(bits) => self.splat(bits, lane),
            LaneOp::Unary(op, operand) if self.block[operand].lane.bits() < lane.bits() => {
                self.widened(op, operand, part)
            }
            LaneOp::Unary(op, operand) if self.block[operand].lane.bits() > lane.bits() => {
                self.narrowed(op, operand, lane, part)
            }
            LaneOp::Unary(op, operand) => self.unary_lanes(op, operand, lane, part),
            LaneOp::Binary(op, left, right) => self.binary_lanes(op, [left, right], part),
            LaneOp::MultiplyAdd(a, b, c) => self.multiply_add([a, b, c], lane, part),
            LaneOp::MultiplyPairs(first, second) => self.multiply_pairs([first, second], part),
            LaneOp::Select { mask, then, otherwise } => self.choose(mask, [then, otherwise], part),
        }
    }

    /// A register that stands for some memory.
    pub fn at(&mut self, location: Location, bytes: u32) -> Vreg {
        let (home, homes) = (Home { location, bytes }, &mut self.code.homes);
        *self.known_homes.entry(home).or_insert_with(|| {
            homes.push(Some(home));
            Vreg(homes.len() as u32 - 1)
        })
    }

    /// A constant whose lanes have these bits.
    pub fn constant(&mut self, lane: Lane, bits: impl Fn(u32) -> u64) -> Vreg {
        let lanes = 0..self.code.bytes / lane.bytes();
        let bytes =
            lanes.flat_map(|at| bits(at).to_le_bytes().into_iter().take(lane.bytes() as usize));
        let (bytes, constants) = (Vec::from_iter(bytes), &mut self.code.constants);
        let index = constants.iter().position(|known| *known == bytes).unwrap_or(constants.len());
        if index == constants.len() {
            constants.push(bytes);
        }
        self.at(Location::Constant(index), self.code.bytes)
    }

    pub fn splat(&mut self, bits: u64, lane: Lane) -> Vreg {
        self.constant(lane, |_| bits)
    }

    /// Appends an instruction that has no result.
    pub fn effect(&mut self, instruction: Instruction) {
        self.code.body.push(Instruction { node: self.node, ..instruction });
    }

    /// Appends an instruction that sets `k1` or `rax` for the next.
    pub fn feed(&mut self, instruction: Instruction) {
        self.effect(Instruction { feeds_next: true, ..instruction });
    }

    /// Appends an instruction that has a result, unless an earlier one has the same.
    pub fn define(&mut self, instruction: Instruction) -> Vreg {
        let is_fed = self.code.body.last().is_some_and(|last| last.feeds_next);
        if !is_fed && let Some(&known) = self.known.get(&instruction) {
            return known;
        }
        let result = Vreg(self.code.homes.len() as u32);
        self.code.homes.push(None);
        self.effect(Instruction { result: Some(result), ..instruction });
        if !is_fed {
            self.known.insert(instruction, result);
        }
        result
    }

    pub fn unary(&mut self, opcode: Opcode, bytes: u32, operand: Vreg) -> Vreg {
        self.define(one_operand(opcode, bytes, operand))
    }

    pub fn binary(&mut self, opcode: Opcode, bytes: u32, left: Vreg, right: Vreg) -> Vreg {
        self.define(two_operands(opcode, bytes, left, right))
    }

    pub fn commutative(&mut self, opcode: Opcode, bytes: u32, left: Vreg, right: Vreg) -> Vreg {
        let instruction = two_operands(opcode, bytes, left, right);
        self.define(Instruction { symmetry: Symmetry::Commutative, ..instruction })
    }

    /// An instruction under the mask that the last one has put in `k1`.
    pub fn masked(&mut self, instruction: Instruction, masking: Masking) -> Vreg {
        self.define(Instruction { masking, ..instruction })
    }
}

pub(super) fn one_operand(opcode: Opcode, bytes: u32, operand: Vreg) -> Instruction {
    let fields = [Field::Result, UNUSED, Field::Use(operand)];
    Instruction { reads: bytes, ..Instruction::new(opcode, bytes, fields) }
}

pub(super) fn two_operands(opcode: Opcode, bytes: u32, left: Vreg, right: Vreg) -> Instruction {
    Instruction { vvvv: Field::Use(left), ..one_operand(opcode, bytes, right) }
}

pub(super) fn three_operands(
    opcode: Opcode,
    bytes: u32,
    [first, second, third]: [Vreg; 3],
) -> Instruction {
    Instruction { tied: Some(first), ..two_operands(opcode, bytes, second, third) }
}
