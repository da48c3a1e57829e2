//! The check that a subprogram's body is elaborated before it is called (RM 3.11).
//!
//! Without it, the body could reach objects that do not exist yet.

use fixlift_ir::Span;

use crate::resolve::Resolver;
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
        let is_early = self.new_object("", self.info(boolean).base, kind, false, span);
        self.program[is_early].captured = true;
        self.unelaborated.insert(id, is_early);
    }

    /// Clears the flag of `id` here, and makes its body test that.
    pub(super) fn elaborate_body(&mut self, id: SubprogramId) {
        let Some(is_early) = self.unelaborated.remove(&id) else { return };
        let span = self.program[id].span.clone();
        let is_early = self.object_expr(is_early, &span);
        let value = Expr::at_position(0, self.standard.boolean, &span);
        self.emit(StatementKind::Assign { target: is_early.clone(), value }, &span);

        let message = Some(Box::new(self.message("access before elaboration", &span)));
        let kind = StatementKind::Raise(Raise { exception: ExceptionId::PROGRAM_ERROR, message });
        let arms = vec![(is_early, vec![Statement { kind, span: span.clone() }])];
        let kind = StatementKind::If { arms, otherwise: Vec::new() };
        if let Body::Block(block) = &mut self.program[id].body {
            block.declarations.insert(0, Statement { kind, span });
        }
    }
}
