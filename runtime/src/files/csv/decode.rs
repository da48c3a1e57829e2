//! From bytes in the file's encoding to UTF-8.

use std::io::{self, Read};

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::files::job::Observer;

pub(super) enum DecodeError {
    Io(io::Error),
    /// The text that was appended ends where the trouble starts.
    Malformed(String),
}

/// Signatures of files that people mistake for CSV, or whose encoding we lack.
const NOT_TEXT: [(&[u8], &str); 8] = [
    (b"PK\x03\x04", "a ZIP archive or a workbook; save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
    (b"\x1f\x8b", "compressed with gzip; pipe it through `gzip -dc`"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; pipe it through `zstd -dc`"),
    (b"PAR1\x15", "Parquet; give it as a file that ends in .parquet"),
    (b"ARROW1\0", "Arrow; give it as a file that ends in .arrow"),
    (b"\xff\xfe\0\0", "UTF-32; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32; save it as UTF-8"),
];

pub(super) struct Decoder<'a> {
    reader: Box<dyn Read + Send + 'a>,
    observer: &'a dyn Observer,
    state: State,
    /// The start of a UTF-8 character whose end has not been read.
    partial: Vec<u8>,
    bytes_read: u64,
    is_at_end: bool,
}

enum State {
    /// Nothing has been read. The user may have named the encoding.
    Start(Option<&'static Encoding>),
    /// All has been ASCII, so the next other character decides.
    Ascii,
    Utf8,
    Other(encoding_rs::Decoder),
}

impl State {
    fn of(encoding: &'static Encoding) -> Self {
        if encoding == UTF_8 {
            Self::Utf8
        } else {
            Self::Other(encoding.new_decoder_without_bom_handling())
        }
    }
}

impl<'a> Decoder<'a> {
    pub(super) fn new(
        reader: Box<dyn Read + Send + 'a>,
        encoding: Option<&'static Encoding>,
        observer: &'a dyn Observer,
    ) -> Self {
        let state = State::Start(encoding);
        Self { reader, observer, state, partial: Vec::new(), bytes_read: 0, is_at_end: false }
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.is_at_end
    }

    pub(super) fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// Reads `size` bytes, or all that are left, and appends their whole characters to `text`.
    pub(super) fn fill(&mut self, text: &mut Vec<u8>, size: usize) -> Result<(), DecodeError> {
        let start = text.len();
        text.reserve(self.partial.len() + size);
        text.append(&mut self.partial);
        let read =
            (&mut self.reader).take(size as u64).read_to_end(text).map_err(DecodeError::Io)?;
        self.bytes_read += read as u64;
        self.is_at_end = read < size;
        if let State::Start(given) = self.state {
            self.state = recognise(text, given).inspect_err(|_| text.clear())?;
        }
        if matches!(self.state, State::Ascii) {
            if text[start..].is_ascii() {
                return Ok(());
            }
            self.decide(&text[start + Encoding::ascii_valid_up_to(&text[start..])..]);
        }
        match &mut self.state {
            State::Other(decoder) => transcode(decoder, text, start, self.is_at_end),
            _ => self.validate(text, start),
        }
    }

    /// Text in a code page is hardly ever valid UTF-8, so its first odd character tells.
    fn decide(&mut self, rest: &[u8]) {
        match str::from_utf8(rest) {
            Err(error) if error.valid_up_to() > 0 => self.state = State::Utf8,
            Err(error) if error.error_len().is_none() && !self.is_at_end => {}
            Err(_) => {
                self.observer.note(
                    "the input is not UTF-8, and is read as Windows-1252; --encoding names another",
                );
                self.state = State::of(WINDOWS_1252);
            }
            Ok(_) => self.state = State::Utf8,
        }
    }

    fn validate(&mut self, text: &mut Vec<u8>, start: usize) -> Result<(), DecodeError> {
        self.partial = text.split_off(start + Encoding::utf8_valid_up_to(&text[start..]));
        match str::from_utf8(&self.partial) {
            Err(error) if error.error_len().is_some() || self.is_at_end => Err(malformed(UTF_8)),
            _ => Ok(()),
        }
    }
}

/// What the first bytes show of the encoding. A byte-order mark is removed, and outranks the user.
fn recognise(bytes: &mut Vec<u8>, given: Option<&'static Encoding>) -> Result<State, DecodeError> {
    if let Some((_, what)) = NOT_TEXT.iter().find(|(signature, _)| bytes.starts_with(signature)) {
        return Err(DecodeError::Malformed(format!(
            "this is not CSV that can be read: it is {what}"
        )));
    }
    if let Some((encoding, length)) = Encoding::for_bom(bytes) {
        bytes.drain(..length);
        return Ok(State::of(encoding));
    }
    Ok(match (given, bytes.as_slice()) {
        (Some(encoding), _) => State::of(encoding),
        (None, [1..=255, 0, 1..=255, 0, ..]) => State::of(UTF_16LE),
        (None, [0, 1..=255, 0, 1..=255, ..]) => State::of(UTF_16BE),
        (None, _) => State::Ascii,
    })
}

fn transcode(
    decoder: &mut encoding_rs::Decoder,
    text: &mut Vec<u8>,
    start: usize,
    is_last: bool,
) -> Result<(), DecodeError> {
    let bytes = text.split_off(start);
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    text.resize(start + room.expect("a block is far smaller than memory"), 0);
    let (result, _, written) =
        decoder.decode_to_utf8_without_replacement(&bytes, &mut text[start..], is_last);
    text.truncate(start + written);
    if result == DecoderResult::InputEmpty { Ok(()) } else { Err(malformed(decoder.encoding())) }
}

fn malformed(encoding: &'static Encoding) -> DecodeError {
    DecodeError::Malformed(format!(
        "a byte here is not valid {}; mend it, or name the file's encoding with --encoding",
        encoding.name()
    ))
}
