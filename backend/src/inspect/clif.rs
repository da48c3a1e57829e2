//! Cranelift IR as the emitters wrote it.

use fixlift_lowering::Plan;

use super::{END_OF_FAST_PATH, Entry, Palette, caption, fast_path_title, styled};

/// The entry in Cranelift's text format, with each source operation above its instructions.
pub fn clif(plan: &Plan, entry: Entry, palette: Palette) -> String {
    let mut lines = vec![styled(palette.heading, format!("; {}", entry.title(plan)))];
    let mut captioned = usize::MAX;
    let code = entry.of(plan);
    let headings = entry.fast_path(&code).map(|(first, last)| {
        let after = code.layout.next_block(last);
        [(Some(first), fast_path_title(plan)), (after, END_OF_FAST_PATH.to_owned())]
    });
    for line in code.display().to_string().lines().map(str::trim) {
        let label = line.split(['(', ':', ' ']).next();
        for (block, heading) in headings.iter().flatten() {
            if block.is_some_and(|block| label == Some(&block.to_string())) {
                lines.push(styled(palette.heading, heading));
            }
        }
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
