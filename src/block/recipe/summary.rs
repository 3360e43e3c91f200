//! Which filters a stored block got, for listings.

use std::fmt;

use super::sections::{Part, SECTIONED, SectionTable};
use super::{RAW, Recipe};
use crate::base::Result;
use crate::filter::FILTERS;

/// A set of filters. Being cut into sections counts as one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Filters {
    has_sections: bool,
    /// A bit for the number of each.
    ids: u64,
}

impl Filters {
    pub(in crate::block) fn of(stored: &[u8], len: usize) -> Result<Self> {
        let (has_sections, parts) = match stored {
            [SECTIONED, rest @ ..] => (true, SectionTable::read(rest, len)?.parts),
            body => (false, vec![Part { len, body }]),
        };
        let mut ids = 0;
        for Part { len, mut body } in parts.into_iter().filter(|it| !it.body.starts_with(&[RAW])) {
            let steps = Recipe::read(&mut body, len)?.steps;
            ids = steps.iter().fold(ids, |ids, step| ids | 1 << step.filter.row.id);
        }
        Ok(Self { has_sections, ids })
    }

    /// In the order in which the encoder applies them.
    pub fn names(self) -> impl Iterator<Item = &'static str> {
        let rows = FILTERS.iter().filter(move |row| self.ids >> row.id & 1 == 1);
        self.has_sections.then_some("sections").into_iter().chain(rows.map(|row| row.name))
    }
}

impl FromIterator<Self> for Filters {
    fn from_iter<I: IntoIterator<Item = Self>>(sets: I) -> Self {
        sets.into_iter().fold(Self::default(), |all, set| Self {
            has_sections: all.has_sections || set.has_sections,
            ids: all.ids | set.ids,
        })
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
