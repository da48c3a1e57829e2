//! Finding files and functions, and keeping errors to the functions that they affect.

use std::fs;

use fixlift_frontend::{Category, Diagnostics, Package, parse_program};
use fixlift_ir::{Modes, Overflow, Rounding};

use crate::{function, result};

/// Loads the first of these files.
fn load(files: &[(&str, &[u8])]) -> Result<Package, Diagnostics> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        fs::write(folder.path().join(name), bytes).unwrap();
    }
    Package::load(&folder.path().join(files[0].0), Modes::default())
}

fn message(errors: &Diagnostics) -> &str {
    errors.iter().next().unwrap().message()
}

#[test]
fn every_encoding_and_line_end_gives_the_same() {
    let text = "package P is\r\n\t-- 5 °C\r\n\tfunction Größe return Character is ('é');\r\nend P;";
    let latin1: Vec<u8> = text.chars().map(|it| it as u8).collect();
    let marked = format!("\u{feff}{text}");
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let lone_returns = text.replace('\n', "");
    for bytes in [text.as_bytes(), marked.as_bytes(), &latin1, &utf16, lone_returns.as_bytes()] {
        let function = load(&[("p.ads", bytes)]).unwrap().function("GRÖßE").unwrap();
        assert_eq!(
            fixlift_ir::model::evaluate(&function, &[]).unwrap().count(),
            Some(&0xE9.into())
        );
        assert_eq!(function.span().unwrap().position().line, 3);
    }
}

#[test]
fn bodies_and_other_units_are_found_beside_the_file() {
    let specification: (_, &[u8]) =
        ("copy.ads", b"with Rates.Tax; package P is function F return Integer; end P;");
    let body: (_, &[u8]) =
        ("copy.adb", b"package body P is function F return Integer is (Rates.Tax.N); end P;");
    let parent: (_, &[u8]) = ("rates.ads", b"package Rates is M : constant := 6; end Rates;");
    let child: (_, &[u8]) =
        ("rates-tax.ads", b"package Rates.Tax is N : constant := M * 7; end Rates.Tax;");
    for files in [[specification, body, parent, child], [body, specification, parent, child]] {
        assert_eq!(result(&load(&files).unwrap().function("f").unwrap()), "42");
    }
    let error = load(&[specification, parent, child]).unwrap().function("f").unwrap_err();
    assert_eq!(message(&error), "cannot find the body of `F`");
    let empty: (_, &[u8]) = ("copy.adb", b"package body P is end P;");
    let error = load(&[specification, empty, parent, child]).unwrap().function("f").unwrap_err();
    assert_eq!(message(&error), "`F` has no body");
    let error = load(&[specification, body, parent]).unwrap().function("f").unwrap_err();
    assert_eq!(message(&error), "cannot find the unit `Rates.Tax`");
}

#[test]
fn a_copy_of_the_generics_is_ours_and_any_other_unit_of_their_name_is_the_users() {
    let user = b"with Fixlift; package P is
        function Root is new Fixlift.Sqrt_Integer (Integer, Integer);
        function F return Integer is (Root (17, Fixlift.Up)); end P;";
    let [specification, body] = fixlift_frontend::GENERICS.map(|it| it.1.replace('\n', "\r\n"));
    let copies = [("fixlift.ads", specification.as_bytes()), ("fixlift.adb", body.as_bytes())];
    let package = load(&[("p.ads", user), copies[0], copies[1]]).unwrap();
    assert_eq!(result(&package.function("F").unwrap()), "5");
    assert!(!package.function("Root").unwrap().has_loops());

    let user = b"with Fixlift; package P is function F return Integer is (Fixlift.N); end P;";
    let own = b"package Fixlift is N : constant := 3; end Fixlift;";
    let package = load(&[("p.ads", user), ("fixlift.ads", own)]).unwrap();
    assert_eq!(result(&package.function("F").unwrap()), "3");
}

#[test]
fn a_misspelt_predefined_unit_gets_a_suggestion() {
    let error = |unit: &str| {
        let text = format!("with {unit}; procedure Main is begin null; end Main;");
        parse_program("main.adb", &text, Modes::default()).unwrap_err().to_string()
    };
    assert!(error("Ada.TextIO").contains("did you mean `Ada.Text_IO`?"));
    assert!(!error("Ada.Wide_Text_IO").contains("did you mean"));
}

#[test]
fn an_instance_and_a_subprogram_of_one_name_replace_each_other() {
    let body = "function F return Integer is begin return 1; end F;";
    let instance = "with G; function F is new G;";
    for (earlier, later, expected) in [(body, instance, "2"), (instance, body, "1")] {
        let text = format!(
            "generic function G return Integer;
             function G return Integer is begin return 2; end G;
             {earlier} {later}
             with F; package P is function N return Integer is (F); end P;"
        );
        assert_eq!(result(&function(&text, "N").unwrap()), expected);
    }
}

#[test]
fn a_broken_body_file_spares_expression_functions() {
    let specification =
        b"package P is function F return Integer; function G return Integer is (1); end P;";
    let package =
        load(&[("p.ads", specification), ("p.adb", b"package body P is function")]).unwrap();
    assert_eq!(result(&package.function("G").unwrap()), "1");
    assert!(package.function("F").unwrap_err().to_string().contains("p.adb:1:"));
}

#[test]
fn an_error_reaches_only_what_depends_on_it() {
    let text = "with Ada.Containers.Vectors; with Missing; use Missing;
        package P with SPARK_Mode is
           pragma Pure;
           type Account is tagged null record;
           task type Worker;
           subtype Even is Integer with Dynamic_Predicate => Even mod 2 = 0;
           type Late is range 0 .. 9;
           function Uses_Late return Late is (1);
           for Late'Size use 1;
           function \"+\" (A, B : Account) return Account;
           function Good (A : Account) return Integer;
           function Good return Integer is (1 + 2) with Post => Good'Result = 3;
           function Uses_Even return Integer is (Even'(2));
           function Indirect return Integer is (Uses_Even);
        end P;";
    assert_eq!(result(&function(text, "Good").unwrap()), "3");
    let error = function(text, "Indirect").unwrap_err();
    assert_eq!(error.iter().next().unwrap().category(), Category::Unsupported);
    assert_eq!(message(&error), "the aspect `Dynamic_Predicate`");
    assert_eq!(message(&function(text, "Uses_Late").unwrap_err()), "`Late` needs more than 1 bits");
}

#[test]
fn a_failed_operator_is_not_replaced_by_the_predefined_one() {
    let text = "package P is type T is range 0 .. 9; One : constant T := 1;
        function \"+\" (A, B : T) return T is abstract;
        function \"-\" (A, B : T) return T renames Unknown;
        function Sum return T is (One + One); function Difference return T is (One - One); end P;";
    assert_eq!(message(&function(text, "Sum").unwrap_err()), "abstract subprograms");
    assert_eq!(message(&function(text, "Difference").unwrap_err()), "`Unknown` is not declared");
}

#[test]
fn a_late_clause_does_not_leave_the_old_small_in_use() {
    let text =
        "package P is type T is delta 0.1 range 0.0 .. 9.0; function Id (X : T) return T is (X);
        function F return Float is (Float (Id (0.1))); for T'Small use 0.1; end P;";
    assert_eq!(
        message(&function(text, "F").unwrap_err()),
        "a clause for `Small` after a use of its type"
    );
}

#[test]
fn static_and_computed_operands_round_alike() {
    let text = "package P is type T is delta 1.0 range -9.0 .. 9.0; Half : constant Float := 0.5;
        function Id (X : Float) return Float is (X);
        function Static return T is (T (Half));
        function Computed return T is (T (Id (Half)));
        function Branches return T is ((if True then 0.5 else Computed) + 0.5); end P;";
    let results =
        ["Static", "Computed", "Branches"].map(|name| result(&function(text, name).unwrap()));
    assert_eq!(results, ["1.0", "1.0", "0.0"]);
}

#[test]
fn a_loop_can_run_over_the_range_of_a_component() {
    let text = "package P is function F return Integer; end P; package body P is
        type Row is array (1 .. 3) of Integer; type Table is array (1 .. 2) of Row;
        function F return Integer is
           T : constant Table := ((1, 2, 3), (4, 5, 6)); Sum : Integer := 0;
        begin
           for I in T'Range loop for J in T (I)'Range loop Sum := @ + T (I) (J); end loop; end loop;
           return Sum;
        end F; end P;";
    assert_eq!(result(&function(text, "F").unwrap()), "21");
}

#[test]
fn functions_are_named_and_listed() {
    let text = "package P is
           function Charge return Integer is (1);
           function Twin return Integer is (2);
           function Twin return Float is (3.0);
           package Inner is function \"abs\" (X : Boolean) return Boolean is (X); end Inner;
           function Text return String is (\"\");
           function Alias return Integer renames Charge;
        private
           function Secret return Integer is (4);
        end P;";
    let package = Package::parse("p.ads", text, Modes::default()).unwrap();
    let names: Vec<_> =
        package.functions().map(|(name, function)| function.map(|_| name).unwrap()).collect();
    assert_eq!(names, ["Charge", "Twin#1", "Twin#2", "Inner.\"abs\"", "Alias"]);
    for (name, value) in [("p.CHARGE", "1"), ("twin#1", "2"), ("Alias", "1"), ("Secret", "4")] {
        assert_eq!(result(&package.function(name).unwrap()), value);
    }
    let refusals = ["Chrage", "Total", "Twin", "Text"]
        .map(|name| package.function(name).unwrap_err().to_string());
    insta::assert_snapshot!("names", refusals.join("\n\n"));
}

#[test]
fn a_conditional_factor_stays_exact() {
    let text = "package P is type T is delta 0.01 digits 9; function Id (X : T) return T is (X);
        function Left return T is (T'Round ((if Id (1.0) > 0.0 then 0.005 else 0.1) / Id (0.2)));
        function Right return T is (Id (1000.0) * (case Id (1.0) > 0.0 is when False => 1.0, when True => 0.00129));
        end P;";
    assert_eq!(
        ["Left", "Right"].map(|name| result(&function(text, name).unwrap())),
        ["0.03", "1.29"]
    );
}

#[test]
fn each_literal_is_rounded_with_its_sign() {
    let text = "package P is type T is delta 0.01 range -8.0 .. 8.0 with Small => 0.01;
        function Literal return T is (-0.375);
        function Sum return T is (T'(0.004) + 0.004 + T (0.004));
        function Rounds return Boolean is (T'Machine_Rounds and not T'Machine_Overflows); end P;";
    for (rounding, expected) in [
        (Rounding::Truncate, ["-0.37", "0.00", "False"]),
        (Rounding::Even, ["-0.38", "0.00", "True"]),
        (Rounding::Ceiling, ["-0.37", "0.03", "False"]),
    ] {
        let package =
            Package::parse("p.ads", text, Modes { rounding, overflow: Overflow::Wrap }).unwrap();
        let results: Vec<_> = package.functions().map(|it| result(&it.1.unwrap())).collect();
        assert_eq!(results, expected);
    }
}

#[test]
fn every_visible_subprogram_is_listed_or_left_out() {
    let text = "package P is
           type Pair is record A, B : Integer; end record;
           type Colour is (Red, Green);
           function Sum (X : Integer) return Integer is (X);
           function Sum (X : Pair) return Integer is (X.A + X.B);
           function \"=\" (L, R : Pair) return Boolean is (True);
           function Both return Pair is (1, 2);
           function Next (X : in out Integer) return Integer;
           procedure Reset;
           procedure Broken (X : Unknown);
           function Failed return Unknown;
           generic type T is range <>; function Twice (X : T) return T;
           generic with procedure Log; package G is
              function F return Integer is (1);
              package Deeper is procedure Q; end Deeper;
           private
              procedure Hidden;
           end G;
           package I is new G (Reset);
           package Lost is new Missing;
           protected Lock is procedure Seize; end Lock;
        private
           procedure Secret;
        end P;";
    let package = Package::parse("p.ads", text, Modes::default()).unwrap();
    let listed: Vec<_> = package.functions().map(|it| it.0).collect();
    assert_eq!(listed, ["Sum", "Failed", "I.F"]);
    let left_out: Vec<_> = (package.left_out())
        .map(|(name, span, reason, _)| format!("{} {name}: {reason}", span.position().line))
        .collect();
    assert_eq!(
        left_out,
        [
            "5 Sum#2: its parameter `X` is not a scalar",
            "6 \"=\": its parameter `L` is not a scalar",
            "7 Both: its result is not a scalar",
            "8 Next: its parameter `X` is not of mode `in`",
            "9 Reset: it is a procedure",
            "10 Broken: its declaration is refused: `Unknown` is not declared",
            "12 Twice: it is generic",
            "14 G.F: it is declared in a generic package",
            "15 G.Deeper.Q: it is declared in a generic package",
            "15 I.Deeper.Q: it is a procedure",
            "20 Lost: its declaration is refused: `Missing` is not declared",
            "21 Lock: its declaration is refused: tasks and protected units",
        ]
    );
}
