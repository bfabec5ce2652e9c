//! `cbcc run`

use anyhow::Result;
use cbcc_driver::{Parameters, Runner, size_in_words};
use cbcc_ir::bounds::{Bound, NoValue};
use cbcc_pipeline::{Analysed, Item};
use cbcc_runtime::abi::Evaluation;
use cbcc_runtime::{Limits, NO_ORACLES, Number};
use num_bigint::BigUint;

use super::loading::{admit, load};
use super::messages::remark;
use super::options::{Evaluating, Run};
use super::table::table;

/// A bound with more bits is shown by its length.
const MAX_SHOWN_BITS: u64 = 128;

pub fn run(options: &Run) -> Result<()> {
    let Evaluating { engine, admission, limits, tuning } = &options.evaluating;
    let program = load(&options.input)?;
    let entry = program.find(options.call.entry.as_deref())?;
    admit(&program, entry, admission)?;
    let executable = program.compile(&[entry], (*engine).into(), tuning.enabled())?;
    let counter = options.stats.then(|| program.counter(entry));
    let evaluate = |arguments: &[&Number], limits: Limits| {
        let evaluation = executable.call(0, arguments, limits.clone(), NO_ORACLES)?;
        if let Some(counter) = &counter {
            let (_, calls) = counter.call(0, arguments, limits, NO_ORACLES)?;
            remark(&statistics(&program, entry, arguments, &evaluation, calls));
        }
        Ok(evaluation.results)
    };
    let runner = Runner {
        parameters: Parameters { signature: &entry.signature, arity: program.arity(entry) },
        style: options.printing.format,
        budget: limits.budget(),
        evaluate: &evaluate,
    };
    Ok(runner.run(&options.call.words(), options.batch)?)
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
        vec!["peak memory".into(), size_in_words(evaluation.peak_bytes)],
    ])
}
