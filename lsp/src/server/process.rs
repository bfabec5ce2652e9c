//! A check's process.

use std::ffi::OsString;
use std::io::{self, BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::findings::{Findings, Task};

/// How checks are run.
pub struct Checker {
    /// A program that calls [`check`](crate::check).
    pub program: PathBuf,
    /// Its arguments.
    pub arguments: Vec<OsString>,
    /// How long a hover or a hint waits for a verdict, before it is answered without one.
    pub patience: Duration,
    /// When a check is stopped.
    pub time_limit: Duration,
}

impl Checker {
    /// With the usual patience and limit.
    pub fn new(program: PathBuf, arguments: Vec<OsString>) -> Self {
        Self { program, arguments, patience: Duration::from_secs(1), time_limit: Duration::from_secs(30) }
    }
}

pub enum News {
    Found(Findings),
    /// It has no more to say, whether or not it has finished.
    Ended,
}

/// Dropping it stops the check.
pub struct Process {
    pub number: u64,
    pub started: Instant,
    child: Child,
}

impl Process {
    /// Starts a check, whose news another thread passes to `tell`.
    pub fn start(
        checker: &Checker,
        task: Task,
        number: u64,
        tell: impl Fn(News) + Send + 'static,
    ) -> io::Result<Self> {
        let mut command = Command::new(&checker.program);
        let mut child =
            command.args(&checker.arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (mut input, output) = child.stdin.take().zip(child.stdout.take()).expect("both are pipes");
        let process = Self { number, started: Instant::now(), child };
        std::thread::Builder::new().spawn(move || {
            let task = serde_json::to_string(&task).expect("a task is plain data") + "\n";
            // If this fails the process has ended, and that is seen below. `input` stays open until then.
            _ = input.write_all(task.as_bytes());
            let lines = BufReader::new(output).lines();
            for findings in lines.map_while(|line| serde_json::from_str(&line.ok()?).ok()) {
                tell(News::Found(findings));
            }
            tell(News::Ended);
        })?;
        Ok(process)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
