//! Splits text into rows and cells, without copying or changing it.
//!
//! A quote opens a cell if only spaces stand before it there, and is ordinary text anywhere else.
//! Any of LF, CR LF and CR ends a line.

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memchr_iter, memchr2, memrchr2};

use super::landmarks;

/// The most bytes in one cell.
pub const MAX_CELL_BYTES: usize = 1 << 20;
/// The most bytes in one row.
pub const MAX_ROW_BYTES: usize = 8 << 20;
/// The most cells in one row.
pub const MAX_COLUMNS: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Flaw {
    #[error("a quote opens a cell here and is never closed")]
    UnclosedQuote,
    #[error(
        "a quote opens a cell here, and the next one is in the middle of a cell on a later line"
    )]
    StrayQuote,
    #[error("a cell is longer than the limit of {} MiB", MAX_CELL_BYTES >> 20)]
    LongCell,
    #[error("a row is longer than the limit of {} MiB; is a quote left open?", MAX_ROW_BYTES >> 20)]
    LongRow,
    #[error("a row has more than the limit of {MAX_COLUMNS} columns")]
    ManyColumns,
    #[error("the header has {expected} cells, but this row has {found}{}", advice(found > expected))]
    Width { found: usize, expected: usize },
    #[error(
        "the commas below may be separators, or part of the numbers; say which the file has with \
         `--separator ,` or `--separator {}`",
        if *.0 == b'\t' { "tab".to_owned() } else { format!("'{}'", char::from(*.0)) }
    )]
    TwoSeparators(u8),
    #[error(
        "this row would be the header, but it looks like data; the first line should name the columns"
    )]
    DataForHeader,
}

fn advice(has_more: bool) -> &'static str {
    if has_more { "; a cell that holds the separator needs quotes" } else { "" }
}

/// A flaw, and the offset in the text that it starts at.
pub(super) type Flawed = (usize, Flaw);

/// The bytes of a cell, with its quotes and padding. No text that is split comes near 4 GiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Cell {
    start: u32,
    end: u32,
}

impl Cell {
    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// What the cell of `text` says, without its quotes.
    pub(super) fn content(self, text: &[u8]) -> Cow<'_, str> {
        let raw = str::from_utf8(&text[self.range()]).expect("the decoder gives UTF-8");
        let quoted = raw.trim_matches(' ').strip_prefix('"').and_then(|it| it.strip_suffix('"'));
        match quoted {
            Some(inner) if inner.contains('"') => inner.replace("\"\"", "\"").into(),
            _ => quoted.unwrap_or(raw).into(),
        }
    }
}

/// The bytes of a row, without its line end.
pub(super) fn extent(row: &[Cell]) -> Range<usize> {
    row[0].start as usize..row[row.len() - 1].end as usize
}

/// Makes the row that starts at `first` have `width` cells, without losing any of its text.
pub(super) fn reshape(cells: &mut Vec<Cell>, first: usize, width: usize) {
    let end = cells[cells.len() - 1].end;
    cells.resize(first + width, Cell { start: end, end });
    cells[first + width - 1].end = end;
}

pub(super) fn is_blank(row: &[Cell], text: &[u8]) -> bool {
    row.iter().all(|cell| text[cell.range()].trim_ascii().is_empty())
}

pub(super) struct Rows<'a> {
    text: &'a [u8],
    separator: u8,
    offset: usize,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a [u8], separator: u8) -> Self {
        Self { text, separator, offset: 0 }
    }

    /// Where the next row starts.
    pub(super) fn offset(&self) -> usize {
        self.offset
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.offset >= self.text.len()
    }

    /// Appends the offsets of the [`landmarks`] in the next `length` bytes.
    pub(super) fn survey(&self, length: usize, offsets: &mut Vec<u32>) {
        let rest = &self.text[self.offset..];
        landmarks::find(&rest[..length.min(rest.len())], self.offset, self.separator, offsets);
    }

    /// Does as [`Rows::split`] would for as long as rows have `width` cells and no quote, and drops
    /// their landmarks. The rows that those reach are taken to be within the limits.
    pub(super) fn split_plain(&mut self, width: usize, ahead: &mut &[u32], cells: &mut Vec<Cell>) {
        let (text, separator, mut offset) = (self.text, self.separator, self.offset);
        let mut rest = &ahead[ahead.iter().take_while(|&&at| (at as usize) < offset).count()..];
        while let Some((ends, after)) = rest.split_at_checked(width) {
            let last = ends[width - 1] as usize;
            if !ends[..width - 1].iter().all(|&at| text[at as usize] == separator) {
                break;
            }
            let line_end = match text[last..] {
                [b'\r', b'\n', ..] => 2,
                [b'\n' | b'\r', ..] => 1,
                _ => break,
            };
            let mut next = offset as u32;
            let cell = |&end: &u32| Cell { start: std::mem::replace(&mut next, end + 1), end };
            cells.extend(ends.iter().map(cell));
            (offset, rest) = (last + line_end, after.get(line_end - 1..).unwrap_or_default());
        }
        (self.offset, *ahead) = (offset, rest);
    }

    /// Appends the cells of the next row, of which there is at least one.
    #[inline]
    pub(super) fn split(&mut self, cells: &mut Vec<Cell>) -> Result<(), Flawed> {
        let (first, mut start) = (cells.len(), self.offset);
        let end = loop {
            let end = match self.text.get(start) {
                Some(b'"' | b' ') => self.end_of_padded(start)?,
                _ => self.next_delimiter(start),
            };
            cells.push(Cell { start: start as u32, end: end as u32 });
            if self.text.get(end) != Some(&self.separator) {
                break end;
            }
            if cells.len() - first == MAX_COLUMNS {
                return Err((self.offset, Flaw::ManyColumns));
            }
            start = end + 1;
        };
        if end - self.offset > MAX_CELL_BYTES {
            check_lengths(&cells[first..])?;
        }
        let line_end = if self.text[end..].starts_with(b"\r\n") { 2 } else { 1 };
        self.offset = (end + line_end).min(self.text.len());
        Ok(())
    }

    fn end_of_padded(&self, start: usize) -> Result<usize, Flawed> {
        let open = start + self.text[start..].iter().take_while(|&&byte| byte == b' ').count();
        if self.text.get(open) != Some(&b'"') {
            return Ok(self.next_delimiter(open));
        }
        let after = after_quoted(self.text, open).ok_or((open, Flaw::UnclosedQuote))?;
        let end = self.next_delimiter(after);
        // Taken as it stands, this would swallow the rows between two unrelated quotes.
        let is_stray = !self.text[after..end].trim_ascii().is_empty()
            && memchr2(b'\n', b'\r', &self.text[open..after]).is_some();
        if is_stray { Err((open, Flaw::StrayQuote)) } else { Ok(end) }
    }

    /// The next separator or line end, or the end of the text. Cells are short, so a word at a time
    /// beats the start-up of a vector search.
    #[inline]
    fn next_delimiter(&self, mut at: usize) -> usize {
        const ONES: u64 = u64::MAX / 255;
        while let Some(word) = self.text[at..].first_chunk().copied().map(u64::from_le_bytes) {
            // Subtracting one turns a clear top bit on only in a byte that is zero or is borrowed
            // from. Borrows start at a zero byte and go upward, so the lowest flag is true.
            let flags = |byte: u8| {
                let differences = word ^ (ONES * u64::from(byte));
                differences.wrapping_sub(ONES) & !differences
            };
            match (flags(self.separator) | flags(b'\n') | flags(b'\r')) & (ONES << 7) {
                0 => at += 8,
                found => return at + found.trailing_zeros() as usize / 8,
            }
        }
        at + self.text[at..].iter().take_while(|&&it| !is_delimiter(it, self.separator)).count()
    }
}

fn is_delimiter(byte: u8, separator: u8) -> bool {
    byte == separator || byte == b'\n' || byte == b'\r'
}

fn check_lengths(row: &[Cell]) -> Result<(), Flawed> {
    match row.iter().find(|cell| cell.range().len() > MAX_CELL_BYTES) {
        Some(cell) => Err((cell.range().start, Flaw::LongCell)),
        None if extent(row).len() > MAX_ROW_BYTES => Err((extent(row).start, Flaw::LongRow)),
        None => Ok(()),
    }
}

/// The offset after the quote that closes the one at `open`.
fn after_quoted(text: &[u8], open: usize) -> Option<usize> {
    let mut at = open + 1;
    loop {
        at += next_quote(&text[at..])? + 1;
        if text.get(at) != Some(&b'"') {
            return Some(at);
        }
        at += 1;
    }
}

fn next_quote(text: &[u8]) -> Option<usize> {
    let near = text.iter().take(16).position(|&byte| byte == b'"');
    near.or_else(|| memchr(b'"', text))
}

/// The end of the last row that is surely whole in `text`, which starts with a row and has a sequel.
/// This is the one serial pass, so it looks at nothing but quotes.
pub(super) fn end_of_whole_rows(text: &[u8], separator: u8) -> Option<usize> {
    // A last CR may be half of a line end.
    let text = text.strip_suffix(b"\r").unwrap_or(text);
    let mut unquoted = Vec::new();
    let mut at = 0;
    while let Some(quote) = next_quote(&text[at..]).map(|distance| at + distance) {
        unquoted.push(at..quote);
        let before = text[..quote].iter().rfind(|&&byte| byte != b' ');
        let opens = before.is_none_or(|&byte| is_delimiter(byte, separator));
        at = if opens { after_quoted(text, quote).unwrap_or(text.len()) } else { quote + 1 };
    }
    unquoted.push(at..text.len());
    unquoted
        .into_iter()
        .rev()
        .find_map(|it| Some(it.start + memrchr2(b'\n', b'\r', &text[it])? + 1))
}

pub(super) fn count_line_ends(text: &[u8]) -> u64 {
    let lone_returns = memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n'));
    (memchr_iter(b'\n', text).count() + lone_returns.count()) as u64
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 3000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn plain_rows_are_split_as_any_are(
            text in "(( ?a{0,9},){2}\"?(\n|\r|\r\n)){0,12}[a,\r\n]{0,9}",
            length in 0..200_usize,
        ) {
            let (mut quick, mut offsets) = (Rows::new(text.as_bytes(), b','), Vec::new());
            let (mut cells, mut expected) = (Vec::new(), Vec::new());
            quick.survey(length, &mut offsets);
            quick.split_plain(3, &mut offsets.as_slice(), &mut cells);
            let mut rows = Rows::new(text.as_bytes(), b',');
            (0..cells.len() / 3).for_each(|_| rows.split(&mut expected).unwrap());
            prop_assert_eq!((cells, quick.offset()), (expected, rows.offset()));
        }

        #[test]
        fn a_text_is_cut_only_between_rows(text in "[a,\" \r\n-]{0,40}") {
            let (text, mut cells) = (text.as_bytes(), Vec::new());
            let (mut rows, mut ends) = (Rows::new(text, b','), Vec::new());
            while !rows.is_at_end() && rows.split(&mut cells).is_ok() {
                ends.push(rows.offset());
            }
            for length in 0..=rows.offset() {
                let cut = end_of_whole_rows(&text[..length], b',');
                prop_assert!(cut.is_none_or(|cut| ends.contains(&cut)));
                prop_assert!(cut >= ends.iter().copied().rfind(|&end| end < length));
            }
        }
    }
}
