//! The Burrows-Wheeler transform of rotations, as `.bz2` uses it.
//!
//! Sort the rotations of the text, and write the last byte of each: `banana` gives `nnbaaa`. The
//! row of the text itself, 3, is its origin.

mod forward;
mod inverse;

pub use forward::{forward, forward_memory, least_rotation};
pub use inverse::inverse;

/// The most bytes in a block.
pub const MAX_LEN: usize = 1 << 22;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::inputs;
    use crate::sort::Workspace;

    fn repeated(texts: impl Iterator<Item = Vec<u8>>) -> impl Iterator<Item = Vec<u8>> {
        texts.flat_map(|text| [text.repeat(3), text])
    }

    #[test]
    fn the_published_vector_holds() {
        let mut bytes = *b"banana";
        assert_eq!(forward(&mut bytes, false, &mut Workspace::default()), Ok(3));
        assert_eq!(&bytes, b"nnbaaa");
    }

    #[test]
    fn the_column_is_that_of_a_naive_sort() {
        let mut workspace = Workspace::default();
        let digits = |number: u32, len| (0..len).map(move |at| number / 3_u32.pow(at) % 3);
        let every_short_text = (1..=8).flat_map(|len| {
            (0..3_u32.pow(len))
                .map(move |it| digits(it, len).map(|digit| [0, 1, 255][digit as usize]).collect())
        });
        let texts = inputs(300, 30).chain(inputs(200, 3000)).chain(every_short_text);
        for text in repeated(texts.filter(|text| !text.is_empty())) {
            let twice = text.repeat(2);
            let mut rows: Vec<&[u8]> = twice.windows(text.len()).skip(1).collect();
            rows.sort();
            let mut column = text.clone();
            let origin = forward(&mut column, false, &mut workspace).unwrap();
            assert!(rows.iter().map(|row| row[text.len() - 1]).eq(column), "{text:?}");
            assert_eq!(rows[origin], text);
        }
    }

    #[test]
    fn the_inverse_restores_the_text_even_if_it_is_periodic() {
        let mut workspace = Workspace::default();
        for text in repeated(inputs(100, 500).chain(inputs(20, 100_000)).filter(|t| !t.is_empty()))
        {
            let mut bytes = text.clone();
            let origin = forward(&mut bytes, false, &mut workspace).unwrap();
            inverse(&mut bytes, origin, &mut workspace).unwrap();
            assert!(bytes == text, "length {}", text.len());
        }
    }

    /// An LMS suffix at every other position, on as many levels as can be, and just too many for a
    /// hash table of half the size.
    #[test]
    fn the_texts_that_take_the_most_room_fit_the_arena() {
        for (len, values) in
            [65_538, 131_076].into_iter().flat_map(|len| [1, 2, 4, 20, 128].map(|it| (len, it)))
        {
            for levels in [1, 2, 4] {
                let mut rng = fastrand::Rng::with_seed(1);
                let height = |at: usize| at.trailing_zeros().min(levels) as u8;
                let step = (256 / (levels + 1)) as u8;
                let text: Vec<u8> = (0..len)
                    .map(|at| (levels as u8 - height(at)) * step + rng.u8(..values.min(step)))
                    .collect();
                let (mut bytes, mut workspace) = (text.clone(), Workspace::default());
                let origin = forward(&mut bytes, true, &mut workspace).unwrap();
                inverse(&mut bytes, origin, &mut workspace).unwrap();
                assert!(bytes == text, "{len} bytes of {values} values on {levels} levels");
            }
        }
    }

    #[test]
    fn any_column_gives_what_a_single_walk_gives() {
        for mut column in inputs(60, 100_000).filter(|column| !column.is_empty()) {
            let origin = column.len() / 3;
            let mut next: Vec<usize> = (0..column.len()).collect();
            next.sort_by_key(|&row| column[row]);
            let rows = std::iter::successors(Some(next[origin]), |&row| Some(next[row]));
            let walked: Vec<u8> = rows.take(column.len()).map(|row| column[row]).collect();
            inverse(&mut column, origin, &mut Workspace::default()).unwrap();
            assert!(column == walked);
        }
        assert!(inverse(&mut [1, 2], 2, &mut Workspace::default()).is_err());
    }
}
