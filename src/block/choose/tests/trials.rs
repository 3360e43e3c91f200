//! When a promise is believed, and how a trial is run.

use super::*;

#[test]
fn a_promise_is_believed_only_if_it_is_large() {
    let promise = |text: &[u8]| {
        let brief = brief(Level::DEFAULT, text.len());
        let fields = proposed("fields", text, brief);
        fields.is_some_and(|it| select::is_sure(it.outlook.saving, text.len()))
    };
    changes_within(1 << 10..8 << 10, 5, table, promise);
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
