//! Messages about source text, and their rendering.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet, Title};
use fixlift_ir::Span;

/// How many diagnostics are shown before the rest are only counted.
const MOST_SHOWN: usize = 20;
/// How many bytes of the source are shown on either side of a mark's start.
const MOST_CONTEXT: usize = 240;
/// How many characters of the user's text [`quote`] keeps.
const MOST_QUOTED: usize = 60;
/// How many names [`nearest`] looks at.
const MOST_COMPARED: usize = 2_000;

/// What sort of trouble a diagnostic reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    /// The text breaks a rule of Ada.
    Illegal,
    /// The text may be legal Ada, but fixlift lacks what it uses.
    Unsupported,
    /// The text exceeds one of fixlift's limits.
    Limit,
    /// A file or a name that was asked for cannot be had.
    Request,
}

/// One problem, its place, and how to mend it. Cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic(Arc<Details>);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    category: Category,
    message: String,
    span: Option<Span>,
    related: Vec<(Span, String)>,
    help: Vec<String>,
}

impl Diagnostic {
    fn new(category: Category, span: Option<&Span>, message: String) -> Self {
        let span = span.cloned();
        Self(Arc::new(Details { category, message, span, related: Vec::new(), help: Vec::new() }))
    }

    /// The text at `span` breaks a rule of Ada.
    pub fn illegal(span: &Span, message: impl Into<String>) -> Self {
        Self::new(Category::Illegal, Some(span), message.into())
    }

    /// The text at `span` uses `feature`, a noun phrase such as "tasks", which fixlift lacks.
    pub fn unsupported(span: &Span, feature: impl Into<String>) -> Self {
        Self::new(Category::Unsupported, Some(span), feature.into())
    }

    /// The text at `span` exceeds the limit that `message` names.
    pub fn limit(span: &Span, message: impl Into<String>) -> Self {
        Self::new(Category::Limit, Some(span), message.into())
    }

    /// A file or a name that was asked for cannot be had.
    pub fn request(span: Option<&Span>, message: impl Into<String>) -> Self {
        Self::new(Category::Request, span, message.into())
    }

    /// Adds advice on how to mend the problem.
    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        Arc::make_mut(&mut self.0).help.push(help.into());
        self
    }

    /// Adds a second place, with a label that says what it has to do with the problem.
    #[must_use]
    pub fn related(mut self, span: &Span, label: impl Into<String>) -> Self {
        Arc::make_mut(&mut self.0).related.push((span.clone(), label.into()));
        self
    }

    /// What sort of trouble this is.
    pub fn category(&self) -> Category {
        self.0.category
    }

    /// The problem, in one line.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Its place, if it has one.
    pub fn span(&self) -> Option<&Span> {
        self.0.span.as_ref()
    }

    fn render(&self, renderer: &Renderer) -> String {
        let prefix = match self.0.category {
            Category::Illegal => "illegal Ada: ",
            Category::Unsupported => "unsupported: ",
            Category::Limit => "limit exceeded: ",
            Category::Request => "",
        };
        let title = Level::ERROR.primary_title(format!("{prefix}{}", self.0.message));
        self.render_under(title, renderer)
    }

    fn render_under(&self, title: Title, renderer: &Renderer) -> String {
        let marks = (self.0.span.iter().map(|span| (span, None)))
            .chain(self.0.related.iter().map(|(span, label)| (span, Some(label.as_str()))));
        let snippets = marks.map(|(span, label)| {
            let (text, marked) = excerpt(span);
            let kind = label.map_or(AnnotationKind::Primary, |_| AnnotationKind::Context);
            Snippet::source(text)
                .path(printable(span.file().name()))
                .line_start(span.position().line)
                .annotation(kind.span(marked).label(label))
        });
        let help = self.0.help.iter().map(|help| Level::HELP.message(printable(help)));
        renderer.render(&[Group::with_title(title).elements(snippets).elements(help)])
    }
}

/// The line on which `span` starts, cut short if it is long, and the span's part of it.
fn excerpt(span: &Span) -> (&str, Range<usize>) {
    let (text, Range { start, end }) = (span.file().text(), span.range());
    let earliest = text.ceil_char_boundary(start.saturating_sub(MOST_CONTEXT));
    let latest = text.floor_char_boundary(start + MOST_CONTEXT);
    let from = text[earliest..start].rfind(['\n', '\r']).map_or(earliest, |at| earliest + at + 1);
    let to = text[start..latest].find(['\n', '\r']).map_or(latest, |at| start + at);
    (&text[from..to], start - from..end.min(to) - from)
}

/// `text` without the control characters that a terminal would obey.
fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// The user's `text` in backquotes, on one line and cut short if it is long.
pub fn quote(text: &str) -> String {
    let mut characters = text.chars();
    let kept: String = characters.by_ref().take(MOST_QUOTED).collect();
    let kept = printable(&kept).split_whitespace().collect::<Vec<_>>().join(" ");
    format!("`{kept}{}`", if characters.next().is_some() { "..." } else { "" })
}

/// The candidate that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    let (name, most) = (name.to_lowercase(), name.len() / 3);
    let comparable =
        candidates.filter(|it| it.len() <= MOST_QUOTED && it.len().abs_diff(name.len()) <= most);
    let scored = comparable
        .take(MOST_COMPARED)
        .map(|it| (strsim::osa_distance(&name, &it.to_lowercase()), it));
    scored.filter(|(distance, _)| *distance <= most).min().map(|(_, it)| it)
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

/// One or more diagnostics. Displays as plain text that starts with `error:`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    /// Fails with `diagnostics`, unless there are none.
    pub fn check(diagnostics: Vec<Diagnostic>) -> Result<(), Self> {
        if diagnostics.is_empty() { Ok(()) } else { Err(Self(diagnostics)) }
    }

    /// The diagnostics, in the order in which they were found.
    pub fn iter(&self) -> impl Iterator<Item = &Diagnostic> {
        self.0.iter()
    }

    pub(crate) fn into_first(mut self) -> Diagnostic {
        self.0.swap_remove(0)
    }

    /// The text with ANSI colours, for a terminal.
    pub fn coloured(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        render_list(&self.0, |it| it.render(renderer))
    }
}

fn render_list<T>(items: &[T], render: impl Fn(&T) -> String) -> String {
    let mut parts: Vec<_> = items.iter().take(MOST_SHOWN).map(render).collect();
    if items.len() > MOST_SHOWN {
        parts.push(format!("... and {} more", items.len() - MOST_SHOWN));
    }
    parts.join("\n\n")
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

impl std::error::Error for Diagnostics {}

/// Legal text that may not compute what its writer wanted. Displays as plain text that starts with
/// `warning[name]:`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    name: &'static str,
    content: Diagnostic,
}

impl Warning {
    pub(crate) fn new(name: &'static str, span: &Span, message: String) -> Self {
        Self { name, content: Diagnostic::request(Some(span), message) }
    }

    pub(crate) fn with_help(self, help: impl Into<String>) -> Self {
        Self { content: self.content.help(help), ..self }
    }

    pub(crate) fn with_related(self, span: &Span, label: &str) -> Self {
        Self { content: self.content.related(span, label), ..self }
    }

    /// The stable name of its kind, such as `early_division`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What happens, in one line.
    pub fn message(&self) -> &str {
        self.content.message()
    }

    /// The text that it marks.
    pub fn span(&self) -> &Span {
        self.content.span().expect("a warning is made with a place")
    }

    /// The lines of advice.
    pub fn help(&self) -> &[String] {
        &self.content.0.help
    }

    /// The text with ANSI colours, for a terminal.
    pub fn coloured(&self) -> String {
        self.render(&Renderer::styled())
    }

    fn render(&self, renderer: &Renderer) -> String {
        let title = Level::WARNING.primary_title(self.message()).id(self.name);
        self.content.render_under(title, renderer)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Renderer::plain()))
    }
}

/// Any number of warnings. Displays as plain text, which is empty if there are none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Warnings(pub(crate) Vec<Warning>);

impl Warnings {
    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The warnings, by file and place.
    pub fn iter(&self) -> impl Iterator<Item = &Warning> {
        self.0.iter()
    }
}

impl fmt::Display for Warnings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&render_list(&self.0, Warning::to_string))
    }
}
