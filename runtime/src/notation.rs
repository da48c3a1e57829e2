//! Decimal marks and thousands separators: what a file shows of its own, and how to undo them.

use fixlift_ir::text::is_number;

/// What stands between the whole part of a number and its fraction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DecimalMark {
    /// `1,234.5`
    #[default]
    Point,
    /// `1.234,5`
    Comma,
}

impl DecimalMark {
    /// The mark itself.
    pub fn byte(self) -> u8 {
        match self {
            Self::Point => b'.',
            Self::Comma => b',',
        }
    }

    /// The mark's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Comma => "comma",
        }
    }

    pub(crate) fn other(self) -> Self {
        match self {
            Self::Point => Self::Comma,
            Self::Comma => Self::Point,
        }
    }

    /// `text` as the number grammar spells it; `None` unless it is a number under this mark.
    pub(crate) fn respell(self, text: &str) -> Option<String> {
        let (mark, other) = (char::from(self.byte()), char::from(self.other().byte()));
        let text = text.replace('\u{2212}', "-");
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(&text);
        let separates = |it: char| it == other || GROUP_SEPARATORS.contains(&it);
        let rest = unsigned.trim_start_matches(|it: char| it.is_ascii_digit() || separates(it));
        let whole = &unsigned[..unsigned.len() - rest.len()];
        let separator = whole.chars().find(|&it| separates(it));
        if rest.contains(separates) || separator.is_some_and(|it| !is_grouped(whole, it)) {
            return None;
        }
        let kept = text.chars().filter(|&it| Some(it) != separator);
        let plain: String = kept.map(|it| if it == mark { '.' } else { it }).collect();
        is_number(&plain).then_some(plain)
    }
}

/// Spaces of four widths, and the two Swiss apostrophes.
const GROUP_SEPARATORS: [char; 6] = [' ', '\u{a0}', '\u{2009}', '\u{202f}', '\'', '\u{2019}'];

/// Whether the digits stand in threes, or as in India: in twos, but for the last three.
fn is_grouped(whole: &str, separator: char) -> bool {
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = groups.as_slice() else { return false };
    let stand_in =
        |size| (1..=size).contains(&first.len()) && middle.iter().all(|it| it.len() == size);
    groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && !first.starts_with('0')
        && last.len() == 3
        && (stand_in(3) || stand_in(2))
}

/// What a spreadsheet's cell format has added to a number, and what to write instead. These are not
/// read, since the file does not say whether a parameter wants 19 or 0.19 for 19%, or in which currency.
pub(crate) fn decoration(text: &str) -> Option<&'static str> {
    let is_currency = |it: char| matches!(it, '$' | '\u{a2}'..='\u{a5}' | '\u{20a0}'..='\u{20c0}');
    let decoration = if text.contains(is_currency) {
        "a currency sign; save the column as plain numbers"
    } else if text.contains('%') {
        "a percent sign; save the column as plain numbers, such as 0.19 for 19%"
    } else if text.starts_with('(') && text.ends_with(')') {
        "parentheses; save a negative number with a minus sign"
    } else {
        return None;
    };
    let bare = text.replace(|it| is_currency(it) || "%()".contains(it), "");
    is_number_by_any_mark(bare.trim()).then_some(decoration)
}

/// Whether a trimmed cell is a number under either decimal mark.
pub(crate) fn is_number_by_any_mark(text: &str) -> bool {
    [DecimalMark::Point, DecimalMark::Comma].iter().any(|mark| mark.respell(text).is_some())
}

/// How many cells are numbers under one mark and not under the other.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    points: usize,
    commas: usize,
    /// The cells that are a number under either, such as `1.250` and `1,250`.
    ambiguous_points: usize,
    ambiguous_commas: usize,
}

impl Evidence {
    /// Weighs one trimmed cell, and tells whether it is a number at all.
    pub(crate) fn weigh(&mut self, text: &str) -> bool {
        let [by_point, by_comma] =
            [DecimalMark::Point, DecimalMark::Comma].map(|it| it.respell(text));
        match (by_point, by_comma) {
            (None, None) => return false,
            (Some(_), None) => self.points += 1,
            (None, Some(_)) => self.commas += 1,
            (by_point, by_comma) if by_point == by_comma => {}
            _ if text.contains('.') => self.ambiguous_points += 1,
            _ => self.ambiguous_commas += 1,
        }
        true
    }

    pub(crate) fn is_empty(self) -> bool {
        self.points + self.commas == 0
    }

    pub(crate) fn has_ambiguous(self) -> bool {
        self.ambiguous_points + self.ambiguous_commas > 0
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            points: self.points + other.points,
            commas: self.commas + other.commas,
            ambiguous_points: self.ambiguous_points + other.ambiguous_points,
            ambiguous_commas: self.ambiguous_commas + other.ambiguous_commas,
        }
    }
}

/// The decimal mark of a table, and how far it can be trusted.
///
/// The default is for a table that shows nothing: `1.234` has its plain meaning, `1,234` has none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Convention {
    pub(crate) mark: DecimalMark,
    pub(crate) certainty: Certainty,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Certainty {
    /// The user said so, or all that the table shows agrees.
    Settled,
    /// The table shows this mark, but also has signs of the other.
    Mixed,
    /// The table shows neither, and nothing suggests commas.
    #[default]
    Presumed,
    /// The columns that matter show neither, and something suggests commas.
    Unknown,
}

impl Convention {
    /// The convention that the user chose.
    pub fn settled(mark: DecimalMark) -> Self {
        Self { mark, certainty: Certainty::Settled }
    }

    pub(crate) fn infer(evidence: Evidence, suggests_commas: bool) -> Self {
        let Evidence { points, commas, ambiguous_points, ambiguous_commas } = evidence;
        let mark = if commas > points { DecimalMark::Comma } else { DecimalMark::Point };
        let certainty = match (points, commas) {
            (0, 0) if suggests_commas => Certainty::Unknown,
            (0, 0) => Certainty::Presumed,
            // A few stray cells must not turn the expected decimal mark of many into thousands.
            (0, _) if !suggests_commas && commas < ambiguous_points => Certainty::Mixed,
            (_, 0) if suggests_commas && points < ambiguous_commas => Certainty::Mixed,
            (0, _) | (_, 0) => Certainty::Settled,
            _ => Certainty::Mixed,
        };
        Self { mark, certainty }
    }

    /// Whether digits and the mark, with no other sign, can be taken at face value.
    pub(crate) fn trusts_plain_numbers(self) -> bool {
        matches!(self.certainty, Certainty::Settled | Certainty::Presumed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_under_each_mark() {
        for (text, by_point, by_comma) in [
            ("12", Some("12"), Some("12")),
            ("\u{2212}1,234.5", Some("-1234.5"), None),
            ("+1.234,5", None, Some("+1234.5")),
            ("1,234", Some("1234"), Some("1.234")),
            ("0,234", None, Some("0.234")),
            ("1234,567", None, Some("1234.567")),
            ("1.234.567", None, Some("1234567")),
            ("12,34,567", Some("1234567"), None),
            ("1\u{a0}234,5", None, Some("1234.5")),
            ("1'234.5", Some("1234.5"), None),
            (",5e\u{2212}1", None, Some(".5e-1")),
            ("1 234,567.8", None, None),
            ("1 234.5 6", None, None),
            ("1,23,4", None, None),
            ("1 2", None, None),
        ] {
            assert_eq!(DecimalMark::Point.respell(text).as_deref(), by_point, "{text}");
            assert_eq!(DecimalMark::Comma.respell(text).as_deref(), by_comma, "{text}");
        }
    }
}
