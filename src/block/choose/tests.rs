//! Each threshold from both sides. A family of texts crosses it, and bisection finds the two neighbours
//! between which the choice changes. That must be where the threshold says, and must change the size little.

use std::ops::Range;

use fastrand::Rng;

use super::encoder::{BodyEncoder, Pass, Stream};
use super::survey::{self, Verdict};
use super::thresholds::*;
use super::*;
use crate::base::testing::noise;
use crate::block::Filters;
use crate::block::recipe::{Coder, Sort};
use crate::filter::planes::Planes;
use crate::filter::repeats::Repeats;
use crate::filter::{Filter, Role, Saving, Tokens, proposals};

const LEN: usize = 80_000;

fn stored(text: &[u8], level: u32, release: Release) -> Vec<u8> {
    let (level, mut stored) = (Level::new(level).unwrap(), Vec::new());
    encode(text, level, release, &mut Workspace::default(), &mut stored).unwrap();
    stored
}

/// Whether the default level gives a text the filter of this `name`.
fn gets(name: &'static str) -> impl Fn(&[u8]) -> bool {
    move |text| {
        let filters = Filters::of(&stored(text, 5, Release::LATEST), text.len()).unwrap();
        filters.names().any(|other| other == name)
    }
}

fn with_encoder<R>(
    text: &[u8],
    level: u32,
    release: Release,
    work: impl FnOnce(&mut BodyEncoder) -> R,
) -> R {
    let (mut text, mut workspace, mut out) = (text.to_vec(), Workspace::default(), Vec::new());
    let settings = Level::new(level).unwrap().settings(text.len(), release);
    let text = Text::in_place(&mut text);
    work(&mut BodyEncoder::new(text, settings, streams::apply_filters, &mut workspace, &mut out))
}

fn proposed(name: &str, text: &[u8], brief: Brief) -> Option<Instance> {
    proposals(Role::Structure, text, brief).find(|filter| filter.row.name == name)
}

/// Whether `pass` takes effect on a text at the default level.
fn takes(pass: Pass<'static>) -> impl Fn(&[u8]) -> bool {
    move |text| with_encoder(text, 5, Release::LATEST, |encoder| encoder.apply(pass).unwrap())
}

/// Asserts that `choice` changes somewhere in the `range` of a `family`, by at most so many `percent` of the size.
#[track_caller]
fn changes_within(
    mut range: Range<usize>,
    percent: usize,
    family: impl Fn(usize) -> Vec<u8>,
    choice: impl Fn(&[u8]) -> bool,
) {
    let below = choice(&family(range.start));
    assert_ne!(below, choice(&family(range.end)), "the choice is the same on both sides");
    while range.len() > 1 {
        let middle = range.start.midpoint(range.end);
        *if choice(&family(middle)) == below { &mut range.start } else { &mut range.end } = middle;
    }
    let [a, b] = [range.start, range.end].map(|at| stored(&family(at), 5, Release::LATEST).len());
    assert!(100 * a.abs_diff(b) <= percent * a.min(b), "{a} at {}, then {b}", range.start);
}

/// Random bytes of so many values from `first` on.
fn letters(seed: u64, first: u8, values: usize, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    (0..len).map(|_| first + rng.usize(..values) as u8).collect()
}

/// `text`, with about so many `thousandths` of its bytes replaced by what `other` makes of the text before.
fn mixed(mut text: Vec<u8>, thousandths: usize, other: impl Fn(&[u8]) -> u8) -> Vec<u8> {
    let mut rng = Rng::with_seed(9);
    for at in 1..text.len() {
        if rng.usize(..1000) < thousandths {
            text[at] = other(&text[..at]);
        }
    }
    text
}

/// `text`, whose last so many bytes are a copy of its first ones.
fn with_copy(mut text: Vec<u8>, len: usize) -> Vec<u8> {
    let start = text.len() - len;
    (0..len).for_each(|at| text[start + at] = text[at]);
    text
}

/// So many words of a small vocabulary, and then random letters.
fn prose(words: usize, separator: &str, first: u8) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let word = |_| {
        let number = rng.u64(..9);
        [letters(number, first, 10, 6 + number as usize % 3), separator.into()].concat()
    };
    let known: Vec<u8> = (0..words).flat_map(word).collect();
    [&known[..], &letters(2, first, 10, LEN)].concat()[..LEN].to_vec()
}

fn table(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    let row = |at: u64| format!("{},{}\n", 70_000_000 + 937 * at, 41_000 + 13 * at + rng.u64(..3));
    (0..).map(row).flat_map(String::into_bytes).take(len).collect()
}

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
fn a_stream_is_packed_coded_or_sorted_by_its_counts_and_its_context() {
    let skewed = |share: usize| mixed(letters(1, b'a', 4, LEN), share, |_| b'a');
    changes_within(20..200, 2, skewed, survey::is_flat);
    changes_within(1..8, 80, |values| letters(1, 0, values, LEN), survey::is_sparse);
    let follower = |before: &[u8]| b'a' + (before[before.len() - 1] + 1) % 20;
    let predicted = |share: usize| mixed(letters(1, b'a', 20, LEN), share, follower);
    changes_within(100..600, 2, predicted, survey::has_context);
    let spaced = |share: usize| mixed(letters(1, b'a', 4, LEN), share, |_| b' ');
    changes_within(
        500 / MIN_UNSORTED_MATCH..2000 / MIN_UNSORTED_MATCH,
        10,
        spaced,
        survey::has_long_words,
    );
}

#[test]
fn only_a_long_stream_or_plane_gets_a_trial_of_the_sort_whatever_its_context_seems() {
    // Each byte has one of four followers, so that the last one is a poor guess.
    let mut rng = Rng::with_seed(1);
    let next = |&byte: &u8| Some((byte * 5 + rng.u8(..3) * rng.u8(..4)) % 23);
    let stream: Vec<u8> = std::iter::successors(Some(0), next).take(MIN_TRIED_STREAM).collect();
    let stream = mixed(stream, 500, |before| before.len().wrapping_mul(0x9e37_79b9) as u8 % 23);
    let sort = |kind: Stream, len: usize| {
        with_encoder(&stream[..len], 5, Release::LATEST, |encoder| {
            streams::apply_filters(encoder, kind).unwrap();
            encoder.sort
        })
    };
    for (kind, least) in [(Stream::Side, MIN_TRIED_STREAM), (Stream::Plane, MIN_TRIED_PLANE)] {
        assert_eq!([sort(kind, least - 1), sort(kind, least)], [Sort::None, Sort::Full]);
    }
}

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
fn level_3_sorts_a_long_text_in_pieces_where_the_release_has_them() {
    let sort = |level: u32, len: usize, release: Release| {
        let settings = Level::new(level).unwrap().settings(len, release);
        settings.allowed(settings.stages(Sort::Full, len)).sort
    };
    let long = recipe::MAX_PIECE_LEN + 1;
    assert_eq!([1, long - 1].map(|len| sort(3, len, Release::LATEST)), [Sort::Full, Sort::Strided]);
    assert_eq!([3, 4].map(|it| sort(it, long, Release::LATEST)), [Sort::Piecewise, Sort::Strided]);
    assert_eq!(sort(3, long, Release::V1_1), Sort::Full);
}

#[test]
fn below_the_default_level_a_stream_gets_the_packed_sort_where_the_release_has_it() {
    let sort = |(level, release): (u32, Release)| {
        with_encoder(&prose(LEN, " ", b'a'), level, release, |encoder| {
            streams::apply_filters(encoder, Stream::Sorted).unwrap();
            encoder.sort
        })
    };
    let cases = [(4, Release::LATEST), (4, Release::V1_0), (5, Release::LATEST)];
    assert_eq!(cases.map(sort), [Sort::Packed, Sort::Full, Sort::Full]);
}

#[test]
fn a_sort_that_saves_next_to_nothing_is_left_out() {
    let candidates = [vec![], vec![Pass::Unsorted(Some(Coder::LanedUnranked))]];
    let follower = |before: &[u8]| b'a' + (before[before.len() - 1] + 1) % 20;
    let is_sorted = |text: &[u8]| {
        with_encoder(text, 5, Release::LATEST, |it| {
            trial::best(&candidates, 0, it).unwrap().index == 0
        })
    };
    let predicted = |share: usize| mixed(letters(1, b'a', 20, MIN_SAMPLE), share, follower);
    let text = (0..600).step_by(4).map(predicted).find(|text| is_sorted(text)).unwrap();
    let [sorted, unsorted] = [(Sort::Full, Coder::Laned), (Sort::None, Coder::LanedUnranked)]
        .map(|(sort, coder)| force(&text, &[], Stages { sort, coder }).unwrap().unwrap().len());
    let worth = WORTH_A_SORT.of(unsorted);
    assert!((worth..2 * worth).contains(&(unsorted - sorted)), "{sorted} against {unsorted}");
}

#[test]
fn a_sequence_is_sorted_once_its_copies_have_errors_enough_to_break_their_matches() {
    let twice = |errors: usize| {
        let once = letters(1, b'a', 4, LEN / 2);
        [&once[..], &mixed(once.clone(), errors, |_| b'e')].concat()
    };
    changes_within(2..45, 20, twice, survey::has_short_repeats);
    assert!(!survey::has_short_repeats(&letters(1, b'a', 4, LEN)));
}

#[test]
fn a_list_gets_the_packed_sort_if_its_lines_are_like_their_neighbours_and_no_others() {
    let sort = |is_local: bool| {
        let mut rng = Rng::with_seed(1);
        let line = |at: u64| {
            // The letter is that of a few lines around, or that which the number after it implies.
            let number = rng.u64(..1000);
            let letter = letters(if is_local { at / 60 } else { number / 100 }, b'a', 26, 1)[0];
            format!("<<({}={{[+-*/%&!?:;,.|~^]}})>>{number:03}\n", char::from(letter))
        };
        let text: String = (0..8000).map(line).collect();
        with_encoder(text.as_bytes(), 5, Release::LATEST, |encoder| {
            select::choose_sort(encoder).unwrap();
            encoder.sort
        })
    };
    assert_eq!([true, false].map(sort), [Sort::Packed, Sort::Full]);
}

#[test]
fn ranks_are_tried_against_planes_only_if_those_leave_much() {
    let ranks = Pass::MATCHES;
    let could_beat = |size: usize| {
        with_encoder(&[0; LEN], 5, Release::LATEST, |it| {
            layouts::could_beat(ranks, &[Pass::Planes(4)], size, it).unwrap()
        })
    };
    assert_eq!([0, 1].map(|more| could_beat(NOISY_VALUES.of(LEN) + more)), [false, true]);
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
fn a_short_side_stream_is_stored_and_a_longer_one_is_coded() {
    let size = |lines: usize| {
        let text = [&letters(1, b'a', 4, 60)[..], b"\n"].concat().repeat(3);
        let text = [&text[..], b">\n"].concat().repeat(lines);
        with_encoder(&text, 5, Release::LATEST, |encoder| {
            let wrap = proposed("wrap", &text, encoder.brief());
            assert!(encoder.apply(Pass::Filter(&wrap.unwrap())).unwrap());
            encoder.body.written()
        })
    };
    // Each group of lines takes two bytes of the side stream.
    let [shorter, short, coded] = [2, 1, 0].map(|less| size(MIN_CODED_SIDE / 2 - less));
    assert!(short == shorter + 2 && coded < short, "{shorter}, {short}, {coded}");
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
fn a_promise_is_believed_only_if_it_is_large() {
    let promise = |text: &[u8]| {
        let brief = brief(Level::DEFAULT, text.len());
        let fields = proposed("fields", text, brief);
        fields.is_some_and(|it| select::is_sure(it.outlook.saving, text.len()))
    };
    changes_within(1 << 10..8 << 10, 5, table, promise);
}

/// Rows of a counter and so many letters.
fn numbered_rows(name_len: usize) -> Vec<u8> {
    let row = |at| {
        [
            format!("{},", 1_000_000_000 + at * 977).into(),
            letters(at, b'a', 26, name_len),
            vec![b'\n'],
        ]
    };
    (0..).flat_map(row).flatten().take(LEN).collect()
}

#[test]
fn a_promise_that_falls_a_little_short_is_unsure_and_one_that_falls_far_short_is_dropped() {
    let text = numbered_rows(40);
    let saving = |min_saving: usize, may_be_doubtful: bool| {
        let brief = Brief { min_saving, may_be_doubtful, ..brief(Level::DEFAULT, LEN) };
        proposed("fields", &text, brief).map(|it| it.outlook.saving)
    };
    let Some(Saving::About(promise)) = saving(0, true) else { panic!("no plan") };
    assert_eq!(saving(promise - 1, true), Some(Saving::About(promise)));
    assert_eq!([promise, promise * 6 / 5].map(|it| saving(it, true)), [Some(Saving::Unknown); 2]);
    assert_eq!([saving(promise * 4 / 3, true), saving(promise, false)], [None; 2]);
}

#[test]
fn planes_are_tried_on_all_of_an_array_whose_sample_lacks_many_of_its_repeats() {
    let recording = |stretch_len: usize, new_percent: usize| {
        let (mut rng, stretches) = (Rng::with_seed(1), 15 * LEN / stretch_len);
        let new = stretches * new_percent / 100;
        let stretch = |at: usize| {
            let mut rng = Rng::with_seed(if at < new { at } else { rng.usize(..new) } as u64);
            let mut level = rng.i16(..);
            (0..stretch_len / 2).flat_map(move |_| {
                level = level.wrapping_add(rng.i16(-200..200));
                level.to_le_bytes()
            })
        };
        (0..stretches).flat_map(stretch).collect::<Vec<u8>>()
    };
    let misleads = |new| survey::newness(&recording(4000, new), MIN_SAMPLE) < MISLEADING_NEWNESS;
    assert_eq!([MISLEADING_NEWNESS - 4, MISLEADING_NEWNESS + 4].map(misleads), [true, false]);
    assert_eq!([20, 100].map(|new| gets("planes")(&recording(200, new))), [false, true]);
}

#[test]
fn a_trial_of_a_sample_counts_the_tables_of_a_filter_once() {
    let mut rng = Rng::with_seed(1);
    let mut row = |at: u64| {
        let cells = (1..40).map(|column| format!("{},", 7_000_000 * column + at * column));
        format!("{}{}\n", cells.collect::<String>(), rng.u64(..1 << 60))
    };
    let text = (0..3000).map(&mut row).collect::<String>().into_bytes();
    let error = |is_told: bool| {
        let mut fields = proposed("fields", &text, brief(Level::DEFAULT, text.len())).unwrap();
        fields.outlook.fixed_cost *= usize::from(is_told);
        let [estimate] = with_encoder(&text, 5, Release::LATEST, |encoder| {
            trial::sizes([vec![Pass::Filter(&fields)]], encoder).unwrap()
        });
        estimate.abs_diff(stored(&text, 5, Release::LATEST).len())
    };
    assert!(3 * error(true) < 2 * error(false), "{} against {}", error(true), error(false));
}

#[test]
fn a_filter_that_a_sample_gives_nothing_to_do_is_taken_at_its_word() {
    let text = [table(1500), letters(1, b'a', 26, LEN)].concat();
    let fields = proposed("fields", &text[..1500], brief(Level::DEFAULT, 1500)).unwrap();
    let [without, with] = with_encoder(&text, 5, Release::LATEST, |encoder| {
        trial::sizes([vec![], vec![Pass::Filter(&fields)]], encoder).unwrap()
    });
    assert_eq!(Saving::About(without - with), fields.outlook.saving);
}

#[test]
fn a_list_keeps_its_fixed_lines_if_front_coding_saves_more_than_joining_them() {
    let key = |at: u64| [letters(at % 500, b'a', 26, 50), letters(at, b'A', 26, 10)].concat();
    let mut keys: Vec<_> = (0..1500).map(key).collect();
    let list = |keys: &[Vec<u8>]| [keys.join(&b'\n'), vec![b'\n']].concat();
    assert!(gets("wrap")(&list(&keys)) && !gets("prefixes")(&list(&keys)));
    keys.sort_unstable();
    assert!(!gets("wrap")(&list(&keys)) && gets("prefixes")(&list(&keys)));
}

#[test]
fn a_promise_outweighs_front_coding_only_if_the_sample_comes_near_that() {
    let (without, listed) = (3000, 1000);
    let most = listed + MAX_PROMISED_LAG.of(listed);
    let wins = |(size, promise)| select::beats_both(size, promise, [without, listed]);
    assert_eq!([(most - 1, 2001), (listed - 1, 0)].map(wins), [true, true]);
    assert_eq!([(most, 2001), (most - 1, 2000)].map(wins), [false, false]);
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

#[test]
fn ranks_are_used_once_values_recur_enough() {
    let drawn = |pool: usize| {
        let (values, mut rng) = (noise(1, 4 * pool), Rng::with_seed(2));
        (0..LEN / 4).flat_map(|_| values.as_chunks::<4>().0[rng.usize(..pool)]).collect()
    };
    changes_within(2000..LEN, 15, drawn, gets("ranks"));
}

#[test]
fn the_channels_of_a_short_record_share_their_planes() {
    let planes = |channels: usize| {
        let (mut rng, mut levels) = (Rng::with_seed(1), vec![0_i16; channels]);
        let sample = |at: usize| {
            levels[at % channels] = levels[at % channels].wrapping_add(rng.i16(-90..=90));
            levels[at % channels].to_le_bytes()
        };
        let text: Vec<u8> = (0..LEN).flat_map(sample).collect();
        // Errors come first, with an id and four or five bytes. Then come the planes' id, a length and their number.
        let stored = stored(&text, 5, Release::LATEST);
        let mut rest = &stored[stored[7..].iter().position(|&id| id == Planes::ID).unwrap() + 8..];
        varint::read(&mut rest).unwrap();
        rest[0]
    };
    assert_eq!([planes(MAX_SHARED_PERIOD / 2), planes(MAX_SHARED_PERIOD)], [2, 8]);
}

#[test]
fn a_trial_takes_a_larger_sample_only_while_it_is_close() {
    let candidates = [vec![], vec![Pass::Unsorted(Some(Coder::Unranked))]];
    let taken = |share: usize, doubt: i64| {
        let follower = |before: &[u8]| b'a' + (before[before.len() - 1] + 1) % 20;
        let text = mixed(letters(1, b'a', 20, 48 * MIN_SAMPLE), share, follower);
        let best = with_encoder(&text, 5, Release::LATEST, |it| {
            trial::best(&candidates, doubt, it).unwrap()
        });
        best.taken / MIN_SAMPLE
    };
    assert_eq!([taken(0, 0), taken(0, LAYOUT_DOUBT)], [1, SAMPLE_GROWTH]);
    assert_eq!([taken(900, DOUBT), taken(0, DOUBT)], [1, SAMPLE_GROWTH]);
    // Behind the plain sort, a rival stays a little longer where the caller is in more doubt.
    let last_close = |doubt| (0..900).step_by(10).rev().find(|&share| taken(share, doubt) > 1);
    let [usual, plain, most] = [DOUBT, PLAIN_DOUBT, LAYOUT_DOUBT].map(last_close);
    assert!(usual < plain && plain == most, "{usual:?}, {plain:?}, {most:?}");
}

#[test]
fn a_lead_is_doubted_most_over_whole_values_and_more_over_doing_without_than_over_other_passes() {
    let candidates =
        [Pass::MATCHES, Pass::APPROXIMATE_MATCHES, Pass::Repeats, Pass::Planes(2), Pass::Planes(4)]
            .map(|pass| vec![pass]);
    let doubt = |(leader, rival)| trial::most_doubt(&candidates, leader, rival);
    assert_eq!([(3, 1), (1, 3)].map(doubt), [LAYOUT_DOUBT, PLAIN_DOUBT]);
    assert_eq!([(1, 0), (1, 2), (0, 1), (3, 4)].map(doubt), [PLAIN_DOUBT, DOUBT, DOUBT, DOUBT]);
}
