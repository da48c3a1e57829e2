//! Rows that have nothing to do with each other.
//!
//! A block that falls back for one row is run again by the scalar code, which would hide a fault
//! in its other rows. So the rows that a block can finish are also run apart from the rest, and
//! each of the rest is run in one lane of a block of those.

use std::collections::BTreeMap;

use fixlift_ir::Mode;

use super::case::{Case, Compared, of_mode};
use super::{Code, Subject, Tally};
use crate::inputs::Row;

impl Subject {
    /// Checks that on each row the chosen result is a permitted one, and that all code delivers it.
    /// Each row has a state of its own.
    ///
    /// # Panics
    ///
    /// Unless each row has, for each parameter, a value that its layout can hold.
    pub fn compare(&self, rows: &[Row]) -> Compared<Tally> {
        let function = self.function();
        let cases = Vec::from_iter(rows.iter().filter_map(|row| Case::new(function, row.clone())));
        cases.iter().try_for_each(Case::compare_with_standard)?;
        cases.iter().filter(|case| case.is_valid()).try_for_each(|it| self.compare_scalar(it))?;
        let mut tally = Tally::of(&cases, rows.len());
        if function.states().next().is_some() {
            cases.iter().try_for_each(|case| self.compare_alone(case))?;
            return Ok(tally);
        }
        let mut runs = BTreeMap::<_, Vec<_>>::new();
        if !self.has_sequences() {
            // A batch of no rows must work too.
            runs.insert(Vec::new(), Vec::new());
        }
        for case in &cases {
            runs.entry(of_mode(function, Mode::Uniform, &case.bits)).or_default().push(case);
        }
        for run in runs.values() {
            tally.in_blocks += self.compare_in_any_order(run)?;
        }
        Ok(tally)
    }

    fn compare_alone(&self, case: &Case) -> Compared {
        match self.kernel.call(&case.row).expect("the row fits the function") {
            Ok(values) => {
                let outputs = self.function().outputs().iter().zip(values);
                let bits = outputs.map(|(it, value)| value.to_bits(it.subtype.ty().layout()));
                case.compare_outputs(Code::Kernel, &Vec::from_iter(bits))?;
            }
            Err(it) => case.compare_failure(Code::Kernel, Some(it.check), Some(it.node))?,
        }
        if case.is_valid() {
            self.compare_batches(&[case])?;
            self.compare_split(&[case])?;
        }
        Ok(())
    }

    /// Returns the number of cases that a block can finish.
    fn compare_in_any_order(&self, run: &[&Case]) -> Compared<u64> {
        let block_rows = self.block_rows();
        let (mut easy, mut hard) = (Vec::new(), Vec::new());
        for some in run.chunks(block_rows) {
            let all_finish = self.blocks_finish(some);
            for &case in some {
                let is_easy = all_finish || self.blocks_finish(&[case]);
                if is_easy { &mut easy } else { &mut hard }.push(case);
            }
        }
        if !easy.is_empty() {
            self.compare_batches(&in_whole_blocks(&easy, block_rows))?;
        }
        for (turn, &case) in hard.iter().enumerate() {
            let neighbour = turn.checked_rem(easy.len()).map_or(case, |index| easy[index]);
            let mut block = vec![neighbour; block_rows];
            block[turn % block_rows] = case;
            self.compare_batches(&block)?;
        }
        self.compare_batches(run)?;
        Ok(easy.len() as u64)
    }

    fn blocks_finish(&self, cases: &[&Case]) -> bool {
        let rows = Vec::from_iter(cases.iter().map(|case| &case.bits[..]));
        let rows = in_whole_blocks(&rows, self.alone_rows);
        self.finished_by_blocks(&[], &rows) == rows.len()
    }
}

fn in_whole_blocks<T: Copy>(rows: &[T], block_rows: usize) -> Vec<T> {
    rows.iter().copied().cycle().take(rows.len().next_multiple_of(block_rows)).collect()
}
