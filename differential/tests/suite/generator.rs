//! The random tests are only as good as their functions and rows, so these are tested too.

use std::collections::HashSet;
use std::mem::discriminant;

use fixlift_audit::inputs::{Family, Row, Sampler};
use fixlift_differential::Case;
use fixlift_ir::{BigInt, Builder, Check, Function, Modes, Subtype, Value, model};

fn functions() -> impl Iterator<Item = Function> {
    (0..600).map(|seed| Case { seed, steps: 1 + seed as usize % 6 }.function())
}

#[test]
fn every_operation_class_layout_and_mode_is_generated() {
    let nodes: Vec<_> =
        functions().flat_map(|it| it.nodes().map(|(_, n)| n.clone()).collect::<Vec<_>>()).collect();
    let operations: HashSet<_> = nodes.iter().map(|node| discriminant(&node.op)).collect();
    let classes: HashSet<_> = nodes.iter().map(|node| discriminant(node.ty.kind())).collect();
    let layouts: HashSet<_> = nodes.iter().map(|node| node.ty.layout()).collect();
    let modes: HashSet<_> =
        nodes.iter().filter_map(|node| node.op.rounding().zip(node.op.overflow())).collect();
    assert_eq!([operations.len(), classes.len(), layouts.len(), modes.len()], [24, 8, 12, 21]);
}

#[test]
fn most_functions_deliver_several_results_and_many_also_raise() {
    let (mut varied, mut raising) = (0, 0);
    for function in functions() {
        let rows = Sampler::new(&function, 1).rows(Family::Random, 24);
        let outcomes: Vec<_> = rows.iter().map(|row| model::evaluate(&function, row)).collect();
        let results: Vec<_> = outcomes.iter().flatten().collect();
        varied += usize::from(results.iter().any(|result| *result != results[0]));
        raising += usize::from(!results.is_empty() && results.len() < outcomes.len());
    }
    assert!(varied > 450 && raising > 150, "of 600, {varied} vary and {raising} raise at times");
}

/// `Amount (Value * Rate)` with 18 digits each, where blind rows would meet no tie and no boundary.
fn exchange() -> Function {
    let amount = Subtype::decimal("Amount", 4, 18).unwrap();
    let mut builder = Builder::new("Exchange", None, Modes::default());
    let value = builder.parameter("Value", &amount, None).unwrap();
    let rate = builder.parameter("Rate", &Subtype::decimal("Rate", 10, 18).unwrap(), None).unwrap();
    let product = builder.multiply(value, rate, amount.ty(), None).unwrap();
    builder.finish(product, &amount).unwrap()
}

fn product(row: &Row) -> BigInt {
    row.iter().filter_map(Value::count).product()
}

#[test]
fn ties_are_found() {
    let rows = Sampler::new(&exchange(), 0).rows(Family::Ties, 300);
    let is_tie = |row: &&Row| product(row).magnitude() % 10u64.pow(10) == 5_000_000_000u64.into();
    assert!(rows.iter().filter(is_tie).count() >= 15);
}

#[test]
fn the_last_row_before_each_check_fails_is_found() {
    let function = exchange();
    let rows = Sampler::new(&function, 0).rows(Family::Boundaries, 600);
    let check = |row| model::evaluate(&function, row).err().map(|failure| failure.check);
    let steps: HashSet<_> = (rows.windows(2))
        .filter(|pair| pair[0].iter().zip(&pair[1]).any(|(before, after)| before == after))
        .map(|pair| (check(&pair[0]), check(&pair[1])))
        .collect();
    assert!(steps.contains(&(None, Some(Check::Range))));
    assert!(steps.contains(&(Some(Check::Range), Some(Check::Overflow))));
}

#[test]
fn typical_rows_never_raise() {
    let function = exchange();
    let rows = Sampler::new(&function, 0).rows(Family::Typical, 100);
    assert!(rows.len() == 100 && rows.iter().all(|row| model::evaluate(&function, row).is_ok()));
}
