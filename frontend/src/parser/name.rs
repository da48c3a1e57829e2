//! Names, and all that stands in parentheses: arguments, aggregates and conditional expressions.

use std::sync::Arc;

use super::cursor::{Parse, Parser};
use super::lexer::TokenKind;
use crate::syntax::{
    Alternative, Association, Constraint, Expr, ExprKind, Ident, SubtypeIndication,
};

#[rustfmt::skip]
const OPERATOR_SYMBOLS: [&str; 19] = [
    "and", "or", "xor", "=", "/=", "<", "<=", ">", ">=", "+", "-", "&", "*", "/", "mod", "rem",
    "**", "abs", "not",
];

impl Parser<'_> {
    pub fn name(&mut self) -> Parse<Expr> {
        self.name_with_suffixes(&[".", "'", "("])
    }

    /// A name without parentheses, such as a subtype mark or the name of a generic unit.
    pub fn mark(&mut self) -> Parse<Expr> {
        self.name_with_suffixes(&[".", "'"])
    }

    /// The name after `renames` or `is`, where an operator or a character may stand alone.
    pub fn callable_name(&mut self) -> Parse<Expr> {
        match self.peek(0) {
            TokenKind::String | TokenKind::Character => self.simple_expression(),
            _ => self.name(),
        }
    }

    fn name_with_suffixes(&mut self, suffixes: &[&str]) -> Parse<Expr> {
        let start = self.position;
        let first = if self.at("@") { self.token_as_ident() } else { self.designator()? };
        let mut name = self.node(start, ExprKind::Identifier(first));
        let outer = self.nesting;
        while suffixes.contains(&self.symbol(0)) {
            let kind = self.suffix(Arc::new(name))?;
            name = self.node(start, kind);
            self.deepen()?;
        }
        self.nesting = outer;
        Ok(name)
    }

    fn suffix(&mut self, prefix: Arc<Expr>) -> Parse<ExprKind> {
        Ok(if self.eat_all(&[".", "all"]) {
            ExprKind::Dereference(prefix)
        } else if self.eat(".") {
            ExprKind::Selected { prefix, selector: self.selector()? }
        } else if !self.eat("'") {
            ExprKind::Apply { prefix, arguments: self.arguments()? }
        } else if matches!(self.symbol(0), "(" | "[") {
            ExprKind::Qualified { mark: prefix, operand: self.parenthesized()?.into() }
        } else if matches!(self.symbol(0), "access" | "delta" | "digits" | "mod" | "range") {
            ExprKind::Attribute { prefix, name: self.token_as_ident() }
        } else {
            ExprKind::Attribute { prefix, name: self.identifier()? }
        })
    }

    /// An identifier or an operator symbol.
    pub fn designator(&mut self) -> Parse<Ident> {
        if self.peek(0) != TokenKind::String {
            return self.identifier();
        }
        let symbol = self.next_span().text().to_lowercase();
        if !OPERATOR_SYMBOLS.contains(&&symbol[1..symbol.len() - 1]) {
            return Err(self.error("this string is not an operator symbol"));
        }
        Ok(self.token_as_ident())
    }

    fn selector(&mut self) -> Parse<Ident> {
        if self.peek(0) == TokenKind::Character {
            return Ok(self.token_as_ident());
        }
        self.designator()
    }

    /// A list of associations in parentheses.
    pub fn arguments(&mut self) -> Parse<Vec<Association>> {
        self.expect("(")?;
        if self.at(")") {
            return Err(self
                .expected("an expression")
                .help("a call without arguments has no parentheses"));
        }
        let arguments = self.nested(|parser| match parser.compound_expression()? {
            Some(value) => Ok(vec![Association { choices: Vec::new(), value }]),
            None => parser.separated(",", Self::association),
        })?;
        self.expect(")")?;
        Ok(arguments)
    }

    /// An aggregate, or an expression in parentheses.
    pub fn parenthesized(&mut self) -> Parse<Expr> {
        let start = self.position;
        let closing = if self.at("[") { "]" } else { ")" };
        self.advance();
        let kind = self.nested(|parser| parser.parenthesized_contents(start, closing))?;
        self.expect(closing)?;
        Ok(self.node(start, kind))
    }

    fn parenthesized_contents(&mut self, start: usize, closing: &str) -> Parse<ExprKind> {
        if self.eat_all(&["null", "record"]) {
            return Ok(ExprKind::Aggregate(Vec::new()));
        }
        if self.at("]") {
            return Ok(ExprKind::Unsupported(self.unsupported("empty array aggregates", start)));
        }
        if let Some(inner) = self.compound_expression()? {
            return Ok(ExprKind::Parenthesized(inner.into()));
        }
        let associations = self.separated(",", Self::association)?;
        if self.at("with") {
            self.skip_to(&[closing])?;
            let feature = "extension aggregates and delta aggregates";
            return Ok(ExprKind::Unsupported(self.unsupported(feature, start)));
        }
        Ok(match associations.as_slice() {
            [only]
                if only.choices.is_empty()
                    && closing == ")"
                    && !matches!(only.value.kind, ExprKind::Iterated { .. }) =>
            {
                ExprKind::Parenthesized(only.value.clone().into())
            }
            _ => ExprKind::Aggregate(associations),
        })
    }

    fn association(&mut self) -> Parse<Association> {
        let start = self.position;
        if self.eat("for") {
            return Ok(Association {
                choices: Vec::new(),
                value: self.iterated_association(start)?,
            });
        }
        let mut choices = self.choices()?;
        if choices.len() == 1 && !self.at("=>") && !matches!(choices[0].kind, ExprKind::Others) {
            return Ok(Association { value: choices.remove(0), choices });
        }
        self.expect("=>")?;
        let value = if self.at("<>") {
            Expr { kind: ExprKind::Box, span: self.advance() }
        } else {
            self.expression()?
        };
        Ok(Association { choices, value })
    }

    fn iterated_association(&mut self, start: usize) -> Parse<Expr> {
        let parameter = self.loop_parameter()?;
        if parameter.over_elements || parameter.is_reverse || !self.eat("=>") {
            self.skip_to(&[")", "]", ","])?;
            let construct =
                self.unsupported("iterated associations over anything but one range", start);
            return Ok(self.node(start, ExprKind::Unsupported(construct)));
        }
        let value = self.expression()?.into();
        Ok(self.node(start, ExprKind::Iterated { parameter: parameter.into(), value }))
    }

    pub fn choices(&mut self) -> Parse<Vec<Expr>> {
        self.separated("|", |parser| {
            if parser.at("others") {
                return Ok(Expr { kind: ExprKind::Others, span: parser.advance() });
            }
            parser.discrete_range()
        })
    }

    /// A discrete range, or else one expression. Stops before `range <>`.
    pub fn discrete_range(&mut self) -> Parse<Expr> {
        let start = self.position;
        let first = self.expression()?;
        if self.symbol(1) == "<>" || !self.eat("range") {
            return self.range_tail(start, first);
        }
        let constraint = Some(Constraint::Range(self.range()?));
        let subtype = SubtypeIndication { mark: first, constraint, span: self.span_from(start) };
        Ok(self.node(start, ExprKind::Subtype(subtype.into())))
    }

    /// `when Choices => Body`
    pub fn alternative<Body>(
        &mut self,
        body: fn(&mut Self) -> Parse<Body>,
    ) -> Parse<Alternative<Body>> {
        self.expect("when")?;
        let choices = self.choices()?;
        self.expect("=>")?;
        Ok(Alternative { choices, body: body(self)? })
    }

    /// One of the expressions that may only stand directly within parentheses, if one is next.
    fn compound_expression(&mut self) -> Parse<Option<Expr>> {
        let start = self.position;
        let kind = if self.eat("if") {
            self.if_expression()?
        } else if self.eat("case") {
            let selector = self.expression()?.into();
            self.expect("is")?;
            let alternatives = self.separated(",", |it| it.alternative(Self::expression))?;
            ExprKind::Case { selector, alternatives }
        } else if self.eat("declare") {
            let declarations = self.declarations()?;
            self.expect("begin")?;
            ExprKind::Declare { declarations, value: self.expression()?.into() }
        } else if self.at("for") && matches!(self.symbol(1), "all" | "some") {
            self.quantified_expression()?
        } else {
            return Ok(None);
        };
        Ok(Some(self.node(start, kind)))
    }

    fn if_expression(&mut self) -> Parse<ExprKind> {
        let branches = self.separated("elsif", |parser| {
            let condition = parser.expression()?;
            parser.expect("then")?;
            Ok((condition, parser.expression()?))
        })?;
        let otherwise = self.after("else", Self::expression)?.map(Arc::new);
        if self.at("end") {
            return Err(self.expected("`)`").help("an if expression has no `end if`"));
        }
        Ok(ExprKind::If { branches, otherwise })
    }

    fn quantified_expression(&mut self) -> Parse<ExprKind> {
        let for_all = self.symbol(1) == "all";
        self.position += 2;
        let parameter = self.loop_parameter()?.into();
        self.expect("=>")?;
        Ok(ExprKind::Quantified { for_all, parameter, predicate: self.expression()?.into() })
    }
}
