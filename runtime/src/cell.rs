//! From the text of one cell to an argument.

use std::ops::Range;

use fixlift_ir::text::{ReadError, ReadOptions, Reader, excerpt};
use fixlift_ir::{Kind, Type};

use crate::notation::{Certainty, decoration};
use crate::{Convention, Status};

/// Why a cell gives no argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellError {
    /// It is null, blank, or a word for a missing value.
    Empty,
    /// It is no value of the type.
    Read(ReadError),
    /// It is one number under a decimal point and another under a decimal comma.
    Ambiguous,
    /// It is a number only under the mark that the table does not use.
    OtherMark,
}

impl From<ReadError> for CellError {
    fn from(error: ReadError) -> Self {
        Self::Read(error)
    }
}

/// Whether a trimmed cell stands for a missing value.
pub(crate) fn is_missing(text: &str) -> bool {
    ["", "NA", "N/A", "#N/A", "NULL"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Reads the cells of one parameter's column.
#[derive(Clone, Debug)]
pub struct CellReader {
    reader: Reader,
    convention: Convention,
    /// The mark of the numbers that need no second look. If none is trusted, a byte that UTF-8 lacks.
    plain_mark: u8,
}

impl CellReader {
    /// A reader of cells of type `ty`.
    pub fn new(ty: &Type, options: ReadOptions, convention: Convention) -> Self {
        let plain_mark =
            if convention.trusts_plain_numbers() { convention.mark.byte() } else { 0xff };
        Self { reader: Reader::new(ty, options), convention, plain_mark }
    }

    /// The reader beneath, for numbers that are not text.
    pub fn reader(&self) -> &Reader {
        &self.reader
    }

    /// The bits of the value of a cell of `text`, if it is the plain number that nearly every cell is.
    #[inline(always)]
    pub fn read_plain_in(&self, text: &[u8], cell: Range<usize>) -> Option<u128> {
        self.reader.read_plain_in(text, cell, self.plain_mark)
    }

    /// The [bits](fixlift_ir::Value::to_bits) of the cell's value.
    pub fn read(&self, cell: &str) -> Result<u128, CellError> {
        let (ty, text) = (self.reader.ty(), cell.trim());
        if let Some(bits) = self.reader.read_plain(text.as_bytes(), self.plain_mark) {
            return Ok(bits);
        }
        let value = match ty.kind() {
            Kind::Character if cell.chars().count() == 1 => self.reader.read(cell)?,
            // An enumeration may well have a literal NA.
            Kind::Enumeration { .. } if is_missing(text) => {
                self.reader.read(text).or(Err(CellError::Empty))?
            }
            _ if is_missing(text) => return Err(CellError::Empty),
            _ if ty.is_numeric() => {
                let respelled = self.respell(text)?;
                let plain = respelled.as_ref().map(|it| it.trim_start_matches('+').as_bytes());
                if let Some(bits) = plain.and_then(|it| self.reader.read_plain(it, b'.')) {
                    return Ok(bits);
                }
                self.reader.read(respelled.as_deref().unwrap_or(text))?
            }
            _ => self.reader.read(text)?,
        };
        Ok(value.to_bits(ty.layout()))
    }

    /// The number in the grammar's own spelling; `None` if it is no number under either mark.
    fn respell(&self, text: &str) -> Result<Option<String>, CellError> {
        let Convention { mark, certainty } = self.convention;
        let Some(ours) = mark.respell(text) else {
            return mark.other().respell(text).map_or(Ok(None), |_| Err(CellError::OtherMark));
        };
        let is_in_doubt = match certainty {
            Certainty::Settled => false,
            Certainty::Presumed => text.contains(','),
            Certainty::Mixed | Certainty::Unknown => true,
        };
        match is_in_doubt && mark.other().respell(text).is_some_and(|theirs| theirs != ours) {
            true => Err(CellError::Ambiguous),
            false => Ok(Some(ours)),
        }
    }

    /// The status of a row that has such a cell.
    pub fn status(&self, error: CellError) -> Status {
        match (error, self.convention.certainty) {
            (CellError::Empty, _) => Status::Empty,
            (CellError::Read(ReadError::OutOfRange), _) => Status::Range,
            (CellError::Read(_), _)
            | (CellError::OtherMark, Certainty::Settled | Certainty::Mixed) => Status::Unreadable,
            (CellError::Ambiguous | CellError::OtherMark, _) => Status::Unsettled,
        }
    }

    /// Says what is wrong with a cell.
    pub fn explain(&self, cell: &str, error: CellError) -> String {
        let (text, mark) = (excerpt(cell.trim()), self.convention.mark);
        match error {
            CellError::Empty => "the cell is empty".to_owned(),
            CellError::Read(error) => match decoration(cell.trim()) {
                Some(decoration) if self.reader.ty().is_numeric() => {
                    format!("`{text}` is not a number: it has {decoration}")
                }
                _ => self.reader.explain(cell.trim(), error),
            },
            CellError::Ambiguous => {
                format!("`{text}` is ambiguous: its mark may be decimal or may separate thousands")
            }
            CellError::OtherMark => {
                format!("`{text}` is not a number where the decimal mark is a {}", mark.name())
            }
        }
    }
}
