//! A report as text.

use super::accuracy::{Accuracy, Distance};
use super::operations::operation_lines;
use super::report::{Report, TypeReport};
use super::{Palette, styled};

/// The verdict names this many places, and counts the rest.
const MOST_LISTED: usize = 8;

const ONE_ROW: &str =
    "  Each bound is for one row, whose state counts as exact. Over many rows errors may add up.";

impl Report {
    /// The report for people to read.
    pub fn to_text(&self, palette: Palette) -> String {
        let heading = |title: &str| format!("\n{}", styled(palette.heading, title));
        let file =
            self.position.as_ref().and_then(|it| it.rsplitn(3, ':').nth(2)).unwrap_or_default();
        let mut lines = vec![styled(palette.heading, &self.profile)];
        lines.extend(self.position.iter().map(|position| format!("  at {position}")));
        lines.push(format!(
            "  for {} ({}), rounding {}, overflow {}",
            self.target, self.cpu, self.rounding, self.overflow
        ));
        lines.push(heading("Types"));
        lines.extend(type_lines(&self.types));
        lines.push(heading("Operations"));
        lines.extend(operation_lines(&self.operations, file, palette));
        if !self.states.is_empty() {
            lines.push(heading("State"));
        }
        lines
            .extend(self.states.iter().map(|it| format!("  {}: {}", it.next.name, it.description)));
        lines.push(heading("Batch loop"));
        lines.push(format!("  {}", self.batch));
        lines.extend(self.why_scalar.iter().map(|why| format!("  not vector code: {why}")));
        if !self.uniform.is_empty() {
            lines.push(format!("  the same for all rows: {}", self.uniform.join(", ")));
        }
        if !self.surprises.is_empty() {
            lines.push(heading("Surprises"));
        }
        for surprise in &self.surprises {
            let place = place(surprise.position.as_deref(), file);
            lines.push(format!("  {}{place}", styled(palette.warning, &surprise.message)));
        }
        lines.push(heading("Verdict"));
        lines.extend(self.raising_lines(palette));
        lines.extend(self.accuracy_lines(palette));
        lines.join("\n") + "\n"
    }

    fn accuracy_lines(&self, palette: Palette) -> Vec<String> {
        if self.results.len() == 1 && self.states.is_empty() {
            return self.error_bound.lines("", palette);
        }
        let mut lines = Vec::new();
        let states = Vec::from_iter(self.states.iter().map(|state| &state.next));
        for (outputs, which) in [(Vec::from_iter(&self.results), ""), (states, "the next ")] {
            for alike in outputs.chunk_by(|left, right| left.error_bound == right.error_bound) {
                let names = Vec::from_iter(alike.iter().map(|output| &output.name[..]));
                let names = match names[..] {
                    [first, _, _, .., last] => format!("{first} to {last}"),
                    _ => names.join(", "),
                };
                lines.extend(alike[0].error_bound.lines(&format!(" of {which}{names}"), palette));
            }
        }
        if !self.states.is_empty() {
            lines.push(ONE_ROW.to_owned());
        }
        lines
    }

    fn raising_lines(&self, palette: Palette) -> Vec<String> {
        if !self.can_raise {
            let verdict = styled(palette.good, "Cannot raise");
            return vec![format!("  {verdict}, given arguments in their subtypes.")];
        }
        let kept = self.operations.iter().flat_map(|operation| {
            let kept = operation.checks.iter().filter(|check| check.kept);
            kept.map(|it| format!("{} at {}, `{}`", it.title(), operation.id, operation.source))
        });
        let verdict = format!("  {}:", styled(palette.warning, "Can raise Constraint_Error"));
        [verdict].into_iter().chain(listed(&kept.collect::<Vec<_>>())).collect()
    }
}

fn listed(items: &[String]) -> impl Iterator<Item = String> {
    let rest =
        items.len().checked_sub(MOST_LISTED + 1).map(|rest| format!("and {} more", rest + 1));
    items.iter().take(MOST_LISTED).cloned().chain(rest).map(|item| format!("    {item}"))
}

/// A position in parentheses, without the name of the function's own `file`.
pub(super) fn place(position: Option<&str>, file: &str) -> String {
    let Some(position) = position else { return String::new() };
    let own = position.strip_prefix(file).and_then(|rest| rest.strip_prefix(':'));
    format!("  ({})", own.unwrap_or(position))
}

fn type_lines(types: &[TypeReport]) -> impl Iterator<Item = String> {
    let small =
        |it: &TypeReport| it.small.as_ref().map_or(String::new(), |it| format!("small {it}"));
    let widest = |width: &dyn Fn(&TypeReport) -> usize| types.iter().map(width).max().unwrap_or(0);
    // The formatter refuses to pad beyond this.
    let [names, classes, smalls] = [
        widest(&|it| it.name.chars().count()),
        widest(&|it| it.class.len()),
        widest(&|it| small(it).len()),
    ]
    .map(|width| width.min(u16::MAX.into()));
    types.iter().flat_map(move |it| {
        let TypeReport { name, class, bits, range, base_range, .. } = it;
        let start =
            format!("  {name:names$}  {class:classes$}  {bits:3} bits  {:smalls$}", small(it));
        let indent = " ".repeat(start.chars().count());
        let base = (range != base_range).then(|| format!("{indent}  base  {base_range}"));
        [format!("{start}  range {range}")].into_iter().chain(base)
    })
}

impl Accuracy {
    /// `subject` follows the words "error bound".
    fn lines(&self, subject: &str, palette: Palette) -> Vec<String> {
        let verdict = match (&self.guaranteed, &self.why_none) {
            (Some(distance), _) => styled(palette.heading, self.claim(distance)),
            (None, why) => {
                format!(
                    "{}: {}",
                    styled(palette.warning, "none can be given"),
                    why.as_deref().unwrap_or_default()
                )
            }
        };
        let mut lines = vec![format!("  Guaranteed error bound{subject}: {verdict}.")];
        if let Some(distance) = &self.conditional {
            lines.push(format!(
                "  Error bound{subject} unless one of these happens: {}.",
                self.claim(distance)
            ));
            lines.extend(listed(&self.unless));
        }
        lines
    }

    fn claim(&self, Distance { smalls, units, .. }: &Distance) -> String {
        match smalls {
            _ if units == "0" => "0, the result is exact".to_owned(),
            _ if !self.is_numeric => {
                "the result may differ from that of exact arithmetic".to_owned()
            }
            Some(smalls) => {
                let noun = if smalls == "1" { "small" } else { "smalls" };
                format!("at most {smalls} {noun} ({units} in units) from the exact value")
            }
            None => format!("at most {units} from the exact value"),
        }
    }
}
