//! Finds the stretch of the input that a rebuilt group stands for.

use std::collections::HashMap;
use std::ops::Range;

use super::group::{Image, Parity};
use super::window::{Frame, Window};
use crate::base::{common_prefix, common_suffix};
use crate::format::bwz::chain::{self, PART, SUMMARY};
use crate::format::bwz::{Header, Kind, STREAM_HEADER};

/// The input from the first byte to the last that is known to be of an [`Image`].
pub struct Span {
    pub range: Range<u64>,
    /// The bytes of the image that belong before the span, and those that belong after it.
    pub head: Range<usize>,
    pub tail: Range<usize>,
    /// Whether anything of the group itself is in the input. Parity alone can give a tiny group.
    pub has_group: bool,
    /// Whether the image begins an archive, and whether it ends one.
    pub opens_archive: bool,
    pub closes_archive: bool,
    /// The next header in the input that tells one archive from another.
    pub next: Option<Header>,
    /// The headers in the image, each with its offset, unless it is there twice.
    headers: HashMap<Header, Option<usize>>,
    /// The header of the end frame that ends the image.
    last_header: Option<Header>,
}

impl Span {
    pub fn of(image: &Image, parity: &Parity, window: &Window) -> Self {
        let (mut headers, mut last_header) = (HashMap::new(), None);
        let mut closes_archive = false;
        for Frame { header, position, .. } in Frame::all_in(&image.bytes) {
            // The frame that opens a part is the same in every archive, so it marks no place.
            let offset = (header.kind != PART).then_some(position as usize);
            headers.entry(header).and_modify(|it| *it = None).or_insert(offset);
            closes_archive |= header.kind == SUMMARY;
            last_header = Some(header);
        }
        let anchor = |frame: Frame| Some((frame.position, (*headers.get(&frame.header)?)?));

        // Of a frame that is there twice, the copy nearer to the parity counts.
        let (search, (last_frame, number)) = (parity.range(window), parity.last());
        // A later frame of parity before the first that was taken is that of an equal archive.
        let (first_frame, first_offset) =
            (parity.first().0, image.geometry.len_before(parity.first().1));
        let earlier = window.frames(search.start..first_frame).filter_map(anchor);
        let twin_end = { earlier }.rfind(|&(_, offset)| offset > first_offset);
        let frames = window.frames(twin_end.map_or(search.start, |(at, _)| at + 1)..search.end);
        let frames = frames.filter_map(anchor);
        let nearest: HashMap<usize, u64> = frames.map(|(at, offset)| (offset, at)).collect();
        let has_group = image.first_shard.is_some()
            || nearest.keys().any(|&offset| offset < image.geometry.group_len);
        let mut last = (last_frame, image.geometry.len_before(number));
        let anchors = nearest.into_iter().map(|(offset, at)| (at, offset)).chain(image.first_shard);
        let first = anchors.fold(last, Ord::min);

        // Frames with a damaged body may follow, until they come again or another archive begins.
        for frame in window.frames(last_frame + 1..last_frame + 2 * image.bytes.len() as u64) {
            match anchor(frame) {
                Some(next) if next.1 > last.1 => last = next,
                None if window.stream_start(&frame).is_none() => {}
                _ => break,
            }
        }

        let before = common_suffix(window.get(window.start..first.0), &image.bytes[..first.1]);
        // Another archive may begin with the very byte that the image goes on with.
        let next = window.frames(last.0 + 1..u64::MAX).next();
        let limit = next.map_or(u64::MAX, |it| window.stream_start(&it).unwrap_or(it.position));
        let after = common_prefix(window.get(last.0..limit), &image.bytes[last.1..]);
        Self {
            range: first.0 - before as u64..last.0 + after as u64,
            head: 0..first.1 - before,
            tail: last.1 + after..image.bytes.len(),
            has_group,
            opens_archive: opens_archive(&image.bytes),
            closes_archive,
            next: window
                .frames(last.0 + 1..u64::MAX)
                .map(|it| it.header)
                .find(|it| it.kind != PART),
            headers,
            last_header,
        }
    }

    /// Whether the image has such a frame.
    pub fn has(&self, frame: &Frame) -> bool {
        self.headers.contains_key(&frame.header)
    }

    /// The headers of the image's blocks.
    pub fn blocks(&self) -> impl Iterator<Item = Header> {
        self.headers.keys().copied().filter(|header| matches!(header.kind, Kind::Block(_)))
    }

    /// How many more bytes the span has than the image has for it.
    pub fn surplus(&self) -> i64 {
        (self.range.end - self.range.start) as i64 - (self.tail.start as i64 - self.head.end as i64)
    }

    /// Whether its surplus may be another archive, or a part of one, and not just an insertion.
    pub fn may_hide_an_archive(&self, window: &Window) -> bool {
        let frames = || window.frames(self.range.clone());
        let is_a_start = |frame: Frame| {
            let start = window.stream_start(&frame).filter(|&start| start > self.range.start);
            start.is_some_and(|start| opens_archive(window.get(start..u64::MAX)))
        };
        self.surplus() > 0
            && (self.surplus() >= self.tail.end as i64
                || frames().any(|frame| !self.has(&frame) || is_a_start(frame))
                || frames().filter(|frame| Some(frame.header) == self.last_header).count() > 1)
    }

    /// Whether the input ends, or another frame begins, before the missing tail would.
    pub fn is_cut_short(&self, window: &Window) -> bool {
        let end = self.range.end + self.tail.len() as u64;
        end > window.end() || window.frames(self.range.end..end).next().is_some()
    }
}

/// Whether `bytes` begin as an archive does.
fn opens_archive(bytes: &[u8]) -> bool {
    let first_frame = bytes.strip_prefix(&STREAM_HEADER).and_then(Header::split_off);
    first_frame.is_some_and(|(header, rest)| chain::opening(&header, rest).is_some())
}
