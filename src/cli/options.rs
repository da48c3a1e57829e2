//! The flags of every command that compiles.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use fixlift_ir::{Modes, Overflow, Rounding};

#[derive(clap::Args)]
pub(super) struct CompileOptions {
    /// How results of ordinary fixed-point types are rounded
    #[arg(long, value_name = "MODE", default_value_t, help_heading = HEADING)]
    #[arg(value_parser = by_name(Rounding::ALL, Rounding::name))]
    rounding: Rounding,

    /// What becomes of a fixed-point result outside its base range
    #[arg(long, value_name = "MODE", default_value_t, help_heading = HEADING)]
    #[arg(value_parser = by_name(Overflow::ALL, Overflow::name))]
    overflow: Overflow,

    /// The processor to compile for: native, baseline or a name
    ///
    /// The default is baseline for `build` and for a foreign target, and otherwise native.
    #[arg(long, value_name = "CPU", help_heading = HEADING)]
    cpu: Option<String>,
}

const HEADING: &str = "Compilation";

impl CompileOptions {
    pub(super) fn modes(&self) -> Modes {
        Modes { rounding: self.rounding, overflow: self.overflow }
    }

    pub(super) fn cpu(&self) -> Option<&str> {
        self.cpu.as_deref()
    }
}

/// Parses the name of one of `choices`.
fn by_name<T: Copy + Send + Sync>(
    choices: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().copied().map(name)).map(move |chosen| {
        *choices.iter().find(|&&choice| name(choice) == chosen).expect("clap checked the name")
    })
}
