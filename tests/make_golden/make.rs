//! Makes the archives in tests/golden: `cargo run --example golden`.
//!
//! It only adds. An archive that the manifest lists is left alone, even if the encoder would now
//! write other bytes. What it records of a good archive is the data that went in, not what a decoder
//! gives back.

// These are the tests' modules, and the tests use more of them.
#[path = "../common/mod.rs"]
mod common;
#[allow(dead_code, unused_imports)]
#[path = "../format/decoder/mod.rs"]
mod decoder;
#[allow(dead_code)]
#[path = "../format/forge/mod.rs"]
mod forge;
#[path = "../format/manifest.rs"]
mod manifest;

mod bad_blocks;
mod bad_frames;
mod chains;
mod good;
mod listed_parts;
mod long;
mod packed_sort;
mod release_1_1;
mod release_1_2;

use std::fs::{self, File};
use std::io::{self, Read, Write};

use decoder::frames::Frame;
use forge::frames;

struct Case {
    name: String,
    archive: Vec<u8>,
    original: Option<Vec<u8>>,
}

#[derive(Default)]
struct Cases(Vec<Case>);

impl Cases {
    fn good(&mut self, name: &str, archive: Vec<u8>, original: &[u8]) {
        self.add(format!("good-{name}"), archive, Some(original.to_vec()));
    }

    fn good_block(&mut self, name: &str, block: Frame, original: &[u8]) {
        self.good(name, frames::stream(&[block]), original);
    }

    /// The `name` is the broken rule, as the second decoder calls it; then perhaps a dot and a detail.
    fn bad(&mut self, name: &str, archive: Vec<u8>) {
        self.add(format!("bad-{name}"), archive, None);
    }

    fn bad_block(&mut self, name: &str, block: Frame) {
        self.bad(name, frames::stream(&[block]));
    }

    fn unsupported(&mut self, name: &str, archive: Vec<u8>) {
        self.add(format!("unsupported-{name}"), archive, None);
    }

    fn add(&mut self, stem: String, archive: Vec<u8>, original: Option<Vec<u8>>) {
        self.0.push(Case { name: stem + ".bwz", archive, original });
    }
}

fn main() -> io::Result<()> {
    let mut cases: Cases = Cases::default();
    good::add(&mut cases);
    bad_frames::add(&mut cases);
    bad_blocks::add(&mut cases);
    release_1_1::add(&mut cases);
    packed_sort::add(&mut cases);
    listed_parts::add(&mut cases);
    chains::add(&mut cases);
    chains::add_tars(&mut cases);
    release_1_2::add(&mut cases);
    long::add(&mut cases);

    fs::create_dir_all(manifest::folder())?;
    let mut manifest: File = File::options()
        .read(true)
        .append(true)
        .create(true)
        .open(manifest::folder().join(manifest::NAME))?;
    let mut listed: String = String::new();
    manifest.read_to_string(&mut listed)?;
    for Case { name, archive, original } in cases.0 {
        if listed.lines().all(|line| line.split(' ').next() != Some(&name)) {
            File::create_new(manifest::folder().join(&name))?.write_all(&archive)?;
            writeln!(manifest, "{}", manifest::line(&name, &archive, original.as_deref()))?;
            println!("{name}: {} bytes", archive.len());
        }
    }
    Ok(())
}
