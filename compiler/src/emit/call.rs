//! Calls of subprograms and of the host.

use std::mem::offset_of;

use cranelift_codegen::ir::{self, AbiParam, InstBuilder, Signature, Value, types};
use fixlift_frontend::typed::{Call, Callee, Expr, Mode, Profile, SubprogramId, TypeId};
use fixlift_lowering::Target;

use super::exception::Fault;
use super::{Emitter, Operand, View};
use crate::host::{self, Service};
use crate::layout::{self, PART_BYTES, WORD};
use crate::memory::Registers;

/// The signature of a function that takes `words` words and returns a status.
pub(super) fn signature(target: &Target, words: usize) -> Signature {
    Signature {
        params: vec![AbiParam::new(WORD); words],
        returns: vec![AbiParam::new(types::I8)],
        call_conv: target.isa().default_call_conv(),
    }
}

impl Emitter<'_, '_> {
    /// `subprogram'Access`: the address of its entry.
    pub fn entry(&mut self, subprogram: SubprogramId) -> Value {
        let entry = self.image.entry(subprogram);
        self.word(entry)
    }

    pub fn evaluate_to_parts(&mut self, expr: &Expr) -> Vec<Value> {
        let value = self.evaluate(expr);
        self.split(&value, expr.ty)
    }

    /// Returns the parts of the result, if there is one.
    pub fn call(&mut self, Call { callee, arguments }: &Call) -> Vec<Value> {
        let profile = self.program.profile(callee).expect("what is called has a profile");
        let entry = match callee {
            Callee::Direct(subprogram) => self.entry(*subprogram),
            Callee::Indirect(access) => self.elementary(access),
        };
        self.check(entry, Fault::Access);
        let arguments =
            arguments.iter().zip(&profile.parameters).map(|(argument, parameter)| match parameter
                .mode
            {
                Mode::In => self.evaluate(argument),
                Mode::InOut | Mode::Out => Operand::Reference(self.view(argument)),
            });
        let arguments: Vec<_> = arguments.collect();
        self.call_entry(entry, profile, &arguments)
    }

    /// Calls a function whose result is elementary.
    pub fn call_with(&mut self, function: SubprogramId, arguments: &[Operand]) -> Value {
        let entry = self.entry(function);
        self.call_entry(entry, &self.program[function].profile, arguments)[0]
    }

    fn call_entry(&mut self, entry: Value, profile: &Profile, arguments: &[Operand]) -> Vec<Value> {
        let mut parts = Vec::new();
        for (mut argument, parameter) in arguments.iter().cloned().zip(&profile.parameters) {
            if let (Mode::In, Operand::Reference(View { is_constrained, .. })) =
                (parameter.mode, &mut argument)
            {
                *is_constrained = None;
            }
            parts.extend(self.split(&argument, self.program[parameter.subtype].ty));
        }
        let result = profile.result.map(|subtype| self.program[subtype].ty);
        self.exchange(&parts, result, |this, block| {
            let code = this.load(WORD, entry, 0);
            this.call_code(code, &[block])
        })
    }

    /// The result of a service that takes one argument.
    pub fn ask_host(&mut self, service: Service, argument: &Expr, result: TypeId) -> Operand {
        let parts = self.evaluate_to_parts(argument);
        let parts = self.exchange(&parts, Some(result), |this, it| this.call_host(service, it));
        self.join(&parts, result)
    }

    /// Passes `parts` to the `call` that returns a status, and takes the parts of its result.
    fn exchange(
        &mut self,
        parts: &[Value],
        result: Option<TypeId>,
        call: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Vec<Value> {
        let result_parts: Vec<ir::Type> =
            result.map_or(Vec::new(), |it| layout::parts(self.program, it, false));
        let block = self.pass(parts, result_parts.len());
        let status = call(self, block);
        self.branch_if(status, true, self.handler);
        if result.is_some_and(|ty| layout::elementary(self.program, ty).is_none()) {
            self.allocations += 1;
        }
        self.load_parts(&result_parts, block)
    }

    /// The address of a block of arguments that holds `parts`, and has room for `results` parts.
    pub fn pass(&mut self, parts: &[Value], results: usize) -> Value {
        let slot = &mut self.builder.func.sized_stack_slots[self.outgoing];
        slot.size = slot.size.max((PART_BYTES * parts.len().max(results)) as u32);
        let block = self.builder.ins().stack_addr(WORD, self.outgoing, 0);
        self.store_parts(parts, block);
        block
    }

    /// Returns the service's status.
    pub fn call_host(&mut self, service: Service, arguments: Value) -> Value {
        let index = self.word(self.image.services.len());
        self.image.services.push(service);
        let host = self.register(offset_of!(Registers, host));
        let code = self.word(host::entry_address());
        self.call_code(code, &[host, index, arguments])
    }

    fn call_code(&mut self, code: Value, arguments: &[Value]) -> Value {
        let wanted = signature(self.image.target, arguments.len());
        let imported = self.builder.func.dfg.signatures.iter().find(|(_, it)| **it == wanted);
        let imported = imported.map(|(reference, _)| reference);
        let reference = imported.unwrap_or_else(|| self.builder.import_signature(wanted));
        let call = self.builder.ins().call_indirect(reference, code, arguments);
        self.builder.inst_results(call)[0]
    }
}
