//! Short sequences of instructions: constants, memory, control flow, and arithmetic on sizes.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{
    self, Block, BlockArg, InstBuilder, InstructionData, MemFlagsData, Opcode, Value, types,
};
use fixlift_ir::Layout;
use fixlift_lowering::embed::value_type;

use super::{Bounds, Emitter};
use crate::layout::{PART_BYTES, WORD};

/// Sizes and lengths stop growing here, so their sums never wrap. Nothing this large is allocated.
const HUGE: u64 = 1 << 62;

impl Emitter<'_, '_> {
    pub fn word(&mut self, word: usize) -> Value {
        self.builder.ins().iconst(WORD, word as i64)
    }

    pub fn truth(&mut self, truth: bool) -> Value {
        self.builder.ins().iconst(types::I8, i64::from(truth))
    }

    /// The value of type `ty` that has the low bits of `bits`.
    pub fn bits(&mut self, ty: ir::Type, bits: u128) -> Value {
        match ty {
            types::F32 => self.builder.ins().f32const(f32::from_bits(bits as u32)),
            types::F64 => self.builder.ins().f64const(f64::from_bits(bits as u64)),
            types::I128 => {
                let [low, high] = [bits, bits >> 64].map(|half| self.bits(types::I64, half));
                self.builder.ins().iconcat(low, high)
            }
            _ => self.builder.ins().iconst(ty, (bits & (u128::MAX >> (128 - ty.bits()))) as i64),
        }
    }

    pub fn constant(&mut self, value: &fixlift_ir::Value, layout: Layout) -> Value {
        self.bits(value_type(layout), value.to_bits(layout))
    }

    /// The bits of `value`, if it is an integer constant.
    pub fn known(&self, value: Value) -> Option<u64> {
        let dfg = &self.builder.func.dfg;
        match dfg.insts[dfg.value_def(value).inst()?] {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits() as u64),
            _ => None,
        }
    }

    pub fn load(&mut self, ty: ir::Type, address: Value, offset: usize) -> Value {
        self.builder.ins().load(ty, MemFlagsData::new().with_notrap(), address, offset as i32)
    }

    pub fn store(&mut self, value: Value, address: Value, offset: usize) {
        self.builder.ins().store(MemFlagsData::new().with_notrap(), value, address, offset as i32);
    }

    pub fn load_parts(&mut self, parts: &[ir::Type], address: Value) -> Vec<Value> {
        let parts = parts.iter().enumerate();
        parts.map(|(index, ty)| self.load(*ty, address, PART_BYTES * index)).collect()
    }

    pub fn store_parts(&mut self, parts: &[Value], address: Value) {
        for (index, part) in parts.iter().enumerate() {
            self.store(*part, address, PART_BYTES * index);
        }
    }

    /// The two may overlap.
    pub fn copy(&mut self, target: Value, source: Value, size: Value) {
        let config = self.image.target.isa().frontend_config();
        self.builder.call_memmove(config, target, source, size);
    }

    pub fn clear(&mut self, target: Value, size: Value) {
        let (config, zero) = (self.image.target.isa().frontend_config(), self.truth(false));
        self.builder.call_memset(config, target, zero, size);
    }

    pub fn jump(&mut self, block: Block, arguments: &[Value]) {
        let arguments: Vec<BlockArg> = arguments.iter().map(|value| (*value).into()).collect();
        self.builder.ins().jump(block, &arguments);
    }

    /// Jumps. What is emitted next is unreachable.
    pub fn leave_for(&mut self, block: Block, arguments: &[Value]) {
        self.jump(block, arguments);
        let unreachable = self.builder.create_block();
        self.builder.switch_to_block(unreachable);
    }

    /// Jumps to `block`, and goes on there.
    pub fn go_on_in(&mut self, block: Block, arguments: &[Value]) {
        self.jump(block, arguments);
        self.builder.switch_to_block(block);
    }

    /// Branches to `block` if `condition` is `holds`, and otherwise goes on.
    pub fn branch_if(&mut self, condition: Value, holds: bool, block: Block) {
        let next = self.builder.create_block();
        let [then, otherwise] = if holds { [block, next] } else { [next, block] };
        self.builder.ins().brif(condition, then, &[], otherwise, &[]);
        self.builder.switch_to_block(next);
    }

    /// Runs `body` only if `condition` holds.
    pub fn when(&mut self, condition: Value, body: impl FnOnce(&mut Self)) {
        if self.known(condition).is_some_and(|bits| bits != 0) {
            return body(self);
        }
        let end = self.builder.create_block();
        self.branch_if(condition, false, end);
        body(self);
        self.go_on_in(end, &[]);
    }

    /// Runs `body` for each offset in `0 .. count`.
    pub fn repeat(&mut self, count: Value, body: impl FnOnce(&mut Self, Value)) {
        let (head, end) = (self.builder.create_block(), self.builder.create_block());
        let offset = self.builder.append_block_param(head, WORD);
        let zero = self.word(0);
        self.go_on_in(head, &[zero]);
        let is_done = self.builder.ins().icmp(IntCC::Equal, offset, count);
        self.branch_if(is_done, true, end);
        body(self, offset);
        let next = self.builder.ins().iadd_imm_u(offset, 1);
        self.jump(head, &[next]);
        self.builder.switch_to_block(end);
    }

    /// Whether `tests` gets to its end without a branch to the block that it is given.
    pub fn passes(&mut self, tests: impl FnOnce(&mut Self, Block)) -> Value {
        let (fails, end) = (self.builder.create_block(), self.builder.create_block());
        tests(self, fails);
        let yes = self.truth(true);
        self.jump(end, &[yes]);
        self.builder.switch_to_block(fails);
        let no = self.truth(false);
        let result = self.builder.append_block_param(end, types::I8);
        self.go_on_in(end, &[no]);
        result
    }

    pub fn not(&mut self, truth: Value) -> Value {
        self.builder.ins().bxor_imm_u(truth, 1)
    }

    pub fn all(&mut self, truths: Vec<Value>) -> Value {
        let all = truths.into_iter().reduce(|left, right| self.builder.ins().band(left, right));
        all.unwrap_or_else(|| self.truth(true))
    }

    pub fn any(&mut self, truths: Vec<Value>) -> Value {
        let any = truths.into_iter().reduce(|left, right| self.builder.ins().bor(left, right));
        any.unwrap_or_else(|| self.truth(false))
    }

    pub fn same(&mut self, left: Value, right: Value) -> Value {
        if self.builder.func.dfg.value_type(left).is_float() {
            return self.builder.ins().fcmp(FloatCC::Equal, left, right);
        }
        self.builder.ins().icmp(IntCC::Equal, left, right)
    }

    /// `left <= right`
    pub fn at_most(&mut self, left: Value, right: Value, layout: Layout) -> Value {
        if layout.is_float() {
            self.builder.ins().fcmp(FloatCC::LessThanOrEqual, left, right)
        } else if layout.is_signed() {
            self.builder.ins().icmp(IntCC::SignedLessThanOrEqual, left, right)
        } else {
            self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, left, right)
        }
    }

    pub fn contains(&mut self, bounds: Bounds, value: Value) -> Value {
        let above = self.at_most(bounds.low, value, bounds.layout);
        let below = self.at_most(value, bounds.high, bounds.layout);
        self.builder.ins().band(above, below)
    }

    /// The values that lie in both ranges.
    pub fn intersect(&mut self, left: Bounds, right: Bounds) -> Bounds {
        let layout = left.layout;
        let starts_first = self.at_most(left.low, right.low, layout);
        let ends_first = self.at_most(left.high, right.high, layout);
        let low = self.builder.ins().select(starts_first, right.low, left.low);
        let high = self.builder.ins().select(ends_first, left.high, right.high);
        Bounds { low, high, layout }
    }

    /// How far `value`, which is not below `low`, is from it.
    pub fn distance(&mut self, low: Value, value: Value) -> Value {
        let difference = self.builder.ins().isub(value, low);
        match self.builder.func.dfg.value_type(difference) {
            types::I128 => {
                let (lower, upper) = self.builder.ins().isplit(difference);
                let huge = self.word(HUGE as usize);
                self.builder.ins().select(upper, huge, lower)
            }
            WORD => difference,
            _ => self.builder.ins().uextend(WORD, difference),
        }
    }

    /// The discrete value that lies `distance` above `low`, modulo its size.
    pub fn advance(&mut self, low: Value, distance: Value) -> Value {
        let distance = match self.builder.func.dfg.value_type(low) {
            types::I128 => self.builder.ins().uextend(types::I128, distance),
            WORD => distance,
            narrow => self.builder.ins().ireduce(narrow, distance),
        };
        self.builder.ins().iadd(low, distance)
    }

    /// How many values a discrete range has.
    pub fn length(&mut self, Bounds { low, high, layout }: Bounds) -> Value {
        if let (Some(low), Some(high)) = (self.known(low), self.known(high)) {
            let [low, high] = [low, high].map(|it| fixlift_ir::Value::from_bits(it.into(), layout));
            let length = high.to_bits(layout) as i128 - low.to_bits(layout) as i128 + 1;
            return self.word(length.clamp(0, HUGE.into()) as usize);
        }
        let distance = self.distance(low, high);
        let distance = self.saturate(distance);
        let (length, zero) = (self.builder.ins().iadd_imm_u(distance, 1), self.word(0));
        let has_values = self.at_most(low, high, layout);
        self.builder.ins().select(has_values, length, zero)
    }

    fn saturate(&mut self, size: Value) -> Value {
        let huge = self.word(HUGE as usize);
        self.builder.ins().umin(size, huge)
    }

    pub fn add_sizes(&mut self, left: Value, right: Value) -> Value {
        if let (Some(left), Some(right)) = (self.known(left), self.known(right)) {
            return self.word((left + right).min(HUGE) as usize);
        }
        let sum = self.builder.ins().iadd(left, right);
        self.saturate(sum)
    }

    pub fn multiply_sizes(&mut self, left: Value, right: Value) -> Value {
        match (self.known(left), self.known(right)) {
            (Some(left), Some(right)) => self.word(left.saturating_mul(right).min(HUGE) as usize),
            (Some(1), _) => right,
            (_, Some(1)) => left,
            _ => {
                let (product, overflows) = self.builder.ins().umul_overflow(left, right);
                let (product, huge) = (self.saturate(product), self.word(HUGE as usize));
                self.builder.ins().select(overflows, huge, product)
            }
        }
    }

    /// The address of the item at `offset` among items of `size` bytes.
    pub fn item(&mut self, address: Value, offset: Value, size: Value) -> Value {
        let bytes = self.builder.ins().imul(offset, size);
        self.builder.ins().iadd(address, bytes)
    }
}
