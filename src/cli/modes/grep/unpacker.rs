//! Reads the formats of other compressors through their own programs.
//!
//! A program gets the data on its standard input and fixed arguments, so no name ever reaches it.

use std::io::{self, PipeReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, SyncSender, TrySendError};
use std::thread::{self, JoinHandle};

use bwz::unstable::stream::Feed;

use crate::cli::text::name;

/// For each format, its program and the arguments that make that a filter.
const PROGRAMS: [(&str, &str, &[&str]); 9] = [
    ("gzip", "gzip", &["-dc"]),
    ("xz", "xz", &["-dc"]),
    ("lzma", "xz", &["-dc", "--format=lzma"]),
    ("zstd", "zstd", &["-dc"]),
    ("lzip", "lzip", &["-dc"]),
    ("lz4", "lz4", &["-dc"]),
    ("brotli", "brotli", &["-dc"]),
    ("lzop", "lzop", &["-dc"]),
    ("bzip3", "bzip3", &["-dc"]),
];

/// The bytes that go to a program at once, and the most of its message that is kept.
const CHUNK_LEN: usize = 64 << 10;
const MESSAGE_LEN: u64 = 1000;

/// Why a program has not given all of a file.
#[derive(Debug, thiserror::Error)]
#[error("is in {format} format, and `{program}` {trouble}")]
pub struct ProgramFailure {
    format: &'static str,
    program: &'static str,
    trouble: String,
}

/// A reader of what `input`, in this `format`, stands for. Its first read starts the program.
pub fn start<'a>(format: &'static str, input: &'a mut dyn Read) -> Option<Box<dyn Read + 'a>> {
    let &(_, program, arguments) = PROGRAMS.iter().find(|row| row.0 == format)?;
    Some(Box::new(Unpacker { format, program, arguments, input, running: None }))
}

struct Unpacker<'a> {
    format: &'static str,
    program: &'static str,
    arguments: &'static [&'static str],
    input: &'a mut dyn Read,
    running: Option<Running>,
}

impl Read for Unpacker<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let (format, program) = (self.format, self.program);
        let failure =
            |trouble: String| io::Error::other(ProgramFailure { format, program, trouble });
        let running = match &mut self.running {
            Some(running) => running,
            unstarted => {
                unstarted.insert(Running::start(program, self.arguments).map_err(|error| {
                    let is_missing = error.kind() == io::ErrorKind::NotFound;
                    failure(if is_missing {
                        "is not installed".into()
                    } else {
                        format!("cannot be run: {error}")
                    })
                })?)
            }
        };
        running.supply(self.input)?;
        match running.output.read(out)? {
            0 if !out.is_empty() => running.complaint()?.map_or(Ok(0), |it| Err(failure(it))),
            count => Ok(count),
        }
    }
}

/// A program, with a thread at each of its three streams, so that this one never blocks on any.
struct Running {
    child: Child,
    /// To the thread that writes; `None` once the input has ended.
    chunks: Option<SyncSender<Vec<u8>>>,
    unsent: Option<Vec<u8>>,
    /// The program's end of its input. While it is open here too, a write cannot raise SIGPIPE.
    far_end: PipeReader,
    output: Feed,
    message: Option<JoinHandle<Vec<u8>>>,
}

impl Running {
    fn start(program: &str, arguments: &[&str]) -> io::Result<Self> {
        let (far_end, mut near_end) = io::pipe()?;
        let ((output, its_output), (mut errors, its_errors)) = (io::pipe()?, io::pipe()?);
        let (chunks, received) = mpsc::sync_channel::<Vec<u8>>(8);
        let owner = thread::current();
        thread::Builder::new().spawn(move || {
            received
                .iter()
                .inspect(|_| owner.unpark())
                .try_for_each(|chunk| near_end.write_all(&chunk))
        })?;
        let message = thread::Builder::new().spawn(move || {
            let mut message = Vec::new();
            // A message that cannot be read is left out, and the status still tells of the failure.
            let _ = (&mut errors).take(MESSAGE_LEN).read_to_end(&mut message);
            let _ = io::copy(&mut errors, &mut io::sink());
            message
        })?;
        let (output, its_input) = (Feed::start(output)?, Stdio::from(far_end.try_clone()?));
        let child = Command::new(program)
            .args(arguments)
            .stdin(its_input)
            .stdout(its_output)
            .stderr(its_errors)
            .spawn()?;
        Ok(Self {
            child,
            chunks: Some(chunks),
            unsent: None,
            far_end,
            output,
            message: Some(message),
        })
    }

    /// Passes on as much of `input` as can go without waiting.
    fn supply(&mut self, input: &mut dyn Read) -> io::Result<()> {
        while let Some(chunks) = &self.chunks {
            let chunk = match self.unsent.take() {
                Some(chunk) => chunk,
                None => {
                    let mut chunk = vec![0; CHUNK_LEN];
                    match input.read(&mut chunk) {
                        Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                        count => chunk.truncate(count?),
                    }
                    chunk
                }
            };
            match (chunk.is_empty(), chunks.try_send(chunk)) {
                (true, _) | (_, Err(TrySendError::Disconnected(_))) => self.chunks = None,
                (_, Err(TrySendError::Full(chunk))) => {
                    self.unsent = Some(chunk);
                    break;
                }
                (_, Ok(())) => {}
            }
        }
        Ok(())
    }

    /// Waits for the program to end, and returns what it said, if it failed.
    fn complaint(&mut self) -> io::Result<Option<String>> {
        self.chunks = None;
        let status = self.child.wait()?;
        let message = self.message.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        let message =
            String::from_utf8_lossy(&message).split_whitespace().collect::<Vec<_>>().join(" ");
        let message =
            if message.is_empty() { status.to_string() } else { name::shown(message.as_ref()) };
        Ok((!status.success()).then(|| format!("failed: {message}")))
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.chunks = None;
        // These fail only if the program has ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
        // The thread that writes must be done before the last reader of its pipe is gone.
        let _ = io::copy(&mut self.far_end, &mut io::sink());
    }
}
