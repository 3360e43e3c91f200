//! Runs the program of another compressor as a filter.
//!
//! A program gets the data on its standard input and no name, and never passes through a shell.

use std::io::{self, PipeReader, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, SyncSender, TrySendError};
use std::thread::{self, JoinHandle};

use bwz::unstable::search::{Unpacked, Unpacker};
use bwz::unstable::stream::Feed;

use super::programs::Program;

/// The bytes that go to a program at once, and the most of its messages that is kept.
const CHUNK_LEN: usize = 64 << 10;
const MESSAGE_LEN: usize = 1000;

impl Unpacker for Program {
    fn start<'a>(&'a self, input: &'a mut dyn Read, memory_limit: u64) -> Box<dyn Unpacked + 'a> {
        Box::new(Filter { program: self, memory_limit, input, running: None, has_tail: false })
    }
}

/// Gives what a program makes of `input`. The first read starts the program.
struct Filter<'a> {
    program: &'a Program,
    memory_limit: u64,
    input: &'a mut dyn Read,
    running: Option<Running>,
    has_tail: bool,
}

impl Read for Filter<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let Self { program, memory_limit, .. } = *self;
        let running = match &mut self.running {
            Some(running) => running,
            unstarted => {
                let started = Running::start(program.command(memory_limit));
                unstarted.insert(started.map_err(|error| program.cannot_start(&error))?)
            }
        };
        running.supply(self.input);
        let count = running.output.read(out)?;
        if count == 0 && !out.is_empty() {
            let (status, message) = running.wait()?;
            self.has_tail = program.judge(status, message, memory_limit)?;
        }
        Ok(count)
    }
}

impl Unpacked for Filter<'_> {
    fn has_tail(&self) -> bool {
        self.has_tail
    }
}

/// A program, with a thread at each of its three streams, so that this one never blocks on any.
struct Running {
    child: Child,
    /// To the thread that writes; `None` once the input has ended.
    chunks: Option<SyncSender<Vec<u8>>>,
    /// A chunk for which there was no room, unless it is empty.
    unsent: Vec<u8>,
    /// Why the input has ended early. That is told after the output, so that no line is lost.
    input_error: Option<io::Error>,
    /// The program's end of its input. While it is open here too, a write cannot raise SIGPIPE.
    far_end: PipeReader,
    output: Feed,
    listener: Option<JoinHandle<Vec<u8>>>,
    message: String,
}

impl Running {
    fn start(mut command: Command) -> io::Result<Self> {
        let (far_end, mut near_end) = io::pipe()?;
        let ((output, its_output), (errors, its_errors)) = (io::pipe()?, io::pipe()?);
        let (chunks, received) = mpsc::sync_channel::<Vec<u8>>(8);
        let owner = thread::current();
        thread::Builder::new().spawn(move || {
            received
                .iter()
                .inspect(|_| owner.unpark())
                .try_for_each(|chunk| near_end.write_all(&chunk))
        })?;
        let listener = thread::Builder::new().spawn(move || last_words(errors))?;
        let (output, its_input) = (Feed::start(output)?, Stdio::from(far_end.try_clone()?));
        let child = command.stdin(its_input).stdout(its_output).stderr(its_errors).spawn()?;
        Ok(Self {
            child,
            chunks: Some(chunks),
            unsent: Vec::new(),
            input_error: None,
            far_end,
            output,
            listener: Some(listener),
            message: String::new(),
        })
    }

    /// Passes on as much of `input` as can go without waiting.
    fn supply(&mut self, input: &mut dyn Read) {
        while let Some(chunks) = &self.chunks {
            let mut chunk = std::mem::take(&mut self.unsent);
            if chunk.is_empty() {
                chunk = vec![0; CHUNK_LEN];
                match input.read(&mut chunk) {
                    Err(error) if error.kind() == io::ErrorKind::WouldBlock => break,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    Err(error) => (chunk, self.input_error) = (Vec::new(), Some(error)),
                    Ok(count) => chunk.truncate(count),
                }
            }
            match (chunk.is_empty(), chunks.try_send(chunk)) {
                (true, _) | (_, Err(TrySendError::Disconnected(_))) => self.chunks = None,
                (_, Err(TrySendError::Full(chunk))) => {
                    self.unsent = chunk;
                    break;
                }
                (_, Ok(())) => {}
            }
        }
    }

    /// Waits for the program to end, and returns its status and its messages.
    fn wait(&mut self) -> io::Result<(ExitStatus, &str)> {
        self.chunks = None;
        let status = self.child.wait()?;
        if let Some(Ok(message)) = self.listener.take().map(JoinHandle::join) {
            self.message = String::from_utf8_lossy(&message).into_owned();
        }
        self.input_error.take().map_or(Ok((status, &self.message)), Err)
    }
}

/// The end of all that `errors` gives. What cannot be read is left out, as the status still tells.
fn last_words(mut errors: PipeReader) -> Vec<u8> {
    let mut words = Vec::new();
    while let Ok(1..) = (&mut errors).take(MESSAGE_LEN as u64).read_to_end(&mut words) {
        words.drain(..words.len().saturating_sub(MESSAGE_LEN));
    }
    words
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
