//! What the program, the tests, the benchmarks and the fuzz targets use of the internals. Any release
//! may change it. Each item is named, so that the compiler can tell which others are dead.

/// Mirrors modules of the crate, each as `name(items) { inner modules }`.
macro_rules! export {
    (@one [$($parent:ident)*] $module:ident($($item:ident),*) $($inner:tt)*) => {
        pub mod $module {
            #[allow(unused_imports)]
            pub use crate::$($parent::)*$module::{$($item),*};
            export! { [$($parent)* $module] $($inner)* }
        }
    };
    ($parent:tt $($module:ident $items:tt $({ $($inner:tt)* })?)*) => {
        $(export! { @one $parent $module $items $($($inner)*)? })*
    };
}

export! { []
    base(Fault, GOLDEN, Meter, Release, is_all_zeros) {
        varint(insert_length, read, read_bytes, read_slice, read_up_to, write)
    }
    block(Filters, Level, Method, decode, encode, scratch_memory) {
        choose(brief, force)
        long(Head, Matcher, Parts, Split, decode, encode, restore)
        recipe(CODERS, Coder, SORTS, Sort, Stages)
        bz2(MARKER_BITS, MAX_BLOCK_LEN, Refusal, decode_block, encode_block)
        searchable(Case, FmIndex, INDEXED, Stored, head_len)
    }
    entropy() {
        aware(decode, encode, scratch_len)
        bits(BitReader, BitWriter)
        byte_set(read, write)
        fixed(encode)
        huffman(EncodeTable, NO_SYMBOL) {
            pieces(Decoder, Encoder, padded_len)
            tables(Layout, decode, encode, room)
        }
        runs(Linear, Logistic, Mixing, Model, Quick, decode, encode)
    }
    filter(Brief, FILTERS, Instance, Output, Row) {
        runs(Packer, unpack)
        survey(repeated_bytes)
    }
    format(FileAt, Source, detect) {
        tar(BadTar, Expanded, GLOBAL, HARD_LINK, Head, Member, Owner) {
            path(plain)
        }
        foreign(by_suffix, format_of, original_name)
        bwz(ArchiveWriter, BlockFrame, Content, Frame, Header, Index, Kind, STREAM_HEADER, Table, Walker) {
            chain(shows_parity)
            members(Listed)
        }
        bz2(BlockCrc, HEADER_LEN, Marker, StreamWriter, fold_crc, is_partial_header, stream_level)
    }
    rank(SLACK, bytes_in_use, decode, encode) {
        unranked(encode)
    }
    sort(Workspace, suffix_array) {
        bounded(MAX_LEN, Order, column_len, inverse)
        packed(Head, forward, inverse)
        bwt(forward, forward_folded, forward_strided, inverse, inverse_folded, start_row_count)
        cyclic(forward, inverse)
        sais(StartRows) {
            linear(suffix_array)
            quick(last_column)
        }
    }
    stream(Blocks, Catalog, Detail, Feed, Pool, Recovery, STACK, Sink, block_size, check,
        compress_stream, extract, extract_listed, has_sound_frames, list_bz2, list_seeking, list_stream, next_block,
        retrying, reading_on, recover_by, with_flush_timeout, with_meter, with_sink, write_index) {
        members(Fetched, Leftovers, Pattern, Tar, Want, fetch)
    }
}

#[cfg(feature = "cli")]
export! { []
    lab(MAX_INPUT, Method, Trial) {
        alphabet(Alphabet)
        analysis(Advice, ByOrder, Entropies, FarRepeats, FarScan, MAX_ORDER, SAMPLE_LEN, Sample, Statistics) {
            repeats(Repeat, runs_of_rank_zero)
        }
        coders() {
            elias(encode)
            move_to_front(encode)
        }
        lzw(Lzw, Policy)
        sequitur(Grammar, Symbol, Variant)
        sorts(Column, Sort, reversed) {
            tagged(forward)
        }
        suffixes(Suffixes)
    }
    search(Binary, Charset, Dialect, Extent, Failure, Haystack, Line, Lines, MemberSink,
        Outcome, Pattern, PatternError, Query, Search, Sink, Syntax, Tail, Unpacked, Unpacker, search,
        search_members)
}
