//! Functions, before they are machine code.

use std::fmt;
use std::sync::Arc;

use fixlift_ir::text::{excerpt, print};
use fixlift_ir::{Check, Failure, Mode, Subtype, Value, model};
use fixlift_runtime::{Raised, nearest_name, same_name};

use super::types::Type;
use crate::{Error, ErrorKind, Modes, NumberOptions, Result};

/// A well-typed function or procedure. Cheap to clone.
///
/// A record or an array counts as the scalars in it, in order and named as in Ada: `Point.X`,
/// `Taps(0)`. Each scalar is an [input](Self::inputs), a [state](Self::states) or a
/// [result](Self::results).
///
/// ```
/// use fixlift::{Modes, Package};
///
/// let text = "
///     package Shop is
///        type Money is delta 0.01 digits 12;
///        procedure Sell (Takings : in out Money; Net : Money; Vat : out Money);
///     end Shop;
///     package body Shop is
///        procedure Sell (Takings : in out Money; Net : Money; Vat : out Money) is
///        begin
///           Vat := Money'Round (Net * 0.19);
///           Takings := Takings + Net + Vat;
///        end Sell;
///     end Shop;";
/// let sell = Package::parse("shop.ada", text, Modes::default())?.function("Sell")?;
/// assert_eq!(Vec::from_iter(sell.inputs().map(|it| it.name())), ["Net"]);
/// assert_eq!(sell.results()[0].name(), "Vat");
/// assert_eq!(sell.evaluate_all(&["1", "100"])?, ["19.00", "120.00"]);
/// # Ok::<(), fixlift::Error>(())
/// ```
#[derive(Clone)]
pub struct Function {
    pub(super) inner: Arc<fixlift_ir::Function>,
    parameters: Arc<[Parameter]>,
    results: Arc<[Parameter]>,
    result_type: Type,
    modes: Modes,
    /// The name and the text of each parameter that has become a constant.
    pub(super) constants: Arc<[(String, String)]>,
}

/// Which way a value passes, and how often in a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ParameterMode {
    /// Each row has its own argument.
    In,
    /// One argument serves all the rows of a run.
    Uniform,
    /// State: each row gets what the one before it left. A row that raises leaves it as it was.
    InOut,
    /// Each row has its own result: an `out` parameter, or what a function returns.
    Out,
}

impl ParameterMode {
    fn of(mode: Mode) -> Self {
        match mode {
            Mode::In => Self::In,
            Mode::Uniform => Self::Uniform,
            Mode::InOut => Self::InOut,
            Mode::Out | Mode::Return => Self::Out,
        }
    }

    pub(super) fn inner(self) -> Mode {
        match self {
            Self::In => Mode::In,
            Self::Uniform => Mode::Uniform,
            Self::InOut => Mode::InOut,
            Self::Out => Mode::Out,
        }
    }
}

/// A scalar that a [`Function`] is given, or that it delivers.
#[derive(Clone, Debug)]
pub struct Parameter {
    name: String,
    ty: Type,
    mode: ParameterMode,
}

impl Parameter {
    fn new(name: &str, subtype: &Subtype, mode: Mode) -> Self {
        Self { name: name.to_owned(), ty: Type(subtype.clone()), mode: ParameterMode::of(mode) }
    }

    /// Which way its value passes.
    pub fn mode(&self) -> ParameterMode {
        self.mode
    }

    /// The name as declared.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The type, whose range each value is checked against.
    pub fn ty(&self) -> &Type {
        &self.ty
    }
}

impl Function {
    pub(super) fn new(inner: fixlift_ir::Function, modes: Modes) -> Self {
        let (parameters, results) = (inner.parameters().iter(), inner.results().iter());
        Self {
            parameters: parameters
                .map(|it| Parameter::new(&it.name, &it.subtype, it.mode))
                .collect(),
            results: results.map(|it| Parameter::new(&it.name, &it.subtype, Mode::Out)).collect(),
            result_type: Type(inner.outputs()[0].subtype.clone()),
            inner: Arc::new(inner),
            modes,
            constants: Arc::default(),
        }
    }

    /// A changed form of this function, which remembers its constants.
    fn changed(&self, inner: fixlift_ir::Function) -> Self {
        Self { constants: self.constants.clone(), ..Self::new(inner, self.modes) }
    }

    /// The name as declared.
    pub fn name(&self) -> &str {
        self.inner.name()
    }

    /// All that it is given, in order: the inputs and the states.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The parameters that a run needs arguments for: all but the states.
    pub fn inputs(&self) -> impl Iterator<Item = &Parameter> + Clone {
        self.parameters.iter().filter(|it| it.mode != ParameterMode::InOut)
    }

    /// The `in out` parameters, which a [`State`](crate::State) carries from row to row.
    pub fn states(&self) -> impl Iterator<Item = &Parameter> + Clone {
        self.parameters.iter().filter(|it| it.mode == ParameterMode::InOut)
    }

    /// The `out` parameters, and then what a function returns, which has the function's name. A
    /// procedure may have only states, and so no result.
    pub fn results(&self) -> &[Parameter] {
        &self.results
    }

    /// The type of the first [result](Self::results), or of the first state if there is no result.
    pub fn result_type(&self) -> &Type {
        &self.result_type
    }

    /// Whether this is a function from scalars, of the mode [`ParameterMode::In`], to one scalar.
    pub fn is_scalar_function(&self) -> bool {
        self.inner.is_scalar_function()
    }

    /// The modes that its package was read with, or that its builder started with.
    pub fn modes(&self) -> Modes {
        self.modes
    }

    /// The parameter of this name, ignoring letter case and space against underscore.
    pub fn parameter(&self, name: &str) -> Result<&Parameter> {
        Ok(&self.parameters[self.position(name)?])
    }

    pub(super) fn position(&self, name: &str) -> Result<usize> {
        self.position_among(self.parameters.iter().map(Parameter::name), "parameter", name)
    }

    /// The place of `name` among `names`, each of which is a `kind` of this function.
    pub(super) fn position_among<'a>(
        &self,
        names: impl Iterator<Item = &'a str> + Clone,
        kind: &str,
        name: &str,
    ) -> Result<usize> {
        if let Some(index) = names.clone().position(|declared| same_name(declared, name)) {
            return Ok(index);
        }
        let names = Vec::from_iter(names);
        let advice = match nearest_name(name, names.iter().copied()) {
            Some(nearest) => format!("did you mean {nearest}?"),
            None if names.is_empty() => "it has none".to_owned(),
            None => format!("it has {}", names.join(", ")),
        };
        let message = format!("{} has no {kind} `{}`; {advice}", self.name(), excerpt(name));
        Err(Error::new(ErrorKind::Arguments, message))
    }

    /// The function without one parameter, which becomes the constant that `value` spells.
    ///
    /// Its code is made for that value: a division by it, for one, becomes a multiplication. For a
    /// value that changes between runs, see [`Function::with_uniform`].
    ///
    /// A state stays a state, and starts from the value.
    pub fn with_argument(&self, parameter: &str, value: &str) -> Result<Self> {
        self.with_argument_using(parameter, value, NumberOptions::default())
    }

    /// As [`Function::with_argument`], with `value` read as `options` say.
    pub fn with_argument_using(
        &self,
        parameter: &str,
        value: &str,
        options: NumberOptions,
    ) -> Result<Self> {
        let index = self.position(parameter)?;
        let constant = (self.parameters[index].name.clone(), value.to_owned());
        let argument = self.argument(index, value, options)?;
        match argument.and_then(|value| self.inner.with_argument(index, value)) {
            Ok(inner) if self.parameters[index].mode == ParameterMode::InOut => {
                Ok(self.changed(inner))
            }
            Ok(inner) => {
                let constants = self.constants.iter().cloned().chain([constant]).collect();
                Ok(Self { constants, ..Self::new(inner, self.modes) })
            }
            Err(failure) => Err(self.raised(Raised::new(&self.inner, failure, vec![constant]))),
        }
    }

    /// The function with an `in` parameter that takes one argument for all the rows of a run. Each
    /// run can have another, with the same code. A record or an array is named as a whole.
    pub fn with_uniform(&self, parameter: &str) -> Result<Self> {
        let formals = self.inner.formals();
        let part = self.inner.parameters().iter().find(|it| same_name(&it.name, parameter));
        if let Some(part) = part.filter(|it| !formals[it.formal].shape.is_scalar()) {
            let whole = &formals[part.formal].name;
            let message = format!("{} is a part of {whole}; name all of it", part.name);
            return Err(Error::new(ErrorKind::Arguments, message));
        }
        let declared = formals.iter().take_while(|it| it.mode != Mode::Return);
        let index = self.position_among(declared.map(|it| &*it.name), "parameter", parameter)?;
        let inner = self.inner.with_uniform(index).ok_or_else(|| {
            let (name, function) = (&formals[index].name, self.name());
            Error::new(ErrorKind::Arguments, format!("{name} is no `in` parameter of {function}"))
        })?;
        Ok(self.changed(inner))
    }

    /// The function with a further result for each state: its value after the row. That turns a
    /// total into a running total.
    #[must_use]
    pub fn with_state_in_results(&self) -> Self {
        self.changed(self.inner.showing_state())
    }

    /// The function with an input and a result for each state, so that no row depends on another.
    #[must_use]
    pub fn without_state(&self) -> Self {
        self.changed(self.inner.without_state())
    }

    /// Computes one result from text to text, in the exact reference model.
    ///
    /// This needs no machine code and gives the same bits, at a thousandth of the speed or less. It
    /// refuses a function with several results or a state; see [`Function::evaluate_all`].
    pub fn evaluate(&self, arguments: &[&str]) -> Result<String> {
        self.require_one_result("Function::evaluate_all")?;
        Ok(self.evaluate_all(arguments)?.swap_remove(0))
    }

    /// As [`Function::evaluate`], for any function. There is an argument for each of the
    /// [parameters](Self::parameters). It gives the results, and then the states after the call.
    pub fn evaluate_all(&self, arguments: &[&str]) -> Result<Vec<String>> {
        self.check_count(arguments.len())?;
        let values = arguments
            .iter()
            .enumerate()
            .map(|(index, text)| self.argument(index, text, NumberOptions::default()));
        let values = values.collect::<Result<Vec<_>>>()?;
        let values = values.into_iter().collect::<Result<Vec<_>, _>>();
        match values.and_then(|values| model::call(&self.inner, &values)) {
            Ok(values) => {
                let outputs = self.inner.outputs().iter().zip(&values);
                Ok(outputs.map(|(output, value)| print(&output.subtype, value)).collect())
            }
            Err(failure) => Err(self.failed(failure, arguments.iter().map(|&it| it.to_owned()))),
        }
    }

    fn argument(
        &self,
        index: usize,
        text: &str,
        options: NumberOptions,
    ) -> Result<Result<Value, Failure>> {
        let outside = Failure { check: Check::Range, node: self.inner.parameters()[index].node };
        Ok(self.parameters[index].ty.base_value(text, options)?.ok_or(outside))
    }

    pub(super) fn check_count(&self, found: usize) -> Result<()> {
        let expected = self.parameters.len();
        if found == expected {
            return Ok(());
        }
        let message = format!("{} takes {expected} arguments, not {found}", self.name());
        Err(Error::new(ErrorKind::Arguments, message))
    }

    /// Fails unless there is one result and no state. The caller can use `instead`.
    pub(super) fn require_one_result(&self, instead: &str) -> Result<()> {
        let excess = match self.results.len() {
            _ if self.states().next().is_some() => "a state".to_owned(),
            1 => return Ok(()),
            results => format!("{results} results"),
        };
        let message = format!("{} has {excess}; use `{instead}`", self.name());
        Err(Error::new(ErrorKind::Arguments, message))
    }

    /// The error of a call, given the text of each argument.
    pub(super) fn failed(&self, failure: Failure, texts: impl Iterator<Item = String>) -> Error {
        let arguments = self.parameters.iter().map(|it| it.name.clone()).zip(texts);
        self.raised(Raised::new(&self.inner, failure, arguments.collect()))
    }

    pub(super) fn raised(&self, mut raised: Raised) -> Error {
        raised.arguments.extend_from_slice(&self.constants);
        Error::raised(&raised, &raised)
    }
}

impl fmt::Debug for Function {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Function")
            .field("name", &self.name())
            .field("parameters", &self.parameters)
            .field("results", &self.results)
            .finish()
    }
}
