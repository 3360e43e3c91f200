//! The formats of other compressors: their magic numbers and their suffixes.

use std::path::{Path, PathBuf};

/// Magic numbers of at most seven bytes, of which none can begin a text.
const MAGIC: [(&[u8], &str); 19] = [
    (b"\x1f\x8b", "gzip"),
    (b"\x1f\x1e", "pack"),
    (b"\xfd7zXZ\0", "xz"),
    (b"LZIP\0", "lzip"),
    (b"LZIP\x01", "lzip"),
    (b"\x28\xb5\x2f\xfd", "zstd"),
    (b"\x04\x22\x4d\x18", "lz4"),
    (b"\x02\x21\x4c\x18", "lz4"),
    (b"\x89LZO\0\r\n", "lzop"),
    (b"\xff\x06\0\0sNa", "snappy"),
    (b"LRZI\0", "lrzip"),
    (b"7kSt\xa01", "zpaq"),
    (b"BZ3v1", "bzip3"),
    (b"PK\x03\x04", "zip"),
    (b"PK\x05\x06", "zip"),
    (b"PK\x07\x08", "zip"),
    (b"7z\xbc\xaf\x27\x1c", "7z"),
    (b"Rar!\x1a\x07", "rar"),
    (b"MSCF\0\0\0", "cab"),
];

/// What a suffix says of a file.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Claim {
    /// It begins with the magic number of the format.
    Magic,
    /// The same, and it holds a tar.
    MagicTar,
    /// It is in the format, unless it is text. The format has no magic number to go by.
    Hint,
}

const SUFFIXES: [(&str, &str, Claim); 32] = [
    ("gz", "gzip", Claim::Magic),
    ("gzip", "gzip", Claim::Magic),
    ("bgz", "gzip", Claim::Magic),
    ("tgz", "gzip", Claim::MagicTar),
    ("xz", "xz", Claim::Magic),
    ("txz", "xz", Claim::MagicTar),
    ("zst", "zstd", Claim::Magic),
    ("zstd", "zstd", Claim::Magic),
    ("tzst", "zstd", Claim::MagicTar),
    ("lz", "lzip", Claim::Magic),
    // xz gives this suffix to lzma, whose usual first bytes are known too.
    ("tlz", "lzip", Claim::MagicTar),
    ("lz4", "lz4", Claim::Magic),
    ("tlz4", "lz4", Claim::MagicTar),
    ("lzo", "lzop", Claim::Magic),
    ("tzo", "lzop", Claim::MagicTar),
    ("bz3", "bzip3", Claim::Magic),
    ("tbz3", "bzip3", Claim::MagicTar),
    ("sz", "snappy", Claim::Magic),
    ("lrz", "lrzip", Claim::Magic),
    ("zpaq", "zpaq", Claim::Magic),
    ("zip", "zip", Claim::Magic),
    ("jar", "zip", Claim::Magic),
    ("7z", "7z", Claim::Magic),
    ("rar", "rar", Claim::Magic),
    ("br", "brotli", Claim::Hint),
    ("lzma", "lzma", Claim::Hint),
    ("zz", "zlib", Claim::Hint),
    ("zlib", "zlib", Claim::Hint),
    ("deflate", "deflate", Claim::Hint),
    ("lzfse", "lzfse", Claim::Hint),
    ("bsc", "bsc", Claim::Hint),
    ("knz", "kanzi", Claim::Hint),
];

/// The format of a file that begins with `start`, if its first seven bytes tell.
pub fn by_magic(start: &[u8]) -> Option<&'static str> {
    match *start {
        // A skippable frame, as pzstd begins with. lz4 has the same, but no tool starts with one.
        [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some("zstd"),
        // The usual properties, and then the size of the dictionary.
        [0x5d, a, b, c, d, ..] if is_lzma_dictionary(u32::from_le_bytes([a, b, c, d])) => {
            Some("lzma")
        }
        _ => MAGIC.iter().find(|(magic, _)| start.starts_with(magic)).map(|&(_, name)| name),
    }
}

/// Encoders round the size to a power of two or three times one, from 4 KiB on.
fn is_lzma_dictionary(size: u32) -> bool {
    size >= 1 << 12 && matches!(size >> size.trailing_zeros(), 1 | 3)
}

fn suffix(name: &Path) -> Option<(&'static str, Claim)> {
    let extension = name.extension()?;
    let row = SUFFIXES.iter().find(|(known, ..)| extension.eq_ignore_ascii_case(known))?;
    Some((row.1, row.2))
}

/// The format that the suffix of `name` stands for.
pub fn format_of(name: &Path) -> Option<&'static str> {
    suffix(name).map(|(format, _)| format)
}

/// The format whose magic number a file of this `name` must begin with.
pub fn promised_by(name: &Path) -> Option<&'static str> {
    suffix(name).filter(|&(_, claim)| claim != Claim::Hint).map(|(format, _)| format)
}

/// The format that only the suffix of `name` can tell, unless the file's `start` shows it to be text.
pub fn by_suffix(name: &Path, start: &[u8]) -> Option<&'static str> {
    let (format, Claim::Hint) = suffix(name)? else { return None };
    let is_control = |byte: &u8| byte.is_ascii_control() && !b"\t\n\x0c\r\x1b".contains(byte);
    let invalid: usize = start.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    let is_text = !start.is_empty() && !start.iter().any(is_control) && invalid <= start.len() / 4;
    (!is_text).then_some(format)
}

/// The name of the original of a file, if the suffix of its `name` is that of a format.
pub fn original_name(name: &Path) -> Option<PathBuf> {
    let (_, claim) = suffix(name)?;
    Some(name.with_extension(if claim == Claim::MagicTar { "tar" } else { "" }))
}

/// Whether data that begins with `start` may be searched as other bytes than it holds: because it is
/// compressed, or text in UTF-16.
pub fn may_be_encoded(start: &[u8]) -> bool {
    matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0x1f, 0x9d, ..] | [b'B', b'Z', b'h', ..])
        || super::bwz::resembles_stream(start)
        || by_magic(start).is_some()
}
