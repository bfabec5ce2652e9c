//! The command line of a built executable.

use std::ffi::{CStr, c_char, c_int};

use cbcc_driver::{self as driver, Budget, Exit, Parameters, Runner, Style};
use cbcc_runtime::abi::Entry;
use cbcc_runtime::{Format, Limits, NO_ORACLES, Number};

const SIGPIPE: c_int = 13;
const SIG_IGN: usize = 1;

unsafe extern "C" {
    fn signal(number: c_int, handler: usize) -> usize;
}

const OPTIONS: &str = "\
Each argument is a numeral (42, 0b1010, 0xff), @PATH of a file that holds one, text:STRING,
or text@PATH for a file's bytes. The path - is standard input.

Options:
      --format <FORMAT>    dec (255), hex (0xff), bin (0b11111111), bits (8) or text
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
    driver::exit_when_memory_is_refused();
    // SAFETY: these are C strings. Ignoring the signal turns a closed pipe into an error that we handle.
    let (words, signature): (Vec<&[u8]>, _) = unsafe {
        signal(SIGPIPE, SIG_IGN);
        let word = |index| CStr::from_ptr(*words.add(index)).to_bytes();
        ((0..count as usize).map(word).collect(), CStr::from_ptr(signature).to_string_lossy())
    };
    let evaluate = |arguments: &[&Number], limits: Limits| {
        // SAFETY: the entry is the generated one.
        unsafe { entry.call(arguments, limits, NO_ORACLES) }.map(|evaluation| evaluation.results)
    };
    let runner = Runner {
        parameters: Parameters { signature: &signature, arity: entry.arity as usize },
        style: Style::Numeral(Format::Dec),
        budget: Budget::default(),
        evaluate: &evaluate,
        afterwards: &|_| {},
    };
    run(runner, words).map_or_else(|exit| exit.report().into(), |()| 0)
}

fn run(mut runner: Runner<'_>, words: Vec<&[u8]>) -> Result<(), Exit> {
    let mut words = words.into_iter();
    let program = String::from_utf8_lossy(words.next().unwrap_or_default());
    let (mut arguments, mut batch, mut bench) = (Vec::new(), false, false);
    while let Some(word) = words.next() {
        match word {
            b"--batch" => batch = true,
            b"--bench" => bench = true,
            b"--" => arguments.extend(words.by_ref()),
            b"-h" | b"--help" => {
                let signature = runner.parameters.signature;
                let help =
                    format!("Computes {signature}\n\nUsage: {program} [OPTIONS] [ARG]...\n\n{OPTIONS}");
                return driver::print(help.as_bytes());
            }
            [b'-', b'-', ..] => set_option(&mut runner, &String::from_utf8_lossy(word), &mut words)?,
            _ => arguments.push(word),
        }
    }
    if !bench {
        return runner.run(&arguments, batch);
    }
    let (median, results) = runner.time(&runner.parameters.read(&arguments, &runner.budget.start())?)?;
    driver::print(format!("{}\n", median.as_nanos()).as_bytes())?;
    driver::print_results(&results, runner.style)
}

/// Follows an option whose value comes after a `=` in `word`, or else is the next of `rest`.
fn set_option<'w>(
    runner: &mut Runner<'_>,
    word: &str,
    rest: &mut impl Iterator<Item = &'w [u8]>,
) -> Result<(), Exit> {
    let (option, value) = match word.split_once('=') {
        Some((option, value)) => (option, Some(value.into())),
        None => (word, rest.next().map(String::from_utf8_lossy)),
    };
    let value = value.ok_or_else(|| Exit::bad_input(format!("{option} needs a value")));
    let invalid = |why: String| Exit::bad_input(format!("invalid value for {option}: {why}"));
    match option {
        "--format" => runner.style = value?.parse().map_err(invalid)?,
        "--timeout" => runner.budget.timeout = Some(driver::parse_seconds(&value?).map_err(invalid)?),
        "--max-memory" => runner.budget.memory = Some(driver::parse_size(&value?).map_err(invalid)?),
        _ => return Err(Exit::bad_input(format!("there is no option `{word}`; see --help"))),
    }
    Ok(())
}
