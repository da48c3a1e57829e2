//! Where rows come from.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::error::Error;
use super::format::Format;
use super::identity::Identity;

/// An input that has been opened.
pub(super) struct Source {
    pub(super) name: String,
    /// `None` for standard input.
    file: Option<File>,
    pub(super) format: Format,
}

/// An input that is read once, from its start to its end.
pub(super) struct Stream<'a> {
    pub(super) name: String,
    pub(super) reader: Box<dyn Read + Send + 'a>,
    pub(super) format: Format,
    pub(super) size: Option<u64>,
}

impl Source {
    pub(super) fn open(path: Option<&Path>) -> Result<Self, Error> {
        let Some(path) = path else {
            return Ok(Self { name: "standard input".to_owned(), file: None, format: Format::Csv });
        };
        let name = path.display().to_string();
        if path.is_dir() {
            return Err(Error::reading(&name)(io::ErrorKind::IsADirectory.into()));
        }
        let file = File::open(path).map_err(Error::reading(&name))?;
        Ok(Self { name, file: Some(file), format: Format::of(path).unwrap_or(Format::Csv) })
    }

    pub(super) fn identity(&self) -> Option<Identity> {
        match &self.file {
            Some(file) => Identity::of(file),
            None => Identity::of(io::stdin()),
        }
    }

    /// The name and the file of a source whose extension gave it a format.
    #[cfg(feature = "columnar")]
    pub(super) fn into_file(self) -> (String, File) {
        (self.name, self.file.expect("standard input is CSV"))
    }

    pub(super) fn into_stream(self) -> Stream<'static> {
        let metadata = self.file.as_ref().and_then(|file| file.metadata().ok());
        let size = metadata.filter(|it| it.is_file()).map(|it| it.len());
        let reader: Box<dyn Read + Send> = match self.file {
            Some(file) => Box::new(file),
            None => Box::new(io::stdin()),
        };
        Stream { name: self.name, reader, format: self.format, size }
    }
}
