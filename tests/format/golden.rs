//! The archives in tests/golden, on which every release must give the same verdicts and bytes.
//!
//! Nothing here runs the encoder: it is free to write other bytes.

use std::fs;
use std::io::{Cursor, Read};

use bwz::unstable::stream::Catalog;
use bwz::unstable::stream::members::{self, Tar};
use bwz::{Decoder, Options, SeekableDecoder};

use crate::Verdict;
use crate::decoder::{self, Refusal};
use crate::manifest::{self, sha256};

/// For each release, the number of lines that the manifest had, and their SHA-256. Neither ever
/// changes: new archives are listed after these.
const RELEASED: [(usize, &str); 3] = [
    (218, "5a535265ed772d7520247706ef6471c131968396e87cac03341672325daa9ce9"),
    (365, "9935d541743f4f52c0b2dee663528ef711407cab13dadb787e2f2ef7ecab2fac"),
    (452, "c91ba82ae8b283b976a387240b616a63f82359b16bc76d557a9d09588edd9f37"),
];

struct Golden {
    name: String,
    line: String,
    archive: Vec<u8>,
}

impl Golden {
    /// Those whose names begin with `prefix`.
    fn all(prefix: &str) -> Vec<Self> {
        let read = |line: &str| {
            let name = line.split(' ').next().unwrap().to_owned();
            let archive = fs::read(manifest::folder().join(&name));
            let archive = archive.unwrap_or_else(|error| panic!("{name}: {error}"));
            Self { name, line: line.to_owned(), archive }
        };
        let all: Vec<_> = listing().lines().filter(|it| it.starts_with(prefix)).map(read).collect();
        assert!(!all.is_empty());
        all
    }

    #[track_caller]
    fn holds(&self, original: &[u8]) {
        assert_eq!(manifest::line(&self.name, &self.archive, Some(original)), self.line);
    }

    #[track_caller]
    fn is_read_by(&self, decoder: Result<impl Read, bwz::Error>) {
        let mut original = Vec::new();
        decoder.expect(&self.name).read_to_end(&mut original).expect(&self.name);
        self.holds(&original);
    }
}

fn listing() -> String {
    fs::read_to_string(manifest::folder().join(manifest::NAME)).unwrap()
}

#[test]
fn the_lines_of_each_release_are_as_they_were() {
    for (count, digest) in RELEASED {
        let lines: String = listing().split_inclusive('\n').take(count).collect();
        assert_eq!(sha256(lines.as_bytes()), digest);
    }
}

#[test]
fn the_folder_holds_exactly_the_listed_archives_unchanged() {
    let mut listed = vec![".gitattributes".to_owned(), manifest::NAME.to_owned()];
    for Golden { name, line, archive } in
        ["good-", "bad-", "unsupported-"].into_iter().flat_map(Golden::all)
    {
        assert!(line.starts_with(&manifest::line(&name, &archive, None)), "{name} has changed");
        listed.push(name);
    }
    for entry in fs::read_dir(manifest::folder()).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(listed.contains(&name), "{name} is not listed as good, bad or unsupported");
    }
}

#[test]
fn the_library_restores_the_good_archives_from_the_front_and_from_the_end() {
    for golden in Golden::all("good-") {
        for threads in [1, 3] {
            let options = Options::new().threads(threads);
            golden.is_read_by(Ok(Decoder::with_options(&golden.archive[..], &options)));
        }
        golden.is_read_by(SeekableDecoder::new(Cursor::new(&golden.archive)));
    }
}

#[test]
fn the_second_decoder_restores_the_good_archives() {
    for golden in Golden::all("good-") {
        golden.holds(&decoder::decode(&golden.archive).expect(&golden.name).original);
    }
}

#[test]
fn the_library_tells_the_bad_archives_from_the_unsupported() {
    for (prefix, verdict) in [("bad-", Verdict::Bad), ("unsupported-", Verdict::Unsupported)] {
        for Golden { name, archive, .. } in Golden::all(prefix) {
            assert!(Verdict::of_the_library(&archive) == verdict, "{name}");
        }
    }
}

#[test]
fn the_second_decoder_refuses_each_of_them_for_the_rule_in_its_name() {
    for Golden { name, archive, .. } in ["bad-", "unsupported-"].into_iter().flat_map(Golden::all) {
        let found = match decoder::decode(&archive) {
            Ok(_) => "good".to_owned(),
            Err(Refusal::Damage(rule)) => format!("bad {rule}"),
            Err(Refusal::Unsupported(thing)) => format!("unsupported {thing}"),
        };
        assert!(name.starts_with(&(found.replace(' ', "-") + ".")), "{name} is {found}");
    }
}

#[test]
fn the_parity_of_the_good_archives_repairs_them() {
    for Golden { name, archive, .. } in Golden::all("good-parity") {
        let mut repaired = Vec::new();
        bwz::repair(&archive[200..archive.len() - 200], &mut repaired, &Options::new())
            .expect(&name);
        assert!(repaired == archive, "{name}");
    }
}

#[test]
fn the_tables_of_the_good_archives_list_the_members_of_their_tars() {
    for Golden { name, archive, .. } in Golden::all("good-members") {
        let catalog = Catalog::of_bwz(&Cursor::new(&archive), true).unwrap().unwrap();
        let (mut tar, mut fetched) = (Tar::Listed(&catalog), Vec::new());
        assert!(catalog.members.is_some(), "{name}");
        members::fetch(&mut tar, &[b"."], &[], &mut fetched, &Options::new()).expect(&name);
        assert!(fetched == bwz::decompress(&archive, usize::MAX).unwrap(), "{name}");
    }
}
