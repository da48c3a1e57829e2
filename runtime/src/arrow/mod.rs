//! Arrow arrays as arguments and as results.

mod argument;
mod result;

use arrow_array::Array;
use arrow_cast::display::array_value_to_string;
use fixlift_ir::text::{ReadOptions, excerpt};

pub use result::{ResultColumn, marks};

use crate::fault::Witness;
use crate::{CellError, CellReader, Convention, Evaluator, Outcomes, RowFault, Status};
use argument::Argument;

/// A column whose type says nothing of its parameter's.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the column for {parameter} holds {}, which cannot be converted to {ty}", excerpt(found))]
pub struct Unconvertible {
    parameter: String,
    ty: String,
    found: String,
}

/// Runs a function on arrays: one for each parameter, all of one length.
pub struct ArrayEvaluator<'a> {
    evaluator: &'a Evaluator,
    readers: Vec<CellReader>,
}

impl<'a> ArrayEvaluator<'a> {
    /// `convention` is that of the columns of text.
    pub fn new(evaluator: &'a Evaluator, options: ReadOptions, convention: Convention) -> Self {
        let types = evaluator.function().parameters().iter().map(|it| it.subtype.ty());
        let readers = types.map(|ty| CellReader::new(ty, options, convention)).collect();
        Self { evaluator, readers }
    }

    /// How each of the `rows` ends. An array whose values are already the parameter's is not copied.
    pub fn run(&self, arrays: &[&dyn Array], rows: usize) -> Result<Outcomes, Unconvertible> {
        let mut statuses = vec![Status::Done; rows];
        let mut arguments = Vec::with_capacity(arrays.len());
        let parameters = self.evaluator.function().parameters();
        for ((&array, reader), parameter) in arrays.iter().zip(&self.readers).zip(parameters) {
            arguments.push(Argument::of(array, reader, &mut statuses).ok_or_else(|| {
                Unconvertible {
                    parameter: parameter.name.clone(),
                    ty: parameter.subtype.name().to_owned(),
                    found: array.data_type().to_string(),
                }
            })?);
        }
        Ok(self
            .evaluator
            .run(&arguments.iter().map(Argument::column).collect::<Vec<_>>(), statuses))
    }

    /// Why `row` got `status`, which is a mark, from [`ArrayEvaluator::run`].
    pub fn diagnose(
        &self,
        arrays: &[&dyn Array],
        names: &[&str],
        row: usize,
        status: Status,
    ) -> RowFault {
        let columns = arrays.iter().zip(&self.readers).zip(names);
        let witnesses = columns.map(|((array, reader), column)| {
            let mut bits = Err(CellError::Empty);
            argument::convert(&array.slice(row, 1), reader, &mut |converted| bits = converted);
            let text = array_value_to_string(*array, row).unwrap_or_default();
            Witness { column, reader, text, bits }
        });
        let mut fault = RowFault::diagnose(self.evaluator, status, &witnesses.collect::<Vec<_>>());
        if let RowFault::Cell { column, explanation, .. } = &mut fault
            && names
                .iter()
                .zip(arrays)
                .any(|(it, array)| it == column && array.data_type().is_floating())
        {
            explanation.push_str(" (a float counts as its exact binary value)");
        }
        fault
    }
}
