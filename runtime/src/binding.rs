//! Which column each parameter takes.

use std::fmt;

use fixlift_ir::Parameter;
use fixlift_ir::text::excerpt;

/// The most names that one message lists.
const LISTED: usize = 12;
/// Edit distances are quadratic, and nobody misspells a name of this many bytes.
const LONGEST_COMPARED: usize = 100;

fn folded(name: &str) -> impl Iterator<Item = char> {
    let underscored = name.trim().chars().map(|it| if it.is_whitespace() { '_' } else { it });
    underscored.flat_map(char::to_lowercase)
}

/// Whether two names differ only in letter case, padding, or space against underscore. Spaces around
/// indices are padding too, as in `M (1, 2)`.
pub fn same_name(left: &str, right: &str) -> bool {
    fn words(name: &str) -> impl Iterator<Item = char> {
        name.split_inclusive(PUNCTUATION).flat_map(|piece| {
            let word = piece.trim_end_matches(PUNCTUATION);
            folded(word).chain(piece[word.len()..].chars())
        })
    }
    const PUNCTUATION: [char; 3] = ['(', ',', ')'];
    folded(left).eq(folded(right)) || (left.contains('(') && words(left).eq(words(right)))
}

/// The one of `names` that `wanted` is most likely meant for, if any is close.
pub fn nearest_name<'a>(wanted: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wanted: String = folded(wanted).take(LONGEST_COMPARED).collect();
    let likeness = |name: &str| {
        let name: String = folded(name).collect();
        let overlaps =
            name.len().min(wanted.len()) >= 3 && (name.contains(&wanted) || wanted.contains(&name));
        strsim::normalized_damerau_levenshtein(&wanted, &name).max(if overlaps { 0.5 } else { 0.0 })
    };
    let short = names.into_iter().filter(|name| name.len() <= LONGEST_COMPARED);
    let close = short.map(|name| (likeness(name), name)).filter(|(likeness, _)| *likeness >= 0.5);
    close.min_by(|left, right| right.0.total_cmp(&left.0)).map(|(_, name)| name)
}

/// The claim of a parameter, or of the rows' key, on a column.
#[derive(Clone, Debug)]
pub struct Binding {
    /// `None` for the key.
    parameter: Option<String>,
    header: String,
    /// Whether the user spelled the header, which then picks among columns that look alike.
    is_explicit: bool,
    is_optional: bool,
}

impl Binding {
    /// The claim on `header`, or else on the column of the parameter's own name. A parameter with a
    /// default can do without the latter.
    pub fn new(parameter: &Parameter, header: Option<&str>) -> Self {
        Self {
            parameter: Some(parameter.name.clone()),
            header: header.unwrap_or(&parameter.name).to_owned(),
            is_explicit: header.is_some(),
            is_optional: header.is_none() && parameter.default.is_some(),
        }
    }

    /// The key's claim on `header`.
    pub fn of_key(header: &str) -> Self {
        Self { parameter: None, header: header.to_owned(), is_explicit: true, is_optional: false }
    }

    /// Whether the column may be missing.
    pub fn is_optional(&self) -> bool {
        self.is_optional
    }

    /// Whether `header` names the column.
    pub fn matches(&self, header: &str) -> bool {
        same_name(&self.header, header)
    }

    /// The index of the one column that is meant.
    pub fn find(&self, headers: &[String]) -> Result<usize, BindError> {
        let mut found: Vec<usize> =
            (0..headers.len()).filter(|&it| self.matches(&headers[it])).collect();
        let is_exact = |&index: &usize| headers[index].trim() == self.header.trim();
        if self.is_explicit && found.iter().any(is_exact) {
            found.retain(is_exact);
        }
        let parameter = self.parameter.clone();
        match *found {
            [index] => Ok(index),
            [] => Err(BindError::Missing {
                parameter,
                header: self.header.clone(),
                // A space can be typed, and matches a line break.
                nearest: nearest_name(&self.header, headers.iter().map(|it| it.trim()))
                    .map(|it| it.replace(char::is_whitespace, " ")),
                columns: list(headers),
            }),
            [first, second, ..] => Err(BindError::Twice { parameter, indices: [first, second] }),
        }
    }
}

fn list(names: &[String]) -> String {
    let quoted = names.iter().take(LISTED).map(|name| format!("`{}`", excerpt(name.trim())));
    let more = (names.len() > LISTED).then(|| format!("and {} more", names.len() - LISTED));
    quoted.chain(more).collect::<Vec<_>>().join(", ")
}

/// Why a parameter has no column; or the key, where `parameter` is `None`.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "the message says what the fields mean")]
pub enum BindError {
    /// No column has the name.
    Missing { parameter: Option<String>, header: String, nearest: Option<String>, columns: String },
    /// Two columns have it.
    Twice { parameter: Option<String>, indices: [usize; 2] },
}

impl fmt::Display for BindError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Missing { parameter, .. } | Self::Twice { parameter, .. }) = self;
        let claimant =
            parameter.as_ref().map_or("the key".to_owned(), |it| format!("the parameter {it}"));
        match self {
            Self::Missing { header, nearest, columns, .. } => {
                write!(f, "there is no column `{}` for {claimant}", excerpt(header))?;
                if let Some(nearest) = nearest {
                    write!(f, "; did you mean `{}`?", excerpt(nearest))?;
                }
                if header.contains(',') {
                    write!(f, "\n  between commas, a name that holds one needs quotes")?;
                }
                write!(f, "\n  the columns are {columns}")
            }
            Self::Twice { indices, .. } => {
                let [first, second] = indices.map(|index| index + 1);
                write!(f, "columns {first} and {second} both match {claimant}")
            }
        }
    }
}

impl std::error::Error for BindError {}
