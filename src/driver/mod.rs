//! What `cbcc run` and built executables share: reading arguments, limits, batches, and printing.
//!
//! The build script compiles this without Cargo, so it may use only `std` and `cbcc_runtime`.

mod batch;
mod limits;
mod progress;
mod text;
mod timing;

use std::io::{self, Write};
use std::time::Duration;

use cbcc_runtime::{Format, Limits, Meter, Number, NumeralError, Stop};
pub use limits::{Budget, default_memory, parse_seconds, parse_size, size_in_words};
pub use text::{decode, read_text, reason};
pub use timing::median_time;

/// The program is rejected, or a test fails.
pub const REJECTED: u8 = 1;
/// A bad command line, a bad argument, or an unreadable file.
pub const BAD_INPUT: u8 = 2;
/// A limit was reached.
pub const LIMIT: u8 = 3;

/// The largest file that an `@PATH` argument may name.
const ARGUMENT_FILE_BYTES: u64 = 4 << 30;
/// Reading and printing a number may use this much, however low the memory limit is.
const TEXT_MEMORY: usize = 64 << 20;

/// Why a command ends early.
#[derive(Debug)]
pub struct Exit {
    /// The exit status.
    pub status: u8,
    /// Empty if all has been said.
    pub message: String,
}

/// A function to run, as its user sees it.
pub struct Runner<'a> {
    /// Such as `add(x, y)`.
    pub signature: &'a str,
    /// The number of its arguments.
    pub arity: usize,
    /// How to print results.
    pub format: Format,
    /// The limits of each evaluation.
    pub budget: Budget,
    /// Evaluates it.
    pub evaluate: &'a Evaluate<'a>,
}

type Evaluate<'a> = dyn Fn(&[&Number], Limits) -> Result<Number, Stop> + 'a;

impl Exit {
    /// An exit with [`BAD_INPUT`].
    pub fn bad_input(message: impl Into<String>) -> Self {
        Self { status: BAD_INPUT, message: message.into() }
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

/// Writes to standard output. A reader that has gone away ends the command quietly.
pub fn print(bytes: &[u8]) -> Result<(), Exit> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Exit::quiet(0),
        _ => Exit::bad_input(format!("cannot write the output: {}", reason(&error))),
    })
}

/// Reads each of `words`: a numeral, or `@PATH` of a file that holds one.
pub fn read_arguments(
    signature: &str,
    arity: usize,
    words: &[impl AsRef<str>],
    limits: &Limits,
) -> Result<Vec<Number>, Exit> {
    let expected = format!("`{signature}` takes {arity} argument{}", if arity == 1 { "" } else { "s" });
    let read = |(index, word): (usize, &str)| {
        let text = word.strip_prefix('@').map(|path| {
            read_text(path.as_ref(), ARGUMENT_FILE_BYTES)
                .map_err(|error| Exit::bad_input(format!("cannot read {path}: {}", reason(&error))))
        });
        let text = text.transpose()?;
        let numeral = text.as_deref().unwrap_or(word).trim_matches(text::is_blank);
        Number::parse(numeral, &text_meter(limits)).map_err(|error| {
            let why = match error {
                NumeralError::Digit(space, _) if text::is_blank(space) => "it must be one numeral, with no spaces or line breaks inside".into(),
                other => other.to_string(),
            };
            let message = format!("argument {}, `{word:.40}`, is not a numeral: {why}\n  {expected}, each written like 42, 0b1010, 0xff or @PATH", index + 1);
            match error {
                NumeralError::Stopped(_) => Exit { status: LIMIT, message: format!("argument {}: {why}", index + 1) },
                _ => Exit::bad_input(message),
            }
        })
    };
    let numbers =
        words.iter().map(AsRef::as_ref).enumerate().map(read).collect::<Result<Vec<Number>, Exit>>()?;
    if numbers.len() != arity {
        return Err(Exit::bad_input(format!("{expected}, but got {}", numbers.len())));
    }
    Ok(numbers)
}

fn text_meter(limits: &Limits) -> Meter {
    Meter::new(Limits { memory: limits.memory.max(TEXT_MEMORY), ..limits.clone() })
}

impl Runner<'_> {
    /// Evaluates the function on `words`, or with `batch` on each line of standard input.
    pub fn run(&self, words: &[String], batch: bool) -> Result<(), Exit> {
        let progress = progress::Progress::on_terminal();
        if !batch {
            return self.run_once(words, &progress);
        }
        if !words.is_empty() {
            return Err(Exit::bad_input("with --batch, the arguments come from standard input"));
        }
        let mut lines = batch::Lines::new(io::stdin().lock());
        for number in 1.. {
            let at_line = |exit: Exit| {
                if exit.message.is_empty() {
                    exit
                } else {
                    Exit { message: format!("line {number}: {exit}"), ..exit }
                }
            };
            let line = lines
                .next_line()
                .map_err(|error| at_line(Exit::bad_input(format!("cannot read it: {}", reason(&error)))))?;
            let Some(line) = line else { break };
            let words: Vec<&str> = line.split(text::is_blank).filter(|word| !word.is_empty()).collect();
            // A blank line is a call only where the function takes no arguments.
            if !words.is_empty() || self.arity == 0 {
                self.run_once(&words, &progress).map_err(at_line)?;
            }
        }
        Ok(())
    }

    /// The median time of one evaluation, and its result.
    pub fn time(&self, arguments: &[Number]) -> Result<(Duration, Number), Exit> {
        let arguments: Vec<&Number> = arguments.iter().collect();
        median_time(|| (self.evaluate)(&arguments, self.budget.start()))
            .map_err(|stop| self.budget.exit(stop, ""))
    }

    fn run_once(&self, words: &[impl AsRef<str>], progress: &progress::Progress) -> Result<(), Exit> {
        let limits = Limits { watcher: progress.start(), ..self.budget.start() };
        let meter = text_meter(&limits);
        let line = read_arguments(self.signature, self.arity, words, &limits).and_then(|arguments| {
            let result = (self.evaluate)(&arguments.iter().collect::<Vec<_>>(), limits)
                .map_err(|stop| self.budget.exit(stop, ""))?;
            let line =
                result.format(self.format, &meter).and_then(|mut line| line.push(b'\n').map(|()| line));
            line.map_err(|stop| {
                self.budget.exit(
                    stop,
                    &format!(
                        " while printing a result of {} bits; `--format bits` prints only its length",
                        result.bits()
                    ),
                )
            })
        });
        progress.clear();
        print(&line?)
    }
}
