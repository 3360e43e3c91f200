//! Every row of the library's tables, whether or not the encoder would choose it.

use bwz::unstable::block::choose;
use bwz::unstable::block::recipe::{CODERS, Coder, SORTS, Sort, Stages};
use bwz::unstable::filter::{FILTERS, Instance};

use crate::both_restore;
use crate::common::{self, filters, structured};
use crate::forge::frames;

/// Whether `filters` leave `text` no longer, in which case both decoders must restore it.
fn comes_back(text: &[u8], filters: &[&Instance], stages: Stages) -> bool {
    let Some(body) = choose::force(text, filters, stages).unwrap() else { return false };
    both_restore(&frames::stream(&[frames::block(text, body)]), text);
    true
}

#[test]
fn each_coder_follows_each_sort_that_is_written() {
    let text = common::text(1, 3000);
    for (number, sort) in (1..).zip(&SORTS) {
        assert_eq!(sort.sort as u8, number);
        for (number, coder) in (1..).zip(&CODERS) {
            assert_eq!(coder.coder as u8, number);
            let coder = if sort.sort == Sort::Full { coder.coder } else { coder.general };
            assert!(
                sort.forward.is_none() || comes_back(&text, &[], Stages { sort: sort.sort, coder })
            );
        }
    }
}

#[test]
fn each_filter_has_its_own_numbers_and_comes_back_in_a_block() {
    let texts = structured::KINDS.map(|generate| generate(1, 40_000));
    for row in &FILTERS {
        for id in [row.id].into_iter().chain(row.later_id) {
            assert_eq!(FILTERS.iter().filter(|other| other.has_id(id)).count(), 1);
        }
        let stages = Stages { sort: Sort::Full, coder: Coder::Huffman };
        let suited = texts.iter().filter(|text| {
            filters::proposed(row, text, 5).is_some_and(|it| comes_back(text, &[&it], stages))
        });
        assert!(suited.count() > 0, "no text suits {}", row.name);
    }
}
