#![no_main]

bwz_fuzz::fuzz!(coders::HUFFMAN_PIECES);
