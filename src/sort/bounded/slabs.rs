//! The bounded sort of a text of any length: each slab of [`MAX_LEN`] bytes on its own.

use super::{MAX_LEN, Order};
use crate::base::{Result, memory};
use crate::sort::Workspace;

/// The length of the column of a text of `len` bytes.
pub fn column_len(len: usize, order: Order) -> usize {
    let last = len.saturating_sub(1) % MAX_LEN + 1;
    len.saturating_sub(last) / MAX_LEN * super::column_len(MAX_LEN, order)
        + super::column_len(last, order)
}

/// Replaces the text in `bytes`, which is not empty, by its column.
pub fn forward(bytes: &mut Vec<u8>, order: Order, workspace: &mut Workspace) -> Result<()> {
    let len = bytes.len();
    if len <= MAX_LEN {
        return super::forward(bytes, order, workspace);
    }
    memory::reserve(bytes, column_len(len, order))?;
    bytes.resize(column_len(len, order), 0);
    let mut slab = Vec::new();
    // A column is longer than its slab, so the last must move first.
    for index in (0..len.div_ceil(MAX_LEN)).rev() {
        copy(&bytes[index * MAX_LEN..len.min((index + 1) * MAX_LEN)], order, &mut slab)?;
        super::forward(&mut slab, order, workspace)?;
        bytes[index * super::column_len(MAX_LEN, order)..][..slab.len()].copy_from_slice(&slab);
    }
    Ok(())
}

/// Replaces the column in `bytes` by the text of `len` bytes that it was made from.
pub fn inverse(
    bytes: &mut Vec<u8>,
    len: usize,
    order: Order,
    workspace: &mut Workspace,
) -> Result<()> {
    if len <= MAX_LEN {
        return super::inverse(bytes, len, order, workspace);
    }
    let mut slab = Vec::new();
    for index in 0..len.div_ceil(MAX_LEN) {
        let slab_len = MAX_LEN.min(len - index * MAX_LEN);
        let column = &bytes[index * super::column_len(MAX_LEN, order)..];
        copy(&column[..super::column_len(slab_len, order)], order, &mut slab)?;
        super::inverse(&mut slab, slab_len, order, workspace)?;
        bytes[index * MAX_LEN..][..slab_len].copy_from_slice(&slab);
    }
    bytes.truncate(len);
    Ok(())
}

fn copy(bytes: &[u8], order: Order, slab: &mut Vec<u8>) -> Result<()> {
    slab.clear();
    memory::reserve(slab, super::column_len(MAX_LEN, order))?;
    slab.extend_from_slice(bytes);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::testing::noise;

    #[test]
    fn texts_around_a_whole_number_of_slabs_come_back() {
        let workspace = &mut Workspace::default();
        for (len, order) in
            [(MAX_LEN, Order::Six), (MAX_LEN + 1, Order::Six), (2 * MAX_LEN, Order::Four)]
        {
            let mut bytes = noise(1, len);
            forward(&mut bytes, order, workspace).unwrap();
            assert_eq!(bytes.len(), column_len(len, order));
            inverse(&mut bytes, len, order, workspace).unwrap();
            assert!(bytes == noise(1, len));
        }
    }
}
