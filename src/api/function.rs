//! Functions, before they are machine code.

use std::fmt;
use std::sync::Arc;

use fixlift_ir::text::{excerpt, print};
use fixlift_ir::{Check, Failure, Value, model};
use fixlift_runtime::{Raised, nearest_name, same_name};

use super::types::Type;
use crate::{Error, ErrorKind, Modes, NumberOptions, Result};

/// A well-typed function of scalars. Cheap to clone.
#[derive(Clone)]
pub struct Function {
    pub(super) inner: Arc<fixlift_ir::Function>,
    parameters: Arc<[Parameter]>,
    result_type: Type,
    modes: Modes,
    /// The name and the text of each parameter that has become a constant.
    pub(super) constants: Arc<[(String, String)]>,
}

/// A parameter of a [`Function`].
#[derive(Clone, Debug)]
pub struct Parameter {
    name: String,
    ty: Type,
}

impl Parameter {
    /// The name as declared.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The type, whose range each argument is checked against.
    pub fn ty(&self) -> &Type {
        &self.ty
    }
}

impl Function {
    pub(super) fn new(inner: fixlift_ir::Function, modes: Modes) -> Self {
        let parameters = inner.parameters().iter();
        Self {
            parameters: parameters
                .map(|it| Parameter { name: it.name.clone(), ty: Type(it.subtype.clone()) })
                .collect(),
            result_type: Type(inner.result_subtype().clone()),
            inner: Arc::new(inner),
            modes,
            constants: Arc::default(),
        }
    }

    /// The name as declared.
    pub fn name(&self) -> &str {
        self.inner.name()
    }

    /// The parameters in order.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The type of the result.
    pub fn result_type(&self) -> &Type {
        &self.result_type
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
        let names = Vec::from_iter(self.parameters.iter().map(Parameter::name));
        if let Some(index) = names.iter().position(|declared| same_name(declared, name)) {
            return Ok(index);
        }
        let advice = match nearest_name(name, names.iter().copied()) {
            Some(nearest) => format!("did you mean {nearest}?"),
            None if names.is_empty() => "it has none".to_owned(),
            None => format!("it has {}", names.join(", ")),
        };
        let message = format!("{} has no parameter `{}`; {advice}", self.name(), excerpt(name));
        Err(Error::new(ErrorKind::Arguments, message))
    }

    /// The function without one parameter, which becomes the constant that `value` spells.
    ///
    /// Its code is made for that value: a division by it, for one, becomes a multiplication.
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
            Ok(inner) => {
                let constants = self.constants.iter().cloned().chain([constant]).collect();
                Ok(Self { constants, ..Self::new(inner, self.modes) })
            }
            Err(failure) => Err(self.raised(Raised::new(&self.inner, failure, vec![constant]))),
        }
    }

    /// Computes one result from text to text, in the exact reference model.
    ///
    /// This needs no machine code and gives the same bits, at a thousandth of the speed or less.
    pub fn evaluate(&self, arguments: &[&str]) -> Result<String> {
        self.check_count(arguments.len())?;
        let values = arguments
            .iter()
            .enumerate()
            .map(|(index, text)| self.argument(index, text, NumberOptions::default()));
        let values = values.collect::<Result<Vec<_>>>()?;
        let values = values.into_iter().collect::<Result<Vec<_>, _>>();
        match values.and_then(|values| model::evaluate(&self.inner, &values)) {
            Ok(result) => Ok(print(&self.result_type.0, &result)),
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
            .field("result_type", &self.result_type)
            .finish()
    }
}
