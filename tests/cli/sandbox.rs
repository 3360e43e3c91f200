//! A private folder to run the binary in, and ways to look at what it did.

use std::fs;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use crate::common::BLOCK;

pub const BWZ: &str = env!("CARGO_BIN_EXE_bwz");

/// An archive of `data` in the smallest blocks.
pub fn pack(data: &[u8]) -> Vec<u8> {
    bwz::compress(data, &bwz::Options::new().block_size(BLOCK)).unwrap()
}

pub fn unpack(archive: &[u8]) -> Vec<u8> {
    bwz::decompress(archive, usize::MAX).unwrap()
}

/// Whether `probe`, a shell command, works here. If not, says that a test is skipped.
pub fn can_run(probe: &str) -> bool {
    let works = Sandbox::new().shell(probe).status.success();
    if !works {
        crate::common::skip(&format!("`{probe}` fails here"));
    }
    works
}

pub fn can_trace() -> bool {
    can_run("strace -o log true")
}

/// The start of a command whose system calls fail as the `faults` say, each in strace's syntax.
pub fn failing(faults: &[&str]) -> String {
    faults.iter().fold("strace -f -o /dev/null".into(), |all, it| format!("{all} -e inject={it}"))
}

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A sandbox that holds these files.
    pub fn with(files: &[(&str, &[u8])]) -> Self {
        let sandbox = Self::new();
        files.iter().for_each(|(name, content)| sandbox.write(name, content));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: &[u8]) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Everything but folders, hidden files included, in order.
    pub fn names(&self) -> Vec<String> {
        let (mut names, mut folders) = (Vec::new(), vec![self.path("")]);
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
                let path = entry.path();
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    folders.push(path);
                } else {
                    names.push(path.strip_prefix(self.path("")).unwrap().to_string_lossy().into());
                }
            }
        }
        names.sort();
        names
    }

    /// Asserts that the sandbox holds these files, with this content, and no others.
    #[track_caller]
    pub fn assert_holds(&self, files: &[(&str, &[u8])]) {
        assert_eq!(self.names(), files.iter().map(|file| file.0).collect::<Vec<_>>());
        for (name, content) in files {
            assert!(self.read(name) == *content, "{name} differs");
        }
    }

    /// `program`, set to run in the sandbox, with `bwz` on its path.
    pub fn command(&self, program: impl AsRef<Path>) -> Command {
        let mut command = Command::new(program.as_ref());
        let folder = Path::new(BWZ).parent().unwrap().display();
        command.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
        command.current_dir(self.path("")).env_remove("BWZ_LEVEL").env_remove("BWZ_THREADS");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Starts bwz with `arguments`, which are split at spaces.
    pub fn start(&self, arguments: &str) -> Child {
        self.command(BWZ).args(arguments.split_whitespace()).spawn().unwrap()
    }

    pub fn bwz(&self, arguments: &str) -> Run {
        Run::of(self.start(arguments))
    }

    pub fn shell(&self, script: &str) -> Run {
        Run::of(self.command("bash").args(["-o", "pipefail", "-c", script]).spawn().unwrap())
    }

    /// Runs a copy of the binary as a user without privileges.
    pub fn unprivileged(&self, arguments: &str) -> Run {
        let home = Sandbox::new();
        // A copy made by this process could still be open in another test's child, and so be busy.
        home.shell(&format!("chmod 755 . && install -m 755 '{BWZ}' bwz")).succeeds();
        let mut command = self.command(home.path("bwz"));
        if rustix::process::geteuid().is_root() {
            command.uid(65534).gid(65534);
        }
        Run::of(command.args(arguments.split(' ')).spawn().unwrap())
    }

    /// Waits until a temporary file holds some output, and returns its path.
    pub fn wait_for_partial_output(&self) -> PathBuf {
        let deadline = Instant::now() + Duration::from_secs(60);
        while Instant::now() < deadline {
            let hidden = self.names().into_iter().filter(|name| name.starts_with('.'));
            let mut paths = hidden.map(|name| self.path(name));
            if let Some(path) = paths.find(|path| path.metadata().is_ok_and(|it| it.len() > 0)) {
                return path;
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        panic!("no temporary file appeared");
    }
}

/// A finished process.
pub struct Run {
    pub status: ExitStatus,
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Run {
    pub fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        Self { status: output.status, stdout: output.stdout, stderr }
    }

    /// Asserts silent success, and returns standard output.
    #[track_caller]
    pub fn succeeds(self) -> Vec<u8> {
        assert_eq!((self.status.code(), &self.stderr[..]), (Some(0), ""));
        self.stdout
    }

    /// Like `succeeds`, for text.
    #[track_caller]
    pub fn prints(self) -> String {
        String::from_utf8(self.succeeds()).unwrap()
    }

    /// Asserts the status and a part of the messages.
    #[track_caller]
    pub fn exits(self, status: i32, message: &str) -> Self {
        assert!(self.stderr.contains(message), "no {message:?} in {:?}", self.stderr);
        assert_eq!(self.status.code(), Some(status), "{}", self.stderr);
        self
    }
}
