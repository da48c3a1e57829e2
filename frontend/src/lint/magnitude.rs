//! How large and how fine the value of each fixed-point or integer expression can be, and so
//! whether its operation can round or overflow. Every answer errs on the side of "it can".

use std::collections::HashMap;
use std::ptr;

use fixlift_ir::{Overflow, Rational, Subtype, Type, Value};
use num_integer::Integer;
use num_traits::{Signed, Zero};

use super::reach::{Reached, arms};
use crate::typed::{BinaryOp, Expr, ExprKind, Factor, UnaryOp};
use crate::with_stack;

/// A value is a multiple of `grain`, and no further from zero than `bound`.
#[derive(Clone, Debug)]
pub(super) struct Magnitude {
    pub grain: Rational,
    pub bound: Rational,
}

impl Magnitude {
    pub fn of(value: &Rational) -> Self {
        Self { grain: value.abs(), bound: value.abs() }
    }

    fn of_subtype(subtype: &Subtype) -> Self {
        let ty = subtype.ty();
        let [first, last] = [subtype.first(), subtype.last()].map(|it| distance(ty, it));
        Self { grain: ty.small().clone(), bound: first.max(last) }
    }

    pub fn times(&self, other: &Self) -> Self {
        Self { grain: &self.grain * &other.grain, bound: &self.bound * &other.bound }
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self { bound: &self.bound + &other.bound, ..self.or(other) }
    }

    pub fn or(&self, other: &Self) -> Self {
        let (a, b) = (&self.grain, &other.grain);
        Self {
            grain: Rational::new(a.numer().gcd(b.numer()), a.denom().lcm(b.denom())),
            bound: (&self.bound).max(&other.bound).clone(),
        }
    }

    /// Whether the value is always one number, or its negation.
    pub fn is_constant(&self) -> bool {
        self.grain == self.bound
    }
}

fn distance(ty: &Type, value: &Value) -> Rational {
    ty.real(value).expect("a count is finite").abs()
}

/// What is known of one expression.
#[derive(Clone)]
pub(super) struct Facts {
    pub magnitude: Magnitude,
    /// Whether its own operation can have a result between two values of its type.
    pub may_round: bool,
    /// Whether its own operation can have a result outside the base range.
    pub may_overflow: bool,
}

/// The result of an operation before it is fitted to its type.
enum Unfitted {
    /// One of the operands, or a stored value.
    Copied(Magnitude),
    Multiple(Magnitude),
    /// Any real number up to this bound.
    UpTo(Rational),
    Unknown,
}

pub(super) struct Magnitudes(HashMap<*const Expr, Facts>);

impl Magnitudes {
    pub fn new(reached: &Reached) -> Self {
        let mut magnitudes = Self(HashMap::new());
        for expr in &reached.expressions {
            if reached.program.scalar(expr.ty).is_some_and(Type::is_numeric) {
                magnitudes.analyse(reached, expr);
            }
        }
        magnitudes
    }

    /// The facts of `expr`, if its type is a fixed-point or an integer type.
    pub fn facts(&self, expr: &Expr) -> Option<&Facts> {
        self.0.get(&ptr::from_ref(expr))
    }

    pub fn of(&self, expr: &Expr) -> Option<&Magnitude> {
        self.facts(expr).map(|it| &it.magnitude)
    }

    pub fn of_factor(&self, factor: &Factor) -> Option<Magnitude> {
        match factor {
            Factor::Value(value) => self.of(value).cloned(),
            Factor::Exact(exact) => Some(Magnitude::of(exact)),
        }
    }

    fn analyse(&mut self, reached: &Reached, expr: &Expr) -> Option<Magnitude> {
        if let Some(known) = self.of(expr) {
            return Some(known.clone());
        }
        let ty = reached.program.scalar(expr.ty).filter(|it| it.is_fixed() || it.is_integer())?;
        let subtype = reached.program.nominal_subtype(expr);
        let widest = match subtype.and_then(|it| reached.program[it].scalar.as_ref()) {
            Some(subtype) => Magnitude::of_subtype(subtype),
            None => Magnitude::of_subtype(&Subtype::base(ty)),
        };
        // A variable that is defined in terms of itself finds this.
        let provisional = Facts { magnitude: widest.clone(), may_round: true, may_overflow: true };
        self.0.insert(expr, provisional);
        let result = with_stack(|| self.result(reached, expr, &widest));
        let facts =
            fit(result.unwrap_or(Unfitted::Unknown), ty, reached.program.modes.overflow, widest);
        let magnitude = facts.magnitude.clone();
        self.0.insert(expr, facts);
        Some(magnitude)
    }

    fn factor(&mut self, reached: &Reached, factor: &Factor) -> Option<Magnitude> {
        match factor {
            Factor::Value(value) => self.analyse(reached, value),
            Factor::Exact(exact) => Some(Magnitude::of(exact)),
        }
    }

    /// `None` where an operand is a float.
    fn result(&mut self, reached: &Reached, expr: &Expr, widest: &Magnitude) -> Option<Unfitted> {
        use Unfitted::{Copied, Multiple};
        let ty = reached.program.scalar(expr.ty)?;
        let mut of = |operand| self.analyse(reached, operand);
        Some(match &expr.kind {
            ExprKind::Literal { value, .. } => Copied(Magnitude::of(&ty.real(value)?)),
            ExprKind::Object(id) => {
                Copied(reached.definition(*id).and_then(of).unwrap_or_else(|| widest.clone()))
            }
            ExprKind::Constrain { value, .. }
            | ExprKind::Retype(value)
            | ExprKind::Block { value, .. } => Copied(of(value).unwrap_or_else(|| widest.clone())),
            ExprKind::If { then, otherwise, .. } => Copied(of(then)?.or(&of(otherwise)?)),
            ExprKind::Case(case) => {
                let arms: Option<Vec<_>> = arms(case).map(of).collect();
                Copied(arms?.into_iter().reduce(|all, it| all.or(&it))?)
            }
            ExprKind::Convert { value, .. } if reached.program.scalar(value.ty)?.is_numeric() => {
                Multiple(of(value)?)
            }
            ExprKind::Unary(UnaryOp::Negate | UnaryOp::Abs, value) => Multiple(of(value)?),
            ExprKind::Unary(UnaryOp::Succ | UnaryOp::Pred, value) => {
                Multiple(of(value)?.plus(&Magnitude::of(ty.small())))
            }
            ExprKind::Binary(operator, left, right) => {
                let (left, right) = (of(left)?, of(right)?);
                match operator {
                    BinaryOp::Add | BinaryOp::Subtract => Multiple(left.plus(&right)),
                    BinaryOp::Multiply => Multiple(left.times(&right)),
                    BinaryOp::Divide => quotient(&left, &right),
                    BinaryOp::Min | BinaryOp::Max => Copied(left.or(&right)),
                    BinaryOp::Mod | BinaryOp::Rem => {
                        Copied(Magnitude { bound: right.bound, ..widest.clone() })
                    }
                    BinaryOp::Power => Multiple(Magnitude {
                        bound: &widest.bound * &widest.bound,
                        ..widest.clone()
                    }),
                    _ => Copied(widest.clone()),
                }
            }
            ExprKind::Product { left, right, .. } => {
                Multiple(self.factor(reached, left)?.times(&self.factor(reached, right)?))
            }
            ExprKind::Quotient { left, right, .. } => {
                quotient(&self.factor(reached, left)?, &self.factor(reached, right)?)
            }
            _ => Copied(widest.clone()),
        })
    }
}

/// A divisor other than zero is at least its grain.
fn quotient(dividend: &Magnitude, divisor: &Magnitude) -> Unfitted {
    if divisor.grain.is_zero() {
        // It always raises.
        Unfitted::Copied(divisor.clone())
    } else if divisor.is_constant() {
        Unfitted::Multiple(dividend.times(&Magnitude::of(&divisor.grain.recip())))
    } else {
        Unfitted::UpTo(&dividend.bound / &divisor.grain)
    }
}

fn fit(result: Unfitted, ty: &Type, overflow: Overflow, widest: Magnitude) -> Facts {
    let small = ty.small();
    let (grain, bound) = match result {
        Unfitted::Copied(Magnitude { grain, bound }) => {
            let magnitude = Magnitude { grain, bound: bound.min(widest.bound) };
            return Facts { magnitude, may_round: false, may_overflow: false };
        }
        Unfitted::Unknown => {
            return Facts { magnitude: widest, may_round: true, may_overflow: true };
        }
        Unfitted::Multiple(Magnitude { grain, bound }) => {
            (if (&grain / small).is_integer() { Some(grain) } else { None }, bound)
        }
        Unfitted::UpTo(bound) => (None, bound),
    };
    let (may_round, bound) = (grain.is_none(), (bound / small).ceil() * small);
    // A modular result wraps below zero too.
    let may_overflow = bound > distance(ty, ty.last()) || ty.is_modular();
    let magnitude = if may_overflow && (overflow != Overflow::Trap || ty.is_modular()) {
        widest
    } else {
        Magnitude { grain: grain.unwrap_or(widest.grain), bound: bound.min(widest.bound) }
    };
    Facts { magnitude, may_round, may_overflow }
}
