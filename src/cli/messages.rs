//! What goes to standard error, and the exit status of each failure.

use std::io::{self, Write};

use anyhow::Result;
use cbcc_driver::{self as driver, BAD_INPUT, Exit, LIMIT, REJECTED};
use cbcc_frontend::{Diagnostic, Severity};
use cbcc_pipeline::{Analysed, Error, ErrorKind, Report};

/// Says what went wrong, and gives the exit status.
pub fn report_failure(failure: &anyhow::Error) -> u8 {
    if let Some(exit) = failure.downcast_ref::<Exit>() {
        return exit.report();
    }
    let Some(error) = failure.downcast_ref::<Error>() else {
        return Exit::bad_input(format!("{failure:#}")).report();
    };
    if error.reports().is_empty() {
        return Exit { status: status_of(error), message: error.to_string() }.report();
    }
    show_reports(error.reports());
    status_of(error)
}

pub fn status_of(error: &Error) -> u8 {
    match error.kind() {
        ErrorKind::Input => BAD_INPUT,
        ErrorKind::Limit | ErrorKind::NoMemory | ErrorKind::Forbidden => LIMIT,
        ErrorKind::Rejected | ErrorKind::Internal => REJECTED,
    }
}

/// Prints diagnostics, with their lines of source.
pub fn show(program: &Analysed, found: &[Diagnostic]) {
    show_reports(&cbcc_pipeline::reports(program.sources(), found));
}

fn show_reports(reports: &[Report]) {
    if reports.is_empty() {
        return;
    }
    let colour = driver::takes_escapes() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    remark(&cbcc_pipeline::show(reports, colour));
    if let Some(first) = reports.iter().find(|report| report.diagnostic.severity != Severity::Warning) {
        remark(&format!("For an example and its fix, run `cbcc explain {}`.\n", first.code().name()));
    }
}

/// Writes to standard error, which may well be closed.
pub fn remark(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

/// Prints a command's report and ends with `status`. A reader that has gone away does not turn a failure
/// into a success.
pub fn conclude(report: &str, status: u8) -> Result<()> {
    match driver::print(report.as_bytes()) {
        Err(exit) if exit.status != 0 => Err(exit.into()),
        _ if status != 0 => Err(Exit::quiet(status).into()),
        _ => Ok(()),
    }
}
