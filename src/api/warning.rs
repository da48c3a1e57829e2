//! What is legal, but unlikely to be meant.

use std::collections::HashSet;
use std::fmt;

use fixlift_ir::text::excerpt;
use fixlift_ir::{Op, Span, Value};

use crate::{Function, Location};

/// Legal Ada that is unlikely to do what its writer meant. It changes no result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    message: String,
    span: Span,
}

impl Warning {
    /// Its place in the Ada text.
    pub fn location(&self) -> Option<Location<'_>> {
        Some(Location::of(&self.span))
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.span.position(), self.message)
    }
}

impl Function {
    /// Each literal that became zero: `Count * 0.0008` is legal where the result's small is 0.001.
    pub fn warnings(&self) -> Vec<Warning> {
        let (mut warnings, mut told) = (Vec::new(), HashSet::new());
        for (_, node) in self.inner.nodes() {
            if let (Op::Constant { value, written: Some(_) }, Some(span)) = (&node.op, &node.span)
                && *value == Value::from_count(0)
                && told.insert(span.position().to_string())
            {
                let (text, ty) = (excerpt(span.text()), node.ty.name());
                let message = format!("`{text}` is below the small of {ty}, and became zero");
                warnings.push(Warning { message, span: span.clone() });
            }
        }
        warnings
    }
}
