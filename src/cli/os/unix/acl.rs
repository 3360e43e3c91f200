//! POSIX access control lists, as Linux keeps them in extended attributes.

/// The attribute that holds a file's list.
pub const ACCESS: &str = "system.posix_acl_access";
/// The attribute that holds the list which a folder gives its new files.
pub const DEFAULT: &str = "system.posix_acl_default";

/// The tags of entries.
const OWNER: u8 = 0x01;
const NAMED_USER: u8 = 0x02;
const GROUP: u8 = 0x04;
const NAMED_GROUP: u8 = 0x08;
const MASK: u8 = 0x10;
const OTHERS: u8 = 0x20;

/// A version in four bytes, and then eight for each entry: tag, permissions and id, low byte first.
#[derive(Clone, Copy)]
pub struct Acl<'a>(pub &'a [u8]);

impl Acl<'_> {
    /// The permissions that every entry with this `tag` grants; `None` if there is none.
    fn common(self, tag: u8) -> Option<u32> {
        let entries = self.0.get(4..)?.chunks_exact(8).filter(|entry| entry[0] == tag);
        entries.map(|entry| u32::from(entry[2] & 0o7)).reduce(|all, one| all & one)
    }

    /// The mode of a file with this list. If there is a mask, it stands in the group's place.
    pub fn mode(self) -> u32 {
        let group = self.common(MASK).or(self.common(GROUP));
        [self.common(OWNER), group, self.common(OTHERS)]
            .into_iter()
            .fold(0, |mode, bits| mode << 3 | bits.unwrap_or(0))
    }

    /// The widest mode that grants no one more without the list than they have with it.
    ///
    /// An entry can take rights away too, and whomever it names falls to the group or the others.
    pub fn safe_mode(self) -> u32 {
        let mask = self.common(MASK).unwrap_or(0o7);
        let effective = |tag: u8| self.common(tag).map_or(0o7, |bits| bits & mask);
        let group = effective(GROUP) & effective(NAMED_USER);
        let others = effective(NAMED_USER) & effective(NAMED_GROUP);
        self.mode() & (0o700 | group << 3 | others)
    }
}
