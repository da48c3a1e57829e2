//! The slices of one run.

use fixlift_backend::{Batch, Column, ColumnMut};

use crate::{Element, State};

/// All that [`Kernel::run_rows`](crate::Kernel::run_rows) reads and writes. It only borrows.
///
/// Inputs and results are added in the order of [`Function::inputs`](crate::Function::inputs) and
/// [`Function::results`](crate::Function::results). The run checks their layouts and lengths.
#[derive(Debug)]
#[must_use]
pub struct Rows<'a> {
    count: usize,
    pub(super) inputs: Vec<Column<'a>>,
    results: Vec<ColumnMut<'a>>,
    pub(super) state: Option<&'a mut State>,
    pub(super) keys: Option<&'a [u32]>,
}

impl<'a> Rows<'a> {
    /// Starts a run of `count` rows.
    pub fn new(count: usize) -> Self {
        Self { count, inputs: Vec::new(), results: Vec::new(), state: None, keys: None }
    }

    /// Adds the next input: a value for each row, or just one if the parameter is
    /// [uniform](crate::Function::with_uniform).
    pub fn input<T: Element>(mut self, values: &'a [T]) -> Self {
        self.inputs.push(T::column(values));
        self
    }

    /// Adds the next result, with room for each row.
    pub fn result<T: Element>(mut self, values: &'a mut [T]) -> Self {
        self.results.push(T::column_mut(values));
        self
    }

    /// The state that the first row starts from, and that the last leaves.
    pub fn state(mut self, state: &'a mut State) -> Self {
        self.state = Some(state);
        self
    }

    /// The key of each row, which picks its state. Each is less than [`State::keys`].
    ///
    /// Keys need code of their own, which a kernel compiles the first time that it is given any.
    pub fn keys(mut self, keys: &'a [u32]) -> Self {
        self.keys = Some(keys);
        self
    }

    pub(super) fn batch(&mut self) -> Batch<'_, 'a> {
        Batch {
            rows: self.count,
            inputs: &self.inputs,
            results: &mut self.results,
            states: self.state.as_mut().map(|state| &mut state.inner),
            keys: self.keys,
        }
    }
}
