//! Each piece of a subprogram's machine code, and how a run of cases goes through it.
//!
//! In a *run* all cases have the same uniform arguments, and each has the state that the one before
//! it left.

use fixlift_backend::{Arrays, CompileError, Entries, Kernel, OnFailure, States, Target, Totals};
use fixlift_ir::{Function, Mode, Value};
use fixlift_lowering::plan::StateKind;
use fixlift_lowering::{Caller, Plan};

use super::Code;
use super::case::{Case, Compared, UNTOUCHED, bits_of_row, of_mode};
use super::columns::Columns;
use crate::inputs::{Row, SEARCHED_REPEATS, outcome_within};

/// All the machine code that is made for one subprogram.
pub struct Subject {
    pub(super) kernel: Kernel,
    pub(super) entries: Entries,
    /// The kernel for a state for each key, if there is state.
    pub keyed: Option<Kernel>,
    /// The code for a part of the rows, if all states are totals or constants.
    pub totals: Option<Totals>,
    /// Likewise, with keys.
    pub keyed_totals: Option<Totals>,
    /// The kernel, but with code for one row that always raises. What it finishes, its block did.
    block_alone: Kernel,
    /// The rows of the kernel's block, and those that must pass before the first.
    pub(super) alone_rows: usize,
    pub(super) warm_up_rows: usize,
    /// The longer of the two batch loops' blocks.
    block_rows: usize,
    pub(super) kinds: Vec<StateKind>,
}

impl Subject {
    /// Compiles `function` as `eval` does, and as `build` does.
    pub fn compile(function: &Function, target: &Target) -> Result<Self, CompileError> {
        let checked = Plan::for_caller(function, target, Caller::Columns);
        Self::from_plans(&checked, &Plan::new(function, target))
    }

    /// Compiles two plans of one function, of which the first checks its arguments.
    pub fn from_plans(checked: &Plan, trusting: &Plan) -> Result<Self, CompileError> {
        let (function, target) = (checked.function(), checked.target());
        let keyed = function.states().next().map(|_| Kernel::compile_keyed(function, target));
        Ok(Self {
            kernel: Kernel::from_plan(checked)?,
            entries: Entries::from_plan(trusting)?,
            keyed: keyed.transpose()?,
            totals: Totals::compile(function, target, false)?,
            keyed_totals: Totals::compile(function, target, true)?,
            block_alone: Kernel::from_plan(&checked.fast_path_alone())?,
            alone_rows: checked.fast_path().rows() as usize,
            warm_up_rows: checked.warm_up_rows() as usize,
            block_rows: checked.fast_path().rows().max(trusting.fast_path().rows()) as usize,
            kinds: checked.state_kinds().to_vec(),
        })
    }

    /// The function that was compiled.
    pub fn function(&self) -> &Function {
        self.kernel.function()
    }

    /// The rows in a block of the batch loop.
    pub fn block_rows(&self) -> usize {
        self.block_rows
    }

    /// Whether the rows of a batch have a state or a uniform argument in common.
    pub fn has_sequences(&self) -> bool {
        self.function().parameters().iter().any(|parameter| parameter.mode != Mode::In)
    }

    /// Whether the batch loop's block computes `row`, in each lane, without falling back. A row
    /// with long loops is not tried.
    pub fn block_finishes(&self, row: &Row) -> bool {
        let function = self.function();
        if function.has_loops() && outcome_within(function, row, SEARCHED_REPEATS).is_none() {
            return false;
        }
        let bits = bits_of_row(function, row);
        let rows = vec![&bits[..]; self.warm_up_rows + self.alone_rows];
        self.finished_by_blocks(&of_mode(function, Mode::InOut, row), &rows) > 0
    }

    /// How many of the `rows` after the warm-up the blocks finish, from `state`, before one falls back.
    pub(super) fn finished_by_blocks(&self, state: &[Value], rows: &[&[u128]]) -> usize {
        let Ok(mut states) = States::starting_from(self.function(), state) else { return 0 };
        let mut columns = Columns::of_bits(self.function(), rows);
        let failures =
            columns.run(&mut states, None, |it| self.block_alone.run(it, OnFailure::Stop));
        failures.first().map_or(rows.len(), |stop| stop.row) - self.warm_up_rows
    }

    /// The state before a run, which must lie in its subtypes.
    pub(super) fn states_before(&self, run: &[&Case]) -> States {
        let state = run.first().map_or(Vec::new(), |case| case.state_before());
        States::starting_from(self.function(), &state).expect("the state is valid")
    }

    pub(super) fn compare_scalar(&self, case: &Case) -> Compared {
        match self.entries.call(&case.row).expect("the row fits the function") {
            Ok(bits) => case.compare_outputs(Code::Scalar, &bits),
            Err(check) => case.compare_failure(Code::Scalar, Some(check), None),
        }
    }

    /// Compares the kernel, which goes on after a failure, and the batch entry.
    pub(super) fn compare_batches(&self, run: &[&Case]) -> Compared {
        self.compare_kernel(run, OnFailure::Continue)?;
        let valid = Vec::from_iter(run.iter().copied().filter(|case| case.is_valid()));
        self.between_stops(&valid, |given| self.compare_entry(given))
    }

    /// Calls code that stops at a row that raises, and again for the rows after it. `compare`
    /// returns the number of rows up to its stop.
    pub(super) fn between_stops(
        &self,
        mut run: &[&Case],
        compare: impl Fn(&[&Case]) -> Compared<usize>,
    ) -> Compared {
        while !run.is_empty() {
            let passing = run.iter().take_while(|case| case.expected.is_ok()).count();
            // Two blocks beyond the stop show as much as all the rest, and keep this linear.
            run = &run[compare(&run[..run.len().min(passing + 2 * self.block_rows)])?..];
        }
        Ok(())
    }

    pub(super) fn compare_kernel(&self, run: &[&Case], on_failure: OnFailure) -> Compared<usize> {
        let mut states = self.states_before(run);
        let mut columns = Columns::of_cases(self.function(), run);
        let failures = columns.run(&mut states, None, |it| self.kernel.run(it, on_failure));
        let reached = columns.compare(Code::Kernel, run, &failures, on_failure)?;
        if let Some(last) = run[..reached].last() {
            last.compare_state(Code::Kernel, |state| states.bits(0, state))?;
        }
        Ok(reached)
    }

    fn compare_entry(&self, run: &[&Case]) -> Compared<usize> {
        let results = self.function().results().len();
        let mut arrays = Arrays::new(self.function(), run.len());
        arrays.fill(UNTOUCHED);
        // All rows have the one element of a state, so the first is written last.
        for (row, case) in run.iter().enumerate().rev() {
            for (parameter, &bits) in case.bits.iter().enumerate() {
                arrays.set_argument(parameter, row, bits);
            }
            (0..results).for_each(|result| arrays.set_output(result, row, case.preset(result)));
        }
        let finished = self.entries.run(&mut arrays);
        for (row, case) in run.iter().enumerate() {
            let bits = |result| arrays.output(result, row);
            if row < finished {
                case.compare_results(Code::Batch, bits)?;
                continue;
            }
            if row == finished {
                case.compare_failure(Code::Batch, None, None)?;
            }
            case.compare_untouched(Code::Batch, bits)?;
        }
        let reached = run.len().min(finished + 1);
        run[reached - 1].compare_state(Code::Batch, |state| arrays.output(results + state, 0))?;
        Ok(reached)
    }
}
