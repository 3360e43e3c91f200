//! What the tests of each filter share.

use super::{Brief, Effort, Filter, Output, Tokens};
use crate::base::Release;

pub const BRIEF: Brief = Brief {
    release: Release::LATEST,
    effort: Effort::Usual,
    sample_len: usize::MAX,
    min_saving: 0,
    may_be_doubtful: false,
    min_match: 48,
    tokens: Tokens::Spaced,
    has_long_contexts: true,
    record_len: None,
    is_skeleton: false,
};

/// The streams that `filter` makes of `text`, once they have been seen to give it back.
pub fn round_trip<F: Filter>(filter: &F, text: &[u8]) -> Option<Vec<Vec<u8>>> {
    let (mut out, mut header) = (vec![0; F::room(text.len(), text.len())], Vec::new());
    let streams = filter.apply(text, &mut out, &mut header).unwrap()?.parts(&out);
    let mut restored =
        if F::OUTPUT == Output::InPlace { streams[0].to_vec() } else { vec![0; text.len()] };
    F::read(filter.id(), &mut &header[..]).unwrap().undo(&streams, &mut restored).unwrap();
    assert!(restored == text);
    Some(streams.into_iter().map(<[u8]>::to_vec).collect())
}
