//! The things that can be done to a text on its way to the sort, as values that a trial can compare.

use super::draft::Draft;
use super::filters::Filter;
use super::recipe::Sort;
use crate::base::Result;
use crate::filter::arm64::Arm64;
use crate::filter::columns::Columns;
use crate::filter::echoes::Echoes;
use crate::filter::patches::Search;
use crate::filter::samples::Samples;
use crate::filter::utf16::Utf16;
use crate::filter::words::{Tokens, Words};
use crate::filter::wrap::Wrap;
use crate::filter::{fields, patches, x86};

/// The patches filter must save one byte in this many, or the repeats filter does its job faster.
const PATCHES_SHARE: usize = 24;

/// A filter to offer the text to, or a change of the stages that follow.
#[derive(Debug, Clone, Copy)]
pub enum Pass<'a> {
    Utf16(Utf16),
    X86,
    Arm64(Arm64),
    Samples(Samples),
    Columns(Columns),
    Patches,
    Wrap(Wrap),
    Echoes(Echoes),
    Fields(&'a fields::FieldPlan),
    Words(Tokens),
    /// With `unseen`, the filter is tried without a look at whether there are many repeats.
    Repeats {
        unseen: bool,
    },
    Sort(Sort),
}

impl Pass<'_> {
    /// Returns whether it took effect. A filter declines where it would gain too little.
    pub fn apply(self, draft: &mut Draft) -> Result<bool> {
        let len = draft.text.len();
        match self {
            Self::X86 => draft.in_place(Filter::X86, x86::apply),
            Self::Arm64(arm64) => draft.in_place(Filter::Arm64(arm64), |text| arm64.apply(text)),
            Self::Utf16(utf16) => draft.rewrite(len, |text, out| {
                Ok(utf16.apply(text, out).map(|len| (Filter::Utf16(utf16), len)))
            }),
            Self::Samples(samples) => draft.rewrite(len, |text, out| {
                samples.apply(text, 0..len, out);
                Ok(Some((Filter::Samples(samples), len)))
            }),
            Self::Columns(columns) => draft.rewrite(len, |text, out| {
                columns.apply(text, out);
                Ok(Some((Filter::Columns(columns), len)))
            }),
            Self::Echoes(echoes) => draft.rewrite(Echoes::room(len), |text, out| {
                Ok(echoes.apply(text, out)?.map(|len| (Filter::Echoes(echoes), len)))
            }),
            Self::Words(tokens) => {
                let room = if draft.settings.modern { len / 5 * 2 } else { len / 2 };
                let mut code = |tokens, room| {
                    draft.rewrite(room, |text, out| {
                        Ok(Words::apply(text, tokens, out)?
                            .map(|(words, len)| (Filter::Words(words), len)))
                    })
                };
                // Tables of numbers have no words, but where their cells shrink this much, little is lost.
                Ok(code(tokens, len / 8 * 7)?
                    || (tokens == Tokens::Letters && code(Tokens::Spaced, room)?))
            }
            Self::Repeats { unseen } => draft.repeats(unseen),
            Self::Wrap(wrap) => {
                draft.split(Filter::Wrap(wrap), 0, |text, out| Ok(wrap.apply(text, out)))
            }
            Self::Patches => {
                let search = if draft.settings.effort.is_thorough() {
                    Search::Thorough
                } else {
                    Search::Quick
                };
                draft.split(Filter::Patches, 1, |text, out| {
                    let split = patches::apply(text, search, out)?;
                    Ok(split.filter(|split| split.main <= len - len / PATCHES_SHARE))
                })
            }
            Self::Fields(plan) => {
                let applied =
                    draft.split(Filter::Fields, 0, |text, out| fields::apply(text, plan, out))?;
                // A skeleton is all repeats of middling length, which the sort codes best.
                if applied {
                    draft.settings.repeats = draft.settings.repeats.at_least(u8::MAX);
                }
                Ok(applied)
            }
            Self::Sort(sort) => {
                draft.settings.stages = draft.settings.sorted_by(sort);
                Ok(true)
            }
        }
    }
}

/// Applies each of `passes`, and returns whether any took effect.
pub fn apply_all(passes: &[Pass], draft: &mut Draft) -> Result<bool> {
    passes.iter().try_fold(false, |any, pass| Ok(pass.apply(draft)? | any))
}
