//! What the filters make of generated data. A filter that stops firing fails these.

use bwz::Options;
use bwz::unstable::block::Filters;
use bwz::unstable::format::Source;
use bwz::unstable::stream::{Detail, list_stream};

use crate::common::{self, structured};
use crate::{LEVELS, restore};

const LEN: usize = 300_000;

/// The size of the archive, once it has been seen to give `original` back, and its filters.
fn compressed(original: &[u8], options: Options) -> (usize, Vec<&'static str>) {
    let archive = bwz::compress(original, &options).unwrap();
    assert!(restore(&archive) == original);
    let listing = list_stream(&mut Source::new(&archive[..]), Detail::Filters, &options).unwrap();
    let filters: Filters = listing.blocks.iter().filter_map(|block| block.filters).collect();
    (archive.len(), filters.names().collect())
}

fn size(original: &[u8]) -> usize {
    compressed(original, Options::new()).0
}

/// Each kind of data, the filter that it is there for, and the most bytes at the default level.
fn kinds() -> [(&'static str, Vec<u8>, &'static str, usize); 13] {
    [
        ("readings", structured::readings(10, LEN), "ranks", 22_000),
        ("weights", structured::weights(11, LEN), "planes", 252_000),
        ("table", structured::table(1, LEN), "fields", 14_000),
        ("orders", structured::orders(2, LEN), "fields", 36_000),
        ("log", structured::log(3, LEN), "fields", 8_500),
        ("track", structured::track(4, LEN), "fields", 7_250),
        ("journal", structured::journal(5, LEN), "echoes", 28_000),
        ("word list", structured::word_list(12, LEN), "prefixes", 34_500),
        ("wide", structured::utf16(&structured::log(6, LEN / 2)), "utf-16", 4_400),
        ("genomes", structured::genomes(7, 20_000, LEN), "wrap", 5_950),
        ("code", structured::arm64(8, LEN), "arm64", 45_000),
        ("relocated", structured::relocated(9, LEN), "patches", 11_900),
        ("surface", structured::surface(LEN), "samples", 6_900),
    ]
}

#[test]
fn each_kind_of_data_gets_its_filter_and_keeps_its_size() {
    for (kind, original, filter, most) in kinds() {
        let (size, filters) = compressed(&original, Options::new());
        let (legacy, _) = compressed(&original, Options::new().compatible(1, 0));
        assert!(filters.contains(&filter), "{kind} gets {filters:?}");
        assert!(size <= most && most < legacy * 9 / 10, "{kind}: {size}, and {legacy} for 1.0");
    }
}

#[test]
fn prose_code_and_signals_get_their_filters_and_noise_only_if_it_repeats() {
    let filters = |original: &[u8]| compressed(original, Options::new()).1;
    assert!(filters(&common::text(1, LEN)).contains(&"words"));
    assert!(filters(&structured::x86(LEN)).contains(&"x86"));
    let steps = common::random(1, LEN / 2).into_iter().map(|byte| i16::from(byte % 13) - 3);
    let signal = steps.scan(0_i16, |value, step| {
        *value = value.wrapping_add(step);
        Some(value.to_le_bytes())
    });
    assert!(filters(&Vec::from_iter(signal.flatten())).starts_with(&["samples", "planes"]));
    assert!(filters(&common::random(1, LEN)).is_empty());
    assert_eq!(filters(&common::random(1, LEN / 3).repeat(3)), ["patches"]);
}

#[test]
fn a_table_gains_alike_however_it_was_saved() {
    let rows = structured::ranges(1, 10_000);
    let saved = |row: &dyn Fn(&[String; 4]) -> String| rows.iter().map(row).collect::<String>();
    let plain = saved(&|row| row.join(",") + "\n");
    let json = |[a, b, c, d]: &[String; 4]| {
        format!(r#"{{"from":{a},"to":{b},"price":{c},"place":"{d}"}},"#)
    };
    let forms = [
        ("semicolons", saved(&|row| row.join(";") + "\n").into()),
        ("decimal commas", saved(&|row| row.join(";").replace('.', ",") + "\n").into()),
        ("tabs", saved(&|row| row.join("\t") + "\n").into()),
        ("spaces", saved(&|row| row.join(" ") + "\n").into()),
        ("aligned", saved(&|[a, b, c, d]| format!("{a:>12}{b:>12}{c:>8} {d}\n")).into()),
        ("quoted", saved(&|row| format!("\"{}\"\n", row.join("\",\""))).into()),
        ("CR LF", plain.replace('\n', "\r\n").into()),
        ("title", format!("\u{feff}Ranges of 2024\n\nfrom,to,price,place\n{plain}").into()),
        ("Hive", saved(&|row| row.join("\x01") + "\n").into()),
        ("carets", saved(&|row| row.join("^") + "\n").into()),
        ("separators", saved(&|row| row.join("\x1f") + "\x1e").into()),
        ("CR", plain.replace('\n', "\r").into()),
        ("NUL", plain.replace('\n', "\0").into()),
        (
            "colour",
            saved(&|row| format!("\x1b[1;32m{}\x1b[0m\n", row.join("\x1b[0m,\x1b[2m"))).into(),
        ),
        ("UTF-16", structured::utf16(plain.as_bytes())),
        ("JSON", format!("[{}]", saved(&json)).into()),
    ];
    let usual = size(plain.as_bytes());
    for (form, bytes) in forms {
        assert!(size(&bytes) * 100 <= usual * 108, "{form}: {} against {usual}", size(&bytes));
    }
}

#[test]
fn an_array_gains_alike_in_either_byte_order_behind_any_header() {
    let stamps = common::random(1, LEN / 8).into_iter().scan(1 << 60, |time: &mut u64, step| {
        *time += u64::from(step) * 4099;
        Some(time.to_le_bytes())
    });
    let halves = structured::weights(2, 2 * LEN).chunks(4).flat_map(|it| [it[2], it[3]]).collect();
    let arrays = [
        (2, halves),
        (4, structured::weights(3, LEN)),
        (8, structured::readings(4, LEN)),
        (8, stamps.flatten().collect()),
    ];
    for (width, array) in arrays {
        let swapped: Vec<u8> =
            array.chunks(width).flat_map(|it| it.iter().rev().copied()).collect();
        let usual = size(&array);
        for (header, array) in [(1, &array), (3, &swapped), (128, &swapped), (1006, &array)] {
            let size = size(&[&common::text(1, header)[..], array].concat());
            assert!(
                size <= usual * 103 / 100 + 2 * header,
                "{width}, {header}: {size} against {usual}"
            );
        }
    }
}

#[test]
fn a_signal_without_control_codes_is_not_taken_for_text() {
    let wave =
        |at: usize| (128.0 + 90.0 * (at as f64 / 40.0).sin() * (at as f64 / 997.0).cos()) as u8;
    let sound =
        common::random(1, LEN).into_iter().enumerate().map(|(at, noise)| wave(at) + noise % 3);
    assert!(compressed(&Vec::from_iter(sound), Options::new()).1.contains(&"samples"));
}

#[test]
fn a_longer_table_or_log_never_takes_much_less() {
    for original in [structured::table(1, 1 << 17), structured::log(2, 1 << 17)] {
        let lens = (10..17).flat_map(|bits| [(1 << bits) - 1, 1 << bits, (1 << bits) + 1]);
        let sizes: Vec<usize> = lens.map(|len| size(&original[..len])).collect();
        assert!(sizes.windows(2).all(|pair| pair[0] * 100 <= pair[1] * 105), "{sizes:?}");
    }
}

#[test]
fn unlike_files_in_one_block_do_as_well_as_one_by_one() {
    let files = [
        structured::arm64(1, LEN),
        structured::table(2, LEN + 512),
        common::random(3, LEN / 3),
        structured::surface(LEN),
        common::text(4, LEN),
        structured::relocated(5, LEN),
    ];
    let one_by_one: usize = files.iter().map(|file| size(file)).sum();
    let (joined, filters) = compressed(&files.concat(), Options::new());
    assert!(joined * 100 <= one_by_one * 104, "{joined} against {one_by_one}");
    for filter in ["sections", "arm64", "fields", "samples", "words", "patches"] {
        assert!(filters.contains(&filter), "{filter} is not among {filters:?}");
    }
}

#[test]
fn a_far_copy_of_some_samples_costs_next_to_nothing() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut level = 0_i16;
    let sound: Vec<u8> = (0..LEN)
        .flat_map(|_| {
            level = level.wrapping_add(rng.i16(-60..=60) + rng.i16(-60..=60));
            level.to_le_bytes()
        })
        .collect();
    assert!(size(&sound.repeat(3)) * 100 < size(&sound) * 110);
}

#[test]
fn images_of_two_widths_do_as_well_together_as_apart() {
    let image = |width: usize| -> Vec<u8> {
        let walk = |seed: u64, len: usize| {
            let mut height = 0_u16;
            let steps = common::random(seed, len).into_iter();
            steps
                .map(|step| {
                    height = height.wrapping_add(step.into());
                    height
                })
                .collect::<Vec<_>>()
        };
        let (across, down, noise) = (walk(1, width), walk(2, 4000), common::random(3, 450_000));
        let pixel = |at: usize| {
            across[at % width].wrapping_add(down[at / width]).wrapping_add(u16::from(noise[at] % 4))
        };
        (0..noise.len()).map(pixel).flat_map(u16::to_le_bytes).collect()
    };
    let (one, other) = (image(600), image(900));
    let (joined, apart) = (size(&[&one[..], &other].concat()), size(&one) + size(&other));
    assert!(joined * 100 < apart * 105, "{joined} against {apart}");
}

#[test]
fn a_table_of_fixed_width_gains_alike_though_cells_are_blank() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut levels: [i32; 6] = [1_000, -900_000, 5_000_000, -70_000, 300, 8_000_000];
    let mut row = |_| {
        levels.iter_mut().for_each(|level| *level += rng.i32(-20..=20));
        levels.map(|level| if rng.u8(..4) == 0 { String::new() } else { level.to_string() })
    };
    let rows: Vec<[String; 6]> = (0..8000).map(&mut row).collect();
    let commas: String = rows.iter().map(|row| row.join(",") + "\n").collect();
    let padded =
        |row: &[String; 6]| row.each_ref().map(|cell| format!("{cell:>8}")).concat() + "\n";
    let (fixed, usual) =
        (size(String::from_iter(rows.iter().map(padded)).as_bytes()), size(commas.as_bytes()));
    assert!(fixed * 100 <= usual * 110, "{fixed} against {usual}");
}

#[test]
fn a_wide_table_gets_its_fields_too() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut levels: Vec<u32> = (0..150).map(|_| rng.u32(1000..9_000_000)).collect();
    let mut row = |_| {
        levels.iter_mut().for_each(|level| *level += rng.u32(..40));
        levels.iter().map(|level| format!("{level},")).collect::<String>() + "\n"
    };
    let table: String = (0..900).map(&mut row).collect();
    let (legacy, _) = compressed(table.as_bytes(), Options::new().compatible(1, 0));
    assert!(size(table.as_bytes()) * 10 < legacy * 6, "{} of {legacy}", size(table.as_bytes()));
}

#[test]
fn a_text_of_little_but_repeats_is_as_small_as_with_the_first_releases_methods() {
    let mut rng = fastrand::Rng::with_seed(1);
    let line = |number: u32| format!("    \"size.m{}.{}xlarge\",\n", number / 6, number % 6 * 4);
    let lists = (0..200 * 150).filter(|_| rng.u8(..50) > 0).map(|number| line(number % 150));
    let original = lists.collect::<String>().into_bytes();
    for options in [5, 7].map(|level| Options::new().level(level)) {
        let plain = compressed(&original, options.clone().compatible(1, 0)).0;
        let (size, filters) = compressed(&original, options);
        assert!(size * 100 <= plain * 110, "{size} by {filters:?} against {plain}");
    }
}

#[test]
fn a_sorted_list_is_no_larger_than_at_the_fastest_level_whose_sort_suits_it() {
    let mut rng = fastrand::Rng::with_seed(1);
    let endings = ["", "en", "er", "lich", "keit", "ung"];
    let mut words: Vec<String> = Vec::new();
    for _ in 0..LEN / 40 {
        let stem: String = (0..rng.usize(5..11)).map(|_| rng.lowercase()).collect();
        words.extend(
            endings.iter().filter(|_| rng.bool()).map(|ending| format!("{stem}{ending}\n")),
        );
    }
    words.sort();
    let size = |level: u32| compressed(words.concat().as_bytes(), Options::new().level(level)).0;
    assert!([3, 5, 7].iter().all(|&level| size(level) * 100 <= size(1) * 102));
}

#[test]
fn no_level_is_much_larger_than_a_lower_one() {
    let files =
        [structured::log(1, LEN / 2), structured::table(2, LEN / 2), structured::surface(LEN / 3)];
    let (original, mut least) = (files.concat(), usize::MAX / 200);
    for level in LEVELS {
        let (size, _) = compressed(&original, Options::new().level(level));
        assert!(size * 100 <= least * 102, "-{level}: {size} against {least}");
        least = least.min(size);
    }
}

#[test]
#[ignore = "needs the Calgary corpus"]
fn the_best_level_needs_at_most_2_1_bits_a_byte_on_calgary_14() {
    let is_scored =
        |file: &std::path::PathBuf| !(3..=6).any(|it| file.ends_with(format!("paper{it}")));
    let bits = common::calgary().into_iter().filter(is_scored).map(|file| {
        let original = std::fs::read(file).unwrap();
        8.0 * compressed(&original, Options::new().level(9)).0 as f64 / original.len() as f64
    });
    let mean = bits.sum::<f64>() / 14.0;
    assert!(mean <= 2.10, "{mean}");
}
