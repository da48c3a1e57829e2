//! A report's operations as text.
//!
//! A parameter or a literal is named where it is used, and a range check stands under the operation
//! whose value it checks. So there is an entry for each piece of arithmetic, and little else.

use std::collections::{HashMap, HashSet};

use super::checks::CheckReport;
use super::report::{Operation, Role};
use super::text::place;
use super::{Palette, styled};

/// A constant with a longer text than this is not called by it.
const LONGEST_NAME: usize = 24;

pub(super) fn operation_lines(
    operations: &[Operation],
    file: &str,
    palette: Palette,
) -> Vec<String> {
    let mut writer = Writer { file, palette, ..Writer::default() };
    operations.iter().for_each(|operation| writer.add(operation));
    if writer.lines.is_empty() {
        writer.lines.push("  none".to_owned());
    }
    writer.lines
}

#[derive(Default)]
struct Writer<'a> {
    /// The file that declares the function.
    file: &'a str,
    palette: Palette,
    /// What each node is called, where that is not its number.
    names: HashMap<&'a str, &'a str>,
    /// The names and values of the constants that have an entry.
    shown: HashSet<(&'a str, &'a str)>,
    /// The operation whose entry was written last.
    open: Option<&'a Operation>,
    lines: Vec<String>,
}

impl<'a> Writer<'a> {
    fn add(&mut self, operation: &'a Operation) {
        let Operation { id, source, .. } = operation;
        match operation.kind {
            Role::Parameter => {
                self.names.insert(id, source);
                if !operation.batch.is_empty() {
                    self.title(operation, source, &format!(" : {}", operation.ty));
                }
            }
            Role::Constant => return self.constant(operation),
            Role::Check => {
                let checked = self.name(&operation.operands[0]);
                self.names.insert(id, checked);
                if !self.open.is_some_and(|it| it.id == checked && it.only_if == operation.only_if)
                {
                    self.heading(operation);
                }
            }
            Role::Operation => {
                self.heading(operation);
                self.arithmetic(operation);
            }
        }
        operation.batch.iter().for_each(|note| self.fact("batch", note));
        if operation.kind != Role::Parameter {
            operation.checks.iter().for_each(|check| self.check(operation, check));
        }
    }

    /// A constant that was folded has the text of its user, so only a name can be shown for it.
    fn constant(&mut self, constant: &'a Operation) {
        let Operation { id, source, ty, written, .. } = constant;
        let value = constant.value.as_deref().unwrap_or_default();
        let is_name = source.starts_with(char::is_alphabetic)
            && source.len() <= LONGEST_NAME
            && source.chars().all(|it| it.is_alphanumeric() || "_'.".contains(it));
        match written {
            _ if is_name => {
                self.names.insert(id, source);
                if source != value && self.shown.insert((source, value)) {
                    self.title(constant, source, &format!(" : {ty} := {value}"));
                }
            }
            // A literal that was rounded would mislead as its own name.
            Some(written) => self.title(constant, written, &format!(" : {ty} := {value}")),
            None => _ = self.names.insert(id, value),
        }
    }

    fn name(&self, id: &'a str) -> &'a str {
        self.names.get(id).unwrap_or(&id)
    }

    /// `text` with each node under its name.
    fn with_names(&self, text: &'a str) -> String {
        let (mut named, mut rest) = (String::new(), text);
        while let Some(start) = rest.find('%') {
            let digits = rest[start + 1..].bytes().take_while(u8::is_ascii_digit).count();
            let (id, after) = rest[start..].split_at(1 + digits);
            named.extend([&rest[..start], self.name(id)]);
            rest = after;
        }
        named + rest
    }

    fn title(&mut self, operation: &'a Operation, source: &str, suffix: &str) {
        let source = styled(self.palette.source, source);
        self.lines.push(format!("  {:4} {source}{suffix}", operation.id));
        self.open = Some(operation);
    }

    fn heading(&mut self, operation: &'a Operation) {
        let place = place(operation.position.as_deref(), self.file);
        self.title(operation, &operation.source, &styled(self.palette.faint, place));
        if let Some(condition) = &operation.only_if {
            self.fact("only if", &self.with_names(condition));
        }
    }

    fn fact(&mut self, label: &str, fact: &str) {
        let label = styled(self.palette.faint, format!("{label:9}"));
        self.lines.push(format!("         {label} {fact}"));
    }

    fn arithmetic(&mut self, operation: &'a Operation) {
        let computes = self.with_names(&operation.operation);
        if operation.is_control {
            return self.fact("does", &computes);
        }
        self.fact("computes", &format!("{computes}, as {}", operation.ty));
        if let Some(scale) = &operation.scale {
            self.fact("scale", &format!("{} = {}", scale.factor, scale.derivation));
            let smalls = if scale.compatible {
                "compatible: G.2.3 demands a perfect result, and gets one"
            } else {
                "not compatible: G.2.3 demands only a close result, but gets a perfect one"
            };
            self.fact("smalls", smalls);
        }
        match operation.rounding {
            Some(name) => self.fact("rounding", rounding_in_words(name)),
            None if operation.scale.is_some() => self.fact("rounding", "none is needed"),
            None => {}
        }
        if let Some(value) = &operation.value {
            return self.fact("value", &format!("always {value}"));
        }
        if let Some(range) = operation.range.as_ref().filter(|it| it.last != "True") {
            self.fact("range", &range.to_string());
        }
        self.fact("method", &format!("{}; {} bits wide", operation.method, operation.width));
    }

    fn check(&mut self, operation: &Operation, check: &CheckReport) {
        let is_own = self.open.is_some_and(|open| open.id == operation.id);
        let number =
            if is_own || !check.kept { String::new() } else { format!(" ({})", operation.id) };
        let verdict = if check.kept {
            styled(self.palette.warning, "kept")
        } else {
            styled(self.palette.good, "removed")
        };
        self.fact("check", &format!("{}{number} {verdict}: {}", check.name(), check.reason));
    }
}

fn rounding_in_words(name: &str) -> &str {
    match name {
        "truncate" => "toward zero",
        "nearest" => "to the nearest, ties away from zero",
        "even" => "to the nearest, ties to even",
        "half_down" => "to the nearest, ties toward zero",
        "up" => "away from zero",
        "floor" => "down",
        "ceiling" => "up",
        _ => name,
    }
}
