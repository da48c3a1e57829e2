//! CSV as people save it.
//!
//! The start of the file settles its form. The rest is decoded and cut into chunks by one thread at
//! a time, and the chunks are split, read, computed and formatted in parallel. The `csv` crate would
//! not do: it copies cells without their quotes and padding, and we pass rows through as they were.

mod block;
mod chunks;
mod decode;
mod header;
mod landmarks;
mod open;
mod rows;
mod write;

use encoding_rs::Encoding;

pub(super) use block::Block;
pub use rows::{MAX_CELL_BYTES, MAX_COLUMNS, MAX_ROW_BYTES};
pub(super) use write::RowWriter;

use super::output::Sink;
use super::{Error, Job, Place, Progress, Summary, pipeline};
use crate::{Buffer, CellReader, DecimalMark, Evaluator, Outcomes, RowFault, Status, same_name};
use chunks::{Broken, Chunk, Chunks};
use decode::DecodeError;
use rows::{Cell, Rows, count_line_ends};

/// What the user says of a text file's form. The rest is found from the file.
#[derive(Clone, Copy, Debug, Default)]
pub struct CsvOptions {
    /// The byte between cells, for which [`CsvOptions::is_separator`] holds.
    pub separator: Option<u8>,
    /// The encoding, unless the file has a byte-order mark.
    pub encoding: Option<&'static Encoding>,
}

impl CsvOptions {
    /// Whether `byte` can stand between cells: a tab, or punctuation that no result is spelled with.
    pub fn is_separator(byte: u8) -> bool {
        byte == b'\t' || (byte.is_ascii_punctuation() && !b"\"+-._".contains(&byte))
    }
}

/// A text file whose header has been read.
pub(super) struct Table<'a> {
    form: Form<'a>,
    chunks: Chunks<'a>,
    /// The header's text, which its cells point into.
    header: (Vec<u8>, Vec<Cell>),
    /// The line that the first chunk starts on.
    line: u64,
    size: Option<u64>,
}

/// All that a thread needs to compute a chunk.
struct Form<'a> {
    job: &'a Job<'a>,
    name: String,
    separator: u8,
    mark: DecimalMark,
    headers: Vec<String>,
    evaluator: Evaluator,
    /// The column and the reader of each parameter.
    sources: Vec<(usize, CellReader)>,
}

/// Why a chunk ends the run.
enum Trouble {
    Row(RowFault),
    Text(DecodeError),
}

impl Trouble {
    fn at(self, name: &str, line: u64) -> Error {
        let (name, place) = (name.to_owned(), Place::Line(line));
        match self {
            Self::Row(fault) => Error::Row { name, place, fault },
            Self::Text(DecodeError::Io(source)) => Error::Read { name, source },
            Self::Text(DecodeError::Malformed(message)) => {
                Error::Malformed { name, place, message }
            }
        }
    }
}

impl From<rows::Flaw> for Trouble {
    fn from(flaw: rows::Flaw) -> Self {
        Self::Text(DecodeError::Malformed(flaw.to_string()))
    }
}

/// What became of a chunk, up to its trouble if it has any.
#[derive(Default)]
struct Product<T> {
    encoded: T,
    summary: Summary,
    lines: u64,
    bytes_read: u64,
    trouble: Option<Trouble>,
}

impl Table<'_> {
    #[cfg(feature = "columnar")]
    pub(super) fn headers(&self) -> &[String] {
        &self.form.headers
    }

    /// Writes the rows and their results as text, with the input's separator unless one is given.
    pub(super) fn into_text(
        self,
        separator: Option<u8>,
        sink: &mut impl Sink,
    ) -> Result<Summary, Error> {
        let Form { job, separator: own, mark, .. } = self.form;
        let writer = match job.result_only {
            true => RowWriter::new(job, separator.unwrap_or(b','), DecimalMark::Point),
            false => RowWriter::new(job, separator.unwrap_or(own), mark),
        };
        let (mut head, (text, cells)) = (Vec::new(), &self.header);
        if !job.result_only {
            Block::new(text, cells.len(), cells.clone()).copy_row(0, own, &writer, &mut head);
        }
        writer.end_header(&job.result_name, &mut head);
        sink.put(&head)?;
        let encode = |block: &Block, outcomes: Outcomes, out: &mut Vec<u8>| {
            let results = outcomes.bits().into_iter().zip(&outcomes.statuses);
            for (row, (bits, &status)) in results.enumerate() {
                if !job.result_only {
                    block.copy_row(row, own, &writer, out);
                }
                writer.end_row(bits, status, out);
            }
        };
        self.run(|length| Vec::with_capacity(2 * length), encode, |text| sink.put(&text))
    }

    /// For each chunk, gives `encode` the blocks and what `start` made of the chunk's length, and
    /// then has that written. The outcomes stop before the row that ends the run.
    pub(super) fn run<T: Default>(
        self,
        start: impl Fn(usize) -> T + Sync,
        encode: impl Fn(&Block, Outcomes, &mut T) + Sync,
        mut write: impl FnMut(T) -> Result<(), Error> + Send,
    ) -> Result<Summary, Error> {
        let Self { form, chunks, mut line, size, .. } = self;
        let mut summary = Summary::default();
        let work = |chunk: Result<Chunk, Broken>| match chunk {
            Ok(chunk) => form.compute(&chunk, start(chunk.text.len()), &encode),
            Err((lines, error)) => {
                Product { lines, trouble: Some(Trouble::Text(error)), ..Product::default() }
            }
        };
        pipeline::run(form.job.threads, chunks, work, |product| {
            write(product.encoded)?;
            line += product.lines;
            summary += product.summary;
            form.job.observer.progress(Progress::Bytes { done: product.bytes_read, total: size });
            product.trouble.map_or(Ok(()), |trouble| Err(trouble.at(&form.name, line)))
        })?;
        Ok(summary)
    }
}

impl Form<'_> {
    fn compute<T>(
        &self,
        chunk: &Chunk,
        mut encoded: T,
        encode: impl Fn(&Block, Outcomes, &mut T),
    ) -> Product<T> {
        let mut rows = Rows::new(&chunk.text, self.separator);
        let mut block = Block::new(&chunk.text, self.headers.len(), Vec::new());
        let (mut summary, mut ending) = (Summary::default(), None);
        while !rows.is_at_end() && ending.is_none() {
            ending = block
                .refill(&mut rows, self.job.on_error)
                .err()
                .map(|(offset, flaw)| (offset, flaw.into()));
            let mut outcomes = self.outcomes(&block);
            if let Some(row) = outcomes.first_stop(self.job.on_error) {
                ending = Some(self.diagnose(&block, row, outcomes.statuses[row]));
                outcomes.truncate(row);
            }
            summary += Summary::of(&outcomes);
            encode(&block, outcomes, &mut encoded);
        }
        if chunk.is_last && ending.is_none() {
            self.remark_on_totals(&block);
        }
        let (end, trouble) = ending.unzip();
        let lines = count_line_ends(&chunk.text[..end.unwrap_or(chunk.text.len())]);
        Product { encoded, summary, lines, bytes_read: chunk.bytes_read, trouble }
    }

    /// A formula of the sums is seldom the sum of the results, but only the user can know.
    fn remark_on_totals(&self, last: &Block) {
        let Some(label) = last.len().checked_sub(1).map(|row| last.content(row, 0)) else { return };
        let words = ["total", "totals", "grand total", "sum"];
        if words.iter().any(|word| same_name(word, label.trim().trim_end_matches(':'))) {
            let name = &self.name;
            self.job.observer.note(&format!(
                "the last row of {name} looks like a total, but is computed as any other"
            ));
        }
    }

    fn outcomes(&self, block: &Block) -> Outcomes {
        let mut statuses = vec![Status::Done; block.len()];
        let read =
            |(column, reader): &(usize, CellReader)| block.read(*column, reader, &mut statuses);
        let buffers: Vec<Buffer> = self.sources.iter().map(read).collect();
        block.ragged().iter().for_each(|&row| statuses[row] = Status::Unreadable);
        self.evaluator.run(&buffers.iter().map(Buffer::column).collect::<Vec<_>>(), statuses)
    }

    /// The trouble with a row, and its offset: that of the bad cell, which a quoted line break may
    /// have put on a later line, or else that of the row.
    fn diagnose(&self, block: &Block, row: usize, status: Status) -> (usize, Trouble) {
        let witnesses: Vec<_> = (self.sources.iter())
            .map(|(column, reader)| {
                block.witness(row, *column, self.headers[*column].trim(), reader)
            })
            .collect();
        let fault = RowFault::diagnose(&self.evaluator, status, &witnesses);
        let column = match &fault {
            RowFault::Cell { column, .. } => self.headers.iter().position(|it| it.trim() == column),
            RowFault::Raised(_) => None,
        };
        (block.offset(row, column.unwrap_or(0)), Trouble::Row(fault))
    }
}
