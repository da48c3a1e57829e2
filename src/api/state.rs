//! What `in out` parameters hold between runs.

use std::fmt;

use fixlift_backend::States;
use fixlift_ir::text::print;
use fixlift_runtime::{Raised, value_at};

use crate::{Element, Error, ErrorKind, Function, Parameter, Result};

/// The values of a function's [states](Function::states), once or for each of many keys.
///
/// A run leaves it as it was after the last row that passed, so a stream can be cut into runs at any
/// rows. Each value lies in its type's range. Keys count from zero, and a run without keys uses 0.
///
/// ```
/// use fixlift::{Builder, Kernel, Modes, Rows, State, Type};
///
/// let money = Type::decimal("Money", 12, 2)?;
/// let mut builder = Builder::new("Post", Modes::default());
/// let (balance, amount) = (builder.state("Balance", &money)?, builder.parameter("Amount", &money)?);
/// let sum = builder.add(balance, amount)?;
/// builder.deliver("Balance", &[sum])?;
/// let post = builder.finish_procedure()?;
/// let kernel = Kernel::compile(&post)?;
///
/// let mut accounts = State::new(&post)?;
/// accounts.resize(2);
/// accounts.set_for(1, "Balance", 100_00_i64)?;
/// let (keys, amounts) = ([1, 0, 1], [5_00_i64, 7_50, -20_00]);
/// kernel.run_rows(Rows::new(3).input(&amounts).state(&mut accounts).keys(&keys))?;
/// assert_eq!(accounts.get_for::<i64>(0, "Balance")?, 7_50);
/// assert_eq!(accounts.get_for::<i64>(1, "Balance")?, 85_00);
/// # Ok::<(), fixlift::Error>(())
/// ```
#[derive(Clone)]
pub struct State {
    function: Function,
    pub(super) inner: States,
}

impl State {
    /// The state of one key. Each value starts from what [`Function::with_argument`] gave it, else
    /// from the default of its Ada type, else from zero.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Raised`] if that zero lies outside the range.
    pub fn new(function: &Function) -> Result<Self> {
        let inner = States::new(&function.inner).map_err(|failure| {
            let states = function.inner.states().filter(|it| it.node == failure.node);
            let values =
                states.map(|it| (it.name.clone(), print(&it.subtype, &it.initial_value())));
            function.raised(Raised::new(&function.inner, failure, values.collect()))
        })?;
        Ok(Self { function: function.clone(), inner })
    }

    /// The number of keys.
    pub fn keys(&self) -> usize {
        self.inner.keys()
    }

    /// Drops the keys from `keys` on, or adds keys up to it, which start as [`State::new`] says.
    pub fn resize(&mut self, keys: usize) {
        self.inner.resize(keys);
    }

    /// The value of the state of this name, such as `"Totals.Net"`.
    pub fn get<T: Element>(&self, name: &str) -> Result<T> {
        self.get_for(0, name)
    }

    /// As [`State::get`], for one of many keys.
    pub fn get_for<T: Element>(&self, key: u32, name: &str) -> Result<T> {
        let (index, _) = self.find::<T>(key, name)?;
        Ok(T::from_low_bits(self.inner.bits(key as usize, index)))
    }

    /// Sets the state of this name. A value outside its range fails the range check.
    pub fn set<T: Element>(&mut self, name: &str, value: T) -> Result<()> {
        self.set_for(0, name, value)
    }

    /// As [`State::set`], for one of many keys.
    pub fn set_for<T: Element>(&mut self, key: u32, name: &str, value: T) -> Result<()> {
        let (index, state) = self.find::<T>(key, name)?;
        let (state, mut values) = (state.clone(), self.inner.get(key as usize));
        values[index] = value_at(&T::column(&[value]), 0);
        self.inner.set(key as usize, &values).map_err(|failure| {
            let value = (state.name().to_owned(), print(&state.ty().0, &values[index]));
            self.function.raised(Raised::new(&self.function.inner, failure, vec![value]))
        })
    }

    /// A state that `T` holds, and its place among the states.
    fn find<T: Element>(&self, key: u32, name: &str) -> Result<(usize, &Parameter)> {
        if key as usize >= self.keys() {
            let message = format!("there is no state for the key {key}");
            return Err(Error::new(ErrorKind::Arguments, message));
        }
        let names = self.function.states().map(Parameter::name);
        let index = self.function.position_among(names, "state", name)?;
        let state = self.function.states().nth(index).expect("it was just found");
        state.ty().check_element::<T>()?;
        Ok((index, state))
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut state = f.debug_struct("State");
        state.field("function", &self.function.name()).field("keys", &self.keys()).finish()
    }
}
