//! A report as text.

use super::accuracy::{Accuracy, Distance};
use super::report::{CheckReport, Operation, Report, Role, TypeReport};
use super::{Palette, styled};

/// The verdict names this many places, and counts the rest.
const MOST_LISTED: usize = 8;

impl Report {
    /// The report for people to read.
    pub fn to_text(&self, palette: Palette) -> String {
        let heading = |title: &str| format!("\n{}", styled(palette.heading, title));
        let mut lines = vec![styled(palette.heading, &self.profile)];
        lines.extend(self.position.iter().map(|position| format!("  at {position}")));
        lines.push(format!(
            "  for {} ({}), rounding {}, overflow {}",
            self.target, self.cpu, self.rounding, self.overflow
        ));
        lines.push(heading("Types"));
        lines.extend(type_lines(&self.types));
        lines.push(heading("Operations"));
        lines.extend(self.operations.iter().flat_map(|operation| operation.lines(palette)));
        lines.push(heading("Batch loop"));
        lines.push(format!("  {}", self.batch));
        if !self.surprises.is_empty() {
            lines.push(heading("Surprises"));
        }
        for surprise in &self.surprises {
            let place = line_and_column(surprise.position.as_deref());
            lines.push(format!("  {}{place}", styled(palette.warning, &surprise.message)));
        }
        lines.push(heading("Verdict"));
        lines.extend(self.raising_lines(palette));
        lines.extend(self.error_bound.lines(palette));
        lines.join("\n") + "\n"
    }

    fn raising_lines(&self, palette: Palette) -> Vec<String> {
        if !self.can_raise {
            let verdict = styled(palette.good, "Cannot raise");
            return vec![format!("  {verdict}, given arguments in their subtypes.")];
        }
        let kept = self.operations.iter().flat_map(|operation| {
            let kept = operation.checks.iter().filter(|check| check.kept);
            kept.map(|it| {
                format!("{} check at {}, `{}`", it.name(), operation.id, operation.source)
            })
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

fn line_and_column(position: Option<&str>) -> String {
    let start = |position: &str| position.rmatch_indices(':').nth(1).map_or(0, |(at, _)| at + 1);
    position.map_or(String::new(), |position| format!("  ({})", &position[start(position)..]))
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
    types.iter().map(move |it| {
        let TypeReport { name, class, bits, range, .. } = it;
        format!(
            "  {name:names$}  {class:classes$}  {bits:3} bits  {:smalls$}  range {range}",
            small(it)
        )
    })
}

impl Operation {
    fn lines(&self, palette: Palette) -> Vec<String> {
        let start = format!("  {:4} {}", self.id, styled(palette.source, &self.source));
        let value = self.value.as_deref().unwrap_or_default();
        let title = match self.kind {
            Role::Parameter => return vec![format!("{start} : {}", self.ty)],
            Role::Constant if value == self.source => {
                return vec![format!("{start} : {}", self.ty)];
            }
            Role::Constant => return vec![format!("{start} : {} := {value}", self.ty)],
            _ => start + &styled(palette.faint, line_and_column(self.position.as_deref())),
        };
        let mut facts = Vec::new();
        facts.extend(self.only_if.iter().map(|condition| ("only if", condition.clone())));
        if self.kind == Role::Operation {
            facts.extend(self.arithmetic());
        }
        facts.extend(self.batch.iter().map(|note| ("batch", note.clone())));
        facts.extend(self.checks.iter().map(|check| {
            let style = if check.kept { palette.warning } else { palette.good };
            ("check", format!("{} {}", check.name(), styled(style, &check.verdict)))
        }));
        let facts = facts.into_iter().map(|(label, fact)| {
            format!("         {} {fact}", styled(palette.faint, format!("{label:9}")))
        });
        [title].into_iter().chain(facts).collect()
    }

    fn arithmetic(&self) -> Vec<(&'static str, String)> {
        let mut facts = vec![("computes", format!("{} as {}", self.operation, self.ty))];
        if let Some(scale) = &self.scale {
            let smalls = if scale.compatible { "compatible" } else { "not compatible" };
            facts.push(("scale", format!("{}; the smalls are {smalls}", scale.factor)));
            facts.push(("G.2.3", format!("demands {}; gets {}", scale.demanded, scale.delivered)));
        }
        facts.extend(self.rounding.map(|rounding| ("rounding", rounding.to_owned())));
        match &self.value {
            Some(value) => facts.push(("value", format!("always {value}"))),
            None => {
                facts.extend(self.range.iter().map(|range| ("range", range.to_string())));
                facts.push(("method", format!("{}; {} bits wide", self.method, self.width)));
            }
        }
        facts
    }
}

impl CheckReport {
    fn name(&self) -> String {
        self.check.replace('_', " ")
    }
}

impl Accuracy {
    fn lines(&self, palette: Palette) -> Vec<String> {
        let verdict = match (&self.guaranteed, &self.why_none) {
            (Some(distance), _) => styled(palette.heading, self.claim(distance)),
            (None, why) => {
                format!(
                    "{}: {}",
                    styled(palette.warning, "none"),
                    why.as_deref().unwrap_or_default()
                )
            }
        };
        let mut lines = vec![format!("  Guaranteed error bound: {verdict}.")];
        if let Some(distance) = &self.conditional {
            lines.push(format!("  Usual error bound: {}, except that", self.claim(distance)));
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
                format!("at most {smalls} smalls ({units} in units) from the exact value")
            }
            None => format!("at most {units} from the exact value"),
        }
    }
}
