//! The ways in which decimal engines keep failing. No expected value comes from the model.

use fixlift_backend::Target;
use fixlift_ir::{Overflow, Rounding};
use fixlift_runtime::{Engine, Evaluator, Status};

use crate::ada::{Given, given};

fn types() -> Given<'static> {
    given(
        "type Wide is delta 1.0E-18 digits 38;
         type Amount is delta 0.0001 digits 18;
         type Cents is delta 0.01 digits 18;
         type Thirds is delta 1.0 / 3.0 range -1.0E18 .. 1.0E18 with Small => 1.0 / 3.0;
         type Sevenths is delta 1.0 / 7.0 range -1.0E18 .. 1.0E18 with Small => 1.0 / 7.0;",
    )
}

#[test]
fn no_hidden_product_overflows() {
    // The counts' product has 246 bits, and so has the scaled dividend.
    types().gives(
        "(A, B : Wide) return Wide is (A * B)",
        &["99999999999999999999.999999999999999999, 1 => 99999999999999999999.999999999999999999"],
    );
    types().gives(
        "(A, B : Wide) return Wide is (A / B)",
        &["9.0E19, 3.0E19 => 3", "99999999999999999999, -3 => -33333333333333333333"],
    );
    types().gives("(A, B : Amount) return Amount is (A * B)", &["9.0E13, 0.5 => 4.5E13"]);
    types().gives("(A : Amount) return Amount is (A * (1000.0 / 1001.0))", &["1.001E13 => 1.0E13"]);
}

#[test]
fn nothing_is_rounded_twice() {
    // The product is 0.00495. Rounded to its operands' four places first, it would go up to 0.01.
    let product = "(A, B : Amount) return Cents is (Cents'Round (A * B))";
    types().gives(product, &["0.0099, 0.5 => 0.00", "0.01, 0.5 => 0.01"]);
    // The quotient is 0.004999999999999995, less a little.
    let quotient = "(A, B : Amount) return Cents is (Cents'Round (A / B))";
    types().gives(quotient, &["500000000, 100000000000.0001 => 0.00"]);
    // 2**60 + 2**36 + 1 is just above a tie of binary32, and is a tie once it is binary64.
    given("").gives(
        "(N : Long_Integer) return Float is (Float (N))",
        &["1152921573326323713 => 1152921642045800448"],
    );
}

#[test]
fn no_digit_is_lost_through_a_float() {
    let price = "99999999999999.9999";
    types().gives("(A, B : Amount) return Amount is (A * B)", &[format!("{price}, 1 => {price}")]);
    types().gives(
        "(A, B : Amount) return Amount is (A / B)",
        &[
            format!("{price}, 3 => 33333333333333.3333"),
            "900719925474.0993, 1 => 900719925474.0993".into(),
        ],
    );
    types().gives(
        "(A : Cents) return Cents is (A * 1.1)",
        &["9000000000000000.1 => 9900000000000000.11"],
    );
}

#[test]
fn smalls_that_are_not_compatible_need_no_float() {
    let conversion = "(A : Thirds) return Sevenths is (Sevenths (A))";
    // A third is 2 1/3 sevenths.
    types().gives(
        conversion,
        &[
            "999999999999999999 => 999999999999999999",
            "999999999999999999.33 => 999999999999999999.29",
        ],
    );
    let calls = ["999999999999999999.33 => 999999999999999999.43"];
    types().rounding(Rounding::Ceiling).gives(conversion, &calls);
}

#[test]
fn a_branch_that_is_not_taken_never_raises() {
    for name in ["Amount", "Wide"] {
        types().gives(
            &format!("(A, B : {name}) return {name} is (if B = 0.0 then A else A / B)"),
            &["5, 0 => 5", "5, 2 => 2.5", "0, 0 => 0"],
        );
    }
    given("").gives(
        "(A : Integer) return Integer is
           (case A is when -46340 .. 46340 => A * A, when Integer'First => 0, when others => -A)",
        &["46340 => 2147395600", "46341 => -46341", "-2147483648 => 0"],
    );
}

#[test]
fn a_row_with_an_empty_cell_never_raises() {
    let function = types().function("(A, B : Amount) return Amount is (A / B)");
    // What lies under an empty cell is arbitrary: here a zero divisor, or a count outside the type.
    let (dividends, divisors) =
        ([60_000i64, 1, i64::MIN].repeat(20), [20_000i64, 0, -1].repeat(20));
    let statuses = [Status::Done, Status::Empty, Status::Empty].repeat(20);
    for engine in [Engine::Model, Engine::Jit(Target::host().unwrap())] {
        let columns = [dividends[..].into(), divisors[..].into()];
        let outcomes = Evaluator::new(function.clone(), &engine).unwrap().run(
            &columns,
            statuses.clone(),
            None,
        );
        assert_eq!(outcomes.statuses, statuses);
        assert!(outcomes.bits()[0].iter().step_by(3).all(|&count| count == 30_000));
    }
}

#[test]
fn the_first_value_over_minus_one_is_no_signal() {
    for bits in [8, 16, 32, 64, 128] {
        let (first, last) = (i128::MIN >> (128 - bits), i128::MAX >> (128 - bits));
        let declarations = format!(
            "type Whole is range {first} .. {last}; type Fixed is delta 1.0 range {first}.0 .. {last}.0;"
        );
        let test = |overflow, name: &str, operator: &str, result: &dyn std::fmt::Display| {
            let definition = format!("(A, B : {name}) return {name} is (A {operator} B)");
            let call = format!("{first}, -1 => {result}");
            given(&declarations).overflow(overflow).gives(&definition, &[call]);
        };
        test(Overflow::Wrap, "Whole", "/", &"overflow");
        test(Overflow::Trap, "Whole", "rem", &0);
        test(Overflow::Trap, "Whole", "mod", &0);
        test(Overflow::Trap, "Fixed", "/", &"overflow");
        test(Overflow::Wrap, "Fixed", "/", &first);
        test(Overflow::Saturate, "Fixed", "/", &last);
    }
}

/// GNAT 12 differs in both, so the comparison with it leaves them out.
#[test]
fn a_float_rounds_to_a_whole_decimal_and_both_bounds_of_a_range_are_checked() {
    given("type Whole is delta 1.0 digits 4;")
        .gives("(A : Float) return Whole is (Whole'Round (A))", &["0.5 => 1.0", "-1.5 => -2.0"]);
    given("type Word is mod 2**32;").gives(
        "(X, Low : Word; High : Integer) return Boolean is (X in Low .. Word (High))",
        &["0, 14, 20 => False", "0, 14, -8 => range"],
    );
}
