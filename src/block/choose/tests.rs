//! Each kind of data gets the filters that suit it, and comes back through them.

use fastrand::Rng;

use crate::base::Release;
use crate::base::testing::noise;
use crate::block::recipe::RAW;
use crate::block::{self, Level, MAX_GROWTH, Method, decode, encode};
use crate::sort::Workspace;

const LEN: usize = 120_000;

/// Round-trips `block` at every level, and names the filters that the default level chose.
fn filters_of(block: &[u8]) -> Vec<&'static str> {
    let mut workspace = Workspace::default();
    let archives = (1..=9).map(|number| {
        let (mut stored, mut restored) = (Vec::new(), Vec::new());
        let method = Method::Level(Level::new(number).unwrap(), Release::LATEST);
        encode(block, method, &mut workspace, &mut stored).unwrap();
        decode(&stored, block.len(), &mut workspace, &mut restored).unwrap();
        assert!(restored == block, "-{number}");
        stored
    });
    let stored = archives.collect::<Vec<_>>().swap_remove(4);
    block::filters_of(&stored, block.len()).unwrap().names().collect()
}

fn generate(mut append: impl FnMut(&mut Rng, &mut Vec<u8>)) -> Vec<u8> {
    let (mut rng, mut block) = (Rng::with_seed(1), Vec::new());
    while block.len() < LEN {
        append(&mut rng, &mut block);
    }
    block
}

#[test]
fn prose_gets_word_codes() {
    let prose = generate(|rng, block| {
        let common = rng.u64(1..400);
        let mut word = Rng::with_seed(rng.u64(..common));
        block.extend((0..word.usize(3..10)).map(|_| word.lowercase() as u8).chain([b' ']));
    });
    assert_eq!(filters_of(&prose), ["words"]);
}

#[test]
fn machine_code_gets_absolute_addresses() {
    let code = generate(|rng, block| {
        block.extend((0..rng.usize(5..40)).map(|_| rng.u8(..40)).chain([0xe8]));
        block.extend((1000 * rng.i32(0..100) - block.len() as i32 - 4).to_le_bytes());
    });
    assert_eq!(filters_of(&code), ["x86"]);
}

#[test]
fn a_signal_gets_differences_of_its_samples() {
    let mut value = 0_i16;
    let signal = generate(|rng, block| {
        value = value.wrapping_add(rng.i16(-3..=9));
        block.extend(value.to_le_bytes());
    });
    assert!(filters_of(&signal).starts_with(&["samples", "columns"]));
}

#[test]
fn noise_is_stored_unless_it_repeats() {
    let mut stored = Vec::new();
    let method = Method::Level(Level::DEFAULT, Release::LATEST);
    encode(&noise(1, LEN), method, &mut Workspace::default(), &mut stored).unwrap();
    assert_eq!((stored[0], stored.len()), (RAW, LEN + MAX_GROWTH));
    assert_eq!(filters_of(&noise(1, LEN / 3).repeat(3)), ["patches"]);
}
