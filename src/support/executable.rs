//! The command line of a built executable.

use std::ffi::{CStr, c_char, c_int};

use cbcc_runtime::abi::Entry;
use cbcc_runtime::{Format, Limits, NO_ORACLES, Number};

use crate::driver::{self, Budget, Exit, Runner};

const SIGPIPE: c_int = 13;
const SIG_IGN: usize = 1;

unsafe extern "C" {
    fn signal(number: c_int, handler: usize) -> usize;
}

const OPTIONS: &str = "\
Each argument is a numeral (42, 0b1010, 0xff) or @PATH of a file that holds one.

Options:
      --format <FORMAT>    dec (255), hex (0xff), bin (0b11111111) or bits (8)
      --batch              Read one line of arguments at a time from standard input
      --timeout <SECONDS>  Stop an evaluation after this long, as in 2.5
      --max-memory <SIZE>  Stop an evaluation that needs more, as in 256M
      --bench              Print the median nanoseconds of one evaluation, then the result
  -h, --help               Print this help
";

/// # Safety
/// Called by the generated `main`, with its own arguments, its entry, and that entry's signature.
#[unsafe(no_mangle)]
unsafe extern "C" fn cbcc_main(
    count: c_int,
    words: *const *const c_char,
    entry: &Entry,
    signature: *const c_char,
) -> c_int {
    // SAFETY: these are C strings. Ignoring the signal turns a closed pipe into an error that we handle.
    let (words, signature) = unsafe {
        signal(SIGPIPE, SIG_IGN);
        let text = |text| CStr::from_ptr(text).to_string_lossy().into_owned();
        ((0..count as usize).map(|index| text(*words.add(index))).collect::<Vec<String>>(), text(signature))
    };
    let evaluate = |arguments: &[&Number], limits: Limits| {
        // SAFETY: the entry is the generated one.
        unsafe { entry.call(arguments, limits, NO_ORACLES) }.map(|outcome| outcome.results[0].clone())
    };
    let budget = Budget::default();
    let runner = Runner {
        signature: &signature,
        arity: entry.arity as usize,
        format: Format::Dec,
        budget,
        evaluate: &evaluate,
    };
    run(runner, words).map_or_else(|exit| exit.report().into(), |()| 0)
}

fn run(mut runner: Runner<'_>, words: Vec<String>) -> Result<(), Exit> {
    let mut words = words.into_iter();
    let program = words.next().unwrap_or_default();
    let (mut arguments, mut batch, mut bench) = (Vec::new(), false, false);
    while let Some(word) = words.next() {
        let (option, attached) = word
            .split_once('=')
            .map_or((word.as_str(), None), |(option, value)| (option, Some(value.to_string())));
        let mut value = || {
            attached
                .clone()
                .or_else(|| words.next())
                .ok_or_else(|| Exit::bad_input(format!("{option} needs a value")))
        };
        let invalid = |why: String| Exit::bad_input(format!("invalid value for {option}: {why}"));
        match (option, &attached) {
            ("--format", _) => runner.format = value()?.parse().map_err(invalid)?,
            ("--timeout", _) => {
                runner.budget.timeout = Some(driver::parse_seconds(&value()?).map_err(invalid)?)
            }
            ("--max-memory", _) => {
                runner.budget.memory = Some(driver::parse_size(&value()?).map_err(invalid)?)
            }
            ("--batch", None) => batch = true,
            ("--bench", None) => bench = true,
            ("--", None) => arguments.extend(words.by_ref()),
            ("-h" | "--help", None) => {
                return driver::print(
                    format!(
                        "Computes {}\n\nUsage: {program} [OPTIONS] [ARG]...\n\n{OPTIONS}",
                        runner.signature
                    )
                    .as_bytes(),
                );
            }
            _ if option.starts_with("--") => {
                return Err(Exit::bad_input(format!("there is no option `{word}`; see --help")));
            }
            _ => arguments.push(word),
        }
    }
    if !bench {
        return runner.run(&arguments, batch);
    }
    let (median, result) = runner.time(&driver::read_arguments(
        runner.signature,
        runner.arity,
        &arguments,
        &runner.budget.start(),
    )?)?;
    driver::print(format!("{}\n{}\n", median.as_nanos(), result.to_text(runner.format)).as_bytes())
}
