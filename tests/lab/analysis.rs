//! The statistics against their definitions.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{Cursor, Read};

use bwz::unstable::lab::analysis::repeats::runs_of_rank_zero;
use bwz::unstable::lab::analysis::{Advice, Entropies, FarScan, MAX_ORDER, SAMPLE_LEN, Sample};
use bwz::unstable::lab::suffixes::Suffixes;
use proptest::prelude::*;

use crate::{common, seeded, texts};

/// The bytes that follow `context` in `text`.
fn followers(text: &[u8], context: &[u8]) -> Vec<u8> {
    let windows = text.windows(context.len() + 1);
    windows
        .filter(|window| window.starts_with(context))
        .map(|window| window[context.len()])
        .collect()
}

fn order0_bits(bytes: &[u8]) -> f64 {
    let mut counts = BTreeMap::new();
    bytes.iter().for_each(|byte| *counts.entry(byte).or_insert(0.0) += 1.0);
    counts.values().map(|count: &f64| count * (bytes.len() as f64 / count).log2()).sum()
}

/// The cheaper of coding after `context`, and after each of its extensions up to `order` bytes.
fn modified_bits(text: &[u8], context: &[u8], order: usize) -> f64 {
    let bytes = followers(text, context);
    let whole = match order0_bits(&bytes) {
        _ if bytes.is_empty() => return 0.0,
        0.0 => f64::from(1 + bytes.len().ilog2()),
        bits => bits,
    };
    if context.len() == order {
        return whole;
    }
    let longer = |&byte: &u8| modified_bits(text, &[&[byte], context].concat(), order);
    whole.min(text.iter().collect::<BTreeSet<_>>().into_iter().map(longer).sum())
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_entropies_are_as_defined(text in texts(40)) {
        let entropies = Entropies::of(&text).unwrap();
        for order in 0..=MAX_ORDER {
            let contexts: BTreeSet<_> = text.windows(order + 1).map(|window| &window[..order]).collect();
            let plain: f64 = contexts.iter().map(|context| order0_bits(&followers(&text, context))).sum();
            assert!((entropies.plain[order] * text.len() as f64 - plain).abs() < 1e-9);
            let modified = modified_bits(&text, b"", order);
            assert!((entropies.modified[order] * text.len() as f64 - modified).abs() < 1e-9);
        }
    }

    #[test]
    fn common_prefixes_are_as_defined(text in texts(200)) {
        let mut sorted: Vec<&[u8]> = (0..text.len()).map(|start| &text[start..]).collect();
        sorted.sort();
        let shared = sorted.windows(2).map(|pair| pair[0].iter().zip(pair[1]).take_while(|(a, b)| a == b).count() as u32);
        assert_eq!(Suffixes::of(&text).unwrap().shared, [0].into_iter().chain(shared).collect::<Vec<_>>());
    }

    #[test]
    fn every_run_of_rank_0_occurs_elsewhere_as_yokoos_theorem_2_says(text in texts(400)) {
        let mut starts: Vec<usize> = (0..=text.len()).collect();
        starts.sort_by_key(|&start| &text[start..]);
        let before = |start: usize| text[..start].last();
        let rank_0: BTreeSet<usize> =
            starts.windows(2).filter(|rows| before(rows[0]) == before(rows[1])).map(|rows| rows[1] - 1).collect();

        let mut covered = BTreeSet::new();
        for run in runs_of_rank_zero(&text, &Suffixes::of(&text).unwrap()) {
            assert_ne!(run.start, run.twin);
            assert_eq!(text[run.start..][..run.len], text[run.twin..][..run.len]);
            assert_ne!(before(run.start), before(run.twin));
            covered.extend(run.start..run.start + run.len);
        }
        assert_eq!(covered, rank_0);
    }
}

#[test]
fn a_large_file_is_sampled_from_end_to_end_and_offsets_are_the_files() {
    let file = common::random(1, 3 * SAMPLE_LEN + 5);
    let sample = Sample::of_file(Cursor::new(&file), file.len() as u64).unwrap();
    assert!(sample.is_partial() && sample.bytes().len() == SAMPLE_LEN);
    assert_eq!(
        (sample.file_offset(0), sample.file_offset(SAMPLE_LEN - 1)),
        (0, file.len() as u64 - 1)
    );
    for position in (0..SAMPLE_LEN).step_by(9973) {
        assert_eq!(sample.bytes()[position], file[sample.file_offset(position) as usize]);
    }
    let seam = SAMPLE_LEN / sample.pieces();
    assert_eq!(sample.clip([5, seam - 10], 100), 10);
    assert_eq!(sample.clip([5, seam], 100), 100);
}

#[test]
fn a_long_stream_is_sampled_from_its_start_and_measured_in_full() {
    let sample = Sample::of_stream(&vec![1; SAMPLE_LEN + 7][..]).unwrap();
    assert_eq!((sample.bytes().len(), sample.file_size()), (SAMPLE_LEN, SAMPLE_LEN as u64 + 7));
    assert!(!Sample::of_stream(&vec![1; SAMPLE_LEN][..]).unwrap().is_partial());
}

#[test]
fn the_gain_of_long_is_estimated_from_all_blocks_and_must_be_worth_it() {
    let noise = common::random(1, 48 << 20);
    for (repeated, is_worth_it) in [(2100 << 10, true), (2000 << 10, false)] {
        let far = FarScan::new(noise.chain(&noise[..repeated]), u64::MAX).finish().unwrap();
        assert_eq!((far.copied, Advice::favours_long(far)), (repeated as u64, is_worth_it));
        assert!((far.saving - repeated as f64 / (noise.len() + repeated) as f64).abs() < 1e-4);
    }
}
