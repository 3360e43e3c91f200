#![no_main]

bwz_fuzz::fuzz!(coders::LINEAR);
