//! Exit statuses, and the messages that go with them.

use std::io::{self, Write};

/// The program is rejected, or a test fails.
pub const REJECTED: u8 = 1;
/// A bad command line, a bad argument, or an unreadable file.
pub const BAD_INPUT: u8 = 2;
/// A limit was reached.
pub const LIMIT: u8 = 3;

/// Why a command ends early.
#[derive(Debug)]
pub struct Exit {
    /// The exit status.
    pub status: u8,
    /// Empty if all has been said.
    pub message: String,
}

impl Exit {
    /// An exit with [`BAD_INPUT`].
    pub fn bad_input(message: impl Into<String>) -> Self {
        Self { status: BAD_INPUT, message: message.into() }
    }

    /// An exit with [`LIMIT`].
    pub fn limit(message: impl Into<String>) -> Self {
        Self { status: LIMIT, message: message.into() }
    }

    /// An exit whose reason has been printed.
    pub fn quiet(status: u8) -> Self {
        Self { status, message: String::new() }
    }

    /// Prints the message, and gives the status.
    pub fn report(&self) -> u8 {
        if !self.message.is_empty() {
            _ = writeln!(io::stderr(), "error: {}", self.message);
        }
        self.status
    }
}

impl std::fmt::Display for Exit {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Exit {}

/// What an I/O error says, without its number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    if error.raw_os_error().is_none() {
        return text;
    }
    text.split(" (os error").next().unwrap_or_default().to_lowercase()
}
