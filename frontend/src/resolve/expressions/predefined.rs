//! The predefined operators that operands of given shapes can have (RM 4.5).

use fixlift_ir::Span;

use crate::resolve::state::{How, Reading, Shape};
use crate::resolve::{Resolved, Resolver};
use crate::syntax::{BinaryOperator as Binary, Operator, UnaryOperator as Unary};
use crate::typed::TypeId;

impl Resolver {
    pub(super) fn predefined_readings(
        &mut self,
        operator: Operator,
        operands: &[&[Shape]],
        span: &Span,
    ) -> Resolved<Vec<Reading>> {
        use Binary::*;
        self.budget.spend(operands.iter().map(|it| it.len().pow(2) / 16).sum(), span)?;
        let integer = Some(self.standard.integer);
        Ok(match operator {
            Operator::Unary(Unary::Not) | Operator::Binary(And | Or | Xor) => {
                self.logical_readings(operands, span)?
            }
            Operator::Unary(_) | Operator::Binary(Add | Subtract) => {
                self.uniform(operands, Self::is_numeric)
            }
            Operator::Binary(Mod | Rem) => self.uniform(operands, Self::is_integer),
            Operator::Binary(Equal | NotEqual) => {
                self.comparisons(operands, |this, ty| !this.is_limited(ty))
            }
            Operator::Binary(Less | LessEqual | Greater | GreaterEqual) => {
                self.comparisons(operands, |this, ty| {
                    this.scalar(ty).is_some()
                        || this.vector_component(ty).is_some_and(|it| this.is_discrete(it))
                })
            }
            Operator::Binary(Catenate) => self.catenations(operands, span)?,
            Operator::Binary(Power) if self.any_accepts(operands[1], self.standard.integer) => {
                let bases = self
                    .uniform(&operands[..1], |this, ty| this.is_integer(ty) || this.is_float(ty));
                bases.into_iter().map(|it| predefined(it.shape, [None, integer])).collect()
            }
            Operator::Binary(Power) => Vec::new(),
            Operator::Binary(operator @ (Multiply | Divide)) => {
                self.multiplying(operator == Multiply, operands)
            }
        })
    }

    /// The operators whose operands and result have one type, which is in `class`.
    fn uniform(&self, operands: &[&[Shape]], class: fn(&Self, TypeId) -> bool) -> Vec<Reading> {
        let has_operator = |shape: &Shape| match shape {
            Shape::Type(ty) => class(self, *ty),
            Shape::Fixed => class(self, self.standard.duration),
            _ => false,
        };
        self.common_shapes(operands)
            .into_iter()
            .filter(has_operator)
            .map(|it| predefined(it, [None; 2]))
            .collect()
    }

    fn logical_readings(&mut self, operands: &[&[Shape]], span: &Span) -> Resolved<Vec<Reading>> {
        let has_operator: fn(&Self, TypeId) -> bool = |this, ty| {
            this.is_boolean(this.vector_component(ty).unwrap_or(ty))
                || this.is_modular(ty)
                || ty == this.standard.universal_integer
        };
        let mut readings = self.uniform(operands, has_operator);
        if operands.iter().all(|it| it.contains(&Shape::Aggregate)) {
            self.budget.spend(self.types.vectors().len() / 8, span)?;
            let arrays = self.types.vectors().iter().filter(|ty| has_operator(self, **ty));
            readings.extend(arrays.map(|ty| predefined(Shape::Type(*ty), [None; 2])));
        }
        Ok(readings)
    }

    fn comparisons(&self, operands: &[&[Shape]], class: fn(&Self, TypeId) -> bool) -> Vec<Reading> {
        let types = self.common_shapes(operands).into_iter().flat_map(|shape| match shape {
            Shape::Allocator(_) => (0..self.program.types.len())
                .map(TypeId)
                .filter(|ty| self.accepts(shape, *ty))
                .collect(),
            _ => Vec::from_iter(shape.ty()),
        });
        let types = types.filter(|ty| class(self, *ty));
        types.map(|ty| predefined(Shape::Type(self.standard.boolean), [Some(ty); 2])).collect()
    }

    fn catenations(&mut self, operands: &[&[Shape]], span: &Span) -> Resolved<Vec<Reading>> {
        self.budget.spend(
            self.types.vectors().len() * (operands[0].len() + operands[1].len()) / 64,
            span,
        )?;
        let mut readings = Vec::new();
        for &array in self.types.vectors() {
            let Some(component) = self.vector_component(array) else { continue };
            let this = &*self;
            let fitting = move |side: usize| {
                [array, component]
                    .into_iter()
                    .filter(move |ty| this.any_accepts(operands[side], *ty))
            };
            let pairs =
                fitting(0).flat_map(|left| fitting(1).map(move |right| [Some(left), Some(right)]));
            readings.extend(
                pairs
                    .filter(|_| !self.is_limited(array))
                    .map(|it| predefined(Shape::Type(array), it)),
            );
        }
        Ok(readings)
    }

    fn multiplying(&self, commutes: bool, operands: &[&[Shape]]) -> Vec<Reading> {
        let (integer, real, whole) =
            (self.standard.integer, self.standard.universal_real, self.standard.universal_integer);
        let mut readings =
            self.uniform(operands, |this, ty| this.is_integer(ty) || this.is_float(ty));
        for (scaled, factor) in [(0, 1), (1, 0)].into_iter().take(if commutes { 2 } else { 1 }) {
            let place = |own, other| if scaled == 0 { [own, other] } else { [other, own] };
            if self.any_accepts(operands[factor], integer) {
                let shapes =
                    self.common_shapes(&[operands[scaled]]).into_iter().filter_map(|shape| {
                        match shape {
                            Shape::Type(ty) if ty == real => Some(Shape::Fixed),
                            Shape::Type(ty) if self.is_fixed(ty) => Some(shape),
                            Shape::Fixed => Some(shape),
                            _ => None,
                        }
                    });
                let mut shapes: Vec<_> = shapes.collect();
                shapes.dedup();
                readings.extend(
                    shapes.into_iter().map(|it| predefined(it, place(None, Some(integer)))),
                );
            }
            if operands[scaled].contains(&Shape::Type(real))
                && operands[factor].contains(&Shape::Type(whole))
            {
                readings.push(predefined(Shape::Type(real), place(Some(real), Some(whole))));
            }
        }
        // Where a factor can be `universal_real`, the root type's operators are preferred for it.
        let [lefts, rights] = [operands[0], operands[1]].map(|shapes| {
            let fixed = shapes.iter().filter_map(|it| it.ty()).filter(|ty| self.is_fixed(*ty));
            if shapes.contains(&Shape::Type(real)) { vec![real] } else { fixed.collect() }
        });
        for (left, right) in
            lefts.iter().flat_map(|left| rights.iter().map(move |right| (*left, *right)))
        {
            if (left, right) != (real, real) {
                readings.push(predefined(Shape::Product, [Some(left), Some(right)]));
            }
        }
        readings
    }
}

fn predefined(shape: Shape, operands: [Option<TypeId>; 2]) -> Reading {
    Reading { shape, how: How::Predefined(operands) }
}
