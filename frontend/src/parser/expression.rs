//! Operators, by the precedence and the syntax rules of RM 4.4 and 4.5.

use std::sync::Arc;

use super::cursor::{Parse, Parser};
use super::lexer::TokenKind;
use crate::Diagnostic;
use crate::syntax::{BinaryOperator, Expr, ExprKind, ShortCircuit, UnaryOperator};

/// How many binary operators one outermost expression may hold.
pub(super) const MAX_OPERATORS: usize = 50_000;

const LOGICAL: &[(&str, BinaryOperator)] =
    &[("and", BinaryOperator::And), ("or", BinaryOperator::Or), ("xor", BinaryOperator::Xor)];

const RELATIONAL: &[(&str, BinaryOperator)] = &[
    ("=", BinaryOperator::Equal),
    ("/=", BinaryOperator::NotEqual),
    ("<", BinaryOperator::Less),
    ("<=", BinaryOperator::LessEqual),
    (">", BinaryOperator::Greater),
    (">=", BinaryOperator::GreaterEqual),
];

const ADDING: &[(&str, BinaryOperator)] =
    &[("+", BinaryOperator::Add), ("-", BinaryOperator::Subtract), ("&", BinaryOperator::Catenate)];

const MULTIPLYING: &[(&str, BinaryOperator)] = &[
    ("*", BinaryOperator::Multiply),
    ("/", BinaryOperator::Divide),
    ("mod", BinaryOperator::Mod),
    ("rem", BinaryOperator::Rem),
];

/// What joins two relations. One expression may use only one of the five.
#[derive(Clone, Copy, PartialEq)]
enum Connective {
    Strict(BinaryOperator),
    Short(ShortCircuit),
}

type Rule<'a> = fn(&mut Parser<'a>) -> Parse<Expr>;

impl<'a> Parser<'a> {
    pub fn expression(&mut self) -> Parse<Expr> {
        self.counting_operators(Self::logical_chain)
    }

    pub fn simple_expression(&mut self) -> Parse<Expr> {
        self.counting_operators(Self::adding_chain)
    }

    pub fn node(&self, start: usize, kind: ExprKind) -> Expr {
        Expr { kind, span: self.span_from(start) }
    }

    fn counting_operators(&mut self, rule: Rule<'a>) -> Parse<Expr> {
        if self.operators.is_some() {
            return rule(self);
        }
        self.operators = Some(0);
        let result = rule(self);
        self.operators = None;
        result
    }

    fn count_operator(&mut self) -> Parse<()> {
        self.operators = self.operators.map(|count| count + 1);
        if self.operators <= Some(MAX_OPERATORS) {
            return Ok(());
        }
        let message = format!("an expression has more than the limit of {MAX_OPERATORS} operators");
        Err(Diagnostic::limit(&self.next_span(), message))
    }

    fn operator_among(&self, table: &[(&str, BinaryOperator)]) -> Option<BinaryOperator> {
        table.iter().find(|(symbol, _)| self.at(symbol)).map(|(_, operator)| *operator)
    }

    /// Reads the operator at the cursor and its right operand.
    fn binary(&mut self, left: Expr, operator: BinaryOperator, right: Rule<'a>) -> Parse<Expr> {
        self.count_operator()?;
        let operator_span = self.advance();
        let right = right(self)?;
        let span = left.span.to(&right.span);
        let (left, right) = (Arc::new(left), Arc::new(right));
        Ok(Expr { kind: ExprKind::Binary { operator, operator_span, left, right }, span })
    }

    /// Reads the operator at the cursor and its operand.
    fn unary(&mut self, operator: UnaryOperator, operand: Rule<'a>) -> Parse<Expr> {
        let operator_span = self.advance();
        let operand = Arc::new(operand(self)?);
        let span = operator_span.to(&operand.span);
        Ok(Expr { kind: ExprKind::Unary { operator, operator_span, operand }, span })
    }

    fn connective(&self) -> Option<Connective> {
        match (self.symbol(0), self.symbol(1)) {
            ("and", "then") => Some(Connective::Short(ShortCircuit::AndThen)),
            ("or", "else") => Some(Connective::Short(ShortCircuit::OrElse)),
            _ => self.operator_among(LOGICAL).map(Connective::Strict),
        }
    }

    fn logical_chain(&mut self) -> Parse<Expr> {
        let start = self.position;
        let mut left = self.relation()?;
        let first = self.connective();
        while let Some(connective) = self.connective() {
            if Some(connective) != first {
                return Err(self
                    .error("different logical operators cannot be mixed without parentheses")
                    .help("they have one precedence: write `(A and B) or C` or `A and (B or C)`"));
            }
            left = match connective {
                Connective::Strict(operator) => self.binary(left, operator, Self::relation)?,
                Connective::Short(operator) => {
                    self.count_operator()?;
                    self.position += 2;
                    let right = Arc::new(self.relation()?);
                    self.node(start, ExprKind::ShortCircuit { operator, left: left.into(), right })
                }
            };
        }
        Ok(left)
    }

    fn relation(&mut self) -> Parse<Expr> {
        let start = self.position;
        if self.eat("raise") {
            let exception = Arc::new(self.name()?);
            let message = self.after("with", Self::simple_expression)?.map(Arc::new);
            return Ok(self.node(start, ExprKind::Raise { exception, message }));
        }
        let left = self.adding_chain()?;
        let negated = self.eat_all(&["not", "in"]);
        let relation = if negated || self.eat("in") {
            let choices = self.separated("|", Self::range)?;
            self.node(start, ExprKind::Membership { operand: left.into(), negated, choices })
        } else if let Some(operator) = self.operator_among(RELATIONAL) {
            self.binary(left, operator, Self::adding_chain)?
        } else {
            return Ok(left);
        };
        if self.operator_among(RELATIONAL).is_some() {
            return Err(self
                .error("comparisons cannot be chained")
                .help("write `A < B and B < C`, or `B in A .. C`"));
        }
        Ok(relation)
    }

    /// A sign applies to the whole first term: `-A mod B` is `-(A mod B)`.
    fn adding_chain(&mut self) -> Parse<Expr> {
        let mut left = match self.symbol(0) {
            "+" => self.unary(UnaryOperator::Plus, Self::term)?,
            "-" => self.unary(UnaryOperator::Minus, Self::term)?,
            _ => self.term()?,
        };
        while let Some(operator) = self.operator_among(ADDING) {
            left = self.binary(left, operator, Self::term)?;
        }
        Ok(left)
    }

    fn term(&mut self) -> Parse<Expr> {
        let mut left = self.factor()?;
        while let Some(operator) = self.operator_among(MULTIPLYING) {
            left = self.binary(left, operator, Self::factor)?;
        }
        Ok(left)
    }

    fn factor(&mut self) -> Parse<Expr> {
        let factor = match self.symbol(0) {
            "abs" => self.unary(UnaryOperator::Abs, Self::primary)?,
            "not" => self.unary(UnaryOperator::Not, Self::primary)?,
            _ => match self.primary()? {
                base if self.at("**") => self.binary(base, BinaryOperator::Power, Self::primary)?,
                primary => primary,
            },
        };
        if self.at("**") {
            return Err(self
                .error("`**` cannot follow `**`, `abs` or `not` without parentheses")
                .help("say which comes first, as in `(A ** B) ** C` or `abs (A ** B)`"));
        }
        Ok(factor)
    }

    fn primary(&mut self) -> Parse<Expr> {
        let start = self.position;
        let is_prefix = matches!(self.symbol(1), "(" | "." | "'");
        let kind = match self.peek(0) {
            TokenKind::Identifier | TokenKind::Symbol("@") => return self.name(),
            TokenKind::String if is_prefix => return self.name(),
            TokenKind::Symbol("(" | "[") => return self.parenthesized(),
            TokenKind::Symbol("new") => {
                self.advance();
                if self.at("(") {
                    return Err((&self.unsupported("subpools", start)).into());
                }
                let allocated = Arc::new(self.name()?);
                return Ok(self.node(start, ExprKind::Allocator(allocated)));
            }
            TokenKind::Symbol("null") => ExprKind::Null,
            TokenKind::Number { is_real } => ExprKind::Number { is_real },
            TokenKind::String => {
                let literal = self.next_span();
                let quoted = literal.text();
                ExprKind::String(quoted[1..quoted.len() - 1].replace("\"\"", "\"").into())
            }
            TokenKind::Character => {
                ExprKind::Character(self.next_span().text().chars().nth(1).unwrap_or_default())
            }
            _ => return Err(self.missing_operand()),
        };
        Ok(Expr { kind, span: self.advance() })
    }

    fn missing_operand(&self) -> Diagnostic {
        match self.symbol(0) {
            symbol @ ("+" | "-" | "abs" | "not") => self
                .error(format!("`{symbol}` cannot follow another operator directly"))
                .help(format!("put it in parentheses with its operand: `({symbol} X)`")),
            symbol @ ("if" | "case" | "declare" | "for") => self
                .error(format!("an expression that starts with `{symbol}` needs parentheses"))
                .help(format!("write `({symbol} ...)`")),
            "." => self.expected("an expression").help("write `0.5`, with a leading digit"),
            _ => self.expected("an expression"),
        }
    }

    /// A range, or else one simple expression.
    pub fn range(&mut self) -> Parse<Expr> {
        let start = self.position;
        let low = self.simple_expression()?;
        self.range_tail(start, low)
    }

    pub fn range_tail(&mut self, start: usize, low: Expr) -> Parse<Expr> {
        Ok(match self.after("..", Self::simple_expression)? {
            Some(high) => self.node(start, ExprKind::Range { low: low.into(), high: high.into() }),
            None => low,
        })
    }
}
