//! Both decoders restore every recipe. The second one tells which recipes an archive really holds.

use std::collections::BTreeSet;

use bwz::Options;
use fastrand::Rng;

use crate::both_restore;
use crate::common::{self, structured};
use crate::decoder::blocks::{Coder, Recipe, Sort};
use crate::decoder::conventions::Bytes;
use crate::decoder::filters::Filter;
use crate::decoder::frames::Frame;
use crate::decoder::linear::Linear;
use crate::decoder::logistic::Logistic;
use crate::decoder::mixing::Mixing;
use crate::decoder::quick::Quick;
use crate::decoder::{narrow, runs};
use crate::forge::blocks::{CODERS, SORTS, Text};
use crate::forge::searchable::Plan;
use crate::forge::{codes, data, frames, packed, splits};

const MIB: usize = 1 << 20;

/// The recipe that the encoder chooses for the one block of `original`.
fn chosen(original: &[u8], options: Options) -> Recipe {
    let mut file = both_restore(&bwz::compress(original, &options.threads(1)).unwrap(), original);
    assert_eq!(file.recipes.len(), 1);
    file.recipes.remove(0)
}

fn name(filter: &Filter) -> &'static str {
    match filter {
        Filter::X86Calls => "x86 calls",
        Filter::Samples { .. } => "samples",
        Filter::Columns { .. } => "columns",
        Filter::Words { .. } => "words",
        Filter::Repeats { .. } => "repeats",
        Filter::Arm64Branches { .. } => "arm64 branches",
        Filter::Utf16 { .. } => "utf-16",
        Filter::Wrap { .. } => "wrap",
        Filter::Patches { .. } => "patches",
        Filter::Fields { .. } => "fields",
        Filter::Echoes { .. } => "echoes",
        Filter::Planes { .. } => "planes",
        Filter::Ranks { .. } => "ranks",
        Filter::Newline { .. } => "newline",
        Filter::Lines { .. } => "lines",
        Filter::Prefixes { .. } => "prefixes",
    }
}

/// Some data for each filter, and then some of two kinds.
fn originals() -> [Vec<u8>; 18] {
    [
        structured::word_list(17, 20_000),
        structured::reads(16, 150, 40_000),
        structured::readings(13, 20_000),
        structured::weights(14, 20_000),
        structured::with_line_end(&structured::table(15, 9000), b'\r'),
        common::text(1, 100_000),
        common::records(2, 20_000),
        common::text(3, 3000).repeat(7),
        data::calls(4, 20_000),
        data::samples(5, 2, 2, 1, 20_000),
        data::samples(6, 1, 1, 100, 20_000),
        structured::surface(20_000),
        structured::arm64(7, 20_000),
        structured::utf16(&structured::log(8, 20_000)),
        structured::genomes(9, 3000, 20_000),
        structured::relocated(10, 40_000),
        structured::journal(11, 20_000),
        [structured::table(12, 40_000), structured::x86(40_000)].concat(),
    ]
}

/// Adds the names of the sorts, coders and filters in `recipe` to `methods`.
fn note_methods(recipe: &Recipe, methods: &mut BTreeSet<String>) {
    match recipe {
        Recipe::Sections { kinds } => {
            methods.insert("sections".into());
            kinds.iter().for_each(|kind| note_methods(kind, methods));
        }
        Recipe::Sorted { sort, coder, filters, sides, .. } => {
            let coded = sides.iter().filter(|side| !matches!(side, Recipe::Stored));
            coded.for_each(|side| note_methods(side, methods));
            methods.extend([format!("{sort:?}"), format!("{coder:?}")]);
            methods.extend(filters.iter().map(|filter| name(filter).into()));
            let is_variant = |filter: &Filter| matches!(filter, Filter::Samples { flags: 1.., .. });
            methods.extend(filters.iter().any(is_variant).then(|| "variant".into()));
        }
        other => panic!("a block that could shrink is {other:?}"),
    }
}

#[test]
fn every_level_is_decoded_with_every_filter_that_the_encoder_chooses() {
    let mut all = BTreeSet::new();
    for level in 1..=9 {
        let mut reached = BTreeSet::new();
        for original in originals() {
            note_methods(&chosen(&original, Options::new().level(level)), &mut reached);
        }
        // Only sorts and coders are in capitals.
        let filters = reached.iter().filter(|name| name.starts_with(char::is_lowercase));
        // Repeats and columns are rare on a main stream, and the fast levels have no echoes or ranks.
        // The adaptive coders tell lines apart by themselves.
        let is_counted = |name: &&String| {
            !matches!(name.as_str(), "repeats" | "columns") && (level < 6 || *name != "lines")
        };
        let count = filters.filter(is_counted).count();
        assert_eq!(
            count,
            match level {
                ..5 => 14,
                5 => 16,
                _ => 15,
            },
            "level {level} reaches only {reached:?}"
        );
        all.extend(reached);
        let noise = chosen(&common::random(7, 5000), Options::new().level(level));
        assert!(matches!(noise, Recipe::Stored));
    }
    // The filters leave too little of the others for the sorts of long texts.
    let (prose, mut walk) = (common::text(1, 500_000), common::random(1, MIB));
    (1..MIB).for_each(|at| walk[at] = walk[at - 1].wrapping_mul(77).wrapping_add(walk[at] % 16));
    for (level, text) in [(1, &prose), (3, &walk), (5, &prose)] {
        note_methods(&chosen(text, Options::new().level(level)), &mut all);
    }
    let stages: Vec<_> = all.iter().filter(|name| name.starts_with(char::is_uppercase)).collect();
    assert_eq!(
        stages,
        [
            "Fixed",
            "Full",
            "Laned",
            "LanedUnranked",
            "Linear",
            "Logistic",
            "LongAware",
            "None",
            "Packed",
            "Piecewise",
            "Strided"
        ]
    );
}

#[test]
fn what_is_written_for_release_1_0_has_only_its_methods() {
    let mut reached = BTreeSet::new();
    for level in [1, 2, 5, 7, 9] {
        for original in originals() {
            note_methods(
                &chosen(&original, Options::new().level(level).compatible(1, 0)),
                &mut reached,
            );
        }
    }
    let long: Vec<u8> = common::random(1, MIB + 1).iter().map(|byte| 0xF0 + byte % 4).collect();
    let options = Options::new().level(1);
    assert!(matches!(chosen(&long, options.clone()), Recipe::Sorted { sort: Sort::Packed, .. }));
    note_methods(&chosen(&long, options.compatible(1, 0)), &mut reached);
    #[rustfmt::skip]
    let expected = [
        "Full", "Huffman", "Mixing", "Quick", "columns", "repeats", "samples", "words", "x86 calls",
    ];
    assert_eq!(Vec::from_iter(reached), expected);
}

#[test]
fn what_is_written_for_release_1_1_has_none_of_the_later_methods() {
    let mut reached = BTreeSet::new();
    for (level, original) in
        [1, 5, 7, 9].into_iter().flat_map(|level| originals().map(|it| (level, it)))
    {
        let archive =
            bwz::compress(&original, &Options::new().level(level).compatible(1, 1)).unwrap();
        note_methods(&both_restore(&archive, &original).recipes[0], &mut reached);
    }
    assert!(
        ["Aware", "columns", "fields"].iter().all(|name| reached.contains(*name)),
        "{reached:?}"
    );
    for name in [
        "Fixed",
        "Laned",
        "LanedUnranked",
        "LongAware",
        "lines",
        "newline",
        "planes",
        "prefixes",
        "ranks",
    ] {
        assert!(!reached.contains(name), "{name}");
    }
}

#[test]
fn side_streams_are_decoded_with_any_schema_and_any_bodies() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let text = data::any_streams(&mut rng).text(|side| splits::any_side_body(side, &mut rng));
        let text = text.repeats(b'#', 8);
        both_restore(
            &frames::stream(&[text.clone().sorted(Sort::Full).coded(Coder::Huffman)]),
            &text.original,
        );
    }
    let table = splits::Streams::fields(&structured::orders(1, 20_000)).unwrap();
    both_restore(&frames::stream(&[table.block()]), &table.input);
}

#[test]
fn any_filters_go_with_any_sort_and_any_coder() {
    let mut rng = Rng::with_seed(1);
    let pairs = SORTS.into_iter().flat_map(|sort| CODERS.map(|coder| (sort, coder)));
    let mut longest_chain = 0;
    for (sort, coder) in pairs.filter(|&(sort, coder)| {
        !matches!(coder, Coder::Aware | Coder::LongAware)
            || matches!(sort, Sort::Full | Sort::Strided)
    }) {
        let mut reached = BTreeSet::new();
        for _ in 0..50 {
            let text = data::any_text(&mut rng, 4000);
            let archive = frames::stream(&[text.clone().sorted(sort).coded(coder)]);
            let recipe = both_restore(&archive, &text.original).recipes.remove(0);
            let Recipe::Sorted { sort: found_sort, coder: found_coder, filters, .. } = recipe
            else {
                panic!("not a sorted block");
            };
            assert_eq!((found_sort, found_coder), (sort, coder));
            reached.extend(filters.iter().map(name));
            longest_chain = longest_chain.max(filters.len());
        }
        assert!(reached.len() >= 6, "{reached:?}");
    }
    assert!(longest_chain >= 6, "{longest_chain}");
}

#[test]
fn symbols_are_in_lanes_from_32_768_on() {
    // With no byte twice in a row, each is one symbol.
    let steps = common::text(1, 40_000).into_iter().map(|byte| 1 + byte % 31 * (byte % 7));
    let text: Vec<u8> = steps
        .scan(0_u8, |byte, step| {
            *byte = byte.wrapping_add(step);
            Some(*byte)
        })
        .collect();
    for len in [32_767, 32_768, 32_769, 40_000] {
        let column = Text::new(&text[..len]).sorted(Sort::None);
        for (coder, older) in
            [(Coder::Laned, Coder::Huffman), (Coder::LanedUnranked, Coder::Unranked)]
        {
            both_restore(&frames::stream(&[column.coded(coder)]), &column.original);
            assert_eq!(column.code(coder) == column.code(older), len < 32_768);
        }
    }
}

#[test]
fn columns_of_a_mebibyte_or_more_come_in_four_parts() {
    let busy = [common::text(1, 100_000), data::stretches(2, 1 << 14, MIB)].concat();
    for (len, expected_parts) in [(MIB - 1, 1), (MIB, 4), (MIB + 50_001, 4)] {
        let column = Text::new(&busy[..len]).sorted(Sort::Full);
        for coder in [Coder::Quick, Coder::Mixing] {
            let code = column.code(coder);
            let mut slices = Bytes(&code);
            assert_eq!(std::iter::from_fn(|| slices.slice().ok()).count(), expected_parts);
            both_restore(&frames::stream(&[column.with_code(coder, &code)]), &busy[..len]);
        }
    }
}

#[test]
fn a_column_is_decoded_in_any_listed_parts() {
    let busy = [common::text(1, 5000), data::stretches(2, 1 << 14, 300_000)].concat();
    let column = Text::new(&busy).sorted(Sort::Full);
    for lengths in [&[busy.len() - 1][..], &[65_536, 100_001], &[65_536; 4]] {
        for coder in [Coder::Linear, Coder::Logistic] {
            let code = column.code_in_parts(coder, lengths);
            both_restore(&frames::stream(&[column.with_code(coder, &code)]), &busy);
        }
    }
}

#[test]
fn the_encoder_lists_two_parts_for_a_long_column_with_many_runs() {
    let runs = common::text(1, 380_000).into_iter().flat_map(|byte| [byte; 3]);
    let column = Text::new(&Vec::from_iter(runs)).sorted(Sort::None);
    let code = column.code(Coder::Linear);
    let mut parts = Bytes(&code);
    assert_eq!(std::iter::from_fn(|| parts.varint().and_then(|_| parts.slice()).ok()).count(), 2);
    both_restore(&frames::stream(&[column.with_code(Coder::Linear, &code)]), &column.original);
}

#[test]
fn the_packed_sort_is_inverted_with_any_prefix_code() {
    let mut rng = Rng::with_seed(1);
    let short = (1..=17).map(|len| Text::new(&common::text(1, len)));
    let texts: Vec<_> = short.chain((0..100).map(|_| data::any_text(&mut rng, 4000))).collect();
    for text in texts {
        let (column, _) = packed::sort(text, &packed::any_lengths(&mut rng));
        both_restore(&frames::stream(&[column.coded(Coder::Huffman)]), &column.original);
    }
}

#[test]
fn the_models_agree_where_they_grow_sure_and_are_then_surprised() {
    let mut rng = Rng::with_seed(1);
    let mut column = Text::new(b"x").sorted(Sort::Full);
    column.bytes = (0..8)
        .flat_map(|phase| common::periodic(rng.u64(..), 2 + phase * phase, 40_000 >> phase))
        .collect();
    let len = column.bytes.len();
    let (quick, mixing) = (column.code(Coder::Quick), column.code(Coder::Mixing));
    assert!(runs::decode::<Quick>(Bytes(&quick), len).unwrap() == column.bytes);
    assert!(runs::decode::<Mixing>(Bytes(&mixing), len).unwrap() == column.bytes);
    let (linear, logistic) = (column.code(Coder::Linear), column.code(Coder::Logistic));
    assert!(narrow::decode::<Linear>(Bytes(&linear), len).unwrap() == column.bytes);
    assert!(narrow::decode::<Logistic>(Bytes(&logistic), len).unwrap() == column.bytes);
}

#[test]
fn the_encoder_itself_writes_columns_of_over_a_mebibyte() {
    // Two letters at random: nothing for a filter to take out, and yet not many runs.
    let mut rng = Rng::with_seed(1);
    let original: Vec<u8> =
        (0..MIB + 9).map(|_| if rng.u8(..8) == 0 { 0xF0 } else { 0xF1 }).collect();
    let recipe = chosen(&original, Options::new().level(9).compatible(1, 1));
    assert!(
        matches!(recipe, Recipe::Sorted { coder: Coder::Logistic, column_length: MIB.., .. }),
        "{recipe:?}"
    );
}

#[test]
fn any_huffman_tables_are_decoded_however_badly_they_fit() {
    let mut rng = Rng::with_seed(1);
    for tables in (1..=16).cycle().take(200) {
        let column = data::any_text(&mut rng, 4000).sorted(Sort::Full);
        let code = codes::coder_1(&column.bytes, tables, &mut rng);
        both_restore(&frames::stream(&[column.with_code(Coder::Huffman, &code)]), &column.original);
    }
}

#[test]
fn the_bytes_in_use_may_be_more_than_the_column_has() {
    let column = Text::new(&common::text(1, 2000)).sorted(Sort::Full);
    let code = column.huffman_code(&Vec::from_iter(0..=255));
    both_restore(&frames::stream(&[column.with_code(Coder::Huffman, &code)]), &column.original);
}

#[test]
fn the_encoders_searchable_blocks_are_decoded() {
    let options = Options::new().searchable(true);
    let prose = chosen(&data::mixed_case(1, 300_000), options.clone());
    assert!(matches!(prose, Recipe::Indexed { segments: 5.. }), "{prose:?}");
    for (kind, original) in common::every_kind(2, 70_000) {
        match chosen(&original, options.clone()) {
            Recipe::Indexed { .. } => assert_ne!(kind, "random"),
            Recipe::StoredForSearch => assert_eq!(kind, "random"),
            other => panic!("{kind}: {other:?}"),
        }
    }
}

#[test]
fn indexed_blocks_are_decoded_with_any_segments_list_and_tables() {
    let mut rng = Rng::with_seed(1);
    for seed in 0..200 {
        let len = 1 + (rng.usize(..6000) >> rng.u32(..10));
        let original = [data::mixed_case, common::random, data::medley][rng.usize(..3)](seed, len);
        both_restore(&frames::stream(&[Plan::any(&mut rng).block(&original)]), &original);
    }
}

#[test]
fn an_archive_inside_an_archive_is_masked() {
    let inner = bwz::compress(&common::random(1, 3000), &Options::new()).unwrap();
    let file = both_restore(&bwz::compress(&inner, &Options::new()).unwrap(), &inner);
    assert!(file.streams[0][0].mask.is_some());
}

#[test]
fn streams_are_joined_across_padding_and_skippable_frames() {
    let text = common::text(1, 3 * common::BLOCK + 1);
    let blocks = bwz::compress(&text, &Options::new().block_size(common::BLOCK)).unwrap();
    let masked = Frame { mask: Some([1, 2, 3, 4]), ..frames::other(127, b"to be skipped") };
    let skipping = frames::stream(&[frames::other(64, b""), frames::stored(b"!"), masked]);
    let archive = [blocks, vec![0; 5], frames::stream(&[]), skipping, vec![0]].concat();

    let file = both_restore(&archive, &[&text[..], b"!"].concat());
    let kinds = |frames: &Vec<Frame>| frames.iter().map(|frame| frame.kind).collect();
    let kinds: Vec<Vec<u8>> = file.streams.iter().map(kinds).collect();
    assert_eq!(kinds, [vec![1, 1, 1, 1, 2], vec![2], vec![64, 1, 127, 2]]);
}
