//! A compiled function, and the safe way to call it.
#![expect(unsafe_code, reason = "this is where generated code is called")]

use std::fmt;

use fixlift_ir::{Check, Failure, Function, Value};
use fixlift_lowering::entry::{self, Report};
use fixlift_lowering::memory::Memory;
use fixlift_lowering::{Caller, Plan};

use crate::batch::check_count;
use crate::jit::Executable;
use crate::{Batch, CompileError, ShapeError, Target};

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

/// A function as machine code for this machine. Threads can share it; dropping it frees the code.
pub struct Kernel {
    function: Function,
    memory: Memory,
    code: Executable,
}

impl Kernel {
    /// Compiles `function` to code that also checks its arguments against their subtypes.
    pub fn compile(function: &Function, target: &Target) -> Result<Self, CompileError> {
        Self::from_plan(&Plan::for_caller(function, target, Caller::Columns))
    }

    /// Likewise, for batches in which a key picks each row's state.
    pub fn compile_keyed(function: &Function, target: &Target) -> Result<Self, CompileError> {
        Self::from_plan(&Plan::for_caller(function, target, Caller::Keyed))
    }

    /// Compiles a plan as it is.
    ///
    /// # Panics
    ///
    /// If the plan is for C, and C holds its rows otherwise than in a column for each scalar.
    pub fn from_plan(plan: &Plan) -> Result<Self, CompileError> {
        let (function, memory) = (plan.function().clone(), plan.memory().clone());
        assert!(plan.caller() != Caller::C || memory == Memory::new(&function, Caller::Columns));
        let code = Executable::new(entry::reporting_batch(plan), plan.target())?;
        Ok(Self { function, memory, code })
    }

    /// The function that was compiled.
    pub fn function(&self) -> &Function {
        &self.function
    }

    /// Runs the function on each row, and lists those that raise in order. The results of those
    /// rows, and of any after a stop, are left as they were, and they do not change the state.
    pub fn run(
        &self,
        mut batch: Batch,
        on_failure: OnFailure,
    ) -> Result<Vec<RowFailure>, ShapeError> {
        let columns = batch.checked(&self.function, self.memory.is_keyed())?;
        let mut pointers = Vec::from_iter(columns.iter().map(|column| column.start));
        pointers.extend(batch.states.map(|states| states.start()));
        pointers.extend(batch.keys.map(|keys| keys.as_ptr().cast_mut().cast()));
        // SAFETY: the columns, the states and the keys were just checked, and are borrowed for the
        // whole call.
        Ok(unsafe { self.run_unchecked(&pointers, batch.rows, on_failure) })
    }

    /// Runs the function on one row, as [`model::call`](fixlift_ir::model::call) does.
    pub fn call(&self, arguments: &[Value]) -> Result<Result<Vec<Value>, Failure>, ShapeError> {
        check_count(self.function.parameters().len(), arguments.len())?;
        let Memory { regions, parameters, outputs } = &self.memory;
        let mut elements = Vec::from_iter(regions.iter().map(|region| vec![0u8; region.bytes]));
        for ((parameter, argument), place) in
            self.function.parameters().iter().zip(arguments).zip(parameters)
        {
            let ty = parameter.subtype.ty();
            if !ty.holds(argument) || !parameter.subtype.contains(argument) {
                return Ok(Err(Failure { check: Check::Range, node: parameter.node }));
            }
            let bytes = &argument.to_bits(ty.layout()).to_le_bytes()[..ty.layout().bytes()];
            elements[place.region][place.offset..][..bytes.len()].copy_from_slice(bytes);
        }
        let mut key = 0u32;
        let starts = elements.iter_mut().map(|element| element.as_mut_ptr());
        let pointers = Vec::from_iter(starts.chain([(&raw mut key).cast()]));
        // SAFETY: each region has one element, and the one key is zero.
        if let Some(row) = unsafe { self.run_unchecked(&pointers, 1, OnFailure::Stop) }.first() {
            return Ok(Err(row.failure));
        }
        let values = self.function.outputs().iter().zip(outputs).map(|(output, place)| {
            let (layout, mut bytes) = (output.subtype.ty().layout(), [0; 16]);
            bytes[..layout.bytes()]
                .copy_from_slice(&elements[place.region][place.offset..][..layout.bytes()]);
            Value::from_bits(u128::from_le_bytes(bytes), layout)
        });
        Ok(Ok(values.collect()))
    }

    /// # Safety
    ///
    /// `pointers` has one for each region of the memory, to the elements that `rows` rows have in it,
    /// and then one to their keys if the memory is keyed. Each is valid for what the code does there.
    unsafe fn run_unchecked(
        &self,
        pointers: &[*mut u8],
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
            // SAFETY: the code touches only rows `first..rows` of the regions and `reports.len()`
            // reports, whatever the values are, and has no instruction that can fault.
            let count = unsafe {
                entry(pointers.as_ptr(), first, rows, reports.as_mut_ptr(), reports.len())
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

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Kernel").field(&self.function.name()).finish()
    }
}
