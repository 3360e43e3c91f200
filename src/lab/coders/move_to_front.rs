//! Plain move-to-front: each byte becomes its rank in a list, and then heads the list.
//!
//! Over `abn`, `nnbaaa` gives 2 0 2 2 0 0. The production stage folds runs of zeros as it goes; BW0
//! and the histogram of ranks need them unfolded.

use crate::lab::alphabet::Alphabet;

/// The ranks of `bytes`, which are letters of `alphabet`.
pub fn encode(bytes: &[u8], alphabet: &Alphabet) -> Vec<u8> {
    let mut list = alphabet.letters().to_vec();
    let rank_of = |&byte: &u8| {
        let rank = memchr::memchr(byte, &list).expect("the alphabet covers the bytes");
        promote(&mut list, rank);
        rank as u8
    };
    bytes.iter().map(rank_of).collect()
}

/// The bytes of `ranks`, which are below the size of `alphabet`.
pub fn decode(ranks: &[u8], alphabet: &Alphabet) -> Vec<u8> {
    let mut list = alphabet.letters().to_vec();
    ranks.iter().map(|&rank| promote(&mut list, rank.into())).collect()
}

fn promote(list: &mut [u8], rank: usize) -> u8 {
    let byte = list[rank];
    list.copy_within(..rank, 1);
    list[0] = byte;
    byte
}
