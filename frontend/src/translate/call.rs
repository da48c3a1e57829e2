//! Inlining of calls, and the computing of library-level constants.

use std::rc::Rc;

use fixlift_ir::{Builder, Span};

use super::state::Target;
use super::value::Symbolic;
use super::{Translated, Translator};
use crate::typed::{Body, Call, Callee, Mode, ObjectId, ObjectKind, SubprogramId};
use crate::{Category, Diagnostic, library, quote};

impl<'p> Translator<'p> {
    pub fn call(&mut self, call: &'p Call) -> Translated<Symbolic> {
        let Callee::Direct(id) = call.callee else { return Err(self.lacks("access types")) };
        let parameters = &self.program[id].profile.parameters;
        let arguments = (parameters.iter().zip(&call.arguments))
            .map(|(parameter, argument)| match parameter.mode {
                Mode::In => self.expression(argument),
                Mode::Out | Mode::InOut => Ok(Symbolic::Alias(Rc::new(self.place(argument)?))),
            })
            .collect::<Translated<_>>()?;
        self.call_with(id, arguments)
    }

    pub fn call_with(
        &mut self,
        id: SubprogramId,
        arguments: Vec<Symbolic>,
    ) -> Translated<Symbolic> {
        if let Some(result) = self.earlier_result(id, &arguments) {
            return Ok(result);
        }
        let result = self.inline(id, arguments.clone()).map_err(|cause| self.at_call(cause, id))?;
        for parameter in &self.program[id].parameters {
            self.state.variables.remove(parameter);
        }
        self.note_result(id, arguments, &result);
        Ok(result)
    }

    /// What a kernel lacks in the text of the predefined library is laid to the user's call.
    fn at_call(&self, cause: Diagnostic, id: SubprogramId) -> Diagnostic {
        let is_predefined = |span: &Span| library::text(span.file().name()).is_some();
        if cause.category() == Category::Unsupported && cause.span().is_some_and(is_predefined) {
            return self.lacks(&format!("calls of {}", quote(&self.program[id].name)));
        }
        cause
    }

    pub fn bind_parameters(&mut self, id: SubprogramId, values: Vec<Symbolic>) -> Translated<()> {
        let subprogram = &self.program[id];
        self.spend(self.calls.len() / 64)?;
        if self.calls.contains(&id) {
            let help = format!("{} calls itself; write a loop", quote(&subprogram.name));
            return Err(self.lacks("recursion").help(help));
        }
        self.calls.push(id);
        self.state.variables.extend(subprogram.parameters.iter().copied().zip(values));
        Ok(())
    }

    /// Runs the body of `id`. Its `out` and `in out` parameters outlive that.
    pub fn inline(&mut self, id: SubprogramId, arguments: Vec<Symbolic>) -> Translated<Symbolic> {
        let subprogram = &self.program[id];
        if let Some((primitive, result)) = subprogram.primitive.zip(subprogram.profile.result) {
            return self.primitive(primitive, arguments, result);
        }
        let block = match &subprogram.body {
            Body::Block(block) => block,
            Body::Unavailable(reason) => return Err(reason.clone()),
            Body::Intrinsic(_) => {
                return Err(self.lacks(&format!("calls of {}", quote(&subprogram.name))));
            }
        };
        self.bind_parameters(id, arguments)?;
        let callers_result = self.state.result.take();
        let guards = self.open_block(block)?;
        let has_returned = self.state.jumps.get(&Target::Return).and_then(|it| it.known_truth());
        if subprogram.profile.result.is_some() && has_returned != Some(true) {
            let feature = "functions that can reach their end without a `return`";
            return Err(Diagnostic::unsupported(&subprogram.span, feature)
                .help("end it with a `return`, or with `raise Constraint_Error;`"));
        }
        for parameter in subprogram.parameters.iter().filter(|it| self.program[**it].constant) {
            self.state.variables.remove(parameter);
        }
        self.close(guards, Some(Target::Return))?;
        self.calls.pop();
        let result = std::mem::replace(&mut self.state.result, callers_result);
        Ok(match (result, subprogram.profile.result) {
            (Some(result), _) => result,
            (None, Some(subtype)) => self.filler(self.program[subtype].ty),
            (None, None) => Symbolic::Unused,
        })
    }

    /// The value of a constant that was declared outside the function.
    pub fn library_constant(&mut self, id: ObjectId) -> Translated<Symbolic> {
        let (value, was_rounded) = match self.constants.get(&id) {
            Some(known) => known.clone(),
            None => self.compute_constant(id)?,
        };
        if was_rounded {
            self.note_precomputed();
        }
        Ok(value)
    }

    /// Records that the value at the current place has a rounding error that no node shows.
    pub fn note_precomputed(&mut self) {
        self.has_rounded = true;
        self.builder.note_precomputed(self.span.clone());
    }

    fn compute_constant(&mut self, id: ObjectId) -> Translated<(Symbolic, bool)> {
        let object = &self.program[id];
        let (ObjectKind::Declared(Some(initial)) | ObjectKind::Renaming(initial)) = &object.kind
        else {
            return Err(self.library_variable(id));
        };
        if !object.constant {
            return Err(self.library_variable(id));
        }
        // A constant that depends on itself finds itself undefined.
        self.constants.insert(id, (Symbolic::Undefined, false));
        let outer = std::mem::take(&mut self.has_rounded);
        let value = self
            .elaborate(|this| this.expression(initial))
            .inspect_err(|_| drop(self.constants.remove(&id)));
        let was_rounded = std::mem::replace(&mut self.has_rounded, outer);
        let constant = (value?, was_rounded);
        self.constants.insert(id, constant.clone());
        Ok(constant)
    }

    pub fn library_variable(&self, id: ObjectId) -> Diagnostic {
        self.lacks("variables of a package")
            .related(&self.program[id].span, "declared here")
            .help("make it a constant, or pass it as a parameter")
    }

    /// Computes a value now, apart from the function and its variables.
    pub fn elaborate(
        &mut self,
        compute: impl FnOnce(&mut Self) -> Translated<Symbolic>,
    ) -> Translated<Symbolic> {
        let scratch = Builder::new("", None, self.program.modes);
        let builder = std::mem::replace(&mut self.builder, scratch);
        let ranges = std::mem::take(&mut self.ranges);
        let (state, calls) = (std::mem::take(&mut self.state), std::mem::take(&mut self.calls));
        let was_elaborating = std::mem::replace(&mut self.is_elaborating, true);
        let value = compute(self);
        (self.builder, self.ranges, self.state, self.calls) = (builder, ranges, state, calls);
        self.is_elaborating = was_elaborating;
        value
    }
}
