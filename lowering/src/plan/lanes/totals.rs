//! Totals in lanes. Each row of the block has its own share of each, in the scratch area.
//!
//! A share of a minimum or maximum starts from the total so far, and is computed as the total is.
//!
//! A sum must raise on the very row where the plain loop would. So the room between the total so far
//! and its bounds is divided among the shares, and the block falls back when one leaves its
//! *budget*. After any number of rows the plain loop's sum is the total so far plus what each share
//! had gained at some time. So while no share leaves its budget, that sum stays within its bounds.

use fixlift_ir::{Interval, Op};

use super::{Counts, Held, Obstacle, Planned, Vectoriser, passing};
use crate::block::{Address, Binary, Lane, LaneOp, Reg};
use crate::plan::{Step, Total};

/// The rows of a block, at most.
pub(super) const MOST_ROWS: u32 = 64;
const MOST_TOTALS: usize = 128;
/// Each total has a cache line for its budget, and then its shares.
const SHARES_OFFSET: u32 = 64;
const SLOT_BYTES: u32 = SHARES_OFFSET + 8 * MOST_ROWS;

/// A total in the scratch area. The batch loop fills it before the blocks, and reads it after them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Accumulator {
    /// Its index among the states.
    pub state: usize,
    /// What it makes of its terms.
    pub total: Total,
    /// The lanes of its shares.
    pub lane: Lane,
    /// The bounds of a sum. For a minimum or maximum, the values that its shares can hold.
    pub bounds: Interval,
    /// Where its shares lie in the scratch area.
    pub shares: u32,
    /// Where a sum's budget lies, as the high bits that no share may have.
    pub budget: u32,
}

pub(super) fn scratch_bytes(accumulators: &[Accumulator]) -> u32 {
    accumulators.len() as u32 * SLOT_BYTES
}

impl Vectoriser<'_> {
    /// The shares of a total, as the last block left them.
    pub(super) fn accumulator(&mut self, state: usize, total: Total, step: &Step) -> Planned<Held> {
        if self.accumulators.len() == MOST_TOTALS {
            return Err(Obstacle::ManyTotals);
        }
        let layout = self.function[self.code.node].ty.layout();
        let mut bounds = step.range.clone().expect("a total has counts");
        let lane = match total {
            Total::Sum if layout.bits() <= 32 => Lane::I32,
            _ => Lane::of(layout),
        };
        if total != Total::Sum && layout.bits() > 64 {
            bounds = passing(&bounds, &Interval::signed(64))?;
        }
        let budget = scratch_bytes(&self.accumulators);
        let accumulator =
            Accumulator { state, total, lane, bounds, shares: budget + SHARES_OFFSET, budget };
        let reg = self.code.push(LaneOp::Load(self.shares(&accumulator)), lane);
        let held = match total {
            Total::Sum | Total::WrappingSum => Held::Share(reg),
            Total::Least | Total::Greatest => {
                Held::Counts(Counts { reg, range: accumulator.bounds.clone() })
            }
        };
        self.accumulators.push(accumulator);
        Ok(held)
    }

    fn shares(&self, accumulator: &Accumulator) -> Address {
        let (offset, stride) = (accumulator.shares as i32, accumulator.lane.bytes());
        Address { pointer: self.memory.regions.len(), offset, stride }
    }

    /// A node on the chain of a sum.
    pub(super) fn share(&mut self, op: &Op, operands: &[Held]) -> Planned<Reg> {
        match (op, operands) {
            (Op::CheckRange { .. }, [Held::Share(share)]) => Ok(*share),
            (Op::Select { .. }, [condition, Held::Share(then), Held::Share(otherwise)]) => {
                let mask = self.mask_of(condition);
                let mask = self.mask_in(mask, self.code.lane(*then));
                Ok(self.code.select(mask, *then, *otherwise))
            }
            (Op::Add { .. }, [Held::Share(share), term] | [term, Held::Share(share)]) => {
                self.moved(*share, Binary::Add, term)
            }
            (Op::Subtract { .. }, [Held::Share(share), term]) => {
                self.moved(*share, Binary::Subtract, term)
            }
            _ => unreachable!("{op} is on no chain of a sum"),
        }
    }

    /// A budget is at most a quarter of what the lanes hold, and a term at most a half. So a share
    /// that leaves its budget does not wrap around into it.
    fn moved(&mut self, share: Reg, op: Binary, term: &Held) -> Planned<Reg> {
        let (lane, term) = (self.code.lane(share), self.counts_of(term));
        let (state, total) = self.states.total_at(self.code.node).expect("it is on a chain");
        if total == Total::WrappingSum {
            let term = self.in_lane(&term, lane)?;
            return Ok(self.code.binary(op, share, term));
        }
        let term = self.guard(&term, &Interval::signed(lane.bits()))?;
        let term = self.in_lane(&term, lane)?;
        let moved = self.code.binary(op, share, term);
        let accumulator = self.accumulators.iter().find(|it| it.state == state);
        let offset = accumulator.expect("its parameter came first").budget as i32;
        let address = Address { pointer: self.memory.regions.len(), offset, stride: 0 };
        let outside = self.code.push(LaneOp::Load(address), lane);
        let excess = self.code.binary(Binary::And, moved, outside);
        self.fall_back_on(excess, u64::MAX);
        Ok(moved)
    }

    pub(super) fn store_totals(&mut self) -> Planned<()> {
        for accumulator in self.accumulators.clone() {
            self.code.node = self.function.next_states()[accumulator.state].node;
            let reg = match self.values[self.code.node.index()].clone() {
                Held::Share(share) => share,
                extreme => {
                    let counts = match extreme {
                        Held::Pair(pair) => self.low_word(&pair)?,
                        _ => self.counts_of(&extreme),
                    };
                    let counts = self.guard(&counts, &accumulator.bounds)?;
                    self.in_lane(&counts, accumulator.lane)?
                }
            };
            self.code.store(self.shares(&accumulator), vec![reg]);
        }
        Ok(())
    }
}
