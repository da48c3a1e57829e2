//! The two entries that an object file exports, loaded into memory so that they can be verified.
#![expect(unsafe_code, reason = "this is where generated code is called")]

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, Signature, types};
use fixlift_ir::{Check, Function, Value};
use fixlift_lowering::Plan;
use fixlift_lowering::entry::{self, Emitted};

use crate::jit::Executable;
use crate::kernel::{check_columns, check_count};
use crate::{Column, ColumnMut, CompileError, ShapeError, Target};

/// The scalar and the batch entry of one function, as C would call them.
pub struct Entries {
    function: Function,
    scalar: Entry,
    scalar_places: Vec<Option<usize>>,
    batch: Entry,
}

impl Entries {
    /// Compiles both entries of a plan.
    pub fn from_plan(plan: &Plan) -> Result<Self, CompileError> {
        let compile = |code| Entry::compile(code, plan.target());
        Ok(Self {
            function: plan.function().clone(),
            scalar: compile(entry::scalar(plan))?,
            scalar_places: entry::scalar_places(plan),
            batch: compile(entry::batch(plan))?,
        })
    }

    /// Calls the scalar entry, and returns the bits that it stores. Arguments outside their subtypes
    /// give a meaningless outcome.
    pub fn call(&self, arguments: &[Value]) -> Result<Result<u128, Check>, ShapeError> {
        check_count(&self.function, arguments.len())?;
        let mut result = 0u128;
        let mut cells: Vec<u128> = (self.function.parameters().iter().zip(arguments))
            .map(|(parameter, argument)| argument.to_bits(parameter.subtype.ty().layout()))
            .collect();
        cells.push((&raw mut result).expose_provenance() as u128);
        let cells: Vec<_> =
            self.scalar_places.iter().map(|it| it.map_or(0, |at| cells[at])).collect();
        // SAFETY: there is a cell for each parameter, and the result's points to room for any result.
        let status = unsafe { self.scalar.call(&cells) } as u32;
        Ok(match Check::ALL.into_iter().find(|&check| check as u32 == status) {
            Some(check) => Err(check),
            None => Ok(result),
        })
    }

    /// Calls the batch entry, and returns the number of rows that it finished.
    pub fn run(&self, arguments: &[Column], mut result: ColumnMut) -> Result<usize, ShapeError> {
        check_count(&self.function, arguments.len())?;
        let columns: Vec<_> = arguments.iter().map(|it| it.raw()).chain([result.raw()]).collect();
        let rows = check_columns(&self.function, &columns)?;
        let starts = columns.iter().map(|column| column.start.expose_provenance());
        let cells: Vec<u128> = starts.chain([rows]).map(|word| word as u128).collect();
        // SAFETY: the columns were just checked, and are borrowed for the whole call.
        Ok(unsafe { self.batch.call(&cells) })
    }
}

/// Code with any signature, and a caller for it that Rust can name.
struct Entry {
    code: Executable,
    caller: Executable,
}

impl Entry {
    fn compile(code: Emitted, target: &Target) -> Result<Self, CompileError> {
        let caller = Emitted { function: caller_of(&code.function.signature), data: Vec::new() };
        let caller = Executable::new(caller, target)?;
        Ok(Self { code: Executable::new(code, target)?, caller })
    }

    /// # Safety
    ///
    /// `cells` has one argument for each parameter, and the pointers among them are valid.
    unsafe fn call(&self, cells: &[u128]) -> usize {
        type Caller = unsafe extern "C" fn(*const u8, *const u128) -> usize;
        // SAFETY: `caller_of` builds this signature, with the host's calling convention.
        let caller = unsafe { std::mem::transmute::<*const u8, Caller>(self.caller.entry()) };
        // SAFETY: the code has no instruction that can fault, and touches only what it is given.
        unsafe { caller(self.code.entry(), cells.as_ptr()) }
    }
}

/// `size_t f(code, const cells[])`, which calls the code with the start of each cell as an argument.
fn caller_of(callee: &Signature) -> ir::Function {
    let mut signature = Signature::new(callee.call_conv);
    signature.params = vec![AbiParam::new(types::I64); 2];
    signature.returns = vec![AbiParam::new(types::I64)];
    let mut function = ir::Function::with_name_signature(Default::default(), signature);
    let imported = function.import_signature(callee.clone());
    let block = function.dfg.make_block();
    let [code, cells] = [(); 2].map(|()| function.dfg.append_block_param(block, types::I64));

    let mut cursor = FuncCursor::new(&mut function);
    cursor.insert_block(block);
    let load = |(index, parameter): (usize, &AbiParam)| {
        let offset = (index * size_of::<u128>()) as i32;
        cursor.ins().load(parameter.value_type, MemFlagsData::trusted(), cells, offset)
    };
    let arguments: Vec<_> = callee.params.iter().enumerate().map(load).collect();
    let call = cursor.ins().call_indirect(imported, code, &arguments);
    let mut result = cursor.func.dfg.first_result(call);
    if callee.returns[0].value_type != types::I64 {
        result = cursor.ins().uextend(types::I64, result);
    }
    cursor.ins().return_(&[result]);
    function
}
