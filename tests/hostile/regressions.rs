//! The smallest input for each kind of fault that a target has found.

use bwz::unstable::block::{Level, Method};

use crate::targets::*;

#[test]
fn a_column_of_two_cycles_is_refused() {
    // From row 0, `ab` with the marker in row 1 never reaches its `b`.
    assert!((sorts::BWT.check)(&input_of(&[0, 2, 1], b"ab")).is_err());
}

#[test]
fn the_memory_stated_for_a_tiny_block_covers_the_largest_model() {
    let stored = bwz_block::stored(&[0; 40], Method::Level(Level::new(9).unwrap()));
    assert_eq!(stored[..2], [1, 3], "the full sort and the mixing coder");
    assert!((bwz_block::BWZ_BLOCK.check)(&input_of(&[40], &stored)).is_ok());
}
