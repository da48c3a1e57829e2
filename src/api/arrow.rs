//! Running a kernel on Arrow arrays and record batches.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, RecordBatch};
use arrow_schema::{Field, Schema};
use fixlift_ir::text::ReadOptions;
use fixlift_runtime::arrow::{ArrayEvaluator, ResultColumn, marks, result_arrays};
use fixlift_runtime::{Binding, Convention, ERROR_COLUMN, OnError, Outcomes, RowFault};

use crate::{Error, ErrorKind, Inexact, Kernel, Result};

/// How arrays are read and results written. The default is the command's.
#[derive(Clone, Copy, Debug, Default)]
pub struct ArrowOptions {
    read: ReadOptions,
    on_error: OnError,
}

impl ArrowOptions {
    /// Whether fixed-point values, in and out, are integer counts of their small.
    #[must_use]
    pub fn with_raw(mut self, raw: bool) -> Self {
        self.read.raw = raw;
        self
    }

    /// What becomes of extra digits.
    #[must_use]
    pub fn with_inexact(mut self, inexact: Inexact) -> Self {
        self.read.inexact = inexact.inner();
        self
    }

    /// Whether a row that raises or has a bad cell gets a null result, instead of ending the run.
    /// [`Kernel::run_batch`] then gives the reason in a last column, `error`.
    #[must_use]
    pub fn with_errors_marked(mut self, marked: bool) -> Self {
        self.on_error = if marked { OnError::Mark } else { OnError::Stop };
        self
    }
}

impl Kernel {
    /// Computes each row of `arguments`, which has an array for each parameter.
    ///
    /// Decimal, integer, float, Boolean and text arrays are converted exactly. One whose values
    /// already have the parameter's layout and scale is not copied. A row with a null has a null
    /// result, and never raises.
    ///
    /// A fixed-point result is a `Decimal128` array if that can hold every value of the type
    /// exactly, and otherwise text.
    ///
    /// ```
    /// use fixlift::arrow_array::Decimal64Array;
    /// use fixlift::arrow_array::{cast::AsArray, types::Decimal128Type};
    /// use fixlift::{ArrowOptions, Builder, Kernel, Modes, Rounding, Type};
    ///
    /// let money = Type::decimal("Money", 12, 2)?;
    /// let mut builder = Builder::new("Gross", Modes::default());
    /// let net = builder.parameter("Net", &money)?;
    /// let gross = builder.multiply(net, "1.19", &money, Rounding::Nearest)?;
    /// let kernel = Kernel::compile(&builder.finish(gross, &money)?)?;
    ///
    /// let nets = Decimal64Array::from(vec![Some(19_99), None]).with_precision_and_scale(12, 2)?;
    /// let results = kernel.run_arrays(&[&nets], ArrowOptions::default())?;
    /// let results: Vec<_> = results.as_primitive::<Decimal128Type>().iter().collect();
    /// assert_eq!(results, [Some(23_79), None]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run_arrays(&self, arguments: &[&dyn Array], options: ArrowOptions) -> Result<ArrayRef> {
        self.function().check_count(arguments.len())?;
        let rows = arguments.first().map_or(0, |array| array.len());
        let names: Vec<_> = self.function().parameters().iter().map(|it| it.name()).collect();
        if let Some((array, name)) = arguments.iter().zip(&names).find(|it| it.0.len() != rows) {
            let (found, first) = (array.len(), names[0]);
            let message = format!("{name} has {found} rows, but {first} has {rows}");
            return Err(Error::new(ErrorKind::Arguments, message));
        }
        Ok(self.result_array(self.outcomes(arguments, &names, rows, options)?, options))
    }

    /// The columns of `batch`, and then the results in one that is named as the function.
    ///
    /// A parameter takes the column of its name, ignoring letter case and space against underscore.
    /// Values are treated as by [`Kernel::run_arrays`].
    pub fn run_batch(&self, batch: &RecordBatch, options: ArrowOptions) -> Result<RecordBatch> {
        let schema = batch.schema_ref();
        let headers: Vec<_> = schema.fields().iter().map(|field| field.name().clone()).collect();
        let parameters = self.function().inner.parameters().iter();
        let found = parameters.map(|parameter| Binding::new(parameter, None).find(&headers));
        let found: Vec<_> =
            found.collect::<Result<_, _>>().map_err(Error::of(ErrorKind::Arguments))?;
        let (arrays, names): (Vec<_>, Vec<_>) =
            found.iter().map(|&it| (batch.column(it).as_ref(), headers[it].as_str())).unzip();
        let outcomes = self.outcomes(&arrays, &names, batch.num_rows(), options)?;

        let errors = (options.on_error == OnError::Mark).then(|| marks(&outcomes.statuses));
        let added = [self.function().name(), ERROR_COLUMN]
            .into_iter()
            .zip([self.result_array(outcomes, options)].into_iter().chain(errors));
        let (mut fields, mut columns) = (schema.fields().to_vec(), batch.columns().to_vec());
        for (name, array) in added {
            fields.push(Arc::new(Field::new(name, array.data_type().clone(), true)));
            columns.push(array);
        }
        let schema = Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone()));
        RecordBatch::try_new(schema, columns).map_err(Error::of(ErrorKind::Arguments))
    }

    fn outcomes(
        &self,
        arrays: &[&dyn Array],
        names: &[&str],
        rows: usize,
        options: ArrowOptions,
    ) -> Result<Outcomes> {
        let evaluator = ArrayEvaluator::new(&self.evaluator, options.read, Convention::default());
        let outcomes =
            evaluator.run(arrays, rows, None).map_err(Error::of(ErrorKind::Arguments))?;
        let Some(row) = outcomes.first_stop(options.on_error) else { return Ok(outcomes) };
        let error = match evaluator.diagnose(arrays, names, row, outcomes.statuses[row], &[]) {
            RowFault::Raised(raised) => self.function().raised(*raised),
            fault @ RowFault::Cell { .. } => Error::new(ErrorKind::Data, fault),
        };
        Err(error.in_row(row))
    }

    fn result_array(&self, outcomes: Outcomes, options: ArrowOptions) -> ArrayRef {
        let column = ResultColumn::new(&self.function().result_type().0, options.read.raw);
        result_arrays(&[column], outcomes).remove(0)
    }
}
