use super::*;
use crate::base::ThreadBudget;
use crate::base::compare::Portable;
use crate::base::testing::{budget_with, inputs, noise};
use crate::sort::workspace::Arena;
use crate::sort::{Workspace, suffix_array};

/// Whether the quick sort finished. Every sort must give what the crate's suffix array does.
fn finishes(text: &[u8], workspace: &mut Workspace) -> bool {
    const STRIDE: usize = 16;
    let starts = suffix_array(text, workspace).unwrap().to_vec();
    assert!(linear::suffix_array(text, workspace).unwrap() == starts);
    let before = starts.iter().filter_map(|&start| text[..start as usize].last());
    let column: Vec<u8> = text.last().into_iter().chain(before).copied().collect();
    let phase = text.len() % 3 % text.len();
    let mut check = |sort: &dyn Fn(&mut [u8], StartRows, &mut Workspace) -> bool| {
        let (mut bytes, mut rows) = (text.to_vec(), vec![0; (text.len() - phase).div_ceil(STRIDE)]);
        let finished =
            sort(&mut bytes, StartRows { stride: STRIDE, phase, rows: &mut rows }, workspace);
        assert!(bytes == if finished { &column } else { text }, "{} bytes", text.len());
        let suffixes = rows.iter().map(|&row| starts[row as usize - 1] as usize);
        assert!(!finished || suffixes.eq((phase..text.len()).step_by(STRIDE)));
        finished
    };
    check(&|bytes, kept, workspace| linear::last_column(bytes, kept, workspace).is_ok());
    let portable = check(&|bytes, kept, workspace| {
        let budget = workspace.budget.clone();
        let arena = Arena::new(workspace, quick::memory(bytes.len())).unwrap();
        quick::sort::<u8>(bytes, kept, arena, &budget, Portable).is_some()
    });
    assert_eq!(
        check(&|bytes, kept, space| quick::last_column(bytes, kept, space).unwrap()),
        portable
    );
    portable
}

#[test]
fn suffixes_come_in_the_order_of_a_naive_sort() {
    let mut workspace = Workspace::default();
    for text in inputs(100, 600) {
        let mut naive: Vec<u32> = (0..text.len() as u32).collect();
        naive.sort_by_key(|&start| &text[start as usize..]);
        assert_eq!(suffix_array(&text, &mut workspace).unwrap(), naive);
        assert_eq!(linear::suffix_array(&text, &mut workspace).unwrap(), naive);
    }
}

#[test]
fn all_sorts_give_one_column_and_the_same_rows() {
    let mut workspace = Workspace::default();
    for text in inputs(400, 200).chain(inputs(150, 5000)).filter(|text| !text.is_empty()) {
        // Zeros are what the text is padded with.
        let least = *text.iter().min().unwrap();
        let from_zero: Vec<u8> = text.iter().map(|byte| byte - least).collect();
        let finished = finishes(&text, &mut workspace) & finishes(&from_zero, &mut workspace);
        assert!(finished || text.len() > 200);
    }
}

#[test]
fn a_few_long_repeats_and_small_alphabets_do_not_stop_the_quick_sort() {
    let mut workspace = Workspace::default();
    let thrice = [noise(1, 40_000).repeat(3), noise(2, 80_000)].concat();
    let letters = noise(3, 200_000).iter().map(|byte| byte % 4).collect();
    for text in [noise(4, 100_000).repeat(2), thrice, letters, vec![0; 1000]] {
        assert!(finishes(&text, &mut workspace));
    }
}

/// Texts long enough for two threads: with few buckets, with many, and with long ties.
fn texts_to_share() -> [Vec<u8>; 3] {
    let letters = noise(1, 270_000).iter().map(|byte| byte % 4).collect();
    [letters, noise(2, 270_000), [noise(3, 20_000).repeat(2), noise(4, 230_000)].concat()]
}

#[test]
fn helpers_change_nothing_in_the_column_of_the_quick_sort() {
    let budget = budget_with(3);
    for text in texts_to_share() {
        assert!(budget.available_threads(text.len()) > 1);
        assert!(Workspace::for_job(&budget, |workspace| finishes(&text, workspace)));
    }
    let periodic = noise(5, 100).repeat(2700);
    assert!(!Workspace::for_job(&budget, |workspace| finishes(&periodic, workspace)));
}

/// The steps of the quick sort, with the keys that it gives only to a text of over 16 MiB.
fn column_by_short_keys(bytes: &[u8], budget: &ThreadBudget) -> Option<Vec<u8>> {
    let mut workspace = Workspace::default();
    let mut arena = Arena::new(&mut workspace, quick::memory(bytes.len())).unwrap();
    let room = arena.take(text::Text::padded_len(bytes.len()));
    let text = text::Text::fill(room, bytes.iter().copied());
    let by_pair = by_keys::table(&mut arena);
    let count = |pair: u16| by_pair[usize::from(pair)] += 1;
    let types = types::Types::of_bytes(text, &mut arena, Portable, count);
    let space = arena.take(bytes.len().div_ceil(2));
    by_keys::sort::<4>(text, &types, by_pair, space, arena.rest(), budget, Portable)?;
    let mut column = bytes.to_vec();
    let kept = StartRows { stride: bytes.len().next_power_of_two(), phase: 0, rows: &mut [0] };
    induce::last_column(
        text.bytes(),
        &types,
        bytemuck::cast_slice_mut(space),
        &mut column,
        kept,
        arena,
    );
    Some(column)
}

#[test]
fn keys_of_four_bytes_give_the_same_column_with_and_without_helpers() {
    for text in inputs(100, 200).filter(|text| !text.is_empty()).chain(texts_to_share()) {
        let mut column = text.clone();
        crate::sort::bwt::forward(&mut column, &mut Workspace::default()).unwrap();
        for helpers in [0, 3] {
            assert!(column_by_short_keys(&text, &budget_with(helpers)).unwrap() == column);
        }
    }
}

#[test]
fn the_quick_sort_gives_up_on_periods_and_on_too_many_ties_and_never_tries_a_fibonacci_word() {
    let mut workspace = Workspace::default();
    for period in [2, 3, 100] {
        assert!(!finishes(&noise(5, period).repeat(200_000 / period), &mut workspace));
    }
    let record = |key: u32| [255, 0, 1, 2 + (key >> 7) as u8, 128 | key as u8];
    let pairs: Vec<u8> = (0..16_000).flat_map(record).collect();
    assert!(!finishes(&pairs.repeat(2), &mut workspace));

    let (mut shorter, mut longer) = (b"a".to_vec(), b"ab".to_vec());
    while longer.len() < 100_000 {
        (shorter, longer) = (longer.clone(), [longer, shorter].concat());
    }
    assert!(!quick::suits(&longer) && quick::suits(&noise(6, 50_000).repeat(2)));
    finishes(&longer, &mut workspace);
}

#[test]
fn a_reduced_text_too_long_for_doubling_fits_the_arena() {
    let zigzag = noise(7, 2 * doubling::MAX_LEN + 99).into_iter().zip([0, 128].iter().cycle());
    let text: Vec<u8> = zigzag.map(|(byte, high)| byte % 128 + high).collect();
    let mut workspace = Workspace::default();
    let expected = suffix_array(&text, &mut workspace).unwrap().to_vec();
    assert!(linear::suffix_array(&text, &mut Workspace::default()).unwrap() == expected);
}
