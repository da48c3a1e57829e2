//! Warnings for legal Ada that loses digits, and for modes that change nothing.
//!
//! They read the typed tree, so kernels and whole programs get the same ones, and they change nothing
//! in it. `reach` collects the expressions and `magnitude` says what each can lose; `digits` and
//! `modes` decide what to warn of; `form` writes the Ada to put in its place.

mod digits;
mod form;
mod magnitude;
mod modes;
mod names;
mod reach;
mod subject;
mod text;

use crate::Warnings;
use crate::typed::{Program, StatementKind, SubprogramId};
use reach::Reached;
use subject::Subject;

/// Which of the modes the user asked for by name, as opposed to getting the default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GivenModes {
    /// Whether `--rounding` was given.
    pub rounding: bool,
    /// Whether `--overflow` was given.
    pub overflow: bool,
}

/// The warnings for all that the elaboration of `program` and its main subprogram can call.
pub fn program_warnings(program: &Program, given: GivenModes) -> Warnings {
    let main = program.elaboration.last().filter(|it| matches!(it.kind, StatementKind::Call(_)));
    let mut reached = Reached::new(program);
    reached.statements(&program.elaboration);
    warnings(&Subject::new(reached, main.map(|it| &it.span)), given)
}

/// The warnings for `functions` and all that they call.
pub(crate) fn function_warnings(
    program: &Program,
    functions: &[SubprogramId],
    given: GivenModes,
) -> Warnings {
    let mut reached = Reached::new(program);
    for &function in functions {
        reached.entry(function);
    }
    warnings(&Subject::new(reached, functions.first().map(|it| &program[*it].span)), given)
}

fn warnings(subject: &Subject, given: GivenModes) -> Warnings {
    let mut warnings = digits::warnings(subject);
    if given.rounding {
        warnings.extend(modes::unused_rounding(subject));
    }
    if given.overflow {
        warnings.extend(modes::unused_overflow(subject));
    }
    warnings.sort_by_cached_key(|it| (it.span().file().name().to_owned(), it.span().range().start));
    Warnings(warnings)
}
