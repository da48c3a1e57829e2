//! Where results go. A file appears whole or not at all.

mod access;
mod links;
mod staged;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::error::Error;
use super::identity::Identity;
use super::job::Observer;
use staged::Staged;

/// Takes bytes, and has a name for when it does not.
pub(super) trait Sink: Write + Send {
    fn name(&self) -> &str;

    fn put(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let written = self.write_all(bytes);
        written.map_err(Error::writing(self.name()))
    }
}

impl Sink for Vec<u8> {
    fn name(&self) -> &str {
        "memory"
    }
}

pub(super) struct Output {
    name: String,
    destination: Destination,
}

enum Destination {
    Stdout(io::Stdout),
    /// A device, a pipe or an open descriptor, which cannot be replaced.
    Special(File),
    Staged(Staged),
}

impl Destination {
    fn open(path: &Path, input: Option<&Path>) -> io::Result<Self> {
        if let Some(descriptor) = links::descriptor(path) {
            return descriptor.map(Self::Special);
        }
        match fs::metadata(path) {
            Ok(metadata) if metadata.is_file() => {
                Staged::create(path, true, input).map(Self::Staged)
            }
            Ok(_) => File::options().append(true).open(path).map(Self::Special),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                Staged::create(path, false, input).map(Self::Staged)
            }
            Err(error) => Err(error),
        }
    }
}

impl Output {
    pub(super) fn create(path: Option<&Path>, input: Option<&Path>) -> Result<Self, Error> {
        let Some(path) = path else {
            let destination = Destination::Stdout(io::stdout());
            return Ok(Self { name: "standard output".to_owned(), destination });
        };
        let name = path.display().to_string();
        let destination = Destination::open(path, input).map_err(Error::writing(&name))?;
        Ok(Self { name, destination })
    }

    /// The file that is written to as the run goes on, if there is one.
    pub(super) fn written_in_place(&self) -> Option<Identity> {
        match &self.destination {
            Destination::Stdout(stdout) => Identity::of(stdout),
            Destination::Special(file) => Identity::of(file),
            Destination::Staged(_) => None,
        }
    }

    /// Puts the file in its place, and says what the one that it replaces had and it lacks. An output
    /// that is dropped instead leaves no trace.
    pub(super) fn commit(mut self, observer: &dyn Observer) -> Result<(), Error> {
        self.flush().map_err(Error::writing(&self.name))?;
        let Destination::Staged(staged) = self.destination else { return Ok(()) };
        let lost = staged.lost.join(" and ");
        staged.commit().map_err(Error::writing(&self.name))?;
        if !lost.is_empty() {
            observer.note(&format!("{} could not keep its {lost}", self.name));
        }
        Ok(())
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.destination {
            Destination::Stdout(stdout) => stdout,
            Destination::Special(file) | Destination::Staged(Staged { file, .. }) => file,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

impl Sink for Output {
    fn name(&self) -> &str {
        &self.name
    }
}
