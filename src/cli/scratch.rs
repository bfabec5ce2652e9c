//! A temporary folder that goes away even on Ctrl-C, and the programs that work in it.

use std::fs::{self, File};
use std::io;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use cbcc_driver::reason;
use tempfile::TempDir;

use super::interrupts::Postponed;

/// The bounds on the time between two looks at a running program.
const SHORTEST_WAIT: Duration = Duration::from_micros(200);
const LONGEST_WAIT: Duration = Duration::from_millis(20);

pub struct Scratch {
    /// First, so that it is gone before a signal is let through.
    folder: TempDir,
    signals: Postponed,
}

impl Scratch {
    pub fn new() -> Result<Self> {
        let signals = Postponed::start();
        let folder = tempfile::tempdir()
            .map_err(|error| anyhow!("cannot make a temporary folder: {}", reason(&error)))?;
        Ok(Self { folder, signals })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Makes a file, and gives its path.
    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<PathBuf> {
        let path = self.path(name);
        fs::write(&path, bytes)
            .map_err(|error| anyhow!("cannot write a temporary file: {}", reason(&error)))?;
        Ok(path)
    }

    /// Runs a program to its end, or until the user interrupts us. Its own temporary files go here too.
    pub fn run(&self, command: &mut Command) -> io::Result<Output> {
        let (out, err) = (self.path("stdout"), self.path("stderr"));
        command.env("TMPDIR", self.folder.path()).stdin(Stdio::null());
        let mut child = command.stdout(File::create(&out)?).stderr(File::create(&err)?).spawn()?;
        let started = Instant::now();
        loop {
            if let Some(status) = child.try_wait()? {
                return Ok(Output { status, stdout: fs::read(out)?, stderr: fs::read(err)? });
            }
            if self.signals.is_interrupted() {
                child.kill()?;
            }
            std::thread::sleep((started.elapsed() / 50).clamp(SHORTEST_WAIT, LONGEST_WAIT));
        }
    }
}
