//! `cbcc test`

mod values;

use std::path::Path;

use anyhow::Result;
use cbcc_driver::{Budget, Exit, LIMIT, REJECTED};
use cbcc_frontend::{Span, Spelling};
use cbcc_pipeline::{Analysed, Executable, Fault, Item};
use cbcc_runtime::NO_ORACLES;

use super::clocks;
use super::loading::{admit, load};
use super::messages::{conclude, remark, report_failure, status_of};
use super::options::{Evaluating, Input, Test};

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    /// The greatest status of any failure.
    status: u8,
}

pub fn test(options: &Test) -> Result<()> {
    let mut tally = Tally::default();
    for file in &options.files {
        if let Err(failure) = test_file(file, options, &mut tally) {
            tally.fail(report_failure(&failure));
        }
    }
    conclude(&format!("{} passed, {} failed\n", tally.passed, tally.failed), tally.status)
}

impl Tally {
    fn fail(&mut self, status: u8) {
        self.failed += 1;
        self.status = self.status.max(status);
    }
}

fn test_file(file: &Path, options: &Test, tally: &mut Tally) -> Result<()> {
    let Evaluating { engine, limits, tuning, .. } = &options.evaluating;
    let program = load(&Input { file: file.into(), oracles: options.oracles.clone() }, &[])?;
    let tests = admitted(&program, options, tally)?;
    if tests.is_empty() {
        return Ok(());
    }
    let sides: Vec<&Item> = tests.iter().flat_map(|test| sides(&program, test)).collect();
    let executable = program.compile(&sides, (*engine).into(), tuning.enabled())?;
    let (clock_check, budget) = (program.clock_check(&sides, (*engine).into())?, limits.budget());
    for (index, test) in tests.into_iter().enumerate() {
        let outcome = compare(&executable, index, &test.spellings, budget);
        let reached_limit = outcome.as_ref().is_err_and(|exit| exit.status == LIMIT);
        if let Some(check) = clock_check.as_ref().filter(|_| !reached_limit) {
            for side in [2 * index, 2 * index + 1] {
                clocks::warn(&program, check, side, &[], budget);
            }
        }
        match outcome {
            Ok(()) => tally.passed += 1,
            Err(exit) => {
                remark(&format!("{}: {exit}\n", place(&program, test.span)));
                tally.fail(exit.status);
            }
        }
    }
    Ok(())
}

/// The tests that may be run. Each of the others fails, but a fault that several share is shown once.
fn admitted<'p>(
    program: &'p Analysed,
    options: &Test,
    tally: &mut Tally,
) -> Result<Vec<&'p cbcc_frontend::Test>> {
    let (mut tests, mut shown) = (Vec::new(), Vec::new());
    for test in &program.proofs()?.tests {
        let admit = |side| admit(program, side, &options.evaluating.admission);
        let [left, right] = sides(program, test);
        let Err(error) = admit(left).and_then(|()| admit(right)) else {
            tests.push(test);
            continue;
        };
        tally.fail(status_of(&error));
        let fault = error.reports().first().map(|report| Fault::of(&report.diagnostic));
        if shown.contains(&fault) {
            remark(&format!("{}: it is not run, for a reason given above\n", place(program, test.span)));
        } else {
            shown.push(fault);
            report_failure(&error.into());
        }
    }
    Ok(tests)
}

fn sides<'p>(program: &'p Analysed, test: &cbcc_frontend::Test) -> [&'p Item; 2] {
    test.sides.map(|side| &program.items()[side.index()])
}

fn compare(executable: &Executable, test: usize, spellings: &[Spelling], budget: Budget) -> Result<(), Exit> {
    let value = |side: usize| {
        executable
            .call(2 * test + side, &[], budget.start(), NO_ORACLES)
            .map_err(|stop| budget.exit(stop, ""))
    };
    let (left, right) = (value(0)?.results, value(1)?.results);
    if left == right {
        return Ok(());
    }
    let (left, right) = (values::side(&left, &right, spellings), values::side(&right, &left, spellings));
    Err(Exit { status: REJECTED, message: format!("the sides differ\n   left: {left}\n  right: {right}") })
}

fn place(program: &Analysed, span: Span) -> String {
    let (file, line) = (&program.sources().file(span.file).name, program.sources().position(span).line);
    format!("{file}:{line}: failed: test {}", program.sources().excerpt(span))
}
