//! Functions, before they are machine code.

use std::fmt;
use std::sync::Arc;

use fixlift_ir::text::{excerpt, print};
use fixlift_ir::{Check, Failure, Value, model};
use fixlift_runtime::{Raised, same_name};

use crate::{Error, ErrorKind, Result, Type};

/// A well-typed function of scalars. Cheap to clone.
#[derive(Clone)]
pub struct Function {
    pub(crate) inner: Arc<fixlift_ir::Function>,
    parameters: Arc<[Parameter]>,
    result_type: Type,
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
    pub(crate) fn new(inner: fixlift_ir::Function) -> Self {
        let parameters = inner.parameters().iter();
        Self {
            parameters: parameters
                .map(|it| Parameter { name: it.name.clone(), ty: Type(it.subtype.clone()) })
                .collect(),
            result_type: Type(inner.result_subtype().clone()),
            inner: Arc::new(inner),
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

    /// The function without one parameter, which becomes the constant that `value` spells.
    ///
    /// Its code is made for that value: a division by it, for one, becomes a multiplication.
    pub fn with_argument(&self, parameter: &str, value: &str) -> Result<Self> {
        let Some(index) = self.parameters.iter().position(|it| same_name(&it.name, parameter))
        else {
            let message = format!("{} has no parameter `{}`", self.name(), excerpt(parameter));
            return Err(Error::new(ErrorKind::Arguments, message));
        };
        let specialised = self.argument(index, value)?;
        let specialised = specialised.and_then(|value| self.inner.with_argument(index, value));
        specialised.map(Self::new).map_err(|failure| {
            let arguments = vec![(self.parameters[index].name.clone(), value.to_owned())];
            Error::raised(&Raised::new(&self.inner, failure, arguments))
        })
    }

    /// Computes one result from text to text, in the exact reference model.
    ///
    /// This needs no machine code and gives the same bits, at a thousandth of the speed or less.
    pub fn evaluate(&self, arguments: &[&str]) -> Result<String> {
        self.check_count(arguments.len())?;
        let values = arguments.iter().enumerate().map(|(index, text)| self.argument(index, text));
        let values = values.collect::<Result<Vec<_>>>()?;
        let values = values.into_iter().collect::<Result<Vec<_>, _>>();
        match values.and_then(|values| model::evaluate(&self.inner, &values)) {
            Ok(result) => Ok(print(&self.result_type.0, &result)),
            Err(failure) => Err(self.raised(failure, arguments.iter().map(|&it| it.to_owned()))),
        }
    }

    fn argument(&self, index: usize, text: &str) -> Result<Result<Value, Failure>> {
        let outside = Failure { check: Check::Range, node: self.inner.parameters()[index].node };
        Ok(self.parameters[index].ty.base_value(text)?.ok_or(outside))
    }

    pub(crate) fn check_count(&self, found: usize) -> Result<()> {
        let expected = self.parameters.len();
        if found == expected {
            return Ok(());
        }
        let message = format!("{} takes {expected} arguments, not {found}", self.name());
        Err(Error::new(ErrorKind::Arguments, message))
    }

    pub(crate) fn raised(&self, failure: Failure, texts: impl Iterator<Item = String>) -> Error {
        let arguments = self.parameters.iter().map(|it| it.name.clone()).zip(texts);
        Error::raised(&Raised::new(&self.inner, failure, arguments.collect()))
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
