//! Gives a new file the owner, the group and the rights of the one that it replaces.

use std::fs::File;
use std::io;

/// Names what the system does not let us give. Nobody else gains a right by that.
#[cfg(unix)]
pub(super) fn copy(old: &File, new: &File) -> io::Result<Vec<&'static str>> {
    use std::fs::Permissions;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    let (wanted, made) = (old.metadata()?, new.metadata()?);
    let mut lost = Vec::new();
    if made.gid() != wanted.gid() && fchown(new, None, Some(wanted.gid())).is_err() {
        lost.push("group");
    }
    if copy_attributes(old, new).is_err() {
        lost.push("access control list");
    }
    let mut mode = wanted.mode() & 0o1777;
    if !lost.is_empty() {
        // The group's bits now stand for other people, who keep only what all others have.
        mode &= !0o070 | ((mode & 0o007) << 3);
    }
    new.set_permissions(Permissions::from_mode(mode))?;
    // Last, since only the owner may do the rest.
    if made.uid() != wanted.uid() && fchown(new, Some(wanted.uid()), None).is_err() {
        lost.insert(0, "owner");
    }
    Ok(lost)
}

#[cfg(not(unix))]
pub(super) fn copy(old: &File, new: &File) -> io::Result<Vec<&'static str>> {
    new.set_permissions(old.metadata()?.permissions())?;
    Ok(Vec::new())
}

/// Copies the extended attributes that hold the file's rights. Fails if its ACL cannot be copied.
#[cfg(target_os = "linux")]
fn copy_attributes(old: &File, new: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;

    const POSIX_ACL: &str = "system.posix_acl_access";
    /// Linux allows no longer value.
    const MOST_BYTES: usize = 64 << 10;

    let mut value = vec![0; MOST_BYTES];
    let mut copy = |name: &str| {
        let length = fgetxattr(old, name, &mut value[..])?;
        fsetxattr(new, name, &value[..length], XattrFlags::empty())
    };
    let unless_absent = |done| match done {
        Err(Errno::NODATA | Errno::NOTSUP) => Ok(()),
        done => done,
    };
    // Where the policy forbids this, its own label for a new file is the right one.
    let _ = copy("security.selinux");
    // The new file may have inherited a list from its folder.
    unless_absent(fremovexattr(new, POSIX_ACL))?;
    unless_absent(copy(POSIX_ACL))?;
    Ok(unless_absent(copy("system.nfs4_acl"))?)
}

#[cfg(all(unix, not(target_os = "linux")))]
fn copy_attributes(_old: &File, _new: &File) -> io::Result<()> {
    Ok(())
}
