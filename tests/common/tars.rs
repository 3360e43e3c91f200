//! Tars that are put together in memory.

use tar::{Builder, EntryType, Header};

/// A tar of regular files, with long names in GNU's way. A content that begins with `=>` makes a hard link.
pub fn tar_of(files: &[(impl AsRef<str>, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut builder = Builder::new(Vec::new());
    for ((name, content), number) in files.iter().zip(0..) {
        let (mut header, name) = (Header::new_gnu(), name.as_ref());
        header.set_mode(0o644);
        header.set_mtime(1_700_000_000 + number % 3);
        header.set_size(0);
        if let Some(target) = content.as_ref().strip_prefix(b"=>") {
            header.set_entry_type(EntryType::Link);
            builder.append_link(&mut header, name, str::from_utf8(target).unwrap()).unwrap();
        } else {
            header.set_size(content.as_ref().len() as u64);
            builder.append_data(&mut header, name, content.as_ref()).unwrap();
        }
    }
    builder.into_inner().unwrap()
}

/// `count` short texts in ten folders.
pub fn many_files(count: usize) -> Vec<(String, Vec<u8>)> {
    let text = super::text(1, 10_000);
    let file = |number: usize| {
        (
            format!("d{}/file-{number}", number * 10 / count),
            text[number % 5000..][..number * 37 % 900].to_vec(),
        )
    };
    (0..count).map(file).collect()
}

/// A header and its data. Unlike a `Builder`, it takes any name and any field as they are.
#[derive(Clone)]
pub struct Entry {
    header: Header,
    data: Vec<u8>,
}

impl Entry {
    /// A member of ustar with this type flag.
    pub fn new(kind: u8, name: &str) -> Self {
        let entry = Self { header: Header::new_ustar(), data: Vec::new() };
        entry.with(0, name).with(156, [kind]).mode(0o644).owner(0, 0).data("")
    }

    pub fn file(name: &str, data: impl AsRef<[u8]>) -> Self {
        Self::new(b'0', name).data(data)
    }

    pub fn link(name: &str, target: &str) -> Self {
        Self::new(b'1', name).with(157, target)
    }

    pub fn symlink(name: &str, target: &str) -> Self {
        Self::new(b'2', name).with(157, target)
    }

    /// A pax header for the next member. Its `records` are separated by spaces, and have under 96 bytes.
    pub fn pax(records: &str) -> Self {
        let line = |record: &str| {
            format!("{} {record}\n", record.len() + if record.len() < 7 { 3 } else { 4 })
        };
        Self::new(b'x', "pax").data(String::from_iter(records.split_whitespace().map(line)))
    }

    /// The same for all later members.
    pub fn global(records: &str) -> Self {
        Self::pax(records).with(156, "g")
    }

    /// Overwrites the header from `offset` on.
    pub fn with(mut self, offset: usize, bytes: impl AsRef<[u8]>) -> Self {
        self.header.as_mut_bytes()[offset..][..bytes.as_ref().len()]
            .copy_from_slice(bytes.as_ref());
        self
    }

    pub fn data(self, data: impl AsRef<[u8]>) -> Self {
        Self { data: data.as_ref().to_vec(), ..self }.size(data.as_ref().len())
    }

    /// States a size, whatever data follows.
    pub fn size(self, size: usize) -> Self {
        self.with(124, format!("{size:011o}"))
    }

    pub fn mode(self, mode: u32) -> Self {
        self.with(100, format!("{mode:07o}"))
    }

    pub fn owner(self, uid: u32, gid: u32) -> Self {
        self.with(108, format!("{uid:07o}\0{gid:07o}"))
    }

    pub fn owner_names(self, user: &str, group: &str) -> Self {
        self.with(265, user).with(297, group)
    }

    /// Sets the magic with the version, and the prefix of the name.
    pub fn prefix(self, magic: &[u8; 8], prefix: &str) -> Self {
        self.with(257, magic).with(345, prefix)
    }
}

pub fn tar_from(entries: &[Entry]) -> Vec<u8> {
    let mut builder = Builder::new(Vec::new());
    for Entry { mut header, data } in entries.iter().cloned() {
        header.set_cksum();
        builder.append(&header, &data[..]).unwrap();
    }
    builder.into_inner().unwrap()
}
