//! The filters: their parameters, and how each is undone.

use super::conventions::{Bytes, Refusal, Result, require};
use super::fields;

#[derive(Clone, Debug)]
pub enum Filter {
    X86Calls,
    Samples { size: usize, phase: usize, channels: usize, row: usize, flags: u8 },
    Columns { width: usize },
    Words { length: usize, set: Vec<u8>, singles: usize, doubles: usize },
    Repeats { length: usize, escape: u8, minimum: usize },
    Arm64Branches { origin: usize },
    Utf16 { length: usize, order: u8 },
    Wrap { length: usize, width: usize, ending: u8 },
    Patches { length: usize },
    Fields { length: usize, t: usize },
    Echoes { length: usize, escape: u8 },
    Planes { length: usize, width: usize },
    Ranks { length: usize, size: usize, phase: usize, flags: u8, count: usize },
    Newline { end: u8 },
    Lines { length: usize, count: usize, lead: u8, bare: usize, twin: usize },
    Prefixes { length: usize },
}

impl Filter {
    pub fn read(id: u8, body: &mut Bytes) -> Result<Self> {
        match id {
            1 => Ok(Self::X86Calls),
            2 | 7 => {
                let [size, phase, channels] = [body.u8()?, body.u8()?, body.u8()?].map(usize::from);
                let row: usize = body.varint()?;
                require(matches!(size, 1 | 2 | 4), "samples size")?;
                require(phase < size, "samples phase")?;
                require(channels >= 1, "samples channels")?;
                require(row <= 65_536, "samples row")?;
                let flags = if id == 7 { body.u8()? } else { 0 };
                require(flags < 4, "samples flags")?;
                Ok(Self::Samples { size, phase, channels, row, flags })
            }
            3 => {
                let width: usize = body.u8()?.into();
                require(width >= 2, "columns width")?;
                Ok(Self::Columns { width })
            }
            4 => {
                let (length, set): (usize, Vec<u8>) = (body.varint()?, body.byte_set()?);
                let (singles, doubles): (usize, usize) = (body.varint()?, body.varint()?);
                require(singles < set.len(), "words singles")?;
                require(doubles <= (set.len() - 1 - singles) * set.len(), "words doubles")?;
                Ok(Self::Words { length, set, singles, doubles })
            }
            5 => {
                let length: usize = body.varint()?;
                let (escape, minimum): (u8, usize) = (body.u8()?, body.u8()?.into());
                require(minimum >= 1, "repeats minimum")?;
                Ok(Self::Repeats { length, escape, minimum })
            }
            6 => {
                let origin = body.varint()?;
                require(origin < 4096, "arm64 origin")?;
                Ok(Self::Arm64Branches { origin })
            }
            8 => {
                let (length, order) = (body.varint()?, body.u8()?);
                require(order <= 1, "utf16 order")?;
                Ok(Self::Utf16 { length, order })
            }
            9 => {
                let (length, width, ending) = (body.varint()?, body.u8()?.into(), body.u8()?);
                require(width >= 1 && ending <= 1, "wrap shape")?;
                Ok(Self::Wrap { length, width, ending })
            }
            10 => Ok(Self::Patches { length: body.varint()? }),
            11 => {
                let (length, t) = (body.varint()?, body.varint()?);
                require(t <= 255, "fields streams")?;
                Ok(Self::Fields { length, t })
            }
            12 => Ok(Self::Echoes { length: body.varint()?, escape: body.u8()? }),
            13 => {
                let (length, width) = (body.varint()?, body.u8()?.into());
                require((2..=16).contains(&width), "planes width")?;
                Ok(Self::Planes { length, width })
            }
            14 => {
                let length = body.varint()?;
                let (size, phase, flags) = (body.u8()?.into(), body.u8()?.into(), body.u8()?);
                require(matches!(size, 4 | 8) && phase < size && flags < 4, "ranks shape")?;
                let count = body.varint()?;
                require(count <= 1 << 24, "ranks count")?;
                Ok(Self::Ranks { length, size, phase, flags, count })
            }
            15 => Ok(Self::Newline { end: body.u8()? }),
            16 => {
                let (length, count, lead) = (body.varint()?, body.u8()?.into(), body.u8()?);
                let (bare, twin) = (body.u8()?.into(), body.u8()?.into());
                require((2..=8).contains(&count) && bare < count && twin < count, "lines shape")?;
                Ok(Self::Lines { length, count, lead, bare, twin })
            }
            17 => Ok(Self::Prefixes { length: body.varint()? }),
            _ => Err(Refusal::Unsupported("filter")),
        }
    }

    pub fn side_streams(&self) -> usize {
        match self {
            Self::Wrap { .. } => 1,
            Self::Patches { .. } | Self::Ranks { .. } => 3,
            Self::Planes { width, .. } => width - 1,
            Self::Fields { t, .. } => t + 2,
            Self::Lines { count, .. } => count + 1,
            _ => 0,
        }
    }

    pub fn output_length(&self, input_length: usize) -> Result<usize> {
        let (Self::Words { length, .. }
        | Self::Repeats { length, .. }
        | Self::Utf16 { length, .. }
        | Self::Wrap { length, .. }
        | Self::Patches { length }
        | Self::Fields { length, .. }
        | Self::Echoes { length, .. }
        | Self::Planes { length, .. }
        | Self::Lines { length, .. }
        | Self::Prefixes { length }
        | Self::Ranks { length, .. }) = *self
        else {
            return Ok(input_length);
        };
        require(length <= input_length, "filter grows")?;
        Ok(length)
    }

    pub fn undo(&self, stored: &[u8], sides: &[Vec<u8>], input_length: usize) -> Result<Vec<u8>> {
        let restored: Vec<u8> = match *self {
            Self::X86Calls => x86_calls(stored),
            Self::Samples { size, phase, channels, row, flags } => {
                samples(stored, size, phase, channels, row, flags)
            }
            Self::Columns { width } => columns(stored, width),
            Self::Words { ref set, singles, doubles, .. } => {
                words(Bytes(stored), set, singles, doubles)?
            }
            Self::Repeats { escape, minimum, .. } => {
                repeats(Bytes(stored), escape, minimum, input_length)?
            }
            Self::Arm64Branches { origin } => arm64_branches(stored, origin),
            Self::Utf16 { order, .. } => utf16(Bytes(stored), order, input_length)?,
            Self::Wrap { width, ending, .. } => {
                wrap(Bytes(stored), Bytes(&sides[0]), width, ending)?
            }
            Self::Patches { .. } => {
                patches(Bytes(stored), [0, 1, 2].map(|i| Bytes(&sides[i])), input_length)?
            }
            Self::Fields { .. } => fields::undo(Bytes(stored), sides, input_length)?,
            Self::Echoes { escape, .. } => echoes(Bytes(stored), escape)?,
            Self::Planes { width, .. } => {
                let lengths = std::iter::once(stored.len()).chain(sides.iter().map(Vec::len));
                let expected = |i| {
                    input_length / width + if i == width - 1 { input_length % width } else { 0 }
                };
                require(lengths.eq((0..width).map(expected)), "planes lengths")?;
                columns(&[stored, &sides.concat()].concat(), width)
            }
            Self::Ranks { size, phase, flags, count, .. } => {
                ranks(stored, sides, (size, phase, flags, count), input_length)?
            }
            Self::Lines { lead, bare, twin, .. } => lines(stored, sides, lead, bare, twin)?,
            Self::Prefixes { .. } => prefixes(Bytes(stored))?,
            Self::Newline { end } => {
                let exchanged = |&byte: &u8| {
                    if byte == end {
                        0x0A
                    } else if byte == 0x0A {
                        end
                    } else {
                        byte
                    }
                };
                stored.iter().map(exchanged).collect()
            }
        };
        require(restored.len() == input_length, "restored length")?;
        Ok(restored)
    }
}

fn x86_calls(stored: &[u8]) -> Vec<u8> {
    let mut bytes: Vec<u8> = stored.to_vec();
    let mut p: usize = 0;
    while p + 5 <= bytes.len() {
        if bytes[p] != 0xE8 {
            p += 1;
            continue;
        }
        let mut v: i32 = i32::from_be_bytes([1, 2, 3, 4].map(|i| bytes[p + i]));
        if matches!(v >> 24, 0 | -1) {
            v = (v.wrapping_sub(p as i32) << 7) >> 7;
        }
        bytes[p + 1..p + 5].copy_from_slice(&v.to_le_bytes());
        p += 5;
    }
    bytes
}

fn samples(
    stored: &[u8],
    size: usize,
    phase: usize,
    channels: usize,
    row: usize,
    flags: u8,
) -> Vec<u8> {
    let modulus: i64 = 1 << (8 * size);
    let signed = |x: i64| -> i64 { (x + modulus / 2).rem_euclid(modulus) - modulus / 2 };

    let mut bytes: Vec<u8> = stored.to_vec();
    let mut s: Vec<i64> = Vec::new();
    for (i, sample) in bytes[phase.min(stored.len())..].chunks_exact_mut(size).enumerate() {
        let back = |distance: usize| -> i64 { i.checked_sub(distance).map_or(0, |j| s[j]) };
        let f: i64 = sample.iter().rfold(0, |value, &byte| 256 * value + i64::from(byte));
        let error: i64 = if f % 2 == 0 { f / 2 } else { -(f + 1) / 2 };
        let left: i64 = back(channels);
        let prediction: i64 = if row == 0 {
            left
        } else if flags & 2 != 0 {
            left + back(row) - back(row + channels)
        } else {
            let corner: i64 = back(row + channels);
            left + ((3 * signed(back(row) - corner) - signed(left - corner) + 2) >> 2)
        };
        s.push((prediction + error).rem_euclid(modulus));
        sample.copy_from_slice(&s[i].to_le_bytes()[..size]);
        if flags & 1 != 0 {
            sample.reverse();
        }
    }
    bytes
}

fn columns(stored: &[u8], width: usize) -> Vec<u8> {
    let mut bytes: Vec<u8> = stored.to_vec();
    let count: usize = stored.len() / width;
    for r in 0..count {
        for field in 0..width {
            bytes[r * width + field] = stored[field * count + r];
        }
    }
    bytes
}

fn words(mut stored: Bytes, set: &[u8], singles: usize, doubles: usize) -> Result<Vec<u8>> {
    let dictionary: Vec<Vec<u8>> = dictionary(&mut stored, singles + doubles)?;
    let leads: usize = set.len() - 1 - singles;
    let member = |byte: u8| -> Option<usize> { set.binary_search(&byte).ok() };

    let mut restored: Vec<u8> = Vec::new();
    while !stored.is_empty() {
        let byte: u8 = stored.u8()?;
        match member(byte) {
            None => restored.push(byte),
            Some(0) => restored.push(stored.u8()?),
            Some(first) if first <= singles => restored.extend(&dictionary[first - 1]),
            Some(first) => {
                let per: usize = doubles.div_ceil(leads);
                let j: usize = member(stored.u8()?)
                    .filter(|&second| second < per)
                    .map(|second| (first - 1 - singles) * per + second)
                    .filter(|&j| j < doubles)
                    .ok_or(Refusal::Damage("words code"))?;
                restored.extend(&dictionary[singles + j]);
            }
        }
    }
    Ok(restored)
}

fn dictionary(stored: &mut Bytes, count: usize) -> Result<Vec<Vec<u8>>> {
    let mut words: Vec<Vec<u8>> = Vec::new();
    let mut word: Vec<u8> = Vec::new();
    for _ in 0..count {
        let lengths: usize = stored.u8()?.into();
        let (shared, own): (usize, usize) = (lengths / 16, lengths % 16);
        require(shared <= word.len(), "word shares too much")?;
        require((1..=15).contains(&(shared + own)), "word length")?;
        word.truncate(shared);
        word.extend(stored.take(own)?);
        words.push(word.clone());
    }
    Ok(words)
}

fn repeats(mut stored: Bytes, escape: u8, minimum: usize, limit: usize) -> Result<Vec<u8>> {
    let mut table: Vec<usize> = vec![0; 131_072];
    let mut restored: Vec<u8> = Vec::new();
    while !stored.is_empty() {
        let source: usize = visit(&mut table, &restored);
        let byte: u8 = stored.u8()?;
        let n: usize = if byte == escape { stored.varint()? } else { 0 };
        if n == 0 {
            restored.push(byte);
            continue;
        }
        require(source != 0, "repeat without source")?;
        let count: usize = (n - 1).saturating_add(minimum);
        require(count <= limit.saturating_sub(restored.len()), "restored length")?;
        for i in 0..count {
            restored.push(restored[source + i]);
        }
    }
    Ok(restored)
}

/// Visits the position that follows `restored`.
fn visit(table: &mut [usize], restored: &[u8]) -> usize {
    let p: usize = restored.len();
    if p < 8 {
        return 0;
    }
    let product = |count: usize| -> u64 {
        let context: u64 =
            restored[p - count..].iter().rfold(0, |value, &byte| 256 * value + u64::from(byte));
        context.wrapping_mul(0x9E37_79B9_7F4A_7C15)
    };
    let slot: u64 = match product(8) >> 42 {
        slot @ 65_536..=131_071 => slot,
        _ => product(4) >> 48,
    };
    std::mem::replace(&mut table[slot as usize], p)
}

fn arm64_branches(stored: &[u8], origin: usize) -> Vec<u8> {
    let mut bytes = stored.to_vec();
    for p in (0..stored.len().saturating_sub(3)).filter(|p| (origin + p).is_multiple_of(4)) {
        let mut w = u32::from_le_bytes([0, 1, 2, 3].map(|i| stored[p + i]));
        let address = (origin + p) as u32;
        if w >> 26 == 0x25 {
            w = (0x25 << 26) + w.wrapping_sub(address / 4) % (1 << 26);
        } else if w & 0x9F00_0000 == 0x9000_0000 {
            let number = (w >> 5) % (1 << 19) * 4 + (w >> 29) % 4;
            let number = number.wrapping_sub(address / 4096) % (1 << 21);
            w = (w & 0x9F00_001F) + ((number / 4) << 5) + ((number % 4) << 29);
        }
        bytes[p..p + 4].copy_from_slice(&w.to_le_bytes());
    }
    bytes
}

fn utf16(mut stored: Bytes, order: u8, input_length: usize) -> Result<Vec<u8>> {
    let mut restored = Vec::new();
    for _ in 0..input_length / 2 {
        let (mut unit, more) = match u16::from(stored.u8()?) {
            first @ ..0x80 => (first, 0),
            first @ ..0xE0 => (first % 32, 1),
            first => (first % 16, 2),
        };
        for &byte in stored.take(more)? {
            unit = 64 * unit + u16::from(byte % 64);
        }
        restored.extend(if order == 0 { unit.to_le_bytes() } else { unit.to_be_bytes() });
    }
    restored.extend(stored.rest());
    Ok(restored)
}

fn wrap(mut stored: Bytes, mut pairs: Bytes, width: usize, ending: u8) -> Result<Vec<u8>> {
    let mut restored = Vec::new();
    while !pairs.is_empty() {
        restored.extend(stored.take(pairs.varint()?)?);
        for _ in 0..pairs.varint()? {
            restored.extend(stored.take(width)?);
            restored.extend(if ending == 0 { &b"\n"[..] } else { b"\r\n" });
        }
    }
    restored.extend(stored.rest());
    Ok(restored)
}

fn patches(mut stored: Bytes, sides: [Bytes; 3], limit: usize) -> Result<Vec<u8>> {
    let [mut patches, mut gaps, mut distances] = sides;
    let (mut restored, mut list) = (Vec::<u8>::new(), vec![1, 2, 3, 4]);
    while !gaps.is_empty() {
        restored.extend(stored.take(gaps.varint()?)?);
        let c = distances.varint()?;
        let d = if c < 4 { list.remove(c) } else { c - 3 };
        list.insert(0, d);
        list.truncate(4);
        require(d <= restored.len(), "match before start")?;
        loop {
            let count = patches.varint()?;
            require(count <= limit.saturating_sub(restored.len()), "restored length")?;
            (0..count).for_each(|_| restored.push(restored[restored.len() - d]));
            match patches.u8()? {
                0 => break,
                difference => restored.push(restored[restored.len() - d].wrapping_add(difference)),
            }
        }
    }
    require(patches.is_empty() && distances.is_empty(), "patches left over")?;
    restored.extend(stored.rest());
    Ok(restored)
}

fn echoes(mut stored: Bytes, escape: u8) -> Result<Vec<u8>> {
    let (mut restored, mut list) = (Vec::new(), vec![Vec::new(); 4]);
    let in_string = |byte: &u8| *byte != escape && *byte >= 0x23 && !b"(),;<=>[]{|}".contains(byte);
    while !stored.is_empty() {
        let byte = stored.u8()?;
        match if byte == escape { stored.u8()? } else { 0 } {
            0 => restored.push(byte),
            1 => {
                list.pop();
                list.insert(0, stored.0.iter().copied().take(255).take_while(in_string).collect());
            }
            code => {
                require(code <= 5, "echo code")?;
                let string = list.remove(usize::from(code) - 2);
                restored.extend(&string);
                list.insert(0, string);
            }
        }
    }
    Ok(restored)
}

fn prefixes(mut stored: Bytes) -> Result<Vec<u8>> {
    let (mut restored, mut line) = (Vec::new(), Vec::new());
    while !stored.is_empty() {
        line.pop();
        let count: usize = stored.varint()?;
        require(count / 2 <= line.len(), "prefix count")?;
        line.truncate([count / 2, line.len() - count / 2][count % 2]);
        while !stored.is_empty() && line.last() != Some(&0x0A) {
            line.push(stored.u8()?);
        }
        restored.extend(&line);
    }
    Ok(restored)
}

fn ranks(
    stored: &[u8],
    sides: &[Vec<u8>],
    (size, phase, flags, count): (usize, usize, u8, usize),
    input_length: usize,
) -> Result<Vec<u8>> {
    let head = phase.min(input_length);
    let (m, tail) = ((input_length - head) / size, (input_length - head) % size);
    let b = (0..).find(|b| 1 << b >= count).unwrap();
    let (bytes, shift) = (if b > 8 { 2 } else { 1 }, b.max(16) - 16);
    let lengths = [stored.len(), sides[0].len(), sides[2].len()];
    require(count <= m && lengths == [bytes * m, m * shift.min(1), head + tail], "ranks lengths")?;

    let (mut gaps, mut key, mut dictionary) = (Bytes(&sides[1]), 0_u128, Vec::new());
    let sign = 1 << (8 * size - 1);
    for _ in 0..count {
        key = (key + gaps.varint()? as u128) % (2 * sign);
        let v = if key < sign && flags & 2 != 0 { 2 * sign - 1 - key } else { key ^ sign };
        let mut value = v.to_le_bytes()[..size].to_vec();
        if flags & 1 != 0 {
            value.reverse();
        }
        dictionary.push(value);
    }
    require(gaps.is_empty(), "gaps left over")?;

    let mut restored = sides[2][..head].to_vec();
    for (i, rank) in stored.chunks(bytes).enumerate() {
        let high = rank.iter().rfold(0, |rank, &byte| 256 * rank + usize::from(byte));
        let rank = (high << shift) + sides[0].get(i).map_or(0, |&low| usize::from(low));
        restored.extend(dictionary.get(rank).ok_or(Refusal::Damage("rank without value"))?);
    }
    restored.extend(&sides[2][head..]);
    Ok(restored)
}

fn lines(first: &[u8], sides: &[Vec<u8>], lead: u8, bare: usize, twin: usize) -> Result<Vec<u8>> {
    const MISFIT: Refusal = Refusal::Damage("lines misfit");
    let mut streams: Vec<&[u8]> =
        std::iter::once(first).chain(sides.iter().map(Vec::as_slice)).collect();
    let (mut layout, mut others) = (Bytes(streams.pop().unwrap()), streams.pop().unwrap());
    let mut restored: Vec<u8> = Vec::new();
    while !layout.is_empty() {
        restored.extend(others.split_off(..layout.varint()?).ok_or(MISFIT)?);
        for _ in 0..layout.varint()? {
            let length = |line: usize| {
                let stream: &[u8] = streams[if line == bare { twin } else { line }];
                stream.iter().position(|&byte| byte == 0x0A).ok_or(MISFIT)
            };
            let lengths: Vec<usize> = (0..streams.len()).map(length).collect::<Result<_>>()?;
            restored.push(lead);
            for (line, length) in lengths.into_iter().enumerate() {
                let has_end: bool = line != bare || bare == twin;
                let taken =
                    streams[line].split_off(..length + usize::from(has_end)).ok_or(MISFIT)?;
                restored.extend(taken[..length].iter().chain(&[0x0A]));
            }
        }
    }
    require(others.is_empty() && streams.concat().is_empty(), "lines left over")?;
    Ok(restored)
}
