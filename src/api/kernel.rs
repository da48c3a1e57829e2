//! Machine code, and running it on slices.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::{Arc, OnceLock};

use fixlift_backend::{OnFailure, RowFailure};
use fixlift_ir::model;
use fixlift_ir::text::print;
use fixlift_runtime::{Engine, Evaluator, value_at};

use crate::{
    Column, Element, Error, ErrorKind, Failure, Function, ParameterMode, Result, Rows, Target,
};

/// A [`Function`] as machine code for this machine.
///
/// Any number of threads can run one kernel at once. Clones share the code, and dropping the last
/// frees it. A run uses the calling thread alone; to use more, give each a part of the rows. A
/// kernel holds no [`State`](crate::State): each run is lent one.
///
/// ```
/// use fixlift::{Builder, Check, Column, Kernel, Modes, Rounding, Type};
///
/// let (money, count) = (Type::decimal("Money", 12, 2)?, Type::signed("Count", 0, 1000)?);
/// let mut builder = Builder::new("Share", Modes::default());
/// let (bill, guests) = (builder.parameter("Bill", &money)?, builder.parameter("Guests", &count)?);
/// let share = builder.divide(bill, guests, &money, Rounding::Ceiling)?;
/// let kernel = Kernel::compile(&builder.finish(share, &money)?)?;
///
/// let (bills, mut shares) = ([100_00_i64, 59_99, 10_00], [0_i64; 3]);
/// kernel.run(&[Column::new(&bills), Column::new(&[3_i16, 2, 4])], &mut shares)?;
/// assert_eq!(shares, [33_34, 30_00, 2_50]);
///
/// let error = kernel.run(&[Column::new(&bills), Column::new(&[3_i16, 0, 4])], &mut shares);
/// let error = error.unwrap_err();
/// assert_eq!((error.row(), error.check()), (Some(1), Some(Check::DivisionByZero)));
/// # Ok::<(), fixlift::Error>(())
/// ```
#[derive(Clone)]
pub struct Kernel {
    function: Function,
    /// It never changes, so a panic cannot leave it half changed.
    target: Arc<AssertUnwindSafe<Target>>,
    evaluator: Arc<Evaluator>,
    /// The code for rows with keys, once some have come.
    keyed: Arc<OnceLock<Result<Evaluator>>>,
}

impl Kernel {
    /// Compiles `function` for this machine's processor.
    pub fn compile(function: &Function) -> Result<Self> {
        Self::compile_for(function, &Target::host()?)
    }

    /// Compiles `function` for `target`, which this machine must be able to run.
    pub fn compile_for(function: &Function, target: &Target) -> Result<Self> {
        let engine = Engine::Jit(target.0.clone());
        let evaluator = Evaluator::new(fixlift_ir::Function::clone(&function.inner), &engine);
        let evaluator = Arc::new(evaluator.map_err(Error::of(ErrorKind::Target))?);
        Ok(Self {
            function: function.clone(),
            target: Arc::new(AssertUnwindSafe(target.clone())),
            evaluator,
            keyed: Arc::default(),
        })
    }

    /// The function that was compiled.
    pub fn function(&self) -> &Function {
        &self.function
    }

    /// Computes each row, and stops at the first that raises. Nothing is copied.
    ///
    /// There is a column for each parameter, with the layout of its type and the length of `results`.
    /// That of a uniform parameter has one value. For several results or a state, see
    /// [`Kernel::run_rows`].
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Arguments`] if a layout or a length is wrong, or if the function has several
    /// results or a state. [`ErrorKind::Raised`] if a row
    /// fails a check or has an argument outside its range; the results before [`Error::row`] are
    /// then valid, and the rest are left as they were.
    pub fn run<T: Element>(&self, arguments: &[Column], results: &mut [T]) -> Result<()> {
        self.run_rows(self.rows(arguments, results)?)
    }

    /// As [`Kernel::run`], but goes on past the rows that raise, and lists their indices in order.
    /// Their results are left as they were.
    pub fn run_all<T: Element>(
        &self,
        arguments: &[Column],
        results: &mut [T],
    ) -> Result<Vec<(usize, Failure<'_>)>> {
        self.run_all_rows(self.rows(arguments, results)?)
    }

    /// As [`Kernel::run`], for any function: with several results, a state and keys. After an error
    /// in a row, the state is as it was before that row.
    ///
    /// ```
    /// use fixlift::{Builder, Kernel, Modes, ParameterMode, Rounding, Rows, State, Type};
    ///
    /// // Level := Level + (X - Level) * Gain; Y := Level;
    /// let sample = Type::ordinary("Sample", "1/32768", "-2", "2")?;
    /// let mut builder = Builder::new("Smooth", Modes::default());
    /// let level = builder.state("Level", &sample)?;
    /// let (gain, x) = (builder.parameter("Gain", &sample)?, builder.parameter("X", &sample)?);
    /// builder.declare("Y", ParameterMode::Out, &sample)?;
    /// let gap = builder.subtract(x, level)?;
    /// let step = builder.multiply(gap, gain, &sample, Rounding::Nearest)?;
    /// let level = builder.add(level, step)?;
    /// builder.deliver("Level", &[level])?;
    /// builder.deliver("Y", &[level])?;
    /// let smooth = builder.finish_procedure()?.with_uniform("Gain")?;
    ///
    /// let (kernel, mut state) = (Kernel::compile(&smooth)?, State::new(&smooth)?);
    /// let (x, mut y) = ([1024_i32; 2], [0_i32; 2]);
    /// for (gain, expected) in [("0.5", [512, 768]), ("0.25", [832, 880])] {
    ///     let gain = [sample.parse::<i32>(gain)?];
    ///     kernel.run_rows(Rows::new(2).input(&gain).input(&x).result(&mut y).state(&mut state))?;
    ///     assert_eq!(y, expected);
    /// }
    /// # Ok::<(), fixlift::Error>(())
    /// ```
    pub fn run_rows(&self, mut rows: Rows) -> Result<()> {
        match self.failures(&mut rows, OnFailure::Stop)?.first() {
            None => Ok(()),
            Some(&failure) => Err(self.raised(&rows, failure)),
        }
    }

    /// As [`Kernel::run_all`], for any function. A row that raises does not change the state.
    pub fn run_all_rows(&self, mut rows: Rows) -> Result<Vec<(usize, Failure<'_>)>> {
        let failures = self.failures(&mut rows, OnFailure::Continue)?.into_iter();
        Ok(failures.map(|it| (it.row, Failure::of(&self.function.inner, it.failure))).collect())
    }

    fn rows<'a, T: Element>(
        &self,
        arguments: &[Column<'a>],
        results: &'a mut [T],
    ) -> Result<Rows<'a>> {
        self.function.require_one_result("Kernel::run_rows")?;
        self.function.check_count(arguments.len())?;
        let mut rows = Rows::new(results.len()).result(results);
        rows.inputs.extend(arguments.iter().map(|column| column.0));
        Ok(rows)
    }

    fn failures(&self, rows: &mut Rows, on_failure: OnFailure) -> Result<Vec<RowFailure>> {
        let evaluator = self.evaluator(rows.state.is_some(), rows.keys.is_some())?;
        let code = evaluator.kernel().expect("the engine is machine code");
        code.run(rows.batch(), on_failure).map_err(Error::of(ErrorKind::Arguments))
    }

    /// The code for a run that has been given these.
    pub(super) fn evaluator(&self, has_state: bool, has_keys: bool) -> Result<&Evaluator> {
        if (has_state || has_keys) && self.function.states().next().is_none() {
            let message = format!("{} takes no state and no keys", self.function.name());
            return Err(Error::new(ErrorKind::Arguments, message));
        }
        if !has_keys {
            return Ok(&self.evaluator);
        }
        let compile = || {
            let function = fixlift_ir::Function::clone(&self.function.inner);
            Evaluator::keyed(function, &Engine::Jit(Target::clone(&self.target).0))
                .map_err(Error::of(ErrorKind::Target))
        };
        self.keyed.get_or_init(compile).as_ref().map_err(Error::clone)
    }

    /// The error of the row that `rows` stopped at.
    fn raised(&self, rows: &Rows, RowFailure { row, failure }: RowFailure) -> Error {
        let inputs = self.function.inputs().zip(&rows.inputs).map(|(input, column)| {
            value_at(column, if input.mode() == ParameterMode::Uniform { 0 } else { row })
        });
        let key = rows.keys.map_or(0, |keys| keys[row] as usize);
        let state = rows.state.as_ref().map_or(Vec::new(), |state| state.inner.get(key));
        let values = model::arguments(&self.function.inner, &state, &Vec::from_iter(inputs));
        let parameters = self.function.parameters().iter();
        let texts = parameters.zip(&values).map(|(it, value)| print(&it.ty().0, value));
        self.function.failed(failure, texts).in_row(row)
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Kernel").field(&self.function).finish()
    }
}
