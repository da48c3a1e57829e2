//! A subprogram of the typed tree to a function of the expression IR.
//!
//! The body is executed symbolically. Calls are inlined and short loops unrolled, each variable stands
//! for the node that was last assigned to it, and where two branches meet their variables are
//! merged by selects. Arrays and records are collections of scalars.

mod aggregate;
mod bounds;
mod branch;
mod call;
mod expression;
mod interface;
mod loops;
mod operation;
mod operators;
mod place;
mod primitive;
mod scalar;
mod sharing;
mod state;
mod statement;
mod unroll;
mod value;

use std::collections::HashMap;
use std::sync::Arc;

use fixlift_ir::range::Ranges;
use fixlift_ir::{Builder, Function, IllTyped, Span, Subtype, Table, Type};
pub use operation::ScalarOperation;

use crate::Diagnostic;
use crate::typed::{Body, Expr, ObjectId, Program, SubprogramId, TypeId};
use sharing::Sharing;
use state::State;
use value::Symbolic;

/// How many operations a function may have after inlining and unrolling.
const MAX_OPERATIONS: usize = 100_000;

/// Bounds the work that leaves no operation behind: empty loops, folding, copying of arrays.
const MAX_STEPS: usize = 4_000_000;

/// How many components can be copied or passed over for the cost of one step.
const COPIES_IN_A_STEP: usize = 8;

type Translated<T> = Result<T, Diagnostic>;

struct Translator<'p> {
    program: &'p Program,
    builder: Builder,
    /// Those of the nodes of `builder`.
    ranges: Ranges,
    sharing: Sharing,
    state: State,
    /// The subprograms being inlined, outermost first.
    calls: Vec<SubprogramId>,
    /// The library-level constants that have been needed so far, and whether each was rounded
    /// while it was computed.
    constants: HashMap<ObjectId, (Symbolic, bool)>,
    /// Whether such a constant is being computed.
    is_elaborating: bool,
    /// Whether that computation has rounded anything, or lost what a literal was rounded from.
    has_rounded: bool,
    tables: Vec<Arc<Table>>,
    /// The type in which the places of components are computed.
    offsets: Type,
    /// How many loops without a `for` are being unrolled around the text being translated.
    open_loops: usize,
    /// How many real loops enclose it.
    real_loops: usize,
    /// How many components have had a select of their own, for an index that is not known.
    chained: usize,
    /// The text being translated.
    span: Span,
    operations: usize,
    steps: usize,
}

/// Translates a function or a procedure. `implicit` has what `Default_Value` or
/// `Default_Component_Value` gives to a variable of each parameter's subtype.
pub(crate) fn subprogram(
    program: &Program,
    id: SubprogramId,
    implicit: &[Option<Expr>],
) -> Result<Function, Diagnostic> {
    let subprogram = &program[id];
    if let Body::Unavailable(reason) = &subprogram.body {
        return Err(reason.clone());
    }
    let span = &subprogram.span;
    let translator = Translator {
        program,
        builder: Builder::new(&subprogram.name, Some(span.clone()), program.modes),
        state: State::default(),
        calls: Vec::new(),
        constants: HashMap::new(),
        is_elaborating: false,
        has_rounded: false,
        tables: Vec::new(),
        ranges: Ranges::default(),
        sharing: Sharing::default(),
        offsets: Subtype::signed("Offset", i64::MIN, i64::MAX).expect("64 bits").ty().clone(),
        open_loops: 0,
        real_loops: 0,
        chained: 0,
        span: span.clone(),
        operations: 0,
        steps: 0,
    };
    translator.kernel(id, implicit)
}

impl<'p> Translator<'p> {
    fn scalar_type(&self, ty: TypeId) -> Translated<&'p Type> {
        self.program.scalar(ty).ok_or_else(|| self.lacks("access types"))
    }

    /// Runs `step` with `span` as the text being translated.
    fn at<T>(
        &mut self,
        span: &Span,
        step: impl FnOnce(&mut Self) -> Translated<T>,
    ) -> Translated<T> {
        let outer = std::mem::replace(&mut self.span, span.clone());
        let result = self.spend(4).and_then(|()| crate::with_stack(|| step(self)));
        self.span = outer;
        result
    }

    fn spend(&mut self, steps: usize) -> Translated<()> {
        self.steps = self.steps.saturating_add(steps);
        let limit = if self.operations > MAX_OPERATIONS {
            format!("has more than {MAX_OPERATIONS} operations")
        } else if self.steps > MAX_STEPS {
            format!("takes more than {MAX_STEPS} steps to turn into operations")
        } else {
            return Ok(());
        };
        let span = self.calls.first().map_or(&self.span, |id| &self.program[*id].span);
        let message = format!("after inlining calls and unrolling loops, this function {limit}");
        Err(Diagnostic::limit(span, message))
    }

    /// The error for a feature that only whole programs have.
    fn lacks(&self, feature: &str) -> Diagnostic {
        Diagnostic::unsupported(&self.span, format!("{feature}, in a kernel"))
    }

    fn built<T>(&self, result: Result<T, IllTyped>) -> Translated<T> {
        result.map_err(|error| ill_typed(&self.span, &error))
    }
}

/// Why the IR has refused the operation at `span`.
pub fn ill_typed(span: &Span, error: &IllTyped) -> Diagnostic {
    match error {
        IllTyped::UniversalTooLong => Diagnostic::limit(span, error.to_string()),
        _ => Diagnostic::unsupported(span, format!("this operation ({error})")),
    }
}
