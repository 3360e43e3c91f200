//! The `.bwz` format: the library against a second decoder that is written from docs/format.md.

#[path = "../common/mod.rs"]
mod common;

mod chains;
mod decoder;
mod document;
mod forced;
mod forge;
mod golden;
mod manifest;
mod members;
mod mutations;
mod recipes;

use bwz::{Error, Options};
use decoder::Refusal;
use decoder::frames::File;

/// What a decoder makes of a file.
#[derive(Debug, PartialEq)]
enum Verdict {
    Good(Vec<u8>),
    Bad,
    Unsupported,
}

impl Verdict {
    fn of_the_library(archive: &[u8]) -> Self {
        let mut original: Vec<u8> = Vec::new();
        let mut decoder = bwz::Decoder::with_options(archive, &Options::new().threads(1));
        match std::io::copy(&mut decoder, &mut original).map_err(Error::from) {
            Ok(_) => Self::Good(original),
            Err(Error::Damaged { .. } | Error::Truncated { .. } | Error::NotAnArchive { .. }) => {
                Self::Bad
            }
            Err(Error::Unsupported { .. }) => Self::Unsupported,
            Err(other) => panic!("no verdict: {other}"),
        }
    }

    fn of_the_document(decoded: &Result<File, Refusal>) -> Self {
        match decoded {
            Ok(file) => Self::Good(file.original.clone()),
            Err(Refusal::Damage(_)) => Self::Bad,
            Err(Refusal::Unsupported(_)) => Self::Unsupported,
        }
    }
}

/// Has both decoders restore `original`, and returns what the second found in the archive.
#[track_caller]
fn both_restore(archive: &[u8], original: &[u8]) -> File {
    let file: File = decoder::decode(archive).unwrap();
    assert!(file.original == original, "the second decoder gives other bytes");
    assert!(Verdict::of_the_library(archive) == Verdict::Good(original.to_vec()));
    file
}
