//! Random Ada text. Making an operand a constant or a generic's formal must not change a result,
//! a kernel must agree with `fixlift run`, and GNAT must give what the model permits.

mod generate;
mod source;

use std::process::Command;
use std::{fs, io};

use fixlift_backend::{Kernel, Target};
use fixlift_compiler::Streams;
use fixlift_differential::setting;
use fixlift_ir::text::{ReadOptions, Reader};
use fixlift_ir::{Check, Function, Kind, Modes, Op, Overflow, Rounding, Value, model};
use rayon::iter::{IntoParallelIterator, ParallelIterator};

use crate::ada::package;
use crate::against_gnat::is_exact_in_gnat;
use crate::toolchain::succeed;
use source::{Call, FORMULAS_IN_A_SOURCE, Form, Source, function};

/// A result; none for `Constraint_Error`.
type Outcome = Option<Value>;

/// What one source has shown.
#[derive(Default)]
struct Findings {
    formulas: usize,
    /// The formulas that meet the test's mark of a telling one.
    telling: usize,
    differences: Vec<String>,
}

impl Findings {
    fn differ(&mut self, seed: u64, source: &Source, call: &Call, how: String) {
        let Call { text, row, .. } = call;
        let types = &source.types;
        self.differences
            .push(format!("{how}\n{types}\n{text}\non {row:?}, with FIXLIFT_SEED={seed}"));
    }
}

/// Tries sources with `usual_count` formulas in all, or `FIXLIFT_FORMULAS`, from `FIXLIFT_SEED` on.
fn for_all_sources(usual_count: usize, test: impl Fn(u64) -> Findings + Sync + Send) {
    let count = setting("FIXLIFT_FORMULAS").unwrap_or(usual_count).div_ceil(FORMULAS_IN_A_SOURCE);
    let first: u64 = setting("FIXLIFT_SEED").unwrap_or(0);
    let all: Vec<_> = (first..first + count as u64).into_par_iter().map(test).collect();
    let formulas: usize = all.iter().map(|it| it.formulas).sum();
    let telling: usize = all.iter().map(|it| it.telling).sum();
    let differences = Vec::from_iter(all.into_iter().flat_map(|it| it.differences));
    println!("{formulas} formulas, {telling} telling, {} differences", differences.len());
    assert!(differences.is_empty(), "{}", differences.join("\n\n"));
    assert!(formulas < 100 || telling * 2 > formulas, "only {telling} of {formulas} tell much");
}

/// A formula is telling if it can be static.
#[test]
fn every_form_gives_one_result_in_a_kernel_and_in_a_program() {
    let target = Target::host().unwrap();
    for_all_sources(100, |seed| {
        let modes = Modes {
            rounding: Rounding::ALL[seed as usize % Rounding::ALL.len()],
            overflow: Overflow::ALL[seed as usize % Overflow::ALL.len()],
        };
        let source = Source::new(seed, modes, &[Form::Constants, Form::Mixed]);
        let (package, printed) = (package(&source.package, modes), run(&source, &target, modes));
        let (mut lines, mut findings) = (printed.lines(), Findings::default());
        for calls in &source.calls {
            let expected = model::evaluate(&function(&package, &calls[0].name), &calls[0].row).ok();
            for call in calls {
                let function = function(&package, &call.name);
                let kernel = Kernel::compile(&function, &target).unwrap();
                let in_kernel = kernel.call(&call.row).unwrap().map(|mut it| it.remove(0)).ok();
                let in_program = read(&function, lines.next().unwrap());
                if in_kernel != expected || in_program != expected {
                    let how = format!(
                        "under {modes:?} the model gives {expected:?} on parameters, but the \
                         kernel {in_kernel:?} and the program {in_program:?}"
                    );
                    findings.differ(seed, &source, call, how);
                }
            }
            findings.formulas += 1;
            findings.telling += usize::from(calls.iter().any(|it| it.form == Form::Constants));
        }
        findings
    });
}

/// A formula is telling if GNAT gives our very result in every form.
#[test]
#[ignore = "needs gnat"]
fn gnat_gives_a_permitted_result_in_every_form() {
    for_all_sources(200, |seed| {
        // GNAT refuses an instance whose actuals make a check fail in its specification.
        let static_forms = [Form::Constants, Form::Mixed, Form::FormalObjects];
        let source = Source::new(seed, Modes::default(), &static_forms);
        let (package, printed) = (package(&source.package, Modes::default()), run_gnat(&source));
        let (mut lines, mut findings) = (printed.lines(), Findings::default());
        for calls in &source.calls {
            let (function, row) = (function(&package, &calls[0].name), &calls[0].row);
            let theirs =
                Vec::from_iter(calls.iter().map(|_| read(&function, lines.next().unwrap())));
            let (ours, permitted) =
                (model::evaluate(&function, row), model::permitted(&function, row));
            findings.formulas += 1;
            findings.telling +=
                usize::from(theirs.iter().all(|it| it.as_ref() == ours.as_ref().ok()));
            // GNAT may hold an intermediate in more bits than its type has (RM 3.5.9(23), 11.6).
            if !is_exact_in_gnat(&function) || permitted.checks.contains(&Check::Overflow) {
                continue;
            }
            // It skips the upper bound of a membership test, and its checks, if the lower decides.
            let may_skip_a_check = ours.is_err() && calls[0].text.contains(" in ");
            if may_skip_a_check || rounds_a_float_to_a_whole_decimal(&function) {
                continue;
            }
            for (call, theirs) in calls.iter().zip(theirs) {
                let is_permitted = match &theirs {
                    Some(value) => permitted.results.contains(value),
                    None => !permitted.checks.is_empty(),
                };
                if !is_permitted {
                    let how = format!("GNAT gives {theirs:?}, and we {ours:?} of {permitted:?}");
                    findings.differ(seed, &source, call, how);
                }
            }
        }
        findings
    });
}

/// GNAT 12 truncates there, against RM 3.5.10(12): 0.5 gives 0.0 if the delta is 1.0.
fn rounds_a_float_to_a_whole_decimal(function: &Function) -> bool {
    function.nodes().any(|(_, node)| {
        let Op::Convert { operand, rounding: Rounding::Nearest, .. } = node.op else {
            return false;
        };
        function[operand].ty.is_float() && matches!(node.ty.kind(), Kind::Decimal { scale: 0, .. })
    })
}

/// The outcome that a program has printed as `line`.
fn read(function: &Function, line: &str) -> Outcome {
    let (ty, line) = (function.result_subtype().ty(), line.trim());
    if line == "raised" {
        return None;
    }
    if ty.is_float() {
        return Some(Value::from_bits(line.parse().unwrap(), ty.layout()));
    }
    Some(Reader::new(ty, ReadOptions::default()).read(line).expect(line))
}

fn run(source: &Source, target: &Target, modes: Modes) -> String {
    let text = format!("{}{}", source.package, source.main);
    let program = fixlift_frontend::parse_program("main.ada", &text, modes);
    let program = program.unwrap_or_else(|why| panic!("{why}"));
    let mut output = Vec::new();
    let streams = Streams { input: &mut io::empty(), output: &mut output, error: &mut io::sink() };
    let unhandled = fixlift_compiler::run(&program, &target.clone().with_modes(modes), streams);
    assert_eq!(unhandled.unwrap(), None);
    String::from_utf8(output).unwrap()
}

fn run_gnat(source: &Source) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("cases.ads"), &source.package).unwrap();
    fs::write(folder.path().join("main.adb"), &source.main).unwrap();
    succeed(Command::new("gnatmake").args(["-q", "-gnatws", "main.adb"]).current_dir(&folder));
    String::from_utf8(succeed(&mut Command::new(folder.path().join("main"))).stdout).unwrap()
}
