//! What a block of `--long` says first: its place, and the blocks that it depends on.

use crate::base::{Fault, Result, ensure, varint};

/// The first stored byte of such a block.
pub const LONG: u8 = 33;
pub const MAX_WINDOW: u64 = 64 << 30;
/// The most blocks that one depends on.
pub(super) const MAX_SOURCES: usize = 32;
/// No head is longer.
pub const MAX_HEAD_LEN: usize = 2 + (3 + MAX_SOURCES) * varint::MAX_LEN;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Head {
    /// The size of the [`Window`](super::Window).
    pub window: u64,
    /// How many blocks of its archive come before it.
    pub number: u64,
    pub new_len: usize,
    /// How many blocks before it each of its sources is, nearest first.
    pub distances: Vec<u64>,
}

impl Head {
    pub(super) fn write(&self, stored: &mut Vec<u8>) {
        stored.push(LONG);
        let fields = [self.window, self.number, self.new_len as u64, self.distances.len() as u64];
        fields.iter().chain(&self.distances).for_each(|&number| varint::write(stored, number));
    }

    /// Takes the head of a block of `len` bytes off `stored`.
    pub fn read(stored: &mut &[u8], len: usize) -> Result<Self> {
        ensure(varint::read_bytes(stored)? == [LONG], "a block that is copied from stands alone")?;
        let (window, number) = (varint::read(stored)?, varint::read(stored)?);
        ensure((1..=MAX_WINDOW).contains(&window), "a block's window is out of range")?;
        let new_len = varint::read_up_to(stored, len)?;
        let count = varint::read(stored)?;
        ensure(count <= MAX_SOURCES as u64, "a block copies from too many others")?;
        let mut nearer = 0;
        let read_distance = |_| match varint::read(stored)? {
            0 => Err(Fault::Damaged("a block copies from itself")),
            far if far > number => Err(Fault::Damaged("a block copies from before its archive")),
            far if far <= nearer => Err(Fault::Damaged("a block's sources are out of order")),
            far => {
                nearer = far;
                Ok(far)
            }
        };
        let distances = (0..count).map(read_distance).collect::<Result<_>>()?;
        Ok(Self { window, number, new_len, distances })
    }
}
