//! The expression IR.
//!
//! A function is a flat list of nodes in the order of evaluation, so no pass needs recursion. A node
//! is evaluated, used or not, exactly when the conditions of its [`Scope`] hold; the first check to
//! fail is the one reported.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::ToPrimitive;

use crate::{Interval, Overflow, Rational, Rounding, Span, Subtype, Type, Value};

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

/// Names a scope of one function. A scope has a higher index than its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(pub(crate) u32);

impl ScopeId {
    /// The scope's place in [`Function::scopes`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One branch of a conditional. Scopes nest, and apart from constants their nodes are adjacent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scope {
    /// The enclosing scope, if there is one.
    pub parent: Option<ScopeId>,
    /// A Boolean node.
    pub condition: NodeId,
    /// The value that the condition has in this scope.
    pub holds: bool,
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
}

impl Check {
    /// Every check, in the order of their statuses.
    pub const ALL: [Self; 3] = [Self::Overflow, Self::Range, Self::DivisionByZero];

    /// The check's name in the `error` column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Overflow => "overflow",
            Self::Range => "range",
            Self::DivisionByZero => "division_by_zero",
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
}

impl Op {
    /// The nodes that the operation reads, from left to right.
    pub fn operands(&self) -> impl Iterator<Item = NodeId> + use<> {
        let operands = match self {
            Self::Parameter(_) | Self::Constant { .. } => [None; 3],
            Self::Negate { operand, .. }
            | Self::Abs { operand, .. }
            | Self::Convert { operand, .. }
            | Self::Adjacent { operand, .. }
            | Self::Not { operand }
            | Self::CheckRange { operand, .. }
            | Self::Require { condition: operand, .. }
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

    /// The rounding of a product, quotient or conversion.
    pub fn rounding(&self) -> Option<Rounding> {
        match self {
            Self::Multiply { rounding, .. }
            | Self::Divide { rounding, .. }
            | Self::Convert { rounding, .. } => Some(*rounding),
            _ => None,
        }
    }

    /// The overflow rule, if the operation can overflow.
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
            | Self::Adjacent { overflow, .. } => Some(*overflow),
            _ => None,
        }
    }
}

/// One operation of a function.
#[derive(Clone, Debug)]
pub struct Node {
    /// What it computes.
    pub op: Op,
    /// The type of its value.
    pub ty: Type,
    /// The branch that it belongs to; `None` if it is always evaluated.
    pub scope: Option<ScopeId>,
    /// The source text that it came from.
    pub span: Option<Span>,
}

/// A formal parameter.
#[derive(Clone, Debug)]
pub struct Parameter {
    /// The name as declared.
    pub name: String,
    /// The subtype that an argument must lie in.
    pub subtype: Subtype,
    /// The node that stands for the argument.
    pub node: NodeId,
    /// The value of its default expression, if it has a static one.
    pub default: Option<Value>,
}

/// A value that a function delivers.
#[derive(Clone, Debug)]
pub struct Output {
    /// The name of its column.
    pub name: String,
    /// The subtype that it lies in.
    pub subtype: Subtype,
    /// The node that has the value. It lies in no branch, and has passed the subtype's check.
    pub node: NodeId,
}

/// The nodes of a function, which may still be growing.
#[derive(Clone, Debug, Default)]
pub struct Body {
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) scopes: Vec<Scope>,
}

impl Body {
    /// The parameters in order. Their nodes come before all but constants.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The nodes in the order of evaluation.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = (NodeId, &Node)> + DoubleEndedIterator {
        self.nodes.iter().enumerate().map(|(index, node)| (NodeId(index as u32), node))
    }

    /// The node at this place in the order of evaluation.
    pub fn node_at(&self, index: usize) -> Option<NodeId> {
        (index < self.nodes.len()).then_some(NodeId(index as u32))
    }

    /// The types of the nodes, each once, in the order of their first use.
    pub fn types(&self) -> impl Iterator<Item = &Type> {
        let mut seen = HashSet::new();
        self.nodes.iter().map(|node| &node.ty).filter(move |ty| seen.insert(*ty))
    }

    /// The scopes, parents first.
    pub fn scopes(&self) -> &[Scope] {
        &self.scopes
    }
}

/// A well-typed function from scalars to scalars. Only a [`Builder`](crate::Builder) makes one.
#[derive(Clone, Debug)]
pub struct Function {
    pub(crate) name: String,
    pub(crate) span: Option<Span>,
    pub(crate) body: Body,
    pub(crate) results: Vec<Output>,
    pub(crate) precomputed: Vec<Span>,
}

impl std::ops::Deref for Function {
    type Target = Body;

    fn deref(&self) -> &Body {
        &self.body
    }
}

impl Function {
    /// The name as declared.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The place of the declaration.
    pub fn span(&self) -> Option<&Span> {
        self.span.as_ref()
    }

    /// The results in order.
    pub fn results(&self) -> &[Output] {
        &self.results
    }

    /// The node whose value is returned. It has passed the result's range check.
    pub fn result(&self) -> NodeId {
        self.results[0].node
    }

    /// The subtype of the result.
    pub fn result_subtype(&self) -> &Subtype {
        &self.results[0].subtype
    }

    /// The places that name a constant or a table whose own computation was rounded. The nodes hold
    /// only the outcome, so the error bound takes that as exact.
    pub fn precomputed(&self) -> &[Span] {
        &self.precomputed
    }

    /// The function without the parameter at `index`, which becomes the constant `value`.
    /// Nodes keep their ids. Fails as a call would if the value lies outside the subtype.
    pub fn with_argument(&self, index: usize, value: Value) -> Result<Self, Failure> {
        self.with_arguments(BTreeMap::from([(index, value)]))
    }

    /// As [`Function::with_argument`], for several parameters by their indices.
    pub fn with_arguments(&self, mut values: BTreeMap<usize, Value>) -> Result<Self, Failure> {
        let mut function = self.clone();
        for (index, parameter) in
            std::mem::take(&mut function.body.parameters).into_iter().enumerate()
        {
            let Some(value) = values.remove(&index) else {
                function.body.parameters.push(parameter);
                continue;
            };
            let Parameter { subtype, node, .. } = parameter;
            if !subtype.ty().holds(&value) || !subtype.contains(&value) {
                return Err(Failure { check: Check::Range, node });
            }
            function.body.nodes[node.index()].op = Op::Constant { value, written: None };
        }
        assert!(values.is_empty(), "each index is that of a parameter");
        for (index, parameter) in function.body.parameters.iter().enumerate() {
            function.body.nodes[parameter.node.index()].op = Op::Parameter(index);
        }
        Ok(function)
    }
}

impl std::ops::Index<NodeId> for Body {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.nodes[id.index()]
    }
}

impl std::ops::Index<ScopeId> for Body {
    type Output = Scope;

    fn index(&self, id: ScopeId) -> &Scope {
        &self.scopes[id.index()]
    }
}
