//! What is not static in a generic's text is not static in the body of an instance (RM 4.9).
//!
//! An instance often knows such a value: that of a formal object, say. It may use what it knows,
//! but each operation must give what it would at run time, so a literal and a variable as the
//! actual give the same results.

use std::collections::HashSet;
use std::mem;

use fixlift_ir::Span;

use crate::resolve::expressions::Operand;
use crate::resolve::{Resolved, Resolver};
use crate::typed::TypeId;

#[derive(Default)]
pub(in crate::resolve) struct Nonstatic {
    /// The expressions that are not static in their generic's text.
    expressions: HashSet<Span>,
    /// How often a formal type has been named, or an expression has had one.
    formal_uses: usize,
    /// Whether the text being resolved is a body, and not the specification of an instance.
    pub is_in_body: bool,
    /// Whether the operation being built is not static: one of `expressions` in a body, or a
    /// conversion to a subtype that is not.
    pub is_current: bool,
}

impl Resolver {
    /// Tells that an expression depends on `ty`.
    pub fn note_use_of(&mut self, ty: TypeId) {
        self.nonstatic.formal_uses += usize::from(self.info(ty).is_formal);
    }

    /// Whether the text being resolved is a generic's own, where `expression` is not static.
    pub fn is_nonstatic_in_generic(&self, expression: &Span) -> bool {
        self.is_generic_text() && self.nonstatic.expressions.contains(expression)
    }

    fn is_generic_text(&self) -> bool {
        self.instance_depth > 0 && self.instances().next_back().is_some_and(|it| it.1.is_rehearsal)
    }

    /// Runs `build` for the expression at `span`, and converts its result to `ty`.
    pub fn as_in_generic(
        &mut self,
        span: &Span,
        ty: TypeId,
        build: impl FnOnce(&mut Self) -> Resolved<Operand>,
    ) -> Resolved<Operand> {
        let is_nonstatic = self.nonstatic.is_in_body && self.nonstatic.expressions.contains(span);
        let is_in_nonstatic = mem::replace(&mut self.nonstatic.is_current, is_nonstatic);
        let formal_uses = self.nonstatic.formal_uses;
        let operand = build(self);
        self.nonstatic.is_current = is_in_nonstatic;
        let operand = operand?;
        if self.is_generic_text() {
            self.note_use_of(operand.ty);
            if operand.value().is_none() || self.nonstatic.formal_uses > formal_uses {
                self.nonstatic.expressions.insert(span.clone());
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
