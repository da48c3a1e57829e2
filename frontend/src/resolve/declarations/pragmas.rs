//! Pragmas and aspects. Those that cannot change a result are ignored.
//!
//! As under GNAT's default policy, assertions, preconditions and postconditions are not checked.

use crate::resolve::visibility::last_name;
use crate::resolve::{Resolved, Resolver};
use crate::syntax::{Aspect, Declaration, DeclarationKind, ExprKind, Pragma};
use crate::typed::Body;
use crate::{Diagnostic, quote};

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

impl Resolver {
    pub(super) fn check_aspects(&self, declaration: &Declaration) -> Resolved<()> {
        let is_subprogram = matches!(declaration.kind, DeclarationKind::Subprogram(_));
        let is_lacking = |aspect: &&Aspect| match &*aspect.name.key {
            "import" => !is_subprogram,
            "pre" | "post" | "type_invariant" | "contract_cases" => self.checks_assertions,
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

    pub fn pragma(&mut self, Pragma { name, arguments }: &Pragma) -> Resolved<()> {
        let is_lacking = match &*name.key {
            "assertion_policy" | "debug_policy" | "check_policy" => {
                let policies = arguments.iter().filter_map(|it| last_name(&it.value));
                self.checks_assertions =
                    policies.into_iter().any(|it| matches!(&*it.key, "check" | "on"));
                false
            }
            "assert" | "debug" | "check" | "precondition" | "postcondition" | "loop_invariant" => {
                self.checks_assertions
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
