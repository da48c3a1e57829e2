//! The attributes of subtypes that are values (RM 3.5, 3.5.10, 13.3, A.5.4).

use fixlift_ir::{self as ir, BigInt, Kind, Rational, Span};
use num_traits::{One, Signed};

use crate::Diagnostic;
use crate::resolve::state::Operand;
use crate::resolve::{Resolved, Resolver};
use crate::syntax::Ident;
use crate::typed::{SubtypeId, TypeId};

/// The fewest bits that hold the counts `first ..= last`.
pub(in crate::resolve) fn bits_for(first: &BigInt, last: &BigInt) -> u64 {
    if first > last {
        return 0;
    }
    if !first.is_negative() {
        return last.bits();
    }
    1 + (-first - 1u8).bits().max(if last.is_negative() { 0 } else { last.bits() })
}

/// Ada 83's `'Mantissa` of a fixed-point subtype: the bits of its greatest model number.
fn mantissa(scalar: &ir::Subtype) -> Option<u64> {
    let (first, last) = scalar.counts()?;
    Some((first.abs().max(last.abs()) - 1u8).max(BigInt::default()).bits())
}

impl Resolver {
    /// `subtype'name`, if that is an attribute of such a subtype.
    pub(super) fn subtype_attribute(
        &mut self,
        subtype: SubtypeId,
        name: &Ident,
        span: &Span,
    ) -> Resolved<Option<Operand>> {
        let (ty, key) = (self.type_of(subtype), &*name.key);
        let whole = |this: &Self, value: u64| {
            Ok(Some(Operand::whole(value, this.standard.universal_integer, span)))
        };
        match key {
            "size" | "value_size" => return whole(self, self.subtype_size(subtype, span)?),
            "object_size" => return whole(self, self.object_size(ty, span)?),
            _ if self.scalar(ty).is_none() => return Ok(None),
            _ => self.types.freeze(ty),
        }
        Ok(match key {
            "first" | "first_valid" => Some(self.subtype_operands(subtype, span).low),
            "last" | "last_valid" => Some(self.subtype_operands(subtype, span).high),
            "width" => Some(self.scoped(|this| this.width(subtype, span))?),
            "fore" if self.is_fixed(ty) => Some(self.fore(subtype, span)?),
            "modulus" if self.is_modular(ty) => {
                Some(Operand::whole(self.modulus(ty), self.standard.universal_integer, span))
            }
            "small" | "mantissa" | "large" if self.is_float(ty) => {
                return Err(Diagnostic::unsupported(
                    &name.span,
                    "the Ada 83 attributes of floating-point types",
                ));
            }
            "mantissa" | "large" if self.program[subtype].static_scalar().is_none() => {
                return Err(Diagnostic::unsupported(
                    &name.span,
                    "this attribute of a subtype that is not static",
                ));
            }
            _ if self.is_real(ty) => self.real_attribute(subtype, key, span),
            _ => None,
        })
    }

    fn real_attribute(&self, subtype: SubtypeId, key: &str, span: &Span) -> Option<Operand> {
        let (ty, scalar, modes) =
            (self.type_of(subtype), self.envelope(subtype), self.program.modes);
        let whole = |value: BigInt| Operand::whole(value, self.standard.universal_integer, span);
        let real = |value: Rational| Operand::exact(value, self.standard.universal_real, span);
        let small = scalar.ty().small();
        Some(match (key, scalar.ty().kind()) {
            ("digits", _) => whole(scalar.digits()?.into()),
            ("machine_radix", _) => whole(self.types[ty].machine_radix.into()),
            ("machine_overflows", _) => self.truth(modes.machine_overflows(), span),
            ("machine_rounds", Kind::Ordinary) => self.truth(modes.machine_rounds(), span),
            ("machine_rounds", kind) => self.truth(*kind == Kind::Float, span),
            (_, Kind::Float) => self.float_attribute(ty, key, span)?,
            ("small" | "safe_small", _) => real(small.clone()),
            ("small_numerator", _) => whole(small.numer().clone()),
            ("small_denominator", _) => whole(small.denom().clone()),
            ("delta", _) => real(scalar.delta()?.clone()),
            ("aft", _) => whole(scalar.aft()?.into()),
            ("scale", Kind::Decimal { scale }) => whole((*scale).into()),
            ("mantissa", _) => whole(mantissa(scalar)?.into()),
            ("large", _) => real(small * ((BigInt::one() << mantissa(scalar)?) - 1)),
            ("safe_large", _) => real(scalar.ty().real(scalar.ty().last())?),
            _ => return None,
        })
    }

    pub fn subtype_size(&self, subtype: SubtypeId, span: &Span) -> Resolved<u64> {
        let info = &self.types[self.type_of(subtype)];
        let specified = info
            .size
            .filter(|_| !info.has_narrowed_size && self.statically_match(subtype, info.first));
        let counts = self.program[subtype].scalar.as_ref().and_then(ir::Subtype::counts);
        match (specified, counts, &info.codes) {
            (Some(size), ..) => Ok(size.into()),
            (_, Some(_), Some(codes)) => {
                Ok(bits_for(codes[0].numer(), codes[codes.len() - 1].numer()))
            }
            (_, Some((first, last)), None) => Ok(bits_for(first, last)),
            _ => self.object_size(self.type_of(subtype), span),
        }
    }

    pub(super) fn object_size(&self, ty: TypeId, span: &Span) -> Resolved<u64> {
        let specified = self.types[ty].size.map(|it| u64::from(it).next_power_of_two().max(8));
        match self.program.scalar(ty) {
            Some(scalar) => Ok(specified.unwrap_or(scalar.layout().bits().into())),
            None => Err(Diagnostic::unsupported(span, "`'Size` of a type that is not scalar")),
        }
    }
}
