//! Writes cells and results as CSV.

use fixlift_ir::text::Printer;

use crate::files::job::Job;
use crate::{DecimalMark, ERROR_COLUMN, OnError, Status};

pub(in crate::files) struct RowWriter {
    separator: u8,
    point: u8,
    printer: Printer,
    /// Whether the text of a result can hold a separator, a quote or a line end.
    may_need_quotes: bool,
    has_error_column: bool,
    result_only: bool,
}

impl RowWriter {
    pub(in crate::files) fn new(job: &Job, separator: u8, mark: DecimalMark) -> Self {
        let subtype = job.function.result_subtype();
        Self {
            separator,
            point: mark.byte(),
            printer: Printer::new(subtype, job.read.raw),
            may_need_quotes: !subtype.ty().is_numeric() || separator == mark.byte(),
            has_error_column: job.on_error == OnError::Mark,
            result_only: job.result_only,
        }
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
    pub(in crate::files) fn end_header(&self, result_name: &str, out: &mut Vec<u8>) {
        self.cell(result_name, out);
        if self.has_error_column {
            out.extend_from_slice(ERROR_COLUMN.as_bytes());
        } else {
            out.truncate(out.len() - 1);
        }
        out.push(b'\n');
    }

    /// Ends a row with its result.
    #[inline(always)]
    pub(in crate::files) fn end_row(&self, bits: u128, status: Status, out: &mut Vec<u8>) {
        if status == Status::Done {
            let start = out.len();
            self.printer.write(bits, self.point, out);
            if self.may_need_quotes {
                self.quote_from(start, out);
            }
        } else if self.result_only && !self.has_error_column {
            // Most readers would skip an empty line, and the results would slip by a row.
            out.extend_from_slice(b"\"\"");
        }
        if self.has_error_column {
            out.push(self.separator);
            out.extend_from_slice(status.mark().unwrap_or_default().as_bytes());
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
