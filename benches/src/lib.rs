//! The functions that the benchmarks time, and their rows.

pub mod fresh;

use fixlift_backend::{Arrays, Batch, Column, Kernel, OnFailure, Target};
use fixlift_frontend::Package;
use fixlift_ir::text::parse_number;
use fixlift_ir::{Function, Layout, Modes, Type};
use fixlift_runtime::Buffer;
use num_traits::ToPrimitive;

/// Enough rows to defeat branch prediction, and few enough to stay in cache.
pub const ROWS: usize = 65_536;

/// An Ada package with an `inputs:` comment above each function.
#[derive(Clone, Copy)]
pub struct Suite {
    /// The package's name, in lower case.
    pub name: &'static str,
    /// Its specification.
    pub text: &'static str,
    /// Its body, if it has one.
    pub body: Option<&'static str>,
}

/// Ten kernels of the kinds that people write.
pub const WORKLOADS: Suite =
    Suite { name: "workloads", text: include_str!("../workloads.ads"), body: None };
/// Kernels of other shapes, from 8 to 128 bits.
pub const ASSORTED: Suite =
    Suite { name: "assorted", text: include_str!("../assorted.ads"), body: None };

/// Kernels whose values fill their types.
pub const FILLED: Suite = Suite { name: "filled", text: include_str!("../filled.ads"), body: None };
/// Transforms and filters, with records and state.
pub const SIGNAL: Suite = Suite {
    name: "signal",
    text: include_str!("../signal.ads"),
    body: Some(include_str!("../signal.adb")),
};
/// Bookkeeping, with totals and a loop.
pub const BOOKS: Suite = Suite {
    name: "books",
    text: include_str!("../books.ads"),
    body: Some(include_str!("../books.adb")),
};

impl Suite {
    /// The file name that GNAT expects.
    pub fn file_name(self) -> String {
        format!("{}.ads", self.name)
    }

    /// Reads the package.
    pub fn package(self, modes: Modes) -> Package {
        let text = format!("{}{}", self.text, self.body.unwrap_or_default());
        Package::parse(&self.file_name(), &text, modes).unwrap_or_else(|why| panic!("{why}"))
    }

    /// The subprograms' names, in order.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        let lines = self.text.lines().map(str::trim);
        let declarations =
            lines.filter_map(|it| it.strip_prefix("function ").or(it.strip_prefix("procedure ")));
        declarations.filter_map(|declaration| declaration.split(' ').next())
    }

    /// One function, with rows drawn evenly from the ranges in its comment.
    pub fn workload(self, name: &str, modes: Modes) -> Workload {
        self.workload_in(&mut self.package(modes), name)
    }

    /// Likewise, from the package as it has been read.
    pub fn workload_in(self, package: &mut Package, name: &str) -> Workload {
        let mut function = package.function(name).unwrap_or_else(|why| panic!("{why}"));
        let declared = |kind| self.text.split_once(&format!("{kind} {name} "));
        let (before, _) = declared("function").or(declared("procedure")).expect("it is there");
        let (before, ranges) =
            before.rsplit_once("--  inputs: ").expect("a comment gives the inputs");
        for (index, formal) in function.formals().to_vec().iter().enumerate() {
            if before.trim_end().ends_with(&format!("{} is the same for all rows.", formal.name)) {
                function = function.with_uniform(index).expect("it is an `in` parameter");
            }
        }
        let mut random = fastrand::Rng::with_seed(1);
        let draw = |(range, parameter): (&str, &fixlift_ir::Parameter)| {
            let [_, low, "..", high] = range.split_whitespace().collect::<Vec<_>>()[..] else {
                panic!("`{range}` is not `Name low .. high`")
            };
            let ty = parameter.subtype.ty();
            let (low, high) = (count_of(low, ty), count_of(high, ty));
            (0..ROWS).map(|_| random.i128(low..=high)).collect()
        };
        let counts = ranges.split(',').zip(function.inputs()).map(draw).collect();
        Workload { function, counts }
    }
}

fn count_of(text: &str, ty: &Type) -> i128 {
    let value = parse_number(text).expect("a bound is a number");
    (value / ty.small()).to_integer().to_i128().expect("a bound fits its type")
}

/// A function and rows on which it does not raise.
pub struct Workload {
    /// The function.
    pub function: Function,
    /// For each input, its column as counts of small.
    pub counts: Vec<Vec<i128>>,
}

impl Workload {
    /// The arguments in their machine types.
    pub fn arguments(&self) -> Vec<Buffer> {
        let buffer = |(counts, parameter): (&Vec<i128>, &fixlift_ir::Parameter)| {
            let bits: Vec<_> = counts.iter().map(|&count| count as u128).collect();
            Buffer::from_bits(parameter.subtype.ty().layout(), &bits)
        };
        self.counts.iter().zip(self.function.inputs()).map(buffer).collect()
    }

    /// The arguments as C holds them, with the state at zero.
    pub fn arrays(&self) -> Arrays {
        let mut arrays = Arrays::new(&self.function, ROWS);
        let inputs = self.function.parameters().iter().enumerate().filter(|(_, it)| !it.is_state());
        for ((parameter, _), counts) in inputs.zip(&self.counts) {
            for (row, &count) in counts.iter().enumerate() {
                arrays.set_argument(parameter, row, count as u128);
            }
        }
        arrays
    }

    /// The machine type of the first result.
    pub fn result_layout(&self) -> Layout {
        self.function.results()[0].subtype.ty().layout()
    }

    /// The function compiled as the library compiles it, which checks every argument too.
    pub fn job(&self) -> Job {
        Job {
            kernel: Kernel::compile(&self.function, &host()).expect("the function compiles"),
            arguments: self.arguments(),
            result: Buffer::zeroed(self.result_layout(), ROWS),
        }
    }
}

/// A kernel with its columns.
pub struct Job {
    kernel: Kernel,
    arguments: Vec<Buffer>,
    result: Buffer,
}

impl Job {
    /// Runs every row, and returns how many raised.
    pub fn run(&mut self) -> usize {
        let arguments: Vec<_> = self.arguments.iter().map(Buffer::column).collect();
        let failures = self
            .kernel
            .run(Batch::new(&arguments, &mut [self.result.column_mut()]), OnFailure::Continue);
        failures.expect("the columns fit the function").len()
    }

    /// The results of the last run.
    pub fn results(&self) -> Vec<i128> {
        counts_in(self.result.column())
    }
}

/// This machine.
pub fn host() -> Target {
    Target::host().expect("fixlift supports this machine")
}

/// The values of a signed column.
pub fn counts_in(column: Column) -> Vec<i128> {
    fn widened(values: &[impl Copy + Into<i128>]) -> Vec<i128> {
        values.iter().map(|&value| value.into()).collect()
    }
    match column {
        Column::I8(values) => widened(values),
        Column::I16(values) => widened(values),
        Column::I32(values) => widened(values),
        Column::I64(values) => widened(values),
        Column::I128(values) => widened(values),
        _ => panic!("the benchmarks use only signed types"),
    }
}
