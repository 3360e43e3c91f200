//! The entropy coders and probability models of the reference methods.

pub mod arithmetic;
pub mod elias;
mod frequencies;
pub mod kt;
pub mod move_to_front;
pub mod order0;
pub mod switching;

/// The bits that it takes to tell `choices` things apart.
pub fn width_for(choices: usize) -> u32 {
    choices.next_power_of_two().ilog2()
}
