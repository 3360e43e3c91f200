//! The formats of other compressors, known only so that an error can say what a file really is.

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

/// The formats that have no magic number, or one that a text could begin with.
const SUFFIXES: [(&str, &str); 8] = [
    ("br", "brotli"),
    ("lzma", "lzma"),
    ("zz", "zlib"),
    ("zlib", "zlib"),
    ("deflate", "deflate"),
    ("lzfse", "lzfse"),
    ("bsc", "bsc"),
    ("knz", "kanzi"),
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

/// The format that a file's `suffix` stands for, unless its `start` shows it to be text after all.
pub fn by_suffix(suffix: &str, start: &[u8]) -> Option<&'static str> {
    let (_, name) = SUFFIXES.iter().find(|(known, _)| suffix.eq_ignore_ascii_case(known))?;
    let is_control = |byte: &u8| byte.is_ascii_control() && !b"\t\n\x0c\r\x1b".contains(byte);
    let invalid: usize = start.utf8_chunks().map(|chunk| chunk.invalid().len()).sum();
    (start.iter().any(is_control) || invalid > start.len() / 4).then_some(name)
}

/// Whether data that begins with `start` may be searched as other bytes than it holds: because it is
/// compressed, or text in UTF-16.
pub fn may_be_encoded(start: &[u8]) -> bool {
    matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0x1f, 0x9d, ..] | [b'B', b'Z', b'h', ..])
        || super::bwz::resembles_stream(start)
        || by_magic(start).is_some()
}

/// Whether `suffix` is all that tells some format.
pub fn is_telling(suffix: &str) -> bool {
    SUFFIXES.iter().any(|(known, _)| suffix.eq_ignore_ascii_case(known))
}
