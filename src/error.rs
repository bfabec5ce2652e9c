//! The library's one error type.

use std::fmt;

use cbcc_frontend::{Code, Severity, Sources};

use crate::render::render;

/// Only so many diagnostics are kept, and fewer shown.
const MAX_KEPT: usize = 200;
const MAX_SHOWN: usize = 20;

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
    /// A call reached its memory limit, or the system's.
    Memory,
    /// An oracle returned an error, which is the [`source`](std::error::Error::source), or panicked.
    Oracle,
    /// Native code cannot be made here, or `cbcc` has a fault.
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
    /// With the source lines, plain and in colour.
    rendered: Option<Box<[String; 2]>>,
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

    pub(crate) fn rejected(sources: &Sources, found: &[cbcc_frontend::Diagnostic]) -> Self {
        let is_limit =
            found.iter().any(|diagnostic| matches!(diagnostic.code, Code::Limit | Code::Undecided));
        let diagnostics = located(sources, found);
        Self {
            message: report(&diagnostics, false).trim_end().into(),
            diagnostics,
            ..Self::new(if is_limit { ErrorKind::Limit } else { ErrorKind::Rejected }, "")
        }
    }
}

/// The diagnostics with their positions. Where there are too many, errors are kept before warnings.
pub fn located(sources: &Sources, found: &[cbcc_frontend::Diagnostic]) -> Vec<Diagnostic> {
    let mut found: Vec<&cbcc_frontend::Diagnostic> = found.iter().collect();
    if found.len() > MAX_SHOWN {
        found.sort_by_key(|diagnostic| !diagnostic.is_error());
    }
    let locate = |(index, diagnostic): (usize, &cbcc_frontend::Diagnostic)| {
        let position = sources.position(diagnostic.span);
        Diagnostic {
            severity: match diagnostic.severity {
                Severity::Error => "error",
                Severity::Warning => "warning",
                Severity::Note => "note",
            },
            code: diagnostic.code.name(),
            message: diagnostic.message.clone(),
            file: sources.file(diagnostic.span.file).name.clone(),
            line: position.line,
            column: position.column,
            notes: diagnostic.notes.clone(),
            help: diagnostic.help.clone(),
            rendered: (index < MAX_SHOWN)
                .then(|| [false, true].map(|colour| render(sources, diagnostic, colour)).into()),
        }
    };
    found.into_iter().take(MAX_KEPT).enumerate().map(locate).collect()
}

/// The diagnostics as text for a terminal, each followed by a blank line.
pub fn report(diagnostics: &[Diagnostic], colour: bool) -> String {
    let shown = diagnostics.iter().filter_map(|diagnostic| diagnostic.rendered.as_ref());
    let mut text: String = shown.map(|rendered| format!("{}\n\n", rendered[usize::from(colour)])).collect();
    if diagnostics.len() > MAX_SHOWN {
        text += &format!("only the first {MAX_SHOWN} problems are shown\n\n");
    }
    text
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}: {}: {}", self.file, self.line, self.column, self.severity, self.message)
    }
}

impl From<cbcc_ir::VerifyError> for Error {
    fn from(error: cbcc_ir::VerifyError) -> Self {
        Self::new(ErrorKind::Internal, format!("cbcc has a fault, and refuses to go on: {error}"))
    }
}

impl From<cbcc_backend::CodegenError> for Error {
    fn from(error: cbcc_backend::CodegenError) -> Self {
        Self::new(ErrorKind::Internal, error.to_string())
    }
}
