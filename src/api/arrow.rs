//! Running a kernel on Arrow arrays and record batches.

use std::sync::Arc;

use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchOptions};
use arrow_schema::{Field, Schema};
use fixlift_backend::Batch;
use fixlift_ir::Mode;
use fixlift_ir::text::ReadOptions;
use fixlift_runtime::arrow::{ArrayEvaluator, ResultColumn, marks, result_arrays};
use fixlift_runtime::{Binding, Carried, Convention, ERROR_COLUMN, OnError, Outcomes, RowFault};

use crate::{Error, ErrorKind, Inexact, Kernel, Parameter, ParameterMode, Result, State};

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

/// A record batch, and what else [`Kernel::run_arrow`] needs for its rows. It only borrows.
#[derive(Debug)]
#[must_use]
pub struct ArrowRows<'a> {
    batch: &'a RecordBatch,
    inputs: Vec<(&'a str, &'a dyn Array)>,
    state: Option<&'a mut State>,
    keys: Option<&'a [u32]>,
}

impl<'a> ArrowRows<'a> {
    /// The rows of `batch`, in which each input finds the column of its name.
    pub fn new(batch: &'a RecordBatch) -> Self {
        Self { batch, inputs: Vec::new(), state: None, keys: None }
    }

    /// Gives the input of this name `values` instead of a column: one for each row, or just one if
    /// it is [uniform](crate::Function::with_uniform). A uniform input must be given so.
    pub fn input(mut self, name: &'a str, values: &'a dyn Array) -> Self {
        self.inputs.push((name, values));
        self
    }

    /// The state that the first row starts from, and that the last leaves. No column is read for it.
    pub fn state(mut self, state: &'a mut State) -> Self {
        self.state = Some(state);
        self
    }

    /// As [`Rows::keys`](crate::Rows::keys). The keys of a dictionary array will do, if all batches
    /// share the dictionary.
    pub fn keys(mut self, keys: &'a [u32]) -> Self {
        self.keys = Some(keys);
        self
    }
}

/// The array of each input, and what messages call it.
struct Inputs<'a> {
    arrays: Vec<&'a dyn Array>,
    names: Vec<&'a str>,
    rows: usize,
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
    /// The array of a uniform parameter has one value. A function with several results or a state
    /// is refused; see [`Kernel::run_arrow`].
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
        let function = self.function();
        function.require_one_result("Kernel::run_arrow")?;
        function.check_count(arguments.len())?;
        let column = function.inputs().position(|it| it.mode() != ParameterMode::Uniform);
        let rows = arguments.get(column.unwrap_or(0)).map_or(0, |array| array.len());
        let names = function.inputs().map(Parameter::name).collect();
        let inputs = Inputs { arrays: arguments.to_vec(), names, rows };
        Ok(self.arrays(self.outcomes(&inputs, None, None, options)?, options).swap_remove(0))
    }

    /// The columns of `batch`, and then one for each of the function's
    /// [results](crate::Function::results), by its name.
    ///
    /// A parameter takes the column of its name, ignoring letter case and space against underscore.
    /// Values are treated as by [`Kernel::run_arrays`]. For a state or a uniform parameter, see
    /// [`Kernel::run_arrow`].
    pub fn run_batch(&self, batch: &RecordBatch, options: ArrowOptions) -> Result<RecordBatch> {
        self.run_arrow(ArrowRows::new(batch), options)
    }

    /// As [`Kernel::run_batch`], for any function: with a state, keys and uniform parameters.
    ///
    /// A row that has a null or is marked does not change the state. After an error in a row, the
    /// state is as it was before that row.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use fixlift::arrow_array::{Int64Array, RecordBatch, cast::AsArray, types::Decimal128Type};
    /// use fixlift::{ArrowOptions, ArrowRows, Builder, Kernel, Modes, State, Type};
    ///
    /// let money = Type::decimal("Money", 12, 2)?;
    /// let mut builder = Builder::new("Post", Modes::default());
    /// let (total, amount) = (builder.state("Total", &money)?, builder.parameter("Amount", &money)?);
    /// let sum = builder.add(total, amount)?;
    /// builder.deliver("Total", &[sum])?;
    /// let post = builder.finish_procedure()?.with_state_in_results();
    ///
    /// let amounts = Int64Array::from(vec![Some(5), None, Some(2)]);
    /// let batch = RecordBatch::try_from_iter([("amount", Arc::new(amounts) as _)])?;
    /// let (kernel, mut state) = (Kernel::compile(&post)?, State::new(&post)?);
    /// let output = kernel.run_arrow(ArrowRows::new(&batch).state(&mut state), ArrowOptions::default())?;
    /// let totals: Vec<_> = output["Total"].as_primitive::<Decimal128Type>().iter().collect();
    /// assert_eq!(totals, [Some(5_00), None, Some(7_00)]);
    /// assert_eq!(state.get::<i64>("Total")?, 7_00);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run_arrow(&self, rows: ArrowRows, options: ArrowOptions) -> Result<RecordBatch> {
        let ArrowRows { batch, inputs, state, keys } = rows;
        let schema = batch.schema_ref();
        let outcomes = self.outcomes(&self.bind(batch, &inputs)?, state, keys, options)?;

        let errors = (options.on_error == OnError::Mark).then(|| marks(&outcomes.statuses));
        let names = self.function().results().iter().map(Parameter::name).chain([ERROR_COLUMN]);
        let added = names.zip(self.arrays(outcomes, options).into_iter().chain(errors));
        let (mut fields, mut columns) = (schema.fields().to_vec(), batch.columns().to_vec());
        for (name, array) in added {
            fields.push(Arc::new(Field::new(name, array.data_type().clone(), true)));
            columns.push(array);
        }
        let schema = Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone()));
        let rows = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
        RecordBatch::try_new_with_options(schema, columns, &rows)
            .map_err(Error::of(ErrorKind::Arguments))
    }

    /// Finds each input among those that are `given`, or else in `batch`.
    fn bind<'a>(
        &self,
        batch: &'a RecordBatch,
        given: &[(&'a str, &'a dyn Array)],
    ) -> Result<Inputs<'a>> {
        let (function, fields) = (self.function(), batch.schema_ref().fields());
        let mut found = vec![None; function.inputs().count()];
        for &(name, array) in given {
            let index =
                function.position_among(function.inputs().map(Parameter::name), "input", name)?;
            if found[index].replace((array, name)).is_some() {
                return Err(Error::new(ErrorKind::Arguments, format!("{name} is given twice")));
            }
        }
        let headers = Vec::from_iter(fields.iter().map(|field| field.name().clone()));
        let (mut arrays, mut names) = (Vec::new(), Vec::new());
        for (input, found) in function.inner.inputs().zip(found) {
            let (array, name) = match found {
                Some(found) => found,
                None if input.mode == Mode::Uniform => {
                    let message = format!("{} is uniform; use `ArrowRows::input`", input.name);
                    return Err(Error::new(ErrorKind::Arguments, message));
                }
                None => {
                    let column = Binding::new(input, None).find(&headers);
                    let column = column.map_err(Error::of(ErrorKind::Arguments))?;
                    (batch.column(column).as_ref(), fields[column].name().as_str())
                }
            };
            arrays.push(array);
            names.push(name);
        }
        Ok(Inputs { arrays, names, rows: batch.num_rows() })
    }

    fn outcomes(
        &self,
        inputs: &Inputs,
        state: Option<&mut State>,
        keys: Option<&[u32]>,
        options: ArrowOptions,
    ) -> Result<Outcomes> {
        let (function, &Inputs { ref arrays, ref names, rows }) = (self.function(), inputs);
        for (input, array) in function.inputs().zip(arrays) {
            let expected = if input.mode() == ParameterMode::Uniform { 1 } else { rows };
            if array.len() != expected {
                let (name, found) = (input.name(), array.len());
                let message = format!("{name} has {found} rows, but must have {expected}");
                return Err(Error::new(ErrorKind::Arguments, message));
            }
        }
        let evaluator = self.evaluator(state.is_some(), keys.is_some())?;
        let mut states = state.map(|state| &mut state.inner);
        Batch { rows, inputs: &[], results: &mut [], states: states.as_deref_mut(), keys }
            .check_state(&function.inner, keys.is_some())
            .map_err(Error::of(ErrorKind::Arguments))?;

        let on_error = options.on_error;
        let evaluator = ArrayEvaluator::new(evaluator, options.read, Convention::default());
        let carried = states.as_deref_mut().map(|states| Carried { states, keys, on_error });
        let outcomes =
            evaluator.run(arrays, rows, carried).map_err(Error::of(ErrorKind::Arguments))?;
        let Some(row) = outcomes.first_stop(on_error) else { return Ok(outcomes) };
        let met = states.map_or(Vec::new(), |it| it.get(keys.map_or(0, |keys| keys[row] as usize)));
        let error = match evaluator.diagnose(arrays, names, row, outcomes.statuses[row], &met) {
            RowFault::Raised(raised) => function.raised(*raised),
            fault @ RowFault::Cell { .. } => Error::new(ErrorKind::Data, fault),
        };
        Err(error.in_row(row))
    }

    fn arrays(&self, outcomes: Outcomes, options: ArrowOptions) -> Vec<ArrayRef> {
        let results = self.function().results().iter();
        let columns = results.map(|result| ResultColumn::new(&result.ty().0, options.read.raw));
        result_arrays(&Vec::from_iter(columns), outcomes)
    }
}
