//! Text to tokens (RM 2).

use std::ops::Range;
use std::sync::Arc;

use fixlift_ir::{SourceFile, Span};

use crate::Diagnostic;

/// How many characters an identifier may have. Names are copied into the typed tree.
const MAX_IDENTIFIER: usize = 1_024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum TokenKind {
    Identifier,
    /// A reserved word in lower case, or a delimiter.
    Symbol(&'static str),
    Number {
        is_real: bool,
    },
    Character,
    String,
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: TokenKind,
    pub range: Range<usize>,
}

/// Sorted, for binary search.
#[rustfmt::skip]
const RESERVED_WORDS: [&str; 73] = [
    "abort", "abs", "abstract", "accept", "access", "aliased", "all", "and", "array", "at",
    "begin", "body", "case", "constant", "declare", "delay", "delta", "digits", "do", "else",
    "elsif", "end", "entry", "exception", "exit", "for", "function", "generic", "goto", "if", "in",
    "interface", "is", "limited", "loop", "mod", "new", "not", "null", "of", "or", "others", "out",
    "overriding", "package", "pragma", "private", "procedure", "protected", "raise", "range",
    "record", "rem", "renames", "requeue", "return", "reverse", "select", "separate", "some",
    "subtype", "synchronized", "tagged", "task", "terminate", "then", "type", "until", "use",
    "when", "while", "with", "xor",
];

/// Each compound delimiter comes before its first character.
#[rustfmt::skip]
const DELIMITERS: [&str; 29] = [
    "=>", "..", "**", ":=", "/=", ">=", "<=", "<<", ">>", "<>", "(", ")", ",", ";", ".", ":", "'",
    "*", "+", "-", "/", "<", "=", ">", "&", "|", "[", "]", "@",
];

/// What people bring from other languages, and Ada's spelling of it.
const FOREIGN_SYMBOLS: [(&str, &str); 7] = [
    ("==", "write `=` to compare"),
    ("!=", "write `/=` for inequality"),
    ("&&", "write `and then`"),
    ("||", "write `or else`"),
    ("//", "a comment starts with `--`"),
    ("%", "write `mod` or `rem`"),
    ("^", "write `**` for a power, or `xor`"),
];

/// The tokens of `file`, the last of them `End`.
pub(super) fn tokenize(file: &Arc<SourceFile>) -> Result<Vec<Token>, Diagnostic> {
    let mut lexer = Lexer { file, text: file.text(), position: 0 };
    let mut tokens: Vec<Token> = Vec::new();
    loop {
        lexer.skip_separators();
        let start = lexer.position;
        let kind = lexer.token(tokens.last().map(|token| token.kind))?;
        tokens.push(Token { kind, range: start..lexer.position });
        if kind == TokenKind::End {
            return Ok(tokens);
        }
    }
}

struct Lexer<'a> {
    file: &'a Arc<SourceFile>,
    text: &'a str,
    position: usize,
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn eat(&mut self, characters: &[char]) -> bool {
        let next = self.rest().chars().next().filter(|next| characters.contains(next));
        self.position += next.map_or(0, char::len_utf8);
        next.is_some()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|next| !wanted(next)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    fn error(&self, start: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::illegal(&Span::new(self.file, start..self.position), message)
    }

    fn skip_separators(&mut self) {
        loop {
            // Old editors end a file with Control-Z.
            self.take_while(|next| next.is_whitespace() || matches!(next, '\u{feff}' | '\u{1a}'));
            if !self.rest().starts_with("--") {
                return;
            }
            self.take_while(|next| !matches!(next, '\n' | '\r'));
        }
    }

    fn token(&mut self, previous: Option<TokenKind>) -> Result<TokenKind, Diagnostic> {
        let mut ahead = self.rest().chars();
        let Some(first) = ahead.next() else { return Ok(TokenKind::End) };
        // After a name, an apostrophe starts an attribute or a qualification: `Character'('a')`.
        let follows_name =
            matches!(previous, Some(TokenKind::Identifier | TokenKind::Symbol(")" | "]" | "all")));
        match (first, ahead.next(), ahead.next()) {
            ('0'..='9', ..) => self.numeric_literal(),
            ('"', ..) => self.string_literal(),
            // RM J.2. After an operand it is more likely meant as an operator.
            ('%', ..) if !follows_name && matches!(previous, Some(TokenKind::Symbol(_))) => {
                let span = Span::new(self.file, self.position..self.position + 1);
                Err(Diagnostic::unsupported(&span, "percent signs in place of quotation marks"))
            }
            ('\'', Some(character), Some('\'')) if !follows_name && !character.is_control() => {
                self.position += 2 + character.len_utf8();
                Ok(TokenKind::Character)
            }
            _ if first.is_alphabetic() || first == '_' => self.word(),
            _ => self.delimiter(first),
        }
    }

    fn word(&mut self) -> Result<TokenKind, Diagnostic> {
        let start = self.position;
        let word = self.take_while(|next| next.is_alphanumeric() || next == '_');
        if word.chars().count() > MAX_IDENTIFIER {
            let message = format!("an identifier has more than {MAX_IDENTIFIER} characters");
            return Err(Diagnostic::limit(&Span::new(self.file, start..self.position), message));
        }
        if word.split('_').any(str::is_empty) {
            return Err(self
                .error(start, "misplaced underscore in an identifier")
                .help("each underscore stands between two letters or digits"));
        }
        let lower_case = word.bytes().map(|byte| byte.to_ascii_lowercase());
        let found = RESERVED_WORDS.binary_search_by(|word| word.bytes().cmp(lower_case.clone()));
        Ok(found.map_or(TokenKind::Identifier, |index| TokenKind::Symbol(RESERVED_WORDS[index])))
    }

    fn delimiter(&mut self, first: char) -> Result<TokenKind, Diagnostic> {
        let (start, rest) = (self.position, self.rest());
        if let Some((symbol, help)) = FOREIGN_SYMBOLS.iter().find(|it| rest.starts_with(it.0)) {
            self.position += symbol.len();
            return Err(self.error(start, format!("Ada has no `{symbol}`")).help(*help));
        }
        let delimiter = DELIMITERS.iter().find(|delimiter| rest.starts_with(**delimiter));
        self.position += delimiter.map_or(first.len_utf8(), |delimiter| delimiter.len());
        match delimiter {
            Some(delimiter) => Ok(TokenKind::Symbol(delimiter)),
            // RM J.2 lets an exclamation mark stand for a vertical line.
            None if first == '!' => Ok(TokenKind::Symbol("|")),
            None => {
                let code = u32::from(first);
                Err(self.error(start, format!("unexpected character {first:?} (U+{code:04X})")))
            }
        }
    }

    fn string_literal(&mut self) -> Result<TokenKind, Diagnostic> {
        let start = self.position;
        // A doubled quotation mark reads as two strings with nothing between them.
        while self.eat(&['"']) {
            self.take_while(|next| next != '"' && !next.is_ascii_control());
            if !self.eat(&['"']) {
                return Err(self
                    .error(start, "this string is not closed")
                    .help("a string ends on its own line, and holds no control characters"));
            }
        }
        Ok(TokenKind::String)
    }

    fn numeric_literal(&mut self) -> Result<TokenKind, Diagnostic> {
        let start = self.position;
        let leading = self.numeral(start, 10)?;
        // RM J.2 lets colons stand for both number signs.
        let has_colon = (self.rest().strip_prefix(':'))
            .is_some_and(|rest| rest.starts_with(char::is_alphanumeric));
        let mark = if has_colon { ':' } else { '#' };
        let is_real = if self.eat(&[mark]) {
            self.based_digits(start, leading, mark)?
        } else {
            self.fraction(start, 10)?
        };
        if self.eat(&['e', 'E']) {
            let is_negative = !self.eat(&['+']) && self.eat(&['-']);
            self.numeral(start, 10)?;
            if is_negative && !is_real {
                return Err(self
                    .error(start, "an integer literal cannot have a negative exponent")
                    .help("write a real literal, with a point: `1.0E-3`"));
            }
        }
        if !self.take_while(char::is_alphanumeric).is_empty() {
            return Err(self
                .error(start, "a letter cannot follow a number directly")
                .help("put a space or an operator between them; hexadecimal is `16#FF#`"));
        }
        Ok(TokenKind::Number { is_real })
    }

    /// Reads what follows `base#`, and tells whether it has a point.
    fn based_digits(&mut self, start: usize, base: &str, mark: char) -> Result<bool, Diagnostic> {
        let Ok(base @ 2..=16) = base.replace('_', "").parse() else {
            return Err(self.error(start, "the base of a literal must be in 2 .. 16"));
        };
        self.numeral(start, base)?;
        let is_real = self.fraction(start, base)?;
        if self.eat(&[mark]) {
            return Ok(is_real);
        }
        self.take_while(char::is_alphanumeric);
        Err(self.error(start, format!("expected digits of base {base} and a closing `{mark}`")))
    }

    /// Reads a point and its digits, and tells whether they were there.
    fn fraction(&mut self, start: usize, base: u32) -> Result<bool, Diagnostic> {
        if self.rest().starts_with("..") || !self.eat(&['.']) {
            return Ok(false);
        }
        let digits = self.numeral(start, base);
        digits.map_err(|error| error.help("a point needs a digit on each side: `1.0`"))?;
        Ok(true)
    }

    fn numeral(&mut self, start: usize, base: u32) -> Result<&'a str, Diagnostic> {
        let digits = self.take_while(|next| next.is_digit(base) || next == '_');
        if digits.is_empty() {
            Err(self.error(start, format!("expected a digit of base {base} in this number")))
        } else if digits.split('_').any(str::is_empty) {
            Err(self.error(start, "an underscore in a number must stand between two digits"))
        } else {
            Ok(digits)
        }
    }
}
