//! Procedures, and records and arrays as parameters, in the model.

use fixlift_frontend::{Diagnostics, Package};
use fixlift_ir::text::{ReadOptions, Reader, print};
use fixlift_ir::{Check, Function, Modes, Op, Value, model};

const TYPES: &str = "
    type Pair is record A, B : Integer; end record;
    type Line is array (Integer range <>) of Integer;
    subtype Trio is Line (1 .. 3);";

/// The subprogram `P`, given as a body.
fn try_kernel(declarations: &str, body: &str) -> Result<Function, Diagnostics> {
    let (specification, _) = body.split_once(" is").expect("it is a body");
    let text = format!(
        "package K is {TYPES} {declarations} {specification}; end K;
         package body K is {body} end K;"
    );
    crate::function(&text, "P")
}

pub fn kernel(declarations: &str, body: &str) -> Function {
    try_kernel(declarations, body).unwrap_or_else(|why| panic!("{why}"))
}

#[track_caller]
pub fn assert_refused(declarations: &str, body: &str, words: &str) {
    let error = try_kernel(declarations, body).unwrap_err().to_string();
    assert!(error.contains(words), "{error}");
}

/// Holds `function` to calls such as `1 2 => 3 4`: the parameters, then the results and next states.
#[track_caller]
pub fn assert_calls(function: &Function, calls: &[&str]) {
    for call in calls {
        let (cells, expected) = call.split_once(" => ").unwrap();
        let cells = function.parameters().iter().zip(cells.split(' '));
        let arguments = Vec::from_iter(cells.map(|(parameter, cell)| {
            Reader::new(parameter.subtype.ty(), ReadOptions::default()).read(cell).unwrap()
        }));
        let found = match model::call(function, &arguments) {
            Ok(values) => {
                let values = function.outputs().iter().zip(&values);
                Vec::from_iter(values.map(|(it, value)| print(&it.subtype, value))).join(" ")
            }
            Err(failure) => failure.check.name().to_owned(),
        };
        assert_eq!(found, expected, "{call} in {function}");
    }
}

#[test]
fn each_scalar_of_a_formal_has_its_name_in_order() {
    let function = kernel(
        "type Side is (Left, Right); type Grid is array (Side, 0 .. 1) of Boolean;
         type Both is record Cells : Grid; Ends : Pair; end record;",
        "function P (S : in out Integer; X : Both; Y : out Trio) return Pair is begin
            Y := (X.Ends.B, S, Boolean'Pos (X.Cells (Right, 0))); S := S + 1;
            return (X.Ends.A, 7); end;",
    );
    let parameters = Vec::from_iter(function.parameters().iter().map(|it| it.name.as_str()));
    assert_eq!(
        parameters.join(" "),
        "S X.Cells(Left,0) X.Cells(Left,1) X.Cells(Right,0) X.Cells(Right,1) X.Ends.A X.Ends.B"
    );
    let outputs = Vec::from_iter(function.outputs().iter().map(|it| it.name.as_str()));
    assert_eq!(outputs.join(" "), "Y(1) Y(2) Y(3) P.A P.B S");
    assert_calls(&function, &["5 False False True False 8 9 => 9 5 1 8 7 6"]);
}

#[test]
fn defaults_come_from_the_type_or_the_parameter() {
    let function = kernel(
        "type Level is range 0 .. 9 with Default_Value => 4;
         type Levels is array (1 .. 2) of Level;
         type Marks is array (1 .. 1) of Integer with Default_Component_Value => 6;
         type Memory is record Plain : Integer; Set : Integer := 3; L : Level; end record;",
        "procedure P (L : in out Level; A : in out Levels; B : in out Marks; M : in out Memory;
            X : Pair := (1, 2); Y : Level) is begin null; end;",
    );
    let defaults = function.parameters().iter().map(|it| match &it.default {
        Some(default) => print(&it.subtype, default),
        None => "-".to_owned(),
    });
    assert_eq!(Vec::from_iter(defaults).join(" "), "4 4 4 6 - 3 4 1 2 -");
    assert_refused(
        "Seed : Integer := 1; type Memory is record Set : Integer := Seed; end record;",
        "procedure P (M : in out Memory) is begin null; end;",
        "variables of a package",
    );
}

#[test]
fn no_result_is_invented() {
    let body = |statements: &str| {
        format!(
            "procedure P (X : Integer; Y : out Pair) is
               Local : Pair;
               procedure Find (Place : out Integer) is begin if X > 0 then Place := X; end if; end;
             begin {statements} end;"
        )
    };
    assert_refused("", &body("Y.A := X;"), "`Y.B` is never assigned");
    assert_refused("", &body("Y.A := Y.B;"), "before it is assigned");
    for (statements, calls) in [
        ("Y.A := 1; if X > 0 then Y.B := 2; end if;", ["3 => 1 2", "0 => range"]),
        ("if X = 0 then return; end if; Y := (X, X);", ["3 => 3 3", "0 => range"]),
        (
            "Local.A := 1; if X > 0 then Local.B := X; end if; Y := Local;",
            ["3 => 1 3", "0 => range"],
        ),
        ("Find (Local.A); Y := (Local.A + 1, 0);", ["3 => 4 0", "0 => range"]),
        ("Find (Y.A); Y.B := 0;", ["3 => 3 0", "0 => range"]),
        ("Find (Y.A); Y.B := 0; if X <= 0 then Y.A := -1; end if;", ["3 => 3 0", "0 => -1 0"]),
        ("if X = 0 then Y := (1, 1); return; end if; Y := (X, X);", ["3 => 3 3", "0 => 1 1"]),
        ("if X = 0 then raise Constraint_Error; end if; Y := (X, X);", ["3 => 3 3", "0 => range"]),
    ] {
        assert_calls(&kernel("", &body(statements)), &calls);
    }
}

#[test]
fn what_cannot_be_a_formal_is_told_why() {
    for (declaration, words) in [
        ("subtype T is Line;", "an unconstrained array type such as `T`"),
        ("type T (On : Boolean := True) is record N : Integer; end record;", "discriminants"),
        (
            "type L is access Integer; type T is record Next : L; end record;",
            "access type such as `L`",
        ),
        ("type T is null record;", "no components"),
        ("subtype T is Line (1 .. 0);", "no components"),
        ("type T is array (1 .. 2049) of Pair;", "more than 4096 scalars"),
        ("type T is array (Long_Integer, Long_Integer) of Pair;", "more than 4096 scalars"),
    ] {
        assert_refused(declaration, "procedure P (X : in out T) is begin null; end;", words);
    }
    assert_refused("", "procedure P (X : Integer) is begin null; end;", "no `out` or `in out`");
}

#[test]
fn no_new_kernel_changes_the_name_of_a_function() {
    let text = format!(
        "package K is {TYPES}
           procedure One (X : in out Integer) is null;
           function One return Integer is (1);
           function Two (X : Pair) return Integer is (2);
           procedure Two (X : in out Integer) is null;
           function Two return Integer is (2);
           procedure Both (X : in out Float) is null;
           function Both return Integer is (3);
           function Both return Float is (4.0);
           procedure Only (X : in out Integer) is null;
           procedure Only (X : in out Float) is null;
           generic procedure Pattern;
        end K;"
    );
    let package = Package::parse("k.ads", &text, Modes::default()).unwrap();
    let all = Vec::from_iter(package.subprograms().map(|(name, it)| it.map(|_| name).unwrap()));
    assert_eq!(all.join(" "), "One#2 One Two#1 Two#3 Two Both#3 Both#1 Both#2 Only#1 Only#2");
    let scalar = Vec::from_iter(package.functions().map(|it| it.0));
    assert_eq!(scalar, ["One", "Two", "Both#1", "Both#2"]);
    assert!(package.function("one").unwrap().is_scalar_function());
    assert_eq!(package.function("One#2").unwrap().states().count(), 1);
    assert!(package.function("Pattern").unwrap_err().to_string().contains("it is generic"));
}

fn count(function: &Function, is_counted: fn(&Op) -> bool) -> usize {
    function.nodes().filter(|(_, node)| is_counted(&node.op)).count()
}

#[test]
fn what_results_share_is_computed_once() {
    let function = kernel(
        "function Cube (X : Integer) return Integer is (if X > 9 then 0 else X * X * X);",
        "procedure P (X, Y : Integer; A, B, C : out Integer) is begin
            A := X * Y + Cube (Y + 1); B := X * Y - Cube (Y + 1);
            C := (if X > 0 then X * Y else X * 2); end;",
    );
    // `X * Y`, the two of the cube, and `X * 2`.
    assert_eq!(count(&function, |op| matches!(op, Op::Multiply { .. })), 4, "{function}");
    assert_calls(&function, &["2 3 => 70 -58 6", "-2 9 => -18 -18 -4"]);
}

#[test]
fn only_short_loops_are_unrolled() {
    for (scheme, is_real) in [
        ("for I in 1 .. 200", false),
        ("for I in 1 .. N mod 60", false),
        ("for I in 1 .. 14_610", true),
        ("for I in 1 .. N", true),
        ("while Sum < N", true),
    ] {
        let body = format!(
            "procedure P (N : Integer; Sum : in out Integer) is begin
                {scheme} loop Sum := Sum + N; end loop; end;"
        );
        let function = kernel("", &body);
        assert_eq!(function.has_loops(), is_real, "{scheme}");
        assert!(!is_real || function.nodes().len() < 25, "{function}");
    }
}

#[test]
fn a_loop_that_sweeps_an_array_is_unrolled() {
    let function = kernel(
        "subtype Long is Line (1 .. 500);",
        "procedure P (L : in out Long) is begin for I in L'Range loop L (I) := L (I) / I; end loop; end;",
    );
    assert_eq!(count(&function, |op| matches!(op, Op::Divide { .. })), 500);
    assert_eq!(count(&function, |op| matches!(op, Op::Select { .. })), 0);
}

#[test]
fn the_variables_of_a_loop_have_the_ranges_that_it_keeps() {
    let function = kernel(
        "subtype Length is Integer range 0 .. 500;",
        "procedure P (N : Length; Phase : out Integer) is I : Integer := 1; begin
            Phase := 0;
            while I <= N loop Phase := (Phase + I) mod 7; I := I + 1; end loop; end;",
    );
    let ranges = function.nodes().filter_map(|(_, node)| match &node.op {
        Op::Variable { subtype, .. } => {
            subtype.counts().map(|(first, last)| format!("{first} .. {last}"))
        }
        _ => None,
    });
    assert_eq!(Vec::from_iter(ranges), ["0 .. 6", "1 .. 500"]);
    assert_calls(&function, &["0 => 0", "4 => 3", "500 => 6"]);
}

#[test]
fn an_endless_loop_fails_its_row() {
    for statement in ["loop null; end loop;", "while X /= 0 loop Y := -Y; end loop;"] {
        let body = format!(
            "procedure P (X : Integer; Y : out Integer) is begin Y := 1; if X > 0 then {statement} end if; end;"
        );
        let function = kernel("", &body);
        let call = |x: i32| model::call_within(&function, &[Value::from_count(x)], 100);
        assert_eq!(call(0), Ok(vec![Value::from_count(1)]));
        assert_eq!(call(1).unwrap_err().check, Check::LoopLimit);
    }
}

#[test]
fn a_loop_that_may_have_no_turn_invents_no_result() {
    let function = kernel(
        "",
        "procedure P (N : Integer; Y : out Integer) is begin
            for I in 1 .. N loop if I mod 3 = 0 then Y := I; end if; end loop; end;",
    );
    assert_calls(&function, &["0 => range", "2 => range", "3 => 3", "100 => 99"]);
}

#[test]
fn a_large_array_takes_many_conditional_stores() {
    let function = kernel(
        "",
        "procedure P (X : Integer; Y : out Integer) is L : Line (1 .. 2_000) := (others => 0); begin
            for I in 1 .. 1_000 loop if X > I then L (2 * I) := X; end if; end loop;
            Y := L (2) + L (2_000); end;",
    );
    assert_calls(&function, &["1 => 0", "2 => 2", "2000 => 4000"]);
}

#[test]
fn a_slice_needs_a_static_length() {
    let body = "function P (L : Trio; N : Integer) return Boolean is (L (1 .. N) = L);";
    assert_refused("", body, "length depends on the arguments");
}

#[test]
fn a_function_of_the_library_is_one_operation() {
    let text = "with Fixlift, Ada.Numerics.Elementary_Functions; use Fixlift; package K is
        type Money is delta 0.01 digits 9;
        type Byte is delta 2.0**(-8) range 0.0 .. 1.0 - 2.0**(-8) with Size => 8;
        type Nibble is delta 1.0 range -8.0 .. 7.0 with Size => 4;
        function Times is new Multiply_Decimal (Money, Money, Money);
        function Root is new Sqrt_Decimal (Money, Money);
        function Clip is new Saturate_Fixed (Byte, Byte);
        function Wrap is new Wrap_Fixed (Nibble, Nibble);
        function Price (A, B : Money) return Money is (Times (A, B, Half_Even));
        function Side (A : Money) return Money is (Root (A, Ceiling));
        function Mix (A, B : Byte) return Byte is (Clip (A + B));
        function Step (A : Nibble) return Nibble is (Wrap (A + 5.0));
        function Real (X : Float) return Float is (Ada.Numerics.Elementary_Functions.Sqrt (X));
        end K;";
    let is_work =
        |op: &Op| !matches!(op, Op::Parameter(_) | Op::Constant { .. } | Op::CheckRange { .. });
    for (name, operations, calls) in [
        ("Price", 1, ["0.25 0.5 => 0.12", "-0.35 0.5 => -0.18"]),
        ("Side", 1, ["2 => 1.42", "-0.01 => range"]),
        ("Mix", 2, ["0.75 0.5 => 0.996", "0.25 0.25 => 0.500"]),
        ("Step", 2, ["5 => -6.0", "2 => 7.0"]),
        ("Real", 1, ["2.25 => 1.5", "-1 => range"]),
    ] {
        let function = crate::function(text, name).unwrap_or_else(|why| panic!("{why}"));
        assert_eq!(count(&function, is_work), operations, "{function}");
        assert_calls(&function, &calls);
    }
}
