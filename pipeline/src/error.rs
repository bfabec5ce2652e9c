//! Why a stage failed.

use cbcc_frontend::{Code, Diagnostic, Sources};

use crate::report::{Report, reports, show};

/// Why a stage failed. It displays as the `cbcc` command would print it.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    reports: Vec<Report>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// The program has an error, or does not meet a requirement.
    Rejected,
    /// A file cannot be read, or a name that was asked for is not defined.
    Input,
    /// The program is past a limit on its size, or its progress is undecided.
    Limit,
    /// The system refused memory for native code.
    NoMemory,
    /// The system forbids running code that a process has made.
    Forbidden,
    /// Native code cannot be made for this machine, or `cbcc` has a fault.
    Internal,
}

impl Error {
    /// What kind of failure it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The places in the program that are at fault, and any warnings.
    pub fn reports(&self) -> &[Report] {
        &self.reports
    }

    /// The error of a program in which `found` has been found.
    pub fn rejected(sources: &Sources, found: &[Diagnostic]) -> Self {
        let is_limit =
            found.iter().any(|diagnostic| matches!(diagnostic.code, Code::Limit | Code::Undecided));
        let kind = if is_limit { ErrorKind::Limit } else { ErrorKind::Rejected };
        let reports = reports(sources, found);
        Self { kind, message: show(&reports, false).trim_end().into(), reports }
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), reports: Vec::new() }
    }
}

impl From<cbcc_ir::VerifyError> for Error {
    fn from(error: cbcc_ir::VerifyError) -> Self {
        Self::new(ErrorKind::Internal, format!("cbcc has a fault, and refuses to go on: {error}"))
    }
}

#[cfg(feature = "native")]
impl From<cbcc_backend::CodegenError> for Error {
    fn from(error: cbcc_backend::CodegenError) -> Self {
        Self::new(ErrorKind::Internal, error.to_string())
    }
}

#[cfg(feature = "native")]
impl From<cbcc_backend::JitError> for Error {
    fn from(error: cbcc_backend::JitError) -> Self {
        let kind = match error {
            cbcc_backend::JitError::Codegen(_) => ErrorKind::Internal,
            cbcc_backend::JitError::NoMemory(_) => ErrorKind::NoMemory,
            cbcc_backend::JitError::Forbidden => ErrorKind::Forbidden,
        };
        Self::new(kind, error.to_string())
    }
}
