//! Loads, look-ups and stores. None touches a byte beyond its rows.

use fixlift_ir::NodeId;

use super::code::{Field, Instruction, Location, Vreg};
use super::opcode::*;
use super::select::{Selector, UNUSED, three_operands};
use crate::block::{Address, Lane, Reg, Store};

const RAX: Field = Field::Fixed(0);

fn column(address: Address, bytes: u32) -> Location {
    let Address { pointer, offset, stride } = address;
    Location::Column { pointer, offset: offset + bytes as i32, is_invariant: stride == 0 }
}

impl Selector<'_> {
    /// The rows in one register.
    fn rows_of_part(&self, lane: Lane) -> u32 {
        self.block.rows.min(self.code.bytes / lane.bytes())
    }

    pub fn load(&mut self, address: Address, lane: Lane, part: usize) -> Vreg {
        let (bytes, start) =
            (self.size(lane), part as u32 * self.rows_of_part(lane) * address.stride);
        let from = |opcode| {
            Instruction::new(
                opcode,
                bytes,
                [Field::Result, UNUSED, Field::Memory(column(address, start))],
            )
        };
        if address.stride == 0 {
            return self.define(from(PBROADCAST.of(lane)));
        }
        if address.stride == lane.bytes() {
            return match self.filled(lane) {
                4 => self.define(from(MOVD_LOAD)),
                8 => self.define(from(MOVQ_LOAD)),
                _ => self.at(column(address, start), bytes),
            };
        }
        if address.is_word_of_pair(lane) {
            let half = address.offset.rem_euclid(16);
            return self.word_of_pairs(
                Address { offset: address.offset - half, ..address },
                start,
                half as u32 / 8,
            );
        }
        self.assembled(lane, |_, row| column(address, start + row * address.stride))
    }

    fn word_of_pairs(&mut self, pairs: Address, start: u32, half: u32) -> Vreg {
        let bytes = self.code.bytes;
        if self.is_evex() {
            let [first, second] =
                [0, bytes].map(|offset| self.at(column(pairs, start + offset), bytes));
            let places = self.constant(Lane::I64, |at| u64::from(2 * at + half));
            return self.define(three_operands(PERMT2Q, bytes, [first, places, second]));
        }
        let [even, odd] = [[0, 2], [1, 3]].map(|rows| {
            let rows = rows.map(|row| self.at(column(pairs, start + 16 * row), 16));
            self.joined(rows, bytes)
        });
        self.binary(PUNPCKQDQ[half as usize], bytes, even, odd)
    }

    pub fn gather(&mut self, table: NodeId, offsets: Reg, lane: Lane, part: usize) -> Vreg {
        let (first, per_part) =
            (part as u32 * self.rows_of_part(lane), self.rows_of_part(Lane::I32));
        self.assembled(lane, |this, row| {
            let offsets = this.get(offsets, ((first + row) / per_part) as usize);
            let extraction = this.extraction(offsets, Lane::I32, (first + row) % per_part, RAX);
            this.feed(extraction);
            Location::Entry { table, bytes: lane.bytes() }
        })
    }

    /// A register whose lanes are loaded one by one.
    fn assembled(
        &mut self,
        lane: Lane,
        mut place_of: impl FnMut(&mut Self, u32) -> Location,
    ) -> Vreg {
        let (rows, per_chunk) = (self.rows_of_part(lane), 16 / lane.bytes());
        let mut chunks = Vec::new();
        for first in (0..rows).step_by(per_chunk as usize) {
            let mut chunk = self.splat(0, lane);
            for row in first..rows.min(first + per_chunk) {
                let fields = [Field::Result, Field::Use(chunk), Field::Memory(place_of(self, row))];
                chunk = self.define(
                    Instruction::new(PINSR.of(lane), 16, fields)
                        .with_immediate((row - first) as u8),
                );
            }
            chunks.push(chunk);
        }
        let mut bytes = 16;
        while chunks.len() > 1 {
            bytes *= 2;
            chunks =
                chunks.chunks(2).map(|halves| self.joined([halves[0], halves[1]], bytes)).collect();
        }
        chunks[0]
    }

    /// The instruction that moves lane `row` of `value` to `to`.
    fn extraction(&mut self, mut value: Vreg, lane: Lane, row: u32, to: Field) -> Instruction {
        let (mut bytes, mut offset) = (self.size(lane), row * lane.bytes());
        while bytes > 16 {
            if offset >= bytes / 2 {
                value = self.upper_half(value, bytes);
                offset -= bytes / 2;
            }
            bytes /= 2;
        }
        let instruction = Instruction::new(PEXTR.of(lane), 16, [Field::Use(value), UNUSED, to]);
        instruction.with_immediate((offset / lane.bytes()) as u8)
    }

    pub fn store(&mut self, Store { address, values }: &Store) {
        let lane = self.block[values[0]].lane;
        for part in 0..self.parts(lane) {
            let start = part as u32 * self.rows_of_part(lane) * address.stride;
            let to = |offset| Field::Memory(column(*address, start + offset));
            let value = self.loaded(self.get(values[0], part));
            if let [_, high] = values[..] {
                self.store_pairs([value, self.get(high, part)], to);
            } else if address.stride == lane.bytes() {
                let opcode = match self.filled(lane) {
                    4 => MOVD_STORE,
                    8 => MOVQ_STORE,
                    _ => MOVUPS_STORE,
                };
                let store =
                    Instruction::new(opcode, self.size(lane), [Field::Use(value), UNUSED, to(0)]);
                self.code.stores.push(store);
            } else {
                for row in 0..self.rows_of_part(lane) {
                    let store = self.extraction(value, lane, row, to(row * address.stride));
                    self.code.stores.push(store);
                }
            }
        }
    }

    /// A value that is read from its column before any store, which may overwrite that column.
    fn loaded(&mut self, value: Vreg) -> Vreg {
        match self.code.homes[value.index()] {
            Some(home) => self.unary(MOVUPS_LOAD, home.bytes, value),
            None => value,
        }
    }

    fn store_pairs(&mut self, [low, high]: [Vreg; 2], to: impl Fn(u32) -> Field) {
        let bytes = self.code.bytes;
        for half in 0..2 {
            let store = |opcode, bytes, value, offset| {
                Instruction::new(opcode, bytes, [Field::Use(value), UNUSED, to(offset)])
            };
            if self.is_evex() {
                let places =
                    self.constant(Lane::I64, |at| u64::from(at % 2 * 8 + at / 2 + 4 * half));
                let rows = self.define(three_operands(PERMT2Q, bytes, [low, places, high]));
                self.code.stores.push(store(MOVUPS_STORE, bytes, rows, half * bytes));
                continue;
            }
            let rows = self.binary(PUNPCKQDQ[half as usize], bytes, low, high);
            self.code.stores.push(store(MOVUPS_STORE, 16, rows, 16 * half));
            self.code
                .stores
                .push(store(EXTRACT_128, bytes, rows, 16 * half + 32).with_immediate(1));
        }
    }
}
