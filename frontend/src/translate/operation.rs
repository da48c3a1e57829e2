//! The scalar operations of the typed tree, in terms of the IR.

use fixlift_ir::{Builder, IllTyped, Logical, NodeId, Relation, Rounding, Subtype, Type};

use crate::typed::{BinaryOp, Expr, ExprKind, Factor, Program, UnaryOp};

/// An expression that evaluates its scalar operands in order and then does one operation on them.
pub struct ScalarOperation<'p> {
    /// The operands, from left to right.
    pub operands: Vec<&'p Expr>,
    /// The type of the result.
    pub ty: &'p Type,
    kind: &'p ExprKind,
    /// What a range check checks against.
    subtype: Option<&'p Subtype>,
}

impl<'p> ScalarOperation<'p> {
    /// The operation that `expr` is, if it is one.
    pub fn of(program: &'p Program, expr: &'p Expr) -> Option<Self> {
        let ty = program.scalar(expr.ty)?;
        let mut subtype = None;
        let operands: Vec<&Expr> = match &expr.kind {
            ExprKind::Binary(BinaryOp::AndThen | BinaryOp::OrElse, ..) => return None,
            ExprKind::Binary(_, left, right) | ExprKind::Compare(_, left, right) => {
                vec![left, right]
            }
            ExprKind::Unary(_, value)
            | ExprKind::Convert { value, .. }
            | ExprKind::Retype(value) => vec![value],
            ExprKind::Constrain { value, subtype: target } => {
                subtype = Some(program[*target].static_scalar()?);
                vec![value]
            }
            ExprKind::Product { left, right, .. } | ExprKind::Quotient { left, right, .. } => {
                [left, right].into_iter().filter_map(computed).collect()
            }
            _ => return None,
        };
        if operands.iter().any(|operand| program.scalar(operand.ty).is_none()) {
            return None;
        }
        Some(Self { operands, ty, kind: &expr.kind, subtype })
    }

    pub(super) fn relation(&self) -> Option<Relation> {
        if let ExprKind::Compare(relation, ..) = self.kind { Some(*relation) } else { None }
    }

    /// For `and` and `or` of Booleans, the value of an operand that is the result whatever the other.
    pub(super) fn decisive_truth(&self) -> Option<bool> {
        match self.kind {
            ExprKind::Binary(BinaryOp::And, ..) if self.ty.is_boolean() => Some(false),
            ExprKind::Binary(BinaryOp::Or, ..) if self.ty.is_boolean() => Some(true),
            _ => None,
        }
    }

    /// Adds the operation to `builder`, given a node for each operand.
    pub fn build(&self, builder: &mut Builder, nodes: &[NodeId]) -> Result<NodeId, IllTyped> {
        let (first, last) = (nodes[0], nodes[nodes.len() - 1]);
        let rounding = |round: &bool| round.then_some(Rounding::Nearest);
        match (self.kind, self.subtype) {
            (_, Some(subtype)) => builder.check_range(first, subtype),
            (ExprKind::Unary(operator, _), _) => unary(builder, *operator, first),
            (ExprKind::Binary(operator, ..), _) => self.binary(builder, *operator, first, last),
            (ExprKind::Compare(relation, ..), _) => builder.compare(*relation, first, last),
            (ExprKind::Product { left, right, round }, _) => {
                builder.multiply(factor(left, first), factor(right, last), self.ty, rounding(round))
            }
            (ExprKind::Quotient { left, right, round }, _) => {
                builder.divide(factor(left, first), factor(right, last), self.ty, rounding(round))
            }
            (ExprKind::Convert { round, .. }, _) => {
                builder.convert(first, self.ty, rounding(round))
            }
            _ => builder.convert(first, self.ty, None),
        }
    }

    fn binary(
        &self,
        builder: &mut Builder,
        operator: BinaryOp,
        left: NodeId,
        right: NodeId,
    ) -> Result<NodeId, IllTyped> {
        match operator {
            BinaryOp::Add => builder.add(left, right),
            BinaryOp::Subtract => builder.subtract(left, right),
            BinaryOp::Multiply => builder.multiply(left, right, self.ty, None),
            BinaryOp::Divide => builder.divide(left, right, self.ty, None),
            BinaryOp::Mod => builder.modulo(left, right),
            BinaryOp::Rem => builder.remainder(left, right),
            BinaryOp::Power => builder.power(left, right),
            BinaryOp::And => builder.logical(Logical::And, left, right),
            BinaryOp::Or => builder.logical(Logical::Or, left, right),
            BinaryOp::Xor => builder.logical(Logical::Xor, left, right),
            BinaryOp::Min => builder.min(left, right),
            BinaryOp::Max => builder.max(left, right),
            BinaryOp::AndThen | BinaryOp::OrElse | BinaryOp::Concatenate => {
                unreachable!("not a scalar operation")
            }
        }
    }
}

fn unary(builder: &mut Builder, operator: UnaryOp, operand: NodeId) -> Result<NodeId, IllTyped> {
    match operator {
        UnaryOp::Negate => builder.negate(operand),
        UnaryOp::Abs => builder.abs(operand),
        UnaryOp::Not => builder.not(operand),
        UnaryOp::Succ => builder.adjacent(operand, true),
        UnaryOp::Pred => builder.adjacent(operand, false),
    }
}

fn computed(factor: &Factor) -> Option<&Expr> {
    match factor {
        Factor::Value(value) => Some(value),
        Factor::Exact(_) => None,
    }
}

fn factor(factor: &Factor, node: NodeId) -> fixlift_ir::Factor {
    match factor {
        Factor::Value(_) => node.into(),
        Factor::Exact(exact) => exact.as_ref().clone().into(),
    }
}
