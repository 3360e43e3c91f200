//! A short, seeded run of every fuzz target.

use std::panic::catch_unwind;

use fastrand::Rng;

use crate::targets::*;

/// `seed` with a few small changes. Headers come first, so the front is hit more often.
fn mutant(seed: &[u8], rng: &mut Rng) -> Vec<u8> {
    let mut bytes = seed.to_vec();
    for _ in 0..rng.choice([1, 1, 1, 2, 4]).unwrap() {
        let Some(last) = bytes.len().checked_sub(1) else { break };
        let reach = if rng.bool() { last } else { last.min(40) };
        let (at, other) = (rng.usize(..=reach), rng.usize(..=last));
        match rng.u8(..10) {
            0..3 => bytes[at] ^= 1 << rng.u8(..8),
            3 => bytes[at] = rng.choice([0, 1, 0x7f, 0x80, 0xff]).unwrap(),
            4 => bytes[at] = bytes[at].wrapping_add_signed(rng.i8(-2..=2)),
            5 => bytes.swap(at, other),
            6 => drop(bytes.drain(at..=other.clamp(at, at + 8))),
            7 => drop(bytes.splice(at..at, vec![0xff; rng.usize(1..9)])),
            8 => drop(bytes.splice(at..at, bytes[other..=last.min(other + 20)].to_vec())),
            _ => bytes.truncate(other),
        }
    }
    bytes
}

fn withstands(target: &Target, rounds: usize) {
    let seeds = (target.seeds)();
    for (number, seed) in seeds.iter().enumerate() {
        assert!((target.check)(seed).is_ok(), "seed {number} is refused");
    }
    let (mut rng, mut accepted) = (Rng::with_seed(1), 0);
    for seed in seeds.iter().cycle().take(rounds) {
        let input = mutant(seed, &mut rng);
        let verdict = catch_unwind(|| (target.check)(&input))
            .unwrap_or_else(|_| panic!("the input was b\"{}\"", input.escape_ascii()));
        accepted += usize::from(verdict.is_ok() && input != *seed);
    }
    assert!(accepted > 0, "no mutant gets through, so something stops them all early");
}

macro_rules! tests {
    ($($name:ident: $target:expr, $rounds:literal;)*) => {$(
        #[test]
        fn $name() {
            withstands(&$target, $rounds);
        }
    )*};
}

tests! {
    every_reader_of_forged_frames_and_tables_agrees_or_refuses: container::CONTAINER, 4000;
    recovery_accounts_for_every_byte_of_any_file: container::RECOVERY, 1500;
    a_repair_by_forged_parity_gives_a_whole_archive_or_an_error: parity::REPAIR, 400;
    a_changed_tar_gives_the_same_with_and_without_its_table: members::TAR, 600;
    a_forged_table_gives_only_members_that_the_tar_has: members::MEMBER_TABLE, 1000;
    a_forged_index_gives_only_blocks_that_the_file_has: members::BZ2_INDEX, 600;
    a_forged_bwz_block_decodes_or_is_refused_within_its_memory: bwz_block::BWZ_BLOCK, 5000;
    the_index_of_a_forged_block_that_decodes_tells_the_truth: search_index::SEARCH_INDEX, 2000;
    a_forged_bz2_block_decodes_alike_alone_and_in_a_stream: bz2::BZ2_BLOCK, 2000;
    a_forged_bz2_file_gets_the_verdict_and_bytes_of_the_oracle: bz2::BZ2_ORACLE, 1500;
    a_changed_z_file_gives_the_same_however_it_arrives: z::Z, 1500;
    a_changed_pattern_is_refused_or_matches_each_line_on_its_own: search::PATTERN, 400;
    a_search_finds_the_same_with_and_without_an_index: search::SEARCH, 300;
    changed_data_comes_back_under_any_options: round_trip::ROUND_TRIP, 150;
    forged_huffman_codes_give_symbols_of_their_alphabet: coders::HUFFMAN, 2000;
    forged_huffman_pieces_give_symbols_of_their_alphabet: coders::HUFFMAN_PIECES, 2000;
    any_ranks_decode_as_they_do_the_plain_way: coders::RANKS, 2000;
    forged_codes_of_the_quick_model_decode_or_are_refused: coders::QUICK, 600;
    forged_codes_of_the_mixing_model_decode_or_are_refused: coders::MIXING, 300;
    forged_codes_of_the_linear_model_decode_or_are_refused: coders::LINEAR, 600;
    forged_codes_of_the_logistic_model_decode_or_are_refused: coders::LOGISTIC, 300;
    any_bytes_are_the_x86_form_of_something: filters::X86, 1000;
    any_bytes_are_the_errors_of_some_samples: filters::SAMPLES, 1000;
    any_bytes_are_the_columns_of_some_records: filters::COLUMNS, 1000;
    forged_words_fill_their_block_or_are_refused: filters::WORDS, 1000;
    forged_repeats_fill_their_block_or_are_refused: filters::REPEATS, 1000;
    any_bytes_are_the_arm64_form_of_something: structured::ARM64, 500;
    forged_utf16_fills_its_block_or_is_refused: structured::UTF16, 1000;
    forged_wrapped_lines_fill_their_block_or_are_refused: structured::WRAP, 1000;
    forged_patches_fill_their_block_or_are_refused: structured::PATCHES, 1000;
    forged_echoes_fill_their_block_or_are_refused: structured::ECHOES, 1000;
    forged_fields_fill_their_block_or_are_refused: structured::FIELDS, 1500;
    forged_codes_of_the_aware_model_decode_or_are_refused: coders::AWARE, 300;
    any_runs_unpack_as_they_do_the_plain_way: filters::RUNS, 2000;
    only_the_column_of_a_text_passes_the_full_inverse: sorts::BWT, 1000;
    only_the_column_of_a_text_passes_the_bounded_inverse: sorts::BOUNDED, 600;
    a_forged_packed_column_gives_one_text_or_is_refused: sorts::PACKED, 600;
    our_own_sorters_sort_any_text: forward_sorts::FORWARD_SORTS, 600;
    any_cyclic_column_gives_what_the_plain_walk_does: sorts::CYCLIC, 600;
}
