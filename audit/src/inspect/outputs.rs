//! What a report says of each result and each state.

use fixlift_ir::words::one_line;
use fixlift_ir::{Function, Op, Output};
use fixlift_lowering::plan::{StateKind, Total};
use serde::Serialize;

use super::accuracy::Accuracy;
use super::report::value_text;
use super::source_text;

#[derive(Debug, Serialize)]
pub(super) struct OutputReport {
    pub name: String,
    #[serde(rename = "type")]
    pub ty: String,
    /// The operation that has its value.
    pub id: String,
    pub error_bound: Accuracy,
}

#[derive(Debug, Serialize)]
pub(super) struct StateReport {
    /// Its value after the row.
    #[serde(flatten)]
    pub next: OutputReport,
    pub kind: &'static str,
    pub total: Option<&'static str>,
    pub source: Option<String>,
    pub lag: Option<u32>,
    pub description: String,
}

impl OutputReport {
    pub(super) fn new(output: &Output, error_bound: Accuracy) -> Self {
        let (name, ty) = (one_line(&output.name), one_line(output.subtype.name()));
        Self { name, ty, id: output.node.to_string(), error_bound }
    }
}

impl StateReport {
    pub(super) fn new(function: &Function, next: OutputReport, kind: StateKind) -> Self {
        let (name, total, delay) = match kind {
            StateKind::Constant => ("constant", None, None),
            StateKind::Delay { source, lag } => ("delay_line", None, Some((source, lag))),
            StateKind::Total(total) => ("total", Some(total), None),
            StateKind::Running(total) => ("feedback", Some(total), None),
            StateKind::Feedback => ("feedback", None, None),
        };
        let source = delay.map(|(source, _)| {
            let Op::Constant { value, .. } = &function[source].op else {
                return source_text(function, source);
            };
            value_text(&function[source].ty, value)
        });
        Self {
            next,
            kind: name,
            total: total.map(total_name),
            description: source.as_ref().map_or(kind.to_string(), |it| format!("{kind}, of {it}")),
            source,
            lag: delay.map(|(_, lag)| lag),
        }
    }
}

fn total_name(total: Total) -> &'static str {
    match total {
        Total::Sum => "sum",
        Total::WrappingSum => "wrapping_sum",
        Total::Least => "minimum",
        Total::Greatest => "maximum",
    }
}
