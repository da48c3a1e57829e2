//! The parser's state, and the steps that all rules share.

use std::sync::Arc;

use fixlift_ir::{SourceFile, Span};

use super::lexer::{Token, TokenKind};
use crate::Diagnostic;
use crate::syntax::{Ident, Unsupported};
use crate::with_stack;

/// How deep parentheses, names, statements and declarations may nest, all counted together.
pub(super) const MAX_NESTING: usize = 1_000;

/// After this many errors, further ones are more likely echoes than news.
const MAX_ERRORS: usize = 20;

pub(super) type Parse<T> = Result<T, Diagnostic>;

pub(super) struct Parser<'a> {
    file: &'a Arc<SourceFile>,
    tokens: Vec<Token>,
    /// The index of the next token. A rule saves it to make its span from.
    pub position: usize,
    pub nesting: usize,
    /// The binary operators of the outermost open expression, if one is open.
    pub operators: Option<usize>,
    /// The errors that the parser has recovered from.
    pub errors: Vec<Diagnostic>,
}

impl<'a> Parser<'a> {
    pub fn new(file: &'a Arc<SourceFile>, tokens: Vec<Token>) -> Self {
        Self { file, tokens, position: 0, nesting: 0, operators: None, errors: Vec::new() }
    }

    fn token(&self, index: usize) -> &Token {
        &self.tokens[index.min(self.tokens.len() - 1)]
    }

    pub fn peek(&self, ahead: usize) -> TokenKind {
        self.token(self.position + ahead).kind
    }

    /// The reserved word or delimiter `ahead` tokens on, or the empty string for any other token.
    pub fn symbol(&self, ahead: usize) -> &'static str {
        match self.peek(ahead) {
            TokenKind::Symbol(symbol) => symbol,
            _ => "",
        }
    }

    pub fn at(&self, symbol: &str) -> bool {
        self.symbol(0) == symbol
    }

    /// Steps over the next token, and returns its span.
    pub fn advance(&mut self) -> Span {
        let span = self.next_span();
        self.position += 1;
        span
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        self.eat_all(&[symbol])
    }

    /// Steps over all of `symbols`, or over none.
    pub fn eat_all(&mut self, symbols: &[&str]) -> bool {
        let found = symbols.iter().enumerate().all(|(ahead, it)| self.symbol(ahead) == *it);
        if found {
            self.position += symbols.len();
        }
        found
    }

    pub fn expect(&mut self, symbol: &str) -> Parse<()> {
        if self.eat(symbol) {
            Ok(())
        } else if symbol == ";" {
            // The next token is often lines away from where the semicolon belongs.
            let message = format!("expected `;` after this, found {}", self.describe_next());
            Err(Diagnostic::illegal(&self.span_from(self.position - 1), message))
        } else {
            Err(self.expected(&format!("`{symbol}`")))
        }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        self.error(format!("expected {what}, found {}", self.describe_next()))
    }

    /// An error at the next token.
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::illegal(&self.next_span(), message)
    }

    fn describe_next(&self) -> String {
        match self.peek(0) {
            TokenKind::Symbol(symbol) => format!("`{symbol}`"),
            TokenKind::Identifier => "a name".into(),
            TokenKind::Number { .. } => "a number".into(),
            TokenKind::Character => "a character literal".into(),
            TokenKind::String => "a string".into(),
            TokenKind::End => "the end of the file".into(),
        }
    }

    pub fn next_span(&self) -> Span {
        Span::new(self.file, self.token(self.position).range.clone())
    }

    /// From the token at `start` to the last one read.
    pub fn span_from(&self, start: usize) -> Span {
        let last = self.position.saturating_sub(1).max(start);
        Span::new(self.file, self.token(start).range.start..self.token(last).range.end)
    }

    pub fn unsupported(&self, feature: &'static str, start: usize) -> Unsupported {
        Unsupported { feature, span: self.span_from(start) }
    }

    /// Takes the next token as a name, whatever it is.
    pub fn token_as_ident(&mut self) -> Ident {
        let keeps_case = self.peek(0) == TokenKind::Character;
        let span = self.advance();
        let key = if keeps_case { span.text().into() } else { span.text().to_lowercase().into() };
        Ident { key, span }
    }

    pub fn identifier(&mut self) -> Parse<Ident> {
        match self.peek(0) {
            TokenKind::Identifier => Ok(self.token_as_ident()),
            TokenKind::Symbol(word) if word.starts_with(char::is_alphabetic) => Err(self
                .expected("a name")
                .help(format!("`{word}` is a reserved word, and cannot be a name"))),
            _ => Err(self.expected("a name")),
        }
    }

    /// One `rule` or more, with `separator` between them.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut rule: impl FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let mut items = vec![rule(self)?];
        while self.eat(separator) {
            items.push(rule(self)?);
        }
        Ok(items)
    }

    /// `rule`, if `symbol` introduces it.
    pub fn after<T>(
        &mut self,
        symbol: &str,
        rule: impl FnOnce(&mut Self) -> Parse<T>,
    ) -> Parse<Option<T>> {
        self.eat(symbol).then(|| rule(self)).transpose()
    }

    /// Runs `rule` one level deeper. Every cycle in the grammar passes through here.
    pub fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let outer = self.nesting;
        let result = self.deepen().and_then(|()| with_stack(|| rule(self)));
        self.nesting = outer;
        result
    }

    /// Counts one more level, until the innermost [`Self::nested`] ends.
    pub fn deepen(&mut self) -> Parse<()> {
        self.nesting += 1;
        if self.nesting <= MAX_NESTING {
            return Ok(());
        }
        let message = format!("nesting is deeper than the limit of {MAX_NESTING} levels");
        Err(Diagnostic::limit(&self.next_span(), message))
    }

    /// Skips to the first of `symbols` outside any brackets opened on the way.
    pub fn skip_to(&mut self, symbols: &[&str]) -> Parse<()> {
        let mut depth = 0_usize;
        while depth > 0 || !symbols.contains(&self.symbol(0)) {
            match self.peek(0) {
                TokenKind::Symbol("(" | "[") => depth += 1,
                TokenKind::Symbol(")" | "]") => depth = depth.saturating_sub(1),
                TokenKind::End => return Err(self.expected(&format!("`{}`", symbols[0]))),
                _ => {}
            }
            self.position += 1;
        }
        Ok(())
    }

    /// Reads declarations or statements up to one of `terminators`. An error in an item that plainly
    /// ends at the next semicolon is recorded and the item left out; any other ends the parse.
    pub fn items<T>(
        &mut self,
        terminators: &[&str],
        rule: fn(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        let mut items = Vec::new();
        while !terminators.contains(&self.symbol(0)) && self.peek(0) != TokenKind::End {
            let start = self.position;
            match self.nested(rule) {
                Ok(item) => items.push(item),
                Err(error) if self.errors.len() < MAX_ERRORS && self.skip_flat_item(start) => {
                    self.errors.push(error);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(items)
    }

    /// Skips the item at `start`, unless it may hold other items or the error lies beyond its end.
    fn skip_flat_item(&mut self, start: usize) -> bool {
        let failed_at = std::mem::replace(&mut self.position, start);
        let is_flat = match self.symbol(0) {
            "" => self.symbol(1) != ":" || !matches!(self.symbol(2), "for" | "while"),
            "function" => self.skip_to(&["is", ";"]).is_ok() && self.symbol(1) == "(",
            symbol => matches!(symbol, "type" | "subtype" | "return" | "pragma"),
        };
        let stops = [";", "record", "begin", "declare", "loop", "end", "do"];
        let skipped =
            is_flat && self.skip_to(&stops).is_ok() && self.position >= failed_at && self.eat(";");
        if !skipped {
            self.position = failed_at;
        }
        skipped
    }
}
