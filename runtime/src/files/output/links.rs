//! Where a name leads.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// Links can form a loop. Linux gives up after as many.
const MOST_LINKS: usize = 40;

/// A copy of the open descriptor that `path` names, as `/dev/stdout` and `/dev/fd/3` do. Opening the
/// name instead would give a position of its own, and fails for a socket or another user's pipe.
#[cfg(unix)]
#[expect(unsafe_code, reason = "only a number names a descriptor that was inherited")]
pub(super) fn descriptor(path: &Path) -> Option<io::Result<File>> {
    use std::os::fd::BorrowedFd;

    let descriptors = fs::canonicalize("/dev/fd").ok()?;
    let entry = links_from(path)
        .find(|link| fs::canonicalize(folder_of(link)).is_ok_and(|it| it == descriptors))?;
    let number = entry.file_name()?.to_str()?.parse().ok()?;
    Some(fs::symlink_metadata(&entry).and_then(|_| {
        // SAFETY: the descriptor has an entry in /dev/fd, so it is open and is not -1. The caller
        // named it for us to write to, and it is borrowed only to be duplicated.
        let borrowed = unsafe { BorrowedFd::borrow_raw(number) };
        borrowed.try_clone_to_owned().map(File::from)
    }))
}

#[cfg(not(unix))]
pub(super) fn descriptor(_path: &Path) -> Option<io::Result<File>> {
    None
}

/// `path`, and what each symbolic link from there on names, even if that does not exist yet.
pub(super) fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

pub(super) fn folder_of(target: &Path) -> &Path {
    target.parent().unwrap_or(target)
}
