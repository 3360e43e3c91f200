//! The two ways out of damage: [`repair`] gives the very same archive back, and [`recover`] gives what
//! is left of the original. Both read through `mend`, which uses the parity.
//!
//! One rule holds throughout: every byte of the input is accounted for. It is kept, or it lies inside a
//! stretch that the parity or a block table proves to be something else, or it is reported.

mod mend;
mod recent;
pub mod recover;
mod repair;

pub use recover::Loss;
pub use repair::{Repair, has_sound_frames, repair};
