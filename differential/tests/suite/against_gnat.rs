//! The same source through GNAT. Where smalls are compatible, both must give the same bits.

use std::fmt::Write;
use std::fs;
use std::process::Command;

use fastrand::Rng;
use fixlift_audit::inputs::{Family, Row, Sampler};
use fixlift_backend::{Kernel, Target};
use fixlift_ir::{Function, Modes, Subtype, Value, model};

use crate::ada::{ASSORTED, WORKLOADS, functions};
use crate::toolchain::succeed;

const ROWS_OF_A_FAMILY: usize = 40;
/// The driver reads and writes every value in this many bytes.
const CELL: usize = size_of::<u128>();

#[test]
#[ignore = "needs gnat"]
fn single_operations_give_the_same_results_and_raise_alike() {
    let compared = compare("Operations", &operations(400), Raising::Alike);
    assert!(compared > 200, "only {compared} functions have compatible smalls");
}

#[test]
#[ignore = "needs gnat"]
fn the_benchmark_kernels_give_the_same_results() {
    assert!(compare("Workloads", WORKLOADS, Raising::MayDiffer) >= 9);
    assert!(compare("Assorted", ASSORTED, Raising::MayDiffer) >= 19);
}

#[derive(Clone, Copy, PartialEq)]
enum Raising {
    Alike,
    /// GNAT may hold an intermediate in more bits than its type has, and so not raise where we do.
    MayDiffer,
}

/// A package of products, quotients and conversions between types of every width.
fn operations(count: usize) -> String {
    let binary = [(8, 7), (16, 8), (16, 15), (32, 16), (32, 31), (64, 32), (64, 4), (128, 40)].map(
        |(bits, point)| {
            let (small, last) =
                (format!("2.0**(-{point})"), format!("2.0**({bits} - 1 - {point})"));
            (format!("Q{bits}_{point}"), format!("delta {small} range -{last} .. {last}"))
        },
    );
    let decimal = [(2, 1), (4, 2), (9, 2), (9, 6), (15, 2), (18, 4), (18, 10), (28, 6), (38, 18)]
        .map(|(digits, scale)| {
            (format!("D{digits}_{scale}"), format!("delta 1.0E-{scale} digits {digits}"))
        });
    let ratios = [3, 12, 360].map(|parts| {
        let small = format!("1.0 / {parts}.0");
        (format!("R{parts}"), format!("delta {small} range -1.0E6 .. 1.0E6 with Small => {small}"))
    });
    let fixed = [&binary[..], &decimal, &ratios].concat();
    let mut text = String::from("package Operations is\n");
    fixed.iter().for_each(|(name, definition)| text += &format!("type {name} is {definition};\n"));

    let mut rng = Rng::with_seed(0);
    for number in 0..count {
        let [a, b, result] = [(); 3].map(|()| &*fixed[rng.usize(..fixed.len())].0);
        let result =
            if rng.u8(..8) == 0 { ["Integer", "Long_Integer"][number % 2] } else { result };
        let (b, result, operation) = match rng.u8(..12) {
            0..=3 => (b, result, "A * B"),
            4..=7 => (b, result, "A / B"),
            8 => ("Boolean", result, "A"),
            9 => ("Integer", a, ["A * B", "A / B"][number % 2]),
            _ => (a, a, ["A + B", "A - B", "abs A", "-A"][number % 4]),
        };
        let attribute = if result.starts_with('D') && rng.bool() { "'Round" } else { "" };
        let profile = format!("(A : {a}; B : {b}) return {result}");
        text += &format!("function F{number} {profile} is ({result}{attribute} ({operation}));\n");
    }
    text + "end Operations;\n"
}

/// GNAT turns to floating point for other smalls, and for a factor that is too long for it.
pub fn is_exact_in_gnat(function: &Function) -> bool {
    function.nodes().all(|(id, _)| {
        model::scale_factor(function, id).is_none_or(|factor| {
            model::are_compatible(function, id) == Some(true)
                && factor.numer().bits().max(factor.denom().bits()) < 64
        })
    })
}

/// GNAT 12 divides in 64 bits if both operands are narrow, even for a result type of 128 bits. It
/// then raises where G.2.3 demands a result.
fn overflows_in_gnat(function: &Function, result: &Value) -> bool {
    result.count().is_some_and(|count| count.bits() > 63)
        && function.parameters().iter().all(|it| it.subtype.ty().layout().bits() <= 64)
}

/// Compares the functions that GNAT computes exactly, and returns their number.
fn compare(unit: &str, text: &str, raising: Raising) -> usize {
    let mut trials = Vec::new();
    for (_, function) in functions(text, Modes::default()) {
        let mut sampler = Sampler::new(&function, 0);
        let mut rows = Family::ALL.map(|family| sampler.rows(family, ROWS_OF_A_FAMILY)).concat();
        rows.retain(|row| {
            function.parameters().iter().zip(row).all(|(it, value)| it.subtype.contains(value))
        });
        trials.extend(is_exact_in_gnat(&function).then_some((function, rows)));
    }
    let output = run_gnat(unit, text, &trials);
    let mut cells = output.as_chunks::<CELL>().0.iter().map(|cell| u128::from_le_bytes(*cell));

    let (target, mut differences) = (Target::host().unwrap(), Vec::new());
    for (function, rows) in &trials {
        let layout = function.result_subtype().ty().layout();
        assert_eq!(
            cells.next(),
            Some(layout.bits().into()),
            "the size of {}",
            function.result_subtype().name()
        );
        let kernel = Kernel::compile(function, &target).unwrap();
        let differing = Vec::from_iter(rows.iter().filter_map(|row| {
            let [raised, bits] = [(); 2].map(|()| cells.next().unwrap());
            let theirs = (raised == 0).then(|| Value::from_bits(bits, layout));
            let ours = kernel.call(row).unwrap().map(|mut it| it.remove(0)).ok();
            let is_excused = match &ours {
                None => raising == Raising::MayDiffer,
                Some(ours) => theirs.is_none() && overflows_in_gnat(function, ours),
            };
            (ours != theirs && !is_excused)
                .then(|| format!("on {row:?} GNAT gives {theirs:?}, and we {ours:?}"))
        }));
        differences.extend(differing.first().map(|first| format!("{first}\n{function}")));
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
    trials.len()
}

fn run_gnat(unit: &str, text: &str, trials: &[(Function, Vec<Row>)]) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let mut input = Vec::new();
    for (function, rows) in trials {
        for (parameter, value) in rows.iter().flat_map(|row| function.parameters().iter().zip(row))
        {
            input.extend(value.to_bits(parameter.subtype.ty().layout()).to_le_bytes());
        }
    }
    let write = |name: &str, bytes: &[u8]| fs::write(folder.path().join(name), bytes).unwrap();
    write(&format!("{}.ads", unit.to_lowercase()), text.as_bytes());
    write("driver.adb", driver(unit, trials).as_bytes());
    write("input", &input);
    succeed(Command::new("gnatmake").args(["-q", "-gnatws", "driver.adb"]).current_dir(&folder));
    succeed(Command::new(folder.path().join("driver")).current_dir(&folder));
    fs::read(folder.path().join("output")).unwrap()
}

/// For each function it writes the result's size, and then for each row whether it raised and the
/// result. Values lie over their cells, so GNAT's layout of each type is compared as well.
fn driver(unit: &str, trials: &[(Function, Vec<Row>)]) -> String {
    let (mut procedures, mut calls) = (String::new(), String::new());
    for (function, rows) in trials {
        let (name, count) = (function.name(), function.parameters().len());
        let overlay = |(at, subtype): (usize, &Subtype)| {
            format!(
                "V{at} : {}'Base with Import, Volatile, Address => Cells ({at})'Address;",
                subtype.name()
            )
        };
        let result = function.result_subtype();
        let subtypes =
            [result].into_iter().chain(function.parameters().iter().map(|it| &it.subtype));
        let overlays: String = subtypes.enumerate().map(overlay).collect();
        let arguments = Vec::from_iter((1..=count).map(|at| format!("V{at}"))).join(", ");
        let size = format!("{}'Base'Object_Size", result.name());
        writeln!(
            procedures,
            "procedure Call_{name} is {overlays} begin V0 := {unit}.{name} ({arguments}); end;"
        )
        .unwrap();
        writeln!(calls, "Run (Call_{name}'Access, {size}, {count}, {});", rows.len()).unwrap();
    }
    format!(
        "with Ada.Sequential_IO; with {unit}; use {unit};
         procedure Driver is
            subtype Cell is Long_Long_Long_Integer;
            package IO is new Ada.Sequential_IO (Cell);
            Input, Output : IO.File_Type;
            Cells : array (0 .. 9) of Cell := (others => 0) with Volatile;
            procedure Run (Call : access procedure; Size : Cell; Arguments, Rows : Natural) is
            begin
               IO.Write (Output, Size);
               for Row in 1 .. Rows loop
                  for I in 1 .. Arguments loop IO.Read (Input, Cells (I)); end loop;
                  begin
                     Call.all;
                     IO.Write (Output, 0);
                  exception
                     when Constraint_Error => IO.Write (Output, 1);
                  end;
                  IO.Write (Output, Cells (0));
               end loop;
            end Run;
            {procedures}
         begin
            IO.Open (Input, IO.In_File, \"input\");
            IO.Create (Output, IO.Out_File, \"output\");
            {calls}
            IO.Close (Output);
         end Driver;"
    )
}
