//! A block, instruction by instruction, in 128-bit registers.

use std::collections::HashMap;

use cranelift_codegen::ir::condcodes::FloatCC;
use cranelift_codegen::ir::{
    self, Endianness, InstBuilder, MemFlagsData, SourceLoc, Type, Value, types,
};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder};
use fixlift_ir::{NodeId, Rounding};

use super::branch_if;
use super::tables::{ENTRY, Tables};
use crate::block::{
    Address, Binary, Block, Guard, Instruction, Lane, LaneOp, Reg, Shift, Store, Unary,
};
use crate::condition::{float_condition, integer_condition};
use crate::{Architecture, Features};

const VECTOR_BYTES: usize = 16;

/// Pointers need no more than their elements' alignment, which is less than a vector's.
const MEMORY: MemFlagsData = MemFlagsData::new().with_notrap();
/// A load that no store of the block can change may move to where it is needed.
const UNCHANGED: MemFlagsData = MEMORY.with_readonly().with_can_move();

/// What a block's code is made from.
#[derive(Clone, Copy)]
pub(crate) struct BlockSite<'a> {
    pub block: &'a Block,
    pub features: Features,
    pub tables: &'a Tables,
    /// For each pointer, whether the block's stores may reach what it points to.
    pub may_change: &'a [bool],
}

/// Loads each value that all rows share, so that the loop around the block need not.
pub(crate) fn load_shared(
    builder: &mut FunctionBuilder,
    block: &Block,
    pointers: &[Value],
) -> HashMap<(Address, Lane), Value> {
    let mut shared = HashMap::new();
    for &Instruction { op, lane, .. } in &block.instructions {
        if let LaneOp::Load(address @ Address { stride: 0, pointer, offset }) = op {
            let ty = vector_type(lane);
            let value = builder.ins().load(ty.lane_type(), MEMORY, pointers[pointer], offset);
            shared.insert((address, lane), builder.ins().splat(ty, value));
        }
    }
    shared
}

/// Emits a block whose `pointers` are at its first row. It may branch to `fall_back`.
pub(crate) fn emit_block(
    builder: &mut FunctionBuilder,
    site: BlockSite,
    pointers: &[Value],
    shared: &HashMap<(Address, Lane), Value>,
    fall_back: ir::Block,
) {
    let BlockSite { block, features, tables, may_change } = site;
    let mut emitter = LaneEmitter {
        builder,
        block,
        features,
        tables,
        may_change,
        pointers,
        shared,
        registers: Vec::new(),
    };
    for instruction in &block.instructions {
        emitter.builder.set_srcloc(SourceLoc::new(instruction.node.index() as u32));
        let is_deferred = matches!(instruction.op, LaneOp::Load(_));
        let registers = (0..emitter.count(instruction.lane))
            .map(|index| (!is_deferred).then(|| emitter.register(instruction, index)))
            .collect();
        emitter.registers.push(registers);
    }
    emitter.builder.set_srcloc(SourceLoc::default());
    let falls_back = emitter.falls_back();
    let stored = Vec::from_iter(block.stores.iter().map(|store| emitter.column(&store.values)));
    if let Some(falls_back) = falls_back {
        branch_if(emitter.builder, falls_back, fall_back);
    }
    for (store, registers) in block.stores.iter().zip(stored) {
        emitter.store(store, &registers);
    }
}

fn vector_type(lane: Lane) -> Type {
    match lane {
        Lane::I8 => types::I8X16,
        Lane::I16 => types::I16X8,
        Lane::I32 => types::I32X4,
        Lane::I64 => types::I64X2,
        Lane::F32 => types::F32X4,
        Lane::F64 => types::F64X2,
    }
}

struct LaneEmitter<'a, 'f> {
    builder: &'a mut FunctionBuilder<'f>,
    block: &'a Block,
    features: Features,
    tables: &'a Tables,
    may_change: &'a [bool],
    pointers: &'a [Value],
    shared: &'a HashMap<(Address, Lane), Value>,
    /// For each instruction so far, its rows in order. A load waits until it is needed.
    registers: Vec<Vec<Option<Value>>>,
}

impl<'f> LaneEmitter<'_, 'f> {
    fn ins(&mut self) -> FuncInstBuilder<'_, 'f> {
        self.builder.ins()
    }

    /// The registers that a value in these lanes takes.
    fn count(&self, lane: Lane) -> usize {
        (self.block.rows * lane.bytes()) as usize / VECTOR_BYTES
    }

    fn get(&mut self, reg: Reg, index: usize) -> Value {
        if let Some(value) = self.registers[reg.index()][index] {
            return value;
        }
        let value = self.register(&self.instruction(reg), index);
        self.registers[reg.index()][index] = Some(value);
        value
    }

    fn all(&mut self, reg: Reg) -> Vec<Value> {
        (0..self.count(self.block[reg].lane)).map(|index| self.get(reg, index)).collect()
    }

    fn instruction(&self, reg: Reg) -> Instruction {
        self.block[reg]
    }

    /// Register `index` of an instruction's result.
    fn register(&mut self, instruction: &Instruction, index: usize) -> Value {
        let (lane, ty) = (instruction.lane, vector_type(instruction.lane));
        match instruction.op {
            LaneOp::Load(address) => self.load(address, lane, index),
            LaneOp::Gather { table, offsets } => self.gather(table, offsets, lane, index),
            LaneOp::Splat(bits) => self.splat(bits, lane),
            LaneOp::Unary(op, operand) => self.unary(op, operand, lane, index),
            LaneOp::Binary(Binary::MultiplyWide { is_signed }, left, right) => {
                let [left, right] =
                    [left, right].map(|operand| self.widen(operand, is_signed, index));
                self.ins().imul(left, right)
            }
            LaneOp::Binary(op, left, right) => {
                let [left, right] = [left, right].map(|operand| self.get(operand, index));
                self.binary(op, left, right)
            }
            LaneOp::MultiplyAdd(left, right, addend) => {
                let [left, right, addend] =
                    [left, right, addend].map(|operand| self.get(operand, index));
                self.ins().fma(left, right, addend)
            }
            LaneOp::MultiplyPairs(..) => unreachable!("only wide vectors have it"),
            LaneOp::Select { mask, then, otherwise } => {
                let operands = [mask, then, otherwise].map(|operand| self.get(operand, index));
                self.select(operands, ty)
            }
        }
    }

    /// The flags, the pointer and the offset for a load `bytes` beyond `address`.
    fn place(&self, address: Address, bytes: usize) -> (MemFlagsData, Value, i32) {
        let flags = if self.may_change[address.pointer] { MEMORY } else { UNCHANGED };
        (flags, self.pointers[address.pointer], address.offset + bytes as i32)
    }

    fn load_at(&mut self, ty: Type, address: Address, bytes: usize) -> Value {
        let (flags, pointer, offset) = self.place(address, bytes);
        self.ins().load(ty, flags, pointer, offset)
    }

    fn load(&mut self, address: Address, lane: Lane, index: usize) -> Value {
        let ty = vector_type(lane);
        if address.stride == 0 {
            return self.shared[&(address, lane)];
        }
        if address.stride == lane.bytes() {
            return self.load_at(ty, address, index * VECTOR_BYTES);
        }
        if address.is_word_of_pair(lane) {
            let half = address.offset.rem_euclid(16);
            let pairs = Address { offset: address.offset - half, ..address };
            let [first, second] =
                [0, 1].map(|row| self.load_at(ty, pairs, (2 * index + row) * VECTOR_BYTES));
            return self.shuffle(first, second, 8, &[0, 2].map(|it| it + half as usize / 8), ty);
        }
        let count = ty.lane_count() as usize;
        (0..count).fold(self.splat(0, lane), |values, place| {
            let bytes = (index * count + place) * address.stride as usize;
            let value = self.load_at(ty.lane_type(), address, bytes);
            self.ins().insertlane(values, value, place as u8)
        })
    }

    /// The address of `reg`, if it is a load of adjacent lanes.
    fn adjacent(&self, reg: Reg) -> Option<Address> {
        match self.block[reg].op {
            LaneOp::Load(address) if address.stride == self.block[reg].lane.bytes() => {
                Some(address)
            }
            _ => None,
        }
    }

    fn store(&mut self, Store { address, values }: &Store, registers: &[Value]) {
        let (pointer, lane) = (self.pointers[address.pointer], self.block[values[0]].lane);
        if address.stride == lane.bytes() * values.len() as u32 {
            for (&register, offset) in
                registers.iter().zip((address.offset..).step_by(VECTOR_BYTES))
            {
                self.ins().store(MEMORY, register, pointer, offset);
            }
            return;
        }
        let count = vector_type(lane).lane_count() as usize;
        for row in 0..self.block.rows as usize {
            let value = self.ins().extractlane(registers[row / count], (row % count) as u8);
            let offset = address.offset + row as i32 * address.stride as i32;
            self.ins().store(MEMORY, value, pointer, offset);
        }
    }

    fn gather(&mut self, node: NodeId, offsets: Reg, lane: Lane, index: usize) -> Value {
        let ty = vector_type(lane);
        let count = ty.lane_count() as usize;
        (0..count).fold(self.splat(0, lane), |entries, place| {
            let row = index * count + place;
            let offsets = self.get(offsets, row / 4);
            let offset = self.ins().extractlane(offsets, (row % 4) as u8);
            let offset = self.ins().uextend(types::I64, offset);
            let address = self.tables.entry_address(self.builder, node, offset, ty.lane_type());
            let entry = self.ins().load(ty.lane_type(), ENTRY, address, 0);
            self.ins().insertlane(entries, entry, place as u8)
        })
    }

    fn splat(&mut self, bits: u64, lane: Lane) -> Value {
        let bytes = bits
            .to_le_bytes()
            .into_iter()
            .take(lane.bits() as usize / 8)
            .cycle()
            .take(VECTOR_BYTES);
        let constant = self.builder.func.dfg.constants.insert(bytes.collect());
        self.ins().vconst(vector_type(lane), constant)
    }

    fn cast(&mut self, value: Value, ty: Type) -> Value {
        if self.builder.func.dfg.value_type(value) == ty {
            value
        } else {
            self.ins().bitcast(ty, MemFlagsData::new().with_endianness(Endianness::Little), value)
        }
    }

    /// Picks elements of `size` bytes from the concatenation of two registers.
    fn shuffle(
        &mut self,
        first: Value,
        second: Value,
        size: usize,
        picks: &[usize],
        ty: Type,
    ) -> Value {
        let bytes =
            picks.iter().flat_map(|pick| pick * size..(pick + 1) * size).map(|byte| byte as u8);
        let mask = self.builder.func.dfg.immediates.push(bytes.collect());
        let [first, second] = [first, second].map(|value| self.cast(value, types::I8X16));
        let shuffled = self.ins().shuffle(first, second, mask);
        self.cast(shuffled, ty)
    }

    fn widen(&mut self, operand: Reg, is_signed: bool, index: usize) -> Value {
        let narrow = self.get(operand, index / 2);
        match (is_signed, index % 2) {
            (true, 0) => self.ins().swiden_low(narrow),
            (true, _) => self.ins().swiden_high(narrow),
            (false, 0) => self.ins().uwiden_low(narrow),
            (false, _) => self.ins().uwiden_high(narrow),
        }
    }

    /// Loads half a register of a column and widens it, in one instruction.
    fn load_widened(
        &mut self,
        address: Address,
        from: Lane,
        is_signed: bool,
        index: usize,
    ) -> Value {
        let (flags, pointer, offset) = self.place(address, index * VECTOR_BYTES / 2);
        match (from, is_signed) {
            (Lane::I8, true) => self.ins().sload8x8(flags, pointer, offset),
            (Lane::I8, false) => self.ins().uload8x8(flags, pointer, offset),
            (Lane::I16, true) => self.ins().sload16x4(flags, pointer, offset),
            (Lane::I16, false) => self.ins().uload16x4(flags, pointer, offset),
            (_, true) => self.ins().sload32x2(flags, pointer, offset),
            (_, false) => self.ins().uload32x2(flags, pointer, offset),
        }
    }

    /// A register whose low half is half `index` of a value in 32-bit lanes.
    fn half(&mut self, operand: Reg, index: usize) -> Value {
        let ty = vector_type(self.block[operand].lane);
        if index.is_multiple_of(2) {
            return self.get(operand, index / 2);
        }
        // A load costs less than a shuffle, but must not reach past the block.
        if let Some(address) = self.adjacent(operand)
            && 2 * (index + 1) < self.block.rows as usize
        {
            return self.load_at(ty, address, index * VECTOR_BYTES / 2);
        }
        let whole = self.get(operand, index / 2);
        self.shuffle(whole, whole, 4, &[2, 3, 2, 3], ty)
    }

    fn unary(&mut self, op: Unary, operand: Reg, lane: Lane, index: usize) -> Value {
        let (source, ty) = (self.instruction(operand), vector_type(lane));
        if source.lane.bits() < lane.bits() {
            return match (op, self.adjacent(operand), source.lane) {
                (Unary::Widen { is_signed }, Some(address), from) => {
                    self.load_widened(address, from, is_signed, index)
                }
                (Unary::Widen { is_signed }, ..) => self.widen(operand, is_signed, index),
                (.., Lane::F32) => {
                    let half = self.half(operand, index);
                    self.ins().fvpromote_low(half)
                }
                _ => {
                    // x86-64 converts only a low half in one instruction.
                    let wide = if self.features.architecture == Architecture::X86_64 {
                        let half = self.half(operand, index);
                        self.ins().swiden_low(half)
                    } else {
                        self.widen(operand, true, index)
                    };
                    self.ins().fcvt_from_sint(ty, wide)
                }
            };
        }
        if source.lane.bits() > lane.bits() {
            let [first, second] = [0, 1].map(|half| self.get(operand, 2 * index + half));
            return match op {
                Unary::Pack { is_signed: true } => self.ins().snarrow(first, second),
                Unary::Pack { is_signed: false } => self.ins().unarrow(first, second),
                Unary::LowHalves => self.shuffle(first, second, 4, &[0, 2, 4, 6], ty),
                Unary::TruncateToInteger => {
                    // The form that Cranelift turns into `cvttpd2dq`.
                    let zero = self.splat(0, Lane::I64);
                    let [first, second] = [first, second].map(|half| {
                        let wide = self.ins().x86_cvtt2dq(types::I64X2, half);
                        self.ins().snarrow(wide, zero)
                    });
                    self.shuffle(first, second, 8, &[0, 2], ty)
                }
                _ => {
                    let [first, second] = [first, second].map(|half| self.ins().fvdemote(half));
                    self.shuffle(first, second, 8, &[0, 2], ty)
                }
            };
        }
        let value = self.get(operand, index);
        match op {
            Unary::Reinterpret => self.cast(value, ty),
            Unary::Convert => self.ins().fcvt_from_sint(ty, value),
            Unary::TruncateToInteger => self.ins().x86_cvtt2dq(ty, value),
            Unary::Negate if lane.is_float() => self.ins().fneg(value),
            Unary::Negate => self.ins().ineg(value),
            Unary::Abs if lane.is_float() => {
                // Cranelift's `fabs` would build this mask anew each time.
                let magnitude_bits = self.splat(u64::MAX >> (65 - lane.bits()), lane);
                self.ins().band(value, magnitude_bits)
            }
            Unary::Abs => self.ins().iabs(value),
            Unary::Sqrt => self.ins().sqrt(value),
            Unary::Not => self.ins().bnot(value),
            Unary::Round(Rounding::Floor) => self.ins().floor(value),
            Unary::Round(Rounding::Ceiling) => self.ins().ceil(value),
            Unary::Round(_) => self.ins().trunc(value),
            Unary::Shift(Shift::Left, bits) => self.ins().ishl_imm_u(value, i64::from(bits)),
            Unary::Shift(Shift::RightSigned, bits) => self.ins().sshr_imm_u(value, i64::from(bits)),
            Unary::Shift(Shift::RightUnsigned, bits) => {
                self.ins().ushr_imm_u(value, i64::from(bits))
            }
            Unary::Widen { .. } | Unary::Pack { .. } | Unary::LowHalves => {
                unreachable!("{op:?} changes the size")
            }
        }
    }

    fn binary(&mut self, op: Binary, left: Value, right: Value) -> Value {
        let is_float = self.builder.func.dfg.value_type(left).lane_type().is_float();
        match op {
            Binary::Add if is_float => self.ins().fadd(left, right),
            Binary::Add => self.ins().iadd(left, right),
            Binary::Subtract if is_float => self.ins().fsub(left, right),
            Binary::Subtract => self.ins().isub(left, right),
            Binary::Multiply if is_float => self.ins().fmul(left, right),
            Binary::Multiply => self.ins().imul(left, right),
            // On x86-64 the portable instruction costs two more, to saturate.
            Binary::MultiplyFractions if self.features.architecture == Architecture::X86_64 => {
                self.ins().x86_pmulhrsw(left, right)
            }
            Binary::MultiplyFractions => self.ins().sqmul_round_sat(left, right),
            Binary::Divide => self.ins().fdiv(left, right),
            Binary::AddSaturating => self.ins().sadd_sat(left, right),
            Binary::SubtractSaturating => self.ins().ssub_sat(left, right),
            Binary::And => self.ins().band(left, right),
            Binary::Or => self.ins().bor(left, right),
            Binary::Xor => self.ins().bxor(left, right),
            Binary::Min { .. } if is_float => self.left_if_less([left, right], [left, right]),
            Binary::Max { .. } if is_float => self.left_if_less([right, left], [left, right]),
            Binary::Min { is_signed: true } => self.ins().smin(left, right),
            Binary::Min { is_signed: false } => self.ins().umin(left, right),
            Binary::Max { is_signed: true } => self.ins().smax(left, right),
            Binary::Max { is_signed: false } => self.ins().umax(left, right),
            Binary::Compare { relation, .. } if is_float => {
                self.ins().fcmp(float_condition(relation), left, right)
            }
            Binary::Compare { relation, is_signed: true } => {
                self.ins().icmp(integer_condition(relation), left, right)
            }
            Binary::Compare { relation, .. } => {
                self.ins().icmp(integer_condition(relation).unsigned(), left, right)
            }
            // AArch64 has no unordered vector comparison.
            Binary::Exceeds if self.features.architecture == Architecture::Aarch64 => {
                let is_within = self.ins().fcmp(FloatCC::LessThanOrEqual, left, right);
                self.ins().bnot(is_within)
            }
            Binary::Exceeds => self.ins().fcmp(FloatCC::UnorderedOrGreaterThan, left, right),
            Binary::MultiplyHigh { .. } | Binary::WithSign => {
                unreachable!("only wide vectors have it")
            }
            Binary::MultiplyWide { .. } => unreachable!("it changes the size"),
        }
    }

    /// The form that Cranelift turns into `minpd` and `maxpd`.
    fn left_if_less(&mut self, [lower, upper]: [Value; 2], [left, right]: [Value; 2]) -> Value {
        let is_less = self.ins().fcmp(FloatCC::LessThan, lower, upper);
        let mask = self.cast(is_less, self.builder.func.dfg.value_type(left));
        self.ins().bitselect(mask, left, right)
    }

    fn select(&mut self, operands: [Value; 3], ty: Type) -> Value {
        let has_blend =
            self.features.architecture == Architecture::X86_64 && self.features.rich_vectors;
        let [mask, then, otherwise] = operands.map(|value| self.cast(value, types::I8X16));
        let picked = if has_blend {
            self.ins().blendv(mask, then, otherwise)
        } else {
            self.ins().bitselect(mask, then, otherwise)
        };
        self.cast(picked, ty)
    }

    fn falls_back(&mut self) -> Option<Value> {
        let parts: Vec<_> = self.block.guards.iter().map(|guard| self.guard(guard)).collect();
        let all = parts.into_iter().reduce(|all, part| self.ins().bor(all, part))?;
        Some(self.ins().vany_true(all))
    }

    fn guard(&mut self, guard: &Guard) -> Value {
        let registers = Vec::from_iter(guard.values.iter().flat_map(|&reg| self.all(reg)));
        let any = registers.into_iter().reduce(|any, register| self.ins().bor(any, register));
        let bits = self.splat(guard.bits, guard.lane);
        let relevant = self.ins().band(any.expect("a guard has a value"), bits);
        self.cast(relevant, types::I8X16)
    }

    /// The registers of a column, from those of its one or two words.
    fn column(&mut self, words: &[Reg]) -> Vec<Value> {
        let columns: Vec<_> = words.iter().map(|&reg| self.all(reg)).collect();
        let [low, high] = &columns[..] else { return columns.concat() };
        let rows =
            low.iter().zip(high).flat_map(|(&low, &high)| [0, 1].map(|row| (low, high, row)));
        rows.map(|(low, high, row)| self.shuffle(low, high, 8, &[row, row + 2], types::I64X2))
            .collect()
    }
}
