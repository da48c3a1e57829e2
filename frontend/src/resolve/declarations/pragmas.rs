//! Pragmas and aspects. Those that cannot change a result are ignored.
//!
//! As under GNAT's default policy, assertions, preconditions and postconditions are not checked.

use num_traits::Zero;

use crate::resolve::expressions::Want;
use crate::resolve::types::Class;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{
    Aspect, Association, Declaration, DeclarationKind, Expr, ExprKind, Ident, Pragma, last_name,
};
use crate::typed::Body;
use crate::{Category, Diagnostic, quote};

/// Aspects and pragmas that change what a program means, in ways that fixlift lacks.
const LACKING: [&str; 13] = [
    "address",
    "dynamic_predicate",
    "implicit_dereference",
    "import",
    "integer_literal",
    "interface",
    "iterable",
    "predicate",
    "put_image",
    "real_literal",
    "static_predicate",
    "string_literal",
    "unchecked_union",
];

const SHIFTS: [&str; 5] =
    ["shift_left", "shift_right", "shift_right_arithmetic", "rotate_left", "rotate_right"];

/// That convention changes the order in which `for ... of` visits a matrix.
fn is_fortran(convention: &Expr) -> bool {
    last_name(convention).is_some_and(|it| &*it.key == "fortran")
}

impl Resolver {
    pub(super) fn check_aspects(&self, declaration: &Declaration) -> Resolved<()> {
        let is_subprogram = matches!(declaration.kind, DeclarationKind::Subprogram(_));
        let is_lacking = |aspect: &&Aspect| match &*aspect.name.key {
            "import" => !is_subprogram,
            "convention" => aspect.value.as_ref().is_some_and(is_fortran),
            "pre" | "post" | "type_invariant" | "contract_cases" => self.policy.checks_assertions,
            key => LACKING.contains(&key),
        };
        match declaration.aspects.iter().find(is_lacking) {
            Some(Aspect { name, .. }) => Err(Diagnostic::unsupported(
                &name.span,
                format!("the aspect {}", quote(name.span.text())),
            )),
            None => Ok(()),
        }
    }

    /// Whether `declaration` has the Boolean aspect `key`, and it is true.
    pub fn has_true_aspect(&mut self, declaration: &Declaration, key: &str) -> Resolved<bool> {
        match declaration.aspects.iter().find(|it| &*it.name.key == key).map(|it| &it.value) {
            Some(Some(value)) => Ok(!self.static_value(value, Class::BOOLEAN)?.is_zero()),
            aspect => Ok(aspect.is_some()),
        }
    }

    pub fn pragma(&mut self, Pragma { name, arguments }: &Pragma) -> Resolved<()> {
        let is_lacking = match &*name.key {
            "assertion_policy" | "debug_policy" | "check_policy" => {
                let checks = |it: &Association| {
                    last_name(&it.value).is_some_and(|it| matches!(&*it.key, "check" | "on"))
                };
                self.policy.checks_assertions = arguments.iter().any(checks);
                let is_for_ghosts = |it: &&Association| {
                    it.choices.iter().all(|it| last_name(it).is_some_and(|it| &*it.key == "ghost"))
                };
                if let Some(policy) = arguments.iter().find(is_for_ghosts)
                    && &*name.key == "assertion_policy"
                {
                    self.policy.runs_ghosts = checks(policy);
                }
                false
            }
            "lacks" if self.is_predefined(&name.span) => {
                let names = arguments.iter().filter_map(|it| last_name(&it.value));
                self.scopes.note_lacking(names.map(|it| it.key.clone()));
                false
            }
            "no_return" => {
                arguments
                    .iter()
                    .filter_map(|it| last_name(&it.value))
                    .for_each(|it| self.forbid_return(it));
                false
            }
            "provide_shift_operators" => {
                let cause =
                    Diagnostic::unsupported(&name.span, "shifts of a type outside `Interfaces`");
                for shift in SHIFTS {
                    self.poison(
                        &Ident { key: shift.into(), span: name.span.clone() },
                        &cause,
                        true,
                    );
                }
                false
            }
            "compile_time_error" => return self.compile_time_error(arguments),
            "convention" if arguments.first().is_some_and(|it| is_fortran(&it.value)) => {
                return Err(Diagnostic::unsupported(&name.span, "the convention Fortran"));
            }
            "assert" | "debug" | "check" | "precondition" | "postcondition" | "loop_invariant" => {
                self.policy.checks_assertions
            }
            key => LACKING.contains(&key),
        };
        if !is_lacking {
            return Ok(());
        }
        let policy =
            if LACKING.contains(&&*name.key) { "" } else { " under a policy that checks it" };
        Err(Diagnostic::unsupported(
            &name.span,
            format!("pragma {}{policy}", quote(name.span.text())),
        ))
    }

    /// GNAT's way to assert a property of a type. As there, a condition that is not known is skipped.
    fn compile_time_error(&mut self, arguments: &[Association]) -> Resolved<()> {
        let [condition, message] = arguments else { return Ok(()) };
        let want = Want::Class(Class::BOOLEAN);
        let operand = match self.collect(|this| this.resolve(&condition.value, want, None)) {
            Err(cause) if cause.category() == Category::Unsupported => return Ok(()),
            resolved => resolved?.1,
        };
        let message = match &message.value.kind {
            ExprKind::String(text) => text,
            _ => message.value.span.text(),
        };
        let message = format!("this compile-time check fails: {}", quote(message));
        require(operand.truth() != Some(true), &condition.value.span, &message)
    }

    /// The body of a subprogram with these aspects, if it is imported.
    pub(super) fn import(&self, aspects: &[Aspect]) -> Option<Body> {
        let aspect = |key: &str| aspects.iter().find(|it| &*it.name.key == key);
        let span = &aspect("import")?.name.span;
        Some(match aspect("external_name").and_then(|it| it.value.as_ref()).map(|it| &it.kind) {
            Some(ExprKind::String(name)) if self.is_predefined(span) => {
                Body::Intrinsic(name.to_string())
            }
            _ => Body::Unavailable(Diagnostic::unsupported(span, "imported subprograms")),
        })
    }
}
