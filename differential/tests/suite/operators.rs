//! The scalar operators of Ada 83 4.5, with its tables and its worked examples.

use fixlift_ir::Overflow;

use crate::ada::given;

const BOOLEANS: &str = "(A, B : Boolean) return Boolean is";
const INTEGERS: &str = "(A, B : Integer) return Integer is";
const EIGHTHS: &str = "type T is delta 0.125 range -16.0 .. 16.0;";

#[test]
fn the_examples_of_precedence() {
    let ada = given("");
    ada.gives(&format!("{BOOLEANS} (not A or B)"), &["True, True => True", "True, False => False"]);
    ada.gives(
        "(X, Y : Float) return Boolean is (X > 4.0 and Y > 0.0)",
        &["5, 1 => True", "4, 1 => False", "5, 0 => False"],
    );
    ada.gives("(A : Float) return Float is (-4.0 * A**2)", &["3 => -36"]);
    ada.gives(&format!("{INTEGERS} (abs (1 + A) + B)"), &["-5, -7 => -3"]);
    ada.gives("(Y : Float) return Float is (Y**(-3))", &["2 => 0.125"]);
    ada.refuses("(Y : Float) return Float is (Y ** -3)");
    ada.gives(&format!("{INTEGERS} (-A mod B)"), &["11, 5 => -1"]);
}

#[test]
fn short_circuits_and_membership_have_their_ranks() {
    let profile = "(N : Integer; B : Boolean) return Boolean is";
    given("").gives(
        &format!("{profile} (not B and then N + 1 in 1 .. 2 * 5)"),
        &["9, False => True", "10, False => False", "9, True => False", "10, True => False"],
    );
    given("").refuses(&format!("{profile} (N in 1 .. 2 = B)"));
    given("").refuses(&format!("{profile} (B and then B or else B)"));
}

#[test]
fn limited_types_have_no_predefined_equality() {
    let profile = "(A, B : Integer) return Boolean is";
    let ada = given(
        "type Key is limited record Code : Integer; end record;
         function \"=\" (Left, Right : Key) return Boolean is (Left.Code = Right.Code);
         type Ring is array (1 .. 2) of Key;
         function Key_Of (N : Integer) return Key is (Code => N);
         function Ring_Of (N : Integer) return Ring is (Key_Of (N), Key_Of (N));",
    );
    ada.gives(&format!("{profile} (Key_Of (A) = Key_Of (B))"), &["1, 1 => True", "1, 2 => False"]);
    ada.refuses(&format!("{profile} (Ring_Of (A) = Ring_Of (B))"));
}

#[test]
fn operators_of_one_level_associate_to_the_left() {
    let three = "(A, B, C : Integer) return Integer is";
    given("").gives(&format!("{three} (A / B * C)"), &["7, 2, 2 => 6"]);
    given("").gives(&format!("{three} (A - B - C)"), &["7, 2, 1 => 4"]);
    given("").gives(&format!("{three} (A + B + C)"), &["2147483647, 1, -1 => overflow"]);
    given("").gives(&format!("{three} (A + (B + C))"), &["2147483647, 1, -1 => 2147483647"]);
}

#[test]
fn only_operator_symbols_name_operators() {
    let declaration =
        |symbol| format!("function \"{symbol}\" (A, B : Boolean) return Integer is (7);");
    given(&declaration("&")).gives("(A : Boolean) return Integer is (A & A)", &["True => 7"]);
    for symbol in ["and then", "in", "%"] {
        given(&declaration(symbol))
            .refuses(&format!("(A : Boolean) return Integer is (\"{symbol}\" (A, A))"));
    }
}

#[test]
fn operands_are_named_left_and_right() {
    given("").gives(&format!("{INTEGERS} (\"-\" (Right => A, Left => B))"), &["1, 10 => 9"]);
    given("").gives("(A : Integer) return Integer is (\"abs\" (Right => A))", &["-3 => 3"]);
}

#[test]
fn the_first_check_to_fail_from_the_left_is_reported() {
    given("").gives(&format!("{INTEGERS} (A / B + A * A)"), &["65536, 0 => division_by_zero"]);
    given("").gives(&format!("{INTEGERS} (A * A + A / B)"), &["65536, 0 => overflow"]);
}

#[test]
fn integer_results_are_correct_or_raise() {
    for &overflow in Overflow::ALL {
        let ada = given("type Small is range 1 .. 100;").overflow(overflow);
        ada.gives(
            &format!("{INTEGERS} (A * B)"),
            &["-65536, 32768 => -2147483648", "65536, 32768 => overflow"],
        );
        // An intermediate may leave the subtype, as long as it is a value of the type.
        ada.gives(
            "(A, B : Small) return Small is (A + B - B)",
            &["100, 27 => 100", "100, 28 => overflow"],
        );
    }
}

#[test]
fn the_truth_table() {
    let operands = ["True, True", "True, False", "False, True", "False, False"];
    for (operator, column) in [
        ("and", [true, false, false, false]),
        ("and then", [true, false, false, false]),
        ("or", [true, true, true, false]),
        ("or else", [true, true, true, false]),
        ("xor", [false, true, true, false]),
    ] {
        let calls = Vec::from_iter(operands.iter().zip(column).map(|(a, b)| format!("{a} => {b}")));
        given("type Flag is new Boolean;")
            .gives(&format!("(A, B : Flag) return Flag is (A {operator} B)"), &calls);
    }
    given("").gives("(A : Boolean) return Boolean is (not A)", &["True => False", "False => True"]);
    given("").refuses(&format!("{BOOLEANS} (A and B or A)"));
}

#[test]
fn a_short_circuit_evaluates_its_right_operand_only_if_it_must() {
    let test = |condition: &str, calls: &[&str]| {
        given("").gives(&format!("(N : Integer) return Boolean is ({condition})"), calls);
    };
    test("N = 0 or else 10 / N = 5", &["0 => True", "2 => True", "3 => False"]);
    test("N /= 0 and then 10 / N = 5", &["0 => False", "2 => True", "3 => False"]);
    test("N = 0 and then 10 / N = 5", &["0 => division_by_zero"]);
    test("N = 0 or 10 / N = 5", &["0 => division_by_zero"]);
}

#[test]
fn every_scalar_type_has_all_six_relations() {
    let ada = given(
        "type Day is (Mon, Tue, Wed); type Octet is mod 256; type Money is delta 0.01 digits 38;
         type T is delta 0.125 range -16.0 .. 16.0;",
    );
    let relations = ["=", "/=", "<", "<=", ">", ">="].map(|it| format!("Boolean'Pos (A {it} B)"));
    let digits = relations.iter().fold("1".to_owned(), |sum, it| format!("({sum}) * 10 + {it}"));
    for (name, low, high) in [
        ("Day", "Mon", "Wed"),
        ("Boolean", "False", "True"),
        ("Character", "'A'", "'a'"),
        ("Octet", "1", "255"),
        ("Integer", "-2147483648", "2147483647"),
        ("T", "-0.125", "0.0"),
        ("Money", "-1.0E35", "0.01"),
        ("Float", "-1.0", "1.0E-30"),
    ] {
        let calls = [(low, high, 1011100), (low, low, 1100101), (high, low, 1010011)];
        ada.gives(
            &format!("(A, B : {name}) return Integer is ({digits})"),
            &calls.map(|(a, b, digits)| format!("{a}, {b} => {digits}")),
        );
    }
    ada.refuses("(A : Integer; B : Octet) return Boolean is (A < B)");
}

#[test]
fn the_examples_of_membership() {
    let ada = given(
        "type Day is (Mon, Tue, Wed, Thu, Fri, Sat, Sun); subtype Weekday is Day range Mon .. Fri;",
    );
    ada.gives(
        "(N : Integer) return Boolean is (N not in 1 .. 10)",
        &["0 => True", "1 => False", "10 => False", "11 => True"],
    );
    for choice in ["Mon .. Fri", "Weekday", "Mon | Tue .. Fri"] {
        let definition = format!("(Today : Day) return Boolean is (Today in {choice})");
        ada.gives(&definition, &["Mon => True", "Fri => True", "Sat => False"]);
    }
    ada.gives("(A, B : Integer) return Boolean is (A in B .. -B)", &["0, 1 => False"]);
}

#[test]
fn only_the_operands_of_a_relation_can_raise() {
    let ends = ["-2147483648, 2147483647 => True", "2147483647, -2147483648 => False"];
    given("").gives("(A, B : Integer) return Boolean is (A < B)", &ends);
    given("").gives("(A : Integer) return Boolean is (A in Positive)", &["-2147483648 => False"]);
    given("").gives("(A : Integer) return Boolean is (A + 1 > A)", &["2147483647 => overflow"]);
}

#[test]
fn adding_operators_and_abs_on_every_numeric_class() {
    let ada = given("type T is delta 0.125 range -16.0 .. 16.0; type D is delta 0.1 digits 4;");
    for name in ["Integer", "Float", "T", "D"] {
        for (expression, result) in
            [("A + B", -2), ("A - B", -8), ("+A", -5), ("-A", 5), ("abs A", 5), ("abs B", 3)]
        {
            let definition = format!("(A, B : {name}) return {name} is ({expression})");
            ada.gives(&definition, &[format!("-5, 3 => {result}")]);
        }
    }
    ada.gives("(Z : D) return D is (Z + 0.1)", &["0.2 => 0.3"]);
    ada.refuses("(Z : Integer) return Integer is (Z + 0.1)");
    ada.refuses("(A : T; B : D) return T is (A + B)");
}

#[test]
fn the_table_of_division_rem_and_mod() {
    #[rustfmt::skip]
    let table = [
        // A    B  A/B rem  mod
        [ 10,   5,  2,  0,  0], [-10,  5, -2,  0,  0],
        [ 11,   5,  2,  1,  1], [-11,  5, -2, -1,  4],
        [ 12,   5,  2,  2,  2], [-12,  5, -2, -2,  3],
        [ 13,   5,  2,  3,  3], [-13,  5, -2, -3,  2],
        [ 14,   5,  2,  4,  4], [-14,  5, -2, -4,  1],
        [ 10,  -5, -2,  0,  0], [-10, -5,  2,  0,  0],
        [ 11,  -5, -2,  1, -4], [-11, -5,  2, -1, -1],
        [ 12,  -5, -2,  2, -3], [-12, -5,  2, -2, -2],
        [ 13,  -5, -2,  3, -2], [-13, -5,  2, -3, -3],
        [ 14,  -5, -2,  4, -1], [-14, -5,  2, -4, -4],
    ];
    for (operator, column) in [("/", 2), ("rem", 3), ("mod", 4)] {
        let call = |row: &[i32; 5]| format!("{}, {} => {}", row[0], row[1], row[column]);
        for name in ["Short_Short_Integer", "Integer", "Long_Long_Long_Integer"] {
            let profile = format!("(A, B : {name}) return {name} is");
            given("").gives(&format!("{profile} (A {operator} B)"), &table.each_ref().map(call));
        }
        // A constant divisor is lowered in another way.
        for divisor in [5, -5] {
            let calls = Vec::from_iter(table.iter().filter(|row| row[1] == divisor).map(call));
            given("").gives(&format!("{INTEGERS} (A {operator} ({divisor}))"), &calls);
        }
    }
}

#[test]
fn the_identities_of_division_rem_and_mod() {
    let pairs =
        (-12..=12).flat_map(|a| [-7, -4, -1, 1, 3, 12].map(|b| format!("{a}, {b} => True")));
    let pairs = Vec::from_iter(pairs);
    for identity in [
        "A = (A / B) * B + (A rem B)",
        "(A rem B) * A >= 0 and abs (A rem B) < abs B",
        "(-A) / B = -(A / B) and A / (-B) = -(A / B)",
        "(A mod B) * B >= 0 and abs (A mod B) < abs B and (A - A mod B) rem B = 0",
        "A rem (-B) = A rem B and (-A) rem B = -(A rem B)",
        "A mod B = (A + 3 * B) mod B and A mod B = (A - 5 * B) mod B",
    ] {
        given("").gives(&format!("(A, B : Integer) return Boolean is ({identity})"), &pairs);
    }
}

#[test]
fn a_zero_divisor_raises() {
    for &overflow in Overflow::ALL {
        let ada = given(EIGHTHS).overflow(overflow);
        for definition in [
            &format!("{INTEGERS} (A / B)"),
            &format!("{INTEGERS} (A rem B)"),
            &format!("{INTEGERS} (A mod B)"),
            "(A, B : T) return T is (A / B)",
            "(A : T; B : Integer) return T is (A / B)",
        ] {
            ada.gives(definition, &["1, 0 => division_by_zero", "0, 0 => division_by_zero"]);
        }
    }
}

#[test]
fn the_examples_of_multiplying() {
    let ada = given(
        "type Real is digits 6;
         type Fraction is delta 0.0001 range -1.0 .. 1.0 with Small => 0.0001;",
    );
    let parameters = "(I, J, K : Integer; X, Y : Real; F, G : Fraction)";
    for (expression, value, name) in [
        ("I * J", "2", "Integer"),
        ("K / J", "1", "Integer"),
        ("K mod J", "1", "Integer"),
        ("X / Y", "0.5", "Real"),
        ("F / 2", "0.05", "Fraction"),
        ("3 * F", "0.3", "Fraction"),
        ("F * G", "0.01", "Fraction"),
        ("Fraction (F * G)", "0.01", "Fraction"),
        ("Real (J) * Y", "4.0", "Real"),
    ] {
        let call = format!("1, 2, 3, 1.0, 2.0, 0.1, 0.1 => {value}");
        ada.gives(&format!("{parameters} return {name} is ({expression})"), &[call]);
    }
}

#[test]
fn a_fixed_value_times_an_integer_is_repeated_addition() {
    let definition = "(A : T; N : Integer) return Boolean is (A * N = A + A + A and N * A = A * 3)";
    given(EIGHTHS).gives(definition, &["0.125, 3 => True", "-5.25, 3 => True", "1, 2 => False"]);
    given(EIGHTHS).refuses("(A : T; N : Integer) return T is (N / A)");
    given(EIGHTHS).refuses("(A : T; N : Long_Integer) return T is (A * N)");
}

#[test]
fn a_fixed_product_needs_a_type_from_its_context() {
    given(EIGHTHS).refuses("(A : T) return T is (A * A * A)");
    given(EIGHTHS).refuses("(A : T) return Boolean is (A * A = A / A)");
    given(EIGHTHS).gives("(A : T) return T is (T (A * A) * A)", &["1.5 => 3.375"]);
}

#[test]
fn integer_powers() {
    given("").gives(
        &format!("{INTEGERS} (A ** B)"),
        &[
            "3, 4 => 81",
            "0, 0 => 1",
            "-7, 0 => 1",
            "-2, 31 => -2147483648",
            "2, 31 => overflow",
            "-1, 2147483647 => -1",
            "2, -1 => range",
            "1, -1 => range",
        ],
    );
    given(EIGHTHS).refuses("(A : T) return T is (A ** 2)");
}

#[test]
fn floating_point_powers() {
    given("").gives(
        "(X : Long_Float; N : Integer) return Long_Float is (X ** N)",
        &[
            "1.5, 3 => 3.375",
            "0, 0 => 1",
            "-4, -3 => -0.015625",
            "10, -2 => 0.01",
            "10, 400 => overflow",
        ],
    );
}
