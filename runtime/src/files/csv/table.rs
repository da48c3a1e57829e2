//! Computes the rows of a text file whose form is settled.

use std::collections::HashSet;
use std::ops::Range;

use fixlift_ir::text::excerpt;

use super::block::{Block, key_cells};
use super::chunks::{Broken, Chunk, Chunks};
use super::decode::DecodeError;
use super::rows::{Cell, Flaw, Rows, count_line_ends};
use super::write::RowWriter;
use crate::files::error::{Error, Place};
use crate::files::job::{Job, Progress, Summary};
use crate::files::keys::TooManyKeys;
use crate::files::output::Sink;
use crate::files::pipeline::{self, Turn};
use crate::files::runner::{self, Ran, Runner, Stop};
use crate::{Buffer, CellReader, DecimalMark, Outcomes, RowFault, Status, same_name};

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
    pub(super) runner: Runner,
    /// The column and the reader of each input.
    pub(super) sources: Vec<(usize, CellReader)>,
    /// The columns of the key.
    pub(super) keys: Vec<usize>,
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

    /// The columns of the key.
    #[cfg(feature = "columnar")]
    pub(in crate::files) fn keys(&self) -> &[usize] {
        &self.form.keys
    }

    #[cfg(feature = "columnar")]
    pub(in crate::files) fn runner(&self) -> &Runner {
        &self.form.runner
    }

    #[cfg(feature = "columnar")]
    pub(in crate::files) fn widen_chunks(&mut self, size: usize) {
        self.chunks.widen(size);
    }

    /// Writes the rows and their results as text, with the input's separator unless one is given.
    pub(in crate::files) fn into_text(
        mut self,
        separator: Option<u8>,
        sink: &mut impl Sink,
    ) -> Result<Summary, Error> {
        let Form { job, separator: own, mark, .. } = self.form;
        let writer = if job.result_only {
            RowWriter::new(job, separator.unwrap_or(b','), DecimalMark::Point)
        } else {
            RowWriter::new(job, separator.unwrap_or(own), mark)
        };
        if job.is_final {
            let summary = self.run_unwritten()?;
            self.form.write_final_states(&writer, sink)?;
            return Ok(summary);
        }
        let (mut head, (text, cells)) = (Vec::new(), &self.header);
        if !job.result_only {
            Block::new(text, cells.len(), cells.clone()).copy_row(0, own, &writer, &mut head);
        }
        writer.end_header(job, &mut head);
        sink.put(&head)?;
        let encode = |block: &Block, outcomes: Outcomes, out: &mut Vec<u8>| {
            let bits = outcomes.bits();
            for (row, &status) in outcomes.statuses.iter().enumerate() {
                if !job.result_only {
                    block.copy_row(row, own, &writer, out);
                }
                writer.end_row(&bits, row, status, out);
            }
        };
        self.run(|length| Vec::with_capacity(2 * length), encode, |text| sink.put(&text))
    }

    /// Runs the rows for their state alone.
    pub(in crate::files) fn run_unwritten(&mut self) -> Result<Summary, Error> {
        self.run(|_| (), |_, _, ()| (), Ok)
    }

    /// For each chunk, gives `encode` the blocks and what `start` made of the chunk's length, and
    /// then has that written. The outcomes stop before the row that ends the run.
    pub(in crate::files) fn run<T>(
        &mut self,
        start: impl Fn(usize) -> T + Sync,
        encode: impl Fn(&Block, Outcomes, &mut T) + Sync,
        mut write: impl FnMut(T) -> Result<(), Error> + Send,
    ) -> Result<Summary, Error> {
        let Self { ref form, ref mut chunks, mut line, size, .. } = *self;
        let (mut summary, mut ends_in_total) = (Summary::default(), false);
        let work = |chunk: Result<Chunk, Broken>, turn: Turn| match chunk {
            Ok(chunk) => form.compute(&chunk, turn, start(chunk.text.len()), &encode),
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
        if !form.keys.is_empty()
            && let Some(key) = lookalike(form.runner.ledger().keys())
        {
            let (name, key) = (&form.name, excerpt(&key));
            form.job.observer.note(&format!(
                "{name} has the key `{key}` both with a space and with a no-break space, and each \
                 has a state of its own"
            ));
        }
        Ok(summary)
    }
}

impl Form<'_> {
    fn compute<T>(
        &self,
        chunk: &Chunk,
        turn: Turn,
        mut encoded: T,
        encode: impl Fn(&Block, Outcomes, &mut T),
    ) -> Product<T> {
        let mut rows = Rows::new(&chunk.text, self.separator);
        let mut block = Block::new(&chunk.text, self.headers.len(), Vec::new());
        let (mut summary, mut ending) = (Summary::default(), None);
        while !rows.is_at_end() && ending.is_none() {
            ending = block
                .refill(&mut rows, self.job.on_error, self.runner.takes_turns())
                .err()
                .map(|(offset, flaw)| (offset, flaw.into()));
            let (outcomes, stop) = match self.outcomes(&block, turn, rows.is_at_end()) {
                Ok(ran) => ran,
                Err(error) => {
                    ending = Some((0, Trouble::Text(DecodeError::Malformed(error.to_string()))));
                    break;
                }
            };
            if let Some(stop) = stop {
                ending = Some(self.diagnose(&block, &stop));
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

    fn outcomes(&self, block: &Block, turn: Turn, are_last: bool) -> Result<Ran, TooManyKeys> {
        let mut statuses = vec![Status::Done; block.len()];
        let read =
            |(column, reader): &(usize, CellReader)| block.read(*column, reader, &mut statuses);
        let buffers: Vec<Buffer> = self.sources.iter().map(read).collect();
        block.ragged().iter().for_each(|&row| statuses[row] = Status::Unreadable);
        let mut keys = self.runner.row_keys();
        if let Some(keys) = &mut keys {
            block.read_keys(&self.keys, keys);
        }
        let columns = &Vec::from_iter(buffers.iter().map(Buffer::column));
        self.runner.run(runner::Rows { columns, statuses, keys, are_last }, turn)
    }

    /// Writes a row for each key, once all chunks have been run.
    fn write_final_states(&self, writer: &RowWriter, sink: &mut impl Sink) -> Result<(), Error> {
        let (ledger, mut head) = (&*self.runner.ledger(), Vec::new());
        let kept = if self.job.result_only { &[] } else { &self.keys[..] };
        kept.iter().for_each(|&column| writer.cell(self.headers[column].trim(), &mut head));
        writer.end_header(self.job, &mut head);
        sink.put(&head)?;
        let encode = |keys: Range<usize>, states: Outcomes| {
            let (bits, mut text) = (states.bits(), Vec::new());
            for (row, key) in keys.enumerate() {
                if !kept.is_empty() {
                    key_cells(ledger.key(key)).for_each(|cell| writer.cell(cell, &mut text));
                }
                writer.end_row(&bits, row, Status::Done, &mut text);
            }
            Ok(text)
        };
        ledger.write(self.job.threads, encode, |text| sink.put(&text))
    }

    /// The trouble with a row, and its offset: that of the bad cell, which a quoted line break may
    /// have put on a later line, or else that of the row.
    fn diagnose(&self, block: &Block, stop: &Stop) -> (usize, Trouble) {
        let (&Stop { row, status, ref state }, evaluator) = (stop, self.runner.evaluator());
        let witnesses: Vec<_> = (self.sources.iter())
            .map(|(column, reader)| {
                block.witness(row, *column, self.headers[*column].trim(), reader)
            })
            .collect();
        let fault = RowFault::diagnose(evaluator, status, &witnesses, state, self.job.read.raw);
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

/// A key that another differs from only by no-break spaces, which no spreadsheet shows.
fn lookalike<'a>(keys: impl Iterator<Item = &'a [u8]> + Clone) -> Option<String> {
    const NO_BREAK: char = '\u{a0}';
    let text = |key| Vec::from_iter(key_cells(key)).join("\0");
    let unusual = keys.clone().filter(|key| !key.is_ascii()).map(text);
    let respelled = unusual.filter(|it| it.contains(NO_BREAK)).map(|it| it.replace(NO_BREAK, " "));
    let respelled: HashSet<String> = respelled.collect();
    if respelled.is_empty() {
        return None;
    }
    Some(keys.map(text).find(|key| respelled.contains(key))?.replace('\0', ", "))
}
