//! The two models of release 1.0. Only `--compatible 1.0` still writes with them.

mod distribution;
mod mixing;
mod quick;
mod softmax;

pub use mixing::Mixing;
pub use quick::Quick;
