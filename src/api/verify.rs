//! Machine code, held against the exact model. This is `fixlift verify`.
//!
//! ```
//! use fixlift::verify::{Options, Verifier};
//! use fixlift::{Modes, Package, Target};
//!
//! let text = "
//!     package Small is
//!        type Tiny is range -8 .. 7;
//!        function Quotient (A, B : Tiny) return Tiny is (A / B);
//!     end Small;";
//! let quotient = Package::parse("small.ads", text, Modes::default())?.function("Quotient")?;
//! let tally = Verifier::compile(&quotient, &Target::host()?)?.run(Options::default())?;
//!
//! assert!(tally.is_exhaustive);
//! assert_eq!((tally.rows, tally.raised), (256, 17));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::fmt;
use std::num::{NonZeroU64, NonZeroUsize};

use fixlift_audit::inputs::MOST_REPEATS;
use fixlift_audit::verify::{self, Selection, Subject, Tallies};

use crate::{Error, ErrorKind, Function, Result, Target};

/// The code that a [`Kernel`](crate::Kernel) runs and the entries that an object has, for one
/// function. On each row all must give the model's outcome, and the Ada standard must permit it.
pub struct Verifier(Subject);

/// Which rows are tried, and how. The default is the command's.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    rows: u64,
    seed: u64,
    is_sampled: bool,
    threads: Option<NonZeroUsize>,
    progress: &'a (dyn Fn(u64, u64) + Sync),
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { rows: 20_000, seed: 0, is_sampled: false, threads: None, progress: &|_, _| {} }
    }
}

impl<'a> Options<'a> {
    /// The number of rows in a sample.
    #[must_use]
    pub fn with_rows(self, rows: NonZeroU64) -> Self {
        Self { rows: rows.get(), ..self }
    }

    /// Chooses the sample. The same seed gives the same rows.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether a sample is taken even where every input could be tried.
    #[must_use]
    pub fn with_sample(self, is_sampled: bool) -> Self {
        Self { is_sampled, ..self }
    }

    /// The most threads to use, in place of one for each core. The outcome does not depend on it.
    #[must_use]
    pub fn with_threads(self, threads: NonZeroUsize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Is called, from any thread, with the number of rows just finished and the number in all.
    #[must_use]
    pub fn with_progress(self, progress: &'a (dyn Fn(u64, u64) + Sync)) -> Self {
        Self { progress, ..self }
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("rows", &self.rows)
            .field("seed", &self.seed)
            .field("is_sampled", &self.is_sampled)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}

impl Verifier {
    /// Compiles `function` for `target`, which this machine must be able to run.
    pub fn compile(function: &Function, target: &Target) -> Result<Self> {
        Subject::compile(&function.inner, &target.0).map(Self).map_err(Error::of(ErrorKind::Target))
    }

    /// Tries every input if there are at most 2^24, or 2^16 for a subprogram with loops. Otherwise it
    /// tries a sample of edges, ties, values next to an overflow and random rows.
    ///
    /// A subprogram with state or uniform parameters is then tried on sequences of rows, which have
    /// at least as many rows as a sample.
    pub fn run(&self, options: Options) -> Result<Tally, Mismatch> {
        let selection = if options.is_sampled {
            Selection::sample(&self.0, options.rows, options.seed)
        } else {
            Selection::new(&self.0, options.rows, options.seed)
        };
        let threads = options.threads.unwrap_or_else(super::all_cores);
        let progress = |rows| (options.progress)(rows, selection.row_count());
        let Tallies { single, in_sequences } =
            verify::verify(&selection, threads, &progress).map_err(|it| self.mismatch(&it))?;
        Ok(Tally {
            is_exhaustive: selection.is_exhaustive() && single.left_out == 0,
            rows: single.rows,
            raised: single.raised,
            out_of_range: single.refused,
            on_fast_path: single.in_blocks,
            left_out: single.left_out + in_sequences.left_out,
            sequences: self.0.has_sequences().then_some(SequenceTally {
                rows: in_sequences.rows,
                raised: in_sequences.raised + in_sequences.refused,
                on_fast_path: in_sequences.in_blocks,
                merged: in_sequences.merged,
            }),
        })
    }

    /// Tries the [inputs](Mismatch::inputs) of a mismatch alone.
    ///
    /// # Errors
    ///
    /// The outer error, of [`ErrorKind::Data`], says that `inputs` are not this function's, or
    /// that their loops are too long for the model.
    pub fn repeat(&self, inputs: &str) -> Result<Result<(), Mismatch>> {
        let rows =
            verify::read_rows(self.0.function(), inputs).map_err(Error::of(ErrorKind::Data))?;
        match verify::verify_rows(&self.0, &rows) {
            Ok(tally) if tally.left_out > 0 => Err(Error::of(ErrorKind::Data)(format!(
                "a row whose loops repeat more than {MOST_REPEATS} times cannot be verified"
            ))),
            outcome => Ok(outcome.map(drop).map_err(|it| self.mismatch(&it))),
        }
    }

    fn mismatch(&self, mismatch: &verify::Mismatch) -> Mismatch {
        Mismatch {
            inputs: verify::write_rows(self.0.function(), mismatch.rows()),
            explanation: mismatch.explain(self.0.function()).join("\n"),
        }
    }
}

impl fmt::Debug for Verifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Verifier").field(&self.0.function().name()).finish()
    }
}

/// What became of the rows, all of which agreed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// Whether they are all the function's inputs.
    pub is_exhaustive: bool,
    /// The number of rows that were tried apart from each other, each with a state of its own.
    pub rows: u64,
    /// Those with valid arguments that raised.
    pub raised: u64,
    /// Those with an argument outside its subtype.
    pub out_of_range: u64,
    /// Those that the batch loop computed without falling back to the code for one row. With
    /// state, only the rows of sequences are counted so.
    pub on_fast_path: u64,
    /// Further rows that were not compared, since their loops repeat more than 1,000 times.
    pub left_out: u64,
    /// What became of the sequences, if there is state or a uniform parameter.
    pub sequences: Option<SequenceTally>,
}

/// What became of the rows that were tried in order, each from the state that the last one left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SequenceTally {
    /// The number of rows in all sequences.
    pub rows: u64,
    /// Those that raised, or had an argument outside its subtype.
    pub raised: u64,
    /// Those that the batch loop computed without falling back to the code for one row.
    pub on_fast_path: u64,
    /// Those whose totals were also found apart from the rows before them, as a thread does.
    pub merged: u64,
}

/// A fault in fixlift. It displays as the call, what the model gives, and what disagrees.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    inputs: String,
    explanation: String,
}

impl Mismatch {
    /// The arguments between commas, each as its count of small, its position or its float. Each
    /// further row of a sequence follows a `/`, without the state and the uniform arguments.
    pub fn inputs(&self) -> &str {
        &self.inputs
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.explanation)
    }
}

impl std::error::Error for Mismatch {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Modes, Package};

    #[test]
    fn inputs_are_written_as_they_are_read() {
        let text =
            "package P is function F (N : Integer; X : Long_Float) return Integer is (N); end P;";
        let function = Package::parse("p.ads", text, Modes::default()).unwrap().function("F");
        let function = function.unwrap();
        let rows = verify::read_rows(&function.inner, "-5,0.1/7,-0.0").unwrap();
        assert_eq!(verify::write_rows(&function.inner, &rows), "-5,0.1/7,-0.0");
    }
}
