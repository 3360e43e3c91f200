#![no_main]

bwz_fuzz::fuzz!(bz2::BZ2_ORACLE);
