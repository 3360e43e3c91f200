//! The sorts against KMR doubling, and KMR against the definition.

use crate::kmr::{self, Ending};
use bwz::unstable::lab::sorts::{Column, Sort, tagged};
use proptest::prelude::*;

use crate::{common, seeded, texts};

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn kmr_sorts_rotations_as_comparing_them_does(text in texts(60), depth in 0..70_usize) {
        let twice = text.repeat(2);
        let mut starts: Vec<usize> = (0..text.len()).collect();
        starts.sort_by_key(|&start| &twice[start..start + depth.min(text.len())]);
        let bytes = starts.iter().map(|start| twice[start + text.len() - 1]).collect();
        let index = starts.iter().position(|&start| start == 0).unwrap();
        assert_eq!(kmr::transform(&text, depth, Ending::Cyclic), Column { bytes, index });
    }

    #[test]
    fn the_full_sorts_agree_with_kmr(text in texts(300)) {
        let full = |text: &[u8], ending| kmr::transform(text, usize::MAX, ending);
        assert_eq!(tagged::forward(&text).unwrap(), full(&text, Ending::Tagged));
        // A periodic text has several equal rows, and any of them will do.
        assert_eq!(Sort::Cyclic.forward(&text).unwrap().bytes, full(&text, Ending::Cyclic).bytes);
    }

    #[test]
    fn the_bounded_sort_agrees_with_kmr_and_inverts_at_every_depth(text in texts(40)) {
        for depth in 0..=text.len() + 1 {
            let column = Sort::Bounded(depth).forward(&text).unwrap();
            assert_eq!(column, kmr::transform(&text, depth, Ending::Cyclic));
            assert_eq!(Sort::Bounded(depth).inverse(column).unwrap(), text);
        }
    }

    #[test]
    fn the_unified_sort_is_the_plain_one_but_for_case(text in texts(300)) {
        let mut column = Sort::Unified.forward(&text).unwrap();
        column.bytes.make_ascii_lowercase();
        assert_eq!(column, tagged::forward(&text.to_ascii_lowercase()).unwrap());
    }
}

#[test]
fn long_texts_of_every_kind_sort_as_under_kmr() {
    for (kind, text) in common::every_kind(1, 20_000) {
        for depth in [3, 100, 7000, usize::MAX] {
            let column = Sort::Bounded(depth).forward(&text).unwrap();
            assert!(column == kmr::transform(&text, depth, Ending::Cyclic), "{kind}, {depth}");
            assert!(Sort::Bounded(depth).inverse(column).unwrap() == text, "{kind}, {depth}");
        }
    }
}
