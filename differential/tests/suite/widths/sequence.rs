//! Rows in turn, with what the model makes of them.

use fixlift_audit::inputs::{Family, MOST_REPEATS, Pace, Row, Sampler, carry, outcome_within};
use fixlift_backend::RowFailure;
use fixlift_ir::{Failure, Function, Parameter, Subtype, Value};
use fixlift_lowering::block::{Lane, LaneOp};
use fixlift_lowering::memory::Place;
use fixlift_lowering::plan::VectorPlan;
use fixlift_lowering::{Caller, Plan};

use crate::machine::emulator;

/// What results hold before they are stored.
const UNWRITTEN: u8 = 0xee;
/// The rows of each family that a sequence is drawn from.
const FAMILY_ROWS: usize = 24;
const HARD_ROWS: usize = 6;

pub struct Sequence<'a> {
    plan: &'a Plan<'a>,
    /// Each with the state and the uniform arguments that the row before it left.
    rows: Vec<Row>,
    outcomes: Vec<Result<Vec<Value>, Failure>>,
    is_emulated: bool,
    /// The rows that were left out because the emulator could get them wrong.
    pub left_out: usize,
}

impl<'a> Sequence<'a> {
    /// The first `length` of `rows` that the plan's caller may pass. The very first tells the state.
    pub fn of(plan: &'a Plan, rows: &[Row], length: usize) -> Self {
        let (mut sequence, mut rows) = (Self::empty(plan), rows.iter());
        while sequence.len() < length
            && let Some(row) = rows.next()
        {
            sequence.push_if(row.clone(), |_| true);
        }
        sequence
    }

    fn empty(plan: &'a Plan) -> Self {
        let is_emulated = !plan.target().runs_on_host();
        Self { plan, rows: Vec::new(), outcomes: Vec::new(), is_emulated, left_out: 0 }
    }

    /// Up to `length` rows of `pool`, again and again, on which the block is likely to finish.
    pub fn calm(plan: &'a Plan, pool: &[Row], length: usize) -> Self {
        let mut sequence = Self::empty(plan);
        let suited = Vec::from_iter(pool.iter().filter(|row| finishes(plan, row)));
        sequence.extend_calmly(&mut suited.iter().copied().cycle().take(8 * length), length);
        sequence
    }

    /// Calm rows of `pool`, with others strewn among them so that each falls in another lane.
    pub fn troubled(plan: &'a Plan, pool: &[Row]) -> Self {
        let (mut sequence, block) = (Self::empty(plan), plan.fast_path().rows() as usize);
        let (suited, hard): (Vec<_>, Vec<_>) = pool.iter().partition(|row| finishes(plan, row));
        let mut rows = suited.iter().copied().cycle();
        for turn in 0..=HARD_ROWS.min(hard.len()) {
            if turn > 0 {
                sequence.push_if(hard[turn * hard.len() / (HARD_ROWS + 1)].clone(), |_| true);
            }
            let gap = plan.warm_up_rows() as usize + 2 * block + (turn * 11 + pool.len()) % block;
            sequence.extend_calmly(&mut rows.by_ref().take(8 * gap), gap);
        }
        sequence
    }

    /// As `verify` draws them, which brings totals to their bounds.
    pub fn sampled(plan: &'a Plan, pool: &[Row], seed: u64) -> Self {
        let pace = Pace {
            kinds: plan.state_kinds(),
            warm_up_rows: plan.warm_up_rows() as usize,
            block_rows: plan.fast_path().rows() as usize,
            finishes: &|row| finishes(plan, row),
        };
        Self::of(plan, &Sampler::new(plan.function(), seed).sequence(pace, pool, pool), usize::MAX)
    }

    fn extend_calmly(&mut self, pool: &mut dyn Iterator<Item = &Row>, count: usize) {
        let (plan, end) = (self.plan, self.len() + count);
        while self.len() < end
            && let Some(row) = pool.next()
        {
            self.push_if(row.clone(), |row| finishes(plan, row));
        }
    }

    fn push_if(&mut self, mut row: Row, is_wanted: impl Fn(&Row) -> bool) {
        let function = self.plan.function();
        if let (Some(before), Some(outcome)) = (self.rows.last(), self.outcomes.last()) {
            carry(function, before, outcome.as_deref().ok(), &mut row);
        }
        let may_be_passed = |(parameter, value): (&Parameter, &Value)| {
            (self.plan.caller() != Caller::C && !parameter.is_state())
                || (parameter.subtype.ty().holds(value) && parameter.subtype.contains(value))
        };
        if function.parameters().iter().zip(&row).all(may_be_passed)
            && is_wanted(&row)
            && let Some(outcome) = outcome_within(function, &row, MOST_REPEATS)
        {
            if self.is_emulated && meets_emulators_fault(self.plan, &row) {
                self.left_out += 1;
                return;
            }
            self.rows.push(row);
            self.outcomes.push(outcome);
        }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Option<&Row> {
        self.rows.get(index)
    }

    /// Those of the first `rows` rows that raise.
    pub fn failures(&self, rows: usize) -> Vec<RowFailure> {
        let failure =
            |row: usize| Some(RowFailure { row, failure: *self.outcomes[row].as_ref().err()? });
        (0..rows).filter_map(failure).collect()
    }

    /// The regions for the first `rows` rows, once the rows from `first` up to `end` have been run.
    pub fn regions(&self, rows: usize, first: usize, end: usize) -> Vec<Vec<u8>> {
        let (function, memory) = (self.plan.function(), self.plan.memory());
        let sizes = memory
            .regions
            .iter()
            .map(|it| if it.stride() == 0 { it.bytes } else { rows * it.bytes });
        let mut regions = Vec::from_iter(sizes.map(|size| vec![UNWRITTEN; size]));
        let mut set = |place: &Place, row: usize, subtype: &Subtype, value: &Value| {
            let start = row * memory.regions[place.region].stride() + place.offset;
            store(&mut regions[place.region][start..], subtype, value);
        };
        for (index, (parameter, place)) in
            function.parameters().iter().zip(&memory.parameters).enumerate()
        {
            let is_shared = memory.regions[place.region].stride() == 0;
            for row in if is_shared { first..first + 1 } else { 0..rows } {
                set(place, row, &parameter.subtype, &self.rows[row][index]);
            }
        }
        for row in first..end {
            let values = self.outcomes[row].iter().flatten();
            for ((output, place), value) in
                function.outputs().iter().zip(&memory.outputs).zip(values)
            {
                set(place, row, &output.subtype, value);
            }
        }
        regions
    }
}

fn store(bytes: &mut [u8], subtype: &Subtype, value: &Value) {
    let layout = subtype.ty().layout();
    let bits = value.canonical().to_bits(layout).to_le_bytes();
    bytes[..layout.bytes()].copy_from_slice(&bits[..layout.bytes()]);
}

/// Rows of every family, in turn.
pub fn pool(function: &Function, seed: u64) -> Vec<Row> {
    let mut sampler = Sampler::new(function, seed);
    let mut rows =
        Vec::from_iter(Family::ALL.into_iter().flat_map(|it| sampler.rows(it, FAMILY_ROWS)));
    fastrand::Rng::with_seed(seed).shuffle(&mut rows);
    rows
}

/// Whether the interpreter finishes a row like this one, after others like it. This only guides the
/// choice of rows: it takes each sum to be far from its bounds.
fn finishes(plan: &Plan, row: &Row) -> bool {
    let Some(vector) = plan.fast_path().vector() else { return true };
    let lag = vector.block.lag() as usize;
    vector.block.interpret(plan.function(), &mut repeated(plan, vector, row), lag, 1)
}

fn meets_emulators_fault(plan: &Plan, row: &Row) -> bool {
    plan.fast_path().vector().into_iter().flat_map(VectorPlan::tiers).any(|vector| {
        let (block, mut values) = (&vector.block, None);
        block.instructions.iter().enumerate().any(|(index, instruction)| {
            let (LaneOp::MultiplyAdd(_, _, addend), Lane::F64) = (instruction.op, instruction.lane)
            else {
                return false;
            };
            let values = values.get_or_insert_with(|| {
                block.values(plan.function(), &repeated(plan, vector, row), block.lag() as usize, 0)
            });
            emulator::may_lose(
                f64::from_bits(values[addend.0 as usize]),
                f64::from_bits(values[index]),
            )
        })
    })
}

/// The memory of a block in which `row` follows as many copies of itself as the block looks back.
fn repeated(plan: &Plan, vector: &VectorPlan, row: &Row) -> Vec<Vec<u8>> {
    let (function, memory, lag) = (plan.function(), plan.memory(), vector.block.lag() as usize);
    let mut elements = Vec::from_iter(memory.regions.iter().map(|region| vec![0; region.bytes]));
    for ((parameter, place), value) in function.parameters().iter().zip(&memory.parameters).zip(row)
    {
        store(&mut elements[place.region][place.offset..], &parameter.subtype, value);
    }
    let mut regions = Vec::from_iter(elements.iter().map(|element| element.repeat(lag + 1)));
    let shares = vector.accumulators.iter().map(|it| it.shares + it.lane.bytes());
    let mut scratch = vec![0; shares.fold(vector.block.scratch_bytes, u32::max) as usize];
    for accumulator in &vector.accumulators {
        let top_byte = accumulator.lane.bytes() - 1;
        scratch[(accumulator.budget + top_byte) as usize] = 0x40;
        scratch[(accumulator.shares + top_byte) as usize] = 0x20;
    }
    regions.push(scratch);
    regions
}
