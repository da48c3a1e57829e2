//! From the syntax tree to the typed tree: visibility, overload resolution, static evaluation and
//! the legality rules.
//!
//! Declarations are resolved once, in order. One that fails *poisons* the names it declares: they
//! carry its diagnostic, which spreads to whatever uses them and to nothing else. So a function can
//! be evaluated although its neighbours are beyond fixlift.

mod attributes;
mod choices;
mod declarations;
mod entity;
mod expressions;
mod functions;
mod generics;
mod ghosts;
mod limits;
mod loops;
mod scope;
mod standard;
mod statements;
mod types;
mod units;
mod unknown;
mod visibility;

use std::cell::Cell;
use std::collections::{HashMap, HashSet};
use std::mem;
use std::sync::Arc;

use fixlift_ir::{Modes, Span};

use self::entity::Callable;
use self::expressions::{Operand, Readings};
pub(crate) use self::functions::{DeclaredFunction, LeftOut};
use self::generics::{Bindings, Generic, Nonstatic};
use self::ghosts::Ghosts;
use self::scope::{Open, Region};
use self::standard::Standard;
use self::types::TypeInfo;
use self::units::Unit;
pub(crate) use self::units::{resolve_package, resolve_program};
use crate::Diagnostic;
use crate::sources::Sources;
use crate::typed::{
    Expr, Label, ObjectId, Program, Statement, StatementKind, SubprogramId, TypeId,
};

type Resolved<T> = Result<T, Diagnostic>;

/// After this many, further diagnostics are not listed.
const MOST_ERRORS: usize = 100;

#[derive(Default)]
struct Resolver {
    program: Program,
    sources: Sources,
    /// Whether the program will be run, rather than some of its functions evaluated.
    is_run: bool,
    errors: Vec<Diagnostic>,
    /// How often a name has been looked for to suggest it.
    suggestions: Cell<usize>,

    standard: Standard,
    units: HashMap<String, Unit>,
    /// Units whose bodies wait for a specification that is being resolved.
    waiting_bodies: Vec<String>,
    regions: Vec<Region>,
    callables: Vec<Callable>,
    generics: Vec<Generic>,
    bindings: Bindings,
    nonstatic: Nonstatic,
    /// Indexed by `TypeId`.
    type_infos: Vec<TypeInfo>,
    /// The one-dimensional array types, any of which a catenation may give.
    vector_types: Vec<TypeId>,
    /// The value of each static constant.
    static_constants: HashMap<ObjectId, Operand>,
    /// The constants whose full declarations are yet to come.
    deferred_constants: HashSet<ObjectId>,
    /// How often a discriminant has been named in its record.
    discriminant_uses: usize,
    /// The subprograms whose bodies are yet to come.
    bodiless: HashSet<SubprogramId>,
    /// For each of those in a program, the variable that says so at run time.
    unelaborated: HashMap<SubprogramId, ObjectId>,
    nonreturning: HashSet<SubprogramId>,
    /// The subprograms whose bodies will be of no use, for an aspect that they have.
    unusable: HashMap<SubprogramId, Diagnostic>,
    /// Whether a pragma has asked for assertions to be checked.
    checks_assertions: bool,
    ghosts: Ghosts,

    /// The regions that enclose the text being resolved, outermost first.
    scope: Vec<Open>,
    /// The names whose declarations have begun and not ended, each with the depth of its scope.
    unfinished: HashMap<Arc<str>, usize>,
    frame: Frame,
    /// The statements that the enclosing construct has produced so far.
    output: Vec<Statement>,
    readings: Readings,
    /// Counts declarations, so that "declared before" is a comparison.
    moment: usize,
    labels: usize,
    instance_depth: usize,
    /// Whether a static expression that fails a check raises, instead of being illegal: in an
    /// instance, and in a branch that a static condition skips (RM 4.9).
    tolerates_static_failure: bool,
    /// How many such failures there have been.
    tolerated_failures: Cell<usize>,
    /// Whether the expression being resolved is a default, which is evaluated elsewhere.
    is_in_default: bool,
    steps: usize,
    static_work: u64,
    /// The report that the steps have run out.
    exhaustion: Option<Diagnostic>,
}

/// What is known of the innermost enclosing subprogram, or of the library level.
#[derive(Default)]
struct Frame {
    subprogram: Option<SubprogramId>,
    /// Whether a `return` is allowed, as it is not in a package body.
    may_return: bool,
    has_return: bool,
    /// Within an extended return statement, the value of its object.
    returned: Option<Expr>,
    loops: Vec<Label>,
    /// The labels that a `goto` can reach from here.
    reachable: Vec<Label>,
    is_in_handler: bool,
    /// The first reason why the subprogram's body is unusable.
    failure: Option<Diagnostic>,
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

    fn report(&mut self, diagnostic: &Diagnostic) {
        if self.errors.len() < MOST_ERRORS && !self.errors.contains(diagnostic) {
            self.errors.push(diagnostic.clone());
        }
    }

    /// Reports a diagnostic that makes the enclosing subprogram unusable.
    fn fail_body(&mut self, diagnostic: Diagnostic) {
        self.report(&diagnostic);
        self.frame.failure.get_or_insert(diagnostic);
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

    /// Runs `step` with one field of the resolver set to `value`, and then restores the field.
    fn with<F, T>(
        &mut self,
        field: fn(&mut Self) -> &mut F,
        value: F,
        step: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = mem::replace(field(self), value);
        let result = step(self);
        *field(self) = outer;
        result
    }

    /// Whether the current expression is evaluated when the declarations of `owner` are.
    fn is_evaluated_in(&self, owner: Option<SubprogramId>) -> bool {
        !self.is_in_default && self.frame.subprogram == owner
    }

    fn new_label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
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
