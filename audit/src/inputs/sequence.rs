//! Sequences of rows, which share their uniform arguments and hand the state on.
//!
//! Vector code runs only where many rows in turn pass, so a sequence is mostly calm: rows of like
//! magnitudes that do not raise. Hard rows are strewn among them. Some sequences then get another
//! start, from which a sum comes exactly to its bound, or one past it, on some row.

use fixlift_ir::{Function, Mode, NodeId, Op, Value};
use fixlift_lowering::plan::{StateKind, Total};
use num_bigint::BigInt;

use super::{MOST_REPEATS, Row, Sampler, outcome_within};

/// The magnitudes that are tried for some that suit the fast path.
const STARTS: usize = 12;
/// After so many calm rows in turn that raise, one is kept, and the magnitudes change.
const MOST_REJECTED: usize = 4;

/// What the batch loop needs of a sequence to reach its fast path.
#[derive(Clone, Copy)]
pub struct Pace<'a> {
    /// How each state is carried.
    pub kinds: &'a [StateKind],
    /// The rows before the first block.
    pub warm_up_rows: usize,
    /// The rows of a block.
    pub block_rows: usize,
    /// Whether a block finishes on rows like this one.
    pub finishes: &'a dyn Fn(&Row) -> bool,
}

/// Gives `row` the uniform arguments of the row `before` it, and the state after that one, whose
/// `outputs` are `None` if it raised.
pub fn carry(function: &Function, before: &[Value], outputs: Option<&[Value]>, row: &mut [Value]) {
    let mut next = outputs.into_iter().flat_map(|outputs| &outputs[function.results().len()..]);
    for ((parameter, old), argument) in function.parameters().iter().zip(before).zip(row) {
        match parameter.mode {
            Mode::InOut => argument.clone_from(next.next().unwrap_or(old)),
            Mode::Uniform => argument.clone_from(old),
            Mode::In | Mode::Out | Mode::Return => {}
        }
    }
}

impl Sampler<'_> {
    /// A sequence of a few blocks, with some of the `hard` rows in it, or many of those of them that
    /// blocks have `finished`. Only its first row tells the state and the uniform arguments.
    pub fn sequence(&mut self, pace: Pace, hard: &[Row], finished: &[Row]) -> Vec<Row> {
        let span = pace.warm_up_rows + pace.block_rows.max(8);
        let length = self.rng.usize(2 * span..5 * span);
        let (hard, gap) = match self.rng.u8(..6) {
            0 => (&[][..], 1),
            1 | 2 => (hard, 2 * span),
            3 => (hard, 6),
            _ => (finished, 2),
        };
        let (mut bits, mut next) = self.start(pace);
        if self.rng.u8(..4) == 0 {
            self.share(hard, &mut next);
        }
        let (mut rows, mut pending, mut rejected) = (Vec::new(), Vec::new(), 0);
        while rows.len() < length {
            if pending.is_empty() && !hard.is_empty() && self.rng.usize(..gap) == 0 {
                let row = &hard[self.rng.usize(..hard.len())];
                pending = self.leading_to(row, pace.kinds, &bits);
            }
            let is_calm = pending.is_empty();
            let mut row = pending.pop().unwrap_or_else(|| self.row_of(&bits));
            carry(self.function, &next, None, &mut row);
            let outputs = outcome_within(self.function, &row, MOST_REPEATS).and_then(Result::ok);
            if is_calm && outputs.is_none() {
                rejected += 1;
                if rejected < MOST_REJECTED {
                    continue;
                }
                bits = self.calm_magnitudes();
            }
            rejected = 0;
            carry(self.function, &row, outputs.as_deref(), &mut next);
            rows.push(row);
        }
        if self.rng.u8(..3) == 0 {
            self.aim_at_bound(&mut rows, pace.kinds);
        }
        rows
    }

    /// The magnitudes of calm rows, and a first row.
    fn start(&mut self, pace: Pace) -> (Vec<u32>, Row) {
        let mut attempts = 0;
        loop {
            let bits = self.calm_magnitudes();
            let mut row = self.row_of(&bits);
            let is_fresh = self.rng.u8(..3) == 0;
            for (index, state) in self.state_indices().into_iter().zip(self.function.states()) {
                let initial = state.initial_value();
                if is_fresh && state.subtype.contains(&initial) {
                    row[index] = initial;
                }
            }
            attempts += 1;
            if attempts == STARTS || (pace.finishes)(&row) {
                return (bits, row);
            }
        }
    }

    /// Terms must be far smaller than their sum's type for a long run to pass.
    fn calm_magnitudes(&mut self) -> Vec<u32> {
        let halvings = self.rng.u32(..3);
        let magnitudes = self.random_magnitudes().into_iter().zip(self.function.parameters());
        magnitudes
            .map(|(bits, it)| if it.is_state() { bits } else { (bits >> halvings).max(1) })
            .collect()
    }

    /// Gives `first` the state and the uniform arguments of a hard row, where they are valid.
    fn share(&mut self, hard: &[Row], first: &mut Row) {
        let Some(row) = self.rng.choice(hard) else { return };
        for ((parameter, value), argument) in self.function.parameters().iter().zip(row).zip(first)
        {
            if parameter.subtype.ty().holds(value) && parameter.subtype.contains(value) {
                argument.clone_from(value);
            }
        }
    }

    /// `row`, and then backward the rows before it that fill the delay lines as `row` has them.
    fn leading_to(&mut self, row: &Row, kinds: &[StateKind], bits: &[u32]) -> Vec<Row> {
        let mut rows = vec![row.clone()];
        for (index, kind) in self.state_indices().into_iter().zip(kinds) {
            let StateKind::Delay { source, lag } = *kind else { continue };
            let Some(source) = parameter_at(self.function, source) else { continue };
            while rows.len() <= lag as usize {
                rows.push(self.row_of(bits));
            }
            rows[lag as usize][source] = row[index].clone();
        }
        rows
    }

    /// Moves the start of one sum, so that the furthest that it gets in some first rows is its
    /// bound, or next to that.
    fn aim_at_bound(&mut self, rows: &mut [Row], kinds: &[StateKind]) {
        let states = self.state_indices().into_iter().zip(kinds);
        let sums =
            Vec::from_iter(states.filter(|(_, kind)| is_sum(**kind)).map(|(index, _)| index));
        let Some(index) = self.rng.choice(sums) else { return };
        let domain = &self.domains[index];
        let passed =
            rows[..self.rng.usize(1..=rows.len())].iter().map(|it| domain.ordinal(&it[index]));
        let (start, passed) = (domain.ordinal(&rows[0][index]), Vec::from_iter(passed));
        let rise: BigInt = passed.iter().max().unwrap_or(&start) - &start;
        let fall: BigInt = &start - passed.iter().min().unwrap_or(&start);
        let excess = [1, 1, 0, -1][self.rng.usize(..4)];
        let goes_up = if self.rng.u8(..4) == 0 { self.rng.bool() } else { rise >= fall };
        let start =
            if goes_up { &domain.last - rise + excess } else { &domain.first + fall - excess };
        rows[0][index] = domain.value(start);
    }

    /// The place of each state among the parameters.
    fn state_indices(&self) -> Vec<usize> {
        self.function.states().filter_map(|it| parameter_at(self.function, it.node)).collect()
    }
}

fn parameter_at(function: &Function, node: NodeId) -> Option<usize> {
    if let Op::Parameter(index) = function[node].op { Some(index) } else { None }
}

fn is_sum(kind: StateKind) -> bool {
    match kind {
        StateKind::Total(total) | StateKind::Running(total) => {
            matches!(total, Total::Sum | Total::WrappingSum)
        }
        StateKind::Constant | StateKind::Delay { .. } | StateKind::Feedback => false,
    }
}
