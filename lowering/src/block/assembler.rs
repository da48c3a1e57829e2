//! Builds a block, sharing equal instructions and dropping those that nothing needs.

use std::collections::HashMap;

use fixlift_ir::range::power_of_two;
use fixlift_ir::{NodeId, Relation};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::{Address, Binary, Block, Guard, Instruction, Lane, LaneOp, Reg, Shift, Store, Unary};

pub(crate) struct Assembler {
    /// The node that new instructions belong to.
    pub node: NodeId,
    instructions: Vec<Instruction>,
    known: HashMap<(LaneOp, Lane), Reg>,
    guards: Vec<Guard>,
    stores: Vec<Store>,
}

impl Assembler {
    pub fn new(node: NodeId) -> Self {
        Self {
            node,
            instructions: Vec::new(),
            known: HashMap::new(),
            guards: Vec::new(),
            stores: Vec::new(),
        }
    }

    pub fn lane(&self, reg: Reg) -> Lane {
        self.instructions[reg.index()].lane
    }

    pub fn op(&self, reg: Reg) -> LaneOp {
        self.instructions[reg.index()].op
    }

    pub fn push(&mut self, op: LaneOp, lane: Lane) -> Reg {
        *self.known.entry((op, lane)).or_insert_with(|| {
            self.instructions.push(Instruction { op, lane, node: self.node });
            Reg(self.instructions.len() as u32 - 1)
        })
    }

    pub fn splat(&mut self, bits: u64, lane: Lane) -> Reg {
        self.push(LaneOp::Splat(bits & lane.all_ones()), lane)
    }

    pub fn float(&mut self, value: f64, lane: Lane) -> Reg {
        self.splat(lane.float_bits(value), lane)
    }

    /// `value` modulo an integer lane's size, or the nearest value of a floating-point lane.
    pub fn number(&mut self, value: &BigInt, lane: Lane) -> Reg {
        if lane.is_float() {
            self.float(value.to_f64().expect("a BigInt converts"), lane)
        } else {
            self.splat((value & (power_of_two(64) - 1u8)).to_u64().expect("one word is left"), lane)
        }
    }

    /// An operation whose result is in the operand's lanes.
    pub fn unary(&mut self, op: Unary, operand: Reg) -> Reg {
        self.change(op, operand, self.lane(operand))
    }

    /// An operation whose result is in other lanes.
    pub fn change(&mut self, op: Unary, operand: Reg, lane: Lane) -> Reg {
        self.push(LaneOp::Unary(op, operand), lane)
    }

    pub fn reinterpret(&mut self, operand: Reg, lane: Lane) -> Reg {
        if self.lane(operand) == lane {
            operand
        } else {
            self.change(Unary::Reinterpret, operand, lane)
        }
    }

    pub fn shift(&mut self, shift: Shift, operand: Reg, bits: u32) -> Reg {
        if bits == 0 { operand } else { self.unary(Unary::Shift(shift, bits), operand) }
    }

    pub fn binary(&mut self, op: Binary, left: Reg, right: Reg) -> Reg {
        let lane = self.lane(left);
        debug_assert_eq!(lane, self.lane(right));
        let is_zero = |reg| !lane.is_float() && self.op(reg) == LaneOp::Splat(0);
        match op {
            Binary::Add if is_zero(left) => return right,
            Binary::Add | Binary::Subtract if is_zero(right) => return left,
            _ => {}
        }
        let lane = match op {
            Binary::Compare { .. } | Binary::Exceeds => lane.as_integer(),
            Binary::MultiplyWide { .. } => {
                Lane::integer(2 * lane.bits()).expect("the lanes are at most 32 bits")
            }
            _ => lane,
        };
        self.push(LaneOp::Binary(op, left, right), lane)
    }

    /// `left op right`, for a constant number.
    pub fn with_number(&mut self, op: Binary, left: Reg, right: impl Into<BigInt>) -> Reg {
        let right = self.number(&right.into(), self.lane(left));
        self.binary(op, left, right)
    }

    /// `left op right`, for a floating-point constant.
    pub fn with_float(&mut self, op: Binary, left: Reg, right: f64) -> Reg {
        let right = self.float(right, self.lane(left));
        self.binary(op, left, right)
    }

    /// `left op right`, for constant bits.
    pub fn with_bits(&mut self, op: Binary, left: Reg, right: u64) -> Reg {
        let right = self.splat(right, self.lane(left));
        self.binary(op, left, right)
    }

    /// A signed or floating-point comparison.
    pub fn compare(&mut self, relation: Relation, left: Reg, right: Reg) -> Reg {
        self.binary(Binary::Compare { relation, is_signed: true }, left, right)
    }

    pub fn multiply_add(&mut self, left: Reg, right: Reg, addend: Reg) -> Reg {
        self.push(LaneOp::MultiplyAdd(left, right, addend), self.lane(left))
    }

    pub fn select(&mut self, mask: Reg, then: Reg, otherwise: Reg) -> Reg {
        self.push(LaneOp::Select { mask, then, otherwise }, self.lane(then))
    }

    /// Makes the block fall back if `value` has any of `bits`.
    pub fn guard(&mut self, value: Reg, bits: u64) {
        let (lane, bits) = (self.lane(value), bits & self.lane(value).all_ones());
        match self.guards.iter_mut().find(|guard| (guard.lane, guard.bits) == (lane, bits)) {
            Some(guard) if guard.values.iter().rev().take(8).any(|recent| *recent == value) => {}
            Some(guard) => guard.values.push(value),
            None => self.guards.push(Guard { lane, bits, values: vec![value] }),
        }
    }

    pub fn store(&mut self, address: Address, values: Vec<Reg>) {
        self.stores.push(Store { address, values });
    }

    /// The block without what neither a store nor a guard needs. `rows` is given its instructions.
    pub fn finish(
        self,
        steps: Vec<u32>,
        scratch_bytes: u32,
        rows: impl FnOnce(&[Instruction]) -> u32,
    ) -> Block {
        let Self { instructions, mut guards, mut stores, .. } = self;
        let mut is_needed = vec![false; instructions.len()];
        for root in guards
            .iter()
            .map(|guard| &guard.values)
            .chain(stores.iter().map(|it| &it.values))
            .flatten()
        {
            is_needed[root.index()] = true;
        }
        for (index, instruction) in instructions.iter().enumerate().rev() {
            if is_needed[index] {
                instruction.op.operands().into_iter().for_each(|it| is_needed[it.index()] = true);
            }
        }
        let (mut kept, mut renumbered) = (Vec::new(), Vec::<Reg>::new());
        for (instruction, is_needed) in instructions.into_iter().zip(is_needed) {
            renumbered.push(Reg(kept.len() as u32));
            if is_needed {
                let op = instruction.op.map(|old| renumbered[old.index()]);
                kept.push(Instruction { op, ..instruction });
            }
        }
        for root in guards
            .iter_mut()
            .map(|guard| &mut guard.values)
            .chain(stores.iter_mut().map(|it| &mut it.values))
            .flatten()
        {
            *root = renumbered[root.index()];
        }
        Block { rows: rows(&kept), instructions: kept, guards, stores, steps, scratch_bytes }
    }
}
