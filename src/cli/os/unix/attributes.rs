//! Giving an output the owner, mode, ACL and extended attributes of its input.
//!
//! Where any of that fails, the output gets less access than the input had, and never more.

use std::ffi::{OsStr, OsString};
use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use xattr::FileExt;

use super::acl::{self, Acl};
use super::files::is_unsupported;
use super::startup::UMASK;

const SET_UID: u32 = 0o4000;
const SET_GID: u32 = 0o2000;
/// The mode bits for anyone but the owner.
const SHARED: u32 = 0o077;

/// These vouch for the content, so they are wrong on another file.
const NOT_COPIED: [&str; 2] = ["security.evm", "security.ima"];
/// Where every file has a label, one that keeps its folder's is nothing to warn of.
const COPIED_IF_POSSIBLE: [&str; 2] = ["security.selinux", "com.apple.provenance"];

/// An input, as the model for its output.
pub struct Attributes<'a> {
    pub file: &'a File,
    pub metadata: &'a Metadata,
}

impl Attributes<'_> {
    /// Gives `file` all that it can take, and tells `lose` of the rest. Only root may give a file
    /// away, so another owner is not counted as a loss.
    pub fn copy_to(&self, file: &File, lose: &mut dyn FnMut(&OsStr, io::Error)) {
        let (uid, gid) = (self.metadata.uid(), self.metadata.gid());
        let _ = fchown(file, Some(uid), Some(gid)).or_else(|_| fchown(file, None, Some(gid)));
        let now = file.metadata().ok();
        let same_owner = now.as_ref().is_some_and(|now| now.uid() == uid);
        let same_group = now.as_ref().is_some_and(|now| now.gid() == gid);
        // After the owner, since a new one clears capabilities; before the mode, which may forbid it.
        self.copy_extended(file, lose);

        let mut mode = self.metadata.mode() & 0o7777;
        if let Err((error, allowed)) = self.copy_acl(file, same_group) {
            lose("its ACL".as_ref(), error);
            mode &= !SHARED | allowed;
        }
        if !same_owner {
            mode &= !SET_UID;
        }
        if !same_group {
            // The group is another, so it and the rest get only what both had.
            let both = (mode >> 3) & mode & 0o7;
            mode = mode & !(SET_GID | SHARED) | both << 3 | both;
        }
        if let Err(error) = set_mode(file, mode) {
            lose("its mode".as_ref(), error);
        }
    }

    fn copy_extended(&self, file: &File, lose: &mut dyn FnMut(&OsStr, io::Error)) {
        let names = match self.file.list_xattr() {
            Ok(names) => names,
            Err(error) if lacks_attributes(&error) => return,
            Err(error) => return lose("its extended attributes".as_ref(), error),
        };
        for name in names.filter(|name| name != acl::ACCESS && !is_among(name, &NOT_COPIED)) {
            let copied = self.file.get_xattr(&name).and_then(|value| match value {
                Some(value) => file.set_xattr(&name, &value),
                None => Ok(()),
            });
            if let (Err(error), false) = (copied, is_among(&name, &COPIED_IF_POSSIBLE)) {
                let mut what = OsString::from("the attribute ");
                what.push(name);
                lose(&what, error);
            }
        }
    }

    /// Leaves `file` with the model's ACL, or with none. A failure comes with the widest safe mode.
    fn copy_acl(&self, file: &File, same_group: bool) -> Result<(), (io::Error, u32)> {
        let list = present(self.file.get_xattr(acl::ACCESS)).map_err(|error| (error, 0))?;
        let copied = match &list {
            Some(list) if same_group => match file.set_xattr(acl::ACCESS, list) {
                Ok(()) => return Ok(()),
                Err(error) => Err((error, Acl(list).safe_mode())),
            },
            Some(list) => Err((io::Error::other("it has another group"), Acl(list).safe_mode())),
            None => Ok(()),
        };
        // A list inherited from the folder would let in its users as soon as the group is.
        if present(file.get_xattr(acl::ACCESS)).map_err(|error| (error, 0))?.is_some() {
            file.remove_xattr(acl::ACCESS).map_err(|error| (error, 0))?;
        }
        copied
    }
}

fn is_among(name: &OsStr, names: &[&str]) -> bool {
    names.iter().any(|&known| name == known)
}

fn lacks_attributes(error: &io::Error) -> bool {
    is_unsupported(error) || error.kind() == io::ErrorKind::Unsupported
}

/// The value of an attribute, where a file system without any has none.
fn present(value: io::Result<Option<Vec<u8>>>) -> io::Result<Option<Vec<u8>>> {
    value.or_else(|error| if lacks_attributes(&error) { Ok(None) } else { Err(error) })
}

/// On FAT and its like all files have one mode, so a refusal matters only if that is another.
fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    file.set_permissions(Permissions::from_mode(mode))
        .or_else(|error| if file.metadata()?.mode() & 0o7777 == mode { Ok(()) } else { Err(error) })
}

/// Gives a private `file` in `folder` the access that a shell's `>` would have, if that can be done.
pub fn set_default_access(file: &File, folder: &Path) {
    // The file has inherited the entries of a default ACL. That overrules the umask.
    let allowed = match present(xattr::get_deref(folder, acl::DEFAULT)) {
        Ok(Some(list)) => Acl(&list).mode(),
        Ok(None) => !*UMASK,
        Err(_) => return,
    };
    let _ = set_mode(file, 0o666 & allowed);
}
