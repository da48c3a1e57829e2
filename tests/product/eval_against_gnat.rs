//! The subprograms of `Books` and `Signal` in `fixlift eval`, against a loop that GNAT compiles.
//!
//! `FIXLIFT_ROWS` sets the number of rows.

use std::fmt::Write;
use std::fs::{self, File};
use std::process::Command;

use fixlift::{Function, Modes, Package, Parameter};

use crate::support::{Folder, Run};

struct Case {
    package: &'static str,
    name: &'static str,
    /// An object for each formal, and `Old` for a copy of the state, which is the first.
    objects: &'static str,
    call: &'static str,
}

const CASES: [Case; 9] = [
    Case {
        package: "books",
        name: "Line",
        objects: "Net, Vat, Gross : Money; Tax : Rate;",
        call: "Line (Net, Tax, Vat, Gross)",
    },
    Case {
        package: "books",
        name: "Post",
        objects: "Balance, Old, Amount : Money := 0.0;",
        call: "Post (Balance, Amount)",
    },
    Case {
        package: "books",
        name: "Add",
        objects: "T, Old : Totals; Net : Money; Tax : Rate;",
        call: "Add (T, Net, Tax)",
    },
    Case {
        package: "books",
        name: "Grown",
        objects: "Principal, Grown : Money; Yearly : Rate; Days : Natural;",
        call: "Grown := Books.Grown (Principal, Yearly, Days)",
    },
    Case {
        package: "signal",
        name: "Product",
        objects: "A, B, Product : Complex;",
        call: "Product := Signal.Product (A, B)",
    },
    Case {
        package: "signal",
        name: "Magnitude",
        objects: "A : Complex; Magnitude : Q14;",
        call: "Magnitude := Signal.Magnitude (A)",
    },
    Case {
        package: "signal",
        name: "Park",
        objects: "Alpha, Beta, Cosine, Sine : Q15; D, Q : Q14;",
        call: "Park (Alpha, Beta, Cosine, Sine, D, Q)",
    },
    Case {
        package: "signal",
        name: "FIR",
        objects: "Past, Old : Window := (others => 0.0); X, Y : Q15;",
        call: "FIR (Past, X, Y)",
    },
    Case {
        package: "signal",
        name: "Biquad",
        objects: "M, Old : Memory; K : Section; X, Y : Q15;",
        call: "Biquad (M, K, X, Y)",
    },
];

/// A count for `input`. Some are large enough for a check to fail.
fn count(input: &Parameter, random: &mut fastrand::Rng) -> i64 {
    const MONEY: i64 = 9_999_999_999_999_999;
    match input.ty().name() {
        "Money" if random.u32(..1000) == 0 => random.i64(-MONEY..=MONEY),
        "Money" => random.i64(-MONEY..=MONEY) >> random.u32(20..54),
        "Rate" => random.i64(-500..3000),
        "Natural" if random.u32(..1000) == 0 => random.i64(0..15_000),
        "Natural" => random.i64(0..100),
        _ if random.u32(..20) == 0 => [-32_768, 32_767][random.usize(..2)],
        _ => random.i64(-32_768..=32_767) >> random.u32(..4),
    }
}

/// A program that reads counts, and prints those of the results of each row and of the last state.
fn driver(case: &Case, function: &Function) -> String {
    let Case { package, objects, call, .. } = case;
    let is_integer = |it: &Parameter| it.ty().name() == "Natural";
    let read = function.inputs().map(|it| match (it.name(), it.ty().name()) {
        (name, _) if is_integer(it) => format!("Get (Next); {name} := Natural (Next);"),
        (name, ty) => format!("Get (Next); {name} := {ty}'Fixed_Value (Next);"),
    });
    let print = |values: Vec<&Parameter>| {
        let images = values.iter().map(|it| {
            let conversion = if is_integer(it) { "" } else { "'Integer_Value" };
            format!(
                "Long_Long_Integer'Image (Long_Long_Integer{conversion} ({})) & ',' & ",
                it.name()
            )
        });
        format!("Put_Line ({} \"\");", String::from_iter(images))
    };
    let (results, states) = (Vec::from_iter(function.results()), Vec::from_iter(function.states()));
    let state = states.first().map(|it| it.name().split(['.', '(']).next().unwrap());
    let [save, restore] = state
        .map_or_else(Default::default, |it| [format!("Old := {it};"), format!("{it} := Old;")]);
    let (read, row) =
        (String::from_iter(read), print(if results.is_empty() { states.clone() } else { results }));
    format!(
        "with Ada.Text_IO, Ada.Long_Long_Integer_Text_IO, {package};
         use Ada.Text_IO, Ada.Long_Long_Integer_Text_IO, {package};
         procedure Driver is
            Next : Long_Long_Integer; {objects}
         begin
            while not End_Of_File loop
               {read} {save}
               begin
                  {call}; {row}
               exception
                  when Constraint_Error => {restore} Put_Line (\"raised\");
               end;
            end loop;
            {}
         end Driver;",
        print(states)
    )
}

fn check(case: &Case, rows: usize) {
    let (folder, Case { package, name, .. }) = (Folder::new(), case);
    for file in [format!("{package}.ads"), format!("{package}.adb")] {
        folder.write(
            &file,
            fs::read(format!("{}/benches/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap(),
        );
    }
    let source = Package::load(folder.path(&format!("{package}.ads")), Modes::default());
    let function = source.unwrap().function(name).unwrap();
    let (mut random, mut text) = (fastrand::Rng::with_seed(3), String::new());
    for _ in 0..rows {
        let counts = function.inputs().map(|input| count(input, &mut random).to_string());
        writeln!(text, "{}", Vec::from_iter(counts).join(",")).unwrap();
    }
    let header = Vec::from_iter(function.inputs().map(Parameter::name)).join(",");
    folder.write("in.csv", format!("{header}\n{text}")).write("in.txt", text.replace(',', " "));

    folder.write("driver.adb", driver(case, &function));
    let succeed = |command: &mut Command| {
        Run::from(command.current_dir(folder.path(".")).output().expect("GNAT is installed"))
            .succeeds()
    };
    succeed(Command::new("gnatmake").args(["-q", "-gnatws", "driver.adb"]));
    let printed = succeed(
        Command::new(folder.path("driver")).stdin(File::open(folder.path("in.txt")).unwrap()),
    );
    let printed = printed.replace(' ', "");
    let mut expected = Vec::from_iter(printed.lines());
    let last = expected.pop().unwrap().trim_end_matches(',');
    assert_eq!(expected.len(), rows);

    let eval = |flags: &str| {
        let [one, two, seven] = [1, 2, 7].map(|threads| {
            let flags = format!("--raw --result-only --on-error mark --threads {threads} {flags}");
            folder.run(&format!("eval {package}.ads {name} in.csv {flags}")).succeeds()
        });
        assert!(one == two && one == seven, "{name} {flags}");
        one
    };
    let written = eval("");
    assert_eq!(written.lines().count(), 1 + rows);
    for (row, (found, &expected)) in written.lines().skip(1).zip(&expected).enumerate() {
        let has_raised = found.ends_with("range") || found.ends_with("overflow");
        assert_eq!(if has_raised { "raised" } else { found }, expected, "{name}, row {row}");
    }
    if function.states().next().is_some() {
        assert_eq!(eval("--final").lines().nth(1), Some(last), "{name}");
    }
    let raised = expected.iter().filter(|&&line| line == "raised").count();
    println!("{name}: {rows} rows agree, of which {raised} raise");
}

#[test]
#[ignore = "needs GNAT"]
fn each_subprogram_gives_the_results_of_a_loop_in_gnat() {
    let rows = std::env::var("FIXLIFT_ROWS").map_or(30_000, |rows| rows.parse().unwrap());
    CASES.iter().for_each(|case| check(case, rows));
}
