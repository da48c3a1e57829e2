//! A new file that takes the place of another once it is whole.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::access;
use super::links::{folder_of, links_from};

/// A new file in the folder of the one that it will replace.
pub(super) struct Staged {
    pub(super) file: File,
    /// What the old file has that this one could not be given.
    pub(super) lost: Vec<&'static str>,
    /// `None` while the file has no name, so that not even a kill leaves it behind.
    path: Option<TempPath>,
    target: PathBuf,
    replaces_input: bool,
}

impl Staged {
    pub(super) fn create(path: &Path, exists: bool, input: Option<&Path>) -> io::Result<Self> {
        let old = if exists { Some(open_for_writing(path)?) } else { None };
        // Through a symbolic link, it is the file that is replaced and not the link.
        let named = links_from(path).last().expect("the path itself is one");
        let target = fs::canonicalize(&named).or_else(|_| std::path::absolute(&named))?;
        let replaces_input =
            input.is_some_and(|it| fs::canonicalize(it).is_ok_and(|it| it == target));
        let (file, path) = match nameless::create(folder_of(&target)) {
            Some(file) => (file, None),
            None => {
                let created = beside(&target, |path| File::create_new(path));
                let (file, path) = created.map_err(|error| {
                    let message = match error.kind() {
                        io::ErrorKind::NotFound => "its folder does not exist".to_owned(),
                        kind => format!("its folder takes no new file: {kind}"),
                    };
                    io::Error::new(error.kind(), message)
                })?;
                (file, Some(path))
            }
        };
        let lost = match old {
            Some(old) => access::copy(&old, &file)?,
            None => Vec::new(),
        };
        Ok(Self { file, lost, path, target, replaces_input })
    }

    pub(super) fn commit(self) -> io::Result<()> {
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

/// Opens the file as a shell's `>` does, but leaves it whole. Replacing a file takes only a right
/// to its folder, so the system would never be asked about the file itself.
fn open_for_writing(path: &Path) -> io::Result<File> {
    let file = File::options().write(true).create(true).truncate(false).open(path)?;
    // The system lets root write to anything.
    if file.metadata()?.permissions().readonly() {
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    Ok(file)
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
