//! Inside one large block: threads share the work, and progress shows before it ends.

use std::collections::BTreeSet;
use std::thread;
use std::time::Duration;

use bwz::unstable::base::Meter;
use bwz::unstable::format::Source;
use bwz::unstable::stream::{Detail, list_stream, with_meter};
use bwz::{Decoder, Options, compress};

use crate::common::{self, structured};
use crate::{decode, frames};

#[test]
fn a_sectioned_block_is_the_same_on_1_2_and_8_threads_and_decodes_on_each() {
    let original = [
        common::text(1, 600_000),
        structured::table(2, 200_000),
        structured::arm64(3, 150_000),
        structured::surface(150_000),
    ]
    .concat();
    assert!(original.len() > 1 << 20);
    for level in [1, 5, 7, 9] {
        let options = Options::new().level(level);
        let archive = |threads| compress(&original, &options.clone().threads(threads)).unwrap();
        let alone = archive(1);
        assert_eq!(frames(&alone).len(), 1);
        let listing = list_stream(&mut Source::new(&alone[..]), Detail::Filters, &options);
        assert!(
            listing.unwrap().blocks[0].filters.unwrap().names().any(|name| name == "sections"),
            "-{level}"
        );
        for threads in [2, 8] {
            assert!(archive(threads) == alone, "-{level} on {threads} threads");
        }
        for threads in [1, 2, 8] {
            let (given, ending) = decode(&alone[..], threads);
            assert!(ending.is_ok() && given == original, "-{level} on {threads} threads");
        }
    }
}

/// Checks that `work` takes its meter to exactly `total`, by way of several other counts.
fn moves_in_steps_to(total: usize, options: &Options, work: impl Fn(&Options) + Sync) {
    const STEPS: usize = 4;
    let mut between = BTreeSet::new();
    // On a busy machine the watcher may sleep through a step, so it has several tries.
    for _ in 0..20 {
        let meter = Meter::default();
        thread::scope(|scope| {
            let worker = scope.spawn(|| work(&with_meter(options.clone(), &meter)));
            while !worker.is_finished() {
                between.extend(Some(meter.get()).filter(|it| (1..total as u64).contains(it)));
                thread::sleep(Duration::from_micros(200));
            }
        });
        assert_eq!(meter.get(), total as u64);
        if between.len() >= STEPS {
            return;
        }
    }
    panic!("on the way to {total}, the meter showed only {between:?}");
}

#[test]
fn progress_moves_in_steps_both_ways_and_ends_at_the_total() {
    // Four letters at random leave the filters nothing, so the coder gets all of them.
    let original: Vec<u8> = common::random(1, 700_000).iter().map(|it| 0xF0 + it % 4).collect();
    let options = Options::new().level(6).threads(1);
    moves_in_steps_to(original.len(), &options, |options| {
        compress(&original, options).unwrap();
    });

    let archive = compress(&original, &options).unwrap();
    let [frame] = &frames(&archive)[..] else { panic!("not one block") };
    moves_in_steps_to(frame.len(), &options, |options| {
        let mut decoder = Decoder::with_options(&archive[..], options);
        std::io::copy(&mut decoder, &mut std::io::sink()).unwrap();
    });
}
