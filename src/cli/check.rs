//! `cbcc check`

mod json;
mod summary;

use anyhow::Result;
use cbcc_driver::{self as driver, Exit, LIMIT, REJECTED};
use cbcc_frontend::{Code, Diagnostic, Severity};
use cbcc_pipeline::{Error, Item, Requirement, Verdict};
use summary::Detail;

use super::loading::open;
use super::messages::{conclude, show, status_of};
use super::options::Check;

pub fn check(options: &Check) -> Result<()> {
    let program = open(&options.input, options.entry.as_slice()).map_err(|error| failure(options, error))?;
    let items = match &options.entry {
        Some(name) => vec![program.find(Some(name)).map_err(|error| failure(options, error))?],
        None => program.items().iter().filter(|item| item.is_listed).collect(),
    };
    let judged: Vec<(&Item, Verdict)> = items.iter().map(|&item| (item, program.verdict(item))).collect();
    let shortfalls =
        program.shortfalls(&items, options.require.map_or(Requirement::Total, Requirement::from));
    let status = match &shortfalls[..] {
        [] => 0,
        all if all.iter().any(|shortfall| shortfall.code == Code::Undecided) => LIMIT,
        _ => REJECTED,
    };

    let mut found = [program.warnings(), &shortfalls].concat();
    // Whoever has named a requirement has not asked about the others.
    if options.entry.is_some() && options.require.is_none() && status == 0 {
        let why = program.shortfall(items[0], Requirement::Cb);
        found.extend(why.map(|why| Diagnostic { severity: Severity::Note, ..why }));
    }
    if options.json {
        return conclude(&json::verdicts(&program, &judged, &found), status);
    }
    show(&program, &found);
    let detail = if options.entry.is_some() { Detail::Exact } else { Detail::Fitted };
    conclude(&summary::summary(&program, &judged, detail), status)
}

/// With `--json`, even a program that does not load gets its report.
fn failure(options: &Check, error: Error) -> anyhow::Error {
    if !options.json {
        return error.into();
    }
    _ = driver::print(json::failure(&options.input.file, &error).as_bytes());
    if error.reports().is_empty() { error.into() } else { Exit::quiet(status_of(&error)).into() }
}
