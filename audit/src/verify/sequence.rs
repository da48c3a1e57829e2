//! Rows in order, each from the state that the one before it left.
//!
//! A sequence goes whole through each batch loop. So does each stretch of it that blocks finish,
//! alone, since after a fall back the loop leaves many rows to the scalar code. Then it is cut into
//! pieces, which are shuffled together as the rows of several keys. Totals are also found for parts
//! of both, and merged.

use std::collections::BTreeMap;

use fastrand::Rng;
use fixlift_backend::{Kernel, OnFailure, States, Totals};

use super::case::{Case, Compared};
use super::columns::Columns;
use super::{Code, Mismatch, Subject, Tally};
use crate::inputs::{Row, carry};

const MOST_KEYS: usize = 5;

/// Cases of several keys, in the order of a batch.
struct Keyed<'a> {
    cases: Vec<&'a Case<'a>>,
    keys: Vec<u32>,
    /// The state of each key before its first case.
    states: States,
}

impl Subject {
    /// Checks that all code gives what the plain loop over `rows` gives. The first row has the state
    /// and the uniform arguments. A mismatch names a shorter sequence that has it too, if it can.
    ///
    /// # Panics
    ///
    /// As [`Subject::compare`].
    pub fn compare_sequence(&self, rows: &[Row]) -> Compared<Tally> {
        let cases = self.plain_loop(rows);
        let run = Vec::from_iter(&cases);
        let tally = Tally::of(&cases, rows.len());
        let Some(first) = cases.first() else { return Ok(tally) };
        if States::starting_from(self.function(), &first.state_before()).is_err() {
            // No batch can start from such a state, and the model refuses every row.
            return Ok(tally);
        }
        match self.compare_run(&run) {
            Ok(found) => Ok(Tally { in_blocks: found.in_blocks, merged: found.merged, ..tally }),
            Err(mismatch) => Err(self.shortened(&run, mismatch)),
        }
    }

    fn plain_loop(&self, rows: &[Row]) -> Vec<Case<'_>> {
        let mut cases: Vec<Case> = Vec::new();
        for mut row in rows.iter().cloned() {
            match cases.last() {
                Some(it) => carry(self.function(), &it.row, it.expected.as_deref().ok(), &mut row),
                None => carry(self.function(), &rows[0], None, &mut row),
            }
            cases.extend(Case::new(self.function(), row));
        }
        cases
    }

    fn shortened(&self, mut run: &[&Case], mut mismatch: Box<Mismatch>) -> Box<Mismatch> {
        let mut cut = run.len() / 2;
        while cut > 0 {
            let shorter = [&run[..run.len() - cut], &run[cut..]];
            match shorter.into_iter().find_map(|it| Some((it, self.compare_run(it).err()?))) {
                Some(found) => (run, mismatch) = found,
                None => cut /= 2,
            }
            cut = cut.min(run.len() / 2);
        }
        mismatch.sequence = run.iter().map(|case| case.row.clone()).collect();
        mismatch
    }

    /// Only `in_blocks` and `merged` are counted.
    fn compare_run(&self, run: &[&Case]) -> Compared<Tally> {
        run.iter().filter(|case| case.is_valid()).try_for_each(|it| self.compare_scalar(it))?;
        self.compare_batches(run)?;
        self.between_stops(run, |given| self.compare_kernel(given, OnFailure::Stop))?;
        let in_blocks = self.compare_stretches(run)?;
        Ok(Tally { in_blocks, merged: self.compare_split(run)?, ..Tally::default() })
    }

    /// Splits a run among keys, and into parts. Returns the rows of the parts that merged.
    pub(super) fn compare_split(&self, run: &[&Case]) -> Compared<u64> {
        // The rows alone must repeat a mismatch, so nothing else chooses the keys and the parts.
        let mut rng = Rng::with_seed(run.len() as u64);
        let keyed = self.shuffled(run, &mut rng);
        if let Some(kernel) = &self.keyed {
            keyed.compare_kernel(kernel)?;
        }
        let mut merged = 0;
        if let Some(totals) = &self.totals {
            let (keys, states) = (vec![0; run.len()], self.states_before(run));
            let whole = Keyed { cases: run.to_vec(), keys, states };
            merged = self.compare_parts(totals, Code::Parts, whole, &mut rng)?;
        }
        if let Some(totals) = &self.keyed_totals {
            self.compare_parts(totals, Code::KeyedParts, keyed, &mut rng)?;
        }
        Ok(merged)
    }

    /// Runs each stretch that blocks finish, after its warm-up. Returns the rows in them.
    fn compare_stretches(&self, run: &[&Case]) -> Compared<u64> {
        let (warm_up, mut in_blocks) = (self.warm_up_rows, 0);
        for mut rest in run.split(|case| case.expected.is_err()) {
            while rest.len() >= warm_up + self.alone_rows {
                let bits = Vec::from_iter(rest.iter().map(|case| &case.bits[..]));
                let finished = self.finished_by_blocks(&rest[warm_up].state_before(), &bits);
                if finished > 0 {
                    self.compare_batches(&rest[..warm_up + finished])?;
                }
                in_blocks += finished as u64;
                rest = &rest[finished.max(self.alone_rows.div_ceil(4))..];
            }
        }
        Ok(in_blocks)
    }

    /// Gives each piece of `run` a key, and deals the pieces together in short bursts.
    fn shuffled<'a>(&self, run: &[&'a Case<'a>], rng: &mut Rng) -> Keyed<'a> {
        let mut pieces = Vec::from_iter(run.chunks(run.len().div_ceil(rng.usize(2..=MOST_KEYS))));
        let mut states = self.states_before(run);
        states.resize(pieces.len());
        for (key, piece) in pieces.iter().enumerate() {
            states.set(key, &piece[0].state_before()).expect("the model's states are valid");
        }
        let (mut cases, mut keys) = (Vec::new(), Vec::new());
        while cases.len() < run.len() {
            let key = rng.usize(..pieces.len());
            let (burst, rest) = pieces[key].split_at(rng.usize(1..=3).min(pieces[key].len()));
            cases.extend(burst);
            keys.resize(cases.len(), key as u32);
            pieces[key] = rest;
        }
        Keyed { cases, keys, states }
    }

    /// Finds the totals of each part as a thread would. A part that is refused would go to the
    /// kernel, so the model stands in for that. Returns the rows of the parts that merged.
    fn compare_parts(
        &self,
        totals: &Totals,
        code: Code,
        all: Keyed,
        rng: &mut Rng,
    ) -> Compared<u64> {
        let Keyed { cases, keys, states: mut whole } = all;
        let (initial, length) = (cases[0].state_before(), cases.len().div_ceil(rng.usize(1..=4)));
        let mut merged = 0;
        for (cases, keys) in cases.chunks(length).zip(keys.chunks(length)) {
            let mut met = keys.to_vec();
            met.sort_unstable_by(|left, right| right.cmp(left));
            met.dedup();
            let own = keys.iter().map(|key| met.partition_point(|other| other > key) as u32);
            let own = Vec::from_iter(own);
            let mut part = totals.start(&initial);
            part.resize(met.len());

            let on_failure = if rng.u8(..4) == 0 { OnFailure::Stop } else { OnFailure::Continue };
            let mut columns = Columns::of_cases(self.function(), cases);
            let own = (code == Code::KeyedParts).then_some(&own[..]);
            if let Some(failures) = columns.run(&mut part, own, |it| totals.run(it, on_failure))
                && totals.merge(&mut whole, &part, &met)
            {
                let reached = columns.compare(code, cases, &failures, on_failure)?;
                compare_states(code, &cases[..reached], keys, &whole)?;
                merged += reached as u64;
            }
            for (key, case) in last_of_each_key(cases, keys) {
                whole.set(key, &case.state_after()).expect("the model's states are valid");
            }
        }
        Ok(merged)
    }
}

impl Keyed<'_> {
    fn compare_kernel(&self, kernel: &Kernel) -> Compared {
        for on_failure in [OnFailure::Continue, OnFailure::Stop] {
            let mut states = self.states.clone();
            let mut columns = Columns::of_cases(kernel.function(), &self.cases);
            let failures =
                columns.run(&mut states, Some(&self.keys), |it| kernel.run(it, on_failure));
            let reached = columns.compare(Code::Keyed, &self.cases, &failures, on_failure)?;
            compare_states(Code::Keyed, &self.cases[..reached], &self.keys, &states)?;
        }
        Ok(())
    }
}

fn compare_states(code: Code, cases: &[&Case], keys: &[u32], states: &States) -> Compared {
    let mut last = last_of_each_key(cases, keys);
    last.try_for_each(|(key, case)| case.compare_state(code, |state| states.bits(key, state)))
}

fn last_of_each_key<'a, 'f>(
    cases: &[&'a Case<'f>],
    keys: &[u32],
) -> impl Iterator<Item = (usize, &'a Case<'f>)> {
    let mut last = BTreeMap::new();
    last.extend(keys.iter().zip(cases).map(|(&key, &case)| (key as usize, case)));
    last.into_iter()
}
