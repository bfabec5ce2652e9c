//! Writes results to standard output: whole, or not at all.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::str::FromStr;

use cbcc_runtime::{Format, Limits, Meter, Number, Stack, Stop};

use crate::budget::{Budget, conversion_meter};
use crate::exit::{Exit, reason};

/// How to print a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// As a numeral, or as its length.
    Numeral(Format),
    /// As the bytes of the text that it is.
    Text,
}

/// Results that nothing but writing can fail for any more.
pub(crate) enum Ready<'a> {
    Numerals(Vec<Stack<'a, u8>>),
    Texts(&'a [Number]),
}

impl Style {
    /// The names that `--format` takes.
    pub const NAMES: [&str; 5] = ["dec", "hex", "bin", "bits", "text"];
}

impl FromStr for Style {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        if name == "text" {
            return Ok(Self::Text);
        }
        name.parse().map(Self::Numeral).map_err(|_| format!("the formats are {}", Self::NAMES.join(", ")))
    }
}

impl<'a> Ready<'a> {
    pub fn new(results: &'a [Number], style: Style, meter: &'a Meter, budget: Budget) -> Result<Self, Exit> {
        let Style::Numeral(format) = style else {
            return match results.iter().position(|result| result.view().text().is_none()) {
                Some(index) => Err(not_a_text(results, index)),
                None => Ok(Self::Texts(results)),
            };
        };
        let mut numerals = Vec::new();
        for result in results {
            numerals.push(result.format(format, meter).map_err(|stop| too_long(result, stop, budget))?);
        }
        Ok(Self::Numerals(numerals))
    }

    /// Writes them with a space between. Numerals always end their line, and texts only with `ends_line`.
    pub fn print(&self, ends_line: bool) -> Result<(), Exit> {
        let write = || {
            let mut out = BufWriter::new(io::stdout().lock());
            let gap = |index: usize| if index == 0 { &b""[..] } else { b" " };
            match self {
                Self::Numerals(numerals) => {
                    for (index, numeral) in numerals.iter().enumerate() {
                        out.write_all(gap(index))?;
                        out.write_all(numeral)?;
                    }
                }
                Self::Texts(texts) => {
                    for (index, text) in texts.iter().filter_map(|text| text.view().text()).enumerate() {
                        out.write_all(gap(index))?;
                        text.write_to(&mut out)?;
                    }
                }
            }
            if ends_line || matches!(self, Self::Numerals(_)) {
                out.write_all(b"\n")?;
            }
            out.flush()
        };
        write().map_err(unwritable)
    }
}

/// Prints the components of a result, with a space between.
pub fn print_results(results: &[Number], style: Style) -> Result<(), Exit> {
    Ready::new(results, style, &conversion_meter(&Limits::NONE), Budget::default())?.print(false)
}

/// Writes to standard output. A reader that has gone away ends the command quietly.
pub fn print(bytes: &[u8]) -> Result<(), Exit> {
    let mut out = io::stdout().lock();
    out.write_all(bytes).and_then(|()| out.flush()).map_err(unwritable)
}

/// Whether standard error is a terminal that understands escape sequences.
pub fn takes_escapes() -> bool {
    io::stderr().is_terminal() && !is_dumb_terminal()
}

/// Whether the environment says that no terminal understands them.
pub fn is_dumb_terminal() -> bool {
    std::env::var_os("TERM").is_some_and(|name| name == "dumb")
}

fn unwritable(error: io::Error) -> Exit {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Exit::quiet(0),
        _ => Exit::bad_input(format!("cannot write the output: {}", reason(&error))),
    }
}

fn too_long(result: &Number, stop: Stop, budget: Budget) -> Exit {
    let bits = result.bits();
    budget.exit(
        stop,
        &format!(" while printing a result of {bits} bits; `--format bits` prints only its length"),
    )
}

fn not_a_text(results: &[Number], index: usize) -> Exit {
    let which = if results.len() == 1 {
        "the result".into()
    } else {
        format!("component {} of the result", index + 1)
    };
    let number = &results[index];
    let after = match number.bits().saturating_sub(1) {
        1 => "1 bit after its leading 1".into(),
        count => format!("{count} bits after its leading 1"),
    };
    let why = match number.view().to_u64() {
        Some(0) => "it is 0, which has no leading 1".into(),
        Some(small) => format!("it is {small}, which has {after}"),
        None => format!("it has {after}"),
    };
    Exit::bad_input(format!(
        "{which} is not a text: {why}\n  a text is a 1 and then whole bytes; `--format dec` prints any number"
    ))
}
