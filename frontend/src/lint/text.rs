//! What the typed tree has dropped and the source still has: comments, the spelling of operands,
//! and a `'Round` of a value that already has its type.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use fixlift_ir::{SourceFile, Span};

use super::names::allowed_by;
use crate::library;

/// The longest text that a form repeats. It keeps the forms of nested operations from growing
/// with the square of the source.
const MOST_REPEATED: usize = 1_000;

pub(super) struct Texts(HashMap<*const SourceFile, Text>);

#[derive(Default)]
struct Text {
    is_predefined: bool,
    /// The source, with spaces in place of its comments.
    code: String,
    /// For each name of a warning, the lines on which it is switched off, in order.
    allowed: HashMap<&'static str, Vec<Range<usize>>>,
    /// For the operand of each `'Round`, with and without its parentheses, the whole attribute.
    rounds: HashMap<Range<usize>, Range<usize>>,
}

impl Texts {
    pub fn new<'s>(spans: impl Iterator<Item = &'s Span>) -> Self {
        let mut texts = HashMap::new();
        for span in spans {
            texts.entry(Arc::as_ptr(span.file())).or_insert_with(|| Text::new(span.file()));
        }
        Self(texts)
    }

    fn of(&self, span: &Span) -> &Text {
        &self.0[&Arc::as_ptr(span.file())]
    }

    pub fn is_predefined(&self, span: &Span) -> bool {
        self.of(span).is_predefined
    }

    /// Whether any of the user's files has the lower-case `word` outside its comments.
    pub fn mention(&self, word: &str) -> bool {
        self.0.values().any(|it| !it.is_predefined && it.code.to_lowercase().contains(word))
    }

    /// Whether a comment switches off the warning `name` on the line where `span` starts.
    pub fn allows(&self, span: &Span, name: &str) -> bool {
        let Some(lines) = self.of(span).allowed.get(name) else { return false };
        let start = span.range().start;
        let next = lines.partition_point(|it| it.end <= start);
        lines.get(next).is_some_and(|it| it.contains(&start))
    }

    /// The `T'Round (...)` whose whole operand `span` is, and its `T'Round`.
    pub fn enclosing_round(&self, span: &Span) -> Option<(Span, String)> {
        let whole = self.of(span).rounds.get(&span.range())?;
        let (name, _) = self.of(span).code[whole.clone()].split_once('(')?;
        Some((Span::new(span.file(), whole.clone()), name.trim_end().to_owned()))
    }

    /// The text of `span` on one line and without comments, unless it is too long to repeat.
    pub fn code(&self, span: &Span) -> Option<String> {
        self.part(span, span.range())
    }

    fn part(&self, span: &Span, range: Range<usize>) -> Option<String> {
        if range.len() > MOST_REPEATED {
            return None;
        }
        let lines = self.of(span).code.get(range)?.split(['\n', '\r']).map(str::trim);
        Some(lines.filter(|it| !it.is_empty()).collect::<Vec<_>>().join(" "))
    }

    /// The `T` or `T'Round` and the operand, if `span` has the form of a conversion.
    pub fn conversion(&self, span: &Span) -> Option<(String, String)> {
        let code = self.code(span)?;
        let (name, rest) = code.split_once('(')?;
        let (name, operand) = (name.trim_end(), rest.strip_suffix(')')?);
        if name.is_empty() || !is_primary(&code) || unmatched(operand) != (None, None) {
            return None;
        }
        Some((name.to_owned(), operand.trim().to_owned()))
    }

    /// The operand to the right of `left`, in the product or quotient that `whole` holds.
    pub fn right_operand(&self, whole: &Span, left: &Span) -> Option<String> {
        let rest = self.part(whole, left.range().end..whole.range().end)?;
        let operand = rest.trim_start_matches([')', ' ']).strip_prefix(['*', '/'])?;
        Some(operand[..unmatched(operand).0.unwrap_or(operand.len())].trim().to_owned())
    }

    /// The operand to the left of `right`, likewise.
    pub fn left_operand(&self, whole: &Span, right: &Span) -> Option<String> {
        let rest = self.part(whole, whole.range().start..right.range().start)?;
        let operand = rest.trim_end_matches(['(', ' ']).strip_suffix(['*', '/'])?;
        Some(operand[unmatched(operand).1.map_or(0, |at| at + 1)..].trim().to_owned())
    }
}

/// The first `)` of `code` that closes nothing, and the last `(` that is not closed.
fn unmatched(code: &str) -> (Option<usize>, Option<usize>) {
    let (mut open, mut first_stray) = (Vec::new(), None);
    for (at, byte) in code.bytes().enumerate() {
        if byte == b'(' {
            open.push(at);
        } else if byte == b')' && open.pop().is_none() {
            first_stray.get_or_insert(at);
        }
    }
    (first_stray, open.pop())
}

fn is_part_of_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '.' | '\'')
}

/// Whether `code` can be an operand without parentheses around it.
pub(super) fn is_primary(code: &str) -> bool {
    let (mut depth, mut outside) = (0, String::new());
    for character in code.chars() {
        match character {
            '(' => depth += 1,
            ')' => depth -= 1,
            _ if depth == 0 => outside.push(character),
            _ => {}
        }
    }
    let name = outside.trim_end();
    name.chars().all(is_part_of_name) && !name.eq_ignore_ascii_case("abs")
}

impl Text {
    fn new(file: &SourceFile) -> Self {
        if library::text(file.name()) == Some(file.text()) {
            return Self { is_predefined: true, code: file.text().to_owned(), ..Self::default() };
        }
        let (mut text, mut open, mut standing) = (Self::default(), Vec::new(), HashSet::new());
        for line in file.text().split_inclusive(['\n', '\r']) {
            let start = text.code.len();
            let (parentheses, comment_start) = scan(line);
            let (code, comment) = line.split_at(comment_start);
            text.code.push_str(code);
            text.code.extend(
                comment.bytes().map(|it| if it == b'\n' || it == b'\r' { '\n' } else { ' ' }),
            );
            for at in parentheses.into_iter().map(|at| start + at) {
                if text.code.as_bytes()[at] == b'(' {
                    open.push(at);
                } else if let Some(opening) = open.pop() {
                    text.note_round(opening..at + 1);
                }
            }
            if code.trim().is_empty() {
                // On a line of its own, it holds for the statement or declaration that follows.
                standing.extend(allowed_by(comment));
                continue;
            }
            for name in standing.iter().copied().chain(allowed_by(comment)) {
                text.allowed.entry(name).or_default().push(start..start + line.len());
            }
            if open.is_empty() && code.trim_end().ends_with(';') {
                standing.clear();
            }
        }
        text
    }

    /// Records the attribute, if `'Round` stands before these parentheses.
    fn note_round(&mut self, parentheses: Range<usize>) {
        let before = self.code[..parentheses.start].trim_end();
        let start = before.trim_end_matches(is_part_of_name).len();
        if !before[start..].to_lowercase().ends_with("'round") {
            return;
        }
        let mut operand = parentheses.clone();
        while let Some(inside) =
            self.code[operand.clone()].strip_prefix('(').and_then(|it| it.strip_suffix(')'))
        {
            let first = operand.end - 1 - inside.trim_start().len();
            operand = first..first + inside.trim().len();
            self.rounds.insert(operand.clone(), start..parentheses.end);
        }
    }
}

/// Where the parentheses of a line are, outside its literals, and where its comment starts.
fn scan(line: &str) -> (Vec<usize>, usize) {
    let (bytes, mut parentheses) = (line.as_bytes(), Vec::new());
    let (mut at, mut is_in_string) = (0, false);
    while at < bytes.len() {
        // After a name, an apostrophe starts an attribute or a qualification: `Character'('a')`.
        let follows_name = at > 0 && bytes[at - 1].is_ascii_alphanumeric();
        match bytes[at..] {
            [b'"', ..] => is_in_string = !is_in_string,
            _ if is_in_string => {}
            [b'-', b'-', ..] => break,
            [b'\'', _, b'\'', ..] if !follows_name => at += 2,
            [b'(' | b')', ..] => parentheses.push(at),
            _ => {}
        }
        at += 1;
    }
    (parentheses, at)
}
