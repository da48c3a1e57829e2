//! The names of the warnings. Users write them in comments, so they never change.

use crate::Warning;

pub(super) const EARLY_DIVISION: &str = "early_division";
pub(super) const TRUNCATED_INTERMEDIATE: &str = "truncated_intermediate";
pub(super) const UNUSED_ROUNDING: &str = "unused_rounding";
pub(super) const UNUSED_OVERFLOW: &str = "unused_overflow";

const ALL: [&str; 4] = [EARLY_DIVISION, TRUNCATED_INTERMEDIATE, UNUSED_ROUNDING, UNUSED_OVERFLOW];

const ALLOW: &str = "fixlift: allow";

/// The warnings that `comment` switches off. Its other words may give the reason.
pub(super) fn allowed_by(comment: &str) -> Vec<&'static str> {
    let comment = comment.to_lowercase();
    let Some((_, rest)) = comment.split_once(ALLOW) else { return Vec::new() };
    let words = || rest.split(|it: char| !it.is_alphanumeric() && it != '_');
    ALL.into_iter().filter(|name| words().any(|it| it == *name)).collect()
}

/// Ends `warning` with the way to switch it off.
pub(super) fn with_way_out(warning: Warning) -> Warning {
    let help = format!("if this is meant, add the comment `--  {ALLOW} {}`", warning.name());
    warning.with_help(help)
}
