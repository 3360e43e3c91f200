//! Applies passes to a text: each filter with what it must save, and with a recipe for its side streams.

use super::level::Settings;
use super::matches;
use super::thresholds::*;
use crate::base::{Release, Result};
use crate::block::recipe::writer::{self, BodyWriter, Text};
use crate::block::recipe::{Coder, Sort, Stages};
use crate::filter::columns::Columns;
use crate::filter::patches::Patches;
use crate::filter::planes::{MAX_PLANES, Planes};
use crate::filter::words::Words;
use crate::filter::{Brief, Effort, Filter, Instance, Remainder, Row, Saving, Split, Tokens};
use crate::sort::Workspace;

/// Something to do to a text on its way to the coder, as a value that a trial can compare.
#[derive(Clone, Copy)]
pub enum Pass<'a> {
    Filter(&'a Instance),
    /// Brings together the bytes that lie so many apart.
    Planes(u8),
    WordCodes,
    /// With `dense`, short ones too.
    ApproximateMatches {
        dense: bool,
    },
    /// Removes long exact matches. With `unseen`, that is tried without a look at whether there are many.
    LongMatches {
        unseen: bool,
    },
    /// The same by LZP, which has no side streams, and so is what a side stream may have.
    Repeats,
    /// Ends the text by the packed sort, which keeps ties in their order of arrival.
    PackedSort,
    /// Ends the text without a sort: by this coder, or else by the level's.
    Unsorted(Option<Coder>),
}

/// A stream that a filter has left, beside a text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    /// Nothing is known of it.
    Side,
    /// It is known to gain from a sort.
    Sorted,
    /// One byte of each number. It may have side streams of its own.
    Plane,
    /// One line of each record. It may have side streams too.
    Lines,
}

/// Applies the filters and picks the stages that suit a stream. It uses an encoder, which in turn needs it.
pub type StreamChooser = fn(&mut BodyEncoder, Stream) -> Result<()>;

impl Pass<'_> {
    pub const APPROXIMATE_MATCHES: Self = Self::ApproximateMatches { dense: false };
    pub const MATCHES: Self = Self::LongMatches { unseen: false };
    /// A plane that hardly changes is one long match, which the survey would miss.
    pub const UNSEEN_MATCHES: Self = Self::LongMatches { unseen: true };

    /// Thousandths: how much worse it does on a text than on half of it.
    pub fn trial_bias(self) -> i64 {
        match self {
            Self::Filter(filter) => filter.row.trial_bias,
            Self::ApproximateMatches { dense: false } => Patches::TRIAL_BIAS,
            Self::ApproximateMatches { dense: true } => DENSE_BIAS,
            Self::Planes(_) => Planes::TRIAL_BIAS,
            Self::PackedSort => PACKED_BIAS,
            Self::Unsorted(_) => UNSORTED_BIAS,
            Self::WordCodes | Self::LongMatches { .. } | Self::Repeats => 0,
        }
    }

    /// The bytes that it takes however long the text is, which would loom large in a sample.
    pub fn fixed_cost(self) -> usize {
        if let Self::Filter(filter) = self { filter.outlook.fixed_cost } else { 0 }
    }

    /// The bytes that it promises to save, if it can tell.
    pub fn promise(self) -> usize {
        let Self::Filter(filter) = self else { return 0 };
        if let Saving::About(bytes) = filter.outlook.saving { bytes } else { 0 }
    }

    /// Whether all that it does is to remove matches.
    pub fn is_matching(self) -> bool {
        matches!(self, Self::ApproximateMatches { .. } | Self::LongMatches { .. } | Self::Repeats)
    }

    /// The bytes of a record, to this pass.
    pub fn period(self) -> usize {
        match self {
            Self::Filter(filter) => filter.outlook.period,
            Self::Planes(width) => width.into(),
            _ => 1,
        }
    }
}

/// A body that is being written, and what has been chosen for it so far.
pub struct BodyEncoder<'a> {
    pub body: BodyWriter<'a>,
    pub settings: Settings,
    pub choose_stream: StreamChooser,
    pub sort: Sort,
    /// What stands in for the level's coder.
    coder: Option<Coder>,
    pub has_word_codes: bool,
    /// Whether the lines of the text have been found to be in order.
    pub is_list: bool,
}

impl<'a> BodyEncoder<'a> {
    pub fn new(
        text: Text<'a>,
        settings: Settings,
        choose_stream: StreamChooser,
        workspace: &'a mut Workspace,
        out: &'a mut Vec<u8>,
    ) -> Self {
        let body = BodyWriter::new(text, workspace, out);
        Self {
            body,
            settings,
            choose_stream,
            sort: settings.preset.sort,
            coder: None,
            has_word_codes: false,
            is_list: false,
        }
    }

    pub fn len(&self) -> usize {
        self.body.text.len()
    }

    pub fn brief(&self) -> Brief {
        self.settings.brief(self.len())
    }

    /// Whether the level and the release have approximate matches.
    pub fn has_approximate_matches(&self) -> bool {
        Patches::SINCE <= self.settings.release && self.settings.effort() != Effort::Fast
    }

    /// Whether so many planes can each be coded by what suits it.
    pub fn has_planes(&self, width: u8) -> bool {
        Planes::SINCE <= self.settings.release && width <= MAX_PLANES
    }

    /// Readies the removal of matches for a text that will get no sort, and so would pay for them in full.
    pub fn seek_short_matches(&mut self) {
        let preset = &mut self.settings.preset;
        (preset.min_lz77, preset.min_lzp) = (MIN_UNSORTED_MATCH, MIN_UNSORTED_LZP);
    }

    /// Applies each of `passes`, and returns whether any took effect.
    pub fn apply_all(&mut self, passes: &[Pass]) -> Result<bool> {
        passes.iter().try_fold(false, |any, &pass| Ok(self.apply(pass)? | any))
    }

    /// Returns whether `pass` took effect. A filter is left out where it would gain too little.
    pub fn apply(&mut self, pass: Pass) -> Result<bool> {
        let (len, brief) = (self.len(), self.brief());
        let most_patched = len - MIN_APPROXIMATE_SAVING.of(len);
        match pass {
            Pass::Filter(filter) => self.filter(filter, len),
            Pass::Planes(width) if self.has_planes(width) => {
                self.filter(&Instance::of(Planes { width }), len)
            }
            Pass::Planes(width) => self.filter(&Instance::of(Columns { width }), len),
            Pass::WordCodes => self.word_codes(brief),
            Pass::ApproximateMatches { dense: false } => {
                // A sample has few of its text's matches, so where there is time, its size alone decides.
                let is_open = self.settings.is_trial && brief.effort == Effort::Thorough;
                self.offer::<Patches>(brief, if is_open { len } else { most_patched })
            }
            Pass::ApproximateMatches { dense: true } => {
                self.filter(&Instance::of(Patches::Dense), most_patched)
            }
            Pass::LongMatches { unseen: true } => matches::remove(None, self),
            Pass::LongMatches { unseen: false } => match self.matched_bytes() {
                None => Ok(false),
                bytes => matches::remove(bytes, self),
            },
            Pass::Repeats => Ok(self.matched_bytes().is_some() && matches::by_lzp(self)?),
            Pass::PackedSort => {
                self.sort = Sort::Packed;
                Ok(true)
            }
            Pass::Unsorted(coder) => {
                (self.sort, self.coder) = (Sort::None, coder);
                Ok(true)
            }
        }
    }

    /// Sorts and codes the text. It counts as the progress of so many `original` bytes.
    pub fn finish(self, original: usize) -> Result<usize> {
        let coding = self.settings.coding(self.stages());
        self.body.finish(coding, original)
    }

    /// About how many bytes are in long matches, unless those are too few or the text is too short.
    fn matched_bytes(&self) -> Option<usize> {
        (self.len() >= MIN_MATCHED_LEN).then(|| matches::surveyed(&self.body.text))?
    }

    fn stages(&self) -> Stages {
        let usual = self.settings.stages(self.sort, self.len());
        self.settings.allowed(Stages { coder: self.coder.unwrap_or(usual.coder), ..usual })
    }

    fn word_codes(&mut self, brief: Brief) -> Result<bool> {
        let len = self.len();
        let cells =
            if brief.release == Release::V1_0 { MAX_CODED_CELLS_1_0 } else { MAX_CODED_CELLS };
        // A table of numbers has no letters to code, but may have cells that recur.
        self.has_word_codes = self.offer::<Words>(brief, MAX_CODED_TEXT.of(len))?
            || brief.tokens == Tokens::Letters
                && self.offer::<Words>(Brief { tokens: Tokens::Spaced, ..brief }, cells.of(len))?;
        Ok(self.has_word_codes)
    }

    /// Applies what `F` proposes, if that leaves `limit` bytes at most.
    pub fn offer<F: Filter>(&mut self, brief: Brief, limit: usize) -> Result<bool> {
        let proposal = (Row::of::<F>().propose)(&self.body.text, &brief);
        proposal.map_or(Ok(false), |filter| self.filter(&filter, limit))
    }

    pub fn filter(&mut self, filter: &Instance, limit: usize) -> Result<bool> {
        self.filter_if(filter, limit, |_| true)
    }

    pub fn filter_if(
        &mut self,
        filter: &Instance,
        limit: usize,
        suits: impl FnOnce(&Split) -> bool,
    ) -> Result<bool> {
        let (settings, choose, outlook) = (self.settings, self.choose_stream, filter.outlook);
        let len = self.len();
        let is_applied =
            self.body.filter(filter, limit, suits, |number, stream, workspace, out| {
                if stream.len() < MIN_CODED_SIDE {
                    return writer::raw(&[stream], out);
                }
                let kind = match outlook.remainder {
                    Remainder::Plane => Stream::Plane,
                    Remainder::Lines => Stream::Lines,
                    _ if number < outlook.sorted_sides => Stream::Sorted,
                    _ => Stream::Side,
                };
                let start = out.len();
                let mut side =
                    BodyEncoder::new(Text::in_place(stream), settings, choose, workspace, out);
                choose(&mut side, kind)?;
                let is_intact = side.stages().sort == Sort::None && side.body.is_unfiltered();
                if side.finish(0)? > stream.len() && is_intact {
                    out.truncate(start);
                    writer::raw(&[stream], out)?;
                }
                Ok(())
            })?;
        match outlook.remainder {
            _ if !is_applied => {}
            Remainder::Text => {}
            Remainder::Plane => choose(self, Stream::Plane)?,
            Remainder::Lines => choose(self, Stream::Lines)?,
            Remainder::Skeleton
                if self.sort == Sort::Packed && self.len() > MAX_SKELETON.of(len) => {}
            Remainder::Skeleton => {
                let is_bare = self.len() <= BARE_SKELETON.of(len);
                let preset = &mut self.settings.preset;
                preset.tokens = if is_bare { Tokens::Spaced } else { preset.tokens };
                preset.min_lzp = MIN_SKELETON_MATCH;
                preset.min_lz77 = preset.min_lz77.max(preset.min_skeleton_lz77);
            }
        }
        Ok(is_applied)
    }
}
