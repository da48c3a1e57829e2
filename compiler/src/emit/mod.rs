//! The typed tree to Cranelift IR.
//!
//! Every subprogram takes one pointer, to a block that holds the parts of its arguments and then
//! receives those of its result. It returns 0, or 1 if an exception is being propagated. Calls go
//! through a table of entries, so it does not matter how far apart the JIT puts their code.

mod aggregate;
mod array;
mod call;
mod compare;
mod exception;
mod expression;
mod instructions;
mod name;
mod record;
mod statement;
mod storage;
mod subprogram;
mod subtype;

use std::collections::HashMap;

use cranelift_codegen::ir::{self, Block, StackSlot, Value};
use cranelift_frontend::FunctionBuilder;
use fixlift_frontend::Diagnostic;
use fixlift_frontend::typed::{Label, Program, SubprogramId, TypeId};
use fixlift_ir::{Layout, Span};
use fixlift_lowering::Target;

use crate::host::Service;
use crate::layout::Frames;
use crate::memory::Memory;

/// How large the cells of one subprogram may be, together.
pub const MAX_FRAME_BYTES: usize = 4 << 20;

/// How many Cranelift instructions one subprogram may have.
const MAX_INSTRUCTIONS: usize = 1_000_000;

/// What the subprograms of one program share.
pub struct Image<'a> {
    program: &'a Program,
    target: &'a Target,
    memory: &'a mut Memory,
    frames: Frames,
    /// The address of the cells of library-level objects.
    library: usize,
    /// The address of the table of entries, with a word for each subprogram.
    entries: usize,
    /// The address of a table with the newest frame of each subprogram. A nested subprogram cannot
    /// be passed out of its parent's scope, so that is always the frame that it belongs to.
    display: usize,
    is_needed: Vec<bool>,
    /// Needed, and not emitted yet.
    pending: Vec<SubprogramId>,
    services: Vec<Service>,
}

impl<'a> Image<'a> {
    pub fn new(program: &'a Program, target: &'a Target, memory: &'a mut Memory) -> Option<Self> {
        let frames = Frames::of(program);
        let table_size = size_of::<usize>() * program.subprograms.len();
        Some(Self {
            program,
            target,
            library: memory.reserve(frames.library_size)?,
            entries: memory.reserve(table_size)?,
            display: memory.reserve(table_size)?,
            memory,
            frames,
            is_needed: vec![false; program.subprograms.len()],
            pending: Vec::new(),
            services: Vec::new(),
        })
    }

    /// The code of `subprogram`, or for `None` that of the program's elaboration.
    pub fn emit(&mut self, subprogram: Option<SubprogramId>) -> Result<ir::Function, Diagnostic> {
        subprogram::emit(self, subprogram)
    }

    /// A subprogram that emitted code refers to, and where the address of its code must be put.
    pub fn next_needed(&mut self) -> Option<(SubprogramId, usize)> {
        let subprogram = self.pending.pop()?;
        Some((subprogram, self.entry(subprogram)))
    }

    pub fn into_services(self) -> Vec<Service> {
        self.services
    }

    /// The address of the word that will hold the address of `subprogram`'s code.
    fn entry(&mut self, subprogram: SubprogramId) -> usize {
        if !std::mem::replace(&mut self.is_needed[subprogram.0], true) {
            self.pending.push(subprogram);
        }
        self.entries + size_of::<usize>() * subprogram.0
    }
}

/// Emits one subprogram.
struct Emitter<'e, 'a> {
    image: &'e mut Image<'a>,
    program: &'a Program,
    builder: FunctionBuilder<'e>,
    subprogram: Option<SubprogramId>,
    frame: StackSlot,
    /// The block of arguments for the calls that this subprogram makes.
    outgoing: StackSlot,
    /// The block of arguments that this subprogram was given.
    incoming: Value,
    /// Returns the status that it is given.
    epilogue: Block,
    /// Where an exception goes from here.
    handler: Block,
    /// The occurrence that the innermost enclosing handler handles.
    handled: Option<StackSlot>,
    /// The blocks of failed checks, which are filled last.
    failures: Vec<exception::Failure>,
    /// The top of the stack of arrays and records on entry.
    entry_mark: Value,
    /// The same, at the start of each enclosing statement.
    marks: Vec<Value>,
    /// How many places that raise that top have been emitted.
    allocations: usize,
    /// The block of each loop's end or `goto` target, and how many `marks` enclose its statement.
    labels: HashMap<Label, (Block, usize)>,
    /// The record types whose defaults are being emitted, outermost first.
    initializing: Vec<TypeId>,
    /// Those of the record whose defaults are being evaluated.
    discriminants: Vec<Value>,
    /// The text being compiled.
    span: Span,
    /// The first reason why the code cannot be used. Emitting goes on, to keep errors out of the way.
    refusal: Option<Diagnostic>,
}

/// The value of an expression.
#[derive(Clone)]
enum Operand {
    /// A scalar or an access value.
    Elementary(Value),
    Reference(View),
}

/// An object in memory.
#[derive(Clone)]
struct View {
    address: Value,
    /// Those of an array.
    bounds: Vec<Bounds>,
    /// For a record that may be able to change its discriminants, whether it cannot.
    is_constrained: Option<Value>,
}

/// A range of scalars.
#[derive(Clone, Copy)]
struct Bounds {
    low: Value,
    high: Value,
    layout: Layout,
}

impl View {
    fn at(address: Value) -> Self {
        Self::array(address, Vec::new())
    }

    fn array(address: Value, bounds: Vec<Bounds>) -> Self {
        Self { address, bounds, is_constrained: None }
    }
}

impl Operand {
    /// The elementary value, or the address of a composite one.
    fn word(&self) -> Value {
        match self {
            Self::Elementary(value) => *value,
            Self::Reference(view) => view.address,
        }
    }
}

impl Emitter<'_, '_> {
    /// Runs `step` with `span` as the text being compiled.
    fn at<T>(&mut self, span: &Span, step: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.span, span.clone());
        let result = fixlift_frontend::with_stack(|| step(self));
        self.span = outer;
        result
    }

    fn refuse(&mut self, reason: Diagnostic) {
        self.refusal.get_or_insert(reason);
    }

    fn unsupported(&mut self, feature: impl Into<String>) {
        self.refuse(Diagnostic::unsupported(&self.span, feature));
    }

    /// Whether to give up. Code for a type repeats that for its components, so it can double with
    /// each level of nesting; all that recurses over a type asks this.
    fn is_refused(&mut self) -> bool {
        if self.refusal.is_none() && self.builder.func.dfg.num_insts() > MAX_INSTRUCTIONS {
            let message = format!("a subprogram needs more than {MAX_INSTRUCTIONS} instructions");
            self.refuse(Diagnostic::limit(&self.span, message));
        }
        self.refusal.is_some()
    }
}
