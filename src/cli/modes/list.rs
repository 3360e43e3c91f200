//! `-l`: what archives hold, as a table or as JSON.

use std::io::{self, BufWriter, Write};

use anyhow::Result;
use bwz::unstable::block::Filters;
use bwz::unstable::format::Source;
use bwz::unstable::stream::{self, Blocks, Detail};
use bwz::{BlockSpan, Contents, Error};
use serde::Serialize;

use crate::cli::arguments::settings::Settings;
use crate::cli::files::{input::Input, output::Output, walk::Item};
use crate::cli::reporting::{Note, Reporter, Verbosity};
use crate::cli::text::{name, size};

pub fn run(items: &[Item], settings: &Settings, reporter: &mut Reporter) -> Result<()> {
    let listings = items.iter().filter_map(|item| {
        let mut notes = Vec::new();
        let listing = read(item, settings, &mut notes);
        notes.iter().for_each(|note| reporter.note(&item.shown(), note));
        let listing = listing.inspect_err(|error| reporter.error(&item.shown(), error)).ok()?;
        if let Some(position) = listing.ignored_tail {
            reporter.note(&item.shown(), &Note::ignored_tail(position, ""));
        }
        if let Some(position) = listing.unfinished {
            reporter.error(&item.shown(), &Error::Unfinished { position, is_cut: false }.into());
        }
        Some((item, listing))
    });
    let mut stdout = Output::stdout()?;
    let mut out = BufWriter::new(&mut stdout);
    if settings.json {
        write_json(listings, &mut out)?;
    } else {
        write_table(listings, settings.verbosity == Verbosity::Verbose, &mut out)?;
    }
    out.flush()?;
    drop(out);
    stdout.finish().map(drop)
}

fn read(item: &Item, settings: &Settings, notes: &mut Vec<Note>) -> Result<Contents> {
    let mut input = Input::open(item.path.as_deref(), settings)?;
    let detail =
        if settings.verbosity == Verbosity::Verbose { Detail::Filters } else { Detail::Blocks };
    let path = item.path.as_deref().filter(|path| name::of_index(path).exists());
    let catalog = path.map(|path| input.catalog(Some(path), false, notes)).transpose()?.flatten();
    let listing = if let Some(Blocks::Bz2(table)) = catalog.map(|catalog| catalog.blocks) {
        stream::list_bz2(&table)
    } else if input.is_seekable() {
        stream::list_seeking(&mut input, detail, &settings.options)
    } else {
        stream::list_stream(&mut Source::new(&mut input), detail, &settings.options)
    };
    listing.map_err(|error| input.explain(error))
}

#[derive(Serialize)]
struct JsonFile {
    file: String,
    format: String,
    compressed_size: u64,
    original_size: u64,
    searchable: bool,
    parity_percent: u32,
    rsyncable: bool,
    long: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    long_memory: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ignored_tail: Option<u64>,
    blocks: Vec<JsonBlock>,
}

#[derive(Serialize)]
struct JsonBlock {
    original_offset: u64,
    original_size: u64,
    compressed_offset: u64,
    compressed_size: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    filters: Option<Filters>,
}

impl JsonBlock {
    fn new(BlockSpan { original, compressed, filters, .. }: &BlockSpan) -> Self {
        Self {
            original_offset: original.start,
            original_size: original.end - original.start,
            compressed_offset: compressed.start,
            compressed_size: compressed.end - compressed.start,
            filters: *filters,
        }
    }
}

fn write_json<'a>(
    listings: impl Iterator<Item = (&'a Item, Contents)>,
    out: &mut impl Write,
) -> io::Result<()> {
    let describe = |(item, listing): (&Item, Contents)| JsonFile {
        file: item.json_name(),
        format: listing.format.to_string(),
        compressed_size: listing.compressed_size,
        original_size: listing.original_size,
        searchable: listing.searchable,
        parity_percent: listing.parity_percent,
        rsyncable: listing.rsyncable,
        long: listing.long_memory.is_some(),
        long_memory: listing.long_memory,
        ignored_tail: listing.ignored_tail,
        blocks: listing.blocks.iter().map(JsonBlock::new).collect(),
    };
    let files = Vec::from_iter(listings.map(describe));
    serde_json::to_writer_pretty(&mut *out, &files)?;
    writeln!(out)
}

fn write_row(format: &str, row: [u64; 3], name: &str, out: &mut impl Write) -> io::Result<()> {
    let [compressed, original, blocks] = row;
    let ratio = size::ratio(original, compressed);
    writeln!(out, "{format:6} {compressed:15} {original:15} {ratio:>9} {blocks:8}  {name}")
}

fn write_table<'a>(
    listings: impl Iterator<Item = (&'a Item, Contents)>,
    with_blocks: bool,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut rows = Vec::new();
    for (item, listing) in listings {
        if rows.is_empty() || with_blocks {
            writeln!(out, "format      compressed        original     ratio   blocks  file")?;
        }
        let row = [listing.compressed_size, listing.original_size, listing.blocks.len() as u64];
        write_row(&listing.format.to_string(), row, &(item.shown() + &label(&listing)), out)?;
        if with_blocks {
            write_blocks(&listing.blocks, out)?;
        }
        // The next file may be slow, or have an error to report.
        out.flush()?;
        rows.push(row);
    }
    if rows.len() > 1 {
        let total = std::array::from_fn(|column| rows.iter().map(|row| row[column]).sum());
        write_row("total", total, &format!("{} files", rows.len()), out)?;
    }
    Ok(())
}

/// What follows a file's name in the table.
fn label(listing: &Contents) -> String {
    let parity = listing.parity_percent;
    let traits = [
        listing.long_memory.map(|_| "long".into()),
        listing.searchable.then(|| "searchable".into()),
        (parity > 0).then(|| format!("{parity}% parity")),
        listing.rsyncable.then(|| "rsyncable".into()),
    ];
    let traits: Vec<String> = traits.into_iter().flatten().collect();
    let memory = listing.long_memory.map_or(String::new(), |bytes| {
        format!("  decodes in {} MiB of memory", bytes.div_ceil(1 << 20))
    });
    if traits.is_empty() { String::new() } else { format!("  ({}){memory}", traits.join(", ")) }
}

fn write_blocks(blocks: &[BlockSpan], out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        " block      compressed        original     ratio   compressed at     original at  filters"
    )?;
    for (number, block) in (1_u64..).zip(blocks) {
        let JsonBlock {
            original_offset, original_size, compressed_offset, compressed_size, ..
        } = JsonBlock::new(block);
        let ratio = size::ratio(original_size, compressed_size);
        write!(out, "{number:6} {compressed_size:15} {original_size:15} {ratio:>9}")?;
        let filters = block.filters.map_or("-".into(), |filters| filters.to_string());
        writeln!(out, " {compressed_offset:15} {original_offset:15}  {filters}")?;
    }
    writeln!(out)
}
