//! A plain writer of `.bz2` with every field open, for the files that no encoder writes.

use bwz::unstable::entropy::bits::BitWriter;
use bwz::unstable::entropy::byte_set;
use bwz::unstable::entropy::huffman::EncodeTable;
use bwz::unstable::format::bz2::BlockCrc;
use bwz::unstable::rank;

use crate::oracle;

pub const BLOCK_MARKER: u64 = 0x3141_5926_5359;
pub const END_MARKER: u64 = 0x1772_4538_5090;

#[derive(Clone)]
pub struct Block {
    pub crc: u32,
    pub randomised: bool,
    pub origin: usize,
    pub in_use: Vec<u8>,
    /// As they are written: ranks in a move-to-front list. Rank 0 alone keeps to the first table.
    pub selectors: Vec<u8>,
    /// The code lengths of each table.
    pub tables: Vec<Vec<u8>>,
    /// Steps up and down again before the first length.
    pub detours: usize,
    /// Coded by the first table; the last ends the block.
    pub symbols: Vec<u16>,
}

impl Block {
    /// The block of `packed`, a text whose runs count as packed already.
    pub fn of(packed: &[u8]) -> Self {
        let twice = packed.repeat(2);
        let mut rows: Vec<&[u8]> = twice.windows(packed.len()).skip(1).collect();
        rows.sort_unstable();
        let column: Vec<u8> = rows.iter().map(|row| row[row.len() - 1]).collect();
        Self::of_column(&column, rows.partition_point(|&row| row < packed)).sealed()
    }

    /// A block with this last column, and no checksum yet.
    pub fn of_column(column: &[u8], origin: usize) -> Self {
        let in_use = rank::bytes_in_use(column);
        let mut symbols = vec![0; column.len() + rank::SLACK];
        let count = rank::encode(column, &in_use, &mut symbols);
        Self { origin, ..Self::of_symbols(in_use, &symbols[..count]) }
    }

    /// A block with these symbols in codes of equal length, and no checksum yet.
    pub fn of_symbols(in_use: Vec<u8>, symbols: &[u16]) -> Self {
        let alphabet = in_use.len() + 2;
        Self {
            crc: 0,
            randomised: false,
            origin: 0,
            in_use,
            selectors: vec![0; symbols.len() / 50 + 1],
            tables: vec![vec![alphabet.next_power_of_two().ilog2() as u8; alphabet]; 2],
            detours: 0,
            symbols: [symbols, &[alphabet as u16 - 1]].concat(),
        }
    }

    /// With the checksum of what the oracle makes of it.
    pub fn sealed(self) -> Self {
        Self { crc: crc(&oracle::unpack_unchecked(&self.alone())), ..self }
    }

    pub fn changed(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut block = self.clone();
        change(&mut block);
        block
    }

    /// A stream of this block alone.
    pub fn alone(&self) -> Vec<u8> {
        stream(9, &[self])
    }

    fn write(&self, writer: &mut BitWriter) {
        writer.write(BLOCK_MARKER, 48);
        writer.write(self.crc.into(), 32);
        writer.write(self.randomised.into(), 1);
        writer.write(self.origin as u64, 24);
        byte_set::write(&self.in_use, writer);
        writer.write(self.tables.len() as u64, 3);
        writer.write(self.selectors.len() as u64, 15);
        for &rank in &self.selectors {
            writer.write((2 << rank) - 2, u32::from(rank) + 1);
        }
        for lengths in &self.tables {
            let mut current = lengths[0];
            writer.write(current.into(), 5);
            (0..self.detours).for_each(|_| writer.write(0b1011, 4));
            for &len in lengths {
                (current..len).for_each(|_| writer.write(0b10, 2));
                (len..current).for_each(|_| writer.write(0b11, 2));
                writer.write(0, 1);
                current = len;
            }
        }
        let table = EncodeTable::new(&self.tables[0]);
        self.symbols.iter().for_each(|&symbol| table.write(symbol, writer));
    }
}

pub fn crc(original: &[u8]) -> u32 {
    let mut crc = BlockCrc::default();
    crc.update(original);
    crc.value()
}

pub fn stream(level: u8, blocks: &[&Block]) -> Vec<u8> {
    let mut bytes = format!("BZh{level}").into_bytes();
    let mut writer = BitWriter::new(&mut bytes);
    blocks.iter().for_each(|block| block.write(&mut writer));
    writer.write(END_MARKER, 48);
    writer.write(blocks.iter().fold(0_u32, |crc, block| crc.rotate_left(1) ^ block.crc).into(), 32);
    writer.finish();
    bytes
}

/// The bits of `archive` at which `marker` stands.
pub fn places_of(marker: u64, archive: &[u8]) -> Vec<usize> {
    let bits = archive.iter().flat_map(|&byte| (0..8).rev().map(move |bit| byte >> bit & 1));
    let mut window = 0;
    let ends = bits.enumerate().filter(|&(_, bit)| {
        window = (window << 1 | u64::from(bit)) % (1 << 48);
        window == marker
    });
    ends.map(|(end, _)| end - 47).collect()
}

/// The block with the longest original but one, which has the highest origin too, and that length.
pub fn longest_original() -> (Block, usize) {
    // The text is 899,999 times 255 and then 254. It is its own greatest rotation.
    let column = [vec![255; 899_999], vec![254]].concat();
    let len = 180_000 * 259 - 1;
    (Block { crc: crc(&vec![255; len]), ..Block::of_column(&column, 899_999) }, len)
}

/// The block with the most bits: as many symbols as can be, all of the longest code.
pub fn longest_coded() -> Block {
    let symbols: Vec<u16> =
        crate::common::random(1, 900_000).iter().map(|&it| 2 + u16::from(it % 255)).collect();
    let block = Block::of_symbols((0..=255).collect(), &symbols);
    Block { tables: vec![vec![20; 258]; 6], ..block }.sealed()
}
