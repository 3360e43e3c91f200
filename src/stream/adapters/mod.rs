//! Other shapes of [`Encoder`](super::Encoder) and [`Decoder`](super::Decoder), built on those two.

mod read_encoder;
mod single_decoder;
mod write_decoder;

pub use read_encoder::ReadEncoder;
pub use single_decoder::SingleDecoder;
pub use write_decoder::WriteDecoder;
