//! The list of golden archives. A line has a name and the SHA-256 of that file; for a good archive,
//! also the length and the SHA-256 of its original.

use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

pub const NAME: &str = "MANIFEST";

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden")
}

pub fn line(name: &str, archive: &[u8], original: Option<&[u8]>) -> String {
    match original {
        Some(bytes) => format!("{name} {} {} {}", sha256(archive), bytes.len(), sha256(bytes)),
        None => format!("{name} {}", sha256(archive)),
    }
}

/// A CRC would not do: that of a header with its own CRC is the same whatever the header says.
pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}
