//! `--analyze`: what a file's statistics say about how it compresses.

use std::io::Seek;

use anyhow::Result;
use bwz::unstable::block::Level;
use bwz::unstable::lab::analysis::repeats::Repeat;
use bwz::unstable::lab::analysis::{Advice, FarRepeats, FarScan, Sample, Statistics};
use bwz::unstable::lab::{Method, Trial};

use super::explanation::{Analysis, Explanation, LevelTrial, ShownRepeat};
use super::{check_memory, check_restored, print_json, print_line, run_trial};
use crate::cli::arguments::settings::Settings;
use crate::cli::files::{input::Input, walk::Item};
use crate::cli::reporting::Reporter;

/// The most columns that a repeat's preview takes, escapes included.
const PREVIEW_LEN: usize = 48;

pub fn run(items: &[Item], settings: &Settings, reporter: &mut Reporter) -> Result<()> {
    let mut analyses = items.iter().filter_map(|item| {
        let analysis = analyze(item, settings);
        Some((item, analysis.inspect_err(|error| reporter.error(&item.shown(), error)).ok()?))
    });
    if settings.json {
        return print_json(&analyses.map(|(_, analysis)| analysis).collect::<Vec<Analysis>>());
    }
    let mut gap = "";
    analyses.try_for_each(|(item, analysis)| {
        let gap = std::mem::replace(&mut gap, "\n");
        print_line(&format!("{gap}{}: {}", item.shown(), Explanation(&analysis)))
    })
}

fn analyze(item: &Item, settings: &Settings) -> Result<Analysis> {
    let (sample, far) = read(Input::open(item.path.as_deref(), settings)?, settings)?;
    check_memory("--analyze", Statistics::memory(sample.bytes().len()), settings)?;
    let statistics = Statistics::of(&sample)?;
    let try_level = |level: Level| {
        let trial = run_trial(Method::Bwz(level), sample.bytes(), settings)?;
        check_restored(&trial).map(|()| trial)
    };
    let trials: Vec<Trial> = Method::levels().map(try_level).collect::<Result<_>>()?;
    let level_trial = |(level, trial): (Level, &Trial)| LevelTrial {
        level: level.number(),
        figures: trial.into(),
        filters: trial.filters,
    };
    let ranks_in_use =
        statistics.rank_counts.iter().rposition(|&count| count > 0).map_or(0, |rank| rank + 1);
    Ok(Analysis {
        file: item.json_name(),
        size: sample.file_size(),
        sampled: sample.is_partial(),
        sample_size: sample.bytes().len(),
        sample_pieces: sample.pieces(),
        entropy: statistics.entropies.plain,
        modified_entropy: statistics.entropies.modified,
        average_lcp: statistics.average_lcp,
        longest_repeat: statistics.longest_lcp,
        ranks: statistics.rank_counts[..ranks_in_use].to_vec(),
        repeats: statistics.repeats.iter().map(|repeat| show(repeat, &sample)).collect(),
        levels: Method::levels().zip(&trials).map(level_trial).collect(),
        far_repeats: far.copied,
        long_saving: far.saving,
        recommendation: recommend(Advice::from_trials(&trials), far),
    })
}

fn read(mut input: Input, settings: &Settings) -> Result<(Sample, FarRepeats)> {
    let (len, mut spread) = (input.metadata.len(), None);
    if input.is_seekable() {
        spread = Some(Sample::of_file(&mut input, len)?);
        input.rewind()?;
    }
    let mut scan = FarScan::new(input, settings.memory_limit);
    let sample = spread.map_or_else(|| Sample::of_stream(&mut scan), Ok)?;
    Ok((sample, scan.finish()?))
}

fn show(repeat: &Repeat, sample: &Sample) -> ShownRepeat {
    let mut offsets = [repeat.start, repeat.twin].map(|start| sample.file_offset(start));
    offsets.sort_unstable();
    ShownRepeat {
        length: repeat.len,
        offsets,
        preview: preview(&sample.bytes()[repeat.start..][..repeat.len]),
    }
}

/// The start of `bytes`, as in a string literal.
fn preview(bytes: &[u8]) -> String {
    let escape = |character: char| match u8::try_from(character) {
        Ok(b'\'') => character.to_string(),
        Ok(byte @ ..0x80) => byte.escape_ascii().to_string(),
        _ => character.escape_debug().to_string(),
    };
    let pieces = bytes.utf8_chunks().flat_map(|chunk| {
        let invalid = chunk.invalid().iter().map(|byte| byte.escape_ascii().to_string());
        chunk.valid().chars().map(escape).chain(invalid)
    });
    let mut preview = String::new();
    for piece in pieces {
        if preview.chars().chain(piece.chars()).count() > PREVIEW_LEN {
            return preview + "...";
        }
        preview += &piece;
    }
    preview
}

fn recommend(advice: Advice, far: FarRepeats) -> String {
    let long = Advice::favours_long(far).then(|| {
        let percent: f64 = (100.0 * far.saving).floor();
        format!("Use --long: it makes the default's output about {percent}% smaller.")
    });
    let Advice::Use { level, saving, forgone } = advice else {
        return long.unwrap_or("Leave it as it is: no level makes it noticeably smaller.".into());
    };
    let default = if level == Level::DEFAULT { ", the default" } else { "" };
    let others: String = match 100.0 * forgone {
        ..0.05 => "no other level here does better".into(),
        percent => format!("the best level's output is only {percent:.1}% smaller"),
    };
    // Rounded down, since no level saves 100%.
    let percent: f64 = (1000.0 * saving).floor() / 10.0;
    let lead = long.map_or("Use".into(), |long| long + "\nFor a level, use");
    format!("{lead} -{}{default}: it saves {percent:.1}%, and {others}.", level.number())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_preview_keeps_text_and_escapes_the_rest() {
        assert_eq!(
            preview("é'\"\\\n\x1b\u{202e}\u{9b}".as_bytes()),
            r#"é'\"\\\n\x1b\u{202e}\u{9b}"#
        );
        assert_eq!(preview(&[0xff; 100]), r"\xff".repeat(12) + "...");
    }
}
