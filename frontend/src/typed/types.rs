//! Types and subtypes.

use std::collections::HashMap;
use std::sync::Arc;

use fixlift_ir::{BigInt, Value};

use super::{Expr, ObjectId, Profile, SubprogramId, SubtypeId, TypeId};

/// A type. A derived type is a type of its own with its parent's representation; a private type
/// is its full type.
#[derive(Clone, Debug)]
pub struct Type {
    /// The name of its first subtype, as declared.
    pub name: String,
    /// Its structure.
    pub kind: TypeKind,
}

/// The classes of types.
#[derive(Clone, Debug)]
pub enum TypeKind {
    /// A numeric or enumeration type; each has an IR type of its own.
    Scalar(fixlift_ir::Type),
    /// An array type.
    Array(ArrayType),
    /// A record type.
    Record(RecordType),
    /// Access to objects of a subtype.
    Access(SubtypeId),
    /// Access to subprograms.
    AccessSubprogram(Profile),
    /// A type that has no values at run time, or whose full declaration is yet to come. No object
    /// or expression of a program without errors has such a type.
    Opaque,
}

/// An array type.
#[derive(Clone, Debug)]
pub struct ArrayType {
    /// The index subtype of each dimension.
    pub indices: Vec<SubtypeId>,
    /// The subtype of the components, which is definite.
    pub component: SubtypeId,
    /// Whether the type, or its ultimate ancestor, was declared with bounds. A catenation then
    /// starts at the index subtype's first value (RM 4.5.3).
    pub declared_constrained: bool,
}

/// A record type.
#[derive(Clone, Debug, Default)]
pub struct RecordType {
    /// How many of `fields`, from the first, are discriminants.
    pub discriminants: usize,
    /// Every component of every variant, in order of declaration.
    pub fields: Vec<Field>,
    /// The index of each of `fields`, by its name in lower case.
    pub(crate) indices: HashMap<Arc<str>, usize>,
    /// A user-defined `"="`, which stands in for the predefined one where a value of this type is
    /// compared as a component of another (RM 4.5.2).
    pub equality: Option<SubprogramId>,
}

/// A discriminant or another component of a record.
#[derive(Clone, Debug)]
pub struct Field {
    /// Its name, as declared.
    pub name: String,
    /// Its subtype, whose constraint may hold a [`Bound::Discriminant`].
    pub subtype: SubtypeId,
    /// Its default, which may hold an [`ExprKind::Discriminant`](super::ExprKind::Discriminant).
    pub default: Option<Expr>,
    /// The component exists when all of these hold: one for each enclosing variant.
    pub conditions: Vec<VariantCondition>,
}

/// The values of a discriminant that select a variant.
#[derive(Clone, Debug)]
pub struct VariantCondition {
    /// The discriminant's index among the fields.
    pub discriminant: usize,
    /// The values, with `others` spelt out.
    pub values: Vec<Interval>,
}

/// Positions of discrete values, both ends included; never empty.
pub type Interval = std::ops::RangeInclusive<BigInt>;

/// A type with a constraint.
#[derive(Clone, Debug)]
pub struct Subtype {
    /// Its name as declared, or that of the subtype it constrains.
    pub name: String,
    /// Its type.
    pub ty: TypeId,
    /// Its constraint. That of an access subtype applies to the designated object.
    pub constraint: Constraint,
    /// For a scalar, the subtype as the IR has it, with its delta and digits. If a bound is not
    /// static, this has the range of the nearest static subtype that it was made from.
    pub scalar: Option<fixlift_ir::Subtype>,
}

/// What a subtype demands of its values.
#[derive(Clone, Debug, PartialEq)]
pub enum Constraint {
    /// Nothing: a scalar has its base range, an array any bounds.
    None,
    /// The range of a scalar.
    Range(Bounds),
    /// The bounds of each dimension of an array.
    Index(Vec<Bounds>),
    /// The value of each discriminant.
    Discriminants(Vec<Bound>),
}

/// The two ends of a range in a constraint.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds {
    /// `'First`.
    pub low: Bound,
    /// `'Last`.
    pub high: Bound,
}

/// A scalar in a constraint. Reading it has no effect and cannot fail.
#[derive(Clone, Debug, PartialEq)]
pub enum Bound {
    /// Known at compile time.
    Static(Value),
    /// The value of a constant, which was declared before the subtype.
    Object(ObjectId),
    /// The discriminant with this index of the enclosing record; only in a [`Field`]'s subtype.
    /// Whoever creates such a record checks the constraint against the index or discriminant
    /// subtypes; all other constraints are checked by statements in the tree.
    Discriminant(usize),
}

impl Subtype {
    /// The IR's subtype, if this is a scalar subtype whose range is known at compile time.
    pub fn static_scalar(&self) -> Option<&fixlift_ir::Subtype> {
        let is_static = match &self.constraint {
            Constraint::Range(bounds) => bounds.values().is_some(),
            _ => true,
        };
        self.scalar.as_ref().filter(|_| is_static)
    }
}

impl Bounds {
    /// Both ends, if they are known at compile time.
    pub fn values(&self) -> Option<(&Value, &Value)> {
        match (&self.low, &self.high) {
            (Bound::Static(low), Bound::Static(high)) => Some((low, high)),
            _ => None,
        }
    }
}
