//! Counting bytes.

/// How often each byte occurs.
pub fn histogram(bytes: &[u8]) -> [u32; 256] {
    // Separate tallies, so that the bytes of a run do not wait for each other.
    let mut tallies: [[u32; 256]; 8] = [[0; 256]; 8];
    let (chunks, rest): (&[[u8; 8]], &[u8]) = bytes.as_chunks();
    for chunk in chunks {
        for (tally, &byte) in tallies.iter_mut().zip(chunk) {
            tally[usize::from(byte)] += 1;
        }
    }
    rest.iter().for_each(|&byte| tallies[0][usize::from(byte)] += 1);
    std::array::from_fn(|byte| tallies.iter().map(|tally| tally[byte]).sum())
}

/// Where each bucket starts, when buckets of these sizes follow each other from `first`.
pub fn bucket_starts(counts: &[u32; 256], first: u32) -> [u32; 256] {
    let mut next = first;
    counts.map(|count| {
        next += count;
        next - count
    })
}
