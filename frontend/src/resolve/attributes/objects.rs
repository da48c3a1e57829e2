//! The attributes of arrays, objects, subprograms and exceptions.

use fixlift_ir::{BigInt, Span, Value};
use num_traits::ToPrimitive;

use crate::resolve::expressions::{Want, node};
use crate::resolve::state::{Attribute, Entity, Operand, Operands, Target};
use crate::resolve::types::Class;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{self, Association, Ident};
use crate::typed::{
    BinaryOp, Choice, Constraint, Expr, ExprKind, ObjectKind, SubprogramId, SubtypeId, TypeId,
};
use crate::{Diagnostic, quote};

/// Where the bounds of an array attribute come from.
enum Bounded {
    Subtype(SubtypeId),
    Value(Expr),
}

impl Resolver {
    /// The array that `prefix` gives, and the dimension, from 0, that `arguments` choose.
    fn array_prefix(
        &mut self,
        prefix: &syntax::Expr,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<(Bounded, usize)> {
        let is_constrained = |this: &Self, it: SubtypeId| {
            matches!(this.program[it].constraint, Constraint::Index(_))
        };
        let (bounded, ty) = match self.as_subtype(prefix)? {
            Some(subtype) => (Bounded::Subtype(subtype), self.type_of(subtype)),
            None => {
                let value = self.expression_in(prefix, Class::ANY)?;
                let value = self.dereference(value);
                let (nominal, ty) = (self.program.nominal_subtype(&value), value.ty);
                match nominal.filter(|it| {
                    is_constrained(self, *it) && matches!(value.kind, ExprKind::Object(_))
                }) {
                    Some(subtype) => (Bounded::Subtype(subtype), ty),
                    None => (Bounded::Value(value), ty),
                }
            }
        };
        let text = quote(prefix.span.text());
        let Some(dimensions) = self.array(ty).map(|it| it.indices.len()) else {
            return Err(Diagnostic::illegal(
                &prefix.span,
                format!("{text} is neither an array nor a scalar subtype"),
            ));
        };
        if let Bounded::Subtype(subtype) = bounded {
            require(
                is_constrained(self, subtype),
                &prefix.span,
                &format!("{text} is unconstrained, so it has no bounds"),
            )?;
        }
        let dimension = match arguments {
            [] => Some(1),
            [only] => self.static_integer(&only.value)?.to_usize(),
            _ => None,
        };
        let dimension = dimension.filter(|it| (1..=dimensions).contains(it));
        let wrong = || {
            Diagnostic::illegal(
                span,
                format!("the dimension must be one number in 1 .. {dimensions}"),
            )
        };
        Ok((bounded, dimension.ok_or_else(wrong)? - 1))
    }

    fn index_type(&self, array: TypeId, dimension: usize) -> TypeId {
        self.type_of(
            self.program.array(array).expect("it was found to be an array").indices[dimension],
        )
    }

    fn index_operands(&self, subtype: SubtypeId, dimension: usize, span: &Span) -> Operands {
        let Constraint::Index(bounds) = &self.program[subtype].constraint else {
            unreachable!("it is constrained")
        };
        let ty = self.index_type(self.type_of(subtype), dimension);
        self.bounds_operands([&bounds[dimension].low, &bounds[dimension].high], ty, span)
    }

    /// `'First` or `'Last` of an array.
    pub fn array_bound(&self, array: Expr, dimension: usize, is_last: bool, span: &Span) -> Expr {
        let (ty, array) = (self.index_type(array.ty, dimension), Box::new(array));
        node(
            if is_last {
                ExprKind::Last { array, dimension }
            } else {
                ExprKind::First { array, dimension }
            },
            ty,
            span,
        )
    }

    pub fn range_attribute(
        &mut self,
        prefix: &syntax::Expr,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<Operands> {
        let scalar = self.as_subtype(prefix)?.filter(|it| self.scalar(self.type_of(*it)).is_some());
        if let (Some(subtype), []) = (scalar, arguments) {
            return Ok(self.subtype_operands(subtype, span));
        }
        Ok(match self.array_prefix(prefix, arguments, span)? {
            (Bounded::Subtype(subtype), dimension) => self.index_operands(subtype, dimension, span),
            (Bounded::Value(array), dimension) => {
                let array = self.alias(array);
                let [low, high] = [false, true]
                    .map(|it| self.array_bound(array.clone(), dimension, it, span).into());
                Operands { low, high }
            }
        })
    }

    /// `'First`, `'Last` or `'Length`, as `key` says.
    pub(super) fn array_attribute(
        &mut self,
        prefix: &syntax::Expr,
        key: &str,
        arguments: &[Association],
        span: &Span,
    ) -> Resolved<Operand> {
        let universal = self.standard.universal_integer;
        let length = match (self.array_prefix(prefix, arguments, span)?, key) {
            ((Bounded::Subtype(subtype), dimension), "first") => {
                return Ok(self.index_operands(subtype, dimension, span).low);
            }
            ((Bounded::Subtype(subtype), dimension), "last") => {
                return Ok(self.index_operands(subtype, dimension, span).high);
            }
            ((Bounded::Value(array), dimension), "first" | "last") => {
                return Ok(self.array_bound(array, dimension, key == "last", span).into());
            }
            ((Bounded::Value(array), dimension), _) => node(
                ExprKind::Length { array: Box::new(array), dimension },
                self.standard.long_integer,
                span,
            ),
            ((Bounded::Subtype(subtype), dimension), _) => {
                let range = self.index_operands(subtype, dimension, span);
                if let Some((low, high)) = range.values() {
                    return Ok(Operand::whole(
                        BigInt::max(high.numer() - low.numer() + 1, 0.into()),
                        universal,
                        span,
                    ));
                }
                let range = self.materialise_range(range)?;
                let [low, high] = [range.low, range.high].map(|it| self.convert(it, universal));
                let [zero, one] = [0, 1].map(|it| Expr::at_position(it, universal, span));
                high.binary(BinaryOp::Subtract, low)
                    .binary(BinaryOp::Add, one)
                    .binary(BinaryOp::Max, zero)
            }
        };
        Ok(Operand::computed(length, universal, span))
    }

    /// `prefix'name`, if that is an attribute of such an object or exception.
    pub(super) fn object_attribute(
        &mut self,
        prefix: &syntax::Expr,
        name: &Ident,
        span: &Span,
    ) -> Resolved<Option<Operand>> {
        if let ("identity", Some([Entity::Exception(id)])) =
            (&*name.key, self.denoted(prefix)?.as_deref())
        {
            let ty = self.predefined_subtype(&["Ada", "Exceptions"], "exception_id", span)?;
            return Ok(Some(Expr::at_position(id.0 + 1, self.type_of(ty), span).into()));
        }
        if &*name.key == "address" {
            return self.address(prefix, span).map(Some);
        }
        if !matches!(&*name.key, "image" | "img" | "size" | "valid" | "constrained") {
            return Ok(None);
        }
        let operand = self.resolve(prefix, Want::Class(Class::ANY), None)?;
        let value = self.materialise(operand)?;
        let (ty, boolean) = (value.ty, self.standard.boolean);
        let subtype = self
            .program
            .nominal_subtype(&value)
            .or(self.as_object(prefix)?.map(|it| self.program[it].subtype));
        let subtype = subtype.unwrap_or(self.types[ty].first);
        Ok(Some(match &*name.key {
            "image" | "img" => {
                self.attribute_profile(subtype, Attribute::Image, name)?;
                self.image(value, subtype, span).into()
            }
            "size" => {
                Operand::whole(self.object_size(ty, span)?, self.standard.universal_integer, span)
            }
            "valid" if self.scalar(ty).is_some() => {
                let choices =
                    vec![Choice::Range(self.bounds_range(&self.bounds(subtype), ty, span))];
                node(ExprKind::In { value: Box::new(value), choices }, boolean, span).into()
            }
            "constrained" => {
                let value = self.dereference(value);
                if self.discriminants(value.ty).is_empty() || !self.is_variable(&value) {
                    node(
                        ExprKind::Literal { value: Value::from(true), written: None },
                        boolean,
                        span,
                    )
                    .into()
                } else {
                    node(ExprKind::Constrained(Box::new(value)), boolean, span).into()
                }
            }
            _ => return Ok(None),
        }))
    }

    fn address(&mut self, prefix: &syntax::Expr, span: &Span) -> Resolved<Operand> {
        let object = match (self.as_object(prefix)?, self.denoted(prefix)?) {
            (Some(object), _) => self.object_expr(object, span),
            (None, None) => self.expression_in(prefix, Class::ANY)?,
            (None, Some(_)) => {
                return Err(Diagnostic::unsupported(span, "`'Address` of anything but an object"));
            }
        };
        let address = self.predefined_subtype(&["System"], "address", span)?;
        Ok(node(ExprKind::Access(Box::new(object)), self.type_of(address), span).into())
    }

    /// Whether the objects of the subprogram `owner` last as long as those of `user`.
    pub fn outlives(&self, owner: Option<SubprogramId>, user: Option<SubprogramId>) -> bool {
        owner.is_none()
            || std::iter::successors(user, |it| self.program[*it].parent)
                .any(|it| Some(it) == owner)
    }

    /// `prefix'Access`, of the access type `ty`.
    pub(super) fn access(
        &mut self,
        prefix: &syntax::Expr,
        name: &Ident,
        ty: TypeId,
        span: &Span,
    ) -> Resolved<Expr> {
        let (kind, owner) = match (self.designated(ty), self.designated_profile(ty).cloned()) {
            (Some(designated), _) => {
                require(
                    self.types[ty].is_general,
                    span,
                    "only a type declared `access all` or `access constant` can take `'Access`",
                )?;
                let object = if self.types[ty].designates_constant {
                    self.expression(prefix, self.type_of(designated))?
                } else {
                    self.variable(prefix, Some(self.type_of(designated)))?
                };
                let owner = self.aliased_owner(&object)?;
                (ExprKind::Access(Box::new(object)), owner)
            }
            (None, profile) => {
                let profile = profile.expect("it is an access type");
                let target = self.renamed_target(prefix, &profile)?;
                let Target::Subprogram(subprogram) = self.ultimate_target(target) else {
                    return Err(Diagnostic::illegal(
                        span,
                        "operators, literals and attributes have no `'Access`",
                    ));
                };
                let conforms =
                    self.are_subtype_conformant(&self.program[subprogram].profile, &profile);
                require(
                    conforms,
                    span,
                    "the subprogram's parameters and result must have the access type's subtypes",
                )?;
                (ExprKind::SubprogramAccess(subprogram), self.program[subprogram].parent)
            }
        };
        let is_safe =
            &*name.key == "unchecked_access" || self.outlives(owner, self.types[ty].owner);
        require(is_safe, span, "this would not last as long as the access type does")?;
        Ok(node(kind, ty, span))
    }

    /// The subprogram that holds the aliased object `name`.
    fn aliased_owner(&self, name: &Expr) -> Resolved<Option<SubprogramId>> {
        match &name.kind {
            ExprKind::Object(id) => match &self.program[*id].kind {
                ObjectKind::Renaming(renamed) => crate::with_stack(|| self.aliased_owner(renamed)),
                ObjectKind::Declared(_) if self.program[*id].aliased => Ok(self.program[*id].owner),
                ObjectKind::Parameter => {
                    Err(Diagnostic::unsupported(&name.span, "`'Access` of a parameter"))
                }
                _ => Err(Diagnostic::illegal(&name.span, "this object is not declared `aliased`")),
            },
            ExprKind::Dereference(access) => Ok(self.types[access.ty].owner),
            ExprKind::Index { .. } | ExprKind::Field { .. } | ExprKind::Literal { .. } => {
                Err(Diagnostic::unsupported(
                    &name.span,
                    "`'Access` of a component or a static constant",
                ))
            }
            _ => Err(Diagnostic::illegal(&name.span, "this is not an aliased object")),
        }
    }
}
