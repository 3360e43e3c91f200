//! The long blocks of an archive, below their frames' checksums: for each its length, and its body as a slice.

use std::io::Cursor;

use bwz::unstable::base::{Release, varint};
use bwz::unstable::block::long::{self, Matcher, Parts};
use bwz::unstable::block::{Level, Method};
use bwz::unstable::format::Source;
use bwz::unstable::format::bwz::{ArchiveWriter, Content, Header, Kind};
use bwz::unstable::sort::Workspace;
use bwz::unstable::stream::{Detail, list_seeking, list_stream};
use bwz::{Error, SeekableDecoder};

use super::{MEMORY_LIMIT, Output, Refused, Target, Verdict};
use super::{decode, drain, heap, input_of, options};
use crate::common;

pub const LONG: Target = Target { seeds, check };

const MAX_BLOCK_LEN: usize = 70_000;
const MAX_BLOCKS: usize = 12;

/// The archive of those blocks. Each has the checksum of what it gives, if every earlier one is at hand.
fn archive(mut input: &[u8]) -> Result<Vec<u8>, Refused> {
    let (mut file, mut writer) = (Vec::new(), ArchiveWriter::new(Default::default()));
    let (mut news, mut offset, workspace) = (Vec::<Vec<u8>>::new(), 0, &mut Workspace::default());
    while !input.is_empty() && news.len() < MAX_BLOCKS {
        let len = varint::read_up_to(&mut input, MAX_BLOCK_LEN)?.max(1);
        let (mut body, mut original) = (varint::read_slice(&mut input)?.to_vec(), vec![0; len]);
        let mut new = Vec::new();
        if let Ok(Parts { head, new: stored, .. }) = Parts::of(&body, len) {
            let source = |&distance: &u64| {
                Some(&news[news.len().checked_sub(distance.try_into().ok()?)?][..])
            };
            let sources = Vec::from_iter(head.distances.iter().map_while(source));
            long::decode(&body, &sources, len, workspace, &mut original).ok();
            new = long::restore(stored, head.new_len, workspace).unwrap_or_default();
        }
        let header = Header::seal(Kind::Block(Content::of(&original)), offset, &mut body);
        writer.write_block(header, &body, &mut file)?;
        news.push(new);
        offset += len as u64;
    }
    writer.end_blocks(&mut file)?;
    writer.finish(None, &mut file)?;
    Ok(file)
}

/// No reader minds it, and all give what decoding from the front does.
fn check(input: &[u8]) -> Verdict {
    let (file, options) = (archive(input)?, options());
    let (text, ending) = decode(&file[..]);
    let sought = SeekableDecoder::with_options(Cursor::new(&file), &options).map(drain);
    let mut saved = Output::new();
    let (losses, listings) = heap::within(MEMORY_LIMIT, || {
        let listings = [
            list_stream(&mut Source::new(&file[..]), Detail::Filters, &options),
            list_seeking(&mut Cursor::new(&file), Detail::Filters, &options),
        ];
        (common::recover(&file[..], &mut saved, false, &options), listings)
    });
    assert!(saved.0.starts_with(&text) || matches!(losses, Err(Error::MemoryLimit { .. })));
    ending?;
    assert!(losses.unwrap().is_empty() && saved.0 == text);
    // Blocks with false numbers may pass from the front, and fail where they are found by their places.
    let (given, ending) = sought.unwrap();
    assert!(text.starts_with(&given) && (ending.is_err() || given == text));
    assert!(listings.into_iter().all(|it| it.unwrap().original_size == text.len() as u64));
    Ok(())
}

fn seeds() -> Vec<Vec<u8>> {
    let (noise, zeros) = (common::random(1, 700), vec![0; 66_000]);
    let twice = [&noise[..], b"x", &noise].concat();
    let archives = [common::versions(2, 1500, 4), vec![noise.clone(), zeros, twice, noise]];
    let seed = |blocks: &[Vec<u8>], window: u64| {
        let mut matcher = Matcher::new(window);
        let step = |block: &Vec<u8>| {
            let (split, mut body) = (matcher.split(block).unwrap(), Vec::new());
            let method = Method::Level(Level::DEFAULT, Release::LATEST);
            long::encode(&split, method, &mut Workspace::default(), &mut body).unwrap();
            input_of(&[block.len(), body.len()], &body)
        };
        blocks.iter().flat_map(step).collect::<Vec<u8>>()
    };
    let seeds = archives.iter().flat_map(|blocks| [1500, 1 << 30].map(|size| seed(blocks, size)));
    seeds.chain([seed(&archives[0], 9000).repeat(2)]).collect()
}
