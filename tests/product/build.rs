//! `fixlift build`, and the example in C.

use std::fs;
use std::process::Command;

use crate::support::{Folder, Run};

const OVERLOADS: &str = "package Shop is
   function Twice (A : Integer) return Integer is (A * 2);
   function Twice (A : Float) return Float is (A * 2.0);
   function Other (A : Integer) return Integer is (A);
end Shop;";

/// The scalar entries that a header declares.
fn symbols(header: &str) -> Vec<&str> {
    let declarations = header.lines().filter_map(|line| line.strip_prefix("int32_t "));
    declarations.filter_map(|line| line.split('(').next()).collect()
}

#[test]
fn the_example_in_c_calls_both_entries() {
    let folder = Folder::new();
    folder.write("main.c", include_str!("../../examples/c/invoice.c"));
    assert_eq!(folder.run("build invoice.ads -o invoice.o").succeeds(), "");
    let arguments = "-std=c99 -Wall -Wextra -Wpedantic -Werror main.c invoice.o -o invoice";
    let linked =
        Command::new("cc").args(arguments.split(' ')).current_dir(folder.path("")).output();
    Run::from(linked.unwrap()).succeeds();
    assert_eq!(
        Run::from(Command::new(folder.path("invoice")).output().unwrap()).succeeds(),
        "one line: 21.41\nin a batch: 107.00\nin a batch: -2.98\nrow 2 fails the range check\n\
         in a batch: 0.03\n"
    );
}

#[test]
fn an_overload_keeps_its_symbol_whichever_are_built() {
    let folder = Folder::new();
    folder.write("shop.ads", OVERLOADS);
    for (names, expected) in [
        ("", &["shop_twice_1", "shop_twice_2", "shop_other"][..]),
        ("TWICE", &["shop_twice_1", "shop_twice_2"]),
        ("twice#2", &["shop_twice_2"]),
        ("Other Twice#1 other", &["shop_twice_1", "shop_other"]),
    ] {
        folder.run(&format!("build shop.ads {names} -o shop.o")).succeeds();
        assert_eq!(symbols(&folder.read("shop.h")), expected);
    }
    folder.run("build shop.ads Othre -o shop.o").fails(2, &["Othre", "Other"]);
    folder.run("build shop.ads Twice#3 -o shop.o").fails(2, &["Twice#3", "no function"]);
}

#[test]
fn the_target_and_the_modes_are_obeyed_and_the_cpu_defaults_to_baseline() {
    let folder = Folder::new();
    folder.run("build invoice.ads -o a.o").succeeds();
    assert!(folder.read("a.h").contains("(baseline), with rounding truncate and overflow trap"));
    let flags = "--target aarch64-apple-darwin --cpu apple-m1 --rounding even --overflow wrap";
    folder.run(&format!("build invoice.ads -o a.o {flags}")).succeeds();
    assert!(folder.read("a.h").contains("(apple-m1), with rounding even and overflow wrap"));
    assert!(fs::read(folder.path("a.o")).unwrap().starts_with(&0xfeed_facf_u32.to_le_bytes()));
    folder.run("build invoice.ads -o a.o --target vax").fails(2, &["vax", "aarch64-unknown-linux"]);
    folder.run("build invoice.ads -o a.o --cpu z80").fails(2, &["z80", "baseline"]);
}

#[test]
fn only_build_takes_the_cpu_with_several_versions_and_only_for_x86_64() {
    let folder = Folder::new();
    let flags = "--cpu x86-64-any --target x86_64-unknown-linux-gnu";
    folder.run(&format!("build invoice.ads -o a.o {flags}")).succeeds();
    assert!(folder.read("a.h").contains("(x86-64-any)"));
    let refusal = ["only `build` takes", "baseline, x86-64-v3, x86-64-v4"];
    folder.run(&format!("inspect invoice.ads {flags}")).fails(2, &refusal);
    let flags = "--cpu x86-64-any --target aarch64-unknown-linux-gnu";
    folder.run(&format!("build invoice.ads -o a.o {flags}")).fails(2, &["unknown CPU"]);
}

#[test]
fn a_build_that_fails_changes_no_file() {
    let folder = Folder::new();
    folder.write("old.o", "object").write("old.h", "header");
    folder.write("bad.ads", "package Static is function Assert return Integer is (1); end Static;");
    folder.write("empty.ads", "package Empty is end Empty;");
    fs::create_dir(folder.path("taken.h")).unwrap();
    let before = folder.names();
    for (arguments, cause) in [
        ("bad.ads -o old.o", "reserves"),
        ("empty.ads -o old.o", "no function"),
        ("missing.ads -o old.o", "missing.ads"),
        ("invoice.ads -o old.h", "header"),
        ("invoice.ads -o ./invoice.ads", "source"),
        ("invoice.ads -o .", "not a file"),
        ("invoice.ads -o taken.o", "taken.h"),
        ("invoice.ads -o missing/new.o", "missing/new.o"),
    ] {
        folder.run(&format!("build {arguments}")).fails(2, &[cause]);
    }
    assert_eq!(folder.names(), before);
    assert_eq!([folder.read("old.o"), folder.read("old.h")], ["object", "header"]);
    assert_eq!(folder.read("invoice.ads"), crate::support::INVOICE_ADS);
}

#[test]
fn source_text_is_never_replaced_by_an_object() {
    let folder = Folder::new();
    folder.write("main.c", "int main;").run("build invoice.ads -o main.c").fails(2, &["main.c"]);
    assert_eq!(folder.read("main.c"), "int main;");
}

const MIXED: &str = "package Mixed is
   type Pair is record A, B : Integer; end record;
   procedure F_Batch (X : out Integer);
   procedure F (X : in out Integer; Step : Integer);
   function F (Step : Integer) return Integer is (Step);
   function Größe (P : Pair) return Integer is (P.A);
   function Sum (P : Pair; Step : Integer) return Integer is (P.A + P.B * Step);
   procedure Nothing;
end Mixed;
package body Mixed is
   procedure F_Batch (X : out Integer) is begin X := 1; end F_Batch;
   procedure F (X : in out Integer; Step : Integer) is begin X := X + Step; end F;
   procedure Nothing is null;
end Mixed;";

#[test]
fn other_subprograms_never_hold_up_the_functions_of_scalars() {
    let folder = Folder::new();
    folder.write("mixed.ads", MIXED);
    let notes =
        ["F_Batch is left out", "`mixed_f_batch`", "Größe is left out", "Nothing is left out"];
    folder.run("build mixed.ads -o mixed.o").fails(0, &notes);
    let header = folder.read("mixed.h");
    assert_eq!(symbols(&header), ["mixed_f_2", "mixed_f", "mixed_sum"]);
    assert!(header.contains("int32_t mixed_f(int32_t step, int32_t *result);"));

    folder.run("build mixed.ads F F_Batch -o mixed.o").fails(2, &["both get the symbol"]);
    folder.run("build mixed.ads Größe Sum -o mixed.o").fails(2, &["not ASCII"]);
    folder.run("build mixed.ads F_Batch -o mixed.o").succeeds();
}

#[test]
fn a_uniform_parameter_is_passed_once() {
    let folder = Folder::new();
    folder.write("mixed.ads", MIXED);
    folder.run("build mixed.ads -o mixed.o --uniform step --uniform P").succeeds();
    let header = folder.read("mixed.h");
    for prototype in [
        "int32_t mixed_f(int32_t step, int32_t *result);",
        "size_t mixed_f_batch(int32_t step, int32_t *result, size_t rows);",
        "size_t mixed_f_2_batch(int32_t *x, int32_t step, size_t rows);",
        "size_t mixed_sum_batch(const mixed_pair *p, int32_t step, int32_t *result, size_t rows);",
        "A batch has one P for all its rows.",
    ] {
        assert!(header.contains(prototype), "{prototype} is not in {header}");
    }
    for (arguments, cause) in [
        ("--uniform X", "no subprogram has an `in` parameter `X`"),
        ("F#2 --uniform X", "X is no `in` parameter of F"),
        ("Sum --uniform Stpe", "did you mean Step?"),
        ("Sum --uniform P.A", "P.A is a part of P"),
        ("Sum --uniform Sum", "no parameter `Sum`"),
    ] {
        folder.run(&format!("build mixed.ads -o mixed.o {arguments}")).fails(2, &[cause]);
    }
}
