//! Arrow arrays as arguments and as results.

mod argument;
mod result;

use arrow_array::Array;
use arrow_cast::display::array_value_to_string;
use fixlift_backend::Column;
use fixlift_ir::text::{ReadOptions, excerpt};
use fixlift_ir::{Mode, Value};

pub use result::{ResultColumn, marks, result_arrays};

use crate::fault::Witness;
use crate::{Carried, CellError, CellReader, Convention, Evaluator, Outcomes, RowFault, Status};
use argument::Argument;

/// A column whose type says nothing of its parameter's.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the column for {parameter} holds {}, which cannot be converted to {ty}", excerpt(found))]
pub struct Unconvertible {
    parameter: String,
    ty: String,
    found: String,
}

/// Runs a subprogram on arrays: one for each input, all of one length but for those of uniform
/// inputs, which have one value.
pub struct ArrayEvaluator<'a> {
    evaluator: &'a Evaluator,
    readers: Vec<CellReader>,
    raw: bool,
}

/// The values of each input.
pub(crate) struct Arguments<'a>(Vec<Argument<'a>>);

impl Arguments<'_> {
    pub(crate) fn columns(&self) -> Vec<Column<'_>> {
        self.0.iter().map(Argument::column).collect()
    }
}

impl<'a> ArrayEvaluator<'a> {
    /// `convention` is that of the columns of text.
    pub fn new(evaluator: &'a Evaluator, options: ReadOptions, convention: Convention) -> Self {
        let types = evaluator.function().inputs().map(|it| it.subtype.ty());
        let readers = types.map(|ty| CellReader::new(ty, options, convention)).collect();
        Self { evaluator, readers, raw: options.raw }
    }

    /// How each of the `rows` ends, as by [`Evaluator::run`]. An array whose values are already the
    /// parameter's is not copied.
    pub fn run(
        &self,
        arrays: &[&dyn Array],
        rows: usize,
        carried: Option<Carried>,
    ) -> Result<Outcomes, Unconvertible> {
        let (arguments, statuses) = self.read(arrays, rows)?;
        Ok(self.evaluator.run(&arguments.columns(), statuses, carried))
    }

    /// Also gives the status that each row has from its cells.
    pub(crate) fn read<'b>(
        &self,
        arrays: &[&'b dyn Array],
        rows: usize,
    ) -> Result<(Arguments<'b>, Vec<Status>), Unconvertible> {
        let (mut statuses, mut of_all) = (vec![Status::Done; rows], [Status::Done]);
        let mut arguments = Vec::with_capacity(arrays.len());
        let inputs = self.evaluator.function().inputs();
        for ((&array, reader), input) in arrays.iter().zip(&self.readers).zip(inputs) {
            let statuses =
                if input.mode == Mode::Uniform { &mut of_all[..] } else { &mut statuses };
            arguments.push(Argument::of(array, reader, statuses).ok_or_else(|| Unconvertible {
                parameter: input.name.clone(),
                ty: input.subtype.name().to_owned(),
                found: array.data_type().to_string(),
            })?);
        }
        if of_all != [Status::Done] {
            statuses.iter_mut().for_each(|status| *status = of_all[0].max(*status));
        }
        Ok((Arguments(arguments), statuses))
    }

    /// Why `row` got `status`, which is a mark, from [`ArrayEvaluator::run`]. It met `state`.
    pub fn diagnose(
        &self,
        arrays: &[&dyn Array],
        names: &[&str],
        row: usize,
        status: Status,
        state: &[Value],
    ) -> RowFault {
        let inputs = self.evaluator.function().inputs();
        let rows = inputs.map(|input| if input.mode == Mode::Uniform { 0 } else { row });
        let columns = arrays.iter().zip(&self.readers).zip(names).zip(rows);
        let witnesses = Vec::from_iter(columns.map(|(((array, reader), column), row)| {
            let mut bits = Err(CellError::Empty);
            argument::convert(&array.slice(row, 1), reader, &mut |converted| bits = converted);
            let text = array_value_to_string(*array, row).unwrap_or_default();
            Witness { column, reader, text, bits }
        }));
        let mut fault = RowFault::diagnose(self.evaluator, status, &witnesses, state, self.raw);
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
