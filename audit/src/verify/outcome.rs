//! What a comparison finds.

use std::fmt;
use std::ops::AddAssign;

use fixlift_ir::model::Permitted;
use fixlift_ir::{Check, Failure, NodeId, Value};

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
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Scalar => "the scalar entry",
            Self::Batch => "the batch entry",
            Self::Kernel => "the batch loop of eval",
        })
    }
}

/// What was found in place of the model's chosen result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Found {
    /// The code delivered this.
    Result(Code, Value),
    /// The code raised. Only some code tells of the check, or of the node.
    Raised(Code, Option<Check>, Option<NodeId>),
    /// The chosen result itself is not among these.
    NotPermitted(Permitted),
}

/// A row on which something is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mismatch {
    /// The arguments.
    pub row: Row,
    /// The model's chosen result.
    pub expected: Result<Value, Failure>,
    /// What disagrees with it.
    pub found: Found,
}

/// What became of the rows, all of which agreed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// All rows.
    pub rows: u64,
    /// Those with valid arguments that raised.
    pub raised: u64,
    /// Those with an argument outside its subtype.
    pub refused: u64,
    /// Those whose result the batch loop's block computed, with no help from the code for one row.
    pub in_blocks: u64,
}

impl Tally {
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
        self.in_blocks += other.in_blocks;
    }
}
