//! The predefined operators on arrays and records (RM 4.5), and conversions of arrays.

use fixlift_ir::{BigInt, Logical, Relation};

use super::value::{Composite, Dimension, Scalar, Symbolic};
use super::{Translated, Translator};
use crate::typed::{ArrayType, BinaryOp, Expr, SubtypeId, TypeId, TypeKind};

impl<'p> Translator<'p> {
    fn array_type(&self, ty: TypeId) -> Translated<&'p ArrayType> {
        self.program.array(ty).ok_or_else(|| self.lacks("access types"))
    }

    fn parts<'a>(&mut self, value: &'a Symbolic) -> Translated<&'a Composite> {
        let composite = value.as_composite().ok_or_else(|| self.undefined())?;
        self.spend(composite.components.len()).map(|()| composite)
    }

    pub fn composite_relation(
        &mut self,
        relation: Relation,
        left: &'p Expr,
        right: &'p Expr,
    ) -> Translated<Scalar> {
        let (ty, left, right) = (left.ty, self.expression(left)?, self.expression(right)?);
        match relation {
            Relation::Equal => self.predefined_equal(&left, &right, ty),
            Relation::NotEqual => {
                self.predefined_equal(&left, &right, ty).and_then(|it| self.negation(&it))
            }
            Relation::Less => self.precedes(&left, &right, false),
            Relation::LessOrEqual => self.precedes(&left, &right, true),
            Relation::Greater => self.precedes(&right, &left, false),
            Relation::GreaterOrEqual => self.precedes(&right, &left, true),
        }
    }

    /// Equality as of components, for which a record type's own `"="` counts.
    pub fn primitive_equal(
        &mut self,
        left: &Symbolic,
        right: &Symbolic,
        ty: TypeId,
    ) -> Translated<Scalar> {
        match self.program.record(ty).and_then(|it| it.equality) {
            Some(equality) => {
                let is_equal = self.call_with(equality, vec![left.clone(), right.clone()])?;
                self.expect_scalar(is_equal)
            }
            None => crate::with_stack(|| self.predefined_equal(left, right, ty)),
        }
    }

    fn predefined_equal(
        &mut self,
        left: &Symbolic,
        right: &Symbolic,
        ty: TypeId,
    ) -> Translated<Scalar> {
        let kind = &self.program[ty].kind;
        if let TypeKind::Scalar(_) = kind {
            let (left, right) =
                (self.expect_scalar(left.clone())?, self.expect_scalar(right.clone())?);
            return self.equal(&left, &right);
        }
        let (left, right) = (self.parts(left)?, self.parts(right)?);
        if !left.has_lengths(&right.dimensions) {
            return Ok(Scalar::truth(left.components.is_empty() && right.components.is_empty()));
        }
        let mut all = Scalar::truth(true);
        for (place, (left, right)) in left.components.iter().zip(&right.components).enumerate() {
            let ty = match kind {
                TypeKind::Record(record) => self.program[record.fields[place].subtype].ty,
                _ => self.program[self.array_type(ty)?.component].ty,
            };
            all = if left.as_scalar().and(right.as_scalar()).is_some() {
                let is_equal = self.predefined_equal(left, right, ty)?;
                self.both(all, is_equal)?
            } else {
                // It may raise, and is not reached once a component has differed.
                let compare =
                    |this: &mut Self| this.primitive_equal(left, right, ty).map(Into::into);
                let all = self.branch(&all, compare, |_| Ok(Scalar::truth(false).into()))?;
                self.expect_scalar(all)?
            };
        }
        Ok(all)
    }

    /// Whether `left` comes before `right` in lexicographic order.
    fn precedes(
        &mut self,
        left: &Symbolic,
        right: &Symbolic,
        or_equals: bool,
    ) -> Translated<Scalar> {
        let (left, right) = (&self.parts(left)?.components, &self.parts(right)?.components);
        let mut rest = Scalar::truth(left.len() < right.len() + usize::from(or_equals));
        for (left, right) in left.iter().zip(right).rev() {
            let (left, right) =
                (self.expect_scalar(left.clone())?, self.expect_scalar(right.clone())?);
            let is_less = self.compare(Relation::Less, &left, &right)?;
            let is_equal = self.equal(&left, &right)?;
            let is_decided_later = self.both(is_equal, rest)?;
            rest = self.either(is_less, is_decided_later)?;
        }
        Ok(rest)
    }

    /// Whether an array or a record satisfies the constraint of `subtype`.
    pub fn satisfies(&mut self, value: &Symbolic, subtype: SubtypeId) -> Translated<Scalar> {
        let mut all = Scalar::truth(true);
        let Some(wanted) = self.dimensions(subtype)? else { return Ok(all) };
        let indices = &self.array_type(self.program[subtype].ty)?.indices;
        for ((own, wanted), index) in self.parts(value)?.dimensions.iter().zip(&wanted).zip(indices)
        {
            let ty = self.scalar_type(self.program[*index].ty)?;
            for (own, wanted) in own.bounds(ty).iter().zip(&wanted.bounds(ty)) {
                let is_equal = self.equal(own, wanted)?;
                all = self.both(all, is_equal)?;
            }
        }
        Ok(all)
    }

    pub fn array_not(&mut self, operand: &'p Expr) -> Translated<Symbolic> {
        let array = self.expression(operand)?;
        self.map_booleans(operand.ty, &array, |this, truth, _| this.negation(&truth))
    }

    pub fn array_operator(
        &mut self,
        operator: BinaryOp,
        left: &'p Expr,
        right: &'p Expr,
    ) -> Translated<Symbolic> {
        let (ty, left, right) = (left.ty, self.expression(left)?, self.expression(right)?);
        let operator = match operator {
            BinaryOp::And => Logical::And,
            BinaryOp::Or => Logical::Or,
            BinaryOp::Xor => Logical::Xor,
            _ => return self.catenation(ty, &left, &right),
        };
        let dimensions = self.parts(&left)?.dimensions.clone();
        let right = self.with_dimensions(right, dimensions)?;
        let others = &self.parts(&right)?.components;
        self.map_booleans(ty, &left, |this, truth, place| {
            let other = this.expect_scalar(others[place].clone())?;
            this.apply(&[&truth, &other], &|it, nodes| it.logical(operator, nodes[0], nodes[1]))
        })
    }

    /// An array with the bounds of `array`, made by `rule` from each component and its offset.
    fn map_booleans(
        &mut self,
        ty: TypeId,
        array: &Symbolic,
        rule: impl Fn(&mut Self, Scalar, usize) -> Translated<Scalar>,
    ) -> Translated<Symbolic> {
        let (subtype, array) = (self.array_type(ty)?.component, self.parts(array)?);
        let mut components = Vec::new();
        for (place, component) in array.components.iter().enumerate() {
            let truth = self.expect_scalar(component.clone())?;
            let truth = rule(self, truth, place)?;
            components.push(self.check_range(truth, subtype)?.into());
        }
        Ok(Symbolic::composite(array.dimensions.clone(), components))
    }

    /// RM 4.5.3(5-8).
    fn catenation(
        &mut self,
        ty: TypeId,
        left: &Symbolic,
        right: &Symbolic,
    ) -> Translated<Symbolic> {
        let (array, head, tail) = (self.array_type(ty)?, self.parts(left)?, self.parts(right)?);
        if head.components.is_empty() {
            return Ok(right.clone());
        }
        let index = &self.program[array.indices[0]];
        let index_type = self.scalar_type(index.ty)?;
        let [low, _] = if !array.declared_constrained {
            head.dimensions[0].bounds(index_type)
        } else if let Some(range) = self.dynamic_range(array.indices[0])? {
            range
        } else {
            let range = index.scalar.as_ref().expect("an index is a scalar");
            [range.first(), range.last()].map(|it| Scalar::constant(index_type, it.clone()))
        };
        let components = [&head.components[..], &tail.components].concat();
        let distance = BigInt::from(components.len() - 1);
        let high = self.advanced(&low, &distance)?;
        self.check_range(high.clone(), array.indices[0])?;
        Ok(Symbolic::composite(vec![Dimension::new([low, high], distance)], components))
    }

    /// `operand` as an array of the type `ty` (RM 4.6).
    pub fn convert_array(&mut self, operand: &'p Expr, ty: TypeId) -> Translated<Symbolic> {
        let value = self.expression(operand)?;
        let indices =
            self.array_type(operand.ty)?.indices.iter().zip(&self.array_type(ty)?.indices);
        let (array, mut dimensions) = (self.parts(&value)?, Vec::new());
        for (dimension, (from, to)) in array.dimensions.iter().zip(indices) {
            let mut bounds = dimension.bounds(self.scalar_type(self.program[*from].ty)?);
            let index_type = self.scalar_type(self.program[*to].ty)?;
            for bound in &mut bounds {
                *bound =
                    self.apply(&[bound], &|it, nodes| it.convert(nodes[0], index_type, None))?;
                if dimension.length() > 0 {
                    self.check_range(bound.clone(), *to)?;
                }
            }
            dimensions.push(Dimension::new(bounds, &dimension.last - &dimension.first));
        }
        Ok(Symbolic::composite(dimensions, array.components.clone()))
    }
}
