//! Objects of random kernels, linked into a C program that calls both entries of each.

use std::collections::HashSet;
use std::fs::{self, File};

use fixlift_audit::inputs::{Family, Row, Sampler};
use fixlift_backend::Target;
use fixlift_backend::object::{Library, c_type};
use fixlift_differential::cases;
use fixlift_ir::{BigInt, Builder, Failure, Function, Layout, Modes, Subtype, Value, model};
use fixlift_lowering::Plan;

use crate::ada::{ASSORTED, WORKLOADS, functions};
use crate::methods;
use crate::toolchain::Toolchain;

const ROWS_OF_A_FAMILY: usize = 12;

#[test]
fn on_this_machine() {
    check(&Toolchain::HOST, "native", random(60).chain(long_profiles()));
}

#[test]
#[ignore = "slow"]
fn on_the_baseline_of_this_machine() {
    check(&Toolchain::HOST, "baseline", random(300).chain(written()));
}

#[test]
#[ignore = "needs qemu-user and gcc-aarch64-linux-gnu"]
fn on_aarch64() {
    check(&Toolchain::AARCH64, "baseline", random(600).chain(long_profiles()).chain(written()));
}

/// [`check`] runs every kernel in place where it can. Here it is certain to meet both kinds of block.
#[test]
fn results_may_overwrite_an_argument() {
    let workloads = functions(WORKLOADS, Modes::default());
    let target = Toolchain::HOST.target("baseline");
    let has_vectors: HashSet<_> = (workloads.iter().map(|(_, it)| Trial::new(it, &target)))
        .filter(|it| !it.overwritten().is_empty() && it.rows.iter().any(|row| row.1.is_err()))
        .map(|it| it.block > 1)
        .collect();
    assert_eq!(has_vectors, [false, true].into());
    check(&Toolchain::HOST, "baseline", workloads.into_iter());
}

#[test]
#[ignore = "needs clang"]
fn from_clang() {
    check(&Toolchain::CLANG, "baseline", long_profiles());
}

#[test]
#[ignore = "needs clang, qemu-user and gcc-aarch64-linux-gnu"]
fn from_clang_on_aarch64() {
    check(&Toolchain::CLANG_AARCH64, "baseline", long_profiles());
}

/// A function, and what to call it if it fails.
type Named = (String, Function);

fn random(usual_count: u32) -> impl Iterator<Item = Named> {
    cases(usual_count).into_iter().map(|case| (format!("FIXLIFT_CASE={case}"), case.function()))
}

/// The functions of the snapshots and of the benchmarks.
fn written() -> impl Iterator<Item = Named> {
    let methods = methods::cases().into_iter().map(|(it, _)| (it.name().to_owned(), it));
    methods.chain([WORKLOADS, ASSORTED].into_iter().flat_map(|it| functions(it, Modes::default())))
}

/// Functions in which 128-bit arguments meet each number of registers left, with arguments of every
/// class after them. Each result depends on the place of every argument.
fn long_profiles() -> impl Iterator<Item = Named> {
    let [byte, word, wide] =
        [8, 64, 128].map(|bits| Subtype::modular("M", BigInt::from(1) << bits).unwrap());
    let float = Subtype::float("F", 6)
        .unwrap()
        .constrain("F", Value::Float(0.0), Value::Float(9e6))
        .unwrap();
    (0..=8).flat_map(|before| [(before, 0), (before, 2), (before, 6)]).map(
        move |(before, after)| {
            let rest = [&wide, &float, &wide, &byte, &byte, &word, &wide];
            let subtypes = [&byte, &word]
                .into_iter()
                .cycle()
                .take(before)
                .chain(rest.into_iter().take(1 + after));
            let mut builder = Builder::new("Mix", None, Modes::default());
            let arguments: Vec<_> = (subtypes.enumerate())
                .map(|(at, subtype)| builder.parameter(&format!("P{at}"), subtype, None).unwrap())
                .collect();
            let mut sum = builder.constant(wide.ty(), Value::from_count(0), None).unwrap();
            for argument in arguments {
                let doubled = builder.add(sum, sum).unwrap();
                let term = builder.convert(argument, wide.ty(), None).unwrap();
                sum = builder.add(doubled, term).unwrap();
            }
            ("a long profile".to_owned(), builder.finish(sum, &wide).unwrap())
        },
    )
}

fn check(toolchain: &Toolchain, cpu: &str, named: impl Iterator<Item = Named>) {
    let (target, folder) = (toolchain.target(cpu), tempfile::tempdir().unwrap());
    let (names, functions): (Vec<_>, Vec<_>) = named
        .enumerate()
        .map(|(at, (name, function))| (name, (format!("K{at}"), function)))
        .unzip();
    let library = Library { package: "Random", source: "generated", functions: &functions };
    let built = library.build(&target).unwrap();
    let trials: Vec<_> = functions.iter().map(|(_, it)| Trial::new(it, &target)).collect();

    let write = |name, bytes: &[u8]| fs::write(folder.path().join(name), bytes).unwrap();
    write("random.o", &built.object);
    write("random.h", built.header.as_bytes());
    write("table.h", table(&trials).as_bytes());
    write("caller.c", include_bytes!("c/caller.c"));
    write("input", &trials.iter().flat_map(Trial::input).collect::<Vec<_>>());
    let mut program = toolchain.link(folder.path(), &["caller.c", "random.o"]);
    let ended = program.stdin(File::open(folder.path().join("input")).unwrap()).output().unwrap();

    let mut output = &ended.stdout[..];
    for (trial, name) in trials.iter().zip(names) {
        if let Err(why) = trial.compare(&mut output) {
            panic!("{target}, {}: {why}\n{}in {name}", ended.status, trial.function);
        }
    }
    assert!(ended.status.success() && output.is_empty());
}

/// The table of kernels that `caller.c` includes.
fn table(trials: &[Trial]) -> String {
    let (mut callers, mut rows) = (String::new(), String::new());
    for (at, trial) in trials.iter().enumerate() {
        let pointer = |(column, layout): (usize, Layout)| {
            format!("({} *)columns[{column}] + row", c_type(layout))
        };
        let mut pointers: Vec<_> = trial.layouts().enumerate().map(pointer).collect();
        let columns = pointers.join(", ");
        let result = pointers.pop().unwrap();
        let values: String = pointers.iter().map(|pointer| format!("*({pointer}), ")).collect();
        callers += &format!(
            "static int32_t scalar_{at}(void **columns, size_t row) {{
                 return __extension__ random_k{at}({values}{result});
             }}
             static size_t batch_{at}(void **columns, size_t row, size_t rows) {{
                 return __extension__ random_k{at}_batch({columns}, rows);
             }}\n"
        );
        let sizes: String = trial.layouts().map(|layout| format!("{},", layout.bytes())).collect();
        rows += &format!("{{scalar_{at}, batch_{at}, {}, {{{sizes}}}}},\n", pointers.len());
    }
    format!("#include \"random.h\"\n{callers}static const struct kernel kernels[] = {{{rows}}};\n")
}

/// One kernel's rows, with the model's outcomes.
struct Trial<'a> {
    function: &'a Function,
    /// The rows in a block of its batch loop.
    block: usize,
    rows: Vec<(Row, Result<Value, Failure>)>,
}

impl<'a> Trial<'a> {
    fn new(function: &'a Function, target: &Target) -> Self {
        let mut sampler = Sampler::new(function, 0);
        let is_valid = |row: &Row| {
            function.parameters().iter().zip(row).all(|(it, value)| it.subtype.contains(value))
        };
        let mixed: Vec<_> = (Family::ALL.into_iter())
            .flat_map(|family| sampler.rows(family, ROWS_OF_A_FAMILY))
            .filter(is_valid)
            .map(|row| (row.clone(), model::evaluate(function, &row)))
            .collect();
        // A block that falls back goes to the scalar code, so each passing row also fills some of its own.
        let block = Plan::new(function, target).fast_path().rows() as usize;
        let alone = mixed.iter().flat_map(|it| vec![it; if it.1.is_ok() { 2 * block } else { 1 }]);
        let passing = mixed.iter().filter(|(_, outcome)| outcome.is_ok());
        let rows = alone.chain(&mixed).chain(passing).cloned().collect();
        Self { function, block, rows }
    }

    /// Of each argument, and then of the result.
    fn layouts(&self) -> impl Iterator<Item = Layout> {
        let parameters = self.function.parameters().iter().map(|parameter| &parameter.subtype);
        parameters.chain([self.function.result_subtype()]).map(|subtype| subtype.ty().layout())
    }

    /// The arguments whose column may take the results.
    fn overwritten(&self) -> Vec<usize> {
        let mut sizes = Vec::from_iter(self.layouts().map(Layout::bytes));
        let size = sizes.pop().unwrap();
        (0..sizes.len()).filter(|&at| sizes[at] == size).collect()
    }

    fn input(&self) -> Vec<u8> {
        let mut input = (self.rows.len() as u64).to_le_bytes().to_vec();
        for (at, layout) in self.layouts().enumerate().take(self.function.parameters().len()) {
            for (row, _) in &self.rows {
                input.extend(&row[at].to_bits(layout).to_le_bytes()[..layout.bytes()]);
            }
        }
        input
    }

    /// Compares, and takes, this kernel's part of the output.
    fn compare(&self, output: &mut &[u8]) -> Result<(), String> {
        let layout = self.function.result_subtype().ty().layout();
        let mut take = |size: usize| {
            output.split_off(..size * self.rows.len()).ok_or("the program ended in this kernel")
        };
        let in_place = self.overwritten().into_iter().map(|at| ("in-place batch", Some(at)));
        for (entry, overwritten) in [("scalar", None), ("batch", None)].into_iter().chain(in_place)
        {
            let (statuses, results) = (take(1)?, take(layout.bytes())?.chunks(layout.bytes()));
            for (((row, outcome), &status), bytes) in self.rows.iter().zip(statuses).zip(results) {
                let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte));
                let found =
                    if status == 0 { Ok(Value::from_bits(bits, layout)) } else { Err(status) };
                let status = |it: Failure| if entry == "scalar" { it.check as u8 } else { 1 };
                if found != outcome.clone().map_err(status) {
                    return Err(format!(
                        "on {row:?} the {entry} entry gave {found:?}, not {outcome:?}"
                    ));
                }
                if let (Some(at), Err(_)) = (overwritten, outcome) {
                    let argument = row[at].to_bits(self.layouts().nth(at).unwrap()).to_le_bytes();
                    if !argument.starts_with(bytes) {
                        return Err(format!("{row:?} raised, yet lost its argument {at}"));
                    }
                }
            }
        }
        Ok(())
    }
}
