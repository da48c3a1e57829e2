//! Cranelift IR as the emitters wrote it.

use fixlift_lowering::Plan;

use super::{Entry, Palette, caption, styled};

/// The entry in Cranelift's text format, with each source operation above its instructions.
pub fn clif(plan: &Plan, entry: Entry, palette: Palette) -> String {
    let mut lines = vec![styled(palette.heading, format!("; {}", entry.title(plan)))];
    let mut captioned = usize::MAX;
    for line in entry.of(plan).display().to_string().lines().map(str::trim) {
        // Cranelift starts a line with `@` and its location in hexadecimal, if it has one.
        let located = line.strip_prefix('@').and_then(|line| line.split_once(' '));
        let (location, text) = located.unwrap_or(("", line));
        let node = usize::from_str_radix(location, 16).unwrap_or(usize::MAX);
        if ["function", "block", "}"].iter().any(|it| text.starts_with(it)) || text.is_empty() {
            lines.push(text.to_owned());
            captioned = usize::MAX;
            continue;
        }
        if node != captioned && !text.contains(" -> ") {
            lines.push(format!("    {}", styled(palette.source, caption(plan.function, node))));
            captioned = node;
        }
        lines.push(format!("    {}", text.trim_start()));
    }
    lines.join("\n") + "\n"
}
