//! Any array comes back in any shape, and the shape of one from a pool is found.

use fastrand::Rng;

use super::*;
use crate::base::testing::noise;
use crate::filter::testing::{BRIEF, round_trip};

fn shapes() -> impl Iterator<Item = Shape> {
    let places = [4, 8].into_iter().flat_map(|size| (0..size).map(move |phase| (size, phase)));
    places.flat_map(|(size, phase)| {
        (0..4).map(move |flags| Shape {
            size,
            phase,
            big_endian: flags & 1 > 0,
            is_float: flags > 1,
        })
    })
}

/// So many of the numbers from `-pool / 2` to `pool / 2`, which lie far apart, behind a header.
fn drawn(shape: Shape, pool: i32, count: usize) -> Vec<u8> {
    let (mut rng, mut bytes) = (Rng::with_seed(1), vec![b'#'; shape.phase]);
    for _ in 0..count {
        let number = rng.i32(0..pool) - pool / 2;
        let mut value = match (shape.size, shape.is_float) {
            (4, true) => (number as f32 * std::f32::consts::E).to_le_bytes().to_vec(),
            (_, true) => (f64::from(number) * std::f64::consts::E).to_le_bytes().to_vec(),
            (size, false) => (i64::from(number) * 1001).to_le_bytes()[..size].to_vec(),
        };
        if shape.big_endian {
            value.reverse();
        }
        bytes.extend(value);
    }
    bytes
}

#[test]
fn ranks_follow_the_order_of_the_numbers() {
    let shape = Shape { size: 4, phase: 0, big_endian: false, is_float: true };
    let bytes = [2.5_f32, -0.1, 2.5, 70.0, -3.0].map(f32::to_le_bytes).concat().repeat(3);
    assert_eq!(round_trip(&Ranks { shape, distinct: 0 }, &bytes).unwrap()[0][..5], [2, 1, 2, 3, 0]);
}

#[test]
fn any_bytes_come_back_in_any_shape() {
    for (shape, len) in shapes().zip(2000..) {
        let bytes: Vec<u8> = noise(1, 64).into_iter().cycle().take(len).collect();
        assert!(round_trip(&Ranks { shape, distinct: 0 }, &bytes).is_some());
    }
}

#[test]
fn a_rank_has_one_byte_then_two_and_then_bits_beside_them() {
    let shape = Shape { size: 8, phase: 0, big_endian: true, is_float: false };
    for (distinct, lens) in [(256, [1, 0]), (257, [2, 0]), (65_536, [2, 0]), (65_537, [2, 1])] {
        let bytes: Vec<u8> = (0..distinct).rev().flat_map(i64::to_be_bytes).collect();
        let streams = round_trip(&Ranks { shape, distinct: 0 }, &bytes).unwrap();
        assert_eq!([0, 1].map(|at| streams[at].len() / distinct as usize), lens);
    }
}

#[test]
fn values_are_proposed_if_their_pool_is_smaller_than_the_array() {
    for shape in shapes().filter(|shape| shape.is_float) {
        let proposal = |pool: i32| Ranks::propose(&drawn(shape, pool, 40_000), &BRIEF);
        let found = proposal(10_000).unwrap().shape;
        assert_eq!(found, shape);
    }
    assert_eq!(Ranks::propose(&noise(1, 160_000), &BRIEF), None);
    let from_pool = |pool: usize| {
        let (values, mut rng) = (noise(2, 4 * pool), Rng::with_seed(3));
        let draws = (0..40_000).flat_map(|_| values.as_chunks::<4>().0[rng.usize(..pool)]);
        Ranks::propose(&Vec::from_iter([7].into_iter().chain(draws)), &BRIEF)
            .map(|it| it.shape.phase)
    };
    assert_eq!([from_pool(20_000), from_pool(100_000)], [Some(1), None]);
}

#[test]
fn eight_bytes_are_two_values_if_both_halves_recur_more_than_the_whole() {
    let size = |firsts: usize, seconds: usize| {
        let mut rng = Rng::with_seed(1);
        let mut pair =
            |_| [1.5 + rng.usize(..firsts) as f32 / 3e3, rng.usize(..seconds) as f32 * -7e9];
        let pairs = Vec::from_iter((0..20_000).map(&mut pair));
        let draws = (0..400_000).flat_map(|_| pairs[rng.usize(..pairs.len())]);
        let bytes = Vec::from_iter(draws.flat_map(f32::to_le_bytes));
        Ranks::propose(&bytes, &BRIEF).unwrap().shape.size
    };
    assert_eq!([size(2000, 2000), size(2000, 1 << 20)], [4, 8]);
}
