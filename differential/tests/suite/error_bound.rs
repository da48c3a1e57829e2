//! The guaranteed error bound against the model. With `--nocapture` the tests tell how tight it is.

use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};

use fixlift_audit::error_bound::{Cause, ErrorBound};
use fixlift_audit::inputs::{Family, Sampler, outcome_within};
use fixlift_audit::inspect::error_bounds_of;
use fixlift_backend::Target;
use fixlift_differential::{for_all_cases, for_all_subprograms};
use fixlift_ir::{
    Builder, Factor, Function, Modes, NodeId, Op, Overflow, Rational, Relation, Subtype, Type,
    Value, model, relation_holds,
};
use fixlift_lowering::Plan;
use num_traits::{Pow, Signed, ToPrimitive, Zero};

/// The bits after the point to which a root is found: far more than any bound keeps.
const ROOT_BITS: u32 = 600;
const MOST_REPEATS: u64 = 20;

/// The value of each node in real-number arithmetic, if it has one. Both sides of each branch are
/// evaluated, and a loop that does not end soon leaves no value.
fn exact_values(function: &Function, row: &[Value]) -> Vec<Option<Rational>> {
    let (mut values, mut carried) = (Vec::<Option<Rational>>::new(), HashMap::new());
    let mut repeats = 0;
    while let Some(id) = function.node_at(values.len()) {
        let value = carried.remove(&id).unwrap_or_else(|| exact(function, id, row, &values));
        match function[id].op {
            Op::Carry { variable, .. } => drop(carried.insert(variable, value.clone())),
            Op::Repeat { start, .. } => match &value {
                Some(goes_on) if goes_on.is_zero() => carried.retain(|it, _| *it < start),
                Some(_) if repeats < MOST_REPEATS => {
                    repeats += 1;
                    values.truncate(start.index());
                    continue;
                }
                _ => {
                    carried.retain(|it, _| *it < start);
                    values[start.index()..].fill(None);
                }
            },
            _ => {}
        }
        // Squaring in a loop would make numbers of any length.
        values.push(value.filter(|it| it.numer().bits().max(it.denom().bits()) < 20_000));
    }
    values
}

fn exact(
    function: &Function,
    id: NodeId,
    row: &[Value],
    values: &[Option<Rational>],
) -> Option<Rational> {
    let node = &function[id];
    let of = |operand: &NodeId| values[operand.index()].clone();
    let factor = |factor: &Factor| match factor {
        Factor::Node(operand) => of(operand),
        Factor::Universal(value) => Some(value.clone()),
    };
    let is_integer_operator = node.ty.is_integer()
        && node.op.operands().filter(|operand| function[*operand].ty == node.ty).count() == 2;
    Some(match &node.op {
        op if node.ty.is_modular() && op.overflow() == Some(Overflow::Wrap) => {
            as_in_its_type(function, id, values)?
        }
        Op::Parameter(index) => node.ty.real(&row[*index])?,
        Op::Constant { value, written } => written.clone().or_else(|| node.ty.real(value))?,
        Op::Negate { operand, .. } => -of(operand)?,
        Op::Abs { operand, .. } => of(operand)?.abs(),
        Op::Add { left, right, .. } => of(left)? + of(right)?,
        Op::Subtract { left, right, .. } => of(left)? - of(right)?,
        Op::Multiply { left, right, .. } => factor(left)? * factor(right)?,
        Op::Divide { left, right, .. } if !is_integer_operator => {
            factor(left)? / factor(right).filter(|divisor| !divisor.is_zero())?
        }
        Op::Convert { operand, .. }
        | Op::CheckRange { operand, .. }
        | Op::Confine { operand, .. }
        | Op::Variable { initial: operand, .. }
        | Op::Carry { value: operand, .. }
        | Op::Repeat { condition: operand, .. } => of(operand)?,
        Op::Sqrt { operand, .. } => {
            let (above, below) = of(operand)?.max(Rational::zero()).into_raw();
            Rational::new(((above * &below) << (2 * ROOT_BITS)).sqrt(), below << ROOT_BITS)
        }
        Op::Power { base, exponent, .. } if node.ty.is_float() => {
            let (base, exponent) = (of(base)?, of(exponent)?.to_i8()?);
            (exponent >= 0 || !base.is_zero()).then(|| Pow::pow(base, exponent))?
        }
        Op::Min { left, right } => of(left)?.min(of(right)?),
        Op::Max { left, right } => of(left)?.max(of(right)?),
        Op::Compare { relation, left, right } => {
            let holds = relation_holds(*relation, Some(of(left)?.cmp(&of(right)?)));
            Rational::from_integer(holds.into())
        }
        Op::Select { condition, then, otherwise } => {
            of(if of(condition)?.is_zero() { otherwise } else { then })?
        }
        Op::Lookup { table, index } => {
            let entry = as_in_its_type(function, id, values)?;
            let offset = (of(index)?.to_integer() - &table.first).to_usize()?;
            table.written.get(&offset).cloned().unwrap_or(entry)
        }
        _ => as_in_its_type(function, id, values)?,
    })
}

/// An operation that has a meaning only for values of its operands' types.
fn as_in_its_type(
    function: &Function,
    id: NodeId,
    values: &[Option<Rational>],
) -> Option<Rational> {
    let value = |operand: NodeId| {
        let (ty, real) = (&function[operand].ty, values[operand.index()].clone()?);
        let value = model::round_to(&real, ty, Default::default(), Overflow::Trap).ok()?;
        (ty.real(&value)? == real).then_some((operand, value))
    };
    let operands: Vec<_> = function[id].op.operands().map(value).collect::<Option<_>>()?;
    let lookup = |wanted| &operands.iter().find(|(operand, _)| *operand == wanted).unwrap().1;
    function[id].ty.real(&model::operation(function, id, &lookup).ok()?)
}

/// The greatest error of each output on some rows of every family, if any has an exact value. It
/// fails if that exceeds its bound.
fn greatest_errors(
    function: &Function,
    bounds: &[ErrorBound],
    seed: u64,
    rows: usize,
) -> Result<Vec<Option<Rational>>, String> {
    let mut errors = vec![None; bounds.len()];
    if bounds.iter().all(|bound| bound.guaranteed.is_err()) {
        return Ok(errors);
    }
    let mut sampler = Sampler::new(function, seed);
    let rows = Family::ALL.into_iter().flat_map(|family| sampler.rows(family, rows));
    let is_finite = |value: &Value| !matches!(value, Value::Float(float) if !float.is_finite());
    for row in rows.filter(|row| row.iter().all(is_finite)) {
        let Some(Ok(outputs)) = outcome_within(function, &row, MOST_REPEATS) else { continue };
        let exact = exact_values(function, &row);
        for (index, (output, value)) in function.outputs().iter().zip(outputs).enumerate() {
            let Ok(bound) = &bounds[index].guaranteed else { continue };
            let value = output.subtype.ty().real(&value).expect("a bounded result");
            let error = exact[output.node.index()].as_ref().map(|exact| (value - exact).abs());
            if let Some(error) = error.as_ref().filter(|error| *error > bound) {
                return Err(format!("{}: {error} exceeds {bound} on {row:?}", output.name));
            }
            errors[index] = errors[index].take().max(error);
        }
    }
    Ok(errors)
}

#[test]
fn no_error_of_a_result_or_a_state_exceeds_its_bound() {
    let (target, with_loops) = (Target::host().unwrap(), AtomicU32::new(0));
    for_all_subprograms(150, |case, function| {
        let bounds = error_bounds_of(&Plan::new(function, &target));
        let errors = greatest_errors(function, &bounds, case.seed, 3)?;
        let is_held = function.has_loops() && errors.iter().any(Option::is_some);
        with_loops.fetch_add(is_held.into(), Ordering::Relaxed);
        Ok(())
    });
    assert!(with_loops.into_inner() >= 5, "few subprograms with loops have a bound");
}

#[test]
fn no_error_exceeds_the_bound() {
    let (target, shares) = (Target::host().unwrap(), Mutex::new(Vec::new()));
    for_all_cases(250, |case, function| {
        let bounds = error_bounds_of(&Plan::new(function, &target));
        let error = greatest_errors(function, &bounds, case.seed, 8)?.remove(0).unwrap_or_default();
        let ErrorBound { guaranteed: Ok(bound), conditional } = &bounds[0] else { return Ok(()) };
        // A jump, or the far end of a float's range, is met too seldom to tell of tightness.
        if !bound.is_zero() && conditional.is_none() && !function.types().any(Type::is_float) {
            shares.lock().unwrap().push((error / bound).to_f64().unwrap());
        }
        Ok(())
    });
    let mut shares = shares.into_inner().unwrap();
    shares.sort_by(f64::total_cmp);
    let quartiles = [1, 2, 3].map(|quartile| shares[shares.len() * quartile / 4]);
    println!(
        "greatest error seen / bound, quartiles of {} functions: {quartiles:.2?}",
        shares.len()
    );
    assert!(quartiles[1] > 0.4, "the bound has become loose: {quartiles:?}");
}

fn guaranteed(function: &Function) -> Vec<Result<Rational, Cause>> {
    let bounds = error_bounds_of(&Plan::new(function, &Target::host().unwrap()));
    bounds.into_iter().map(|bound| bound.guaranteed.map_err(|it| it.cause)).collect()
}

fn ratio(above: i32, below: i32) -> Rational {
    Rational::new(above.into(), below.into())
}

#[test]
fn a_root_magnifies_an_error_near_zero_and_shrinks_it_far_from_there() {
    let money = Subtype::decimal("Money", 2, 9).unwrap();
    let large = money.constrain("Large", Value::from_count(20_000), money.last().clone()).unwrap();
    let [near_zero, far] = [&money, &large].map(|subtype| {
        let mut builder = Builder::new("Root", None, Modes::default());
        let operand = builder.parameter("X", subtype, None).unwrap();
        let half = builder.multiply(operand, ratio(1, 2), money.ty(), None).unwrap();
        let root = builder.sqrt(half, money.ty(), None).unwrap();
        guaranteed(&builder.finish(root, &money).unwrap()).remove(0).unwrap()
    });
    // The root loses up to 0.01 itself. Half of 0.01 becomes 0, though its root is 0.0707; from 100 on
    // the slope is at most 1/20.
    assert!((ratio(807, 10_000)..ratio(808, 10_000)).contains(&near_zero), "{near_zero}");
    assert!((ratio(1024, 100_000)..ratio(1026, 100_000)).contains(&far), "{far}");
}

/// `loop X := X * factor; exit when X * probe >= Limit; end loop`, and `Limit` as a second result.
fn growing(factor: Rational, probe: Rational) -> Function {
    let money = Subtype::decimal("Money", 2, 9).unwrap();
    let mut builder = Builder::new("Grow", None, Modes::default());
    let [start, limit] = ["X", "Limit"].map(|name| builder.parameter(name, &money, None).unwrap());
    let so_far = builder.start_loop(&[(start, money.clone())]).unwrap()[0];
    let grown = builder.multiply(so_far, factor, money.ty(), None).unwrap();
    let probed = builder.multiply(grown, probe, money.ty(), None).unwrap();
    let goes_on = builder.compare(Relation::Less, probed, limit).unwrap();
    builder.repeat(goes_on, &[grown]).unwrap();
    builder.result("Grown", grown, &money).unwrap();
    builder.result("Same", limit, &money).unwrap();
    builder.build().unwrap()
}

#[test]
fn a_loop_keeps_a_bound_only_while_it_is_exact() {
    let (whole, rounded, exact) = (ratio(2, 1), ratio(3, 2), Ok(Rational::zero()));
    assert_eq!(guaranteed(&growing(whole.clone(), whole.clone())), [exact.clone(), exact.clone()]);
    let accumulating = growing(rounded.clone(), whole.clone());
    assert_eq!(guaranteed(&accumulating), [Err(Cause::Accumulates), exact.clone()]);
    assert_eq!(guaranteed(&growing(whole, rounded)), [Err(Cause::Turns), exact]);
}
