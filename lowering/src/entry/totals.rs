//! Deals a total out to the rows of a block, and gathers it again. `plan/lanes/totals.rs` says why
//! that is exact.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Type, Value, types};
use cranelift_frontend::{FunctionBuilder, Variable};
use fixlift_ir::{BigInt, Layout};

use super::{MEMORY, resize};
use crate::emit::branch_if;
use crate::plan::{Accumulator, Total};

/// The room that is dealt out on either side of a sum, at most. All shares together fit a word.
const MOST_ROOM: i64 = 1 << 61;

/// One total, while blocks run.
pub(super) struct Shares<'a> {
    pub accumulator: &'a Accumulator,
    pub variable: Variable,
    pub scratch: Value,
    pub rows: u32,
}

impl Shares<'_> {
    /// Gives each share its first value, and returns that as a word. Branches to `refused` if the
    /// lanes cannot hold the total.
    pub fn deal(&self, builder: &mut FunctionBuilder, refused: Block) -> Value {
        let Accumulator { total, bounds, budget, .. } = self.accumulator;
        let so_far = builder.use_var(self.variable);
        let ty = builder.func.dfg.value_type(so_far);
        let [first, last] = [&bounds.min, &bounds.max].map(|bound| constant(builder, ty, bound));
        let (below, above) = (builder.ins().isub(so_far, first), builder.ins().isub(last, so_far));
        let start = match total {
            Total::Sum => {
                let [below, above] = [below, above].map(|room| self.budget(builder, room));
                // The budget is the greatest power of two that both rooms and the start hold.
                let both = builder.ins().iadd(below, above);
                let both = builder.ins().iadd_imm_u(both, 1);
                let (zeros, top) =
                    (builder.ins().clz(both), builder.ins().iconst(types::I64, i64::MIN));
                let size = builder.ins().ushr(top, zeros);
                let outside = builder.ins().ineg(size);
                let bits = resize(builder, outside, self.lane_type(), false);
                builder.ins().store(MEMORY, bits, self.scratch, *budget as i32);
                // A share starts in the middle of it, or as near to that as the rooms allow.
                let (middle, last) =
                    (builder.ins().ushr_imm_u(size, 1), builder.ins().bnot(outside));
                let lowest = builder.ins().isub(last, above);
                let start = builder.ins().smax(middle, lowest);
                builder.ins().smin(start, below)
            }
            Total::WrappingSum => builder.ins().iconst(types::I64, 0),
            Total::Least | Total::Greatest => {
                if ty == types::I128 {
                    let span = builder.ins().isub(last, first);
                    let is_outside = builder.ins().icmp(IntCC::UnsignedGreaterThan, below, span);
                    branch_if(builder, is_outside, refused);
                }
                resize(builder, so_far, types::I64, bounds.is_signed())
            }
        };
        let share = resize(builder, start, self.lane_type(), false);
        let vector = self.lane_type().by(16 / self.lane_type().bytes()).expect("it is a lane");
        let shares = builder.ins().splat(vector, share);
        for offset in self.offsets().step_by(vector.lane_count() as usize) {
            builder.ins().store(MEMORY, shares, self.scratch, offset);
        }
        start
    }

    /// One share's part of some room, which is unsigned.
    fn budget(&self, builder: &mut FunctionBuilder, mut room: Value) -> Value {
        let most = builder.ins().iconst(types::I64, MOST_ROOM);
        if builder.func.dfg.value_type(room) == types::I128 {
            let (low, high) = builder.ins().isplit(room);
            room = builder.ins().select(high, most, low);
        }
        let room = resize(builder, room, types::I64, false);
        let room = builder.ins().umin(room, most);
        builder.ins().ushr_imm_u(room, i64::from(self.rows.next_power_of_two().ilog2()))
    }

    /// Takes in what the shares have become since each was `start`.
    pub fn gather(&self, builder: &mut FunctionBuilder, start: Value) {
        let Accumulator { total, bounds, shares, .. } = self.accumulator;
        let is_sum = matches!(total, Total::Sum | Total::WrappingSum);
        let is_signed = !is_sum && bounds.is_signed();
        let [each, after] = [(); 2].map(|()| builder.create_block());
        let [offset, all] = [(); 2].map(|()| builder.append_block_param(each, types::I64));
        let zero = builder.ins().iconst(types::I64, 0);
        builder.ins().jump(each, &[zero.into(), if is_sum { zero } else { start }.into()]);

        builder.switch_to_block(each);
        let address = builder.ins().iadd(self.scratch, offset);
        let share = builder.ins().load(self.lane_type(), MEMORY, address, *shares as i32);
        let share = resize(builder, share, types::I64, is_signed);
        let all = match (total, is_signed) {
            (Total::Sum | Total::WrappingSum, _) => {
                let gain = builder.ins().isub(share, start);
                builder.ins().iadd(all, gain)
            }
            (Total::Least, true) => builder.ins().smin(all, share),
            (Total::Least, false) => builder.ins().umin(all, share),
            (Total::Greatest, true) => builder.ins().smax(all, share),
            (Total::Greatest, false) => builder.ins().umax(all, share),
        };
        let bytes = i64::from(self.lane_type().bytes());
        let offset = builder.ins().iadd_imm_u(offset, bytes);
        let more =
            builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, offset, bytes * i64::from(self.rows));
        builder.ins().brif(more, each, &[offset.into(), all.into()], after, &[]);

        builder.switch_to_block(after);
        let so_far = builder.use_var(self.variable);
        let all = resize(builder, all, builder.func.dfg.value_type(so_far), is_sum || is_signed);
        let total = if is_sum { builder.ins().iadd(so_far, all) } else { all };
        builder.def_var(self.variable, total);
    }

    fn lane_type(&self) -> Type {
        Type::int(self.accumulator.lane.bits() as u16).expect("lanes have Cranelift's sizes")
    }

    fn offsets(&self) -> impl Iterator<Item = i32> {
        let Accumulator { shares, lane, .. } = self.accumulator;
        (0..self.rows).map(move |row| (shares + row * lane.bytes()) as i32)
    }
}

fn constant(builder: &mut FunctionBuilder, ty: Type, count: &BigInt) -> Value {
    let bits = fixlift_ir::Value::Count(count.clone()).to_bits(Layout::I128);
    let low = builder.ins().iconst(types::I64, bits as i64);
    if ty != types::I128 {
        return resize(builder, low, ty, false);
    }
    let high = builder.ins().iconst(types::I64, (bits >> 64) as i64);
    builder.ins().iconcat(low, high)
}
