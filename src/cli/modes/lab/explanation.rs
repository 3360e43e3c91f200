//! An analysis as it is shown: as JSON, and as text for the terminal.

use std::fmt::{self, Display, Formatter};

use bwz::unstable::block::Filters;
use bwz::unstable::lab::analysis::{ByOrder, MAX_ORDER};
use serde::Serialize;

use super::{Figures, bytes};

/// The columns of the longest bar.
const BAR_LEN: u64 = 50;

/// All that is found out about one file. The field names are the JSON keys.
#[derive(Serialize)]
pub struct Analysis {
    pub file: String,
    pub size: u64,
    /// Whether all but the far repeats describes only `sample_size` of the bytes.
    pub sampled: bool,
    pub sample_size: usize,
    #[serde(skip)]
    pub sample_pieces: usize,
    pub entropy: ByOrder,
    pub modified_entropy: ByOrder,
    pub average_lcp: f64,
    pub longest_repeat: usize,
    /// How often each rank occurs, up to the highest that does.
    pub ranks: Vec<u32>,
    pub repeats: Vec<ShownRepeat>,
    pub levels: Vec<LevelTrial>,
    /// The bytes of the whole file that `--long` would copy, and the share of the output that this saves.
    pub far_repeats: u64,
    pub long_saving: f64,
    pub recommendation: String,
}

/// A repeat, by its offsets in the file, lower first.
#[derive(Serialize)]
pub struct ShownRepeat {
    pub length: usize,
    pub offsets: [u64; 2],
    pub preview: String,
}

/// How one level did.
#[derive(Serialize)]
pub struct LevelTrial {
    pub level: u32,
    #[serde(flatten)]
    pub figures: Figures,
    pub filters: Filters,
}

/// All that follows the file's name, without the last newline.
pub struct Explanation<'a>(pub &'a Analysis);

impl Display for Explanation<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Self(analysis) = self;
        writeln!(out, "{}", bytes(analysis.size))?;
        if analysis.sampled {
            let part: String = match analysis.sample_pieces {
                1 => "from its start".into(),
                pieces => format!("in {pieces} evenly spread pieces"),
            };
            writeln!(out, "Sampled: all figures are for {} bytes {part}.", analysis.sample_size)?;
        }
        if analysis.size > 0 {
            write_entropies(analysis, out)?;
            write_ranks(&analysis.ranks, out)?;
            write_repeats(analysis, out)?;
        }
        writeln!(out, "\nLevels, on one thread\n{}", Figures::heading("level"))?;
        for trial in &analysis.levels {
            writeln!(out, "{}", trial.figures.line(&format!("-{}", trial.level)))?;
        }
        writeln!(out, "\nFilters that each level chose")?;
        for trial in &analysis.levels {
            writeln!(out, "  -{}: {}", trial.level, trial.filters)?;
        }
        if analysis.far_repeats > 0 {
            let percent: f64 = 100.0 * analysis.far_repeats as f64 / analysis.size as f64;
            let copied = bytes(analysis.far_repeats);
            writeln!(out, "\nFar repeats, in the whole file: {copied}, or {percent:.1}%")?;
        }
        write!(out, "\n{}", analysis.recommendation)
    }
}

fn write_entropies(analysis: &Analysis, out: &mut Formatter) -> fmt::Result {
    writeln!(out, "\nEntropy in bits per byte, given the k bytes before")?;
    let orders: String = (0..=MAX_ORDER).map(|order| format!("{order:7}")).collect();
    let cells = |figures: ByOrder| figures.map(|bits| format!("{bits:7.3}")).concat();
    writeln!(out, "  k  {orders}")?;
    writeln!(out, "  Hk {}", cells(analysis.entropy))?;
    writeln!(out, "  H*k{}", cells(analysis.modified_entropy))
}

/// One bar for rank 0, and one for each doubling after it.
fn write_ranks(counts: &[u32], out: &mut Formatter) -> fmt::Result {
    let ends = (0..=8).map(|power| 1_usize << power);
    let spans = ends.map(|end| end / 2..end).take_while(|span| span.start < counts.len());
    let sum = |counts: &[u32]| counts.iter().copied().map(u64::from).sum::<u64>();
    let bars = spans.map(|span| (sum(&counts[span.start..span.end.min(counts.len())]), span));
    let highest = bars.clone().map(|(count, _)| count).max().unwrap_or(0).max(1);

    writeln!(out, "\nMove-to-front ranks after sorting; the lower, the better it compresses")?;
    for (count, span) in bars {
        let label = match span.len() {
            1 => span.start.to_string(),
            _ => format!("{}-{}", span.start, span.end - 1),
        };
        let percent: f64 = 100.0 * count as f64 / sum(counts) as f64;
        let bar = "#".repeat((BAR_LEN * count).div_ceil(highest) as usize);
        writeln!(out, "{}", format!("  {label:>7} {percent:5.1}% {bar}").trim_end())?;
    }
    Ok(())
}

fn write_repeats(analysis: &Analysis, out: &mut Formatter) -> fmt::Result {
    let (average, longest) = (analysis.average_lcp, analysis.longest_repeat);
    writeln!(
        out,
        "\nCommon prefix of sorted suffixes: {average:.2} bytes on average, {longest} at most"
    )?;
    if !analysis.repeats.is_empty() {
        writeln!(
            out,
            "\nLongest repeats, from runs of rank 0\n   length          at      and at  text"
        )?;
    }
    analysis.repeats.iter().try_for_each(
        |ShownRepeat { length, offsets: [first, second], preview }| {
            writeln!(out, "  {length:7} {first:11} {second:11}  \"{preview}\"")
        },
    )
}
