//! The columns of a columnar output: the input's, the results and `error`.

use std::collections::HashSet;
use std::sync::Arc;

use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, FieldRef, Metadata, Schema, SchemaRef};
use fixlift_ir::text::excerpt;

use super::metadata;
use crate::arrow::{ResultColumn, marks, result_arrays};
use crate::files::error::Error;
use crate::files::job::Job;
use crate::{ERROR_COLUMN, Outcomes};

pub(super) struct Appender {
    schema: SchemaRef,
    /// How many columns come from the input: all or none.
    kept: usize,
    results: Vec<ResultColumn>,
    has_error_column: bool,
}

impl Appender {
    /// Fails if two columns of the output `name` would have one name, which most readers refuse.
    pub(super) fn new(job: &Job, input: &Schema, name: &str) -> Result<Self, Error> {
        let results =
            job.new_columns().map(|(_, subtype)| ResultColumn::new(subtype, job.read.raw));
        let (results, has_error_column) = (Vec::from_iter(results), job.has_error_column());
        let input = if job.result_only { &Schema::empty() } else { input };
        let mut fields: Vec<FieldRef> = input.fields().to_vec();
        for ((name, _), result) in job.new_columns().zip(&results) {
            fields.push(Field::new(name, result.data_type(), true).into());
        }
        if has_error_column {
            fields.push(Field::new(ERROR_COLUMN, DataType::Utf8, true).into());
        }
        let mut names = HashSet::new();
        if let Some(field) = fields.iter().find(|field| !names.insert(field.name())) {
            let is_new = job.new_columns().any(|(name, _)| name == field.name());
            let mend = if is_new { "give --result-name" } else { "rename one" };
            let name_of_both = excerpt(field.name());
            let message = format!(
                "two columns would be named `{name_of_both}`; {mend}, or give --result-only"
            );
            return Err(Error::file(name, message));
        }
        let notes = input.metadata().iter();
        let notes = notes.filter_map(|(key, value)| Some((key, metadata::revised(key, value)?)));
        let schema = Arc::new(Schema::new_with_metadata(fields, notes.collect::<Metadata>()));
        Ok(Self { schema, kept: input.fields().len(), results, has_error_column })
    }

    /// An appender of the new columns alone, in the types that Parquet's writer takes as they are.
    pub(super) fn for_parquet(&self) -> Self {
        let results = Vec::from_iter(self.results.iter().cloned().map(ResultColumn::narrowed));
        let mut fields = self.schema.fields()[self.kept..].to_vec();
        for (field, result) in fields.iter_mut().zip(&results) {
            *field = Field::clone(field).with_data_type(result.data_type()).into();
        }
        let schema = Arc::new(Schema::new(fields));
        Self { schema, kept: 0, results, has_error_column: self.has_error_column }
    }

    pub(super) fn schema(&self) -> &SchemaRef {
        &self.schema
    }

    pub(super) fn kept(&self) -> usize {
        self.kept
    }

    /// The columns that follow the input's.
    pub(super) fn appended(&self, outcomes: Outcomes) -> impl Iterator<Item = ArrayRef> {
        let marks = if self.has_error_column { Some(marks(&outcomes.statuses)) } else { None };
        result_arrays(&self.results, outcomes).into_iter().chain(marks)
    }

    /// The batch of the columns that are kept and those that are appended.
    pub(super) fn assemble(&self, columns: impl Iterator<Item = ArrayRef>) -> RecordBatch {
        RecordBatch::try_new(Arc::clone(&self.schema), columns.collect())
            .expect("the schema was made for these columns")
    }
}
