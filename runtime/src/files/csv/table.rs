//! Computes the rows of a text file whose form is settled.

use super::block::Block;
use super::chunks::{Broken, Chunk, Chunks};
use super::decode::DecodeError;
use super::rows::{Cell, Flaw, Rows, count_line_ends};
use super::write::RowWriter;
use crate::files::error::{Error, Place};
use crate::files::job::{Job, Progress, Summary};
use crate::files::output::Sink;
use crate::files::pipeline;
use crate::{Buffer, CellReader, DecimalMark, Evaluator, Outcomes, RowFault, Status, same_name};

/// A text file whose header has been read.
pub(in crate::files) struct Table<'a> {
    pub(super) form: Form<'a>,
    pub(super) chunks: Chunks<'a>,
    /// The header's text, which its cells point into.
    pub(super) header: (Vec<u8>, Vec<Cell>),
    /// The line that the first chunk starts on.
    pub(super) line: u64,
    pub(super) size: Option<u64>,
}

/// All that a thread needs to compute a chunk.
pub(super) struct Form<'a> {
    pub(super) job: &'a Job<'a>,
    pub(super) name: String,
    pub(super) separator: u8,
    pub(super) mark: DecimalMark,
    pub(super) headers: Vec<String>,
    pub(super) evaluator: Evaluator,
    /// The column and the reader of each parameter.
    pub(super) sources: Vec<(usize, CellReader)>,
}

/// Why a chunk ends the run.
pub(super) enum Trouble {
    Row(RowFault),
    Text(DecodeError),
}

impl Trouble {
    pub(super) fn at(self, name: &str, line: u64) -> Error {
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

impl From<Flaw> for Trouble {
    fn from(flaw: Flaw) -> Self {
        Self::Text(DecodeError::Malformed(flaw.to_string()))
    }
}

/// What became of a chunk, up to its trouble if it has any.
struct Product<T> {
    encoded: T,
    summary: Summary,
    lines: u64,
    bytes_read: u64,
    ends_in_total: bool,
    trouble: Option<Trouble>,
}

impl Table<'_> {
    #[cfg(feature = "columnar")]
    pub(in crate::files) fn headers(&self) -> &[String] {
        &self.form.headers
    }

    #[cfg(feature = "columnar")]
    pub(in crate::files) fn widen_chunks(&mut self, size: usize) {
        self.chunks.widen(size);
    }

    /// Writes the rows and their results as text, with the input's separator unless one is given.
    pub(in crate::files) fn into_text(
        self,
        separator: Option<u8>,
        sink: &mut impl Sink,
    ) -> Result<Summary, Error> {
        let Form { job, separator: own, mark, .. } = self.form;
        let writer = if job.result_only {
            RowWriter::new(job, separator.unwrap_or(b','), DecimalMark::Point)
        } else {
            RowWriter::new(job, separator.unwrap_or(own), mark)
        };
        let (mut head, (text, cells)) = (Vec::new(), &self.header);
        if !job.result_only {
            Block::new(text, cells.len(), cells.clone()).copy_row(0, own, &writer, &mut head);
        }
        writer.end_header(&job.result_name, &mut head);
        sink.put(&head)?;
        let encode = |block: &Block, outcomes: Outcomes, out: &mut Vec<u8>| {
            let results = outcomes.bits().remove(0).into_iter().zip(&outcomes.statuses);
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
    pub(in crate::files) fn run<T>(
        self,
        start: impl Fn(usize) -> T + Sync,
        encode: impl Fn(&Block, Outcomes, &mut T) + Sync,
        mut write: impl FnMut(T) -> Result<(), Error> + Send,
    ) -> Result<Summary, Error> {
        let Self { form, chunks, mut line, size, .. } = self;
        let (mut summary, mut ends_in_total) = (Summary::default(), false);
        let work = |chunk: Result<Chunk, Broken>| match chunk {
            Ok(chunk) => form.compute(&chunk, start(chunk.text.len()), &encode),
            Err((lines, error)) => Product {
                encoded: start(0),
                summary: Summary::default(),
                lines,
                bytes_read: 0,
                ends_in_total: false,
                trouble: Some(Trouble::Text(error)),
            },
        };
        pipeline::run(form.job.threads, chunks, work, |product| {
            write(product.encoded)?;
            line += product.lines;
            summary += product.summary;
            ends_in_total = product.ends_in_total;
            form.job.observer.progress(Progress::Bytes { done: product.bytes_read, total: size });
            product.trouble.map_or(Ok(()), |trouble| Err(trouble.at(&form.name, line)))
        })?;
        // A formula of the sums is seldom the sum of the results, but only the user can know.
        if ends_in_total {
            let name = &form.name;
            form.job.observer.note(&format!(
                "the last row of {name} looks like a total, but is computed as any other"
            ));
        }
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
        let (end, trouble) = ending.unzip();
        let lines = count_line_ends(&chunk.text[..end.unwrap_or(chunk.text.len())]);
        Product {
            encoded,
            summary,
            lines,
            bytes_read: chunk.bytes_read,
            ends_in_total: ends_in_total(&block),
            trouble,
        }
    }

    fn outcomes(&self, block: &Block) -> Outcomes {
        let mut statuses = vec![Status::Done; block.len()];
        let read =
            |(column, reader): &(usize, CellReader)| block.read(*column, reader, &mut statuses);
        let buffers: Vec<Buffer> = self.sources.iter().map(read).collect();
        block.ragged().iter().for_each(|&row| statuses[row] = Status::Unreadable);
        self.evaluator.run(&buffers.iter().map(Buffer::column).collect::<Vec<_>>(), statuses, None)
    }

    /// The trouble with a row, and its offset: that of the bad cell, which a quoted line break may
    /// have put on a later line, or else that of the row.
    fn diagnose(&self, block: &Block, row: usize, status: Status) -> (usize, Trouble) {
        let witnesses: Vec<_> = (self.sources.iter())
            .map(|(column, reader)| {
                block.witness(row, *column, self.headers[*column].trim(), reader)
            })
            .collect();
        let fault = RowFault::diagnose(&self.evaluator, status, &witnesses, &[], self.job.read.raw);
        let column = match &fault {
            RowFault::Cell { column, .. } => self.headers.iter().position(|it| it.trim() == column),
            RowFault::Raised(_) => None,
        };
        (block.offset(row, column.unwrap_or(0)), Trouble::Row(fault))
    }
}

fn ends_in_total(block: &Block) -> bool {
    let Some(last) = block.len().checked_sub(1) else { return false };
    let label = block.content(last, 0);
    let label = label.trim().trim_end_matches(':');
    ["total", "totals", "grand total", "sum"].iter().any(|word| same_name(word, label))
}
