//! Writes cells and results as CSV.

use fixlift_ir::text::Printer;

use crate::files::job::Job;
use crate::{DecimalMark, ERROR_COLUMN, OnError, Status};

pub(in crate::files) struct RowWriter {
    separator: u8,
    point: u8,
    columns: Vec<ResultWriter>,
    has_error_column: bool,
    result_only: bool,
}

struct ResultWriter {
    printer: Printer,
    /// Whether the text of a result can hold a separator, a quote or a line end.
    may_need_quotes: bool,
}

impl RowWriter {
    pub(in crate::files) fn new(job: &Job, separator: u8, mark: DecimalMark) -> Self {
        let columns = job.new_columns().map(|(_, subtype)| ResultWriter {
            printer: Printer::new(subtype, job.read.raw),
            may_need_quotes: !subtype.ty().is_numeric() || separator == mark.byte(),
        });
        Self {
            separator,
            point: mark.byte(),
            columns: columns.collect(),
            has_error_column: job.has_error_column(),
            result_only: job.result_only,
        }
    }

    /// A writer of the one call of a job without input.
    pub(in crate::files) fn bare(job: &Job, separator: u8) -> Self {
        let has_error_column = job.on_error == OnError::Mark;
        Self { has_error_column, ..Self::new(job, separator, DecimalMark::Point) }
    }

    pub(in crate::files) fn separator(&self) -> u8 {
        self.separator
    }

    /// Appends a cell of the input and the separator after it.
    pub(in crate::files) fn cell(&self, content: &str, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend_from_slice(content.as_bytes());
        self.quote_from(start, out);
        out.push(self.separator);
    }

    /// Ends the header with the names of the new columns.
    pub(in crate::files) fn end_header(&self, job: &Job, out: &mut Vec<u8>) {
        job.new_columns().for_each(|(name, _)| self.cell(name, out));
        if self.has_error_column {
            out.extend_from_slice(ERROR_COLUMN.as_bytes());
        } else {
            out.truncate(out.len() - 1);
        }
        out.push(b'\n');
    }

    /// Ends a row with its results, which have the place `row` in the columns of `bits`.
    #[inline(always)]
    pub(in crate::files) fn end_row(
        &self,
        bits: &[Vec<u128>],
        row: usize,
        status: Status,
        out: &mut Vec<u8>,
    ) {
        if status == Status::Done {
            for (column, bits) in self.columns.iter().zip(bits) {
                let start = out.len();
                column.printer.write(bits[row], self.point, out);
                if column.may_need_quotes {
                    self.quote_from(start, out);
                }
                out.push(self.separator);
            }
        } else {
            if self.result_only && !self.has_error_column {
                // Most readers would skip an empty row, and the results would slip by one.
                out.extend_from_slice(b"\"\"");
            }
            out.resize(out.len() + self.columns.len(), self.separator);
        }
        if self.has_error_column {
            out.extend_from_slice(status.mark().unwrap_or_default().as_bytes());
        } else {
            out.pop();
        }
        out.push(b'\n');
    }

    /// Puts what follows `start` in quotes, if it needs them.
    #[inline(never)]
    fn quote_from(&self, start: usize, out: &mut Vec<u8>) {
        let is_special = |byte: &u8| [self.separator, b'"', b'\n', b'\r'].contains(byte);
        if out[start..].iter().any(is_special) || out[start..] == *b" " {
            let content = out.split_off(start);
            out.push(b'"');
            for byte in content {
                out.extend(std::iter::repeat_n(byte, if byte == b'"' { 2 } else { 1 }));
            }
            out.push(b'"');
        }
    }
}
