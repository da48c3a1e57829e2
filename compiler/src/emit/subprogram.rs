//! A subprogram's prologue, returns and epilogue.

use std::collections::HashMap;
use std::mem::offset_of;

use cranelift_codegen::ir::{
    self, InstBuilder, StackSlotData, StackSlotKind, UserFuncName, Value, types,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use fixlift_frontend::typed::{Body, Expr, SubprogramId};
use fixlift_frontend::{Diagnostic, quote};
use fixlift_ir::{Layout, SourceFile, Span};

use super::call::signature;
use super::exception::Fault;
use super::{Emitter, Image, MAX_FRAME_BYTES, Operand, View};
use crate::host::{Intrinsic, Service};
use crate::layout::{PART_BYTES, WORD, elementary, parameter_parts};
use crate::memory::Registers;

pub(super) fn emit(
    image: &mut Image,
    id: Option<SubprogramId>,
) -> Result<ir::Function, Diagnostic> {
    let mut function =
        ir::Function::with_name_signature(UserFuncName::default(), signature(image.target, 1));
    let mut context = FunctionBuilderContext::new();
    let config = image.target.isa().frontend_config();
    let mut emitter = Emitter::new(image, FunctionBuilder::new(&mut function, &mut context), id);
    match id {
        Some(id) => emitter.subprogram(id),
        None => emitter.elaboration(),
    }
    emitter.fill_failure_blocks();
    if let Some(reason) = emitter.refusal {
        return Err(reason);
    }
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(config);
    Ok(function)
}

impl<'e, 'a> Emitter<'e, 'a> {
    fn new(
        image: &'e mut Image<'a>,
        mut builder: FunctionBuilder<'e>,
        id: Option<SubprogramId>,
    ) -> Self {
        let program = image.program;
        let [entry, handler, epilogue] = [(); 3].map(|()| builder.create_block());
        let incoming = builder.append_block_param(entry, WORD);
        builder.append_block_param(epilogue, types::I8);
        builder.set_cold_block(handler);
        builder.switch_to_block(entry);
        let [frame, outgoing] = [id.map_or(0, |id| image.frames.size(id)), 0].map(|size| {
            builder.create_sized_stack_slot(StackSlotData::new(
                StackSlotKind::ExplicitSlot,
                size as u32,
                4,
            ))
        });
        let nowhere = || Span::new(&SourceFile::new("", ""), 0..0);
        let mut emitter = Self {
            image,
            program,
            builder,
            subprogram: id,
            frame,
            outgoing,
            incoming,
            epilogue,
            handler,
            handled: None,
            failures: Vec::new(),
            entry_mark: incoming,
            marks: Vec::new(),
            allocations: 0,
            labels: HashMap::new(),
            initializing: Vec::new(),
            discriminants: Vec::new(),
            span: id.map_or_else(nowhere, |id| program[id].span.clone()),
            refusal: None,
        };
        emitter.entry_mark = emitter.mark();
        emitter
    }

    fn elaboration(&mut self) {
        self.statements(&self.program.elaboration);
        self.return_statement(None);
        self.epilogue(|_| {});
    }

    fn subprogram(&mut self, id: SubprogramId) {
        let subprogram = &self.program[id];
        let outer_frame = self.image.frames.is_shared(id).then(|| self.publish_frame(id));
        self.check_stack();
        match &subprogram.body {
            Body::Block(block) => {
                self.take_arguments(id);
                self.clear_deferred_constants(id);
                self.block(block);
                self.run_off_end(id);
            }
            // The result takes the argument's place in the block, so there is nothing to do.
            Body::Intrinsic(name) if name == "same_bits" => self.return_statement(None),
            Body::Intrinsic(name) => self.intrinsic(id, name),
            Body::Unavailable(reason) => self.refuse(reason.clone()),
        }
        let result = subprogram.profile.result.map(|subtype| self.program[subtype].ty);
        let keeps_result = result.is_some_and(|ty| elementary(self.program, ty).is_none());
        self.epilogue(|this| {
            if let Some(frame) = outer_frame {
                let entry = this.display_entry(id);
                this.store(frame, entry, 0);
            }
            if this.allocations > 0 && !keeps_result {
                this.release(this.entry_mark);
            }
        });
    }

    pub fn display_entry(&mut self, id: SubprogramId) -> Value {
        self.word(self.image.display + size_of::<usize>() * id.0)
    }

    /// Puts this frame in the display, and returns the one that was there.
    fn publish_frame(&mut self, id: SubprogramId) -> Value {
        let entry = self.display_entry(id);
        let outer = self.load(WORD, entry, 0);
        let frame = self.builder.ins().stack_addr(WORD, self.frame, 0);
        self.store(frame, entry, 0);
        outer
    }

    fn check_stack(&mut self) {
        let limit = self.register(offset_of!(Registers, stack_limit));
        let pointer = self.builder.ins().get_stack_pointer(WORD);
        let has_room = self.at_most(limit, pointer, Layout::U64);
        self.check(has_room, Fault::StackOverflow);
    }

    fn take_arguments(&mut self, id: SubprogramId) {
        let subprogram = &self.program[id];
        let mut offset = 0;
        for (object, parameter) in subprogram.parameters.iter().zip(&subprogram.profile.parameters)
        {
            let source = self.builder.ins().iadd_imm_u(self.incoming, offset as i64);
            let parts = self.load_parts(&parameter_parts(self.program, parameter), source);
            let cell = self.cell(*object);
            self.store_parts(&parts, cell);
            offset += PART_BYTES * parts.len();
        }
    }

    /// A null address shows that one has no value yet. The library's cells start as zero.
    fn clear_deferred_constants(&mut self, owner: SubprogramId) {
        let program = self.program;
        for &id in program.deferred_constants.iter().filter(|&&it| program[it].owner == Some(owner))
        {
            let (null, cell) = (self.word(0), self.cell(id));
            self.store(null, cell, 0);
        }
    }

    fn run_off_end(&mut self, id: SubprogramId) {
        let is_procedure = self.truth(self.program[id].profile.result.is_none());
        self.check(is_procedure, Fault::MissingReturn);
        self.return_statement(None);
    }

    fn intrinsic(&mut self, id: SubprogramId, name: &str) {
        let Some(intrinsic) = Intrinsic::named(name) else {
            return self.unsupported(format!("the imported subprogram {}", quote(name)));
        };
        let status = self.call_host(Service::Intrinsic(intrinsic, id), self.incoming);
        self.leave_for(self.epilogue, &[status]);
    }

    pub fn return_statement(&mut self, value: Option<&Expr>) {
        if let Some(expr) = value {
            let mut result = self.evaluate(expr);
            if let Operand::Reference(view) = result {
                let size = self.size_of(&view, expr.ty);
                let kept = self.keep(view, size, self.entry_mark, size);
                result = Operand::Reference(View::array(kept.address, kept.bounds));
            }
            let parts = self.split(&result, expr.ty);
            self.store_parts(&parts, self.incoming);
        }
        let status = self.truth(false);
        self.leave_for(self.epilogue, &[status]);
    }

    /// Ends the unreachable block that follows the last return, and emits the ways out.
    fn epilogue(&mut self, clean_up: impl FnOnce(&mut Self)) {
        self.go_on_in(self.handler, &[]);
        let raised = self.truth(true);
        self.go_on_in(self.epilogue, &[raised]);
        clean_up(self);
        let status = self.builder.block_params(self.epilogue)[0];
        self.builder.ins().return_(&[status]);
        let slots = self.builder.func.sized_stack_slots.values();
        if slots.map(|slot| slot.size as usize).sum::<usize>() > MAX_FRAME_BYTES {
            let message =
                format!("a subprogram's scalars and bounds take more than {MAX_FRAME_BYTES} bytes");
            self.refuse(Diagnostic::limit(&self.span, message));
        }
    }
}
