//! Lost digits are warned of by every command that compiles, and by the API.

use fixlift::programs::Program;
use fixlift::{Modes, Package, Rounding, Warning, WarningOptions};

use crate::support::Folder;

const SHARES: &str = "package Shares is
   type Money is delta 0.01 digits 12;
   function Share (Total : Money; N : Integer) return Money is (Money'Round (Total / N));
   function Same (Total : Money) return Money is (Total);
end Shares;";

const MAIN: &str = "with Ada.Text_IO, Shares;
procedure Main is
begin
   Ada.Text_IO.Put_Line (Shares.Money'Image (Shares.Share (2.0, 3)));
end Main;";

/// Each compiles `Share`.
const COMMANDS: [&str; 5] = [
    "eval shares.ads Share --set Total=2 --set N=3",
    "inspect shares.ads --format json",
    "verify shares.ads --rows 10",
    "build shares.ads -o shares.o",
    "run main.adb",
];

fn folder(shares: &str) -> Folder {
    let folder = Folder::new();
    folder.write("shares.ads", shares).write("main.adb", MAIN);
    folder
}

#[test]
fn each_command_warns_once_and_changes_nothing_else() {
    let allowed = SHARES.replace("/ N));", "/ N)); -- fixlift: allow early_division");
    let (loud, quiet) = (folder(SHARES), folder(&allowed));
    for command in COMMANDS {
        let (warned, silent) = (loud.run(command), quiet.run(command));
        assert_eq!(silent.stderr, "", "{command}");
        assert_eq!(warned.stdout, silent.succeeds(), "{command}");
        let said = warned.fails(0, &["shares.ads:3:65", "write `Money'Round (Total / Whole_10"]);
        assert_eq!(said.matches("warning[early_division]").count(), 1, "{said}");
    }
}

#[test]
fn each_command_warns_of_a_mode_that_was_given_in_vain() {
    let folder = folder(&SHARES.replace("Total / N", "Total"));
    for command in COMMANDS {
        let run = |flags: &str| folder.run(&format!("{command} {flags}"));
        assert_eq!(run("").fails(0, &[]), "");
        run("--rounding even").remarks("warning[unused_rounding]");
        run("--overflow saturate").remarks("warning[unused_overflow]");
    }
}

#[test]
fn only_what_is_compiled_is_warned_of() {
    let folder = folder(SHARES);
    for command in
        ["eval shares.ads Same --set Total=1", "inspect shares.ads Same", "inspect invoice.ads"]
    {
        assert_eq!(folder.run(command).fails(0, &[]), "");
    }
}

#[test]
fn the_api_gives_them_too() {
    let names =
        |warnings: Vec<Warning>| Vec::from_iter(warnings.iter().map(|it| it.name().to_owned()));
    let (modes, options) =
        (Modes::default().with_rounding(Rounding::Even), WarningOptions::default());
    let package = Package::parse("shares.ads", SHARES, modes).unwrap();
    let warnings = package.warnings(&["share"], options);
    assert_eq!(warnings[0].location().unwrap().to_string(), "shares.ads:3:65");
    assert!(warnings[0].to_string().starts_with("warning[early_division]: `Total / N` is cut"));
    assert_eq!(package.warnings(&["Same"], options), []);
    let unused = package.warnings(&["Same"], options.with_unused_rounding(true));
    assert_eq!(names(unused), ["unused_rounding"]);

    let program = Program::parse("main.adb", &format!("{SHARES}\n{MAIN}"), modes).unwrap();
    assert_eq!(names(program.warnings(options)), ["early_division"]);
}

/// The results are GNAT's.
#[test]
fn lost_digits_stay_lost() {
    let folder = Folder::new();
    folder.write("lost_digits.ads", include_str!("../../frontend/tests/cases/lost_digits.ads"));
    for (call, result, warning) in [
        ("Share --set Total=2.00 --set N=3", "0.66", "early_division"),
        ("Monthly --set Yearly=0.0675", "0.005600000000", "early_division"),
        ("Accrue --set Sum=1000000 --set Yearly=0.05 --set Days=1", "100.00", "early_division"),
        (
            "Net --set Count=0.125 --set Price=0.15 --set Discount=0",
            "0.01",
            "truncated_intermediate",
        ),
        ("Vat --set Net=9.99 --set Tax=0.19 --rounding even", "1.89", "unused_rounding"),
    ] {
        let run = folder.run(&format!("eval lost_digits.ads {call}"));
        assert_eq!(run.stdout.lines().last(), Some(result), "{call}");
        run.remarks(&format!("warning[{warning}]"));
    }
}
