//! Tables of members and indexes, as the library writes them.

use std::io::Cursor;

use bwz::unstable::stream::write_index;
use bwz::{Format, Options};

use crate::both_restore;
use crate::common::tars::{Entry, many_files, tar_from, tar_of};
use crate::common::{self, BLOCK};
use crate::decoder::frames::Frame;
use crate::decoder::members::{DIRECTORY, Member, PIECE, bz2_blocks, members};

fn assert_lists(listed: &[Member], tar: &[u8], files: &[(String, Vec<u8>)]) {
    let found =
        listed.iter().map(|it| (&it.name[..], &tar[it.data..][..it.stored], it.mode, it.time / 10));
    assert!(found.eq(files.iter().map(|(name, content)| (
        name.as_bytes(),
        &content[..],
        0o644,
        170_000_000
    ))));
}

fn directory(frames: &[Frame]) -> Option<&Frame> {
    frames.iter().find(|frame| frame.kind == DIRECTORY)
}

#[test]
fn a_tar_gets_the_table_that_the_document_describes_in_a_stream_and_in_a_chain() {
    let files =
        [many_files(2600), vec![("long/".repeat(50) + "name", b"\x1f\x8bgzip".to_vec())]].concat();
    let (tar, options) = (tar_of(&files), Options::new().level(2).block_size(BLOCK));
    for options in [options.clone(), options.rsyncable(true).parity(5)] {
        let frames = both_restore(&bwz::compress(&tar, &options).unwrap(), &tar).streams.concat();
        assert!(frames.iter().filter(|frame| frame.kind == PIECE).count() > 1);
        let listed = members(directory(&frames).unwrap(), &frames, tar.len()).unwrap();
        assert_lists(&listed, &tar, &files);
        assert_eq!(listed.iter().position(|member| member.flags == 2), Some(2600));
    }
}

#[test]
fn a_cut_damaged_or_incompressible_tar_and_a_lookalike_get_no_table() {
    let tar = tar_of(&many_files(20));
    let mut damaged = tar.clone();
    damaged[512] ^= 1;
    let noise = tar_of(&[("noise", common::random(1, 1 << 20))]);
    let (end, lookalike) = (tar.len() - 1024, [&tar[..512], &common::text(1, 5000)].concat());
    let odd =
        [&tar[..end], &tar[..end - 600], &tar[..tar.len() - 1], &damaged, &lookalike, &[0; 2048]];
    for original in odd.into_iter().chain([&[&tar[..], b"junk"].concat()[..]]) {
        let archive = bwz::compress(original, &Options::new()).unwrap();
        assert!(directory(&both_restore(&archive, original).streams.concat()).is_none());
    }
    assert!(
        bwz::compress(&noise, &Options::new()).unwrap().len()
            <= noise.len() + noise.len() / 10_000 + 96
    );
}

#[test]
fn a_table_has_the_values_of_each_member_itself_and_is_left_out_where_those_mislead() {
    let (file, odd) = (Entry::file("a", "text"), b"ustar\0\0\0");
    for (entries, has_table) in [
        (vec![Entry::global("comment=c uid=7 mtime=9"), file.clone()], true),
        (vec![Entry::global("path=b"), Entry::pax("path=a"), file.clone()], true),
        (vec![file.clone().prefix(odd, "")], true),
        (vec![file.clone().prefix(odd, "folder")], false),
        (vec![Entry::global("path=b"), file.clone()], false),
        (vec![Entry::global("size=2"), file.clone()], false),
        (vec![Entry::pax("size="), file.clone()], false),
    ] {
        let tar = tar_from(&entries);
        let frames =
            both_restore(&bwz::compress(&tar, &Options::new()).unwrap(), &tar).streams.concat();
        let last = directory(&frames).and_then(|it| members(it, &frames, tar.len()).unwrap().pop());
        assert_eq!(last.map(|it| (it.name, it.time)), has_table.then(|| (b"a".to_vec(), 0)));
    }
}

#[test]
fn an_index_is_what_the_document_describes() {
    let files = many_files(300);
    let tar = tar_of(&files);
    let file = bwz::compress(&tar, &Options::new().format(Format::Bz2).level(1)).unwrap();
    let mut index = Vec::new();
    write_index(&mut Cursor::new(&file), 7, &mut index, &Options::new()).unwrap();
    let [first, second] = &both_restore(&index, b"").streams[..] else {
        panic!("two streams are due")
    };
    assert_lists(&members(directory(first).unwrap(), first, tar.len()).unwrap(), &tar, &files);
    let lengths = bz2_blocks(&second[0], &file).unwrap();
    assert!(lengths.len() > 1 && lengths.iter().sum::<usize>() == tar.len());
}
