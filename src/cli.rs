//! Runs the command that was asked for.

mod bench;
mod bound;
mod build;
mod c_names;
mod check;
mod clocks;
mod emit;
mod eval;
mod explain;
mod fmt;
mod header;
mod interrupts;
mod linker;
mod loading;
mod lsp;
mod messages;
mod options;
mod run;
mod scratch;
mod table;
mod test;
mod writing;

use clap::{ColorChoice, CommandFactory, FromArgMatches};
use options::{Command, CommandLine};

fn command_line() -> CommandLine {
    // Left to itself, clap colours even a dumb terminal where the variable `CI` is set.
    let colour = if cbcc_driver::is_dumb_terminal() { ColorChoice::Never } else { ColorChoice::Auto };
    let matches = CommandLine::command().color(colour).get_matches();
    CommandLine::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
}

/// Gives the exit status.
pub fn main() -> u8 {
    cbcc_driver::exit_when_memory_is_refused();
    let outcome = match command_line().command {
        Command::Run(options) => run::run(&options),
        Command::Eval(options) => eval::eval(&options),
        Command::Check(options) => check::check(&options),
        Command::Test(options) => test::test(&options),
        Command::Bound(options) => bound::bound(&options),
        Command::Bench(options) => bench::bench(&options),
        Command::Build(options) => build::build(&options),
        Command::Emit(options) => emit::emit(&options),
        Command::Fmt(options) => fmt::fmt(&options),
        Command::Lsp(options) => lsp::lsp(&options),
        Command::Explain { code } => explain::explain(code.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "cbcc", &mut script);
            cbcc_driver::print(&script).map_err(Into::into)
        }
    };
    outcome.map_or_else(|failure| messages::report_failure(&failure), |()| 0)
}
