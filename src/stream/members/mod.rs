//! The members of a compressed tar: making their table, and listing and fetching with or without it.

mod by_table;
mod fetch;
mod links;
mod names;
mod table;
mod tabulate;
mod tar;

pub use fetch::{Fetched, fetch};
pub use names::Pattern;
pub use table::{MemberTable, unpack_piece};
pub use tabulate::{Tabulator, seal_piece};
pub use tar::{Leftovers, Tar, Want};
