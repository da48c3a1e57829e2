//! How numbers are taken from text and from files.

use fixlift_ir::text::ReadOptions;

mirror! {
    /// What becomes of a number with more digits than its decimal or integer type holds.
    #[derive(Default)]
    Inexact => fixlift_ir::text::Inexact {
        /// It is an error.
        #[default]
        Refuse,
        /// It goes to the nearest value, with ties away from zero.
        Round,
        /// The extra digits are dropped.
        Truncate,
    }
}

/// The command's `--raw` and `--inexact`.
#[derive(Clone, Copy, Debug, Default)]
pub struct NumberOptions(pub(super) ReadOptions);

impl NumberOptions {
    /// Whether fixed-point values, in and out, are integer counts of their small.
    #[must_use]
    pub fn with_raw(mut self, raw: bool) -> Self {
        self.0.raw = raw;
        self
    }

    /// What becomes of extra digits.
    #[must_use]
    pub fn with_inexact(mut self, inexact: Inexact) -> Self {
        self.0.inexact = inexact.inner();
        self
    }
}
