//! Enumeration and numeric type definitions (RM 3.5).

use std::rc::Rc;

use fixlift_ir::{self as ir, BigInt, DeclarationError, Rational, Span, Value, model};
use num_traits::{One, Pow, Signed, ToPrimitive};

use super::class::Class;
use crate::Diagnostic;
use crate::resolve::state::{Callable, Entity, Target};
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Aspect, Ident, TypeDefinition};
use crate::typed::{Bound, Bounds, Constraint, Profile, TypeId, TypeKind};

const MOST_FLOAT_DIGITS: u32 = 15;

/// The diagnostic for a declaration that the IR refuses.
pub(in crate::resolve) fn refusal(error: DeclarationError, span: &Span) -> Diagnostic {
    let message = error.to_string();
    match error {
        DeclarationError::SmallTooLong | DeclarationError::Scale => {
            Diagnostic::limit(span, message)
        }
        DeclarationError::TooWide => Diagnostic::unsupported(span, "types of more than 128 bits")
            .help("narrow the range, or make the delta coarser"),
        _ => Diagnostic::illegal(span, message),
    }
}

/// The range constraint of a static scalar subtype.
pub(super) fn static_constraint(scalar: &ir::Subtype) -> Constraint {
    if !scalar.is_constrained() && scalar.ty().is_float() {
        return Constraint::None;
    }
    let [low, high] = [scalar.first(), scalar.last()].map(|bound| Bound::Static(bound.clone()));
    Constraint::Range(Bounds { low, high })
}

/// The `scale` for which `delta` is 10^-scale.
fn decimal_scale(delta: &Rational) -> Option<i32> {
    let exponent = |power: &BigInt| {
        let digits = power.to_string();
        let zeros = digits.strip_prefix('1').filter(|rest| rest.bytes().all(|digit| digit == b'0'));
        zeros.map(|zeros| zeros.len() as i32)
    };
    Some(exponent(delta.denom())? - exponent(delta.numer())?)
}

impl Resolver {
    /// Gives `ty` and its first and base subtypes the properties of `first`.
    pub fn define_scalar(&mut self, ty: TypeId, first: ir::Subtype) {
        let (first_id, base_id) = (self.types[ty].first, self.types[ty].base);
        self.program[ty].kind = TypeKind::Scalar(first.ty().clone());
        let base = ir::Subtype::base(first.ty());
        let delta = first.ty().as_declared().map(|it| it.delta.clone());
        self.program[base_id].scalar = Some(delta.map(|it| base.with_delta(it)).unwrap_or(base));
        self.program[first_id].constraint = static_constraint(&first);
        self.program[first_id].scalar = Some(first);
    }

    pub(super) fn define_scalar_type(
        &mut self,
        ty: TypeId,
        name: &Ident,
        definition: &TypeDefinition,
        aspects: &[Aspect],
    ) -> Resolved<()> {
        let text = name.span.text();
        let refused = |error| refusal(error, &name.span);
        let first = match definition {
            TypeDefinition::Enumeration(literals) => {
                let texts = literals.iter().map(|it| it.span.text().to_owned()).collect();
                self.define_scalar(ty, ir::Subtype::enumeration(text, texts).map_err(refused)?);
                let characters = (0..).zip(literals).filter_map(|(position, it)| {
                    Some((it.key.strip_prefix('\'')?.chars().next()?, position))
                });
                self.types[ty].characters = Rc::new(characters.collect());
                return self.declare_literals(literals, ty);
            }
            TypeDefinition::SignedInteger(bounds) => {
                let (low, high) =
                    (self.static_integer(&bounds.low)?, self.static_integer(&bounds.high)?);
                ir::Subtype::signed(text, low, high).map_err(refused)?
            }
            TypeDefinition::Modular { modulus } => {
                ir::Subtype::modular(text, self.static_integer(modulus)?).map_err(refused)?
            }
            TypeDefinition::Float { digits, bounds } => {
                self.float_type(text, digits, bounds.as_ref())?
            }
            TypeDefinition::OrdinaryFixed { delta, bounds } => {
                let delta = self.static_value(delta, Class::REAL)?;
                let [low, high] = self.real_bounds(bounds)?;
                let small = aspects.iter().find(|aspect| &*aspect.name.key == "small");
                let small = small.and_then(|aspect| aspect.value.as_ref());
                let small = small.map(|small| self.static_value(small, Class::REAL)).transpose()?;
                ir::Subtype::ordinary(text, delta, small, low, high).map_err(refused)?
            }
            TypeDefinition::Decimal { delta, digits, bounds } => {
                self.decimal_type(name, delta, digits, bounds.as_ref())?
            }
            _ => {
                return Err(Diagnostic::illegal(
                    &name.span,
                    "only a generic formal type can be defined so",
                ));
            }
        };
        self.define_scalar(ty, first);
        Ok(())
    }

    pub fn declare_literals(&mut self, literals: &[Ident], ty: TypeId) -> Resolved<()> {
        let profile =
            Rc::new(Profile { parameters: Vec::new(), result: Some(self.types[ty].base) });
        for (position, literal) in literals.iter().enumerate() {
            let callable = self.view_named(literal, Rc::clone(&profile), Target::Literal(position));
            let id = self.callables.add(callable);
            self.declare(literal, Entity::Callable(id))?;
            self.types[ty].primitives.push(id);
        }
        Ok(())
    }

    /// An explicitly declared view, in the innermost region.
    pub fn view_named(&self, name: &Ident, profile: Rc<Profile>, target: Target) -> Callable {
        let (key, span) = (name.key.clone(), name.span.clone());
        Callable {
            key,
            span,
            profile,
            target,
            region: self.scopes.here(),
            is_implicit: false,
            default_cost: 0,
        }
    }

    fn real_bounds(&mut self, bounds: &syntax::Bounds) -> Resolved<[Rational; 2]> {
        Ok([
            self.static_value(&bounds.low, Class::REAL)?,
            self.static_value(&bounds.high, Class::REAL)?,
        ])
    }

    /// A positive static integer, such as a number of digits; one too large for `u32` saturates.
    pub fn static_count(&mut self, count: &syntax::Expr) -> Resolved<u32> {
        let value = self.static_integer(count)?;
        require(value.is_positive(), &count.span, "this must be positive")?;
        Ok(value.to_u32().unwrap_or(u32::MAX))
    }

    fn float_type(
        &mut self,
        name: &str,
        digits: &syntax::Expr,
        bounds: Option<&syntax::Bounds>,
    ) -> Resolved<ir::Subtype> {
        let count = self.static_count(digits)?;
        let too_precise = |_| {
            let feature = format!("floating-point types of more than {MOST_FLOAT_DIGITS} digits");
            Diagnostic::unsupported(&digits.span, feature)
        };
        let narrow = ir::Subtype::float(name, count).map_err(too_precise)?;
        let Some(bounds) = bounds else { return Ok(narrow) };
        let exact = self.real_bounds(bounds)?;
        let wide =
            ir::Subtype::float(name, MOST_FLOAT_DIGITS).map_err(too_precise)?.with_digits(count);
        let constrained = [narrow, wide].into_iter().find_map(|format| {
            let [low, high] =
                exact.each_ref().map(|it| model::nearest_float(it, format.ty().layout()));
            let declared = format.constrain(name, Value::Float(low), Value::Float(high));
            declared.ok().filter(|_| low.is_finite() && high.is_finite())
        });
        let span = bounds.low.span.to(&bounds.high.span);
        constrained.ok_or_else(|| {
            Diagnostic::unsupported(&span, "a range wider than that of `Long_Float`")
        })
    }

    fn decimal_type(
        &mut self,
        name: &Ident,
        delta: &syntax::Expr,
        digits: &syntax::Expr,
        bounds: Option<&syntax::Bounds>,
    ) -> Resolved<ir::Subtype> {
        let small = self.static_value(delta, Class::REAL)?;
        let scale = decimal_scale(&small).ok_or_else(|| {
            Diagnostic::illegal(&delta.span, "the delta of a decimal type must be a power of ten")
                .help("for another step, write `delta D range L .. H with Small => D`")
        })?;
        let count = self.static_count(digits)?;
        let whole =
            ir::Subtype::decimal(name.span.text(), scale, count).map_err(|error| match error {
                DeclarationError::DecimalDigits => refusal(error, &digits.span),
                _ => refusal(error, &delta.span),
            })?;
        let Some(bounds) = bounds else { return Ok(whole) };
        let [low, high] =
            self.real_bounds(bounds)?.map(|it| Value::Count((it / &small).to_integer()));
        whole.constrain(name.span.text(), low, high).map_err(|_| {
            let span = bounds.low.span.to(&bounds.high.span);
            Diagnostic::illegal(&span, format!("this range needs more than {count} digits"))
        })
    }
}

/// The greatest count of small that a decimal subtype with `digits` digits holds.
pub(super) fn greatest_decimal(digits: u32) -> BigInt {
    Pow::pow(BigInt::from(10), digits) - BigInt::one()
}
