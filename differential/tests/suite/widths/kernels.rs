//! Kernels with rows on which their vector code must finish.

use fixlift_audit::inputs::Row;
use fixlift_ir::text::parse_number;
use fixlift_ir::{Function, Modes, Parameter, Value};
use num_traits::ToPrimitive;

use crate::ada::{ASSORTED, WORKLOADS, package};

const ROWS: usize = 400;

pub struct Kernel {
    pub name: String,
    pub function: Function,
    pub rows: Vec<Row>,
}

impl Kernel {
    /// With rows whose counts are drawn evenly from the range that `bounds` gives each parameter.
    fn new(
        name: &str,
        function: Function,
        bounds: impl Fn(usize, &Parameter) -> [i128; 2],
    ) -> Self {
        let bounds = function.parameters().iter().enumerate().map(|(index, it)| bounds(index, it));
        let (bounds, mut random) = (Vec::from_iter(bounds), fastrand::Rng::with_seed(0));
        let mut draw = |&[low, high]: &[i128; 2]| Value::from_count(random.i128(low..=high));
        let rows = (0..ROWS).map(|_| bounds.iter().map(&mut draw).collect()).collect();
        Self { name: name.to_owned(), function, rows }
    }
}

/// The benchmark kernels, on the ranges that their comments give.
pub fn benchmarks() -> Vec<Kernel> {
    let mut kernels = Vec::new();
    for text in [WORKLOADS, ASSORTED] {
        for (name, function) in package(text, Modes::default()).functions() {
            let (before, _) = text.split_once(&format!("function {name} ")).unwrap();
            let ranges = Vec::from_iter(before.rsplit_once("inputs: ").unwrap().1.split(','));
            kernels.push(Kernel::new(name, function.unwrap(), |index, parameter| {
                let words = Vec::from_iter(ranges[index].split_whitespace());
                let count = |bound| parse_number(bound).unwrap() / parameter.subtype.ty().small();
                [words[1], words[3]].map(|bound| count(bound).to_integer().to_i128().unwrap())
            }));
        }
    }
    kernels
}

/// Kernels that strain the encoder rather than the arithmetic, on small counts. A formal named
/// `Every` is uniform.
pub fn strains() -> Vec<Kernel> {
    let package = package(include_str!("strains.ada"), Modes::default());
    let kernels = package.subprograms().map(|(name, function)| {
        let mut function = function.unwrap_or_else(|why| panic!("{why}"));
        if let Some(formal) = function.formals().iter().position(|it| &*it.name == "Every") {
            function = function.with_uniform(formal).unwrap();
        }
        Kernel::new(name, function, |_, parameter| {
            let is_signed = parameter.subtype.contains(&Value::from_count(-100));
            [if is_signed { -100 } else { 0 }, 100]
        })
    });
    kernels.collect()
}
