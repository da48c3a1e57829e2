//! What is not static in a generic's text is not static in the body of an instance (RM 4.9).
//!
//! An instance often knows such a value: that of a formal object, say. It may use what it knows,
//! but each operation must give what it would at run time, so a literal and a variable as the
//! actual give the same results.

use fixlift_ir::Span;

use crate::resolve::state::{Context, Operand};
use crate::resolve::{Resolved, Resolver};
use crate::typed::TypeId;

impl Resolver {
    /// Tells that an expression depends on `ty`.
    pub fn note_use_of(&mut self, ty: TypeId) {
        if self.types[ty].is_formal {
            self.generics.note_formal_use();
        }
    }

    /// Whether the text being resolved is a generic's own, where `expression` is not static.
    pub fn is_nonstatic_in_generic(&self, expression: &Span) -> bool {
        self.is_generic_text() && self.generics.is_nonstatic(expression)
    }

    fn is_generic_text(&self) -> bool {
        self.current_instance().is_some_and(|it| it.is_template)
    }

    /// Runs `build` for the expression at `span`, and converts its result to `ty`.
    pub fn as_in_generic(
        &mut self,
        span: &Span,
        ty: TypeId,
        build: impl FnOnce(&mut Self) -> Resolved<Operand>,
    ) -> Resolved<Operand> {
        let is_nonstatic = self.context.is_in_body && self.generics.is_nonstatic(span);
        let is_in_nonstatic = self.context.is_nonstatic;
        let formal_uses = self.generics.formal_uses();
        let operand = self.within(Context { is_nonstatic, ..self.context }, build)?;
        if self.is_generic_text() {
            self.note_use_of(operand.ty);
            if operand.value().is_none() || self.generics.formal_uses() > formal_uses {
                self.generics.note_nonstatic(span);
            }
            return self.implicit_conversion(operand, ty);
        }
        let can_overflow = is_nonstatic && !self.is_universal(operand.ty);
        // A static operand of such an operation is outermost, and so is rounded.
        let is_rounded = is_in_nonstatic && self.is_float(ty) && !self.is_universal(ty);
        let operand = self.implicit_conversion(operand, ty)?;
        if can_overflow || is_rounded { self.as_at_run_time(operand) } else { Ok(operand) }
    }
}
