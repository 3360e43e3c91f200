//! One input, from opening it to a finished output.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, anyhow, ensure};
use bwz::unstable::base::Meter;
use bwz::unstable::format::{self, Source};
use bwz::unstable::stream;
use bwz::{Decoder, Error, Format, Options};

use super::{damage, recompress};
use crate::cli::arguments::settings::{Conversion, Conversion::*, Destination, Settings};
use crate::cli::files::commit::Pending;
use crate::cli::files::input::Input;
use crate::cli::files::output::{Output, Written};
use crate::cli::files::walk::Item;
use crate::cli::files::{naming, temporary};
use crate::cli::modes::members;
use crate::cli::os;
use crate::cli::reporting::{Note, Reporter, Verbosity};
use crate::cli::text::{name, size};

/// What the tasks of a run share.
pub struct Converter {
    pub conversion: Conversion,
    pub settings: Settings,
    pub meter: Meter,
}

struct Task<'a> {
    conversion: &'a Conversion,
    settings: &'a Settings,
    meter: &'a Meter,
    /// This task's share of the threads and the memory.
    options: &'a Options,
    /// Absent if other tasks run meanwhile, so that this one must wait its turn to print.
    reporter: Option<&'a mut Reporter>,
    /// `None` for standard input.
    path: Option<&'a Path>,
    /// The input's place below an output folder.
    below: &'a Path,
    notes: Vec<Note>,
}

/// What is left to do about an input.
pub enum Completion {
    Nothing,
    /// These bytes are to go to standard output.
    Print(Vec<u8>),
    /// The output is to be flushed and named, and the input perhaps deleted.
    Commit(Box<Pending>),
}

impl Converter {
    /// Processes `item`. The notes count only if that succeeds.
    pub fn run(
        &self,
        item: &Item,
        options: &Options,
        reporter: Option<&mut Reporter>,
    ) -> (Vec<Note>, Result<Completion>) {
        let Self { conversion, settings, meter } = self;
        let (path, below) = (item.path.as_deref(), &item.below);
        let mut task =
            Task { conversion, settings, meter, options, reporter, path, below, notes: Vec::new() };
        let result = task.process();
        (task.notes, result)
    }
}

impl Task<'_> {
    fn process(&mut self) -> Result<Completion> {
        let started = Instant::now();
        let mut input = Input::open(self.path, self.settings)?;
        let mut output = self.open_output(&mut input)?;
        if self.settings.sparse {
            output.allow_holes();
        }
        let converted = self.convert(&mut input, &mut output).or_else(|error| {
            // The whole blocks of an unfinished archive are all that it holds, but less than an older file may.
            match (error.downcast_ref(), self.conversion) {
                (Some(Error::Unfinished { is_cut: false, .. }), Decompress | Extract(_))
                    if output.count > 0 && !output.replaces() =>
                {
                    let kept = input.original.take().map_or("", |_| ", and the input is kept");
                    self.notes
                        .push(Note::Loss(format!("{error}; its whole blocks are written{kept}")));
                    Ok(())
                }
                _ => Err(error),
            }
        });
        // After a failure too, standard output should hold all that has passed.
        let ended = output.end_holes();
        converted.and(ended.map_err(Into::into))?;

        let is_in_place = matches!(self.conversion, Repair | Index)
            && self.settings.destination == Destination::Beside;
        ensure!(
            !(is_in_place && input.has_changed()),
            "changed while it was being read, so it is left as it is; try again once it is at rest"
        );
        if input.original.is_none() && input.has_changed() {
            self.warn("changed while it was being read".into());
        }
        let warnings = output.copy_attributes(self.path.and(input.attributes()));
        self.notes.extend(warnings.into_iter().map(Note::Warning));
        if self.settings.verbosity == Verbosity::Verbose {
            let figures = self.figures(input.count, output.count, started);
            self.notes.push(Note::Detail(figures));
        }
        Ok(match output.finish()? {
            Written::Done => Completion::Nothing,
            Written::Held(bytes) => Completion::Print(bytes),
            Written::Staged(output) => {
                let pending = Pending { output, original: input.original };
                if pending.destroys() {
                    return Ok(Completion::Commit(Box::new(pending)));
                }
                pending.place(false)?;
                Completion::Nothing
            }
        })
    }

    fn warn(&mut self, text: String) {
        self.notes.push(Note::Warning(text));
    }

    fn open_output(&mut self, input: &mut Input) -> Result<Output> {
        let Self { settings, path, .. } = *self;
        if *self.conversion == Compress && settings.destination != Destination::Stdout {
            ensure!(
                settings.force || path.and_then(name::format_of).is_none(),
                "already has the suffix of an archive; use -f to compress it again, or --recompress"
            );
        }
        if *self.conversion == Index {
            let path = path.filter(|_| input.is_seekable());
            let index =
                name::of_index(path.context("only a named, regular file can have an index")?);
            // An index is never the only copy of anything, so an older one is simply replaced.
            let forcing = Settings { force: true, ..settings.clone() };
            return Output::file(&index, &input.metadata, &forcing);
        }
        match (&settings.destination, path) {
            (Destination::Nowhere, _) => Ok(Output::nowhere()),
            (Destination::Stdout, _) | (Destination::Beside, None) => {
                let stdout = Output::stdout_for(&input.metadata, settings)?;
                Ok(if self.reporter.is_none() { stdout.held() } else { stdout })
            }
            (Destination::File(file), _) => Output::file(file, &input.metadata, settings),
            (Destination::Beside, Some(path)) if *self.conversion == Repair => {
                damage::in_place(path, input, settings.force)
            }
            (Destination::Beside, Some(path)) => match self.name_after(path) {
                same if same == path && input.original.is_some() => Output::staged(path, true),
                other => Output::file(&other, &input.metadata, settings),
            },
            (Destination::Folder(top), _) => {
                ensure!(path.is_some(), "has no name for --output-dir to go by; use -o");
                let file = self.name_after(self.below);
                naming::make_folders(top, &file, settings)?;
                Output::file(&top.join(file), &input.metadata, settings)
            }
        }
    }

    fn name_after(&mut self, input: &Path) -> PathBuf {
        naming::output_of(input, self.settings).unwrap_or_else(|fallback| {
            self.warn(format!("has no known suffix, so the output is {}", name::shown(&fallback)));
            fallback
        })
    }

    fn convert(&mut self, input: &mut Input, output: &mut Output) -> Result<()> {
        let Self { options, path, .. } = *self;
        match self.conversion {
            Compress => self.compress(input, output).map(|()| {
                let path = path.filter(|_| self.settings.advises);
                let advice =
                    path.and_then(|it| recompress::advice(&input.start, it, self.settings.format));
                self.notes.extend(advice.map(Note::Warning));
            }),
            Recompress => {
                input.meter = Some(self.meter.clone());
                recompress::run((input, path), output, self.settings)
            }
            Decompress | Test => {
                self.decompress(input, output).map_err(|error| input.explain(error))
            }
            Extract(range) => {
                let range = range.clone();
                let extracted = match input.catalog(path, false, &mut self.notes)? {
                    Some(catalog) => stream::extract_listed(&catalog, range, output, options),
                    // Another format, or a file that has lost its end: the range may still be whole.
                    None => {
                        input.read_apart();
                        stream::extract(&mut Source::new(&mut *input), range, output, options)
                    }
                };
                let ignored_tail = extracted.map_err(|error| input.explain(error))?;
                self.notes.extend(ignored_tail.map(|position| Note::ignored_tail(position, "")));
                Ok(())
            }
            Fetch(paths) => {
                members::fetch((input, path), paths, output, self.settings, &mut self.notes)
            }
            Index => {
                input.meter = self.meter_for(Format::Bz2);
                let (stamp, out) = (os::stamp(&input.metadata), &mut BufWriter::new(output));
                let ignored_tail = stream::write_index(input, stamp, out, options)?;
                self.notes.extend(ignored_tail.map(|position| Note::ignored_tail(position, "")));
                Ok(out.flush()?)
            }
            Recover { pad } => {
                let mut note = |note: Note| match &mut self.reporter {
                    Some(reporter) => reporter.note(&name::of_input(path), &note),
                    None => self.notes.push(note),
                };
                damage::recover((input, path), output, *pad, options, &mut note)
            }
            Repair => {
                let is_in_place =
                    path.is_some() && self.settings.destination == Destination::Beside;
                damage::repair(input, output, is_in_place, options)
                    .map(|note| self.notes.push(note))
            }
        }
    }

    /// `.bwz` streams report their own progress. In other formats, what is read is as good as done.
    fn meter_for(&self, format: Format) -> Option<Meter> {
        (format != Format::Bwz).then(|| self.meter.clone())
    }

    fn compress(&self, input: &mut Input, output: &mut Output) -> Result<()> {
        // A file that is to be replaced by its archive is no log.
        let is_replaced =
            self.settings.destination == Destination::Beside && input.metadata.is_file();
        if self.settings.is_live && !(is_replaced && self.path.is_some()) {
            temporary::watch_signals();
            os::defer_stop();
            // What cannot be copied is reported at the end, when it is tried again.
            output.copy_attributes(self.path.and(input.attributes()));
            output.publish()?;
            input.read_until_stopped().context("cannot read")?;
        } else {
            input.read_apart();
            input.skip_holes();
        }
        input.meter = self.meter_for(self.settings.format);
        // A small file's several frames go out in one write.
        let written = stream::compress_stream(input, &mut BufWriter::new(output), self.options);
        // After a signal, the archive may lack the end of the input.
        input.original.take_if(|_| os::is_stopping());
        written.map_err(|error| match error {
            Error::MemoryLimit { .. } if self.settings.has_parity => {
                anyhow!(error).context("with the group that its parity covers")
            }
            error => error.into(),
        })
    }

    fn decompress(&mut self, input: &mut Input, output: &mut Output) -> Result<(), Error> {
        input.read_apart();
        let mut source = Source::new(input);
        let mut options = self.options.clone();
        match stream::retrying(|| format::detect(&mut source)) {
            Ok(format) => {
                source.get_mut().meter = self.meter_for(format);
                if let Some(file) = (format == Format::Bwz).then(|| output.share()).flatten() {
                    options = stream::with_sink(options, file);
                }
            }
            Err(Error::NotAnArchive { .. }) if self.settings.force && output.is_stdout => {
                source.get_mut().meter = Some(self.meter.clone());
                return stream::retrying(|| Ok(io::copy(&mut source, output).map(drop)?));
            }
            Err(error) => return Err(error),
        }
        let mut decoder = Decoder::with_options(source, &options);
        while let Some(block) = stream::next_block(&mut decoder)? {
            output.write_all(block)?;
        }
        if let Some(position) = decoder.ignored_tail() {
            let kept = decoder.into_inner().into_inner().original.take().is_some();
            let consequence = if kept { ", so the input is kept" } else { "" };
            self.notes.push(Note::ignored_tail(position, consequence));
        }
        Ok(())
    }

    fn figures(&self, read: u64, written: u64, started: Instant) -> String {
        let seconds = started.elapsed().as_secs_f64();
        let (verdict, original, compressed) = match self.conversion {
            Compress => ("", read, written),
            Decompress | Recover { .. } => ("", written, read),
            Test => ("ok, ", written, read),
            Recompress => return format!("{read} -> {written} bytes in {seconds:.1} s"),
            Repair | Extract(_) | Fetch(_) | Index => {
                return format!("{written} bytes in {seconds:.1} s");
            }
        };
        let speed = original as f64 / 1e6 / seconds;
        let ratio = size::ratio(original, compressed);
        format!("{verdict}{read} -> {written} bytes, ratio {ratio}, {speed:.1} MB/s")
    }
}
