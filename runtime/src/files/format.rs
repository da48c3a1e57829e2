//! File formats, by extension.

use std::path::Path;

use super::error::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Csv,
    Tsv,
    Parquet,
    Arrow,
}

impl Format {
    pub(super) fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "csv" => Some(Self::Csv),
            "tsv" | "tab" => Some(Self::Tsv),
            "parquet" | "pq" => Some(Self::Parquet),
            "arrow" | "feather" | "ipc" => Some(Self::Arrow),
            _ => None,
        }
    }

    pub(super) fn is_columnar(self) -> bool {
        matches!(self, Self::Parquet | Self::Arrow)
    }

    /// `None` for plain text of any separator. Any other extension promises what we do not write.
    pub(super) fn of_output(path: &Path) -> Result<Option<Self>, Error> {
        let is_plain = path.extension().is_none_or(|it| it.eq_ignore_ascii_case("txt"));
        match Self::of(path) {
            None if !is_plain => Err(Error::File {
                name: path.display().to_string(),
                message: "the output's extension must be .csv, .tsv, .parquet or .arrow".to_owned(),
            }),
            format => Ok(format),
        }
    }

    /// The separator that the output's extension demands, where the input's own may not do.
    pub(super) fn separator_between(input: Self, output: Option<Self>) -> Option<u8> {
        match (input, output?) {
            (_, Self::Tsv) => Some(b'\t'),
            (Self::Tsv, Self::Csv) => Some(b','),
            _ => None,
        }
    }
}
