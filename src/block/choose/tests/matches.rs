//! Which matches are removed, and by which filter.

use super::*;

#[test]
fn a_stream_of_noise_loses_short_repeats_at_every_level() {
    // LZP needs four bytes of a repeat to find the rest. The long copy is what the survey sees.
    let left = |level: u32, len: u8| {
        let word =
            |number: u64| [noise(number % 400, 4 + usize::from(len)), noise(999 + number, 50)];
        let stream = with_copy((0..2000).flat_map(word).flatten().collect(), LEN / 8);
        with_encoder(&stream, level, Release::LATEST, |encoder| {
            streams::apply_filters(encoder, Stream::Side).unwrap();
            encoder.len()
        })
    };
    for level in [1, 5, 9] {
        let [kept, removed] = [MIN_UNSORTED_LZP - 1, MIN_UNSORTED_LZP].map(|len| left(level, len));
        assert!(removed + 2000 < kept, "{removed} against {kept}");
    }
}

#[test]
fn a_short_text_loses_its_matches_only_after_a_trial() {
    let copied = |len| with_copy(letters(1, b'(', 40, len), 2000);
    changes_within(MIN_MATCHED_LEN - 1..MIN_MATCHED_LEN, 1, copied, takes(Pass::MATCHES));
    assert!(gets("patches")(&copied(MIN_MATCHED_LEN - 1)));
}

#[test]
fn before_the_packed_sort_a_skeleton_that_is_most_of_its_text_loses_short_matches_too() {
    let shortest_match = |name_len: usize| {
        let text = numbered_rows(name_len);
        with_encoder(&text, 2, Release::LATEST, |encoder| {
            let fields = proposed("fields", &text, encoder.brief());
            assert!(encoder.apply(Pass::Filter(&fields.unwrap())).unwrap());
            encoder.settings.preset.min_lz77
        })
    };
    assert_eq!([55, 110].map(shortest_match), [96, 32]);
}

#[test]
fn matches_are_removed_only_if_they_are_enough() {
    let copied = |len: usize| with_copy(letters(1, b'(', 40, LEN), len);
    let around = |least: Fraction| least.of(LEN) * 2 / 3..least.of(LEN) * 3 / 2;
    changes_within(around(MIN_MATCHED), 6, copied, takes(Pass::MATCHES));
    changes_within(around(MIN_MATCH_SAVING), 1, copied, takes(Pass::UNSEEN_MATCHES));
    changes_within(around(MIN_APPROXIMATE_SAVING), 1, copied, takes(Pass::APPROXIMATE_MATCHES));
}

#[test]
fn only_a_thorough_trial_takes_approximate_matches_however_few() {
    let text = with_copy(letters(1, b'(', 40, LEN), MIN_APPROXIMATE_SAVING.of(LEN) / 2);
    let takes = |(level, is_trial): (u32, bool)| {
        with_encoder(&text, level, Release::LATEST, |encoder| {
            encoder.settings.is_trial = is_trial;
            encoder.apply(Pass::APPROXIMATE_MATCHES).unwrap()
        })
    };
    assert_eq!([(6, true), (6, false), (5, true)].map(takes), [true, false, false]);
}

#[test]
fn short_approximate_matches_are_taken_from_packets_from_level_4_on() {
    let mut rng = Rng::with_seed(1);
    let (mut header, mut packets) = (noise(1, 66), Vec::new());
    while packets.len() < LEN {
        // Each packet has its own checksums, and shares its other numbers with a few before it.
        let is_new = rng.u8(..6) == 0;
        for at in (3..60).step_by(7) {
            let is_checksum = at % 4 == 3;
            if is_checksum || is_new {
                header[at..at + 2].fill_with(|| rng.u8(..));
            }
        }
        packets.extend([&header[..], &noise(rng.u64(..9), rng.usize(..3) * 11)].concat());
    }
    let [fast, quick] = [3, 4].map(|level| stored(&packets, level, Release::LATEST).len());
    assert!(10 * quick < 9 * fast, "{quick} against {fast}");
}

/// So many lines, which are twenty different ones of 48 bytes, and then letters up to `len`.
fn short_matches(count: usize, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let line = |_| [letters(rng.u64(..20), b'(', 40, 48), vec![rng.u8(128..)]].concat();
    (0..count).flat_map(line).chain(letters(99, b'(', 40, len)).take(len).collect()
}

fn loses_matches_at_3(text: &[u8]) -> bool {
    with_encoder(text, 3, Release::LATEST, |encoder| encoder.apply(Pass::MATCHES).unwrap())
}

#[test]
fn short_matches_stay_in_the_text_once_they_are_many() {
    let loses_matches = |text: &[u8]| {
        with_encoder(text, 3, Release::LATEST, |it| it.apply(Pass::UNSEEN_MATCHES).unwrap())
    };
    for (len, most_cost) in [
        (recipe::MAX_PIECE_LEN, DENSE_MATCH_COST),
        (recipe::MAX_PIECE_LEN + 1, DENSE_PIECEWISE_MATCH_COST),
    ] {
        // A match costs five bytes.
        let most = most_cost.of(len) / 5;
        let texts = [most * 3 / 4, most * 5 / 4].map(|count| short_matches(count, len));
        assert_eq!(texts.map(|text| loses_matches(&text)), [true, false]);
    }
}

#[test]
fn long_matches_are_removed_from_among_many_short_ones() {
    let family = |len: usize| {
        let line = |number: u8| [letters(50, b'(', 40, len), vec![128 + number]].concat();
        let new = letters(98, b'(', 40, LEN);
        [short_matches(LEN / 50, LEN), (0..60).flat_map(line).collect(), new].concat()
    };
    changes_within(MIN_DENSE_MATCH - 16..MIN_DENSE_MATCH + 16, 2, family, loses_matches_at_3);
}

/// So many lines of `len` bytes, which are twenty different ones, and then a stretch of `new` letters.
fn pooled_lines(count: usize, len: usize, new: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let line = |_| letters(rng.u64(..20), b'(', 40, len);
    (0..count).flat_map(line).chain(letters(99, b'(', 40, new)).collect()
}

/// Whether `level` removes the matches of a text by LZP.
fn takes_lzp(level: u32) -> impl Fn(&[u8]) -> bool {
    move |text| {
        let mut stored = Vec::new();
        let (mut bytes, workspace) = (text.to_vec(), &mut Workspace::default());
        let settings = Level::new(level).unwrap().settings(text.len(), Release::LATEST);
        let (text, choose) = (Text::in_place(&mut bytes), streams::apply_filters);
        let mut encoder = BodyEncoder::new(text, settings, choose, workspace, &mut stored);
        encoder.apply(Pass::MATCHES).unwrap() && stored[2] == Repeats::ID
    }
}

#[test]
fn matches_that_cost_much_beside_what_they_leave_give_way_to_lzp() {
    // A match costs six bytes, and the first twenty lines are left.
    let new = 6 * 6 * 600 - 20 * 200;
    changes_within(new / 2..new * 3 / 2, 15, |new| pooled_lines(600, 200, new), takes_lzp(5));
    let with_zeros = |len: usize, new: usize| [pooled_lines(600, 200, new), vec![0; len]].concat();
    let len = 6 * 512 * 600;
    changes_within(len / 2..len * 3 / 2, 60, |len| with_zeros(len, 0), takes_lzp(5));
    // With so many zeros, the text is sparse.
    changes_within(2 * new..6 * new, 15, |new| with_zeros(len / 2, new), takes_lzp(5));
}

#[test]
fn at_a_thorough_level_lzp_takes_the_short_repeats_of_a_text_that_has_little_else() {
    let family = |new: usize| pooled_lines(1000, 150, new);
    changes_within(20_000..150_000, 1, family, takes_lzp(7));
    assert!(!takes_lzp(5)(&pooled_lines(1000, 80, 20_000)));
}
