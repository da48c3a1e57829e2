//! The operations of the expression IR, and the checks that they make.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::{Interval, Overflow, Rational, Rounding, Subtype, Type, Value};

/// How often the loops of one call may repeat, all taken together.
pub const LOOP_LIMIT: u64 = 10_000_000;

/// Names a node of one function. Operands have lower indices than their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    /// The node's place in the order of evaluation.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for NodeId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "%{}", self.0)
    }
}

/// A check that can fail. The numbers are the statuses that generated code returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Check {
    /// A result lies outside its base range.
    Overflow = 1,
    /// A value lies outside its subtype.
    Range = 2,
    /// A divisor is zero.
    DivisionByZero = 3,
    /// The loops have repeated more than [`LOOP_LIMIT`] times.
    LoopLimit = 4,
}

impl Check {
    /// Every check, in the order of their statuses.
    pub const ALL: [Self; 4] = [Self::Overflow, Self::Range, Self::DivisionByZero, Self::LoopLimit];

    /// The check's name in the `error` column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Overflow => "overflow",
            Self::Range => "range",
            Self::DivisionByZero => "division_by_zero",
            Self::LoopLimit => "loop_limit",
        }
    }

    /// The check that a result outside the base range of `ty` fails.
    pub fn outside_base_of(ty: &Type) -> Self {
        if ty.layout().is_signed() || ty.is_float() { Self::Overflow } else { Self::Range }
    }
}

/// A failed check, and the node that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failure {
    /// The check.
    pub check: Check,
    /// The node; its span is the place in the source.
    pub node: NodeId,
}

/// An operand of a product or quotient.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Factor {
    /// The value of a node.
    Node(NodeId),
    /// A `universal_real` value, which stays exact.
    Universal(Rational),
}

impl Factor {
    /// The node, unless the factor is universal.
    pub fn node(&self) -> Option<NodeId> {
        match self {
            Self::Node(node) => Some(*node),
            Self::Universal(_) => None,
        }
    }
}

impl From<NodeId> for Factor {
    fn from(node: NodeId) -> Self {
        Self::Node(node)
    }
}

impl From<Rational> for Factor {
    fn from(value: Rational) -> Self {
        Self::Universal(value)
    }
}

/// A relational operator. With a NaN operand only `NotEqual` holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// A logical operator, on Boolean or modular values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Logical {
    And,
    Or,
    Xor,
}

/// A constant array with one dimension.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    /// The position of the first entry's index.
    pub first: BigInt,
    /// The entries; there is at least one.
    pub entries: Vec<Value>,
    /// By its offset, the exact value that was written for each entry that had to be rounded.
    pub written: BTreeMap<usize, Rational>,
}

impl Table {
    /// The positions of the indices.
    pub fn indices(&self) -> Interval {
        Interval::new(self.first.clone(), &self.first + self.entries.len() - 1)
    }

    /// The entries whose indices lie in `indices`.
    pub fn entries_at(&self, indices: &Interval) -> &[Value] {
        let Some(used) = indices.intersect(&self.indices()) else { return &[] };
        let offset = |index: BigInt| (index - &self.first).to_usize().expect("it is in the table");
        &self.entries[offset(used.min)..=offset(used.max)]
    }
}

/// What a node computes. The result has the node's type.
///
/// An `overflow` rule is already fitted to that type: always `Trap` for a signed integer and for a
/// conversion to a discrete type, and `Wrap` for modular arithmetic. For a floating-point result,
/// `Wrap` keeps the IEEE value and the rounding is always `Even`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the fields are named as in the standard")]
pub enum Op {
    /// The argument with this index.
    Parameter(usize),
    /// A constant. If it had to be rounded, `written` is the exact value that it stands for.
    Constant { value: Value, written: Option<Rational> },
    /// `-operand`.
    Negate { operand: NodeId, overflow: Overflow },
    /// `abs operand`.
    Abs { operand: NodeId, overflow: Overflow },
    /// `left + right`.
    Add { left: NodeId, right: NodeId, overflow: Overflow },
    /// `left - right`.
    Subtract { left: NodeId, right: NodeId, overflow: Overflow },
    /// The exact product, rounded once to the node's type.
    Multiply { left: Factor, right: Factor, rounding: Rounding, overflow: Overflow },
    /// The exact quotient, rounded once to the node's type.
    Divide { left: Factor, right: Factor, rounding: Rounding, overflow: Overflow },
    /// The operand's exact value or position, rounded once to the node's type.
    Convert { operand: NodeId, rounding: Rounding, overflow: Overflow },
    /// `left mod right`.
    Modulo { left: NodeId, right: NodeId },
    /// `left rem right`.
    Remainder { left: NodeId, right: NodeId },
    /// `base ** exponent`. A floating-point power is a sequence of rounded products.
    Power { base: NodeId, exponent: NodeId, overflow: Overflow },
    /// `'Succ` (if `upward`) or `'Pred` of a floating-point value.
    Adjacent { operand: NodeId, upward: bool, overflow: Overflow },
    /// A relation between two values of one type.
    Compare { relation: Relation, left: NodeId, right: NodeId },
    /// `and`, `or` or `xor`.
    Logical { operator: Logical, left: NodeId, right: NodeId },
    /// `not operand`.
    Not { operand: NodeId },
    /// `'Min`: `right` if it is less than `left` or if `left` is a NaN, else `left`.
    Min { left: NodeId, right: NodeId },
    /// `'Max`: `right` if it is greater than `left` or if `left` is a NaN, else `left`.
    Max { left: NodeId, right: NodeId },
    /// The value of one of two nodes. The other need not have been evaluated.
    Select { condition: NodeId, then: NodeId, otherwise: NodeId },
    /// The operand, which must lie in the subtype.
    CheckRange { operand: NodeId, subtype: Subtype },
    /// The condition, which must be true.
    Require { condition: NodeId, check: Check },
    /// An entry of a table. An index outside it fails the range check.
    Lookup { table: Arc<Table>, index: NodeId },
    /// The exact square root, rounded once to the node's type. A negative operand fails the range
    /// check. A floating-point operand has the node's type.
    Sqrt { operand: NodeId, rounding: Rounding, overflow: Overflow },
    /// The operand's count, wrapped or saturated into the subtype, whose type is the node's.
    Confine { operand: NodeId, subtype: Subtype, overflow: Overflow },
    /// The start of a loop, whose nodes are evaluated at least once. Its value is `True`.
    Loop,
    /// A variable of the loop that has just started: `initial` in the first turn, and then what its
    /// [`Op::Carry`] gave it. Both have passed the subtype's check.
    Variable { initial: NodeId, subtype: Subtype },
    /// `value`, which `variable` has in the next turn. It is evaluated only if there is one.
    Carry { variable: NodeId, value: NodeId },
    /// The end of the loop that starts at `start`, which has another turn if `condition` is true.
    /// Later nodes see the values of the last turn.
    Repeat { start: NodeId, condition: NodeId },
}

impl Op {
    /// The nodes that the operation reads, from left to right.
    pub fn operands(&self) -> impl Iterator<Item = NodeId> + use<> {
        let operands = match self {
            Self::Parameter(_) | Self::Constant { .. } | Self::Loop => [None; 3],
            Self::Negate { operand, .. }
            | Self::Abs { operand, .. }
            | Self::Convert { operand, .. }
            | Self::Adjacent { operand, .. }
            | Self::Not { operand }
            | Self::CheckRange { operand, .. }
            | Self::Require { condition: operand, .. }
            | Self::Sqrt { operand, .. }
            | Self::Confine { operand, .. }
            | Self::Variable { initial: operand, .. }
            | Self::Carry { value: operand, .. }
            | Self::Repeat { condition: operand, .. }
            | Self::Lookup { index: operand, .. } => [Some(*operand), None, None],
            Self::Add { left, right, .. }
            | Self::Subtract { left, right, .. }
            | Self::Modulo { left, right }
            | Self::Remainder { left, right }
            | Self::Power { base: left, exponent: right, .. }
            | Self::Compare { left, right, .. }
            | Self::Logical { left, right, .. }
            | Self::Min { left, right }
            | Self::Max { left, right } => [Some(*left), Some(*right), None],
            Self::Multiply { left, right, .. } | Self::Divide { left, right, .. } => {
                [left.node(), right.node(), None]
            }
            Self::Select { condition, then, otherwise } => {
                [*condition, *then, *otherwise].map(Some)
            }
        };
        operands.into_iter().flatten()
    }

    /// The rounding of a product, quotient, conversion or root.
    pub fn rounding(&self) -> Option<Rounding> {
        match self {
            Self::Multiply { rounding, .. }
            | Self::Divide { rounding, .. }
            | Self::Sqrt { rounding, .. }
            | Self::Convert { rounding, .. } => Some(*rounding),
            _ => None,
        }
    }

    /// The overflow rule, if the result can leave the base range.
    pub fn overflow(&self) -> Option<Overflow> {
        match self {
            Self::Negate { overflow, .. }
            | Self::Abs { overflow, .. }
            | Self::Add { overflow, .. }
            | Self::Subtract { overflow, .. }
            | Self::Multiply { overflow, .. }
            | Self::Divide { overflow, .. }
            | Self::Convert { overflow, .. }
            | Self::Power { overflow, .. }
            | Self::Sqrt { overflow, .. }
            | Self::Adjacent { overflow, .. } => Some(*overflow),
            _ => None,
        }
    }
}
