//! Tars, their tables of members, and the index of a `.bz2` file.

use std::io::{self, Cursor};
use std::ops::ControlFlow;

use bwz::unstable::format::Source;
use bwz::unstable::format::bwz::{Frame, Header, Kind, STREAM_HEADER, Table, Walker};
use bwz::unstable::format::tar::{Expanded, Member};
use bwz::unstable::stream::members::{Tar, Want, fetch};
use bwz::unstable::stream::{self, Catalog};
use bwz::{Error, Format};

use super::{MEMORY_LIMIT, Output, Refused, Target, Verdict, heap, input_of, options};
use crate::common;
use crate::common::tars::{Entry, tar_from, tar_of};

/// A tar, whose checksums are made right.
pub const TAR: Target = Target { seeds: tars, check: check_tar };
/// An unpacked piece of a table, for a tar that it may lie about.
pub const MEMBER_TABLE: Target = Target { seeds: || vec![true_piece()], check: check_table };
/// The block table in an index, for a `.bz2` file that it may lie about.
pub const BZ2_INDEX: Target = Target { seeds: || vec![true_block_table()], check: check_index };

type Bytes<'a> = Cursor<&'a [u8]>;

fn sample() -> Vec<u8> {
    tar_of(&[("a", "one"), (&"b/".repeat(60), ""), ("c/d", "=>a"), ("c/e", "=>c/d"), ("a", "two")])
}

/// A tar whose one member has these pax `records`, or this type.
fn special(records: &str, kind: u8, data: &[u8]) -> Vec<u8> {
    let line = |record: &str| format!("{} {record}\n", record.len() + 4);
    let records: String = records.split(' ').map(line).collect();
    let mut tar = tar_of(&[("pax", records.as_bytes()), ("a", data), ("c/d", b"=>a")]);
    (tar[156], tar[1024 + 156]) = (b'x', kind);
    tar[1024 + 386..][..24].copy_from_slice(b"00000000007 00000000003 ");
    tar[1024 + 483..][..11].copy_from_slice(b"00000000077");
    tar
}

fn tars() -> Vec<Vec<u8>> {
    let map = [&b"1\n7\n3\n"[..], &[0; 506], b"one"].concat();
    vec![
        sample(),
        special("path=a linkpath=b mtime=-1.5 size=003", b'0', b"one"),
        special("comment=old", b'S', b"one"),
        special("GNU.sparse.size=99 GNU.sparse.map=1,1,5,2", b'0', b"one"),
        special("GNU.sparse.realsize=99 GNU.sparse.name=a", b'0', &map),
        tar_from(&[
            Entry::global("uid=7 mtime=9 comment=one"),
            Entry::file("./d//a", "one").prefix(b"ustar\0  ", ""),
            Entry::pax("uname=ann"),
            Entry::global("gname=staff"),
            Entry::link("c/b", "x/../d/./a").data("one"),
            Entry::link("c/c", "/c/b"),
            Entry::link("c/d", "gone"),
        ]),
        tar_from(&[
            Entry::file("a", "one").prefix(b"ustar\0\0\0", "c"),
            Entry::global("path=b linkpath=c/a size=2"),
            Entry::file("a", "two"),
            Entry::pax("path=c/a size="),
            Entry::link("c/b", "b"),
        ]),
    ]
}

/// Each member with its owner.
fn listing(tar: &mut Tar<Bytes>, want: Want) -> Result<Vec<(Member, String)>, Error> {
    let mut members = Vec::new();
    tar.visit(&options(), &mut |_| want, &mut |member, data| {
        let data = data.expect("no block is damaged");
        members.push((member.clone(), format!("{:?}", data.head().owner())));
        if want == Want::Data && member.sparse_len.is_some() {
            let _ =
                Expanded::new(member, data).map(|mut file| io::copy(&mut file, &mut Output::new()));
        }
        Ok(ControlFlow::Continue(()))
    })?;
    Ok(members)
}

fn fetched(tar: &mut Tar<Bytes>, path: &[u8]) -> Option<Vec<u8>> {
    let mut output = Output::new();
    heap::within(MEMORY_LIMIT, || fetch(tar, &[path], &[], &mut output, &options()))
        .ok()
        .map(|_| output.0)
}

/// With and without its table, a tar gives the same, and what is fetched of it is a tar again.
fn check_tar(input: &[u8]) -> Verdict {
    let mut tar = input.to_vec();
    for record in tar.chunks_exact_mut(512).filter(|record| record[257..].starts_with(b"ustar")) {
        record[148..156].fill(b' ');
        let sum: u32 = record.iter().map(|&byte| u32::from(byte)).sum();
        record[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    }
    let archive = common::in_blocks(tar.chunks(1700), &options().level(1));
    let mut open = || Ok(Box::new(Cursor::new(archive.clone())) as Box<dyn io::Read>);
    let members = listing(&mut Tar::Archive(&mut open), Want::Data);
    let part = fetched(&mut Tar::Archive(&mut open), b"c");
    let catalog = Catalog::of_bwz(&Cursor::new(&archive[..]), true).unwrap().unwrap();
    if catalog.members.is_some() && !tar.is_empty() {
        for want in [Want::Head, Want::Data] {
            let listed = listing(&mut Tar::Listed(&catalog), want);
            assert_eq!(&listed.unwrap(), members.as_ref().unwrap());
        }
        assert!(fetched(&mut Tar::Listed(&catalog), b"c") == part);
    }
    if let Some(part) = part {
        listing(&mut Tar::Plain(&mut &part[..]), Want::Data).unwrap();
    }
    Ok(members.map(drop)?)
}

/// The bodies of the skippable frames in `file`.
fn skippable(file: &[u8]) -> Vec<Vec<u8>> {
    let (mut walker, mut input) = (Walker::default(), Source::new(file));
    let frames = std::iter::from_fn(|| walker.next_frame(&mut input, u64::MAX).unwrap());
    frames
        .filter_map(|frame| if let Frame::Skippable { body, .. } = frame { body } else { None })
        .collect()
}

fn true_piece() -> Vec<u8> {
    let body = skippable(&bwz::compress(&sample(), &options()).unwrap()).remove(0);
    let (mut stored, mut piece) = (&body[..], Vec::new());
    let len = bwz::unstable::base::varint::read(&mut stored).unwrap() as usize;
    bwz::unstable::block::decode(&stored[4..], len, &mut Default::default(), &mut piece).unwrap();
    piece
}

/// A stream of these frames, each with its offset. `last` makes the last from the header of the one before.
fn stream_of(
    frames: Vec<(Kind, u64, Vec<u8>)>,
    last: impl FnOnce(&Header) -> (Kind, Vec<u8>),
) -> Vec<u8> {
    let (mut file, mut table, mut before) =
        (STREAM_HEADER.to_vec(), Table::default(), Header::seal(Kind::End, 0, &mut []));
    for (kind, offset, mut body) in frames {
        before = Header::seal(kind, offset, &mut body);
        table.write_frame(before, &body, &mut file).unwrap();
    }
    let (kind, mut body) = last(&before);
    table.write_frame(Header::seal(kind, before.offset, &mut body), &body, &mut file).unwrap();
    table.write_end(&mut file).unwrap();
    file
}

/// Whatever a table says, a member whose data is given is one that the tar has.
fn check_table(piece: &[u8]) -> Verdict {
    let tar = sample();
    let block = Kind::Block(bwz::unstable::format::bwz::Content::of(&tar));
    let body = input_of(
        &[piece.len()],
        &[&crc32fast::hash(piece).to_le_bytes()[..], &[0], piece].concat(),
    );
    let frames =
        vec![(block, 0, [&[0], &tar[..]].concat()), (Kind::Other(83), tar.len() as u64, body)];
    let archive = stream_of(frames, |piece| {
        let distance = piece.to_bytes().len() + piece.body_len as usize;
        (Kind::Other(84), input_of(&[tar.len(), distance], &piece.body_crc.to_le_bytes()))
    });
    let catalog = Catalog::of_bwz(&Cursor::new(&archive[..]), true)?.ok_or(Refused)?;
    fetched(&mut Tar::Listed(&catalog), b"c");
    let real = listing(&mut Tar::Plain(&mut &tar[..]), Want::Data)?;
    for want in [Want::Head, Want::Data] {
        let claimed = listing(&mut Tar::Listed(&catalog), want)?;
        assert!(claimed.iter().all(|member| real.contains(member)));
    }
    Ok(())
}

fn bz2_file() -> Vec<u8> {
    common::in_blocks([&b"one"[..], b"two", &[0; 300]], &options().format(Format::Bz2).level(1))
}

fn true_block_table() -> Vec<u8> {
    let mut index = Vec::new();
    stream::write_index(
        &mut Cursor::new(bz2_file()),
        7,
        &mut index,
        &options().memory_limit(u64::MAX),
    )
    .unwrap();
    skippable(&index).remove(0)
}

/// Whatever an index says, a range is whole blocks of the file or an error.
fn check_index(table: &[u8]) -> Verdict {
    let index = [
        bwz::compress(b"", &options())?,
        stream_of(Vec::new(), |_| (Kind::Other(85), table.to_vec())),
    ]
    .concat();
    let file = bz2_file();
    let catalog = Catalog::of_bz2(&Cursor::new(&file[..]), 7, Cursor::new(&index[..]))
        .map_err(|_| Refused)?;
    let mut output = Output::new();
    heap::within(MEMORY_LIMIT, || {
        stream::extract_listed(&catalog, 0..u64::MAX, &mut output, &options())
    })?;
    let mut rest = &output.0[..];
    for block in [&b"one"[..], b"two", &[0; 300]] {
        rest = rest.strip_prefix(block).unwrap_or(rest);
    }
    assert!(rest.is_empty());
    Ok(())
}
