//! The output of a filter that splits a text into a main stream and side streams.
//!
//! The streams lie end to end, the main one first, and together are no longer than the text. So
//! they take its place in its buffer, and need no memory of their own.

/// The room of all streams together, in quarters of the text.
const QUARTERS: usize = 10;

/// The lengths of the streams.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Split {
    pub main: usize,
    pub sides: Vec<usize>,
}

impl Split {
    /// A main stream of `len` bytes, and no other.
    pub fn alone(len: usize) -> Self {
        Self { main: len, sides: Vec::new() }
    }

    /// The bytes of output that a filter with side streams must be lent for a text of `len` bytes.
    pub fn room(len: usize) -> usize {
        QUARTERS * quarter(len)
    }

    /// Splits `out` into empty streams: a main one with room for `len` bytes, and others with room for so many
    /// `quarters` of that. Pages that are never written take no memory, so the one with most to spare comes last.
    pub(super) fn streams<const N: usize>(
        mut out: &mut [u8],
        len: usize,
        quarters: [usize; N],
    ) -> (StreamWriter<'_>, [StreamWriter<'_>; N]) {
        let mut take = |len| StreamWriter::new(out.split_off_mut(..len).expect("there is room"));
        (take(len), quarters.map(|count| take(count * quarter(len))))
    }

    /// Puts the `sides` after the `main` stream, unless they outgrow its room.
    pub(super) fn pack<const N: usize>(
        mut main: StreamWriter,
        mut sides: [StreamWriter; N],
    ) -> Option<Self> {
        let split = Self { main: main.len(), sides: sides.iter().map(StreamWriter::len).collect() };
        sides.iter_mut().try_for_each(|side| main.put(side.bytes())).map(|()| split)
    }

    /// The length of all streams together.
    pub fn total(&self) -> usize {
        self.main + self.sides.iter().sum::<usize>()
    }

    /// The streams at the start of `out`, the main one first.
    pub fn parts<'a>(&self, mut out: &'a [u8]) -> Vec<&'a [u8]> {
        let lens = std::iter::once(&self.main).chain(&self.sides);
        lens.map(|&len| out.split_off(..len).expect("the streams are all there")).collect()
    }
}

/// With a few bytes more, since a write may need room for more than it keeps.
fn quarter(len: usize) -> usize {
    len / 4 + 16
}

/// A stream that is being written. Writing gives `None` once its room is used up.
pub(super) struct StreamWriter<'a> {
    room: &'a mut [u8],
    len: usize,
}

impl<'a> StreamWriter<'a> {
    pub fn new(room: &'a mut [u8]) -> Self {
        Self { room, len: 0 }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        &mut self.room[..self.len]
    }

    /// Replaces a byte that has been written.
    #[inline(always)]
    pub fn set(&mut self, place: usize, byte: u8) {
        self.room[place] = byte;
    }

    #[inline(always)]
    pub fn put(&mut self, bytes: &[u8]) -> Option<()> {
        self.room.get_mut(self.len..self.len + bytes.len())?.copy_from_slice(bytes);
        self.len += bytes.len();
        Some(())
    }

    /// Writes the first `len` of `bytes`. A short copy is one fixed-size move, which overshoots.
    #[inline(always)]
    pub fn put_prefix(&mut self, bytes: &[u8], len: usize) -> Option<()> {
        match (self.room[self.len..].first_chunk_mut::<32>(), bytes.first_chunk()) {
            (Some(place), Some(window)) if len <= 32 => {
                *place = *window;
                self.len += len;
                Some(())
            }
            _ => self.put(&bytes[..len]),
        }
    }

    /// Writes the first `len` bytes of `window`, in one move. It needs room for all of them.
    #[inline(always)]
    pub fn put_window<const N: usize>(&mut self, window: &[u8; N], len: usize) -> Option<()> {
        *self.room.get_mut(self.len..)?.first_chunk_mut()? = *window;
        self.len += len;
        Some(())
    }

    /// Writes `bytes`, with `code` after each that is the `escape`.
    #[inline(always)]
    pub fn put_escaped(&mut self, mut bytes: &[u8], escape: u8, code: u8) -> Option<()> {
        while let Some(at) = memchr::memchr(escape, bytes) {
            self.put(&bytes[..=at])?;
            self.put(&[code])?;
            bytes = &bytes[at + 1..];
        }
        self.put(bytes)
    }

    /// Takes `len` more bytes, of arbitrary content, for the caller to fill.
    pub fn grow(&mut self, len: usize) -> Option<&mut [u8]> {
        let place = self.room.get_mut(self.len..self.len + len)?;
        self.len += len;
        Some(place)
    }

    #[inline(always)]
    pub fn put_varint(&mut self, mut value: u64) -> Option<()> {
        while value >= 0x80 {
            self.put(&[value as u8 | 0x80])?;
            value >>= 7;
        }
        self.put(&[value as u8])
    }
}
