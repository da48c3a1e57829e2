//! The attributes of scalar subtypes that are functions (RM 3.5, 3.5.5, 3.5.10).

use fixlift_ir::{BigInt, Overflow, Rational, Rounding, Span, Value, model};
use num_integer::Integer;

use crate::resolve::expressions::{Want, node};
use crate::resolve::state::{Attribute, Form, Operand, order};
use crate::resolve::types::Class;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{Association, Ident};
use crate::typed::{
    BinaryOp, Expr, ExprKind, Mode, Parameter, Profile, SubtypeId, TypeId, UnaryOp,
};
use crate::{Diagnostic, quote};

impl Resolver {
    pub fn attribute_profile(
        &self,
        subtype: SubtypeId,
        attribute: Attribute,
        name: &Ident,
    ) -> Resolved<Profile> {
        use Attribute::*;
        let (ty, standard) = (self.type_of(subtype), &self.standard);
        if attribute != Image {
            self.scalar_prefix(subtype, name)?;
        } else {
            // The actual of a formal private type may be scalar.
            let scalar = if self.scopes.is_in_template() {
                self.program.scalar(ty)
            } else {
                self.scalar(ty)
            };
            if scalar.is_none() {
                let feature = "`'Image` of a type that is not scalar";
                return Err(Diagnostic::unsupported(&name.span, feature));
            }
        }
        let (applies, class, parameters, result) = match attribute {
            Succ | Pred => (true, "", vec![ty], ty),
            Min | Max => (true, "", vec![ty, ty], ty),
            Image => (true, "", vec![ty], standard.string),
            Value => (true, "", vec![standard.string], ty),
            Pos => (self.is_discrete(ty), "discrete", vec![ty], standard.universal_integer),
            Val => (self.is_discrete(ty), "discrete", vec![standard.universal_integer], ty),
            Mod => (self.is_modular(ty), "modular", vec![standard.universal_integer], ty),
            Round => (self.is_decimal(ty), "decimal", vec![standard.universal_real], ty),
            Machine | Integral(_) => (self.is_float(ty), "floating-point", vec![ty], ty),
        };
        if !applies {
            let message =
                format!("only a {class} subtype has the attribute {}", quote(name.span.text()));
            let error = Diagnostic::illegal(&name.span, message);
            return Err(if attribute == Round && self.is_fixed(ty) {
                error.help("convert with `T (...)`, and choose how that rounds with `--rounding`")
            } else {
                error
            });
        }
        let parameter = |ty| Parameter {
            name: String::new(),
            subtype: self.types[ty].base,
            mode: Mode::In,
            default: None,
        };
        Ok(Profile {
            parameters: parameters.into_iter().map(parameter).collect(),
            result: Some(self.types[result].base),
        })
    }

    pub(super) fn attribute_call(
        &mut self,
        subtype: SubtypeId,
        attribute: Attribute,
        name: &Ident,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<Operand> {
        let types = self.parameter_types(&self.attribute_profile(subtype, attribute, name)?);
        let count = if types.len() == 1 { "one argument" } else { "two arguments" };
        require(
            types.len() == arguments.len(),
            span,
            &format!("{} takes {count}", quote(name.span.text())),
        )?;
        if attribute == Attribute::Round {
            return self.converted(&arguments[0].value, self.type_of(subtype), true, span);
        }
        let operands = arguments.iter().zip(types).map(|(argument, ty)| {
            let want =
                if self.is_universal(ty) { Want::Class(Class::INTEGER) } else { Want::Type(ty) };
            self.resolve(&argument.value, want, None)
        });
        let operands = operands.collect::<Resolved<_>>()?;
        self.apply_attribute(subtype, attribute, operands, span)
    }

    pub fn apply_attribute(
        &mut self,
        subtype: SubtypeId,
        attribute: Attribute,
        mut operands: Vec<Operand>,
        span: &Span,
    ) -> Resolved<Operand> {
        let ty = self.type_of(subtype);
        let values = operands.iter().map(Operand::value).collect::<Option<Vec<_>>>();
        if let Some(values) = values.filter(|_| attribute != Attribute::Image) {
            let is_static = self.program[subtype].static_scalar().is_some();
            let result = self
                .tolerating(!is_static, |this| this.fold_attribute(ty, attribute, &values, span))?;
            // A zero has the sign of the argument, or of the first that is zero (RM A.5.3).
            let source = operands.iter().find(|it| it.value() == result.value());
            return Ok(self.with_zero_sign(result, source.unwrap_or(&operands[0]).has_minus_sign()));
        }
        let last = operands.pop().expect("each takes an argument");
        let last = match last.form {
            Form::Computed(value) if attribute == Attribute::Val => value,
            _ => self.materialise(last)?,
        };
        let kind = match attribute {
            Attribute::Succ => ExprKind::Unary(UnaryOp::Succ, Box::new(last)),
            Attribute::Pred => ExprKind::Unary(UnaryOp::Pred, Box::new(last)),
            Attribute::Min | Attribute::Max => {
                let operator =
                    if attribute == Attribute::Min { BinaryOp::Min } else { BinaryOp::Max };
                ExprKind::Binary(
                    operator,
                    Box::new(self.materialise(operands.remove(0))?),
                    Box::new(last),
                )
            }
            Attribute::Pos => {
                return Ok(Operand::computed(last, self.standard.universal_integer, span));
            }
            Attribute::Val | Attribute::Round | Attribute::Machine => {
                return Ok(self.converted_operand(
                    last.into(),
                    ty,
                    attribute == Attribute::Round,
                    span,
                ));
            }
            Attribute::Mod => return self.scoped(|this| Ok(this.reduced(last, ty).into())),
            Attribute::Integral(rounding) => {
                return self.scoped(|this| Ok(this.integral(last, rounding).into()));
            }
            Attribute::Image => return Ok(self.image(last, subtype, span).into()),
            Attribute::Value => ExprKind::Value(Box::new(last)),
        };
        Ok(node(kind, ty, span).into())
    }

    pub(super) fn image(&self, value: Expr, subtype: SubtypeId, span: &Span) -> Expr {
        node(ExprKind::Image { value: Box::new(value), subtype }, self.standard.string, span)
    }

    pub(super) fn modulus(&self, ty: TypeId) -> BigInt {
        self.representation(ty).last().count().expect("the type is discrete") + 1
    }

    /// `ty'Mod (value)`
    fn reduced(&mut self, value: Expr, ty: TypeId) -> Expr {
        let (modulus, own, span) = (self.modulus(ty), value.ty, value.span.clone());
        if self.representation(own).holds(&Value::Count(modulus.clone())) {
            return self
                .convert(value.binary(BinaryOp::Mod, Expr::at_position(modulus, own, &span)), ty);
        }
        if self.is_modular(own) {
            return self.convert(value, ty);
        }
        // The modulus exceeds every value, so a negative X becomes `not (-1 - X)`.
        let value = self.evaluated_once(value);
        let is_negative = self.comparison(
            fixlift_ir::Relation::Less,
            value.clone(),
            Expr::at_position(0, own, &span),
            &span,
        );
        let mirrored = self.convert(
            Expr::at_position(-1, own, &span).binary(BinaryOp::Subtract, value.clone()),
            ty,
        );
        is_negative.select(
            mirrored.wrapped(|it| ExprKind::Unary(UnaryOp::Not, it)),
            self.convert(value, ty),
        )
    }

    fn fold_attribute(
        &self,
        ty: TypeId,
        attribute: Attribute,
        values: &[&Rational],
        span: &Span,
    ) -> Resolved<Operand> {
        let (scalar, value) = (self.representation(ty), values[0]);
        let machine = |rounding| model::round_to(value, scalar, rounding, Overflow::Trap).ok();
        let upward = attribute == Attribute::Succ;
        let result = match attribute {
            Attribute::Pos => {
                return Ok(Operand::exact(value.clone(), self.standard.universal_integer, span));
            }
            Attribute::Min => Some(std::cmp::min_by(value, values[1], |l, r| order(l, r)).clone()),
            Attribute::Max => Some(std::cmp::max_by(value, values[1], |l, r| order(l, r)).clone()),
            Attribute::Val => {
                Some(value.clone()).filter(|it| scalar.holds(&Value::Count(it.to_integer())))
            }
            Attribute::Mod => Some(value.numer().mod_floor(&self.modulus(ty)).into()),
            Attribute::Integral(rounding) => Some(model::round(value, rounding).into()),
            Attribute::Machine => machine(Rounding::Even).and_then(|it| scalar.real(&it)),
            Attribute::Succ | Attribute::Pred if scalar.is_float() => machine(Rounding::Even)
                .and_then(|it| super::floats::adjacent(value, &it, scalar, upward)),
            Attribute::Succ | Attribute::Pred => {
                let moved = if upward { value + scalar.small() } else { value - scalar.small() };
                if scalar.is_modular() {
                    Some(moved.numer().mod_floor(&self.modulus(ty)).into())
                } else {
                    Some(moved).filter(|it| {
                        scalar.is_numeric() || scalar.holds(&Value::Count(it.to_integer()))
                    })
                }
            }
            Attribute::Image | Attribute::Value | Attribute::Round => {
                unreachable!("these get no static operand")
            }
        };
        let missing =
            || Diagnostic::illegal(span, format!("{} has no such value", self.type_name(ty)));
        result.map_or_else(
            || self.static_failure(missing(), ty, span),
            |it| Ok(Operand::exact(it, ty, span)),
        )
    }
}
