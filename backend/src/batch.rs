//! The rows of one call, and the checks that make it safe to hand them to generated code.

use fixlift_ir::{Function, Layout, Mode};

use crate::column::RawColumn;
use crate::{Column, ColumnMut, States};

/// Some rows, with the places for what they give.
#[derive(Debug)]
pub struct Batch<'a, 'c> {
    /// The number of rows.
    pub rows: usize,
    /// A column for each of the function's [inputs](fixlift_ir::Body::inputs). That of a uniform
    /// one has one value.
    pub inputs: &'a [Column<'a>],
    /// A column for each of its results.
    pub results: &'a mut [ColumnMut<'c>],
    /// Its state, if it has one. Without keys, that of key 0 is used.
    pub states: Option<&'a mut States>,
    /// For code that was compiled for them, the key of each row.
    pub keys: Option<&'a [u32]>,
}

/// Columns or arguments that do not fit the function.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what the variant means")]
pub enum ShapeError {
    #[error("expected {expected} arguments, found {found}")]
    Count { expected: usize, found: usize },
    #[error("expected {expected} columns for results, found {found}")]
    ResultCount { expected: usize, found: usize },
    #[error("the column for {name} must hold {expected:?}, but holds {found:?}")]
    Layout { name: String, expected: Layout, found: Layout },
    #[error("the column for {name} has {found} rows, but must have {expected}")]
    Rows { name: String, expected: usize, found: usize },
    #[error("the subprogram has `in out` parameters, and needs a state that was made for it")]
    State,
    #[error("each row needs one key, or none if the code was not compiled for keys")]
    Keys,
    #[error("there is no state for the key {0}")]
    UnknownKey(u32),
}

impl<'a, 'c> Batch<'a, 'c> {
    /// Rows without state, as many as the first result has room for.
    pub fn new(inputs: &'a [Column<'a>], results: &'a mut [ColumnMut<'c>]) -> Self {
        let rows = results.first_mut().map_or(0, |first| first.raw().rows);
        Self { rows, inputs, results, states: None, keys: None }
    }

    /// The columns of the inputs and then of the results, if the batch fits the function.
    pub(crate) fn checked(
        &mut self,
        function: &Function,
        is_keyed: bool,
    ) -> Result<Vec<RawColumn>, ShapeError> {
        check_count(function.inputs().count(), self.inputs.len())?;
        let (expected, found) = (function.results().len(), self.results.len());
        if expected != found {
            return Err(ShapeError::ResultCount { expected, found });
        }
        let mut columns = Vec::from_iter(self.inputs.iter().map(|column| column.raw()));
        columns.extend(self.results.iter_mut().map(ColumnMut::raw));
        let inputs =
            function.inputs().map(|it| (&it.name[..], &it.subtype, it.mode == Mode::Uniform));
        let results = function.results().iter().map(|it| (&it.name[..], &it.subtype, false));
        for ((name, subtype, is_uniform), column) in inputs.chain(results).zip(&columns) {
            let (expected, found) = (subtype.ty().layout(), column.layout);
            if expected != found {
                return Err(ShapeError::Layout { name: name.to_owned(), expected, found });
            }
            let (expected, found) = (if is_uniform { 1 } else { self.rows }, column.rows);
            if expected != found {
                return Err(ShapeError::Rows { name: name.to_owned(), expected, found });
            }
        }
        self.check_state(function, is_keyed)?;
        Ok(columns)
    }

    /// Fails unless the state and the keys fit the function and the rows.
    pub fn check_state(&self, function: &Function, is_keyed: bool) -> Result<(), ShapeError> {
        if function.next_states().is_empty() {
            return Ok(());
        }
        let states =
            self.states.as_ref().filter(|it| it.suit(function)).ok_or(ShapeError::State)?;
        let greatest = match self.keys {
            None if !is_keyed => Some(0),
            Some(keys) if is_keyed && keys.len() == self.rows => keys.iter().copied().max(),
            _ => return Err(ShapeError::Keys),
        };
        match greatest {
            Some(key) if key as usize >= states.keys() => Err(ShapeError::UnknownKey(key)),
            _ => Ok(()),
        }
    }
}

pub(crate) fn check_count(expected: usize, found: usize) -> Result<(), ShapeError> {
    if found == expected { Ok(()) } else { Err(ShapeError::Count { expected, found }) }
}
