//! Block sorts and their inverses.
