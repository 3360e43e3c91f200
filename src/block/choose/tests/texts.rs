//! What a text is taken for, and which filters its kind and its length allow.

use super::*;

#[test]
fn noise_is_stored_until_its_counts_its_pairs_or_its_repeats_promise_a_gain() {
    let is_stored = survey::looks_incompressible;
    changes_within(240..256, 1, |values| letters(1, 0, values, LEN), is_stored);
    let follower = |before: &[u8]| before[before.len() - 1].wrapping_mul(77).wrapping_add(1);
    changes_within(10..100, 1, |share| mixed(noise(1, LEN), share, follower), is_stored);
    let least = NOISE_SAVING.of(4 * LEN);
    changes_within(least / 4..2 * least, 1, |len| with_copy(noise(1, 4 * LEN), len), is_stored);
}

#[test]
fn control_codes_make_text_doubtful_and_many_kinds_of_them_make_it_binary() {
    let with = |kinds: usize, share: usize| {
        mixed(prose(LEN / 8, " ", b'a'), share, |before| {
            14 + Rng::with_seed(before.len() as u64).u8(..kinds as u8)
        })
    };
    let is = |verdict: Verdict| move |text: &[u8]| survey::is_text(text) == verdict;
    let least = 10 * MAX_CONTROL_CODES;
    changes_within(least / 2..2 * least, 5, |share| with(1, share), is(Verdict::Yes));
    // With one kind too many, that kind alone counts.
    let (kinds, least) = (CONTROL_KINDS + 1, least * (CONTROL_KINDS + 1));
    changes_within(least / 2..2 * least, 5, |share| with(kinds, share), is(Verdict::No));
    assert_eq!(survey::is_text(&with(CONTROL_KINDS, 4 * least)), Verdict::Unsure);
}

#[test]
fn short_texts_get_no_filter_and_longer_ones_no_codes() {
    let lone_cr = |len: usize| b"a line of text\r".iter().copied().cycle().take(len).collect();
    changes_within(MIN_FILTERED_LEN - 1..MIN_FILTERED_LEN, 10, lone_cr, gets("newline"));
    changes_within(MIN_FILTERED_LEN - 1..1 << 10, 100, table, gets("fields"));
    let words = |len| prose(LEN, " ", b'a')[..len].to_vec();
    changes_within(MIN_SHORTENED_LEN - 1..MIN_SHORTENED_LEN, 20, words, gets("words"));
}

#[test]
fn a_skeleton_that_is_little_of_its_text_gets_codes_for_its_signs_at_any_level() {
    let tokens = |name_len: usize| {
        let text = numbered_rows(name_len);
        with_encoder(&text, 7, Release::LATEST, |encoder| {
            let fields = proposed("fields", &text, encoder.brief());
            assert!(encoder.apply(Pass::Filter(&fields.unwrap())).unwrap());
            encoder.settings.preset.tokens
        })
    };
    assert_eq!([3, 6].map(tokens), [Tokens::Spaced, Tokens::Letters]);
}

#[test]
fn words_get_codes_only_if_those_shorten_the_text_enough() {
    // A word of eight bytes saves seven.
    let words_to_leave = |most: Fraction| (LEN - most.of(LEN)) / 7;
    let around = |most: Fraction| words_to_leave(most) * 9 / 10..words_to_leave(most) * 12 / 10;
    changes_within(
        around(MAX_CODED_TEXT),
        3,
        |words| prose(words, " ", b'a'),
        takes(Pass::WordCodes),
    );
    for (release, most) in
        [(Release::LATEST, MAX_CODED_CELLS), (Release::V1_0, MAX_CODED_CELLS_1_0)]
    {
        let has_codes =
            |text: &[u8]| with_encoder(text, 7, release, |it| it.apply(Pass::WordCodes).unwrap());
        changes_within(around(most), 3, |cells| prose(cells, " ", b'0'), has_codes);
    }
}

#[test]
fn a_short_text_of_two_kinds_is_left_whole_if_that_is_smaller() {
    // Lines of two alphabets, each followed by one of the same long phrases.
    let text = |len: usize| {
        let mut rng = Rng::with_seed(1);
        let mut text = Vec::new();
        while text.len() < len {
            let first = if text.len() < len / 2 { b'a' } else { b'A' };
            text.extend(letters(rng.u64(..4), first, 26, 400));
            text.extend(letters(rng.u64(..200), b'!', 30, 200));
        }
        text[..len].to_vec()
    };
    let lens = [MAX_TWICE_ENCODED, MAX_TWICE_ENCODED + 1];
    assert_eq!(lens.map(|len| gets("sections")(&text(len))), [false, true]);
    let unlike = [table(LEN), letters(1, b'a', 4, 4 * LEN)].concat();
    assert!(gets("sections")(&unlike));
}

#[test]
fn one_array_is_not_cut_into_sections_that_would_put_its_records_out_of_step() {
    const STRETCH: usize = 96 << 10;
    let has_sections = |width: usize, text_len: usize| {
        let records = |first: u8| {
            let mut bytes = letters(first.into(), first, 30, STRETCH);
            bytes.iter_mut().step_by(width).for_each(|byte| *byte = first + 40);
            bytes
        };
        let block = [records(0), records(99), records(0), letters(1, 200, 50, text_len)].concat();
        !sections::find(&block, crate::filter::Effort::Quick).is_empty()
    };
    assert!(has_sections(4, 0) && !has_sections(6, 0));
    assert!(has_sections(6, STRETCH * 5 / 4) && !has_sections(6, STRETCH * 3 / 4));
}
