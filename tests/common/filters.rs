//! The library's filters, reached through their table.

use bwz::unstable::block::{Level, choose};
use bwz::unstable::filter::{Brief, FILTERS, Instance, Output, Row};

/// What a filter made of a text.
pub struct Filtered {
    pub header: Vec<u8>,
    /// The main stream, and then the side streams.
    pub streams: Vec<Vec<u8>>,
}

pub fn row(id: u8) -> Option<&'static Row> {
    FILTERS.iter().find(|row| row.has_id(id))
}

/// The filter `id`, with the parameters in `header`.
pub fn given(id: u8, mut header: &[u8]) -> Instance {
    (row(id).unwrap().read)(id, &mut header).unwrap()
}

/// What the filter of `row` proposes at `level`, if it looks at all of `text` and any gain will do.
pub fn proposed(row: &Row, text: &[u8], level: u32) -> Option<Instance> {
    let brief = choose::brief(Level::new(level).unwrap(), text.len());
    (row.propose)(text, &Brief { sample_len: text.len(), min_saving: 0, ..brief })
}

/// Returns `None` if the filter would make `text` longer.
pub fn apply(instance: &Instance, text: &[u8]) -> Option<Filtered> {
    let mut out = vec![0xa5; (instance.row.room)(text.len(), text.len())];
    let mut header = Vec::new();
    let split = instance.filter.apply(text, &mut out, &mut header).unwrap()?;
    assert!(split.total() <= text.len());
    let mut rest = &out[..];
    let lens = [split.main].into_iter().chain(split.sides);
    let streams = lens.map(|len| rest.split_off(..len).unwrap().to_vec()).collect();
    Some(Filtered { header, streams })
}

/// Whether the main stream is as long as the text, so that a recipe does not give its length.
pub fn keeps_length(row: &Row) -> bool {
    matches!(row.output, Output::InPlace | Output::SameLength)
}
