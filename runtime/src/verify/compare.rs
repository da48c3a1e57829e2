//! Runs some rows through each piece of a function's machine code.
//!
//! A block that is in doubt for one row is run again by the scalar code, which would hide a fault
//! in its other rows. So besides the rows as they come, each is also tried in blocks of its own.

use std::fmt;
use std::ops::{AddAssign, Range};

use fixlift_backend::{CompileError, Entries, Kernel, OnFailure, Target};
use fixlift_ir::inputs::Row;
use fixlift_ir::model::{self, Permitted};
use fixlift_ir::{Check, Failure, Function, Layout, NodeId, Op, Value};
use fixlift_lowering::plan::{Arguments, Plan};

use super::cells::Cells;

/// No batch loop has longer blocks.
const LONGEST_BLOCK: usize = 64;

/// A piece of machine code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    /// The scalar entry of an object file.
    Scalar,
    /// The batch entry of an object file.
    Batch,
    /// The batch loop of a [`Kernel`], which also checks arguments and names the failing node.
    Kernel,
}

/// What was found in place of the model's chosen result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Found {
    /// The code delivered this.
    Result(Code, Value),
    /// The code raised. Only some code tells of the check, or of the node.
    Raised(Code, Option<Check>, Option<NodeId>),
    /// The chosen result itself is not among these.
    NotPermitted(Permitted),
}

/// A row on which something is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The arguments.
    pub row: Row,
    /// The model's chosen result.
    pub expected: Result<Value, Failure>,
    /// What disagrees with it.
    pub found: Found,
}

/// What became of the rows, all of which agreed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// All rows.
    pub rows: u64,
    /// Those with valid arguments that raised.
    pub raised: u64,
    /// Those with an argument outside its subtype.
    pub refused: u64,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.rows += other.rows;
        self.raised += other.raised;
        self.refused += other.refused;
    }
}

/// All the machine code that is made for one function.
pub struct Subject {
    kernel: Kernel,
    entries: Entries,
}

/// A row with the model's outcome.
struct Case<'a> {
    row: &'a Row,
    bits: Vec<u128>,
    expected: Result<Value, Failure>,
    /// Whether each argument lies in its subtype, as the entries of an object require.
    is_valid: bool,
}

type Compared<T = ()> = Result<T, Box<Mismatch>>;

impl Subject {
    /// Compiles `function` as `eval` does, and as `build` does.
    pub fn compile(function: &Function, target: &Target) -> Result<Self, CompileError> {
        let checked = Plan::with_arguments(function, target, Arguments::Checked);
        Self::from_plans(&checked, &Plan::new(function, target))
    }

    /// Compiles two plans of one function, of which the first checks its arguments.
    pub fn from_plans(checked: &Plan, trusting: &Plan) -> Result<Self, CompileError> {
        Ok(Self { kernel: Kernel::from_plan(checked)?, entries: Entries::from_plan(trusting)? })
    }

    fn function(&self) -> &Function {
        self.kernel.function()
    }

    /// Checks that on each row the chosen result is a permitted one, and that all code delivers it.
    ///
    /// # Panics
    ///
    /// Unless each row has, for each parameter, a value that its layout can hold.
    pub fn compare(&self, rows: &[Row]) -> Compared<Tally> {
        let cases = rows.iter().map(|row| self.case(row)).collect::<Compared<Vec<_>>>()?;
        for case in cases.iter().filter(|case| case.is_valid) {
            match self.entries.call(case.row).expect("the row fits the function") {
                Ok(value) => case.compare_result(Code::Scalar, value)?,
                Err(check) => case.compare_failure(Code::Scalar, Some(check), None)?,
            }
        }
        self.compare_alone(&cases)?;
        let passing: Vec<_> = cases.iter().filter(|case| case.expected.is_ok()).collect();
        self.compare_together(&passing)?;
        self.compare_together(&cases.iter().collect::<Vec<_>>())?;

        let refused = cases.iter().filter(|case| !case.is_valid).count() as u64;
        let rows = cases.len() as u64;
        Ok(Tally { rows, raised: rows - passing.len() as u64 - refused, refused })
    }

    fn case<'a>(&self, row: &'a Row) -> Compared<Case<'a>> {
        let function = self.function();
        let expected = model::evaluate(function, row);
        let is_parameter =
            |failure: &Failure| matches!(function[failure.node].op, Op::Parameter(_));
        let bits = self.layouts().zip(row).map(|(layout, value)| value.to_bits(layout)).collect();
        let is_valid = !expected.as_ref().is_err_and(is_parameter);
        let case = Case { row, bits, expected, is_valid };
        let permitted = model::permitted(function, row);
        match permitted.contains(&case.expected) {
            true => Ok(case),
            false => Err(case.mismatch(Found::NotPermitted(permitted))),
        }
    }

    fn layouts(&self) -> impl Iterator<Item = Layout> {
        self.function().parameters().iter().map(|parameter| parameter.subtype.ty().layout())
    }

    /// Each case fills a block, and then takes one lane in a block of the least passing case.
    fn compare_alone(&self, cases: &[Case]) -> Compared {
        let (mut own, mut shared) =
            (Batch::new(self, LONGEST_BLOCK), Batch::new(self, LONGEST_BLOCK));
        let passing = cases.iter().filter(|case| case.expected.is_ok());
        let background = passing.min_by_key(|case| case.magnitude());
        background.iter().for_each(|background| shared.fill(0..LONGEST_BLOCK, background));
        for (case, lane) in cases.iter().zip((0..LONGEST_BLOCK).cycle()) {
            own.fill(0..LONGEST_BLOCK, case);
            own.compare_until_failure(if case.expected.is_ok() { lane } else { 0 }, case, case)?;
            if let Some(background) = background {
                shared.fill(lane..lane + 1, case);
                shared.compare_until_failure(lane, case, background)?;
                shared.fill(lane..lane + 1, background);
            }
        }
        Ok(())
    }

    fn compare_together(&self, cases: &[&Case]) -> Compared {
        let mut batch = Batch::of(self, cases);
        let mut failures = batch.run_kernel(OnFailure::Continue).into_iter().peekable();
        for (row, case) in cases.iter().enumerate() {
            match failures.next_if(|(failed, _)| *failed == row) {
                Some((_, it)) => {
                    case.compare_failure(Code::Kernel, Some(it.check), Some(it.node))?
                }
                None => case.compare_result(Code::Kernel, batch.result(row))?,
            }
        }

        let cases: Vec<_> = cases.iter().copied().filter(|case| case.is_valid).collect();
        let mut batch = Batch::of(self, &cases);
        let mut start = 0;
        while start < cases.len() {
            let end = start + batch.run_entry(start);
            (start..end)
                .try_for_each(|row| cases[row].compare_result(Code::Batch, batch.result(row)))?;
            cases.get(end).map_or(Ok(()), |case| case.compare_failure(Code::Batch, None, None))?;
            start = end + 1;
        }
        Ok(())
    }
}

impl Case<'_> {
    fn mismatch(&self, found: Found) -> Box<Mismatch> {
        Box::new(Mismatch { row: self.row.clone(), expected: self.expected.clone(), found })
    }

    fn compare_result(&self, code: Code, value: Value) -> Compared {
        match self.expected.as_ref() == Ok(&value) {
            true => Ok(()),
            false => Err(self.mismatch(Found::Result(code, value))),
        }
    }

    fn compare_failure(&self, code: Code, check: Option<Check>, node: Option<NodeId>) -> Compared {
        let agrees = self.expected.as_ref().is_err_and(|expected| {
            check.is_none_or(|it| it == expected.check) && node.is_none_or(|it| it == expected.node)
        });
        if agrees { Ok(()) } else { Err(self.mismatch(Found::Raised(code, check, node))) }
    }

    /// The bits of the greatest count among the arguments and the result.
    fn magnitude(&self) -> Option<u64> {
        self.row.iter().chain(&self.expected).filter_map(Value::count).map(|it| it.bits()).max()
    }
}

/// Columns for a subject's code.
struct Batch<'a> {
    subject: &'a Subject,
    arguments: Vec<Cells>,
    results: Cells,
    result_layout: Layout,
    rows: usize,
}

impl<'a> Batch<'a> {
    fn new(subject: &'a Subject, rows: usize) -> Self {
        let arguments = subject.layouts().map(|layout| Cells::zeroed(layout, rows)).collect();
        let result_layout = subject.function().result_subtype().ty().layout();
        Self {
            subject,
            arguments,
            results: Cells::zeroed(result_layout, rows),
            result_layout,
            rows,
        }
    }

    fn of(subject: &'a Subject, cases: &[&Case]) -> Self {
        let mut batch = Self::new(subject, cases.len());
        cases.iter().enumerate().for_each(|(row, case)| batch.fill(row..row + 1, case));
        batch
    }

    fn fill(&mut self, rows: Range<usize>, case: &Case) {
        for (cells, &bits) in self.arguments.iter_mut().zip(&case.bits) {
            cells.fill(rows.clone(), bits);
        }
    }

    /// Takes a result, and leaves other bits there so that no later run can pass without a store.
    fn result(&mut self, row: usize) -> Value {
        let bits = self.results.bits(row);
        self.results.fill(row..row + 1, !bits);
        Value::from_bits(bits, self.result_layout)
    }

    fn run_kernel(&mut self, on_failure: OnFailure) -> Vec<(usize, Failure)> {
        let columns: Vec<_> = self.arguments.iter().map(|it| it.column(0..self.rows)).collect();
        let failures =
            self.subject.kernel.run(&columns, self.results.column_mut(0..self.rows), on_failure);
        failures.expect("the columns fit").into_iter().map(|it| (it.row, it.failure)).collect()
    }

    fn run_entry(&mut self, start: usize) -> usize {
        let columns: Vec<_> = self.arguments.iter().map(|it| it.column(start..self.rows)).collect();
        let results = self.results.column_mut(start..self.rows);
        self.subject.entries.run(&columns, results).expect("the columns fit")
    }

    /// Compares `case`, which is in row `lane`. All rows before it pass, and hold `other`.
    fn compare_until_failure(&mut self, lane: usize, case: &Case, other: &Case) -> Compared {
        let at = |row| if row == lane { case } else { other };
        match self.run_kernel(OnFailure::Stop).first() {
            Some((row, it)) => {
                at(*row).compare_failure(Code::Kernel, Some(it.check), Some(it.node))?
            }
            None => case.compare_result(Code::Kernel, self.result(lane))?,
        }
        match case.is_valid.then(|| self.run_entry(0)) {
            Some(row) if row < self.rows => at(row).compare_failure(Code::Batch, None, None),
            Some(_) => case.compare_result(Code::Batch, self.result(lane)),
            None => Ok(()),
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Scalar => "the scalar entry",
            Self::Batch => "the batch entry",
            Self::Kernel => "the batch loop of eval",
        })
    }
}
