//! Any data comes back under any options: which options, how many copies, how each differs, the data.

use bwz::unstable::base::varint;
use bwz::{Format, Options};

use super::{Target, Verdict, decode, input_of, samples};
use crate::common::{self, structured};

pub const ROUND_TRIP: Target = Target { seeds, check };

/// Two of the smallest blocks and a little.
const MAX_LEN: usize = 140_000;

fn every_option() -> Vec<Options> {
    let bwz = Options::new().threads(1).block_size(common::BLOCK);
    let others = [
        bwz.clone().searchable(true),
        Options::new().threads(1).format(Format::Bz2).level(1),
        Options::new().format(Format::Z),
        bwz.clone().level(1).parity(5).rsyncable(true),
        Options::new().threads(1).format(Format::Bz2).level(1).rsyncable(true),
        bwz.clone().long(Options::LONG),
    ];
    (1..=9).map(|level| bwz.clone().level(level)).chain(others).collect()
}

fn check(mut input: &[u8]) -> Verdict {
    let [choice, copies, step] = varint::read_bytes(&mut input)?;
    // Copies let a short input reach the length from which filters are tried.
    let copy =
        |number: u8| input.iter().map(move |byte| byte.wrapping_add(number.wrapping_mul(step)));
    let text: Vec<u8> = (0..=copies).flat_map(copy).take(MAX_LEN).collect();
    let options = every_option();
    let archive = bwz::compress(&text, &options[usize::from(choice) % options.len()]).unwrap();
    let (given, ending) = decode(&archive[..]);
    ending.unwrap();
    assert!(given == text);
    Ok(())
}

fn seeds() -> Vec<Vec<u8>> {
    let samples = samples();
    let mut seeds = Vec::new();
    for choice in 0..every_option().len() {
        seeds.push(input_of(&[choice, 0, 0], &samples[choice % samples.len()]));
        seeds.push(input_of(&[choice, 24, choice % 2], &samples[6 + choice % 6]));
    }
    seeds.push(input_of(&[4, 0, 0], &common::records(1, 17_000)));
    seeds.push(input_of(&[6, 3, 0], &common::text(1, 5000)));
    seeds.push(input_of(&[4, 7, 0], &structured::log(1, 3000)));
    seeds.push(input_of(&[0, 0, 0], &structured::table(1, 17_000)));
    seeds.push(input_of(&[5, 40, 9], &structured::relocated(1, 2000)));
    seeds
}
