//! Machine code against the model, and both against the standard and GNAT.

mod accuracy;
mod ada;
mod against_gnat;
mod batches;
mod blocks;
mod bodies;
mod called_from_c;
mod embedded;
mod error_bound;
mod from_text;
mod generator;
mod headers;
mod listings;
mod loops;
mod machine;
mod methods;
mod objects;
mod operations;
mod operators;
mod permitted;
mod pitfalls;
mod planted;
mod procedures_from_c;
mod random;
mod requirements;
mod roots;
mod roundings;
mod shortcuts;
mod states;
mod toolchain;
mod versions;
mod whole_packages;
mod widths;

use fixlift_audit::inputs::Row;
use fixlift_audit::verify::{Subject, Tally};
use fixlift_backend::Target;
use fixlift_ir::Function;
use fixlift_lowering::{Caller, Plan};

/// This machine's CPU first, and then each older kind whose code it can run.
fn targets() -> Vec<Target> {
    let cpus = ["native", "baseline", "x86-64-v2", "x86-64-v3"];
    let targets = cpus.into_iter().filter_map(|cpu| Target::new(None, Some(cpu)).ok());
    targets.filter(Target::runs_on_host).collect()
}

/// Compares all of a function's code for one target with the model. A general block also runs in the
/// place of the first, which would else keep the easy rows from it.
fn compare(function: &Function, target: &Target, rows: &[Row]) -> Result<Tally, String> {
    let run = |checked: &Plan, trusting: &Plan| {
        let subject =
            Subject::from_plans(checked, trusting).map_err(|it| format!("{target}: {it}"))?;
        subject.compare(rows).map_err(|mismatch| format!("{target}: {mismatch:?}"))
    };
    let [checked, trusting] =
        [Caller::Columns, Caller::C].map(|it| Plan::for_caller(function, target, it));
    if let Some(general) = checked.general_first() {
        run(&general, trusting.general_first().as_ref().unwrap_or(&trusting))?;
    }
    run(&checked, &trusting)
}
