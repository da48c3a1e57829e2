//! Runs the batches of a file from many threads, with the outcome of one loop over the rows.
//!
//! A batch without state runs at once. One with state waits for its [`Turn`]. Totals run at once, as
//! a part, and only merge in their turn; a part that cannot merge is run again from the true state.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use fixlift_backend::{Column, CompileError, States, Totals};
use fixlift_ir::{Function, Layout, Parameter, Value};
use hashbrown::DefaultHashBuilder;

use super::error::Error;
use super::keys::{Keys, RowKeys, TooManyKeys};
use super::pipeline::{self, Turn, lock};
use crate::{Buffer, Carried, Engine, Evaluator, OnError, Outcomes, Status};

/// With fewer rows than this for each key, merging a part takes longer than running its rows.
const ROWS_PER_MERGED_KEY: usize = 8;
/// The keys whose last states are encoded together.
const KEYS_PER_PIECE: usize = 8192;

pub(super) struct Runner {
    evaluator: Evaluator,
    on_error: OnError,
    totals: Option<Totals>,
    /// `None` if rows have no keys.
    hasher: Option<DefaultHashBuilder>,
    /// `None` if there is no state.
    ledger: Option<Mutex<Ledger>>,
}

/// The state of each key, after the batches that have had their turn.
pub(super) struct Ledger {
    layouts: Vec<Layout>,
    states: States,
    keys: Keys,
}

/// Some rows that have been read.
pub(super) struct Rows<'a> {
    pub(super) columns: &'a [Column<'a>],
    pub(super) statuses: Vec<Status>,
    pub(super) keys: Option<RowKeys>,
    /// Whether their piece has no more.
    pub(super) are_last: bool,
}

/// The row that ends the run.
pub(super) struct Stop {
    pub(super) row: usize,
    pub(super) status: Status,
    /// The state that it met.
    pub(super) state: Vec<Value>,
}

/// The outcomes before the row that ends the run, and that row.
pub(super) type Ran = (Outcomes, Option<Stop>);

impl Runner {
    /// Each state's initial value must lie in its subtype.
    pub(super) fn new(
        function: Function,
        engine: &Engine,
        is_keyed: bool,
        on_error: OnError,
        threads: NonZeroUsize,
    ) -> Result<Self, CompileError> {
        let totals = match engine {
            Engine::Jit(target) if threads.get() > 1 => {
                Totals::compile(&function, target, is_keyed)?
            }
            Engine::Jit(_) | Engine::Model => None,
        };
        let (ledger, mut hasher) = (Ledger::new(&function, is_keyed).map(Mutex::new), None);
        let evaluator = if is_keyed {
            hasher = Some(DefaultHashBuilder::default());
            Evaluator::keyed(function, engine)?
        } else {
            Evaluator::new(function, engine)?
        };
        Ok(Self { evaluator, on_error, totals, hasher, ledger })
    }

    pub(super) fn evaluator(&self) -> &Evaluator {
        &self.evaluator
    }

    /// Whether batches wait for their turn. A piece should then be one batch, since its thread reads
    /// no further while it waits, and keeps the others waiting until it has run its last.
    pub(super) fn takes_turns(&self) -> bool {
        self.ledger.is_some()
    }

    /// An empty list for the keys of a batch, if rows have any.
    pub(super) fn row_keys(&self) -> Option<RowKeys> {
        self.hasher.as_ref().map(RowKeys::new)
    }

    /// # Panics
    ///
    /// If there is no state.
    pub(super) fn ledger(&self) -> MutexGuard<'_, Ledger> {
        lock(self.ledger.as_ref().expect("the job was checked for a state"))
    }

    pub(super) fn run(&self, rows: Rows, turn: Turn) -> Result<Ran, TooManyKeys> {
        if !self.takes_turns() {
            let outcomes = self.evaluator.run(rows.columns, rows.statuses, None);
            return Ok(self.up_to_stop(outcomes, |_| Vec::new()));
        }
        let (part, is_last) = (self.run_part(&rows), rows.are_last);
        turn.wait();
        let ran = self.run_in_turn(rows, part)?;
        if is_last && ran.1.is_none() {
            turn.pass();
        }
        Ok(ran)
    }

    /// The outcomes and the totals of the rows on their own, if they have such.
    fn run_part(&self, rows: &Rows) -> Option<(Outcomes, States)> {
        let totals = self.totals.as_ref()?;
        let distinct = rows.keys.as_ref().map_or(1, RowKeys::distinct);
        if distinct * ROWS_PER_MERGED_KEY > rows.statuses.len() {
            return None;
        }
        let initial = self.evaluator.function().states().map(Parameter::initial_value);
        let mut states = totals.start(&Vec::from_iter(initial));
        states.resize(distinct);
        let keys = rows.keys.as_ref().map(|keys| &keys.numbers[..]);
        let part = Carried { states: &mut states, keys, on_error: self.on_error };
        let outcomes =
            self.evaluator.run_part(totals, rows.columns, rows.statuses.clone(), part)?;
        Some((outcomes, states))
    }

    fn run_in_turn(
        &self,
        rows: Rows,
        part: Option<(Outcomes, States)>,
    ) -> Result<Ran, TooManyKeys> {
        let Ledger { states, keys: known, .. } = &mut *self.ledger();
        let mut numbers = vec![0];
        if let Some(keys) = &rows.keys {
            numbers = known.add(keys)?;
            states.resize(known.len());
        }
        let key_of =
            |row: usize| numbers[rows.keys.as_ref().map_or(0, |it| it.numbers[row] as usize)];
        let outcomes = match (&self.totals, part) {
            (Some(totals), Some((outcomes, part))) if totals.merge(states, &part, &numbers) => {
                outcomes
            }
            _ => {
                let keys =
                    rows.keys.as_ref().map(|it| Vec::from_iter((0..it.numbers.len()).map(key_of)));
                let carried = Carried { states, keys: keys.as_deref(), on_error: self.on_error };
                self.evaluator.run(rows.columns, rows.statuses, Some(carried))
            }
        };
        Ok(self.up_to_stop(outcomes, |row| states.get(key_of(row) as usize)))
    }

    fn up_to_stop(&self, mut outcomes: Outcomes, state_of: impl Fn(usize) -> Vec<Value>) -> Ran {
        let Some(row) = outcomes.first_stop(self.on_error) else { return (outcomes, None) };
        let stop = Stop { row, status: outcomes.statuses[row], state: state_of(row) };
        outcomes.truncate(row);
        (outcomes, Some(stop))
    }
}

impl Ledger {
    fn new(function: &Function, is_keyed: bool) -> Option<Self> {
        function.states().next()?;
        let mut states = States::new(function).expect("the job's initial state was checked");
        if is_keyed {
            states.resize(0);
        }
        let layouts = function.states().map(|state| state.subtype.ty().layout()).collect();
        Some(Self { layouts, states, keys: Keys::default() })
    }

    /// The key that has this number, if rows have keys.
    pub(super) fn key(&self, number: usize) -> &[u8] {
        self.keys.get(number)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &[u8]> + Clone {
        (0..self.keys.len()).map(|number| self.key(number))
    }

    /// Has the states encoded as the results of a row for each key, and written in order.
    pub(super) fn write<T>(
        &self,
        threads: NonZeroUsize,
        encode: impl Fn(Range<usize>, Outcomes) -> Result<T, Error> + Sync,
        mut write: impl FnMut(T) -> Result<(), Error> + Send,
    ) -> Result<(), Error> {
        let count = self.states.keys();
        let work = |first: usize, _: Turn| {
            let keys = first..count.min(first + KEYS_PER_PIECE);
            let column = |(state, &layout): (usize, &Layout)| {
                let bits = keys.clone().map(|key| self.states.bits(key, state));
                Buffer::from_bits(layout, &Vec::from_iter(bits))
            };
            let results = self.layouts.iter().enumerate().map(column).collect();
            encode(keys.clone(), Outcomes { results, statuses: vec![Status::Done; keys.len()] })
        };
        pipeline::run(threads, (0..count).step_by(KEYS_PER_PIECE), work, |encoded| write(encoded?))
    }
}
