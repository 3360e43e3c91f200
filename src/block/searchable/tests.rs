use std::borrow::Cow;
use std::cell::Cell;
use std::ops::Range;

use fastrand::Rng;

use super::*;
use crate::base::Fault;
use crate::base::testing::inputs;

/// A block that counts the bytes read from it.
struct StoredBlock {
    stored: Vec<u8>,
    len: usize,
    read: Cell<usize>,
}

impl Stored for StoredBlock {
    type Error = Fault;

    fn read(&self, range: Range<usize>) -> Result<Cow<'_, [u8]>, Fault> {
        self.read.set(self.read.get() + range.len());
        Ok(self.stored[range].into())
    }

    fn error(&self, fault: Fault) -> Fault {
        fault
    }
}

impl StoredBlock {
    fn of(text: &[u8]) -> Self {
        let mut stored = Vec::new();
        encode::encode_indexed(text, &mut Vec::new(), &mut Workspace::default(), &mut stored)
            .unwrap();
        Self { stored, len: text.len(), read: Cell::new(0) }
    }

    fn may_hold(&self, string: &[u8], case: Case) -> Result<bool, Fault> {
        FmIndex::new(&self.stored, self, self.stored.len(), self.len)?.may_hold(string, case)
    }

    fn decode(&self) -> Result<Vec<u8>, Fault> {
        let mut text = Vec::new();
        decode(&self.stored, self.len, &mut Workspace::default(), &mut text).map(|()| text)
    }
}

fn letters(seed: u64, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    (0..len).map(|_| *rng.choice(b"aaabbcABC@[`{ \n").unwrap()).collect()
}

fn holds(text: &[u8], string: &[u8]) -> bool {
    memchr::memmem::find(text, string).is_some()
}

#[test]
fn any_block_comes_back() {
    for text in inputs(100, 3000).chain(inputs(20, 300_000)).filter(|text| !text.is_empty()) {
        assert!(StoredBlock::of(&text).decode().unwrap() == text);
    }
}

#[test]
fn the_index_agrees_with_a_scan_of_the_text() {
    let mut rng = Rng::with_seed(1);
    let texts = inputs(12, 100_000).chain([1, 9, 900, 90_000].map(|len| letters(1, len)));
    for text in texts.filter(|text| !text.is_empty()) {
        let (block, folded) = (StoredBlock::of(&text), text.to_ascii_lowercase());
        for round in 0..90 {
            let len = rng.usize(1..=text.len().min(14));
            let start = [0, text.len() - len, rng.usize(..=text.len() - len)][round % 3];
            let mut string = text[start..][..len].to_vec();
            if rng.bool() {
                string[rng.usize(..len)] = text[rng.usize(..text.len())];
            }
            let in_any_case = holds(&folded, &string.to_ascii_lowercase());
            assert_eq!(block.may_hold(&string, Case::Any), Ok(in_any_case));
            let exactly = block.may_hold(&string, Case::Exact).unwrap();
            assert!(exactly >= holds(&text, &string) && exactly <= in_any_case);
        }
    }
}

#[test]
fn a_string_that_is_there_only_in_another_case_is_ruled_out() {
    let block =
        StoredBlock::of(&[&letters(1, 50_000)[..], b"needle", &letters(2, 50_000)].concat());
    assert_eq!(block.may_hold(b"Needle", Case::Any), Ok(true));
    assert_eq!(block.may_hold(b"Needle", Case::Exact), Ok(false));
}

#[test]
fn a_search_reads_a_small_part_of_the_block() {
    let block = StoredBlock::of(&letters(1, 500_000));
    assert_eq!(block.may_hold(b"abc abc abc abc abc", Case::Any), Ok(false));
    assert!((1..block.stored.len() / 10).contains(&block.read.get()));
}

#[test]
fn a_changed_byte_is_an_error_or_changes_no_answer() {
    let text = letters(1, 5000);
    let mut block = StoredBlock::of(&text);
    for at in 0..block.stored.len() {
        block.stored[at] ^= 1 << (at % 8);
        assert!(block.decode().is_err());
        assert_ne!(block.may_hold(&text[100..120], Case::Exact), Ok(false));
        block.stored[at] ^= 1 << (at % 8);
    }
}

#[test]
fn a_directory_forged_with_a_valid_checksum_causes_no_panic() {
    let text = letters(1, 5000);
    let mut block = StoredBlock::of(&text);
    let (intact, mut rng) = (block.stored.clone(), Rng::with_seed(1));
    let checked = head_len(&intact, intact.len()).unwrap() - 4;
    let mut refused = 0;
    for _ in 0..2000 {
        block.stored.clone_from(&intact);
        block.stored[rng.usize(..checked)] = rng.u8(..);
        let checksum = crc32fast::hash(&block.stored[..checked]);
        block.stored[checked..][..4].copy_from_slice(&checksum.to_le_bytes());
        let answer = block.may_hold(&text[100..120], Case::Exact);
        match block.decode() {
            Ok(decoded) => assert!(decoded != text || answer == Ok(true)),
            Err(_) => refused += 1,
        }
    }
    assert!((1801..2000).contains(&refused), "{refused}");
}
