//! The memory of one call. Each piece has pages of its own, with an unmapped one on either side.

use std::ops::{Index, Range};

/// What fills a piece's pages around it.
const MARGIN: u8 = 0xa5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    Execute,
}

/// Where a piece lies in its pages.
#[derive(Clone, Copy, Debug)]
pub enum Placement {
    /// The byte before it is unmapped.
    Start,
    /// The byte after it is unmapped.
    End,
    /// So many bytes into its first page.
    After(usize),
}

/// Some bytes of an image.
#[derive(Clone)]
pub struct Span(Range<usize>);

impl Span {
    pub fn start(&self) -> Word {
        Word::Address(self.0.start)
    }
}

#[derive(Clone, Copy)]
pub enum Word {
    Number(usize),
    /// An offset in the image, to which its base is added.
    Address(usize),
}

impl Word {
    fn at(self, base: usize) -> usize {
        match self {
            Self::Number(number) => number,
            Self::Address(offset) => base + offset,
        }
    }
}

/// Some mapped pages.
pub struct Piece {
    /// Where they start in the image.
    pub offset: usize,
    pub bytes: Vec<u8>,
    pub access: Access,
    /// Those of the bytes that are no margin.
    used: Range<usize>,
    /// The words that it starts with, once the image's base is known.
    words: Vec<Word>,
}

#[derive(Default)]
pub struct Image {
    pub pieces: Vec<Piece>,
    /// The function, and then its arguments.
    call: Option<[Word; 6]>,
}

impl Image {
    /// Its size, with the unmapped pages.
    pub fn size(&self) -> usize {
        self.pieces.last().map_or(0, |last| last.offset + last.bytes.len()) + region::page::size()
    }

    pub fn add(&mut self, content: &[u8], access: Access, placement: Placement) -> Span {
        let whole_pages = |bytes: usize| bytes.max(1).next_multiple_of(region::page::size());
        let start = match placement {
            Placement::Start => 0,
            Placement::End => whole_pages(content.len()) - content.len(),
            Placement::After(bytes) => bytes,
        };
        let (offset, used) = (self.size(), start..start + content.len());
        let mut bytes = vec![MARGIN; whole_pages(used.end)];
        bytes[used.clone()].copy_from_slice(content);
        let span = Span(offset + used.start..offset + used.end);
        self.pieces.push(Piece { offset, bytes, access, used, words: Vec::new() });
        span
    }

    /// Adds a pointer to each of `spans`.
    pub fn add_list(&mut self, spans: &[Span]) -> Span {
        let list = self.add(&vec![0; 8 * spans.len()], Access::Read, Placement::End);
        self.pieces.last_mut().unwrap().words = spans.iter().map(Span::start).collect();
        list
    }

    pub fn call(&mut self, function: Word, [a, b, c, d, e]: [Word; 5]) {
        self.call = Some([function, a, b, c, d, e]);
    }

    /// Sets the pointers for an image at `base`, and gives the function and its arguments.
    pub fn relocate(&mut self, base: usize) -> [usize; 6] {
        for Piece { bytes, used, words, .. } in &mut self.pieces {
            for (field, word) in bytes[used.clone()].chunks_mut(8).zip(words) {
                field.copy_from_slice(&word.at(base).to_le_bytes());
            }
        }
        self.call.expect("the image has a function").map(|word| word.at(base))
    }

    pub fn check_margins(&self) -> Result<(), String> {
        let untouched = vec![MARGIN; 2 * region::page::size()];
        for (index, Piece { bytes, used, .. }) in self.pieces.iter().enumerate() {
            let margins = [&bytes[..used.start], &bytes[used.end..]];
            if !margins.iter().all(|margin| untouched.starts_with(margin)) {
                return Err(format!("the code stores beside piece {index} of its memory"));
            }
        }
        Ok(())
    }
}

impl Index<&Span> for Image {
    type Output = [u8];

    fn index(&self, Span(range): &Span) -> &[u8] {
        let piece = self.pieces.iter().rfind(|piece| piece.offset <= range.start).unwrap();
        &piece.bytes[piece.used.clone()]
    }
}
