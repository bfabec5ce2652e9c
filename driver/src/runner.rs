//! Runs a function for its user: from the words of a command line or a batch, to printed results.

use std::io;
use std::time::Duration;

use cbcc_runtime::{Limits, Number, Stop};

use crate::arguments::{Parameters, is_text_argument};
use crate::batch::{self, Lines};
use crate::budget::{Budget, conversion_meter};
use crate::exit::{Exit, reason};
use crate::files::claim_standard_input;
use crate::printing::{Ready, Style};
use crate::progress::Progress;
use crate::timing::median_time;

/// A function to run, as its user sees it.
pub struct Runner<'a> {
    /// What it takes.
    pub parameters: Parameters<'a>,
    /// How to print results.
    pub style: Style,
    /// The limits of each evaluation.
    pub budget: Budget,
    /// Evaluates it, and gives the components of its result.
    pub evaluate: &'a Evaluate<'a>,
    /// Gets the arguments of each evaluation that has given a result, outside that evaluation's limits.
    pub afterwards: &'a dyn Fn(&[&Number]),
}

type Evaluate<'a> = dyn Fn(&[&Number], Limits) -> Result<Vec<Number>, Stop> + 'a;

impl Runner<'_> {
    /// Evaluates the function on `words`, or with `batch` on each line of standard input.
    pub fn run(&self, words: &[impl AsRef<[u8]>], batch: bool) -> Result<(), Exit> {
        let progress = Progress::on_terminal();
        if !batch {
            return self.answer(words, &progress, false);
        }
        if !words.is_empty() {
            return Err(Exit::bad_input("with --batch, the arguments come from standard input"));
        }
        claim_standard_input().map_err(|error| Exit::bad_input(format!("cannot read a batch: {error}")))?;
        let mut lines = Lines::new(io::stdin().lock());
        for number in 1_u64.. {
            let answered = match lines.next_line() {
                Ok(Some(line)) => self.answer_line(&line, &progress),
                Ok(None) => break,
                Err(error) if error.kind() == io::ErrorKind::OutOfMemory => {
                    Err(Exit::limit("there is not enough memory to read it"))
                }
                Err(error) => Err(Exit::bad_input(format!("cannot read it: {}", reason(&error)))),
            };
            match answered {
                Ok(()) => {}
                Err(exit) if exit.message.is_empty() => return Err(exit),
                Err(exit) => return Err(Exit { message: format!("line {number}: {exit}"), ..exit }),
            }
        }
        Ok(())
    }

    /// The median time of one evaluation, and its result.
    pub fn time(&self, arguments: &[Number]) -> Result<(Duration, Vec<Number>), Exit> {
        let arguments: Vec<&Number> = arguments.iter().collect();
        median_time(|| (self.evaluate)(&arguments, self.budget.start()))
            .map_err(|stop| self.budget.exit(stop, ""))
    }

    fn answer_line(&self, line: &str, progress: &Progress) -> Result<(), Exit> {
        let words = batch::words(line).map_err(Exit::bad_input)?;
        let Parameters { signature, arity } = self.parameters;
        // A blank line is a call only where the function takes no arguments.
        if words.is_empty() && arity > 0 {
            return Ok(());
        }
        if words.len() > arity && words.iter().any(|word| is_text_argument(word)) {
            return Err(Exit::bad_input(format!(
                "{} words are too many for `{signature}`; quote a text that has spaces, as in text:\"a b\"",
                words.len()
            )));
        }
        self.answer(&words, progress, true)
    }

    fn answer(&self, words: &[impl AsRef<[u8]>], progress: &Progress, ends_line: bool) -> Result<(), Exit> {
        let limits = Limits { watcher: progress.start(), ..self.budget.start() };
        let meter = conversion_meter(&limits);
        let arguments = self.parameters.read(words, &limits).inspect_err(|_| progress.clear())?;
        let arguments: Vec<&Number> = arguments.iter().collect();
        let results = (self.evaluate)(&arguments, limits).inspect_err(|_| progress.clear());
        let results = results.map_err(|stop| self.budget.exit(stop, ""))?;
        let ready = Ready::new(&results, self.style, &meter, self.budget);
        progress.clear();
        (self.afterwards)(&arguments);
        ready?.print(ends_line)
    }
}
