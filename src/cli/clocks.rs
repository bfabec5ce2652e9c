//! The warnings about short clocks, for `cbcc test` and `--check-clocks`.

use cbcc_driver::Budget;
use cbcc_pipeline::{Analysed, ClockCheck};
use cbcc_runtime::Number;

use super::messages::{remark, show};

/// Runs an entry once more to watch its clocks. It has limits of its own, so it never costs an answer.
pub fn warn(program: &Analysed, check: &ClockCheck, entry: usize, arguments: &[&Number], budget: Budget) {
    let watched = check.watch(entry, arguments, budget.start());
    show(program, &check.take_warnings());
    if let Err(stop) = watched {
        remark(&format!("warning: not every clock was checked: {}\n", budget.describe(stop)));
    }
}
