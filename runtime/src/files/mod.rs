//! Runs a function on every row of a file, on all cores and in bounded memory.

#[cfg(feature = "columnar")]
mod columnar;
mod csv;
mod error;
mod format;
mod identity;
mod input;
mod job;
mod keys;
mod once;
mod output;
mod pipeline;
mod runner;

use std::path::Path;

pub use csv::{MAX_CELL_BYTES, MAX_COLUMNS, MAX_ROW_BYTES};
pub use encoding_rs::Encoding;
pub use error::{Error, Place};
pub use job::{CsvOptions, Job, Observer, Progress, Summary, written_outputs};
pub use once::evaluate_once;

use format::Format;
use input::{Source, Stream};
use output::{Output, Sink};

/// Evaluates `input` into `output`; `None` stands for a standard stream. The output file is replaced
/// only if the whole run succeeds.
pub fn evaluate(job: &Job, input: Option<&Path>, output: Option<&Path>) -> Result<Summary, Error> {
    job.check()?;
    let output_format = output.map(Format::of_output).transpose()?.flatten();
    let source = Source::open(input)?;
    let mut output = Output::create(output, input)?;
    if output.written_in_place().is_some_and(|written| source.identity() == Some(written)) {
        let message = "the input is also the output, so the rows written would be read again; \
                       `-o` with the file's name replaces it safely";
        return Err(Error::file(&source.name, message));
    }
    let summary = if source.format.is_columnar() || output_format.is_some_and(Format::is_columnar) {
        columnar::evaluate(job, source, output_format, &mut output)?
    } else {
        let separator = Format::separator_between(source.format, output_format);
        csv::Table::open(job, source.into_stream())?.into_text(separator, &mut output)?
    };
    output.commit(job.observer)?;
    if job.is_final
        && let Some(left_out) = summary.left_out()
    {
        job.observer.note(&left_out);
    }
    Ok(summary)
}

/// Replaces each file by its bytes, once all of them have been written.
pub fn write_together(files: &[(&Path, &[u8])], observer: &dyn Observer) -> Result<(), Error> {
    let mut outputs = Vec::new();
    for &(path, bytes) in files {
        let mut output = Output::create(Some(path), None)?;
        output.put(bytes)?;
        outputs.push(output);
    }
    outputs.into_iter().try_for_each(|output| output.commit(observer))
}

/// Evaluates CSV that is already in memory.
pub fn evaluate_text(job: &Job, text: &[u8]) -> Result<Vec<u8>, Error> {
    job.check()?;
    let stream = Stream {
        name: "input".to_owned(),
        reader: Box::new(text),
        format: Format::Csv,
        size: None,
    };
    let mut written = Vec::new();
    csv::Table::open(job, stream)?.into_text(None, &mut written)?;
    Ok(written)
}

#[cfg(not(feature = "columnar"))]
mod columnar {
    use super::{Error, Format, Job, Output, Sink, Source, Summary};

    pub(super) fn evaluate(
        _: &Job,
        source: Source,
        _: Option<Format>,
        output: &mut Output,
    ) -> Result<Summary, Error> {
        let name = if source.format.is_columnar() { &source.name } else { output.name() };
        let message = "this format needs a fixlift built with the feature `parquet`";
        Err(Error::file(name, message))
    }
}
