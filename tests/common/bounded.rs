//! The bounded sort, done naively. The library only inverts it.

const LANES: usize = 8;

/// The column of `text` under `k` bytes of context.
pub fn column(text: &[u8], k: usize) -> Vec<u8> {
    let lane_len = text.len().div_ceil(LANES);
    // A context is a number of `k` bytes, the nearest highest.
    let (mut places, mut contexts) = (Vec::new(), [0_u64; LANES]);
    for step in 0..lane_len + k {
        for (lane, context) in contexts.iter_mut().enumerate() {
            let byte = text.get(lane * lane_len + step).filter(|_| step < lane_len);
            let byte = byte.copied().unwrap_or(0);
            places.push((*context, byte));
            *context = (u64::from(byte) << (8 * k) | *context) >> 8;
        }
    }
    places.sort_by_key(|&(context, _)| context);
    places.into_iter().map(|(_, byte)| byte).collect()
}
