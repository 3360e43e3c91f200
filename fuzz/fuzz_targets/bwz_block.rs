#![no_main]

bwz_fuzz::fuzz!(bwz_block::BWZ_BLOCK);
