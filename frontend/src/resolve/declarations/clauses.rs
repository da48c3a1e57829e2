//! The representation of types, by clauses and by aspects (RM 13.3, 13.4, 3.5.10, F.1).

use fixlift_ir::{self as ir, BigInt, Rational, Span, Value};
use num_traits::{One, Signed, ToPrimitive};

use crate::resolve::attributes::bits_for;
use crate::resolve::types::{Class, refusal};
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{Aspect, Expr, ExprKind, Ident};
use crate::typed::{Body, TypeId};
use crate::{Diagnostic, nearest, quote};

/// Attributes that only place things in memory, which no supported program can observe.
const PLACEMENT: [&str; 7] = [
    "alignment",
    "bit_order",
    "component_size",
    "object_size",
    "scalar_storage_order",
    "storage_size",
    "stream_size",
];

/// Attributes that a clause or an aspect may specify, and that decide a type's values.
pub(super) const REPRESENTATION: [&str; 4] = ["machine_radix", "size", "small", "value_size"];

impl Resolver {
    pub fn type_aspects(&mut self, ty: TypeId, aspects: &[Aspect]) -> Resolved<()> {
        for Aspect { name, value } in aspects {
            match (&*name.key, value) {
                ("small", Some(_)) => self.require_own_small(ty, &name.span)?,
                ("size" | "value_size" | "machine_radix", Some(value)) => {
                    self.specify(ty, name, value)?
                }
                ("default_value" | "default_component_value", Some(value)) => {
                    let subtype = self.array(ty).map_or(self.types[ty].first, |it| it.component);
                    require(
                        self.scalar(self.type_of(subtype)).is_some(),
                        &name.span,
                        "only scalars can have this default",
                    )?;
                    self.types[ty].default = Some(self.default_expression(value, subtype)?);
                }
                (
                    "small"
                    | "size"
                    | "machine_radix"
                    | "default_value"
                    | "default_component_value",
                    None,
                ) => {
                    return Err(Diagnostic::illegal(&name.span, "this aspect needs `=> Value`"));
                }
                // Left out, it would silently change every result.
                (key, _) if nearest(key, ["small"].into_iter()).is_some() => {
                    let message = format!("the aspect {}", quote(name.span.text()));
                    return Err(
                        Diagnostic::unsupported(&name.span, message).help("did you mean `Small`?")
                    );
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub(super) fn attribute_clause(
        &mut self,
        entity: &Expr,
        attribute: &Ident,
        value: &Expr,
    ) -> Resolved<()> {
        if PLACEMENT.contains(&&*attribute.key)
            || (&*attribute.key == "size" && self.as_object(entity)?.is_some())
            || (&*attribute.key == "value_size" && self.specified_type(entity).is_err())
        {
            return self.denoted(entity).map(drop);
        }
        if !REPRESENTATION.contains(&&*attribute.key) {
            return Err(Diagnostic::unsupported(
                &attribute.span,
                format!("a clause for {}", quote(attribute.span.text())),
            ));
        }
        let ty = self.specified_type(entity)?;
        self.specify(ty, attribute, value).inspect_err(|cause| {
            // What was declared since the type may have computed with the wrong small.
            let since = self.types[ty].earlier_subprograms;
            if &*attribute.key == "small" && self.types[ty].poison.is_none() {
                for subprogram in &mut self.program.subprograms[since..] {
                    subprogram.body = Body::Unavailable(cause.clone());
                }
            }
        })
    }

    fn specified_type(&mut self, entity: &Expr) -> Resolved<TypeId> {
        let subtype = self.subtype_mark(entity)?;
        let info = &self.types[self.type_of(subtype)];
        let is_own = info.first == subtype && info.region == self.scopes.here();
        require(is_own, &entity.span, "a clause must name a type of the same declarative part")?;
        Ok(self.type_of(subtype))
    }

    fn specify(&mut self, ty: TypeId, attribute: &Ident, value: &Expr) -> Resolved<()> {
        let span = &attribute.span;
        match &*attribute.key {
            "small" => {
                self.require_own_small(ty, span)?;
                let small = self.static_value(value, Class::REAL)?;
                self.change_small(ty, small, &value.span)
            }
            // GNAT's `Value_Size` differs from `Size` only in what it does to objects.
            "size" | "value_size" => {
                let size = self.static_integer(value)?;
                let size = size.to_u32().ok_or_else(|| {
                    Diagnostic::illegal(&value.span, "this cannot be a size in bits")
                })?;
                self.types[ty].size = Some(size);
                self.types[ty].has_narrowed_size = false;
                // A later clause may still raise the small to the delta, and so need fewer bits.
                let scalar = self.scalar(ty);
                let may_shrink = scalar.is_some_and(|it| {
                    it.as_declared().is_some_and(|declared| declared.delta != *it.small())
                });
                self.fit_size(ty, &value.span, !may_shrink && !self.scopes.is_in_template())
            }
            _ => {
                require(
                    self.is_decimal(ty),
                    span,
                    "only a decimal type can be given a `Machine_Radix`",
                )?;
                let radix = self.static_count(value)?;
                require(radix == 2 || radix == 10, &value.span, "a machine radix is 2 or 10")?;
                self.types[ty].machine_radix = radix;
                Ok(())
            }
        }
    }

    fn require_own_small(&self, ty: TypeId, span: &Span) -> Resolved<()> {
        let is_ordinary = self.is_fixed(ty) && !self.is_decimal(ty);
        require(is_ordinary, span, "only an ordinary fixed-point type can be given a `Small`")?;
        require(self.types[ty].root == ty, span, "a derived type has its parent's `Small`")
    }

    fn change_small(&mut self, ty: TypeId, small: Rational, span: &Span) -> Resolved<()> {
        if self.types[ty].is_frozen {
            // An expression function freezes nothing, so the clause may be legal after one.
            let error = if self.types[ty].earlier_subprograms < self.program.subprograms.len() {
                Diagnostic::unsupported(span, "a clause for `Small` after a use of its type")
            } else {
                Diagnostic::illegal(span, format!("{} has already been used", self.type_name(ty)))
            };
            return Err(error.help("put the clause right after the type's declaration"));
        }
        let ir::AsDeclared { delta, low, high } =
            self.representation(ty).as_declared().expect("it is ordinary").clone();
        let first = ir::Subtype::ordinary(&self.program[ty].name, delta, Some(small), low, high);
        self.define_scalar(ty, first.map_err(|error| refusal(error, span))?);
        self.refresh_subtypes(ty, span)?;
        self.fit_size(ty, span, true)
    }

    /// Checks that the first subtype fits its specified size. The bounds of an ordinary
    /// fixed-point type give up one small for that, and get it back if the size has room.
    fn fit_size(&mut self, ty: TypeId, span: &Span, must_fit: bool) -> Resolved<()> {
        let first = self.types[ty].first;
        let (Some(size), Some(scalar)) = (self.types[ty].size, self.program[first].static_scalar())
        else {
            return Ok(());
        };
        if let Some(widened) = scalar.widened_for_size(size) {
            if self.types[ty].is_frozen || self.types[ty].root != ty {
                let what = "a `Size` that widens the base of a derived type, or of one in use";
                return Err(Diagnostic::unsupported(span, what));
            }
            self.define_scalar(ty, widened);
            return self.refresh_subtypes(ty, span);
        }
        let Some((low, high)) =
            scalar.counts().filter(|(low, high)| bits_for(low, high) > size.into())
        else {
            return Ok(());
        };
        let half = BigInt::one() << size.saturating_sub(1);
        let (least, greatest) =
            if low.is_negative() { (-&half, half - 1) } else { (0.into(), 2 * half - 1) };
        let can_shave =
            scalar.ty().as_declared().is_some() && low + 1 >= least && high - 1 <= greatest;
        let [low, high] = [low, high]
            .map(|it| Value::Count(it.clone().clamp(least.clone(), BigInt::clone(&greatest))));
        match scalar.constrain(scalar.name(), low, high).ok().filter(|_| can_shave) {
            Some(shaved) => self.define_scalar(ty, shaved),
            None => require(
                !must_fit,
                span,
                &format!("{} needs more than {size} bits", self.type_name(ty)),
            )?,
        }
        Ok(())
    }

    /// Values are always held as positions, so the codes show only in `'Size`, and keep a type
    /// from unchecked conversions.
    pub(super) fn enumeration_clause(&mut self, entity: &Expr, codes: &Expr) -> Resolved<()> {
        let ty = self.specified_type(entity)?;
        require(
            self.is_discrete(ty) && !self.is_integer(ty),
            &entity.span,
            "only an enumeration type has codes",
        )?;
        let ExprKind::Aggregate(associations) = &codes.kind else {
            return Err(Diagnostic::illegal(&codes.span, "expected an aggregate of codes"));
        };
        let mut given = Vec::new();
        for (index, association) in associations.iter().enumerate() {
            let position = match &association.choices[..] {
                [choice] => self.static_choice(choice, ty)?.into_inner().0,
                _ => index.into(),
            };
            given.push((position, self.static_value(&association.value, Class::INTEGER)?));
        }
        given.sort();
        let last = self.representation(ty).last().count().cloned().unwrap_or_default();
        let ascends = given.windows(2).all(|pair| pair[0].0 < pair[1].0 && pair[0].1 < pair[1].1);
        require(
            ascends && BigInt::from(given.len()) == last + 1,
            &codes.span,
            "each literal needs one code, greater than the one before",
        )?;
        self.types[ty].codes = Some(given.into_iter().map(|it| it.1).collect());
        Ok(())
    }
}
