//! `cbcc run`

use anyhow::Result;
use cbcc_driver::{Parameters, Runner};
use cbcc_ir::bounds::{Bound, NoValue};
use cbcc_pipeline::{Analysed, Item};
use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Limits, NO_ORACLES, Number};
use num_bigint::BigUint;

use super::clocks;
use super::loading::{admit, load};
use super::messages::remark;
use super::options::{Answering, Evaluating, Run};
use super::table::table;

/// A bound with more bits is shown by its length.
const MAX_SHOWN_BITS: u64 = 128;

/// An entry that has been admitted, and how to run it.
pub struct Session<'a> {
    pub program: &'a Analysed,
    pub entry: &'a Item,
    pub evaluating: &'a Evaluating,
    pub answering: &'a Answering,
    pub stats: bool,
}

pub fn run(options: &Run) -> Result<()> {
    let Run { input, call, evaluating, answering, stats, batch } = options;
    let program = load(input, call.entry.as_slice())?;
    let entry = program.find(call.entry.as_deref())?;
    admit(&program, entry, &evaluating.admission)?;
    Session { program: &program, entry, evaluating, answering, stats: *stats }.run(&call.words(), *batch)
}

impl Session<'_> {
    pub fn run(&self, words: &[&[u8]], batch: bool) -> Result<()> {
        let Self { program, entry, evaluating, answering, stats } = *self;
        let (engine, budget) = (evaluating.engine.into(), evaluating.limits.budget());
        let executable = program.compile(&[entry], engine, evaluating.tuning.enabled())?;
        let counter = stats.then(|| program.counter(entry));
        let clock_check = if answering.check_clocks { program.clock_check(&[entry], engine)? } else { None };
        let evaluate = |arguments: &[&Number], limits: Limits| {
            let evaluation = executable.call(0, arguments, limits.clone(), NO_ORACLES)?;
            if let Some(counter) = &counter {
                let (_, calls) = counter.call(0, arguments, limits, NO_ORACLES)?;
                remark(&statistics(program, entry, arguments, &evaluation, calls));
            }
            Ok(evaluation.results)
        };
        let afterwards = |arguments: &[&Number]| {
            if let Some(check) = &clock_check {
                clocks::warn(program, check, 0, arguments, budget);
            }
        };
        let runner = Runner {
            parameters: Parameters { signature: &entry.signature, arity: program.arity(entry) },
            style: answering.format,
            budget,
            evaluate: &evaluate,
            afterwards: &afterwards,
        };
        Ok(runner.run(words, batch)?)
    }
}

fn statistics(
    program: &Analysed,
    entry: &Item,
    arguments: &[&Number],
    evaluation: &Evaluation,
    calls: u64,
) -> String {
    let lengths: Vec<BigUint> = arguments.iter().map(|argument| argument.bits().into()).collect();
    let (cost, verdict) = (program.cost(entry), program.verdict(entry));
    let row = |name: &str, measured: u64, bound: &Option<Bound>, formula: Option<String>| {
        let value = match bound.as_ref().filter(|_| formula.is_some()).map(|bound| bound.at(&lengths)) {
            None | Some(Err(NoValue::Oracle(_))) => "none".into(),
            Some(Ok(value)) if value.bits() <= MAX_SHOWN_BITS => value.to_string(),
            Some(Ok(value)) => format!("below 2^{}", value.bits()),
            Some(Err(_)) => "astronomical".into(),
        };
        vec![name.into(), measured.to_string(), value, formula.unwrap_or_default()]
    };
    let what = if evaluation.results.len() > 1 { "longest component" } else { "result length" };
    let longest = evaluation.results.iter().map(Number::bits).max().unwrap_or(0);
    table(&[
        ["", "measured", "bound", "formula"].map(String::from).to_vec(),
        row(what, longest, &cost.length, verdict.length_bound),
        row("recursive calls", calls, &cost.calls, verdict.call_bound),
        row("peak bytes", evaluation.peak_bytes as u64, &cost.space, verdict.space_bound),
    ])
}
