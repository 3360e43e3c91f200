//! The frames and tables of `.bwz`, by every way to read them, and recovery in every format.

use std::io::Cursor;

use bwz::unstable::format::Source;
use bwz::unstable::stream::{self, Catalog, Detail, list_seeking, list_stream};
use bwz::{Decoder, Error, Loss, SeekableDecoder};

use super::script::Step::{self, *};
use super::script::{forge, script};
use super::{MEMORY_LIMIT, Output, Refused, Target, Verdict, bz2, decode, drain, heap, options};

/// A [script](super::script).
pub const CONTAINER: Target = Target { seeds: sound_scripts, check: check_readers };

/// A script, or a `.bz2` or `.Z` file.
pub const RECOVERY: Target = Target { seeds: damaged_files, check: check_recovery };

pub fn sound_scripts() -> Vec<Vec<u8>> {
    let (begin, end) = ((Begin, 0, &b""[..]), (End, 0, &b""[..]));
    let block = |text: &'static str| (Block, 0, text.as_bytes());
    let inner = forge(&script(&[begin, block("inner"), end]));
    let chain = |percent: u8, parity: &[(Step, usize, &[u8])]| {
        let (first, later) = ([3, percent], [2, percent]);
        let parts = [
            begin,
            (Other, 80, &first),
            block("one"),
            end,
            begin,
            (Other, 80, &later),
            block("two"),
            end,
        ];
        script(&[&parts[..], &[begin, (Summary, 0, b""), end], parity].concat())
    };
    vec![
        script(&[begin, end]),
        script(&[begin, block("one"), block("two"), block("three"), end]),
        script(&[begin, block("one"), end, (Stray, 0, &[0; 9]), begin, block("two"), end]),
        script(&[begin, (Other, 64, b"skip"), (Block, 0, &inner), (Other, 127, &inner), end]),
        chain(0, &[]),
        chain(5, &[begin, (Other, 82, b"parity"), end]),
        // Lies that happen to be true, for a mutation to change.
        script(&[begin, (BodyLen, 4, b""), block("one"), (Offset, 3, b""), (Cut, 0, b""), end]),
        script(&[begin, block("one"), (EntryFrameLen, 22, b""), (EntryLen, 3, b""), end]),
    ]
}

fn damaged_files() -> Vec<Vec<u8>> {
    let block = |text: &'static str| (Block, 0, text.as_bytes());
    let at = |offset: usize| (Offset, offset, &b""[..]);
    let damaged = [
        script(&[at(9), block("no start"), (Cut, 2, b""), block("and no end")]),
        script(&[block("one"), at(6), block("six"), at(3), block("two"), at(9), (End, 0, b"")]),
        script(&[(Begin, 0, b""), (Body, 5, b"\x01\x01\0"), (Stray, 0, b"junk"), block("one")]),
        script(&[(Begin, 0, b""), block("one"), (Cut, 2, b""), (Begin, 0, b""), block("two")]),
        b"\x1f\x9d\x90a\xc4\0".to_vec(),
    ];
    let short_bz2 = bz2::files().into_iter().rev().filter(|file| file.len() < 300).take(4);
    sound_scripts().into_iter().chain(damaged).chain(short_bz2).collect()
}

/// What `work` writes, and how it ends.
fn written<T>(work: impl FnOnce(&mut Output) -> Result<T, Error>) -> (Vec<u8>, Result<T, Error>) {
    let mut output = Output::new();
    let ending = heap::within(MEMORY_LIMIT, || work(&mut output));
    (output.0, ending)
}

/// No reader minds any file, and all agree on one that is sound from the front.
fn check_readers(script: &[u8]) -> Verdict {
    let (file, options) = (forge(script), options());
    let (front, back) = (|| Source::new(&file[..]), || Cursor::new(&file));
    let (text, ending) = decode(&file[..]);
    let range = text.len() as u64 / 3..text.len() as u64 / 2 + 2;

    let sought = SeekableDecoder::with_options(back(), &options).map(drain);
    let listings = heap::within(MEMORY_LIMIT, || {
        [
            list_stream(&mut front(), Detail::Filters, &options),
            list_seeking(&mut back(), Detail::Filters, &options),
        ]
    });
    let parts = [
        written(|out| stream::extract(&mut front(), range.clone(), out, &options)),
        written(|out| match Catalog::of_bwz(&back(), false)? {
            Some(catalog) => stream::extract_listed(&catalog, range.clone(), out, &options),
            None => Err(Error::NotAnArchive { looks_like: None }),
        }),
    ];
    check_reading_on(&file, &text, &ending);
    ending?;
    if bwz::unstable::format::detect(&mut front())? != bwz::Format::Bwz {
        return Err(Refused);
    }

    assert!(matches!(sought, Ok((given, Ok(()))) if given == text));
    let [from_the_front, from_the_back] = listings.map(Result::unwrap);
    assert_eq!(from_the_front, from_the_back);
    assert_eq!(from_the_front.original_size, text.len() as u64);
    for (part, ending) in parts {
        ending.unwrap();
        assert!(part == text[range.start as usize..text.len().min(range.end as usize)]);
    }
    Ok(())
}

/// Reading on past an unfinished archive changes nothing for a sound file, and never passes another.
fn check_reading_on(file: &[u8], text: &[u8], ending: &Result<(), Error>) {
    let options = stream::reading_on(options());
    let (given, lenient) = drain(Decoder::with_options(file, &options));
    // A forged body may show a stream, which then takes its place.
    let shows_a_stream = matches!(lenient, Err(Error::Unfinished { .. } | Error::Damaged { .. }));
    assert!(lenient.is_ok() == ending.is_ok() && given.starts_with(text) || shows_a_stream);
    if matches!(lenient, Err(Error::Unfinished { is_cut: false, .. })) {
        let listing = list_stream(&mut Source::new(file), Detail::Blocks, &options).unwrap();
        assert!(listing.unfinished.is_some() && listing.original_size == given.len() as u64);
    }
}

/// Recovery gives at least what decoding does, and its account of the losses fits its output.
fn check_recovery(input: &[u8]) -> Verdict {
    let file = match input {
        [b'B', ..] => bz2::resealed(input)?,
        [0x1f, ..] => input.to_vec(),
        _ => forge(input),
    };
    let recover =
        |pad: bool| written(|out| crate::common::recover(&file[..], out, pad, &options()));
    let ((text, ending), (saved, losses)) = (decode(&file[..]), recover(false));
    assert!(saved.starts_with(&text));
    check_reading_on(&file, &text, &ending);
    let losses = losses?;
    if ending.is_ok() && input[0] != b'B' {
        assert!(losses.is_empty() && saved == text, "a sound file has {losses:?}");
    }

    let (mut padded, padded_losses) = recover(true);
    assert_eq!(padded_losses?, losses);
    let mut misplaced = 0;
    for loss in losses.iter().rev() {
        match loss {
            Loss::Bytes(lost) => {
                assert!(padded.drain(lost.start as usize..lost.end as usize).all(|byte| byte == 0));
            }
            Loss::Misplaced(late) => misplaced += (late.end - late.start) as usize,
            _ => {}
        }
    }
    assert!(padded.len() + misplaced == saved.len() && (misplaced > 0 || padded == saved));
    Ok(())
}
