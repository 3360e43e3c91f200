//! The parts of the help that belong to no one flag.

/// What `-h` prints. It fits a screen of 80 by 24.
pub const BRIEF: &str = "\
A fast, careful block-sorting compressor

Usage: bwz [OPTIONS] [FILE]...
Replaces each FILE by FILE.bwz. With no FILE, it works as a filter.

  -d            Decompress .bwz, .bz2 or .Z
  -1 to -9      From fastest to smallest; the default is -5
  --long        Store once what repeats far apart, as in backups
  -k            Keep the input
  -c, -o FILE   Write to standard output or FILE, and keep the input
  -f            Replace an output that exists
  -r            Walk folders
  -t, -l        Check an archive; list its sizes
  -T N          Use at most N threads; the default is every core
  -F bz2        Write .bz2
  --recompress  Turn .gz, .xz, .zst and others into .bwz
  --grep TEXT   Search archives, as grep does
  --members     List the files in a compressed tar; --member PATH gets one
  --parity      Add parity, by which --repair mends a damaged archive
  --help        All flags, and more examples

Example: tar -I bwz -cf src.tar.bwz src
";

/// A titled list of terms and what they mean.
pub struct Topic {
    pub title: &'static str,
    pub entries: &'static [(&'static str, &'static str)],
}

pub const TOPICS: [Topic; 3] = [
    Topic {
        title: "Environment",
        entries: &[
            ("BWZ_LEVEL", "The level, where no flag gives one"),
            ("BWZ_THREADS", "The number of threads, likewise"),
        ],
    },
    Topic {
        title: "Exit status",
        entries: &[
            ("0", "Success"),
            ("1", "A problem with the usage or the environment"),
            ("2", "Damaged data, or no archive"),
            ("3", "A bug in bwz"),
            ("--grep", "As grep: 0 if a line is selected, 1 if none is, 2 after any error"),
        ],
    },
    Topic {
        title: "Examples",
        entries: &[
            ("bwz notes.txt", "Replace notes.txt by notes.txt.bwz"),
            ("bwz -d notes.txt.bwz", "Get it back"),
            ("bwz -9k --verify dump.sql", "Smallest, checked twice, input kept"),
            ("tar -I bwz -cf src.tar.bwz src", "Pack a folder"),
            ("bwz --member src/a src.tar.bwz | tar x", "Get one file back from it"),
            ("bwz --long --parity images.tar", "Store far repeats once, and guard them"),
            ("bwz -r logs", "Compress every file below logs"),
            ("bwz --recompress -r logs", "Turn old .gz, .xz and .bz2 files into .bwz"),
            ("bwz -l *.bwz", "Show sizes and ratios"),
            ("bwz --searchable app.log", "Make an archive that is quick to search"),
            ("bwz --grep -n req-4f2a *.bwz", "Find the lines that hold a string"),
            ("bwz --analyze dump.sql", "See which level suits a file, and why"),
            ("bwz --range 1G:4K disk.bwz", "Print 4 KiB from the middle"),
            ("bwz --parity --rsyncable db.sql", "Make a backup that heals and deduplicates"),
            ("bwz --repair db.sql.bwz", "Mend it after a bad sector"),
            ("bwz --recover --pad -o disk bad.bwz", "Save what a damaged file still holds"),
        ],
    },
];

/// The end of the help text.
pub fn epilogue() -> String {
    let render = |topic: &Topic| -> String {
        let width = topic.entries.iter().map(|(term, _)| term.len()).max().unwrap_or(0);
        let lines = topic.entries.iter().map(|(term, text)| format!("\n  {term:width$}  {text}"));
        format!("{}:{}", topic.title, lines.collect::<String>())
    };
    TOPICS.iter().map(render).collect::<Vec<String>>().join("\n\n")
}
