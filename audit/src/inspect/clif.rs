//! Cranelift IR, as it is once Cranelift has optimised it.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self, SourceLoc};
use fixlift_backend::CompileError;
use fixlift_lowering::Plan;
use fixlift_lowering::entry::Emitted;

use super::locations::{caption, marked, served_node};
use super::{END_OF_FAST_PATH, Entry, Palette, fast_path_title, styled};

/// The entry in Cranelift's text format, with each source operation above its instructions.
///
/// The emitters leave shifts by zero and unused constants to the optimiser, so their own output
/// would be twice as long and say no more.
pub fn clif(plan: &Plan, entry: Entry, palette: Palette) -> Result<String, CompileError> {
    let Emitted { function, fast_paths, .. } = marked(plan, entry);
    let mut context = Context::for_function(function);
    let optimised = context.optimize(&**plan.target().isa(), &mut ControlPlane::default());
    optimised.map_err(|error| CompileError::Codegen(format!("{error:?}")))?;
    let headings = headings(plan, &fast_paths, &context.func);
    let text = context.func.display().to_string();
    let located = Vec::from_iter(text.lines().map(split_location));

    let mut lines = vec![styled(palette.heading, format!("; {}", entry.title(plan)))];
    if entry == Entry::Batch && fast_paths.is_empty() {
        let title = fast_path_title(plan, 0);
        lines.push(format!(
            "{title}; it is called from here, and the block and the assembly show it"
        ));
    }
    let (mut captioned, mut is_code) = (None, false);
    for (index, &(_, text)) in located.iter().enumerate() {
        if ["function", "block", "}"].iter().any(|it| text.starts_with(it)) || text.is_empty() {
            let label = text.split(['(', ':', ' ']).next().unwrap_or_default();
            let headings = headings.iter().filter(|(block, _)| block == label);
            lines.extend(headings.map(|(_, heading)| styled(palette.heading, heading)));
            lines.push(text.to_owned());
            (captioned, is_code) = (None, text.starts_with("block"));
            continue;
        }
        let node = served_node(plan, located[index..].iter().map(|(location, _)| *location));
        if let Some(node) = node.filter(|_| is_code && node != captioned) {
            lines.push(format!("    {}", styled(palette.source, caption(plan, node))));
            captioned = Some(node);
        }
        lines.push(format!("    {text}"));
    }
    Ok(lines.join("\n") + "\n")
}

/// Cranelift starts a line with `@` and its location in hexadecimal, if it has one.
fn split_location(line: &str) -> (SourceLoc, &str) {
    let located = line.trim().strip_prefix('@').and_then(|line| line.split_once(' '));
    let (location, text) = located.unwrap_or(("", line));
    (u32::from_str_radix(location, 16).map(SourceLoc::new).unwrap_or_default(), text.trim())
}

/// The names of the basic blocks that have a heading above them, and those headings.
fn headings(
    plan: &Plan,
    fast_paths: &[(ir::Block, ir::Block)],
    code: &ir::Function,
) -> Vec<(String, String)> {
    let mut headings = Vec::new();
    for (index, &(first, last)) in fast_paths.iter().enumerate() {
        headings.push((first.to_string(), fast_path_title(plan, index)));
        headings.extend(
            code.layout.next_block(last).map(|it| (it.to_string(), END_OF_FAST_PATH.to_owned())),
        );
    }
    headings
}
