//! Names the sink of each columnar format.

use arrow_schema::Schema;

use super::batches::BatchSink;
use super::{ipc, parquet};
use crate::files::error::Error;
use crate::files::format::Format;
use crate::files::output::Output;

pub(super) fn create<'a>(
    format: Format,
    schema: &Schema,
    output: &'a mut Output,
) -> Result<Box<dyn BatchSink + 'a>, Error> {
    match format {
        Format::Parquet => parquet::create(schema, output),
        Format::Arrow => ipc::create(schema, output),
        Format::Csv | Format::Tsv => unreachable!("text is not columnar"),
    }
}
