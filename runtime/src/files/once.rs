//! One call, for a job whose inputs are all set.

use std::path::Path;

use fixlift_ir::Parameter;
use fixlift_ir::text::Printer;

use super::csv::RowWriter;
use super::error::Error;
use super::format::Format;
use super::job::{Job, written_outputs};
use super::output::{Output, Sink};
use crate::{Evaluator, OnError, Raised, Status};

/// Calls a function that has no input left, and writes its results as text: one bare, or several as
/// a row below their names. `None` stands for standard output.
pub fn evaluate_once(job: &Job, output: Option<&Path>) -> Result<(), Error> {
    job.check()?;
    let function = &job.function;
    if let Some(input) = function.inputs().next() {
        let (name, input) = (function.name(), &input.name);
        return Err(Error::Unsuited(format!("{name} needs an argument for {input}")));
    }
    if !job.keys.is_empty() {
        return Err(Error::Unsuited("keys need an input to come from".to_owned()));
    }
    let state = Vec::from_iter(function.states().map(Parameter::initial_value));
    let outputs = match Evaluator::new(function.clone(), &job.engine)?.call(&state) {
        Ok(mut outputs) => {
            Ok(Vec::from_iter(outputs.drain(written_outputs(function, job.is_final))))
        }
        Err(failure) if job.on_error == OnError::Mark => Err(failure.check),
        Err(failure) => {
            let raised = Raised::new(function, failure, Vec::new());
            return Err(Error::Raised(Box::new(raised.in_state(function, &state, job.read.raw))));
        }
    };

    let format = output.map(Format::of_output).transpose()?.flatten();
    if let Some(path) = output
        && format.is_some_and(Format::is_columnar)
    {
        let message = "a bare result is text; give an input to get a table";
        return Err(Error::file(&path.display().to_string(), message));
    }
    let subtypes = Vec::from_iter(job.new_columns().map(|(_, subtype)| subtype));
    let text = match (&subtypes[..], outputs) {
        ([only], Ok(values)) => {
            (Printer::new(only, job.read.raw).print(&values[0]) + "\n").into_bytes()
        }
        ([_], Err(check)) => format!("{}\n", check.name()).into_bytes(),
        (_, outputs) => {
            let status = outputs.as_ref().map_or_else(|&check| check.into(), |_| Status::Done);
            let values = outputs.iter().flatten().zip(&subtypes);
            let bits =
                Vec::from_iter(values.map(|(value, it)| vec![value.to_bits(it.ty().layout())]));
            let writer =
                RowWriter::bare(job, if format == Some(Format::Tsv) { b'\t' } else { b',' });
            let mut text = Vec::new();
            writer.end_header(job, &mut text);
            writer.end_row(&bits, 0, status, &mut text);
            text
        }
    };
    let mut output = Output::create(output, None)?;
    output.put(&text)?;
    output.commit(job.observer)
}
