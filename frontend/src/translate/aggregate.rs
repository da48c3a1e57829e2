//! Values of array and record types. Their lengths are always known.

use super::value::{Dimension, Scalar, Selector, Symbolic};
use super::{Translated, Translator};
use crate::typed::{Expr, ExprKind, Item, Range, RecordType, Row, SubtypeId, TypeId, TypeKind};

impl<'p> Translator<'p> {
    pub fn composite_expression(&mut self, expr: &'p Expr) -> Translated<Symbolic> {
        match &expr.kind {
            ExprKind::Index { array, indices } => {
                let array = self.expression(array)?;
                let selector = self.selector(&array, indices)?;
                self.component(&array, &selector)
            }
            ExprKind::Field { record, field } => {
                let record = self.expression(record)?;
                self.component(&record, &Selector::Known(*field))
            }
            ExprKind::Slice { array, range } => {
                let array = self.expression(array)?;
                let selector = self.slice_selector(&array, range)?;
                self.component(&array, &selector)
            }
            ExprKind::Retype(value) => self.expression(value),
            ExprKind::Qualify { value, subtype } => {
                let value = self.expression(value)?;
                let satisfies = self.satisfies(&value, *subtype)?;
                self.require(&satisfies)?;
                self.slide(value, *subtype)
            }
            ExprKind::Array { bounds, row } => self.array_aggregate(expr.ty, bounds, row),
            ExprKind::Record(fields) => {
                self.plain_record(expr.ty)?;
                let fields = fields.iter().map(|(_, value)| self.expression(value));
                Ok(Symbolic::composite(Vec::new(), fields.collect::<Translated<_>>()?))
            }
            ExprKind::Default(subtype) => self.default_value(*subtype),
            ExprKind::First { array, dimension }
            | ExprKind::Last { array, dimension }
            | ExprKind::Length { array, dimension } => {
                let array = self.expression(array)?;
                let bounds =
                    &array.as_composite().ok_or_else(|| self.undefined())?.dimensions[*dimension];
                let ty = self.scalar_type(expr.ty)?;
                let [first, last] = bounds.bounds(ty);
                Ok(match expr.kind {
                    ExprKind::First { .. } => first.into(),
                    ExprKind::Last { .. } => last.into(),
                    _ => Scalar::position(ty, &bounds.length().into()).into(),
                })
            }
            ExprKind::String { bounds, characters } => self.string(expr.ty, bounds, characters),
            ExprKind::Image { .. } | ExprKind::Value(_) => Err(self.lacks("`'Image` and `'Value`")),
            ExprKind::Discriminant(_) | ExprKind::Constrained(_) => {
                Err(self.lacks("discriminants"))
            }
            ExprKind::Unary(_, operand) => self.array_not(operand),
            ExprKind::Binary(operator, left, right) => self.array_operator(*operator, left, right),
            ExprKind::Compare(relation, left, right) => {
                self.composite_relation(*relation, left, right).map(Into::into)
            }
            ExprKind::Convert { value, .. } => self.convert_array(value, expr.ty),
            _ => Err(self.lacks("access types")),
        }
    }

    /// Converts a composite value to `subtype`.
    pub fn slide(&mut self, value: Symbolic, subtype: SubtypeId) -> Translated<Symbolic> {
        match self.dimensions(subtype)? {
            Some(dimensions) => self.with_dimensions(value, dimensions),
            None => Ok(value),
        }
    }

    /// `value` with other bounds, after a length check.
    pub fn with_dimensions(
        &mut self,
        value: Symbolic,
        new: Vec<Dimension>,
    ) -> Translated<Symbolic> {
        let Some(old) = value.as_composite().filter(|old| old.dimensions != new) else {
            return Ok(value);
        };
        let count = self.component_count(&new)?;
        if old.has_lengths(&new) {
            return Ok(Symbolic::composite(new, old.components.clone()));
        }
        self.fail()?;
        let filler = old.components.first().cloned().unwrap_or(Symbolic::Undefined);
        Ok(Symbolic::composite(new, vec![filler; count]))
    }

    /// How many components an array has; the step limit is charged for them.
    pub fn component_count(&mut self, dimensions: &[Dimension]) -> Translated<usize> {
        let count = dimensions.iter().map(Dimension::length).fold(1, usize::saturating_mul);
        self.spend(count).map(|()| count)
    }

    fn string(&mut self, ty: TypeId, bounds: &'p Range, text: &[u32]) -> Translated<Symbolic> {
        let dimensions = self.aggregate_dimensions(ty, std::slice::from_ref(bounds))?;
        let component = self.program.array(ty).expect("a string is an array").component;
        let ty = self.scalar_type(self.program[component].ty)?;
        self.component_count(&dimensions)?;
        let characters = text.iter().map(|it| Scalar::position(ty, &(*it).into()).into());
        Ok(Symbolic::composite(dimensions, characters.collect()))
    }

    fn aggregate_dimensions(
        &mut self,
        ty: TypeId,
        bounds: &'p [Range],
    ) -> Translated<Vec<Dimension>> {
        let index_subtypes = self.program.array(ty).map_or(&[][..], |array| &array.indices);
        let mut dimensions = Vec::new();
        for (range, index_subtype) in bounds.iter().zip(index_subtypes) {
            let dimension = self.dimension(range)?;
            if dimension.length() > 0 {
                for bound in dimension.bounds(self.scalar_type(range.low.ty)?) {
                    self.check_range(bound, *index_subtype)?;
                }
            }
            dimensions.push(dimension);
        }
        Ok(dimensions)
    }

    fn array_aggregate(
        &mut self,
        ty: TypeId,
        bounds: &'p [Range],
        row: &'p Row,
    ) -> Translated<Symbolic> {
        let dimensions = self.aggregate_dimensions(ty, bounds)?;
        let mut components = Vec::with_capacity(self.component_count(&dimensions)?);
        self.row(row, &dimensions, &mut components)?;
        Ok(Symbolic::composite(dimensions, components))
    }

    fn row(
        &mut self,
        row: &'p Row,
        dimensions: &[Dimension],
        out: &mut Vec<Symbolic>,
    ) -> Translated<()> {
        let dimension = &dimensions[0];
        self.component_count(&dimensions[..1])?;
        if dimension.moving.is_some() && !row.named.is_empty() {
            return Err(self.lacks("named components where the bounds depend on the arguments"));
        }
        let mut items = vec![row.others.as_deref(); dimension.length()];
        let mut fits = row.positional.len() <= items.len();
        for (slot, item) in items.iter_mut().zip(&row.positional) {
            *slot = Some(item);
        }
        for (intervals, item) in &row.named {
            for interval in intervals {
                match [interval.start(), interval.end()].map(|it| dimension.offset(it)) {
                    [Some(first), Some(last)] => items[first..=last].fill(Some(item)),
                    _ => fits = false,
                }
            }
        }
        if !fits {
            self.fail()?;
        }
        for item in items {
            match item.ok_or_else(|| self.lacks("aggregates that do not fill their bounds"))? {
                Item::Component(value) => out.push(self.expression(value)?),
                Item::Row(row) => self.row(row, &dimensions[1..], out)?,
            }
        }
        Ok(())
    }

    fn plain_record(&self, ty: TypeId) -> Translated<&'p RecordType> {
        let record = self.program.record(ty).filter(|record| record.discriminants == 0);
        record.ok_or_else(|| self.lacks("discriminants"))
    }

    /// The value of an object that is declared without one.
    pub fn default_value(&mut self, id: SubtypeId) -> Translated<Symbolic> {
        let ty = self.program[id].ty;
        self.spend(if self.program.scalar(ty).is_some() { 1 } else { 16 })?;
        crate::with_stack(|| match &self.program[ty].kind {
            TypeKind::Scalar(_) => Ok(Symbolic::Undefined),
            TypeKind::Array(array) => {
                let dimensions = self.dimensions(id)?.ok_or_else(|| self.varying_length())?;
                let components = 0..self.component_count(&dimensions)?;
                let components = components.map(|_| self.default_value(array.component));
                Ok(Symbolic::composite(dimensions, components.collect::<Translated<_>>()?))
            }
            TypeKind::Record(_) => {
                let fields =
                    self.plain_record(ty)?.fields.iter().map(|field| match &field.default {
                        Some(default) => self.expression(default),
                        None => self.default_value(field.subtype),
                    });
                Ok(Symbolic::composite(Vec::new(), fields.collect::<Translated<_>>()?))
            }
            _ => Err(self.lacks("access types")),
        })
    }
}
