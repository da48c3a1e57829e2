//! What expressions and variables stand for during translation.

use std::rc::Rc;

use fixlift_ir::{BigInt, NodeId, Rational, Span, Type, Value};
use num_traits::{Signed, ToPrimitive};

use crate::typed::ObjectId;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Symbolic {
    /// The value of a variable that has not been assigned.
    Undefined,
    /// A value that no run can use: that of a statement, or of a path that has raised.
    Unused,
    Scalar(Scalar),
    /// A scalar that only some paths have assigned.
    Partial(Rc<Partial>),
    /// An array, whose last index varies fastest; or a record, which has no dimensions.
    Composite(Rc<Composite>),
    /// What a renaming or an `in out` parameter holds in place of a value.
    Alias(Rc<Place>),
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Scalar {
    /// It becomes a node only if an operation needs one, so a loop's counter leaves no trace.
    Constant(Rc<Constant>),
    /// An operation on real constants is `known` and still has its node, so that its rounding
    /// counts toward the function's error bound.
    Computed { node: NodeId, known: Option<Value> },
}

#[derive(Debug, PartialEq)]
pub(super) struct Partial {
    pub value: Scalar,
    /// Whether this path is one of them.
    pub is_assigned: Scalar,
}

#[derive(Debug, PartialEq)]
pub(super) struct Constant {
    pub ty: Type,
    pub value: Value,
    pub written: Option<Rational>,
    pub span: Option<Span>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Composite {
    pub dimensions: Vec<Dimension>,
    pub components: Vec<Symbolic>,
}

/// A variable, or a part of one.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Place {
    pub object: ObjectId,
    pub path: Vec<Selector>,
}

/// Picks one component of a composite value, or a slice.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Selector {
    Known(usize),
    /// The component at `index - first`. The index has passed its check.
    Computed {
        index: Scalar,
        first: BigInt,
    },
    /// An index that has failed its check.
    Nowhere,
    /// The components from `start` on, with the bounds of `part`. There is no start if the slice is
    /// null or has failed its check.
    Slice {
        start: Option<Scalar>,
        part: Dimension,
    },
}

/// The positions of an array's bounds.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Dimension {
    pub first: BigInt,
    pub last: BigInt,
    /// The bounds, if they depend on the arguments. `first` is then 0.
    pub moving: Option<[Scalar; 2]>,
}

impl Symbolic {
    pub fn composite(dimensions: Vec<Dimension>, components: Vec<Symbolic>) -> Self {
        Self::Composite(Rc::new(Composite { dimensions, components }))
    }

    pub fn as_scalar(&self) -> Option<&Scalar> {
        match self {
            Self::Scalar(scalar) => Some(scalar),
            _ => None,
        }
    }

    /// The value of a scalar, on the paths that have assigned it.
    pub fn assigned_value(&self) -> Option<&Scalar> {
        match self {
            Self::Partial(partial) => Some(&partial.value),
            _ => self.as_scalar(),
        }
    }

    pub fn assigned_or_filler(&self, ty: &Type) -> Scalar {
        self.assigned_value().cloned().unwrap_or_else(|| Scalar::filler(ty))
    }

    /// Whether this path has assigned a scalar.
    pub fn is_assigned(&self) -> Scalar {
        match self {
            Self::Partial(partial) => partial.is_assigned.clone(),
            _ => Scalar::truth(*self != Self::Undefined),
        }
    }

    pub fn as_composite(&self) -> Option<&Composite> {
        match self {
            Self::Composite(composite) => Some(composite),
            _ => None,
        }
    }

    /// `value` where `is_assigned` holds.
    pub fn partial(value: Scalar, is_assigned: Scalar) -> Self {
        match is_assigned.known_truth() {
            Some(true) => value.into(),
            Some(false) => Self::Undefined,
            None => Self::Partial(Rc::new(Partial { value, is_assigned })),
        }
    }

    /// All in it that is no array or record, in the order of memory.
    pub fn scalars(&self) -> Vec<&Self> {
        let (mut pending, mut scalars) = (vec![self], Vec::new());
        while let Some(value) = pending.pop() {
            match value.as_composite() {
                Some(composite) => pending.extend(composite.components.iter().rev()),
                None => scalars.push(value),
            }
        }
        scalars
    }

    /// As [`Self::scalars`], to be changed.
    pub fn scalars_mut(&mut self) -> Vec<&mut Self> {
        let (mut pending, mut scalars) = (vec![self], Vec::new());
        while let Some(value) = pending.pop() {
            match value {
                Self::Composite(it) => pending.extend(Rc::make_mut(it).components.iter_mut().rev()),
                _ => scalars.push(value),
            }
        }
        scalars
    }

    /// Whether the two are the same, with a look at the components of small ones.
    pub fn is_same(&self, other: &Self) -> bool {
        const SMALL: usize = 16;
        let pair = self.as_composite().zip(other.as_composite());
        self.is_plainly(other)
            || pair.is_some_and(|(this, other)| {
                this.dimensions == other.dimensions
                    && this.components.len() <= SMALL
                    && this.components.iter().zip(&other.components).all(|(a, b)| a.is_plainly(b))
            })
    }

    /// Whether the two are the same without a look at any component.
    pub fn is_plainly(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Composite(this), Self::Composite(other)) => Rc::ptr_eq(this, other),
            (Self::Scalar(this), Self::Scalar(other)) => this.is_plainly(other),
            _ => self == other,
        }
    }
}

impl Composite {
    pub fn has_lengths(&self, dimensions: &[Dimension]) -> bool {
        self.dimensions.iter().map(Dimension::length).eq(dimensions.iter().map(Dimension::length))
    }
}

impl From<Scalar> for Symbolic {
    fn from(scalar: Scalar) -> Self {
        Self::Scalar(scalar)
    }
}

impl Scalar {
    pub fn of(node: NodeId) -> Self {
        Self::Computed { node, known: None }
    }

    pub fn constant(ty: &Type, value: Value) -> Self {
        Self::Constant(Rc::new(Constant { ty: ty.clone(), value, written: None, span: None }))
    }

    pub fn position(ty: &Type, position: &BigInt) -> Self {
        Self::constant(ty, Value::Count(position.clone()))
    }

    pub fn truth(truth: bool) -> Self {
        Self::constant(&Type::boolean(), truth.into())
    }

    /// Stands where the IR needs a value that no run can use.
    pub fn filler(ty: &Type) -> Self {
        Self::constant(ty, Value::from_bits(0, ty.layout()))
    }

    pub fn is_plainly(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Constant(this), Self::Constant(other)) => {
                Rc::ptr_eq(this, other)
                    || (&this.value, &this.written) == (&other.value, &other.written)
            }
            _ => self == other,
        }
    }

    pub fn known(&self) -> Option<&Value> {
        match self {
            Self::Constant(constant) => Some(&constant.value),
            Self::Computed { known, .. } => known.as_ref(),
        }
    }

    /// The exact value that was written for a literal that had to be rounded.
    pub fn written(&self) -> Option<&Rational> {
        if let Self::Constant(constant) = self { constant.written.as_ref() } else { None }
    }

    pub fn known_position(&self) -> Option<&BigInt> {
        self.known()?.count()
    }

    pub fn known_truth(&self) -> Option<bool> {
        self.known().map(Value::is_true)
    }
}

impl Dimension {
    pub fn fixed(first: BigInt, last: BigInt) -> Self {
        Self { first, last, moving: None }
    }

    /// The upper bound lies `distance` after the lower one.
    pub fn new(bounds: [Scalar; 2], distance: BigInt) -> Self {
        match bounds[0].known_position() {
            Some(first) => Self::fixed(first.clone(), first + distance),
            None => Self { first: BigInt::ZERO, last: distance, moving: Some(bounds) },
        }
    }

    pub fn bounds(&self, ty: &Type) -> [Scalar; 2] {
        // Only a path that has raised can have a bound outside its type.
        let bound = |position: &BigInt| match Value::Count(position.clone()) {
            value if ty.holds(&value) => Scalar::constant(ty, value),
            _ => Scalar::filler(ty),
        };
        self.moving.clone().unwrap_or_else(|| [&self.first, &self.last].map(bound))
    }

    /// Saturates, for the step limit to refuse.
    pub fn length(&self) -> usize {
        let length: BigInt = &self.last - &self.first + 1;
        if length.is_positive() { length.to_usize().unwrap_or(usize::MAX) } else { 0 }
    }

    /// How far `position` lies from the first, if it lies within the bounds.
    pub fn offset(&self, position: &BigInt) -> Option<usize> {
        (position - &self.first).to_usize().filter(|_| *position <= self.last)
    }
}
