//! Every target, with its name and the number of mutants that the tests give it.

use super::*;

/// Makes a test of each target, and elsewhere the list in which the fuzzer looks one up.
macro_rules! targets {
    ($($(#[$doc:meta])* $name:ident: $target:expr, $mutants:literal;)*) => {
        #[cfg(not(test))]
        pub const TARGETS: &[(&str, Target)] = &[$((stringify!($name), $target)),*];
        $(
            $(#[$doc])*
            #[test]
            fn $name() {
                crate::mutations::withstands(&$target, $mutants);
            }
        )*
    };
}

targets! {
    /// Every reader of forged frames and tables agrees or refuses.
    container: container::CONTAINER, 4000;
    /// Recovery accounts for every byte of any file.
    recovery: container::RECOVERY, 1500;
    /// A repair by forged parity gives a whole archive or an error.
    repair: parity::REPAIR, 400;
    /// A changed tar gives the same with and without its table.
    tar: members::TAR, 600;
    /// A forged table gives only members that the tar has.
    member_table: members::MEMBER_TABLE, 1000;
    /// A forged index gives only blocks that the file has.
    bz2_index: members::BZ2_INDEX, 600;
    /// A forged `.bwz` block decodes or is refused within its memory.
    bwz_block: bwz_block::BWZ_BLOCK, 5000;
    /// Every reader of forged long blocks agrees or refuses.
    long: long::LONG, 2000;
    /// The index of a forged block that decodes tells the truth.
    search_index: search_index::SEARCH_INDEX, 2000;
    /// A forged `.bz2` block decodes alike alone and in a stream.
    bz2_block: bz2::BZ2_BLOCK, 2000;
    /// A forged `.bz2` file gets the verdict and bytes of the oracle.
    bz2_oracle: bz2::BZ2_ORACLE, 1500;
    /// A changed `.Z` file gives the same however it arrives.
    z: z::Z, 1500;
    /// A changed pattern is refused or matches each line on its own.
    pattern: search::PATTERN, 400;
    /// A search finds the same with and without an index.
    search: search::SEARCH, 300;
    /// Changed data comes back under any options.
    round_trip: round_trip::ROUND_TRIP, 150;
    /// Forged Huffman codes give symbols of their alphabet.
    huffman: coders::HUFFMAN, 2000;
    huffman_lanes: coders::HUFFMAN_LANES, 100;
    /// Forged Huffman pieces give symbols of their alphabet.
    huffman_pieces: coders::HUFFMAN_PIECES, 2000;
    /// Any ranks decode as they do the plain way.
    ranks: coders::RANKS, 2000;
    /// Forged codes of the quick model decode or are refused.
    quick: coders::QUICK, 600;
    /// Forged codes of the mixing model decode or are refused.
    mixing: coders::MIXING, 300;
    /// Forged codes of the linear model decode or are refused.
    linear: coders::LINEAR, 600;
    /// Forged codes of the logistic model decode or are refused.
    logistic: coders::LOGISTIC, 300;
    /// A text comes back from each filter and forged streams fill their block or are refused.
    filter: filters::FILTER, 12_000;
    /// Forged codes of the aware model decode or are refused.
    aware: coders::AWARE, 300;
    /// Any runs unpack as they do the plain way.
    runs: runs::RUNS, 2000;
    /// Only the column of a text passes the full inverse.
    bwt: sorts::BWT, 1000;
    /// Only the column of a text passes the bounded inverse.
    bounded: sorts::BOUNDED, 600;
    /// A forged packed column gives one text or is refused.
    packed: sorts::PACKED, 600;
    /// Our own sorters sort any text.
    forward_sorts: forward_sorts::FORWARD_SORTS, 600;
    /// Any cyclic column gives what the plain walk does.
    cyclic: sorts::CYCLIC, 600;
}
