//! A whole `.bwz` block, below its frame's checksums: its original length, then its stored bytes.

use bwz::unstable::base::varint;
use bwz::unstable::block::{self, Level, Method, Scratch};

use super::{MAX_OUTPUT, Target, Verdict, filters, heap, input_of, samples, search_index};
use crate::common::{self, structured};

pub const BWZ_BLOCK: Target = Target { seeds, check };

fn check(mut input: &[u8]) -> Verdict {
    let len = varint::read_up_to(&mut input, MAX_OUTPUT)?;
    let stored = search_index::resealed(input, len);
    let (mut scratch, mut first) = (Scratch::default(), Vec::new());
    heap::within(block::scratch_memory(len) + len, || {
        block::decode(&stored, len, &mut scratch, &mut first)
    })?;
    assert_eq!(first.len(), len);

    // Nothing that was in the buffers before may show in the result.
    let mut second = vec![0xa5; len + 100];
    block::decode(&stored, len, &mut scratch, &mut second).unwrap();
    assert!(first == second);
    Ok(())
}

pub fn stored(text: &[u8], method: Method) -> Vec<u8> {
    let mut stored = Vec::new();
    block::encode(text, method, &mut Scratch::default(), &mut stored).unwrap();
    stored
}

fn at_level(text: &[u8], level: u32) -> Vec<u8> {
    stored(text, Method::Level(Level::new(level).unwrap()))
}

fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for text in samples() {
        let blocks = [1, 2, 5, 6, 8, 9].map(|level| at_level(&text, level));
        let blocks = blocks.into_iter().chain([stored(&text, Method::Searchable)]);
        seeds.extend(blocks.map(|stored| input_of(&[text.len()], &stored)));
    }
    // The encoder filters no short block, so these recipes are put together here.
    for (len, steps, text) in filters::chains() {
        let sorted = [1, 5, 6].map(|level| at_level(&text, level));
        for stored in sorted.iter().filter(|stored| stored.len() <= text.len()) {
            seeds.push(input_of(&[len], &[&stored[..2], &steps, &stored[2..]].concat()));
        }
    }
    // Side streams, no sort, and then sections.
    let wide = structured::utf16(&structured::table(1, 17_000));
    let (genomes, relocated) =
        (structured::genomes(2, 600, 17_000), structured::relocated(3, 17_000));
    let mixed = [b"ab".repeat(18_000), vec![0; 37_000], b"ab".repeat(3000)].concat();
    for text in [
        wide,
        genomes,
        relocated,
        structured::journal(4, 17_000),
        structured::surface(17_000),
        mixed,
    ] {
        seeds.push(input_of(&[text.len()], &at_level(&text, 5)));
    }
    seeds.push(input_of(&[40], &[&[6], &at_level(&[7; 40], 2)[1..]].concat()));
    // Several Huffman tables, and then several start rows.
    let text = common::text(1, 6000);
    seeds.push(input_of(&[text.len()], &at_level(&text, 5)));
    let text = common::fibonacci(70_000);
    seeds.push(input_of(&[text.len()], &stored(&text, Method::Searchable)));
    seeds
}
