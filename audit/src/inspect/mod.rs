//! A plan and its code, for an engineer who must sign off the arithmetic.

mod accuracy;
mod assembly;
mod block;
mod checks;
mod clif;
mod locations;
mod operations;
mod outputs;
mod report;
mod surprises;
mod text;

use anstyle::{AnsiColor, Style};
use fixlift_ir::words::one_line;
use fixlift_ir::{Function, NodeId, Op};
use fixlift_lowering::{Plan, entry};

pub use accuracy::error_bounds_of;
pub use assembly::assembly;
pub use block::block;
pub use clif::clif;
pub use report::Report;

/// The bytes kept from each end of a long piece of source text.
const QUOTED_END: usize = 40;

/// One of the two entries of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    /// The code for one row.
    Scalar,
    /// The loop over columns.
    Batch,
}

impl Entry {
    fn of(self, plan: &Plan) -> entry::Emitted {
        match self {
            Self::Scalar => entry::scalar(plan),
            Self::Batch => entry::batch(plan),
        }
    }

    fn title(self, plan: &Plan) -> String {
        let entry = if self == Self::Scalar { "scalar" } else { "batch" };
        format!("{}, {entry} entry, for {}", one_line(plan.function().name()), plan.target())
    }
}

/// The heading of the fast path's first loop, or of its second.
fn fast_path_title(plan: &Plan, index: usize) -> String {
    match plan.fast_path().vector().and_then(|vector| vector.general.as_ref()) {
        Some(general) if index > 0 => format!("; fast path for any values: {general}"),
        _ => format!("; fast path: {}", plan.fast_path()),
    }
}

const END_OF_FAST_PATH: &str = "; end of the fast path; rows that it leaves are done one at a time";

/// The styles of a plan or a listing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Palette {
    heading: Style,
    source: Style,
    warning: Style,
    good: Style,
    faint: Style,
}

impl Palette {
    /// For a terminal. The default palette writes no escape codes.
    pub const COLOURED: Self = Self {
        heading: Style::new().bold(),
        source: AnsiColor::Cyan.on_default(),
        warning: AnsiColor::Yellow.on_default(),
        good: AnsiColor::Green.on_default(),
        faint: Style::new().dimmed(),
    };
}

fn styled(style: Style, text: impl std::fmt::Display) -> String {
    format!("{style}{text}{style:#}")
}

/// The node's source text on one short line, or its operation if it has no text.
fn source_text(function: &Function, id: NodeId) -> String {
    let node = &function[id];
    match (&node.op, &node.span) {
        (Op::Parameter(index), _) => one_line(&function.parameters()[*index].name),
        (_, Some(span)) => quoted(span.text()),
        (op, None) => one_line(&op.to_string()),
    }
}

fn quoted(text: &str) -> String {
    let head = &text[..text.floor_char_boundary(QUOTED_END)];
    let tail = &text[text.ceil_char_boundary(text.len().saturating_sub(QUOTED_END))..];
    if head.len() + " ... ".len() + tail.len() >= text.len() {
        return one_line(text);
    }
    // Whole words only, where there are several.
    let head = head.rsplit_once(' ').map_or(head, |(words, _)| words);
    let tail = tail.split_once(' ').map_or(tail, |(_, words)| words);
    format!("{} ... {}", one_line(head), one_line(tail))
}
