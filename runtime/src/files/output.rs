//! Where results go. A file appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::error::Error;

/// Links can form a loop. Linux gives up after as many.
const MOST_LINKS: usize = 40;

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

impl Output {
    pub(super) fn create(path: Option<&Path>, input: Option<&Path>) -> Result<Self, Error> {
        let Some(path) = path else {
            let destination = Destination::Stdout(io::stdout());
            return Ok(Self { name: "standard output".to_owned(), destination });
        };
        let name = path.display().to_string();
        let destination = match fs::metadata(path) {
            Ok(metadata) if !metadata.is_file() || names_descriptor(path) => {
                File::options().append(true).open(path).map(Destination::Special)
            }
            existing => Staged::create(path, existing.ok(), input).map(Destination::Staged),
        };
        Ok(Self { destination: destination.map_err(Error::writing(&name))?, name })
    }

    /// Puts the file in its place. An output that is dropped instead leaves no trace.
    pub(super) fn commit(mut self) -> Result<(), Error> {
        let committed = self.flush().and_then(|()| match self.destination {
            Destination::Staged(staged) => staged.commit(),
            _ => Ok(()),
        });
        committed.map_err(Error::writing(&self.name))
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

/// A new file in the folder of the one that it will replace.
struct Staged {
    file: File,
    /// `None` while the file has no name, so that not even a kill leaves it behind.
    path: Option<TempPath>,
    target: PathBuf,
    replaces_input: bool,
}

impl Staged {
    fn create(
        path: &Path,
        existing: Option<fs::Metadata>,
        input: Option<&Path>,
    ) -> io::Result<Self> {
        if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        // Through a symbolic link, it is the file that is replaced and not the link.
        let named = links_from(path).last().expect("the path itself is one");
        let target = fs::canonicalize(&named).or_else(|_| std::path::absolute(&named))?;
        let replaces_input =
            input.is_some_and(|it| fs::canonicalize(it).is_ok_and(|it| it == target));
        let (file, path) = match nameless::create(folder_of(&target)) {
            Some(file) => (file, None),
            None => {
                let (file, path) = beside(&target, |path| File::create_new(path))?;
                (file, Some(path))
            }
        };
        if let Some(metadata) = existing {
            file.set_permissions(metadata.permissions())?;
        }
        Ok(Self { file, path, target, replaces_input })
    }

    fn commit(self) -> io::Result<()> {
        // After a power cut any other output can be computed again, but the input cannot.
        if self.replaces_input {
            self.file.sync_all()?;
        }
        let path = match self.path {
            Some(path) => path,
            None => beside(&self.target, |path| nameless::link(&self.file, path))?.1,
        };
        Ok(path.persist(&self.target)?)
    }
}

/// Whether `path` leads through a name such as `/dev/stdout` or `/dev/fd/3`.
fn names_descriptor(path: &Path) -> bool {
    let Ok(descriptors) = fs::canonicalize("/dev/fd") else { return false };
    links_from(path).any(|it| fs::canonicalize(folder_of(&it)).is_ok_and(|it| it == descriptors))
}

/// `path`, and what each symbolic link from there on names, even if that does not exist yet.
fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

fn folder_of(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}

/// Has `make` create a file under a fresh name in the folder of `target`.
fn beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<(T, TempPath)> {
    Ok(tempfile::Builder::new().prefix(".fixlift").make_in(folder_of(target), make)?.into_parts())
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, PathBuf, io};

    /// `None` if the file system has no such files, or if there is no way to name one later.
    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?);
        if handle(&file).exists() { Some(file) } else { None }
    }

    pub(super) fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{File, Path, io};

    pub(super) fn create(_folder: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_file: &File, _path: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
