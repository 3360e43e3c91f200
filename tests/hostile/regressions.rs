//! The smallest input for each kind of fault that a target has found.

use bwz::unstable::block::choose;
use bwz::unstable::block::recipe::{CODERS, Sort, Stages};
use bwz::unstable::format::Source;

use crate::targets::script::Step::{Begin, Block, Cut, End};
use crate::targets::*;

#[test]
fn a_column_of_two_cycles_is_refused() {
    // From row 0, `ab` with the marker in row 1 never reaches its `b`.
    assert!((sorts::BWT.check)(&input_of(&[0, 2, 1], b"ab")).is_err());
}

#[test]
fn the_memory_stated_for_a_tiny_block_covers_the_largest_model() {
    for row in &CODERS {
        let stages = Stages { sort: Sort::Full, coder: row.coder };
        let stored = choose::force(&[0; 40], &[], stages).unwrap().unwrap();
        assert!((bwz_block::BWZ_BLOCK.check)(&input_of(&[40], &stored)).is_ok());
    }
}

#[test]
fn a_block_whose_lost_end_the_next_header_makes_good_is_recovered() {
    // Every header begins with F7 B2.
    for (text, lost) in [(&b"one\xf7"[..], 1), (b"one\xf7\xb2", 2)] {
        let steps = [
            (Begin, 0, &b""[..]),
            (Block, 0, text),
            (Cut, lost, b""),
            (Block, 0, b"two"),
            (End, 0, b""),
        ];
        let file = script::forge(&script::script(&steps));
        let mut saved = Vec::new();
        let source = Source::new(&file[..]);
        crate::common::recover(source, &mut saved, false, &bwz::Options::new()).unwrap();
        assert_eq!(saved, [text, b"two"].concat());
    }
}
