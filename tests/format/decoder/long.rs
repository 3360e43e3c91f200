//! Long blocks, which copy the new bytes of earlier ones.

use super::blocks::{self, Recipe};
use super::conventions::{Bytes, Refusal, Result, require};

pub const LONG: u8 = 33;

/// The number and the new bytes of each block that is held, oldest first.
#[derive(Default)]
pub struct Window(Vec<(usize, Vec<u8>)>);

impl Window {
    /// Decodes what follows the first byte of a long block.
    pub fn decode(&mut self, mut body: Bytes, length: usize) -> Result<(Vec<u8>, Recipe)> {
        let (size, number) = (body.varint()?, body.varint()?);
        require((1..=64 << 30).contains(&(size as u64)), "window size")?;
        let new_length = body.varint()?;
        require(new_length <= length, "new length")?;
        let count = body.varint()?;
        require(count <= 32, "too many sources")?;
        let mut distances = vec![0];
        for _ in 0..count {
            let distance = body.varint()?;
            require(distance > distances[distances.len() - 1] && distance <= number, "distance")?;
            distances.push(distance);
        }
        let list_length = body.varint()?;
        require(list_length <= length, "list length")?;
        let list = if list_length == 0 { &[] } else { body.slice()? };
        let room = if new_length == 0 { 0 } else { new_length + 1 };
        require(body.0.len() <= room, "new bytes too long")?;

        if number == 0 {
            self.0.clear();
        }
        let held = |distance: &usize| {
            let block = self.0.iter().find(|block| block.0 == number - distance);
            block.map(|block| &block.1[..]).ok_or(Refusal::Damage("source not held"))
        };
        let sources: Vec<&[u8]> = distances[1..].iter().map(held).collect::<Result<_>>()?;
        let new = part(body.0, new_length)?;
        let original = assemble(&part(list, list_length)?, &new, &sources, length)?;
        self.hold(number, new, size);
        Ok((original, Recipe::Long))
    }

    fn hold(&mut self, number: usize, new: Vec<u8>, size: usize) {
        self.0.extend((!new.is_empty()).then_some((number, new)));
        while self.0.iter().skip(1).map(|block| block.1.len() + 512).sum::<usize>() >= size {
            self.0.remove(0);
        }
    }
}

fn part(body: &[u8], length: usize) -> Result<Vec<u8>> {
    if length == 0 { Ok(Vec::new()) } else { Ok(blocks::plain(body, length)?.0) }
}

fn assemble(list: &[u8], mut new: &[u8], sources: &[&[u8]], length: usize) -> Result<Vec<u8>> {
    let (mut columns, mut rest) = ([Bytes(&[]); 4], Bytes(list));
    if !list.is_empty() {
        for column in &mut columns {
            *column = Bytes(rest.slice()?);
        }
    }
    let [numbers, mut gaps, mut lengths, mut changes] = columns;
    let (mut original, mut shifts) = (Vec::new(), [0_i128; 33]);
    for source in numbers.0.iter().map(|&number| usize::from(number)) {
        original.extend(new.split_off(..gaps.varint()?).ok_or(Refusal::Damage("copies misfit"))?);
        let copy_length = lengths.varint()?;
        require(original.len().saturating_add(copy_length) <= length, "copies misfit")?;
        if source == 0 {
            original.resize(original.len() + copy_length, 0);
            continue;
        }
        require(source <= sources.len(), "copy source")?;
        shifts[source] += i128::from(changes.signed_varint()?);
        let (start, bytes) = (original.len() as i128 + shifts[source], sources[source - 1]);
        require(start >= 0 && start + copy_length as i128 <= bytes.len() as i128, "copy offset")?;
        original.extend(&bytes[start as usize..][..copy_length]);
    }
    require([rest, gaps, lengths, changes].iter().all(Bytes::is_empty), "copies left over")?;
    original.extend(new);
    require(original.len() == length, "copies misfit")?;
    Ok(original)
}
