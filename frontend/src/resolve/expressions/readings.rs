//! Listing the readings of an expression, and choosing among them (RM 8.6).

use std::mem;
use std::rc::Rc;

use crate::resolve::state::{How, Reading, Readings, Shape};
use crate::resolve::types::Class;
use crate::resolve::{Resolved, Resolver};
use crate::syntax::{Expr, ExprKind};
use crate::typed::TypeId;
use crate::{Diagnostic, quote, with_stack};

/// What the context demands of an expression.
#[derive(Clone, Copy)]
pub(in crate::resolve) enum Want {
    Type(TypeId),
    Class(Class),
}

impl Resolver {
    /// Runs `step`, during which the readings of each node are listed only once.
    pub(super) fn remembering<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> T {
        if self.readings.are_kept() {
            return step(self);
        }
        self.readings = Readings::kept();
        let result = step(self);
        self.readings = Readings::default();
        result
    }

    /// Runs `step` in a new region within an expression. Its names are declared anew each time, so
    /// readings from another time do not hold there.
    pub fn in_expression_region<T>(&mut self, step: impl FnOnce(&mut Self) -> T) -> T {
        let outer = mem::take(&mut self.readings);
        let result = self.nested(None, step);
        self.readings = outer;
        result
    }

    /// All the readings of `expr`; at least one.
    pub(super) fn readings_of(&mut self, expr: &Expr) -> Resolved<Rc<[Reading]>> {
        if let Some(known) = self.readings.get(expr) {
            return Ok(known);
        }
        let readings: Rc<[Reading]> =
            self.remembering(|this| with_stack(|| this.list_readings(expr)))?.into();
        self.budget.spend(readings.len(), &expr.span)?;
        self.readings.keep(expr, &readings);
        Ok(readings)
    }

    fn list_readings(&mut self, expr: &Expr) -> Resolved<Vec<Reading>> {
        let shape = match &expr.kind {
            ExprKind::Number { is_real } => Shape::Type(self.literal_type(*is_real)),
            ExprKind::String(_) => Shape::String,
            ExprKind::Character(_) => Shape::Character,
            ExprKind::Null => Shape::Access,
            ExprKind::Aggregate(_) => Shape::Aggregate,
            ExprKind::Raise { .. } => Shape::Raise,
            ExprKind::Allocator(subtype) => Shape::Allocator(self.allocated_type(subtype)?),
            ExprKind::Membership { .. } | ExprKind::Quantified { .. } => {
                Shape::Type(self.standard.boolean)
            }
            ExprKind::Qualified { mark, .. } => {
                let subtype = self.subtype_mark(mark)?;
                Shape::Type(self.type_of(subtype))
            }
            ExprKind::Parenthesized(inner) => return Ok(self.readings_of(inner)?.to_vec()),
            ExprKind::Unary { .. } | ExprKind::Binary { .. } => {
                return self.operator_readings(expr);
            }
            ExprKind::ShortCircuit { .. }
            | ExprKind::If { .. }
            | ExprKind::Case { .. }
            | ExprKind::Declare { .. } => {
                return Ok(self
                    .conditional_shapes(expr)?
                    .into_iter()
                    .map(Reading::plain)
                    .collect());
            }
            ExprKind::Identifier(_)
            | ExprKind::Selected { .. }
            | ExprKind::Dereference(_)
            | ExprKind::Attribute { .. }
            | ExprKind::Apply { .. } => return self.name_readings(expr),
            ExprKind::Range { .. } | ExprKind::Subtype(_) | ExprKind::Others | ExprKind::Box => {
                let message = format!("expected a value, found {}", quote(expr.span.text()));
                return Err(Diagnostic::illegal(&expr.span, message));
            }
            ExprKind::Iterated { .. } => {
                let feature =
                    "an iterated association that is not the whole of a one-dimensional aggregate";
                return Err(Diagnostic::unsupported(&expr.span, feature));
            }
            ExprKind::Unsupported(construct) => return Err(construct.into()),
        };
        Ok(vec![Reading::plain(shape)])
    }

    pub(super) fn shapes_of(&mut self, expr: &Expr) -> Resolved<Vec<Shape>> {
        Ok(self.readings_of(expr)?.iter().map(|it| it.shape).collect())
    }

    /// Whether an expression of this shape can have the type `ty`.
    pub(super) fn accepts(&self, shape: Shape, ty: TypeId) -> bool {
        match shape {
            Shape::Type(own) if own == self.standard.universal_integer => self.is_integer(ty),
            Shape::Type(own) if own == self.standard.universal_real => self.is_real(ty),
            Shape::Type(own) => own == ty,
            Shape::Product | Shape::Fixed => self.is_fixed(ty),
            Shape::Character => self.is_character(ty),
            Shape::String => self.vector_component(ty).is_some_and(|it| self.is_character(it)),
            Shape::Aggregate => self.is_composite(ty),
            Shape::Access => self.is_access(ty),
            Shape::Allocator(own) => self.designated(ty).is_some_and(|it| self.type_of(it) == own),
            Shape::Raise => !self.is_universal(ty),
            Shape::Procedure => false,
        }
    }

    pub(super) fn any_accepts(&self, shapes: &[Shape], ty: TypeId) -> bool {
        shapes.iter().any(|shape| self.accepts(*shape, ty))
    }

    /// The shapes that several expressions can all have at once.
    pub(super) fn common_shapes(&self, operands: &[&[Shape]]) -> Vec<Shape> {
        let real = Shape::Type(self.standard.universal_real);
        let covers = |own: Shape, shared: Shape| match (own, shared) {
            (Shape::Raise, _) => true,
            (_, Shape::Type(ty)) => self.accepts(own, ty),
            (_, Shape::Fixed) => [Shape::Fixed, Shape::Product, real].contains(&own),
            (Shape::Aggregate, Shape::String) | (Shape::Access, Shape::Allocator(_)) => true,
            _ => own == shared,
        };
        let (mut tried, mut common) = (Vec::new(), Vec::new());
        for shape in operands.iter().copied().flatten() {
            let shape = if *shape == Shape::Product { Shape::Fixed } else { *shape };
            if !tried.contains(&shape) {
                tried.push(shape);
                if operands.iter().all(|shapes| shapes.iter().any(|own| covers(*own, shape))) {
                    common.push(shape);
                }
            }
        }
        common
    }

    /// The one reading of `expr` that `want` allows, and the type that it then has.
    pub(super) fn select(&mut self, expr: &Expr, want: Want) -> Resolved<(Reading, TypeId)> {
        let readings = self.readings_of(expr)?;
        let fitting = readings.iter().filter_map(|it| Some((*it, self.fit(it.shape, want)?)));
        let mut best: Vec<_> = fitting.collect();
        let rank = |(reading, ty): &(Reading, TypeId)| self.rank(reading, *ty);
        let least = best.iter().map(rank).min();
        best.retain(|it| Some(rank(it)) == least);
        match best.as_slice() {
            [only] => Ok(*only),
            [] => Err(self.mismatch(expr, &readings, want)),
            _ => Err(self.ambiguity(expr, &best.iter().map(|it| it.0).collect::<Vec<_>>())),
        }
    }

    fn fit(&self, shape: Shape, want: Want) -> Option<TypeId> {
        match (want, shape) {
            (Want::Type(ty), Shape::Raise) => Some(ty),
            (Want::Type(ty), _) => self.accepts(shape, ty).then_some(ty),
            (Want::Class(class), Shape::Type(ty)) => (class.contains)(self, ty).then_some(ty),
            (Want::Class(class), Shape::Raise) => {
                Some(self.standard.boolean).filter(|it| (class.contains)(self, *it))
            }
            (Want::Class(_), _) => None,
        }
    }

    /// Lower is better. The operators of the root types are preferred, and an operator that is
    /// declared for the very type hides the predefined one that would adapt to it.
    fn rank(&self, reading: &Reading, ty: TypeId) -> u8 {
        let compares_universals = matches!(reading.how, How::Predefined([Some(left), Some(right)])
            if self.is_universal(left) && self.is_universal(right));
        match reading.shape {
            Shape::Type(own) if own != ty => 3,
            Shape::Type(_) if self.is_universal(ty) || compares_universals => 0,
            Shape::Type(_) => 1,
            _ => 2,
        }
    }

    /// The type of an assignment, where only its value can tell what its target means.
    pub fn assigned_type(&mut self, target: &Expr, value: &Expr) -> Resolved<Option<TypeId>> {
        let targets = self.shapes_of(target)?;
        if targets.len() < 2 {
            return Ok(None);
        }
        let values = self.shapes_of(value)?;
        let mut types =
            targets.iter().filter_map(|it| it.ty()).filter(|ty| self.any_accepts(&values, *ty));
        Ok(types.next().filter(|_| types.next().is_none()))
    }

    /// Whether some reading of `expr` can have the type `ty`.
    pub fn can_have_type(&mut self, expr: &Expr, ty: TypeId) -> Resolved<bool> {
        Ok(self.readings_of(expr)?.iter().any(|it| self.accepts(it.shape, ty)))
    }
}
