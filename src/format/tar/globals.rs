//! Global pax headers, whose records apply to the members after them.
//!
//! As in GNU tar, each takes the place of the one before as a whole, and of two values that it has for
//! one key, the first counts.

use super::fields::{PaxRecord, decimal, id, pax_records, seconds};
use super::{GLOBAL, Head, MAX_NAME_LEN, Member, RECORD, rewrite};

/// The keys that stand for a field of a header.
const FIELDS: [&[u8]; 8] =
    [b"path", b"linkpath", b"size", b"mtime", b"uid", b"gid", b"uname", b"gname"];

/// What a global header says. The default is what holds before the first.
#[derive(Debug, Default)]
pub struct Globals {
    /// Where the header's data ends in the tar, which tells it from any other.
    pub(super) end: u64,
    /// A value for some of the [`FIELDS`]. They are few and short, since each member takes them over.
    values: Vec<(&'static [u8], Vec<u8>)>,
    /// A global header with all other records, if there are any.
    pub(super) others: Vec<u8>,
    /// The data of a pax header that precedes the global one, and is meant for the member after that.
    stray_pax: Vec<u8>,
}

impl Globals {
    /// Those of `member`, a global header with this `head`. A value that makes no sense is ignored.
    pub(super) fn new(head: &Head, member: &Member) -> Self {
        let data = &head.own_bytes()[RECORD..][..member.data_len as usize];
        let records = || pax_records(data).flatten();
        let value_of = |field: &'static [u8]| {
            let (_, value) = records().find(|&record| record.0 == field && makes_sense(record))?;
            Some((field, value.to_vec()))
        };
        let values = Vec::from_iter(FIELDS.into_iter().filter_map(value_of));
        let is_other = |(key, _): &PaxRecord| !FIELDS.contains(key);
        let others = match records().filter(is_other).count() {
            0 => Vec::new(),
            count if count == records().count() => head.own_bytes().to_vec(),
            _ => rewrite::pax_header(GLOBAL, records().filter(is_other)),
        };
        let stray_pax = head.own_pax().unwrap_or_default().to_vec();
        Self { end: member.span().end, values, others, stray_pax }
    }

    /// The records that stand for fields of a header.
    pub(super) fn values(&self) -> impl Iterator<Item = PaxRecord<'_>> {
        self.values.iter().map(|(key, value)| (*key, &value[..]))
    }

    /// The data of a pax header for the member at `offset`, if the global header stands between the two.
    pub(super) fn stray_pax(&self, offset: u64) -> &[u8] {
        if offset == self.end { &self.stray_pax } else { &[] }
    }

    pub(super) fn may_set_names_or_sizes(&self) -> bool {
        !self.stray_pax.is_empty()
            || self.values().any(|(key, _)| matches!(key, b"path" | b"linkpath" | b"size"))
    }
}

fn makes_sense((key, value): PaxRecord) -> bool {
    match key {
        _ if value.len() > MAX_NAME_LEN => false,
        b"size" => decimal(value).is_some(),
        b"mtime" => seconds(value).is_some(),
        b"uid" | b"gid" => id(value).is_some(),
        _ => true,
    }
}
