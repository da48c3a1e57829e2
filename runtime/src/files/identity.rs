//! Whether two open files are one.

/// What tells a regular file from all others, whatever name it was opened by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Identity {
    device: u64,
    inode: u64,
}

impl Identity {
    /// `None` for a terminal, a pipe or a socket, which may well be both read and written.
    #[cfg(unix)]
    pub(super) fn of(open: impl std::os::fd::AsFd) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;

        let file = std::fs::File::from(open.as_fd().try_clone_to_owned().ok()?);
        let metadata = file.metadata().ok()?;
        if !metadata.is_file() {
            return None;
        }
        Some(Self { device: metadata.dev(), inode: metadata.ino() })
    }

    #[cfg(not(unix))]
    pub(super) fn of<T>(_open: T) -> Option<Self> {
        None
    }
}
