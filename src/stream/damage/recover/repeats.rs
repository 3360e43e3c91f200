//! Takes out the frames that are in a file twice because a stretch of it is.
//!
//! Two archives may well have equal blocks: *twins*. So a block that has been given is suspect only
//! after a break. From there on frames are held, until it shows whether they are a repeat or a twin's.

use std::mem;

use super::layout::Layout;
use crate::format::bwz::chain::SUMMARY;
use crate::format::bwz::{Header, Kind, Link, ScannedFrame};
use crate::stream::damage::recent::Recent;

/// The most bytes of frames that are held, whatever the memory limit.
const MAX_HELD_LEN: u64 = 64 << 20;

/// Where a block or a table was met last.
#[derive(Debug, Clone, Copy)]
struct Sighting {
    position: u64,
    /// Where its archive begins.
    archive: u64,
    /// Whether it was intact, and whether it had been given before that, too.
    is_intact: bool,
    recurs: bool,
}

#[derive(Default)]
pub struct Repeats {
    seen: Recent<Header, Sighting>,
    /// The frames since a break, none of which is known to be new.
    held: Vec<ScannedFrame>,
    held_len: u64,
    max_held_len: u64,
    /// The first of them that has been seen before: its position, and where it was seen.
    suspect: Option<(u64, Sighting)>,
    /// How far the last repeat lay from its first copy.
    last_shift: Option<u64>,
    /// Whether frames have been taken out since the last one that was placed.
    has_dropped: bool,
    /// The offset that an adjacent frame should have.
    next_offset: u64,
    last_block: Option<(Header, Sighting)>,
    /// Where the archive of that block begins, if an earlier archive has had the block too.
    twin: Option<u64>,
}

impl Repeats {
    pub fn new(max_held_len: u64) -> Self {
        Self { max_held_len: max_held_len.min(MAX_HELD_LEN), ..Self::default() }
    }

    /// Passes `frame` on to `layout`, now or later, unless it is a repeat.
    pub fn take(&mut self, frame: ScannedFrame, layout: &mut Layout) {
        let due = if frame.link == Link::Adjacent { self.next_offset } else { 0 };
        let jumps = frame.header.offset != due;
        self.next_offset = match frame.header.kind {
            Kind::Block(content) => frame.header.offset + content.len,
            _ => frame.header.offset,
        };
        if frame.link.is_broken() || jumps || frame.opens_archive() {
            self.finish(layout);
        }
        // The end frame before it is then not the open archive's.
        let restarts =
            frame.link == Link::Seam && frame.opens_archive() && layout.open_archive().is_some();
        let is_break = frame.link.is_broken() || jumps || restarts;
        let sighting = self.seen.get(&frame.header).copied();
        let shift = sighting.map(|it| frame.position - it.position);
        let goes_on_repeating = shift.is_some() && shift == self.last_shift;
        if self.held.is_empty() && !(is_break || self.has_dropped || goes_on_repeating) {
            return self.place(frame, layout);
        }
        let is_block = matches!(frame.header.kind, Kind::Block(_));
        if is_block && frame.is_intact && sighting.is_some_and(|it| !it.is_intact) {
            // The first copy was damaged, so this one is needed, whatever those before it are.
            if self.suspect.is_some() {
                self.drop_held(layout);
            }
            self.release(layout);
            return self.place(frame, layout);
        }
        let is_new = sighting.is_none() && is_distinctive(&frame.header);
        if let Some(sighting) = sighting.filter(|_| self.suspect.is_none()) {
            if !goes_on_repeating && self.is_twin(&frame, sighting, layout) {
                self.release(layout);
                return self.place(frame, layout);
            }
            self.suspect = Some((frame.position, sighting));
        }
        self.held_len += (frame.body.len() + size_of::<ScannedFrame>()) as u64;
        if is_new || self.held_len > self.max_held_len {
            if self.repeats_open_archive(layout) && !self.is_a_period_away(&frame) {
                self.drop_held(layout);
            }
            self.release(layout);
            return self.place(frame, layout);
        }
        self.held.push(frame);
    }

    /// Ends a run of held frames in which nothing new has come.
    pub fn finish(&mut self, layout: &mut Layout) {
        if self.suspect.is_some() && !self.held.last().is_some_and(|it| self.is_a_period_away(it)) {
            self.drop_held(layout);
        }
        self.release(layout);
    }

    /// Whether `frame`, the first after a break to have a `sighting`, is a twin on the face of it.
    fn is_twin(&self, frame: &ScannedFrame, sighting: Sighting, layout: &Layout) -> bool {
        let archive = layout.archive_position();
        let is_in_place = frame.position.checked_sub(archive) == Some(sighting.lead());
        let opens_archive = self.held.first().unwrap_or(frame).opens_archive();
        let is_of_latest = self.last_block.is_none_or(|(_, it)| it.archive == sighting.archive);
        sighting.recurs
            || sighting.archive != archive && (is_in_place || self.twin == Some(archive))
            || opens_archive && !is_of_latest
            || matches!(frame.header.kind, Kind::Block(content) if layout.expects(content))
    }

    /// Whether the held frames are the open archive's own. Those that begin it anew are a repeat only
    /// if they go on to its last block: another archive may begin alike.
    fn repeats_open_archive(&self, layout: &Layout) -> bool {
        let last_held = self.held.iter().rfind(|it| matches!(it.header.kind, Kind::Block(_)));
        self.suspect.is_some_and(|(_, it)| Some(it.archive) == layout.open_archive())
            && (!self.held.first().is_some_and(ScannedFrame::opens_archive)
                || last_held.map(|it| it.header) == self.last_block.map(|(header, _)| header))
    }

    /// Whether the held frames, if their archive ends with `last`, lie a whole archive from their first copy.
    fn is_a_period_away(&self, last: &ScannedFrame) -> bool {
        self.suspect.is_some_and(|(position, sighting)| {
            let archive_len = sighting.lead().saturating_add(last.end() - position);
            last.header.kind == Kind::End && (position - sighting.position) % archive_len == 0
        })
    }

    fn drop_held(&mut self, layout: &mut Layout) {
        self.last_shift = self.suspect.map(|(position, sighting)| position - sighting.position);
        self.held.clear();
        self.has_dropped = true;
        layout.doubt();
    }

    fn release(&mut self, layout: &mut Layout) {
        (self.held_len, self.suspect) = (0, None);
        mem::take(&mut self.held).into_iter().for_each(|frame| self.place(frame, layout));
    }

    fn place(&mut self, mut frame: ScannedFrame, layout: &mut Layout) {
        if mem::take(&mut self.has_dropped) && frame.link != Link::Adjacent {
            frame.link = frame.link.broken();
        }
        let ScannedFrame { header, position, is_intact, .. } = frame;
        let (is_block, before) = (matches!(header.kind, Kind::Block(_)), layout.archive_position());
        let earlier = self.seen.get(&header).copied();
        let is_twin = earlier.is_some_and(|it| it.archive != before);
        layout.place(frame, is_twin);
        if is_distinctive(&header) && (is_intact || earlier.is_none()) {
            let archive = if is_block { layout.archive_position() } else { before };
            let recurs = earlier.is_some_and(|it| it.is_intact);
            let sighting = Sighting { position, archive, is_intact, recurs };
            self.seen.insert(header, sighting);
            if is_block && is_intact {
                self.last_block = Some((header, sighting));
                self.twin = earlier.filter(|it| it.archive != archive).map(|_| archive);
            }
        }
    }
}

impl Sighting {
    /// How far into its archive it was.
    fn lead(self) -> u64 {
        self.position.saturating_sub(self.archive)
    }
}

/// Whether a frame with this `header` tells its archive from others.
fn is_distinctive(header: &Header) -> bool {
    match header.kind {
        Kind::Block(_) | SUMMARY => true,
        Kind::End => header.offset > 0,
        Kind::Other(_) => false,
    }
}
