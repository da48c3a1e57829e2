//! The accuracy that Ada 95 G.2.3 and Ada 83 4.5.7 demand: what is permitted, and what is chosen.

use fixlift_ir::{Op, Overflow, Rounding, model};

use crate::ada::{Given, given};

fn types() -> Given<'static> {
    given(
        "type Quarters is delta 0.25 range -32.0 .. 32.0;
         type Sixteenths is delta 0.0625 range -8.0 .. 8.0;
         type Thirds is delta 1.0 / 3.0 range -40.0 .. 40.0 with Small => 1.0 / 3.0;
         type Tenths is delta 0.1 range -12.0 .. 12.0 with Small => 0.1;
         type Cents is delta 0.01 digits 4;
         type Dimes is delta 0.1 digits 4;",
    )
}

const PRODUCT: &str = "(A, B : Quarters) return Quarters is (A * B)";
const QUOTIENT: &str = "(A, B : Quarters) return Quarters is (A / B)";

#[test]
fn sums_abs_and_comparisons_are_exact() {
    let sum = "(A, B : Tenths) return Tenths is (abs (A - B) + B)";
    types().gives(sum, &["0.1, 0.2 => 0.3"]);
    types().permits(sum, &["0.1, 0.2 => 0.3"]);
    let relation = "(A, B, C : Tenths) return Boolean is (A + B = C)";
    types().gives(relation, &["0.1, 0.2, 0.3 => True", "0.1, 0.2, 0.4 => False"]);
    types().permits(relation, &["0.1, 0.2, 0.3 => True", "0.1, 0.2, 0.4 => False"]);
}

#[test]
fn a_product_and_its_conversion_are_one_operation() {
    // As Quarters the product would be 0.0, and the quotient would overflow.
    types().gives(
        "(A, B : Quarters) return Sixteenths is (Sixteenths (A * B))",
        &["0.25, 0.75 => 0.1875"],
    );
    types().gives("(A, B : Quarters) return Integer is (Integer (A / B))", &["30, 0.25 => 120"]);
}

#[test]
fn an_ordinary_result_is_the_value_or_either_neighbour() {
    types().permits(
        PRODUCT,
        &["1.5, 0.5 => 0.75", "0.75, 0.75 => 0.5 .. 0.75", "-0.25, 0.25 => -0.25 .. 0"],
    );
    types().permits(QUOTIENT, &["1.5, 0.5 => 3", "1, 3 => 0.25 .. 0.5"]);
}

#[test]
fn each_rounding_mode_chooses_its_neighbour() {
    // In smalls: 2.25, 1.5, 2.5, -2.5 and -3.75.
    let operands = ["0.75, 0.75", "0.75, 0.5", "1.25, 0.5", "-1.25, 0.5", "-1.25, 0.75"];
    for (rounding, results) in [
        (Rounding::Truncate, [0.5, 0.25, 0.5, -0.5, -0.75]),
        (Rounding::Nearest, [0.5, 0.5, 0.75, -0.75, -1.0]),
        (Rounding::Even, [0.5, 0.5, 0.5, -0.5, -1.0]),
        (Rounding::Floor, [0.5, 0.25, 0.5, -0.75, -1.0]),
        (Rounding::Ceiling, [0.75, 0.5, 0.75, -0.5, -0.75]),
    ] {
        let calls = operands.iter().zip(results).map(|(row, result)| format!("{row} => {result}"));
        types().rounding(rounding).gives(PRODUCT, &Vec::from_iter(calls));
    }
}

#[test]
fn a_decimal_result_is_truncated_or_rounded_away() {
    for (expression, calls) in [
        ("A * B", ["0.25, 0.5 => 0.12", "-0.25, 0.5 => -0.12", "0.2, 0.5 => 0.1"]),
        ("A / B", ["2, 3 => 0.66", "2, -3 => -0.66", "1, 4 => 0.25"]),
        ("Cents'Round (A * B)", ["0.25, 0.5 => 0.13", "-0.25, 0.5 => -0.13", "0.11, 0.4 => 0.04"]),
        ("Cents'Round (A / B)", ["2, 3 => 0.67", "1, -8 => -0.13", "1, 3 => 0.33"]),
    ] {
        let definition = format!("(A, B : Cents) return Cents is ({expression})");
        types().rounding(Rounding::Ceiling).gives(&definition, &calls);
        types().permits(&definition, &calls);
    }
}

#[test]
fn an_integer_result_is_the_nearest_with_ties_away() {
    let definition = "(A, B : Quarters) return Integer is (Integer (A * B))";
    let calls = ["2.5, 1 => 3", "-2.5, 1 => -3", "1.5, 1.5 => 2", "1.5, 2 => 3", "0.75, 0.5 => 0"];
    types().rounding(Rounding::Floor).gives(definition, &calls);
    types().permits(definition, &calls);
}

#[test]
fn a_floating_point_result_is_rounded_once() {
    // 0.1 * 0.1 in binary64 is 0.010000000000000002.
    types()
        .gives("(A, B : Tenths) return Long_Float is (Long_Float (A * B))", &["0.1, 0.1 => 0.01"]);
    let quotient = "(A, B : Tenths) return Float is (Float (A / B))";
    types().gives(quotient, &["0.1, 0.3 => 0.33333334"]);
    types().permits(quotient, &["0.1, 0.3 => 0.3333333 .. 0.33333334", "0.3, 0.2 => 1.5"]);
}

#[test]
fn smalls_are_compatible_if_their_ratio_or_its_reciprocal_is_whole() {
    let are_compatible = |left: &str, operator: &str, right: &str, result: &str| {
        let profile = format!("(A : {left}; B : {right}) return {result} is");
        let function = types().function(&format!("{profile} ({result} (A {operator} B))"));
        let mut nodes = function.nodes();
        let scales = nodes.find(|(_, it)| matches!(it.op, Op::Multiply { .. } | Op::Divide { .. }));
        model::are_compatible(&function, scales.unwrap().0).unwrap()
    };
    assert!(are_compatible("Quarters", "*", "Quarters", "Quarters")); // 1/4
    assert!(are_compatible("Thirds", "*", "Quarters", "Integer")); // 1/12
    assert!(are_compatible("Quarters", "/", "Thirds", "Quarters")); // 3
    assert!(!are_compatible("Quarters", "*", "Quarters", "Thirds")); // 3/16
    assert!(!are_compatible("Thirds", "/", "Quarters", "Integer")); // 4/3
}

#[test]
fn smalls_that_are_not_compatible_get_a_perfect_result_too() {
    let product = "(A, B : Quarters) return Thirds is (A * B)";
    types().gives(product, &["4, 4 => 16", "0.75, 0.75 => 0.33", "-2.5, 0.5 => -1"]);
    types().permits(product, &["4, 4 => 16", "0.75, 0.75 => 0.33 .. 0.67"]);
    let quotient = "(A : Thirds; B : Quarters) return Tenths is (A / B)";
    types().gives(quotient, &["7, 2.5 => 2.8", "0.33, 0.75 => 0.4"]);
}

#[test]
fn a_universal_operand_stays_exact() {
    // As Quarters, 0.1 would be 0.0.
    types().gives("(A : Quarters) return Quarters is (A * 0.1)", &["30 => 3", "29.75 => 2.75"]);
    types().gives("(A : Quarters) return Quarters is (A / 0.1)", &["0.25 => 2.5"]);
    types().gives("(A : Quarters) return Quarters is (0.9 / A)", &["0.25 => 3.5"]);
}

#[test]
fn a_universal_operand_of_many_digits_gets_a_perfect_result() {
    let nearly = format!("(A : Quarters) return Quarters is (A * 0.{})", "9".repeat(70));
    types().gives(&nearly, &["30 => 29.75", "-30 => -29.75"]);
    types().permits(&nearly, &["30 => 29.75 .. 30"]);
}

#[test]
fn an_integer_operand_has_a_small_of_one() {
    let profile = "(A : Quarters; N : Integer) return Quarters is";
    types().permits(&format!("{profile} (A * N)"), &["0.75, -3 => -2.25"]);
    types().permits(&format!("{profile} (A / N)"), &["2.25, 3 => 0.75", "1, 3 => 0.25 .. 0.5"]);
    types().gives(&format!("{profile} (A / N)"), &["1, 3 => 0.25", "1, -3 => -0.25"]);
}

#[test]
fn conversions_are_products_with_one() {
    let converts = |from: &str, to: &str, calls: &[&str]| {
        types().gives(&format!("(A : {from}) return {to} is ({to} (A))"), calls);
    };
    converts("Integer", "Thirds", &["-7 => -7", "41 => range", "43 => overflow"]);
    converts("Quarters", "Integer", &["2.5 => 3", "-2.5 => -3", "2.25 => 2"]);
    converts("Quarters", "Tenths", &["0.5 => 0.5", "-0.75 => -0.7"]);
    converts("Cents", "Dimes", &["0.19 => 0.1", "-0.19 => -0.1"]);
    types()
        .gives("(A : Cents) return Dimes is (Dimes'Round (A))", &["0.15 => 0.2", "-0.14 => -0.1"]);
    types().permits("(A : Quarters) return Tenths is (Tenths (A))", &["0.75 => 0.7 .. 0.8"]);
}

#[test]
fn a_float_converts_by_its_exact_binary_value() {
    let ordinary = "(X : Long_Float) return Quarters is (Quarters (X))";
    types().gives(
        ordinary,
        &["0.375 => 0.5", "-0.375 => -0.5", "0.37 => 0.25", "1.0E300 => overflow"],
    );
    types().permits(ordinary, &["0.37 => 0.25 .. 0.5"]);
    // The binary64 number nearest to 0.29 lies below it.
    types()
        .gives("(X : Long_Float) return Cents is (Cents (X))", &["0.29 => 0.28", "0.25 => 0.25"]);
}

#[test]
fn a_literal_becomes_a_perfect_result() {
    let definition = "(A : Quarters) return Quarters is (A + 0.7)";
    types().permits(definition, &["0 => 0.5 .. 0.75"]);
    types().gives(definition, &["0 => 0.5"]);
    types().rounding(Rounding::Nearest).gives(definition, &["0 => 0.75"]);
    types().permits("(A : Quarters) return Quarters is (A + 0.75)", &["0 => 0.75"]);
}

#[test]
fn a_result_whose_neighbours_are_in_the_base_range_never_raises() {
    let calls = ["-8, 4 => -32", "31.75, 1 => 31.75", "10.25, 3 => 30.75"];
    types().gives(PRODUCT, &calls);
    types().permits(PRODUCT, &calls);
}

#[test]
fn beyond_the_base_range_machine_overflows_decides() {
    // 31.875 lies between the last value and the first beyond it.
    types().permits(PRODUCT, &["12.75, 2.5 => 31.75, or overflow", "8, 4 => overflow"]);
    types().gives(PRODUCT, &["12.75, 2.5 => 31.75", "8, 4 => overflow"]);
    types().rounding(Rounding::Ceiling).gives(PRODUCT, &["12.75, 2.5 => overflow"]);
    let [wrap, saturate] = [Overflow::Wrap, Overflow::Saturate].map(|it| types().overflow(it));
    wrap.permits(PRODUCT, &["8, 4 => -32 .. 31.75"]);
    wrap.gives(PRODUCT, &["8, 4 => -32", "10, -4 => 24"]);
    saturate.gives(PRODUCT, &["8, 4 => 31.75", "10, -4 => -32"]);
    let attribute = "return Boolean is (Quarters'Machine_Overflows)";
    types().gives(attribute, &["=> True"]);
    wrap.gives(attribute, &["=> False"]);
    saturate.gives(attribute, &["=> False"]);
}

#[test]
fn intervals_are_carried_through_an_expression() {
    // The quotient is 0.25 .. 0.5, so its product with 10.25 is 2.5625 .. 5.125.
    let definition = "(A, B, C : Quarters) return Quarters is (Quarters (A / B) * C)";
    types().permits(definition, &["1, 3, 10.25 => 2.5 .. 5.25", "1, 3, -2 => -1 .. -0.5"]);
    let divisor = "(A, B : Quarters) return Quarters is (A / Quarters (A / B))";
    types().permits(divisor, &["1, 5 => 4, or division_by_zero"]);
}

#[test]
fn a_relation_may_go_either_way_where_intervals_overlap() {
    let test = |relation: &str, calls: &[&str]| {
        let profile = "(A, B, C : Quarters) return Boolean is";
        types().permits(&format!("{profile} (Quarters (A / B) {relation})"), calls);
    };
    test("< C", &["1, 3, 0.75 => True", "1, 3, 0.5 => False .. True", "1, 3, 0.25 => False"]);
    test("= C", &["1, 3, 0.5 => False .. True", "1, 3, 0.75 => False", "1, 2, 0.5 => True"]);
}

#[test]
fn membership_is_two_comparisons() {
    let definition = "(A, B, C : Quarters) return Boolean is (Quarters (A / B) in C .. 1.0)";
    types().permits(
        definition,
        &["1, 3, 0.25 => True", "1, 3, 0.5 => False .. True", "1, 3, 0.75 => False"],
    );
}

#[test]
fn a_doubtful_condition_permits_both_branches() {
    let definition =
        "(A, B : Quarters) return Integer is (if Quarters (A / B) > 0.25 then 3 else 7)";
    types().permits(definition, &["1, 3 => 3 .. 7", "1, 2 => 3", "1, 4 => 7"]);
}

#[test]
fn floats_have_the_model_intervals_of_their_format() {
    let quotient = "(X, Y : Float) return Float is (X / Y)";
    types().permits(quotient, &["15, 3 => 5", "1, 3 => 0.3333333 .. 0.33333334"]);
    types().gives(quotient, &["15, 3 => 5"]);
    let inverse = "(X : Float) return Boolean is ((1.0 / X) * X = 1.0)";
    types().permits(inverse, &["4 => True", "41 => False .. True"]);
    types().gives(inverse, &["4 => True", "41 => False"]);
}

#[test]
fn beyond_the_range_of_a_float_the_interval_is_undefined() {
    let product = "(X, Y : Float) return Float is (X * Y)";
    types().gives(product, &["1.0E30, 1.0E30 => overflow"]);
    types().permits(product, &["1.0E30, 1.0E30 => overflow"]);
    let unchecked = types().overflow(Overflow::Wrap);
    unchecked.permits(product, &["1.0E30, 1.0E30 => anything"]);
    unchecked.permits("(X : Float) return Boolean is (X * X > 0.0)", &["1.0E30 => False .. True"]);
}

#[test]
fn a_power_has_the_interval_of_its_products_and_its_division() {
    let power = "(X : Float; N : Integer) return Float is (X ** N)";
    // 4097**2 = 16785409 needs 25 bits. 3**2 is exact, and 1/9 is not.
    types().permits(
        power,
        &["3, 2 => 9", "4097, 2 => 16785408 .. 16785410", "3, -2 => 0.111111104 .. 0.11111111"],
    );
}
