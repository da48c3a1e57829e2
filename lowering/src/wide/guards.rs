//! The one test of a block. Each guarded value joins it as soon as it is known, to free its register.

use std::collections::HashMap;

use super::code::{Field, Instruction, Vreg};
use super::masks::K1;
use super::opcode::*;
use super::select::{Selector, UNUSED, three_operands, two_operands};
use crate::block::{Block, Reg};

/// Under EVEX, the rows that have failed so far.
const FAILED: Field = Field::Fixed(2);
/// The truth table of "any of three".
const ANY: u8 = 0xfe;

pub(super) struct Guards {
    /// The guards that look at each value.
    watching: HashMap<Reg, Vec<usize>>,
    /// For each guard, the disjunction of its values so far.
    so_far: Vec<Option<Vreg>>,
    has_failed_mask: bool,
}

impl Guards {
    pub fn of(block: &Block) -> Self {
        let mut watching: HashMap<_, Vec<_>> = HashMap::new();
        for (index, guard) in block.guards.iter().enumerate() {
            guard.values.iter().for_each(|&value| watching.entry(value).or_default().push(index));
        }
        Self { watching, so_far: vec![None; block.guards.len()], has_failed_mask: false }
    }

    /// Takes in `reg`, which has just been selected.
    pub fn take(&mut self, selector: &mut Selector, reg: Reg) {
        let lane = selector.block[reg].lane;
        let (bytes, parts) = (selector.size(lane), 0..selector.parts(lane));
        for guard in self.watching.remove(&reg).unwrap_or_default() {
            let is_whole = selector.filled(lane) >= bytes && selector.block.guards[guard].bits != 0;
            if is_whole && selector.as_comparison(K1, reg, 0).is_some() {
                for part in parts.clone() {
                    let comparison =
                        selector.as_comparison(K1, reg, part).expect("each part is one");
                    self.add_mask(selector, comparison);
                }
                continue;
            }
            let mut values = Vec::from_iter(parts.clone().map(|part| selector.get(reg, part)));
            let mut any = self.so_far[guard].or_else(|| values.pop()).expect("a value has a part");
            for some in values.chunks(if selector.is_evex() { 2 } else { 1 }) {
                any = match *some {
                    [a, b] => selector
                        .define(three_operands(PTERNLOG, bytes, [any, a, b]).with_immediate(ANY)),
                    _ => selector.commutative(POR, bytes, any, some[0]),
                };
            }
            self.so_far[guard] = Some(any);
        }
    }

    /// Adds the rows of an instruction that sets `k1` to those that have failed.
    fn add_mask(&mut self, selector: &mut Selector, instruction: Instruction) {
        if !std::mem::replace(&mut self.has_failed_mask, true) {
            return selector.effect(Instruction { reg: FAILED, ..instruction });
        }
        selector.feed(instruction);
        selector.effect(Instruction::new(KORQ, 32, [FAILED, FAILED, K1]));
    }

    pub fn test(mut self, selector: &mut Selector) {
        let (block, bytes) = (selector.block, selector.code.bytes);
        let mut tests = Vec::new();
        for (guard, any) in block.guards.iter().zip(&self.so_far) {
            let Some(any) = *any else { continue };
            let bits =
                selector.constant(guard.lane, |row| if row < block.rows { guard.bits } else { 0 });
            tests.push([any, bits]);
        }
        if selector.is_evex() {
            for [any, bits] in tests {
                self.add_mask(
                    selector,
                    Instruction { reg: K1, ..two_operands(PTESTMD, bytes, any, bits) },
                );
            }
            if self.has_failed_mask {
                selector.effect(Instruction::new(KORTESTQ, 16, [FAILED, UNUSED, FAILED]));
            }
            return;
        }
        let [any, bits] = match tests[..] {
            [] => return,
            [only] => only,
            _ => {
                let failed = Vec::from_iter(
                    tests.iter().map(|it| selector.commutative(PAND, bytes, it[0], it[1])),
                );
                let any = failed
                    .into_iter()
                    .reduce(|any, more| selector.commutative(POR, bytes, any, more));
                [any.expect("there are several"); 2]
            }
        };
        let test = Instruction::new(PTEST, bytes, [Field::Use(any), UNUSED, Field::Use(bits)]);
        selector.effect(Instruction { reads: bytes, ..test });
    }
}
