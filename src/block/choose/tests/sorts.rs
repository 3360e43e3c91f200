//! Which sort and which coder end a text or a stream.

use super::*;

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
