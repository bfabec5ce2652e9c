//! The library's one error type.

use std::fmt;

use cbcc_pipeline::{self as pipeline, Report};

/// Why something failed. It displays as the `cbcc` command would print it.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    diagnostics: Vec<Diagnostic>,
    #[source]
    source: Option<Box<dyn std::error::Error + Send + Sync>>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program has an error, or does not meet a requirement.
    Rejected,
    /// A file cannot be read, a name is not defined, or the arguments are wrong.
    Input,
    /// The program is past a limit on its size, or its progress is undecided.
    Limit,
    /// A call reached its time limit.
    Timeout,
    /// A call reached its memory limit, or a call or compiling reached the system's.
    Memory,
    /// An oracle returned an error, which is the [`source`](std::error::Error::source), or panicked.
    Oracle,
    /// Native code cannot be made or run here, or `cbcc` has a fault.
    Internal,
}

/// An error, warning or explanation about a place in a program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// `error`, `warning` or `note`.
    pub severity: &'static str,
    /// Its kind, as `cbcc explain` takes it.
    pub code: &'static str,
    /// What is wrong, in one sentence.
    pub message: String,
    /// The file.
    pub file: String,
    /// The line, counted from 1.
    pub line: usize,
    /// The column, counted in characters from 1.
    pub column: usize,
    /// Further facts.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Error {
    /// What kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The places in the program that are at fault, and any warnings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), diagnostics: Vec::new(), source: None }
    }

    pub(crate) fn caused_by(self, source: Box<dyn std::error::Error + Send + Sync>) -> Self {
        Self { source: Some(source), ..self }
    }

    /// Not a `From`, which would put the inner crate's type in our API.
    pub(crate) fn of_stage(error: pipeline::Error) -> Self {
        let kind = match error.kind() {
            pipeline::ErrorKind::Rejected => ErrorKind::Rejected,
            pipeline::ErrorKind::Input => ErrorKind::Input,
            pipeline::ErrorKind::Limit => ErrorKind::Limit,
            pipeline::ErrorKind::NoMemory => ErrorKind::Memory,
            pipeline::ErrorKind::Forbidden | pipeline::ErrorKind::Internal => ErrorKind::Internal,
        };
        let diagnostics = error.reports().iter().map(Diagnostic::of).collect();
        Self { diagnostics, ..Self::new(kind, error.to_string()) }
    }
}

impl Diagnostic {
    pub(crate) fn of(report: &Report) -> Self {
        Self {
            severity: report.severity(),
            code: report.code().name(),
            message: report.diagnostic.message.clone(),
            file: report.file.clone(),
            line: report.position.line,
            column: report.position.column,
            notes: report.diagnostic.notes.clone(),
            help: report.diagnostic.help.clone(),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}: {}: {}", self.file, self.line, self.column, self.severity, self.message)
    }
}
