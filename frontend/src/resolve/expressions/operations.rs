//! Applying a predefined operator to operands whose types are settled.

use fixlift_ir::{Relation, Span};

use super::node;
use crate::resolve::state::Operand;
use crate::resolve::{Resolved, Resolver, require};
use crate::syntax::{BinaryOperator as Binary, Operator, UnaryOperator as Unary};
use crate::typed::{BinaryOp, Call, Callee, Expr, ExprKind, Item, Row, TypeId, UnaryOp};

pub(super) fn relation(operator: Binary) -> Option<Relation> {
    Some(match operator {
        Binary::Equal => Relation::Equal,
        Binary::NotEqual => Relation::NotEqual,
        Binary::Less => Relation::Less,
        Binary::LessEqual => Relation::LessOrEqual,
        Binary::Greater => Relation::Greater,
        Binary::GreaterEqual => Relation::GreaterOrEqual,
        _ => return None,
    })
}

impl Resolver {
    pub fn apply_operator(
        &mut self,
        operator: Operator,
        operands: Vec<Operand>,
        ty: TypeId,
        span: &Span,
    ) -> Resolved<Operand> {
        if matches!(
            operator,
            Operator::Unary(Unary::Not) | Operator::Binary(Binary::And | Binary::Or | Binary::Xor)
        ) {
            let is_signed = self.is_integer(ty) && !self.is_modular(ty);
            require(
                !is_signed,
                span,
                "only a modular integer type has `and`, `or`, `xor` and `not`",
            )?;
        }
        if operator != Operator::Binary(Binary::Catenate)
            && let Some(folded) = self.fold(operator, &operands, ty, span)?
        {
            return Ok(folded);
        }
        let mut operands = operands.into_iter();
        let mut next = || operands.next().expect("an operator has its operands");
        let kind = match operator {
            Operator::Binary(operator) => {
                return self.binary_operation(operator, [next(), next()], ty, span);
            }
            Operator::Unary(Unary::Plus) => return Ok(next()),
            Operator::Unary(Unary::Minus) => UnaryOp::Negate,
            Operator::Unary(Unary::Abs) => UnaryOp::Abs,
            Operator::Unary(Unary::Not) => UnaryOp::Not,
        };
        let operand = Box::new(self.materialise(next())?);
        Ok(node(ExprKind::Unary(kind, operand), ty, span).into())
    }

    fn binary_operation(
        &mut self,
        operator: Binary,
        operands: [Operand; 2],
        ty: TypeId,
        span: &Span,
    ) -> Resolved<Operand> {
        let multiplies = matches!(operator, Binary::Multiply | Binary::Divide);
        let has_fixed_factor = multiplies && operands.iter().any(|it| self.is_fixed(it.ty));
        if has_fixed_factor {
            return self.fixed_product(operator == Binary::Divide, operands, ty, span);
        }
        let [left, right] = operands;
        let (mut left, mut right) = (self.materialise(left)?, self.materialise(right)?);
        let equality = self.program.record(left.ty).and_then(|record| record.equality);
        if let Some(equality) = equality.filter(|_| {
            relation(operator).is_some() && self.scopes.instance_with(left.ty).is_some()
        }) {
            // A formal type's equality is the one that its actual record type declares (RM 4.5.2).
            let parameters = &self.program[equality].profile.parameters;
            let operands = [left, right].into_iter().zip(parameters);
            let arguments = operands.map(|(it, formal)| {
                self.constrain(self.retype(it, self.type_of(formal.subtype)), formal.subtype)
            });
            let call = Call { callee: Callee::Direct(equality), arguments: arguments.collect() };
            let equal = node(ExprKind::Call(call), ty, span);
            return Ok(match operator {
                Binary::Equal => equal.into(),
                _ => equal.wrapped(|it| ExprKind::Unary(UnaryOp::Not, it)).into(),
            });
        }
        if let Some(relation) = relation(operator) {
            return Ok(self.comparison(relation, left, right, span).into());
        }
        if multiplies {
            // The operators of `root_real` take an integer on one side.
            (left, right) = (self.convert(left, ty), self.convert(right, ty));
        }
        let kind = match operator {
            Binary::And => BinaryOp::And,
            Binary::Or => BinaryOp::Or,
            Binary::Xor => BinaryOp::Xor,
            Binary::Add => BinaryOp::Add,
            Binary::Subtract => BinaryOp::Subtract,
            Binary::Multiply => BinaryOp::Multiply,
            Binary::Divide => BinaryOp::Divide,
            Binary::Mod => BinaryOp::Mod,
            Binary::Rem => BinaryOp::Rem,
            Binary::Power => BinaryOp::Power,
            _ => {
                (left, right) = (self.as_array(left, ty), self.as_array(right, ty));
                BinaryOp::Concatenate
            }
        };
        Ok(node(ExprKind::Binary(kind, Box::new(left), Box::new(right)), ty, span).into())
    }

    /// An operand of `&`: a component becomes an array that starts at the index subtype's first value.
    fn as_array(&mut self, operand: Expr, ty: TypeId) -> Expr {
        let Some(array) = self.program.array(ty).filter(|_| operand.ty != ty) else {
            return operand;
        };
        let (index, span) = (array.indices[0], operand.span.clone());
        let row = Row {
            positional: vec![Item::Component(self.constrain(operand, array.component))],
            ..Row::default()
        };
        let bounds = vec![self.positional_range(index, None, 1, &span)];
        node(ExprKind::Array { bounds, row: Box::new(row) }, ty, &span)
    }
}
