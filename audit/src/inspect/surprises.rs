//! What the source says that its author may not have meant.

use std::collections::HashSet;

use fixlift_ir::text::print_exact;
use fixlift_ir::words::{number, one_line};
use fixlift_ir::{AsDeclared, BigInt, NodeId, Op, Rational, Span, Table, Type, Value};
use fixlift_lowering::Plan;
use fixlift_lowering::plan::Method;
use num_traits::Signed;
use serde::Serialize;

use super::report::position;
use super::{quoted, source_text};

/// A number whose decimals are longer than this is shown as a count.
const LONGEST_EXACT: usize = 24;

#[derive(Debug, Serialize)]
pub(super) struct Surprise {
    pub kind: &'static str,
    pub position: Option<String>,
    pub message: String,
}

pub(super) fn surprises(plan: &Plan) -> Vec<Surprise> {
    let declared = plan.function().types().filter_map(|ty| Some((ty, ty.as_declared()?)));
    let of_types = declared.flat_map(|(ty, declared)| {
        let bounds = [("lower", &declared.low), ("upper", &declared.high)];
        small(ty, declared).into_iter().chain(bounds.into_iter().filter_map(|it| bound(ty, it)))
    });
    let of_nodes = plan.function().nodes().filter_map(|(id, _)| operation(plan, id));
    // A function that is called twice has its surprises twice.
    let mut told = HashSet::new();
    let all = of_types.chain(of_nodes).chain(plan.function().precomputed().iter().map(precomputed));
    all.filter(|surprise| told.insert(surprise.message.clone())).collect()
}

fn small(ty: &Type, declared: &AsDeclared) -> Option<Surprise> {
    let small = ty.small();
    let is_default = (small.numer() * small.denom()).magnitude().count_ones() == 1
        && small * BigInt::from(2) > declared.delta;
    (is_default && *small != declared.delta).then(|| {
        let (name, delta) = (one_line(ty.name()), number(&declared.delta));
        let message = format!(
            "{name} has a delta of {delta} but a small of {}, the power of two below it; \
             a Small aspect would make the two equal",
            number(small)
        );
        Surprise { kind: "small_is_not_delta", position: None, message }
    })
}

fn bound(ty: &Type, (side, written): (&str, &Rational)) -> Option<Surprise> {
    let (first, last) = ty.base_counts()?;
    let smalls = written / ty.small();
    let outward = if side == "lower" { smalls.floor() } else { smalls.ceil() }.to_integer();
    let count = (&outward).clamp(first, last).clone();
    let (kind, fate) = match (count == outward, smalls.is_integer()) {
        (true, true) => return None,
        (true, false) => {
            ("bound_moved_out", "is no multiple of small, and moved outward".to_owned())
        }
        (false, _) => (
            "bound_pulled_in",
            format!("does not fit in {} bits, and was pulled in", ty.layout().bits()),
        ),
    };
    let (name, written, value) =
        (one_line(ty.name()), exactly(written), became(ty, &Value::Count(count)));
    let message = format!("the {side} bound of {name}, {written}, {fate} to {value}");
    Some(Surprise { kind, position: None, message })
}

fn operation(plan: &Plan, id: NodeId) -> Option<Surprise> {
    let node = &plan.function()[id];
    let (kind, message) = match (&node.op, plan.step(id).certain_failure()) {
        (Op::Constant { value, written: Some(written) }, _) => {
            ("literal_rounded", rounded_literal(written, value, &node.ty))
        }
        // A `raise` is meant to fail.
        (Op::Require { .. }, _) => return None,
        (_, Some(check)) => {
            let text = source_text(plan.function(), id);
            ("always_fails", format!("`{text}` {}", Method::Fails(check)))
        }
        (Op::Lookup { table, .. }, _) => ("literal_rounded", rounded_entries(table, &node.ty)?),
        _ => return None,
    };
    Some(Surprise { kind, position: node.span.as_ref().map(position), message })
}

/// Names the entry that moved furthest, and counts the others.
fn rounded_entries(table: &Table, ty: &Type) -> Option<String> {
    let entries = table.written.iter().map(|(&offset, written)| (&table.entries[offset], written));
    let (value, written) = entries
        .max_by_key(|(value, written)| ty.real(value).map(|real| (real - *written).abs()))?;
    let others = match table.written.len() - 1 {
        0 => String::new(),
        1 => "; one other entry moved by no more".to_owned(),
        count => format!("; {count} other entries moved by no more"),
    };
    Some(format!("the table entry {}{others}", rounded_literal(written, value, ty)))
}

fn rounded_literal(written: &Rational, value: &Value, ty: &Type) -> String {
    let (written, name) = (exactly(written), one_line(ty.name()));
    format!("{written} is not representable in {name}, and became {}", became(ty, value))
}

fn precomputed(span: &Span) -> Surprise {
    let message = format!(
        "`{}` was computed beforehand, and the error bound does not count its rounding",
        quoted(span.text())
    );
    Surprise { kind: "precomputed", position: Some(position(span)), message }
}

fn exactly(number: &Rational) -> String {
    print_exact(number) + if number.is_integer() { ".0" } else { "" }
}

/// A value in enough digits to show that it is not what was written.
fn became(ty: &Type, value: &Value) -> String {
    match (value, ty.real(value).map(|real| exactly(&real))) {
        (_, Some(exact)) if exact.len() <= LONGEST_EXACT && !exact.contains('/') => exact,
        (Value::Float(float), _) => format!("about {float:.19e}"),
        (Value::Count(count), _) => {
            // Three digits more than tell one count from the next.
            let digits = ty.small().recip().to_integer().to_string().len() as u32 + 3;
            let scale = BigInt::from(10).pow(digits);
            let about = (ty.small() * count * &scale).round() / scale;
            format!("{count} * {}, about {}", number(ty.small()), print_exact(&about))
        }
    }
}
