//! From the syntax tree to the typed tree: visibility, overload resolution, static evaluation and
//! the legality rules.
//!
//! Declarations are resolved once, in order. One that fails *poisons* the names it declares: they
//! carry its diagnostic, which spreads to whatever uses them and to nothing else. So a function can
//! be evaluated although its neighbours are beyond fixlift.

mod attributes;
mod choices;
mod declarations;
mod denotation;
mod expressions;
mod functions;
mod generics;
mod ghosts;
mod loops;
mod profiles;
mod scope;
mod standard;
mod state;
mod statements;
mod types;
mod units;
mod unknown;

use std::mem;

use fixlift_ir::{Modes, Span};

pub(crate) use self::functions::{DeclaredFunction, LeftOut};
use self::state::{
    Budget, Callables, Constants, Context, CurrentBody, Errors, Generics, Ghosts, Policy, Readings,
    Scopes, Standard, Subprograms, Types, Units,
};
pub(crate) use self::units::{resolve_package, resolve_program};
use crate::Diagnostic;
use crate::sources::Sources;
use crate::typed::{Program, Statement, StatementKind, SubprogramId};

type Resolved<T> = Result<T, Diagnostic>;

/// The walk over the syntax tree. It has a method for each construct, and these call each other as
/// the grammar's rules do. What they learn is kept by the parts in [`state`].
#[derive(Default)]
struct Resolver {
    sources: Sources,
    /// Whether the program will be run, rather than some of its functions evaluated.
    is_run: bool,
    standard: Standard,

    program: Program,
    errors: Errors,
    budget: Budget,

    units: Units,
    scopes: Scopes,
    types: Types,
    callables: Callables,
    subprograms: Subprograms,
    constants: Constants,
    generics: Generics,
    ghosts: Ghosts,
    policy: Policy,

    body: CurrentBody,
    context: Context,
    /// The statements that the enclosing construct has produced so far.
    output: Vec<Statement>,
    readings: Readings,
}

impl Resolver {
    fn new(sources: Sources, modes: Modes, is_run: bool) -> Self {
        let mut resolver = Self {
            program: Program { modes, ..Program::default() },
            sources,
            is_run,
            ..Self::default()
        };
        resolver.declare_standard();
        resolver
    }

    /// Reports a diagnostic that makes the enclosing subprogram unusable.
    fn fail_body(&mut self, diagnostic: Diagnostic) {
        self.errors.report(&diagnostic);
        self.body.fail(diagnostic);
    }

    fn emit(&mut self, kind: StatementKind, span: &Span) {
        self.output.push(Statement { kind, span: span.clone() });
    }

    /// Runs `step`, and returns the statements that it emitted.
    fn collect<T>(
        &mut self,
        step: impl FnOnce(&mut Self) -> Resolved<T>,
    ) -> Resolved<(Vec<Statement>, T)> {
        let outer = mem::take(&mut self.output);
        let result = step(self);
        let statements = mem::replace(&mut self.output, outer);
        Ok((statements, result?))
    }

    fn within<T>(&mut self, context: Context, step: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::replace(&mut self.context, context);
        let result = step(self);
        self.context = outer;
        result
    }

    /// Runs `step` in `body`, and also returns the first reason why that is unusable.
    fn in_body<T>(
        &mut self,
        body: CurrentBody,
        step: impl FnOnce(&mut Self) -> T,
    ) -> (T, Option<Diagnostic>) {
        let outer = mem::replace(&mut self.body, body);
        let result = step(self);
        (result, mem::replace(&mut self.body, outer).into_failure())
    }

    /// Whether the current expression is evaluated when the declarations of `owner` are.
    fn is_evaluated_in(&self, owner: Option<SubprogramId>) -> bool {
        !self.context.is_in_default && self.body.subprogram() == owner
    }
}

/// An error that `text` describes, unless `holds`.
fn require(holds: bool, span: &Span, text: &str) -> Resolved<()> {
    if holds { Ok(()) } else { Err(Diagnostic::illegal(span, text)) }
}

impl From<&crate::syntax::Unsupported> for Diagnostic {
    fn from(construct: &crate::syntax::Unsupported) -> Self {
        Diagnostic::unsupported(&construct.span, construct.feature)
    }
}
