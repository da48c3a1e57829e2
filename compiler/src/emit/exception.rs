//! Checks, raising and handlers.
//!
//! The host records an occurrence in the registers. Control then goes to the innermost handler of
//! the subprogram, or to its epilogue, and each call tests the status that it gets back.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, StackSlotData, StackSlotKind, Value, types};
use cranelift_frontend::FunctionBuilder;
use fixlift_frontend::typed::{self, ExceptionId, Handler, Raise};
use fixlift_ir::{Check, Span};

use super::{Emitter, Operand, View};
use crate::host::{Service, identity};
use crate::layout::WORD;
use crate::memory::{Occurrence, Registers};

/// A language-defined check that has failed.
#[derive(Clone, Copy)]
pub(super) enum Fault {
    Overflow,
    Range,
    DivisionByZero,
    Index,
    Length,
    Discriminant,
    Access,
    MissingReturn,
    Premature,
    StackOverflow,
    OutOfMemory,
}

impl Fault {
    fn exception(self) -> ExceptionId {
        match self {
            Self::MissingReturn | Self::Premature => ExceptionId::PROGRAM_ERROR,
            Self::StackOverflow | Self::OutOfMemory => ExceptionId::STORAGE_ERROR,
            _ => ExceptionId::CONSTRAINT_ERROR,
        }
    }

    /// GNAT's words, so that programs that print them print the same.
    fn message(self) -> &'static str {
        match self {
            Self::Overflow => "overflow check failed",
            Self::Range => "range check failed",
            Self::DivisionByZero => "divide by zero",
            Self::Index => "index check failed",
            Self::Length => "length check failed",
            Self::Discriminant => "discriminant check failed",
            Self::Access => "access check failed",
            Self::Premature => "constant used before its full declaration",
            Self::MissingReturn => "missing return",
            Self::StackOverflow => "stack overflow",
            Self::OutOfMemory => "out of memory",
        }
    }
}

impl From<Check> for Fault {
    fn from(check: Check) -> Self {
        match check {
            Check::Overflow => Self::Overflow,
            Check::Range => Self::Range,
            Check::DivisionByZero => Self::DivisionByZero,
            Check::LoopLimit => unreachable!("a program runs its own loops, with no limit"),
        }
    }
}

/// A block that is to raise the exception of a failed check.
pub(super) struct Failure {
    pub block: Block,
    fault: Fault,
    handler: Block,
    span: Span,
}

impl Failure {
    pub fn new(builder: &mut FunctionBuilder, fault: Fault, handler: Block, span: &Span) -> Self {
        let block = builder.create_block();
        builder.set_cold_block(block);
        Self { block, fault, handler, span: span.clone() }
    }
}

impl Emitter<'_, '_> {
    /// Raises unless `holds` is other than zero.
    pub fn check(&mut self, holds: Value, fault: Fault) {
        if self.known(holds).is_some_and(|bits| bits != 0) {
            return;
        }
        let failure = Failure::new(&mut self.builder, fault, self.handler, &self.span);
        self.branch_if(holds, false, failure.block);
        self.failures.push(failure);
    }

    pub fn fill_failure_blocks(&mut self) {
        for Failure { block, fault, handler, span } in std::mem::take(&mut self.failures) {
            self.builder.switch_to_block(block);
            let no_arguments = self.word(0);
            let service = Service::Raise(fault.exception(), span, Some(fault.message()));
            self.call_host(service, no_arguments);
            self.jump(handler, &[]);
        }
    }

    pub fn raise(&mut self, Raise { exception, message, is_check }: &Raise) {
        let (mut parts, mut fixed_message) = (Vec::new(), None);
        match message {
            Some(message) => parts = self.evaluate_to_parts(message),
            None if *is_check => fixed_message = Some(Fault::Range.message()),
            None if *exception <= ExceptionId::STORAGE_ERROR => {
                fixed_message = Some("explicit raise")
            }
            None => fixed_message = Some(""),
        }
        let arguments = self.pass(&parts, 0);
        self.call_host(Service::Raise(*exception, self.span.clone(), fixed_message), arguments);
        self.leave_for(self.handler, &[]);
    }

    fn current_occurrence(&mut self) -> Value {
        self.word(self.image.memory.address() + offset_of!(Registers, occurrence))
    }

    pub fn reraise(&mut self) {
        let slot = self.handled.expect("the typed tree raises again only in a handler");
        let saved = self.builder.ins().stack_addr(WORD, slot, 0);
        let (current, size) = (self.current_occurrence(), self.word(size_of::<Occurrence>()));
        self.copy(current, saved, size);
        self.leave_for(self.handler, &[]);
    }

    pub fn block(&mut self, block: &typed::Block) {
        self.statements(&block.declarations);
        if block.handlers.is_empty() {
            return self.statements(&block.statements);
        }
        let (dispatch, end) = (self.builder.create_block(), self.builder.create_block());
        let mark = self.mark();
        let outer = std::mem::replace(&mut self.handler, dispatch);
        self.statements(&block.statements);
        self.handler = outer;
        self.jump(end, &[]);
        self.builder.switch_to_block(dispatch);
        self.release(mark);
        self.handlers(&block.handlers, end);
        self.jump(outer, &[]);
        self.builder.switch_to_block(end);
    }

    /// Runs the handler of the current occurrence and goes to `end`; goes on if it has none.
    fn handlers(&mut self, handlers: &[Handler], end: Block) {
        let size = size_of::<Occurrence>();
        let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, size as u32, 3);
        let slot = self.builder.create_sized_stack_slot(slot);
        let (current, size) = (self.current_occurrence(), self.word(size));
        let raised = self.load(types::I32, current, offset_of!(Occurrence, identity));
        let outer = self.handled.replace(slot);
        for handler in handlers {
            let tests = handler.exceptions.iter().map(|exception| {
                self.builder.ins().icmp_imm_u(IntCC::Equal, raised, i64::from(identity(*exception)))
            });
            let tests: Vec<_> = tests.collect();
            let is_handled = if tests.is_empty() { raised } else { self.any(tests) };
            self.when(is_handled, |this| {
                let saved = this.builder.ins().stack_addr(WORD, slot, 0);
                this.copy(saved, current, size);
                if let Some(object) = handler.occurrence {
                    this.set_cell(object, &Operand::Reference(View::at(saved)));
                }
                this.statements(&handler.statements);
                this.leave_for(end, &[]);
            });
        }
        self.handled = outer;
    }
}
