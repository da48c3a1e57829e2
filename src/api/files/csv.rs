//! What can be said of a text file's form, where the file does not show it.

use std::str::FromStr;

use fixlift_runtime::files::{self, CsvOptions};

use crate::{Error, ErrorKind, Result};

mirror! {
    /// What stands between the whole part of a number and its fraction.
    DecimalMark => fixlift_runtime::DecimalMark {
        /// `1,234.5`
        Point,
        /// `1.234,5`
        Comma,
    }
}

/// The character between cells. It parses from `tab`, or from one punctuation mark that no number
/// is spelled with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Separator(pub(super) u8);

impl FromStr for Separator {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.as_bytes() {
            b"tab" | b"\\t" => Ok(Self(b'\t')),
            &[byte] if CsvOptions::is_separator(byte) => Ok(Self(byte)),
            _ => {
                let message = "expected `tab`, or one punctuation mark such as , ; or |";
                Err(Error::new(ErrorKind::Arguments, message))
            }
        }
    }
}

/// A character encoding. It parses from a name such as `windows-1251` or `shift_jis`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding(pub(super) &'static files::Encoding);

impl FromStr for Encoding {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let by_label = |label: &str| files::Encoding::for_label_no_replacement(label.as_bytes());
        // Python and others write `latin-1`, which is not among the web's labels.
        let found = by_label(name).or_else(|| by_label(&name.replace(['-', '_'], "")));
        let message =
            "expected a name such as utf-8, utf-16le, windows-1251, iso-8859-2 or shift_jis";
        found.map(Self).ok_or_else(|| Error::new(ErrorKind::Arguments, message))
    }
}
