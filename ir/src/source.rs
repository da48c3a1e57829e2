//! Places in source text, so that plans and failures can point at them.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

/// A named text that spans point into.
#[derive(Debug)]
pub struct SourceFile {
    name: String,
    text: String,
    line_starts: Vec<usize>,
}

impl SourceFile {
    /// Indexes the lines of `text`. A line ends in LF, CR LF or a lone CR.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        let text = text.into();
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
        };
        let later_starts = (0..bytes.len()).filter(ends_line).map(|at| at + 1);
        let line_starts = std::iter::once(0).chain(later_starts).collect();
        Arc::new(Self { name: name.into(), text, line_starts })
    }

    /// The name shown in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }
}

/// A range of bytes in a source file. Cheap to clone.
#[derive(Clone)]
pub struct Span {
    file: Arc<SourceFile>,
    range: Range<usize>,
}

impl Span {
    /// The bytes `range` of `file`, which must start and end between characters.
    pub fn new(file: &Arc<SourceFile>, range: Range<usize>) -> Self {
        debug_assert!(file.text.get(range.clone()).is_some());
        Self { file: Arc::clone(file), range }
    }

    /// The smallest span that covers this one and `other`, which lies in the same file.
    pub fn to(&self, other: &Span) -> Span {
        let range = self.range.start.min(other.range.start)..self.range.end.max(other.range.end);
        Span::new(&self.file, range)
    }

    /// The file that the span points into.
    pub fn file(&self) -> &Arc<SourceFile> {
        &self.file
    }

    /// The byte offsets in the file's text.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The text that the span covers.
    pub fn text(&self) -> &str {
        &self.file.text[self.range()]
    }

    /// Where the span starts.
    pub fn position(&self) -> Position<'_> {
        let line = self.file.line_starts.partition_point(|&start| start <= self.range.start);
        let before = &self.file.text[self.file.line_starts[line - 1]..self.range.start];
        Position { file: &self.file.name, line, column: before.chars().count() + 1 }
    }
}

impl PartialEq for Span {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.file, &other.file) && self.range == other.range
    }
}

impl Eq for Span {}

impl Hash for Span {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (Arc::as_ptr(&self.file), &self.range).hash(state);
    }
}

impl fmt::Debug for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.position())
    }
}

/// A place as people name it. Prints as `file:line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position<'a> {
    /// The file's name.
    pub file: &'a str,
    /// The line, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
}

impl fmt::Display for Position<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}
