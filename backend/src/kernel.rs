//! A compiled function, and the safe way to call it.
#![expect(unsafe_code, reason = "this is where generated code is called")]

use std::fmt;

use fixlift_ir::{Check, Failure, Function, Layout, Value};
use fixlift_lowering::entry::{self, Report};
use fixlift_lowering::plan::{Arguments, Plan};

use crate::column::RawColumn;
use crate::jit::Executable;
use crate::{Column, ColumnMut, CompileError, Target};

/// The failures that one call of the generated code can report.
const REPORTS: usize = 256;

/// The signature of [`entry::reporting_batch`].
type Entry = unsafe extern "C" fn(*const *mut u8, usize, usize, *mut Report, usize) -> usize;

/// What a batch does after a row that raises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OnFailure {
    /// It stops there.
    Stop,
    /// It goes on with the next row.
    Continue,
}

/// A row that raised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RowFailure {
    /// The row's index in the batch.
    pub row: usize,
    /// The first check that failed in it.
    pub failure: Failure,
}

/// Columns or arguments that do not fit the function.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum ShapeError {
    #[error("expected {expected} arguments, found {found}")]
    Count { expected: usize, found: usize },
    #[error("the column for {name} must hold {expected:?}, but holds {found:?}")]
    Layout { name: String, expected: Layout, found: Layout },
    #[error("the column for {name} has {found} rows, but the result's has {expected}")]
    Rows { name: String, expected: usize, found: usize },
}

/// A function as machine code for this machine. Threads can share it; dropping it frees the code.
pub struct Kernel {
    function: Function,
    code: Executable,
}

impl Kernel {
    /// Compiles `function` to code that also checks its arguments against their subtypes.
    pub fn compile(function: &Function, target: &Target) -> Result<Self, CompileError> {
        Self::from_plan(&Plan::with_arguments(function, target, Arguments::Checked))
    }

    /// Compiles a plan as it is.
    pub fn from_plan(plan: &Plan) -> Result<Self, CompileError> {
        let code = Executable::new(entry::reporting_batch(plan), plan.target())?;
        Ok(Self { function: plan.function().clone(), code })
    }

    /// The function that was compiled.
    pub fn function(&self) -> &Function {
        &self.function
    }

    /// Runs the function on each row, and lists those that raise in order. The results of those
    /// rows, and of any after a stop, are left as they were.
    pub fn run(
        &self,
        arguments: &[Column],
        mut result: ColumnMut,
        on_failure: OnFailure,
    ) -> Result<Vec<RowFailure>, ShapeError> {
        check_count(&self.function, arguments.len())?;
        let columns: Vec<_> =
            arguments.iter().map(|column| column.raw()).chain([result.raw()]).collect();
        let rows = check_columns(&self.function, &columns)?;
        let starts: Vec<_> = columns.iter().map(|column| column.start).collect();
        // SAFETY: the columns were just checked, and are borrowed for the whole call.
        Ok(unsafe { self.run_unchecked(&starts, rows, on_failure) })
    }

    /// Runs the function on one row.
    pub fn call(&self, arguments: &[Value]) -> Result<Result<Value, Failure>, ShapeError> {
        check_count(&self.function, arguments.len())?;
        // Any value fits a cell, and lies at its start on a little-endian machine.
        let mut cells = vec![0u128; arguments.len() + 1];
        for ((cell, argument), parameter) in
            cells.iter_mut().zip(arguments).zip(self.function.parameters())
        {
            let ty = parameter.subtype.ty();
            if !ty.holds(argument) {
                return Ok(Err(Failure { check: Check::Range, node: parameter.node }));
            }
            *cell = argument.to_bits(ty.layout());
        }
        let starts: Vec<_> = cells.iter_mut().map(|cell| std::ptr::from_mut(cell).cast()).collect();
        // SAFETY: each column is one cell, which is large and aligned enough for any layout.
        let failures = unsafe { self.run_unchecked(&starts, 1, OnFailure::Stop) };
        Ok(match failures.first() {
            Some(row) => Err(row.failure),
            None => Ok(Value::from_bits(
                cells[arguments.len()],
                self.function.result_subtype().ty().layout(),
            )),
        })
    }

    /// # Safety
    ///
    /// `columns` has a pointer for each parameter and then one for the result, each to `rows`
    /// elements of its layout. The last must be valid for writes, and the others for reads.
    unsafe fn run_unchecked(
        &self,
        columns: &[*mut u8],
        rows: usize,
        on_failure: OnFailure,
    ) -> Vec<RowFailure> {
        // SAFETY: the code was built with this signature and the host's calling convention.
        let entry = unsafe { std::mem::transmute::<*const u8, Entry>(self.code.entry()) };
        let mut reports =
            vec![
                Report::default();
                if on_failure == OnFailure::Stop { 1 } else { rows.clamp(1, REPORTS) }
            ];
        let mut failures: Vec<RowFailure> = Vec::new();
        loop {
            let first = failures.last().map_or(0, |last| last.row + 1);
            // SAFETY: the code touches only rows `first..rows` of the columns and `reports.len()`
            // reports, whatever the values are, and has no instruction that can fault.
            let count = unsafe {
                entry(columns.as_ptr(), first, rows, reports.as_mut_ptr(), reports.len())
            };
            let decode = |report: &Report| RowFailure {
                row: report.row(),
                failure: report.failure(&self.function),
            };
            failures.extend(reports[..count].iter().map(decode));
            if count < reports.len() || on_failure == OnFailure::Stop {
                return failures;
            }
        }
    }
}

pub(crate) fn check_count(function: &Function, found: usize) -> Result<(), ShapeError> {
    let expected = function.parameters().len();
    if found == expected { Ok(()) } else { Err(ShapeError::Count { expected, found }) }
}

/// The number of rows, if the columns of the arguments and the result fit the function.
pub(crate) fn check_columns(
    function: &Function,
    columns: &[RawColumn],
) -> Result<usize, ShapeError> {
    let rows = columns[columns.len() - 1].rows;
    let parameters =
        function.parameters().iter().map(|parameter| (parameter.name.as_str(), &parameter.subtype));
    for ((name, subtype), column) in
        parameters.chain([("the result", function.result_subtype())]).zip(columns)
    {
        let expected = subtype.ty().layout();
        if column.layout != expected {
            return Err(ShapeError::Layout {
                name: name.to_owned(),
                expected,
                found: column.layout,
            });
        }
        if column.rows != rows {
            return Err(ShapeError::Rows {
                name: name.to_owned(),
                expected: rows,
                found: column.rows,
            });
        }
    }
    Ok(rows)
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Kernel").field(&self.function.name()).finish()
    }
}
