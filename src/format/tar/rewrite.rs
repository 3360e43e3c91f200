//! Makes new heads, for members that cannot be copied as they are.

use std::ops::Range;

use tar::{EntryType, Header};

use super::fields::{PaxRecord, pax_data};
use super::head::PREFIX;
use super::{HARD_LINK, Head, LONG_LINK, LONG_NAME, Member, PAX, RECORD};

/// The fields of a GNU header that describe a sparse file.
const SPARSE_FIELDS: Range<usize> = 386..495;

/// A head with the name and the target of `member`, which is a hard link without data if that is one.
/// All else, such as the owner and the mode, is as `model` has it, or inherits it from a global header.
pub fn head(member: &Member, model: &Head) -> Vec<u8> {
    let mut header = model.own_header().clone();
    let mut sparse_map = &model.own_bytes()[RECORD..];
    // Some readers look for a long name or target only if there is a short one.
    fill(&mut header.as_old_mut().name, &member.name);
    fill(&mut header.as_old_mut().linkname, &member.link);
    if model.is_ustar() {
        header.as_mut_bytes()[PREFIX.start] = 0;
    }
    if member.kind == HARD_LINK {
        header.set_entry_type(EntryType::Link);
        header.set_size(0);
        header.as_mut_bytes()[SPARSE_FIELDS].fill(0);
        sparse_map = &[];
    }
    header.set_cksum();
    [&extensions(member, model), &header.as_bytes()[..], sparse_map].concat()
}

/// The extension headers for [`head`]: of pax if `model` has such records, and else of GNU.
fn extensions(member: &Member, model: &Head) -> Vec<u8> {
    let (name, link) = (&member.name[..], Some(&member.link[..]).filter(|link| !link.is_empty()));
    if model.records().next().is_none() {
        let long = |kind: u8, text: &[u8]| extension(kind, &[text, b"\0"].concat());
        let link = link.map(|link| long(LONG_LINK, link));
        return [link.unwrap_or_default(), long(LONG_NAME, name)].concat();
    }
    let is_about_data = |key: &[u8]| key == b"size" || key.starts_with(b"GNU.sparse.");
    let kept = model.records().flatten().filter_map(|(key, value)| match key {
        b"path" | b"linkpath" => None,
        _ if member.kind == HARD_LINK && is_about_data(key) => None,
        b"GNU.sparse.name" => Some((key, name)),
        _ => Some((key, value)),
    });
    let names = [(&b"path"[..], name)].into_iter().chain(link.map(|it| (&b"linkpath"[..], it)));
    pax_header(PAX, names.chain(kept))
}

/// A pax header of this `kind`, and its data.
pub fn pax_header<'a>(kind: u8, records: impl IntoIterator<Item = PaxRecord<'a>>) -> Vec<u8> {
    extension(kind, &pax_data(records))
}

/// An extension header and its `data`, in whole records.
fn extension(kind: u8, data: &[u8]) -> Vec<u8> {
    let is_gnu = matches!(kind, LONG_NAME | LONG_LINK);
    let mut header = if is_gnu { Header::new_gnu() } else { Header::new_ustar() };
    fill(&mut header.as_old_mut().name, b"././@LongLink");
    header.set_entry_type(EntryType::new(kind));
    header.set_size(data.len() as u64);
    header.set_mode(0o644);
    header.set_uid(0);
    header.set_gid(0);
    header.set_cksum();
    let mut records = [header.as_bytes(), data].concat();
    records.resize(records.len().next_multiple_of(RECORD), 0);
    records
}

/// Sets a `field` to as much of `text` as it holds.
fn fill(field: &mut [u8], text: &[u8]) {
    field.fill(0);
    field.iter_mut().zip(text).for_each(|(place, &byte)| *place = byte);
}
