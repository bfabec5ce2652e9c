//! Runs the command that was asked for, and turns a failure into a message and an exit status.

mod bench;
mod build;
mod check;
mod emit;
mod explain;
mod header;
mod options;
mod output;
mod run;
mod test;

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use cbcc::internal::driver::{self, BAD_INPUT, Exit, LIMIT, REJECTED};
use cbcc::internal::{Analysed, Item, located, report};
use cbcc::{Diagnostic, ErrorKind, Requirement};
use clap::{CommandFactory, Parser};
use options::{Admission, Command, CommandLine, Input};

pub fn main() -> u8 {
    let outcome = match CommandLine::parse().command {
        Command::Run(options) => run::run(&options),
        Command::Check(options) => check::check(&options),
        Command::Test(options) => test::test(&options),
        Command::Bound(options) => check::bound(&options),
        Command::Bench(options) => bench::bench(&options),
        Command::Build(options) => build::build(&options),
        Command::Emit(options) => emit::emit(&options),
        Command::Explain { code } => explain::explain(code.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "cbcc", &mut script);
            driver::print(&script).map_err(Into::into)
        }
    };
    outcome.map_or_else(|failure| report_failure(&failure), |()| 0)
}

/// Says what went wrong, and gives the exit status.
fn report_failure(failure: &anyhow::Error) -> u8 {
    if let Some(exit) = failure.downcast_ref::<Exit>() {
        return exit.report();
    }
    let Some(error) = failure.downcast_ref::<cbcc::Error>() else {
        return Exit::bad_input(format!("{failure:#}")).report();
    };
    if error.diagnostics().is_empty() {
        return Exit { status: status_of(error), message: error.to_string() }.report();
    }
    show(error.diagnostics());
    status_of(error)
}

fn status_of(error: &cbcc::Error) -> u8 {
    match error.kind() {
        ErrorKind::Input => BAD_INPUT,
        ErrorKind::Limit | ErrorKind::Timeout | ErrorKind::Memory => LIMIT,
        _ => REJECTED,
    }
}

/// Prints diagnostics on standard error.
fn show(diagnostics: &[Diagnostic]) {
    let colour =
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    remark(&report(diagnostics, colour));
    if let Some(first) = diagnostics.iter().find(|diagnostic| diagnostic.severity != "warning") {
        remark(&format!("For an example and its fix, run `cbcc explain {}`.\n", first.code));
    }
}

/// Writes to standard error, which may well be closed.
fn remark(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

/// Loads a program, and shows its warnings.
fn load(Input { file, oracles }: &Input) -> Result<Analysed> {
    let program = Analysed::open(file, &oracles.bindings)?;
    show(&located(&program.sources, &program.warnings));
    Ok(program)
}

/// Refuses an entry that may not be run.
fn admit(program: &Analysed, entry: &Item, admission: &Admission) -> Result<()> {
    let demanded =
        admission.require.map(Requirement::from).or((!admission.allow_partial).then_some(Requirement::Total));
    if let Some(mut shortfall) = demanded.and_then(|requirement| program.shortfall(entry, requirement)) {
        let is_undecided = shortfall.code == cbcc_frontend::Code::Undecided;
        shortfall.notes.extend(
            admission
                .require
                .is_none()
                .then(|| "it may never end; `--allow-partial` runs it all the same".into()),
        );
        show(&located(&program.sources, &[shortfall]));
        return Err(Exit::quiet(if is_undecided { LIMIT } else { REJECTED }).into());
    }
    Ok(program.require_oracles(entry, |_| false)?)
}
