//! Bits to symbols, by table look-up.

use super::{MAX_ALPHABET, MAX_CODE_LEN, first_codes, length_counts};
use crate::base::{Result, ensure};
use crate::entropy::bits::BitReader;

/// The result for an unassigned code. No alphabet has this symbol, so the next stage refuses it.
pub const NO_SYMBOL: u16 = 511;

/// Codes up to this length take one look-up. With more, the tables in use would outgrow the
/// first-level cache.
const FAST_BITS: usize = 11;
/// The number of short codes that one peek is sure to hold.
const BURST: usize = BitReader::PEEK_BITS as usize / FAST_BITS;
/// An entry keeps its length in the bits that a shift instruction reads, and its symbol above them.
const LEN_BITS: u32 = 6;
const LEN_MASK: u16 = (1 << LEN_BITS) - 1;

/// The symbol of each code.
pub struct DecodeTable {
    /// The entry for each start of a code, or 0 where the code is longer.
    fast: [u16; 1 << FAST_BITS],
    /// For each length: where its codes end, scaled to [`MAX_CODE_LEN`] bits.
    ends: [u32; MAX_CODE_LEN + 1],
    /// For each length: what to add to a code for its place in `symbols`.
    offsets: [u32; MAX_CODE_LEN + 1],
    symbols: [u16; MAX_ALPHABET],
}

impl DecodeTable {
    /// The canonical code with these lengths. It may be incomplete, but not oversubscribed.
    pub fn new(lengths: &[u8]) -> Result<Self> {
        let in_range: bool = lengths.iter().all(|&len| (1..=MAX_CODE_LEN).contains(&len.into()));
        ensure(in_range && lengths.len() <= MAX_ALPHABET, "a code length is out of range")?;
        let counts = length_counts(lengths);
        let mut next = first_codes(&counts);
        let mut table = Self {
            fast: [0; 1 << FAST_BITS],
            ends: std::array::from_fn(|len| (next[len] + counts[len]) << (MAX_CODE_LEN - len)),
            offsets: [0; MAX_CODE_LEN + 1],
            symbols: [0; MAX_ALPHABET],
        };
        ensure(
            table.ends[MAX_CODE_LEN] <= 1 << MAX_CODE_LEN,
            "a Huffman table has too many codes",
        )?;
        for len in 1..=MAX_CODE_LEN {
            table.offsets[len] = counts[..len].iter().sum::<u32>().wrapping_sub(next[len]);
        }
        for (&len, symbol) in lengths.iter().zip(0_u16..) {
            let len: usize = len.into();
            let code = next[len];
            next[len] += 1;
            table.symbols[code.wrapping_add(table.offsets[len]) as usize] = symbol;
            if let Some(spare) = FAST_BITS.checked_sub(len) {
                table.fast[(code as usize) << spare..][..1 << spare]
                    .fill(symbol << LEN_BITS | len as u16);
            }
        }
        Ok(table)
    }

    #[inline(always)]
    pub fn read(&self, reader: &mut BitReader) -> u16 {
        let window = reader.peek();
        let entry = match self.fast[(window >> (64 - FAST_BITS)) as usize] {
            0 => self.long_entry(window),
            entry => entry,
        };
        reader.skip(usize::from(entry & LEN_MASK));
        entry >> LEN_BITS
    }

    /// The symbol and the length of the code that `window` starts with, unless that is long or unassigned.
    pub fn short_code(&self, window: u64) -> Option<(u16, u8)> {
        let entry = self.fast[(window >> (64 - FAST_BITS)) as usize];
        (entry != 0).then_some((entry >> LEN_BITS, (entry & LEN_MASK) as u8))
    }

    /// Fills `burst` with entries. A long code stops the window, so only the last entry need be asked.
    #[inline(always)]
    fn read_burst(&self, reader: &mut BitReader, burst: &mut [u16; BURST]) {
        let (mut window, mut entry, mut sum) = (reader.peek(), 0, 0);
        for symbol in &mut *burst {
            entry = u32::from(self.fast[(window >> (64 - FAST_BITS)) as usize]);
            (window, sum) = (window.wrapping_shl(entry), sum + entry);
            *symbol = entry as u16;
        }
        if entry != 0 {
            reader.skip((sum & u32::from(LEN_MASK)) as usize);
        } else {
            *reader = self.read_one_by_one(*reader, burst);
        }
    }

    #[cold]
    fn read_one_by_one<'a>(&self, mut reader: BitReader<'a>, burst: &mut [u16]) -> BitReader<'a> {
        for entry in burst {
            *entry = self.read(&mut reader) << LEN_BITS;
        }
        reader
    }

    #[inline(always)]
    fn long_entry(&self, window: u64) -> u16 {
        let bits = (window >> (64 - MAX_CODE_LEN)) as u32;
        let passed = self.ends[FAST_BITS + 1..].iter().filter(|&&end| end <= bits).count();
        let len = FAST_BITS + 1 + passed;
        if len > MAX_CODE_LEN {
            return NO_SYMBOL << LEN_BITS | MAX_CODE_LEN as u16;
        }
        let place = (bits >> (MAX_CODE_LEN - len)).wrapping_add(self.offsets[len]);
        self.symbols[place as usize] << LEN_BITS | len as u16
    }
}

/// The most symbols in an entry of a [`WideTable`].
const WIDTH: usize = 3;
/// The room for the symbols of one burst from it, and for the surplus that is written behind them.
const WIDE_BURST: usize = (BURST * WIDTH + 1).next_power_of_two() + WIDTH;

/// All the short codes that each [`FAST_BITS`] start with.
pub struct WideTable<'a> {
    /// The symbols, and then their bits plus 256 times their number.
    entries: [[u16; WIDTH + 1]; 1 << FAST_BITS],
    narrow: &'a DecodeTable,
}

impl<'a> WideTable<'a> {
    #[inline(always)]
    pub fn new(narrow: &'a DecodeTable) -> Self {
        let mut entries = [[0; WIDTH + 1]; 1 << FAST_BITS];
        for (bits, entry) in entries.iter_mut().enumerate() {
            let (mut taken, mut sum) = (0, 0);
            for symbol in &mut entry[..WIDTH] {
                let code = narrow.fast[bits.wrapping_shl(taken) % (1 << FAST_BITS)];
                // A long code takes all the bits, so that none fits after it.
                let len = if code == 0 { FAST_BITS as u16 + 1 } else { code & LEN_MASK };
                (*symbol, taken) = (code >> LEN_BITS, taken + u32::from(len));
                sum += if taken <= FAST_BITS as u32 { 256 + len } else { 0 };
            }
            entry[WIDTH] = sum;
        }
        Self { entries, narrow }
    }

    /// Takes symbols from each of `readers` to the front of its part, and cuts them off, until a part has no
    /// room for a burst.
    #[inline(always)]
    pub fn read<const N: usize>(&self, readers: &mut [BitReader; N], parts: &mut [&mut [u16]; N]) {
        let count = |sum: u32| (sum >> 8) as usize % (WIDE_BURST - WIDTH);
        while parts.iter().all(|part| part.len() >= WIDE_BURST) {
            let (mut windows, mut sums) = ([0; N], [0; N]);
            (0..N).for_each(|lane| windows[lane] = readers[lane].peek());
            let entry = |window: u64| &self.entries[(window >> (64 - FAST_BITS)) as usize];
            for _ in 0..BURST {
                for lane in 0..N {
                    let entry = entry(windows[lane]);
                    parts[lane][count(sums[lane])..][..WIDTH + 1].copy_from_slice(entry);
                    windows[lane] = windows[lane].wrapping_shl(entry[WIDTH].into());
                    sums[lane] += u32::from(entry[WIDTH]);
                }
            }
            for lane in 0..N {
                let (reader, mut taken) = (&mut readers[lane], count(sums[lane]));
                reader.skip(usize::from(sums[lane] as u8));
                // A long code stops the window. Past its valid bits this may seem so, and no harm is done.
                if entry(windows[lane])[WIDTH] == 0 {
                    (parts[lane][taken], taken) = (self.narrow.read(reader), taken + 1);
                }
                parts[lane] = &mut std::mem::take(&mut parts[lane])[taken..];
            }
        }
    }
}

/// Fills each of `groups` from its own reader with its own table. Each look-up depends on the one
/// before it in its stream, so the streams are interleaved. `LEN` is a multiple of five.
#[inline(always)]
pub fn decode_groups<const STREAMS: usize, const LEN: usize>(
    tables: [&DecodeTable; STREAMS],
    readers: &mut [BitReader; STREAMS],
    groups: &mut [[u16; LEN]; STREAMS],
) {
    const { assert!(LEN.is_multiple_of(BURST)) };
    for burst in 0..LEN / BURST {
        for stream in 0..STREAMS {
            tables[stream]
                .read_burst(&mut readers[stream], &mut groups[stream].as_chunks_mut().0[burst]);
        }
    }
    groups.as_flattened_mut().iter_mut().for_each(|entry| *entry >>= LEN_BITS);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entropy::bits::BitWriter;
    use crate::entropy::huffman::EncodeTable;

    #[test]
    fn codes_are_handed_out_shortest_first() {
        let table = DecodeTable::new(&[2, 1, 3, 3]).unwrap();
        let mut reader = BitReader::new(&[0b1001_1011, 0b1000_0000]);
        assert_eq!([(); 4].map(|()| table.read(&mut reader)), [0, 1, 2, 3]);
    }

    #[test]
    fn codes_of_every_length_come_back() {
        let lengths: Vec<u8> = (1..=20).chain([20]).collect();
        let mut rng = fastrand::Rng::with_seed(1);
        let symbols: [u16; 500] = std::array::from_fn(|_| rng.u16(..21));
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        symbols.iter().for_each(|&symbol| EncodeTable::new(&lengths).write(symbol, &mut writer));
        writer.finish();
        let mut groups = [[0; 500]];
        decode_groups(
            [&DecodeTable::new(&lengths).unwrap()],
            &mut [BitReader::new(&bytes)],
            &mut groups,
        );
        assert_eq!(groups, [symbols]);
    }

    #[test]
    fn overfull_codes_are_refused_and_unused_ones_are_no_symbol() {
        assert!(DecodeTable::new(&[1, 1, 20]).is_err());
        assert!(DecodeTable::new(&[0, 1]).is_err());
        let table = DecodeTable::new(&[1, 2]).unwrap();
        assert_eq!(table.read(&mut BitReader::new(&[0xff])), NO_SYMBOL);
    }
}
