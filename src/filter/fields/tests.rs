//! Any text comes back through any plan, and the planner finds what there is to find.

use fastrand::Rng;

use super::decode::undo;
use super::encode::apply;
use super::predictor::{Context, Predictor, Register};
use super::*;
use crate::filter::Saving;
use crate::filter::split::Split;
use crate::filter::testing::BRIEF;

const SMALL_SAMPLE: Brief = Brief { sample_len: 16 << 10, ..BRIEF };

/// The skeleton of `text` under `plan`, once the streams have been seen to give `text` back.
fn skeleton(text: &[u8], plan: &FieldPlan) -> Option<Vec<u8>> {
    let mut out = vec![0; Split::room(text.len())];
    let split = apply(text, plan, &mut out).unwrap()?;
    let (parts, mut restored) = (split.parts(&out), vec![0; text.len()]);
    undo(parts[0], &parts[1..], &mut restored).unwrap();
    assert!(restored == text, "{}", text.escape_ascii());
    Some(parts[0].to_vec())
}

fn rows(count: i64, row: impl FnMut(i64) -> String) -> Vec<u8> {
    (0..count).map(row).flat_map(|row| (row + "\n").into_bytes()).collect()
}

fn plan(text: &[u8]) -> FieldPlan {
    FieldPlan::new(text, &BRIEF).unwrap()
}

/// A column in each notation.
fn columns(at: i64) -> [String; 12] {
    let (minute, second) = (at / 60 % 60, at % 60);
    [
        format!("{}", 7 * at - 3000),
        format!("{:06}", 3 * at),
        format!("{:.3}", (at * 5 - 2000) as f64 / 1000.0 + 0.0001),
        format!("{}", (at * 25) as f64 / 100.0),
        format!("{:#x}", 0x7f00_0000_0000 + 48 * at),
        format!("{:08X}", 0xa0_0000 + 11 * at),
        format!("9:{minute:02}:{second:02}"),
        format!("2024-02-29T23:{minute:02}:{second:02}.{:03}", at % 8 * 125),
        format!("{}/{:02}/{:02}", 1990 + at / 336, 1 + at / 28 % 12, 1 + at % 28),
        format!("{}", 100 * (at / 60) + second),
        format!("{}", 1_700_000_000_123_456_789 + 1000 * at),
        format!("{:016x}", 0x9fff_ffff_ffff_ffff - 999 * at as u64),
    ]
}

#[test]
fn a_column_in_any_notation_leaves_no_digit_behind() {
    for column in 0..columns(0).len() {
        let text = rows(1500, |at| format!("row;{};end", columns(at)[column]));
        let left = skeleton(&text, &plan(&text)).unwrap();
        assert!(left.len() <= 1500 * "row;..;end\n".len(), "{}", columns(700)[column]);
    }
}

#[test]
fn a_table_may_have_blank_lines_or_colons_but_needs_two_of_an_unusual_sign() {
    let has = |delimiter: u8, row: fn(i64) -> String| {
        keys::TextLayout::guess(&rows(1500, row)).contains(&keys::TextLayout::Table { delimiter })
    };
    assert!(has(b',', |at| format!("{at},x,{}\r\n\r", 7 * at)));
    assert!(has(b'#', |at| format!("{at}#x#y")) && !has(b'#', |at| format!("{at}#x")));
    assert!(has(b'>', |at| format!("<r><c>{at}</c><c>x</c><c>y</c></r>")));
    assert!(!has(b'>', |at| format!("<r><c>{at}</c><c>x</c><c/></r>")));
    let colons =
        rows(1500, |at| format!("{}:name{}:{}-{}:{}", at / 9, at % 7, at, at + 4, 31 * at));
    assert_eq!(plan(&colons).layout, keys::TextLayout::Table { delimiter: b':' });
}

#[test]
fn numbers_that_fit_no_notation_come_back_as_they_were() {
    let odd = "007 -0 -0.0 -0.000 1e400 +5 --5 1. .5 1.50 1.5. 1,5 0x 0X1F 0xAb aB3 00 -007 9:60:00 \
        09:00:00 2024-13-01 2024-02-29T24:00 0000-00-00 -9223372036854775808 9223372036854775808 \
        99999999999999999.999 1260 -105 ffffffffffffffff0 ; \n \" \u{ff}\u{0}";
    let long = "9".repeat(400);
    let odd = Vec::from_iter(odd.split(' ').chain(["", &long]));
    let regular = rows(1500, |at| columns(at).join(";"));
    let (plan, mut rng) = (plan(&regular), Rng::with_seed(1));
    assert_eq!(plan.fields.iter().filter(|field| field.code.is_some()).count(), 12);
    for _ in 0..60 {
        let mut text = rows(300, |at| {
            let cell = |cell: String| {
                if rng.u8(..9) == 0 { odd[rng.usize(..odd.len())].into() } else { cell }
            };
            columns(at).map(cell).join(";")
        });
        for _ in 0..40 {
            let at = rng.usize(..text.len());
            text[at] = rng.choice([plan.escape, b'0', b'-', b'.', b':', b'f']).unwrap();
        }
        // It starts and ends in mid-number.
        skeleton(&text[rng.usize(..30)..text.len() - rng.usize(..30)], &plan).unwrap();
    }
}

#[test]
fn sums_slopes_and_functions_of_other_columns_are_found() {
    let (mut rng, mut height, mut slope) = (Rng::with_seed(1), 0, 0);
    let text = rows(3000, |at| {
        let (a, b, sensor) = (rng.i64(0..1 << 30), rng.i64(0..1 << 20), rng.u8(..20));
        slope += rng.i64(-20..=21);
        height += slope;
        let reading = u64::from(Rng::with_seed(sensor.into()).u32(..)) + at as u64 / 40;
        format!("{a},{b},{},{height},{},{reading}", a - b, char::from(b'G' + sensor))
    });
    let plan = plan(&text);
    skeleton(&text, &plan).unwrap();
    let last = |field| Register::of(field, 0);
    let predictors: Vec<Predictor> = plan.fields.iter().map(|field| field.predictor).collect();
    assert_eq!(predictors[2].terms, [last(0), Register::ZERO, last(1)]);
    assert_eq!(predictors[3].terms, [last(3), last(3), Register::of(3, 1)]);
    assert_eq!(predictors[4], Predictor { context: Context::Word(1), ..Predictor::default() });
}

#[test]
fn a_table_with_more_columns_and_gaps_than_there_are_marks_comes_back() {
    let mut rng = Rng::with_seed(1);
    let text = rows(600, |at| {
        let cell = |column: i64| {
            if rng.u8(..30) == 0 { "NA".into() } else { (100_000 * column + at).to_string() }
        };
        (1..300).map(cell).collect::<Vec<String>>().join(",")
    });
    assert!(skeleton(&text, &plan(&text)).unwrap().len() < text.len() / 2);
}

#[test]
fn rows_that_come_again_far_away_are_left_to_the_sort() {
    let mut rng = Rng::with_seed(1);
    let once = rows(9000, |_| format!("{},{}", rng.u64(..1 << 60), rng.u64(..1 << 60)));
    assert!(FieldPlan::new(&once, &SMALL_SAMPLE).is_some());
    assert!(FieldPlan::new(&once.repeat(6), &SMALL_SAMPLE).is_none());
}

#[test]
fn a_column_of_names_stays_in_the_text_beside_a_counter_that_leaves_it() {
    let names: [fn(u64) -> String; 4] = [
        |seed| format!("{}", 1_000_000 + seed % 9_000_000),
        |seed| seed.to_le_bytes()[..4].iter().map(u8::to_string).collect::<Vec<_>>().join("."),
        |seed| {
            format!("10.{}.{}.7:{}", seed as u8, (seed >> 8) as u8, 1024 + (seed >> 16) % 50_000)
        },
        |seed| format!("{:08x}-{:04x}", seed >> 32, seed as u16),
    ];
    for name in names {
        let fields = |pool: u64| {
            let mut rng = Rng::with_seed(1);
            let text = rows(60_000, |at| {
                format!("{at},{}", name(Rng::with_seed(rng.u64(..pool)).u64(..)))
            });
            FieldPlan::new(&text, &SMALL_SAMPLE).unwrap().fields.len()
        };
        assert!(fields(2000) == 1 && fields(u64::MAX) > 1, "{}", name(u64::MAX / 3));
    }
}

#[test]
fn a_step_is_used_where_it_divides_enough_residuals_to_repay_saying_which() {
    let step = |percent: u8| {
        let mut rng = Rng::with_seed(1);
        let mut value =
            |_| rng.u64(..100_000) * 10 + u64::from(rng.u8(..100) >= percent) * rng.u64(1..10);
        plan(&rows(3000, |at| format!("x={}", value(at)))).fields[0].code.as_ref().unwrap().step
    };
    assert_eq!([step(75), step(15)], [10, 1]);
}

#[test]
fn no_mark_is_a_line_feed() {
    for columns in [6, 14] {
        let cell = |at: i64, column: i64| format!("{}", 7_000_000 * column + at * column);
        // Gaps that vary keep the later numbers from joining a chain.
        let gap = |at: i64, column: i64| if column > 6 && at % 2 == 0 { ", " } else { "," };
        let row = |at| (1..=columns).map(|it| cell(at, it) + gap(at, it)).collect();
        let text = rows(500, row);
        let plan = plan(&text);
        let skeleton = skeleton(&text, &plan).unwrap();
        let marks = skeleton.windows(2).filter(|pair| pair[0] == plan.escape).map(|pair| pair[1]);
        assert!(marks.clone().any(|mark| mark > b'\n') && marks.clone().all(|mark| mark != b'\n'));
    }
}

#[test]
fn a_series_that_only_just_gains_is_a_field_in_a_short_text_and_not_in_a_long_one() {
    let fields = |count: i64| {
        let mut rng = Rng::with_seed(1);
        // The letter tells something of the number before it, which only the sort can use.
        let row = |at: i64| {
            let value = rng.u8(..16);
            format!("{},some words,{value},{}", 7_000_000 + 9 * at, char::from(b'w' + value % 2))
        };
        FieldPlan::new(&rows(count, row), &SMALL_SAMPLE).unwrap().fields.len()
    };
    assert_eq!([20_000, 200_000].map(fields), [2, 1]);
}

#[test]
fn whole_numbers_that_are_written_with_a_fraction_predict_those_without() {
    let text = |tenths: u8| {
        let mut rng = Rng::with_seed(1);
        rows(1500, |at| {
            let value = rng.i64(-99_999..99_999);
            format!("{value}.{},x,{}", if at % 9 == 0 { tenths } else { 0 }, value + 3)
        })
    };
    let plan = plan(&text(0));
    let mut codes = plan.fields.iter().filter_map(|field| field.code.as_ref());
    assert!(codes.any(|code| code.centre == 3), "{:?}", plan.fields);
    let [whole, mixed] = [0, 5].map(|tenths| skeleton(&text(tenths), &plan).unwrap());
    assert!(!whole.contains(&b'.') && mixed.contains(&b'.'));
}

#[test]
fn short_numbers_stay_in_the_text_where_their_marks_and_tokens_would_outgrow_it() {
    let fields = |digits: u32| {
        let mut rng = Rng::with_seed(1);
        let text = rows(5000, |at| {
            let [a, b] = [(); 2].map(|()| rng.lowercase().to_string().repeat(rng.usize(1..4)));
            format!(
                "{a} id={} {b} step={}",
                10_i64.pow(digits - 1) + at / 9 % 9 * 97 % 900,
                at % 7 + at / 7 % 3
            )
        });
        let plan = plan(&text);
        assert!(skeleton(&text, &plan).is_some());
        plan.fields.len()
    };
    assert_eq!([4, 6].map(fields), [1, 2]);
}

#[test]
fn a_short_promise_is_worth_a_trial_until_the_text_is_long_enough_for_the_sort_to_learn() {
    let is_planned = |len: usize, percent: usize| {
        let mut rng = Rng::with_seed(1);
        let row = |at: i64| format!("{},some words,{}", 7_000_000 + 9 * at, rng.lowercase());
        let text = &rows(len as i64 / 20, row)[..len];
        let Saving::About(promise) = FieldPlan::new(text, &SMALL_SAMPLE).unwrap().saving else {
            panic!("the plan is unsure");
        };
        let min_saving = promise * percent / 100;
        FieldPlan::new(text, &Brief { min_saving, may_be_doubtful: true, ..SMALL_SAMPLE }).is_some()
    };
    assert_eq!([2 << 20, 4 << 20].map(|len| is_planned(len, 121)), [true, false]);
}

#[test]
fn a_field_is_kept_only_if_its_streams_leave_some_room_to_spare() {
    // A mark and a token take a byte more than the second number, and a byte less than the first.
    let fields = |longer_percent: i64| {
        let text = rows(5000, |at| {
            let id = if at % 100 < longer_percent { 10_000 } else { 1000 } + at % 100 * 7;
            let [a, b] = [3, 7].map(|step| "x".repeat(1 + (at * at / step % 3) as usize));
            format!("{a} id={id} {b} step={}", 10 + at % 83)
        });
        plan(&text).fields.len()
    };
    assert_eq!([20, 45].map(fields), [1, 2]);
}

#[test]
fn a_longer_fraction_sets_the_scale_if_it_is_common_or_only_one_digit_longer() {
    let scale = |(digits, one_in): (usize, i64)| {
        let text = rows(128, |at| {
            let more = if at % one_in == 5 { "7".repeat(digits) } else { String::new() };
            format!("x={}.{:02}{more}", 70_000_000 + at * 977, at % 99 + 1)
        });
        plan(&text).fields[0].spelling.scale
    };
    assert_eq!([(2, 25), (2, 50), (1, 100)].map(scale), [4, 2, 3]);
}

#[test]
fn the_number_before_is_a_context_only_if_its_new_values_are_likely_to_come_again() {
    // Runs of a scale take turns with smooth curves, which are drawn from a pool.
    let context = |curves: u64| {
        let mut rng = Rng::with_seed(1);
        let text = rows(1000, |_| {
            let mut curve = Rng::with_seed(rng.u64(..curves));
            let mut height = curve.i64(100_000..900_000);
            let scale = (0..40).map(|step| 1000 * step * step);
            let heights = (0..40).map(|_| {
                height += curve.i64(0..200);
                height
            });
            Vec::from_iter(scale.chain(heights).map(|value| format!("{value}\n"))).concat()
        });
        FieldPlan::new(&text, &BRIEF).map(|plan| plan.fields[0].predictor.context)
    };
    assert_eq!([40, u64::MAX].map(context), [Some(Context::Word(1)), Some(Context::None)]);
}

#[test]
fn a_saving_is_sure_only_if_it_is_large_beside_what_the_fields_cost() {
    // The sort pays about as much for a digit of either base, but a hexadecimal one holds more.
    let is_sure = |spell: fn(u32) -> String| {
        let mut rng = Rng::with_seed(1);
        matches!(plan(&rows(5000, |_| spell(rng.u32(..)))).saving, Saving::About(_))
    };
    assert!(is_sure(|value| format!("x={value}")) && !is_sure(|value| format!("x={value:#010x}")));
}

#[test]
fn lines_of_as_many_words_are_a_table_unless_they_are_of_several_kinds() {
    let layout = |row: fn(i64, char) -> String| {
        let mut rng = Rng::with_seed(1);
        plan(&rows(3000, |at| row(at, rng.lowercase()))).layout
    };
    let table = layout(|at, letter| {
        format!("{letter}{letter} {} {letter} {}", 977 * at, 5_000_000 - 31 * at)
    });
    let mixed = layout(|at, letter| match letter {
        ..'n' => format!("vertex {:#x} {:#x}", 977 * at, 31 * at),
        _ => format!("face {} {}", 9_000_000 - 7 * at, 80_000_000 + at),
    });
    assert_eq!(
        [table, mixed],
        [keys::TextLayout::Table { delimiter: b' ' }, keys::TextLayout::Free]
    );
}

#[test]
fn columns_beat_words_although_a_mix_of_them_seems_dearer_in_the_text() {
    let mut rng = Rng::with_seed(1);
    let text = rows(12_000, |at| {
        let mut cell = |column: i32| {
            let wave = (at as f64 / f64::from(1000 + 250 * column) + f64::from(column)).sin();
            format!("{:.7e} ", (wave + 3e-6 * rng.f64()) / 10_f64.powi(column + 1))
        };
        (0..6).map(&mut cell).collect()
    });
    assert_eq!(plan(&text).layout, keys::TextLayout::Table { delimiter: b' ' });
}

#[test]
fn an_odd_line_changes_neither_the_layout_nor_the_links_wherever_it_stands() {
    for odd in 0..40 {
        let text = rows(40, |at| match at == odd {
            true => "from 1000000 up to 2000000 and then on to 3000000".into(),
            false => format!("{}#{}#{}", 1_000_000 + 7 * at, 2_000_000 + at, 3_000_000 - 9 * at),
        });
        let table = keys::TextLayout::Table { delimiter: b'#' };
        assert!(keys::TextLayout::guess(&text.repeat(100)).contains(&table), "{odd}");
        let titled = rows(200, |at| match at == 80 + odd {
            true => "a 1000000,b 2000000,c 3000000".into(),
            false => format!("{},{},{}", 1_000_000 + 7 * at, 2_000_000 + at, 3_000_000 - 9 * at),
        });
        let links = plan(&titled).fields.into_iter().filter_map(|field| field.link);
        assert_eq!(links.count(), 2, "{odd}");
    }
}
