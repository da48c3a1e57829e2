//! Single operations: on every pair of 8-bit operands, and on every edge against every edge.

use fixlift_audit::inputs::{Grid, Row};
use fixlift_ir::{
    BigInt, Builder, Function, IllTyped, Modes, NodeId, Overflow, Rational, Relation, Rounding,
    Subtype, Type,
};

use crate::{compare, targets};

type Operation = fn(&mut Builder, NodeId, NodeId, &Type) -> Result<NodeId, IllTyped>;

const ADD: Operation = |builder, a, b, _| builder.add(a, b);
const SUBTRACT: Operation = |builder, a, b, _| builder.subtract(a, b);
const MULTIPLY: Operation = |builder, a, b, ty| builder.multiply(a, b, ty, None);
const DIVIDE: Operation = |builder, a, b, ty| builder.divide(a, b, ty, None);
const MODULO: Operation = |builder, a, b, _| builder.modulo(a, b);
const REMAINDER: Operation = |builder, a, b, _| builder.remainder(a, b);
const POWER: Operation = |builder, a, b, _| builder.power(a, b);
const MAX_OF_ABS: Operation = |builder, a, b, _| {
    let (size, opposite) = (builder.abs(a)?, builder.negate(b)?);
    builder.max(size, opposite)
};
const LESSER: Operation = |builder, a, b, _| {
    let is_less = builder.compare(Relation::Less, a, b)?;
    builder.select(is_less, a, b)
};

/// A type that fills `bits` bits.
fn fixed(bits: u32, numerator: u32, denominator: impl Into<BigInt>) -> Subtype {
    let small = Rational::new(numerator.into(), denominator.into());
    let last = &small * (BigInt::from(1) << (bits - 1));
    Subtype::ordinary("Fixed", small.clone(), Some(small), -&last, last).unwrap()
}

fn integer(bits: u32) -> Subtype {
    let half = BigInt::from(1) << (bits - 1);
    Subtype::signed("Whole", -&half, half - 1).unwrap()
}

fn binary(operation: Operation, subtype: &Subtype, modes: Modes) -> Function {
    let mut builder = Builder::new("Binary", None, modes);
    let [a, b] = ["A", "B"].map(|name| builder.parameter(name, subtype, None).unwrap());
    let result = operation(&mut builder, a, b, subtype.ty()).unwrap();
    builder.finish(result, subtype).unwrap()
}

/// The `turn`th pair of modes. Any five turns in a row have every rounding and every overflow rule.
fn modes(turn: usize) -> Modes {
    Modes { rounding: Rounding::ALL[turn % 5], overflow: Overflow::ALL[turn % 3] }
}

/// Runs each function on one of the targets in turn, on the rows of its grid.
fn check(functions: impl IntoIterator<Item = Function>, grid: fn(&Function, u64) -> Option<Grid>) {
    for (function, target) in functions.into_iter().zip(targets().iter().cycle()) {
        let rows: Vec<Row> = grid(&function, 1 << 16).unwrap().rows().collect();
        compare(&function, target, &rows).unwrap_or_else(|why| panic!("{why}\n{function}"));
    }
}

#[test]
fn every_pair_of_8_bit_fixed_operands() {
    let (binary_small, odd_small) = (fixed(8, 1, 16), fixed(8, 3, 70));
    let cases = [
        (MULTIPLY, &binary_small),
        (DIVIDE, &odd_small),
        (MULTIPLY, &odd_small),
        (ADD, &binary_small),
        (DIVIDE, &binary_small),
        (SUBTRACT, &binary_small),
    ];
    let function = |(turn, (operation, subtype))| binary(operation, subtype, modes(turn));
    check(cases.into_iter().enumerate().map(function), Grid::of_all_inputs);
}

#[test]
fn every_pair_of_8_bit_integer_operands() {
    let whole = integer(8);
    let operations = [DIVIDE, MODULO, REMAINDER, POWER];
    check(operations.map(|it| binary(it, &whole, Modes::default())), Grid::of_all_inputs);
}

fn every_edge_against_every_edge(bits: u32) {
    let reals = [
        fixed(bits, 1, BigInt::from(1) << (bits - 1)),
        fixed(bits, 7, 3 * (BigInt::from(1) << (bits / 2))),
        Subtype::decimal("Decimal", bits as i32 / 8, bits * 3 / 10 - u32::from(bits == 64))
            .unwrap(),
    ];
    let modulus = (BigInt::from(1) << bits) - 59;
    let cases = (reals.iter().flat_map(|it| [(MULTIPLY, it.clone()), (DIVIDE, it.clone())]))
        .chain([ADD, SUBTRACT, MAX_OF_ABS, LESSER].map(|it| (it, reals[0].clone())))
        .chain([MULTIPLY, DIVIDE, MODULO, REMAINDER].map(|it| (it, integer(bits))))
        .chain([(MULTIPLY, Subtype::modular("Residue", modulus).unwrap())]);
    let function = |((operation, subtype), turn)| binary(operation, &subtype, modes(turn));
    check(cases.zip(bits.ilog2() as usize..).map(function), Grid::of_edges);
}

#[test]
fn edges_of_16_and_32_bits() {
    [16, 32].into_iter().for_each(every_edge_against_every_edge);
}

#[test]
fn edges_of_64_and_128_bits() {
    [64, 128].into_iter().for_each(every_edge_against_every_edge);
}

#[test]
fn edges_of_floats() {
    let formats = [6, 15].map(|digits| Subtype::float("Real", digits).unwrap());
    let cases = [ADD, MULTIPLY, DIVIDE, MAX_OF_ABS].into_iter().zip(formats.iter().cycle());
    let function = |(turn, (operation, subtype))| binary(operation, subtype, modes(turn));
    check(cases.enumerate().map(function), Grid::of_edges);
}
