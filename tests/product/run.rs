//! `fixlift run`: its files, its exit status, and what it refuses.

use std::io::{BufRead, BufReader};
use std::sync::mpsc;
use std::time::Duration;

use crate::support::{Folder, Run};

/// A main procedure, whose declarations are on line 3 and whose statements are on line 5.
fn main_with(declarations: &str, statements: &str) -> String {
    format!(
        "with Ada.Text_IO, System, Unchecked_Conversion; use Ada.Text_IO;\n\
         procedure Main is\n{declarations}\nbegin\n{statements}\nend Main;\n"
    )
}

fn run(declarations: &str, statements: &str) -> Run {
    Folder::new().write("main.adb", main_with(declarations, statements)).run("run main.adb")
}

#[test]
fn an_unhandled_exception_is_printed_after_the_output() {
    let declarations = "N : Natural := 0; Late : exception; S : String := \"ab\";";
    for (statement, message) in [
        ("N := N - 1;", "CONSTRAINT_ERROR : main.adb:5 range check failed"),
        ("N := 1 / N;", "CONSTRAINT_ERROR : main.adb:5 divide by zero"),
        ("N := (N + 2)**31;", "CONSTRAINT_ERROR : main.adb:5 overflow check failed"),
        ("Put (S (N));", "CONSTRAINT_ERROR : main.adb:5 index check failed"),
        ("raise Program_Error;", "PROGRAM_ERROR : main.adb:5 explicit raise"),
        ("raise Late;", "MAIN.LATE : main.adb:5"),
        ("raise Late with S & \"!\";", "MAIN.LATE : main.adb:5 ab!"),
    ] {
        let ended = run(declarations, &format!("Put_Line (\"before\"); {statement}"));
        assert_eq!(ended.stdout, "before\n");
        assert_eq!(ended.fails(1, &[]), format!("raised {message}\n"));
    }
}

/// RM 13.14 makes these illegal, by a rule that fixlift does not check.
#[test]
fn a_deferred_constant_that_has_no_value_yet_raises() {
    for early in [
        "function Read return Integer is (K.Y); N : Integer := Read;",
        "type Holder is record R : Pair := K; end record; H : Holder;",
    ] {
        let declarations = format!(
            "package P is type Pair is record X, Y : Integer; end record; K : constant Pair; \
             {early} private K : constant Pair := (1, 2); end P;"
        );
        run(&declarations, "null;").fails(1, &["PROGRAM_ERROR", "before its full declaration"]);
    }
}

#[test]
fn an_exception_of_an_instance_has_the_instances_name() {
    let declarations = "generic package G is E : exception; end G; package I is new G;";
    run(declarations, "raise I.E;").fails(1, &["raised MAIN.I.E : main.adb:5"]);
}

#[test]
fn running_out_of_stack_or_memory_raises_storage_error() {
    for (declarations, statements) in [
        ("", "Main;"),
        ("S : String (Positive);", "Put (S);"),
        ("type Text is access String; T : Text;", "T := new String (Positive);"),
        ("type A is array (Long_Integer, Long_Integer) of Float; X : A;", "X (1, 1) := 0.0;"),
    ] {
        run(declarations, statements).fails(1, &["raised STORAGE_ERROR : main.adb:"]);
    }
}

/// RM 4.5.3(9). GNAT 12 leaves this check out.
#[test]
fn catenation_checks_a_component_against_its_subtype() {
    let declarations = "type Row is array (Positive range <>) of Natural; \
                        A : Row := (1, 2); N : Integer := -1;";
    for catenation in ["A & N", "N & A", "1 & N"] {
        run(declarations, &format!("Put (Row'({catenation})'Length'Image);"))
            .fails(1, &["CONSTRAINT_ERROR : main.adb:5 range check failed"]);
    }
}

#[test]
fn a_case_raises_on_a_value_that_no_choice_covers() {
    run("Unset : Integer range 1 .. 2;", "case Unset is when 1 => null; when 2 => null; end case;")
        .fails(1, &["CONSTRAINT_ERROR : main.adb:5"]);
}

#[test]
fn the_modes_reach_the_program() {
    let folder = Folder::new();
    let declarations = "type T is delta 0.5 range -64.0 .. 63.5; X : T := 2.5; Y : T := 60.0;";
    folder.write("main.adb", main_with(declarations, "Put (T'Image (X / 2) & T'Image (Y + Y));"));
    let saturated = folder.run("run main.adb --overflow saturate --rounding ceiling");
    assert_eq!(saturated.succeeds(), " 1.5 63.5\n");
    assert_eq!(folder.run("run main.adb --overflow wrap --cpu baseline").succeeds(), " 1.0-8.0\n");
    folder.run("run main.adb").fails(1, &["overflow check failed"]);
}

#[test]
fn a_program_reads_standard_input_and_writes_standard_error() {
    let folder = Folder::new();
    let statements = "while not End_Of_File loop Put_Line ('<' & Get_Line & '>'); end loop; \
                      Put_Line (Standard_Error, \"done\");";
    let ended = folder.write("main.adb", main_with("", statements)).pipe("run main.adb", "a\n\nbc");
    assert_eq!(ended.stderr, "done\n");
    assert_eq!(ended.succeeds(), "<a>\n<>\n<bc>\n");
}

#[test]
fn the_main_subprogram_is_the_last_and_other_units_are_found_beside_it() {
    let folder = Folder::new();
    folder.write("words.ads", "package Words is function Word return String; end Words;");
    folder.write("words.adb", "package body Words is function Word return String is (\"w\"); end;");
    folder.write("first.adb", "procedure First is begin raise Program_Error; end First;");
    let other = "procedure Other (N : Integer) is begin null; end Other;";
    folder.write("all.txt", format!("with Words; {} {other}", main_with("", "Put (Words.Word);")));
    assert_eq!(folder.run("run first.adb all.txt").succeeds(), "w\n");
    folder.run("run words.ads").fails(2, &["no main subprogram"]);
    folder.run("run absent.adb").fails(2, &["cannot read absent.adb"]);
    folder.write("lone.adb", "with Absent; procedure Lone is begin null; end Lone;");
    folder.run("run lone.adb").fails(2, &["`Absent`", "lone.adb:1:6"]);
}

#[test]
fn legal_ada_outside_the_subset_is_unsupported_and_does_not_start() {
    for (declarations, feature) in [
        ("task T; task body T is begin null; end T;", "tasks"),
        (
            "package P is type T is tagged null record; procedure Q (X : T) is null; end P; \
             type U is new P.T with null record; procedure R (X : U) renames Q;",
            "tagged types",
        ),
        ("use System; P : Priority;", "`Priority` of the predefined library"),
        (
            "package P is type T is delta 1.0 range 0.0 .. 9.0 with Default_Value => S; \
             S : constant := 1.0; end P;",
            "a later declaration",
        ),
        ("type M is array (1 .. 2, 1 .. 2) of Float with Convention => Fortran;", "Convention"),
        (
            "type R is record A, B : Character; end record with Size => 16; \
             function U is new Unchecked_Conversion (Short_Integer, R);",
            "unchecked conversion",
        ),
        (
            "function U is new Unchecked_Conversion (Float, Boolean); B : Boolean := U (1.0);",
            "unchecked conversion",
        ),
        (
            "type C is (R, G); for C use (1, 5); type D is new C; type Byte is mod 256; \
             function U is new Unchecked_Conversion (D, Byte); B : Byte := U (G);",
            "unchecked conversion",
        ),
        (
            "type R; type P is access R; type R is record N : P := new R; end record; X : R;",
            "a record of the same type",
        ),
        ("X : Long_Long_Float := 1.0;", "more than 15 digits"),
        ("subtype Even is Integer with Dynamic_Predicate => Even mod 2 = 0;", "Dynamic_Predicate"),
        (
            "generic procedure G; procedure P is procedure I is new G; begin I; end P; \
             procedure G is begin null; end G;",
            "before the generic unit's body",
        ),
        (
            "generic type A is private; type B is private; package G is \
             procedure P (X : A) is null; procedure P (X : B) is null; end G; \
             package I is new G (Float, Float);",
            "do not tell apart",
        ),
    ] {
        let ended = run(declarations, "Put_Line (\"started\");");
        assert_eq!(ended.stdout, "");
        let message = ended.fails(2, &["error: unsupported: ", feature, "main.adb:3:"]);
        assert!(!message.contains("illegal"), "{message}");
    }
}

#[test]
fn a_check_that_is_sure_to_fail_is_not_called_a_raise() {
    let declarations = "generic type T is range <>; package G is X : T := 1000; end G; \
                        package I is new G (Short_Short_Integer);";
    run(declarations, "null;").fails(1, &["CONSTRAINT_ERROR : main.adb:3 range check failed"]);
}

#[test]
fn illegal_programs_are_rejected_with_a_reason() {
    let sort = "generic type T is range <>; with function Max (L, R : T) return T is <>; \
                package G is end G;";
    for (declarations, statements, reason) in [
        ("", "Put_Line (Missing);", "`Missing` is not declared"),
        ("N : constant Integer := 1;", "N := 2;", "is not a variable"),
        ("F : Float := 1.0; N : Integer := F;", "null;", "expected"),
        ("B : Boolean := True;", "case B is when True => null; end case;", "False"),
        ("function F return Integer;", "null;", "has no body"),
        ("", "exit;", "inside its loop"),
        ("", "return N : Integer;", "only a function's result"),
        (&format!("{sort} package I is new G (Float);"), "null;", "a signed integer type"),
        (&format!("{sort} package I is new G;"), "null;", "needs an actual for `T`"),
        (&format!("{sort} package I is new G (Integer);"), "null;", "`Max` is not declared"),
        (&format!("{sort} procedure I is new G (Integer);"), "null;", "of another kind"),
    ] {
        run(declarations, statements).fails(2, &["error: illegal Ada: ", reason, "main.adb:"]);
    }
}

#[test]
fn instances_that_hold_each_other_for_ever_meet_a_limit() {
    let declarations = "generic procedure A; generic procedure B; \
                        procedure A is procedure I is new B; begin I; end A; \
                        procedure B is procedure I is new A; begin I; end B; \
                        procedure Start is new A;";
    run(declarations, "Start;").fails(2, &["limit exceeded: instances lie more than 64 deep"]);
}

#[test]
fn a_program_that_never_ends_has_written_its_lines() {
    let folder = Folder::new();
    folder.write("main.adb", main_with("", "Put_Line (\"started\"); loop null; end loop;"));
    let mut child = folder.command("run main.adb").spawn().unwrap();
    let (stdout, (sender, lines)) = (child.stdout.take().unwrap(), mpsc::channel());
    std::thread::spawn(move || sender.send(BufReader::new(stdout).lines().next()));
    // The wait ends early unless the line never comes.
    let line = lines.recv_timeout(Duration::from_secs(300));
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(line.unwrap().unwrap().unwrap(), "started");
}

/// Optimising these would take hours.
#[test]
fn thousands_of_jumps_backward_are_compiled() {
    let jump = |at| format!("<<L{at}>> if X = {at} then X := -X; goto L{}; end if;\n", at / 2);
    let statements = String::from_iter((0..10_000).map(jump)) + "Put (Integer'Image (X / 7));";
    assert_eq!(run("X : Integer := 7007;", &statements).succeeds(), "-1001\n");
}
