//! Functions with bodies, and calls of the predefined library, as kernels.

use fixlift_frontend::{Category, Diagnostic};
use fixlift_ir::{Function, Modes};

use crate::ada::{assert_gives, package};

/// The function `F` with this profile, among `declarations` and with these `statements`.
fn try_function(
    declarations: &str,
    profile: &str,
    statements: &str,
) -> Result<Function, Diagnostic> {
    let text = format!(
        "with Ada.Unchecked_Conversion, Ada.Numerics.Elementary_Functions;
         with Interfaces; use Interfaces;
         package P is {declarations} function F {profile}; end P;
         package body P is function F {profile} is {statements} end F; end P;"
    );
    let function = package(&text, Modes::default()).function("F");
    function.map_err(|errors| errors.iter().next().unwrap().clone())
}

fn function(declarations: &str, profile: &str, statements: &str) -> Function {
    try_function(declarations, profile, statements).unwrap_or_else(|why| panic!("{why}"))
}

#[test]
fn an_others_that_no_value_reaches_may_raise_anything() {
    let case = |choices: &str| {
        let statements = format!(
            "begin case X is when 1 => return 10; when {choices} => return 20;
             when others => raise Program_Error; end case;"
        );
        try_function("subtype S is Integer range 1 .. 3;", "(X : S) return Integer", &statements)
    };
    assert_gives(&case("2 .. 3").unwrap(), "2 .. 3", &["1 => 10", "2 => 20", "3 => 20"]);
    assert_eq!(case("2").unwrap_err().category(), Category::Unsupported);
}

#[test]
fn a_counter_bounds_a_loop_under_plain_logical_operators() {
    for (scheme, exit) in
        [("while Turns < 4 and Rest > 1", ""), ("", "exit when Rest <= 1 or Turns = 4;")]
    {
        let statements = format!(
            "Rest : Integer := X; Turns : Integer := 0;
             begin {scheme} loop {exit} Rest := Rest / 2; Turns := Turns + 1; end loop; return Rest;"
        );
        let function = function("", "(X : Integer) return Integer", &statements);
        assert_gives(&function, &statements, &["0 => 0", "5 => 1", "100 => 6"]);
    }
}

#[test]
fn a_loop_can_run_for_the_months_of_a_mortgage() {
    let sum = |most: u32| {
        try_function(
            &format!("subtype Months is Integer range 1 .. {most};"),
            "(Term : Months) return Integer",
            "Sum : Integer := 0; begin for I in 1 .. Term loop Sum := Sum + I; end loop; return Sum;",
        )
    };
    assert_gives(&sum(360).unwrap(), "1 .. 360", &["1 => 1", "360 => 64980"]);
    assert_gives(&sum(1025).unwrap(), "1 .. 1025", &["2 => 3", "1025 => 525825"]);
}

#[test]
fn a_bound_keeps_its_subtype_through_arithmetic_variables_and_calls() {
    let declarations = "subtype Years is Integer range 0 .. 4;
        function Months (Term : Natural) return Integer is (12 * Term);";
    for (scheme, turns) in [
        ("for I in 1 .. N * 12 loop", ["0 => 0", "3 => 36", "4 => 48"]),
        ("for I in 1 .. Months (N) / 5 loop", ["0 => 0", "3 => 7", "4 => 9"]),
        ("for I in Integer'Max (N, 1) .. 3 loop", ["0 => 3", "3 => 1", "4 => 0"]),
        ("for I in 0 .. (N + 100) mod 3 loop", ["0 => 2", "1 => 3", "2 => 1"]),
        ("while Turns < N loop", ["0 => 0", "3 => 3", "4 => 4"]),
        ("while Left > 0 loop Left := Left - 1;", ["0 => 0", "3 => 3", "4 => 4"]),
        ("while Left /= 0 loop Left := Left / 2;", ["0 => 0", "3 => 2", "4 => 3"]),
        ("loop exit when Turns >= Months (N);", ["0 => 0", "3 => 36", "4 => 48"]),
    ] {
        let statements = format!(
            "Left : Integer := N; Turns : Integer := 0;
             begin {scheme} Turns := Turns + 1; end loop; return Turns;"
        );
        let function = function(declarations, "(N : Years) return Integer", &statements);
        assert_gives(&function, scheme, &turns);
    }
}

#[test]
fn a_condition_bounds_the_loops_under_it() {
    let declarations = "subtype Years is Integer range 0 .. 4;
        Table : constant array (Years) of Integer := (3, 1, 4, 1, 5);
        function Twice (X : Integer) return Integer is (2 * X);
        Six : constant Integer := Twice (3);";
    for (condition, last, turns) in [
        ("X in 0 .. 5", "X + 1", ["0, 5 => 6", "0, 6 => 0"]),
        ("X in 0 .. 5", "X + 1 + Six", ["0, 5 => 12", "0, -1 => 0"]),
        ("X > 0", "Table (N)", ["2, 1 => 4", "2, 0 => 0"]),
        // This branch is never taken.
        ("N > 9", "N + 1", ["0, 0 => 0", "4, 0 => 0"]),
    ] {
        let statements = format!(
            "Turns : Integer := 0; begin if {condition} then
             for I in 1 .. {last} loop Turns := Turns + 1; end loop; end if; return Turns;"
        );
        let function =
            function(declarations, "(N : Years; X : Integer) return Integer", &statements);
        assert_gives(&function, &statements, &turns);
    }
}

#[test]
fn a_slice_is_a_variable() {
    let declarations = "type Line is array (Positive range <>) of Integer;
        procedure Clear (Part : in out Line; At_Place : Integer) is begin Part (At_Place) := 0; end;";
    for (statement, calls) in [
        ("L (2 .. 4) := L (1 .. 3); L (1) := X;", &["9 => 9123"][..]),
        ("L (1 .. 3) := L (2 .. 4);", &["9 => 2344"]),
        ("if X > 0 then L (2 .. 3) := (others => X); end if;", &["7 => 1774", "0 => 1234"]),
        ("L (2 .. 4) (3 .. 4) (X) := 0;", &["3 => 1204", "4 => 1230", "2 => range"]),
        ("Clear (L (2 .. 3), X);", &["2 => 1034", "3 => 1204", "4 => range"]),
        ("L (9 .. 8) := L (3 .. 2);", &["0 => 1234"]),
        ("if X > 0 then L (3 .. 2) := L (1 .. 1); end if;", &["0 => 1234", "1 => range"]),
        ("if X > 0 then L (1 .. 2) := L (2 .. 4); end if;", &["0 => 1234", "1 => range"]),
        ("if X > 0 then L (4 .. 5) := L (1 .. 2); end if;", &["0 => 1234", "1 => range"]),
    ] {
        let statements = format!(
            "{declarations} L : Line := (1, 2, 3, 4);
             begin {statement} return 1000 * L (1) + 100 * L (2) + 10 * L (3) + L (4);"
        );
        assert_gives(&function("", "(X : Integer) return Integer", &statements), statement, calls);
    }
}

#[test]
fn ghost_code_cannot_raise() {
    let statements = "Twice : Integer := X + X with Ghost;
        procedure Lemma (N : Positive) with Ghost is begin null; end;
        begin Twice := Twice * X; Lemma (X); return X / 2;";
    let function = function("", "(X : Integer) return Integer", statements);
    assert_gives(&function, statements, &["2147483647 => 1073741823", "0 => 0"]);
}

#[test]
fn an_unchecked_conversion_keeps_the_bits() {
    for (source, target, calls) in [
        ("Unsigned_16", "Heat", &["400 => 25", "65535 => -0.0625", "32768 => -2048"][..]),
        ("Heat", "Unsigned_16", &["25 => 400", "-0.0625 => 65535", "-2048 => 32768"]),
        ("Heat", "Integer_16", &["-0.0625 => -1", "2047.9375 => 32767"]),
        ("Unsigned_64", "Integer_64", &["18446744073709551615 => -1", "1 => 1"]),
        ("Integer_64", "Unsigned_64", &["-9223372036854775808 => 9223372036854775808"]),
        ("Word_12", "Signed_12", &["4003 => -93", "2047 => 2047", "2048 => -2048"]),
        ("Signed_12", "Word_12", &["-93 => 4003"]),
        ("Word_12", "Heat_12", &["4003 => -5.8125"]),
        ("Integer_8", "Octet", &["-1 => 255", "127 => 127"]),
        ("Boolean", "Unsigned_8", &["True => 1"]),
        ("Character", "Integer_8", &["A => 65", "\u{ff} => -1"]),
    ] {
        let declarations = format!(
            "type Heat is delta 0.0625 range -2048.0 .. 2047.9375;
             type Heat_12 is delta 0.0625 range -128.0 .. 127.9375 with Size => 12;
             type Word_12 is mod 2**12;
             type Signed_12 is range -2048 .. 2047;
             type Octet is range 0 .. 255 with Size => 8;
             function Bits is new Ada.Unchecked_Conversion ({source}, {target});"
        );
        let profile = format!("(X : {source}) return {target}");
        assert_gives(&function(&declarations, &profile, "begin return Bits (X);"), &profile, calls);
    }
}

#[test]
fn what_a_kernel_lacks_in_the_library_is_laid_to_the_call() {
    let declarations = "use Ada.Numerics.Elementary_Functions;
        function Bits is new Ada.Unchecked_Conversion (Integer, Float);";
    for (call, name) in [("Exp (Float (X))", "`Exp`"), ("Bits (X)", "`Bits`")] {
        let statements = format!("begin return {call};");
        let error =
            try_function(declarations, "(X : Integer) return Float", &statements).unwrap_err();
        assert!(error.message().contains(name), "{error}");
        assert_eq!(error.span().unwrap().text(), call);
    }
}
