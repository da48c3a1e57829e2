//! Cases as the columns of a kernel's batch.

use fixlift_backend::{Batch, OnFailure, RowFailure, ShapeError, States};
use fixlift_ir::{Function, Mode};
use fixlift_runtime::{Buffer, bits_of};

use super::Code;
use super::case::{Case, Compared};

pub(super) struct Columns {
    rows: usize,
    inputs: Vec<Buffer>,
    results: Vec<Buffer>,
}

impl Columns {
    /// The first row gives the uniform arguments.
    pub fn of_bits(function: &Function, rows: &[&[u128]]) -> Self {
        let inputs = function.parameters().iter().enumerate().filter(|(_, it)| !it.is_state());
        let inputs = inputs.map(|(index, input)| {
            let rows = if input.mode == Mode::Uniform { &rows[..1] } else { rows };
            let bits = Vec::from_iter(rows.iter().map(|row| row[index]));
            Buffer::from_bits(input.subtype.ty().layout(), &bits)
        });
        let results = function.results().iter();
        let results = results.map(|it| Buffer::zeroed(it.subtype.ty().layout(), rows.len()));
        Self { rows: rows.len(), inputs: inputs.collect(), results: results.collect() }
    }

    pub fn of_cases(function: &Function, cases: &[&Case]) -> Self {
        let rows = Vec::from_iter(cases.iter().map(|case| &case.bits[..]));
        let results = function.results().iter().enumerate().map(|(index, result)| {
            let bits = Vec::from_iter(cases.iter().map(|case| case.preset(index)));
            Buffer::from_bits(result.subtype.ty().layout(), &bits)
        });
        Self { results: results.collect(), ..Self::of_bits(function, &rows) }
    }

    pub fn run<T>(
        &mut self,
        states: &mut States,
        keys: Option<&[u32]>,
        run: impl FnOnce(Batch) -> Result<T, ShapeError>,
    ) -> T {
        let inputs = Vec::from_iter(self.inputs.iter().map(Buffer::column));
        let mut results = Vec::from_iter(self.results.iter_mut().map(Buffer::column_mut));
        let (rows, states) = (self.rows, Some(states));
        run(Batch { rows, inputs: &inputs, results: &mut results, states, keys })
            .expect("the columns fit")
    }

    /// Compares what a run left, and returns the number of rows up to its stop.
    pub fn compare(
        &self,
        code: Code,
        cases: &[&Case],
        failures: &[RowFailure],
        on_failure: OnFailure,
    ) -> Compared<usize> {
        let results = Vec::from_iter(self.results.iter().map(|it| bits_of(&it.column())));
        let stop = failures.first().filter(|_| on_failure == OnFailure::Stop);
        let reached = stop.map_or(cases.len(), |stop| stop.row + 1);
        let mut failures = failures.iter().peekable();
        for (row, case) in cases.iter().enumerate() {
            let bits = |result: usize| results[result][row];
            match failures.next_if(|it| it.row == row).map(|it| it.failure) {
                Some(failure) => {
                    case.compare_failure(code, Some(failure.check), Some(failure.node))?;
                    case.compare_untouched(code, bits)?;
                }
                None if row < reached => case.compare_results(code, bits)?,
                None => case.compare_untouched(code, bits)?,
            }
        }
        Ok(reached)
    }
}
