//! Attributes (RM 4.1.4, K.2).

mod floats;
mod functions;
mod objects;
mod scalars;
mod widths;

use fixlift_ir::Span;

pub(super) use self::scalars::bits_for;
use super::state::{Attribute, Operand};
use super::{Resolved, Resolver, require};
use crate::syntax::{Association, Expr, ExprKind, Ident};
use crate::typed::{SubtypeId, TypeId};
use crate::{Diagnostic, nearest, quote};

/// The attributes that fixlift has, for some kind of prefix.
const SUPPORTED: &str = "Access Aft Base Ceiling Constrained Delta Denorm Digits First First_Valid Floor Fore \
    Identity Image Img Large Last Last_Valid Length Machine Machine_Emax Machine_Emin Machine_Mantissa \
    Machine_Overflows Machine_Radix Machine_Rounding Machine_Rounds Mantissa Max Min Mod Model Model_Emin \
    Model_Epsilon Model_Mantissa Model_Small Modulus Object_Size Pos Pred Range Round Rounding Safe_First Safe_Last \
    Scale Signed_Zeros Size Small Small_Denominator Small_Numerator Succ Truncation Unbiased_Rounding \
    Unchecked_Access Val Valid Value Value_Size Width";

impl Resolver {
    /// The type of an attribute; `None` for an access value, whose context gives it.
    pub fn attribute_type(
        &mut self,
        prefix: &Expr,
        name: &Ident,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<Option<TypeId>> {
        if is_access(name) {
            return require(arguments.is_empty(), span, "`'Access` takes no arguments")
                .map(|()| None);
        }
        if let (Some(attribute), Some(subtype)) =
            (Attribute::named(&name.key), self.as_subtype(prefix)?)
        {
            let profile = self.attribute_profile(subtype, attribute, name)?;
            return Ok(self.result_type(&profile));
        }
        let tried = |this: &mut Self| this.attribute(prefix, name, arguments, None, span);
        Ok(Some(self.tolerating(true, tried)?.ty))
    }

    pub fn applied_attribute(
        &mut self,
        attribute: &Expr,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<Operand> {
        let ExprKind::Attribute { prefix, name } = &attribute.kind else {
            unreachable!("it was read as an attribute")
        };
        self.attribute(prefix, name, arguments, None, span)
    }

    /// `prefix'name (arguments)`. Only an access value needs to be told its type `ty`.
    pub fn attribute(
        &mut self,
        prefix: &Expr,
        name: &Ident,
        arguments: &[Association],
        ty: Option<TypeId>,
        span: &Span,
    ) -> Resolved<Operand> {
        require(
            arguments.iter().all(|it| it.choices.is_empty()),
            span,
            "the arguments of an attribute have no names",
        )?;
        let subtype = self.as_subtype(prefix)?;
        if let (Some(attribute), Some(subtype)) = (Attribute::named(&name.key), subtype) {
            return self.attribute_call(subtype, attribute, name, arguments, span);
        }
        let is_scalar = subtype.is_some_and(|it| self.scalar(self.type_of(it)).is_some());
        if matches!(&*name.key, "first" | "last" | "length") && !is_scalar {
            return self.scoped(|this| this.array_attribute(prefix, &name.key, arguments, span));
        }
        if &*name.key == "range" {
            return Err(Diagnostic::illegal(span, "expected a value, found a range"));
        }
        let value = match (subtype, ty) {
            (None, Some(ty)) if is_access(name) => {
                Some(self.access(prefix, name, ty, span)?.into())
            }
            // RM J.4
            (Some(subtype), _)
                if &*name.key == "constrained" && self.is_private(self.type_of(subtype)) =>
            {
                return Err(Diagnostic::unsupported(span, "`'Constrained` of a private subtype"));
            }
            (Some(subtype), _) => self.subtype_attribute(subtype, name, span)?,
            (None, _) => self.object_attribute(prefix, name, span)?,
        };
        let value = value.ok_or_else(|| no_attribute(prefix, name))?;
        if arguments.is_empty() {
            return Ok(value);
        }
        Err(match self.array(value.ty) {
            Some(_) => Diagnostic::unsupported(span, "a part of an attribute's value"),
            None => {
                Diagnostic::illegal(span, format!("{} takes no arguments", quote(name.span.text())))
            }
        })
    }

    /// Checks that the prefix of the attribute `name` is a scalar subtype.
    pub fn scalar_prefix(&self, subtype: SubtypeId, name: &Ident) -> Resolved<()> {
        let message =
            format!("only a scalar subtype has the attribute {}", quote(name.span.text()));
        require(self.scalar(self.type_of(subtype)).is_some(), &name.span, &message)
    }
}

fn is_access(name: &Ident) -> bool {
    matches!(&*name.key, "access" | "unchecked_access")
}

fn no_attribute(prefix: &Expr, name: &Ident) -> Diagnostic {
    let text = quote(name.span.text());
    let near = nearest(&name.key, SUPPORTED.split_whitespace());
    if near.is_some_and(|it| it.eq_ignore_ascii_case(&name.key)) {
        return Diagnostic::illegal(
            &name.span,
            format!("{} has no attribute {text}", quote(prefix.span.text())),
        );
    }
    // No attribute of some length is one slip away from another.
    match near.filter(|it| it.len() > 4 && strsim::osa_distance(&it.to_lowercase(), &name.key) == 1)
    {
        Some(near) => Diagnostic::illegal(&name.span, format!("there is no attribute {text}"))
            .help(format!("did you mean {}?", quote(near))),
        None => Diagnostic::unsupported(&name.span, format!("the attribute {text}")),
    }
}
