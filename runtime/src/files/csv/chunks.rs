//! Cuts the input into pieces of whole rows, which threads can take apart on their own.

use super::decode::{DecodeError, Decoder};
use super::rows::{Flaw, MAX_ROW_BYTES, count_line_ends, end_of_whole_rows};

/// A chunk, its cells and its output fit in a core's second-level cache.
const CHUNK_BYTES: usize = if cfg!(fuzzing) { 96 } else { 128 << 10 };

pub(super) struct Chunk {
    pub(super) text: Vec<u8>,
    /// How much of the file had been read when this was cut.
    pub(super) bytes_read: u64,
    pub(super) is_last: bool,
}

/// Why there is no next chunk, and how many lines after the last one that was.
pub(super) type Broken = (u64, DecodeError);

pub(super) struct Chunks<'a> {
    /// `None` after an error.
    decoder: Option<Decoder<'a>>,
    separator: u8,
    /// Text that has been read; that before `offset` has been handed out.
    text: Vec<u8>,
    offset: usize,
}

impl<'a> Chunks<'a> {
    /// The chunks of `text`, which starts with a row, and of all that `decoder` has left.
    pub(super) fn new(decoder: Decoder<'a>, text: Vec<u8>, separator: u8) -> Self {
        Self { decoder: Some(decoder), separator, text, offset: 0 }
    }

    fn cut(&mut self, decoder: &mut Decoder) -> Result<Vec<u8>, Broken> {
        let mut size = CHUNK_BYTES;
        loop {
            let rest = &self.text[self.offset..];
            if rest.len() < size && !decoder.is_at_end() {
                let missing = (size - rest.len()).max(CHUNK_BYTES / 2);
                self.text.drain(..std::mem::take(&mut self.offset));
                let filled = decoder.fill(&mut self.text, missing);
                filled.map_err(|error| (count_line_ends(&self.text), error))?;
                continue;
            }
            if rest.len() <= size && decoder.is_at_end() {
                let mut last = self.take(rest.len());
                last.truncate(end_of_filled_rows(&last, self.separator));
                return Ok(last);
            }
            if let Some(end) = end_of_whole_rows(&rest[..size], self.separator) {
                // Empty rows wait for the next chunk, since they may turn out to be the file's last.
                let filled = end_of_filled_rows(&rest[..end], self.separator);
                return Ok(self.take(if filled > 0 { filled } else { end }));
            }
            if size > MAX_ROW_BYTES + CHUNK_BYTES {
                return Err((0, DecodeError::Malformed(Flaw::LongRow.to_string())));
            }
            size += size / 4;
        }
    }

    /// Hands out the next `length` bytes, and copies whichever part is the shorter.
    fn take(&mut self, length: usize) -> Vec<u8> {
        if self.offset == 0 && length >= self.text.len() / 2 {
            let rest = self.text.split_off(length);
            return std::mem::replace(&mut self.text, rest);
        }
        self.offset += length;
        self.text[self.offset - length..self.offset].to_vec()
    }
}

impl Iterator for Chunks<'_> {
    type Item = Result<Chunk, Broken>;

    fn next(&mut self) -> Option<Self::Item> {
        let is_spent = self.offset == self.text.len();
        let mut decoder = self.decoder.take().filter(|it| !(is_spent && it.is_at_end()))?;
        Some(self.cut(&mut decoder).map(|text| {
            let is_last = decoder.is_at_end() && self.offset == self.text.len();
            Chunk { text, bytes_read: self.decoder.insert(decoder).bytes_read(), is_last }
        }))
    }
}

/// The end of `text` without its last rows of bare separators, which spreadsheets leave below a
/// table, and without the end-of-file mark of DOS.
fn end_of_filled_rows(text: &[u8], separator: u8) -> usize {
    let is_filler = |byte: &u8| byte.is_ascii_whitespace() || [separator, 0x1a].contains(byte);
    let Some(last) = text.iter().rposition(|byte| !is_filler(byte)) else { return 0 };
    match memchr::memchr2(b'\n', b'\r', &text[last..]).map(|distance| last + distance) {
        Some(end) => end + if text[end..].starts_with(b"\r\n") { 2 } else { 1 },
        None => text.len(),
    }
}
