//! Rows and a mismatch as text.

use fixlift_ir::model::{Permitted, Results};
use fixlift_ir::text::{excerpt, print};
use fixlift_ir::{Check, Function, Layout, Mode, NodeId, Parameter, Subtype, Value};

use super::case::of_mode;
use super::{Found, Mismatch};
use crate::inputs::Row;

/// Rows as counts and floats between commas, which a shell takes as they are. This form holds every
/// value that memory can, even a position that an enumeration lacks.
///
/// Each row of a sequence after the first follows a `/`, and lacks the state and the uniform
/// arguments.
pub fn write_rows(function: &Function, rows: &[Row]) -> String {
    let cell = |value: &Value| match value {
        Value::Count(count) => count.to_string(),
        Value::Float(float) if float.is_nan() && float.is_sign_negative() => "-NaN".to_owned(),
        Value::Float(float) => format!("{float:?}"),
    };
    let later = rows.iter().skip(1).map(|row| of_mode(function, Mode::In, row));
    let rows = rows.first().cloned().into_iter().chain(later);
    Vec::from_iter(rows.map(|row| Vec::from_iter(row.iter().map(cell)).join(","))).join("/")
}

/// Reads what [`write_rows`] writes, or says what is wrong with it.
pub fn read_rows(function: &Function, text: &str) -> Result<Vec<Row>, String> {
    let parameters = Vec::from_iter(function.parameters());
    let own = of_mode(function, Mode::In, &parameters);
    let mut texts = text.split('/');
    let mut rows = vec![read_row(&parameters, texts.next().unwrap_or_default())?];
    for text in texts {
        let values =
            read_row(&own, text).map_err(|why| format!("row {}: {why}", rows.len() + 1))?;
        let mut row = rows[0].clone();
        let places = row.iter_mut().zip(&parameters).filter(|(_, it)| it.mode == Mode::In);
        places.zip(values).for_each(|((argument, _), value)| *argument = value);
        rows.push(row);
    }
    Ok(rows)
}

fn read_row(parameters: &[&Parameter], text: &str) -> Result<Row, String> {
    let cells = Vec::from_iter(text.split_terminator(','));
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
    /// The rows that repeat it.
    pub fn rows(&self) -> &[Row] {
        if self.sequence.is_empty() { std::slice::from_ref(&self.row) } else { &self.sequence }
    }

    /// Three lines: the call, what the model gives, and what disagrees.
    pub fn explain(&self, function: &Function) -> [String; 3] {
        let arguments = (function.parameters().iter().zip(&self.row))
            .map(|(it, value)| format!("{} => {}", it.name, shown(&it.subtype, value)));
        let arguments = Vec::from_iter(arguments).join(", ");
        let among = match self.sequence.len() {
            0 | 1 => String::new(),
            rows => format!(", in a sequence of {rows} rows"),
        };
        let (expected, found) = (self.expectation(function), self.finding(function));
        [
            format!("on ({arguments}){among}"),
            format!("the model {expected}"),
            format!("but {found}"),
        ]
    }

    fn expectation(&self, function: &Function) -> String {
        let output = match self.found {
            Found::Output { output, .. }
            | Found::Stored { output, .. }
            | Found::NotPermitted { output, .. } => output,
            Found::Passed(_) | Found::Raised { .. } => 0,
        };
        match &self.expected {
            Ok(values) => gives(function, output, &values[output]),
            Err(failure) => raises(function, Some(failure.check), Some(failure.node)),
        }
    }

    fn finding(&self, function: &Function) -> String {
        match &self.found {
            Found::Output { code, output, value }
                if self.expected.as_ref().is_ok_and(|values| values[*output] == *value) =>
            {
                let bits = value.to_bits(function.outputs()[*output].subtype.ty().layout());
                format!("{code} gives another NaN, with the bits {bits:#x}")
            }
            Found::Output { code, output, value } => {
                format!("{code} {}", gives(function, *output, value))
            }
            Found::Passed(code) => format!("{code} does not raise"),
            Found::Raised { code, check, node } => {
                format!("{code} {}", raises(function, *check, *node))
            }
            Found::Stored { code, output } => {
                let name = &function.outputs()[*output].name;
                format!("{code} writes {name}, though it does not finish this row")
            }
            Found::NotPermitted { output, permitted } => {
                let subtype = &function.outputs()[*output].subtype;
                format!("the standard permits {}", permits(subtype, permitted))
            }
        }
    }
}

fn gives(function: &Function, index: usize, value: &Value) -> String {
    let output = &function.outputs()[index];
    let value = shown(&output.subtype, value);
    if index >= function.results().len() {
        return format!("leaves {} => {value}", output.name);
    }
    if function.outputs().len() == 1 {
        return format!("gives {value}");
    }
    format!("gives {} => {value}", output.name)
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

fn permits(subtype: &Subtype, Permitted { results, checks }: &Permitted) -> String {
    let shown = |value| shown(subtype, value);
    let results = match results {
        Results::Nothing => None,
        Results::Between(low, high) => Some(format!("{} .. {}", shown(low), shown(high))),
        Results::AnyFloat => Some("any value".to_owned()),
    };
    let checks = checks.iter().map(|check| format!("a failed {} check", check.name()));
    format!("only {}", Vec::from_iter(results.into_iter().chain(checks)).join(", or "))
}
