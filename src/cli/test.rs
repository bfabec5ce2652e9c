//! `cbcc test`

use std::path::Path;

use anyhow::Result;
use cbcc::internal::driver::{Exit, REJECTED};
use cbcc::internal::{Analysed, Executable, Item};
use cbcc_frontend::Span;
use cbcc_runtime::{Format, NO_ORACLES, Number};

use super::options::{Input, Test};
use super::output::conclude;
use super::{admit, load, remark, report_failure};

/// Longer values are shown by their ends.
const MAX_SHOWN_BITS: u64 = 512;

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
    let program = load(&Input { file: file.into(), oracles: options.oracles.clone() })?;
    let (mut spans, mut sides): (Vec<Span>, Vec<&Item>) = (Vec::new(), Vec::new());
    for test in &program.proofs()?.tests {
        let pair = test.sides.map(|side| &program.items[side.index()]);
        match pair.iter().try_for_each(|side| admit(&program, side, &options.admission)) {
            Ok(()) => {
                spans.push(test.span);
                sides.extend(pair);
            }
            Err(failure) => tally.fail(report_failure(&failure)),
        }
    }
    let executable = program.compile(&sides, options.engine.into(), options.tuning.enabled())?;
    for (index, span) in spans.into_iter().enumerate() {
        match compare(&executable, index, options) {
            Ok(()) => tally.passed += 1,
            Err(exit) => {
                remark(&format!("{}: {exit}\n", place(&program, span)));
                tally.fail(exit.status);
            }
        }
    }
    Ok(())
}

fn compare(executable: &Executable, test: usize, options: &Test) -> Result<(), Exit> {
    let budget = options.limits.budget();
    let value = |side: usize| {
        executable
            .call(2 * test + side, &[], budget.start(), NO_ORACLES)
            .map_err(|stop| budget.exit(stop, ""))
    };
    let (left, right) = (value(0)?.results[0].clone(), value(1)?.results[0].clone());
    if left == right {
        return Ok(());
    }
    Err(Exit {
        status: REJECTED,
        message: format!("the sides differ\n   left: {}\n  right: {}", shown(&left), shown(&right)),
    })
}

fn place(program: &Analysed, span: Span) -> String {
    let (file, line) = (&program.sources.file(span.file).name, program.sources.position(span).line);
    format!("{file}:{line}: failed: test {}", program.sources.excerpt(span))
}

fn shown(number: &Number) -> String {
    if number.bits() <= MAX_SHOWN_BITS {
        return format!(
            "{number} ({})",
            number.to_text(if number.bits() <= 32 { Format::Bin } else { Format::Hex })
        );
    }
    let top = number.view().prefix((number.bits() - 60).next_multiple_of(4)).low_word();
    format!("{top:#x}...{:016x} ({} bits)", number.view().low_word(), number.bits())
}
