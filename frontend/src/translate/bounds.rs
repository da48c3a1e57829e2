//! The bounds of arrays and slices. They may depend on the arguments, but their lengths may not.

use fixlift_ir::{BigInt, NodeId, Op, Overflow, Subtype, Value};

use super::value::{Dimension, Scalar, Selector, Symbolic};
use super::{Translated, Translator};
use crate::Diagnostic;
use crate::typed::{Constraint, Range, SubtypeId};

/// How many operations are looked through for the constant in a bound.
const MOST_TERMS: usize = 64;

impl<'p> Translator<'p> {
    pub fn varying_length(&self) -> Diagnostic {
        self.lacks("arrays whose length depends on the arguments")
    }

    pub fn dimension(&mut self, range: &'p Range) -> Translated<Dimension> {
        let bounds = self.range(range)?;
        self.with_static_length(&bounds).ok_or_else(|| self.varying_length())
    }

    /// The dimensions of a constrained array subtype.
    pub fn dimensions(&mut self, id: SubtypeId) -> Translated<Option<Vec<Dimension>>> {
        let subtype = &self.program[id];
        let (Constraint::Index(bounds), Some(array)) =
            (&subtype.constraint, self.program.array(subtype.ty))
        else {
            return Ok(None);
        };
        let dimensions = bounds.iter().zip(&array.indices).map(|(bounds, index)| {
            let ty = self.scalar_type(self.program[*index].ty)?;
            let bounds = [self.bound(&bounds.low, ty)?, self.bound(&bounds.high, ty)?];
            self.with_static_length(&bounds).ok_or_else(|| self.varying_length())
        });
        dimensions.collect::<Translated<_>>().map(Some)
    }

    /// The dimension with these bounds, if they are a constant apart, as in `I .. I + 3`.
    pub fn with_static_length(&self, bounds: &[Scalar; 2]) -> Option<Dimension> {
        Some(Dimension::new(bounds.clone(), self.difference(&bounds[1], &bounds[0])?))
    }

    fn difference(&self, left: &Scalar, right: &Scalar) -> Option<BigInt> {
        let [(left, left_constant), (right, right_constant)] =
            [left, right].map(|it| self.split(it));
        if left == right { Some(left_constant - right_constant) } else { None }
    }

    /// The position of a discrete value, as that of a node plus a constant.
    fn split(&self, scalar: &Scalar) -> (Option<NodeId>, BigInt) {
        let (None, &Scalar::Computed { mut node, .. }) = (scalar.known_position(), scalar) else {
            return (None, scalar.known_position().expect("the value is discrete").clone());
        };
        let body = self.builder.body();
        let constant = |node: NodeId| match &body[node].op {
            Op::Constant { value, .. } => value.count(),
            _ => None,
        };
        let mut sum = BigInt::ZERO;
        for _ in 0..MOST_TERMS {
            (node, sum) = match body[node].op {
                Op::CheckRange { operand, .. } => (operand, sum),
                Op::Convert { operand, .. } if body[operand].ty.is_discrete() => (operand, sum),
                Op::Add { left, right, overflow: Overflow::Trap } => {
                    match (constant(left), constant(right)) {
                        (_, Some(term)) => (left, sum + term),
                        (Some(term), None) => (right, sum + term),
                        (None, None) => break,
                    }
                }
                Op::Subtract { left, right, overflow: Overflow::Trap } => {
                    let Some(term) = constant(right) else { break };
                    (left, sum - term)
                }
                _ => break,
            };
        }
        (Some(node), sum)
    }

    /// The value of its type that lies `distance` after `start`, which must exist.
    pub fn advanced(&mut self, start: &Scalar, distance: &BigInt) -> Translated<Scalar> {
        let (ty, offsets) = (self.type_of(start), self.offsets.clone());
        if let Some(position) = start.known_position().map(|it| Value::Count(it + distance)) {
            if ty.holds(&position) {
                return Ok(Scalar::constant(&ty, position));
            }
            return self.fail().map(|()| start.clone());
        }
        let base = Subtype::base(&offsets);
        let room = base.constrain(ty.name(), ty.first().clone(), ty.last().clone()).unwrap_or(base);
        self.apply(&[start, &Scalar::position(&offsets, distance)], &|builder, nodes| {
            let start = builder.convert(nodes[0], &offsets, None)?;
            let moved = builder.add(start, nodes[1])?;
            let moved = builder.check_range(moved, &room)?;
            builder.convert(moved, &ty, None)
        })
    }

    /// `index` on the scale of `first` and `last` of `dimension`.
    pub fn relative(&mut self, index: Scalar, dimension: &Dimension) -> Translated<Scalar> {
        let Some([low, _]) = &dimension.moving else { return Ok(index) };
        let offsets = self.offsets.clone();
        if let Some(offset) = self.difference(&index, low) {
            return Ok(Scalar::position(&offsets, &offset));
        }
        self.apply(&[&index, low], &|builder, nodes| {
            let index = builder.convert(nodes[0], &offsets, None)?;
            let low = builder.convert(nodes[1], &offsets, None)?;
            builder.subtract(index, low)
        })
    }

    /// Evaluates `range`, and checks it against the bounds of `array`.
    pub fn slice_selector(&mut self, array: &Symbolic, range: &'p Range) -> Translated<Selector> {
        let whole = &array.as_composite().ok_or_else(|| self.undefined())?.dimensions[0];
        let part = self.dimension(range)?;
        if part.length() == 0 {
            return Ok(Selector::Slice { start: None, part });
        }
        let [low, _] = part.bounds(self.scalar_type(range.low.ty)?);
        let starts = Dimension::fixed(whole.first.clone(), &whole.last + 1 - part.length());
        let start = self.relative(low, whole)?;
        let is_outside = start.known_position().is_some_and(|it| starts.offset(it).is_none());
        if is_outside || starts.length() == 0 {
            return self.fail().map(|()| Selector::Slice { start: None, part });
        }
        Ok(Selector::Slice { start: Some(self.check_index(&start, &starts)?), part })
    }
}
