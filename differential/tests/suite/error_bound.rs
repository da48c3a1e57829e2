//! The guaranteed error bound against the model. With `--nocapture` the tests tell how tight it is.

use std::sync::Mutex;

use fixlift_audit::error_bound::ErrorBound;
use fixlift_audit::inputs::{Family, Sampler};
use fixlift_audit::inspect::error_bound_of;
use fixlift_backend::Target;
use fixlift_differential::for_all_cases;
use fixlift_ir::{
    Factor, Function, NodeId, Op, Overflow, Rational, Type, Value, model, relation_holds,
};
use fixlift_lowering::Plan;
use num_traits::{Pow, Signed, ToPrimitive, Zero};

/// The value of a node in real-number arithmetic, if it has one.
fn exact(function: &Function, id: NodeId, row: &[Value]) -> Option<Rational> {
    let node = &function[id];
    let of = |operand: &NodeId| exact(function, *operand, row);
    let factor = |factor: &Factor| match factor {
        Factor::Node(operand) => of(operand),
        Factor::Universal(value) => Some(value.clone()),
    };
    let is_integer_operator = node.ty.is_integer()
        && node.op.operands().filter(|operand| function[*operand].ty == node.ty).count() == 2;
    Some(match &node.op {
        op if node.ty.is_modular() && op.overflow() == Some(Overflow::Wrap) => {
            as_in_its_type(function, id, row)?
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
        Op::Convert { operand, .. } | Op::CheckRange { operand, .. } => of(operand)?,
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
            let entry = as_in_its_type(function, id, row)?;
            let offset = (of(index)?.to_integer() - &table.first).to_usize()?;
            table.written.get(&offset).cloned().unwrap_or(entry)
        }
        _ => as_in_its_type(function, id, row)?,
    })
}

/// An operation that has a meaning only for values of its operands' types.
fn as_in_its_type(function: &Function, id: NodeId, row: &[Value]) -> Option<Rational> {
    let value = |operand: NodeId| {
        let (ty, real) = (&function[operand].ty, exact(function, operand, row)?);
        let value = model::round_to(&real, ty, Default::default(), Overflow::Trap).ok()?;
        (ty.real(&value)? == real).then_some((operand, value))
    };
    let operands: Vec<_> = function[id].op.operands().map(value).collect::<Option<_>>()?;
    let lookup = |wanted| &operands.iter().find(|(operand, _)| *operand == wanted).unwrap().1;
    function[id].ty.real(&model::operation(function, id, &lookup).ok()?)
}

/// The greatest error on some rows of every family.
fn greatest_error(function: &Function, seed: u64, rows: usize) -> Rational {
    let mut sampler = Sampler::new(function, seed);
    let rows = Family::ALL.into_iter().flat_map(|family| sampler.rows(family, rows));
    let is_finite = |value: &Value| !matches!(value, Value::Float(float) if !float.is_finite());
    let errors = rows.filter(|row| row.iter().all(is_finite)).filter_map(|row| {
        let result = model::evaluate(function, &row).ok()?;
        let result = function.result_subtype().ty().real(&result).expect("a bounded result");
        Some((result - exact(function, function.result(), &row)?).abs())
    });
    errors.max().unwrap_or_default()
}

#[test]
fn no_error_exceeds_the_bound() {
    let (target, shares) = (Target::host().unwrap(), Mutex::new(Vec::new()));
    for_all_cases(250, |case, function| {
        let ErrorBound { guaranteed, conditional } = error_bound_of(&Plan::new(function, &target));
        let Ok(bound) = guaranteed else { return Ok(()) };
        let error = greatest_error(function, case.seed, 8);
        if error > bound {
            return Err(format!("an error of {error} exceeds the bound {bound}"));
        }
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
