//! Heads for a member under another name, for when a hard link is to stand without its target.

use tar::{EntryType, Header};

use super::fields::pax_records;
use super::parser::{Head, LONG_LINK, LONG_NAME, PAX};
use super::{Member, RECORD};

/// The head of the member of `head`, with all that it says but its name.
pub fn renamed(head: &Head, name: &[u8]) -> Vec<u8> {
    let own = &head.bytes[head.header.unwrap_or(0)..];
    if head.pax.is_none() {
        let link = head.long_link().map(|link| extension(LONG_LINK, link));
        return [
            &link.unwrap_or_default()[..],
            &extension(LONG_NAME, &[name, b"\0"].concat()),
            own,
        ]
        .concat();
    }
    let mut records = pax_record(b"path", name);
    for (key, value) in pax_records(head.pax_data()).flatten().filter(|(key, _)| key != b"path") {
        records.extend(pax_record(key, if key == b"GNU.sparse.name" { name } else { value }));
    }
    [&extension(PAX, &records), own].concat()
}

/// The head of a hard link called `name`, to the file that `like` is under the name `target`.
pub fn hard_link(like: &Member, name: &[u8], target: &[u8]) -> Vec<u8> {
    let mut header = blank(EntryType::Link, 0);
    header.set_mode(like.mode);
    header.set_mtime(like.mtime.max(0) as u64);
    // Some readers look for a long target only if there is a short one.
    let fields = header.as_old_mut();
    fields.name.iter_mut().zip(name).for_each(|(place, &byte)| *place = byte);
    fields.linkname.iter_mut().zip(target).for_each(|(place, &byte)| *place = byte);
    header.set_cksum();
    let [link, name] = [(LONG_LINK, target), (LONG_NAME, name)]
        .map(|(kind, text)| extension(kind, &[text, b"\0"].concat()));
    [&link[..], &name, header.as_bytes()].concat()
}

fn blank(kind: EntryType, len: usize) -> Header {
    let mut header = if kind.as_byte() == PAX { Header::new_ustar() } else { Header::new_gnu() };
    header.set_entry_type(kind);
    header.set_size(len as u64);
    header.set_mode(0o644);
    header.set_uid(0);
    header.set_gid(0);
    header
}

/// An extension header and its `data`, in whole records.
fn extension(kind: u8, data: &[u8]) -> Vec<u8> {
    const NAME: &[u8] = b"././@LongLink";
    let mut header = blank(EntryType::new(kind), data.len());
    header.as_old_mut().name[..NAME.len()].copy_from_slice(NAME);
    header.set_cksum();
    let mut records = [header.as_bytes(), data].concat();
    records.resize(records.len().next_multiple_of(RECORD), 0);
    records
}

fn pax_record(key: &[u8], value: &[u8]) -> Vec<u8> {
    let rest = [b" ", key, b"=", value, b"\n"].concat();
    // The length counts its own digits.
    let len = (rest.len() + 1..).find(|len| len.to_string().len() + rest.len() == *len);
    [len.unwrap_or_default().to_string().into_bytes(), rest].concat()
}
