//! Cuts the input into pieces of whole rows, which threads can take apart on their own.

use std::collections::VecDeque;

use super::decode::{DecodeError, Decoder};
use super::rows::{Flaw, MAX_ROW_BYTES, count_line_ends, end_of_whole_rows};

/// A chunk, its cells and its output fit in a core's second-level cache.
const CHUNK_BYTES: usize = if cfg!(fuzzing) { 96 } else { 128 << 10 };
/// The most results that the rows of such a chunk have.
const USUAL_RESULTS: usize = 32;

pub(super) struct Chunk {
    pub(super) text: Vec<u8>,
    /// How much of the file had been read when this was cut.
    pub(super) bytes_read: u64,
}

/// Why there is no next chunk, and how many lines after the last one that was.
pub(super) type Broken = (u64, DecodeError);

pub(super) struct Chunks<'a> {
    /// `None` after an error and at the end.
    decoder: Option<Decoder<'a>>,
    separator: u8,
    /// The usual length of a chunk.
    size: usize,
    /// Text that has been read; that before `offset` has been handed out.
    text: Vec<u8>,
    offset: usize,
    bytes_read: u64,
    /// Pieces of empty rows, each with how often it came in a row. They are handed out only if
    /// something follows them.
    held: VecDeque<(Vec<u8>, usize)>,
    /// What follows them.
    sequel: Option<Result<Vec<u8>, Broken>>,
}

impl<'a> Chunks<'a> {
    /// The chunks of `text`, which starts with a row, and of all that `decoder` has left.
    pub(super) fn new(decoder: Decoder<'a>, text: Vec<u8>, separator: u8) -> Self {
        Self {
            decoder: Some(decoder),
            separator,
            size: CHUNK_BYTES,
            text,
            offset: 0,
            bytes_read: 0,
            held: VecDeque::new(),
            sequel: None,
        }
    }

    /// Makes chunks shorter if each row gives so many `results` that they would outgrow it by far.
    pub(super) fn narrowed(self, results: usize) -> Self {
        Self { size: (CHUNK_BYTES * USUAL_RESULTS / results).clamp(64, CHUNK_BYTES), ..self }
    }

    /// Makes chunks about `size` long, if that is longer than usual.
    #[cfg(feature = "columnar")]
    pub(super) fn widen(&mut self, size: usize) {
        self.size = size.clamp(self.size, MAX_ROW_BYTES);
    }

    /// The next piece that has a filled row, or the error. Holds the pieces before it.
    fn next_filled(&mut self) -> Option<Result<Vec<u8>, Broken>> {
        let mut decoder = self.decoder.take()?;
        while self.offset < self.text.len() || !decoder.is_at_end() {
            let piece = match self.cut(&mut decoder) {
                Ok(piece) => piece,
                Err(broken) => return Some(Err(broken)),
            };
            self.bytes_read = decoder.bytes_read();
            if end_of_filled_rows(&piece, self.separator) > 0 {
                self.decoder = Some(decoder);
                return Some(Ok(piece));
            }
            match self.held.back_mut() {
                Some((last, times)) if *last == piece => *times += 1,
                _ => self.held.push_back((piece, 1)),
            }
        }
        None
    }

    fn next_held(&mut self) -> Option<Vec<u8>> {
        let (piece, times) = self.held.pop_front()?;
        if times > 1 {
            self.held.push_front((piece.clone(), times - 1));
        }
        Some(piece)
    }

    fn cut(&mut self, decoder: &mut Decoder) -> Result<Vec<u8>, Broken> {
        let mut size = self.size;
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
        if self.sequel.is_none() {
            self.sequel = Some(self.next_filled()?);
        }
        let piece = self.next_held().map(Ok).or_else(|| self.sequel.take())?;
        Some(piece.map(|text| Chunk { text, bytes_read: self.bytes_read }))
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
