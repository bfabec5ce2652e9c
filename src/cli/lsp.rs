//! `cbcc lsp`

use std::io::{self, BufReader, ErrorKind, IsTerminal};

use anyhow::{Context, Result};
use cbcc_driver::{Exit, REJECTED};
use cbcc_lsp::{Checker, Ending};

use super::messages::remark;
use super::options::Lsp;

pub fn lsp(options: &Lsp) -> Result<()> {
    if options.checker {
        // A server that has gone wants no findings.
        return cbcc_lsp::check()
            .or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error.into()) });
    }
    if io::stdin().is_terminal() {
        remark("This is a language server, for an editor to start. Ctrl-C ends it.\n");
    }
    // On Linux this name leads to the same `cbcc`, even once another has been installed in its place.
    let program = match std::path::Path::new("/proc/self/exe") {
        own if cfg!(target_os = "linux") && !cfg!(emulated) && own.exists() => own.into(),
        _ => std::env::current_exe().context("cannot find the file of cbcc itself")?,
    };
    let checker = Checker::new(program, vec!["lsp".into(), "--checker".into()]);
    let ending = cbcc_lsp::serve(BufReader::new(io::stdin()), &mut io::stdout().lock(), &checker);
    match ending.context("cannot talk to the editor")? {
        Ending::Orderly => Ok(()),
        // The protocol asks for this status.
        Ending::Abrupt => Err(Exit::quiet(REJECTED).into()),
    }
}
