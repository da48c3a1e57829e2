//! The flags of every command that compiles.

use std::num::{IntErrorKind, ParseIntError};
use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::{Modes, Overflow, Rounding, Target, WarningOptions};

#[derive(clap::Args)]
pub(super) struct CompileOptions {
    /// How results of ordinary fixed-point types are rounded [default: truncate]
    #[arg(long, value_name = "MODE", help_heading = HEADING)]
    #[arg(value_parser = by_name(Rounding::ALL, Rounding::name))]
    rounding: Option<Rounding>,

    /// What becomes of a fixed-point result outside its base range [default: trap]
    #[arg(long, value_name = "MODE", help_heading = HEADING)]
    #[arg(value_parser = by_name(Overflow::ALL, Overflow::name))]
    overflow: Option<Overflow>,

    /// The processor to compile for: native, baseline or a name
    ///
    /// The default is baseline for `build` and for a foreign target, and otherwise native. `build` also
    /// takes x86-64-any, for an object that picks its SSE2, AVX2 or AVX-512 code as it runs.
    #[arg(long, value_name = "CPU", help_heading = HEADING)]
    cpu: Option<String>,
}

const HEADING: &str = "Compilation";

impl CompileOptions {
    pub(super) fn modes(&self) -> Modes {
        Modes::default()
            .with_rounding(self.rounding.unwrap_or_default())
            .with_overflow(self.overflow.unwrap_or_default())
    }

    /// A mode that was asked for should change something.
    pub(super) fn warnings(&self) -> WarningOptions {
        WarningOptions::default()
            .with_unused_rounding(self.rounding.is_some())
            .with_unused_overflow(self.overflow.is_some())
    }

    /// The machine to compile for. The triple defaults to the host's.
    pub(super) fn target(&self, triple: Option<&str>) -> anyhow::Result<Target> {
        let target = Target::new(triple, self.cpu.as_deref())?;
        let versions = target.versions();
        anyhow::ensure!(
            versions.len() == 1,
            "only `build` takes the CPU `{}`; name one of those that it stands for: {}",
            target.cpu(),
            versions.join(", ")
        );
        Ok(target)
    }

    /// As [`Self::target`], for code that will run on other machines than this one.
    pub(super) fn target_or_baseline(&self, triple: Option<&str>) -> crate::Result<Target> {
        Target::new(triple, self.cpu.as_deref().or(Some("baseline")))
    }
}

/// Parses the name of one of `choices`.
pub(super) fn by_name<T: Copy + Send + Sync>(
    choices: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().copied().map(name)).map(move |chosen| {
        *choices.iter().find(|&&choice| name(choice) == chosen).expect("clap checked the name")
    })
}

/// Parses a count that cannot be zero.
pub(super) fn at_least_one<T: FromStr<Err = ParseIntError>>(text: &str) -> Result<T, &'static str> {
    text.parse().map_err(|error: ParseIntError| match error.kind() {
        IntErrorKind::PosOverflow => "this number is too large",
        _ => "expected a whole number of at least 1",
    })
}
