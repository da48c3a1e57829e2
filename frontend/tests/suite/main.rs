//! The frontend, from text to the IR. A new case is one line of a file in `tests/cases`.

mod cases;
mod gnat;
mod limits;
mod packages;
mod subprograms;
mod warnings;

use fixlift_frontend::{Diagnostics, Package};
use fixlift_ir::text::print;
use fixlift_ir::{Function, Modes, model};

fn function(text: &str, name: &str) -> Result<Function, Diagnostics> {
    Package::parse("p.ads", text, Modes::default())?.function(name)
}

/// What the model makes of a function without parameters.
fn result(function: &Function) -> String {
    match model::evaluate(function, &[]) {
        Ok(value) => print(function.result_subtype(), &value),
        Err(failure) => format!("{:?}", failure.check),
    }
}
