//! The random tests are only as good as their functions and rows, so these are tested too.

use std::collections::{BTreeSet, HashSet};
use std::mem::discriminant;

use fixlift_audit::inputs::{Family, Row, Sampler};
use fixlift_audit::verify::{Selection, Subject};
use fixlift_backend::Target;
use fixlift_differential::Case;
use fixlift_ir::{BigInt, Builder, Check, Function, Mode, Modes, Op, Shape, Subtype, Value, model};
use fixlift_lowering::Plan;
use fixlift_lowering::plan::{Method, StateKind};

use crate::ada::given;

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

/// A name for each thing in a subprogram that the lowering treats in a way of its own.
fn features(plan: &Plan) -> Vec<String> {
    let (function, mut names) = (plan.function(), Vec::new());
    let in_lanes = if plan.fast_path().vector().is_some() { " in lanes" } else { "" };
    names.extend((function.results().len() > 1).then(|| format!("several results{in_lanes}")));
    for formal in function.formals() {
        names.push(format!("{:?}{in_lanes}", formal.mode));
        let Shape::Record(_) = formal.shape else { continue };
        let layouts =
            Vec::from_iter(formal.shape.parts("").iter().map(|it| it.subtype.ty().layout()));
        let way = if formal.mode.is_result() { "out" } else { "in" };
        let (bytes, used) =
            (formal.shape.bytes(), layouts.iter().map(|it| it.bytes()).sum::<usize>());
        if layouts.len() > 1 && formal.mode != Mode::InOut {
            names.push(format!("{bytes} bytes {way}{in_lanes}"));
            names.extend((used < bytes).then(|| format!("padding {way}{in_lanes}")));
            names.extend(layouts.iter().map(|layout| format!("{layout:?} part")));
        }
    }
    for kind in plan.state_kinds() {
        names.push(match kind {
            StateKind::Delay { lag: 2.., .. } => format!("long delay line{in_lanes}"),
            _ => format!("{kind}{in_lanes}"),
        });
    }
    let mut depth = 0;
    for ((id, node), step) in function.nodes().zip(plan.steps()) {
        let place = if node.scope.is_some() { "conditional" } else { "plain" };
        let on_total = plan.depends_on_total(id);
        match (&node.op, &step.method) {
            (Op::Loop, _) => {
                depth += 1;
                names.extend([format!("{place} loop"), format!("loop at depth {depth}")]);
            }
            (Op::Repeat { .. }, _) => depth -= 1,
            (_, Method::Root(root)) => {
                names.push(format!("root with {} steps{in_lanes}", root.refinements.len()));
            }
            (Op::Sqrt { .. }, Method::Float) => names.push("float root".to_owned()),
            (Op::Confine { overflow, .. }, _) => names.push(format!("confine by {overflow}")),
            (Op::Add { .. }, _) if on_total => names.push(format!("{place} term{in_lanes}")),
            (Op::Compare { .. }, _) if on_total => names.push(format!("extreme by if{in_lanes}")),
            _ => {}
        }
    }
    names
}

#[test]
fn every_feature_of_a_subprogram_is_generated() {
    let (target, mut found) =
        (Target::new(Some("x86_64-unknown-linux-gnu"), Some("x86-64-v3")), BTreeSet::new());
    let target = target.unwrap();
    for seed in 0..500 {
        let subprogram = Case { seed, steps: 1 + seed as usize % 4 }.subprogram();
        found.extend(features(&Plan::new(&subprogram, &target)));
    }
    let vectorised = "several results; Uniform; Out; Return; constant; long delay line; total: sum; \
        total: wrapping sum; total: minimum; total: maximum; plain term; conditional term; \
        extreme by if; 2 bytes in; 4 bytes in; 8 bytes in; 16 bytes in; 4 bytes out; 8 bytes out; \
        padding in; padding out; root with 0 steps";
    let others = "feedback; feedback: a running sum that is read; plain loop; conditional loop; \
        loop at depth 2; root with 1 steps; float root; confine by wrap; confine by saturate; \
        3 bytes in; 12 bytes in; 32 bytes in; F32 part; F64 part; I128 part";
    let wanted = vectorised.split("; ").map(|name| format!("{name} in lanes"));
    let wanted = wanted.chain(others.split("; ").map(str::to_owned));
    let missing = Vec::from_iter(wanted.filter(|name| !found.contains(name)));
    assert!(missing.is_empty(), "{missing:?} are not among {found:?}");
}

#[test]
fn sequences_take_a_sum_to_its_bound_and_one_past_it() {
    let procedure = given("type Money is delta 0.01 digits 16;")
        .procedure("Sum : in out Money; X : Money", "Sum := Sum + X;");
    let subject = Subject::compile(&procedure, &Target::host().unwrap()).unwrap();
    let last = procedure.parameters()[0].subtype.last().count().unwrap();
    // How far beyond a bound each sum lies that follows a block of rows that pass.
    let mut excesses = HashSet::new();
    for sequence in Selection::sample(&subject, 0, 0).sequences(0..20_000) {
        let (mut state, mut passed) = (vec![sequence[0][0].clone()], 0);
        for row in &sequence {
            let sum = state[0].count().unwrap() + row[1].count().unwrap();
            if passed >= subject.block_rows() && row[1].count().unwrap().bits() > 8 {
                excesses.insert(BigInt::from(sum.magnitude().clone()) - last);
            }
            passed =
                if model::step(&procedure, &mut state, &row[1..]).is_ok() { passed + 1 } else { 0 };
        }
    }
    assert!(excesses.contains(&0.into()) && excesses.contains(&1.into()));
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
