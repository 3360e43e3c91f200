//! Runs bwz and GNU grep alike, and compares them.

use std::fs::File;
use std::io::Write;
use std::process::{Command, Stdio};

use crate::sandbox::{BWZ, Run, Sandbox, can_run};

pub const LOCALES: [&str; 2] = ["C", "C.UTF-8"];

/// Whether GNU grep is here, and knows the locale C.UTF-8.
pub fn is_present() -> bool {
    can_run("grep --version | grep GNU && echo é | LC_ALL=C.UTF-8 grep -x .")
}

/// How a file of the sandbox reaches standard input.
#[derive(Debug, Clone, Copy)]
pub enum Feed<'a> {
    Nothing,
    File(&'a str),
    Pipe(&'a str),
}

/// What a user sees of a search.
#[derive(PartialEq, Eq)]
pub struct Seen {
    pub status: Option<i32>,
    stdout: Vec<u8>,
    says_binary: bool,
}

pub struct Search<'a> {
    pub sandbox: &'a Sandbox,
    pub locale: &'a str,
    pub words: Vec<String>,
}

impl Search<'_> {
    pub fn by_grep(&self, feed: Feed) -> Seen {
        self.run(self.sandbox.command("grep"), feed)
    }

    /// Asserts that bwz, with these further `flags`, shows what is `expected`.
    #[track_caller]
    pub fn assert_gives(&self, expected: &Seen, flags: &[&str], feed: Feed, case: &str) {
        let mut command = self.sandbox.command(BWZ);
        command.arg("--grep").args(flags);
        let seen = self.run(command, feed);
        let lines = |seen: &Seen| -> Vec<String> {
            let lines = seen.stdout.split(|&byte| byte == b'\n');
            lines.map(|line| line.escape_ascii().to_string()).chain(["(end)".into()]).collect()
        };
        assert!(
            seen == *expected,
            "{case}: LC_ALL={} {:?} on {feed:?}\nbwz, then grep: {:?}, {:?}; {:.300?}",
            self.locale,
            self.words,
            (seen.status, seen.says_binary),
            (expected.status, expected.says_binary),
            lines(&seen).into_iter().zip(lines(expected)).find(|(ours, theirs)| ours != theirs),
        );
    }

    fn run(&self, mut command: Command, feed: Feed) -> Seen {
        command.args(&self.words).env("LC_ALL", self.locale).env_remove("GREP_COLOR");
        let (stdin, piped) = match feed {
            Feed::Nothing => (Stdio::null(), Vec::new()),
            Feed::File(name) => (File::open(self.sandbox.path(name)).unwrap().into(), Vec::new()),
            Feed::Pipe(name) => (Stdio::piped(), self.sandbox.read(name)),
        };
        let mut child = command.stdin(stdin).spawn().unwrap();
        // A search that has its answer closes the pipe early.
        let writer =
            child.stdin.take().map(|mut pipe| std::thread::spawn(move || pipe.write_all(&piped)));
        let Run { status, stdout, stderr } = Run::of(child);
        drop(writer.map(|writer| writer.join().unwrap()));
        Seen { status: status.code(), stdout, says_binary: stderr.contains("binary file matches") }
    }
}

/// Asserts that both programs show the same for `words`, in both locales.
#[track_caller]
pub fn assert_agree(sandbox: &Sandbox, words: &[&str]) {
    for locale in LOCALES {
        let search = Search { sandbox, locale, words: words.iter().map(|&it| it.into()).collect() };
        search.assert_gives(&search.by_grep(Feed::Nothing), &[], Feed::Nothing, "");
    }
}
