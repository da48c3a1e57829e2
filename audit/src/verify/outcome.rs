//! What a comparison finds.

use std::fmt;
use std::ops::AddAssign;

use fixlift_ir::model::Permitted;
use fixlift_ir::{Check, Failure, NodeId, Value};

use super::case::Case;
use crate::inputs::Row;

/// A piece of machine code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    /// The scalar entry of an object file.
    Scalar,
    /// The batch entry of an object file.
    Batch,
    /// The batch loop of a kernel, which also checks arguments and names the failing node.
    Kernel,
    /// That of a kernel with a state for each key.
    Keyed,
    /// The code for totals over a part of the rows, and the merge after it.
    Parts,
    /// Likewise, with keys.
    KeyedParts,
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Scalar => "the scalar entry",
            Self::Batch => "the batch entry",
            Self::Kernel => "the batch loop of eval",
            Self::Keyed => "the batch loop of eval with keys",
            Self::Parts => "the merge of totals in eval",
            Self::KeyedParts => "the merge of totals in eval with keys",
        })
    }
}

/// What was found in place of the model's outcome. An `output` is an index among the function's.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the variants say what their fields are")]
pub enum Found {
    /// The code delivered this result, or left this state.
    Output { code: Code, output: usize, value: Value },
    /// The code did not raise, and has no result to show.
    Passed(Code),
    /// The code raised. Only some code tells of the check, or of the node.
    Raised { code: Code, check: Option<Check>, node: Option<NodeId> },
    /// The code wrote this result of a row that it did not finish.
    Stored { code: Code, output: usize },
    /// The model's own outcome is not among those permitted.
    NotPermitted { output: usize, permitted: Permitted },
}

impl Found {
    /// The code that is wrong, unless the model is.
    pub fn code(&self) -> Option<Code> {
        match *self {
            Self::Output { code, .. }
            | Self::Passed(code)
            | Self::Raised { code, .. }
            | Self::Stored { code, .. } => Some(code),
            Self::NotPermitted { .. } => None,
        }
    }
}

/// A row on which something is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The arguments.
    pub row: Row,
    /// The model's outputs.
    pub expected: Result<Vec<Value>, Failure>,
    /// What disagrees with it.
    pub found: Found,
    /// The sequence in which the row is wrong; empty if it was tried alone.
    pub sequence: Vec<Row>,
}

/// What became of the rows, all of which agreed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// All rows that were compared.
    pub rows: u64,
    /// Further rows, whose loops are too long for the model.
    pub left_out: u64,
    /// Those with valid arguments that raised.
    pub raised: u64,
    /// Those with an argument outside its subtype.
    pub refused: u64,
    /// Those whose result the batch loop's block computed, with no help from the code for one row.
    pub in_blocks: u64,
    /// Those whose totals were found in a part of their own, and merged.
    pub merged: u64,
}

impl Tally {
    /// For the cases that are left of `selected` rows.
    pub(super) fn of(cases: &[Case], selected: usize) -> Self {
        let count = |is_so: fn(&&Case) -> bool| cases.iter().filter(is_so).count() as u64;
        Self {
            rows: cases.len() as u64,
            left_out: (selected - cases.len()) as u64,
            raised: count(|case| case.is_valid() && case.expected.is_err()),
            refused: count(|case| !case.is_valid()),
            ..Self::default()
        }
    }

    /// The rows that have a result.
    pub fn passed(self) -> u64 {
        self.rows - self.raised - self.refused
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.rows += other.rows;
        self.raised += other.raised;
        self.refused += other.refused;
        self.left_out += other.left_out;
        self.in_blocks += other.in_blocks;
        self.merged += other.merged;
    }
}

/// What became of a whole selection.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tallies {
    /// The rows that were tried apart from each other.
    pub single: Tally,
    /// The rows that were tried in sequences.
    pub in_sequences: Tally,
}

impl AddAssign for Tallies {
    fn add_assign(&mut self, other: Self) {
        self.single += other.single;
        self.in_sequences += other.in_sequences;
    }
}
