//! The attributes of floating-point types (RM A.5.3).

use fixlift_ir::{self as ir, BigInt, Layout, Rational, Relation, Rounding, Span, Value};
use num_traits::Pow;

use crate::resolve::Resolver;
use crate::resolve::expressions::node;
use crate::resolve::state::Operand;
use crate::typed::{BinaryOp, Expr, ExprKind, TypeId, UnaryOp};

/// The mantissa's bits, and the least and the greatest exponent.
fn format(ty: &ir::Type) -> (u32, i32, i32) {
    match ty.layout() {
        Layout::F32 => (f32::MANTISSA_DIGITS, f32::MIN_EXP, f32::MAX_EXP),
        _ => (f64::MANTISSA_DIGITS, f64::MIN_EXP, f64::MAX_EXP),
    }
}

/// The machine number just above or below `exact`, to which `nearest` is the nearest.
pub(super) fn adjacent(
    exact: &Rational,
    nearest: &Value,
    ty: &ir::Type,
    upward: bool,
) -> Option<Rational> {
    let (Value::Float(float), Some(real)) = (nearest, ty.real(nearest)) else { return None };
    if real != *exact && (real > *exact) == upward {
        return Some(real);
    }
    Rational::from_float(match (ty.layout(), upward) {
        (Layout::F32, true) => (*float as f32).next_up().into(),
        (Layout::F32, false) => (*float as f32).next_down().into(),
        (_, true) => float.next_up(),
        (_, false) => float.next_down(),
    })
}

impl Resolver {
    pub(super) fn float_attribute(&self, ty: TypeId, key: &str, span: &Span) -> Option<Operand> {
        let scalar = self.representation(ty);
        let (mantissa, least, greatest) = format(scalar);
        let whole = |value: i32| Operand::whole(value, self.standard.universal_integer, span);
        let real = |value: Rational| Operand::exact(value, self.standard.universal_real, span);
        let power = |exponent: i32| real(Pow::pow(Rational::from(BigInt::from(2)), exponent));
        Some(match key {
            "machine_mantissa" | "model_mantissa" => whole(mantissa as i32),
            "machine_emin" | "model_emin" => whole(least),
            "machine_emax" => whole(greatest),
            "model_epsilon" => power(1 - mantissa as i32),
            "model_small" => power(least - 1),
            "safe_first" => real(scalar.real(scalar.first())?),
            "safe_last" => real(scalar.real(scalar.last())?),
            "denorm" | "signed_zeros" => self.truth(true, span),
            _ => return None,
        })
    }

    /// `value` rounded to a whole number, in its own type.
    pub(super) fn integral(&mut self, value: Expr, rounding: Rounding) -> Expr {
        let (ty, span) = (value.ty, value.span.clone());
        let number =
            |it: f64| node(ExprKind::Literal { value: Value::Float(it), written: None }, ty, &span);
        let unary = |operator, it: &Expr| it.clone().wrapped(|it| ExprKind::Unary(operator, it));
        let value = self.evaluated_once(value);
        let magnitude = unary(UnaryOp::Abs, &value);
        // From this power of two on there are no fractions, so adding it rounds to even.
        let limit = number((1u64 << (format(self.representation(ty)).0 - 1)) as f64);
        let has_fraction = self.comparison(Relation::Less, magnitude.clone(), limit.clone(), &span);
        let small = self.evaluated_once(has_fraction.clone().select(magnitude, number(0.0)));
        let even = self.evaluated_once(
            small.clone().binary(BinaryOp::Add, limit.clone()).binary(BinaryOp::Subtract, limit),
        );
        let compare = |relation, left: &Expr, right: &Expr| {
            self.comparison(relation, left.clone(), right.clone(), &span)
        };
        let step = |condition: Expr, by: f64| {
            condition.select(even.clone().binary(BinaryOp::Add, number(by)), even.clone())
        };
        let down = || step(compare(Relation::Greater, &even, &small), -1.0);
        let up = || step(compare(Relation::Less, &even, &small), 1.0);
        let away = || {
            step(
                compare(
                    Relation::Equal,
                    &small.clone().binary(BinaryOp::Subtract, even.clone()),
                    &number(0.5),
                ),
                1.0,
            )
        };
        let (if_positive, if_negative) = match rounding {
            Rounding::Floor => (down(), up()),
            Rounding::Ceiling => (up(), down()),
            Rounding::Truncate => (down(), down()),
            Rounding::Nearest => (away(), away()),
            Rounding::Even => (even.clone(), even.clone()),
            Rounding::HalfDown | Rounding::Up => unreachable!("no attribute rounds so"),
        };
        let unless_positive = compare(Relation::Less, &value, &number(0.0))
            .select(unary(UnaryOp::Negate, &if_negative), value.clone());
        let signed =
            compare(Relation::Greater, &value, &number(0.0)).select(if_positive, unless_positive);
        has_fraction.select(signed, value)
    }
}
