//! An archive that was never closed gives its whole blocks, and hides nothing that follows it.

use std::io::Cursor;

use bwz::unstable::format::Source;
use bwz::unstable::stream::{self, Detail, list_seeking};
use bwz::{Decoder, Error, Format, Options};

use crate::common::{self, Trickle};
use crate::in_blocks;

fn reading_on() -> Options {
    stream::reading_on(Options::new().threads(1))
}

fn decode(archive: impl std::io::Read) -> (Vec<u8>, Error) {
    let mut given = Vec::new();
    let ending = std::io::copy(&mut Decoder::with_options(archive, &reading_on()), &mut given);
    (given, ending.unwrap_err().into())
}

#[test]
fn wherever_a_log_breaks_off_its_whole_blocks_and_the_next_log_are_read() {
    let (first, second) = (common::text(1, 300), b"the second run\n");
    let plain = Options::new().threads(1);
    for options in [plain.clone(), plain.clone().rsyncable(true), plain.parity(1)] {
        let (log, next) =
            (in_blocks(first.chunks(100), &options), in_blocks([&second[..]], &options));
        let blocks = bwz::list(Cursor::new(&log), &options).unwrap().blocks;
        for len in (7..log.len()).filter(|len| *len < 900 || log.len() - len < 200) {
            // The few bytes of a stream header or a trailer are written with what follows or precedes them.
            let is_in_header = (1..7).any(|cut| log[len - cut..].starts_with(b"\xc2WZ\r\n\n"));
            if is_in_header || len == log.len() - 1 {
                continue;
            }
            let whole = blocks.iter().filter(|block| block.compressed.end <= len as u64).count();
            let (joined, expected) =
                ([&log[..len], &next].concat(), [&first[..100 * whole], second].concat());
            for (given, error) in [decode(&joined[..]), decode(Trickle::new(&joined))] {
                assert_eq!(given, expected, "cut at {len}: {error}");
                let Error::Unfinished { position, is_cut: false } = error else {
                    panic!("{error}")
                };
                assert_eq!(position, len as u64);
            }
            let listing = list_seeking(&mut Cursor::new(&joined), Detail::Blocks, &reading_on());
            assert_eq!(listing.unwrap().original_size, expected.len() as u64, "cut at {len}");
            let (mut part, from) = (Vec::new(), expected.len() as u64 - 4);
            let ending = stream::extract(
                &mut Source::new(&joined[..]),
                from..from + 4,
                &mut part,
                &reading_on(),
            );
            assert!(part == b"run\n" && matches!(ending, Err(Error::Unfinished { .. })));
            // The stable decoder gives nothing but a true start of the original.
            assert!(first.starts_with(&common::decode(&joined[..], 1).0));
        }
    }
}

#[test]
fn a_block_that_ends_as_a_stream_begins_is_whole() {
    for tail in [&b"\xc2"[..], b"\xc2WZ\r\n\n\x01", b"\xc2WZ\r\n\n\x01\xf7\xb2\x01"] {
        let original = [&common::random(1, 65_535 - tail.len())[..], tail].concat().repeat(2);
        for archive in [
            in_blocks(original.chunks(65_535), &Options::new()),
            in_blocks([&original[..65_600]], &Options::new()),
        ] {
            let expected = common::decode(&archive[..], 1).0;
            assert!(bwz::decompress_with(&archive, usize::MAX, &reading_on()).unwrap() == expected);
        }
    }
}

#[test]
fn a_bz2_stream_that_breaks_off_hides_no_later_one_and_a_damaged_one_is_not_passed_over() {
    let options = Options::new().format(Format::Bz2).level(1);
    let [log, next] = [&common::text(1, 900)[..], b"two"].map(|it| in_blocks([it], &options));
    let (given, error) = decode(&[&log[..200], &next].concat()[..]);
    assert!(given == b"two" && matches!(error, Error::Unfinished { position: 200, .. }));
    let (given, error) = decode(&[&log[..200], &log[201..], &next].concat()[..]);
    assert!(given.is_empty() && matches!(error, Error::Damaged { .. }));
}
