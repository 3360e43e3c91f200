#![no_main]

bwz_fuzz::fuzz!(members::MEMBER_TABLE);
