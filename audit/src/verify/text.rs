//! A row and a mismatch as text.

use fixlift_ir::model::{Permitted, Results};
use fixlift_ir::text::{excerpt, print};
use fixlift_ir::{Check, Function, Layout, NodeId, Subtype, Value};

use super::{Found, Mismatch};
use crate::inputs::Row;

/// A row as counts and floats between commas, which a shell takes as it is. This form holds every
/// value that memory can, even a position that an enumeration lacks.
pub fn write_row(row: &Row) -> String {
    let cell = |value: &Value| match value {
        Value::Count(count) => count.to_string(),
        Value::Float(float) if float.is_nan() && float.is_sign_negative() => "-NaN".to_owned(),
        Value::Float(float) => format!("{float:?}"),
    };
    Vec::from_iter(row.iter().map(cell)).join(",")
}

/// Reads what [`write_row`] writes, or says what is wrong with it.
pub fn read_row(function: &Function, text: &str) -> Result<Row, String> {
    let (cells, parameters) = (Vec::from_iter(text.split_terminator(',')), function.parameters());
    if cells.len() != parameters.len() {
        return Err(format!("expected {} arguments, found {}", parameters.len(), cells.len()));
    }
    let arguments = parameters.iter().zip(cells).map(|(parameter, cell)| {
        let layout = parameter.subtype.ty().layout();
        read_cell(cell.trim(), layout).ok_or_else(|| {
            let what = if layout.is_float() { "float" } else { "whole count" };
            let (name, bits, cell) = (&parameter.name, layout.bits(), excerpt(cell));
            format!("{name} needs a {what} of {bits} bits, not `{cell}`")
        })
    });
    arguments.collect()
}

fn read_cell(cell: &str, layout: Layout) -> Option<Value> {
    let value = match layout {
        Layout::F32 => Value::Float(cell.parse::<f32>().ok()?.into()),
        Layout::F64 => Value::Float(cell.parse().ok()?),
        _ if layout.is_signed() => Value::from_count(cell.parse::<i128>().ok()?),
        _ => Value::from_count(cell.parse::<u128>().ok()?),
    };
    (Value::from_bits(value.to_bits(layout), layout) == value).then_some(value)
}

impl Mismatch {
    /// Three lines: the call, what the model gives, and what disagrees.
    pub fn explain(&self, function: &Function) -> [String; 3] {
        let arguments = (function.parameters().iter().zip(&self.row))
            .map(|(it, value)| format!("{} => {}", it.name, shown(&it.subtype, value)));
        let gives = |value| format!("gives {}", shown(function.result_subtype(), value));
        let expected = match &self.expected {
            Ok(value) => gives(value),
            Err(failure) => raises(function, Some(failure.check), Some(failure.node)),
        };
        let found = match &self.found {
            Found::Result(code, value) if self.expected.as_ref() == Ok(value) => {
                let bits = value.to_bits(function.result_subtype().ty().layout());
                format!("{code} gives another NaN, with the bits {bits:#x}")
            }
            Found::Result(code, value) => format!("{code} {}", gives(value)),
            Found::Raised(code, check, node) => {
                format!("{code} {}", raises(function, *check, *node))
            }
            Found::NotPermitted(it) => format!("the standard permits {}", permits(function, it)),
        };
        let arguments = Vec::from_iter(arguments).join(", ");
        [format!("on ({arguments})"), format!("the model {expected}"), format!("but {found}")]
    }
}

fn shown(subtype: &Subtype, value: &Value) -> String {
    print(subtype, value).escape_debug().to_string()
}

fn raises(function: &Function, check: Option<Check>, node: Option<NodeId>) -> String {
    let what = check.map_or("raises".to_owned(), |it| format!("fails the {} check", it.name()));
    match node.and_then(|node| function[node].span.as_ref()) {
        Some(span) => format!("{what} at {}", span.position()),
        None => what,
    }
}

fn permits(function: &Function, Permitted { results, checks }: &Permitted) -> String {
    let shown = |value| shown(function.result_subtype(), value);
    let results = match results {
        Results::Nothing => None,
        Results::Between(low, high) => Some(format!("{} .. {}", shown(low), shown(high))),
        Results::AnyFloat => Some("any value".to_owned()),
    };
    let checks = checks.iter().map(|check| format!("a failed {} check", check.name()));
    format!("only {}", Vec::from_iter(results.into_iter().chain(checks)).join(", or "))
}
