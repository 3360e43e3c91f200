//! Filters: reversible rewrites that make a block shorter or easier to sort.
