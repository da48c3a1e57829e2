//! Each arithmetic shortcut where its proof is tightest: on exact results that lie on a whole number
//! or a tie, or as near to one as they can, at every size of operand up to and past its limits.

use fastrand::Rng;
use fixlift_audit::inputs::Row;
use fixlift_backend::Target;
use fixlift_ir::range::Ratio;
use fixlift_ir::{BigInt, Function, Overflow, Rational, Rounding, Value};
use fixlift_lowering::Plan;
use fixlift_lowering::block::{Binary, Block, Lane, LaneOp, Shift, Unary};
use fixlift_lowering::plan::{
    ConstantDivider, Divider, Division, Method, Technique, VariableDivider,
};
use num_traits::{Signed, Zero};

use crate::ada::given;
use crate::{compare, targets};

const TYPES: &str = "
    type Q7 is delta 2.0**(-7) range -1.0 .. 1.0;
    type Q15 is delta 2.0**(-15) range -1.0 .. 1.0;
    type Q16 is delta 2.0**(-16) range -2.0**15 .. 2.0**15;
    type Q32 is delta 2.0**(-32) range -2.0**31 .. 2.0**31;
    type Q64 is delta 2.0**(-64) range -2.0**63 .. 2.0**63;
    type Q28 is delta 2.0**(-28) range -8.0 .. 8.0;
    type Fine is delta 2.0**(-20) range -2.0**11 .. 2.0**11;
    subtype Eighth is Q15 range -0.125 .. 0.124;
    type Q12 is delta 2.0**(-12) range -8.0 .. 8.0;
    type Cents is delta 0.01 digits 16;
    type Rate is delta 0.0001 digits 5;
    type Amount is delta 0.0001 digits 18;
    type Quote is delta 1.0E-10 digits 18;
    type Wide is delta 1.0E-18 digits 38;
    type Wider is delta 1.0E-22 digits 38;
    type Widest is delta 1.0E-37 digits 38;
    type Volts is delta 0.001 range -9.0E+15 .. 9.0E+15 with Small => 0.001;
    type Huge is delta 1.0E-18 range -1.0E+20 .. 1.0E+20 with Small => 1.0E-18;";

const ROWS: usize = 500;

fn random_below(random: &mut Rng, bits: u64) -> BigInt {
    let bits = random.u64(0..=bits).max(random.u64(0..=bits)).min(127);
    let all_set = (1u128 << bits) - 1;
    let edges = [all_set, all_set + 1, all_set / 3];
    random.choice(edges).filter(|_| random.u8(..4) == 0).unwrap_or(random.u128(0..=all_set)).into()
}

/// An `x` near `size` for which `x * slope` is on a multiple of a half, or next to one.
fn near_boundary(random: &mut Rng, slope: &Rational, size: BigInt, last: &BigInt) -> BigInt {
    let (numerator, period) = (slope.numer().abs(), slope.denom());
    let boundary = if random.bool() { BigInt::ZERO } else { period / 2 };
    let residue = (boundary + period + random.i8(-1..=1)) % period;
    let least = numerator.modinv(period).map_or(BigInt::ZERO, |inverse| inverse * residue % period);
    if least <= *last && period <= last {
        return &size / period * period + least;
    }
    let halves = (slope.abs() * size * BigInt::from(2)).round();
    (halves / (slope.abs() * BigInt::from(2))).round().to_integer() + random.i8(-1..=1)
}

/// Rows for a function whose one rounded operation is linear in its first parameter.
fn boundary_rows(function: &Function, ratio: &Ratio) -> Vec<Row> {
    let mut random = Rng::with_seed(7);
    let bounds: Vec<_> =
        function.parameters().iter().map(|it| it.subtype.counts().unwrap()).collect();
    let row = || {
        let mut counts: Vec<_> =
            bounds.iter().map(|it| random_below(&mut random, it.1.bits())).collect();
        let mut slope = Rational::new(ratio.numerator.clone(), ratio.denominator.clone());
        match counts.get(1).filter(|other| !other.is_zero()) {
            Some(divisor) if ratio.divisor.is_some() => slope /= divisor,
            Some(factor) => slope *= factor,
            None => {}
        }
        counts[0] = near_boundary(&mut random, &slope, counts[0].clone(), bounds[0].1);
        let signed = counts.into_iter().zip(&bounds).map(|(count, &(first, last))| {
            Value::Count(
                if random.bool() { -count } else { count }.clamp(first.clone(), last.clone()),
            )
        });
        signed.collect()
    };
    std::iter::repeat_with(row).take(ROWS).collect()
}

/// What a function must use, or its rows would test something else.
enum Shortcut {
    /// In the block.
    Lanes(Technique, Lane),
    /// A shift in the block, whose bias is the top bits of the product itself.
    BiasFromTopBits,
    /// In the code for one row.
    Row(fn(&Division) -> bool),
}

fn takes_bias_from_top_bits(block: &Block) -> bool {
    let shifts_product = |reg| {
        let LaneOp::Unary(Unary::Shift(Shift::RightUnsigned, _), shifted) = block[reg].op else {
            return false;
        };
        matches!(
            block[shifted].op,
            LaneOp::Binary(Binary::Multiply | Binary::MultiplyWide { .. }, ..)
        )
    };
    let mut operations = block.instructions.iter().map(|it| it.op);
    operations.any(|op| matches!(op, LaneOp::Binary(Binary::Add, _, bias) if shifts_product(bias)))
}

fn falls_short(division: &Division) -> Option<bool> {
    match division {
        Division::Magnitudes(Divider {
            constant: Some(ConstantDivider::Long { can_fall_short, .. }),
            ..
        }) => Some(*can_fall_short),
        _ => None,
    }
}

fn variable_divider(division: &Division) -> Option<&VariableDivider> {
    match division {
        Division::Magnitudes(divider) => divider.variable.as_ref(),
        _ => None,
    }
}

fn check(shortcut: Shortcut, definitions: &[&str]) {
    // With a fused multiply-add, long products go to floating-point lanes.
    let cpu = if matches!(shortcut, Shortcut::BiasFromTopBits) { "x86-64-v2" } else { "x86-64-v3" };
    let reference = Target::new(Some("x86_64-unknown-linux-gnu"), Some(cpu)).unwrap();
    let own = if reference.runs_on_host() { &reference } else { &targets()[0] };
    for definition in definitions {
        let function = given(TYPES).function(definition);
        let plan = Plan::new(&function, &reference);
        let scaling = plan.steps().iter().find_map(|step| match &step.method {
            Method::Scale(scaling) => Some(scaling),
            _ => None,
        });
        let scaling = scaling.unwrap();
        let vector = plan.fast_path().vector();
        let is_used = match shortcut {
            Shortcut::Lanes(technique, lane) => {
                let mut used =
                    vector.into_iter().flat_map(|it| it.tiers()).flat_map(|it| &it.techniques);
                used.any(|it| (it.1, it.2) == (technique, lane))
            }
            Shortcut::BiasFromTopBits => {
                vector.is_some_and(|it| takes_bias_from_top_bits(&it.block))
            }
            Shortcut::Row(is_used) => is_used(&scaling.division),
        };
        assert!(
            is_used,
            "{definition} uses {} and {:?}",
            scaling.division,
            vector.map(|it| &it.techniques)
        );

        let rows = boundary_rows(&function, &scaling.ratio);
        let is_ordinary = function.result_subtype().digits().is_none();
        let roundings = &Rounding::ALL[..if is_ordinary { Rounding::ALL.len() } else { 1 }];
        let mut modes: Vec<_> = roundings.iter().map(|&it| (it, Overflow::Trap)).collect();
        modes.extend([Overflow::Wrap, Overflow::Saturate].map(|it| (Rounding::Truncate, it)));
        for (turn, (rounding, overflow)) in modes.into_iter().enumerate() {
            let function = given(TYPES).rounding(rounding).overflow(overflow).function(definition);
            // The first modes also go to the oldest CPU, which has other ways to round.
            for target in
                [own].into_iter().chain(targets().iter().take(if turn == 0 { 2 } else { 0 }))
            {
                let tally = compare(&function, target, &rows);
                let tally = tally.unwrap_or_else(|why| panic!("{definition}, {rounding:?}: {why}"));
                assert!(tally.in_blocks > ROWS as u64 / 20, "{definition} misses its block");
            }
        }
    }
}

#[test]
fn products_in_16_bit_lanes() {
    check(
        Shortcut::Lanes(Technique::Short, Lane::I16),
        &[
            "(A, B : Q15) return Q15 is (A * B)",
            "(A : Q12; B : Eighth) return Q15 is (A * B)",
            "(A : Q15) return Q15 is (A * (32_766.0 / 32_767.0))",
            "(A : Q15) return Q15 is (A * (-10_922.0 / 32_765.0))",
            "(A : Q15) return Q15 is (A * (2.0 / 3.0))",
        ],
    );
}

#[test]
fn products_of_magnitudes() {
    check(
        Shortcut::Lanes(Technique::Magnitudes, Lane::I16),
        &["(A : Q15; B : Eighth) return Q15 is (A * B)", "(A : Q15) return Q15 is (A * (-0.75))"],
    );
    check(
        Shortcut::Lanes(Technique::Magnitudes, Lane::I32),
        &["(A, B : Q28) return Q28 is (A * B)", "(A : Q28) return Q28 is (A * (-16#0.BEEF_CAFE#))"],
    );
}

#[test]
fn products_of_limbs() {
    check(
        Shortcut::Lanes(Technique::Limbs, Lane::I64),
        &[
            "(A, B : Q32) return Q32 is (A * B)",
            "(A : Q32; B : Q28) return Q32 is (A * B)",
            "(A : Q32) return Q32 is (A * (-16#1.2345_6789_ABCD_EF1#))",
        ],
    );
}

#[test]
fn reciprocals_in_integer_lanes() {
    check(
        Shortcut::Lanes(Technique::Reciprocal, Lane::I16),
        &[
            "(A : Q15) return Q15 is (A / 3)",
            "(A : Q15) return Q15 is (A / 15)",
            "(A : Q15) return Q15 is (A / 32_767)",
            "(A : Q7) return Q7 is (A / 7)",
        ],
    );
    check(
        Shortcut::Lanes(Technique::Reciprocal, Lane::I32),
        &["(A : Q16) return Q16 is (A / 3)", "(A : Q16) return Q16 is (A / 7)"],
    );
}

#[test]
fn long_division_in_lanes() {
    check(
        Shortcut::Lanes(Technique::Long, Lane::F64),
        &[
            "(A : Volts; B : Quote) return Volts is (A * B)",
            "(A : Volts; B : Quote) return Volts is (A / B)",
            "(A, B : Q32) return Q32 is (A / B)",
            "(A, B : Huge) return Huge is (A * B)",
            "(A, B : Huge) return Huge is (A / B)",
            "(A : Huge; B : Integer) return Huge is (A / B)",
            "(A : Huge) return Huge is (A * 0.0035)",
            "(A, B : Widest) return Widest is (Widest'Round (A * B))",
        ],
    );
}

#[test]
fn biases_taken_from_the_top_bits() {
    check(
        Shortcut::BiasFromTopBits,
        &["(A : Q7) return Q7 is (A * 0.75)", "(A : Q7; B : Q15) return Q16 is (A * B)"],
    );
}

#[test]
fn shifts_in_lanes_that_the_dividend_fills() {
    check(
        Shortcut::Lanes(Technique::Shift, Lane::I16),
        &["(A : Q15) return Q15 is (A / 2)", "(A : Q15) return Q7 is (Q7 (A))"],
    );
    check(
        Shortcut::Lanes(Technique::Shift, Lane::I32),
        &["(A : Q16) return Q16 is (A * 0.125)", "(A : Q28) return Q15 is (Q15 (A))"],
    );
}

#[test]
fn signed_reciprocals() {
    check(
        Shortcut::Row(|it| matches!(it, Division::Signed { .. })),
        &[
            "(A : Q32) return Q32 is (A / 3)",
            "(A : Volts) return Volts is (A / 10)",
            "(A : Q16) return Q16 is (A * (-99_991.0 / 99_989.0))",
            "(A : Q16; B : Rate) return Q16 is (A * B)",
        ],
    );
}

#[test]
fn sums_whose_carry_the_range_check_catches() {
    let last = "99999999999999999999.999999999999999999";
    let calls = |operator: &str, sign: &str| {
        given(TYPES).gives(
            &format!("(A, B : Wide) return Wide is (A {operator} B)"),
            &[
                format!("{last}, {sign}{last} => overflow"),
                format!("{last}, {sign}1 => range"),
                format!("-{last}, {sign}{last} => 0"),
                format!("-{last}, {}{last} => overflow", if sign.is_empty() { "-" } else { "" }),
            ],
        );
    };
    calls("+", "");
    calls("-", "-");
    // Here a sum that wraps can land within the subtype.
    let roomy =
        "type T is range -2**127 .. 2**127 - 1; subtype S is T range -3 * 2**125 .. 3 * 2**125;";
    let greatest = BigInt::from(3) << 125;
    given(roomy)
        .gives("(A, B : S) return S is (A + B)", &[format!("{greatest}, {greatest} => overflow")]);
}

#[test]
fn ratios_that_floats_give_directly() {
    check(Shortcut::Lanes(Technique::Direct, Lane::F32), &["(A, B : Q7) return Q7 is (A / B)"]);
    check(
        Shortcut::Lanes(Technique::Direct, Lane::F64),
        &[
            "(A, B : Q16) return Q16 is (A / B)",
            "(A : Q16) return Q16 is (A * (99_991.0 / 99_989.0))",
            "(A : Cents; B : Rate) return Cents is (Cents'Round (A * B))",
            "(A : Volts; B : Rate) return Volts is (A * B)",
            "(A : Volts; B : Integer) return Volts is (A / B)",
        ],
    );
}

#[test]
fn products_confirmed_in_lanes() {
    check(
        Shortcut::Lanes(Technique::Confirmed, Lane::F64),
        &[
            "(A : Q32) return Q28 is (A * 16#0.1234_5678_9ABD#)",
            "(A : Q28; B : Q32) return Q28 is (A * B)",
        ],
    );
}

#[test]
fn estimates_corrected_in_lanes() {
    check(
        Shortcut::Lanes(Technique::Corrected, Lane::F64),
        &[
            "(A : Amount; B : Quote) return Amount is (Amount'Round (A * B))",
            "(A : Volts; B : Quote) return Volts is (A * B)",
            "(A : Volts; B : Quote) return Volts is (A / B)",
            "(A, B : Fine) return Fine is (A / B)",
        ],
    );
}

#[test]
fn bounds_that_must_round_alike() {
    check(
        Shortcut::Lanes(Technique::Bracket, Lane::F64),
        &["(A : Q16) return Q16 is (A * 0.33333_33333_33333_33333_3)"],
    );
}

#[test]
fn long_division_by_constants() {
    check(
        Shortcut::Row(|it| falls_short(it) == Some(false)),
        &["(A, B : Huge) return Huge is (A * B)"],
    );
    check(
        Shortcut::Row(|it| falls_short(it) == Some(true)),
        &[
            "(A, B : Wider) return Wider is (Wider'Round (A * B))",
            "(A, B : Widest) return Widest is (A * B)",
        ],
    );
}

#[test]
fn long_division_by_estimated_digits() {
    check(
        Shortcut::Row(|it| matches!(variable_divider(it), Some(VariableDivider::Estimated { .. }))),
        &[
            "(A, B : Q64) return Q64 is (A / B)",
            "(A, B : Wide) return Wide is (A / B)",
            "(A, B : Wide) return Q16 is (A / B)",
        ],
    );
}

#[test]
fn quotients_from_pairs_of_floats() {
    check(
        Shortcut::Row(|it| matches!(variable_divider(it), Some(VariableDivider::Paired { .. }))),
        &["(A, B : Q32) return Q32 is (A / B)", "(A, B : Wide) return Q32 is (A / B)"],
    );
}
