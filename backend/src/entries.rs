//! The two entries that an object file exports, loaded into memory so that they can be verified.
#![expect(unsafe_code, reason = "this is where generated code is called")]

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, Signature, types};
use fixlift_ir::{Check, Function, Value};
use fixlift_lowering::Plan;
use fixlift_lowering::entry::{self, Emitted, Entry};
use fixlift_lowering::memory::Memory;

use crate::batch::check_count;
use crate::jit::Executable;
use crate::{Arrays, CompileError, ShapeError, Target};

/// The scalar and the batch entry of one function, as C would call them.
pub struct Entries {
    function: Function,
    memory: Memory,
    scalar: Callable,
    batch: Callable,
}

impl Entries {
    /// Compiles both entries of a plan for C.
    pub fn from_plan(plan: &Plan) -> Result<Self, CompileError> {
        let compile =
            |code, entry| Callable::compile(code, entry::places(plan, entry), plan.target());
        Ok(Self {
            function: plan.function().clone(),
            memory: plan.memory().clone(),
            scalar: compile(entry::scalar(plan), Entry::Scalar)?,
            batch: compile(entry::batch(plan), Entry::Batch)?,
        })
    }

    /// Calls the scalar entry, and returns the bits of each output. Arguments outside their subtypes
    /// give a meaningless outcome.
    pub fn call(&self, arguments: &[Value]) -> Result<Result<Vec<u128>, Check>, ShapeError> {
        check_count(self.function.parameters().len(), arguments.len())?;
        let mut arrays = Arrays::new(&self.function, 1);
        for (index, (parameter, argument)) in
            self.function.parameters().iter().zip(arguments).enumerate()
        {
            arrays.set_argument(index, 0, argument.to_bits(parameter.subtype.ty().layout()));
        }
        let cells = self.cells(&mut arrays, Entry::Scalar);
        // SAFETY: there is a cell for each formal, and each pointer is to one element of its own.
        let status = unsafe { self.scalar.call(&cells) } as u32;
        Ok(match Check::ALL.into_iter().find(|&check| check as u32 == status) {
            Some(check) => Err(check),
            None => Ok((0..self.function.outputs().len()).map(|it| arrays.output(it, 0)).collect()),
        })
    }

    /// Calls the batch entry, and returns the number of rows that it finished.
    ///
    /// # Panics
    ///
    /// Unless the arrays were made for this function.
    pub fn run(&self, arrays: &mut Arrays) -> usize {
        assert!(arrays.memory == self.memory, "the arrays are for another function");
        let mut cells = self.cells(arrays, Entry::Batch);
        cells.push(arrays.rows as u128);
        // SAFETY: each array has the elements of that many rows, and is borrowed for the whole call.
        unsafe { self.batch.call(&cells) }
    }

    fn cells(&self, arrays: &mut Arrays, entry: Entry) -> Vec<u128> {
        let formals = self.function.formals().iter().enumerate();
        let values =
            formals.map(|(index, it)| entry.by_value(it).map(|_| arrays.first_cell(index)));
        let cell = |(value, pointer): (Option<u128>, *mut u8)| {
            value.unwrap_or(pointer.expose_provenance() as u128)
        };
        Vec::from_iter(values).into_iter().zip(arrays.pointers()).map(cell).collect()
    }
}

/// Code with any signature, and a caller for it that Rust can name.
struct Callable {
    /// The place in the C prototype of each parameter of the code.
    places: Vec<Option<usize>>,
    code: Executable,
    caller: Executable,
}

impl Callable {
    fn compile(
        code: Emitted,
        places: Vec<Option<usize>>,
        target: &Target,
    ) -> Result<Self, CompileError> {
        let caller = Emitted::from(caller_of(&code.function.signature));
        let caller = Executable::new(caller, target)?;
        Ok(Self { places, code: Executable::new(code, target)?, caller })
    }

    /// # Safety
    ///
    /// `cells` has one argument for each parameter of the C prototype, and the pointers among them are valid.
    unsafe fn call(&self, cells: &[u128]) -> usize {
        let cells = Vec::from_iter(self.places.iter().map(|place| place.map_or(0, |at| cells[at])));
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
