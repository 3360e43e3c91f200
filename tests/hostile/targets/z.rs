//! A `.Z` file after its magic number. The format has no checksum.

use bwz::{Error, Format, Options};

use super::{Target, Verdict, decode, samples};
use crate::common::{self, Trickle};

pub const Z: Target = Target { seeds, check };

const MAGIC: [u8; 2] = [0x1f, 0x9d];

/// A file gives the same however it arrives, and its first half gives the start of that.
fn check(input: &[u8]) -> Verdict {
    let file = [&MAGIC, input].concat();
    let (given, ending) = decode(&file[..]);
    assert!(matches!(
        ending,
        Ok(()) | Err(Error::Damaged { .. } | Error::Truncated { .. } | Error::Io(_))
    ));
    let (trickled, trickled_ending) = decode(Trickle::new(&file));
    assert!(trickled == given && trickled_ending.is_ok() == ending.is_ok());
    assert!(given.starts_with(&decode(&file[..file.len() / 2]).0));
    Ok(ending?)
}

fn seeds() -> Vec<Vec<u8>> {
    let options = Options::new().format(Format::Z);
    let texts = samples().into_iter().chain([common::text(1, 5000)]);
    let mut seeds: Vec<Vec<u8>> =
        texts.map(|text| bwz::compress(&text, &options).unwrap().split_off(MAGIC.len())).collect();
    // Zeros are valid codes of any width: these fill the dictionary, with and without block mode.
    seeds.extend([0x09, 0x89, 0x8a].map(|flags| [vec![flags], vec![0; 1000]].concat()));
    // `a`, a clear code, the rest of their group, and `b`.
    seeds.push(vec![0x90, b'a', 0, 2, 0, 0, 0, 0, 0, 0, b'b', 0]);
    seeds
}
