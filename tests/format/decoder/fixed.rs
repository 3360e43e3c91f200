//! Coder 9: indexes of one width, and exceptions.

use super::conventions::{Bits, Bytes, Refusal, Result, require};

pub fn decode(mut code: Bytes, n: usize) -> Result<Vec<u8>> {
    let set = code.byte_set()?;
    let w = (0..).find(|w| 1 << w >= set.len()).unwrap();
    let mut bits = Bits::new(code.take((n * w).div_ceil(8))?);
    let mut column = Vec::new();
    for _ in 0..n {
        let index = bits.field(w)?;
        let byte = if w == 8 { Some(index as u8) } else { set.get(index).copied() };
        column.push(byte.ok_or(Refusal::Damage("index without byte"))?);
    }
    let mut p: usize = 0;
    while !code.is_empty() {
        p = p.saturating_add(code.varint()?);
        let bytes = code.slice()?;
        require(p.saturating_add(bytes.len()) <= n, "exceptions past column")?;
        column[p..p + bytes.len()].copy_from_slice(bytes);
        p += bytes.len();
    }
    Ok(column)
}
