//! Loads the program that a command names, and decides whether an entry of it may run.

use anyhow::Result;
use cbcc_frontend::{Diagnostic, Request};
use cbcc_pipeline::{Analysed, Error, Item, Requirement};

use super::messages::show;
use super::options::{Admission, Input};

/// `entries` are the names that the command will look up. Of `std`, only what is reached gets checked.
pub fn open(Input { file, oracles }: &Input, entries: &[String]) -> Result<Analysed, Error> {
    let request = Request { bindings: &oracles.bindings, expression: None, entries: Some(entries) };
    Analysed::open_with(file, &cbcc_driver::read_source_or_input, &request)
}

/// As [`open`], and shows the program's warnings.
pub fn load(input: &Input, entries: &[String]) -> Result<Analysed> {
    let program = open(input, entries)?;
    show(&program, program.warnings());
    Ok(program)
}

/// Refuses an entry that may not be run.
pub fn admit(program: &Analysed, entry: &Item, admission: &Admission) -> Result<(), Error> {
    match objection(program, entry, admission) {
        Some(objection) => Err(Error::rejected(program.sources(), &[objection])),
        None => program.require_oracles(entry, |_| false),
    }
}

fn objection(program: &Analysed, entry: &Item, admission: &Admission) -> Option<Diagnostic> {
    if let Some(demand) = admission.require {
        return program.shortfall(entry, demand.into());
    }
    if admission.allow_partial {
        return None;
    }
    let shortfall = program.shortfall(entry, Requirement::Total)?;
    Some(shortfall.note("it may never end; `--allow-partial` runs it all the same"))
}
