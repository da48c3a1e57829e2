//! The error bound, in words and short numbers.

use fixlift_ir::text::print_exact;
use fixlift_ir::{BigInt, Function, NodeId, Output, Rational, Type};
use fixlift_lowering::Plan;
use num_traits::{Pow, Zero};
use serde::Serialize;

use super::source_text;
use crate::error_bound::{ErrorBound, Obstacle, error_bounds};

const SIGNIFICANT_DIGITS: i32 = 4;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Accuracy {
    pub guaranteed: Option<Distance>,
    pub why_none: Option<String>,
    pub conditional: Option<Distance>,
    pub unless: Vec<String>,
    /// Whether results are numbers, so that a distance means more than that they may differ.
    #[serde(skip)]
    pub is_numeric: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Distance {
    pub smalls: Option<String>,
    pub units: String,
    pub exact: String,
}

/// The error bound of each output, with the help of the plan's range analysis.
pub fn error_bounds_of(plan: &Plan) -> Vec<ErrorBound> {
    let known = |user: NodeId, node: NodeId| {
        let step = plan.step(user);
        let place = plan.function()[user].op.operands().position(|operand| operand == node);
        place.map_or(&step.range, |place| &step.operands[place]).clone()
    };
    error_bounds(plan.function(), &known)
}

impl Accuracy {
    /// For each output.
    pub(super) fn of_outputs(plan: &Plan) -> Vec<Self> {
        let bounds = plan.function().outputs().iter().zip(error_bounds_of(plan));
        bounds.map(|(output, bound)| Self::new(plan.function(), output, bound)).collect()
    }

    /// For a whole subprogram, which has a bound only if it has one result and no state.
    pub(super) fn of_whole(results: &[Self], states: &[Self]) -> Self {
        if let ([only], []) = (results, states) {
            return only.clone();
        }
        let why_none = Some("each result and each state has a bound of its own".to_owned());
        Self { guaranteed: None, why_none, conditional: None, unless: Vec::new(), is_numeric: true }
    }

    fn new(function: &Function, output: &Output, bound: ErrorBound) -> Self {
        let (ty, ErrorBound { guaranteed, conditional }) = (output.subtype.ty(), bound);
        let unless = conditional.iter().flat_map(|conditional| &conditional.unless);
        Self {
            why_none: guaranteed.as_ref().err().map(|obstacle| explained(function, obstacle)),
            guaranteed: guaranteed.ok().map(|bound| Distance::new(ty, &bound)),
            unless: unless.map(|obstacle| explained(function, obstacle)).collect(),
            conditional: conditional.map(|it| Distance::new(ty, &it.bound)),
            is_numeric: ty.is_numeric(),
        }
    }
}

fn explained(function: &Function, Obstacle { node, cause }: &Obstacle) -> String {
    format!("at {node}, `{}`, {cause}", source_text(function, *node))
}

impl Distance {
    fn new(ty: &Type, bound: &Rational) -> Self {
        Self {
            smalls: ty.is_fixed().then(|| rounded_up(&(bound / ty.small()))),
            units: rounded_up(bound),
            exact: bound.to_string(),
        }
    }
}

/// A short number that is not less than `bound`.
fn rounded_up(bound: &Rational) -> String {
    if bound.is_zero() {
        return "0".to_owned();
    }
    let ten_to = |exponent: i32| Pow::pow(Rational::from(BigInt::from(10)), exponent);
    let estimate = bound.numer().to_string().len() as i32 - bound.denom().to_string().len() as i32;
    let exponent = estimate - i32::from(*bound < ten_to(estimate));
    let last_digit = ten_to(exponent + 1 - SIGNIFICANT_DIGITS);
    let rounded = (bound / &last_digit).ceil() * last_digit;
    match exponent {
        -6..=9 => print_exact(&rounded),
        _ => format!("{}e{exponent}", print_exact(&(rounded / ten_to(exponent)))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_printed_bound_is_never_less_than_the_bound() {
        let printed =
            |above: u64, below: u64| rounded_up(&Rational::new(above.into(), below.into()));
        assert_eq!(printed(1, 3), "0.3334");
        assert_eq!(printed(1, 2), "0.5");
        assert_eq!(printed(100_001, 1), "100100");
        assert_eq!(printed(99_999, 100_000), "1");
        assert_eq!(printed(1, 3_000_000_000), "3.334e-10");
    }
}
