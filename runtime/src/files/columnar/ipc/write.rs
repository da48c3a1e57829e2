//! Writes Arrow IPC files.

use std::io::BufWriter;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_ipc::writer::FileWriter;
use arrow_schema::Schema;

use crate::files::columnar::batches::BatchSink;
use crate::files::columnar::guard::writing;
use crate::files::columnar::retype;
use crate::files::error::Error;
use crate::files::output::{Output, Sink};

struct IpcSink<'a> {
    name: String,
    writer: FileWriter<BufWriter<&'a mut Output>>,
}

pub(in crate::files::columnar) fn create<'a>(
    schema: &Schema,
    output: &'a mut Output,
) -> Result<Box<dyn BatchSink + 'a>, Error> {
    let name = output.name().to_owned();
    let writer = writing(&name, || FileWriter::try_new_buffered(output, schema))?;
    Ok(Box::new(IpcSink { name, writer }))
}

impl BatchSink for IpcSink<'_> {
    fn write(&mut self, batch: &RecordBatch) -> Result<(), Error> {
        writing(&self.name, || {
            let schema = Arc::clone(self.writer.schema());
            let columns = retype::columns(batch, &schema)?;
            let columns = columns.iter().map(retype::without_other_rows);
            self.writer.write(&RecordBatch::try_new(schema, columns.collect::<Result<_, _>>()?)?)
        })
    }

    fn finish(mut self: Box<Self>) -> Result<(), Error> {
        writing(&self.name, || self.writer.finish())
    }
}
