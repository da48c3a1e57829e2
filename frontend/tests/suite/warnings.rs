//! Which texts get a warning. `forms` follows the help that they give.

mod forms;

use fixlift_frontend::{GivenModes, Package, Warnings, parse_program, program_warnings};
use fixlift_ir::{Modes, Overflow, Rounding};

const LOST_DIGITS: &str = include_str!("../cases/lost_digits.ads");
const INVOICE: &str = include_str!("../../../examples/invoice.ads");

const TYPES: &str = "
    type Money is delta 0.01 digits 12;
    type Rate is delta 0.0001 digits 5;
    type Quantity is delta 0.001 digits 9;
    type Factor is delta 1.0E-12 digits 18;
    type Wide is delta 1.0E-18 digits 38;
    type Whole is delta 1.0 digits 10;
    type Cash is new Money;
    type Q8 is delta 2.0**(-8) range -100.0 .. 100.0;
    type Q20 is delta 2.0**(-20) range -1.0E6 .. 1.0E6;
    subtype Small_Change is Money range 0.0 .. 50.0;
    Months : constant := 12;
    Third : constant := 1.0 / 3.0;
    Yearly : constant Rate := 0.0675;";
const PARAMETERS: &str = "(A, B : Money; R : Rate; Q : Quantity; N, M : Integer; X, Y : Q8)";

/// A package whose function `F` has this body, or else is this expression.
fn text(result: &str, definition: &str) -> String {
    let profile = format!("function F {PARAMETERS} return {result}");
    let body = if definition.contains("return") {
        definition.to_owned()
    } else {
        format!("begin return\n{definition}\n;")
    };
    format!(
        "package P is {TYPES}\n{profile};\nend P;\npackage body P is\n{profile} is {body} end F; end P;"
    )
}

fn rounding(rounding: Rounding) -> Modes {
    Modes { rounding, ..Modes::default() }
}

fn overflow(overflow: Overflow) -> Modes {
    Modes { overflow, ..Modes::default() }
}

/// The warnings for a whole package, where each mode but the default was given.
fn warnings(text: &str, modes: Modes) -> Warnings {
    let given = GivenModes {
        rounding: modes.rounding != Rounding::default(),
        overflow: modes.overflow != Overflow::default(),
    };
    warnings_given(text, modes, given)
}

fn warnings_given(text: &str, modes: Modes, given: GivenModes) -> Warnings {
    let package = Package::parse("p.ads", text, modes).unwrap_or_else(|why| panic!("{why}"));
    let compiled = package.functions().map(|(name, function)| {
        function.unwrap_or_else(|why| panic!("{why}"));
        name
    });
    package.warnings(compiled, given)
}

fn names(warnings: &Warnings) -> Vec<&'static str> {
    warnings.iter().map(|it| it.name()).collect()
}

#[track_caller]
fn assert_quiet(text: &str, modes: Modes) {
    let warnings = warnings(text, modes);
    assert!(warnings.is_empty(), "{warnings}");
}

#[test]
fn each_warning_shows_its_line_and_the_form_to_write() {
    insta::assert_snapshot!(warnings(LOST_DIGITS, rounding(Rounding::Even)).to_string());
}

#[test]
fn only_the_named_functions_and_what_they_call_are_examined() {
    let package = Package::parse("p.ads", LOST_DIGITS, Modes::default()).unwrap();
    let of = |wanted: &[&str]| names(&package.warnings(wanted.to_vec(), GivenModes::default()));
    assert_eq!(of(&["vat", "Absent"]), [""; 0]);
    assert_eq!(of(&["Lost_Digits.Net", "Share"]), ["early_division", "truncated_intermediate"]);

    let call = "function G return Money is (Money'Round (A / N)); begin return G + G;";
    assert_eq!(names(&warnings(&text("Money", call), Modes::default())), ["early_division"]);
}

#[test]
fn a_procedure_gets_them_too() {
    let text = format!(
        "package P is {TYPES} procedure Split (Total : in out Money; N : Integer; Part : out Money);
         end P; package body P is
         procedure Split (Total : in out Money; N : Integer; Part : out Money) is
         begin Part := Money'Round (Total / N); Total := Total - Part; end; end P;"
    );
    let package = Package::parse("p.ads", &text, rounding(Rounding::Even)).unwrap();
    let warnings = package.warnings(["Split"], GivenModes { rounding: true, overflow: false });
    assert_eq!(names(&warnings), ["early_division", "unused_rounding"]);
    assert!(warnings.to_string().contains("new Fixlift.Divide_Decimal"), "{warnings}");
}

#[test]
fn a_program_gets_one_warning_for_all_instances_and_none_for_the_library() {
    let text = "with Ada.Text_IO; procedure Main is
        type Money is delta 0.01 digits 12; type Mills is delta 0.001 digits 12;
        generic type T is delta <> digits <>; function Half (X : T) return T;
        function Half (X : T) return T is (T'Round (X / 2));
        function Of_Money is new Half (Money); function Of_Mills is new Half (Mills);
        package IO is new Ada.Text_IO.Decimal_IO (Money);
        begin IO.Put (Of_Money (0.05) + Money (Of_Mills (0.005))); end Main;";
    let program = parse_program("main.adb", text, Modes::default()).unwrap();
    let warnings = program_warnings(&program, GivenModes::default());
    assert_eq!(names(&warnings), ["early_division"]);
    assert!(warnings.to_string().contains("write `T'Round (X / 2.0)`"), "{warnings}");
}

#[test]
fn the_examples_and_the_benchmarks_get_none() {
    for text in [
        INVOICE,
        include_str!("../../../benches/workloads.ads"),
        include_str!("../../../benches/assorted.ads"),
    ] {
        assert_quiet(text, Modes::default());
    }
    let loan = include_str!("../../../examples/loan.adb");
    let program = parse_program("loan.adb", loan, Modes::default()).unwrap();
    assert!(program_warnings(&program, GivenModes::default()).is_empty());
}

#[test]
fn exact_and_careful_code_gets_none() {
    for (result, definition) in [
        // One rounding, or several that are asked for.
        ("Money", "Money'Round (A / Whole (N))"),
        ("Money", "Money'Round (A / 12.0)"),
        ("Money", "Money'Round (Money'Round (A * Q) * R)"),
        ("Money", "Money'Round (A * Rate'Round (Yearly / 12.0))"),
        ("Money", "A / N + Money (A * Q) * R"),
        ("Q8", "Q8 (Q8 (X * Y) * Y) + X / 2"),
        ("Rate", "Rate (Money (A * Q))"),
        ("Money", "Money (R / N)"),
        // No digit is lost.
        ("Money", "Money'Round (A * N / 1 * R)"),
        ("Money", "Money'Round (A * 100 / 4 * R)"),
        ("Money", "Money'Round (Factor (A * Q) * R)"),
        ("Money", "Money'Round (Money (A * Whole (N)) * R)"),
        ("Factor", "Factor (Rate (A) / 4)"),
        ("Money", "Money'Round (A * (Yearly / 3))"),
        // Those that are lost cannot matter, or lie behind guard digits.
        ("Money", "Money'Round (Quantity (A) / N)"),
        ("Money", "Money'Round (-Rate (A * Q))"),
        ("Money", "Money'Round (A * (Factor (R) / 365))"),
        ("Money", "Money'Round (A * Factor (R / 365.0))"),
        ("Money", "Money'Round (Wide (Wide (A) / Wide (B)) * Q)"),
        ("Money", "Money'Round (Q20 (X * Q) + 1.0)"),
        ("Factor", "Factor'Round (Q * (1.0 + Factor (R) / 365))"),
        // The truncation is the point.
        ("Money", "Money'Round (A / N * N * R)"),
        ("Money", "Money'Round ((A - A / N * (N - 1)) * R)"),
        ("Rate", "Share : constant Money := A / N; begin return Rate (A - M * Share);"),
        // A variable that changes holds an amount of its own.
        ("Money", "S : Money := A / N; begin S := S + B; return Money'Round (S * R);"),
    ] {
        assert_quiet(&text(result, definition), Modes::default());
    }
    let nearest = text("Money", "Money'Round (Q8 (X * Y) * A)");
    assert_quiet(&nearest, rounding(Rounding::Nearest));
}

#[test]
fn a_comment_switches_one_warning_off_at_its_place() {
    let count = |definition| names(&warnings(&text("Money", definition), Modes::default())).len();
    for (definition, expected) in [
        ("Money'Round (A / N)  --  fixlift: allow early_division", 0),
        ("--  FIXLIFT: ALLOW EARLY_DIVISION, as the law says\n-- so.\nMoney'Round (A / N)", 0),
        ("Money'Round (B +\nA / N) -- fixlift: allow truncated_intermediate, early_division", 0),
        ("Money'Round ( -- fixlift: allow early_division\r\nA / N)", 0),
        (
            "\n-- fixlift: allow early_division\nfunction G (V : Money;\nW : Money) return Money is
             (Money'Round (V / N));\nbegin return G (A, B) + Money'Round (B / N);",
            1,
        ),
        ("Money'Round (A / N) -- fixlift: allow truncated_intermediate", 1),
        ("Money'Round (A / N) + -- fixlift: allow early_division\nMoney'Round (B / N)", 1),
        ("Money'Round (A / N)\n-- fixlift: allow early_division", 1),
        (
            "(if N = 0 then raise Constraint_Error with \"-- fixlift: allow early_division\" \
          else Money'Round (A / N))",
            1,
        ),
        (
            "(if Character'Val (N) = '\"' then B else Money'Round (A / N)) \
          -- fixlift: allow early_division",
            0,
        ),
    ] {
        assert_eq!(count(definition), expected, "{definition}");
    }
    let allowed = text("Money", "A * R -- fixlift: allow unused_rounding unused_overflow");
    assert_quiet(&allowed, Modes { rounding: Rounding::Even, overflow: Overflow::Saturate });
}

#[test]
fn a_mode_gets_a_warning_only_if_it_changes_nothing() {
    let (even, wrap) = (rounding(Rounding::Even), overflow(Overflow::Wrap));
    for (result, definition, modes, is_unused) in [
        ("Money", "Money'Round (X * Y)", even, true),
        ("Q8", "X + Y * N + 0.5", even, true),
        ("Q8", "Q8 (Float (X))", even, true),
        ("Q8", "X * Y", even, false),
        ("Q8", "X + 0.1", even, false),
        ("Money", "A * R + Money (X / N)", even, false),
        ("Money", "(if Q8'Machine_Rounds then A else B)", even, false),
        ("Money", "A + B", wrap, true),
        ("Integer", "N * M", wrap, true),
        ("Money", "A * B", wrap, false),
        ("Q8", "X + Y", wrap, false),
        ("Float", "Float (A) * Float (B)", wrap, false),
        ("Boolean", "Money'Machine_Overflows", wrap, false),
    ] {
        let warnings = warnings(&text(result, definition), modes);
        assert_eq!(names(&warnings).len(), usize::from(is_unused), "{definition}: {warnings}");
    }
    assert_eq!(names(&warnings(INVOICE, even)), ["unused_rounding"]);
    assert!(warnings_given(INVOICE, even, GivenModes::default()).is_empty());
}

#[test]
fn a_default_mode_that_is_given_gets_one_only_where_it_misleads() {
    let given = GivenModes { rounding: true, overflow: true };
    assert!(warnings_given(INVOICE, Modes::default(), given).is_empty());
    let to_integer = warnings_given(&text("Integer", "Integer (A)"), Modes::default(), given);
    assert_eq!(names(&to_integer), ["unused_rounding"]);
}

/// Neither the search nor the forms may grow with the square of these, or double at each step.
#[test]
fn long_chains_get_short_warnings() {
    let constants: String = (1..200)
        .map(|n| format!("C{n} : constant Money := C{0} / N + C{0} / M;\n", n - 1))
        .collect();
    for definition in [
        format!("Money'Round (A{})", " / N".repeat(10_000)),
        format!("C0 : constant Money := A; {constants} begin return Money'Round (C199);"),
    ] {
        let work = move || warnings(&text("Money", &definition), Modes::default()).to_string();
        let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap();
        let shown = thread.join().unwrap();
        assert!(shown.starts_with("warning[early_division]") && shown.len() < 2_000, "{shown}");
    }
}
