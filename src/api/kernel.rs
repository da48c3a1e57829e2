//! Machine code, and running it on slices.

use std::fmt;
use std::sync::Arc;

use fixlift_backend::{Batch, OnFailure, RowFailure};
use fixlift_ir::text::print;
use fixlift_runtime::{Engine, Evaluator, value_at};

use crate::{Column, Element, Error, ErrorKind, Failure, Function, Result, Target};

/// A [`Function`] as machine code for this machine.
///
/// Any number of threads can run one kernel at once. Clones share the code, and dropping the last
/// frees it. A run uses the calling thread alone; to use more, give each a part of the rows.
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
    pub(super) evaluator: Arc<Evaluator>,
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
        Ok(Self { function: function.clone(), evaluator })
    }

    /// The function that was compiled.
    pub fn function(&self) -> &Function {
        &self.function
    }

    /// Computes each row, and stops at the first that raises. Nothing is copied.
    ///
    /// There is a column for each parameter, with the layout of its type and the length of `results`.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Arguments`] if a layout or a length is wrong. [`ErrorKind::Raised`] if a row
    /// fails a check or has an argument outside its range; the results before [`Error::row`] are
    /// then valid, and the rest are left as they were.
    pub fn run<T: Element>(&self, arguments: &[Column], results: &mut [T]) -> Result<()> {
        match self.failures(arguments, results, OnFailure::Stop)?.first() {
            None => Ok(()),
            Some(&RowFailure { row, failure }) => {
                let cells = self.function.parameters().iter().zip(arguments);
                let texts = cells.map(|(it, column)| print(&it.ty().0, &value_at(&column.0, row)));
                Err(self.function.failed(failure, texts).in_row(row))
            }
        }
    }

    /// As [`Kernel::run`], but goes on past the rows that raise, and lists their indices in order.
    /// Their results are left as they were.
    pub fn run_all<T: Element>(
        &self,
        arguments: &[Column],
        results: &mut [T],
    ) -> Result<Vec<(usize, Failure<'_>)>> {
        let failures = self.failures(arguments, results, OnFailure::Continue)?.into_iter();
        Ok(failures.map(|it| (it.row, Failure::of(&self.function.inner, it.failure))).collect())
    }

    fn failures<T: Element>(
        &self,
        arguments: &[Column],
        results: &mut [T],
        on_failure: OnFailure,
    ) -> Result<Vec<RowFailure>> {
        self.function.check_count(arguments.len())?;
        let columns: Vec<_> = arguments.iter().map(|column| column.0).collect();
        let code = self.evaluator.kernel().expect("the engine is machine code");
        code.run(Batch::new(&columns, &mut [T::column_mut(results)]), on_failure)
            .map_err(Error::of(ErrorKind::Arguments))
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Kernel").field(&self.function).finish()
    }
}
