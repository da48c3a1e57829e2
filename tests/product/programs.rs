//! The Ada programs of `tests/programs` and `examples`. Beside each is what GNAT's build prints.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

fn expected(program: &Path) -> String {
    fs::read_to_string(program.with_extension("out")).unwrap()
}

#[track_caller]
fn printed_by(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {}\n{errors}", output.status);
    String::from_utf8(output.stdout).unwrap()
}

fn fixlift(command: &str) -> Command {
    let mut fixlift = Command::new(env!("CARGO_BIN_EXE_fixlift"));
    fixlift.arg(command);
    fixlift
}

macro_rules! programs {
    ($($folder:literal: [$($name:ident.$extension:ident),* $(,)?],)*) => {
        const PROGRAMS: &[&str] =
            &[$($(concat!($folder, "/", stringify!($name), ".", stringify!($extension)),)*)*];
        $($(
            #[test]
            fn $name() {
                let program = path($folder).join(stringify!($name));
                let program = program.with_extension(stringify!($extension));
                assert_eq!(printed_by(fixlift("run").arg(&program)), expected(&program));
            }
        )*)*
    };
}

programs! {
    "examples": [cordic_table.adb, loan.adb],
    "tests/programs": [
        array_logic.adb,
        arrays.adb,
        bit_patterns.adb,
        catenation.adb,
        clauses.adb,
        decimal_divide.adb,
        dynamic_subtypes.adb,
        elaboration.adb,
        endless_recursion.adb,
        equality.adb,
        fixed_point.adb,
        generic_calls.adb,
        generic_constant.adb,
        generics.adb,
        ghosts.adb,
        handlers.adb,
        homographs.adb,
        images.adb,
        library.adb,
        methods_table.adb,
        negative_zero.adb,
        operators.adb,
        ordering.adb,
        packages.ada,
        records.adb,
        statements.adb,
        static_values.adb,
        subprograms.adb,
        text_output.adb,
    ],
}

#[test]
fn every_expected_output_has_its_test() {
    for entry in fs::read_dir(path("tests/programs")).unwrap() {
        let file = entry.unwrap().path();
        let is_listed = PROGRAMS.iter().any(|it| path(it).with_extension("out") == file);
        assert!(is_listed || file.extension().unwrap() != "out", "{}", file.display());
    }
}

#[test]
#[ignore = "needs GNAT"]
fn gnat_prints_the_expected_outputs() {
    for program in PROGRAMS.iter().map(|it| path(it)) {
        let folder = tempfile::tempdir().unwrap();
        let name = program.file_stem().unwrap();
        printed_by(Command::new("gnatchop").arg(&program).current_dir(&folder));
        let neighbours = format!("-I{}", program.parent().unwrap().display());
        let mut build = Command::new("gnatmake");
        printed_by(build.arg(neighbours).arg(name).current_dir(&folder));
        let printed = printed_by(Command::new(folder.path().join(name)).current_dir(&folder));
        assert_eq!(printed, expected(&program), "{}", program.display());
    }
}

/// `methods_table.out` has a table for each function, whose last column is GNAT's result.
#[test]
fn function_bodies_give_gnats_results_on_rows() {
    let tables = expected(&path("tests/programs/methods_table.adb"));
    let tables: Vec<_> = tables.trim().split("\n\n").collect();
    assert_eq!(tables.len(), 7);
    let folder = tempfile::tempdir().unwrap();
    let input = folder.path().join("rows.csv");
    for table in tables {
        let (function, rows) = table.split_once('\n').unwrap();
        fs::write(&input, rows).unwrap();
        for engine in ["jit", "model"] {
            let mut eval = fixlift("eval");
            eval.arg(path("tests/programs/methods.ads")).arg(function).arg(&input);
            let results = printed_by(eval.args(["--on-error", "mark", "--engine", engine]));
            assert_eq!(results.lines().count(), rows.lines().count());
            for row in results.lines().skip(1) {
                let [_error, ours, gnats] = row.rsplit(',').take(3).collect::<Vec<_>>()[..] else {
                    panic!("{row}")
                };
                assert_eq!(ours, gnats, "{function} by the {engine}: {row}");
            }
        }
    }
}

#[test]
fn function_bodies_can_be_verified_inspected_and_built() {
    let folder = tempfile::tempdir().unwrap();
    for (source, function) in
        [("tests/programs/methods.ads", "Income_Tax"), ("examples/cordic.ads", "Cosine")]
    {
        let source = path(source);
        let verdicts = printed_by(fixlift("verify").arg(&source).args(["--rows", "200"]));
        assert!(verdicts.contains(function), "{verdicts}");
        assert!(printed_by(fixlift("inspect").arg(&source).arg(function)).contains(function));
        printed_by(fixlift("build").arg(&source).arg("-o").arg(folder.path().join("all.o")));
        let header = fs::read_to_string(folder.path().join("all.h")).unwrap();
        assert!(header.contains(&format!("_{}_batch(", function.to_lowercase())), "{header}");
    }
}
