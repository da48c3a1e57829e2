//! Statements and exception handlers (RM 5, 11).

use super::cursor::{Parse, Parser};
use super::lexer::TokenKind;
use crate::syntax::{
    Alternative, Body, Declaration, ExprKind, Handler, Ident, IterationScheme, LoopParameter,
    Statement, StatementKind,
};

impl Parser<'_> {
    fn statements(&mut self) -> Parse<Vec<Statement>> {
        let start = self.position;
        let terminators = ["end", "else", "elsif", "when", "exception"];
        let statements = self.items(&terminators, Self::statement)?;
        if self.position == start {
            return Err(self.expected("a statement").help("write `null;` to do nothing"));
        }
        Ok(statements)
    }

    /// Declarations, `begin` and statements, up to `end`.
    pub fn body(&mut self) -> Parse<Body> {
        let declarations = self.declarations()?;
        self.expect("begin")?;
        self.handled_statements(declarations)
    }

    pub fn handled_statements(&mut self, declarations: Vec<Declaration>) -> Parse<Body> {
        let statements = self.statements()?;
        let mut handlers = Vec::new();
        if self.eat("exception") {
            self.skip_pragmas()?;
            while handlers.is_empty() || self.at("when") {
                handlers.push(self.handler()?);
            }
        }
        Ok(Body { declarations, statements, handlers })
    }

    fn handler(&mut self) -> Parse<Handler> {
        self.expect("when")?;
        let occurrence = self.name_before_colon();
        let choices = self.choices()?;
        self.expect("=>")?;
        Ok(Handler { occurrence, choices, statements: self.statements()? })
    }

    fn name_before_colon(&mut self) -> Option<Ident> {
        (self.peek(0) == TokenKind::Identifier && self.symbol(1) == ":").then(|| {
            let name = self.token_as_ident();
            self.advance();
            name
        })
    }

    fn statement(&mut self) -> Parse<Statement> {
        let start = self.position;
        let kind = if self.eat("<<") {
            let label = self.identifier()?;
            self.expect(">>")?;
            StatementKind::Label(label)
        } else {
            let kind = self.statement_before_semicolon(start)?;
            self.expect(";")?;
            kind
        };
        Ok(Statement { kind, span: self.span_from(start) })
    }

    fn statement_before_semicolon(&mut self, start: usize) -> Parse<StatementKind> {
        let name = self.name_before_colon();
        Ok(match self.symbol(0) {
            "loop" | "while" | "for" => self.loop_statement(name)?,
            "declare" | "begin" => self.block_statement(name)?,
            _ if name.is_some() => {
                return Err(self
                    .expected("a loop or a block after a statement's name")
                    .help("declarations go before `begin`, or in a `declare` block"));
            }
            "accept" | "select" | "delay" | "abort" | "requeue" => self.tasking_statement(start)?,
            "return" if self.symbol(2) == ":" => self.extended_return()?,
            "pragma" => StatementKind::Pragma(self.pragma()?),
            _ if self.eat("if") => self.if_statement()?,
            _ if self.eat("case") => {
                let selector = self.expression()?;
                let alternatives = self.case_alternatives(Self::statements)?;
                StatementKind::Case { selector, alternatives }
            }
            _ => self.simple_statement()?,
        })
    }

    fn extended_return(&mut self) -> Parse<StatementKind> {
        self.expect("return")?;
        let object = self.spanned(|parser| Ok((parser.object_declaration()?, Vec::new())))?;
        let body = self.after("do", |parser| parser.handled_statements(Vec::new()))?;
        if body.is_some() {
            self.end_of("return")?;
        }
        Ok(StatementKind::ExtendedReturn {
            object: Box::new(object),
            body: body.unwrap_or_default(),
        })
    }

    fn simple_statement(&mut self) -> Parse<StatementKind> {
        Ok(if self.eat("null") {
            StatementKind::Null
        } else if self.eat("return") {
            StatementKind::Return((!self.at(";")).then(|| self.expression()).transpose()?)
        } else if self.eat("goto") {
            StatementKind::Goto(self.name()?)
        } else if self.eat("exit") {
            let name = self.symbol(0).is_empty().then(|| self.name()).transpose()?;
            StatementKind::Exit { name, condition: self.after("when", Self::expression)? }
        } else if self.eat("raise") {
            let exception = (!self.at(";")).then(|| self.name()).transpose()?;
            StatementKind::Raise { exception, message: self.after("with", Self::expression)? }
        } else {
            self.assignment_or_call()?
        })
    }

    fn assignment_or_call(&mut self) -> Parse<StatementKind> {
        if !matches!(self.peek(0), TokenKind::Identifier | TokenKind::String) {
            return Err(self.expected("a statement"));
        }
        let target = self.name()?;
        if self.at("=") {
            return Err(self.expected("`:=`").help("`=` compares, and `:=` assigns"));
        }
        Ok(match self.after(":=", Self::expression)? {
            Some(value) => StatementKind::Assignment { target, value },
            None => StatementKind::Call(target),
        })
    }

    fn if_statement(&mut self) -> Parse<StatementKind> {
        let branches = self.separated("elsif", |parser| {
            let condition = parser.expression()?;
            parser.expect("then")?;
            Ok((condition, parser.statements()?))
        })?;
        let otherwise = self.after("else", Self::statements)?.unwrap_or_default();
        self.end_of("if")?;
        Ok(StatementKind::If { branches, otherwise })
    }

    /// From `is` to `end case`.
    pub fn case_alternatives<T>(
        &mut self,
        body: fn(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<Alternative<T>>> {
        self.expect("is")?;
        self.skip_pragmas()?;
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.at("when") {
            alternatives.push(self.alternative(body)?);
        }
        self.end_of("case")?;
        Ok(alternatives)
    }

    fn end_of(&mut self, construct: &str) -> Parse<()> {
        if self.eat("end") && self.eat(construct) {
            return Ok(());
        }
        Err(self.expected(&format!("`end {construct}`")))
    }

    fn loop_statement(&mut self, name: Option<Ident>) -> Parse<StatementKind> {
        let scheme = if self.eat("while") {
            IterationScheme::While(self.expression()?)
        } else if self.eat("for") {
            IterationScheme::For(self.loop_parameter()?)
        } else {
            IterationScheme::Forever
        };
        self.expect("loop")?;
        let body = self.statements()?;
        self.end_of("loop")?;
        self.closing_name(name.as_slice(), true)?;
        Ok(StatementKind::Loop { name, scheme, body })
    }

    pub fn loop_parameter(&mut self) -> Parse<LoopParameter> {
        let start = self.position;
        let name = self.identifier()?;
        let has_subtype = self.after(":", Self::subtype_indication)?.is_some();
        let over_elements = self.eat("of");
        if !over_elements {
            self.expect("in")?;
        }
        let is_reverse = self.eat("reverse");
        let mut domain = self.discrete_range()?;
        if self.after("when", Self::expression)?.is_some() || has_subtype {
            let feature = "loop parameters with a subtype or a filter";
            domain.kind = ExprKind::Unsupported(self.unsupported(feature, start));
        }
        Ok(LoopParameter { name, over_elements, is_reverse, domain })
    }

    fn block_statement(&mut self, name: Option<Ident>) -> Parse<StatementKind> {
        self.eat("declare");
        let body = self.body()?;
        self.expect("end")?;
        self.closing_name(name.as_slice(), true)?;
        Ok(StatementKind::Block { name, body })
    }

    fn tasking_statement(&mut self, start: usize) -> Parse<StatementKind> {
        let construct = self.unsupported("tasks and delays", start);
        if self.eat("select") {
            let mut depth = 1;
            while depth > 0 {
                self.skip_to(&["end", "select"])?;
                if self.eat_all(&["end", "select"]) {
                    depth -= 1;
                } else if !self.eat("end") {
                    self.advance();
                    depth += 1;
                }
            }
        } else {
            self.skip_statement_with_do_part()?;
        }
        Ok(StatementKind::Unsupported(construct))
    }

    fn skip_statement_with_do_part(&mut self) -> Parse<()> {
        self.skip_to(&[";", "do"])?;
        if self.eat("do") {
            self.handled_statements(Vec::new())?;
            self.expect("end")?;
            self.skip_to(&[";"])?;
        }
        Ok(())
    }
}
