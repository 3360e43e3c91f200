//! Codes in the order of their last use.

/// A ring of doubly linked codes. Code 0, which is a single symbol and never listed, marks its ends.
pub struct Recency {
    newer: Vec<u32>,
    older: Vec<u32>,
}

impl Recency {
    /// An empty list for codes below `capacity`. A code outside the ring is linked to itself.
    pub fn new(capacity: usize) -> Self {
        let unlinked: Vec<u32> = (0..capacity as u32).collect();
        Self { newer: unlinked.clone(), older: unlinked }
    }

    /// Makes `code` the most recently used.
    pub fn touch(&mut self, code: u32) {
        self.link(self.older[code as usize], self.newer[code as usize]);
        self.link(self.older[0], code);
        self.link(code, 0);
    }

    /// The least recently used code.
    pub fn oldest(&self) -> u32 {
        self.newer[0]
    }

    fn link(&mut self, older: u32, newer: u32) {
        self.newer[older as usize] = newer;
        self.older[newer as usize] = older;
    }
}
