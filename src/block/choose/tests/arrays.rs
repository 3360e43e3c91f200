//! How an array is read: by planes, by ranks or as it is.

use super::*;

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
