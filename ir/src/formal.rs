//! Formal parameters, which may be records and arrays, and where their scalars lie in memory.
//!
//! The layout is that of C, and of Ada's `Convention => C`: components in order, each aligned to its
//! own size, and the last index of an array varying fastest.

use std::sync::Arc;

use num_traits::ToPrimitive;

use crate::text::print;
use crate::{Interval, Subtype, Value};

/// A formal parameter, or what a function returns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Formal {
    /// The name as declared; for what is returned, the function's.
    pub name: String,
    /// Which way its value passes.
    pub mode: Mode,
    /// Its subtype.
    pub shape: Shape,
}

/// Which way a value passes, and how often in a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// Each row has its own argument.
    In,
    /// One argument serves all rows.
    Uniform,
    /// State: each row gets what the last one left, unless that one raised.
    InOut,
    /// Each row has its own result.
    Out,
    /// Likewise, for what a function returns.
    Return,
}

impl Mode {
    /// Whether the value only passes to the caller.
    pub fn is_result(self) -> bool {
        matches!(self, Self::Out | Self::Return)
    }
}

/// A scalar subtype, or a constrained composite one. Cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Shape {
    Scalar(Subtype),
    Record(Arc<Record>),
    Array(Arc<Array>),
}

/// A record subtype without variants.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// The name as declared.
    pub name: String,
    /// Each component's name and subtype, in order.
    pub components: Vec<(String, Shape)>,
}

/// A constrained array subtype.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Array {
    /// The name as declared.
    pub name: String,
    /// The range of each index.
    pub indices: Vec<Subtype>,
    /// The subtype of the components.
    pub component: Shape,
}

impl Array {
    /// The length of each dimension, or `usize::MAX` for one that is longer.
    pub fn lengths(&self) -> impl Iterator<Item = usize> {
        self.indices.iter().map(|index| match Interval::of_subtype(index) {
            Some(range) => range.count().to_usize().unwrap_or(usize::MAX),
            None => 0,
        })
    }

    fn length(&self) -> usize {
        self.lengths().fold(1, usize::saturating_mul)
    }

    /// The indices of the component at `place`, as in `(1,2)`.
    fn image(&self, mut place: usize) -> String {
        let mut images = Vec::new();
        for (index, length) in Vec::from_iter(self.indices.iter().zip(self.lengths())).iter().rev()
        {
            let first = index.first().count().expect("an index is discrete");
            images.insert(0, print(index, &Value::Count(first + place % length)));
            place /= length;
        }
        format!("({})", images.join(","))
    }
}

/// One scalar of a formal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    /// The name as Ada writes it: `Point.X` or `Taps(0)`.
    pub name: String,
    /// Its subtype.
    pub subtype: Subtype,
    /// Where it lies in the formal, in bytes.
    pub offset: usize,
}

impl Shape {
    /// The subtype's name.
    pub fn name(&self) -> &str {
        match self {
            Self::Scalar(subtype) => subtype.name(),
            Self::Record(record) => &record.name,
            Self::Array(array) => &array.name,
        }
    }

    /// Whether it is no record or array.
    pub fn is_scalar(&self) -> bool {
        matches!(self, Self::Scalar(_))
    }

    /// The number of scalars in it, or `usize::MAX` if there are more. `None` if it, or a composite
    /// in it, has none, which C cannot declare.
    pub fn scalar_count(&self) -> Option<usize> {
        let count = match self {
            Self::Scalar(_) => 1,
            Self::Record(record) => {
                let mut counts = record.components.iter().map(|(_, it)| it.scalar_count());
                counts.try_fold(0, |all: usize, count| Some(all.saturating_add(count?)))?
            }
            Self::Array(array) if !array.indices.iter().all(|it| it.ty().is_discrete()) => 0,
            Self::Array(array) if array.indices.is_empty() => 0,
            Self::Array(array) => array.length().saturating_mul(array.component.scalar_count()?),
        };
        (count > 0).then_some(count)
    }

    /// The size in bytes, which is also the distance between two in an array.
    pub fn bytes(&self) -> usize {
        self.size_and_alignment().0
    }

    /// The alignment in bytes.
    pub fn alignment(&self) -> usize {
        self.size_and_alignment().1
    }

    fn size_and_alignment(&self) -> (usize, usize) {
        match self {
            Self::Scalar(subtype) => (subtype.ty().layout().bytes(), subtype.ty().layout().bytes()),
            Self::Record(record) => {
                let (mut end, mut strictest) = (0usize, 1);
                for (size, alignment) in
                    record.components.iter().map(|it| it.1.size_and_alignment())
                {
                    end = end.next_multiple_of(alignment) + size;
                    strictest = strictest.max(alignment);
                }
                (end.next_multiple_of(strictest), strictest)
            }
            Self::Array(array) => {
                let (size, alignment) = array.component.size_and_alignment();
                (array.length() * size, alignment)
            }
        }
    }

    /// The scalars of an object called `name`, in the order of memory.
    pub fn parts(&self, name: &str) -> Vec<Part> {
        let mut parts = Vec::new();
        self.add_parts(name.to_owned(), 0, &mut parts);
        parts
    }

    fn add_parts(&self, name: String, mut offset: usize, parts: &mut Vec<Part>) {
        match self {
            Self::Scalar(subtype) => parts.push(Part { name, subtype: subtype.clone(), offset }),
            Self::Record(record) => {
                for (component, shape) in &record.components {
                    offset = offset.next_multiple_of(shape.alignment());
                    shape.add_parts(format!("{name}.{component}"), offset, parts);
                    offset += shape.bytes();
                }
            }
            Self::Array(array) => {
                let size = array.component.bytes();
                for place in 0..array.length() {
                    let name = format!("{name}{}", array.image(place));
                    array.component.add_parts(name, offset + place * size, parts);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_lie_where_c_puts_them() {
        let [byte, word] = [100, 100_000].map(|last| Subtype::signed("T", 0, last).unwrap());
        let [byte, word] = [byte, word].map(Shape::Scalar);
        let record = |components: &[(&str, &Shape)]| {
            let components = components.iter().map(|it| (it.0.to_owned(), it.1.clone())).collect();
            Shape::Record(Arc::new(Record { name: "R".to_owned(), components }))
        };
        let indices =
            vec![Subtype::signed("I", -1, -1).unwrap(), Subtype::signed("J", 1, 2).unwrap()];
        let component = record(&[("W", &word), ("B", &byte)]);
        let array = Shape::Array(Arc::new(Array { name: "A".to_owned(), indices, component }));
        let outer = record(&[("First", &byte), ("M", &array), ("Last", &byte)]);

        let parts = Vec::from_iter(outer.parts("X").into_iter().map(|it| (it.name, it.offset)));
        let expected = [
            ("X.First", 0),
            ("X.M(-1,1).W", 4),
            ("X.M(-1,1).B", 8),
            ("X.M(-1,2).W", 12),
            ("X.M(-1,2).B", 16),
            ("X.Last", 20),
        ];
        assert_eq!(parts, expected.map(|(name, offset)| (name.to_owned(), offset)));
        assert_eq!((outer.bytes(), outer.alignment(), outer.scalar_count()), (24, 4, Some(6)));
        assert_eq!(record(&[("W", &word), ("Empty", &record(&[]))]).scalar_count(), None);
    }
}
