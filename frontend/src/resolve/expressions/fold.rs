//! The predefined operators on static operands, computed exactly (RM 4.9).

use fixlift_ir::{BigInt, Kind, Rational, Span, relation_holds};
use num_integer::Integer;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

use super::operations::relation;
use crate::Diagnostic;
use crate::resolve::state::{Operand, bits, order};
use crate::resolve::{Resolved, Resolver};
use crate::syntax::{BinaryOperator as Binary, Operator, UnaryOperator as Unary};
use crate::typed::TypeId;

impl Resolver {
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
        // At run time such a quotient may be infinite, and a power is rounded at each step.
        let is_float = self.is_float(ty) && !self.is_universal(ty);
        if self.context.is_nonstatic
            && is_float
            && matches!(operator, Operator::Binary(Binary::Divide | Binary::Power))
        {
            return Ok(None);
        }
        let is_integer = !operands.iter().any(|it| self.is_real(it.ty));
        let modulus = match self.representation(ty).kind() {
            Kind::Modular { modulus } if is_integer => Some(modulus.clone()),
            Kind::Boolean => Some(2.into()),
            _ => None,
        };
        let (left, right) = (values[0], values[values.len() - 1]);
        let result = match operator {
            Operator::Unary(Unary::Plus) => Ok(left.clone()),
            Operator::Unary(Unary::Minus) => Ok(-left),
            Operator::Unary(Unary::Abs) => Ok(left.abs()),
            Operator::Unary(Unary::Not) => Ok(-left - BigInt::one()),
            Operator::Binary(Binary::Power) => {
                self.power(left, right.numer(), is_integer, modulus.as_ref(), span)?
            }
            Operator::Binary(operator) => binary(operator, left, right, is_integer),
        };
        let value = match (result, modulus) {
            (Err(why), _) => {
                return self.static_failure(Diagnostic::illegal(span, why), ty, span).map(Some);
            }
            (Ok(value), Some(modulus)) => value.numer().mod_floor(&modulus).into(),
            (Ok(value), _) => value,
        };
        let written = unrounded(operator, operands).filter(|it| self.is_real(ty) && **it != value);
        self.budget.spend_on_static(written.as_deref().map_or(0, bits), span)?;
        let result = Operand { written, ..Operand::exact(value, ty, span) };
        if self.context.is_nonstatic && self.overflows(&result) {
            return Ok(None);
        }
        // A product of fixed-point values has no signed zero, whatever type it is converted to.
        let has_fixed_operand = operands.iter().any(|it| self.is_fixed(it.ty));
        Ok(Some(
            self.with_zero_sign(result, !has_fixed_operand && gives_minus_zero(operator, operands)),
        ))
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
        self.budget.spend_on_static((bits(base) - 1) * u64::from(exponent.unsigned_abs()), span)?;
        Ok(Ok(Pow::pow(base, i64::from(exponent))))
    }
}

/// Whether IEEE arithmetic gives a result of zero the minus sign.
fn gives_minus_zero(operator: Operator, operands: &[Operand]) -> bool {
    let (left, right) = (&operands[0], &operands[operands.len() - 1]);
    match operator {
        Operator::Unary(Unary::Plus) => left.has_minus_sign(),
        Operator::Unary(Unary::Minus) => !left.has_minus_sign(),
        Operator::Binary(Binary::Add) => left.has_minus_sign() && right.has_minus_sign(),
        Operator::Binary(Binary::Subtract) => left.has_minus_sign() && !right.has_minus_sign(),
        Operator::Binary(Binary::Multiply | Binary::Divide) => {
            left.has_minus_sign() != right.has_minus_sign()
        }
        Operator::Binary(Binary::Power) => {
            left.has_minus_sign() && right.value().is_some_and(|it| it.numer().is_odd())
        }
        _ => false,
    }
}

/// The result that a real operator would have, had no operand been rounded.
fn unrounded(operator: Operator, operands: &[Operand]) -> Option<Box<Rational>> {
    if operands.iter().all(|it| it.written.is_none()) {
        return None;
    }
    let (left, right) = (operands.first()?.unrounded()?, operands.last()?.unrounded()?);
    Some(Box::new(match operator {
        Operator::Unary(Unary::Plus) => left.clone(),
        Operator::Unary(Unary::Minus) => -left,
        Operator::Unary(Unary::Abs) => left.abs(),
        Operator::Binary(
            it @ (Binary::Add | Binary::Subtract | Binary::Multiply | Binary::Divide),
        ) => binary(it, left, right, false).ok()?,
        _ => return None,
    }))
}

const DIVISION_BY_ZERO: &str = "this static expression divides by zero";

fn binary(
    operator: Binary,
    left: &Rational,
    right: &Rational,
    is_integer: bool,
) -> Result<Rational, &'static str> {
    if let Some(relation) = relation(operator) {
        let holds = relation_holds(relation, Some(order(left, right)));
        return Ok(BigInt::from(u8::from(holds)).into());
    }
    if matches!(operator, Binary::Divide | Binary::Mod | Binary::Rem) && right.is_zero() {
        return Err(DIVISION_BY_ZERO);
    }
    let (x, y) = (left.numer(), right.numer());
    let are_whole = left.is_integer() && right.is_integer();
    Ok(match operator {
        Binary::And => (x & y).into(),
        Binary::Or => (x | y).into(),
        Binary::Xor => (x ^ y).into(),
        Binary::Mod => x.mod_floor(y).into(),
        Binary::Rem => (x % y).into(),
        Binary::Divide if is_integer => (x / y).into(),
        // Whole numbers need no reducing, which is most of the time of the others.
        Binary::Multiply if are_whole => (x * y).into(),
        Binary::Add if are_whole => (x + y).into(),
        Binary::Subtract if are_whole => (x - y).into(),
        Binary::Divide => left / right,
        Binary::Multiply => left * right,
        Binary::Add => left + right,
        Binary::Subtract => left - right,
        _ => unreachable!("the caller folds powers, and nothing folds catenations"),
    })
}
