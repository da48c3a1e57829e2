//! Names and expressions (RM 4).

use std::sync::Arc;

use fixlift_ir::Span;

use super::{Declaration, Ident, LoopParameter, SubtypeIndication, Unsupported};
use crate::with_stack;

/// An expression or a name. Children are shared, so a clone is shallow.
///
/// Only a chain of binary operators makes a tree deeper than the parser's nesting limit, and then
/// only through `left` operands.
#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    /// A well-formed numeric literal, whose text is the span's. A real one has a point.
    Number {
        is_real: bool,
    },
    /// A string literal, without its quotes. As a prefix or after a dot it is an `Identifier`
    /// instead; as a whole name (`renames "+"`, a generic actual) it stays a string.
    String(Arc<str>),
    Character(char),
    Null,
    Identifier(Ident),
    /// `Prefix.Selector`
    Selected {
        prefix: Arc<Expr>,
        selector: Ident,
    },
    /// `Prefix.all`
    Dereference(Arc<Expr>),
    /// `Prefix'Name`. Arguments, as in `T'Min (A, B)` and `A'First (2)`, are an `Apply` around it.
    Attribute {
        prefix: Arc<Expr>,
        name: Ident,
    },
    /// `Prefix (Arguments)`: a call, an index, a slice, a conversion or a constrained subtype.
    Apply {
        prefix: Arc<Expr>,
        arguments: Vec<Association>,
    },
    /// `Mark'(Operand)`. The operand is `Parenthesized` or an `Aggregate`.
    Qualified {
        mark: Arc<Expr>,
        operand: Arc<Expr>,
    },
    Parenthesized(Arc<Expr>),
    /// Empty for `(null record)`.
    Aggregate(Vec<Association>),
    /// `new T (Constraint)`, or `new T'(Value)` where the subtype is `Qualified`.
    Allocator(Arc<Expr>),
    Unary {
        operator: UnaryOperator,
        operator_span: Span,
        operand: Arc<Expr>,
    },
    Binary {
        operator: BinaryOperator,
        operator_span: Span,
        left: Arc<Expr>,
        right: Arc<Expr>,
    },
    ShortCircuit {
        operator: ShortCircuit,
        left: Arc<Expr>,
        right: Arc<Expr>,
    },
    /// `Operand [not] in Choices`; each choice is a value, a range or a subtype mark.
    Membership {
        operand: Arc<Expr>,
        negated: bool,
        choices: Vec<Expr>,
    },
    /// `Low .. High`, where the grammar allows a range.
    Range {
        low: Arc<Expr>,
        high: Arc<Expr>,
    },
    /// `Mark range Low .. High`, where the grammar allows a discrete range.
    Subtype(Arc<SubtypeIndication>),
    /// `others`, as a choice.
    Others,
    /// `<>`, as the value of an association.
    Box,
    /// `if`, then each `elsif`, as (condition, value).
    If {
        branches: Vec<(Expr, Expr)>,
        otherwise: Option<Arc<Expr>>,
    },
    Case {
        selector: Arc<Expr>,
        alternatives: Vec<Alternative<Expr>>,
    },
    Declare {
        declarations: Vec<Declaration>,
        value: Arc<Expr>,
    },
    /// `for all` or `for some`.
    Quantified {
        for_all: bool,
        parameter: Arc<LoopParameter>,
        predicate: Arc<Expr>,
    },
    /// `for Name in Range => Value`, as a positional association of an aggregate.
    Iterated {
        parameter: Arc<LoopParameter>,
        value: Arc<Expr>,
    },
    /// `raise Exception [with Message]`
    Raise {
        exception: Arc<Expr>,
        message: Option<Arc<Expr>>,
    },
    Unsupported(Unsupported),
}

/// `Choices => Value` in an argument list or an aggregate; positional if there are no choices.
#[derive(Clone, Debug)]
pub struct Association {
    pub choices: Vec<Expr>,
    pub value: Expr,
}

/// `when Choices => Body`, in a case expression, a case statement or a variant part.
#[derive(Clone, Debug)]
pub struct Alternative<Body> {
    pub choices: Vec<Expr>,
    pub body: Body,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOperator {
    Plus,
    Minus,
    Abs,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOperator {
    And,
    Or,
    Xor,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Add,
    Subtract,
    Catenate,
    Multiply,
    Divide,
    Mod,
    Rem,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ShortCircuit {
    AndThen,
    OrElse,
}

impl UnaryOperator {
    /// The [`Ident::key`] of the operator's symbol.
    pub fn key(self) -> &'static str {
        match self {
            Self::Plus => "\"+\"",
            Self::Minus => "\"-\"",
            Self::Abs => "\"abs\"",
            Self::Not => "\"not\"",
        }
    }
}

impl BinaryOperator {
    /// The [`Ident::key`] of the operator's symbol.
    pub fn key(self) -> &'static str {
        match self {
            Self::And => "\"and\"",
            Self::Or => "\"or\"",
            Self::Xor => "\"xor\"",
            Self::Equal => "\"=\"",
            Self::NotEqual => "\"/=\"",
            Self::Less => "\"<\"",
            Self::LessEqual => "\"<=\"",
            Self::Greater => "\">\"",
            Self::GreaterEqual => "\">=\"",
            Self::Add => "\"+\"",
            Self::Subtract => "\"-\"",
            Self::Catenate => "\"&\"",
            Self::Multiply => "\"*\"",
            Self::Divide => "\"/\"",
            Self::Mod => "\"mod\"",
            Self::Rem => "\"rem\"",
            Self::Power => "\"**\"",
        }
    }
}

impl Drop for Expr {
    fn drop(&mut self) {
        with_stack(|| self.kind = ExprKind::Null);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Unary(UnaryOperator),
    Binary(BinaryOperator),
}

impl Operator {
    /// The operator that has this symbol and this many operands.
    pub fn named(key: &str, operands: usize) -> Option<Self> {
        use BinaryOperator::*;
        use UnaryOperator::*;
        #[rustfmt::skip]
        const BINARY: [BinaryOperator; 17] = [
            And, Or, Xor, Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual, Add, Subtract,
            Catenate, Multiply, Divide, Mod, Rem, Power,
        ];
        const UNARY: [UnaryOperator; 4] = [Plus, Minus, Abs, Not];
        match operands {
            1 => UNARY.into_iter().find(|it| it.key() == key).map(Self::Unary),
            2 => BINARY.into_iter().find(|it| it.key() == key).map(Self::Binary),
            _ => None,
        }
    }

    pub fn key(self) -> &'static str {
        match self {
            Self::Unary(operator) => operator.key(),
            Self::Binary(operator) => operator.key(),
        }
    }
}

/// The identifier that ends a direct or an expanded name.
pub fn last_name(name: &Expr) -> Option<&Ident> {
    match &name.kind {
        ExprKind::Identifier(ident) | ExprKind::Selected { selector: ident, .. } => Some(ident),
        _ => None,
    }
}

/// `expr` without the parentheses around it.
/// What stands within any parentheses around `expr`.
pub fn unparenthesized(mut expr: &Expr) -> &Expr {
    while let ExprKind::Parenthesized(inner) = &expr.kind {
        expr = inner;
    }
    expr
}
