//! The index of a searchable block: a string to ask for, the block's length, and its stored bytes.

use std::borrow::Cow;
use std::ops::Range;

use bwz::unstable::base::{Fault, varint};
use bwz::unstable::block::searchable::{self, Case, FmIndex, Stored};
use bwz::unstable::block::{self, Method};
use bwz::unstable::sort::Workspace;
use bwz::unstable::sort::bwt;

use super::{MAX_OUTPUT, Refused, Target, Verdict, bwz_block, heap, input_of, samples};
use crate::common;

pub const SEARCH_INDEX: Target = Target { seeds, check };

struct InMemory<'a>(&'a [u8]);

impl Stored for InMemory<'_> {
    type Error = Fault;

    fn read(&self, range: Range<usize>) -> Result<Cow<'_, [u8]>, Fault> {
        Ok(self.0[range].into())
    }

    fn error(&self, fault: Fault) -> Fault {
        fault
    }
}

/// Any index may be asked without harm, and that of a block that decodes tells the truth.
fn check(mut input: &[u8]) -> Verdict {
    let string = varint::read_slice(&mut input)?;
    let len = varint::read_up_to(&mut input, MAX_OUTPUT)?;
    if input.first() != Some(&searchable::INDEXED) || !(1..=64).contains(&string.len()) {
        return Err(Refused);
    }
    let stored = resealed(input, len);
    let answers = heap::within(block::scratch_memory(len), || {
        let source = InMemory(&stored);
        let mut index = FmIndex::new(&stored, &source, stored.len(), len)?;
        Ok::<_, Fault>([index.may_hold(string, Case::Exact)?, index.may_hold(string, Case::Any)?])
    });

    let mut text = Vec::new();
    block::decode(&stored, len, &mut Workspace::default(), &mut text)?;
    let [exactly, in_any_case] = answers.unwrap();
    let holds = |text: &[u8], string: &[u8]| memchr::memmem::find(text, string).is_some();
    assert_eq!(in_any_case, holds(&text.to_ascii_lowercase(), &string.to_ascii_lowercase()));
    assert!(exactly || !holds(&text, string));
    Ok(())
}

/// `stored` with the right checksums for its directory and segments, as far as it has any.
pub fn resealed(stored: &[u8], len: usize) -> Vec<u8> {
    let mut sealed = stored.to_vec();
    if stored.first() == Some(&searchable::INDEXED)
        && let Ok(head_len) = searchable::head_len(stored, stored.len())
    {
        let (head, segments) = sealed.split_at_mut(head_len);
        let (directory, checksum) = head.split_at_mut(head_len - 4);
        // It stops where the directory makes no more sense, or ends.
        let _ = reseal_segments(directory, segments, len);
        checksum.copy_from_slice(&crc32fast::hash(directory).to_le_bytes());
    }
    sealed
}

fn reseal_segments(directory: &mut [u8], mut segments: &[u8], len: usize) -> Verdict {
    let copy = directory.to_vec();
    let mut rest = varint::read_slice(&mut &copy[1..])?;
    rest.split_off(..2 * len.min(32)).ok_or(Refused)?;
    for _start_row in 0..bwt::start_row_count(len) {
        varint::read(&mut rest)?;
    }
    for _field in ["list", "tables", "counts"] {
        varint::read_slice(&mut rest)?;
    }
    loop {
        let _column_and_symbols = (varint::read(&mut rest)?, varint::read(&mut rest)?);
        let coded_len = varint::read_up_to(&mut rest, segments.len())?;
        let at = copy.len() - rest.len();
        varint::read_bytes::<4>(&mut rest)?;
        let checksum = crc32fast::hash(segments.split_off(..coded_len).unwrap());
        directory[at..at + 4].copy_from_slice(&checksum.to_le_bytes());
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let mixed_case = b"To be or NOT to Be, that is THE question. ".repeat(20);
    let in_segments = [common::text(1, 9000), common::fibonacci(70_000)];
    let mut seeds = Vec::new();
    for text in samples().into_iter().chain([mixed_case]).chain(in_segments) {
        let stored = bwz_block::stored(&text, Method::Searchable);
        if stored[0] == searchable::INDEXED {
            assert!(resealed(&stored, text.len()) == stored, "the directory's layout has changed");
            let block = input_of(&[text.len()], &stored);
            seeds.push(input_of(&[8], &[&text[5..13], &block].concat()));
        }
    }
    seeds
}
