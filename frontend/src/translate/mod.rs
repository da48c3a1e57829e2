//! A subprogram of the typed tree to a function of the expression IR.
//!
//! The body is executed symbolically. Calls are inlined and loops unrolled, each variable stands
//! for the node that was last assigned to it, and where two branches meet their variables are
//! merged by selects. Arrays and records exist only here, as collections of scalars.

mod aggregate;
mod branch;
mod call;
mod expression;
mod operation;
mod place;
mod scalar;
mod state;
mod statement;
mod value;

use std::collections::HashMap;
use std::sync::Arc;

use fixlift_ir::range::Ranges;
use fixlift_ir::{Builder, Function, IllTyped, Kind, Layout, Span, Subtype, Table, Type};
pub use operation::ScalarOperation;

use crate::typed::{
    Body, Expr, ExprKind, Mode, ObjectId, Parameter, Program, Statement, StatementKind,
    SubprogramId, SubtypeId, TypeId,
};
use crate::{Diagnostic, quote};
use state::State;
use value::{Scalar, Symbolic};

/// How many operations a function may have after inlining and unrolling.
const MAX_OPERATIONS: usize = 100_000;

/// Bounds the work that leaves no operation behind: empty loops, folding, copying of arrays.
const MAX_STEPS: usize = 4_000_000;

type Translated<T> = Result<T, Diagnostic>;

struct Translator<'p> {
    program: &'p Program,
    builder: Builder,
    /// Those of the nodes of `builder`.
    ranges: Ranges,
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
    /// How many loops without a `for` enclose the text being translated.
    open_loops: usize,
    /// The text being translated.
    span: Span,
    operations: usize,
    steps: usize,
}

/// Translates a function whose parameters and result are scalars.
pub fn function(program: &Program, id: SubprogramId) -> Result<Function, Diagnostic> {
    let subprogram = &program[id];
    if let Body::Unavailable(reason) = &subprogram.body {
        return Err(reason.clone());
    }
    let span = &subprogram.span;
    let mut translator = Translator {
        program,
        builder: Builder::new(&subprogram.name, Some(span.clone()), program.modes),
        state: State::default(),
        calls: Vec::new(),
        constants: HashMap::new(),
        is_elaborating: false,
        has_rounded: false,
        tables: Vec::new(),
        ranges: Ranges::default(),
        open_loops: 0,
        span: span.clone(),
        operations: 0,
        steps: 0,
    };
    let result = subprogram.profile.result.ok_or_else(|| translator.lacks("procedures"))?;
    let subtype = translator.interface_subtype(result)?;
    let value = translator.outermost_call(id, result)?;
    let node = translator.node(&value)?;
    let Translator { mut builder, span, .. } = translator;
    builder.at(span.clone());
    builder.finish(node, &subtype).map_err(|error| ill_typed(&span, &error))
}

impl<'p> Translator<'p> {
    fn outermost_call(&mut self, id: SubprogramId, result: SubtypeId) -> Translated<Scalar> {
        let subprogram = &self.program[id];
        let parameters = subprogram.profile.parameters.iter().zip(&subprogram.parameters);
        let mut arguments = Vec::new();
        for (parameter, object) in parameters {
            self.span = self.program[*object].span.clone();
            arguments.push(self.parameter(parameter)?.into());
        }
        let Some(expr) = sole_returned_value(&subprogram.body) else {
            self.span = subprogram.span.clone();
            let value = self.inline(id, arguments)?;
            return self.expect_scalar(value);
        };
        self.bind_parameters(id, arguments)?;
        self.span = expr.span.clone();
        match &expr.kind {
            // Finishing the function makes this very check.
            ExprKind::Constrain { value, subtype } if *subtype == result => self.scalar(value),
            _ => self.scalar(expr),
        }
    }

    fn parameter(&mut self, parameter: &'p Parameter) -> Translated<Scalar> {
        if parameter.mode != Mode::In {
            return Err(self.lacks("`out` and `in out` parameters"));
        }
        let subtype = self.interface_subtype(parameter.subtype)?;
        // A default that cannot be computed now only means that the argument must be given.
        let default = parameter.default.as_ref().and_then(|default| self.elaborate(default).ok());
        let default = default.and_then(|default| default.as_scalar()?.known().cloned());
        let node = self.builder.at(self.span.clone()).parameter(&parameter.name, &subtype, default);
        Ok(Scalar::Computed { node: self.built(node)?, known: None })
    }

    /// The subtype of a parameter or of the result.
    fn interface_subtype(&mut self, id: SubtypeId) -> Translated<Subtype> {
        let subtype = &self.program[id];
        let is_wide = |ty: &Type| *ty.kind() == Kind::Character && ty.layout() != Layout::U8;
        let Some(widest) = subtype.scalar.as_ref().filter(|it| !is_wide(it.ty())) else {
            let name = quote(&subtype.name);
            return Err(self.lacks(&format!("parameters and results of a type such as {name}")));
        };
        let Some(bounds) = self.dynamic_range(id)? else { return Ok(widest.clone()) };
        let known = bounds[0].known().zip(bounds[1].known());
        known
            .and_then(|(low, high)| widest.constrain(&subtype.name, low.clone(), high.clone()).ok())
            .ok_or_else(|| self.lacks("parameters and results whose range is not known"))
    }

    fn scalar_type(&self, ty: TypeId) -> Translated<&'p Type> {
        self.program.scalar(ty).ok_or_else(|| self.lacks("operators on arrays and records"))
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
        Diagnostic::unsupported(&self.span, format!("{feature}, in a function over rows"))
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

/// The expression of an expression function.
fn sole_returned_value(body: &Body) -> Option<&Expr> {
    let Body::Block(block) = body else { return None };
    match (&block.declarations[..], &block.statements[..], &block.handlers[..]) {
        ([], [Statement { kind: StatementKind::Return(value), .. }], []) => value.as_ref(),
        _ => None,
    }
}
