//! Procedures, and records and arrays as parameters, in the model.

use fixlift_frontend::{Diagnostics, Package};
use fixlift_ir::text::{ReadOptions, Reader, print};
use fixlift_ir::{Function, Modes, model};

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
