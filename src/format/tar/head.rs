//! What the head of a member says: as GNU tar reads it, and as a table of members lists it.
//!
//! A table has what release 1.1 read, which compares each member with it. That leaves out the values of
//! global headers, and the prefix of a ustar header whose version is not `00`.

use std::ops::Range;
use std::sync::Arc;

use tar::Header;

use super::fields::{
    MAX_LEN, PaxRecord, before_nul, decimal, id, length, number, pax_records, seconds,
};
use super::{FOLDER, GLOBAL, Globals, HARD_LINK, MAX_NAME_LEN, Member, OLD_SPARSE, RECORD};

/// Fields of a header that the `tar` crate gives only for the versions that it knows.
pub(super) const MAGIC: Range<usize> = 257..263;
const USER: Range<usize> = 265..297;
const GROUP: Range<usize> = 297..329;
const MAJOR: Range<usize> = 329..337;
const MINOR: Range<usize> = 337..345;
pub(super) const PREFIX: Range<usize> = 345..500;

/// The records of a member that precede its data. Those of a global header include its data.
#[derive(Debug, Default)]
pub struct Head {
    pub(super) bytes: Vec<u8>,
    /// Where it begins in the tar.
    pub(super) offset: u64,
    /// The data of the last pax header, long name and long link.
    pub(super) pax: Option<Range<usize>>,
    pub(super) name: Option<Range<usize>>,
    pub(super) link: Option<Range<usize>>,
    /// Where the member's own header begins, once it has come.
    pub(super) header: Option<usize>,
    /// What the latest global header says, be it this one.
    pub globals: Arc<Globals>,
}

/// Whom a member belongs to. A name may be empty, and a number unreadable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Owner<'a> {
    pub uid: Option<u32>,
    pub gid: Option<u32>,
    pub user: &'a [u8],
    pub group: &'a [u8],
}

impl Head {
    /// The member's own header, and the records after it.
    pub(super) fn own_bytes(&self) -> &[u8] {
        &self.bytes[self.header.unwrap_or(0)..]
    }

    pub(super) fn own_header(&self) -> &Header {
        Header::from_byte_slice(&self.own_bytes()[..RECORD])
    }

    pub(super) fn kind(&self) -> u8 {
        self.own_header().as_old().linkflag[0]
    }

    /// Whether the header is of ustar or pax. GNU tar takes no notice of the version.
    pub(super) fn is_ustar(&self) -> bool {
        &self.own_bytes()[MAGIC] == b"ustar\0"
    }

    /// Whether the header has no more fields than the first tars had.
    fn is_old(&self) -> bool {
        !self.is_ustar() && self.own_header().as_gnu().is_none()
    }

    /// The bytes of data that may follow, if this is a hard link of a format that allows any.
    pub(super) fn link_len(&self) -> Option<u64> {
        let may_carry = self.kind() == HARD_LINK && !self.is_old();
        may_carry.then(|| length(&self.own_header().as_old().size))?
    }

    /// The data of the pax header among these records.
    pub(super) fn own_pax(&self) -> Option<&[u8]> {
        self.pax.clone().map(|place| &self.bytes[place])
    }

    /// The data of the pax header that is meant for this member.
    fn pax(&self) -> &[u8] {
        self.own_pax().unwrap_or_else(|| self.globals.stray_pax(self.offset))
    }

    /// The pax records that apply, of which later ones overrule earlier ones. A malformed one is `None`.
    pub(super) fn records(&self) -> impl Iterator<Item = Option<PaxRecord<'_>>> {
        let has_data = !matches!(self.kind(), HARD_LINK | FOLDER);
        let inherited = self.globals.values().filter(move |(key, _)| has_data || key != b"size");
        let own = pax_records(self.pax()).filter(|record| !matches!(record, Some((b"size", b""))));
        inherited.map(Some).chain(own)
    }

    /// Whether these records say all of the member that applies, and promise no data for a hard link.
    pub(super) fn stands_alone(&self) -> bool {
        let own_count = pax_records(self.own_pax().unwrap_or_default()).count();
        let states_size = || {
            length(&self.own_header().as_old().size) != Some(0)
                || self.records().flatten().any(|(key, _)| key == b"size")
        };
        self.globals.values().next().is_none()
            && self.records().count() == own_count
            && !(self.kind() == HARD_LINK && states_size())
    }

    /// The member as GNU tar reads it, unless a field is impossible.
    pub(super) fn member(&self) -> Option<Member> {
        let name = before_nul(&self.own_header().as_old().name);
        let name = match before_nul(&self.own_bytes()[PREFIX]) {
            prefix @ [_, ..] if self.is_ustar() => [prefix, b"/", name].concat(),
            _ => name.to_vec(),
        };
        // No record is meant for a global header itself.
        self.read(name, self.records().take_while(|_| self.kind() != GLOBAL))
    }

    /// The member as a table lists it, if one can.
    pub fn listed(&self) -> Option<Member> {
        let records = pax_records(self.own_pax().unwrap_or_default());
        self.read(self.own_header().path_bytes().into_owned(), records)
    }

    /// Whether this head is a sign that a table may have wrong names or sizes, for any member.
    pub fn discredits_tables(&self) -> bool {
        self.is_ustar() && self.own_header().as_ustar().is_none()
            || self.globals.may_set_names_or_sizes()
    }

    /// The member whose header has this `name`, under these pax `records`.
    fn read<'a>(
        &self,
        name: Vec<u8>,
        records: impl Iterator<Item = Option<PaxRecord<'a>>>,
    ) -> Option<Member> {
        let (header, kind) = (self.own_header(), self.kind());
        let fields = header.as_old();
        let long = |place: &Option<Range<usize>>| place.clone().map(|it| self.bytes[it].to_vec());
        let mut member = Member {
            offset: self.offset,
            head_len: if kind == GLOBAL { self.header? + RECORD } else { self.bytes.len() } as u64,
            data_len: if kind == HARD_LINK { 0 } else { length(&fields.size)? },
            sparse_len: match header.as_gnu().filter(|_| kind == OLD_SPARSE) {
                Some(gnu) => Some(length(&gnu.realsize)?),
                None => None,
            },
            kind,
            mode: number(&fields.mode)? as u32 & 0o7777,
            mtime: number(&fields.mtime)?,
            name: long(&self.name).unwrap_or(name),
            link: long(&self.link).unwrap_or_else(|| fields.linkname.to_vec()),
        };
        let mut sparse_name = None;
        for record in records {
            match record? {
                (b"path", value) => member.name = value.to_vec(),
                (b"linkpath", value) => member.link = value.to_vec(),
                (b"size", value) => member.data_len = decimal(value)?,
                (b"mtime", value) => member.mtime = seconds(value).unwrap_or(member.mtime),
                (b"GNU.sparse.name", value) => sparse_name = Some(value.to_vec()),
                (b"GNU.sparse.size" | b"GNU.sparse.realsize", value) => {
                    member.sparse_len = Some(decimal(value)?);
                }
                _ => {}
            }
        }
        member.name = sparse_name.unwrap_or(member.name);
        for text in [&mut member.name, &mut member.link] {
            text.truncate(before_nul(text).len());
        }
        // A folder may state a size, but no data follows.
        member.data_len *= u64::from(kind != FOLDER);
        member.name.truncate(if kind == GLOBAL { 0 } else { usize::MAX });
        let fits = member.name.len().max(member.link.len()) <= MAX_NAME_LEN;
        (fits && member.offset < MAX_LEN).then_some(member)
    }

    pub fn owner(&self) -> Owner<'_> {
        let fields = self.own_header().as_old();
        let [uid, gid] = [fields.uid, fields.gid].map(|it| number(&it)?.try_into().ok());
        let [user, group] = [USER, GROUP].map(|it| before_nul(&self.own_bytes()[it]));
        let mut owner = Owner { uid, gid, user, group };
        if self.is_old() {
            (owner.user, owner.group) = (b"", b"");
        }
        for record in self.records().flatten() {
            match record {
                (b"uid", value) => owner.uid = id(value).or(owner.uid),
                (b"gid", value) => owner.gid = id(value).or(owner.gid),
                (b"uname", value) => owner.user = before_nul(value),
                (b"gname", value) => owner.group = before_nul(value),
                _ => {}
            }
        }
        owner
    }

    /// The major and the minor number, if the member is a device.
    pub fn device(&self) -> Option<(i64, i64)> {
        let [major, minor] = [MAJOR, MINOR].map(|field| number(&self.own_bytes()[field]));
        major.zip(minor).filter(|_| matches!(self.kind(), b'3' | b'4'))
    }
}
