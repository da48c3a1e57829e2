//! The checks of a subprogram's body that raise `Program_Error`: that it is elaborated before it
//! is called (RM 3.11), or it could reach objects that do not exist yet; and `No_Return` (RM 6.5.1).

use fixlift_ir::Span;

use crate::resolve::Resolver;
use crate::resolve::state::{Entity, Target};
use crate::syntax::Ident;
use crate::typed::{
    Body, ExceptionId, Expr, ObjectKind, Raise, Statement, StatementKind, SubprogramId,
};

impl Resolver {
    /// Declares the flag of a subprogram whose body comes later.
    pub(super) fn await_elaboration(&mut self, id: SubprogramId, span: &Span) {
        if !self.is_run || self.is_predefined(span) {
            return;
        }
        let boolean = self.standard.boolean;
        let kind = ObjectKind::Declared(Some(Expr::at_position(1, boolean, span)));
        let is_early = self.new_object("", self.types[boolean].base, kind, false, span);
        self.program[is_early].captured = true;
        self.subprograms.set_elaboration_flag(id, is_early);
    }

    /// Clears the flag of `id` here, and makes its body test that.
    pub(super) fn elaborate_body(&mut self, id: SubprogramId) {
        let Some(is_early) = self.subprograms.take_elaboration_flag(id) else { return };
        let span = self.program[id].span.clone();
        let is_early = self.object_expr(is_early, &span);
        let value = Expr::at_position(0, self.standard.boolean, &span);
        self.emit(StatementKind::Assign { target: is_early.clone(), value }, &span);

        let arms = vec![(is_early, vec![self.program_error("access before elaboration", &span)])];
        let kind = StatementKind::If { arms, otherwise: Vec::new() };
        if let Body::Block(block) = &mut self.program[id].body {
            block.declarations.insert(0, Statement { kind, span });
        }
    }

    /// Marks the subprograms called `name` in the innermost region.
    pub(super) fn forbid_return(&mut self, name: &Ident) {
        for declared in self.scopes.declared_here(name).to_vec() {
            match declared.entity {
                Entity::Generic(id) => self.generics.forbid_return(id),
                Entity::Callable(id) if let Target::Subprogram(id) = self.callables[id].target => {
                    self.subprograms.forbid_return(id);
                }
                _ => {}
            }
        }
    }

    pub(super) fn check_no_return(&mut self, id: SubprogramId) {
        if !self.is_run || !self.subprograms.is_nonreturning(id) {
            return;
        }
        let span = self.program[id].span.clone();
        let raise = self.program_error("implicit return with No_Return", &span);
        if let Body::Block(block) = &mut self.program[id].body {
            let body = Statement { kind: StatementKind::Block(std::mem::take(block)), span };
            block.statements = vec![body, raise];
        }
    }

    fn program_error(&self, message: &str, span: &Span) -> Statement {
        let message = Some(Box::new(self.message(message, span)));
        let raise = Raise { exception: ExceptionId::PROGRAM_ERROR, message, is_check: true };
        Statement { kind: StatementKind::Raise(raise), span: span.clone() }
    }
}
