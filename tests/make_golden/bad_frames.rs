//! Archives that are refused for what lies around their blocks' bodies, or as unsupported.

use crate::Cases;
use crate::decoder::blocks::{Coder, Sort};
use crate::decoder::conventions::varint;
use crate::decoder::frames::Frame;
use crate::forge::blocks::Text;
use crate::forge::frames::{self, Field};

pub fn add(cases: &mut Cases) {
    fields(cases);
    cuts_and_splices(cases);
    unsupported(cases);
}

/// Three blocks whose frames have [`FRAME`] bytes each.
fn blocks() -> [Frame; 3] {
    [b"banana", b"papaya", b"cherry"].map(|word| frames::stored(word))
}

const STREAM_HEADER: usize = 7;
const FRAME: usize = 25;

fn changed(target: Field, change: impl Fn(&mut Vec<u8>)) -> Vec<u8> {
    frames::tampered(&blocks(), None, |field, bytes| {
        if field == target {
            change(bytes);
        }
    })
}

fn replaced(target: Field, with: &[u8]) -> Vec<u8> {
    changed(target, |bytes| *bytes = with.to_vec())
}

fn fields(cases: &mut Cases) {
    use Field::*;
    for (name, field) in [
        ("marker", Marker(1)),
        ("header-crc", HeaderCrc(1)),
        ("header-crc.end-frame", HeaderCrc(3)),
        ("body-crc", BodyCrc(1)),
        ("body-crc.end-frame", BodyCrc(3)),
        ("original-crc", OriginalCrc(1)),
        ("offset", Offset(1)),
        ("offset.end-frame", Offset(3)),
        ("table.frame-length", Table),
        ("trailer", Trailer),
    ] {
        cases.bad(name, changed(field, |bytes| bytes[0] ^= 1));
    }
    for (name, field, with) in [
        ("magic-number.top-bit-cleared", Magic, b"BWZ\r\n\n".to_vec()),
        ("magic-number.line-ends-to-lf", Magic, b"\xC2WZ\n\n".to_vec()),
        ("magic-number.line-ends-to-crlf", Magic, b"\xC2WZ\r\n\r\n\r\n".to_vec()),
        ("version-zero", Version, vec![0]),
        ("varint-not-shortest", Offset(1), vec![0x86, 0]),
        ("varint-too-large", Offset(1), [&[0x86][..], &[0x80; 8], &[2]].concat()),
        ("header-number-too-large", BodyLength(3), varint(1 << 63)),
        ("original-length.zero", OriginalLength(0), varint(0)),
        ("original-length.past-256-mib", OriginalLength(0), varint((256 << 20) + 1)),
        ("stored-length.256-mib-declared", OriginalLength(0), varint(256 << 20)),
        ("body-length", BodyLength(0), varint(6 + 65_537)),
        ("cut-short.huge-table", BodyLength(3), varint(1 << 62)),
    ] {
        cases.bad(name, replaced(field, &with));
    }
    cases.bad("table.entry-missing", changed(Table, |table| table.truncate(12)));
    cases.bad("table.entry-too-many", changed(Table, |table| table.extend_from_within(12..)));

    let mut skippable: Vec<u8> = frames::stream(&[frames::other(127, b"skipped")]);
    skippable[STREAM_HEADER + 13] ^= 1;
    cases.bad("body-crc.skippable", skippable);
}

fn cuts_and_splices(cases: &mut Cases) {
    let whole: Vec<u8> = frames::stream(&blocks());
    for (place, length) in [
        ("empty-file", 0),
        ("in-magic-number", 4),
        ("after-stream-header", STREAM_HEADER),
        ("in-header", STREAM_HEADER + 9),
        ("in-body", STREAM_HEADER + FRAME - 1),
        ("between-blocks", STREAM_HEADER + FRAME),
        ("before-end-frame", STREAM_HEADER + 3 * FRAME),
        ("before-trailer", whole.len() - 1),
    ] {
        cases.bad(&format!("cut-short.{place}"), whole[..length].to_vec());
    }
    cases.bad("cut-short.second-stream", [&whole[..], &whole[..3]].concat());
    cases.bad("magic-number.after-stream", [&whole[..], b"\0\0garbage"].concat());
    cases.bad("magic-number.zeros-first", [&[0], &whole[..]].concat());

    // The fourth frame is from another archive, where it has the second's place and length.
    let other: Vec<u8> = frames::stream(&[frames::stored(b"banana"), frames::stored(b"quince")]);
    let (start, rest): (&[u8], &[u8]) = whole.split_at(STREAM_HEADER);
    let (own, end): (&[u8], &[u8]) = rest.split_at(3 * FRAME);
    let pool: Vec<&[u8]> =
        own.chunks(FRAME).chain([&other[STREAM_HEADER + FRAME..][..FRAME]]).collect();
    for (name, order) in [
        ("offset.block-dropped", &[0, 2][..]),
        ("offset.last-block-dropped", &[0, 1]),
        ("offset.block-repeated", &[0, 1, 1, 2]),
        ("offset.blocks-swapped", &[1, 0, 2]),
        ("table.foreign-block", &[0, 3, 2]),
    ] {
        let middle: Vec<u8> = order.iter().flat_map(|&index| pool[index]).copied().collect();
        cases.bad(name, [start, &middle, end].concat());
    }
}

/// These use the values that the format promises never to define.
fn unsupported(cases: &mut Cases) {
    let newer: Vec<u8> = replaced(Field::Version, &[255]);
    cases.unsupported("version.second-stream", [frames::stream(&blocks()), newer.clone()].concat());
    cases.unsupported("version", newer);
    cases.unsupported(
        "frame-kind",
        frames::stream(&[frames::stored(b"x"), frames::other(63, b"new")]),
    );
    for (name, place) in [("block-method", 0), ("coder", 1), ("filter", 2)] {
        let mut block: Frame =
            Text::new(b"banana").x86_calls().sorted(Sort::Full).coded(Coder::Huffman);
        block.body[place] = 255;
        cases.unsupported(name, frames::stream(&[block]));
    }
}
