//! Rows of text as a batch.

use arrow_array::builder::{ArrayBuilder, StringBuilder};
use arrow_array::{ArrayRef, RecordBatch};
use arrow_schema::{DataType, Field, Schema};
use arrow_select::concat::concat;

use super::append::Appender;
use crate::Outcomes;
use crate::files::csv::Block;

/// A column of text for each of `headers`.
pub(super) fn text_fields(headers: &[String]) -> Schema {
    let fields = headers.iter().zip(1..).map(|(header, place)| match header.trim() {
        "" => Field::new(format!("column_{place}"), DataType::Utf8, true),
        name => Field::new(name, DataType::Utf8, true),
    });
    Schema::new(Vec::from_iter(fields))
}

/// The columns of a chunk of text, as its blocks come.
pub(super) struct Gathered<'a> {
    appender: &'a Appender,
    kept: Vec<StringBuilder>,
    /// The new columns of each block.
    appended: Vec<Vec<ArrayRef>>,
}

impl<'a> Gathered<'a> {
    pub(super) fn new(appender: &'a Appender) -> Self {
        let kept = (0..appender.kept()).map(|_| StringBuilder::with_capacity(0, 0)).collect();
        Self { appender, kept, appended: Vec::new() }
    }

    pub(super) fn push(&mut self, block: &Block, outcomes: Outcomes) {
        for (column, builder) in self.kept.iter_mut().enumerate() {
            for row in 0..outcomes.statuses.len() {
                match &*block.content(row, column) {
                    "" => builder.append_null(),
                    content => builder.append_value(content),
                }
            }
        }
        self.appended.push(self.appender.appended(outcomes).collect());
    }

    pub(super) fn into_batch(mut self) -> Option<RecordBatch> {
        let kept = self.kept.iter_mut().map(ArrayBuilder::finish);
        let appended = (0..self.appended.first()?.len()).map(|column| {
            let parts: Vec<_> = self.appended.iter().map(|block| block[column].as_ref()).collect();
            concat(&parts).expect("the parts of a column have one type")
        });
        Some(self.appender.assemble(kept.chain(appended)))
    }
}
