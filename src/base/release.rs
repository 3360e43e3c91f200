//! The releases of bwz that brought new methods.

/// Each reads all that those before it do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Release {
    V1_0,
    V1_1,
    V1_2,
}

impl Release {
    pub const LATEST: Self = Self::V1_2;

    /// The latest one up to the release of this major and minor number, if there is any.
    pub fn up_to(number: (u32, u32)) -> Option<Self> {
        let numbered = [((1, 2), Self::V1_2), ((1, 1), Self::V1_1), ((1, 0), Self::V1_0)];
        numbered.into_iter().find(|&(own, _)| own <= number).map(|(_, release)| release)
    }
}
