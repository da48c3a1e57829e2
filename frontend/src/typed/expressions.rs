//! Expressions and names.

use fixlift_ir::{Rational, Relation, Span, Value};

use super::{Case, Interval, ObjectId, Raise, Statement, SubprogramId, SubtypeId, TypeId};
use crate::with_stack;

/// An expression or a name. Operands are evaluated in the order of their fields.
///
/// A chain of operators is as deep as it is long: recurse through [`with_stack`].
#[derive(Debug)]
pub struct Expr {
    /// What it computes.
    pub kind: ExprKind,
    /// Its type. A scalar result lies in the base range of this type, or a check has failed.
    pub ty: TypeId,
    /// Its text.
    pub span: Span,
}

impl Clone for Expr {
    fn clone(&self) -> Self {
        Self { kind: with_stack(|| self.kind.clone()), ty: self.ty, span: self.span.clone() }
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        with_stack(|| self.kind = ExprKind::Null);
    }
}

/// The forms of expression.
///
/// A *variable* is an `Object` or a `Dereference`, or else an `Index`, `Slice`, `Field`, `Retype`,
/// or composite `Constrain` or `Convert` of a variable.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant describes its fields")]
pub enum ExprKind {
    /// A scalar value. If it had to be rounded, `written` is the exact value that it stands for.
    Literal { value: Value, written: Option<Box<Rational>> },
    /// The null access value.
    Null,
    /// An object.
    Object(ObjectId),
    /// In a component's default, this discriminant of the record being created.
    Discriminant(usize),
    /// A component of an array. Checks the indices against the array's bounds.
    Index { array: Box<Expr>, indices: Vec<Expr> },
    /// A slice. Checks the range, unless it is null, against the array's bounds.
    Slice { array: Box<Expr>, range: Box<Range> },
    /// The component with this index among the record's fields. Checks its variant conditions.
    Field { record: Box<Expr>, field: usize },
    /// The object that an access value designates. Checks for null.
    Dereference(Box<Expr>),

    /// A predefined operator on one operand of the result's type.
    Unary(UnaryOp, Box<Expr>),
    /// A predefined operator on two operands of the result's type, save that an exponent is an
    /// `Integer` (not yet checked for sign). Never a product or quotient of fixed-point values.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
    /// A product with a fixed-point factor, rounded once to the result's type, which is any numeric
    /// type. `round` is set under `'Round`.
    Product { left: Factor, right: Factor, round: bool },
    /// A quotient, as for `Product`.
    Quotient { left: Factor, right: Factor, round: bool },
    /// A predefined comparison of two operands of one type: scalars, arrays, and for equality,
    /// records and access values too.
    Compare(Relation, Box<Expr>, Box<Expr>),
    /// Whether `value`, evaluated once, matches any of `choices`, tried in order.
    In { value: Box<Expr>, choices: Vec<Choice> },

    /// The value in another type. Scalars: numeric to numeric, or between an enumeration and an
    /// integer by position; checked against the base range; `round` is set under `'Round`. Arrays:
    /// the component subtypes match; each bound is converted and, unless its range is null, checked
    /// against the new index subtype.
    Convert { value: Box<Expr>, round: bool },
    /// The same value or variable seen as a type with the same representation: a derived type, or
    /// another access type. No check.
    Retype(Box<Expr>),
    /// Conversion to a subtype of the value's type. Scalar: range check. Array: length check, then
    /// the subtype's bounds replace the value's. Record: discriminant check. Access: unless null,
    /// the designated object must have the subtype's bounds or discriminants. An array may come
    /// from another type with the same components.
    Constrain { value: Box<Expr>, subtype: SubtypeId },
    /// Checks that an array has the very bounds of a constrained subtype.
    Qualify { value: Box<Expr>, subtype: SubtypeId },

    /// `if`; the condition is of any Boolean type.
    If { condition: Box<Expr>, then: Box<Expr>, otherwise: Box<Expr> },
    /// `case`.
    Case(Box<Case<Expr>>),
    /// Runs statements, which do not jump out, and then gives a value.
    Block { statements: Vec<Statement>, value: Box<Expr> },
    /// A call of a function.
    Call(Call),
    /// Raises instead of giving a value.
    Raise(Raise),

    /// An array with these bounds, which are evaluated once and, unless null, checked against the
    /// index subtypes.
    Array { bounds: Vec<Range>, row: Box<Row> },
    /// A string literal: the position of each character. `bounds` is treated as for `Array`, and
    /// has as many values as there are characters.
    String { bounds: Box<Range>, characters: Vec<u32> },
    /// A record: each field that exists, by index and in order, so discriminants first. Each value
    /// is stored as by an assignment, which checks constraints that depend on discriminants.
    Record(Vec<(usize, Expr)>),
    /// A value of a definite subtype, initialised by default.
    Default(SubtypeId),
    /// A new object, constrained by this initial value, which is already converted to the
    /// designated subtype.
    Allocate(Box<Expr>),
    /// `'Access` of an aliased object, or `'Address` of any.
    Access(Box<Expr>),
    /// `'Access` of a subprogram.
    SubprogramAccess(SubprogramId),

    /// `'First` of a dimension, counted from 0, of an array.
    First { array: Box<Expr>, dimension: usize },
    /// `'Last`, as for `First`.
    Last { array: Box<Expr>, dimension: usize },
    /// `'Length`, as for `First`; its type is a signed integer of 64 bits.
    Length { array: Box<Expr>, dimension: usize },
    /// `'Constrained` of an object with discriminants. An `out` or `in out` parameter of an
    /// unconstrained subtype with defaults inherits this from its argument.
    Constrained(Box<Expr>),
    /// `'Image` of a scalar; `subtype` gives `'Aft` or `'Digits`.
    Image { value: Box<Expr>, subtype: SubtypeId },
    /// `'Value` of a `String`, in the base range of the result's type.
    Value(Box<Expr>),
}

/// Operators and attributes with one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    /// `-`.
    Negate,
    /// `abs`.
    Abs,
    /// `not`, of a Boolean, a modular value or an array of Booleans.
    Not,
    /// `'Succ`, of any scalar.
    Succ,
    /// `'Pred`, of any scalar.
    Pred,
}

/// Operators and attributes with two operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    /// `+`.
    Add,
    /// `-`.
    Subtract,
    /// `*` of integers or floats.
    Multiply,
    /// `/` of integers or floats.
    Divide,
    /// `mod`.
    Mod,
    /// `rem`.
    Rem,
    /// `**`.
    Power,
    /// `and`, of Booleans, modular values or arrays of Booleans. For arrays, the lengths and each
    /// resulting component's range are checked, and the result has the left operand's bounds.
    And,
    /// `or`, as for `And`.
    Or,
    /// `xor`, as for `And`.
    Xor,
    /// `and then`.
    AndThen,
    /// `or else`.
    OrElse,
    /// `'Min`.
    Min,
    /// `'Max`.
    Max,
    /// `&` of two arrays; a component has been made an array of one.
    Concatenate,
}

/// An operand of a fixed-point product or quotient. At most one of the two is `Exact`.
#[derive(Clone, Debug)]
pub enum Factor {
    /// A value of a fixed-point type; or of `Integer`, when the other has the result's type.
    Value(Box<Expr>),
    /// A `universal_real` value.
    Exact(Box<Rational>),
}

/// Two scalars of one type.
#[derive(Clone, Debug)]
pub struct Range {
    /// The lower bound.
    pub low: Expr,
    /// The upper bound.
    pub high: Expr,
}

/// An alternative of a membership test.
#[derive(Clone, Debug)]
pub enum Choice {
    /// Equal to this, by predefined equality or a record type's own.
    Value(Expr),
    /// Within this range. Scalar subtypes are given so too.
    Range(Range),
    /// Satisfies the constraint of this array, record or access subtype.
    Subtype(SubtypeId),
}

/// A call, with one argument for each parameter, in order, already converted to its subtype.
///
/// The argument of an `out` or `in out` parameter is a variable, to be passed by reference. Where
/// Ada passes by copy, it is a temporary, and statements around the call do the copying.
#[derive(Clone, Debug)]
pub struct Call {
    /// What is called.
    pub callee: Callee,
    /// The arguments.
    pub arguments: Vec<Expr>,
}

/// What a call calls.
#[derive(Clone, Debug)]
pub enum Callee {
    /// A known subprogram.
    Direct(SubprogramId),
    /// The subprogram that an access value designates. Checks for null.
    Indirect(Box<Expr>),
}

/// The contents of one dimension of an array aggregate.
///
/// With `others`, the positional items and the named indices must be checked to lie within the
/// bounds. Without it, they fill the bounds exactly. An item is evaluated once for each index.
#[derive(Clone, Debug, Default)]
pub struct Row {
    /// The items from the lower bound on.
    pub positional: Vec<Item>,
    /// Items at static, disjoint indices; empty if `positional` is not.
    pub named: Vec<(Vec<Interval>, Item)>,
    /// The item at every other index.
    pub others: Option<Box<Item>>,
}

/// What stands at one index of a [`Row`].
#[derive(Clone, Debug)]
pub enum Item {
    /// In the last dimension: a value, already converted to the component subtype.
    Component(Expr),
    /// In the others: the next dimension.
    Row(Row),
}
