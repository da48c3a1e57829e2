//! Settles a file's form from its start, and compiles the function for its columns.

use fixlift_ir::text::excerpt;

use super::chunks::Chunks;
use super::decode::Decoder;
use super::header::{self, Header};
use super::rows::{Flaw, MAX_ROW_BYTES, count_line_ends, extent};
use super::table::{Form, Table, Trouble};
use crate::files::error::Error;
use crate::files::format::Format;
use crate::files::input::Stream;
use crate::files::job::Job;
use crate::notation::{Certainty, Evidence, is_number_by_any_mark};
use crate::{CellReader, Convention, DecimalMark, ERROR_COLUMN, same_name};

/// How much of a file is read before its form is settled.
const SAMPLE_BYTES: usize = if cfg!(fuzzing) { 160 } else { 1 << 20 };

impl<'a> Table<'a> {
    pub(in crate::files) fn open(job: &'a Job<'a>, stream: Stream<'a>) -> Result<Self, Error> {
        let Stream { name, reader, format, size } = stream;
        let mut decoder = Decoder::new(reader, job.csv.encoding, job.observer);
        let (mut text, whole) = sample(&mut decoder, &name)?;
        let declared = header::declared_separator(&text);
        let start = declared.map_or(0, |(_, after)| after.min(whole));
        let sample = &text[start..whole];
        let line_at = |offset: usize| 1 + count_line_ends(&text[..start + offset]);

        let given = job.csv.separator.or(declared.map(|(separator, _)| separator));
        let usual = if format == Format::Tsv { b"\t,;|" } else { b",;\t|" };
        let separators = given.as_ref().map_or(&usual[..], std::slice::from_ref);
        let claims = [&job.bindings[..], &job.keys].concat();
        let found = header::find(sample, separators, &claims);
        let found =
            found.map_err(|(offset, flaw)| Trouble::from(flaw).at(&name, line_at(offset)))?;
        let Some(mut header) = found else {
            return Err(Error::File {
                name,
                message: "there is no header: it is empty".to_owned(),
            });
        };
        let body = &sample[header.end..];
        // One column shows no separator, and its bare commas can only be within numbers.
        if header.cells.len() == 1
            && given.is_none()
            && header.separator == b','
            && has_bare_comma(body)
        {
            header.separator = b';';
        }

        let headers: Vec<String> =
            header.cells.iter().map(|it| it.content(sample).into()).collect();
        let header_start = extent(&header.cells).start;
        let is_rival = |&&other: &&u8| {
            header.separator == b','
                && other != b','
                && header::keeps_commas_in_numbers(&sample[header_start..], other)
        };
        if let Some(&rival) = separators.iter().find(is_rival) {
            return Err(Trouble::from(Flaw::TwoSeparators(rival)).at(&name, line_at(header_start)));
        }
        let keys = job.key_columns(&name, &headers)?;
        let (runner, columns) = job.compile(&name, &headers, &keys)?;
        let line = line_at(header_start);
        if header::is_data(sample, &header, &claims) {
            return Err(Trouble::from(Flaw::DataForHeader).at(&name, line));
        }
        if header.titles > 0 {
            job.observer.note(&format!(
                "the header of {name} is on line {line}; what is above it is left out"
            ));
        } else if columns.iter().any(|&column| is_number_by_any_mark(headers[column].trim())) {
            job.observer.note(&format!(
                "line {line} of {name} is taken for the header, though it has numbers for names"
            ));
        }
        if !job.result_only {
            let kept = (0..headers.len()).filter(|column| !job.is_final || keys.contains(column));
            remark_on_repeated_names(job, &name, &Vec::from_iter(kept.map(|it| &*headers[it])));
        }
        let types = runner.evaluator().function().inputs().map(|it| it.subtype.ty());
        let typed: Vec<_> = columns.into_iter().zip(types).collect();
        let numeric: Vec<usize> =
            typed.iter().filter(|it| it.1.is_numeric()).map(|it| it.0).collect();
        let convention = job.decimal_mark.map(Convention::settled).unwrap_or_else(|| {
            let evidence = header::weigh(body, &header, &numeric);
            let convention = infer(evidence, header.separator);
            // Between commas, a bare `1.250` has no other likely meaning.
            let is_presumed = convention.certainty == Certainty::Presumed;
            if is_presumed && evidence[0].has_ambiguous() && header.separator != b',' {
                job.observer.note(&format!(
                    "{name} does not show its decimal mark, so a point is taken for one; if points \
                     set off thousands there, give `--decimal-mark comma`"
                ));
            }
            convention
        });
        let readers =
            typed.into_iter().map(|(at, ty)| (at, CellReader::new(ty, job.read, convention)));

        let Header { separator, cells, end, .. } = header;
        let (line, header) = (line_at(end), (sample[..end].to_vec(), cells));
        text.drain(..start + end);
        let (sources, mark) = (readers.collect(), convention.mark);
        let form = Form { job, name, separator, mark, headers, runner, sources, keys };
        let results = if job.is_final { 1 } else { job.new_columns().len() };
        let chunks = Chunks::new(decoder, text, separator).narrowed(results);
        Ok(Self { form, chunks, header, line, size })
    }
}

/// The start of the file, and the length of the whole lines in it.
fn sample(decoder: &mut Decoder, name: &str) -> Result<(Vec<u8>, usize), Error> {
    let mut text = Vec::new();
    while text.len() <= MAX_ROW_BYTES + 1 {
        let filled = decoder.fill(&mut text, SAMPLE_BYTES);
        filled.map_err(|error| Trouble::Text(error).at(name, 1 + count_line_ends(&text)))?;
        // A last CR may be half of a line end.
        let last_end = memchr::memrchr2(b'\n', b'\r', text.strip_suffix(b"\r").unwrap_or(&text));
        let whole =
            if decoder.is_at_end() { Some(text.len()) } else { last_end.map(|end| end + 1) };
        if let Some(whole) = whole {
            return Ok((text, whole));
        }
    }
    Err(Trouble::from(Flaw::LongRow).at(name, 1))
}

fn remark_on_repeated_names(job: &Job, name: &str, headers: &[&str]) {
    let remark = |column: &str, advice: &str| {
        if headers.iter().any(|it| same_name(it, column)) {
            let column = excerpt(column);
            job.observer.note(&format!(
                "{name} already has a column {column}, so there will be two; {advice}"
            ));
        }
    };
    for (column, _) in job.new_columns() {
        remark(column, "--result-name gives the new one another name");
    }
    if job.has_error_column() {
        remark(ERROR_COLUMN, "the last is new");
    }
}

fn has_bare_comma(body: &[u8]) -> bool {
    body.contains(&b',') && !body.contains(&b'"')
}

/// The parameters' columns decide. If they show nothing, the other columns of numbers can only confirm
/// what the separator suggests: `1.2` may as well be an item's number, and `3,4` a list.
fn infer([own, others]: [Evidence; 2], separator: u8) -> Convention {
    let suggests_commas = separator == b';';
    if !own.is_empty() {
        return Convention::infer(own, suggests_commas);
    }
    let by_others = Convention::infer(others, suggests_commas);
    if (by_others.mark == DecimalMark::Comma) == suggests_commas {
        by_others
    } else if separator == b',' {
        Convention::infer(own, true)
    } else {
        Convention { certainty: Certainty::Unknown, ..by_others }
    }
}
