//! Reads Arrow IPC files and streams.

use std::collections::{HashMap, HashSet, VecDeque};
use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_ipc::convert::try_fb_to_schema;
use arrow_ipc::reader::{read_dictionary, read_footer_length, read_record_batch};
use arrow_ipc::{MetadataVersion, root_as_footer};
use arrow_schema::SchemaRef;

use super::message::{self, MARKER, Message, Next};
use crate::files::columnar::batches::{BatchSize, BatchSource, Batches, plain_bytes};
use crate::files::columnar::guard::{damaged, reading};
use crate::files::columnar::nesting;
use crate::files::error::Error;
use crate::files::job::Observer;

/// The footer's length and the signature.
const TAIL_BYTES: usize = 10;

struct Ipc<'a> {
    name: String,
    observer: &'a dyn Observer,
    messages: Messages,
    columns: Columns,
    dictionaries: HashMap<i64, ArrayRef>,
}

enum Messages {
    Stream(Box<dyn Read + Send>),
    /// Where the messages lie that are yet to be read, the dictionaries first.
    File(File, VecDeque<Range<u64>>),
}

struct Columns {
    schema: SchemaRef,
    /// The dictionaries that each column uses.
    dictionary_ids: Vec<Vec<i64>>,
}

/// A file starts with a signature, and a stream with a message.
pub(in crate::files::columnar) fn open<'a>(
    name: String,
    file: File,
    observer: &'a dyn Observer,
) -> Result<Box<dyn BatchSource + 'a>, Error> {
    let mut start = Vec::new();
    (&file).take(8).read_to_end(&mut start).map_err(Error::reading(&name))?;
    // An old stream has no marker, but a short length and then the offset of a flatbuffer's root.
    let is_stream = start.starts_with(&MARKER) || matches!(*start, [_, _, _, 0, _, 0, 0, 0]);
    let (messages, columns) = if start.starts_with(b"ARROW1") {
        open_file(&name, file)?
    } else if is_stream {
        open_stream(&name, Box::new(Cursor::new(start).chain(BufReader::new(file))))?
    } else if start.starts_with(b"FEA1") {
        return Err(Error::file(&name, "this is Feather version 1; save it as version 2"));
    } else {
        return Err(Error::file(&name, "the file is damaged, or is not Arrow IPC"));
    };
    Ok(Box::new(Ipc { name, observer, messages, columns, dictionaries: HashMap::new() }))
}

fn open_stream(name: &str, mut input: Box<dyn Read + Send>) -> Result<(Messages, Columns), Error> {
    let no_schema = || damaged(name, "the stream does not start with a schema");
    let Next::Message(first) = message::next(name, &mut input)? else { return Err(no_schema()) };
    let first = first.metadata();
    let schema = first.header_as_schema().ok_or_else(no_schema)?;
    Ok((Messages::Stream(input), Columns::new(name, schema, first.version())?))
}

fn open_file(name: &str, mut file: File) -> Result<(Messages, Columns), Error> {
    let found = footer(&mut file).map_err(Error::reading(name))?;
    let (end, bytes) = found.ok_or_else(|| damaged(name, "its end is missing"))?;
    let footer = root_as_footer(&bytes).map_err(|error| nesting::unverified(name, error))?;
    let (Some(schema), Some(batches)) = (footer.schema(), footer.recordBatches()) else {
        return Err(damaged(name, "its footer lacks the schema or the batches"));
    };
    let extent = |block: &arrow_ipc::Block| {
        let start = u64::try_from(block.offset()).ok()?;
        let length = block.bodyLength().checked_add(block.metaDataLength().into())?;
        let extent = start..start + u64::try_from(length).ok()?;
        if extent.end <= end { Some(extent) } else { None }
    };
    let blocks = footer.dictionaries().into_iter().flatten().chain(batches);
    let extents = blocks.map(extent).collect::<Option<_>>();
    let extents = extents.ok_or_else(|| damaged(name, "a batch lies beyond its end"))?;
    Ok((Messages::File(file, extents), Columns::new(name, schema, footer.version())?))
}

/// Where the footer starts, and its bytes.
fn footer(file: &mut File) -> io::Result<Option<(u64, Vec<u8>)>> {
    let size = file.seek(SeekFrom::End(0))?;
    let Some(end) = size.checked_sub(TAIL_BYTES as u64) else { return Ok(None) };
    let mut tail = [0; TAIL_BYTES];
    file.seek(SeekFrom::Start(end))?;
    file.read_exact(&mut tail)?;
    let Ok(length) = read_footer_length(tail) else { return Ok(None) };
    let Some(start) = end.checked_sub(length as u64) else { return Ok(None) };
    let mut bytes = vec![0; length];
    file.seek(SeekFrom::Start(start))?;
    file.read_exact(&mut bytes)?;
    Ok(Some((start, bytes)))
}

impl Columns {
    fn new(name: &str, stored: arrow_ipc::Schema, version: MetadataVersion) -> Result<Self, Error> {
        fn dictionary_ids(field: arrow_ipc::Field) -> Vec<i64> {
            let inner = field.children().into_iter().flatten().flat_map(dictionary_ids);
            inner.chain(field.dictionary().map(|it| it.id())).collect()
        }
        // Some writers leave the version out of the footer, and it then reads as the first.
        if matches!(version, MetadataVersion::V2 | MetadataVersion::V3) {
            return Err(Error::file(name, "this is the format of Arrow before 0.8; save it anew"));
        }
        if !stored.endianness().equals_to_target_endianness() {
            return Err(Error::file(
                name,
                "its numbers have another byte order than this machine's",
            ));
        }
        let schema = reading(name, || try_fb_to_schema(stored))?;
        nesting::check(name, &schema)?;
        let dictionary_ids = stored.fields().into_iter().flatten().map(dictionary_ids).collect();
        Ok(Self { schema: Arc::new(schema), dictionary_ids })
    }
}

impl Ipc<'_> {
    fn next_message(&mut self) -> Result<Option<Message>, Error> {
        let name = &self.name;
        match &mut self.messages {
            Messages::File(file, extents) => {
                let Some(extent) = extents.pop_front() else { return Ok(None) };
                file.seek(SeekFrom::Start(extent.start)).map_err(Error::reading(name))?;
                match message::next(name, &mut file.take(extent.end - extent.start))? {
                    Next::Message(message) => Ok(Some(message)),
                    Next::End | Next::Nothing => Err(damaged(name, "a batch is missing")),
                }
            }
            Messages::Stream(input) => match message::next(name, input)? {
                Next::Message(message) => Ok(Some(message)),
                Next::End if input.read(&mut [0]).map_err(Error::reading(name))? > 0 => {
                    Err(damaged(name, "more follows the end of the stream"))
                }
                Next::End => Ok(None),
                // The format allows this.
                Next::Nothing => {
                    self.observer.note(&format!(
                        "{name} lacks the mark that ends a stream, so rows may have been cut off"
                    ));
                    Ok(None)
                }
            },
        }
    }

    fn next_batch(
        &mut self,
        projection: Option<&[usize]>,
        dictionary_ids: &HashSet<i64>,
    ) -> Result<Option<RecordBatch>, Error> {
        while let Some(message) = self.next_message()? {
            let (name, schema) = (&self.name, &self.columns.schema);
            let (metadata, body) = (message.metadata(), &message.body);
            let (version, dictionaries) = (metadata.version(), &mut self.dictionaries);
            if let Some(batch) = metadata.header_as_record_batch() {
                // Nothing else would check the count if no column is decoded.
                let first = batch.nodes().and_then(|nodes| nodes.iter().next());
                if batch.length() < 0 || first.is_some_and(|it| it.length() != batch.length()) {
                    return Err(damaged(name, "a batch and its columns differ in length"));
                }
                return reading(name, || {
                    let schema = Arc::clone(schema);
                    read_record_batch(body, batch, schema, dictionaries, projection, &version)
                        .map(Some)
                });
            }
            let Some(dictionary) = metadata.header_as_dictionary_batch() else {
                return Err(damaged(name, "a message is neither a batch nor a dictionary"));
            };
            if dictionary_ids.contains(&dictionary.id()) {
                reading(name, || {
                    read_dictionary(body, dictionary, schema, dictionaries, &version)
                })?;
            }
        }
        Ok(None)
    }
}

impl BatchSource for Ipc<'_> {
    fn name(&self) -> &str {
        &self.name
    }

    fn schema(&self) -> &SchemaRef {
        &self.columns.schema
    }

    fn rows(&self) -> Option<u64> {
        None
    }

    fn has_one_dictionary(&self) -> bool {
        matches!(self.messages, Messages::File(..))
    }

    fn read(&mut self, columns: &[usize]) -> Result<Batches<'_>, Error> {
        let ids = columns.iter().flat_map(|&column| &self.columns.dictionary_ids[column]);
        let ids: HashSet<i64> = ids.copied().collect();
        // The decoder searches a projection once for each column.
        let is_all = columns.len() == self.schema().fields().len();
        let projection = if is_all { None } else { Some(columns.to_vec()) };
        let stored =
            std::iter::from_fn(move || self.next_batch(projection.as_deref(), &ids).transpose());
        Ok(Box::new(stored.fuse().flat_map(|batch| -> Batches {
            match batch {
                Ok(batch) => Box::new(slices(batch).map(Ok)),
                Err(error) => Box::new(std::iter::once(Err(error))),
            }
        })))
    }
}

fn slices(batch: RecordBatch) -> impl Iterator<Item = RecordBatch> {
    let rows = batch.num_rows();
    let step = BatchSize::USUAL.rows_of(rows, plain_bytes(batch.columns()));
    (0..rows).step_by(step).map(move |start| batch.slice(start, step.min(rows - start)))
}
