//! Every subprogram of some packages, as a kernel and as a program that loops over the same rows.

use std::fmt::Write;
use std::process::Command;
use std::{fs, io};

use fastrand::Rng;
use fixlift_backend::{Kernel, Target};
use fixlift_compiler::Streams;
use fixlift_ir::{BigInt, Function, Interval, Mode, Modes, Parameter, Type, Value, model};

use crate::ada::package;
use crate::toolchain::succeed;

const SIGNAL: &str = concat!(
    include_str!("../../../benches/signal.ads"),
    include_str!("../../../benches/signal.adb")
);
const BOOKS: &str =
    concat!(include_str!("../../../benches/books.ads"), include_str!("../../../benches/books.adb"));
const COMPOSITES: &str = include_str!("whole_packages/composites.ada");
const LOOPS: &str = include_str!("whole_packages/loops.ada");
const GENERICS: &str = include_str!("whole_packages/generics.ada");

/// A subprogram, and arguments for its calls.
struct Calls {
    name: String,
    function: Function,
    rows: Vec<Vec<Value>>,
}

/// Edges, counts near zero, which give ties and valid indices, and counts of every length.
fn argument(parameter: &Parameter, rng: &mut Rng, is_small: bool) -> Value {
    let mut range = Interval::of_subtype(&parameter.subtype).unwrap();
    if parameter.name == "Days" {
        range.max = 1_000.into();
    }
    let count: BigInt = match rng.u8(..8) {
        _ if range.count() <= 16.into() => &range.min + rng.u64(..) % range.count(),
        _ if is_small => (rng.i32(-12..=12) * [1, 1, 5, 25][rng.usize(..4)]).into(),
        0 => &range.min + rng.u8(..2),
        1 => &range.max - rng.u8(..2),
        2 => rng.i8(-2..=2).into(),
        _ => (rng.i128(..) >> rng.u32(128 - range.signed_bits()..128)).into(),
    };
    Value::Count(if range.contains(&count) {
        count
    } else {
        &range.min + count.magnitude().to_u64_digits().first().unwrap_or(&0) % range.count()
    })
}

fn calls(text: &str, rows: usize) -> Vec<Calls> {
    let (package, mut rng) = (package(text, Modes::default()), Rng::with_seed(0));
    let all = package.subprograms().map(|(name, function)| {
        let function = function.unwrap_or_else(|why| panic!("{name}: {why}"));
        let rows = (0..rows).map(|row| {
            function.parameters().iter().map(|it| argument(it, &mut rng, row % 2 == 0)).collect()
        });
        Calls { name: format!("{}.{name}", package.name()), rows: rows.collect(), function }
    });
    all.collect()
}

/// The main subprogram. It prints a line for each call: the counts of the outputs, or `raised`.
fn driver(all: &[Calls]) -> String {
    let package = all[0].name.split('.').next().unwrap();
    let mut text = format!(
        "with Ada.Text_IO, Fixlift, {package}; use Fixlift, {package};
         procedure Main is
         package IO renames Ada.Text_IO;
         subtype Raw is Long_Long_Long_Integer;
         type Raw_Fixed is delta 1.0 range -2.0**127 .. 2.0**127 - 1.0;
         type Table is array (Positive range <>, Positive range <>) of Raw;\n"
    );
    for (number, Calls { name, function, rows }) in all.iter().enumerate() {
        let cells = |row: &Vec<Value>| {
            Vec::from_iter(row.iter().map(|it| format!("{}, ", it.count().unwrap()))).concat()
        };
        let rows = Vec::from_iter(rows.iter().map(|row| format!("({}0)", cells(row)))).join(",\n");
        writeln!(text, "procedure Test_{number} is Rows : constant Table := ({rows});").unwrap();
        let (mut arguments, mut target) = (Vec::new(), String::new());
        for formal in function.formals() {
            writeln!(text, "V_{} : {};", formal.name, formal.shape.name()).unwrap();
            match formal.mode {
                Mode::Return => target = format!("V_{} := ", formal.name),
                _ => arguments.push(format!("V_{}", formal.name)),
            }
        }
        text += "begin for Row in Rows'Range loop begin\n";
        for (column, it) in (1..).zip(function.parameters()) {
            let value = from_count(it.subtype.ty(), &format!("Rows (Row, {column})"));
            writeln!(text, "V_{} := {value};", it.name).unwrap();
        }
        writeln!(text, "{target}{name} ({});", arguments.join(", ")).unwrap();
        for it in function.outputs() {
            writeln!(text, "IO.Put (Raw'Image ({}) & ' ');", to_count(it.subtype.ty(), &it.name))
                .unwrap();
        }
        text += "IO.New_Line; exception when Constraint_Error => IO.Put_Line (\"raised\"); end; end loop; end;\n";
    }
    let tests = String::from_iter((0..all.len()).map(|number| format!("Test_{number};\n")));
    format!("{text} begin {tests} end Main;\n")
}

fn from_count(ty: &Type, count: &str) -> String {
    let name = ty.name();
    if ty.is_fixed() {
        return format!("{name}'Base (Raw_Fixed ({count}) * {name}'Succ (0.0))");
    }
    format!("{name}'Val ({count})")
}

fn to_count(ty: &Type, part: &str) -> String {
    let name = ty.name();
    if ty.is_fixed() {
        format!("Raw (V_{part} / {name}'Succ (0.0))")
    } else {
        format!("{name}'Pos (V_{part})")
    }
}

/// Holds the model and the machine code to what a program has `printed`.
fn assert_agree(all: &[Calls], printed: &str) {
    let (mut lines, mut differences) = (printed.lines(), Vec::new());
    for Calls { name, function, rows } in all {
        let kernel = Kernel::compile(function, &Target::host().unwrap()).unwrap();
        let (mut raised, mut first) = (0, None);
        for row in rows {
            let counts = lines.next().unwrap().split_whitespace();
            let expected: Option<Vec<_>> =
                counts.map(|it| it.parse().ok().map(Value::Count)).collect();
            let found = [model::call(function, row).ok(), kernel.call(row).unwrap().ok()];
            if found.iter().any(|it| *it != expected) {
                first.get_or_insert(format!("{name} {row:?}: {expected:?}, but found {found:?}"));
            }
            raised += usize::from(expected.is_none());
        }
        differences.extend(first);
        assert!(raised < rows.len() * 9 / 10, "{name} raises on {raised} rows");
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

fn assert_agrees_with_run(text: &str, rows: usize) {
    let all = calls(text, rows);
    let source = format!("{text}{}", driver(&all));
    let program = fixlift_frontend::parse_program("main.ada", &source, Modes::default());
    let (program, mut output) = (program.unwrap_or_else(|why| panic!("{why}")), Vec::new());
    let streams = Streams { input: &mut io::empty(), output: &mut output, error: &mut io::sink() };
    assert_eq!(fixlift_compiler::run(&program, &Target::host().unwrap(), streams).unwrap(), None);
    assert_agree(&all, str::from_utf8(&output).unwrap());
}

fn assert_agrees_with_gnat(text: &str, rows: usize) {
    let (all, folder) = (calls(text, rows), tempfile::tempdir().unwrap());
    let source = format!("{text}{}", driver(&all));
    for (name, text) in fixlift_frontend::GENERICS.into_iter().chain([("all.ada", &*source)]) {
        fs::write(folder.path().join(name), text).unwrap();
    }
    succeed(Command::new("gnatchop").args(["-gnat2022", "all.ada"]).current_dir(&folder));
    let flags = ["-q", "-gnat2022", "-gnatws", "main.adb"];
    succeed(Command::new("gnatmake").args(flags).current_dir(&folder));
    let output = succeed(&mut Command::new(folder.path().join("main"))).stdout;
    assert_agree(&all, str::from_utf8(&output).unwrap());
}

macro_rules! packages {
    ($($name:ident: $text:ident on $rows:literal,)*) => {$(
        mod $name {
            #[test]
            fn kernels_agree_with_the_program() {
                super::assert_agrees_with_run(super::$text, $rows / 4);
            }

            #[test]
            #[ignore = "needs gnat"]
            fn kernels_agree_with_gnat() {
                super::assert_agrees_with_gnat(super::$text, $rows);
            }
        }
    )*};
}

packages! {
    signal: SIGNAL on 200,
    books: BOOKS on 200,
    composites: COMPOSITES on 240,
    loops: LOOPS on 160,
    generics: GENERICS on 600,
}
