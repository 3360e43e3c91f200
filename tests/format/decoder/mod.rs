//! A second decoder for `.bwz`, written from docs/format.md and sharing no code with the library.
//!
//! It is there to be read beside the document, and to show that the document is enough. It keeps the
//! document's names, holds everything in memory, and spends nothing on speed.
//!
//! | module | section of the document |
//! | --- | --- |
//! | [`conventions`] | Conventions |
//! | [`frames`] | Files and streams; Frames |
//! | [`chains`] | Chains |
//! | [`parity`] | Chains: Parity |
//! | [`members`] | The table of members |
//! | [`blocks`] | Blocks |
//! | [`long`] | Blocks: Long blocks |
//! | [`filters`] | Filters |
//! | [`fields`] | Filters: Fields |
//! | [`sorts`] | Sorts |
//! | [`huffman`] | Coder 1: Huffman; Coder 4: unranked |
//! | [`runs`] | Runs and the range coder |
//! | [`quick`] | Coder 2: quick |
//! | [`mixing`] | Coder 3: mixing |
//! | [`aware`] | Coder 5: context-aware |
//! | [`narrow`] | Listed parts and the narrow range coder |
//! | [`linear`] | Coder 6: linear |
//! | [`logistic`] | Coder 7: logistic |
//! | [`searchable`] | Searchable blocks |

#![forbid(unsafe_code)]

pub mod aware;
pub mod blocks;
pub mod chains;
pub mod conventions;
pub mod fields;
pub mod filters;
pub mod fixed;
pub mod frames;
pub mod huffman;
pub mod linear;
pub mod logistic;
pub mod long;
pub mod members;
pub mod mixing;
pub mod narrow;
pub mod parity;
pub mod quick;
pub mod runs;
pub mod searchable;
pub mod sorts;

pub use conventions::Refusal;
pub use frames::decode;
