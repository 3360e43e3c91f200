//! `--analyze`, `--compare` and `.Z` files on the command line.

use std::fs::{self, File};

use assert_cmd::assert::Assert;
use bwz::unstable::lab::analysis::SAMPLE_LEN;
use bwz::unstable::lab::{MAX_INPUT, Method};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common;

struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files
            .iter()
            .for_each(|(name, bytes)| fs::write(folder.0.path().join(name), bytes).unwrap());
        folder
    }

    fn add_zeros(&self, name: &str, len: usize) {
        File::create(self.0.path().join(name)).unwrap().set_len(len as u64).unwrap();
    }

    fn pipe(&self, words: &str, input: &[u8]) -> Assert {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_bwz"));
        command.current_dir(&self.0).args(words.split(' ')).write_stdin(input).assert()
    }

    fn run(&self, words: &str) -> Assert {
        self.pipe(words, b"")
    }

    fn json(&self, words: &str) -> Vec<Value> {
        serde_json::from_str(&stdout(self.run(words).success())).unwrap()
    }
}

fn stdout(run: Assert) -> String {
    String::from_utf8(run.get_output().stdout.clone()).unwrap()
}

fn stderr(run: Assert) -> String {
    String::from_utf8(run.get_output().stderr.clone()).unwrap()
}

#[test]
fn the_analysis_in_json_has_the_promised_keys() {
    let folder = Folder::with(&[("song", b"obladioblada"), ("river", b"mississippi")]);
    let [song, river] = &folder.json("--analyze --json song river")[..] else { panic!() };
    assert_eq!(
        (&song["file"], &song["size"], &song["sampled"]),
        (&json!("song"), &json!(12), &json!(false))
    );
    assert_eq!(song["longest_repeat"], 5);
    assert_eq!(song["repeats"], json!([{ "length": 4, "offsets": [0, 6], "preview": "obla" }]));
    assert_eq!(river["average_lcp"], 1.3);
    assert_eq!(format!("{:.3}", river["entropy"][1].as_f64().unwrap()), "0.796");
    assert_eq!(river["modified_entropy"].as_array().unwrap().len(), 9);
    let levels =
        river["levels"].as_array().unwrap().iter().map(|trial| trial["level"].as_u64().unwrap());
    assert_eq!(levels.collect::<Vec<_>>(), [1, 5, 7, 9]);
}

#[test]
fn long_is_recommended_for_a_file_or_a_pipe_that_repeats_itself_far_apart() {
    let noise = common::random(1, 1 << 16);
    let input = [&noise[..], &vec![0; 4 << 20], &noise].concat();
    let folder = Folder::with(&[("a", &input)]);
    let of_file = folder.json("--analyze --json a").remove(0);
    assert_eq!(of_file["far_repeats"], noise.len());
    assert!((of_file["long_saving"].as_f64().unwrap() - 0.5).abs() < 0.01);
    let of_pipe = stdout(folder.pipe("--analyze", &input).success());
    assert!(of_pipe.contains("in the whole file: 65536 bytes") && of_pipe.contains("Use --long"));
}

#[test]
fn a_levels_size_is_that_of_its_archive() {
    let folder = Folder::with(&[("text", &common::text(1, 20_000))]);
    let size = folder.run("-7c text").success().get_output().stdout.len();
    assert_eq!(folder.json("--analyze --json text")[0]["levels"][2]["bytes"], size);
    assert_eq!(folder.json("--compare --json --method bwz-7 text")[0]["bytes"], size);
}

#[test]
fn text_gets_a_level_and_noise_is_left_alone() {
    let folder = Folder::with(&[]);
    let report = stdout(folder.pipe("--analyze", &common::text(1, 20_000)).success());
    assert!(report.starts_with("(stdin): 20000 bytes") && report.contains("% ####"), "{report}");
    assert!(report.lines().last().unwrap().starts_with("Use -"), "{report}");
    let report = stdout(folder.pipe("--analyze", &common::random(1, 20_000)).success());
    assert!(report.lines().last().unwrap().starts_with("Leave it"), "{report}");
}

#[test]
fn empty_and_one_byte_files_get_sensible_reports() {
    let folder = Folder::with(&[("empty", b""), ("one", b"a")]);
    for mode in ["--analyze", "--compare"] {
        let report = stdout(folder.run(&format!("{mode} empty one")).success());
        assert!(report.contains("empty: 0 bytes\n") && report.contains("one: 1 byte\n"));
        assert!(["NaN", "inf", "-0.0"].iter().all(|odd| !report.contains(odd)), "{report}");
        assert!(
            !stdout(folder.run(&format!("{mode} --json empty one")).success()).contains("null")
        );
    }
}

#[test]
#[cfg(unix)]
fn names_and_previews_cannot_steer_the_terminal() {
    let folder = Folder::with(&[("\x1b[2J", &b"\x1b[2J\x07\xff".repeat(9))]);
    for mode in ["--analyze", "--compare"] {
        let report = stdout(folder.run(&format!("{mode} \x1b[2J")).success());
        assert!(report.chars().all(|character| character == '\n' || !character.is_control()));
    }
}

#[test]
fn the_report_on_a_large_file_says_that_it_is_sampled() {
    let folder = Folder::with(&[]);
    folder.add_zeros("large", 10 * SAMPLE_LEN);
    let report = stdout(folder.run("--analyze large").success());
    assert!(report.starts_with(&format!("large: {} bytes\nSampled", 10 * SAMPLE_LEN)), "{report}");
}

#[test]
fn every_method_is_raced_and_verified_unless_some_are_named() {
    let folder = Folder::with(&[("a", &common::text(1, 5000)), ("b", b"banana")]);
    let rows = folder.json("--compare --json a");
    assert_eq!(rows.len(), Method::all().count());
    for row in rows {
        assert_eq!((&row["file"], &row["verified"]), (&json!("a"), &json!(true)));
        assert!(
            (row["bits_per_byte"].as_f64().unwrap() - row["bytes"].as_f64().unwrap() / 625.0).abs()
                < 1e-9
        );
    }
    let rows = folder.json("--compare --json --method bounded:77 --method elias a b");
    let names: Vec<_> = rows.iter().map(|row| row["method"].as_str().unwrap()).collect();
    assert_eq!(names, ["bounded:77", "elias", "bounded:77", "elias"]);
    assert!(stdout(folder.run("--compare --method elias a b").success()).contains("2 files"));
}

#[test]
fn the_help_lists_the_methods_and_so_does_a_wrong_name() {
    let folder = Folder::with(&[("a", b"banana")]);
    assert!(stdout(folder.run("--compare --help").success()).contains("kt-switching"));
    assert!(!stdout(folder.run("--help").success()).contains("kt-switching"));
    assert!(stderr(folder.run("--compare --method nonsense a").code(1)).contains("kt-switching"));
    folder.run("--method bw94 a").code(1);
    folder.run("--analyze --method bw94 a").code(1);
    assert!(folder.0.path().join("a").exists());
}

#[test]
fn input_past_the_limit_is_refused_and_the_other_files_go_on() {
    let folder = Folder::with(&[("small", b"banana")]);
    folder.add_zeros("large", MAX_INPUT + 1);
    let run = folder.run("--compare --json --method bw94 large missing small").code(1);
    let rows: Vec<Value> = serde_json::from_slice(&run.get_output().stdout).unwrap();
    assert!(rows.len() == 1 && rows[0]["file"] == "small");
    assert!(stderr(run).contains("large: is larger than 64 MiB"));
    assert!(stderr(folder.pipe("--compare", &vec![0; MAX_INPUT + 1]).code(1)).contains("64 MiB"));
}

#[test]
fn work_that_would_pass_the_memory_limit_is_refused() {
    let folder = Folder::with(&[("a", &[0; 1 << 20])]);
    for mode in ["--analyze", "--compare --method sequitur"] {
        assert!(
            stderr(folder.run(&format!("{mode} --memory-limit 8M a")).code(1))
                .contains("MiB of memory")
        );
    }
}

#[test]
fn a_z_file_is_written_and_restored() {
    let text = common::text(1, 50_000);
    let folder = Folder::with(&[("text", &text)]);
    folder.run("--format Z text").success();
    assert!(fs::read(folder.0.path().join("text.Z")).unwrap().starts_with(b"\x1f\x9d"));
    folder.run("-d text.Z").success();
    assert!(fs::read(folder.0.path().join("text")).unwrap() == text);
}

#[test]
fn a_malformed_z_file_gives_status_2_and_is_kept() {
    for bytes in [&b"\x1f\x9d"[..], b"\x1f\x9d\x9f", b"\x1f\x9d\x90\x61\xfe\xff\xff"] {
        let folder = Folder::with(&[("bad.Z", bytes)]);
        folder.run("-d bad.Z").code(2);
        assert!(folder.0.path().join("bad.Z").exists() && !folder.0.path().join("bad").exists());
    }
}
