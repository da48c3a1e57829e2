//! Runs some rows through each piece of a function's machine code.
//!
//! A block that falls back for one row is run again by the scalar code, which would hide a fault
//! in its other rows. So the rows that a block can finish are also run apart from the rest, and
//! each of the rest is run in one lane of a block of those.

use fixlift_backend::{
    Arrays, Batch, CompileError, Entries, Kernel, OnFailure, RowFailure, Target,
};
use fixlift_ir::{Check, Failure, Function, Layout, NodeId, Op, Value, model};
use fixlift_lowering::{Caller, Plan};
use fixlift_runtime::{Buffer, bits_of};

use super::{Code, Found, Mismatch, Tally};
use crate::inputs::Row;

/// All the machine code that is made for one function.
pub struct Subject {
    kernel: Kernel,
    entries: Entries,
    /// The kernel, but with code for one row that always raises. What it finishes, its block did.
    block_alone: Kernel,
    alone_rows: usize,
    /// The longer of the two batch loops' blocks.
    block_rows: usize,
}

/// A row with the model's outcome.
struct Case<'a> {
    row: &'a Row,
    bits: Vec<u128>,
    expected: Result<Value, Failure>,
    expected_bits: Option<u128>,
    /// Whether each argument lies in its subtype, as the entries of an object require.
    is_valid: bool,
}

type Compared<T = ()> = Result<T, Box<Mismatch>>;

impl Subject {
    /// Compiles `function` as `eval` does, and as `build` does.
    pub fn compile(function: &Function, target: &Target) -> Result<Self, CompileError> {
        let checked = Plan::for_caller(function, target, Caller::Columns);
        Self::from_plans(&checked, &Plan::new(function, target))
    }

    /// Compiles two plans of one function, of which the first checks its arguments.
    pub fn from_plans(checked: &Plan, trusting: &Plan) -> Result<Self, CompileError> {
        Ok(Self {
            kernel: Kernel::from_plan(checked)?,
            entries: Entries::from_plan(trusting)?,
            block_alone: Kernel::from_plan(&checked.fast_path_alone())?,
            alone_rows: checked.fast_path().rows() as usize,
            block_rows: checked.fast_path().rows().max(trusting.fast_path().rows()) as usize,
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

    /// Whether the batch loop's block computes `row` without falling back.
    pub fn block_finishes(&self, row: &Row) -> bool {
        self.blocks_finish(&[&self.bits(row)])
    }

    fn blocks_finish(&self, rows: &[&[u128]]) -> bool {
        let rows = in_whole_blocks(rows, self.alone_rows);
        let mut results = Buffer::zeroed(self.result_layout(), rows.len());
        run(&self.block_alone, &self.columns(&rows), &mut results, OnFailure::Stop).is_empty()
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
                Ok(bits) => case.compare_bits(Code::Scalar, bits[0], self.result_layout())?,
                Err(check) => case.compare_failure(Code::Scalar, Some(check), None)?,
            }
        }
        let (mut easy, mut hard) = (Vec::new(), Vec::new());
        for some in cases.chunks(self.block_rows) {
            let all_finish =
                self.blocks_finish(&Vec::from_iter(some.iter().map(|it| &it.bits[..])));
            for case in some {
                let is_easy = all_finish || self.blocks_finish(&[&case.bits]);
                if is_easy { &mut easy } else { &mut hard }.push(case);
            }
        }
        self.compare_batch(&in_whole_blocks(&easy, self.block_rows))?;
        for (turn, &case) in hard.iter().enumerate() {
            let neighbour = turn.checked_rem(easy.len()).map_or(case, |index| easy[index]);
            let mut block = vec![neighbour; self.block_rows];
            block[turn % self.block_rows] = case;
            self.compare_batch(&block)?;
        }
        self.compare_batch(&Vec::from_iter(&cases))?;

        let count = |is_so: fn(&&Case) -> bool| cases.iter().filter(is_so).count() as u64;
        Ok(Tally {
            rows: cases.len() as u64,
            raised: count(|case| case.is_valid && case.expected.is_err()),
            refused: count(|case| !case.is_valid),
            in_blocks: easy.len() as u64,
        })
    }

    fn case<'a>(&self, row: &'a Row) -> Compared<Case<'a>> {
        let function = self.function();
        let expected = model::evaluate(function, row);
        let is_parameter =
            |failure: &Failure| matches!(function[failure.node].op, Op::Parameter(_));
        let case = Case {
            row,
            bits: self.bits(row),
            expected_bits: expected
                .as_ref()
                .ok()
                .map(|it| it.canonical().to_bits(self.result_layout())),
            is_valid: !expected.as_ref().is_err_and(is_parameter),
            expected,
        };
        let permitted = model::permitted(function, row);
        match permitted.contains(&case.expected) {
            true => Ok(case),
            false => Err(case.mismatch(Found::NotPermitted(permitted))),
        }
    }

    fn compare_batch(&self, cases: &[&Case]) -> Compared {
        let (columns, mut results) = self.buffers(cases);
        let failures = run(&self.kernel, &columns, &mut results, OnFailure::Continue);
        let mut failures = failures.into_iter().peekable();
        for (row, (case, bits)) in cases.iter().zip(bits_of(&results.column())).enumerate() {
            match failures.next_if(|it| it.row == row).map(|it| it.failure) {
                Some(it) => case.compare_failure(Code::Kernel, Some(it.check), Some(it.node))?,
                None => case.compare_bits(Code::Kernel, bits, self.result_layout())?,
            }
        }
        self.compare_entry(&Vec::from_iter(cases.iter().copied().filter(|case| case.is_valid)))
    }

    /// The batch entry stops at a row that raises, and is called again for those after it.
    fn compare_entry(&self, mut cases: &[&Case]) -> Compared {
        while !cases.is_empty() {
            let passing = cases.iter().take_while(|case| case.expected.is_ok()).count();
            // Two blocks beyond the stop show as much as all the rest, and keep this linear.
            let given = &cases[..cases.len().min(passing + 2 * self.block_rows)];
            let mut arrays = Arrays::new(self.function(), given.len());
            for (row, case) in given.iter().enumerate() {
                for (parameter, &bits) in case.bits.iter().enumerate() {
                    arrays.set_argument(parameter, row, bits);
                }
                arrays.set_output(0, row, !case.expected_bits.unwrap_or(0));
            }
            let finished = self.entries.run(&mut arrays);
            for (row, case) in given.iter().enumerate().take(finished) {
                case.compare_bits(Code::Batch, arrays.output(0, row), self.result_layout())?;
            }
            given.get(finished).map_or(Ok(()), |it| it.compare_failure(Code::Batch, None, None))?;
            cases = cases.get(finished + 1..).unwrap_or_default();
        }
        Ok(())
    }

    /// The columns of the arguments, and one of wrong results, so that no row passes without a store.
    fn buffers(&self, cases: &[&Case]) -> (Vec<Buffer>, Buffer) {
        let rows: Vec<_> = cases.iter().map(|case| &case.bits[..]).collect();
        let wrong: Vec<_> = cases.iter().map(|case| !case.expected_bits.unwrap_or(0)).collect();
        (self.columns(&rows), Buffer::from_bits(self.result_layout(), &wrong))
    }

    fn columns(&self, rows: &[&[u128]]) -> Vec<Buffer> {
        let column = |(index, layout): (usize, Layout)| {
            Buffer::from_bits(layout, &Vec::from_iter(rows.iter().map(|row| row[index])))
        };
        self.layouts().enumerate().map(column).collect()
    }

    fn bits(&self, row: &Row) -> Vec<u128> {
        self.layouts().zip(row).map(|(layout, value)| value.to_bits(layout)).collect()
    }

    fn layouts(&self) -> impl Iterator<Item = Layout> {
        self.function().parameters().iter().map(|parameter| parameter.subtype.ty().layout())
    }

    fn result_layout(&self) -> Layout {
        self.function().result_subtype().ty().layout()
    }
}

fn in_whole_blocks<T: Copy>(rows: &[T], block_rows: usize) -> Vec<T> {
    rows.iter().copied().cycle().take(rows.len().next_multiple_of(block_rows)).collect()
}

fn run(
    kernel: &Kernel,
    columns: &[Buffer],
    results: &mut Buffer,
    on_failure: OnFailure,
) -> Vec<RowFailure> {
    let columns: Vec<_> = columns.iter().map(Buffer::column).collect();
    kernel
        .run(Batch::new(&columns, &mut [results.column_mut()]), on_failure)
        .expect("the columns fit")
}

impl Case<'_> {
    fn mismatch(&self, found: Found) -> Box<Mismatch> {
        Box::new(Mismatch { row: self.row.clone(), expected: self.expected.clone(), found })
    }

    fn compare_bits(&self, code: Code, bits: u128, layout: Layout) -> Compared {
        let used = u128::MAX >> (128 - layout.bits());
        if self.expected_bits.is_some_and(|expected| (expected ^ bits) & used == 0) {
            return Ok(());
        }
        Err(self.mismatch(Found::Result(code, Value::from_bits(bits, layout))))
    }

    fn compare_failure(&self, code: Code, check: Option<Check>, node: Option<NodeId>) -> Compared {
        let agrees = self.expected.as_ref().is_err_and(|expected| {
            check.is_none_or(|it| it == expected.check) && node.is_none_or(|it| it == expected.node)
        });
        if agrees { Ok(()) } else { Err(self.mismatch(Found::Raised(code, check, node))) }
    }
}
