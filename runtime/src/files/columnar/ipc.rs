//! Reads Arrow IPC files and streams.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};

use arrow_array::RecordBatchReader;
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::ArrowError;

use super::batches::Batches;
use super::guard::guarded;
use crate::files::error::Error;

/// An IPC file starts with a signature. Without one it is taken for an IPC stream.
pub(super) fn open(name: String, mut file: File) -> Result<Batches, Error> {
    let mut signature = Vec::new();
    let peeked = (&file).take(6).read_to_end(&mut signature).and_then(|_| file.rewind());
    peeked.map_err(Error::reading(&name))?;
    let is_file = signature == b"ARROW1";
    let reader = guarded(&name, || -> Result<Box<dyn RecordBatchReader + Send>, ArrowError> {
        match signature.as_slice() {
            b"ARROW1" => Ok(Box::new(FileReader::try_new(BufReader::new(file), None)?)),
            [0xff, 0xff, 0xff, 0xff, ..] => {
                Ok(Box::new(StreamReader::try_new_buffered(file, None)?))
            }
            _ => Err(io::Error::other("it does not start as Arrow IPC does").into()),
        }
    })?;
    let mut batches = Batches::new(name, reader, None);
    batches.has_one_dictionary = is_file;
    Ok(batches)
}
