//! Input that is made to hurt the filters comes back, within the memory that is reckoned for it.

use bwz::unstable::base::Release;
use bwz::unstable::block::{self, Level, Method};
use bwz::unstable::sort::Workspace;
use fastrand::Rng;

use crate::common::{self, structured};
use crate::targets::heap;

fn inputs(len: usize) -> [(&'static str, Vec<u8>); 8] {
    let generate = |piece: fn(&mut Rng, usize) -> String| {
        let mut rng = Rng::with_seed(1);
        (0..).flat_map(|at| piece(&mut rng, at).into_bytes()).take(len).collect::<Vec<u8>>()
    };
    let key = |rng: &mut Rng, at| {
        format!("{}={at} ", (0..6).map(|_| rng.lowercase()).collect::<String>())
    };
    let many_kinds = (0..).flat_map(|kind| {
        common::random(kind, 40_000).into_iter().map(move |it| it % 7 + kind as u8 % 30 * 8)
    });
    [
        ("distinct keys", generate(key)),
        ("one endless row", generate(|_, at| format!("{at},"))),
        ("all digits", generate(|rng, _| rng.u64(..).to_string())),
        (
            "single digits",
            generate(|rng, at| {
                format!("{}{}", rng.u8(..10), if at % 300 == 0 { '\n' } else { ',' })
            }),
        ),
        (
            "many columns",
            generate(|_, at| {
                format!("{}{}", at % 250 * 999 + at / 250, if at % 250 == 249 { '\n' } else { ',' })
            }),
        ),
        (
            "hexadecimal words",
            generate(|rng, _| format!("{:x}{}", rng.u64(..), ["g", "", " "][rng.usize(..3)])),
        ),
        ("near matches", structured::relocated(1, len)),
        ("many kinds", many_kinds.take(len).collect()),
    ]
}

#[test]
fn encoding_and_decoding_stay_within_the_stated_memory() {
    for (len, level) in [(20_000, 9), (common::BLOCK, 1), (300_000, 8), (1_500_000, 5)] {
        for (name, original) in inputs(len) {
            let (mut scratch, mut stored, mut restored) =
                (Workspace::default(), Vec::new(), Vec::new());
            let method = Method::Level(Level::new(level).unwrap(), Release::LATEST);
            // As `--verify` does it, with one scratch space both ways.
            heap::within(block::scratch_memory(len) + 2 * len, || {
                block::encode(&original, method, &mut scratch, &mut stored).unwrap();
                block::decode(&stored, len, &mut scratch, &mut restored).unwrap();
            });
            assert!(restored == original, "{name} at -{level}");
        }
    }
}
