//! From Parquet to Parquet. Only the parameters' columns are decoded and only the new ones encoded.
//! The input's are checked and then copied as they lie in the file, which is both the fastest and the
//! most faithful.

use std::sync::Arc;

use arrow_schema::Schema;
use fixlift_ir::text::excerpt;
use parquet::arrow::{ARROW_SCHEMA_META_KEY, encode_arrow_schema};
use parquet::basic::{ColumnOrder, LogicalType, Type as Physical};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ColumnChunkMetaData, FileMetaData, KeyValue};
use parquet::file::properties::{EnabledStatistics, WriterPropertiesBuilder};
use parquet::schema::types::{ColumnDescPtr, ColumnPath, SchemaDescriptor, Type, TypePtr};

use super::groups::{GroupOutcomes, Groups};
use super::read::ParquetFile;
use super::write::{Encoder, FileWriter, may_have_nan, properties};
use crate::files::columnar::append::Appender;
use crate::files::columnar::batches::BatchSource;
use crate::files::columnar::compute::Bound;
use crate::files::columnar::guard::writing;
use crate::files::columnar::keys::KeyColumns;
use crate::files::columnar::metadata;
use crate::files::error::Error;
use crate::files::job::{Job, Summary};
use crate::files::output::{Output, Sink};

pub(in crate::files::columnar) fn splice(
    job: &Job,
    input: ParquetFile,
    output: &mut Output,
) -> Result<Summary, Error> {
    let name = output.name().to_owned();
    let mut input = input.with_narrow_decimals();
    let bound = Bound::new(job, &input, KeyColumns::new(job, &input)?, false)?;
    let whole = Appender::new(job, input.noted.as_ref().unwrap_or(input.schema()), &name)?;
    let (appender, is_copying) = (whole.for_parquet(), whole.kept() > 0);
    let groups = Groups::new(job, &bound, &mut input)?;
    let input = groups.input;

    let stored = input.footer.file_metadata();
    let properties = for_new_columns(job, is_copying);
    let encoder =
        writing(&name, || Encoder::new(Arc::clone(appender.schema()), properties.clone().build()))?;
    let (root, properties) = if is_copying {
        let root = writing(&name, || extended_root(job, input, &encoder.root))?;
        (root, with_notes_of(stored, whole.schema(), properties))
    } else {
        (Arc::clone(&encoder.root), properties)
    };
    let leaves = SchemaDescriptor::new(Arc::clone(&root));
    let mut writer = writing(&name, || FileWriter::create(root, properties.build(), output))?;

    let copied = 0..if is_copying { stored.schema_descr().num_columns() } else { 0 };
    let encode = |batches: GroupOutcomes| {
        let mut chunks = writing(&name, || encoder.start())?;
        for outcomes in batches {
            let columns: Vec<_> = appender.appended(outcomes?).collect();
            writing(&name, || chunks.write(&columns))?;
        }
        writing(&name, || chunks.close())
    };
    let total = groups.run(is_copying, encode, |row_group, encoded| {
        writing(&name, || {
            let copies = copied.clone().map(|leaf| {
                let chunk = &row_group.chunks[&leaf].metadata;
                Ok((&input.bytes, copy_of(chunk, stored.column_order(leaf), leaves.column(leaf))?))
            });
            writer.append(copies.collect::<Result<Vec<_>, ParquetError>>()?, encoded)
        })
    })?;
    writing(&name, || writer.finish())?;
    Ok(total)
}

fn for_new_columns(job: &Job, is_copying: bool) -> WriterPropertiesBuilder {
    // Results seldom repeat, and finding that out would take longer than computing them.
    let results = job.new_columns().map(|(name, _)| ColumnPath::new(vec![name.to_owned()]));
    let properties =
        results.fold(properties(), |it, path| it.set_column_dictionary_enabled(path, false));
    if !is_copying {
        return properties;
    }
    // The copies have no page indexes, and some readers want them for all columns or for none.
    properties.set_statistics_enabled(EnabledStatistics::Chunk).set_offset_index_disabled(true)
}

/// The input's notes, for an output with this `schema`. The name of its writer stays too, since
/// readers go by that to make up for the known faults of the pages.
fn with_notes_of(
    input: &FileMetaData,
    schema: &Schema,
    properties: WriterPropertiesBuilder,
) -> WriterPropertiesBuilder {
    let notes = input.key_value_metadata().into_iter().flatten().filter_map(|note| {
        let value = match &note.value {
            Some(_) if note.key == ARROW_SCHEMA_META_KEY => Some(encode_arrow_schema(schema)),
            Some(value) => Some(metadata::revised(&note.key, value)?),
            None => None,
        };
        Some(KeyValue { key: note.key.clone(), value })
    });
    let notes: Vec<_> = notes.collect();
    let properties =
        properties.set_key_value_metadata(if notes.is_empty() { None } else { Some(notes) });
    match input.created_by() {
        Some(writer) => properties.set_created_by(writer.to_owned()),
        None => properties,
    }
}

/// The input's columns and then those of `added`.
fn extended_root(job: &Job, input: &ParquetFile, added: &Type) -> Result<TypePtr, ParquetError> {
    let root = input.footer.file_metadata().schema();
    let mut fields = Vec::new();
    for field in root.get_fields() {
        let known = without_unknown_types(field)?;
        if known != *field {
            job.observer.note(&format!(
                "column `{}` of {} has a logical type that fixlift does not know; it keeps its \
                 values, but loses that type",
                excerpt(field.name()),
                input.name()
            ));
        }
        fields.push(known);
    }
    fields.extend_from_slice(added.get_fields());
    Ok(Arc::new(Type::group_type_builder(root.name()).with_fields(fields).build()?))
}

/// The `parquet` crate keeps too little of a logical type from the future to write it again.
fn without_unknown_types(ty: &TypePtr) -> Result<TypePtr, ParquetError> {
    let info = ty.get_basic_info();
    let logical = match info.logical_type_ref() {
        Some(LogicalType::_Unknown { .. }) => None,
        Some(_) | None if ty.is_primitive() => return Ok(Arc::clone(ty)),
        known => known.cloned(),
    };
    let id = if info.has_id() { Some(info.id()) } else { None };
    let rebuilt = match &**ty {
        &Type::PrimitiveType { physical_type, type_length, scale, precision, .. } => {
            Type::primitive_type_builder(ty.name(), physical_type)
                .with_repetition(info.repetition())
                .with_converted_type(info.converted_type())
                .with_length(type_length)
                .with_precision(precision)
                .with_scale(scale)
                .with_id(id)
                .build()
        }
        Type::GroupType { fields, .. } => Type::group_type_builder(ty.name())
            .with_repetition(info.repetition())
            .with_converted_type(info.converted_type())
            .with_logical_type(logical)
            .with_fields(fields.iter().map(without_unknown_types).collect::<Result<_, _>>()?)
            .with_id(id)
            .build(),
    };
    rebuilt.map(Arc::new)
}

/// What the output says of a chunk that becomes its `leaf`. Readers skip row groups by their bounds,
/// so those stay only if the input's `order` is the one that the output declares.
fn copy_of(
    chunk: &ColumnChunkMetaData,
    order: ColumnOrder,
    leaf: ColumnDescPtr,
) -> Result<ColumnChunkMetaData, ParquetError> {
    let has_same_order = match order {
        ColumnOrder::TYPE_DEFINED_ORDER(_) => {
            chunk.column_type() != Physical::INT96 && chunk.column_descr() == &*leaf
        }
        ColumnOrder::IEEE_754_TOTAL_ORDER => !may_have_nan(chunk),
        ColumnOrder::INT96_TIMESTAMP_ORDER | ColumnOrder::UNDEFINED | ColumnOrder::UNKNOWN => false,
    };
    let mut copy = ColumnChunkMetaData::builder(leaf)
        .set_compression_codec(chunk.compression_codec())
        .set_encodings_mask(*chunk.encodings_mask())
        .set_num_values(chunk.num_values())
        .set_dictionary_page_offset(chunk.dictionary_page_offset())
        .set_data_page_offset(chunk.data_page_offset())
        .set_total_compressed_size(chunk.compressed_size())
        .set_total_uncompressed_size(chunk.uncompressed_size())
        .set_unencoded_byte_array_data_bytes(chunk.unencoded_byte_array_data_bytes())
        .set_repetition_level_histogram(chunk.repetition_level_histogram().cloned())
        .set_definition_level_histogram(chunk.definition_level_histogram().cloned());
    if let Some(statistics) = chunk.statistics()
        && has_same_order
    {
        copy = copy.set_statistics(statistics.clone());
    }
    if let Some(statistics) = chunk.geo_statistics() {
        copy = copy.set_geo_statistics(Box::new(statistics.clone()));
    }
    copy.build()
}
