//! Which filters a stored block got, for listings.

use std::fmt;

use super::filters::Filter;
use super::recipe::{RAW, Recipe};
use super::searchable;
use super::sections::{Part, SECTIONED, SectionTable};
use crate::base::Result;

/// The names that users see, in the order in which the encoder applies them.
const NAMES: [&str; 12] = [
    "sections", "utf-16", "x86", "arm64", "samples", "columns", "patches", "wrap", "echoes",
    "fields", "words", "repeats",
];

/// A set of filters. Being cut into sections counts as one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Filters(u16);

impl Filters {
    const SECTIONS: Self = Self(1);

    /// The filters that made `stored` from `len` bytes. Nothing is decoded.
    pub fn of(stored: &[u8], len: usize) -> Result<Self> {
        let (mut found, parts) = match stored {
            [SECTIONED, rest @ ..] => (Self::SECTIONS, SectionTable::read(rest, len)?.parts),
            body => (Self::default(), vec![Part { len, body }]),
        };
        for Part { len, mut body } in parts {
            if !matches!(body, [RAW | searchable::RAW | searchable::INDEXED, ..]) {
                let steps = Recipe::read(&mut body, len)?.filters;
                found = steps.iter().map(|step| Self::only(&step.filter)).fold(found, Self::union);
            }
        }
        Ok(found)
    }

    fn only(filter: &Filter) -> Self {
        let place = match filter {
            Filter::Utf16(_) => 1,
            Filter::X86 => 2,
            Filter::Arm64(_) => 3,
            Filter::Samples(_) => 4,
            Filter::Columns(_) => 5,
            Filter::Patches => 6,
            Filter::Wrap(_) => 7,
            Filter::Echoes(_) => 8,
            Filter::Fields => 9,
            Filter::Words(_) => 10,
            Filter::Repeats(_) => 11,
        };
        Self(1 << place)
    }

    pub fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn names(self) -> impl Iterator<Item = &'static str> {
        NAMES.into_iter().zip(0..).filter(move |(_, place)| self.0 >> place & 1 == 1).map(|it| it.0)
    }
}

impl fmt::Display for Filters {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<&str> = self.names().collect();
        if names.is_empty() { out.write_str("none") } else { out.write_str(&names.join(", ")) }
    }
}

#[cfg(feature = "cli")]
impl serde::Serialize for Filters {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.names())
    }
}
