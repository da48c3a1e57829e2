//! Square roots where the proofs of their methods are tightest, against the definition.

use std::cmp::Ordering;

use fixlift_audit::inputs::Row;
use fixlift_ir::{
    BigInt, Builder, Function, Modes, Overflow, Rational, Rounding, Subtype, Value, model,
};
use fixlift_lowering::Plan;
use fixlift_lowering::plan::Method;

use crate::ada::assert_gives;
use crate::{compare, targets};

fn two_to(exponent: u32) -> BigInt {
    BigInt::from(1) << exponent
}

/// The root of `square`, rounded. It uses only squaring and comparing.
fn defined_root(square: &Rational, rounding: Rounding) -> BigInt {
    let against_halves =
        |halves: &BigInt| (square.numer() * 4u8).cmp(&(halves * halves * square.denom()));
    let mut below = BigInt::ZERO;
    for bit in (0..square.numer().bits() as u32 / 2 + 1).rev() {
        if against_halves(&((&below + two_to(bit)) * 2)).is_ge() {
            below += two_to(bit);
        }
    }
    let goes_up = match (rounding, against_halves(&(&below * 2 + 1))) {
        (Rounding::Truncate | Rounding::Floor, _) | (Rounding::HalfDown, Ordering::Equal) => false,
        (Rounding::Ceiling | Rounding::Up, _) => against_halves(&(&below * 2)).is_gt(),
        (Rounding::Even, Ordering::Equal) => below.bit(0),
        (Rounding::Nearest | Rounding::Even | Rounding::HalfDown, order) => order.is_ge(),
    };
    below + u8::from(goes_up)
}

/// The root in each of the seven roundings, for counts up to `last` whose root is that of `scale`
/// times the count. A root that is too long for the result wraps, so its low bits are still seen.
fn roots(last: &BigInt, scale: &Rational) -> Function {
    let fixed = |name, small: Rational, first: BigInt, last: BigInt| {
        Subtype::ordinary(name, small.clone(), Some(small.clone()), &small * first, small * last)
    };
    // The operand's small over the square of the result's, with no term too long for a small.
    let shift = (scale.numer().bits() as u32).saturating_sub(100).div_ceil(2).min(120);
    let operand = fixed("Square", scale / two_to(2 * shift), BigInt::ZERO, last.clone()).unwrap();
    let bits = if (scale * last).to_integer().bits() < 120 { 63 } else { 127 };
    let result =
        fixed("Root", Rational::new(1.into(), two_to(shift)), -two_to(bits), two_to(bits) - 1);
    let result = result.unwrap();
    let mut builder =
        Builder::new("Roots", None, Modes { overflow: Overflow::Wrap, ..Modes::default() });
    let square = builder.parameter("X", &operand, None).unwrap();
    for &rounding in Rounding::ALL {
        let root = builder.sqrt(square, result.ty(), Some(rounding)).unwrap();
        builder.result(rounding.name(), root, &result).unwrap();
    }
    builder.build().unwrap()
}

/// The counts around the squares of whole and half roots, at each power of two and at the top.
fn around_squares(last: &BigInt, scale: &Rational) -> Vec<BigInt> {
    let top = (scale * last * BigInt::from(4)).to_integer().sqrt();
    let powers = (0..top.bits() as u32).rev().step_by(top.bits().div_ceil(12) as usize).map(two_to);
    let centres = powers.chain([&top * 5 / 7, &top - 3, top.clone()]);
    let halves = centres.flat_map(|centre| (-2..=2).map(move |step| &centre + step));
    let squares =
        halves.map(|it: BigInt| (Rational::new(&it * &it, 4.into()) / scale).to_integer());
    let counts = squares.chain([BigInt::ZERO, last.clone(), (last + 1) / 2, (last + 1) / 4]);
    let mut counts = Vec::from_iter(counts.flat_map(|it| [&it - 1, &it + 1, it]));
    counts.retain(|count| (&BigInt::ZERO..=last).contains(&count));
    counts.sort();
    counts.dedup();
    counts
}

/// Returns the function, and the share of the rows that blocks finished on this machine's CPU.
fn holds_to_the_definition(bits: u32, scale: Rational) -> (Function, f64) {
    let last = two_to(bits) - 1;
    let function = roots(&last, &scale);
    let modulus = two_to(function.results()[0].subtype.ty().layout().bits());
    let mut rows: Vec<Row> = Vec::new();
    for count in around_squares(&last, &scale) {
        let wrapped = |root: BigInt| (root + &modulus / 2) % &modulus - &modulus / 2;
        let root = |&mode| Value::Count(wrapped(defined_root(&(&scale * &count), mode)));
        let (expected, row) =
            (Rounding::ALL.iter().map(root).collect(), vec![Value::Count(count.clone())]);
        assert_eq!(model::call(&function, &row), Ok(expected), "{count} * {scale}");
        rows.push(row);
    }
    let tallies = targets().into_iter().take(2).map(|target| {
        compare(&function, &target, &rows).unwrap_or_else(|why| panic!("{bits}, {scale}: {why}"))
    });
    let share = Vec::from_iter(tallies)[0].in_blocks as f64 / rows.len() as f64;
    (function, share)
}

fn ratio(above: impl Into<BigInt>, below: impl Into<BigInt>) -> Rational {
    Rational::new(above.into(), below.into())
}

fn newton_steps(function: &Function) -> usize {
    let plan = Plan::new(function, &targets()[0]);
    let steps = plan.steps().iter().find_map(|step| match &step.method {
        Method::Root(root) => Some(root.refinements.len()),
        _ => None,
    });
    steps.expect("it has a root")
}

#[test]
fn in_lanes_up_to_a_dividend_of_49_bits() {
    // The dividend is four times the count, times the numerator, in lowest terms.
    for (bits, scale) in
        [(47, ratio(1, 1)), (49, ratio(1, 4)), (47, ratio(1, 3)), (49, ratio(1, 100))]
    {
        let (function, share) = holds_to_the_definition(bits, scale.clone());
        let plan = Plan::new(&function, &targets()[0]);
        assert!(plan.fast_path().vector().is_some() && share == 1.0, "{bits}, {scale}: {share}");
    }
    for (bits, scale) in [(53, ratio(1, 4)), (44, ratio(7, 999_999_937))] {
        holds_to_the_definition(bits, scale);
    }
}

#[test]
fn from_an_estimate_up_to_a_radicand_of_100_bits() {
    for (bits, scale) in
        [(62, ratio(1, 1)), (98, ratio(1, 1)), (100, ratio(1, 4)), (63, ratio(two_to(35), 1))]
    {
        assert_eq!(newton_steps(&holds_to_the_definition(bits, scale).0), 0, "{bits}");
    }
}

#[test]
fn by_newtons_steps_beyond() {
    let cases = [
        (101, ratio(1, 4), 1),
        (126, ratio(1, 1), 1),
        (127, ratio(1, 1), 1),
        (127, ratio(two_to(63), 1), 1),
        (127, ratio(two_to(64), 1), 2),
        (127, ratio(BigInt::from(10).pow(38), 7), 2),
        (127, ratio(two_to(300), 3), 3),
    ];
    for (bits, scale, steps) in cases {
        assert_eq!(newton_steps(&holds_to_the_definition(bits, scale).0), steps, "{bits}");
    }
}

fn root_in(subtype: &Subtype, modes: Modes) -> Function {
    let mut builder = Builder::new("Root", None, modes);
    let operand = builder.parameter("X", subtype, None).unwrap();
    let root = builder.sqrt(operand, subtype.ty(), None).unwrap();
    builder.finish(root, subtype).unwrap()
}

#[test]
fn by_hand() {
    let money = root_in(&Subtype::decimal("Money", 2, 9).unwrap(), Modes::default());
    assert_gives(
        &money,
        "money",
        &["2.25 => 1.5", "2.24 => 1.49", "0.01 => 0.1", "-0.01 => range"],
    );

    // The root of the greatest fraction is nearer to it than to one, but above it.
    let small = ratio(1, 128);
    let fraction = Subtype::ordinary("Q7", small.clone(), Some(small), ratio(-1, 1), ratio(1, 1));
    for (rounding, result) in [(Rounding::Nearest, "0.9921875"), (Rounding::Up, "overflow")] {
        let root = root_in(fraction.as_ref().unwrap(), Modes { rounding, ..Modes::default() });
        assert_gives(&root, rounding.name(), &[format!("0.9921875 => {result}")]);
    }

    let [short, long] =
        [6, 15].map(|it| root_in(&Subtype::float("F", it).unwrap(), Modes::default()));
    assert_gives(&short, "binary32", &["2.0 => 1.4142135", "0.0 => 0.0", "-1.0e-45 => range"]);
    assert_gives(&long, "binary64", &["2.0 => 1.4142135623730951", "6.25 => 2.5", "-1.0 => range"]);
}
