//! The worked examples of docs/format.md.

use crate::both_restore;
use crate::decoder::conventions::{Bits, Bytes, byte_set, crc, varint};
use crate::decoder::huffman::HuffmanCode;
use crate::decoder::searchable::golomb;
use crate::decoder::sorts::invert_full;
use crate::forge::frames;
use crate::forge::searchable::folded_sort;

const DOCUMENT: &str = include_str!("../../docs/format.md");

/// The bytes at the starts of the lines of the listing that follows `introduction`.
fn listing_after(introduction: &str) -> Vec<u8> {
    let (_, rest) = DOCUMENT.split_once(introduction).unwrap();
    let byte = |word: &str| u8::from_str_radix(word, 16).ok();
    let lines = rest.split("```").nth(1).unwrap().lines();
    lines.flat_map(|line| line.split_whitespace().map_while(byte)).collect()
}

#[test]
fn the_listed_streams_hold_what_the_document_says() {
    both_restore(&listing_after("The stream for the empty original"), b"");
    both_restore(&listing_after("The stream for `banana`"), b"banana");
}

#[test]
fn the_listed_indexed_block_holds_what_the_document_says() {
    let original = b"baNAna".repeat(30);
    // The listing abridges the first and the last bytes after four of each.
    let mut body = listing_after("The body for `baNAna`");
    body.splice(2..10, [&original[..32], &original[180 - 32..]].concat());
    both_restore(&frames::stream(&[frames::block(&original, body)]), &original);
}

#[test]
fn the_second_decoder_agrees_with_the_small_examples() {
    assert_eq!((crc(b"123456789"), crc(b"")), (0xCBF4_3926, 0));
    assert_eq!((varint(300), Bytes(&[0xAC, 0x02]).varint()), (vec![0xAC, 0x02], Ok(300)));
    assert_eq!(Bytes(&[0x02, 0x00, 0x60, 0x02]).byte_set().unwrap(), b"abn");
    assert_eq!(byte_set(b"abn"), [0x02, 0x00, 0x60, 0x02]);
    assert_eq!(folded_sort(b"baNAna"), (b"annbAA".to_vec(), vec![4]));
    assert_eq!(
        [(1, 0), (5, 0), (3, 0), (1, 1)].map(|(x, k)| golomb(x, k)),
        ["1", "00101", "011", "10"]
    );
    assert_eq!(invert_full(b"annbaa", &[4]).unwrap(), b"banana");

    let code = HuffmanCode::new(&[2, 1, 3, 3]).unwrap();
    let mut bits = Bits::new(&[0b1001_1011, 0b1000_0000]);
    assert_eq!([(); 4].map(|()| code.read(&mut bits).unwrap()), [0, 1, 2, 3]);
}
