//! The predefined operators on static operands, computed exactly (RM 4.9).

use fixlift_ir::{BigInt, Kind, Rational, Relation, Span};
use num_integer::Integer;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

use super::operations::relation;
use super::{Operand, Operator};
use crate::Diagnostic;
use crate::resolve::{Resolved, Resolver};
use crate::syntax::{BinaryOperator as Binary, UnaryOperator as Unary};
use crate::typed::TypeId;

/// The most bits in the numerator or the denominator of a static value.
const MOST_BITS: u64 = 65_536;
/// Reducing a fraction takes quadratic time. This bounds the sum of the squares of the lengths.
const MOST_WORK: u64 = 4 * MOST_BITS * MOST_BITS;
/// Values up to this length cost no more than any other node.
const FREE_BITS: u64 = 256;

pub(super) fn bits(value: &Rational) -> u64 {
    value.numer().bits().max(value.denom().bits())
}

impl Resolver {
    /// Counts an operation on a static value of this length against the limits.
    pub(super) fn spend_on_static(&mut self, bits: u64, span: &Span) -> Resolved<()> {
        if bits > MOST_BITS {
            return Err(Diagnostic::limit(
                span,
                format!("a static value has more than {MOST_BITS} bits"),
            ));
        }
        if bits > FREE_BITS {
            self.static_work += bits * bits;
        }
        if self.static_work > MOST_WORK
            && (bits > FREE_BITS || span.text().contains(['e', 'E']) || span.text().len() > 64)
        {
            return Err(Diagnostic::limit(
                span,
                format!("too many static values have more than {FREE_BITS} bits"),
            ));
        }
        Ok(())
    }

    /// The result, if every operand is static.
    pub(super) fn fold(
        &mut self,
        operator: Operator,
        operands: &[Operand],
        ty: TypeId,
        span: &Span,
    ) -> Resolved<Option<Operand>> {
        let Some(values) = operands.iter().map(Operand::value).collect::<Option<Vec<_>>>() else {
            return Ok(None);
        };
        let modulus = match self.representation(ty).kind() {
            Kind::Modular { modulus } => Some(modulus.clone()),
            Kind::Boolean => Some(2.into()),
            _ => None,
        };
        let is_integer = self.representation(ty).is_integer()
            && self.is_integer(operands[0].ty)
            && operands.iter().all(|it| !self.is_real(it.ty));
        let (left, right) = (values[0], values[values.len() - 1]);
        let result = match operator {
            Operator::Unary(Unary::Plus) => Ok(left.clone()),
            Operator::Unary(Unary::Minus) => Ok(-left),
            Operator::Unary(Unary::Abs) => Ok(left.abs()),
            Operator::Unary(Unary::Not) => Ok(-left - BigInt::one()),
            Operator::Binary(Binary::Power) => {
                self.power(left, right.numer(), is_integer, modulus.as_ref(), span)?
            }
            Operator::Binary(operator) => {
                let longest = bits(left).max(bits(right));
                self.spend_on_static(longest, span)?;
                binary(operator, left, right, is_integer)
            }
        };
        let value = match (result, modulus) {
            (Err(why), _) => {
                return self.static_failure(Diagnostic::illegal(span, why), ty, span).map(Some);
            }
            (Ok(value), Some(modulus)) if operands.iter().all(|it| !self.is_real(it.ty)) => {
                value.numer().mod_floor(&modulus).into()
            }
            (Ok(value), _) => value,
        };
        self.spend_on_static(bits(&value), span)?;
        Ok(Some(Operand::exact(value, ty, span)))
    }

    fn power(
        &mut self,
        base: &Rational,
        exponent: &BigInt,
        is_integer: bool,
        modulus: Option<&BigInt>,
        span: &Span,
    ) -> Resolved<Result<Rational, &'static str>> {
        if exponent.is_negative() && is_integer {
            return Ok(Err("an integer cannot have a negative exponent"));
        }
        if exponent.is_negative() && base.is_zero() {
            return Ok(Err(DIVISION_BY_ZERO));
        }
        let Some(exponent) = exponent.to_i32() else {
            return Ok(Err("an exponent must lie in the range of `Integer`"));
        };
        if let Some(modulus) = modulus {
            return Ok(Ok(base.numer().modpow(&exponent.into(), modulus).into()));
        }
        self.spend_on_static((bits(base) - 1) * u64::from(exponent.unsigned_abs()), span)?;
        Ok(Ok(Pow::pow(base, i64::from(exponent))))
    }
}

const DIVISION_BY_ZERO: &str = "this static expression divides by zero";

fn binary(
    operator: Binary,
    left: &Rational,
    right: &Rational,
    is_integer: bool,
) -> Result<Rational, &'static str> {
    if let Some(relation) = relation(operator) {
        return Ok(BigInt::from(u8::from(holds(relation, left, right))).into());
    }
    if matches!(operator, Binary::Divide | Binary::Mod | Binary::Rem) && right.is_zero() {
        return Err(DIVISION_BY_ZERO);
    }
    let (x, y) = (left.numer(), right.numer());
    Ok(match operator {
        Binary::And => (x & y).into(),
        Binary::Or => (x | y).into(),
        Binary::Xor => (x ^ y).into(),
        Binary::Mod => x.mod_floor(y).into(),
        Binary::Rem => (x % y).into(),
        Binary::Divide if is_integer => (x / y).into(),
        Binary::Divide => left / right,
        Binary::Multiply => left * right,
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        _ => unreachable!("the caller folds powers, and nothing folds catenations"),
    })
}

fn holds(relation: Relation, left: &Rational, right: &Rational) -> bool {
    // Comparing fractions directly would recurse through their continued fractions.
    let order = (left.numer() * right.denom()).cmp(&(right.numer() * left.denom()));
    match relation {
        Relation::Equal => order.is_eq(),
        Relation::NotEqual => order.is_ne(),
        Relation::Less => order.is_lt(),
        Relation::LessOrEqual => order.is_le(),
        Relation::Greater => order.is_gt(),
        Relation::GreaterOrEqual => order.is_ge(),
    }
}
