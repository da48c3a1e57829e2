//! From Parquet to Parquet. Only the parameters' columns are decoded and only the new ones encoded;
//! the input's are copied as they lie in the file, which is both the fastest and the most faithful.

use std::io::{self, BufWriter};
use std::sync::Arc;

use parquet::arrow::arrow_writer::{ArrowColumnChunk, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ArrowWriter, ProjectionMask, encode_arrow_schema};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::ParquetError;
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::Length;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{ColumnPath, Type, TypePtr};

use super::read::ParquetFile;
use super::write::{properties, with_notes};
use crate::files::columnar::append::Appender;
use crate::files::columnar::compute::{Computer, names};
use crate::files::columnar::guard::{cannot_write, guarded};
use crate::files::error::Error;
use crate::files::input::Source;
use crate::files::job::{Job, Progress, Summary};
use crate::files::output::{Output, Sink};
use crate::files::pipeline;

const WRITE_BUFFER_BYTES: usize = 256 << 10;

type Writer<'a> = SerializedFileWriter<BufWriter<&'a mut Output>>;

pub(in crate::files) fn splice(
    job: &Job,
    source: Source,
    output: &mut Output,
) -> Result<Summary, Error> {
    let (name, file) = source.into_file();
    let (input, output_name) = (ParquetFile::open(name, file)?, output.name().to_owned());
    let (evaluator, columns) = job.compile(&input.name, &names(input.metadata.schema()))?;
    let schema = input.noted.as_ref().unwrap_or(input.metadata.schema());
    let appender = Appender::new(job, schema, &output_name)?;
    let (encoder, added) = Encoder::new(job, &appender).map_err(cannot_write(&output_name))?;
    let mut writer =
        create(&input, &appender, added, output).map_err(cannot_write(&output_name))?;

    let input = input.with_narrow_decimals();
    let mask = ProjectionMask::roots(input.metadata.parquet_schema(), columns.iter().copied());
    let row_groups = input.metadata.metadata().row_groups();
    let mut decoded = input.read((0..row_groups.len()).collect(), mask.clone())?;
    let first = decoded.next().transpose()?;
    let computer = Computer::new(
        job,
        &input.name,
        &evaluator,
        decoded.schema(),
        ranks(&columns),
        first.as_ref(),
    )?;

    let numbered = row_groups.iter().enumerate().scan(0u64, |rows, (index, row_group)| {
        let before = std::mem::replace(rows, rows.saturating_add_signed(row_group.num_rows()));
        Some((index, before))
    });
    let work = |(index, rows_before): (usize, u64)| {
        let mut columns =
            encoder.factory.create_column_writers(index).map_err(cannot_write(&output_name))?;
        let mut summary = Summary::default();
        for batch in input.read(vec![index], mask.clone())? {
            let (outcomes, stop) = computer.compute(&batch?, rows_before + summary.rows)?;
            stop.map_or(Ok(()), Err)?;
            summary += Summary::of(&outcomes);
            let arrays =
                encoder.appender.appended(outcomes).zip(encoder.appender.schema().fields());
            for ((array, field), column) in arrays.zip(&mut columns) {
                let written =
                    compute_leaves(field, &array).and_then(|leaves| column.write(&leaves[0]));
                written.map_err(cannot_write(&output_name))?;
            }
        }
        check(&input, &row_groups[index], summary.rows)?;
        let chunks: Result<Vec<_>, _> = columns.into_iter().map(|column| column.close()).collect();
        Ok((index, chunks.map_err(cannot_write(&output_name))?, summary))
    };
    let mut total = Summary::default();
    pipeline::run(job.threads, numbered, work, |product: Result<_, Error>| {
        let (index, chunks, summary) = product?;
        let copied = Some(&row_groups[index]).filter(|_| appender.kept() > 0);
        append(&mut writer, &input, copied, chunks).map_err(cannot_write(&output_name))?;
        total += summary;
        job.observer.progress(Progress::Rows { done: total.rows, total: input.rows() });
        Ok::<(), Error>(())
    })?;
    writer.close().map_err(cannot_write(&output_name))?;
    Ok(total)
}

/// The place of each of `columns` in a batch that has only those.
fn ranks(columns: &[usize]) -> Vec<usize> {
    let mut sorted = columns.to_vec();
    sorted.sort_unstable();
    sorted.dedup();
    columns.iter().map(|column| sorted.partition_point(|other| other < column)).collect()
}

/// Encodes the new columns.
struct Encoder {
    appender: Appender,
    factory: ArrowRowGroupWriterFactory,
}

impl Encoder {
    /// Also gives the Parquet types of those columns.
    fn new(job: &Job, appender: &Appender) -> Result<(Self, Vec<TypePtr>), ParquetError> {
        let appender = appender.for_parquet();
        // Results seldom repeat, and finding that out would take longer than computing them.
        let result = ColumnPath::new(vec![job.result_name.clone()]);
        let properties = properties().set_column_dictionary_enabled(result, false).build();
        let (unused, factory) =
            ArrowWriter::try_new(io::sink(), Arc::clone(appender.schema()), Some(properties))?
                .into_serialized_writer()?;
        Ok((Self { appender, factory }, unused.schema_descr().root_schema().get_fields().to_vec()))
    }
}

fn create<'a>(
    input: &ParquetFile,
    appender: &Appender,
    added: Vec<TypePtr>,
    output: &'a mut Output,
) -> Result<Writer<'a>, ParquetError> {
    let metadata = input.metadata.metadata().file_metadata();
    let (mut fields, mut notes) = (Vec::new(), Vec::new());
    if appender.kept() > 0 {
        fields.extend_from_slice(metadata.schema().get_fields());
        notes.extend(metadata.key_value_metadata().into_iter().flatten().cloned());
    }
    fields.extend(added);
    for note in notes.iter_mut().filter(|note| note.key == ARROW_SCHEMA_META_KEY) {
        note.value = Some(encode_arrow_schema(appender.schema()));
    }
    let root = Type::group_type_builder(metadata.schema().name()).with_fields(fields).build()?;
    let buffered = BufWriter::with_capacity(WRITE_BUFFER_BYTES, output);
    SerializedFileWriter::new(buffered, Arc::new(root), Arc::new(with_notes(notes).build()))
}

/// Columns that are copied are not decoded, so all that can be checked is what is said of them.
fn check(input: &ParquetFile, row_group: &RowGroupMetaData, rows: u64) -> Result<(), Error> {
    guarded(&input.name, || {
        let ends =
            row_group.columns().iter().map(|it| it.byte_range()).map(|(at, length)| at + length);
        let is_within = ends.max() <= Some(input.bytes.len());
        let is_sound = is_within && u64::try_from(row_group.num_rows()) == Ok(rows);
        if is_sound { Ok(()) } else { Err("a row group is not as the file describes it") }
    })
}

fn append(
    writer: &mut Writer,
    input: &ParquetFile,
    copied: Option<&RowGroupMetaData>,
    added: Vec<ArrowColumnChunk>,
) -> Result<(), ParquetError> {
    let mut row_group = writer.next_row_group()?;
    let rows_written = added[0].close().rows_written;
    for column in copied.iter().flat_map(|it| it.columns()) {
        let chunk = ColumnCloseResult {
            bytes_written: column.byte_range().1,
            rows_written,
            metadata: column.clone(),
            bloom_filter: None,
            column_index: None,
            offset_index: None,
        };
        row_group.append_column(&input.bytes, chunk)?;
    }
    added.into_iter().try_for_each(|chunk| chunk.append_to_row_group(&mut row_group))?;
    row_group.close().map(drop)
}
