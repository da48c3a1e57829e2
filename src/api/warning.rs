//! What is legal, but unlikely to be meant.

use std::collections::HashSet;
use std::fmt;

use fixlift_frontend::GivenModes;
use fixlift_ir::text::excerpt;
use fixlift_ir::{Op, Span, Value};

use crate::{Function, Location};

/// Legal Ada that is unlikely to do what its writer meant. It changes no result.
///
/// It displays as the command prints it, with its place and any advice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(Kind);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Kind {
    InSource(fixlift_frontend::Warning),
    ZeroLiteral { message: String, span: Span },
}

impl Warning {
    pub(super) fn list(warnings: &fixlift_frontend::Warnings) -> Vec<Self> {
        warnings.iter().map(|it| Self(Kind::InSource(it.clone()))).collect()
    }

    /// The stable name of its kind, such as `early_division`.
    pub fn name(&self) -> &str {
        match &self.0 {
            Kind::InSource(warning) => warning.name(),
            Kind::ZeroLiteral { .. } => "zero_literal",
        }
    }

    /// Its place in the Ada text.
    pub fn location(&self) -> Option<Location<'_>> {
        Some(Location::of(match &self.0 {
            Kind::InSource(warning) => warning.span(),
            Kind::ZeroLiteral { span, .. } => span,
        }))
    }

    /// Its text with ANSI colours, for a terminal.
    pub fn coloured(&self) -> String {
        match &self.0 {
            Kind::InSource(warning) => warning.coloured(),
            Kind::ZeroLiteral { .. } => self.to_string(),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::InSource(warning) => warning.fmt(f),
            Kind::ZeroLiteral { message, span } => write!(f, "{}: {message}", span.position()),
        }
    }
}

/// What to warn of besides lost digits. By default, nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct WarningOptions(pub(super) GivenModes);

impl WarningOptions {
    /// Whether to warn of a rounding mode that changes nothing. This is for one that a user chose.
    #[must_use]
    pub fn with_unused_rounding(self, rounding: bool) -> Self {
        Self(GivenModes { rounding, ..self.0 })
    }

    /// Whether to warn of an overflow mode that changes nothing.
    #[must_use]
    pub fn with_unused_overflow(self, overflow: bool) -> Self {
        Self(GivenModes { overflow, ..self.0 })
    }
}

impl Function {
    /// Each literal that became zero: `Count * 0.0008` is legal where the result's small is 0.001.
    ///
    /// Lost digits are found by [`Package::warnings`](crate::Package::warnings).
    pub fn warnings(&self) -> Vec<Warning> {
        let (mut warnings, mut told) = (Vec::new(), HashSet::new());
        for (_, node) in self.inner.nodes() {
            if let (Op::Constant { value, written: Some(_) }, Some(span)) = (&node.op, &node.span)
                && *value == Value::from_count(0)
                && told.insert(span.position().to_string())
            {
                let (text, ty) = (excerpt(span.text()), node.ty.name());
                let message = format!("`{text}` is below the small of {ty}, and became zero");
                warnings.push(Warning(Kind::ZeroLiteral { message, span: span.clone() }));
            }
        }
        warnings
    }
}
