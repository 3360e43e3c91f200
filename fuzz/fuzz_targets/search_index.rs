#![no_main]

bwz_fuzz::fuzz!(search_index::SEARCH_INDEX);
